"""Where the nodes go in a drawing of a small network, or of the neighbourhood of a prediction.

Nodes are numbered as users and then attributes. `SAN.draw` and `Evidence.draw` say what there is to draw.
"""

from collections.abc import Mapping, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from sanlib.plots.canvas import Chart, Drawing
from sanlib.plots.renderers import LINKS, render

MOST_NODES = 100  # more cannot be told apart on a page
MOST_IN_COLUMN = 7
ENOUGH_ROOM = 0.2  # around a node, where a drawing reaches from -1 to 1
FEW_NODES = 20  # up to so many, trying several layouts is quick
RANDOM_STARTS = 12
SHARED_HEIGHTS = np.array([1, -1, 2, -2, 3, -3, 4]) / 2.6  # from the middle outwards, leaving the predicted link free
OUTER_X = 1.5  # where the other neighbours of an end begin, with the ends at -1 and 1
ROW_HEIGHT = 0.33  # between the other neighbours of an end

Pairs = Sequence[tuple]


class Nodes(NamedTuple):
    """The label of every node, and how many of the first are users."""

    labels: Sequence
    n_users: int


class Links(NamedTuple):
    """The pairs of nodes of each kind of link, in the order of `LINKS`."""

    social: Pairs = ()
    positive: Pairs = ()
    negative: Pairs = ()
    mutex: Pairs = ()
    predicted: Pairs = ()
    other: Pairs = ()


def check_size(n_nodes: int) -> None:
    """Refuse a network that is too large to draw."""
    if n_nodes > MOST_NODES:
        raise ValueError(f"A drawing can show {MOST_NODES} nodes, and this network has {n_nodes:,}.")


def draw_network(nodes: Nodes, links: Links, title: str) -> Chart:
    """Draw a whole network, with linked nodes near each other."""
    n_nodes = len(nodes.labels)
    graph = nx.empty_graph(n_nodes)
    graph.add_edges_from((u, v) for u, v in chain(*links) if u != v)

    height = min(7, 2.9 + n_nodes / 16)
    return _draw(nodes, _layout(graph), links, {}, size=(4.6, height), across=4, note=title)


def _layout(graph: nx.Graph) -> Mapping:
    """A link that passes behind a node seems to end there, so a small network tries a few layouts for room."""
    if len(graph) <= 2 or not nx.is_connected(graph):
        return nx.spring_layout(graph, seed=0, k=1)

    starts = [None]
    if len(graph) <= FEW_NODES:
        starts += [nx.random_layout(graph, seed=seed) for seed in range(RANDOM_STARTS)]
    layouts = [nx.kamada_kawai_layout(graph, pos=start) for start in starts]
    return max(layouts, key=lambda positions: min(ENOUGH_ROOM, _room(graph, positions)))


def _room(graph: nx.Graph, positions: Mapping) -> float:
    """The least distance from a node to a link between two others. Points are complex numbers here."""
    points = np.array([complex(*positions[node]) for node in graph])
    ends = np.array(graph.edges)
    start = points[ends[:, :1]]
    direction = points[ends[:, 1:]] - start

    share_along = np.clip(((points - start) / direction).real, 0, 1)
    distances = np.abs(points - start - share_along * direction)
    np.put_along_axis(distances, ends, np.inf, axis=1)
    return float(distances.min())


def draw_evidence(
    nodes: Nodes, ends: tuple[int, int], shared: Mapping[int, float], path: list[int], neighbors: Sequence[Sequence]
) -> Chart:
    """Draw the two ends of a predicted link, with what they share between them and their other neighbours outside.

    Parameters
    ----------
    nodes : Nodes
        Of the whole network.
    ends : tuple of int
        The two nodes.
    shared : mapping
        From each shared neighbour to its contribution, largest first.
    path : list of int
        A shortest path between ends that share no neighbour, or an empty list.
    neighbors : sequence
        All neighbours of each of the two ends.
    """
    u, v = ends
    # Long names go to the outer places, where no link has to pass them.
    between = sorted(list(shared)[:MOST_IN_COLUMN], key=lambda node: len(str(nodes.labels[node])))
    positions: dict[int, tuple] = {u: (-1, 0), v: (1, 0)}
    positions |= {node: (0, height) for node, height in zip(between, SHARED_HEIGHTS)}
    positions |= _on_an_arc(path)

    other_links = []
    not_drawn = len(shared) - len(between)
    for end, x, of_end in zip(ends, (-OUTER_X, OUTER_X), neighbors):
        others = [node for node in of_end if node not in positions and node not in shared]
        column = _in_a_column(others, x)
        positions |= column
        other_links += [(end, node) for node in column]
        not_drawn += len(others) - len(column)

    evidence = [(end, node) for node in between for end in ends] + list(pairwise(path))
    links = Links(
        social=[link for link in evidence if max(link) < nodes.n_users],
        positive=[link for link in evidence if max(link) >= nodes.n_users],
        predicted=[ends],
        other=other_links,
    )
    weights = {node: shared[node] for node in between}
    note = f"Neighbours not drawn: {not_drawn:,}" if not_drawn else ""
    return _draw(nodes, positions, links, weights, size=(6, 4.2), across=5, note=note)


def _on_an_arc(path: list[int]) -> dict[int, tuple]:
    """Positions for the inner nodes of a path. Every second one is raised, so that their labels do not touch."""
    angles = np.linspace(np.pi, 0, len(path))[1:-1]
    positions = {}
    for step, (node, angle) in enumerate(zip(path[1:], angles)):
        positions[node] = np.cos(angle), 0.3 + 0.7 * np.sin(angle) + 0.25 * (step % 2)
    return positions


def _in_a_column(nodes: list[int], x: float) -> dict[int, tuple]:
    """Positions for as many of the nodes as fit, taken evenly from the list."""
    count = min(len(nodes), MOST_IN_COLUMN)
    chosen = np.linspace(0, len(nodes) - 1, count).astype(int)
    middle = (count - 1) / 2
    return {nodes[index]: (x, ROW_HEIGHT * (row - middle)) for row, index in enumerate(chosen)}


def _draw(nodes: Nodes, positions: Mapping, links: Links, weights: Mapping, **options: Any) -> Chart:
    rows: list[tuple] = []
    for node, (x, y) in positions.items():
        kind = "User" if node < nodes.n_users else "Attribute"
        rows.append((kind, str(nodes.labels[node]), weights.get(node, np.nan), x, y, np.nan, np.nan))

    for kind, pairs in zip(LINKS, links):
        for u, v in pairs:
            rows.append((kind, f"{nodes.labels[u]} – {nodes.labels[v]}", np.nan, *positions[u], *positions[v]))

    numbers = pd.DataFrame(rows, columns=["kind", "name", "weight", "x", "y", "to_x", "to_y"])
    return render(Drawing("network", numbers, options))
