"""Networks as lines that are no table: adjacency lists, Cytoscape's SIF, and NetworkX's edge lists with data."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from sanlib.readers.graphs import Graph
from sanlib.readers.options import Options
from sanlib.readers.text import read_lines


def _lines(path: Path, part: str, options: Options, notes: list[str]) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(read_lines(path, notes, options.of_file("encoding", part)), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            yield number, line.strip()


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
    """A user, and then their friends. Commas or tabs, where there are any, separate them; otherwise spaces."""
    lines, graph = list(_lines(path, part, options, notes)), Graph(path.name)
    mark = next((mark for mark in ",;\t" if any(mark in line for _, line in lines)), None)
    if mark == "\t" and all(line.count("\t") <= 1 for _, line in lines):
        mark = None  # a tab after the user, and spaces between the friends
    for number, line in lines:
        user, *friends = [word.strip() for word in re.sub(r"^([^\s:]+):(\s|$)", rf"\1{mark or ' '}", line).split(mark)]
        if any(word.startswith("{") for word in friends):
            raise ValueError(f"{path.name}, line {number}: a multiline adjacency list. Save it with write_graphml.")
        graph.nodes.setdefault(user, {})
        for friend in filter(None, friends):
            graph.link(user, friend, {}, None)
    return graph


def read_sif(path: Path, part: str, options: Options, notes: list[str]) -> Graph:
    """A user, a relation, and those it holds with. Names can have spaces only where the file has tabs."""
    lines, graph = list(_lines(path, part, options, notes)), Graph(path.name)
    mark = "\t" if any("\t" in line for _, line in lines) else None
    for number, line in lines:
        user, *rest = [word.strip() for word in line.split(mark) if word.strip()]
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
        found = re.fullmatch(r"([^\s,;{]+)[ \t,;]([^\s,;{]+)[ \t,;](\{.*\})", line)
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
