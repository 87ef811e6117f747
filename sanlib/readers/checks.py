"""Checks of a reading against the data, whatever the format. Each warns of a network that may well be wrong."""

import re
import unicodedata
from collections.abc import Collection

import numpy as np

from sanlib.core import labels
from sanlib.core.sparse import Array
from sanlib.core.spelling import DISPLAY_NAME, SURE_MARKS, address_of
from sanlib.readers import cell_lists, ids
from sanlib.readers.link_roles import LinkColumns, two_kinds
from sanlib.readers.options import Options
from sanlib.readers.report import warn
from sanlib.readers.roles import role_of, stem_of
from sanlib.readers.tables import Table

FEWEST_ROWS = 3  # in which two columns that were picked from several should share an id

# All ids are searched at once, joined by zeros. These patterns each match one whole id.
ID_WITH_POINT_ZERO = r"(?<![^\0])(\d+)\.0(?![^\0])"  # 7.0
ROUNDED_ID = r"(?<![^\0])\d(?:[.,]\d+)?[eE]\+\d\d?(?![^\0])"  # 1.08E+20, or R's 1e+05
LIST_MARKS = (*SURE_MARKS, ",", " and ", " & ", " ")


# A table's columns.


def check_columns(table: Table, columns: LinkColumns, ends: tuple[Array, Array], notes: list[str]) -> None:
    """Check the columns that were chosen and those that were not. `ends` are the sources and the targets as read."""
    unused = [column for column in table.columns if column not in columns.used and not table.is_index(column)]
    sources, targets = ends
    if "source" in columns.roles and not table.konect:
        _check_ends_share_ids(table, columns, sources, targets, bool(unused), notes)

    guessed_weight = []
    if not table.names and "weight" in columns.guessed and "weight" in columns.roles:
        guessed_weight.append(columns.roles["weight"])
    if unused or guessed_weight:
        users = {*sources[: ids.SAMPLED_ROWS], *targets[: ids.SAMPLED_ROWS]}
        _check_no_users_are_ignored(table, columns, unused + guessed_weight, users, notes)


def _check_ends_share_ids(
    table: Table, columns: LinkColumns, sources: Array, targets: Array, had_choice: bool, notes: list[str]
) -> None:
    """The two ends of links are the same people, so some are in both columns."""
    source = columns.roles["source"]
    target = columns.others[0]
    were_given = not {"source", "target"} & columns.guessed
    is_named_so = [role_of(table.header(column)) for column in (source, target)] == ["source", "target"]

    was_picked = table.names and len(table.columns) > 2
    if was_picked and not is_named_so:
        fewest = FEWEST_ROWS
    elif were_given and not (had_choice and table.names):
        return
    else:
        fewest = ids.ENOUGH_ROWS

    # The first rows mostly settle it, without a set of all targets.
    if len(sources) < fewest or not (set(targets[:10_000]).isdisjoint(sources) and set(targets).isdisjoint(sources)):
        return
    cause = f"no id is in both {table.name(source)} and {table.name(target)}"
    warn(
        notes, f"{table.source}: {cause}. It may be that {two_kinds('it', table.choice(source), table.choice(target))}"
    )


def _check_no_users_are_ignored(
    table: Table, columns: LinkColumns, unused: list[int], users: set[str], notes: list[str]
) -> None:
    beside = columns.roles.get("source", columns.others[0])
    suspects = []
    for column in unused:
        if ids.is_numeric(table, column) and not _could_be_numbered_users(table, column, beside):
            continue
        if ids.are_full_of_users(table, [column], users, beside):
            suspects.append(column)
    if not suspects:
        return

    all_others = [table.choice(column) for column in [*columns.others, *suspects]]
    if "source" in columns.roles:
        with_them: dict = {"source": table.choice(beside), "target": all_others}
    else:
        with_them = {"members": all_others}
    without = {"links": [table.choice(column) for column in suspects]}
    warn(
        notes,
        f"{table.source}: read no users from {table.listing(suspects)}, which is full of their ids. To link those too, "
        f"set link_columns={with_them}. Otherwise set ignore={without}.",
    )


def _could_be_numbered_users(table: Table, column: int, beside: int) -> bool:
    """Counts and ratings are small numbers too. But in many rows, one of them would equal the row's own id."""
    if role_of(stem_of(table.header(column))) in ("user", "source", "target"):
        return True
    return len(table.cells) >= ids.ENOUGH_ROWS and not (table.cells[column] == table.cells[beside]).any()


# The users' names.


def check_names(users: Array, options: Options, notes: list[str]) -> None:
    """Ids are never changed unasked. But one person may have two, and one id may be two people."""
    text = "\0".join(users)
    _check_numbers(users, text, notes)
    _check_case(users, text, notes)
    if not options.keeps_cells_whole:
        _check_lists(users, text, notes)
    if options.addresses is None and "<" in text:
        _check_addresses(users, notes)


def _check_numbers(users: Array, text: str, notes: list[str]) -> None:
    twins = set(re.findall(ID_WITH_POINT_ZERO, text)).intersection(users) if ".0" in text else None
    if twins:
        warn(notes, f"The users '{min(twins)}' and '{min(twins)}.0' are kept apart. Write whole numbers in one way.")

    rounded = re.findall(ROUNDED_ID, text) if "+" in text else []
    if not rounded:
        return
    in_full = {f"{float(one.replace(',', '.')):.0f}": one for one in rounded}
    twins = set(in_full).intersection(users)
    if twins:
        warn(
            notes,
            f"The users {in_full[min(twins)]!r} and {min(twins)!r} are kept apart. R and spreadsheets write large "
            "numbers so. In R, set options(scipen = 999) before you write the file.",
        )
    else:
        warn(
            notes,
            f"A spreadsheet or R seems to have rounded ids such as {rounded[0]!r}, which can merge different users.",
        )


def _check_case(users: Array, text: str, notes: list[str]) -> None:
    folded_text = unicodedata.normalize("NFKC", text).casefold()
    if folded_text == text:
        return
    folded = labels.as_index(folded_text.split("\0"))
    repeated = folded[folded.duplicated()]
    if len(repeated) and len(folded) == len(users):
        first, second = users[folded == repeated[0]][:2]
        warn(notes, f"The users {first!r} and {second!r} differ only by case or character coding, and are kept apart.")


def _check_lists(users: Array, text: str, notes: list[str]) -> None:
    """Is a user's name a list of other users' names?"""
    splitters = [cell_lists.at(mark) for mark in LIST_MARKS if mark in text]
    if "[" in text:
        splitters.append(cell_lists.AS_WRITTEN_LISTS)
    known = set(users) if splitters else set()

    for splitter in splitters:
        lists = [user for user in users if _lists_users(user, splitter, known)]
        # Among full names, "Ann Lee" may stand beside an Ann and a Lee by chance.
        is_chance = splitter.words == "at ' '" and 2 * len(lists) < sum(" " in user for user in users)
        if lists and not is_chance:
            warn(
                notes,
                f"The name of the user {lists[0]!r} is a list of other users, and {len(lists):,} such names were each "
                "taken as one user. In a table, link_columns says which column has the targets or the members of a "
                "group, and separator={'links': ...} what parts them. If the names are right, set "
                "separator={'links': ''}.",
            )
            return


def _lists_users(name: str, splitter: cell_lists.Splitter, users: Collection[str]) -> bool:
    pieces = splitter.split(name)
    if pieces == [name]:
        return False
    is_known = [piece.strip() in users for piece in pieces if piece.strip()]
    if splitter.words in ("at ';'", "at '|'", "as lists"):  # a list may well have a stranger or two
        return sum(is_known) >= min(2, len(is_known)) > 0
    return len(is_known) > 1 and all(is_known)


def _check_addresses(users: Array, notes: list[str]) -> None:
    addresses = labels.as_index(map(address_of, users))
    has_name = np.array([bool(re.fullmatch(DISPLAY_NAME, user)) for user in users])
    is_doubled = addresses.duplicated(keep=False) & has_name
    if is_doubled.any():
        first, second = users[addresses == addresses[is_doubled][0]][:2]
        warn(
            notes,
            f"The users {first!r} and {second!r} have one mail address, and are kept apart. "
            "Set addresses=True to call users by their addresses.",
        )
