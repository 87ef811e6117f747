"""RWwR-SAN: the random walk with restart."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sanlib.core import sparse
from sanlib.core.errors import check_choice, check_share
from sanlib.core.network import SAN, whole_graph
from sanlib.core.sparse import Array
from sanlib.models.evidence import Parts
from sanlib.models.tuning import Tunable
from sanlib.solvers.inverse import block_of, walk_inverse
from sanlib.solvers.memo import remember
from sanlib.solvers.push import LocalWalk
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import Top, round_for_ties

RESTARTS = (0.05, 0.1, 0.3, 0.5, 0.7, 0.9)
LARGE_NETWORK_RESTARTS = (0.3, 0.5, 0.7)  # the local solver's work grows as 1 / restart


class RandomWalk(Tunable):
    """P(u, t) is the share of its time that a walk spends at t, if it returns to u with probability `restart`.

    The walk follows social and positive attribute links in proportion to their weights. A social link scores
    (P(u, v) + P(v, u)) / 2, and an attribute link P(u, a). The solver is "exact" up to 8,000 users and "local" above.
    The local one never overestimates P(u, t), and falls short by at most `tolerance` times t's weighted degree.

    >>> RandomWalk(restart=0.5).fit(SAN.from_links([("ann", "bo")])).score_links([("ann", "bo")])
    array([0.33333333])
    """

    name = "RWwR-SAN"
    setting = "restart"

    def __init__(
        self, restart: float = 0.7, grid: Sequence[float] | None = None, solver: str = "auto", tolerance: float = 1e-4
    ) -> None:
        for value in [restart, *([] if grid is None else grid)]:
            check_share("The restart probability", value)
        check_choice("solver", solver, ("auto", "exact", "local"))
        check_share("The tolerance", tolerance)
        self.restart, self.grid, self.solver, self.tolerance = restart, grid, solver, tolerance

    def values(self, san: SAN) -> Sequence[float]:
        default = RESTARTS if san.n_users <= DENSE_USERS else LARGE_NETWORK_RESTARTS
        return default if self.grid is None else self.grid

    @property
    def approximate(self) -> bool:
        return self.solver == "local" or (self.solver == "auto" and self.san.n_users > DENSE_USERS)

    @property
    def one_sided(self) -> bool:
        return self.approximate

    @cached_property
    def strengths(self) -> Array:
        """Each user's weighted degree, attribute links included."""
        return self.san.social.sum(axis=1) + self.san.positive.sum(axis=1)

    @cached_property
    def _local(self) -> LocalWalk:
        """It visits a node's neighbours in the order of their keys, so that the order of rows changes nothing."""
        san = self.san
        graph = sparse.in_key_order(whole_graph(san), np.r_[san.user_keys, san.attribute_keys])
        return LocalWalk(graph, san.user_keys, self.restart, self.tolerance)

    @cached_property
    def _inverse(self) -> tuple[Array, Array]:
        key = self.san.fingerprint, "walk", self.restart
        return remember(key, lambda: walk_inverse(whole_graph(self.san), self.san.n_users, 1 - self.restart))

    def _both_ways(self, per_degree: Array, first: Array, second: Array) -> Array:
        """The walk is reversible: P(u, v) / degree(v) = P(v, u) / degree(u), so one number gives both directions."""
        per_degree *= first / 2 + second / 2
        return round_for_ties(per_degree)

    def per_degree(self, rows: Array, start: int = 0) -> Array:
        """P(u, v) / degree(v), for some users u and the users v from `start` on."""
        if self.approximate:
            return self._local.block(rows)[:, start : self.san.n_users].toarray()
        inverse, place = self._inverse
        return block_of(inverse, place[rows], place[start:], float(self.restart))

    def _parts(self, u: int, v: int, shared: Array) -> Parts:
        graph, is_link = whole_graph(self.san), v < self.san.n_users
        first, second = (graph[[end]].toarray()[0, shared] for end in (u, v))
        start = sparse.reciprocal(self.strengths[[u, v] if is_link else [u]]).mean()
        values = self.restart * (1 - self.restart) ** 2 * (start * first) * (second / graph.sum(axis=1)[shared])
        meaning = "A contribution is the part of the score from walks that take two steps, through that neighbour."
        if self.approximate:
            source = v if is_link and self.san.user_keys[v] < self.san.user_keys[u] else u
            values *= self._local.passed_on(source)[shared]
            meaning += " It is 0 where the local solver stopped at the neighbour."
        return Parts(values, meaning, "their link and longer paths" if graph[u, v] else "longer paths")

    def link_pairs(self, i: Array, j: Array) -> Array:
        if self.approximate:
            per_degree = self._local.at(i, j)
        else:
            inverse, place = self._inverse
            per_degree = self.restart * inverse[place[i], place[j]]
        return self._both_ways(per_degree, self.strengths[i], self.strengths[j])

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self._both_ways(self.per_degree(rows, start), self.strengths[rows, None], self.strengths[start:])

    def top_links(self, rows: Array, k: int) -> Top:
        return self._local.top(rows, k) if self.approximate else super().top_links(rows, k)

    def attribute_block(self, rows: Array) -> Array:
        if self.approximate:
            visits = sparse.scaled(self._local.block(rows), columns=self._local.degrees)
            return round_for_ties(visits[:, self.san.n_users :].toarray())
        return round_for_ties(np.ascontiguousarray((1 - self.restart) * self.per_degree(rows) @ self.san.positive))
