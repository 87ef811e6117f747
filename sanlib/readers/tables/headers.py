"""From cells to a table: where the data starts, and what the columns are called.

The stages for a file:

1. A survey tool's header is known by the further rows that belong to it. A table whose rows are led by names, such as
   a matrix, has its header on top, perhaps without the corner cell.
2. In any other table, a row of known words such as "source" is the header. Without one, the table starts after its
   title lines, and its first row is judged against those below.
3. The names are taken from the header, or from a comment above the data.
4. All rows are brought to one width.
"""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import NUMBER, NUMBER_OR_DATE
from sanlib.readers.files.text import read_head
from sanlib.readers.record import Record
from sanlib.readers.tables.cells import read_cells
from sanlib.readers.tables.delimiters import split
from sanlib.readers.tables.frames import table_from_frame
from sanlib.readers.tables.questionnaires import count_further_headers
from sanlib.readers.tables.roles import is_header_word, numbered_families, role_of, stem_of
from sanlib.readers.tables.table import Table, all_match

TOP_ROWS = 10  # among which the header is looked for
WIDTH_ROWS = 50  # with whose widths that of a title is compared
SEARCHED_ROWS = 5000  # in which the words of a title or a header are looked for again
ONE_WORD = r"[\w.-]+"
FEWEST_NUMBERED_ROWS = 6  # a smaller square of nothing but numbers could as well list links


class Clues(NamedTuple):
    """What is known of a file apart from its cells."""

    source: str  # its name
    part: str
    delimiter: str
    has_header: bool | None  # what the user says
    given_names: set[str]  # the columns that the user has named in the options, in lower case
    users: Collection[str]  # ids that are known from the links
    record: Record


class Start(NamedTuple):
    """The position of the first row after any titles, and whether that row is a header."""

    row: int
    is_header: bool


def read_table(source: Any, part: str, record: Record, users: Collection[str] = (), title: str = "") -> Table:
    """Read a file, or a pandas frame under a title. `users` are known ids, which help to tell a header from data."""
    if isinstance(source, pd.DataFrame):
        table = table_from_frame(source, part, title or f"The frame of {part}")
        table = replace(table, cells=_without_further_headers(table.names or [], table.cells, table.source, record))
    elif isinstance(source, str | os.PathLike):
        table = _table_from_file(Path(source), part, record, users)
    else:
        raise TypeError(
            f"Cannot read {part} from a {type(source).__name__}. Give a path, a frame, a graph or a matrix."
        )
    return table.ignoring(record, part)


def _table_from_file(path: Path, part: str, record: Record, users: Collection[str]) -> Table:
    cells, delimiter, comments = read_cells(path, part, record)
    cells = cells[cells.index > (record.of_file("skip", part) or 0)]
    if cells.empty:
        raise ValueError(f"{path.name} has no rows after those that the option skip leaves out.")

    choices = [
        choice for given in record.options.columns_of(part).values() for choice in np.ravel(np.array(given, object))
    ]
    given_names = {name.casefold() for name in choices if isinstance(name, str) and name}
    clues = Clues(path.name, part, delimiter, record.of_file("header", part), given_names, users, record)

    for row, words in enumerate(_top_rows(cells)):
        below = cells.iloc[row + 1 :]
        if count_further_headers(words, below):
            body = _without_further_headers(words, below, path.name, record)
            return _rectangular(body, _present(words), clues, record)

    names = _header_over_named_rows(cells, clues) or _header_over_row_names(cells, clues, path)
    if names:
        return _rectangular(cells.iloc[1:], names, clues, record)

    commented_names = _names_in_comment(comments, cells, clues)
    start = _find_start(cells, clues, bool(commented_names), record)
    if start.row:
        title = next(filter(None, cells.iloc[0]))
        record.note(f"{path.name}: skipped {start.row} title lines, from {title[:40]!r}.")

    first_row = _present(cells.iloc[start.row])
    if start.is_header:
        names = first_row
        body = cells.iloc[start.row + 1 :]
    else:
        names = commented_names if len(commented_names) == len(first_row) else None
        body = cells.iloc[start.row :]

    if names:
        body = _without_repeated_header(body, names, path.name, record)
    return replace(_rectangular(body, names, clues, record), konect=_konect_kind(comments))


def _without_further_headers(names: list, body: pd.DataFrame, source: str, record: Record) -> pd.DataFrame:
    count = count_further_headers(names, body)
    if count:
        record.note(f"{source}: skipped {count} further rows of the header, which describe the questions of a survey.")
    return body.iloc[count:]


def _top_rows(cells: pd.DataFrame, count: int = TOP_ROWS) -> list[list]:
    return cells.iloc[:count].to_numpy().tolist()


def _present(row: Any) -> list[str]:
    """The cells of a row, without the None that pads a short one."""
    return [cell for cell in row if cell is not None]


def _konect_kind(comments: list[str]) -> str:
    found = re.match(r"(sym|asym|bip)\b", comments[0]) if comments else None
    return found[1] if found else ""


# Stage 1: rows that are led by names.


def _header_over_named_rows(cells: pd.DataFrame, clues: Clues) -> list[str] | None:
    """The header with its corner filled in, if the table is a matrix of links or R's table of profiles."""
    top = _top_rows(cells)
    words = list(filter(None, top[0]))

    if clues.part == "links" and clues.has_header is None:
        users = words[1 - len(cells) :]  # one for each row below, whatever stands in the corner
        if _is_named_matrix(cells, users):
            return ["", *users]

    if clues.part == "attributes" and clues.has_header is not False and _lacks_corner(top, clues.users):
        return ["user", *words]
    return None


def _header_over_row_names(cells: pd.DataFrame, clues: Clues, path: Path) -> list[str] | None:
    """R's write.table puts the name of each row first, and nothing above those, so its header is one cell short."""
    widths = cells.notna().sum(axis=1).to_numpy() if cells.iloc[0].isna().sum() == 1 else np.zeros(1)
    names = _present(cells.iloc[0])
    if clues.has_header is False or len(names) < 2 or len(widths) < 2 or (widths[1:] != len(names) + 1).any():
        return None
    if any(re.fullmatch(NUMBER, name) for name in names) or not cells[0].iloc[1:].is_unique:
        return None

    # A title of that many words has the same shape. But R quotes its names, or numbers the columns as V1 and V2.
    is_quoted = read_head(path).text.lstrip().startswith(f'"{names[0]}"') and cells.iloc[1:, -1].astype(bool).any()
    if is_quoted or all(re.fullmatch(r"[VX]\d+", name) for name in names):
        return ["", *names]
    return None


def _is_named_matrix(cells: pd.DataFrame, users: list[str]) -> bool:
    """Whether the table is a square of numbers, with these users above it and beside it."""
    n_rows, n_columns = cells.shape
    if n_rows != n_columns or n_rows <= 2 or sorted(users) != sorted(set(cells[0].iloc[1:])):
        return False

    entries = pd.unique(cells.iloc[1:, 1:].to_numpy().ravel())
    if not all(re.fullmatch(NUMBER, entry) for entry in entries if entry):
        return False

    starts_with_numbers = all(cell and re.fullmatch(NUMBER, cell) for cell in cells.iloc[0])
    return n_rows >= FEWEST_NUMBERED_ROWS or not starts_with_numbers


def _lacks_corner(top: list[list], users: Collection[str]) -> bool:
    """R writes no name above the names of its rows, which here are the users."""
    names = _present(top[0])
    rows = [_present(row) for row in top[1:]]
    if len(names) < 2 or not rows:
        return False

    are_types = all(name and name not in users and role_of(name) not in ("user", "attribute") for name in names)
    return are_types and all(len(row) == len(names) + 1 and row[0] in users for row in rows)


# Stage 2: where the table starts.


def _find_start(cells: pd.DataFrame, clues: Clues, has_commented_names: bool, record: Record) -> Start:
    if clues.has_header is not False:
        row = next((row for row, words in enumerate(_top_rows(cells)) if _reads_as_header(words, clues)), None)
        if row is not None and (clues.given_names or not _is_data_after_all(cells, row, clues)):
            return Start(row, is_header=True)

    row = _count_titles(cells, clues.delimiter)
    if clues.has_header is not None:
        return Start(row, bool(clues.has_header))
    if has_commented_names:
        return Start(row, is_header=False)
    return Start(row, _guess_header(cells.iloc[row:], clues, record))


def _reads_as_header(row: list, clues: Clues) -> bool:
    """Whether a row has a name that the user gave, or the words for roles that a header of this part would have."""
    words = [cell for cell in row if cell]
    if len(words) < 2:
        return False
    if any(word.casefold() in clues.given_names for word in words):
        return True

    roles = [role for role in map(role_of, words) if role]
    if clues.part == "links":
        return len(roles) >= 2 or len(set(filter(is_header_word, words))) >= 2
    return "user" in roles or "attribute" in roles


def _is_data_after_all(cells: pd.DataFrame, position: int, clues: Clues) -> bool:
    """Whether a row that reads as a header is data, of users who happen to be called "user1" and "user2", say."""
    rows = _top_rows(cells, SEARCHED_ROWS)
    row = rows[position]
    below = {cell for other in rows[position + 1 :] if other != row for cell in other if cell}

    def is_known(cell: str) -> bool:
        return cell in below or cell in clues.users

    # A header does not follow data.
    as_wide_above = [other for other in rows[:position] if sum(map(bool, other)) == sum(map(bool, row))]
    if len(as_wide_above) > 2 or any(is_known(cell) for other in as_wide_above for cell in other):
        return True
    if clues.has_header is True:
        return False

    # Nor does it hold a user, or words that stand in other rows, be it with other numbers.
    role_words = {cell for cell in row if cell and role_of(cell)}
    if len(role_words) < 2 and clues.part == "links":
        role_words = {cell for cell in row if cell and is_header_word(cell)}
        if any(map(is_known, role_words)):
            return True
    if any(cell in clues.users for cell in row if cell and cell not in role_words):
        return True
    if all(map(is_known, role_words)):
        return True
    numbered_shapes = {_shape(word) for word in role_words if word[-1].isdigit()}
    return not numbered_shapes.isdisjoint(map(_shape, below))


def _shape(cell: str) -> str:
    """What "user1" and "user25" have in common."""
    return re.sub(r"\d+", "0", cell)


def _count_titles(cells: pd.DataFrame, delimiter: str) -> int:
    """A title has one cell. Where spaces are the delimiter, it can also have several words that fit no row below."""
    widths = cells.iloc[:WIDTH_ROWS].notna().sum(axis=1).tolist()
    for position, row in enumerate(_top_rows(cells)):
        words = [cell for cell in row if cell]
        if len(words) < 2:
            continue

        widths_below = widths[position + 1 :]
        may_be_prose = delimiter == " " and len(widths_below) > 1 and widths[position] not in widths_below
        if not may_be_prose or cells.iloc[position + 1 : SEARCHED_ROWS].isin(words).any(axis=None):
            return position
    return 0


def _guess_header(cells: pd.DataFrame, clues: Clues, record: Record) -> bool:
    """Whether a first row of unknown words is a header. If nothing tells, the user must."""
    first = cells.iloc[0]
    below = cells.iloc[1:]
    line = cells.index[0]
    words = {column: cell for column, cell in first.items() if cell}
    if below.empty:
        return False

    choices = [clues.record.advice("header", value, clues.part) for value in (True, False)]
    advice = f"Set {' or '.join(choices)}."
    counts_columns = list(first) == [str(column) for column in cells]
    if counts_columns and not below[0].str.fullmatch(NUMBER).any():
        raise ValueError(f"{clues.source}, line {line}: these could be users, or numbers of columns. {advice}")
    if any(re.fullmatch(NUMBER_OR_DATE, word) or word in clues.users for word in words.values()):
        return False

    resembles_data = _resembles_rows_below(words, below)
    heads_lists = any(
        is_header_word(word) and not resembles_data and below[column].str.contains("[;|]").any()
        for column, word in words.items()
    )
    heads_numbers = any(
        all_match(below[column], NUMBER_OR_DATE) and not (below == word).any(axis=None)
        for column, word in words.items()
    )
    # Several users who each appear only in the first row are unlikely, if those below recur.
    names_types = len(words) > 2 and not resembles_data and (clues.part == "attributes" or _users_recur(below))
    has_empty_corner = first[0] == "" and below[0].iloc[0] != ""
    if heads_lists or heads_numbers or names_types or has_empty_corner:
        record.note(f"{clues.source}: guessed that line {line} is a header; set header=False if it is data.")
        return True

    are_single_letters = all(len(cell) == 1 for cell in [*words.values(), *below.iloc[0].dropna()])
    if resembles_data or are_single_letters:
        return False
    raise ValueError(
        f"{clues.source}, line {line}: {list(words.values())[:4]} could be a header or data. {advice} "
        f"If it is a title, set {clues.record.advice('skip', int(line), clues.part)}."
    )


def _users_recur(below: pd.DataFrame) -> bool:
    """Whether most cells of the first column stand in another column too."""
    rows = below.iloc[:SEARCHED_ROWS]
    elsewhere = set(re.split(r"\s*[,;|]\s*", ";".join(filter(None, rows.iloc[:, 1:].to_numpy().ravel()))))
    return bool(rows[0].isin(elsewhere).mean() > 0.5)


def _resembles_rows_below(words: dict[int, str], below: pd.DataFrame) -> bool:
    """Whether a word stands in another row too, or differs from the cell under it only by a number."""
    if below.isin(list(words.values())).any(axis=None):
        return True
    return any(
        re.search(r"\d", word) and _shape(word) == _shape(below[column].iloc[0] or "") for column, word in words.items()
    )


# Stage 3: the names.


def _names_in_comment(comments: list[str], cells: pd.DataFrame, clues: Clues) -> list[str]:
    """SNAP's files have their header in the last comment: "# FromNodeId ToNodeId".

    Unknown words count too, if there is one for each column, and they are neither a sentence nor a row of data.
    """
    words = [word.strip() for word in split(comments[-1], clues.delimiter)] if comments else []
    if not words or any(re.fullmatch(NUMBER, word) for word in words):
        return []
    if _reads_as_header(words, clues):
        return words

    has_no_header = not _reads_as_header(_present(cells.iloc[0]), clues)
    fits = has_no_header and clues.delimiter != " " and len(words) == len(_present(cells.iloc[0]))
    are_names = clues.has_header is None and all(
        re.fullmatch(ONE_WORD, word) and word not in clues.users for word in words
    )
    rows = cells.iloc[:SEARCHED_ROWS]
    return words if fits and are_names and not _resembles_rows_below(dict(enumerate(words)), rows) else []


def _without_repeated_header(body: pd.DataFrame, names: list[str], source: str, record: Record) -> pd.DataFrame:
    """Files that were joined end to end repeat their header. Its first two names tell it."""
    is_repeat = (body[0] == names[0]) & (body.iloc[:, 1:2] == names[1:2]).all(axis=1)
    if not is_repeat.any():
        return body

    record.note(f"{source}: skipped {is_repeat.sum()} repeats of the header.")
    return body[~is_repeat]


# Stage 4: one width.


def _rectangular(body: pd.DataFrame, names: list[str] | None, clues: Clues, record: Record) -> Table:
    """Refuse rows of another width than the header's or, without one, than the most common."""
    if body.empty:
        raise ValueError(f"{clues.source} has a header but no rows.")
    cells = body.to_numpy()
    widths = pd.notna(cells).sum(axis=1)

    if names and _lacks_name_of_row_numbers(body, names, widths):
        names = ["", *names]

    if names and clues.part == "links" and _leaves_out_last_users(names, widths):
        record.note(f"{clues.source}: took the cells that {(widths < len(names)).sum():,} short rows lack as blank.")
        body = body.reindex(columns=range(max(len(names), body.shape[1]))).astype(object).fillna("")
        return _rectangular(body, names, clues, record)

    usual_width = len(names) if names else _most_common(widths)
    width = _without_trailing_delimiters(cells, names, usual_width)

    is_wrong = (widths < width) | cells[:, usual_width:].astype(bool).any(axis=1)
    if is_wrong.any():
        row = is_wrong.argmax()
        cause = "it may be cut short" if widths[row] < width else "a cell may hold the delimiter"
        if not names:
            cause += ". If each line lists a user's friends, set format='adjlist'"
        raise ValueError(
            f"{clues.source}, line {body.index[row]}: {widths[row]} cells where {width} are expected; {cause}."
        )
    if width < 2 and "members" not in clues.record.options.columns_of(clues.part):
        raise ValueError(
            f"{clues.source} has only one column. If its cells are separated by another character, set delimiter."
        )
    return Table(clues.source, body.iloc[:, :width], names[:width] if names else None, clues.delimiter)


def _lacks_name_of_row_numbers(body: pd.DataFrame, names: list[str], widths: np.ndarray) -> bool:
    """R writes no name above its row numbers, so its header is one cell short."""
    is_one_short = len(names) > 1 and bool((widths == len(names) + 1).all())
    return is_one_short and Table("", body, names=None).is_index(0)


def _leaves_out_last_users(names: list[str], widths: np.ndarray) -> bool:
    """Under a header that ends in friend1, friend2 and friend3, the row of someone with fewer friends may end early."""
    families = [family for family in numbered_families(dict(enumerate(names))) if family[-1] == len(names) - 1]
    if not families or families[0][0] == 0 or role_of(stem_of(names[-1])) != "target":
        return False
    return bool(families[0][0] <= widths.min() < len(names))


def _most_common(widths: np.ndarray) -> int:
    """Two rows have no majority, and then the first decides."""
    return int(widths[0] if len(widths) < 3 else np.bincount(widths).argmax())


def _without_trailing_delimiters(cells: np.ndarray, names: list[str] | None, width: int) -> int:
    """The width without the last columns that have neither a name nor any content."""
    while width > 2:
        has_name = names and names[width - 1]
        if has_name or cells[:, width - 1].astype(bool).any():
            break
        width -= 1
    return width
