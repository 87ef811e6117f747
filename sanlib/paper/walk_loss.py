"""The objective of the supervised random walk (Backstrom and Leskovec, WSDM 2011), and its gradient.

    F(w) = |w|² + λ Σ h(p'[l] - p'[d])    over the sources s, their new friends d, and candidates l who stay unlinked
    h(x) = 1 / (1 + exp(-x / b))

p is the walk from s, and p' is p normalised over the candidates of s. h is the Wilcoxon-Mann-Whitney loss: a smoothed
step of width b, which counts the pairs that are in the wrong order. λ is 1.
"""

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

NEGATIVES = 100  # that each new link is compared with
FEWEST_SOURCES = 10
LARGEST_LOG_ODDS = 30  # so that no strength becomes 0, which would remove its link
SOLVER_OPTIONS = {"maxiter": 15, "ftol": 1e-4}  # each step solves two walks, and the last digits change no ranking


@dataclass(frozen=True)
class Edges:
    """Undirected links i-j among `size` nodes, users first, with their given weights and a row of features each."""

    i: Array
    j: Array
    weights: Array
    features: Array
    size: int

    def strengths(self, w: Array) -> Array:
        """Each link's weight times logistic(features @ w)."""
        log_odds = np.clip(self.features @ w, -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
        return self.weights * expit(log_odds)


class WalkLoss:
    """F(w) for a task. Sources are sampled, so that their number times the size of the graph is about `work`.

    The arrays of the walks have a row for each node and a column for each source. `source`, `friend` and `stranger`
    list the terms of the sum: the column of s, and the rows of d and of l.
    """

    def __init__(self, edges: Edges, task: LinkTask, restart: float, seed: int, work: int = 2_500_000) -> None:
        self.edges = edges
        self.restart = restart
        san = task.train

        new_links = sparse.undirected(*task.positives, san.n_users)
        active = np.flatnonzero(sparse.counts(new_links))
        n_sources = max(FEWEST_SOURCES, work // (edges.size + 2 * len(edges.i)))
        sources = active[labels.draw(san.user_keys[active], n_sources, seed)]
        is_candidate = _candidates_of(sources, task)

        terms: list[tuple] = []
        for column, source in enumerate(sources):
            friends = new_links[[source]].indices
            strangers = np.setdiff1d(np.flatnonzero(is_candidate[column]), friends)
            strangers = strangers[labels.draw(san.pair_keys(source, strangers), NEGATIVES, seed)]
            terms += [(column, friend, stranger) for friend in friends for stranger in strangers]
        if not terms:
            raise Unsupported("No user has both a new link and a candidate who stayed unlinked.")
        self.source, self.friend, self.stranger = np.array(terms).T

        self.candidates = np.zeros((edges.size, len(sources)))
        self.candidates[: san.n_users] = is_candidate.T
        self.restart_at = np.zeros((edges.size, len(sources)))
        self.restart_at[sources, np.arange(len(sources))] = 1

    def __call__(self, w: Array, b: float) -> tuple[float, Array]:
        """F(w) and its gradient."""
        edges = self.edges
        damping = 1 - self.restart
        strengths = edges.strengths(w)
        upper = sp.csr_array((strengths, (edges.i, edges.j)), shape=(edges.size, edges.size))
        graph = upper + upper.T
        degrees = graph.sum(axis=1)[:, None]

        # With W the strengths and D their sums, x solves (D - damping W) x = 1 at the source. The walk is then
        # p = restart * degrees * x, and the restart cancels in p'.
        x = solve_walk(graph, damping, self.restart_at)
        per_total = sparse.reciprocal((degrees * x * self.candidates).sum(axis=0))
        shares = degrees * x * per_total
        losses = expit((shares[self.stranger, self.source] - shares[self.friend, self.source]) / b)

        # The chain rule, backwards: `by_share` is the derivative of the sum by p', and so on.
        slopes = losses * (1 - losses) / b
        by_share = np.zeros_like(x)
        np.add.at(by_share, (self.stranger, self.source), slopes)
        np.add.at(by_share, (self.friend, self.source), -slopes)
        by_visit = (by_share - self.candidates * (by_share * shares).sum(axis=0)) * per_total

        # The system is symmetric, so its adjoint is (D - damping W) y = (the derivative by x). That one more solve
        # gives the derivative by every strength at once: a link i-j adds to D at both its ends, and to W in both
        # directions.
        adjoint = solve_walk(graph, damping, degrees * by_visit)
        by_degree = ((by_visit - adjoint) * x).sum(axis=1)
        forwards = np.einsum("es,es->e", adjoint[edges.i], x[edges.j])
        backwards = np.einsum("es,es->e", adjoint[edges.j], x[edges.i])
        by_strength = by_degree[edges.i] + by_degree[edges.j] + damping * (forwards + backwards)
        by_w = edges.features.T @ (by_strength * strengths * (1 - strengths / edges.weights))
        return float(w @ w + losses.sum()), 2 * w + by_w

    def minimise(self, b: float, starts: int, seed: int) -> Array:
        """The best w that L-BFGS finds, from zero and from random points. F is not convex."""
        points = np.random.default_rng(seed).normal(size=(starts, self.edges.features.shape[1]))
        points[0] = 0
        runs = [minimize(self, point, (b,), "L-BFGS-B", jac=True, options=dict(SOLVER_OPTIONS)) for point in points]
        return min(runs, key=lambda run: run.fun).x


def _candidates_of(sources: Array, task: LinkTask) -> Array:
    """A mask, as sources by users, of the pairs in the task's scope that are not linked yet."""
    san = task.train
    friends = san.social[sources]
    is_candidate = (friends.toarray() == 0) & (np.arange(san.n_users) != sources[:, None])
    if task.scope == "hop2":
        is_candidate &= (friends @ san.social).toarray() > 0
    return is_candidate
