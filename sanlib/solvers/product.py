"""A product of two sparse matrices that is never formed: the operator behind CN and AA scores."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.kernels import kernel
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.top import Top, empty, offer, round_for_ties, rounded_for_ties


@dataclass(frozen=True, eq=False)
class Product:
    """left @ right, for matrices without negative entries."""

    left: Matrix
    right: Matrix
    transposed: Matrix | None = None  # of right, if it is at hand

    @cached_property
    def _arrays(self) -> tuple[tuple, tuple, tuple]:
        transposed = self.right.T.tocsr() if self.transposed is None else self.transposed
        return sparse.parts(self.left), sparse.parts(self.right), sparse.parts(transposed)

    def block(self, rows: Array) -> Matrix:
        scores = self.left[rows] @ self.right
        round_for_ties(scores.data)
        return scores

    def at(self, i: Array, j: Array) -> Array:
        """Entries (i, j). It is fastest when equal i stand together."""
        return round_for_ties(_at(*self._arrays, i.astype(np.int32, copy=False), j.astype(np.int32, copy=False)))

    def top(self, rows: Array, known: Matrix, keys: Array, by_key: Array, k: int, allowed: Array | None = None) -> Top:
        """The k largest entries of some rows of a square product, apart from the diagonal and the known ones.

        A short list is filled with zeros from the columns `by_key`. `allowed` is a mask of the columns.
        """
        top, (left, right, _) = empty(len(rows), k), self._arrays
        if allowed is not None:
            right, by_key = sparse.parts(sparse.scaled(self.right, columns=allowed)), by_key[allowed[by_key]]
        _top(left, right, sparse.parts(known), rows.astype(np.int32, copy=False), keys, by_key, *top)
        return top


def first_unknown(rows: Array, known: Matrix, order: Array, k: int) -> Array:
    """For each row, the first k columns of `order` apart from the diagonal and the known ones, or -1 for none."""
    places = np.zeros(known.shape[1], np.uint64)
    places[order] = np.arange(len(order))
    nothing = sp.csr_array(known.shape)
    # All entries of an empty product tie at 0, so its top is decided by their places alone.
    return Product(nothing, nothing, nothing).top(rows, known, places, order, k)[0]


@kernel
def _spread(left: tuple, right: tuple, row: int, sums: Array, touched: Array) -> int:
    """Add one row of the product to `sums`. Lists its columns in `touched`, and returns their number."""
    starts, columns, weights = right
    count = np.uint64(0)
    for place in range(left[0][row], left[0][row + 1]):
        middle, weight = left[1][place], left[2][place]
        if weight > 0:
            for step in range(np.uint64(starts[middle]), np.uint64(starts[middle + 1])):
                column = np.uint32(columns[step])  # unsigned, which spares the test for a negative index
                touched[count], gift = column, weight * weights[step]
                count += np.uint64((sums[column] == 0) & (gift != 0))  # a product of tiny weights can be 0
                sums[column] += gift
    return int(count)


@kernel
def _at(left: tuple, right: tuple, transposed: tuple, i: Array, j: Array) -> Array:
    """For each run of equal i, either spread its whole row or take a dot product for each j, whichever is less work."""
    starts, middles, weights = transposed
    scores = np.empty(len(i))
    sums, touched = np.zeros(len(starts) - 1), np.empty(len(starts), np.uint32)
    dense_row = np.zeros(len(right[0]) - 1)
    first = 0
    while first < len(i):
        row, last, dot_work, spread_work = i[first], first, 0, 0
        while last < len(i) and i[last] == row:
            dot_work += starts[j[last] + 1] - starts[j[last]]
            last += 1
        own = range(left[0][row], left[0][row + 1])
        for place in own:
            spread_work += right[0][left[1][place] + 1] - right[0][left[1][place]]
        if spread_work < dot_work:
            count = _spread(left, right, row, sums, touched)
            for pair in range(first, last):
                scores[pair] = sums[j[pair]]
            for place in range(count):
                sums[touched[place]] = 0
        else:
            for place in own:
                dense_row[left[1][place]] = left[2][place]
            for pair in range(first, last):
                total = 0.0
                for step in range(np.uint64(starts[j[pair]]), np.uint64(starts[j[pair] + 1])):
                    total += dense_row[np.uint32(middles[step])] * weights[step]
                scores[pair] = total
            for place in own:
                dense_row[left[1][place]] = 0
        first = last
    return scores


@kernel
def _top(
    left: tuple, right: tuple, known: tuple, rows: Array, keys: Array, by_key: Array, columns: Array, scores: Array
) -> None:
    sums, touched = np.zeros(len(keys)), np.empty(len(keys) + 1, np.uint32)
    for place, row in enumerate(rows):
        count = _spread(left, right, row, sums, touched)
        friends = known[1][known[0][row] : known[0][row + 1]]
        sums[friends] = sums[row] = -np.inf
        if count < scores.shape[1] + len(friends) + 1:  # perhaps too few to fill the list: add some that score 0
            for column in by_key[: count + scores.shape[1] + len(friends) + 1]:
                if sums[column] == 0:
                    offer(columns[place], scores[place], keys, column, 0.0)
        last, last_key = -np.inf, np.uint64(0)
        for column in touched[:count]:
            score = rounded_for_ties(float(sums[column]))
            sums[column] = 0
            if score > last or (score == last and keys[column] < last_key):
                offer(columns[place], scores[place], keys, column, score)
                if columns[place, -1] >= 0:
                    last, last_key = scores[place, -1], keys[columns[place, -1]]
        sums[friends] = sums[row] = 0


@partial(kernel, fastmath=True)
def row_products(left: Array, right: Array, i: Array, j: Array) -> Array:
    """The dot products of rows i of one dense matrix and rows j of another, without copying the rows."""
    scores = np.empty(len(i))
    for pair in range(len(i)):
        first, second, total = left[i[pair]], right[j[pair]], 0.0
        for place in range(len(first)):
            total += first[place] * second[place]
        scores[pair] = total
    return scores


@kernel
def multiply_into(matrix: tuple, dense: Array, result: Array) -> None:
    """result = matrix @ dense, for the `parts` of a sparse matrix. A fresh result costs as much as the product."""
    starts, columns, weights = matrix
    for row in range(len(result)):
        total = result[row]
        total[:] = 0
        for step in range(starts[row], starts[row + 1]):
            weight, other = weights[step], dense[columns[step]]
            for place in range(len(total)):
                total[place] += weight * other[place]
