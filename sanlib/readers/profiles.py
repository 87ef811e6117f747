"""Attributes from a long table, a wide table or JSON, as rows of user, type, attribute, sign, weight and time."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sanlib.readers import values
from sanlib.readers.cleaning import cleaned
from sanlib.readers.headers import read_table
from sanlib.readers.options import Options, warn
from sanlib.readers.roles import RATINGS, bare, role_of
from sanlib.readers.rows import profile_rows
from sanlib.readers.spelling import as_text, fold
from sanlib.readers.tables import NUMBER, Table, all_match

OPTION = "attribute_columns"


def read_profiles(
    source: Any, name: str, options: Options, notes: list[str], users: Collection[str], timed: bool
) -> pd.DataFrame:
    """`source` is a table's path, a frame, or the content of the JSON file `name`. `timed`: the links have times."""
    if isinstance(source, Mapping) or (name and not isinstance(source, os.PathLike)):
        name = name or "The mapping of attributes"
        return cleaned(_from_mapping(source, name, notes), name, options, notes, wide=False)
    table = read_table(source, "attributes", options, notes, users)
    given = dict(options.attribute_columns)
    if table.konect and not given:
        given = dict(zip(("user", "attribute", "weight", "time"), range(1, table.cells.shape[1] + 1)))
    if not given.get("user"):
        given["user"] = _user_column(table, users) + 1
    headless = not table.names and table.delimiter and options.of_file("header", "attributes") is None
    if headless and role_of(first := table.cells[0].iloc[0]) == "user" and first not in users:
        raise ValueError(f"{table.source}: its first line could be a header or data. Set header=True or header=False.")
    is_long = (options.layout or _layout(table, given)) == "long"
    frame = (_long if is_long else _wide)(table, given, options, notes, timed)
    one_each = table.names is None and frame["user"].is_unique
    return cleaned(frame, table.source, options, notes, wide=not is_long or one_each)


def _user_column(table: Table, users: Collection[str]) -> int:
    """The column that the header names, unless another one has the users of the links and it has none."""
    named = [column for column, name in enumerate(table.names or ()) if role_of(name) == "user"]
    matching = [c for c in table.columns[:50] if any(cell in users for cell in table.cells[c].iloc[:1000])]
    found = [column for column in named if column in matching]
    if named and not found:  # numbers match by chance, so only text can overrule the header
        found = [column for column in matching if not all_match(table.cells[column], NUMBER)] or named[:1]
    elif not named:
        numbered = table.is_index(0) and (table.cells.shape[1] > 2 or table.names is not None)
        found = [column for column in matching if column < 2][: 1 + numbered] or [0]
    if len(found) > 1:
        raise table.ambiguous(f"{' and '.join(map(table.name, found))} could each be the user", OPTION, "user")
    return found[0]


def _layout(table: Table, given: dict) -> str:
    """In a long table the columns have roles, and users repeat. In a wide one the columns are types."""
    if given.get("attribute"):
        return "long"
    user = table.roles(("user",), {"user": given["user"]}, OPTION)["user"]
    if table.names is None:
        return "wide" if table.cells.shape[1] > user + 2 and len(given) == 1 and table.cells[user].is_unique else "long"
    others = {name: role_of(name) for c, name in enumerate(table.names) if c != user and not table.is_index(c)}
    roles, free = (
        set(others.values()),
        [name for name, role in others.items() if role in (None, "user", "source", "target")],
    )
    repeats, singular = (
        not table.cells[user].is_unique,
        any(re.match(r"(?i)attr(ibute)?(?!ibute|s)", name) for name in others),
    )
    if "attribute" in roles:
        return (
            "long" if singular or not free or (repeats and len(free) == 1) else _unclear(table) if repeats else "wide"
        )
    if len(free) == 1 and roles & {"sign", "weight", "type"}:
        return "long" if repeats or "sign" in roles else _unclear(table)
    return "wide"


def _unclear(table: Table) -> str:
    raise ValueError(
        f"{table.source}: is each of {table.listing()} a type of attribute? If so set layout='wide', else 'long'."
    )


def _long(table: Table, given: dict, options: Options, notes: list[str], timed: bool) -> pd.DataFrame:
    names = table.names or []
    value = [column for column, name in enumerate(names) if name.casefold().endswith("value")]
    keys = [
        c
        for c, name in enumerate(names)
        if c not in value and role_of(name) in (None, "attribute") and not table.is_index(c)
    ]
    user = table.roles(("user",), {"user": given["user"]}, OPTION)["user"]
    varying = (c for c, name in enumerate(names) if bare(name) == "name" and c != user)
    keys = keys or [c for c in varying if table.cells.groupby(user)[c].nunique().max() > 1]  # user, name, value
    if len(value) == 1 and keys and "type" not in map(role_of, names) and not {"attribute", "type"} & set(given):
        if len(keys) > 1 or all_match(table.cells[value[0]], r"-?[01]"):  # "school", "Yale"; but "Yale", "1"
            raise table.ambiguous(
                f"{table.name(value[0])} could be the attribute, or its weight or sign", OPTION, "attribute"
            )
        given = {"type": keys[0] + 1, "attribute": value[0] + 1} | given
    roles = table.roles(("user", "attribute", "type", "sign", "weight", "time"), given, OPTION)
    if "attribute" not in roles:
        free = [c for c in table.columns if c not in roles.values() and not (c < roles["user"] and table.is_index(c))]
        if len(free) != 1:
            raise table.ambiguous(f"the roles of {table.listing()} are unclear", OPTION, "attribute", "type")
        roles["attribute"] = free[0]
    notes.append(table.describe(roles))
    kinds = table.cells[roles["type"]].to_numpy() if "type" in roles else ""
    frame = profile_rows(table.filled(roles["user"]), table.cells[roles["attribute"]], kinds)
    if blank := int((frame["attribute"] == "").sum()):
        notes.append(f"{table.source}: {blank:,} rows name a user but no attribute.")
    frame = frame.assign(
        sign=values.signs(table, roles.get("sign")), weight=values.weights(table, roles.get("weight"), options)
    )
    return _split(_with_times(frame, table, roles, options), options.separator or "")


def _wide(table: Table, given: dict, options: Options, notes: list[str], timed: bool) -> pd.DataFrame:
    names = table.names or [f"column {column + 1}" for column in table.cells]
    for name in names:
        if timed and role_of(name) == "time" and "time" not in given:
            raise ValueError(
                f"{table.source}: {name!r} could be an attribute, or the time of its row. Set "
                f"{OPTION}={{'time': {name!r}}} for a time, or {OPTION}={{'time': ''}} for an attribute."
            )
    user = table.roles(("user",), {"user": given["user"]}, OPTION)["user"]
    others = [c for c in table.columns if c != user and not table.is_index(c)]
    rated = [column for column in others if re.fullmatch(RATINGS, bare(names[column]))]
    kinds = [column for column in others if column not in rated and role_of(names[column]) != "time"]
    logged = len(kinds) == 1 and not table.cells[user].is_unique and options.layout is None  # user, item, rating, time
    if logged and rated:
        warn(notes, f"{table.source}: took {table.some(rated)} as no attribute; layout='wide' keeps it.")
        table = table.without(rated)
    roles = table.roles(("user", "time"), given if logged else {"time": None} | given, OPTION)
    table = _without_labels(table, user, options, notes)
    types = [
        c for c in table.columns if c not in roles.values() and not (table.is_index(c) and (table.names or c < user))
    ]
    notes.append(table.describe(roles, types))
    base = _with_times(profile_rows(table.filled(roles["user"]), [""] * len(table.cells)), table, roles, options)
    unbinned = [column for column in types if fold(names[column]) not in map(fold, options.bins)]
    if numeric := [c for c in unbinned if all_match(table.cells[c], NUMBER) and table.cells[c].nunique() > 2]:
        notes.append(f"{table.source}: each number in {table.some(numeric)} is an attribute; bins would group them.")
    frames = [base]
    for column in types:
        cells, separator = table.cells[column], options.separator
        if fold(names[column]) == fold(options.names or ""):
            separator = ""
        elif separator is None:
            separator = _separator(table, column, notes)
        frames.append(_split(base.assign(attribute=cells.to_numpy(), type=names[column]), separator))
    return pd.concat(frames).sort_index(kind="stable")


def _without_labels(table: Table, user: int, options: Options, notes: list[str]) -> Table:
    """Gephi's table of nodes has columns for what to call each and when to draw it. A label that repeats is a class."""
    if not table.names or options.of_file("ignore", "attributes") == []:
        return table
    drawn = []
    for column, name in enumerate(table.names):
        if column != user and bare(name) in ("label", "timeset") and fold(name) != fold(options.names or ""):
            cells = table.cells[column][table.cells[column] != ""]
            if bare(name) == "timeset" or (cells.nunique() > 0.7 * len(cells) and not all_match(cells, r"-?[01]")):
                drawn.append(column)
                if len(cells):
                    advice = f" names={name!r} calls users by it, and" * (bare(name) == "label")
                    warn(notes, f"{table.source}: took {name!r} as no attribute;{advice} ignore=[] keeps it.")
    return table.without(drawn)


def _separator(table: Table, column: int, notes: list[str]) -> str:
    """Semicolons and bars separate values. A comma may belong to one, as in "Berkeley, CA"."""
    cells = {fold(cell) for cell in table.cells[column].unique() if "\x1f" not in cell}
    marks = [
        mark for mark in ";|\n" if any(mark in cell for cell in table.cells[column].unique() if "\x1f" not in cell)
    ]
    if len(marks) > 1:
        raise ValueError(
            f"{table.source}: {table.name(column)} has both of {marks[:2]}. Set separator to one, or to ''."
        )
    if marks:
        notes.append(
            f"{table.source}: split {table.name(column)} at {marks[0]!r}; separator='' would keep cells whole."
        )
        return marks[0]
    with_commas = sorted(cell for cell in cells if "," in cell and not all_match(pd.Series([cell]), NUMBER))
    for cell in with_commas:
        if any(part.strip() in cells for part in cell.split(",") if part.strip()):
            cause = f"{table.name(column)} has {cell!r}, which could be one value or several"
            raise ValueError(f"{table.source}: {cause}. Set separator=',' to split it, or separator='' to keep it.")
    if with_commas:
        notes.append(f"{table.source}: kept {with_commas[0]!r} and its like whole; separator=',' would split them.")
    return ""


def _split(frame: pd.DataFrame, separator: str) -> pd.DataFrame:
    cells = pd.unique(frame["attribute"])
    several = {
        c: c.split("\x1f" if "\x1f" in c else separator) for c in cells if "\x1f" in c or (separator and separator in c)
    }
    if not several:
        return frame
    parts = [[part.strip() for part in several.get(cell, [cell])] for cell in frame["attribute"]]
    return frame.assign(attribute=parts).explode("attribute")


def _with_times(frame: pd.DataFrame, table: Table, roles: dict[str, int], options: Options) -> pd.DataFrame:
    if "time" in roles:
        times = values.times(table, roles["time"], options)
        frame["time"], frame.attrs["time"] = times.values, times.kind
    return frame


def _from_mapping(profiles: Any, source: str, notes: list[str]) -> pd.DataFrame:
    """From user to a list of attributes, or to a mapping from type to one value or a list."""
    if not isinstance(profiles, Mapping):
        raise ValueError(f'{source} must map each user to a list, as in {{"ann": ["Yale"]}}.')
    rows = []
    for user, profile in profiles.items():
        if not as_text(user):
            raise ValueError(f"{source} has a user with an empty id.")
        rows.append((as_text(user), "", ""))
        for kind, held in profile.items() if isinstance(profile, Mapping) else [("", profile)]:
            for value in held if isinstance(held, list | tuple | set | np.ndarray) else [held]:
                if isinstance(value, Mapping | list | np.ndarray):
                    raise ValueError(
                        f"{source}: the attributes of {user!r} are nested too deeply; use text or numbers."
                    )
                rows.append((as_text(user), as_text(value), as_text(kind)))
    notes.append(f"{source}: {len(profiles):,} profiles.")
    return profile_rows(*zip(*rows))


def binned(frame: pd.DataFrame, options: Options, notes: list[str], cuts: Sequence[float]) -> pd.DataFrame:
    """Replace the numbers of some types by ranges: so many of about equal size, or those between given edges.

    Ranges of equal size are those of the first snapshot that has the type, so that none knows of later values.
    """
    for kind, bins in options.bins.items():
        here = (has_type(frame["type"], kind, "bins") & (frame["attribute"] != "")).to_numpy()
        cells = pd.DataFrame({0: frame["attribute"][here].to_numpy()}, index="for " + frame["user"][here], dtype=object)
        numbers = values.numbers(Table("The attributes", cells, [kind]), 0, options)
        if isinstance(bins, int) and bins > 1:
            known = numbers[_in_first_snapshot(frame[here], cuts)]
            edges = np.unique(np.quantile(known, np.arange(1, bins) / bins, method="higher"))
        elif np.ndim(bins) != 1 or not len(bins) or (np.diff(edges := np.array(bins, dtype=float)) <= 0).any():
            raise ValueError(f"bins for {kind!r} must be a count of 2 or more, or rising edges, not {bins!r}.")
        shown = [f"{edge:.12g}" for edge in edges]
        names = [f"under {shown[0]}", *(f"{a} to under {b}" for a, b in pairwise(shown)), f"{shown[-1]} or more"]
        frame = frame.copy()
        frame.loc[here, "attribute"] = np.array(names, dtype=object)[np.searchsorted(edges, numbers, side="right")]
        notes.append(f"Binned {kind!r} at {', '.join(shown)}.")
    return frame


def _in_first_snapshot(rows: pd.DataFrame, cuts: Sequence[float]) -> np.ndarray:
    """A mask of the rows in the first snapshot that has any of them."""
    if "time" not in rows:
        return np.ones(len(rows), bool)
    end = next((cut for cut in cuts if cut >= rows["time"].min()), np.inf)
    return (rows["time"] <= end).to_numpy()


def has_type(types: Any, kind: str, option: str) -> Any:
    known = pd.unique(types)
    same = [name for name in known if fold(name) == fold(str(kind))]
    if not same:
        raise ValueError(f"{option} names the type {kind!r}, and the types are {sorted(filter(None, known))}.")
    return types.isin(same)
