"""The paper's files: a line for each user, `id n_friends n_attributes friend... attribute...`."""

from pathlib import Path

import numpy as np

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.readers.options import Options
from sanlib.readers.text import read_head, read_lines


def looks_like(path: Path) -> bool:
    """Whether most of the first lines have the counts that they announce, and not just three columns."""
    lines = [line.split() for line in read_head(path)[0].splitlines()[:50] if line.strip() and not line.startswith("#")]
    fitting = [words for words in lines if not _fault(words, {})]
    return 2 * len(fitting) >= len(lines) and any(len(words) > 3 for words in fitting)


def check_options(options: Options, attributes: object = None) -> None:
    given = options.cuts, options.mutex, options.bins, options.missing, options.ignore, options.names
    if attributes is not None or any(given):
        raise ValueError(
            "The paper's format has its attributes within, and no times, types or names. It takes no attributes, cuts, "
            "mutex, bins, missing, ignore or names."
        )


def read_snapshot(path: Path, notes: list[str]) -> SAN:
    """Users count from 0, attributes down from -1, and each link stands in the lines of both its ends."""
    line_of: dict[str, int] = {}
    friends, held = [], []
    for number, line in enumerate(read_lines(path, notes), 1):
        words = line.split()
        if not words or words[0].startswith("#"):
            continue
        if cause := _fault(words, line_of):
            raise ValueError(f"{path.name}, line {number}: {cause}.")
        row, split = len(line_of), 3 + int(words[1])
        line_of[words[0]] = number
        friends += [(row, word) for word in words[3:split]]
        held += [(row, word) for word in words[split:]]
    if not line_of:
        raise ValueError(f"{path.name} is empty.")
    users, n = list(line_of), len(line_of)
    row_of = {user: row for row, user in enumerate(users)}
    for row, friend in friends:
        if friend not in row_of:
            cause = f"friend {friend} has no line of their own; the file may be cut short"
            raise ValueError(f"{path.name}, line {line_of[users[row]]}: {cause}.")
    i, j = np.array([(row, row_of[friend]) for row, friend in friends], dtype=np.int64).reshape(-1, 2).T
    listed = sparse.from_pairs(i, j, (n, n))
    for u, v in zip(*(listed > listed.T).nonzero()):
        cause = f"user {users[u]} lists {users[v]} as a friend, but {users[v]} does not list {users[u]}"
        raise ValueError(f"{path.name}, line {line_of[users[u]]}: {cause}.")
    if loops := int((i == j).sum()):
        notes.append(f"{path.name}: dropped {loops:,} self-links.")
    attributes = sorted({word for _, word in held}, key=lambda word: -int(word))
    column_of = {attribute: column for column, attribute in enumerate(attributes)}
    positive = sparse.from_pairs([row for row, _ in held], [column_of[word] for _, word in held], (n, len(attributes)))
    name = path.name.split(".")[0]
    return SAN(sparse.undirected(i, j, n), positive, users=users, attributes=attributes, name=name)


def _fault(words: list[str], line_of: dict[str, int]) -> str | None:
    if len(words) < 3 or not all(word.isdecimal() for word in words[:3]):
        return "a line must start with a user, a number of friends and a number of attributes"
    friends, attributes = int(words[1]), int(words[2])
    if len(words) != 3 + friends + attributes:
        return f"it announces {friends} friends and {attributes} attributes, but lists {len(words) - 3} items"
    if not all(word.isdecimal() for word in words[3 : 3 + friends]):
        return f"the counts do not match: the first {friends} items must be users, numbered from 0"
    if not all(word[0] == "-" and word[1:].isdecimal() for word in words[3 + friends :]):
        return f"the counts do not match: the last {attributes} items must be attributes, numbered down from -1"
    return f"user {words[0]} already stands on line {line_of[words[0]]}" if words[0] in line_of else None
