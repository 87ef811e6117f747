"""Drawings of a small network, and of the neighbourhood of a prediction."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.lines import Line2D

from sanlib.core.network import SAN
from sanlib.plots.style import COLORS, Chart, plain, styled

MOST_NODES = 100
MOST_IN_COLUMN = 7
LINKS: dict[str, tuple] = {
    "Social link": (COLORS[0], "-"),
    "Positive attribute link": (COLORS[1], "-"),
    "Negative attribute link": ("0.45", ":"),
    "Mutex link": (COLORS[4], "-."),
    "Predicted link": (COLORS[2], "--"),
    "Other link": ("0.8", "-"),
}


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
    graph.add_edges_from(pair for pairs in kinds for pair in pairs)
    connected = size > 2 and nx.is_connected(graph)
    positions = nx.kamada_kawai_layout(graph) if connected else nx.spring_layout(graph, seed=0, k=1)
    return _draw(san, positions, kinds, (4.6, min(7, 2.9 + size / 16)))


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
    notes = {node: f"\n{value:+.3g}" for node, value in zip(shared, evidence.table["contribution"])}
    figure = _draw(san, positions, kinds, (6, 4.2), notes)
    if left_out:
        figure.axes[0].set_title(f"Neighbours not drawn: {left_out:,}", loc="right", fontsize=7, color="0.4")
    return figure


@styled()
def _draw(san: SAN, positions: Mapping, kinds: Sequence[list], size: tuple, notes: Mapping | None = None) -> Chart:
    """Nodes are numbered as users and then attributes, and `kinds` lists the pairs of each of LINKS."""
    figure, n = Chart(*size), san.n_users
    ax, legend = figure.subplots(), []
    for (name, (color, dashes)), pairs in zip(LINKS.items(), kinds):
        for u, v in pairs:
            ax.plot(*zip(positions[u], positions[v]), color=color, linestyle=dashes)
        legend += [Line2D([], [], color=color, linestyle=dashes, label=name)] * bool(pairs)
    for node, (x, y) in positions.items():
        label = san.users[node] if node < n else san.attribute_labels[node - n]
        shape, fill, edge = ("round", "#DCEBF5", COLORS[0]) if node < n else ("square", "#FCF0D6", COLORS[1])
        text = plain(textwrap.fill(str(label), 24, max_lines=2, placeholder="...")) + (notes or {}).get(node, "")
        box = {"boxstyle": f"{shape},pad=0.35", "facecolor": fill, "edgecolor": edge}
        ax.text(x, y, text, ha="center", va="center", fontsize=7, bbox=box)
        ax.update_datalim([(x, y)])
    ax.margins(0.14, 0.1)
    ax.set_axis_off()
    if legend:
        figure.legend(handles=legend, loc="outside lower center", ncols=int(size[0] / 1.5))
    return figure
