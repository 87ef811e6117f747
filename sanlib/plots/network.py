"""Where the nodes go in a drawing of a small network, or of the neighbourhood of a prediction."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from sanlib.core.network import SAN
from sanlib.plots.canvas import Chart, Drawing
from sanlib.plots.painters import LINKS, paint

MOST_NODES = 100
MOST_IN_COLUMN = 7
ROOM = 0.2  # enough around a node, where a drawing reaches from -1 to 1


def draw_network(san: SAN, highlight: Iterable[tuple] = ()) -> Chart:
    n, size = san.n_users, san.n_users + san.n_attributes
    if size > MOST_NODES:
        raise ValueError(f"A drawing can show {MOST_NODES} nodes, and this network has {size:,}.")

    def node(label: object) -> int:
        return int(san.find_users([label])[0] if label in san.users else n + san.find_attributes([label])[0])

    kinds: list[list] = [
        list(zip(*san.links)),
        [(u, n + a) for u, a in zip(*san.positive.nonzero())],
        [(u, n + a) for u, a in zip(*san.negative.nonzero())],
        [pair for group in san.mutex.toarray() for pair in combinations(n + np.flatnonzero(group), 2)],
        [(node(u), node(v)) for u, v in highlight],
    ]
    graph = nx.empty_graph(size)
    graph.add_edges_from((u, v) for pairs in kinds for u, v in pairs if u != v)
    return _draw(san, _layout(graph), kinds, {}, size=(4.6, min(7, 2.9 + size / 16)), across=4, note=san.name)


def _layout(graph: nx.Graph) -> Mapping:
    """A link that passes behind a node seems to end there, so a small network tries a few layouts for room."""
    if len(graph) <= 2 or not nx.is_connected(graph):
        return nx.spring_layout(graph, seed=0, k=1)
    starts = [None, *(nx.random_layout(graph, seed=seed) for seed in range(12 if len(graph) <= 20 else 0))]
    layouts = (nx.kamada_kawai_layout(graph, pos=start) for start in starts)
    return max(layouts, key=lambda positions: min(ROOM, _room(graph, positions)))


def _room(graph: nx.Graph, positions: Mapping) -> float:
    """The least distance from a node to a link between two others."""
    points, ends = np.array([complex(*positions[node]) for node in graph]), np.array(graph.edges)
    start, link = points[ends[:, :1]], points[ends[:, 1:]] - points[ends[:, :1]]
    distances = np.abs(points - start - np.clip(((points - start) / link).real, 0, 1) * link)
    np.put_along_axis(distances, ends, np.inf, axis=1)
    return float(distances.min())


def draw_evidence(evidence: Any) -> Chart:
    """The two ends, with what they share between them and some of their other neighbours outside."""
    san, (u, v), n = evidence.san, evidence.ends, evidence.san.n_users
    shared, path = evidence.shared[:MOST_IN_COLUMN].tolist(), evidence.path
    positions: dict[int, tuple] = {u: (-1, 0), v: (1, 0)}
    heights = np.array([1, -1, 2, -2, 3, -3, 4]) / 2.6
    positions |= {node: (0, y) for node, y in zip(shared, heights)}
    turns = np.linspace(np.pi, 0, len(path))[1:-1]
    positions |= {
        node: (np.cos(turn), 0.3 + 0.7 * np.sin(turn) + 0.25 * (k % 2))
        for k, (node, turn) in enumerate(zip(path[1:], turns))
    }
    others, left_out = [], len(evidence.shared) - len(shared)
    for end, x in (u, -2), (v, 2):
        near = (
            np.r_[n + san.positive[[end]].indices, san.social[[end]].indices]
            if end < n
            else san.positive[:, [end - n]].nonzero()[0]
        )
        near = [node for node in near if node not in positions and node not in evidence.shared]
        shown = [near[place] for place in np.linspace(0, len(near) - 1, min(len(near), MOST_IN_COLUMN)).astype(int)]
        positions |= {node: (x, 0.33 * (place - (len(shown) - 1) / 2)) for place, node in enumerate(shown)}
        others += [(end, node) for node in shown]
        left_out += len(near) - len(shown)
    ties = [*((end, node) for node in shared for end in (u, v)), *pairwise(path)]
    kinds = [[t for t in ties if max(t) < n], [t for t in ties if max(t) >= n], [], [], [(u, v)], others]
    weights = dict(zip(shared, evidence.table["contribution"]))
    note = f"Neighbours not drawn: {left_out:,}" if left_out else ""
    return _draw(san, positions, kinds, weights, size=(6, 4.2), across=5, note=note)


def _draw(san: SAN, positions: Mapping, kinds: Sequence[list], weights: Mapping, **options: Any) -> Chart:
    """Nodes are numbered as users and then attributes, and `kinds` lists the pairs of each of LINKS."""
    n, rows = san.n_users, []

    def name(node: int) -> str:
        return str(san.users[node] if node < n else san.attribute_labels[node - n])

    for node, place in positions.items():
        rows.append(
            ("User" if node < n else "Attribute", name(node), weights.get(node, np.nan), *place, np.nan, np.nan)
        )
    for kind, pairs in zip(LINKS, kinds):
        rows += [(kind, f"{name(u)} – {name(v)}", np.nan, *positions[u], *positions[v]) for u, v in pairs]
    return paint(
        Drawing("network", pd.DataFrame(rows, columns=["kind", "name", "weight", "x", "y", "to_x", "to_y"]), options)
    )
