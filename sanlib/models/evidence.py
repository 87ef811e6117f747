"""Why a model suggests a link or an attribute: the neighbours that the two ends share, and what each contributes."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.network import SAN, whole_graph
from sanlib.core.sparse import Array, Matrix


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """`table` has columns kind, name and contribution, largest first, and `note` says what a contribution is.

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

    def draw(self) -> Any:
        """The neighbourhood, with the evidence between the two ends. Returns a Matplotlib figure."""
        from sanlib.plots.network import draw_evidence

        return draw_evidence(self)

    def __repr__(self) -> str:
        return f"{self.note}\n{self.table.to_string(index=False) if len(self.table) else ''}".rstrip()

    def _repr_html_(self) -> str:
        table = self.table.to_html(index=False, border=0, float_format="{:.4g}".format) if len(self.table) else ""
        return f"<p>{html.escape(self.note)}</p>{table}".replace("$", "<span>$</span>")


class Parts(NamedTuple):
    """What each shared neighbour contributes, what that means, and the name for the rest of a score that is a sum."""

    values: Array
    meaning: str
    rest: str = ""


def explain(san: SAN, method: str, u: int, v: int, score: float, parts_of: Callable[..., Parts]) -> Evidence:
    """The evidence for a link between two nodes. parts_of(u, v, shared) splits the method's score."""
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
    note = f"{method} scores {names[u]} and {names[v]} {score:.4g}. {meaning}"
    return Evidence(table, float(score), note, san, (u, v), shared, path)


def adamic_adar_parts(san: SAN, u: int, v: int, shared: Array) -> Parts:
    """For a method whose score has no such parts."""
    own = sparse.counts(san.positive) * (v >= san.n_users)
    weights, degrees = np.r_[san.user_weights, san.attribute_weights], np.r_[san.degrees + own, san.holders]
    meaning = "This score is not a sum over neighbours, so each is shown with its Adamic-Adar weight instead."
    return Parts(weights[shared] * sparse.reciprocal(np.log(np.maximum(degrees[shared], 1))), meaning)


def _shortest_path(graph: Matrix, u: int, v: int) -> list[int]:
    towards_v = sp.csgraph.breadth_first_order(graph, v)[1]
    path = [u]
    while path[-1] >= 0 and path[-1] != v:
        path.append(int(towards_v[path[-1]]))
    return path if path[-1] == v else []
