"""A table of links as rows of source, target, weight and perhaps time.

A table has one of two shapes. A *square* of numbers is a matrix of links. In any other table each row is one link, and
`link_roles` finds what its columns hold.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.readers import values
from sanlib.readers.headers import read_table
from sanlib.readers.link_roles import ENDS, link_roles
from sanlib.readers.matrices import square_links
from sanlib.readers.options import Options
from sanlib.readers.report import warn, warn_directed
from sanlib.readers.rows import Rows
from sanlib.readers.spelling import remember_labels
from sanlib.readers.tables import NUMBER, Roles, Table
from sanlib.readers.times import read_times

MOST_LINK_COLUMNS = 5  # one for each role; a square that is no wider could list links


class Square(NamedTuple):
    """Cells with a row and a column for each user. `is_named` says that the names stood both beside and above them."""

    users: list[str]
    cells: pd.DataFrame
    is_named: bool


def read_links(source: Any, options: Options, notes: list[str], originals: dict | None = None, title: str = "") -> Rows:
    """Read the links of a table's file, or of a frame, which messages call `title`.

    If `originals` is given, it learns the label that each user of a frame had before it became text.
    """
    table = read_table(source, "links", options, notes, title=title)

    rows = None if options.link_columns else _read_matrix(table, options, notes)
    if rows is not None:
        if table.originals and originals is not None:
            remember_labels(originals, source.index)
        return rows

    roles = link_roles(table, options, notes)
    if table.originals and originals is not None:
        remember_labels(originals, table.originals[roles["source"]] + table.originals[roles["target"]])
    return _read_pairs(table, roles, options, notes)


# A link in each row.


def _read_pairs(table: Table, roles: Roles, options: Options, notes: list[str]) -> Rows:
    notes.append(table.describe(roles))
    if _is_directed(table, roles):
        warn_directed(table.source, options, notes)

    links = pd.DataFrame({end: table.filled(roles[end]) for end in ENDS}, dtype=object)
    links["weight"] = _weights(table, roles, options, notes)
    if "time" in roles:
        read_times(table, roles["time"], options).add_to(links)
    return Rows(links)


def _weights(table: Table, roles: Roles, options: Options, notes: list[str]) -> np.ndarray:
    """A row whose sign is negative gets the weight 0, so that its users stay and its link goes."""
    if "sign" in roles:
        is_link = values.are_links(table, roles["sign"])
    else:
        is_link = np.ones(len(table.cells), bool)

    weights = np.zeros(len(table.cells))
    weights[is_link] = values.weights(table.rows(is_link), roles.get("weight"), options)
    if not is_link.all():
        notes.append(f"{table.source}: gave {(~is_link).sum():,} negative links weight 0; a SAN has only friendships.")
    return weights


def _is_directed(table: Table, roles: Roles) -> bool:
    """The names of the ends can say so, or KONECT's first line, or Gephi's column "Type"."""
    names_of_ends = table.name(roles["source"]) + table.name(roles["target"])
    if "follow" in names_of_ends.casefold() or table.konect == "asym":
        return True

    type_columns = [column for column, name in enumerate(table.names or ()) if name.casefold() == "type"]
    return any((table.cells[column] == "Directed").any() for column in type_columns)


# A matrix.


def _read_matrix(table: Table, options: Options, notes: list[str]) -> Rows | None:
    """The links, if the table is a matrix."""
    square = _as_square(table)
    if square is None:
        return None

    matrix = _as_numbers(square, table, options)
    if matrix is None:
        if square.is_named:
            raise ValueError(f"{table.source} looks like a matrix of links, but not all of its cells are numbers.")
        return None

    if not square.is_named:
        if table.has_roles or _could_list_links(matrix):
            return None
        numbering = "" if table.names else ", whose users count from 0"
        advice = "link_columns reads its rows as links instead"
        warn(notes, f"{table.source}: took it as a square matrix{numbering}; {advice}.")

    notes.append(f"{table.source}: a matrix of links among {len(square.users):,} users.")
    return Rows(square_links(matrix, square.users, table.source, options, notes), users=square.users)


def _as_square(table: Table) -> Square | None:
    n_rows, n_columns = table.cells.shape
    names = table.names

    if names and n_columns == n_rows + 1 > 2 and sorted(names[1:]) == sorted(set(table.cells[0])):
        users = table.cells[0].tolist()
        columns_in_row_order = [1 + names[1:].index(user) for user in users]
        return Square(users, table.cells[columns_in_row_order], is_named=True)

    if n_columns == n_rows > 2 and not table.konect:
        return Square(names or [str(row) for row in range(n_rows)], table.cells, is_named=False)
    return None


def _as_numbers(square: Square, table: Table, options: Options) -> np.ndarray | None:
    """The matrix, in which a blank is 0. None, if there are other cells than numbers or two users share a name."""
    n = len(square.users)
    cells = square.cells.to_numpy().ravel()
    filled = [cell for cell in pd.unique(cells) if cell]
    if not filled or not all(re.fullmatch(NUMBER, cell) for cell in filled) or len(set(square.users)) < n:
        return None

    lines = np.repeat(square.cells.index, n)
    column = Table.of_column(table.source, "a cell", np.where(cells == "", "0", cells), lines, table.delimiter)
    return values.numbers(column, 0, options).reshape(n, n)


def _could_list_links(matrix: np.ndarray) -> bool:
    """Three links in three columns make a square too, but seldom one of 0 and 1, or a symmetric one."""
    if len(matrix) > MOST_LINK_COLUMNS:
        return False
    is_binary = np.isin(matrix, (0, 1)).all()
    is_undirected = (matrix == matrix.T).all() and not matrix.diagonal().any()
    return not (is_binary or is_undirected)
