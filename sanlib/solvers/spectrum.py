"""The leading eigenpairs of F Fᵀ, where F is a product of sparse matrices that is never formed.

The eigenvectors are the left singular vectors of F, and the eigenvalues are the squares of its singular values.

There are two solvers. The dense one, in `dense.py`, finds all eigenvalues. The sparse one is ARPACK's Lanczos method,
which finds a few more than the rank, and needs only products with F and Fᵀ. It can miss copies of a repeated
eigenvalue, and identical parts of a network give many of those. So a second run, with the known vectors projected out
(deflation), finds the largest eigenvalue that is left. The answer counts only if that lies below the *cut*, which is
the last eigenvalue within the rank.

    Users                     Solver
    up to DOUBLE_USERS / 2    Dense.
    up to DENSE_USERS         Sparse. Dense for a high rank, or if the sparse one missed something.
    more                      Sparse, again and again until nothing is missing.
"""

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
from sanlib.solvers.dense import Dense, gram_times
from sanlib.solvers.memo import remember

DENSE_USERS = 8_000  # up to here a users-by-users matrix takes at most 0.5 GiB, and exact solvers use one
DOUBLE_USERS = 2_000  # above this the dense solver works in single precision, which halves its time
SPARSE_RANKS = (20, 50, 100, 200)  # the sparse solver runs to one of these, so that one run serves several ranks
SPARE = 4  # vectors beyond the rank, which usually reach past a group of equal eigenvalues
MOST_EQUAL = 100  # on a large network, a group of equal eigenvalues is followed this far past the rank
SLACK = 1e-5  # the relative error of the check for eigenvalues that the sparse solver missed

# The noise of an eigenvalue in each precision, as a share of the largest.
DOUBLE_NOISE = 1e-13
SINGLE_NOISE = 1e-7


class Spectrum(NamedTuple):
    """Eigenvalues, and the means to get their vectors."""

    values: Array  # largest first
    kept: Array  # their `shares`
    vectors: Callable[[Array], Array]  # gives those that a mask marks, as columns
    precision: float = DOUBLE_NOISE  # the solver's noise, as a share of the largest value
    complete: bool = False  # whether all values are here, apart from zeros


class _Found(NamedTuple):
    """What the sparse solver has found so far."""

    values: Array  # largest first
    vectors: Array  # a column for each value
    largest_left: np.float64  # the largest eigenvalue that is not among them

    def covers(self, rank: int) -> bool:
        """Tell whether every eigenvalue that is left lies below the cut, or is 0."""
        is_below_cut = self.largest_left < self.values[rank - 1] * (1 - SLACK)
        is_zero = self.largest_left <= DOUBLE_NOISE * self.values[0]
        return bool(is_below_cut or is_zero)

    def has_vast_group(self, rank: int, level: float) -> bool:
        """Tell whether MOST_EQUAL or more of the eigenvalues past the rank are as high as `level`."""
        return bool((self.values[rank:] >= level * (1 - SLACK)).sum() >= MOST_EQUAL)

    def as_spectrum(self, kept: Array) -> Spectrum:
        """Make the result, in which a truncation keeps these shares."""
        return Spectrum(self.values, kept, partial(self.vectors.compress, axis=1))


def spectrum(factors: Sequence[Matrix], rank: int, key: Hashable, reach: int) -> Spectrum:
    """Find at least the `rank` leading eigenpairs of F Fᵀ, where F is the product of the factors.

    The work is remembered under `key`, which must identify the factors. The sparse solver goes on to the rank `reach`
    if that is higher, so that one run serves a whole grid of ranks.
    """
    n = factors[0].shape[0]
    count = _vectors_to_find(n, rank, reach)
    if n > DENSE_USERS:
        return _large_spectrum(factors, rank, key, count)

    if n > DOUBLE_USERS // 2 and rank <= SPARSE_RANKS[-1]:
        found = _first_run(factors, rank, key, count)
        if found.covers(rank):
            return found.as_spectrum(shares(found.values, rank, DOUBLE_NOISE))
    return _dense_spectrum(factors, rank, key)


def shares(values: Array, rank: int, precision: float) -> Array:
    """Say how much of each eigenvector a truncation keeps: 1 up to the rank, then 0.

    Where the rank cuts through equal eigenvalues, no choice among their vectors is better than another. Each then
    gets an equal share, which is the mean over all choices and does not depend on the order of rows.

    >>> shares(np.array([5.0, 2.0, 2.0, 1.0]), rank=2, precision=1e-13).tolist()
    [1.0, 0.5, 0.5, 0.0]
    """
    kept = (np.arange(len(values)) < rank).astype(float)

    cut = values[min(rank, len(values)) - 1]
    is_at_cut = np.abs(values - cut) <= precision * values[0]
    kept[is_at_cut] = kept[is_at_cut].mean()
    return kept


def _dense_spectrum(factors: Sequence[Matrix], rank: int, key: Hashable) -> Spectrum:
    single = factors[0].shape[0] > DOUBLE_USERS
    precision = SINGLE_NOISE if single else DOUBLE_NOISE
    (dense,) = remember((key, "dense"), lambda: (Dense(factors, single),))
    values, order = dense.values(rank)

    def vectors(mask: Array) -> Array:
        return dense.vectors(order[mask])

    return Spectrum(values, shares(values, rank, precision), vectors, precision, complete=True)


def _large_spectrum(factors: Sequence[Matrix], rank: int, key: Hashable, count: int) -> Spectrum:
    """With no dense solver to fall back on, the search goes on. A vast group at the cut is left out whole."""
    found = _first_run(factors, rank, key, count)
    if not found.covers(rank):
        found = remember((key, count, rank), partial(_search_on, factors, found, rank))

    # A vast group gets the same answer, whether or not the solver happened to see its end.
    cut = found.values[rank - 1]
    if found.has_vast_group(rank, cut):
        found = found._replace(largest_left=np.maximum(found.largest_left, cut))
    if found.covers(rank):
        return found.as_spectrum(shares(found.values, rank, DOUBLE_NOISE))

    is_above_group = found.values > found.largest_left * (1 + 2 * SLACK)
    warnings.warn(
        f"Rank {rank} cuts through over {MOST_EQUAL} equal singular values, as from many identical parts of "
        f"the network. They are all left out, which leaves rank {is_above_group.sum()}.",
        stacklevel=3,
    )
    return found.as_spectrum(is_above_group.astype(float))


def _vectors_to_find(n: int, rank: int, reach: int) -> int:
    large_enough = [size for size in SPARSE_RANKS if size >= max(rank, reach)]
    return min(min(large_enough, default=rank) + SPARE, n - 1)  # ARPACK cannot find all n


def _first_run(factors: Sequence[Matrix], rank: int, key: Hashable, count: int) -> _Found:
    n = factors[0].shape[0]
    peak_bytes = 8 * (6 * n * count + 4 * count**2)  # the Lanczos basis and copies of the vectors; ARPACK's workspace
    require_memory(peak_bytes, f"Rank {rank:,} on {n:,} users", "Choose a lower rank.")
    return remember((key, count), lambda: _find_more(factors, np.zeros(0), np.zeros((n, 0)), count))


def _search_on(factors: Sequence[Matrix], found: _Found, rank: int) -> _Found:
    """Search until nothing above the cut is missing, and the group at the cut is whole or too large."""
    while not found.covers(rank):
        cut = found.values[rank - 1]
        is_missing_above_cut = found.largest_left > cut * (1 + SLACK)
        if not is_missing_above_cut and found.has_vast_group(rank, found.largest_left):
            break

        is_needed = found.values >= cut * (1 - 2 * SLACK)
        found = _find_more(factors, found.values[is_needed], found.vectors[:, is_needed], SPARSE_RANKS[0])
    return found


def _find_more(factors: Sequence[Matrix], values: Array, vectors: Array, count: int) -> _Found:
    """These eigenpairs and `count` more."""
    new_values, new_vectors = _deflated_eigenpairs(factors, vectors, count, tolerance=0)
    values = np.r_[values, new_values]
    vectors = np.hstack([vectors, new_vectors])

    order = np.argsort(-values, kind="stable")
    values = values[order]
    vectors = vectors[:, order]

    is_nonzero = values > DOUBLE_NOISE * values[0]
    next_values, _ = _deflated_eigenpairs(factors, vectors[:, is_nonzero], 1, tolerance=SLACK / 10)
    return _Found(values, vectors, next_values.max())


def _deflated_eigenpairs(factors: Sequence[Matrix], known: Array, count: int, tolerance: float) -> tuple[Array, Array]:
    """The leading eigenpairs that are orthogonal to the known vectors. A tolerance of 0 asks for full precision."""
    n = len(known)
    n_known = known.shape[1]

    def deflated_times(x: Array) -> Array:
        x = gram_times(factors, x)
        return x - known @ (known.T @ x) if known.size else x

    # Each run has a start of its own, because an earlier start holds nothing of the copies that its run missed.
    start = np.random.default_rng(n_known).standard_normal(n)
    only_zeros_left = np.linalg.norm(deflated_times(start)) <= DOUBLE_NOISE * np.linalg.norm(gram_times(factors, start))
    if only_zeros_left:
        return np.zeros(count), np.zeros((n, count))

    try:
        with all_threads() if n > DENSE_USERS else nullcontext():
            return eigsh(LinearOperator((n, n), deflated_times, dtype=np.float64), count, v0=start, tol=tolerance)
    except ArpackError:
        if count == 1:
            raise

    # ARPACK can stall where nearly all eigenvalues are equal, and then manages half as many at a time.
    half = count // 2
    values, vectors = _deflated_eigenpairs(factors, known, half, tolerance)
    more_values, more_vectors = _deflated_eigenpairs(factors, np.hstack([known, vectors]), count - half, tolerance)
    return np.r_[values, more_values], np.hstack([vectors, more_vectors])
