"""Several values in one cell: how they are parted, and how a column of such cells becomes a row for each value.

A list may be separated, as in "ann; bo", written as Python, JSON or R write one, or be a real list from a frame.
"""

import ast
import re
from collections.abc import Callable, Collection, Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import (
    EMPTY_LIST,
    END_OF_ADDRESS,
    INTERVAL,
    LIST_MARK,
    MAIL_GROUP,
    MAPPING,
    NA_SPELLINGS,
    NUMPY_VALUE,
    QUOTED,
    R_RANGE,
    SURE_LIST,
    WIDE_MARKS,
    WRITTEN_LIST,
)
from sanlib.core.sparse import Array
from sanlib.core.spelling import as_text

LONGEST_RANGE = 10_000


class Splitter(NamedTuple):
    """A way to part a cell, and the words for it in the report."""

    words: str
    split: Callable[[str], list[str]]


class Listed(NamedTuple):
    """A column with an entry for each value: the position of its row, and the value. An empty cell has one too."""

    rows: Array
    values: Array


def at(separator: str) -> Splitter:
    """Part cells at a separator. With "", they stay whole."""
    if not separator:
        return WHOLE
    return Splitter(f"at {separator!r}", lambda cell: cell.split(separator))


def _as_written_list(cell: str) -> list[str]:
    if re.fullmatch(EMPTY_LIST, cell):
        return []
    found = re.fullmatch(WRITTEN_LIST, cell)
    if not found:
        return [cell]
    content = re.sub(NUMPY_VALUE, r"\1", found[found.lastindex or 0])

    # NumPy prints no commas, and Python's own parser would join its quoted values into one.
    if re.search(QUOTED, content) and content.lstrip()[:1] in "'\"":
        return [_unquoted(item) for item in re.findall(rf"{QUOTED}|[^\s,]+", content)]
    if re.fullmatch(r"[\d\s]+", content):
        return content.split()
    return [_unquoted(item.strip()) for item in re.findall(rf"\s*(?:{QUOTED})|[^,]+", content)]


def _as_list_or_range(cell: str) -> list[str]:
    found = re.fullmatch(R_RANGE, cell)
    if not found:
        return _as_written_list(cell)
    lowest, highest = sorted(map(int, found.groups()))
    return list(map(str, range(lowest, highest + 1))) if highest - lowest < LONGEST_RANGE else [cell]


def _unquoted(item: str) -> str:
    if not re.fullmatch(QUOTED, item):
        return item
    try:
        text = ast.literal_eval(item.replace("\\/", "/"))  # JSON may escape a slash
        return as_text(text.encode("utf-16", "surrogatepass").decode("utf-16"))  # and writes an emoji as two halves
    except (ValueError, SyntaxError):
        return item[1:-1]


def _as_addresses(cell: str) -> list[str]:
    """Each piece stays as it was written, since it must match the same person in another column."""

    def marked(found: re.Match) -> str:
        return found["skipped"] or (found["address"] or "") + LIST_MARK

    return [re.sub(MAIL_GROUP, "", piece) for piece in re.sub(END_OF_ADDRESS, marked, cell).split(LIST_MARK)]


WHOLE = Splitter("", lambda cell: [cell])
AS_WRITTEN_LISTS = Splitter("as lists", _as_written_list)
AS_ADDRESSES = Splitter("into mail addresses", _as_addresses)
AT_WIDE_MARKS = Splitter("at wide commas and semicolons", lambda cell: re.split(f"[;{''.join(WIDE_MARKS)}]", cell))
AS_LISTS_OR_RANGES = Splitter("as lists, and as ranges such as 2:4", _as_list_or_range)


def values_of(cell: str, splitter: Splitter) -> list[str]:
    """The values in a cell, without spaces around them. A list from memory is split at its own mark only."""
    pieces = cell.split(LIST_MARK) if LIST_MARK in cell else splitter.split(cell)
    return [piece.strip() for piece in pieces] or [""]


def distinct_values(cells: Iterable[str], splitter: Splitter) -> set[str]:
    """All values that are in these cells."""
    return {value for cell in cells for value in values_of(cell, splitter)} - {""}


def listed(cells: Array, splitter: Splitter) -> Listed:
    """Give each value in a column an entry of its own. Each distinct cell is split once."""
    if splitter is WHOLE and LIST_MARK not in "".join(cells):
        return Listed(np.arange(len(cells)), cells)

    cell_of_row, distinct_cells = pd.factorize(cells)
    known: dict[str, str] = {}  # so that a value that recurs is held once
    lists = [[known.setdefault(value, value) for value in values_of(cell, splitter)] for cell in distinct_cells]
    lengths = np.fromiter(map(len, lists), np.int64, len(lists))
    values = np.fromiter(chain.from_iterable(lists), object, lengths.sum())

    rows, positions = runs(starts=(np.cumsum(lengths) - lengths)[cell_of_row], lengths=lengths[cell_of_row])
    return Listed(rows, values[positions])


def runs(starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Spell out runs of consecutive numbers: for each number, the run that it is in, and the number.

    >>> [part.tolist() for part in runs(starts=np.array([5, 0]), lengths=np.array([2, 3]))]
    [[0, 0, 1, 1, 1], [5, 6, 0, 1, 2]]
    """
    run_of_number = np.repeat(np.arange(len(starts)), lengths)
    offsets = starts - (np.cumsum(lengths) - lengths)
    return run_of_number, np.arange(len(run_of_number)) + offsets[run_of_number]


def has_mark(cells: Iterable[str], mark: str) -> bool:
    """Tell whether any cell has this mark, apart from the lists from memory."""
    return any(mark in cell and LIST_MARK not in cell for cell in cells)


def splitter_of_written_lists(cells: Collection[str]) -> Splitter:
    """How to read cells of users that a program wrote as lists, or WHOLE if it did not.

    R writes a list of one without brackets, so that few cells may have any.
    """
    n_lists = sum(bool(re.fullmatch(WRITTEN_LIST, cell)) for cell in cells)
    has_lists = 2 * n_lists > len(cells) or any(re.fullmatch(SURE_LIST, cell) for cell in cells)

    # A column of nothing but 9:30 and its like has times of day.
    others = [cell for cell in cells if not re.fullmatch(R_RANGE, cell)]
    if 0 < len(others) < len(cells) and all(re.fullmatch(rf"\d+|c\([\d, ]+\)|{EMPTY_LIST}", cell) for cell in others):
        return AS_LISTS_OR_RANGES
    return AS_WRITTEN_LISTS if has_lists else WHOLE


def splitter_of_written_values(cells: Collection[str]) -> Splitter:
    """The same for cells of attributes, among which [18, 25] is a range of ages and (none) a remark."""
    values = [cell for cell in cells if cell not in NA_SPELLINGS]
    if any(re.fullmatch(MAPPING, cell) for cell in values):
        return WHOLE
    lists = [cell for cell in values if re.fullmatch(f"{WRITTEN_LIST}|{EMPTY_LIST}", cell)]
    if any(re.fullmatch(SURE_LIST, cell) for cell in lists):
        return AS_WRITTEN_LISTS
    has_several = any("," in cell and not re.fullmatch(INTERVAL, cell) for cell in lists)
    return AS_WRITTEN_LISTS if has_several and len(lists) == len(values) else WHOLE
