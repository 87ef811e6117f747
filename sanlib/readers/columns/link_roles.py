"""Which column of a table of links holds what.

The roles are "source" and "target", which are the *ends* of a link, and "weight", "time" and "sign". A table of groups
has "members" in place of the ends, and perhaps their "group" and their "attributes". The stages:

1. The option `link_columns` gives what it can, and `several_users` looks for rows with more than two users.
2. The words of the header give more. Ends that are still missing are looked for among the *free* columns, which have
   no role yet.
3. Unless the user gave both ends, they are checked: both must hold users of one kind.
4. The columns left over may give a weight, a time or a sign: by their content, or by their names.
"""

import re
from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import DATE, NO, NUMBER, NUMBER_OR_DATE, SHARE_OF_ANSWERS, YES
from sanlib.core.spelling import plain
from sanlib.readers.columns import ids, values
from sanlib.readers.columns.cell_lists import WHOLE
from sanlib.readers.columns.ids import ENOUGH_ROWS
from sanlib.readers.columns.several_users import Several, copied_to, find_several_users
from sanlib.readers.columns.times import CLOCK, date_columns, read_times, with_clock_joined
from sanlib.readers.record import Record
from sanlib.readers.tables.roles import RATING, THING, bare, role_of
from sanlib.readers.tables.table import SAMPLE_ROWS, Roles, Table, all_match, most_match

OPTION = "link_columns"
ENDS = ("source", "target")
LINK_ROLES = (*ENDS, "weight", "time", "sign")
GROUP_ROLES = ("group", "weight", "time", "sign")
ALL_ROLES = (*LINK_ROLES, "members", "group", "attributes")

# Cells that look like times.
COMPACT_DAY = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d"  # 20110719
EPOCH_TIME = r"(\d{9,14}|1\d{15}|1\d{18})(\.\d+)?"  # in seconds, or in milli-, micro- or nanoseconds
DATE_OR_EPOCH = rf"{DATE}|{COMPACT_DAY}|{EPOCH_TIME}"
YEAR = r"(19|20)\d\d(\.0+)?"
ANY_TIME = rf"{DATE_OR_EPOCH}|{YEAR}"

# Names that have other meanings too, so that the content must bear them out.
LABEL = r"label|class|y|truth|(is|has)?(link|edge|friend)(ed|s|exists)?|(is)?connected|exists?|outcome"
START = r"(start|begin)(s|ed|date|time|year)?|timeset|interval|timeinterval|t"
TIME_WORD = r"(?i)year|date|time|utc|created"
NO_START = r"(?i)(?<![a-z])(end|ended|until|stop|expir|birth|born|dob)"  # dates that do not say when a link began
NEO4J_KIND = r"(?i)_ID\((.*?)\)"  # :START_ID(Person)

SEARCHED_COLUMNS = 20  # of text, among whose pairs the ends are looked for
SOME_OVERLAP = 0.1  # as a Jaccard index of the ids in two columns
LARGE_OVERLAP = 0.3
RISES_PER_FALL = 100  # in a column that counts as sorted, since a few rows may stray
LARGEST_SORTED_WEIGHT = 1000  # numbers that rise further are times


class Overlap(NamedTuple):
    """How far three columns share their ids, as Jaccard indices. The two ends of a link share many."""

    with_first: float  # of the first column with whichever of the others is more like it
    of_last_two: float


class TimeLike(NamedTuple):
    """The columns of dates, those of years or epoch times, and those that are named like a start."""

    dates: list[int]
    numbers: list[int]
    named: list[int]


class LinkColumns(NamedTuple):
    """How to read a table of links. In `table`, a date and its time of day have become one column."""

    table: Table
    roles: Roles  # those that have one column each
    others: list[int]  # the targets or, without a source, the members
    attributes: list[int]  # of the members
    guessed: set[str]  # the roles that the user did not give

    @property
    def used(self) -> set[int]:
        """All columns that have a role."""
        return {*self.roles.values(), *self.others, *self.attributes}


def link_columns(table: Table, record: Record) -> LinkColumns:
    """Find the columns of each role. There are always targets with a source, or else members."""
    given = dict(record.use("link_columns"))
    _check_roles_go_together(given)
    table, given = _with_one_time(table, given, record)
    attributes = table.find_columns(given.pop("attributes", None))
    is_groups = "members" in given
    others = table.find_columns(given.pop("members" if is_groups else "target", None))
    guessed = set(LINK_ROLES).difference(record.options.link_columns)

    if not others:
        several = _find_several(table, given, record)
        if several:
            others = several.columns
            is_groups = several.source is None
            if several.source is not None:
                given["source"] = several.source + 1

    # A column that has a role by now must not get another by its name.
    wanted = GROUP_ROLES if is_groups else LINK_ROLES
    if others and not is_groups:
        given["target"] = others[0] + 1
    roles = table.find_roles(wanted, given, OPTION, taken=[*others, *attributes])
    if not is_groups:
        roles, others = _with_ends(table, roles, others, guessed, record)

    free = [column for column in table.columns if column not in {*roles.values(), *others, *attributes}]
    if table.names:
        roles |= _sign_by_name(table, free, roles, record)
    elif not record.options.link_columns:
        roles |= _extras_by_content(table, roles, record)
    if "time" not in roles and "time" not in given:
        roles |= _time_by_content(table, [column for column in free if column not in roles.values()], is_groups, record)
    return LinkColumns(table, roles, others, attributes, guessed)


def two_kinds(source: str, first: str | int, second: str | int, is_table: bool = True) -> ValueError:
    """Make the error for links between users and things. `first` and `second` are how the option names their ends."""
    message = f"{source} joins two kinds of node, such as users and items, so give it as attributes, beside a file of "
    message += "links among the users."
    if is_table:
        first_is_thing = _kind_of_node(str(first)) not in ("user", None) or _kind_of_node(str(second)) == "user"
        groups = {"group": first, "members": second} if first_is_thing else {"group": second, "members": first}
        message += f" To link the users who share an item, as co-authors share a paper, set {OPTION}={groups}."
    return ValueError(f"{message} If all are users, set {OPTION}={ {'source': first, 'target': second} }.")


def _ids(table: Table, column: int) -> set[str]:
    return set(ids.sampled_cells(table, column))


# Stage 1: what the user gave.


def _check_roles_go_together(given: Mapping[str, Any]) -> None:
    for role in given:
        if role not in ALL_ROLES:
            raise ValueError(f"{OPTION} takes the roles {', '.join(ALL_ROLES)}, not {role!r}.")
    if "members" in given and (not given["members"] or {"source", "target"} & set(given)):
        raise ValueError(f"{OPTION} takes either a column of 'members', or a 'source' and a 'target'.")
    if "members" not in given and {"group", "attributes"} & set(given):
        raise ValueError(f"{OPTION} needs the column of 'members' too, for their 'group' or their 'attributes'.")


def _with_one_time(table: Table, given: dict[str, Any], record: Record) -> tuple[Table, dict[str, Any]]:
    """A date and a time of day may stand in two columns: as the user says, or if there is one column of each."""
    if isinstance(given.get("time"), list | tuple):
        columns = table.find_columns(given["time"])
        if len(columns) != 2:
            raise ValueError(f"{OPTION} takes one column as the 'time', or two: a date and a time of day.")
        day, clock = sorted(columns, key=lambda column: most_match(table.cells[column], CLOCK))
    else:
        named = [column for column in table.columns if role_of(table.header(column)) == "time" or not table.names]
        clocks = [column for column in named if most_match(table.cells[column], CLOCK)]
        if "time" in given or len(clocks) != 1:
            return table, given
        days = date_columns(table, table.columns)
        if len(days) != 1 or most_match(table.cells[days[0]], r".*\d:\d\d.*(?<!00:00:00)"):
            return table, given
        day = days[0]
        clock = clocks[0]
    return with_clock_joined(table, day, clock, record), given | {"time": day + 1}


def _find_several(table: Table, given: Mapping[str, Any], record: Record) -> Several | None:
    taken = {role: table.find_columns(choice) for role, choice in given.items()}
    free = [
        column
        for column in table.columns
        if role_of(table.header(column)) not in ("weight", "time", "sign") and [column] not in taken.values()
    ]
    source = taken["source"][0] if taken.get("source") else None
    return find_several_users(table, free, source, record)


def _with_ends(
    table: Table, roles: Roles, targets: list[int], guessed: set[str], record: Record
) -> tuple[Roles, list[int]]:
    """The roles with a source and a first target, and all columns of targets."""
    roles = _find_ends(table, roles, targets, record) | roles
    if targets and not guessed & set(ENDS):
        return roles, targets
    if len(targets) < 2:
        _check_one_kind_of_node(table, roles, record)
    if targets:
        return roles, targets
    if "source" in guessed and _lists_come_first(table, roles):
        roles |= {"source": roles["target"], "target": roles["source"]}

    free = [column for column in table.columns if column not in roles.values()]
    copies = copied_to(table, free, roles, record)
    _check_no_other_users(table, roles, [column for column in free if column not in copies])
    return roles, [roles["target"], *copies]


def _lists_come_first(table: Table, roles: Roles) -> bool:
    """Whether the column that was taken as the source for its place alone lists the users of the other."""
    if role_of(table.header(roles["source"])) == "source":
        return False
    first, second = [ids.filled_cells(table, roles[end]) for end in ENDS]
    return ids.splitter_beside(first, second) is not WHOLE


def _finite_numbers(table: Table, column: int) -> pd.Series:
    """The cells that are plain numbers. This is for guesses, and so passes over the others."""
    numbers = pd.to_numeric(table.cells[column], errors="coerce").astype(float)
    return numbers.replace([-np.inf, np.inf], np.nan).dropna()


def rises(table: Table, column: int) -> bool:
    """Whether the rows are in the order of this column, as they often are by time."""
    steps = np.diff(_finite_numbers(table, column))
    return bool((steps > 0).sum() > RISES_PER_FALL * (steps < 0).sum())


# Stage 2: the two ends.


def _find_ends(table: Table, roles: Roles, targets: list[int], record: Record) -> Roles:
    """The ends that `roles` lacks, and with them a time that stands before them."""
    missing = [end for end in ENDS if end not in roles]
    if not missing:
        return {}

    free = [column for column in table.columns if column not in roles.values() and column not in targets]
    if len(free) > len(missing):
        if table.names:
            free = _narrow_by_names(table, table.names, free, len(missing))
        else:
            free = _without_row_numbers(table, free, missing)

    if len(missing) == 2 and len(free) > 2 and not table.konect:
        found = _ends_in_unusual_order(table, free[:3], roles, record)
        if found:
            return found

    if len(free) > len(missing) and not table.names:
        _check_users_come_first(table, free, missing)
        free = free[: len(missing)]

    if len(free) > len(missing):
        free = _narrow_by_ids(table, free, [roles[end] for end in ENDS if end in roles], record)

    if len(free) != len(missing):
        raise table.ambiguous(
            f"which of {table.listing(table.columns)} hold the two users is unclear", OPTION, *missing
        )
    return dict(zip(missing, free))


def _narrow_by_ids(table: Table, free: list[int], known: list[int], record: Record) -> list[int]:
    """The one column of text that shares ids with the `known` end, or else the one pair of such columns that do."""
    texts = [
        column
        for column in free
        if not most_match(table.cells[column], NUMBER_OR_DATE) or ids.holds_lists(table, column)
    ]
    pairs = [(known[0], column) for column in texts] if known else list(combinations(texts[:SEARCHED_COLUMNS], 2))
    if not known:  # numbered users are beyond doubt too, beside a list of them
        numbered = [column for column in free if ids.is_numeric(table, column) and table.cells[column].is_unique]
        pairs += [(column, other) for column in numbered for other in texts if other != column]

    sharing = [
        pair for pair in pairs if ids.are_full_of_users(table, pair[1:], ids.filled_cells(table, pair[0]), pair[0])
    ]
    if len(sharing) != 1:
        return free
    taken = f"took {table.listing(sharing[0])} as the users, since they share ids"
    record.doubt(f"{table.source}: {taken}", f"{OPTION} overrules that.")
    return [column for column in sharing[0] if column not in known]


def _narrow_by_names(table: Table, names: list[str], free: list[int], count: int) -> list[int]:
    """The `count` columns that are named most like ends. If there are none such, all but the row numbers."""
    free = [column for column in free if not table.is_index(column)]
    if len(free) <= count:
        return free

    people = [column for column in free if role_of(names[column]) == "user" and names[column].casefold() != "id"]
    things = [column for column in free if re.fullmatch(THING, bare(names[column]))]
    i_and_j = [column for column in free if bare(names[column]) in ("i", "j")]
    u_and_v = [column for column in free if bare(names[column]) in ("u", "v")]
    for columns in people, people + things, i_and_j, u_and_v:
        if len(columns) == count:
            return columns
    return free


def _without_row_numbers(table: Table, free: list[int], missing: list[str]) -> list[int]:
    """Without a header, a first column of 0, 1, 2... numbers the rows if names follow, and else could hold users."""
    if table.konect or not table.is_index(free[0]):
        return free
    if not all_match(table.cells[free[1]], NUMBER):
        return free[1:]

    third_or_last = free[:3][-1]
    if not all_match(table.cells[third_or_last], ANY_TIME):
        raise table.ambiguous("column 1 could hold users or row numbers", OPTION, *missing)
    return free


def _check_users_come_first(table: Table, free: list[int], missing: list[str]) -> None:
    """Without a header the ends are the first free columns, unless the first is a time or a later one has their ids."""
    first, second, *later = free
    starts_with_time = all_match(table.cells[first], ANY_TIME) and not all_match(table.cells[second], ANY_TIME)

    users = _ids(table, first) | _ids(table, second)
    later_texts = [column for column in later if not all_match(table.cells[column], NUMBER_OR_DATE)]
    users_recur_later = any(ids.filled_cells(table, column) & users for column in later_texts)

    if users_recur_later:
        raise table.ambiguous("any two of its columns could hold the users, or more than two", OPTION, *missing)
    if starts_with_time and not table.konect:
        raise table.ambiguous("any two of its columns could hold the users", OPTION, *missing, "time")


def _ends_in_unusual_order(table: Table, columns: list[int], roles: Roles, record: Record) -> Roles:
    """The roles of three columns that read "time, user, user" or "user, relation, user". Otherwise none."""
    first, second, third = columns
    is_numeric = most_match(table.cells[first], NUMBER_OR_DATE)
    if is_numeric and "time" not in roles and _starts_with_time(table, columns, record):
        found = {"source": second, "target": third, "time": first}
    elif not table.names and _has_relation_in_middle(table, columns):
        found = {"source": first, "target": third}
    else:
        return {}

    taken = ", ".join(f"{table.name(column)} as the {role}" for role, column in found.items())
    record.doubt(f"{table.source}: took {taken}", f"{OPTION}={{'source': 1, 'target': 2}} overrules that.")
    return found


def _has_relation_in_middle(table: Table, columns: list[int]) -> bool:
    """As in "ann knows bo": the middle column has a few words of its own, and the outer two are alike."""
    is_numeric = [most_match(table.cells[column], NUMBER_OR_DATE) for column in columns]
    if is_numeric[1]:
        return False

    first, middle, last = [_ids(table, column) for column in columns]
    if middle & (first | last) or 2 * len(middle) > len(last):
        return False
    return bool(first & last) or not any(is_numeric)


def _starts_with_time(table: Table, columns: list[int], record: Record) -> bool:
    """Whether the last two of three columns are clearly the users, and the first is in order or looks like a time."""
    first, second, third = [_ids(table, column) for column in columns]
    overlap = Overlap(max(_jaccard(first, second), _jaccard(first, third)), _jaccard(second, third))

    if len(table.cells) >= ENOUGH_ROWS:
        is_clear = _last_two_share_ids(table, columns, overlap)
        is_possible = overlap.of_last_two > max(overlap.with_first, LARGE_OVERLAP)
    else:
        is_clear = not overlap.with_first and _first_stands_apart(table, columns, overlap)
        is_possible = overlap.of_last_two > overlap.with_first and not first & second

    looks_like_time = overlap.of_last_two > 0 and most_match(table.cells[columns[0]], ANY_TIME)
    if is_clear and (looks_like_time or rises(table, columns[0])):
        return True

    if is_possible and not table.names:
        doubt = "columns 2 and 3 share more ids than 1 and 2, which were taken as the users"
        record.doubt(f"{table.source}: {doubt}", f"If wrongly, set {OPTION}={{'time': 1, 'source': 2, 'target': 3}}.")
    return False


def _jaccard(one: set[str], other: set[str]) -> float:
    return len(one & other) / len(one | other)


def _last_two_share_ids(table: Table, columns: list[int], overlap: Overlap) -> bool:
    if overlap.of_last_two > max(3 * overlap.with_first, SOME_OVERLAP):
        return True

    # Small times mingle with the ids. But a time can equal a user in its row, and the two ends of a link never do.
    first, second, third = [table.cells[column] for column in columns]
    return overlap.of_last_two > LARGE_OVERLAP and bool((first == second).any()) and not (second == third).any()


def _first_stands_apart(table: Table, columns: list[int], overlap: Overlap) -> bool:
    """In a few rows ids may not recur, but the range of their numbers tells them from a time."""
    times, sources, targets = [_finite_numbers(table, column) for column in columns]
    if times.empty or sources.empty:
        return overlap.of_last_two > 0
    if len(times) <= 2:
        return False

    lowest_id = min(sources.min(), targets.min())
    highest_id = max(sources.max(), targets.max())
    ends_mingle = sources.min() <= targets.max() and targets.min() <= sources.max()
    is_outside = times.max() < lowest_id or times.min() > highest_id
    is_far_above = times.min() > 10 * highest_id
    return bool((is_outside and ends_mingle) or is_far_above)


# Stage 3: checks of the ends.


def _check_one_kind_of_node(table: Table, roles: Roles, record: Record) -> None:
    """Users and items are often numbered alike, so that user 1 would become item 1."""
    source = roles["source"]
    target = roles["target"]
    names = [table.names[source], table.names[target]] if table.names else ["", ""]

    kinds = {_kind_of_node(name) for name in names}
    neo4j_kinds = set(re.findall(NEO4J_KIND, " ".join(names)))
    if table.konect == "bip" or len(kinds - {None}) > 1 or len(neo4j_kinds) > 1:
        raise two_kinds(table.source, table.choice(source), table.choice(target))
    if table.konect:
        return

    if kinds == {"user", None} and all(bare(name).endswith("id") for name in names):
        cause = f"{table.name(source)} and {table.name(target)} are named differently"
        record.doubt(
            f"{table.source}: {cause}",
            f"It may be that {two_kinds('it', table.choice(source), table.choice(target))}",
        )


def _kind_of_node(name: str) -> str | None:
    """What a column holds by its name: "user", a thing such as "movie", or None if the name does not tell."""
    word = bare(name)
    thing = re.fullmatch(THING, word)
    if thing:
        return thing[1]
    return "user" if role_of(word) else None


def _check_no_other_users(table: Table, roles: Roles, free: list[int]) -> None:
    """Words such as "source" and "from" have other meanings, so no free column may look more like users."""
    if not table.names or not free:
        return
    sources = _ids(table, roles["source"])
    targets = ids.ids_beside(table, roles["target"], sources)
    if sources & targets:
        return

    for column in free:
        name = table.header(column)
        is_named_so = role_of(name) == "user" and name.casefold() not in ("id", "name")
        has_their_ids = not ids.is_numeric(table, column) and ids.filled_cells(table, column) & (sources | targets)
        if not table.is_index(column) and (is_named_so or has_their_ids):
            raise table.ambiguous(f"{name!r} could hold one of the two users", OPTION, *ENDS)


# Stage 4: weight, time and sign.


def time_like_columns(table: Table, columns: list[int]) -> TimeLike:
    """Sort out the columns whose cells or names suggest a time."""
    dates = date_columns(table, columns)
    numbers = [column for column in columns if all_match(table.cells[column], ANY_TIME) and not table.is_index(column)]
    numbers = [column for column in numbers if not bare(table.header(column)).endswith("id") and column not in dates]
    named = [column for column in columns if re.fullmatch(START, bare(table.header(column)))]
    named = [column for column in named if table.cells[column].str.contains(r"\d").any()]
    return TimeLike(dates, numbers, named)


def _time_by_content(table: Table, free: list[int], is_groups: bool, record: Record) -> Roles:
    """The only column of dates is the time, whatever its header. Years and epoch seconds need some more to go by."""
    dates, numbers, named = time_like_columns(table, free)
    hinted = [column for column in numbers if re.search(TIME_WORD, table.header(column))]
    if is_groups and not hinted:
        hinted = [column for column in numbers if all_match(table.cells[column], YEAR)]

    starts = named[:1] or [column for column in dates or hinted if not re.search(NO_START, table.header(column))]
    if len(starts) != 1:
        return {}
    try:
        read_times(table, starts[0], record)
    except ValueError:  # the audit tells of it
        return {}
    return {"time": starts[0]}


def _sign_by_name(table: Table, free: list[int], roles: Roles, record: Record) -> Roles:
    """A label or a rating that says of some rows that they are no links."""
    found: Roles = {}
    for column in free:
        name = bare(table.header(column))
        cells = table.cells[column]
        settled = {*roles, *found, *record.options.link_columns}

        if "sign" not in settled and _denies_some_links(cells, name):
            found["sign"] = column
            _warn_of_dropped_rows(table, column, {"sign": ""}, record)
    return found


def _denies_some_links(cells: pd.Series, name: str) -> bool:
    """Whether the column is a rating that goes down to 0 or below, or a label of yes and no that has a no."""
    if not re.fullmatch(f"{LABEL}|{RATING}", name):
        return False
    forms = set(map(plain, cells.unique()))
    numbers = {form for form in forms if re.fullmatch(NUMBER, form)}

    if re.fullmatch(RATING, name):
        zero_denies = name not in ("score", "value")
        return any(number.startswith("-") for number in numbers) or (zero_denies and "0" in numbers)

    denials = NO | {"-1", "f"}
    answers = YES | {"t"} | denials
    mostly_answers = cells.iloc[:SAMPLE_ROWS].map(plain).isin(answers).mean() > SHARE_OF_ANSWERS
    return bool(mostly_answers and numbers <= {"1", "0", "-1"} and forms & denials)


def _warn_of_dropped_rows(table: Table, column: int, remedy: dict, record: Record) -> None:
    """`remedy` is the value of the option that would keep them."""
    count = (~values.are_links(table, column)).sum()
    record.doubt(
        f"{table.source}: dropped {count:,} of {len(table.cells):,} rows as no links, because {table.name(column)} "
        f"says no, 0 or less",
        f"{OPTION}={remedy} keeps them.",
    )


def _extras_by_content(table: Table, roles: Roles, record: Record) -> Roles:
    """Without a header, the columns after the ends are a time and a weight. A weight of 0 or less is a sign too."""
    found: Roles = {}
    for column in table.columns:
        if column <= max(roles.values()):
            continue
        taken = roles | found
        role = _role_by_content(table, column, "time" in taken, record)
        if role in taken:
            raise table.ambiguous(f"two columns could be the {role}", OPTION, *ENDS, "weight", "time")
        if role:
            found[role] = column
            record.note(f"{table.source}: guessed that {table.name(column)} is the {role}; {OPTION} overrides that.")

    weight = found.get("weight")
    if weight is not None and most_match(table.cells[weight], NUMBER) and not values.are_links(table, weight).all():
        without_weight = {role: column + 1 for role, column in (roles | found).items() if role != "weight"}
        _warn_of_dropped_rows(table, weight, without_weight, record)
        found["sign"] = weight
    return found


def _role_by_content(table: Table, column: int, has_time: bool, record: Record) -> str | None:
    """Dates, epoch seconds and some rising numbers are times. Other numbers are weights, and text has no role."""
    if table.konect and column < 4:
        return "weight" if column == 2 else "time"

    cells = table.cells[column]
    first_cell = cells.iloc[:1]
    if all_match(cells, ANY_TIME) or all_match(first_cell, DATE) or most_match(cells, DATE_OR_EPOCH):
        return "time"
    if not all_match(first_cell, NUMBER) and not most_match(cells, NUMBER):
        return None

    time_follows = any(all_match(table.cells[other], ANY_TIME) for other in table.columns if other > column)
    if has_time or time_follows or not rises(table, column):
        return "weight"
    return _role_of_rising_numbers(table, column, record)


def _role_of_rising_numbers(table: Table, column: int, record: Record) -> str:
    """Numbers that rise are times if they count from 0 or grow large. Small ones could be sorted weights too."""
    numbers = _finite_numbers(table, column)
    are_whole = (numbers % 1 == 0).all()
    has_enough_rows = len(table.cells) >= ENOUGH_ROWS
    counts_from_zero = numbers.iloc[0] == 0 and are_whole
    is_time = counts_from_zero or (has_enough_rows and numbers.max() > LARGEST_SORTED_WEIGHT)

    role = "time" if is_time else "weight"
    if is_time or (has_enough_rows and are_whole):
        other_role = "weight" if is_time else "time"
        record.doubt(
            f"{table.source}: {table.name(column)} rises down the file, and was taken as the {role}",
            f"{OPTION}={{{other_role!r}: {column + 1}}} overrules that.",
        )
    return role
