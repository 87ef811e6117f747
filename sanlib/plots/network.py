"""A drawing of a small network."""

import textwrap
from collections.abc import Iterable
from itertools import combinations

import networkx as nx
import numpy as np
from matplotlib.lines import Line2D

from sanlib.core.network import SAN
from sanlib.plots.style import COLORS, Chart, plain, styled

MOST_NODES = 100
LINKS: dict[str, tuple] = {
    "Social link": (COLORS[0], "-"),
    "Positive attribute link": (COLORS[1], "-"),
    "Negative attribute link": ("0.45", ":"),
    "Mutex link": (COLORS[4], "-."),
    "Predicted link": (COLORS[2], "--"),
}


@styled()
def draw_network(san: SAN, highlight: Iterable[tuple] = (), positions: dict | None = None) -> Chart:
    """Nodes are numbered as users and then attributes in `positions`. `highlight` has pairs of labels."""
    n, size = san.n_users, san.n_users + san.n_attributes
    if size > MOST_NODES:
        raise ValueError(f"A drawing can show {MOST_NODES} nodes, and this network has {size:,}.")

    def node(label: object) -> int:
        return int(san.find_users([label])[0] if label in san.users else n + san.find_attributes([label])[0])

    kinds: tuple[list, ...] = (
        list(zip(*san.links)),
        [(u, n + a) for u, a in zip(*san.positive.nonzero())],
        [(u, n + a) for u, a in zip(*san.negative.nonzero())],
        [pair for group in san.mutex.toarray() for pair in combinations(n + np.flatnonzero(group), 2)],
        [(node(u), node(v)) for u, v in highlight],
    )
    if positions is None:
        graph = nx.empty_graph(size)
        graph.add_edges_from(pair for pairs in kinds for pair in pairs)
        connected = size > 2 and nx.is_connected(graph)
        positions = nx.kamada_kawai_layout(graph) if connected else nx.spring_layout(graph, seed=0, k=1)
    figure = Chart(4.6, min(7, 2.9 + size / 16))
    ax, legend = figure.subplots(), []
    for (name, (color, dashes)), pairs in zip(LINKS.items(), kinds):
        for u, v in pairs:
            ax.plot(*zip(positions[u], positions[v]), color=color, linestyle=dashes)
        legend += [Line2D([], [], color=color, linestyle=dashes, label=name)] * bool(pairs)
    for place, label in enumerate([*san.users, *san.attribute_labels]):
        shape, fill, edge = ("round", "#DCEBF5", COLORS[0]) if place < n else ("square", "#FCF0D6", COLORS[1])
        text = plain(textwrap.fill(str(label), 24, max_lines=3, placeholder="..."))
        box = {"boxstyle": f"{shape},pad=0.35", "facecolor": fill, "edgecolor": edge}
        x, y = positions[place]
        ax.text(x, y, text, ha="center", va="center", fontsize=7, bbox=box)
        ax.update_datalim([positions[place]])
    ax.margins(0.14)
    ax.set_axis_off()
    if legend:
        figure.legend(handles=legend, loc="outside lower center", ncols=3)
    return figure
