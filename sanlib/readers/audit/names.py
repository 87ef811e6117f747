"""Is each name one user or one attribute? None is changed unasked, but it may have two spellings, or be a list."""

import re
import unicodedata
from collections.abc import Collection

import numpy as np
import pandas as pd

from sanlib.core import labels
from sanlib.core.cell_patterns import SURE_MARKS, WIDE_MARKS
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.core.spelling import address_of
from sanlib.readers.columns import cell_lists
from sanlib.readers.record import Record

# All ids are searched at once, joined by zeros. These patterns each match one whole id.
ID_WITH_POINT_ZERO = r"(?<![^\0])(\d+)\.0(?![^\0])"  # 7.0
ROUNDED_ID = r"(?<![^\0])\d(?:[.,]\d+)?[eE]\+\d\d?(?![^\0])"  # 1.08E+20, or R's 1e+05
LIST_MARKS = (*SURE_MARKS, ",", " and ", " & ", " ")
MARKS_OF_VALUES = (*SURE_MARKS, ",", *WIDE_MARKS, "/", " ")
FEWEST_LISTS = 4  # among the attributes of a type, before their pieces are evidence


# Users.


def check_users(users: Array, record: Record) -> None:
    """One person may have two ids, and one id may be two people."""
    text = "\0".join(users)
    _check_numbers(users, text, record)
    _check_case(users, text, record)
    if not record.keeps_cells_whole:
        _check_lists(users, text, record)
    if record.options.addresses is None and "@" in text:
        _check_addresses(users, record)


def _check_numbers(users: Array, text: str, record: Record) -> None:
    twins = set(re.findall(ID_WITH_POINT_ZERO, text)).intersection(users) if ".0" in text else None
    if twins:
        record.doubt(f"The users '{min(twins)}' and '{min(twins)}.0' are kept apart", "Write whole numbers in one way.")

    rounded = re.findall(ROUNDED_ID, text) if "+" in text else []
    if not rounded:
        return
    in_full = {f"{float(one.replace(',', '.')):.0f}": one for one in rounded}
    twins = set(in_full).intersection(users)
    if twins:
        record.doubt(
            f"The users {in_full[min(twins)]!r} and {min(twins)!r} are kept apart",
            "R and spreadsheets write large numbers so. In R, set options(scipen = 999) before you write the file.",
        )
    else:
        record.doubt(
            f"A spreadsheet or R seems to have rounded ids such as {rounded[0]!r}, which can merge different users",
            "Export them again as text.",
        )


def _check_case(users: Array, text: str, record: Record) -> None:
    folded_text = unicodedata.normalize("NFKC", text).casefold()
    if folded_text == text:
        return
    folded = labels.as_index(folded_text.split("\0"))
    repeated = folded[folded.duplicated()]
    if len(repeated) and len(folded) == len(users):
        first, second = users[folded == repeated[0]][:2]
        record.doubt(
            f"The users {first!r} and {second!r} differ only by case or character coding, and are kept apart",
            "If they are one, write them alike.",
        )


def _check_lists(users: Array, text: str, record: Record) -> None:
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
            record.doubt(
                f"The name of the user {lists[0]!r} is a list of other users, and {len(lists):,} such names were each "
                "taken as one user",
                "In a table, link_columns says which column has the targets or the members of a "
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


def _check_addresses(users: Array, record: Record) -> None:
    addresses = labels.as_index(map(address_of, users))
    has_name = np.array([user.casefold() != address.casefold() for user, address in zip(users, addresses)])
    is_doubled = addresses.duplicated(keep=False) & has_name
    if is_doubled.any():
        first, second = users[addresses == addresses[is_doubled][0]][:2]
        record.doubt(
            f"The users {first!r} and {second!r} have one mail address, and are kept apart",
            "Set addresses=True to call users by their addresses.",
        )


# Attributes.


def check_attributes(san: SAN, record: Record) -> None:
    """Lists combine a few values. Names with a comma, such as "Berkeley, CA", have more pieces than that."""
    for kind, names in pd.Series(labels.texts(san.attributes)).groupby(san.attribute_types.to_numpy(), sort=False):
        if record.separator_of(kind, "attributes") is not None or (not kind and record.options.separator is not None):
            continue
        mark = next((mark for mark in MARKS_OF_VALUES if _are_lists(names.tolist(), mark)), None)
        if mark:
            example = next(name for name in names if mark in name)
            split, whole = [{kind or "attributes": separator} for separator in (mark, "")]
            record.doubt(
                f"Took {example!r} and its like as one attribute each, although their pieces recur",
                f"If they list several, set separator={split}, and otherwise separator={whole}.",
            )


def _are_lists(names: list[str], mark: str) -> bool:
    lists = [[piece.strip() for piece in name.split(mark)] for name in names if mark in name]
    if len(lists) < max(FEWEST_LISTS, len(names) / 2):
        return False
    pieces = {piece for items in lists for piece in items}
    if mark == " " and not all(piece.isdecimal() or piece.startswith("#") for piece in pieces):
        return False
    if mark == "/" and all(map(str.isdecimal, pieces)):  # dates
        return False

    # The parts of "Lee, Ann" or of 1,5 keep their places, and the items of a list do not.
    firsts = {items[0] for items in lists}
    lasts = {items[-1] for items in lists}
    are_decimals = mark == "," and all(len(items) == 2 and "".join(items).isdecimal() for items in lists)
    return 2 * len(pieces) <= len(names) and bool(firsts & lasts) and not are_decimals
