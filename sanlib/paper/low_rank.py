"""LRA-SAN, CN+LRA-SAN and AA+LRA-SAN: the truncated SVD of the adjacency matrix, or of a score matrix."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.errors import check_choice, check_count
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.models.base import LOWEST
from sanlib.models.tuning import Tunable
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.solvers.product import Product
from sanlib.solvers.spectrum import DENSE_USERS, SPARSE_RANKS
from sanlib.solvers.top import Top
from sanlib.solvers.truncation import Truncation, truncate

RANKS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 1500, 2000, 2500, 3000, 3500, 4000, 5000)
LARGE_NETWORK_RANK = 50  # the highest rank that the default grid tries above DENSE_USERS


def attribute_ranks(san: SAN) -> tuple[int, int]:
    """The paper's two ranks for attributes. They are 2% and 20% of its users, and a small network gets those shares."""
    n = san.n_users
    return (
        (max(1, n // 50), max(2, n // 5))
        if n < 2_000
        else (100, 1_000)
        if n <= DENSE_USERS
        else (20, LARGE_NETWORK_RANK)
    )


class LowRank(Tunable):
    """Scores are entries of the best approximation of a given rank.

    With `of=None` it approximates X = [social, attribute] adjacency, and averages the entries (u, v) and (v, u).
    With "cn" or "aa" it approximates that method's social score matrix, diagonal included, and separately its
    attribute score matrix. The rank defaults to 100, to 50 on a large network, or to half the users if that is less.

    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale"), ("cy", "Yale")])
    >>> LowRank(rank=3, of="cn").fit(san).score_links([("ann", "cy")])  # at full rank it is CN-SAN
    array([2.])
    """

    setting = "rank"
    floor = LOWEST
    reach = 0  # in a grid search, the highest rank of those that one run of the sparse solver serves

    def __init__(self, rank: int | None = None, of: str | None = None, grid: Sequence[int] | None = None) -> None:
        check_choice("of", of, (None, "cn", "aa"))
        for value in [*([] if rank is None else [rank]), *([] if grid is None else grid)]:
            check_count("The rank", value)
        self.rank, self.of, self.grid = rank, of, grid
        self.name = f"{of.upper()}+LRA-SAN" if of else "LRA-SAN"

    def values(self, san: SAN) -> Sequence[int]:
        n = san.n_users
        if self.grid is not None:
            return sorted({min(rank, n) for rank in self.grid})
        return [rank for rank in RANKS if min(5, n // 10) <= rank <= (n if n <= DENSE_USERS else LARGE_NETWORK_RANK)]

    def variants(self, san: SAN) -> Iterator[tuple[int, Self]]:
        reach = max((rank for rank in self.values(san) if rank <= SPARSE_RANKS[-1]), default=0)
        for rank, model in super().variants(san):
            model.reach = reach
            yield rank, model

    def fit(self, san: SAN) -> Self:
        super().fit(san)
        if self.rank is not None and self.rank > san.n_users:
            raise ValueError(f"The rank must be from 1 to {san.n_users}, the number of users, not {self.rank}.")
        return self

    @cached_property
    def _rescaled(self) -> tuple[SAN, float]:
        """The network with the weights in use near 1, so that their squares stay in range; and the scores' factor."""
        names = ("user_weights", "attribute_weights") if self.of else ("social", "positive")
        weights = {name: getattr(self.san, name) for name in names}
        largest = max((part if self.of else part.data).max(initial=0) for part in weights.values())
        unit = float(sparse.power_of_two(largest))
        return (self.san if unit == 1 else self.san.replace(**{k: w / unit for k, w in weights.items()})), unit

    def _local(self) -> CommonNeighbors:
        return (CommonNeighbors() if self.of == "cn" else AdamicAdar()).fit(self._rescaled[0])

    def _adjacency(self, symmetric: bool) -> Truncation:
        """The social block if `symmetric`, and otherwise the attribute block."""
        san = self._rescaled[0]
        whole, part = sp.hstack([san.social, san.positive], format="csr"), san.social if symmetric else san.positive
        target = Product(part, sp.eye_array(part.shape[1], format="csr"))
        return self._truncate(target, [whole], power=0.5, symmetrise=symmetric)

    @cached_property
    def _links(self) -> Truncation:
        if self.of is None:
            return self._adjacency(symmetric=True)
        local = self._local()
        root = sparse.scaled(local.link_matrix.right.T.tocsr(), columns=np.sqrt(local.link_votes))
        return self._truncate(local.link_matrix, [root], power=1)  # the score matrix is root @ rootᵀ

    @cached_property
    def _attributes(self) -> Truncation:
        if self.of is None:
            return self._adjacency(symmetric=False)
        target = self._local().attribute_matrix
        return self._truncate(target, [target.left, target.right], power=0.5)

    def _truncate(self, target: Product, factors: list[Matrix], power: float, symmetrise: bool = False) -> Truncation:
        n = self.san.n_users
        rank = self.rank or max(1, min(100 if n <= DENSE_USERS else LARGE_NETWORK_RANK, n // 2))
        return truncate(target, factors, rank, power, symmetrise, self.reach)

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self._in_units(self._links.at(i, j))

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self._in_units(self._links.block(rows, start))

    def top_links(self, rows: Array, k: int) -> Top:
        if self._links.exact is not None:
            return super().top_links(rows, k)
        columns, scores = self._links.top(rows, self.san.social, self.san.user_keys, k)
        return columns, self._in_units(scores)

    def attribute_block(self, rows: Array) -> Array:
        return self._in_units(self._attributes.block(rows))

    def attribute_pairs(self, users: Array, attributes: Array) -> Array:
        return self._in_units(self._attributes.at(users, attributes))

    def _in_units(self, scores: Array) -> Array:
        return scores if self._rescaled[1] == 1 else scores * self._rescaled[1]
