"""A graph as the readers of all graph formats give it: nodes and edges, each with data under keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sanlib.core.labels import fold
from sanlib.core.spelling import as_text


class Since(NamedTuple):
    """A value of an attribute, and when it began. An empty start says that it has always held."""

    value: Any
    start: str


class SideKey(NamedTuple):
    """A node key that splits the nodes into two kinds, and its value for each kind."""

    key: str
    first: str
    second: str


SIDE_KEYS = (SideKey("bipartite", "0", "1"), SideKey("type", "False", "True"))  # of NetworkX and of igraph


@dataclass
class Graph:
    """Nodes and edges, with their data as the file has it.

    Attributes
    ----------
    source : str
        What messages call the graph, usually the name of its file.
    nodes : dict
        The data of each node. A key has one value or a list, and any value may be a `Since`.
    edges : list of dict
        The data of each edge, along with its "source" and its "target".
    directed : list of bool or None
        Whether each edge is directed. None, where the format does not say.
    arrivals : dict
        When nodes first appear.
    name_key : str or None
        The node key by which the format itself names its nodes.
    first_kind : set
        The nodes of the first kind, if the format declares two kinds.
    """

    source: str
    nodes: dict[Any, dict] = field(default_factory=dict)
    edges: list[dict] = field(default_factory=list)
    directed: list[bool | None] = field(default_factory=list)
    arrivals: dict[Any, str] = field(default_factory=dict)
    name_key: str | None = None
    first_kind: set = field(default_factory=set)

    def link(self, source: Any, target: Any, data: Mapping, directed: bool | None) -> None:
        """Add an edge."""
        edge = {str(key): value for key, value in data.items()}
        edge.update(source=source, target=target)
        self.edges.append(edge)
        self.directed.append(directed)

    def values_of(self, key: str) -> dict[str, str]:
        """Find the nodes that have a single value under this key, in any spelling, and give that value as text."""
        wanted = fold(key)
        found = {}
        for node, data in self.nodes.items():
            spellings = [name for name in data if fold(str(name)) == wanted]
            found[as_text(node)] = [as_text(held.value) for name in spellings for held in dated_values(data[name])]
        return {node: values[0] for node, values in found.items() if len(values) == 1 and values[0]}

    def can_name(self, key: str) -> bool:
        """Tell whether every node has a value of its own under this key."""
        names = set(self.values_of(key).values())
        return bool(names) and len(names) == len(self.nodes)

    def first_side(self) -> set:
        """Find the nodes of the first kind, if there are two kinds, such as users and clubs. Otherwise none."""
        for key, first, second in SIDE_KEYS:
            side_of = {}
            for node, data in self.nodes.items():
                held = dated_values(data.get(key))
                if held:
                    side_of[node] = as_text(held[0].value)

            all_edges_cross = all(side_of.get(edge["source"]) != side_of.get(edge["target"]) for edge in self.edges)
            if set(side_of.values()) == {first, second} and self.edges and all_edges_cross:
                return {node for node, side in side_of.items() if side == first}
        return self.first_kind


def dated_values(held: Any) -> list[Since]:
    """Bring what a node holds under one key into one form: a list of values with their starts."""
    is_list = isinstance(held, list | tuple | set | np.ndarray) and not isinstance(held, Since)
    values = held if is_list else [held]
    return [value if isinstance(value, Since) else Since(value, "") for value in values]


def from_networkx(original: Any, source: str) -> Graph:
    """Copy a NetworkX graph, and fill in the defaults that it may have kept from a file."""
    node_default = original.graph.get("node_default", {})
    edge_default = original.graph.get("edge_default", {})

    graph = Graph(source, {node: {**node_default, **data} for node, data in original.nodes(data=True)})
    for u, v, data in original.edges(data=True):
        graph.link(u, v, {**edge_default, **data}, original.is_directed())
    return graph
