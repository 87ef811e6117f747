"""Lists of people's names, as bibliographies write them.

    Ann Lee, Bo Bell and Cy Fox           a sentence
    Lee, A.; Bell, B.; Fox, C.            the Web of Science
    Lee, A., Bell, B., & Fox, C.          APA
    Lee, Ann and Bell, Bo and Fox, Cy     BibTeX
    Lee A, Bell B, Fox C.                 PubMed
    Lee, Ann, Bell, Bo                    a spreadsheet that has lost its semicolons

A comma or an "and" can part two names, or belong to one. So the *style* of a column is judged from most of its cells,
and one odd cell, such as a paper by the Food and Drug Administration, does not change how the others are read.
"""

import re
from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from sanlib.core.cell_patterns import COMMA, CONJUNCTION, DEGREE, ET_AL, INITIALS, SURE_END_OF_NAME, SURE_MARKS
from sanlib.readers.columns import cell_lists
from sanlib.readers.columns.cell_lists import WHOLE, Splitter

# Where each name is "Lee, A.", half of the pieces between commas are initials.
FEWEST_INITIALS = 0.4
MOST_INITIALS = 0.6
SHARE_IN_BOTH_PLACES = 0.1  # of surnames, which are someone's given name too


class Style(NamedTuple):
    """What parts the names in a column."""

    has_conjunctions: bool  # an "and" stands between two names, and not within one
    is_inverted: bool  # a name is written "Lee, A."


def find_splitter(cells: Sequence[str], mark: str) -> Splitter:
    """How these cells list names. `mark` is the commonest of the `SURE_MARKS` in their column, or ""."""
    cells = [without_et_al(cell) for cell in cells]
    n_marked = sum(mark in cell for cell in cells) if mark else 0
    unmarked = [cell for cell in cells if not (mark and mark in cell)]
    if mark and n_marked >= sum(map(looks_like_several, unmarked)):
        return cell_lists.at(mark)
    if not any(re.search(f"{CONJUNCTION}|,", cell) for cell in cells):
        return WHOLE

    if _come_in_pairs(cells):
        return IN_PAIRS

    style = _find_style(cells)
    words = "at the commas after initials" if style.is_inverted else "at ','"
    if style.has_conjunctions:
        words = f"at 'and' and {words}"
    return Splitter(words, partial(_names_in, style=style))


def without_et_al(cell: str) -> str:
    """Take off the words for the authors who are not named.

    >>> without_et_al("Ann Lee, Bo Kim et al."), without_et_al("Lee, Ann and others")
    ('Ann Lee, Bo Kim', 'Lee, Ann')
    """
    return re.sub(ET_AL, "", cell)


def looks_like_several(text: str) -> bool:
    """Tell whether a text has more than the one comma of "Lee, Ann", two full names, or an "and".

    >>> [looks_like_several(text) for text in ("Lee, Ann", "Lee, Ann, Jr.", "Ann Lee, Bo Bell", "Ann and Bo")]
    [False, False, True, True]
    """
    pieces = _pieces(text)
    has_two_full_names = len(pieces) == 2 and all(" " in piece and not _is_initials(piece) for piece in pieces)
    return has_two_full_names or has_several_commas_or_and(text)


def has_several_commas_or_and(text: str) -> bool:
    """Tell whether a text is surely more than a person's name. "van Dam, Mary Ann" may still be one."""
    return len(_pieces(text)) > 2 or bool(re.search(CONJUNCTION, text))


def without_full_stop(splitter: Splitter, cells: Collection[str]) -> Splitter:
    """PubMed ends each list with a full stop, which is no part of the last name. That of "Lee, A." is."""
    if not _is_most([cell.endswith(".") for cell in cells]):
        return splitter
    earlier_names = [name for cell in cells for name in cell_lists.values_of(cell, splitter)[:-1]]
    if not _is_most([not name.endswith(".") for name in earlier_names]):
        return splitter
    return Splitter(f"{splitter.words}, less the final full stop", lambda cell: splitter.split(cell.removesuffix(".")))


def commonest_mark(cells: Collection[str]) -> str:
    """The one of the `SURE_MARKS` that most cells have, or "" if none has any."""
    counts = {mark: sum(cell_lists.has_mark([cell], mark) for cell in cells) for mark in SURE_MARKS}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ""


def _come_in_pairs(cells: Sequence[str]) -> bool:
    """Whether the words between commas are surnames and given names in turn, which keep their places."""
    lists = [_pieces(cell) for cell in cells if "," in cell]
    if any(len(pieces) % 2 for pieces in lists) or any(re.search(CONJUNCTION, cell) for cell in cells):
        return False
    names = [name for pieces in lists for name in zip(pieces[::2], pieces[1::2])]
    surnames = {surname for surname, _ in names}
    given_names = {given for _, given in names}

    are_words = _is_most([" " not in surname and surname[:1].isalpha() for surname in surnames])
    keep_places = len(surnames & given_names) <= SHARE_IN_BOTH_PLACES * len(surnames)
    has_several = len(names) > len(lists)
    return are_words and keep_places and has_several and not _is_most([_is_initials(given) for given in given_names])


def _in_pairs(cell: str) -> list[str]:
    pieces = _at_commas(cell)
    return [",".join(pieces[start : start + 2]) for start in range(0, len(pieces), 2)]


IN_PAIRS = Splitter("at every second comma", _in_pairs)


def _find_style(cells: Sequence[str]) -> Style:
    joined = {cell for cell in cells if re.search(CONJUNCTION, cell)}
    has_conjunctions = _is_most([cell in joined for cell in cells if looks_like_several(cell)], or_half=True)

    pieces = [piece for cell in cells for part in _parts(cell, has_conjunctions) for piece in _pieces(part)]
    has_initials = FEWEST_INITIALS <= sum(map(_is_initials, pieces)) / len(pieces) <= MOST_INITIALS

    # After the last "and" there is one name, so a comma there belongs to it.
    last_names = [re.split(CONJUNCTION, cell)[-1] for cell in joined if "," in cell]
    ends_inverted = has_conjunctions and _is_most([len(_pieces(name)) > 1 for name in last_names], or_half=True)
    return Style(has_conjunctions, is_inverted=has_initials or ends_inverted)


def _names_in(cell: str, style: Style) -> list[str]:
    names: list[str] = []
    for part in _parts(cell, style.has_conjunctions):
        names += _inverted_names(part) if style.is_inverted else _at_commas(part)
    return names


def _inverted_names(text: str) -> list[str]:
    """In "Lee, A., Bell, B." only every second comma ends a name."""
    if len(_pieces(text)) <= 2 or not any(map(_is_initials, _pieces(text))):
        return [text]
    names: list[str] = []
    for piece in _at_commas(text):
        if names and _is_initials(piece.strip()):
            names[-1] += f",{piece}"
        else:
            names.append(piece)
    return names


def _parts(cell: str, has_conjunctions: bool) -> list[str]:
    """Split a cell at all that parts its names, except plain commas."""
    return re.split(f"{SURE_END_OF_NAME}|{CONJUNCTION}" if has_conjunctions else SURE_END_OF_NAME, cell)


def _at_commas(text: str) -> list[str]:
    """After a full name, MD is a degree and stays with it. After a surname alone, it is initials."""
    pieces: list[str] = []
    for piece in re.split(COMMA, text):
        if pieces and " " in pieces[-1].strip() and re.fullmatch(DEGREE, piece.strip()):
            pieces[-1] += f",{piece}"
        else:
            pieces.append(piece)
    return pieces


def _pieces(text: str) -> list[str]:
    return [piece.strip() for piece in _at_commas(text)]


def _is_initials(piece: str) -> bool:
    return bool(re.fullmatch(INITIALS, piece.replace(". ", ".")))


def _is_most(answers: list[bool], or_half: bool = False) -> bool:
    return any(answers) and 2 * sum(answers) + or_half > len(answers)
