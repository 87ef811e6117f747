"""Which column of a table of links holds what. A guess that drops rows or decides who the users are is a warning."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from sanlib.readers import values
from sanlib.readers.cleaning import NO, YES, plain
from sanlib.readers.options import Options, warn
from sanlib.readers.roles import RATINGS, THING, bare, role_of
from sanlib.readers.tables import DATE, NUMBER, Table, all_match, most_match

LONG_TIME = rf"{DATE}|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d|(\d{{9,14}}|1\d{{15}}|1\d{{18}})(\.\d+)?"
TIME_LIKE = rf"{LONG_TIME}|(19|20)\d\d(\.0+)?"
LABELS = r"label|class|y|truth|(is|has)?(link|edge|friend)(ed|s|exists)?|(is)?connected|exists?|outcome"
STARTS = r"(start|begin)(s|ed|date|time|year)?|timeset|interval|timeinterval|t"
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
        letters = [[c for c in free if bare(table.names[c]) in pair] for pair in (("i", "j"), ("u", "v"))]
        free = next(
            (found for found in (people, people + things, *letters) if len(found) == len(missing) < len(free)), free
        )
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
    """The roles, if the first of three columns is a time or the middle one a relation."""
    first, second, third = (_ids(table, column) for column in free[:3])
    numeric = [most_match(table.cells[column], f"{NUMBER}|{DATE}") for column in free[:3]]
    found = {}
    if numeric[0] and "time" not in roles and _starts_with_time(table, free[:3], notes):
        found = {"source": free[1], "target": free[2], "time": free[0]}
    elif not (table.names or numeric[1] or second & (first | third)) and 2 * len(second) <= len(third):
        alike = bool(first & third) or not (numeric[0] or numeric[2])
        found = {"source": free[0], "target": free[2]} if alike else {}
    if found:
        taken = ", ".join(f"{table.name(column)} as the {role}" for role, column in found.items())
        warn(notes, f"{table.source}: took {taken}; {OPTION}={{'source': 1, 'target': 2}} overrules that.")
    return found


def _starts_with_time(table: Table, columns: list[int], notes: list[str]) -> bool:
    """A time is in order or looks like one, and the two ends share their ids, yet are never equal in a row."""
    first, second, third = (_ids(table, column) for column in columns)
    usual = max(len(first & other) / len(first | other) for other in (second, third))
    shared, many = len(second & third) / len(second | third), len(table.cells) >= ENOUGH
    loops = [(table.cells[one] == table.cells[other]).any() for one, other in pairwise(columns)]
    if many:
        clear = (shared > 3 * usual and shared > 0.1) or (loops == [True, False] and shared > 0.3)
    else:  # too few rows for ids to recur, but their range tells
        time, one, other = (_numbers(table, column) for column in columns)
        highest, mingle = max(one.max(), other.max()), one.min() <= other.max() and other.min() <= one.max()
        apart = time.max() < min(one.min(), other.min()) or time.min() > highest
        by_range = len(time) > 2 and ((apart and mingle) or time.min() > 10 * highest)
        clear = not usual and (by_range if len(time) and len(one) else shared > 0)
    if clear and (_rises(table, columns[0]) or (shared > 0 and most_match(table.cells[columns[0]], TIME_LIKE))):
        return True
    if not table.names and shared > (max(usual, 0.3) if many else usual) and (many or not first & second):
        doubt = "columns 2 and 3 share more ids than 1 and 2, which were taken as the users"
        warn(notes, f"{table.source}: {doubt}. If wrongly, set {OPTION}={{'time': 1, 'source': 2, 'target': 3}}.")
    return False


def _numbers(table: Table, column: int) -> pd.Series:
    return pd.to_numeric(table.cells[column], errors="coerce").astype(float).replace([-np.inf, np.inf], np.nan).dropna()


def _rises(table: Table, column: int) -> bool:
    """Whether the rows are in the order of this column, as they often are by time; a few may stray."""
    steps = np.diff(_numbers(table, column))
    return bool((steps > 0).sum() > 100 * (steps < 0).sum())


def _check_kinds(table: Table, roles: dict[str, int], notes: list[str]) -> None:
    """Users and items are often numbered alike, so user 1 would become item 1."""
    ends = roles["source"], roles["target"]
    titles = [table.names[column] if table.names else "" for column in ends]
    names, spaces = list(map(bare, titles)), set(re.findall(r"(?i)_ID\((.*?)\)", " ".join(titles)))  # Neo4j's kinds
    kinds = {(thing[1] if (thing := re.fullmatch(THING, name)) else role_of(name) and "user") for name in names}
    if table.konect == "bip" or len(kinds - {None}) > 1 or len(spaces) > 1:
        raise two_kinds(table.source, ends[0] + 1, ends[1] + 1)
    unknown = kinds == {"user", None} and all(name.endswith("id") for name in names)
    sources, targets = (table.cells[end].to_numpy() for end in ends)
    apart = len(sources) >= ENOUGH and all(set(some).isdisjoint(sources) for some in (targets[:10_000], targets))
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
        if "time" not in settled and re.fullmatch(STARTS, name) and table.cells[column].str.contains(r"\d").any():
            try:
                values.times(table, column, options)
                found["time"] = column
            except ValueError as error:
                warn(notes, f"The links were read without times. {error}")
        elif "sign" not in settled and re.fullmatch(f"{LABELS}|{RATINGS}", name) and _denies(table.cells[column], name):
            found["sign"] = column
            _warn_dropped(table, column, "{'sign': ''}", notes)
    return found


def _denies(cells: pd.Series, name: str) -> bool:
    """Whether a label of yes and no, or a rating, says of some rows that they are no links."""
    forms = set(map(plain, cells.unique()))
    numbers = {form for form in forms if re.fullmatch(NUMBER, form)}
    if re.fullmatch(RATINGS, name):
        return any(form[0] == "-" or (form == "0" and name not in ("score", "value")) for form in numbers)
    answers = cells.iloc[:1000].map(plain).isin(YES | NO | {"-1", "t", "f"}).mean() > 0.6
    return bool(answers and numbers <= {"1", "0", "-1"} and forms & (NO | {"-1", "f"}))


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
            role = role if later else _rising_role(table, column, notes)
        if role in found or role in roles:
            raise table.ambiguous(f"two columns could be the {role}", OPTION, "weight", "time")
        if role:
            found[role] = column
            notes.append(f"{table.source}: guessed that {table.name(column)} is the {role}; {OPTION} overrides that.")
    numeric = "weight" in found and most_match(table.cells[found["weight"]], NUMBER)
    if numeric and not values.are_friendly(table, found["weight"]).all():
        found["sign"] = found["weight"]
        others = {role: column + 1 for role, column in (roles | found).items() if role not in ("weight", "sign")}
        _warn_dropped(table, found["sign"], str(others), notes)
    return found


def _rising_role(table: Table, column: int, notes: list[str]) -> str:
    """Numbers that rise are times if they count from 0 or grow large. Small ones could be sorted weights too."""
    numbers, many = _numbers(table, column), len(table.cells) >= ENOUGH
    timed = (numbers.iloc[0] == 0 and (numbers % 1 == 0).all()) or (many and numbers.max() > 1000)
    role, other = ("time", "weight") if timed else ("weight", "time")
    if timed or (many and (numbers % 1 == 0).all()):
        overrule = f"{OPTION}={{{other!r}: {column + 1}}} overrules that"
        warn(
            notes, f"{table.source}: {table.name(column)} rises down the file, and was taken as the {role}; {overrule}."
        )
    return role
