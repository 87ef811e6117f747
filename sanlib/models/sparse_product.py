"""For models whose scores are the entries of a product of two sparse matrices, as sums over common neighbours are."""

from functools import cached_property

import numpy as np

from sanlib.core.sparse import Array, Matrix
from sanlib.models.base import Model
from sanlib.solvers.product import Product
from sanlib.solvers.top import TopLists


class SparseProductModel(Model):
    """A subclass gives the two products. They are never formed, and most of their entries are 0."""

    _has_sparse_scores = True

    @cached_property
    def _link_scores(self) -> Product:
        """Users by users."""
        raise NotImplementedError

    @cached_property
    def _attribute_scores(self) -> Product:
        """Users by attributes."""
        raise NotImplementedError

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self._link_scores.at(i, j)

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self._link_scores.block(rows)[:, start:].toarray()

    def _sparse_link_block(self, rows: Array) -> Matrix:
        return self._link_scores.block(rows)

    def top_links(self, rows: Array, k: int) -> TopLists:
        return self._link_scores.top(rows, self.san.social, self.san.user_keys, self._users_by_key, k)

    def _top_links_among(self, rows: Array, k: int, allowed: Array) -> TopLists:
        return self._link_scores.top(rows, self.san.social, self.san.user_keys, self._users_by_key, k, allowed)

    @cached_property
    def _users_by_key(self) -> Array:
        """The order in which users who score 0 fill up a short list."""
        return np.argsort(self.san.user_keys)

    def attribute_block(self, rows: Array) -> Array:
        return self._attribute_scores.block(rows).toarray()

    def _attribute_pairs(self, users: Array, attributes: Array) -> Array:
        return self._attribute_scores.at(users, attributes)
