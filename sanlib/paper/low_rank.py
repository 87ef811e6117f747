"""LRA-SAN, CN+LRA-SAN and AA+LRA-SAN (section 3.2.1): the entries of a truncated SVD.

    LRA-SAN:     score(u, t) = X̂[u, t],     where X̂ is the best approximation of X = [X_S X_A] at a given rank
    CN+LRA-SAN:  score(u, v) = Ŝ_S[u, v],   where S_S has CN-SAN's scores of all pairs of users
                 score(u, a) = Ŝ_A[u, a],   where S_A has its scores of all users and attributes
    AA+LRA-SAN:  the same, with AA-SAN's scores

The best approximation of a matrix is its projection on its leading left singular vectors. `solvers.truncation` finds
those from sparse factors, so that no dense matrix of scores is formed. With NumPy, LRA-SAN's X̂ would be

    U, s, Vt = np.linalg.svd(X)
    X̂ = U[:, :rank] @ U[:, :rank].T @ X
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.errors import check_choice, check_count
from sanlib.core.network import SAN, node_weights, user_rows
from sanlib.core.sparse import Array, Matrix
from sanlib.models.tuning import Tunable
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.solvers.product import Product
from sanlib.solvers.spectrum import DENSE_USERS, SPARSE_RANKS
from sanlib.solvers.top import TopLists
from sanlib.solvers.truncation import Truncation, truncate

RANKS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 1500, 2000, 2500, 3000, 3500, 4000, 5000)
DEFAULT_RANK = 100
LOWEST_USEFUL_RANK = 5  # the default grid goes below it only for a tiny network
LARGE_NETWORK_RANK = 50  # the highest rank that is tried above DENSE_USERS, where each further one is slow
PAPER_ATTRIBUTE_RANKS = (100, 1_000)  # about 2% and 20% of its 5,200 users
SMALL_NETWORK_USERS = 2_000


def attribute_ranks(san: SAN) -> tuple[int, int]:
    """The low and the high rank with which attributes are inferred. A small network gets the paper's shares."""
    n = san.n_users
    if n < SMALL_NETWORK_USERS:
        return max(1, n // 50), max(2, n // 5)
    if n <= DENSE_USERS:
        return PAPER_ATTRIBUTE_RANKS
    return 20, LARGE_NETWORK_RANK


class LowRank(Tunable):
    """LRA-SAN, CN+LRA-SAN or AA+LRA-SAN: a score is an entry of a matrix's best approximation of low rank.

    Parameters
    ----------
    rank : int, optional
        The number of singular values to keep. By default it is 100, or 50 above 8,000 users, or half the number of
        users if that is less. `tune` replaces it with the best of the grid, and warns if you gave it.
    of : {None, "cn", "aa"}
        With None, the matrix is the adjacency matrix X = [X_S X_A], and a link scores the mean of its two entries.
        With "cn" or "aa", it is that method's matrix of link scores, diagonal included. Its matrix of attribute scores
        is approximated separately.
    grid : sequence of int, optional
        The ranks that `tune` tries. By default they run from 5 to 5,000, and stop at 50 above 8,000 users.

    Attributes
    ----------
    search : dict
        After `tune`, the validation result of each rank.

    References
    ----------
    Gong et al. 2012, section 3.2.1.

    Examples
    --------
    At full rank, CN+LRA-SAN is CN-SAN:

    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale"), ("cy", "Yale")])
    >>> LowRank(rank=3, of="cn").fit(san).score_links([("ann", "cy")])
    array([2.])
    """

    setting = "rank"
    _has_negative_scores = True
    _highest_rank = 0  # in a grid search, the highest of the ranks that one run of the sparse solver serves

    def __init__(self, rank: int | None = None, of: str | None = None, grid: Sequence[int] | None = None) -> None:
        check_choice("of", of, (None, "cn", "aa"))
        if rank is not None:
            check_count("The rank", rank)
        for value in () if grid is None else grid:
            check_count("The rank", value)

        self.rank = rank
        self.of = of
        self.grid = grid
        self.name = f"{of.upper()}+LRA-SAN" if of else "LRA-SAN"

    def fit(self, san: SAN) -> Self:
        super().fit(san)
        if self.rank is not None and self.rank > san.n_users:
            raise ValueError(f"The rank must be from 1 to {san.n_users}, the number of users, not {self.rank}.")
        return self

    # The approximations

    @cached_property
    def _link_approximation(self) -> Truncation:
        """The social block of X̂, or Ŝ_S."""
        if self.of is None:
            return self._block_of_adjacency(self._rescaled.social, symmetrise=True)

        # S_S = B diag(terms) Bᵀ = R Rᵀ, so its singular values are the eigenvalues of R Rᵀ themselves.
        local = self._local_method()
        neighbors = sparse.pattern(user_rows(self._rescaled))  # B
        root = sparse.scaled(neighbors, columns=np.sqrt(local._link_terms))
        return self._truncate(local._link_scores, [root], power=1)

    @cached_property
    def _attribute_approximation(self) -> Truncation:
        """The attribute block of X̂, or Ŝ_A."""
        if self.of is None:
            return self._block_of_adjacency(self._rescaled.positive, symmetrise=False)

        scores = self._local_method()._attribute_scores
        return self._truncate(scores, [scores.left, scores.right], power=0.5)

    def _local_method(self) -> CommonNeighbors:
        method = CommonNeighbors() if self.of == "cn" else AdamicAdar()
        return method.fit(self._rescaled)

    def _block_of_adjacency(self, block: Matrix, symmetrise: bool) -> Truncation:
        """X_S or X_A, projected on the singular vectors of all of X."""
        as_product = Product(block, sp.eye_array(block.shape[1], format="csr"))
        return self._truncate(as_product, [user_rows(self._rescaled)], power=0.5, symmetrise=symmetrise)

    def _truncate(self, target: Product, factors: list[Matrix], power: float, symmetrise: bool = False) -> Truncation:
        """Project the target on the leading eigenvectors of F Fᵀ, where F is the product of the factors.

        These are the singular vectors in question. Their singular values are the eigenvalues to this `power`.
        """
        n = self.san.n_users
        default = DEFAULT_RANK if n <= DENSE_USERS else LARGE_NETWORK_RANK
        rank = self.rank or max(1, min(default, n // 2))
        return truncate(target, factors, rank, power, symmetrise, self._highest_rank)

    # The scores

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self._scaled_back(self._link_approximation.at(i, j))

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self._scaled_back(self._link_approximation.block(rows, start))

    def top_links(self, rows: Array, k: int) -> TopLists:
        if self._link_approximation.exact is not None:  # a high rank, which is kept as the whole less what is dropped
            return super().top_links(rows, k)
        columns, scores = self._link_approximation.top(rows, self.san.social, self.san.user_keys, k)
        return TopLists(columns, self._scaled_back(scores))

    def attribute_block(self, rows: Array) -> Array:
        return self._scaled_back(self._attribute_approximation.block(rows))

    def _attribute_pairs(self, users: Array, attributes: Array) -> Array:
        return self._scaled_back(self._attribute_approximation.at(users, attributes))

    # The grid

    def values(self, san: SAN) -> Sequence[int]:
        n = san.n_users
        if self.grid is not None:
            return sorted({min(rank, n) for rank in self.grid})
        lowest = min(LOWEST_USEFUL_RANK, n // 10)
        highest = n if n <= DENSE_USERS else LARGE_NETWORK_RANK
        return [rank for rank in RANKS if lowest <= rank <= highest]

    def _variants(self, san: SAN) -> Iterator[tuple[int, Self]]:
        sparse_ranks = [rank for rank in self.values(san) if rank <= SPARSE_RANKS[-1]]
        for rank, model in super()._variants(san):
            model._highest_rank = max(sparse_ranks, default=0)
            yield rank, model

    # Extreme weights. The solver squares them, so it works on weights near 1, and the scores are scaled back.

    @cached_property
    def _weight_unit(self) -> float:
        """A power of two near the largest of the weights that this method uses."""
        weights = node_weights(self.san) if self.of else np.r_[self.san.social.data, self.san.positive.data]
        return float(sparse.power_of_two(weights.max(initial=0)))

    @cached_property
    def _rescaled(self) -> SAN:
        san = self.san
        unit = self._weight_unit
        if unit == 1:
            return san
        if self.of:
            return san.replace(user_weights=san.user_weights / unit, attribute_weights=san.attribute_weights / unit)
        return san.replace(social=san.social / unit, positive=san.positive / unit)

    def _scaled_back(self, scores: Array) -> Array:
        return scores if self._weight_unit == 1 else scores * self._weight_unit
