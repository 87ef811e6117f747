"""A table of links as rows of source, target, weight and perhaps time."""

from typing import Any

import numpy as np
import pandas as pd

from sanlib.data import values
from sanlib.data.headers import read_table
from sanlib.data.options import Options, warn
from sanlib.data.roles import role_of
from sanlib.data.spelling import remember_labels
from sanlib.data.tables import DATE, NUMBER, Table, all_match

TIME_LIKE = rf"{DATE}|(19|20)\d\d|\d{{9,13}}(\.\d+)?"


def read_links(source: Any, options: Options, notes: list[str], originals: dict | None = None) -> pd.DataFrame:
    """Labels from memory are added to `originals`."""
    table = read_table(source, "links", options, notes)
    roles = table.roles(("source", "target", "weight", "time", "sign"), options.link_columns, "link_columns")
    roles = _ends(table, roles) | roles
    if table.names and not {"source", "target"} <= set(options.link_columns):
        _check_ends(table, roles)
    if table.originals and originals is not None:
        remember_labels(originals, table.originals[roles["source"]] + table.originals[roles["target"]])
    if table.names is None and not options.link_columns:
        roles |= _unnamed_extras(table, roles, notes)
    notes.append(table.describe(roles))
    if (
        options.directed is None
        and "follow" in table.name(roles["source"]).casefold() + table.name(roles["target"]).casefold()
    ):
        warn(notes, f"{table.source} looks directed. Set directed='mutual' (the paper's rule) or directed='either'.")
    frame = pd.DataFrame({end: table.filled(roles[end]) for end in ("source", "target")}, dtype=object)
    frame["weight"] = values.weights(table, roles.get("weight"), options)
    if "sign" in roles and (hostile := np.less(values.signs(table, roles["sign"]), 0)).any():
        frame.loc[hostile, "weight"] = 0
        notes.append(f"{table.source}: gave {hostile.sum():,} negative links weight 0, as a SAN has only friendships.")
    if "time" in roles:
        times = values.times(table, roles["time"], options)
        frame["time"], frame.attrs["time"] = times.values, times.kind
    return frame


def _ends(table: Table, roles: dict[str, int]) -> dict[str, int]:
    """The columns of the two users, where the header does not name both."""
    missing = [end for end in ("source", "target") if end not in roles]
    free = [column for column in table.cells if column not in roles.values()]
    if len(free) > len(missing) > 0 and table.names:
        free = [column for column in free if not table.is_index(column)]
        people = [c for c in free if role_of(table.names[c]) == "user" and table.names[c].casefold() != "id"]
        free = people if len(people) == len(missing) < len(free) else free
    elif len(free) > len(missing) > 0:
        if table.is_index(free[0]) and not all_match(table.cells[free[0] + 1], NUMBER):
            free = free[1:]
        elif table.is_index(free[0]) and not all_match(table.cells[2], TIME_LIKE):
            raise table.ambiguous("column 1 could hold users or row numbers", "link_columns", *missing)
        ids = [set(table.cells[column].iloc[:10_000]) for column in free]
        texts = [column for column in free[2:] if not all_match(table.cells[column], f"{NUMBER}|{DATE}")]
        timed = all_match(table.cells[free[0]], TIME_LIKE) and not all_match(table.cells[free[1]], TIME_LIKE)
        if timed or any(ids[free.index(column)] & (ids[0] | ids[1]) for column in texts):
            raise table.ambiguous("any two of its columns could hold the users", "link_columns", *missing)
        free = free[: len(missing)]
    if missing and len(free) != len(missing):
        raise table.ambiguous(f"which of {table.listing()} hold the two users is unclear", "link_columns", *missing)
    return dict(zip(missing, free))


def _check_ends(table: Table, roles: dict[str, int]) -> None:
    """Words such as "source" and "from" have other meanings, so a column left over must not look more like users."""
    ids = {column: set(table.cells[column].iloc[:10_000]) for column in table.cells}
    ends = ids[roles["source"]], ids[roles["target"]]
    for column, name in enumerate(table.names or ()):
        if column not in roles.values() and not table.is_index(column) and not ends[0] & ends[1]:
            named = role_of(name) == "user" and name.casefold() not in ("id", "name")
            if named or (not all_match(table.cells[column], NUMBER) and ids[column] & (ends[0] | ends[1])):
                raise table.ambiguous(f"{name!r} could hold one of the two users", "link_columns", "source", "target")


def _unnamed_extras(table: Table, roles: dict[str, int], notes: list[str]) -> dict[str, int]:
    """Without a header, years, dates and epoch seconds are times, and other numbers are weights."""
    found: dict[str, int] = {}
    for column in table.cells.columns[max(roles.values()) + 1 :]:
        first = table.cells[column].iloc[:1]
        if all_match(first, r"\{'.*"):
            raise ValueError(
                f"{table.source} has NetworkX's edge data. Save it with write_weighted_edgelist or as GraphML."
            )
        role = "time" if all_match(table.cells[column], TIME_LIKE) or all_match(first, DATE) else None
        role = role or ("weight" if all_match(first, NUMBER) else None)
        if role in found:
            raise table.ambiguous(f"two columns could be the {role}", "link_columns", "weight", "time")
        if role:
            found[role] = column
            notes.append(
                f"{table.source}: guessed that {table.name(column)} is the {role}; link_columns overrides that."
            )
    return found
