"""Which column of a table of links holds what. A guess that drops rows or decides who the users are is a warning."""

import re
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd

from sanlib.readers import values
from sanlib.readers.cleaning import NO, YES, plain
from sanlib.readers.options import Options, warn
from sanlib.readers.roles import THING, bare, role_of
from sanlib.readers.tables import DATE, NUMBER, Table, all_match, most_match

LONG_TIME = rf"{DATE}|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d|(\d{{9,14}}|1\d{{15}}|1\d{{18}})(\.\d+)?"
TIME_LIKE = rf"{LONG_TIME}|(19|20)\d\d(\.0+)?"
LABELS = r"label|class|y|truth|(is|has)?(link|edge|friend)(ed|s|exists)?|(is)?connected|exists?|outcome"
RATINGS = r"rating|trust|vote|sentiment|score|value"
STARTS = r"(start|begin)(s|ed|date|time|year)?|timeset|interval|timeinterval"
ENOUGH = 20  # rows, before the order or the overlap of columns is evidence
OPTION = "link_columns"


def two_kinds(source: str, first: object, second: object) -> ValueError:
    return ValueError(
        f"{source} joins two kinds of node, such as users and items, so give it as attributes, beside a file of links "
        f"among the users. If all are users, set {OPTION}={{'source': {first}, 'target': {second}}}."
    )


def link_roles(table: Table, options: Options, notes: list[str]) -> dict[str, int]:
    given = options.link_columns
    roles = table.roles(("source", "target", "weight", "time", "sign"), given, OPTION)
    roles = _ends(table, roles, notes) | roles
    if not {"source", "target"} <= set(given):
        _check_kinds(table, roles, notes)
        _check_ends(table, roles)
    if table.names:
        roles |= _named_extras(table, roles, options, notes)
    elif not given:
        roles |= _unnamed_extras(table, roles, notes)
    return roles


def _ids(table: Table, column: int) -> set[str]:
    return set(table.cells[column].iloc[:: 1 + len(table.cells) // 100_000])


def _ends(table: Table, roles: dict[str, int], notes: list[str]) -> dict[str, int]:
    """The columns of the two users, where the header does not name both; and a time that stands before them."""
    missing = [end for end in ("source", "target") if end not in roles]
    free = [column for column in table.columns if column not in roles.values()]
    if len(free) > len(missing) > 0 and table.names:
        free = [column for column in free if not table.is_index(column)]
        people = [c for c in free if role_of(table.names[c]) == "user" and table.names[c].casefold() != "id"]
        things = [c for c in free if re.fullmatch(THING, bare(table.names[c]))]
        free = next((found for found in (people, people + things) if len(found) == len(missing) < len(free)), free)
    elif len(free) > len(missing) > 0 and table.is_index(free[0]) and not table.konect:
        if not all_match(table.cells[free[1]], NUMBER):
            free = free[1:]
        elif not all_match(table.cells[free[min(2, len(free) - 1)]], TIME_LIKE):
            raise table.ambiguous("column 1 could hold users or row numbers", OPTION, *missing)
    if len(free) > len(missing) == 2 and not table.konect and (found := _elsewhere(table, free, roles, notes)):
        return found
    if len(free) > len(missing) > 0 and not table.names:
        ends = _ids(table, free[0]) | _ids(table, free[1])
        texts = [column for column in free[2:] if not all_match(table.cells[column], f"{NUMBER}|{DATE}")]
        timed = all_match(table.cells[free[0]], TIME_LIKE) and not all_match(table.cells[free[1]], TIME_LIKE)
        if (timed and not table.konect) or any(_ids(table, column) & ends for column in texts):
            raise table.ambiguous("any two of its columns could hold the users", OPTION, *missing)
        free = free[: len(missing)]
    if missing and len(free) != len(missing):
        raise table.ambiguous(f"which of {table.listing()} hold the two users is unclear", OPTION, *missing)
    return dict(zip(missing, free))


def _elsewhere(table: Table, free: list[int], roles: dict[str, int], notes: list[str]) -> dict[str, int]:
    """The roles, if the first of three columns is a time or the middle one a relation. The two ends share their ids."""
    first, second, third = (_ids(table, column) for column in free[:3])
    usual = max(len(first & other) / len(first | other) for other in (second, third))
    shared, many = len(second & third) / len(second | third), len(table.cells) >= ENOUGH
    numeric = [most_match(table.cells[column], f"{NUMBER}|{DATE}") for column in free[:3]]
    found = {}
    if numeric[0] and "time" not in roles and shared > usual:
        loops = [(table.cells[one] == table.cells[other]).any() for one, other in pairwise(free[:3])]
        clear = (shared > 3 * usual or loops == [True, False]) if many else not usual
        ordered = _rises(table, free[0]) and (shared > 0.1 if many else len(second & third) > 1)
        if clear and (ordered or most_match(table.cells[free[0]], TIME_LIKE)):
            found = {"source": free[1], "target": free[2], "time": free[0]}
        elif many and shared > 0.3 and not table.names:
            doubt = "columns 2 and 3 share more ids than 1 and 2, which were taken as the users"
            warn(notes, f"{table.source}: {doubt}. If wrongly, set {OPTION}={{'time': 1, 'source': 2, 'target': 3}}.")
    elif not (table.names or numeric[1] or second & (first | third)) and 2 * len(second) <= len(third):
        alike = bool(first & third) or not (numeric[0] or numeric[2])
        found = {"source": free[0], "target": free[2]} if alike else {}
    if found:
        taken = ", ".join(f"{table.name(column)} as the {role}" for role, column in found.items())
        warn(notes, f"{table.source}: took {taken}; {OPTION}={{'source': 1, 'target': 2}} overrules that.")
    return found


def _rises(table: Table, column: int) -> bool:
    """Whether the rows are in the order of this column, as they often are by time; a few may stray."""
    steps = np.diff(
        pd.to_numeric(table.cells[column], errors="coerce").replace(np.inf, np.nan).dropna().to_numpy(float)
    )
    return bool((steps > 0).sum() > 100 * (steps < 0).sum())


def _check_kinds(table: Table, roles: dict[str, int], notes: list[str]) -> None:
    """Users and items are often numbered alike, so user 1 would become item 1."""
    ends = roles["source"], roles["target"]
    names = [bare(table.names[column]) if table.names else "" for column in ends]
    things = [re.fullmatch(THING, name) for name in names]
    if table.konect == "bip" or len({thing and thing[1] for thing in things}) > 1:
        raise two_kinds(table.source, ends[0] + 1, ends[1] + 1)
    unknown = {role_of(name) for name in names} == {"user", None} and all(name.endswith("id") for name in names)
    apart = len(table.cells) >= ENOUGH and not table.cells[ends[0]].isin(table.cells[ends[1]].unique()).any()
    if (unknown or apart) and not table.konect:
        cause = "no id is in both columns" if apart else f"{' and '.join(map(table.name, ends))} are named differently"
        warn(notes, f"{table.source}: {cause}. It may be that {two_kinds('it', ends[0] + 1, ends[1] + 1)}")


def _check_ends(table: Table, roles: dict[str, int]) -> None:
    """Words such as "source" and "from" have other meanings, so a column left over must not look more like users."""
    ends = _ids(table, roles["source"]), _ids(table, roles["target"])
    for column, name in enumerate(table.names or ()):
        if column not in roles.values() and not table.is_index(column) and not ends[0] & ends[1]:
            named = role_of(name) == "user" and name.casefold() not in ("id", "name")
            if named or (not all_match(table.cells[column], NUMBER) and _ids(table, column) & (ends[0] | ends[1])):
                raise table.ambiguous(f"{name!r} could hold one of the two users", OPTION, "source", "target")


def _named_extras(table: Table, roles: dict[str, int], options: Options, notes: list[str]) -> dict[str, int]:
    """Columns whose names have other meanings too: a label or a rating that says "no link", and a start."""
    found: dict[str, int] = {}
    for column, name in enumerate(map(bare, table.names or ())):
        settled = {*roles, *found, *options.link_columns}
        if column in roles.values():
            continue
        if "time" not in settled and re.fullmatch(STARTS, name) and len(table.cells):
            with suppress(ValueError):  # the report says that it was ignored
                values.times(table, column, options)
                found["time"] = column
        elif "sign" not in settled and re.fullmatch(f"{LABELS}|{RATINGS}", name):
            cells = set(map(plain, table.cells[column].unique()))
            numbers = {cell for cell in cells if re.fullmatch(NUMBER, cell)}
            answers = table.cells[column].iloc[:1000].map(plain).isin(YES | NO | {"-1"}).mean() > 0.6
            labelled = re.fullmatch(LABELS, name) and answers and numbers <= {"1", "0", "-1"} and cells & (NO | {"-1"})
            if labelled or (re.fullmatch(RATINGS, name) and any(cell[0] == "-" for cell in numbers)):
                found["sign"] = column
                _warn_dropped(table, column, "{'sign': ''}", notes)
    return found


def _warn_dropped(table: Table, column: int, option: str, notes: list[str]) -> None:
    count = (~values.are_friendly(table, column)).sum()
    cause = (
        f"dropped {count:,} of {len(table.cells):,} rows as no links, because {table.name(column)} says no, 0 or less"
    )
    warn(notes, f"{table.source}: {cause}; {OPTION}={option} keeps them.")


def _unnamed_extras(table: Table, roles: dict[str, int], notes: list[str]) -> dict[str, int]:
    """Without a header, dates, epoch seconds and numbers in rising order are times, and other numbers are weights."""
    found: dict[str, int] = {}
    for column in (column for column in table.columns if column > max(roles.values())):
        cells, first = table.cells[column], table.cells[column].iloc[:1]
        timed = all_match(cells, TIME_LIKE) or all_match(first, DATE) or most_match(cells, LONG_TIME)
        role = "time" if timed else "weight" if all_match(first, NUMBER) or most_match(cells, NUMBER) else None
        if table.konect and column < 4:
            role = "weight" if column == 2 else "time"
        elif role == "weight" and "time" not in roles | found and _rises(table, column):
            later = any(all_match(table.cells[other], TIME_LIKE) for other in table.columns if other > column)
            if not later and (len(cells) >= ENOUGH or plain(first.iloc[0]) == "0"):
                role, overrule = "time", f"{OPTION}={{'weight': {column + 1}}}"
                warn(
                    notes,
                    f"{table.source}: {table.name(column)} rises, so it is the time; {overrule} overrules that.",
                )
        if role in found or role in roles:
            raise table.ambiguous(f"two columns could be the {role}", OPTION, "weight", "time")
        if role:
            found[role] = column
            notes.append(f"{table.source}: guessed that {table.name(column)} is the {role}; {OPTION} overrides that.")
    if (
        "weight" in found
        and most_match(table.cells[found["weight"]], NUMBER)
        and not values.are_friendly(table, found["weight"]).all()
    ):
        found["sign"] = found["weight"]
        others = {role: column + 1 for role, column in (roles | found).items() if role not in ("weight", "sign")}
        _warn_dropped(table, found["sign"], str(others), notes)
    return found
