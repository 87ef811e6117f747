"""Networks as lines that are no table: adjacency lists, Cytoscape's SIF, and NetworkX's edge lists with data."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from sanlib.core.cell_patterns import NA_SPELLINGS, NUMPY_VALUE
from sanlib.readers.files.text import read_lines
from sanlib.readers.graphs.graph import Graph
from sanlib.readers.record import Record, first_few
from sanlib.readers.tables.delimiters import COMMENT_MARKS, given_delimiter, split
from sanlib.readers.tables.roles import has_key_roles, role_of, stem_of

# Two users, each followed by a delimiter. There is a pattern for each delimiter.
TWO_USERS = [rf"([^{mark}\n{{]+){mark}([^{mark}\n{{]+){mark}" for mark in "\t,; "]
EDGE_WITH_DATA = [rf"{users}(\{{.*\}})" for users in TWO_USERS]

USER_AND_COLON = r"^([^\s:]+):\s"  # as in "ann: bo cy"
TAB_THEN_SPACES = r"\d+(\t[\d ]+)?"  # a tab after the user, and spaces between the friends
UNUSUAL_SPACE = r"[^\S \t]"
NETWORKX_STAMP = r"^# GMT "  # it writes the time above an adjacency list
LONG_HEAD = 2**16  # characters; in a longer file, the friends' own lines may lie beyond the part that is judged


def read_adjacency(path: Path, part: str, record: Record) -> Graph:
    """Read lines that each have a user, and then their friends."""
    graph = Graph(path.name)
    lines = list(_numbered_words(path, part, record, delimiters="\t,;|"))
    nobody = _padding(lines, path.name, record)
    for number, (user, *friends) in lines:
        if any(friend.startswith("{") for friend in friends):
            raise ValueError(f"{path.name}, line {number}: a multiline adjacency list. Save it with write_graphml.")

        graph.nodes.setdefault(user, {})
        for friend in friends:
            if friend not in nobody:
                graph.link(user, friend, {}, directed=None)
    return graph


def _padding(lines: list[tuple[int, list[str]]], name: str, record: Record) -> set[str]:
    """The marks such as NA that fill up the lines. One that leads a line is a user."""
    given = set(record.missing_marks("") or ())
    marks = set() if record.options.missing == [] else NA_SPELLINGS | given
    found = {word for _, words in lines for word in words[1:] if word in marks} - {words[0] for _, words in lines}
    if record.has_attributes:  # a code such as 0 is then meant for those
        found = {mark for mark in found if not mark.isdigit()}

    if found & given:
        record.note_effect("missing")
    if found:
        record.note(f"{name}: took {first_few(sorted(found))} as nobody; missing=[] makes a user of it.")
    return found


def read_sif(path: Path, part: str, record: Record) -> Graph:
    """Read lines that each have a user, a relation, and those it holds with. Only tabs allow spaces in names."""
    graph = Graph(path.name)
    for number, words in _numbered_words(path, part, record, delimiters="\t"):
        if len(words) == 2:
            raise ValueError(f"{path.name}, line {number}: a line of SIF needs a user, a relation and another user.")

        user = words[0]
        graph.nodes.setdefault(user, {})
        for other in words[2:]:
            graph.link(user, other, {}, directed=None)
    return graph


def read_edge_data(path: Path, part: str, record: Record) -> Graph:
    """Read lines of two users and a Python dictionary. NetworkX's own reader passes over a line that is cut short."""
    graph = Graph(path.name)
    for number, line in _numbered_lines(path, part, record):
        matches = (re.fullmatch(pattern, line) for pattern in EDGE_WITH_DATA)
        found = next(filter(None, matches), None)
        data = _as_dictionary(found[3]) if found else None
        if found is None or data is None:
            raise ValueError(
                f"{path.name}, line {number}: expected two users and their data, as in a b {{'weight': 2}}."
            )
        graph.link(found[1], found[2], data, directed=None)
    return graph


def _as_dictionary(text: str) -> dict | None:
    try:
        value = ast.literal_eval(re.sub(NUMPY_VALUE, r"\1", text))
    except (ValueError, SyntaxError, TypeError, MemoryError):
        return None
    return value if isinstance(value, dict) else None


def looks_like_adjacency(head: str) -> bool:
    """Tell an adjacency list from a table, by the beginning of its text.

    Its lines have many lengths, each is led by another user, and most friends lead a line of their own.
    """
    lines = head.split("\n")[:-1]  # the last may be cut short
    rows = [line.split() for line in lines if line.strip() and line.lstrip()[0] not in COMMENT_MARKS]
    leaders = {row[0] for row in rows}
    friends = [word for row in rows for word in row[1:]]

    if not friends or len(leaders) < len(rows):
        return False
    if any(re.search('[,;|"{]', word) for word in [*leaders, *friends]):
        return False
    if re.search(NETWORKX_STAMP, head[:2000], re.M):
        return True

    has_many_lengths = len({len(row) for row in rows}) > 2
    most_friends_lead = 2 * sum(friend in leaders for friend in friends) > len(friends)
    is_table_with_tabs = "\t" in head and len({line.count("\t") for line in lines[1:]}) == 1
    return has_many_lengths and (most_friends_lead or len(head) > LONG_HEAD) and not is_table_with_tabs


def _numbered_lines(path: Path, part: str, record: Record) -> list[tuple[int, str]]:
    """The lines that are neither empty nor comments, with their numbers."""
    given_marks = record.of_file("comment", part)
    marks = tuple(COMMENT_MARKS if given_marks is None else given_marks)
    lines = map(str.strip, read_lines(path, record, record.of_file("encoding", part)))
    return [(number, line) for number, line in enumerate(lines, 1) if line and not line.startswith(marks)]


def _numbered_words(path: Path, part: str, record: Record, delimiters: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each line below any header. The first of the `delimiters` in the file separates them, or spaces."""
    lines = [(number, re.sub(USER_AND_COLON, r"\1 ", line)) for number, line in _numbered_lines(path, part, record)]
    given = given_delimiter(record, part)
    delimiter = given or _guess_delimiter([line for _, line in lines], delimiters)
    if delimiter == " " and not given:
        _warn_of_unusual_space(lines, path.name, record)

    is_first = True
    for number, line in lines:
        words = [word.strip() for word in split(line, delimiter, whole=True) if word.strip()]
        if not words:
            continue
        if not (is_first and _is_header(words, record.of_file("header", part))):
            yield number, words
        is_first = False


def _guess_delimiter(lines: list[str], delimiters: str) -> str:
    delimiter = next((mark for mark in delimiters if any(mark in line for line in lines)), " ")
    if delimiter == "\t" and all(re.fullmatch(TAB_THEN_SPACES, line) for line in lines):
        return " "
    return delimiter


def _warn_of_unusual_space(lines: list[tuple[int, str]], name: str, record: Record) -> None:
    """Text from a web page may have no-break spaces, which look like those that separate the users."""
    for number, line in lines:
        found = re.search(UNUSUAL_SPACE, line)
        if found:
            record.doubt(
                f"{name}, line {number}: took the space {found[0]!r} as a part of a name",
                "If it separates users, replace it by a plain space, and otherwise set delimiter='space'.",
            )
            return


def _is_header(words: list[str], has_header: bool | None) -> bool:
    if has_header is not None:
        return has_header
    names_friends = len(words) > 1 and all(role_of(stem_of(word)) == "target" for word in words[1:])
    is_numbered_alike = stem_of(words[0]) == stem_of(words[-1])  # users called friend1, friend2 and so on
    return has_key_roles(words[:3], "links") or (names_friends and not is_numbered_alike)
