"""Matrices and products that the ensemble's link features and attribute features both use."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import randomized_svd

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.product import Product
from sanlib.solvers.spectrum import shares

Feature = Callable[[Array, Array], Array]
DIMENSIONS = 48
SPARE = 10  # random directions beyond those


def unit_rows(matrix: Any) -> Any:
    if not min(matrix.shape):
        return matrix
    if sp.issparse(matrix):  # the squares of extreme weights would leave the range of floats
        matrix = sparse.scaled(matrix, 1 / sparse.power_of_two(sparse.row_maxima(matrix)))
    return normalize(matrix)


def damped(san: SAN) -> SAN:
    """The network with lighter links to popular attributes."""
    weights = san.attribute_weights * sparse.reciprocal(np.sqrt(san.holders))
    return san.replace(positive=sparse.scaled(san.positive, columns=weights), history=None)


def overlap(matrix: Matrix, weights: Array | None = None, other: Matrix | None = None) -> Feature:
    """The weighted dot product of row i of the matrix, and row j of it or of the other."""
    other = matrix if other is None else other
    return Product(sparse.scaled(matrix, columns=weights), other.T.tocsr(), other).at


def both_ways(feature: Feature) -> Feature:
    return lambda i, j: feature(i, j) + feature(j, i)


def closeness(san: SAN) -> Matrix:
    """On each link, the cosine of the two users' circles of friends, themselves included."""
    circles = unit_rows(sparse.pattern(san.social) + sp.eye_array(san.n_users, format="csr"))
    return sparse.undirected(*san.links, san.n_users, overlap(circles)(*san.links))


class Profiles:
    def __init__(self, san: SAN) -> None:
        self.san = san
        self.friends, self.held = sparse.pattern(san.social), sparse.pattern(san.positive)
        self.sizes = sparse.counts(self.held)
        self.step = sparse.scaled(self.friends, sparse.reciprocal(san.degrees))
        self.rarity = np.log((1 + san.n_users) / (1 + san.holders)) + 0.1
        self.own = unit_rows(sparse.scaled(san.positive, columns=self.rarity * san.attribute_weights))

    @cached_property
    def topics(self) -> tuple[Array, Array]:
        """Factors of a rough low-rank approximation of `own`, which do not depend on the order of rows."""
        san = self.san
        rank = min(DIMENSIONS, min(san.n_users, int((san.holders > 0).sum())) // 4)
        if not rank:
            return np.zeros((san.n_users, 1)), np.zeros((san.n_attributes, 1))
        rows, columns = np.argsort(san.user_keys), np.argsort(san.attribute_keys)
        matrix = self.own[rows][:, columns]
        _, values, right = randomized_svd(matrix, rank + SPARE, n_oversamples=0, n_iter=4, random_state=0)
        kept = shares(values, rank, 1e-9)
        right = (right.T * np.sqrt(kept))[np.argsort(columns)][:, kept > 0]
        return self.own @ right, right

    def smoothed(self, vectors: Array, rounds: int) -> Array:
        """Mix each user's vector with the mean of their friends' vectors."""
        for _ in range(rounds):
            vectors = 0.3 * vectors + 0.7 * (self.step @ vectors)
        return vectors

    def spread_from_known(self, rounds: int, keep: float) -> Array:
        """The mean topics of the users with a profile, weighted by a walk that stops with chance `keep`."""
        start = found = np.column_stack([self.topics[0], self.sizes > 0])
        for _ in range(rounds):
            found = keep * start + (1 - keep) * (self.step @ found)
        return (found[:, :-1] + 0.01 * start[:, :-1].sum(axis=0) / max(1, start[:, -1].sum())) / (found[:, -1:] + 0.01)
