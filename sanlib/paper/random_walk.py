"""RWwR-SAN (section 3.2.1): the random walk with restart.

A walk starts at u. At each step it returns to u with the restart probability α, and otherwise follows a social or a
positive attribute link, in proportion to the weights w(u, t). P[u, t] is the share of its time that it spends at t.

    score(u, v) = (P[u, v] + P[v, u]) / 2
    score(u, a) = P[u, a]

With W the weights of all links, and d(t) the sum of t's, P = α (D - (1 - α) W)⁻¹ D, where D = diag(d). The inverse is
symmetric, so one number serves both directions of a pair:

    P[u, v] / d(v) = P[v, u] / d(u)
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sanlib.core import sparse
from sanlib.core.errors import check_choice, check_share
from sanlib.core.network import SAN, node_keys, whole_graph
from sanlib.core.sparse import Array
from sanlib.models.evidence import Contributions
from sanlib.models.tuning import Tunable
from sanlib.solvers.inverse import Inverse, block_of, walk_inverse
from sanlib.solvers.memo import remember
from sanlib.solvers.push import LocalWalk
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import TopLists, round_for_ties

PAPER_RESTART = 0.7  # with which it infers attributes
RESTARTS = (0.05, 0.1, 0.3, 0.5, 0.7, 0.9)
LARGE_NETWORK_RESTARTS = (0.3, 0.5, 0.7)  # the local solver's work grows as 1 / restart


class RandomWalk(Tunable):
    """RWwR-SAN: how often a random walk from one node, which keeps restarting there, visits the other.

    Parameters
    ----------
    restart : float
        The paper's α: the probability of returning to the start at each step. A low one explores farther. `tune`
        replaces it with the best of the grid, and warns if you gave it.
    grid : sequence of float, optional
        The restart probabilities that `tune` tries. By default six, from 0.05 to 0.9, or three above 8,000 users.
    solver : {"auto", "exact", "local"}
        "exact" inverts a matrix of users by users. "local" explores around each user by forward push, and suits any
        size. "auto" is exact up to 8,000 users.
    tolerance : float
        The local solver never overestimates P[u, t], and falls short by at most this times t's weighted degree.

    Attributes
    ----------
    search : dict
        After `tune`, the validation result of each restart probability.

    Notes
    -----
    P[u, t] is the share of its time that the walk from u spends at t. It follows social and positive attribute links
    in proportion to their weights. A social link scores (P[u, v] + P[v, u]) / 2, and an attribute link P[u, a].

    References
    ----------
    Gong et al. 2012, section 3.2.1, after Yin et al. 2010.

    Examples
    --------
    >>> RandomWalk(restart=0.5).fit(SAN.from_links([("ann", "bo")])).score_links([("ann", "bo")])
    array([0.33333333])
    """

    name = "RWwR-SAN"
    setting = "restart"
    _shares_inverse = True  # False where no other model will need it, so that its memory goes with the model

    def __init__(
        self,
        restart: float = PAPER_RESTART,
        grid: Sequence[float] | None = None,
        solver: str = "auto",
        tolerance: float = 1e-4,
    ) -> None:
        check_share("The restart probability", restart)
        for value in () if grid is None else grid:
            check_share("The restart probability", value)
        check_choice("solver", solver, ("auto", "exact", "local"))
        check_share("The tolerance", tolerance)

        self.restart = restart
        self.grid = grid
        self.solver = solver
        self.tolerance = tolerance

    def values(self, san: SAN) -> Sequence[float]:
        if self.grid is not None:
            return self.grid
        return RESTARTS if san.n_users <= DENSE_USERS else LARGE_NETWORK_RESTARTS

    # The scores

    @cached_property
    def _weighted_degrees(self) -> Array:
        """d(u) for each user: their weighted degree, attribute links included."""
        return self.san.social.sum(axis=1) + self.san.positive.sum(axis=1)

    def link_pairs(self, i: Array, j: Array) -> Array:
        if self.approximate:
            per_degree = self._local_solver.at(i, j)
        else:
            inverse, position = self._inverse
            per_degree = self.restart * inverse[position[i], position[j]]
        return _mean_of_both_ways(per_degree, self._weighted_degrees[i], self._weighted_degrees[j])

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return _mean_of_both_ways(
            self._per_degree(rows, start), self._weighted_degrees[rows, None], self._weighted_degrees[start:]
        )

    def top_links(self, rows: Array, k: int) -> TopLists:
        if self.approximate:
            return self._local_solver.top(rows, k)
        return super().top_links(rows, k)

    def attribute_block(self, rows: Array) -> Array:
        if self.approximate:
            visits = sparse.scaled(self._local_solver.block(rows), columns=self._local_solver.degrees)
            return round_for_ties(visits[:, self.san.n_users :].toarray())

        # The walk reaches an attribute by one step from a holder v: P[u, a] = (1 - α) Σ P[u, v] w(v, a) / d(v).
        visits = (1 - self.restart) * self._per_degree(rows) @ self.san.positive
        return round_for_ties(np.ascontiguousarray(visits))

    def _visits(self, rows: Array) -> Array:
        """P[u, v], for some users u and all users v."""
        return self._per_degree(rows) * self._weighted_degrees

    def _per_degree(self, rows: Array, start: int = 0) -> Array:
        """P[u, v] / d(v), for some users u and the users v from `start` on."""
        if self.approximate:
            return self._local_solver.block(rows)[:, start : self.san.n_users].toarray()
        inverse, position = self._inverse
        return block_of(inverse, position[rows], position[start:], float(self.restart))

    def _contributions(self, u: int, v: int, shared: Array) -> Contributions:
        """The walks u - t - v, for each shared neighbour t, and for a social link the walks back too."""
        graph = whole_graph(self.san)
        is_social = v < self.san.n_users
        starts = [u, v] if is_social else [u]
        first_step = sparse.reciprocal(self._weighted_degrees[starts]).mean() * graph[[u]].toarray()[0, shared]
        second_step = graph[[v]].toarray()[0, shared] / graph.sum(axis=1)[shared]
        values = self.restart * (1 - self.restart) ** 2 * first_step * second_step

        meaning = "A contribution is the part of the score from walks that take two steps, through that neighbour."
        if self.approximate:
            source = min(starts, key=lambda user: self.san.user_keys[user])
            values *= self._local_solver.passed_on(source)[shared]
            meaning += " It is 0 where the local solver stopped at the neighbour."
        return Contributions(values, meaning, "their link and longer paths" if graph[u, v] else "longer paths")

    # The two solvers

    @property
    def approximate(self) -> bool:
        """Whether the local solver is in use."""
        return self.solver == "local" or (self.solver == "auto" and self.san.n_users > DENSE_USERS)

    @property
    def _is_one_sided(self) -> bool:
        return self.approximate

    @cached_property
    def _inverse(self) -> tuple[Array, Array]:
        """The users' block of (D - (1 - α) W)⁻¹, and each user's position in it. Models on one network share it."""
        san = self.san

        def solve() -> Inverse:
            return walk_inverse(whole_graph(san), san.n_users, 1 - self.restart)

        return remember((san.fingerprint, "walk", self.restart), solve) if self._shares_inverse else solve()

    @cached_property
    def _local_solver(self) -> LocalWalk:
        """It visits a node's neighbours in the order of their keys, so that the order of rows changes nothing."""
        graph = sparse.in_key_order(whole_graph(self.san), node_keys(self.san))
        return LocalWalk(graph, self.san.user_keys, self.restart, self.tolerance)


def _mean_of_both_ways(per_degree: Array, d_u: Array, d_v: Array) -> Array:
    """(P[u, v] + P[v, u]) / 2 from P[u, v] / d(v), which is overwritten."""
    per_degree *= d_u / 2 + d_v / 2
    return round_for_ties(per_degree)
