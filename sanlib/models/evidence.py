"""Why a model suggests a link or an attribute: the neighbours that the two ends share, and what each contributes."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.network import SAN, node_labels, whole_graph
from sanlib.core.sparse import Array, Matrix

START = "starting point"  # the factor that is the score of a typical pair
FACTORS = {"shared friend": "common friends", "shared attribute": "shared attributes", "friend who has it": "friends"}


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """`factors` has columns factor and contribution, which add up to the score.

    `table` has the shared neighbours as columns kind, name and contribution, largest first, and `note` says what those
    contributions are.

    `ends`, `shared` and `path` are nodes of `san`, numbered as users and then attributes. `path` is a shortest one
    between ends that share no neighbour.
    """

    table: pd.DataFrame
    score: float
    note: str
    san: SAN
    ends: tuple[int, int]
    shared: Array
    path: list[int]
    factors: pd.DataFrame

    def draw(self) -> Any:
        """The neighbourhood, with the evidence between the two ends. Returns a Matplotlib figure."""
        from sanlib.plots import network as drawing  # Matplotlib is slow to import

        n = self.san.n_users
        graph = whole_graph(self.san)
        neighbors = [sorted(graph[[end]].indices, key=lambda node: (node < n, node)) for end in self.ends]
        shared = dict(zip(self.shared.tolist(), self.table["contribution"]))
        return drawing.draw_evidence(
            drawing.Nodes(list(node_labels(self.san)), n), self.ends, shared, self.path, neighbors
        )

    def _shown(self) -> list[pd.DataFrame]:
        return [self.factors] * (len(self.factors) > 1) + [self.table] * (len(self.table) > 0)

    def __repr__(self) -> str:
        return "\n".join([self.note, *(table.to_string(index=False) for table in self._shown())])

    def _repr_html_(self) -> str:
        tables = "".join(table.to_html(index=False, border=0, float_format="{:.4g}".format) for table in self._shown())
        return f"<p>{html.escape(self.note)}</p>{tables}".replace("$", "<span>$</span>")


class Parts(NamedTuple):
    """What each shared neighbour contributes, what that means, and the name for the rest of a score that is a sum."""

    values: Array
    meaning: str
    rest: str = ""


def explain(
    san: SAN, method: str, u: int, v: int, score: float, parts_of: Callable[..., Parts], factors: dict | None
) -> Evidence:
    """The evidence for a link between two nodes. parts_of(u, v, shared) splits the method's score.

    Without `factors`, they are the sums of those parts by kind, or the whole score if it has no parts.
    """
    n, graph = san.n_users, whole_graph(san)
    names = np.r_[san.users.to_numpy(), san.attribute_labels.to_numpy()]
    shared = np.intersect1d(graph[[u]].indices, graph[[v]].indices)
    values, meaning, others = parts_of(u, v, shared)
    order = np.argsort(-values, kind="stable")
    shared, values = shared[order], values[order]
    kinds = np.where(shared >= n, "shared attribute", "shared friend" if v < n else "friend who has it")
    table = pd.DataFrame({"kind": kinds, "name": names[shared], "contribution": values})
    if others and abs(rest := score - values.sum()) > 1e-8 * (abs(score) + values.sum()):
        table.loc[len(table)] = [others, "", rest]
    path = [] if len(shared) else _shortest_path(graph, u, v)
    if not len(shared):
        route = (
            f"the shortest path is {' – '.join(str(names[node]) for node in path)}" if path else "no path joins them"
        )
        meaning = f"They share no neighbour; {route}."
    if factors:
        meaning = f"The factors add up to the score. {meaning}"
    elif others and len(table):
        factors = table["contribution"].groupby(table["kind"].replace(FACTORS), sort=False).sum().to_dict()
    ranked = sorted((factors or {"whole score": score}).items(), key=lambda item: (item[0] == START, -item[1]))
    note = f"{method} scores {names[u]} and {names[v]} {score:.4g}. {meaning}"
    frame = pd.DataFrame(ranked, columns=["factor", "contribution"])
    return Evidence(table, float(score), note, san, (u, v), shared, path, frame)


def adamic_adar_parts(san: SAN, u: int, v: int, shared: Array) -> Parts:
    """For a method whose score has no such parts."""
    own = sparse.counts(san.positive) * (v >= san.n_users)
    weights, degrees = np.r_[san.user_weights, san.attribute_weights], np.r_[san.degrees + own, san.holders]
    meaning = "It is not a sum over neighbours, so those are listed with their Adamic-Adar weights."
    return Parts(weights[shared] * sparse.reciprocal_log(degrees[shared]), meaning)


def _shortest_path(graph: Matrix, u: int, v: int) -> list[int]:
    towards_v = sp.csgraph.breadth_first_order(graph, v)[1]
    path = [u]
    while path[-1] >= 0 and path[-1] != v:
        path.append(int(towards_v[path[-1]]))
    return path if path[-1] == v else []
