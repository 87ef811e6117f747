"""Attributes from a table or a mapping, as rows of user, attribute, type, sign, weight and perhaps time.

The stages for a table: `headers` reads it, `profile_roles` finds its layout and what its columns hold, this file
turns its cells into rows, and `cleaning` blanks those that are no attributes.
"""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import LIST_MARK, NUMBER, SURE_MARKS
from sanlib.core.labels import fold
from sanlib.core.spelling import as_text
from sanlib.readers.cleaning import cleaned
from sanlib.readers.columns import cell_lists, ids, profile_roles, values
from sanlib.readers.columns.cell_lists import Splitter, has_mark
from sanlib.readers.columns.profile_roles import WideColumns
from sanlib.readers.columns.times import read_times
from sanlib.readers.record import Record
from sanlib.readers.rows import profile_rows
from sanlib.readers.tables.headers import read_table
from sanlib.readers.tables.table import Roles, Table, all_match

DISTINCT_SHARE_OF_TEXT = 0.9  # the pieces of a column are free text if more of them differ


class LongTable(NamedTuple):
    """What the record keeps of a long table that has unused columns. `table` has only a sample of the rows."""

    table: Table
    roles: Roles
    given: dict[str, Any]  # the option attribute_columns
    unused: list[int]
    links_have_times: bool


def read_profiles(
    source: Any, file_name: str, record: Record, users: Collection[str], links_have_times: bool
) -> pd.DataFrame:
    """Read the attributes of a table's file, of a frame, of a mapping, or of what the JSON file `file_name` held.

    `users` are ids from the links, which help to find the header and the column of users.
    """
    is_from_json = bool(file_name) and not isinstance(source, os.PathLike | pd.DataFrame)
    if is_from_json or isinstance(source, Mapping):
        title = file_name or "The mapping of attributes"
        return cleaned(_read_mapping(source, title, record), title, record, wide=False)

    table = read_table(source, "attributes", record, users, title=file_name)
    given = profile_roles.given_columns(table, record, users, links_have_times)

    if profile_roles.is_long(table, given, record):
        roles = profile_roles.long_columns(table, given)
        profiles = _read_long(table, roles, record)
        _enter(table, roles, links_have_times, record)
        # Without a header, one row for each user is also a wide table of one type.
        is_wide = table.names is None and profiles["user"].is_unique
    else:
        columns = profile_roles.wide_columns(table, given, record, links_have_times)
        profiles = _read_wide(columns, record)
        is_wide = True
    return cleaned(profiles, table.source, record, wide=is_wide)


def _enter(table: Table, roles: Roles, links_have_times: bool, record: Record) -> None:
    unused = [column for column in table.columns if column not in roles.values() and not table.is_index(column)]
    if unused:
        given = dict(record.options.attribute_columns)
        record.long_tables.append(LongTable(ids.sample_of(table), roles, given, unused, links_have_times))


def _read_long(table: Table, roles: Roles, record: Record) -> pd.DataFrame:
    record.note(table.describe(roles))
    types = table.cells[roles["type"]].to_numpy() if "type" in roles else ""
    profiles = profile_rows(table.filled(roles["user"]), table.cells[roles["attribute"]], types)

    n_blank = int((profiles["attribute"] == "").sum())
    if n_blank:
        record.note(f"{table.source}: {n_blank:,} rows name a user but no attribute.")

    profiles = profiles.assign(
        sign=values.signs(table, roles.get("sign")),
        weight=values.weights(table, roles.get("weight"), record),
    )
    if "time" in roles:
        read_times(table, roles["time"], record).add_to(profiles)

    column = roles["attribute"]
    separator = record.separator_of(table.header(column), "attributes")
    if separator is None:
        splitter = _splitter_of_written(table, column, _distinct_texts(table, column), record)
    else:
        splitter = _given_splitter(profiles["attribute"], separator, record)
    return _split_cells(profiles, splitter)


def _read_wide(columns: WideColumns, record: Record) -> pd.DataFrame:
    table, roles, types = columns
    record.note(table.describe(roles, types=types))

    # These rows keep a user whose cells are all empty. Each type makes a copy of them with its own cells.
    users = profile_rows(table.filled(roles["user"]), [""] * len(table.cells))
    if "time" in roles:
        read_times(table, roles["time"], record).add_to(users)
    _note_numeric_types(columns, record)

    frames = [users]
    for column, kind in types.items():
        if fold(kind) == fold(record.options.names or ""):
            splitter = cell_lists.WHOLE  # a user's name
        else:
            splitter = splitter_of_attributes(table, column, record)
        frames.append(_split_cells(users.assign(attribute=table.cells[column].to_numpy(), type=kind), splitter))

    return pd.concat(frames).sort_index(kind="stable")  # back into the order of the file


def _note_numeric_types(columns: WideColumns, record: Record) -> None:
    table = columns.table
    numeric = []
    for column, kind in columns.types.items():
        cells = table.cells[column]
        if fold(kind) not in map(fold, record.options.bins) and all_match(cells, NUMBER) and cells.nunique() > 2:
            numeric.append(column)

    if numeric:
        record.note(f"{table.source}: each number in {table.listing(numeric)} is an attribute; bins would group them.")


# Several values in one cell.


def splitter_of_attributes(table: Table, column: int, record: Record) -> Splitter:
    """Find how the values in the cells of a column are parted: by the option, or else by the marks that they have."""
    cells = _distinct_texts(table, column)
    given = record.separator_of(table.header(column), "attributes")
    is_meant_for_members = bool(given) and not record.has_attributes and not has_mark(cells, given or "")
    if given is not None and not is_meant_for_members:
        return _given_splitter(cells, given, record)

    written = _splitter_of_written(table, column, cells, record)
    if written is not cell_lists.WHOLE:
        return written

    marks = [mark for mark in SURE_MARKS if has_mark(cells, mark)]
    name = table.name(column)
    if len(marks) > 1 and _values_recur(cells):
        choices = [f"separator={ {table.header(column): mark} }" for mark in [*marks[:2], ""]]
        raise ValueError(f"{table.source}: {name} has both of {marks[:2]}. Set {' or '.join(choices)}.")
    if len(marks) > 1:
        record.note(f"{table.source}: kept the cells of {name} whole, as free text; separator would split them.")
        return cell_lists.WHOLE
    if marks:
        record.note(f"{table.source}: split {name} at {marks[0]!r}; separator='' would keep cells whole.")
        return cell_lists.at(marks[0])

    _check_commas(table, column, set(map(fold, cells)), record)
    return cell_lists.WHOLE


def _distinct_texts(table: Table, column: int) -> list[str]:
    return [cell for cell in table.cells[column].unique() if cell and LIST_MARK not in cell]


def _splitter_of_written(table: Table, column: int, cells: list[str], record: Record) -> Splitter:
    splitter = cell_lists.splitter_of_written_values(cells)
    if splitter is not cell_lists.WHOLE:
        whole = {table.header(column): ""}
        record.note(f"{table.source}: split {table.name(column)} {splitter.words}; separator={whole} keeps it whole.")
    return splitter


def _given_splitter(cells: Collection[str], separator: str, record: Record) -> Splitter:
    if separator and has_mark(cells, separator):
        record.note_effect("separator")
    return cell_lists.at(separator)


def _values_recur(cells: list[str]) -> bool:
    """The items of lists stand in several cells, and the pieces of free text seldom do."""
    pieces = [fold(piece) for cell in cells for piece in set(re.split("[;|\n]", cell)) if piece.strip()]
    return len(set(pieces)) <= DISTINCT_SHARE_OF_TEXT * len(pieces)


def _check_commas(table: Table, column: int, cells: set[str], record: Record) -> None:
    """A comma may belong to a value, as in "Berkeley, CA". That is in doubt if a piece also stands alone in a cell."""
    split, whole = [f"separator={ {table.header(column): mark} }" for mark in (",", "")]
    with_commas = sorted(cell for cell in cells if "," in cell and not re.fullmatch(NUMBER, cell))
    for cell in with_commas:
        pieces = [piece.strip() for piece in cell.split(",")]
        if any(piece and piece in cells for piece in pieces):
            cause = f"{table.name(column)} has {cell!r}, which could be one value or several"
            raise ValueError(f"{table.source}: {cause}. Set {split} to split it, or {whole} to keep it.")

    if with_commas:
        record.note(f"{table.source}: kept {with_commas[0]!r} and its like whole; {split} would split them.")


def _split_cells(profiles: pd.DataFrame, splitter: Splitter) -> pd.DataFrame:
    """Give each value in a cell a row of its own."""
    rows, attributes = cell_lists.listed(profiles["attribute"].to_numpy(object), splitter)
    if len(rows) > len(profiles):
        profiles = profiles.iloc[rows]
    return profiles.assign(attribute=pd.Series(attributes, profiles.index, dtype=object))


# A mapping.


def _read_mapping(profiles: Any, source: str, record: Record) -> pd.DataFrame:
    """Read {"ann": ["Yale"]}, or with types {"ann": {"school": ["Yale"]}}. One value may stand for a list."""
    if not isinstance(profiles, Mapping):
        raise ValueError(f'{source} must map each user to a list, as in {{"ann": ["Yale"]}}.')

    rows = []
    for label, profile in profiles.items():
        user = as_text(label)
        if not user:
            raise ValueError(f"{source} has a user with an empty id.")

        rows.append((user, "", ""))
        for kind, value in _types_and_values(profile):
            if isinstance(value, Mapping | list | np.ndarray):
                raise ValueError(f"{source}: the attributes of {label!r} are nested too deeply; use text or numbers.")
            rows.append((user, as_text(value), as_text(kind)))

    record.note(f"{source}: {len(profiles):,} profiles.")
    return profile_rows(*zip(*rows))


def _types_and_values(profile: Any) -> Iterator[tuple[Any, Any]]:
    by_type = profile if isinstance(profile, Mapping) else {"": profile}
    for kind, held in by_type.items():
        is_list = isinstance(held, list | tuple | set | np.ndarray)
        for value in held if is_list else [held]:
            yield kind, value
