"""A low-rank matrix kept as two factors: its entries, its blocks, and the largest entries of its rows."""

from dataclasses import dataclass
from functools import cached_property

import joblib
import numpy as np

from sanlib.core import sparse
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.product import Product
from sanlib.solvers.spectrum import spectrum
from sanlib.solvers.top import Top, empty, top_of_rows

TILE = 2_000  # columns that top-K takes at once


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


def truncate(
    target: Product, factors: list[Matrix], rank: int, power: float, symmetrise: bool, reach: int
) -> Truncation:
    """Project the target on the factors' leading vectors. Its singular values are their eigenvalues ** power."""
    n = target.left.shape[0]
    if rank >= n:
        return Truncation(target, np.zeros((n, 0)), np.zeros((target.right.shape[1], 0)), 0)
    # The key is the factors themselves: with weights of 1, LRA and CN+LRA have the same, and share the work.
    key = joblib.hash([(factor.shape, *sparse.parts(factor)) for factor in factors], "sha1")
    values, kept, vectors, precision, complete = spectrum(factors, rank, key, reach)
    real = values > precision * values[0]
    # Past the middle it is cheaper, and more exact, to subtract what is dropped than to add what is kept.
    subtract = complete and (real & (kept < 1)).sum() < (real & (kept > 0)).sum()
    weights = (kept - subtract) * real
    basis = np.ascontiguousarray(vectors(weights != 0))
    right = np.empty((target.right.shape[1], basis.shape[1]), basis.dtype)
    for part in (slice(start, start + 256) for start in range(0, basis.shape[1], 256)):
        right[:, part] = target.right.T @ (target.left.T @ basis[:, part])
    left = basis * weights[weights != 0].astype(basis.dtype)
    if symmetrise:
        left, right = np.hstack([left, right]) / 2, np.hstack([right, left])
    step = 2 ** np.ceil(np.log2(precision * values[0] ** power)) if left.shape[1] else 0
    return Truncation(target if subtract else None, left, right, step)
