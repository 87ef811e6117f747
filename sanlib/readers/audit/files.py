"""Does a file that was not read look like a part of the network?"""

import re
from pathlib import Path

from sanlib.core.sparse import Array
from sanlib.readers.files.text import read_head
from sanlib.readers.record import UNREAD, Record

FIRST_LINES = 200
FEWEST_ROWS = 3
SHARE_OF_USERS = 0.8  # of the rows, which must begin with a user
NEGATIVES = "neg"  # in the name of a benchmark's file of pairs that are no links
BETWEEN_CELLS = r"[,;\t|]"


def check_unread(users: Array, record: Record) -> None:
    """Its first cells tell whether a file is about these users, and its second ones whether it links them."""
    unread = [path for path in record.files_of(UNREAD) if NEGATIVES not in path.name.lower()]
    known = set(users) if unread else set()
    for path in unread:
        rows = _first_rows(path)
        if len(rows) < FEWEST_ROWS or not _has_users([row[0] for row in rows], known):
            continue

        part = "links" if _has_users([row[1] for row in rows], known) else "attributes"
        is_chance = all(row[0].isdecimal() for row in rows) and not _would_fit_in(path, part, record)
        if part not in record.named_parts and not is_chance:
            record.doubt(
                f"{path.name} was not read, although it looks like {part} of these users",
                f"The option {part} names the files to read.",
            )


def _would_fit_in(path: Path, part: str, record: Record) -> bool:
    """Any small numbers are ids by chance. So such a file must have the header of one that was read, or be missed."""
    headers = [read_head(file).text.partition("\n")[0] for file in [path, *record.files_of(part)]]
    return len(headers) == 1 or headers[0] in headers[1:]


def _first_rows(path: Path) -> list[list[str]]:
    """The rows of two cells or more, below what may be a header. This is a glance, and no reading."""
    try:
        lines = read_head(path).text.split("\n")[1:FIRST_LINES]
    except (ValueError, OSError):
        return []
    rows = [re.split(BETWEEN_CELLS if re.search(BETWEEN_CELLS, line) else " +", line.strip()) for line in lines]
    return [[cell.strip(' "') for cell in row] for row in rows if len(row) > 1]


def _has_users(cells: list[str], users: set[str]) -> bool:
    return sum(cell in users for cell in cells) >= SHARE_OF_USERS * len(cells)
