"""The building blocks of features: how alike two users' rows of a matrix are."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.preprocessing import normalize

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.overlap import longer_first, overlaps
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.product import row_products
from sanlib.solvers.top import round_for_ties

Feature = Callable[[Array, Array], Array]  # from the row numbers (i, j) of pairs of users to a number for each
COSINE_DECIMALS = 4  # which is above the noise of single precision


def unit_rows(matrix: Any) -> Any:
    """A sparse or dense matrix with each row scaled to length 1, so that a dot product of two is their cosine."""
    if not min(matrix.shape):
        return matrix
    if sp.issparse(matrix):  # the squares of extreme weights would leave the range of floats
        matrix = sparse.scaled(matrix, rows=1 / sparse.power_of_two(sparse.row_maxima(matrix)))
    return normalize(matrix)


def overlap(matrix: Matrix, weights: Array | None = None, other: Matrix | None = None) -> Feature:
    """The sum of matrix[i, t] * weights[t] * other[j, t] over the columns t. By default `other` is `matrix`.

    It is fast for pairs in the order of `longer_first`.
    """
    weights = np.ones(matrix.shape[1]) if weights is None else np.array(weights, float)
    right = matrix if other is None else other
    return lambda i, j: round_for_ties(overlaps(matrix, weights, right, i, j))


def overlap_both_ways(matrix: Matrix, weights: Array | None, other: Matrix) -> Feature:
    """The sum of an overlap over both orders of a pair, which makes it symmetric."""
    forwards = overlap(matrix, weights, other)
    backwards = overlap(other, weights, matrix)
    return lambda i, j: forwards(i, j) + backwards(i, j)


def dot_product(left: Array, right: Array, decimals: int) -> Feature:
    """Of row i of one dense matrix and row j of another, rounded so that round-off breaks no tie."""
    return lambda i, j: np.round(row_products(left, right, i, j), decimals)


def cosine(vectors: Array) -> Feature:
    """Of two rows of a dense matrix. A row that is only round-off counts as 0."""
    directions = np.ascontiguousarray(unit_rows(np.round(vectors, 9)), np.float32)
    return dot_product(directions, directions, COSINE_DECIMALS)


def of_both_users(of_users: dict[str, Array]) -> dict[str, Feature]:
    """Two symmetric features for each of these measures of a user: the lower of a pair's values, and the higher."""
    features: dict[str, Feature] = {}
    for name, values in of_users.items():
        features[f"{name}, lower"] = partial(_of_one_user, np.minimum, values)
        features[f"{name}, higher"] = partial(_of_one_user, np.maximum, values)
    return features


def _of_one_user(choose: np.ufunc, values: Array, i: Array, j: Array) -> Array:
    return choose(values[i], values[j])


def on_links(san: SAN, feature: Feature) -> Matrix:
    """The social network, with each link weighted by this feature of its two users."""
    pairs = longer_first(san.degrees, *san.links)
    values = np.empty(len(pairs.i))
    values[pairs.positions] = feature(pairs.i, pairs.j)
    return link_weigher(san)(values)


def link_weigher(san: SAN) -> Callable[[Array], Matrix]:
    """A function from a weight for each of `san.links` to the symmetric matrix. Its matrices share their indices."""
    i, j = san.links
    numbered = sp.csr_array((np.arange(1, len(i) + 1, dtype=np.int32), (i, j)), san.social.shape)
    link_of_entry = (numbered + numbered.T).sorted_indices().data - 1

    def weighted(weights: Array) -> Matrix:
        return sp.csr_array((weights[link_of_entry], san.social.indices, san.social.indptr), san.social.shape)

    return weighted


def closeness(san: SAN) -> Matrix:
    """On each link, the cosine of the two users' circles of friends, themselves included."""
    circles = sparse.pattern(san.social) + sp.eye_array(san.n_users, format="csr")
    return on_links(san, overlap(unit_rows(circles)))
