"""Pajek's .net files. NetworkX passes over times, lists and a second section of links, so they are read here."""

import re
from pathlib import Path

from sanlib.core.errors import require_memory
from sanlib.readers.graphs import Graph
from sanlib.readers.options import Options
from sanlib.readers.tables import NUMBER
from sanlib.readers.text import read_lines

SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
DRAWING = {"ic", "bc", "lc", "bw", "s_size", "x_fact", "y_fact", "phi", "r", "q", "la", "lr", "lphi", "fos", "font"}
SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
Line = tuple[str, list[str]]  # where it stands, and its words


def read_pajek(path: Path, part: str, options: Options, notes: list[str]) -> Graph:
    sections = _sections(path.name, read_lines(path, notes, options.of_file("encoding", part)))
    (place, head), vertices = sections[0]
    if len(head) < 2 or not all(re.fullmatch(r"[0-9]{1,12}", word) for word in head[1:3]):
        raise ValueError(f"{place}: *Vertices needs their number after it.")
    count, graph = int(head[1]), Graph(path.name, name_key="label")
    require_memory(2000 * count, f"{path.name}, with its {count:,} vertices,", "Check the number after *Vertices.")
    graph.nodes = {str(number): {"label": str(number)} for number in range(1, count + 1)}
    graph.first_kind = set(list(graph.nodes)[: int(head[2])]) if len(head) > 2 and int(head[2]) < count else set()
    for place, (vertex, *words) in vertices:
        name, (starts, rest) = _declared(graph, place, vertex), _times(words[1:])
        while rest and (re.fullmatch(NUMBER, rest[0]) or rest[0].lower() in SHAPES):
            del rest[0]  # where and how it is drawn
        data = {key: value for key, value in zip(rest[::2], rest[1::2]) if key.lower() not in DRAWING}
        graph.nodes[name], graph.arrivals[name] = data | {"label": words[0] if words else name}, starts[0]
    for (place, head), lines in sections[1:]:
        kind = head[0].lower()
        if kind == "*matrix":
            _matrix(graph, place, [word for _, words in lines for word in words])
        else:
            _links(graph, lines, kind.endswith("list"), kind.startswith("*arcs"))
    return graph


def _sections(name: str, lines: list[str]) -> list[tuple[Line, list[Line]]]:
    sections: list[tuple[Line, list[Line]]] = []
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line[0] == "%" or (not sections and line.lower().startswith(("*network", "#"))):
            continue
        place = f"{name}, line {number}"
        if line.count('"') % 2:
            raise ValueError(f"{place}: a label is not closed.")
        words = [word.strip('"') for word in re.findall(r'"[^"]*"|\[[^\]]*\]|\S+', line)]
        if not sections and words[0].lower() != "*vertices":
            raise ValueError(f"{place}: a Pajek file starts with *Vertices. For a plain table, set format='table'.")
        if line[0] != "*":
            sections[-1][1].append((place, words))
        elif sections and words[0].lower() not in SECTIONS:
            raise ValueError(f"{place}: the section {words[0]} is not read. Save one network alone, as a .net file.")
        else:
            sections.append(((place, words), []))
    if len(sections) < 2:
        raise ValueError(f"{name}: a Pajek file needs *Vertices, and then *Edges, *Arcs or *Matrix.")
    return sections


def _declared(graph: Graph, place: str, vertex: str) -> str:
    if (name := vertex.lstrip("0")) not in graph.nodes:
        raise ValueError(f"{place}: the vertex {vertex!r} is not declared; they count from 1 to {len(graph.nodes)}.")
    return name


def _times(words: list[str]) -> tuple[list[str], list[str]]:
    """The starts in a word such as [1-3,7-*], and the other words."""
    spans = [word for word in words if re.fullmatch(r"\[[\d\s,*-]+\]", word)]
    starts = [span.split("-")[0].strip(" *") for word in spans for span in word[1:-1].split(",")]
    return starts or [""], [word for word in words if word not in spans]


def _links(graph: Graph, lines: list[Line], listed: bool, directed: bool) -> None:
    for place, (first, *rest) in lines:
        source = _declared(graph, place, first)
        if listed:
            for other in rest:
                graph.link(source, _declared(graph, place, other), {}, directed)
            continue
        if not rest:
            raise ValueError(f"{place}: a link needs two vertices; the line may be cut short.")
        starts, words = _times(rest[1:])
        data = {"weight": words.pop(0)} if words and re.fullmatch(NUMBER, words[0]) else {}
        data |= {key: value for key, value in zip(words[::2], words[1::2]) if len(key) > 3}  # short ones are drawing
        for start in starts:
            graph.link(source, _declared(graph, place, rest[0]), data | {"start": start}, directed)


def _matrix(graph: Graph, place: str, words: list[str]) -> None:
    names, first = list(graph.nodes), len(graph.first_kind)
    rows, columns = names[: first or None], names[first:]
    if len(words) != len(rows) * len(columns) or not all(re.fullmatch(NUMBER, word) for word in set(words)):
        raise ValueError(f"{place}: the matrix needs {len(rows)} rows of {len(columns)} numbers.")
    cells = {divmod(at, len(columns)): word for at, word in enumerate(words) if not re.fullmatch(r"[0.,+-]+", word)}
    directed = not first and any((j, i) not in cells for i, j in cells)
    for (i, j), word in cells.items():
        graph.link(rows[i], columns[j], {"weight": word}, directed)
