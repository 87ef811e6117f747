"""The leading left singular vectors of a product of sparse matrices, which is never formed."""

from collections.abc import Hashable, Sequence

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import LinearOperator, eigsh

from sanlib.core.errors import require_memory
from sanlib.core.parallel import row_blocks
from sanlib.core.sparse import Array, Matrix
from sanlib.models.memo import remember

DENSE_USERS = 8_000  # up to here a users-by-users matrix takes at most 0.5 GiB, and exact solvers use one
DOUBLE_USERS = 2_000  # above this the dense solver works in single precision, which halves its time
SPARSE_RANKS = (20, 50, 100, 200)  # the sparse solver runs to one of these, so that one run serves several ranks
SPARE = 4  # vectors beyond the rank, to see whether it cuts through equal singular values


def spectrum(factors: Sequence[Matrix], rank: int, key: Hashable) -> tuple[Array, ...]:
    """Eigenvalues, largest first, and eigenvectors of F Fᵀ, where F is the product of the factors.

    All of them come back from the dense solver, and a few more than `rank` from the sparse one.
    """
    n = factors[0].shape[0]

    def gram(x: Array) -> Array:
        for factor in [*(factor.T for factor in factors), *reversed(factors)]:
            x = factor @ x
        return x

    if n <= DOUBLE_USERS // 2 or (n <= DENSE_USERS and rank > SPARSE_RANKS[-1]):
        return remember((key, "dense"), lambda: _dense(gram, n, max(factor.shape[1] for factor in factors)))
    count = min(next((size for size in SPARSE_RANKS if size >= rank), rank) + SPARE, n - 1)
    require_memory(48 * n * count + 32 * count**2, f"Rank {rank:,} on {n:,} users", "Choose a lower rank.")
    return remember((key, count), lambda: _sparse(gram, n, count))


def _dense(gram: LinearOperator, n: int, width: int) -> tuple[Array, Array]:
    dtype = np.dtype(np.float64 if n <= DOUBLE_USERS else np.float32)
    require_memory(3 * dtype.itemsize * n * n, f"A full decomposition of {n:,} users", "Choose a rank of 200 or less.")
    matrix = np.empty((n, n), dtype, order="F")
    for rows in row_blocks(np.arange(n), max(n, width)):
        matrix[:, rows] = gram(np.eye(n, len(rows), -rows[0]))
    values, vectors = scipy.linalg.eigh(matrix, driver="evd", overwrite_a=True, check_finite=False)
    return values[::-1].astype(np.float64), vectors[:, ::-1]


def _sparse(gram: LinearOperator, n: int, count: int) -> tuple[Array, Array]:
    start = np.random.default_rng(0).standard_normal(n)
    if not gram(start).any():
        return np.zeros(count), np.zeros((n, count))
    values, vectors = eigsh(LinearOperator((n, n), gram, dtype=np.float64), count, v0=start)
    order = np.argsort(-values)
    return values[order], vectors[:, order]


def shares(values: Array, rank: int, precision: float) -> Array:
    """How much of each eigenvector a truncation keeps: 1 up to the rank, then 0.

    Where the rank cuts through equal eigenvalues, no choice among their vectors is better than another. Each then
    gets an equal share, which is the mean over all choices and does not depend on the order of rows.
    """
    kept = (np.arange(len(values)) < rank).astype(float)
    equal = np.abs(values - values[min(rank, len(values)) - 1]) <= precision * values[0]
    kept[equal] = kept[equal].mean()
    return kept
