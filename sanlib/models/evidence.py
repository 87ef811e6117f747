"""Why a model suggests a link or an attribute: the neighbours that the two ends share, and what each contributes.

Nodes are numbered as users and then attributes here.
"""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.markup import hide_dollars_from_mathjax
from sanlib.core.network import SAN, node_labels, node_weights, social_degrees, total_degrees, whole_graph
from sanlib.core.sparse import Array, Matrix
from sanlib.models.protocols import Contributions, Explainable

START = "starting point"  # the factor that is the score of a typical pair
FACTOR_OF_KIND = {
    "shared friend": "common friends",
    "shared attribute": "shared attributes",
    "friend who has it": "friends",
}
ROUND_OFF = 1e-8  # a remainder below this share of the score is not listed


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """The reasons for one score, from a model's `explain`.

    Attributes
    ----------
    score : float
        The score.
    factors : pandas.DataFrame
        With the columns factor and contribution. The contributions add up to the score.
    table : pandas.DataFrame
        The shared neighbours, largest first, with the columns kind, name and contribution.
    note : str
        A sentence that says what the table's contributions are.

    Examples
    --------
    >>> from sanlib import CommonNeighbors
    >>> print(CommonNeighbors().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")])).explain("ann", "cy"))
    CN-SAN scores ann and cy 1. The contributions add up to the score.
             kind name  contribution
    shared friend   bo           1.0
    """

    table: pd.DataFrame
    score: float
    note: str
    san: SAN
    ends: tuple[int, int]
    shared: Array  # the nodes of the table's rows
    path: list[int]  # a shortest one, between ends that share no neighbour
    factors: pd.DataFrame

    def draw(self) -> Any:
        """Draw the neighbourhood of the two ends, with the evidence between them.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> figure = CommonNeighbors().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")])).explain("ann", "cy").draw()
        """
        from sanlib.plots import network as drawing  # Matplotlib is slow to import

        n = self.san.n_users
        graph = whole_graph(self.san)
        neighbors = []
        for end in self.ends:
            of_end = np.sort(graph[[end]].indices)
            neighbors.append([*of_end[of_end >= n], *of_end[of_end < n]])  # attributes first

        nodes = drawing.Nodes(list(node_labels(self.san)), n)
        shared = dict(zip(self.shared.tolist(), self.table["contribution"]))
        return drawing.draw_evidence(nodes, self.ends, shared, self.path, neighbors)

    def _shown_tables(self) -> list[pd.DataFrame]:
        tables = []
        if len(self.factors) > 1:
            tables.append(self.factors)
        if len(self.table):
            tables.append(self.table)
        return tables

    def __repr__(self) -> str:
        tables = [table.to_string(index=False) for table in self._shown_tables()]
        return "\n".join([self.note, *tables])

    def _repr_html_(self) -> str:
        tables = [table.to_html(index=False, border=0, float_format="{:.4g}".format) for table in self._shown_tables()]
        return hide_dollars_from_mathjax(f"<p>{html.escape(self.note)}</p>{''.join(tables)}")


def adamic_adar_weights(model: Explainable, v: int, shared: Array) -> Contributions:
    """For a method that does not split its score among the neighbours: a familiar measure of each one's weight."""
    san = model.san
    degrees = social_degrees(san) if v < san.n_users else total_degrees(san)
    weights = node_weights(san)[shared] * sparse.reciprocal_log(degrees[shared])

    is_ours = type(model).__module__.startswith("sanlib.")
    reason = "It is not a sum over neighbours" if is_ours else "The method does not say what each neighbour adds"
    return Contributions(weights, f"{reason}, so those are listed with their Adamic-Adar weights.")


def explain(model: Explainable, user: Any, candidate: Any, attribute: Any) -> Evidence:
    """The work of `Model.explain`."""
    u, v, score = _ends_and_score(model, user, candidate, attribute)
    san = model.san
    graph = whole_graph(san)
    names = node_labels(san)
    factors = model._factors(u, v)

    shared = np.intersect1d(graph[[u]].indices, graph[[v]].indices)
    contributions = model._contributions(u, v, shared)
    largest_first = np.argsort(-contributions.values, kind="stable")
    shared = shared[largest_first]
    values = contributions.values[largest_first]

    kind_of_user = "shared friend" if v < san.n_users else "friend who has it"
    kinds = np.where(shared >= san.n_users, "shared attribute", kind_of_user)
    table = pd.DataFrame({"kind": kinds, "name": names[shared], "contribution": values})
    remainder = score - values.sum()
    if contributions.remainder and abs(remainder) > ROUND_OFF * (abs(score) + values.sum()):
        table.loc[len(table)] = [contributions.remainder, "", remainder]

    path = [] if len(shared) else _shortest_path(graph, u, v)
    meaning = contributions.meaning if len(shared) else _sentence_on_path(names[path])
    if factors:
        meaning = f"The factors add up to the score. {meaning}"
    elif contributions.remainder and len(table):
        factors = table["contribution"].groupby(table["kind"].replace(FACTOR_OF_KIND), sort=False).sum().to_dict()

    note = f"{model.name} scores {names[u]} and {names[v]} {score:.4g}. {meaning}"
    return Evidence(table, score, note, san, (u, v), shared, path, _factor_frame(factors or {"whole score": score}))


def _ends_and_score(model: Explainable, user: Any, candidate: Any, attribute: Any) -> tuple[int, int, float]:
    if (candidate is None) == (attribute is None):
        raise ValueError("Give either a candidate user, or attribute=... for an attribute.")
    san = model.san
    if attribute is None:
        (v,) = san.find_users([candidate])
        (score,) = model.score_links([(user, candidate)])
    else:
        (v,) = san.n_users + san.find_attributes([attribute])
        (score,) = model.score_attributes([(user, attribute)])
    (u,) = san.find_users([user])
    return int(u), int(v), float(score)


def _factor_frame(factors: dict[str, float]) -> pd.DataFrame:
    """The largest factor first, and the starting point last."""
    names = sorted(factors, key=lambda name: (name == START, -factors[name]))
    return pd.DataFrame([(name, factors[name]) for name in names], columns=["factor", "contribution"])


def _sentence_on_path(names: Array) -> str:
    if not len(names):
        return "They share no neighbour; no path joins them."
    return f"They share no neighbour; the shortest path is {' – '.join(map(str, names))}."


def _shortest_path(graph: Matrix, u: int, v: int) -> list[int]:
    """Its nodes from u to v, or an empty list if there is none."""
    _, next_towards_v = sp.csgraph.breadth_first_order(graph, v)
    path = [u]
    while path[-1] != v:
        following = int(next_towards_v[path[-1]])
        if following < 0:
            return []
        path.append(following)
    return path
