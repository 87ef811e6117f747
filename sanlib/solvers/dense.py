"""All eigenvalues of F Fᵀ, where F is a product of sparse matrices, and those of its eigenvectors that are asked for.

The matrix is made tridiagonal and solved. Turning a vector of that problem back takes as long again for all of them, so
it is done on demand, a panel at a time.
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

PANEL = 256
SCATTER = 1e-5  # how far apart single precision may leave equal eigenvalues, as a share of the largest


def across(factors: Sequence[Matrix], x: Array) -> Array:
    """Fᵀ x."""
    for factor in factors:
        x = factor.T @ x
    return x


def along(factors: Sequence[Matrix], x: Array) -> Array:
    """F x."""
    for factor in reversed(factors):
        x = factor @ x
    return x


class Dense:
    def __init__(self, factors: Sequence[Matrix], single: bool) -> None:
        self.dtype = np.dtype(np.float32 if single else np.float64)
        n = factors[0].shape[0]
        advice = "Choose a rank of 200 or less."
        require_memory(3 * self.dtype.itemsize * n * n, f"A full decomposition of {n:,} users", advice)
        self._twins = _twins(factors)
        self._factors, size = [self._twins.T.tocsr(), *factors], self._twins.shape[1]
        matrix = np.empty((size, size), self.dtype, order="F")
        for rows in row_blocks(np.arange(size), 8 * max(n, *(factor.shape[1] for factor in factors))):
            matrix[:, rows] = along(self._factors, across(self._factors, np.eye(size, len(rows), -rows[0])))
        self._waiting, self._lock = set(range(0, size, PANEL) if single and size > 2 else ()), threading.Lock()
        self.nbytes = matrix.nbytes * (1 + single)
        with all_threads():
            if self._waiting:
                matrix, *bands, self._tau, _ = lapack.ssytrd(matrix, lower=True, lwork=32 * size, overwrite_a=True)
                self._reflectors = np.asfortranarray(matrix[1:, :-1])
                del matrix
                values, self._vectors = scipy.linalg.eigh_tridiagonal(*bands, lapack_driver="stevd")
            else:
                values, self._vectors = scipy.linalg.eigh(matrix, driver="evd", overwrite_a=True)
        self._values = values.astype(np.float64)

    def values(self, rank: int) -> tuple[Array, Array]:
        """The eigenvalues, largest first, and the numbers of their vectors.

        Single precision scatters equal ones. Around the rank, Rayleigh quotients in double precision make them agree.
        """
        values = self._values.copy()
        if self.dtype == np.float32:
            near = np.flatnonzero(np.abs(values - values[-min(rank, len(values))]) <= SCATTER * values[-1])
            for columns in row_blocks(near, max(factor.shape[1] for factor in self._factors)):
                part = np.ascontiguousarray(self._turned(columns), np.float64)
                values[columns] = (across(self._factors, part) ** 2).sum(axis=0) / (part**2).sum(axis=0)
        order = np.argsort(-values, kind="stable")
        return values[order], order

    def vectors(self, columns: Array) -> Array:
        return self._twins.astype(self.dtype) @ self._turned(columns)

    def _turned(self, columns: Array) -> Array:
        with self._lock, all_threads():
            for start in self._waiting.intersection((columns - columns % PANEL).tolist()):
                panel = self._vectors[1:, start : start + PANEL]
                panel[:] = lapack.sormqr("L", "N", self._reflectors, self._tau, panel, 64 * PANEL + 5_000)[0]
                self._waiting.remove(start)
        return self._vectors[:, columns]


def _twins(factors: Sequence[Matrix]) -> Matrix:
    """Rows by groups of equal rows of F, with columns of length 1. A group takes one row of the problem."""
    probe = along(factors, np.random.default_rng(0).standard_normal((factors[-1].shape[1], 2)))
    _, group, sizes = np.unique(probe, axis=0, return_inverse=True, return_counts=True)
    return sp.csr_array((sizes[group.ravel()] ** -0.5, (np.arange(len(probe)), group.ravel())))
