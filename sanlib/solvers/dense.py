"""All eigenvalues of the Gram matrix F Fᵀ, where F is a product of sparse matrices, and its eigenvectors on demand.

Equal rows of F are merged first, which makes the matrix smaller and loses only eigenvalues of 0. In double precision
LAPACK then solves the whole problem. In single precision, which serves the larger matrices, it takes three steps:

1. Householder reflections Q make the matrix tridiagonal: F Fᵀ = Q T Qᵀ.
2. Divide and conquer finds all eigenvalues of T, which are those of F Fᵀ, and its eigenvectors z.
3. The back-transformation Q z gives an eigenvector of F Fᵀ.

For all vectors the last step takes as long again as the others, so it is done on demand, a panel of columns at a time.
"""

import threading
from collections.abc import Sequence

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.linalg import lapack

from sanlib.core.errors import require_memory
from sanlib.core.parallel import all_threads, row_blocks
from sanlib.core.sparse import Array, Matrix

PANEL = 256  # eigenvectors that are transformed back together
SCATTER = 1e-5  # how far apart single precision may leave equal eigenvalues, as a share of the largest
MATRICES_AT_PEAK = 3  # the matrix or its reflectors, the eigenvectors, and LAPACK's workspace

# LAPACK works in blocks, which is faster, only if it gets room for them.
REDUCTION_WORKSPACE_PER_ROW = 32
PANEL_WORKSPACE = 64 * PANEL + 5_000


def transpose_times(factors: Sequence[Matrix], x: Array) -> Array:
    """Compute Fᵀ x, where F is the product of the factors."""
    for factor in factors:
        x = factor.T @ x
    return x


def times(factors: Sequence[Matrix], x: Array) -> Array:
    """Compute F x, where F is the product of the factors."""
    for factor in reversed(factors):
        x = factor @ x
    return x


def gram_times(factors: Sequence[Matrix], x: Array) -> Array:
    """Compute F Fᵀ x, where F is the product of the factors."""
    return times(factors, transpose_times(factors, x))


class Dense:
    """The eigendecomposition of F Fᵀ, where F is the product of the factors, in `single` or in double precision."""

    def __init__(self, factors: Sequence[Matrix], single: bool) -> None:
        self.dtype = np.dtype(np.float32 if single else np.float64)
        n = factors[0].shape[0]
        peak_bytes = MATRICES_AT_PEAK * self.dtype.itemsize * n * n
        require_memory(peak_bytes, f"A full decomposition of {n:,} users", "Choose a rank of 200 or less.")

        self._groups = _groups_of_equal_rows(factors)
        self._factors = [self._groups.T.tocsr(), *factors]
        matrix = _gram_matrix(self._factors, self.dtype)
        self.nbytes = 2 * matrix.nbytes if single else matrix.nbytes  # single precision keeps the reflectors too

        self._lock = threading.Lock()
        self._pending_panels: set[int] = set()  # the first column of each panel that is not transformed back yet
        with all_threads():
            if single and len(matrix) > 2:
                diagonal, off_diagonal = self._make_tridiagonal(matrix)
                del matrix  # to make room for the eigenvectors
                values, self._vectors = scipy.linalg.eigh_tridiagonal(diagonal, off_diagonal, lapack_driver="stevd")
                self._pending_panels.update(range(0, len(values), PANEL))
            else:
                values, self._vectors = scipy.linalg.eigh(matrix, driver="evd", overwrite_a=True)
        self._values = values.astype(np.float64)  # smallest first

    def values(self, rank: int) -> tuple[Array, Array]:
        """Give the eigenvalues, largest first, and the numbers of their vectors.

        Single precision scatters equal ones. Around the rank, Rayleigh quotients in double precision make them agree.
        """
        values = self._values.copy()
        if self.dtype == np.float32:
            at_cut = values[-min(rank, len(values))]
            near_cut = np.flatnonzero(np.abs(values - at_cut) <= SCATTER * values[-1])
            for columns in row_blocks(near_cut, _widest(self._factors)):
                values[columns] = self._rayleigh_quotients(columns)

        order = np.argsort(-values, kind="stable")
        return values[order], order

    def vectors(self, columns: Array) -> Array:
        """Give the eigenvectors with these numbers, as columns with an entry for each row of F."""
        return self._groups.astype(self.dtype) @ self._transformed_back(columns)

    def _make_tridiagonal(self, matrix: Array) -> tuple[Array, Array]:
        """Overwrite the matrix, keep Q as LAPACK's reflectors and their scales, and return the two diagonals of T."""
        workspace = REDUCTION_WORKSPACE_PER_ROW * len(matrix)
        packed, diagonal, off_diagonal, self._scales, _ = lapack.ssytrd(
            matrix, lower=True, lwork=workspace, overwrite_a=True
        )
        self._reflectors = np.asfortranarray(packed[1:, :-1])
        return diagonal, off_diagonal

    def _transformed_back(self, columns: Array) -> Array:
        """Eigenvectors with an entry for each group of equal rows."""
        panel_starts = columns - columns % PANEL
        with self._lock, all_threads():
            for start in self._pending_panels.intersection(panel_starts.tolist()):
                panel = self._vectors[1:, start : start + PANEL]  # Q leaves the first row as it is
                panel[:] = lapack.sormqr("L", "N", self._reflectors, self._scales, panel, PANEL_WORKSPACE)[0]
                self._pending_panels.remove(start)
        return self._vectors[:, columns]

    def _rayleigh_quotients(self, columns: Array) -> Array:
        """|Fᵀ v|² / |v|² for these eigenvectors v."""
        vectors = np.ascontiguousarray(self._transformed_back(columns), np.float64)
        return (transpose_times(self._factors, vectors) ** 2).sum(axis=0) / (vectors**2).sum(axis=0)


def _widest(factors: Sequence[Matrix]) -> int:
    return max(factor.shape[1] for factor in factors)


def _gram_matrix(factors: Sequence[Matrix], dtype: np.dtype) -> Array:
    """F Fᵀ in LAPACK's order, from its products with a few columns of the identity at a time."""
    size = factors[0].shape[0]
    matrix = np.empty((size, size), dtype, order="F")
    for columns in row_blocks(np.arange(size), 8 * _widest(factors)):  # an eighth of the usual block
        identity_columns = np.eye(size, len(columns), -columns[0])
        matrix[:, columns] = gram_times(factors, identity_columns)
    return matrix


def _groups_of_equal_rows(factors: Sequence[Matrix]) -> Matrix:
    """Rows of F by groups of equal rows, with columns of length 1. A group takes one row of the problem."""
    # F is never formed, so its rows are compared by their products with two random vectors.
    probes = np.random.default_rng(0).standard_normal((factors[-1].shape[1], 2))
    signatures = times(factors, probes)
    _, group_of_row, sizes = np.unique(signatures, axis=0, return_inverse=True, return_counts=True)

    group_of_row = group_of_row.ravel()
    rows = np.arange(len(signatures))
    return sp.csr_array((sizes[group_of_row] ** -0.5, (rows, group_of_row)))
