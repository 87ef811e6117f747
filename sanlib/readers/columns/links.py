"""A table of links as rows of source, target, weight and perhaps time.

A *square* of numbers is a matrix of links. In any other table `link_roles` finds what the columns hold, and
`user_cells` reads the users. A row then links its source to each of its targets, or `groups` links its members.
"""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import NA_SPELLINGS, NUMBER
from sanlib.core.sparse import Array
from sanlib.core.spelling import remember_labels
from sanlib.readers.columns import ids, values
from sanlib.readers.columns.cell_lists import Listed
from sanlib.readers.columns.groups import group_rows
from sanlib.readers.columns.link_roles import LinkColumns, link_columns
from sanlib.readers.columns.times import Times, read_times
from sanlib.readers.columns.user_cells import Users, read_users
from sanlib.readers.matrices.matrix_rows import square_links
from sanlib.readers.record import Record
from sanlib.readers.rows import NO_PARTNER, RawNetwork
from sanlib.readers.tables.headers import read_table
from sanlib.readers.tables.table import Roles, Table

FIRST_ROWS = 10_000
MOST_LINK_COLUMNS = 5  # one for each role; a square that is no wider could list links


class Square(NamedTuple):
    """Cells with a row and a column for each user. `is_named` says that the names stood both beside and above them."""

    users: list[str]
    cells: pd.DataFrame
    is_named: bool


class LinkTable(NamedTuple):
    """What the record keeps of a table of links. That of `columns` has only a sample of the rows."""

    columns: LinkColumns
    given: dict[str, Any]  # the option link_columns, as it held for this table
    unused: list[int]
    in_question: list[int]  # those, and a weight that was guessed without a header
    users: set[str]  # some of them
    n_links: int
    ends_share_ids: bool
    label: int | None  # the column that says which rows are links: a sign, or a weight that can be 0


def read_links(
    source: Any,
    record: Record,
    originals: dict | None = None,
    title: str = "",
    ids_are_exact: bool = False,
) -> RawNetwork:
    """Read the links of a table's file, or of a frame, which messages call `title`.

    If `originals` is given, it learns the label that each user of a frame had before it became text. `ids_are_exact`
    says that each cell of an end is one user, whatever it looks like, as in the edges of a graph.
    """
    table = read_table(source, "links", record, title=title)

    rows = None if record.options.link_columns else _read_matrix(table, record)
    if rows is not None:
        if table.originals and originals is not None:
            remember_labels(originals, source.index)
        return rows

    columns = link_columns(table, record)
    table = columns.table
    roles = columns.roles
    role_of_others = "target" if "source" in roles else "members"
    record.note(table.describe(roles, **{role_of_others: columns.others}, attributes=columns.attributes))

    if ids_are_exact and "source" in roles and len(columns.others) == 1:
        users = Users(
            table.filled(roles["source"]), Listed(np.arange(len(table.cells)), table.filled(roles["target"])), False
        )
    else:
        users = read_users(table, roles.get("source"), columns.others, record, "group" in roles, originals)

    if users.sources is None:
        return _read_groups(columns, users.others, record)
    return _read_pairs(columns, users.sources, users, record)


def _enter(columns: LinkColumns, ends: tuple[Array, Array], record: Record) -> None:
    """Keep what the audit will need. `ends` are the sources and the targets as read."""
    table = columns.table
    sources, targets = ends
    unused = [column for column in table.columns if column not in columns.used and not table.is_index(column)]
    in_question = list(unused)
    if not table.names and "weight" in columns.guessed and "weight" in columns.roles:
        in_question.append(columns.roles["weight"])

    needed = table if in_question else replace(table, cells=table.cells.iloc[:0])
    sample = columns._replace(table=ids.sample_of(needed))
    users = {*sources[: ids.SAMPLED_ROWS], *targets[: ids.SAMPLED_ROWS]} if in_question else set()

    # The first rows mostly settle it, without a set of all targets.
    share_ids = not (set(targets[:FIRST_ROWS]).isdisjoint(sources) and set(targets).isdisjoint(sources))
    given = dict(record.options.link_columns)
    label = columns.roles.get("sign")
    if label is None and "weight" in columns.roles and table.cells[columns.roles["weight"]].isin(["0", "0.0"]).any():
        label = columns.roles["weight"]
    record.link_tables.append(LinkTable(sample, given, unused, in_question, users, len(sources), share_ids, label))


# A user and their targets in each row.


def _read_pairs(columns: LinkColumns, sources: Array, users: Users, record: Record) -> RawNetwork:
    table = columns.table
    if _is_directed(table, columns.roles):
        record.doubt_direction(table.source)

    rows, targets = users.others
    sources = sources[rows]
    is_pair = (sources != "") & (targets != "")
    has_link = np.zeros(len(table.cells), bool)
    has_link[rows[is_pair]] = True
    if not has_link.all():
        _report_rows_without_link(columns, has_link, users.has_several, record)
    _enter(columns, (sources[is_pair], targets[is_pair]), record)

    # Someone without a partner stays a user. They stand at both ends of a row that is no link.
    keep = is_pair | (((sources != "") | (targets != "")) & ~has_link[rows])
    ends = {"source": np.where(sources != "", sources, targets), "target": np.where(targets != "", targets, sources)}
    links = pd.DataFrame({end: cells[keep] for end, cells in ends.items()}, dtype=object)

    rows = rows[keep]
    links["weight"] = np.where(has_link, _weights(table, columns.roles, has_link, record), NO_PARTNER)[rows]
    times = _times(table, columns.roles, has_link, record)
    if times:
        Times(times.values[rows], times.kind).add_to(links)
    return RawNetwork(links)


def _report_rows_without_link(columns: LinkColumns, has_link: Array, is_expected: bool, record: Record) -> None:
    table = columns.table
    line = table.cells.index[has_link.argmin()]
    if not has_link.any():
        ends = table.listing([columns.roles["source"], *columns.others])
        raise ValueError(f"{table.source}, line {line}: no row has two users in {ends}. Set link_columns.")

    message = (
        f"{table.source}: {(~has_link).sum():,} of {len(has_link):,} rows have no link, because a user is blank or "
        f"missing, as in line {line}"
    )
    kept = "Whoever they do name is kept as a user."
    if is_expected:
        record.note(f"{message}. {kept}")
    else:
        record.doubt(message, kept)


def _weights(table: Table, roles: Roles, has_link: Array, record: Record) -> Array:
    """A row whose sign is negative gets the weight 0, so that its users stay and its link goes."""
    is_link = has_link.copy()
    if "sign" in roles:
        was_given = "sign" in record.options.link_columns
        is_link[has_link] = values.are_links(table.rows(has_link), roles["sign"], was_given)

    weights = np.zeros(len(table.cells))
    weights[is_link] = values.weights(table.rows(is_link), roles.get("weight"), record)
    n_negative = (has_link & ~is_link).sum()
    if n_negative:
        record.note(f"{table.source}: gave {n_negative:,} negative links weight 0; a SAN has only friendships.")
    return weights


def _times(table: Table, roles: Roles, has_link: Array, record: Record) -> Times | None:
    """The time of each row. One without a link needs none, and then counts as the latest."""
    if "time" not in roles:
        return None
    has_time = (
        has_link if has_link.all() else has_link | ~table.cells[roles["time"]].isin(NA_SPELLINGS | {""}).to_numpy()
    )
    known = read_times(table.rows(has_time), roles["time"], record)

    moments = np.full(len(table.cells), known.values.max(initial=0))
    moments[has_time] = known.values
    return Times(moments, known.kind)


def _read_groups(columns: LinkColumns, members: Listed, record: Record) -> RawNetwork:
    table = columns.table
    is_member = members.values != ""
    has_member = np.zeros(len(table.cells), bool)
    has_member[members.rows[is_member]] = True

    _enter(columns, (members.values[is_member], members.values[:0]), record)
    weights = _weights(table, columns.roles, has_member, record)
    return group_rows(table, columns, members, weights, _times(table, columns.roles, has_member, record), record)


def _is_directed(table: Table, roles: Roles) -> bool:
    """The names of the ends can say so, or KONECT's first line, or Gephi's column "Type"."""
    names_of_ends = table.name(roles["source"]) + table.name(roles["target"])
    if "follow" in names_of_ends.casefold() or table.konect == "asym":
        return True

    type_columns = [column for column, name in enumerate(table.names or ()) if name.casefold() == "type"]
    return any((table.cells[column] == "Directed").any() for column in type_columns)


# A matrix.


def _read_matrix(table: Table, record: Record) -> RawNetwork | None:
    """The links, if the table is a matrix."""
    square = _as_square(table)
    if square is None:
        return None

    matrix = _as_numbers(square, table, record)
    if matrix is None:
        if square.is_named:
            raise ValueError(f"{table.source} looks like a matrix of links, but not all of its cells are numbers.")
        return None

    if not square.is_named:
        if _could_list_links(matrix, table.has_roles):
            return None
        numbering = "" if table.names else ", whose users count from 0"
        advice = "link_columns reads its rows as links instead"
        record.doubt(f"{table.source}: took it as a square matrix{numbering}", f"{advice}.")

    record.note(f"{table.source}: a matrix of links among {len(square.users):,} users.")
    return RawNetwork(square_links(matrix, square.users, table.source, record), users=square.users)


def _as_square(table: Table) -> Square | None:
    n_rows, n_columns = table.cells.shape
    names = table.names

    if names and n_columns == n_rows + 1 > 2 and sorted(names[1:]) == sorted(set(table.cells[0])):
        users = table.cells[0].tolist()
        columns_in_row_order = [1 + names[1:].index(user) for user in users]
        return Square(users, table.cells[columns_in_row_order], is_named=True)

    if names and n_columns == n_rows + 1 > 2 and table.cells[0].is_unique:
        users = table.cells[0].tolist()
        if names[1:] == [_as_name_in_r(user) for user in users]:
            return Square(users, table.cells.iloc[:, 1:], is_named=True)
        if names[1:] in ([f"{letter}{number}" for number in range(1, n_columns)] for letter in "VX"):
            return Square(users, table.cells.iloc[:, 1:], is_named=False)  # R numbers the columns that have no names

    if n_columns == n_rows > 2 and not table.konect:
        return Square(names or [str(row) for row in range(n_rows)], table.cells, is_named=False)
    return None


def _as_name_in_r(user: str) -> str:
    """R makes a column's name of a user's: "501" becomes "X501", and "Ann Lee" becomes "Ann.Lee"."""
    return re.sub(r"[^\w.]", ".", user if user[:1].isalpha() else f"X{user}")


def _as_numbers(square: Square, table: Table, record: Record) -> np.ndarray | None:
    """The matrix, in which a blank is 0. None, if there are other cells than numbers or two users share a name."""
    n = len(square.users)
    cells = square.cells.to_numpy().ravel()
    filled = [cell for cell in pd.unique(cells) if cell]
    if not filled or not all(re.fullmatch(NUMBER, cell) for cell in filled) or len(set(square.users)) < n:
        return None

    lines = np.repeat(square.cells.index, n)
    column = Table.of_column(table.source, "a cell", np.where(cells == "", "0", cells), lines, table.delimiter)
    return values.numbers(column, 0, record).reshape(n, n)


def _could_list_links(matrix: np.ndarray, has_roles: bool) -> bool:
    """Three links in three columns make a square too, but seldom one of 0 and 1, or a symmetric one.

    A header that suggests roles breaks the tie for a narrow square. Over a wide one, it may be id1, id2, id3...
    """
    is_binary = np.isin(matrix, (0, 1)).all()
    is_undirected = (matrix == matrix.T).all() and not matrix.diagonal().any()
    is_like_matrix = is_binary or is_undirected
    if len(matrix) > MOST_LINK_COLUMNS:
        return has_roles and not is_binary and bool(matrix.diagonal().any())
    return has_roles or not is_like_matrix
