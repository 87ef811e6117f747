"""The leading left singular vectors of a product of sparse matrices, which is never formed."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from sanlib.core.errors import require_memory
from sanlib.core.parallel import all_threads
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.dense import Dense, across, along
from sanlib.solvers.memo import remember

DENSE_USERS = 8_000  # up to here a users-by-users matrix takes at most 0.5 GiB, and exact solvers use one
DOUBLE_USERS = 2_000  # above this the dense solver works in single precision, which halves its time
SPARSE_RANKS = (20, 50, 100, 200)  # the sparse solver runs to one of these, so that one run serves several ranks
SPARE = 4  # vectors beyond the rank, which usually reach past a group of equal eigenvalues
MOST_EQUAL = 100  # on a large network, a group of equal eigenvalues is followed this far past the rank
SLACK = 1e-5  # the relative error of the check for eigenvalues that the sparse solver missed


class Spectrum(NamedTuple):
    values: Array  # largest first
    kept: Array  # their `shares`
    vectors: Callable[[Array], Array]  # those that a mask marks
    precision: float = 1e-13  # the solver's noise, as a share of the largest value
    complete: bool = False  # whether all values are here, apart from zeros


def spectrum(factors: Sequence[Matrix], rank: int, key: Hashable, reach: int) -> Spectrum:
    """Of F Fᵀ, where F is the product of the factors.

    The dense solver finds all values, and the sparse one a few more than `rank` or `reach`. That one can miss copies of
    a repeated eigenvalue, so its answer counts only if all that it left out lies below the cut.
    """
    n = factors[0].shape[0]
    if n > DOUBLE_USERS // 2 and (n > DENSE_USERS or rank <= SPARSE_RANKS[-1]):
        count = min(next((size for size in SPARSE_RANKS if size >= max(rank, reach)), rank) + SPARE, n - 1)
        require_memory(48 * n * count + 32 * count**2, f"Rank {rank:,} on {n:,} users", "Choose a lower rank.")
        values, vectors, rest = remember((key, count), lambda: _more(factors, np.zeros(0), np.zeros((n, 0)), count))
        if n > DENSE_USERS and not _is_whole(values, rest, rank):
            values, vectors, rest = remember((key, count, rank), lambda: _follow(factors, values, vectors, rest, rank))
        if n > DENSE_USERS and (values[rank:] >= values[rank - 1] * (1 - SLACK)).sum() >= MOST_EQUAL:
            rest = np.maximum(rest, values[rank - 1])  # the same answer, whether or not the solver saw the group's end
        if _is_whole(values, rest, rank):
            return Spectrum(values, shares(values, rank, 1e-13), partial(vectors.compress, axis=1))
        if n > DENSE_USERS:
            kept = 1.0 * (values > rest * (1 + 2 * SLACK))
            warnings.warn(
                f"Rank {rank} cuts through over {MOST_EQUAL} equal singular values, as from many identical parts of "
                f"the network. They are all left out, which leaves rank {kept.sum():.0f}.",
                stacklevel=2,
            )
            return Spectrum(values, kept, partial(vectors.compress, axis=1))
    (dense,) = remember((key, "dense"), lambda: (Dense(factors, single=n > DOUBLE_USERS),))
    (values, order), precision = dense.values(rank), 1e-7 if n > DOUBLE_USERS else 1e-13
    return Spectrum(values, shares(values, rank, precision), lambda mask: dense.vectors(order[mask]), precision, True)


def shares(values: Array, rank: int, precision: float) -> Array:
    """How much of each eigenvector a truncation keeps: 1 up to the rank, then 0.

    Where the rank cuts through equal eigenvalues, no choice among their vectors is better than another. Each then
    gets an equal share, which is the mean over all choices and does not depend on the order of rows.
    """
    kept = (np.arange(len(values)) < rank).astype(float)
    equal = np.abs(values - values[min(rank, len(values)) - 1]) <= precision * values[0]
    kept[equal] = kept[equal].mean()
    return kept


def _is_whole(values: Array, rest: Array, rank: int) -> bool:
    return bool(rest < values[rank - 1] * (1 - SLACK) or rest <= 1e-13 * values[0])


def _follow(factors: Sequence[Matrix], values: Array, vectors: Array, rest: Array, rank: int) -> tuple[Array, ...]:
    """Search on until nothing above the cut is missing, and the group at the cut is whole or too large."""
    while not _is_whole(values, rest, rank) and (
        rest > values[rank - 1] * (1 + SLACK) or (values[rank:] >= rest * (1 - SLACK)).sum() < MOST_EQUAL
    ):
        matter = values >= values[rank - 1] * (1 - 2 * SLACK)
        values, vectors, rest = _more(factors, values[matter], vectors[:, matter], SPARSE_RANKS[0])
    return values, vectors, rest


def _more(factors: Sequence[Matrix], values: Array, vectors: Array, count: int) -> tuple[Array, Array, Array]:
    """These eigenpairs and `count` more, and the largest eigenvalue that is still left."""
    found, directions = _beside(factors, vectors, count, 0)
    values, vectors = np.r_[values, found], np.hstack([vectors, directions])
    order = np.argsort(-values, kind="stable")
    values, vectors = values[order], vectors[:, order]
    return values, vectors, _beside(factors, vectors[:, values > 1e-13 * values[0]], 1, SLACK / 10)[0].max()


def _beside(factors: Sequence[Matrix], known: Array, count: int, tolerance: float) -> tuple[Array, Array]:
    """The leading eigenpairs that are orthogonal to the known vectors."""
    n = len(known)

    def gram(x: Array) -> Array:
        return along(factors, across(factors, x))

    def deflated(x: Array) -> Array:
        x = gram(x)
        return x - known @ (known.T @ x) if known.size else x

    start = np.random.default_rng(known.shape[1]).standard_normal(n)
    if np.linalg.norm(deflated(start)) <= 1e-13 * np.linalg.norm(gram(start)):
        return np.zeros(count), np.zeros((n, count))
    try:
        with all_threads() if n > DENSE_USERS else nullcontext():
            return eigsh(LinearOperator((n, n), deflated, dtype=np.float64), count, v0=start, tol=tolerance)
    except ArpackError:  # it can stall where nearly all are equal, and then manages half as many at a time
        if count == 1:
            raise
    values, vectors = _beside(factors, known, count // 2, tolerance)
    more, others = _beside(factors, np.hstack([known, vectors]), count - count // 2, tolerance)
    return np.r_[values, more], np.hstack([vectors, others])
