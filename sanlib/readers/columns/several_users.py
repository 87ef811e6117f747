"""Is this a table whose rows hold more than two users? There are two kinds.

    student  friend1  friend2          Authors          Title
    ann      bo       cy               Ann; Bo; Cy      On moss

On the left, one user names several *targets*, and is linked to each. On the right, a row lists the *members* of a
group, and all of them are linked. This file recognises those whose options the user has not given. That a single
column of targets holds lists is found later, when its cells are read.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sanlib.readers.columns import ids
from sanlib.readers.record import Record
from sanlib.readers.tables.roles import COPIES, MEMBERS, bare, numbered_families, role_of, stem_of
from sanlib.readers.tables.table import Roles, Table

COUNTRY_CODE = r"[A-Z]{2,3}|\+?[\d.]+"  # what else a column called CC may hold


class Several(NamedTuple):
    """The column of the user who names the others, or None for a group, and the columns of those others."""

    source: int | None
    columns: list[int]


def find_several_users(table: Table, free: list[int], source: int | None, record: Record) -> Several | None:
    """Look among the `free` columns. `source` is the column that the user gave as the source, if any."""
    if not table.names:
        return None
    names = table.names

    for family in numbered_families({column: names[column] for column in free}):
        found = _in_numbered_columns(table, family, [column for column in free if column not in family], source, record)
        if found:
            return found

    roles = [role_of(names[column]) for column in free]
    if "target" in roles and ("source" in roles or source is not None):
        return None
    if source is None:
        found = _list_of_members(table, free, record)
        if found:
            return found
    return _survey(table, free, source, record)


def _in_numbered_columns(
    table: Table, family: list[int], others: list[int], source: int | None, record: Record
) -> Several | None:
    """Columns such as friend1, friend2 and friend3. Two of them alone are the ends of a link."""
    names = table.names or []
    role = role_of(stem_of(names[family[0]]))
    other_roles = [role_of(names[column]) for column in others]
    if "target" in other_roles and role != "target":  # source, target, score1, score2
        return None
    if role == "target":  # friend, friend2, friend3
        family = sorted(family + [column for column in others if bare(names[column]) == stem_of(names[family[0]])])
        others = [column for column in others if column not in family]

    for column in others if source is None else [source]:
        could_count_links = len(family) == 2 and role != "target" and table.is_index(column)
        if not could_count_links and ids.are_full_of_users(table, family, ids.filled_cells(table, column), column):
            if len(family) == 2 and (table.is_index(column) or column > family[0]):
                _warn_of_targets(table, column, family, record)
            return Several(column, family)

    # The people who are named need not be among those who name them.
    if role == "target" and source is not None:
        return Several(source, family)
    if role == "target":
        before = [column for column in others if column < family[0] and (len(family) > 2 or not table.is_index(column))]
        named = [column for column in before if role_of(names[column]) in ("user", "source")]
        if named or (before and len(family) > 2):
            source = (named or before)[0]
            _warn_of_targets(table, source, family, record)
            return Several(source, family)

    # Of the questions Q1 to Q4, the first may ask for the user's own name.
    first, *rest = family
    could_be_survey = source is None and not role and len(rest) > 1 and table.cells[first].is_unique
    if could_be_survey and ids.are_full_of_users(table, rest, ids.filled_cells(table, first), first):
        _warn_of_targets(table, first, rest, record)
        return Several(first, rest)

    if source is None and len(family) > 2 and "source" not in other_roles and (role or _share_ids(table, family)):
        _warn_of_group(table, family, record)
        return Several(None, family)
    return None


def _share_ids(table: Table, columns: list[int]) -> bool:
    first, *others = [ids.filled_cells(table, column) for column in columns]
    return not ids.are_numbers(first) and any(first & other for other in others)


def _list_of_members(table: Table, free: list[int], record: Record) -> Several | None:
    """A column such as "Authors", whose cells are lists."""
    for column in free:
        if re.fullmatch(MEMBERS, bare((table.names or [])[column])) and ids.holds_lists(table, column):
            _warn_of_group(table, [column], record)
            return Several(None, [column])
    return None


def _survey(table: Table, free: list[int], source: int | None, record: Record) -> Several | None:
    """A column with a row for each user, and at least two others that are full of those users, whatever the header."""
    texts = [column for column in free if not ids.is_numeric(table, column)]
    for column in texts if source is None else [source]:
        if not table.cells[column].is_unique:
            continue
        users = ids.filled_cells(table, column)
        targets = [other for other in texts if other != column and ids.are_full_of_users(table, [other], users, column)]
        if len(targets) > 1:
            _warn_of_targets(table, column, targets, record)
            return Several(column, targets)
    return None


def copied_to(table: Table, free: list[int], roles: Roles, record: Record) -> list[int]:
    """The columns Cc and Bcc of a mail log, whose sender and first recipients have their `roles`."""
    spelled = {column: re.fullmatch(COPIES, bare(table.header(column))) for column in free}
    fields = {column: found for column, found in spelled.items() if found}
    if not fields:
        return []

    # Outlook has each field twice, as "CC: (Name)" and "CC: (Address)". Take the one that is named like the recipients.
    ending = bare(table.header(roles["target"])).removeprefix("to")
    matched = {field[1] for field in fields.values() if field[2] == ending}
    named_so = [column for column, field in fields.items() if field[1] not in matched or field[2] == ending]

    senders = ids.filled_cells(table, roles["source"])
    users = senders | ids.ids_beside(table, roles["target"], senders)

    found = []
    for column in named_so:
        copies = ids.ids_beside(table, column, users)
        are_codes = all(re.fullmatch(COUNTRY_CODE, copy) for copy in copies)
        if copies and not copies & users and (are_codes or _has_addresses(copies) != _has_addresses(users)):
            advice = "If it names recipients as the other columns do, add it to the list of targets in link_columns."
            record.doubt(f"{table.source}: ignored {table.name(column)}, which has none of the users", advice)
        else:
            found.append(column)
    return found


def _has_addresses(users: set[str]) -> bool:
    return any("@" in user for user in users)


def _warn_of_targets(table: Table, source: int, targets: Sequence[int], record: Record) -> None:
    overrule = {"source": table.choice(targets[0]), "target": table.choice(targets[1])}
    record.doubt(
        f"{table.source}: linked {table.name(source)} to each of {table.listing(targets)}",
        f"link_columns overrules that, as in {overrule}.",
    )


def _warn_of_group(table: Table, members: list[int], record: Record) -> None:
    given = {"members": table.choice(members[0]) if len(members) == 1 else list(map(table.choice, members))}
    record.doubt(
        f"{table.source}: took {table.listing(members)} as the members of a group in each row, and linked all members "
        f"of each group to each other",
        f"link_columns={given} says so, and can add other columns as their 'attributes'.",
    )
