"""Weighted dot products of pairs of sparse rows, without a scaled or a transposed copy of either matrix.

    overlap(i, j) = the sum over t of left[i, t] * weights[t] * right[j, t]

Row i is spread out in a dense array, once for each run of equal i, and then each row j is passed over. So a pair costs
only as much as its row j is long. `longer_first` puts pairs in the order that makes this cheap: a hub with thousands of
friends is then spread out once, and never passed over.
"""

from typing import NamedTuple

import numpy as np

from sanlib.core import sparse
from sanlib.core.kernels import kernel
from sanlib.core.sparse import CSR, Array, Matrix


class Reordered(NamedTuple):
    """Pairs (i, j) in another order, and the position that each had before."""

    i: Array
    j: Array
    positions: Array


def longer_first(lengths: Array, i: Array, j: Array) -> Reordered:
    """Turn each pair so that i has the longer row, and bring equal i together.

    >>> pairs = longer_first(np.array([1, 9, 2]), np.array([2, 0, 0]), np.array([1, 2, 1]))
    >>> pairs.i.tolist(), pairs.j.tolist(), pairs.positions.tolist()
    ([1, 1, 2], [2, 0, 0], [0, 2, 1])
    """
    is_turned = lengths[j] > lengths[i]
    longer = np.where(is_turned, j, i).astype(np.int32, copy=False)
    shorter = np.where(is_turned, i, j).astype(np.int32, copy=False)
    positions = np.argsort(longer, kind="stable")
    return Reordered(longer[positions], shorter[positions], positions)


def overlaps(left: Matrix, weights: Array, right: Matrix, i: Array, j: Array) -> Array:
    """Compute the overlap of each pair (i, j)."""
    i = i.astype(np.int32, copy=False)
    j = j.astype(np.int32, copy=False)
    return _overlaps(sparse.parts(left), weights, sparse.parts(right), i, j)


def shared_counts(matrix: Matrix, i: Array, j: Array, weights: Array | None = None) -> Array:
    """For each pair of rows, in any order, count the columns in which both have an entry, or add up their `weights`."""
    weights = np.ones(matrix.shape[1]) if weights is None else weights
    ones = sparse.pattern(matrix)
    pairs = longer_first(sparse.counts(matrix), i, j)
    counts = np.empty(len(i))
    counts[pairs.positions] = overlaps(ones, weights, ones, pairs.i, pairs.j)
    return counts


@kernel
def _overlaps(left: CSR, weights: Array, right: CSR, i: Array, j: Array) -> Array:
    left_row = np.zeros(len(weights))
    sums = np.empty(len(i))

    start = 0
    while start < len(i):
        # The indices are unsigned, which spares the test for a negative one.
        left_entries = range(np.uint64(left.indptr[i[start]]), np.uint64(left.indptr[i[start] + 1]))
        for entry in left_entries:
            column = np.uint32(left.indices[entry])
            left_row[column] = left.data[entry] * weights[column]

        pair = start
        while pair < len(i) and i[pair] == i[start]:
            total = 0.0
            for entry in range(np.uint64(right.indptr[j[pair]]), np.uint64(right.indptr[j[pair] + 1])):
                total += left_row[np.uint32(right.indices[entry])] * right.data[entry]
            sums[pair] = total
            pair += 1

        for entry in left_entries:
            left_row[np.uint32(left.indices[entry])] = 0
        start = pair
    return sums
