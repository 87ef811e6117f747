"""The best approximation of a given rank, kept as two factors: its entries, its blocks, and the top K of its rows.

The truncated SVD of a matrix X is its projection on U, the leading left singular vectors:

    approximation = U Uᵀ X = left @ rightᵀ,    with left = U and right = Xᵀ U

If most vectors are kept, it is computed from the others, V, as X - V Vᵀ X. `spectrum.py` finds the vectors.
"""

from dataclasses import dataclass
from functools import cached_property

import joblib
import numpy as np

from sanlib.core import sparse
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.product import Product
from sanlib.solvers.spectrum import spectrum
from sanlib.solvers.top import TopLists, empty, top_of_rows

TILE = 2_000  # columns that top-K takes at once
BOUND_MARGIN = 1.001  # on the bound of a row's entries, so that round-off skips none that could win

# These two bound the size of temporary arrays.
ENTRIES_AT_ONCE = 100_000
VECTORS_AT_ONCE = 256


@dataclass(frozen=True)
class Truncation:
    """The matrix exact + left @ rightᵀ.

    Attributes
    ----------
    exact : Product or None
        The matrix that is approximated, if the factors hold what is taken away from it.
    left, right : array
        The factors, with a column for each singular vector.
    step : float
        Entries are rounded to a multiple of this power of two, so that the solver's noise breaks no tie. With 0 they
        stay as they are.
    """

    exact: Product | None
    left: Array
    right: Array
    step: float

    def at(self, i: Array, j: Array) -> Array:
        """Compute the entries (i, j)."""
        scores = np.zeros(len(i)) if self.exact is None else self.exact.at(i, j)

        n_vectors = max(1, self.left.shape[1])
        pairs_at_once = max(1, ENTRIES_AT_ONCE // n_vectors)
        for start in range(0, len(i), pairs_at_once):
            pairs = slice(start, start + pairs_at_once)
            scores[pairs] += np.einsum("ik,ik->i", self.left[i[pairs]], self.right[j[pairs]])
        return self._rounded(scores)

    def block(self, rows: Array, start: int = 0) -> Array:
        """Compute some rows, from the column `start` on."""
        scores = self._product_of_factors(rows, slice(start, None))
        if self.exact is not None:
            scores += self.exact.block(rows)[:, start:].toarray()
        return self._rounded(scores)

    def top(self, rows: Array, known: Matrix, keys: Array, k: int) -> TopLists:
        """Find the k largest entries of some rows of left @ rightᵀ, apart from the diagonal and the known ones.

        The result is exact. No entry exceeds the product of its two vectors' lengths (Cauchy-Schwarz). Columns are
        taken longest first, and a row is done once that bound falls below its k-th best. Leading eigenvectors sit on
        few users, so most rows finish early.
        """
        longest_first, column_lengths = self._columns_by_length
        row_lengths = BOUND_MARGIN * np.linalg.norm(self.left[rows], axis=1)
        active = np.arange(len(rows))
        excluded = known[rows] + sparse.from_pairs(active, rows, (len(rows), len(keys)))

        top = empty(len(rows), k)
        for start in range(0, len(longest_first), TILE):
            bounds = row_lengths[active] * column_lengths[start] + self.step
            active = active[bounds >= top.scores[active, -1]]
            if not len(active):
                break

            tile = longest_first[start : start + TILE]
            block = self._rounded(self._product_of_factors(rows[active], tile))
            block[excluded[active][:, tile].nonzero()] = -np.inf

            places, scores = top_of_rows(block, keys[tile], k)
            columns = np.where(places < 0, -1, tile[places])
            _merge_into(top, active, TopLists(columns, scores), keys)
        return top

    @cached_property
    def _columns_by_length(self) -> tuple[Array, Array]:
        """The columns, from the longest vector in `right` to the shortest, and those lengths."""
        lengths = np.linalg.norm(self.right, axis=1)
        order = np.argsort(-lengths)
        return order, lengths[order]

    def _product_of_factors(self, rows: Array, columns: Array | slice) -> Array:
        return (self.left[rows] @ self.right[columns].T).astype(np.float64, copy=False)

    def _rounded(self, scores: Array) -> Array:
        """Round in place."""
        if self.step:
            shift = 1.5 * 2**52 * self.step  # at this size a float's last digit is worth one step
            scores += shift
            scores -= shift
        return scores


def truncate(
    target: Product, factors: list[Matrix], rank: int, power: float, symmetrise: bool, reach: int
) -> Truncation:
    """Project a matrix on the leading left singular vectors of F, which is the product of the factors.

    Parameters
    ----------
    target : Product
        The matrix to approximate.
    factors : list of matrices
        F is the target itself, a square root of it, or a matrix of which it is some columns.
    rank : int
        How many vectors to keep.
    power : float
        The eigenvalues of F Fᵀ, to this power, are the singular values. They set the scale of the rounding.
    symmetrise : bool
        Whether to average the result with its transpose.
    reach : int
        The highest rank that the same run of the sparse solver should serve.
    """
    n = target.left.shape[0]
    if rank >= n:
        return Truncation(target, np.zeros((n, 0)), np.zeros((target.right.shape[1], 0)), 0)

    # The key is the factors themselves: with weights of 1, LRA and CN+LRA have the same, and share the work.
    key = joblib.hash([(factor.shape, *sparse.parts(factor)) for factor in factors], "sha1")
    eigen = spectrum(factors, rank, key, reach)
    is_nonzero = eigen.values > eigen.precision * eigen.values[0]

    # Past the middle it is cheaper, and more exact, to subtract what is dropped than to add what is kept.
    n_dropped = (is_nonzero & (eigen.kept < 1)).sum()
    n_kept = (is_nonzero & (eigen.kept > 0)).sum()
    subtract = eigen.complete and n_dropped < n_kept
    weights = eigen.kept - 1 if subtract else eigen.kept
    is_used = is_nonzero & (weights != 0)

    basis = np.ascontiguousarray(eigen.vectors(is_used))
    right = _transpose_times(target, basis)
    left = basis * weights[is_used].astype(basis.dtype)
    if symmetrise:
        # (L Rᵀ + R Lᵀ) / 2 = [L R] [R L]ᵀ / 2
        halves = np.hstack([left, right]) / 2
        right = np.hstack([right, left])
        left = halves

    step = 0
    if is_used.any():
        noise = eigen.precision * eigen.values[0] ** power
        step = 2 ** np.ceil(np.log2(noise))
    return Truncation(target if subtract else None, left, right, step)


def _transpose_times(target: Product, basis: Array) -> Array:
    """targetᵀ @ basis, in the precision of the basis."""
    result = np.empty((target.right.shape[1], basis.shape[1]), basis.dtype)
    for start in range(0, basis.shape[1], VECTORS_AT_ONCE):
        vectors = slice(start, start + VECTORS_AT_ONCE)
        result[:, vectors] = target.right.T @ (target.left.T @ basis[:, vectors])
    return result


def _merge_into(top: TopLists, rows: Array, more: TopLists, keys: Array) -> None:
    """In these rows of `top`, keep the best of what they hold and of `more`. The lower key wins a tie."""
    columns = np.hstack([top.columns[rows], more.columns])
    scores = np.hstack([top.scores[rows], more.scores])

    k = top.columns.shape[1]
    best = np.lexsort((keys[columns], -scores))[:, :k]
    top.columns[rows] = np.take_along_axis(columns, best, 1)
    top.scores[rows] = np.take_along_axis(scores, best, 1)
