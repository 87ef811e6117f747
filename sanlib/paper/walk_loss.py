"""The objective of the supervised random walk (Backstrom and Leskovec, WSDM 2011), and its gradient."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.optimize import minimize
from scipy.special import expit

from sanlib.core import labels, sparse
from sanlib.core.errors import Unsupported
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array
from sanlib.solvers.chebyshev import solve_walk

RIVALS = 100  # negatives that each new link is compared with


@dataclass(frozen=True)
class Edges:
    """Undirected links i-j among `size` nodes, users first. A link's strength is weight * logistic(features @ w)."""

    i: Array
    j: Array
    weights: Array
    features: Array
    size: int

    def strengths(self, w: Array) -> Array:
        return self.weights * expit(np.clip(self.features @ w, -30, 30))


class WalkLoss:
    """|w|² + penalty * the sum of h(p'(l) - p'(d)) over sources, their new links d and sampled negatives l.

    h(x) = 1 / (1 + exp(-x / b)) is the Wilcoxon-Mann-Whitney loss, and p' the walk normalised over the candidates.
    Sources are sampled so that their number times the size of the graph is about `work`.
    """

    def __init__(
        self, edges: Edges, task: LinkTask, restart: float, seed: int, penalty: float = 1, work: int = 2_500_000
    ) -> None:
        self.edges, self.restart, self.penalty = edges, restart, penalty
        san, n = task.train, task.train.n_users
        new = sparse.undirected(*task.positives, n)
        active = np.flatnonzero(sparse.counts(new))
        sources = active[labels.draw(san.user_keys[active], max(10, work // (edges.size + 2 * len(edges.i))), seed)]
        friends = san.social[sources]
        reachable = (friends @ san.social).toarray() > 0 if task.scope == "hop2" else True
        candidates = reachable & (friends.toarray() == 0) & (np.arange(n) != sources[:, None])
        triples: list[tuple] = []
        for place, source in enumerate(sources):
            targets = new[[source]].indices
            others = np.setdiff1d(np.flatnonzero(candidates[place]), targets)
            others = others[labels.draw(task.keys(source, others), RIVALS, seed)]
            triples += [(place, target, other) for target in targets for other in others]
        if not triples:
            raise Unsupported("No user has both a new link and a candidate who stayed unlinked.")
        self.source, self.target, self.other = np.array(triples).T
        self.candidates, self.starts = np.zeros((2, edges.size, len(sources)))
        self.candidates[:n] = candidates.T
        self.starts[sources, np.arange(len(sources))] = 1

    def __call__(self, w: Array, b: float) -> tuple[float, Array]:
        """The value and the gradient. The gradient takes one more solve, of the adjoint, whatever the length of w."""
        edges, onward, strengths = self.edges, 1 - self.restart, self.edges.strengths(w)
        upper = sp.csr_array((strengths, (edges.i, edges.j)), shape=(edges.size, edges.size))
        graph = upper + upper.T
        degrees = graph.sum(axis=1)[:, None]
        x = solve_walk(graph, onward, self.starts)  # the walk is restart * degrees * x, and the restart cancels in p'
        per_total = sparse.reciprocal((degrees * x * self.candidates).sum(axis=0))
        shares = degrees * x * per_total
        losses = expit((shares[self.other, self.source] - shares[self.target, self.source]) / b)

        slopes, by_share = self.penalty * losses * (1 - losses) / b, np.zeros_like(x)
        np.add.at(by_share, (self.other, self.source), slopes)
        np.add.at(by_share, (self.target, self.source), -slopes)
        by_visit = (by_share - self.candidates * (by_share * shares).sum(axis=0)) * per_total
        adjoint = solve_walk(graph, onward, degrees * by_visit)
        by_degree = ((by_visit - adjoint) * x).sum(axis=1)
        across = np.einsum("es,es->e", adjoint[edges.i], x[edges.j]) + np.einsum(
            "es,es->e", adjoint[edges.j], x[edges.i]
        )
        by_strength = by_degree[edges.i] + by_degree[edges.j] + onward * across
        gradient = edges.features.T @ (by_strength * strengths * (1 - strengths / edges.weights))
        return float(w @ w + self.penalty * losses.sum()), 2 * w + gradient

    def minimise(self, b: float, starts: int, seed: int, steps: int = 15) -> Array:
        """L-BFGS from zero and from random points. Returns the best weights."""
        points = np.random.default_rng(seed).normal(size=(starts, self.edges.features.shape[1]))
        points[0] = 0
        options = {"maxiter": steps, "ftol": 1e-4}
        runs = [minimize(self, point, (b,), "L-BFGS-B", jac=True, options=options) for point in points]
        return min(runs, key=lambda run: run.fun).x
