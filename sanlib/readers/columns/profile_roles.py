"""Which column of a table of attributes holds what.

A table has one of two layouts. A *long* one has a row for each attribute of each user, and its columns have roles:

    user  type    attribute
    ann   school  Yale

A *wide* one has a row for each user, and each further column is a type of attribute:

    user  school  city
    ann   Yale    Rome

The stages: `given_columns` settles the column of users, `is_long` the layout, and `long_columns` or `wide_columns`
the rest. They pass on `given`, the roles that are settled, in the form of the option: by name, or by number from 1.
"""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from sanlib.core.cell_patterns import POSITION
from sanlib.core.labels import fold
from sanlib.readers.columns.ids import is_numeric, sampled_cells
from sanlib.readers.columns.times import date_columns
from sanlib.readers.record import Record
from sanlib.readers.tables.roles import RATING, bare, role_of
from sanlib.readers.tables.table import Roles, Table, all_match

Given = dict[str, Any]

OPTION = "attribute_columns"
LONG_ROLES = ("user", "attribute", "type", "sign", "weight", "time")
KONECT_ROLES = ("user", "attribute", "weight", "time")  # in the order of its columns

ONE_ATTRIBUTE = r"(?i)attr(ibute)?(?!ibute|s)"  # "attribute" or "attr_name", but not "attributes"
SIGN = r"-?[01]"
ROWS_PER_USER_OF_LONG = 1.25  # on average; a few users who answered twice do not make a table long
SEARCHED_COLUMNS = 50  # in which the users are looked for
DISTINCT_SHARE_OF_NAMES = 0.7  # a column "label" with more distinct cells names the users, and is no class


class Match(NamedTuple):
    """How many of a column's distinct cells are ids of the links, and their share of all."""

    n_users: int
    share: float


class WideColumns(NamedTuple):
    """How to read a wide table. `table` now ignores the columns that are no attributes."""

    table: Table
    roles: Roles  # the user, and perhaps the time
    types: dict[int, str]  # the type of attribute in each further column


# Stage 1: the column of users.


def given_columns(table: Table, record: Record, users: Collection[str], links_have_times: bool) -> Given:
    """Complete the option `attribute_columns` with the columns of users and of times. `users` are the links' ids."""
    given = dict(record.use("attribute_columns"))
    if table.konect and not given:
        given = dict(zip(KONECT_ROLES, range(1, table.cells.shape[1] + 1)))
    if not given.get("user"):
        given["user"] = _guess_user_column(table, users, record) + 1
    time = _time_column(table, _user_column(table, given), record) if links_have_times and "time" not in given else None
    if time is not None:
        given["time"] = time + 1

    header_was_guessed_absent = not table.names and table.delimiter and record.of_file("header", "attributes") is None
    if header_was_guessed_absent:
        corner = table.cells[0].iloc[0]
        if role_of(corner) == "user" and corner not in users:
            advice = " or ".join(record.advice("header", value, "attributes") for value in (True, False))
            raise ValueError(f"{table.source}: its first line could be a header or data. Set {advice}.")
    return given


def _guess_user_column(table: Table, users: Collection[str], record: Record) -> int:
    """The column whose values are the ids of the links. The header and the order decide only among equals."""
    columns = table.columns[:SEARCHED_COLUMNS]
    matches = {column: _match(table, column, users) for column in columns}
    named = [column for column in table.columns if role_of(table.header(column)) == "user"]
    if named:
        expected = named
    else:  # the users come first, unless the first column may only number the rows
        may_be_numbered = table.is_index(0) and (table.cells.shape[1] > 2 or table.names is not None)
        expected = [0, 1] if may_be_numbered else [0]

    fitting = [column for column in expected if column in matches and matches[column].n_users]
    best_expected = max((matches[column] for column in fitting), default=Match(0, 0.0))
    better = [column for column in columns if _is_better(table, column, matches[column], best_expected, len(users))]
    if better:
        fitting = better
    fitting = [
        column for column in fitting if 2 * matches[column].n_users > max(matches[other].n_users for other in fitting)
    ]

    distinct = [column for column in fitting[1:] if not table.cells[column].equals(table.cells[fitting[0]])]
    if distinct:
        raise table.ambiguous(f"{' and '.join(map(table.name, fitting))} could each be the user", OPTION, "user")
    if not fitting:
        return expected[0]

    user = fitting[0]
    if (
        better and is_numeric(table, user) and not bare(table.header(user)).endswith("id")
    ):  # numbers can match by chance
        advice = f"{OPTION}={{'user': COLUMN}} overrules that"
        record.doubt(
            f"{table.source}: took {table.name(user)} as the user, since it has the ids of the links", f"{advice}."
        )
    return user


def _match(table: Table, column: int, users: Collection[str]) -> Match:
    cells = set(sampled_cells(table, column)) - {""}
    count = sum(cell in users for cell in cells)
    return Match(count, count / max(1, len(cells)))


def _is_better(table: Table, column: int, match: Match, expected: Match, n_users: int) -> bool:
    """Whether a column fits the links far better than the one that is expected to hold the users."""
    if match.n_users <= 2 * expected.n_users or match.share <= 2 * expected.share:
        return False
    if not is_numeric(table, column):
        return True

    # Ages and counts are small numbers too. Ids name each row, or most users.
    is_named_so = bare(table.header(column)).endswith("id")
    covers_users = match.n_users >= n_users / 2 and table.cells[column].is_unique
    return match.share >= 0.5 and (is_named_so or covers_users)


def _time_column(table: Table, user: int, record: Record) -> int | None:
    """Where users have several rows, the only column of dates says when each row came, whatever its header."""
    if any(role_of(name) == "time" for name in table.names or ()) or record.options.layout in ("wide", "binary"):
        return None
    dates = date_columns(table, [column for column in table.columns if column != user])
    is_long_table = not table.cells[user].is_unique or any(re.match(ONE_ATTRIBUTE, name) for name in table.names or ())
    return dates[0] if len(dates) == 1 and is_long_table and len(table.columns) > 2 else None


def _user_column(table: Table, given: Given) -> int:
    return table.find_roles(["user"], {"user": given["user"]}, OPTION)["user"]


# Stage 2: the layout.


def is_long(table: Table, given: Given, record: Record) -> bool:
    """Tell the layout. In a long table the names of the columns are roles, and users repeat."""
    if record.use("layout"):
        return record.options.layout == "long"
    if given.get("attribute"):
        return True

    user = _user_column(table, given)
    users_repeat = not table.cells[user].is_unique
    if table.names is None:
        has_several_types = table.cells.shape[1] > user + 2
        return users_repeat or len(given) > 1 or not has_several_types

    settled = [user, *table.find_columns(given.get("time"))]
    names = {name for column, name in enumerate(table.names) if column not in settled and not table.is_index(column)}
    roles = set(map(role_of, names))
    possible_types = [name for name in names if role_of(name) in (None, "user", "source", "target")]

    if "attribute" in roles:
        if not possible_types or any(re.match(ONE_ATTRIBUTE, name) for name in names):
            return True
        if not users_repeat:  # user, city, tags
            return False
        if len(possible_types) == 1:  # user, key, value
            return True
        raise _unclear_layout(table)

    if len(possible_types) == 1 and roles & {"sign", "weight", "type"}:  # user, skill, weight
        if users_repeat or "sign" in roles:
            return True
        raise _unclear_layout(table)
    return False


def _unclear_layout(table: Table) -> ValueError:
    return ValueError(
        f"{table.source}: is each of {table.listing(table.columns)} a type of attribute? "
        "If so set layout='wide', else 'long'."
    )


# Stage 3: the other columns of a long table.


def long_columns(table: Table, given: Given) -> Roles:
    """Find the column of each role. The user and the attribute are always among them."""
    roles = table.find_roles(LONG_ROLES, _key_and_value(table, given) | given, OPTION)
    if "attribute" in roles:
        return roles

    row_numbers = [column for column in range(roles["user"]) if table.is_index(column)]
    free = [column for column in table.columns if column not in roles.values() and column not in row_numbers]
    if len(free) != 1:
        raise table.ambiguous(f"the roles of {table.listing(table.columns)} are unclear", OPTION, "attribute", "type")
    return roles | {"attribute": free[0]}


def _key_and_value(table: Table, given: Given) -> Given:
    """In a table such as "user, key, value" the key is the type, even if it is called "attribute"."""
    user = _user_column(table, given)
    names = table.names or []
    values = [column for column, name in enumerate(names) if name.casefold().endswith("value")]
    if len(values) != 1 or "type" in map(role_of, names) or {"attribute", "type"} & set(given):
        return {}

    value = values[0]
    keys = [
        column
        for column, name in enumerate(names)
        if column != value and role_of(name) in (None, "attribute") and not table.is_index(column)
    ]
    if not keys:
        # A column "name" is not the user's own if one user has several.
        called_name = [column for column, name in enumerate(names) if bare(name) == "name" and column != user]
        keys = [column for column in called_name if table.cells.groupby(user)[column].nunique().max() > 1]
    if not keys:
        return {}

    # "school, Yale" is a key and a value, but "Yale, 1" may be an attribute and its sign.
    if len(keys) > 1 or all_match(table.cells[value], SIGN):
        raise table.ambiguous(f"{table.name(value)} could be the attribute, or its weight or sign", OPTION, "attribute")
    return {"type": keys[0] + 1, "attribute": value + 1}


# Stage 3: the other columns of a wide table.


def wide_columns(table: Table, given: Given, record: Record, links_have_times: bool) -> WideColumns:
    """Find the columns that are types of attribute. A time is one too, unless the user or the table's shape says no."""
    names = table.names or [f"column {column + 1}" for column in table.cells]
    if links_have_times and "time" not in given:
        _check_no_time(table.source, names)

    user = _user_column(table, given)
    others = [column for column in table.columns if column != user and not table.is_index(column)]
    ratings = [column for column in others if re.fullmatch(RATING, bare(names[column]))]
    items = [column for column in others if column not in ratings and role_of(names[column]) != "time"]
    items = [column for column in items if column not in table.find_columns(given.get("time"))]

    # A log has rows such as "user, item, rating, time", of which only the item is an attribute.
    is_log = len(items) == 1 and not table.cells[user].is_unique and record.options.layout is None
    if not is_log:
        given = {"time": None} | given
    elif ratings:
        record.doubt(f"{table.source}: took {table.listing(ratings)} as no attribute", "layout='wide' keeps it.")
        table = table.without(ratings)

    roles = table.find_roles(("user", "time"), given, OPTION)
    table = _without_gephi_columns(table, user, record)
    table = table.without([column for column in table.columns if all_match(table.cells[column], POSITION)])

    types = {}
    for column in table.columns:
        numbers_the_rows = (table.is_index(column) and (table.names or column < user)) or _is_nodexl_id(table, column)
        if column not in roles.values() and not numbers_the_rows:
            types[column] = names[column]
    if len(types) > 1 and record.options.layout is None and "time" not in roles:
        _doubt_if_long(table, user, list(types), record)
    return WideColumns(table, roles, types)


def _doubt_if_long(table: Table, user: int, types: list[int], record: Record) -> None:
    """A wide table has one row for each user. With several, its columns may have roles that their names hide."""
    if len(table.cells) >= ROWS_PER_USER_OF_LONG * table.cells[user].nunique():
        record.doubt(
            f"{table.source}: took each of {table.listing(types)} as a type of attribute, although users have "
            "several rows",
            f"If one is the attribute, set {OPTION}={{'attribute': COLUMN}}, with any 'type', 'time', 'sign' or "
            "'weight'. Otherwise set layout='wide'.",
        )


def _is_nodexl_id(table: Table, column: int) -> bool:
    """NodeXL's column ID repeats the number of the sheet's row."""
    return table.header(column) == "ID" and table.cells[column].tolist() == list(map(str, table.cells.index))


def _check_no_time(source: str, names: list[str]) -> None:
    for name in names:
        if role_of(name) == "time":
            raise ValueError(
                f"{source}: {name!r} could be an attribute, or the time of its row. Set "
                f"{OPTION}={{'time': {name!r}}} for a time, or {OPTION}={{'time': ''}} for an attribute."
            )


def _without_gephi_columns(table: Table, user: int, record: Record) -> Table:
    """Gephi's table of nodes has columns for what to call each node and when to draw it."""
    if not table.names or record.of_file("ignore", "attributes") == []:
        return table

    unwanted = []
    for column, name in enumerate(table.names):
        if column == user or bare(name) not in ("label", "timeset") or fold(name) == fold(record.options.names or ""):
            continue

        cells = table.cells[column][table.cells[column] != ""]
        is_label = bare(name) == "label"
        is_class = cells.nunique() <= DISTINCT_SHARE_OF_NAMES * len(cells) or all_match(cells, SIGN)
        if is_label and is_class:
            continue

        unwanted.append(column)
        if len(cells):
            advice = f"names={name!r} calls users by it, and " if is_label else ""
            record.doubt(f"{table.source}: took {name!r} as no attribute", f"{advice}ignore=[] keeps it.")
    return table.without(unwanted)
