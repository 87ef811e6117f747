"""What the cells of a table of links say about users: which cells list several, and which columns are full of them.

A header can mislead, and so these tests look at the data. They take a sample of the rows, spread over the table.
"""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from sanlib.core.cell_patterns import LIST_MARK, MAIL_GROUP, NA_SPELLINGS, NO_RECIPIENT, NUMBER, SURE_MARKS, WIDE_MARKS
from sanlib.core.sparse import Array
from sanlib.readers.columns import cell_lists, name_lists
from sanlib.readers.columns.cell_lists import AS_ADDRESSES, WHOLE, Splitter, has_mark
from sanlib.readers.tables.table import Table, all_match

SAMPLED_ROWS = 100_000
SPLIT_CELLS = 5_000  # distinct cells, from which the form of a column's lists is judged
ENOUGH_ROWS = 20  # before the order or the overlap of columns is evidence

# A column is full of users if so many of its distinct values are theirs. Numbers match by chance, and need more.
SHARE_OF_NAMES = 0.5
SHARE_OF_NUMBERS = 0.8
VARIETY = 0.25  # of the users, or of its filled cells: a rating from 1 to 5 has far fewer distinct values
SHARE_OF_SELF_LINKS = 0.05  # people seldom name themselves, but a number does equal an id now and then


def _step(table: Table) -> int:
    """From one row of the sample to the next."""
    return math.ceil(len(table.cells) / SAMPLED_ROWS) or 1


def sample_of(table: Table) -> Table:
    """The table, or of a large one an even sample, as a copy that does not keep the rest in memory."""
    cells = table.cells.take(np.arange(0, len(table.cells), _step(table)))
    return replace(table, cells=cells.copy(), originals=None)


def sampled_cells(table: Table, column: int) -> Array:
    """The cells of a column, or of a large table an even sample of them."""
    return table.cells[column].to_numpy()[:: _step(table)]


def filled_cells(table: Table, column: int) -> set[str]:
    """The distinct cells of the sample, without blanks and marks such as NA."""
    return set(sampled_cells(table, column)) - NA_SPELLINGS - NO_RECIPIENT - {""}


def are_numbers(values: Collection[str]) -> bool:
    """Tell whether there are values, and all are numbers."""
    return bool(values) and all(re.fullmatch(NUMBER, value) for value in values)


def _some(cells: Collection[str]) -> list[str]:
    return sorted(cells)[:: 1 + len(cells) // SPLIT_CELLS]


# Lists in cells.


def splitter_beside(cells: Collection[str], users: Collection[str]) -> Splitter:
    """How the distinct cells of a column list users, if they do. `users` are whole ids from another column.

    A mark that those ids have too is part of a name. Any other mark parts a list if the pieces are users.
    """
    some = _some(cells)
    some_users = _some(users)
    written = cell_lists.splitter_of_written_lists(some)
    if written is not WHOLE and cell_lists.splitter_of_written_lists(some_users) is WHOLE:
        return written
    if _are_lists_of_addresses(some):
        return AS_ADDRESSES

    if _has_wide_marks(some) and not _has_wide_marks(some_users):
        return cell_lists.AT_WIDE_MARKS

    for mark in (*SURE_MARKS, ",", " "):
        lists = [cell for cell in _some([cell for cell in cells if mark in cell]) if cell not in users]
        if not lists or has_mark(some_users, mark):
            continue
        pieces = cell_lists.distinct_values(lists, cell_lists.at(mark))
        n_known = sum(piece in users or piece in cells for piece in pieces)

        if mark in SURE_MARKS:
            is_list = n_known > 0 and (len(lists) > 1 or n_known >= SHARE_OF_NAMES * len(pieces))
        else:
            is_list = n_known > SHARE_OF_NAMES * len(pieces) and (len(lists) > 1 or n_known == len(pieces))
        if is_list:
            return cell_lists.at(mark)
    return WHOLE


def _has_wide_marks(cells: Sequence[str]) -> bool:
    return any(has_mark(cells, mark) for mark in WIDE_MARKS)


def _are_lists_of_addresses(cells: Sequence[str]) -> bool:
    lists = [cell for cell in cells if cell.count("@") > 1 or (cell.endswith(";") and re.match(MAIL_GROUP, cell))]
    has_several = any(len(AS_ADDRESSES.split(cell)) > 1 for cell in lists)
    return has_several and 2 * sum("@" in cell for cell in cells) > len(cells)


def splitter_of_members(cells: Collection[str], one_may_be_all: bool) -> Splitter:
    """How the distinct cells of a column list the members of groups. No other column shows what a name looks like.

    If `one_may_be_all`, a row may have just one member, and so a comma is taken as part of a name: "Lee, Ann".
    """
    some = _some(cells)
    written = cell_lists.splitter_of_written_lists(some)
    if written is not WHOLE:
        return written
    if _are_lists_of_addresses(some):
        return AS_ADDRESSES

    if _has_wide_marks(some):
        return cell_lists.AT_WIDE_MARKS

    mark = name_lists.commonest_mark(some) or name_lists.commonest_mark(cells)
    if one_may_be_all:
        return cell_lists.at(mark)
    if has_mark(cells, " ") and all(re.fullmatch(r"[\d ]+|(@\w+ ?)+", cell) for cell in some):
        return cell_lists.at(" ")
    return name_lists.find_splitter([cell for cell in some if LIST_MARK not in cell], mark)


def holds_lists(table: Table, column: int) -> bool:
    """Tell whether a column looks like the lists of members of groups."""
    cells = filled_cells(table, column)
    return splitter_of_members(cells, one_may_be_all=False) is not WHOLE or any(LIST_MARK in cell for cell in cells)


# Columns of users.


def ids_beside(table: Table, column: int, users: Collection[str]) -> set[str]:
    """The distinct ids in a column, whose cells may list several of these users."""
    cells = filled_cells(table, column)
    splitter = splitter_beside(cells, users)
    if splitter is WHOLE and not any(LIST_MARK in cell for cell in cells):
        return cells
    return cell_lists.distinct_values(cells, splitter) - NA_SPELLINGS


def are_full_of_users(table: Table, columns: Sequence[int], users: Collection[str], source: int) -> bool:
    """Tell whether these columns together hold mostly the `users`, and seldom the row's own `source`."""
    ids = set().union(*(ids_beside(table, column, users) for column in columns))
    n_known = sum(one in users for one in ids)
    if not n_known:
        return False

    cells = np.column_stack([sampled_cells(table, column) for column in columns])
    n_filled = (cells != "").sum()
    n_self_links = ((cells == sampled_cells(table, source)[:, None]) & (cells != "")).sum()
    if n_self_links > max(1, SHARE_OF_SELF_LINKS * n_filled) or n_self_links == n_filled:
        return False

    if not are_numbers(ids):
        return n_known >= SHARE_OF_NAMES * len(ids)
    return n_known >= SHARE_OF_NUMBERS * len(ids) and len(ids) >= VARIETY * min(len(users), n_filled)


def is_numeric(table: Table, column: int) -> bool:
    """Tell whether a column has only numbers, apart from blanks and marks such as NA."""
    cells = table.cells[column].iloc[:SPLIT_CELLS]
    return all_match(cells[~cells.isin(NA_SPELLINGS)], NUMBER)
