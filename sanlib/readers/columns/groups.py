"""Groups as links: every two members of a paper, a meeting or a thread are linked.

A *membership* is one user in one group. A table has a row for each group, or a row for each membership.
"""

import re

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import NA_SPELLINGS
from sanlib.core.errors import require_memory
from sanlib.core.sparse import Array
from sanlib.readers.cleaning import cleaned
from sanlib.readers.columns import cell_lists
from sanlib.readers.columns.cell_lists import Listed
from sanlib.readers.columns.link_roles import LinkColumns
from sanlib.readers.columns.profiles import splitter_of_attributes
from sanlib.readers.columns.times import Times
from sanlib.readers.record import Record
from sanlib.readers.rows import NO_PARTNER, RawNetwork, profile_rows
from sanlib.readers.tables.roles import ROLES, bare
from sanlib.readers.tables.table import Table

LARGEST_GROUP = 1_000  # members, who make half a million links
BYTES_PER_LINK = 250  # at the peak, when the snapshots are assembled


def group_rows(
    table: Table,
    columns: LinkColumns,
    members: Listed,
    weights: Array,
    times: Times | None,
    record: Record,
) -> RawNetwork:
    """Link the members of each group, and give them its attributes. `weights` and `times` have one for each row."""
    is_member = members.values != ""
    if not is_member.any():
        raise ValueError(f"{table.source}: {table.listing(columns.others)} names no member.")
    rows = members.rows[is_member]
    user_numbers, users = pd.factorize(members.values[is_member])

    memberships = pd.DataFrame({"group": _group_of_row(table, columns)[rows], "user": user_numbers, "row": rows})
    memberships["time"] = 0.0 if times is None else times.values[rows]

    links = _links(table, memberships, weights, record)
    # A member is in the network from their first group on, even if they are alone in it.
    arrivals = memberships.groupby("user")["time"].min()
    alone = pd.DataFrame({"source": arrivals.index, "target": arrivals.index, "weight": NO_PARTNER, "time": arrivals})
    links = pd.concat([links, alone], ignore_index=True)
    for end in "source", "target":
        links[end] = pd.Series(users[links[end].to_numpy()], dtype=object)

    profiles = [_attributes(table, column, columns, memberships, users, record) for column in columns.attributes]
    if not profiles:
        return RawNetwork(_timed(links, times), are_mutual=True)
    profile_frame = cleaned(pd.concat(profiles, ignore_index=True), table.source, record, wide=True)
    return RawNetwork(_timed(links, times), _timed(profile_frame, times), are_mutual=True)


def _timed(frame: pd.DataFrame, times: Times | None) -> pd.DataFrame:
    if times is None:
        return frame.drop(columns="time")
    frame.attrs["time"] = times.kind
    return frame


def _group_of_row(table: Table, columns: LinkColumns) -> Array:
    """A number for each row's group. A row that names no group is one of its own."""
    own_numbers = np.arange(len(table.cells))
    if "group" not in columns.roles:
        return own_numbers
    cells = table.cells[columns.roles["group"]]
    group_numbers, _ = pd.factorize(cells)
    return np.where(cells.isin(NA_SPELLINGS | {""}), len(cells) + own_numbers, group_numbers)


def _links(table: Table, memberships: pd.DataFrame, weights: Array, record: Record) -> pd.DataFrame:
    """Two members are linked from when the later of them joined, with the lower of their weights."""
    first_times = memberships.sort_values(["group", "time"], kind="stable").drop_duplicates(["group", "user"])
    user, row, time = [first_times[name].to_numpy() for name in ("user", "row", "time")]
    _, starts, sizes = np.unique(first_times["group"], return_index=True, return_counts=True)

    n_links = int((sizes * (sizes - 1) // 2).sum())
    _check_size(table, sizes.max(), row[starts[sizes.argmax()]], n_links, record)
    record.note(f"{table.source}: {len(sizes):,} groups of up to {sizes.max():,} members gave {n_links:,} pairs.")

    # Each member is paired with those after them in their group.
    positions = np.arange(len(user))
    n_later = np.repeat(starts + sizes, sizes) - positions - 1
    first, second = cell_lists.runs(positions + 1, n_later)
    weight = np.minimum(weights[row[first]], weights[row[second]])
    return pd.DataFrame({"source": user[first], "target": user[second], "weight": weight, "time": time[second]})


def _check_size(table: Table, size: int, row: int, n_links: int, record: Record) -> None:
    """The links of a group grow as the square of its size."""
    limit = record.use("largest_group") or LARGEST_GROUP
    if size > limit:
        raise ValueError(
            f"{table.source}, line {table.cells.index[row]}: a group of {size:,} members would make "
            f"{size * (size - 1) // 2:,} links, and the limit is {limit:,} members. Remove it, or set "
            f"largest_group={size}."
        )
    require_memory(
        BYTES_PER_LINK * n_links, f"{table.source}, whose groups make {n_links:,} links,", "Remove the largest."
    )


def _attributes(
    table: Table,
    column: int,
    columns: LinkColumns,
    memberships: pd.DataFrame,
    users: Array,
    record: Record,
) -> pd.DataFrame:
    """Each member holds each value of their row's cell, from the first such row on."""
    values = cell_lists.listed(table.cells[column].to_numpy(), splitter_of_attributes(table, column, record))
    value_numbers, names = pd.factorize(values.values)
    counts = np.bincount(values.rows, minlength=len(table.cells))

    rows = memberships["row"].to_numpy()
    membership, position = cell_lists.runs((np.cumsum(counts) - counts)[rows], counts[rows])
    pairs = memberships["user"].to_numpy()[membership] * len(names) + value_numbers[position]
    first_times = pd.Series(memberships["time"].to_numpy()[membership]).groupby(pairs, sort=False).min()
    user, value = np.divmod(first_times.index.to_numpy(), len(names))

    # As in a long table, a lone column that is just called "attribute" or "tags" gives its values no type.
    is_untyped = len(columns.attributes) == 1 and re.fullmatch(ROLES["attribute"], bare(table.header(column)))
    kind = "" if is_untyped else table.header(column)
    return profile_rows(users[user], names[value], kind).assign(time=first_times.to_numpy())
