"""LRA-SAN, CN+LRA-SAN and AA+LRA-SAN: the truncated SVD of the adjacency matrix, or of a score matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import joblib
import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.errors import check_choice, check_count
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.models.base import LOWEST
from sanlib.models.neighbors import AdamicAdar, CommonNeighbors
from sanlib.models.product import Product
from sanlib.models.selection import Top, empty, top_of_rows
from sanlib.models.spectrum import DENSE_USERS, precision_of, spectrum
from sanlib.models.tuning import Tunable

RANKS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 1500, 2000, 2500, 3000, 3500, 4000, 5000)
TILE = 2_000  # columns that top-K takes at once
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


@dataclass(frozen=True)
class Truncation:
    """exact + left @ rightᵀ, rounded to a multiple of `step` so that the solver's noise breaks no tie."""

    exact: Product | None
    left: Array
    right: Array
    step: float

    def at(self, i: Array, j: Array) -> Array:
        scores = np.zeros(len(i)) if self.exact is None else self.exact.at(i, j)
        size = max(1, 100_000 // max(1, self.left.shape[1]))
        for part in (slice(start, start + size) for start in range(0, len(i), size)):
            scores[part] += np.einsum("ik,ik->i", self.left[i[part]], self.right[j[part]])
        return self._rounded(scores)

    def block(self, rows: Array, start: int = 0) -> Array:
        scores = (self.left[rows] @ self.right[start:].T).astype(np.float64, copy=False)
        if self.exact is not None:
            scores += self.exact.block(rows)[:, start:].toarray()
        return self._rounded(scores)

    @cached_property
    def _by_length(self) -> tuple[Array, Array]:
        lengths = np.linalg.norm(self.right, axis=1)
        order = np.argsort(-lengths)
        return order, lengths[order]

    def top(self, rows: Array, known: Matrix, keys: Array, k: int) -> Top:
        """The k largest unknown entries of some rows of left @ rightᵀ, exactly.

        No entry exceeds the product of its two vectors' lengths. Columns are taken longest first, and a row is done
        once that bound falls below its k-th best. Leading eigenvectors sit on few users, so most rows finish early.
        """
        (order, lengths), (columns, scores) = self._by_length, empty(len(rows), k)
        own, active = 1.001 * np.linalg.norm(self.left[rows], axis=1), np.arange(len(rows))
        known = known[rows] + sparse.from_pairs(active, rows, (len(rows), len(keys)))
        for start in range(0, len(order), TILE):
            active = active[own[active] * lengths[start] + self.step >= scores[active, -1]]
            if not len(active):
                break
            tile = order[start : start + TILE]
            block = self._rounded((self.left[rows[active]] @ self.right[tile].T).astype(np.float64, copy=False))
            block[known[active][:, tile].nonzero()] = -np.inf
            places, best = top_of_rows(block, keys[tile], k)
            found = (
                np.hstack([columns[active], np.where(places < 0, -1, tile[places])]),
                np.hstack([scores[active], best]),
            )
            keep = np.lexsort((keys[found[0]], -found[1]))[:, :k]
            columns[active], scores[active] = (np.take_along_axis(part, keep, 1) for part in found)
        return columns, scores

    def _rounded(self, scores: Array) -> Array:
        if self.step:
            shift = 1.5 * 2**52 * self.step  # at this size a float's last digit is worth one step
            scores += shift
            scores -= shift
        return scores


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
        """Project the target on the factors' leading vectors. Its singular values are their eigenvalues ** power."""
        n = self.san.n_users
        rank = self.rank or max(1, min(100 if n <= DENSE_USERS else LARGE_NETWORK_RANK, n // 2))
        if rank >= n:
            return Truncation(target, np.zeros((n, 0)), np.zeros((target.right.shape[1], 0)), 0)
        # The key is the factors themselves: with weights of 1, LRA and CN+LRA have the same, and share the work.
        key = joblib.hash([(factor.shape, *sparse.parts(factor)) for factor in factors], "sha1")
        values, vectors, kept = spectrum(factors, rank, key)
        precision = precision_of(vectors)
        real = values > precision * values[0]
        # Past the middle it is cheaper, and more exact, to subtract what is dropped than to add what is kept.
        subtract = len(values) == n and (real & (kept < 1)).sum() < (real & (kept > 0)).sum()
        weights = (kept - subtract) * real
        basis = np.ascontiguousarray(vectors[:, weights != 0])
        right = np.empty((target.right.shape[1], basis.shape[1]), basis.dtype)
        for part in (slice(start, start + 256) for start in range(0, basis.shape[1], 256)):
            right[:, part] = target.right.T @ (target.left.T @ basis[:, part])
        left = basis * weights[weights != 0].astype(basis.dtype)
        if symmetrise:
            left, right = np.hstack([left, right]) / 2, np.hstack([right, left])
        step = 2 ** np.ceil(np.log2(precision * values[0] ** power)) if left.shape[1] else 0
        return Truncation(target if subtract else None, left, right, step)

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
