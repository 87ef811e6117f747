"""Why a model suggests a link or an attribute: the neighbours that the two ends share, and what each contributes."""

import html
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import breadth_first_order

from sanlib.core.network import SAN, whole_graph
from sanlib.core.sparse import Array, Matrix
from sanlib.models.base import Model
from sanlib.models.neighbors import AdamicAdar, CommonNeighbors
from sanlib.models.random_walk import RandomWalk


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


def explain(model: Model, user: Any, candidate: Any, attribute: Any) -> Evidence:
    if (candidate is None) == (attribute is None):
        raise ValueError("Give either a candidate user, or attribute=... for an attribute.")
    san, n = model.san, model.san.n_users
    u = int(san.find_users([user])[0])
    if attribute is None:
        v, score = int(san.find_users([candidate])[0]), model.score_links([(user, candidate)])[0]
    else:
        v, score = n + int(san.find_attributes([attribute])[0]), model.score_attributes([(user, attribute)])[0]
    graph = whole_graph(san)
    names = np.r_[san.users.to_numpy(), san.attribute_labels.to_numpy()]
    shared = np.intersect1d(graph[[u]].indices, graph[[v]].indices)
    values, meaning = _contributions(model, u, v, shared)
    order = np.argsort(-values, kind="stable")
    shared, values = shared[order], values[order]
    kinds = np.where(shared >= n, "shared attribute", "shared friend" if v < n else "friend who has it")
    table = pd.DataFrame({"kind": kinds, "name": names[shared], "contribution": values})
    rest = score - values.sum()
    if isinstance(model, RandomWalk) and rest > 1e-9 * score:
        table.loc[len(table)] = ["their link and longer paths" if graph[u, v] else "longer paths", "", rest]
    elif isinstance(model, CommonNeighbors) and abs(rest) > 1e-7 * (abs(score) + values.sum()):
        table.loc[len(table)] = ["other evidence", "", rest]  # such as a signed model's votes against
    path = [] if len(shared) else _shortest_path(graph, u, v)
    if not len(shared):
        route = (
            f"the shortest path is {' – '.join(str(names[node]) for node in path)}" if path else "no path joins them"
        )
        meaning = f"They share no neighbour; {route}."
    note = f"{model.name} scores {names[u]} and {names[v]} {score:.4g}. {meaning}"
    return Evidence(table, float(score), note, san, (u, v), shared, path)


def _contributions(model: Model, u: int, v: int, shared: Array) -> tuple[Array, str]:
    n = model.san.n_users
    if isinstance(model, RandomWalk):
        meaning = "A contribution is the part of the score from walks that take two steps, through that neighbour."
        cut_off = " It is 0 where the local solver stopped at the neighbour." * model.approximate
        return model.two_steps(u, v, shared), meaning + cut_off
    local = model if isinstance(model, CommonNeighbors) else AdamicAdar().fit(model.san)
    votes = (local.link_votes if v < n else local.attribute_votes)[shared]
    if local is model:
        return votes, "The contributions add up to the score."
    return votes, "This score is not a sum over neighbours, so each is shown with its Adamic-Adar weight instead."


def _shortest_path(graph: Matrix, u: int, v: int) -> list[int]:
    towards_v = breadth_first_order(graph, v)[1]
    path = [u]
    while path[-1] >= 0 and path[-1] != v:
        path.append(int(towards_v[path[-1]]))
    return path if path[-1] == v else []
