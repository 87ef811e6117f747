"""CN-SAN and AA-SAN: sums over the common neighbours of two nodes."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.sparse import Array, Matrix
from sanlib.models.base import Model
from sanlib.models.evidence import Parts
from sanlib.solvers.product import Product
from sanlib.solvers.top import Top


class CommonNeighbors(Model):
    """score(u, v) = the sum of w(t) over the common neighbours t, be they users or attributes.

    >>> from sanlib import SAN
    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale"), ("cy", "Yale")])
    >>> CommonNeighbors().fit(san).score_links([("ann", "cy")])
    array([2.])
    """

    name = "CN-SAN"
    sparse_scores = True

    def discount(self, degrees: Array) -> Array:
        """The factor on a common neighbour's weight."""
        return np.ones(len(degrees))

    @cached_property
    def link_votes(self) -> Array:
        """What each node, users and then attributes, adds to a social link between two of its neighbours."""
        san = self.san
        return np.r_[san.user_weights, san.attribute_weights] * self.discount(np.r_[san.degrees, san.holders])

    @cached_property
    def attribute_votes(self) -> Array:
        """What each user adds to a link between one of their friends and one of their attributes."""
        return self.san.user_weights * self.discount(self.san.degrees + sparse.counts(self.san.positive))

    @cached_property
    def link_matrix(self) -> Product:
        neighbors = sparse.pattern(sp.hstack([self.san.social, self.san.positive], format="csr"))
        return Product(sparse.scaled(neighbors, columns=self.link_votes), neighbors.T.tocsr(), neighbors)

    @cached_property
    def attribute_matrix(self) -> Product:
        friends = sparse.scaled(sparse.pattern(self.san.social), columns=self.attribute_votes)
        return Product(friends, sparse.pattern(self.san.positive))

    @cached_property
    def _by_key(self) -> Array:
        return np.argsort(self.san.user_keys)

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self.link_matrix.at(i, j)

    def sparse_link_block(self, rows: Array) -> Matrix:
        return self.link_matrix.block(rows)

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self.link_matrix.block(rows)[:, start:].toarray()

    def top_links(self, rows: Array, k: int) -> Top:
        return self.link_matrix.top(rows, self.san.social, self.san.user_keys, self._by_key, k)

    def top_among(self, rows: Array, k: int, allowed: Array) -> Top:
        return self.link_matrix.top(rows, self.san.social, self.san.user_keys, self._by_key, k, allowed)

    def attribute_block(self, rows: Array) -> Array:
        return self.attribute_matrix.block(rows).toarray()

    def attribute_pairs(self, users: Array, attributes: Array) -> Array:
        return self.attribute_matrix.at(users, attributes)

    def _parts(self, u: int, v: int, shared: Array) -> Parts:
        votes = self.link_votes if v < self.san.n_users else self.attribute_votes
        return Parts(votes[shared], "The contributions add up to the score.", "other evidence")
