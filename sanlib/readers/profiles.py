"""Attributes from a table or a mapping, as rows of user, attribute, type, sign, weight and perhaps time.

The stages for a table: `headers` reads it, `profile_roles` finds its layout and what its columns hold, this file
turns its cells into rows, and `cleaning` blanks those that are no attributes.
"""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.labels import fold
from sanlib.core.spelling import LIST_OF_TEXTS, SURE_MARKS, as_text
from sanlib.readers import cell_lists, profile_roles, values
from sanlib.readers.cell_lists import Splitter, has_mark
from sanlib.readers.cleaning import cleaned
from sanlib.readers.headers import read_table
from sanlib.readers.ids import NA_SPELLINGS
from sanlib.readers.options import Options
from sanlib.readers.profile_roles import WideColumns
from sanlib.readers.rows import profile_rows
from sanlib.readers.tables import LIST_MARK, NUMBER, Roles, Table, all_match
from sanlib.readers.times import read_times

R_VECTOR = r'c\(".*"\)|character\(0\)'  # beside which a single value has no brackets
DISTINCT_SHARE_OF_TEXT = 0.9  # the pieces of a column are free text if more of them differ


def read_profiles(
    source: Any, file_name: str, options: Options, notes: list[str], users: Collection[str], links_have_times: bool
) -> pd.DataFrame:
    """Read the attributes of a table's file, of a frame, of a mapping, or of what the JSON file `file_name` held.

    `users` are ids from the links, which help to find the header and the column of users.
    """
    is_from_json = bool(file_name) and not isinstance(source, os.PathLike | pd.DataFrame)
    if is_from_json or isinstance(source, Mapping):
        title = file_name or "The mapping of attributes"
        return cleaned(_read_mapping(source, title, notes), title, options, notes, wide=False)

    table = read_table(source, "attributes", options, notes, users, title=file_name)
    given = profile_roles.given_columns(table, options, users, links_have_times, notes)

    if profile_roles.is_long(table, given, options):
        profiles = _read_long(table, profile_roles.long_columns(table, given), options, notes)
        # Without a header, one row for each user is also a wide table of one type.
        is_wide = table.names is None and profiles["user"].is_unique
    else:
        columns = profile_roles.wide_columns(table, given, options, notes, links_have_times)
        profiles = _read_wide(columns, options, notes)
        is_wide = True
    return cleaned(profiles, table.source, options, notes, wide=is_wide)


def _read_long(table: Table, roles: Roles, options: Options, notes: list[str]) -> pd.DataFrame:
    notes.append(table.describe(roles))
    types = table.cells[roles["type"]].to_numpy() if "type" in roles else ""
    profiles = profile_rows(table.filled(roles["user"]), table.cells[roles["attribute"]], types)

    n_blank = int((profiles["attribute"] == "").sum())
    if n_blank:
        notes.append(f"{table.source}: {n_blank:,} rows name a user but no attribute.")

    profiles = profiles.assign(
        sign=values.signs(table, roles.get("sign")),
        weight=values.weights(table, roles.get("weight"), options),
    )
    if "time" in roles:
        read_times(table, roles["time"], options).add_to(profiles)
    separator = options.separator_of(table.header(roles["attribute"]), "attributes") or ""
    return _split_cells(profiles, _given_splitter(profiles["attribute"], separator, options))


def _read_wide(columns: WideColumns, options: Options, notes: list[str]) -> pd.DataFrame:
    table, roles, types = columns
    notes.append(table.describe(roles, types=types))

    # These rows keep a user whose cells are all empty. Each type makes a copy of them with its own cells.
    users = profile_rows(table.filled(roles["user"]), [""] * len(table.cells))
    if "time" in roles:
        read_times(table, roles["time"], options).add_to(users)
    _note_numeric_types(columns, options, notes)

    frames = [users]
    for column, kind in types.items():
        if fold(kind) == fold(options.names or ""):
            splitter = cell_lists.WHOLE  # a user's name
        else:
            splitter = splitter_of_attributes(table, column, options, notes)
        frames.append(_split_cells(users.assign(attribute=table.cells[column].to_numpy(), type=kind), splitter))

    return pd.concat(frames).sort_index(kind="stable")  # back into the order of the file


def _note_numeric_types(columns: WideColumns, options: Options, notes: list[str]) -> None:
    table = columns.table
    numeric = []
    for column, kind in columns.types.items():
        cells = table.cells[column]
        if fold(kind) not in map(fold, options.bins) and all_match(cells, NUMBER) and cells.nunique() > 2:
            numeric.append(column)

    if numeric:
        notes.append(f"{table.source}: each number in {table.listing(numeric)} is an attribute; bins would group them.")


# Several values in one cell.


def splitter_of_attributes(table: Table, column: int, options: Options, notes: list[str]) -> Splitter:
    """Find how the values in the cells of a column are parted: by the option, or else by the marks that they have."""
    cells = [cell for cell in table.cells[column].unique() if cell and LIST_MARK not in cell]
    given = options.separator_of(table.header(column), "attributes")
    is_meant_for_members = bool(given) and not options.has_attributes and not has_mark(cells, given or "")
    if given is not None and not is_meant_for_members:
        return _given_splitter(cells, given, options)

    are_lists = cells and all(re.fullmatch(LIST_OF_TEXTS, cell) or cell in NA_SPELLINGS for cell in cells)
    if are_lists or any(re.fullmatch(R_VECTOR, cell) for cell in cells):
        return cell_lists.AS_WRITTEN_LISTS

    marks = [mark for mark in SURE_MARKS if has_mark(cells, mark)]
    name = table.name(column)
    if len(marks) > 1 and _values_recur(cells):
        choices = [f"separator={ {table.header(column): mark} }" for mark in [*marks[:2], ""]]
        raise ValueError(f"{table.source}: {name} has both of {marks[:2]}. Set {' or '.join(choices)}.")
    if len(marks) > 1:
        notes.append(f"{table.source}: kept the cells of {name} whole, as free text; separator would split them.")
        return cell_lists.WHOLE
    if marks:
        notes.append(f"{table.source}: split {name} at {marks[0]!r}; separator='' would keep cells whole.")
        return cell_lists.at(marks[0])

    _check_commas(table, column, set(map(fold, cells)), notes)
    return cell_lists.WHOLE


def _given_splitter(cells: Collection[str], separator: str, options: Options) -> Splitter:
    if separator and has_mark(cells, separator):
        options.note_effect("separator")
    return cell_lists.at(separator)


def _values_recur(cells: list[str]) -> bool:
    """The items of lists stand in several cells, and the pieces of free text seldom do."""
    pieces = [fold(piece) for cell in cells for piece in set(re.split("[;|\n]", cell)) if piece.strip()]
    return len(set(pieces)) <= DISTINCT_SHARE_OF_TEXT * len(pieces)


def _check_commas(table: Table, column: int, cells: set[str], notes: list[str]) -> None:
    """A comma may belong to a value, as in "Berkeley, CA". That is in doubt if a piece also stands alone in a cell."""
    split, whole = [f"separator={ {table.header(column): mark} }" for mark in (",", "")]
    with_commas = sorted(cell for cell in cells if "," in cell and not re.fullmatch(NUMBER, cell))
    for cell in with_commas:
        pieces = [piece.strip() for piece in cell.split(",")]
        if any(piece and piece in cells for piece in pieces):
            cause = f"{table.name(column)} has {cell!r}, which could be one value or several"
            raise ValueError(f"{table.source}: {cause}. Set {split} to split it, or {whole} to keep it.")

    if with_commas:
        notes.append(f"{table.source}: kept {with_commas[0]!r} and its like whole; {split} would split them.")


def _split_cells(profiles: pd.DataFrame, splitter: Splitter) -> pd.DataFrame:
    """Give each value in a cell a row of its own."""
    rows, attributes = cell_lists.listed(profiles["attribute"].to_numpy(object), splitter)
    if len(rows) > len(profiles):
        profiles = profiles.iloc[rows]
    return profiles.assign(attribute=pd.Series(attributes, profiles.index, dtype=object))


# A mapping.


def _read_mapping(profiles: Any, source: str, notes: list[str]) -> pd.DataFrame:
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

    notes.append(f"{source}: {len(profiles):,} profiles.")
    return profile_rows(*zip(*rows))


def _types_and_values(profile: Any) -> Iterator[tuple[Any, Any]]:
    by_type = profile if isinstance(profile, Mapping) else {"": profile}
    for kind, held in by_type.items():
        is_list = isinstance(held, list | tuple | set | np.ndarray)
        for value in held if is_list else [held]:
            yield kind, value
