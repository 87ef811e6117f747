"""The authors' file of one snapshot, which has a line for each user.

A line is `id n_friends n_attributes friend... attribute...`. Users count up from 0, attributes down from -1, and each
link stands in the lines of both of its ends. So "0 2 1 4 7 -3" gives user 0 the friends 4 and 7, and the attribute -3.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Matrix
from sanlib.readers.files.text import read_head, read_lines
from sanlib.readers.record import Record

FIRST_ITEM = 3  # the position of the first friend or attribute, after the user and the two counts
SAMPLE_LINES = 50


class Listing(NamedTuple):
    """What the lines of a file list. A user's row is their position among the users."""

    line_of: dict[str, int]  # the number of each user's line, in the order of the file
    friends: list[tuple[int, str]]  # a row, and a friend of that user
    attributes: list[tuple[int, str]]  # a row, and an attribute of that user


def looks_like(path: Path) -> bool:
    """Tell whether half of the first lines have the items that they announce, and not just three columns."""
    lines = read_head(path).text.splitlines()[:SAMPLE_LINES]
    rows = [line.split() for line in lines if line.strip() and not line.startswith("#")]
    fitting = [words for words in rows if not _fault(words)]
    return 2 * len(fitting) >= len(rows) and any(len(words) > FIRST_ITEM for words in fitting)


def check_options(record: Record, attributes: object = None) -> None:
    """Refuse what cannot apply to this format."""
    if attributes is not None or record.options.needs_labels_or_times:
        raise ValueError(
            "The paper's format has its attributes within, and no times, types or names. It takes no attributes, cuts, "
            "mutex, bins, missing, ignore or names."
        )


def read_snapshot(path: Path, record: Record) -> SAN:
    """Read one file as a network, which is named after it."""
    listing = _read_listing(path, record)
    social = _social_links(listing, path.name, record)

    attributes = sorted({attribute for _, attribute in listing.attributes}, key=lambda attribute: -int(attribute))
    column_of = {attribute: column for column, attribute in enumerate(attributes)}
    rows = [row for row, _ in listing.attributes]
    columns = [column_of[attribute] for _, attribute in listing.attributes]
    positive = sparse.from_pairs(rows, columns, (len(listing.line_of), len(attributes)))

    return SAN(social, positive, users=list(listing.line_of), attributes=attributes, name=path.name.split(".")[0])


def _read_listing(path: Path, record: Record) -> Listing:
    line_of: dict[str, int] = {}
    friends = []
    attributes = []
    for number, line in enumerate(read_lines(path, record), 1):
        words = line.split()
        if not words or words[0].startswith("#"):
            continue

        user = words[0]
        cause = _fault(words)
        if cause:
            raise ValueError(f"{path.name}, line {number}: {cause}.")
        if user in line_of:
            raise ValueError(f"{path.name}, line {number}: user {user} already stands on line {line_of[user]}.")

        row = len(line_of)
        line_of[user] = number
        first_attribute = FIRST_ITEM + int(words[1])
        friends += [(row, friend) for friend in words[FIRST_ITEM:first_attribute]]
        attributes += [(row, attribute) for attribute in words[first_attribute:]]

    if not line_of:
        raise ValueError(f"{path.name} is empty.")
    return Listing(line_of, friends, attributes)


def _fault(words: list[str]) -> str | None:
    """What is wrong with a line, if anything."""
    if len(words) < FIRST_ITEM or not all(word.isdecimal() for word in words[:FIRST_ITEM]):
        return "a line must start with a user, a number of friends and a number of attributes"

    n_friends = int(words[1])
    n_attributes = int(words[2])
    items = words[FIRST_ITEM:]
    if len(items) != n_friends + n_attributes:
        return f"it announces {n_friends} friends and {n_attributes} attributes, but lists {len(items)} items"
    if not all(item.isdecimal() for item in items[:n_friends]):
        return f"the counts do not match: the first {n_friends} items must be users, numbered from 0"
    if not all(item[0] == "-" and item[1:].isdecimal() for item in items[n_friends:]):
        return f"the counts do not match: the last {n_attributes} items must be attributes, numbered down from -1"
    return None


def _social_links(listing: Listing, name: str, record: Record) -> Matrix:
    """Every friend must have a line, and list the friendship there too."""
    users = list(listing.line_of)
    row_of = {user: row for row, user in enumerate(users)}

    def fault_in(row: int, cause: str) -> ValueError:
        return ValueError(f"{name}, line {listing.line_of[users[row]]}: {cause}.")

    for row, friend in listing.friends:
        if friend not in row_of:
            raise fault_in(row, f"friend {friend} has no line of their own; the file may be cut short")
    sources = np.array([row for row, _ in listing.friends], dtype=np.int64)
    targets = np.array([row_of[friend] for _, friend in listing.friends], dtype=np.int64)

    listed = sparse.from_pairs(sources, targets, (len(users), len(users)))
    unreturned_rows, unreturned_columns = (listed > listed.T).nonzero()
    if len(unreturned_rows):
        user = users[unreturned_rows[0]]
        friend = users[unreturned_columns[0]]
        raise fault_in(unreturned_rows[0], f"user {user} lists {friend} as a friend, but {friend} does not list {user}")

    n_self_links = int((sources == targets).sum())
    if n_self_links:
        record.note(f"{name}: dropped {n_self_links:,} self-links.")
    return sparse.undirected(sources, targets, len(users))
