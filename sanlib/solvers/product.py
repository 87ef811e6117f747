"""A product of two sparse matrices that is never formed: the operator behind CN and AA scores.

    score(i, j) = the sum over t of left[i, t] * right[t, j]

The whole product can be nearly dense, since one popular attribute t joins all its holders. So only what is asked for is
computed, a row at a time, by Gustavson's method: the rows t of `right` are added up in a dense accumulator, and a list
of the columns that were touched lets it be read and cleared without a pass over all of it.

Two kernels for products with dense matrices stand at the end.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.kernels import kernel
from sanlib.core.sparse import CSR, Array, Matrix
from sanlib.solvers.top import TopLists, empty, offer, round_for_ties, rounded_for_ties


class _Factors(NamedTuple):
    """The matrices of a `Product`, as the kernels take them."""

    left: CSR
    right: CSR
    transposed: CSR


@dataclass(frozen=True, eq=False)
class Product:
    """The product left @ right, for matrices without negative entries. Its entries come rounded for ties.

    Attributes
    ----------
    left, right : matrix
        The two factors.
    transposed : matrix, optional
        The transpose of `right`, if it is at hand. Otherwise it is computed on first use.
    """

    left: Matrix
    right: Matrix
    transposed: Matrix | None = None

    @cached_property
    def _factors(self) -> _Factors:
        transposed = self.right.T.tocsr() if self.transposed is None else self.transposed
        return _Factors(sparse.parts(self.left), sparse.parts(self.right), sparse.parts(transposed))

    def block(self, rows: Array) -> Matrix:
        """Compute some whole rows, as a sparse matrix."""
        scores = self.left[rows] @ self.right
        round_for_ties(scores.data)
        return scores

    def add_block(self, rows: Array, result: Array) -> None:
        """Add some whole rows, not rounded, to a dense array. That is faster than `block` where few entries are 0."""
        _add_rows(sparse.parts(self.left), sparse.parts(self.right), rows.astype(np.int32, copy=False), result)

    def at(self, i: Array, j: Array) -> Array:
        """Compute the entries (i, j). It is fastest when equal i stand together."""
        i = i.astype(np.int32, copy=False)
        j = j.astype(np.int32, copy=False)
        return round_for_ties(_entries(*self._factors, i, j))

    def top(
        self, rows: Array, known: Matrix, keys: Array, by_key: Array, k: int, allowed: Array | None = None
    ) -> TopLists:
        """Find the k largest entries of some rows of a square product, apart from the diagonal and the known ones.

        The column with the lower of the `keys` wins a tie. A short list is filled with zeros from the columns `by_key`.
        `allowed` is a mask of the columns.
        """
        right = self._factors.right
        if allowed is not None:
            right = sparse.parts(sparse.scaled(self.right, columns=allowed))
            by_key = by_key[allowed[by_key]]

        top = empty(len(rows), k)
        _fill_top(self._factors.left, right, sparse.parts(known), rows.astype(np.int32, copy=False), keys, by_key, top)
        return top


def first_unknown(rows: Array, known: Matrix, order: Array, k: int) -> Array:
    """For each row, list the first k columns of `order` apart from the diagonal and the known ones, or -1 for none."""
    places = np.zeros(known.shape[1], np.uint64)
    places[order] = np.arange(len(order))

    # All entries of an empty product tie at 0, so its top is decided by their places alone.
    nothing = sp.csr_array(known.shape)
    return Product(nothing, nothing, nothing).top(rows, known, places, order, k).columns


@kernel
def _accumulate_row(left: CSR, right: CSR, row: int, sums: Array, touched: Array) -> int:
    """Add one row of the product to `sums`. Lists its columns in `touched`, and returns their number."""
    count = np.uint64(0)  # this and the indices below are unsigned, which spares the test for a negative index
    for left_entry in range(left.indptr[row], left.indptr[row + 1]):
        middle = left.indices[left_entry]
        weight = left.data[left_entry]
        if weight > 0:
            for entry in range(np.uint64(right.indptr[middle]), np.uint64(right.indptr[middle + 1])):
                column = np.uint32(right.indices[entry])
                increment = weight * right.data[entry]

                # To spare a branch, each column is written down, and is overwritten unless it is new.
                touched[count] = column
                is_new = (sums[column] == 0) & (increment != 0)  # a product of tiny weights can be 0
                count += np.uint64(is_new)
                sums[column] += increment
    return int(count)


@kernel
def _add_rows(left: CSR, right: CSR, rows: Array, result: Array) -> None:
    for place, row in enumerate(rows):
        sums = result[place]
        for left_entry in range(left.indptr[row], left.indptr[row + 1]):
            middle = left.indices[left_entry]
            weight = left.data[left_entry]
            for entry in range(np.uint64(right.indptr[middle]), np.uint64(right.indptr[middle + 1])):
                sums[np.uint32(right.indices[entry])] += weight * right.data[entry]


@kernel
def _entries(left: CSR, right: CSR, transposed: CSR, i: Array, j: Array) -> Array:
    """For each run of equal i, compute either its whole row or a dot product for each j, whichever is less work.

    The dot products stay in this function, because passing the arrays to another one for each run is slower.
    """
    column_starts, middles, weights = transposed
    sums = np.zeros(len(column_starts) - 1)
    touched = np.empty(len(column_starts), np.uint32)
    left_row = np.zeros(len(right.indptr) - 1)
    scores = np.empty(len(i))

    start = 0
    while start < len(i):
        row = i[start]
        left_entries = range(left.indptr[row], left.indptr[row + 1])

        # Find the end of the run, and count the multiplications of each way.
        stop = start
        dot_work = 0
        while stop < len(i) and i[stop] == row:
            dot_work += column_starts[j[stop] + 1] - column_starts[j[stop]]
            stop += 1
        row_work = 0
        for entry in left_entries:
            row_work += right.indptr[left.indices[entry] + 1] - right.indptr[left.indices[entry]]

        if row_work < dot_work:
            count = _accumulate_row(left, right, row, sums, touched)
            for pair in range(start, stop):
                scores[pair] = sums[j[pair]]
            for place in range(count):
                sums[touched[place]] = 0
        else:
            for entry in left_entries:
                left_row[left.indices[entry]] = left.data[entry]

            for pair in range(start, stop):
                total = 0.0
                # Unsigned indices spare the test for a negative one.
                for step in range(np.uint64(column_starts[j[pair]]), np.uint64(column_starts[j[pair] + 1])):
                    total += left_row[np.uint32(middles[step])] * weights[step]
                scores[pair] = total

            for entry in left_entries:
                left_row[left.indices[entry]] = 0
        start = stop
    return scores


@kernel
def _fill_top(left: CSR, right: CSR, known: CSR, rows: Array, keys: Array, by_key: Array, top: TopLists) -> None:
    sums = np.zeros(len(keys))
    touched = np.empty(len(keys) + 1, np.uint32)

    for place, row in enumerate(rows):
        columns = top.columns[place]
        scores = top.scores[place]
        count = _accumulate_row(left, right, row, sums, touched)

        friends = known.indices[known.indptr[row] : known.indptr[row + 1]]
        sums[friends] = -np.inf
        sums[row] = -np.inf

        enough = len(scores) + len(friends) + 1
        if count < enough:  # perhaps too few to fill the list: add some that score 0
            for column in by_key[: count + enough]:
                if sums[column] == 0:
                    offer(columns, scores, keys, column, 0.0)

        # Most columns lose to the last of the list, which is kept at hand to spare the call.
        last_score = -np.inf
        last_key = np.uint64(0)
        for column in touched[:count]:
            score = rounded_for_ties(float(sums[column]))
            sums[column] = 0
            if score > last_score or (score == last_score and keys[column] < last_key):
                offer(columns, scores, keys, column, score)
                if columns[-1] >= 0:
                    last_score = scores[-1]
                    last_key = keys[columns[-1]]

        sums[friends] = 0
        sums[row] = 0


@partial(kernel, fastmath=True)  # which lets the compiler reorder a sum, and so add several terms at once
def row_products(left: Array, right: Array, i: Array, j: Array) -> Array:
    """Compute the dot products of rows i of one dense matrix and rows j of another, without copying the rows."""
    scores = np.empty(len(i))
    for pair in range(len(i)):
        left_row = left[i[pair]]
        right_row = right[j[pair]]

        total = 0.0
        for column in range(len(left_row)):
            total += left_row[column] * right_row[column]
        scores[pair] = total
    return scores


@kernel
def multiply_into(matrix: CSR, dense: Array, result: Array) -> None:
    """Write matrix @ dense into `result`, because a fresh array for it would cost as much as the product."""
    for row in range(len(result)):
        result_row = result[row]
        result_row[:] = 0
        for entry in range(matrix.indptr[row], matrix.indptr[row + 1]):
            weight = matrix.data[entry]
            dense_row = dense[matrix.indices[entry]]
            for column in range(len(result_row)):
                result_row[column] += weight * dense_row[column]
