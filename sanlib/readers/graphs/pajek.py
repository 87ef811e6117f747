"""Pajek's .net files. NetworkX passes over times, lists and a second section of links, so they are read here.

A file has a section of vertices, which count from 1, and then sections of links:

    *Vertices 2
    1 "Ann" 0.1 0.5 box
    2 "Bo" [3-*]
    *Edges
    1 2 0.5 [3-7]
"""

import re
from pathlib import Path
from typing import NamedTuple

from sanlib.core.cell_patterns import NUMBER
from sanlib.core.errors import require_memory
from sanlib.readers.files.text import read_lines
from sanlib.readers.graphs.graph import Graph
from sanlib.readers.record import Record

LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
DRAWING = {"ic", "bc", "lc", "bw", "s_size", "x_fact", "y_fact", "phi", "r", "q", "la", "lr", "lphi", "fos", "font"}
LONGEST_DRAWING_KEY = 3  # of a link; longer keys are data
BYTES_PER_VERTEX = 2000  # the memory asked for, since one short line can declare any number of them

WORD = r'"[^"]*"|\[[^\]]*\]|\S+'  # in quotes, in brackets, or up to the next space
INTERVALS = r"\[[\d\s,*-]+\]"  # [1-3,7-*]
ZERO = r"[0.,+-]+"


class Line(NamedTuple):
    """Where a line stands, as messages say it, and its words."""

    place: str
    words: list[str]


class Section(NamedTuple):
    """A line that starts with a star, and the lines below it."""

    heading: Line
    lines: list[Line]


def read_pajek(path: Path, part: str, record: Record) -> Graph:
    """Read a Pajek file of one network, whose users go by their labels."""
    vertices, *link_sections = _sections(path.name, read_lines(path, record, record.of_file("encoding", part)))

    graph = _declared_graph(path.name, vertices.heading)
    for line in vertices.lines:
        _describe_vertex(graph, line)

    for section in link_sections:
        kind = section.heading.words[0].lower()
        if kind == "*matrix":
            _add_matrix(graph, section)
            continue

        add_line = _add_list if kind.endswith("list") else _add_link
        for line in section.lines:
            add_line(graph, line, directed=kind.startswith("*arcs"))
    return graph


def _sections(name: str, lines: list[str]) -> list[Section]:
    sections: list[Section] = []
    for number, text in enumerate(map(str.strip, lines), 1):
        is_preamble = not sections and text.lower().startswith(("*network", "#"))
        if not text or text.startswith("%") or is_preamble:
            continue

        place = f"{name}, line {number}"
        if text.count('"') % 2:
            raise ValueError(f"{place}: a label is not closed.")
        words = [word.strip('"') for word in re.findall(WORD, text)]
        if not sections and (words[0].lower() != "*vertices" or not text.startswith("*")):
            raise ValueError(f"{place}: a Pajek file starts with *Vertices. For a plain table, set format='table'.")

        if not text.startswith("*"):
            sections[-1].lines.append(Line(place, words))
        elif sections and words[0].lower() not in LINK_SECTIONS:
            raise ValueError(f"{place}: the section {words[0]} is not read. Save one network alone, as a .net file.")
        else:
            sections.append(Section(Line(place, words), []))

    if len(sections) < 2:
        raise ValueError(f"{name}: a Pajek file needs *Vertices, and then *Edges, *Arcs or *Matrix.")
    return sections


def _declared_graph(name: str, heading: Line) -> Graph:
    """The vertices of "*Vertices 5". In "*Vertices 5 2", the first two are of one kind and the rest of another."""
    counts = heading.words[1:3]
    if not counts or not all(re.fullmatch(r"[0-9]{1,12}", count) for count in counts):
        raise ValueError(f"{heading.place}: *Vertices needs their number after it.")

    n_vertices = int(counts[0])
    work = f"{name}, with its {n_vertices:,} vertices,"
    require_memory(BYTES_PER_VERTEX * n_vertices, work, "Check the number after *Vertices.")

    graph = Graph(name, name_key="label")
    graph.nodes = {str(number): {"label": str(number)} for number in range(1, n_vertices + 1)}
    if len(counts) == 2 and int(counts[1]) < n_vertices:
        graph.first_kind = set(list(graph.nodes)[: int(counts[1])])
    return graph


def _vertex(graph: Graph, line: Line, word: str) -> str:
    name = word.lstrip("0")
    if name not in graph.nodes:
        raise ValueError(f"{line.place}: the vertex {word!r} is not declared; they count from 1 to {len(graph.nodes)}.")
    return name


def _take_starts(words: list[str]) -> tuple[list[str], list[str]]:
    """The starts of the intervals among these words, or one empty start; and the other words."""
    timed = [word for word in words if re.fullmatch(INTERVALS, word)]
    intervals = [interval for word in timed for interval in word[1:-1].split(",")]
    starts = [interval.split("-")[0].strip(" *") for interval in intervals]
    return starts or [""], [word for word in words if word not in timed]


def _describe_vertex(graph: Graph, line: Line) -> None:
    """A number and a label, then where and how the vertex is drawn, and then keys with values."""
    name = _vertex(graph, line, line.words[0])
    label = line.words[1] if len(line.words) > 1 else name
    starts, words = _take_starts(line.words[2:])

    while words and (re.fullmatch(NUMBER, words[0]) or words[0].lower() in SHAPES):
        del words[0]
    data = {key: value for key, value in zip(words[::2], words[1::2]) if key.lower() not in DRAWING}

    graph.nodes[name] = data | {"label": label}
    graph.arrivals[name] = starts[0]


def _add_list(graph: Graph, line: Line, directed: bool) -> None:
    """A vertex, and all those it is linked to."""
    source = _vertex(graph, line, line.words[0])
    for word in line.words[1:]:
        graph.link(source, _vertex(graph, line, word), {}, directed)


def _add_link(graph: Graph, line: Line, directed: bool) -> None:
    """Two vertices, perhaps a weight, and then keys with values. The link is listed once for each interval."""
    source = _vertex(graph, line, line.words[0])
    if len(line.words) < 2:
        raise ValueError(f"{line.place}: a link needs two vertices; the line may be cut short.")
    target = _vertex(graph, line, line.words[1])
    starts, words = _take_starts(line.words[2:])

    data = {}
    if words and re.fullmatch(NUMBER, words[0]):
        data["weight"] = words.pop(0)
    data |= {key: value for key, value in zip(words[::2], words[1::2]) if len(key) > LONGEST_DRAWING_KEY}

    for start in starts:
        graph.link(source, target, data | {"start": start}, directed)


def _add_matrix(graph: Graph, section: Section) -> None:
    """With two kinds of vertex, the rows are those of the first kind and the columns those of the second."""
    vertices = list(graph.nodes)
    n_first_kind = len(graph.first_kind)
    rows = vertices[:n_first_kind] if n_first_kind else vertices
    columns = vertices[n_first_kind:]

    words = [word for line in section.lines for word in line.words]
    if len(words) != len(rows) * len(columns) or not all(re.fullmatch(NUMBER, word) for word in set(words)):
        raise ValueError(f"{section.heading.place}: the matrix needs {len(rows)} rows of {len(columns)} numbers.")

    weights = {divmod(place, len(columns)): word for place, word in enumerate(words) if not re.fullmatch(ZERO, word)}
    directed = not n_first_kind and any((column, row) not in weights for row, column in weights)
    for (row, column), weight in weights.items():
        graph.link(rows[row], columns[column], {"weight": weight}, directed)
