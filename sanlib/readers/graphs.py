"""A graph, from any file or from NetworkX, as rows of links and attributes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.exports import UNTYPED
from sanlib.readers import values
from sanlib.readers.cleaning import cleaned
from sanlib.readers.link_roles import two_kinds
from sanlib.readers.links import read_links
from sanlib.readers.options import Options, warn, warn_directed
from sanlib.readers.rows import Rows, profile_rows
from sanlib.readers.spelling import as_text, fold
from sanlib.readers.tables import Table

LOOKS = {"id", "label", "x", "y", "z", "r", "g", "b", "pos", "size", "shape", "viz", "graphics"}  # not attributes


class Since(NamedTuple):
    """A value of an attribute, and when it began; or an empty text, if it has always held."""

    value: Any
    start: str


@dataclass
class Graph:
    """The data of each node, and of each edge along with its "source" and "target"."""

    source: str
    nodes: dict[Any, dict] = field(default_factory=dict)
    edges: list[dict] = field(default_factory=list)
    directed: list[bool | None] = field(default_factory=list)  # for each edge; None if the format does not say
    arrivals: dict[Any, str] = field(default_factory=dict)  # when nodes first appear
    name_key: str | None = None  # the node key that the format itself names users by
    first_kind: set = field(default_factory=set)  # in a graph that declares two kinds of node

    def link(self, source: Any, target: Any, data: Mapping, directed: bool | None) -> None:
        self.edges.append({**{str(key): value for key, value in data.items()}, "source": source, "target": target})
        self.directed.append(directed)

    def values_of(self, key: str) -> dict[str, str]:
        """The nodes that have a single value under this key, with that value."""
        found = {
            as_text(node): [
                as_text(held.value) for name in data if fold(str(name)) == fold(key) for held in _each(data[name])
            ]
            for node, data in self.nodes.items()
        }
        return {node: names[0] for node, names in found.items() if len(names) == 1 and names[0]}

    def one_side(self) -> set:
        """The first kind of node, if the format, or a key as NetworkX and igraph write it, says that there are two."""
        for key, marks in ("bipartite", ("0", "1")), ("type", ("False", "True")):
            sides = {
                node: as_text(held[0].value) for node, data in self.nodes.items() if (held := _each(data.get(key)))
            }
            across = all(sides.get(edge["source"]) != sides.get(edge["target"]) for edge in self.edges)
            if set(sides.values()) == set(marks) and self.edges and across:
                return {node for node, side in sides.items() if side == marks[0]}
        return self.first_kind

    def can_name(self, key: str) -> bool:
        return 0 < len(set(self.values_of(key).values())) == len(self.nodes)


def _each(held: Any) -> list[Since]:
    several = isinstance(held, list | tuple | set | np.ndarray) and not isinstance(held, Since)
    return [value if isinstance(value, Since) else Since(value, "") for value in (held if several else [held])]


def from_networkx(read: Any, source: str) -> Graph:
    node_default, edge_default = (read.graph.get(key, {}) for key in ("node_default", "edge_default"))
    graph = Graph(source, {node: {**node_default, **data} for node, data in read.nodes(data=True)})
    for u, v, data in read.edges(data=True):
        graph.link(u, v, {**edge_default, **data}, read.is_directed())
    return graph


def graph_rows(graph: Graph, options: Options, notes: list[str], from_file: bool) -> Rows:
    """Edge data gives weights and times, and node data gives attributes, a type for each key."""
    if from_file and graph.one_side() and "source" not in options.link_columns:
        raise two_kinds(graph.source, "'source'", "'target'")
    links, key = _links(graph, options, notes), _name_key(graph, options, notes, from_file)
    profiles = _profiles(graph, key, links.attrs.get("time"), options, notes)
    rows = Rows(links, profiles, labels=graph.values_of("label") or graph.values_of("name"))
    return rows.renamed(graph.values_of(key), key, graph.source, notes) if key else rows


def graph_profiles(graph: Graph, options: Options, notes: list[str]) -> pd.DataFrame:
    """A graph as a source of attributes: its links if it has two kinds of node, and otherwise its node data."""
    first = graph.one_side()
    if not first and any(graph.nodes.values()):
        return graph_rows(replace(graph, edges=[], directed=[]), options, notes, True).profiles
    names = graph.values_of(key) if (key := _name_key(graph, options, notes, True)) else {}
    pairs = [(edge["source"], edge["target"])[:: -1 if edge["target"] in first else 1] for edge in graph.edges]
    notes.append(f"{graph.source}: took {len(pairs):,} links as attributes of their first ends.")
    ends = ([names.get(as_text(pair[end]), as_text(pair[end])) for pair in pairs] for end in (0, 1))
    return cleaned(profile_rows(*ends), graph.source, options, notes, wide=False)


def _links(graph: Graph, options: Options, notes: list[str]) -> pd.DataFrame:
    edges = graph.edges
    if any(graph.directed):
        warn_directed(graph.source, options, notes)
    if options.directed == "mutual":
        both = (edge for edge, directed in zip(edges, graph.directed) if directed is False)
        edges = [*edges, *({**edge, "source": edge["target"], "target": edge["source"]} for edge in both)]
    frame = pd.DataFrame(edges, columns=None if edges else ["source", "target"], dtype=object)
    given = {"source": "source", "target": "target"}
    if "value" in frame and "weight" not in map(fold, frame) and not options.ignores("value", "links"):
        numbers = pd.to_numeric(frame["value"].map(as_text).replace("", "1"), errors="coerce")
        given |= {"weight": "value"} if (numbers >= 0).all() else {}  # as GML and D3 call it
        if "weight" in given and not numbers.all() and "weight" not in options.link_columns:
            warn(notes, f"{graph.source}: dropped the edges of value 0; link_columns={{'weight': ''}} keeps them.")
    for name in (name for name in frame if fold(name) == given.get("weight", "weight")):
        frame[name] = [as_text(weight) or "1" for weight in frame[name]]
    if "start" in frame and "time" not in options.link_columns:
        starts = [as_text(start) for start in frame.pop("start")]
        if any(re.search(r"\d", start) for start in starts):  # one without a start begins once both of its ends exist
            spans = [
                [s] if s else [graph.arrivals.get(e[end], "") for end in ("source", "target")]
                for s, e in zip(starts, edges)
            ]
            frame["start"] = _latest(spans, graph, options)
    own = replace(options, link_columns=given | dict(options.link_columns), decimal=None)
    return read_links(frame, own, notes, title=graph.source).links


def _latest(spans: list[list[str]], graph: Graph, options: Options) -> list[str]:
    """The latest time of each list. What has none has been there from the first time that the graph knows."""
    known = {start for span in spans for start in span} | {as_text(edge.get("start")) for edge in graph.edges}
    cells = sorted(start for start in known if not re.fullmatch(r"(?i)(-?inf(inity)?)?", start))
    times = dict(zip(cells, _times(cells, graph.source, options).values))
    first = min(times, key=times.__getitem__)
    return [max([first, *filter(times.__contains__, span)], key=times.__getitem__) for span in spans]


def _times(cells: list[str], source: str, options: Options) -> values.Times:
    return values.times(
        Table(source, pd.DataFrame({0: cells}, range(1, len(cells) + 1), dtype=object), ["start"]), 0, options
    )


def _name_key(graph: Graph, options: Options, notes: list[str], from_file: bool) -> str | None:
    if options.names and fold(options.names) == "id":
        return None
    if options.names and graph.values_of(options.names):
        return options.names
    if graph.name_key or not from_file:
        return graph.name_key
    numbers = [re.fullmatch(r"(n?)([0-9]{1,12})", as_text(node)) for node in graph.nodes]
    by_position = all(found and (found[1] or int(found[2]) == place) for place, found in enumerate(numbers))
    if by_position and graph.can_name("name"):
        warn(notes, f"{graph.source}: its ids only count the nodes, so users go by 'name'; names='id' overrules that.")
        return "name"
    return None


def _profiles(graph: Graph, key: str | None, kind: str | None, options: Options, notes: list[str]) -> pd.DataFrame:
    """`kind` is that of the links' times. Only if they have any do the nodes' times count."""
    rows, skipped = [], set()
    for node, data in graph.nodes.items():
        if not (user := as_text(node)):
            raise ValueError(f"{graph.source} has a user with an empty id.")
        rows.append((user, "", "", arrival := graph.arrivals.get(node, "")))
        for name, held in ((as_text(name), _each(held)) for name, held in data.items()):
            if name in LOOKS or any(isinstance(since.value, Mapping | list | np.ndarray) for since in held):
                skipped.add(name)
            elif fold(name) != fold(key or "") or not key:
                rows += [(user, as_text(value), name * (name != UNTYPED), start or arrival) for value, start in held]
    if unread := sorted(skipped - {key}):
        notes.append(
            f"{graph.source}: ignored the node keys {', '.join(unread)}, which are nested or describe a drawing."
        )
    frame, starts = profile_rows(*list(zip(*rows))[:3]), [row[3] for row in rows]
    if kind and any(re.search(r"\d", start) for start in starts):
        times = _times(_latest([[start] for start in starts], graph, options), graph.source, options)
        frame["time"] = times.values
        frame.attrs["time"] = times.kind if "date" in (kind, times.kind) else kind
    return cleaned(frame, graph.source, options, notes, wide=True)
