"""Networks as lines that are no table: adjacency lists, Cytoscape's SIF, and NetworkX's edge lists with data."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from sanlib.readers.cells import given_delimiter, split
from sanlib.readers.graphs import Graph
from sanlib.readers.options import Options
from sanlib.readers.roles import HEADS, role_of
from sanlib.readers.text import read_lines

ENDS = [rf"([^{mark}\n{{]+){mark}([^{mark}\n{{]+){mark}" for mark in "\t,; "]  # two users, before their data


def _lines(path: Path, part: str, options: Options, notes: list[str]) -> list[tuple[int, str]]:
    marks = tuple("#%" if (given := options.of_file("comment", part)) is None else given)
    lines = enumerate(map(str.strip, read_lines(path, notes, options.of_file("encoding", part))), 1)
    return [(number, line) for number, line in lines if line and not line.startswith(marks)]


def _rows(path: Path, part: str, options: Options, notes: list[str], marks: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each line below any header. The first of the marks that the file has separates them, or spaces."""
    lines = [(number, re.sub(r"^([^\s:]+):\s", r"\1 ", line)) for number, line in _lines(path, part, options, notes)]
    mark = next((mark for mark in marks if any(mark in line for _, line in lines)), " ")
    if mark == "\t" and all(re.fullmatch(r"\d+(\t[\d ]+)?", line) for _, line in lines):
        mark = " "  # a tab after the user, and spaces between the friends
    mark = given_delimiter(options, part) or mark
    rows = (
        (number, [word.strip() for word in split(line, mark, whole=True) if word.strip()]) for number, line in lines
    )
    for place, (number, words) in enumerate(row for row in rows if row[1]):
        header = options.of_file("header", part)
        if place or not (HEADS["links"] <= set(map(role_of, words[:3])) if header is None else header):
            yield number, words


def looks_adjacent(head: str) -> bool:
    """Lines of many lengths, each led by another user, whose other words are mostly users who lead lines too."""
    rows = [line.split() for line in head.split("\n")[:-1] if line.strip() and line.lstrip()[0] not in "#%"]
    leaders, others = {row[0] for row in rows}, [word for row in rows for word in row[1:]]
    if not others or len(leaders) < len(rows) or any(re.search('[,;|"{]', word) for word in [*leaders, *others]):
        return False
    widths = len({len(row) for row in rows})
    if re.search(r"^# GMT ", head[:2000], re.M):  # as NetworkX writes it
        return True
    recur = 2 * sum(word in leaders for word in others) > len(others) or len(head) > 2**16
    return (
        widths > 2 and recur and not ("\t" in head and len({line.count("\t") for line in head.split("\n")[1:-1]}) == 1)
    )


def read_adjacency(path: Path, part: str, options: Options, notes: list[str]) -> Graph:
    """A user, and then their friends."""
    graph = Graph(path.name)
    for number, (user, *friends) in _rows(path, part, options, notes, "\t,;|"):
        if any(word.startswith("{") for word in friends):
            raise ValueError(f"{path.name}, line {number}: a multiline adjacency list. Save it with write_graphml.")
        graph.nodes.setdefault(user, {})
        for friend in friends:
            graph.link(user, friend, {}, None)
    return graph


def read_sif(path: Path, part: str, options: Options, notes: list[str]) -> Graph:
    """A user, a relation, and those it holds with. Names can have spaces only where the file has tabs."""
    graph = Graph(path.name)
    for number, (user, *rest) in _rows(path, part, options, notes, "\t"):
        if len(rest) == 1:
            raise ValueError(f"{path.name}, line {number}: a line of SIF needs a user, a relation and another user.")
        graph.nodes.setdefault(user, {})
        for other in rest[1:]:
            graph.link(user, other, {}, None)
    return graph


def read_edge_data(path: Path, part: str, options: Options, notes: list[str]) -> Graph:
    """Two users and a Python dictionary. NetworkX's own reader passes over a line that is cut short."""
    graph = Graph(path.name)
    for number, line in _lines(path, part, options, notes):
        found = next(filter(None, (re.fullmatch(rf"{ends}(\{{.*\}})", line) for ends in ENDS)), None)
        try:
            data = found and ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", found[3]))
        except (ValueError, SyntaxError, TypeError, MemoryError):
            data = None
        if not found or not isinstance(data, dict):
            raise ValueError(
                f"{path.name}, line {number}: expected two users and their data, as in a b {{'weight': 2}}."
            )
        graph.link(found[1], found[2], data, None)
    return graph
