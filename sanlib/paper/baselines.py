"""The two methods that any other must beat."""

import numpy as np

from sanlib.core import labels
from sanlib.core.sparse import Array
from sanlib.models.base import Model


class Random(Model):
    """Guessing. Without a seed all scores tie, which gives the exact expectation: an AUC of 0.5."""

    name = "Random"

    def __init__(self, seed: int | None = None) -> None:
        self.seed = seed

    def _guess(self, keys: Array) -> Array:
        return np.zeros(keys.shape) if self.seed is None else labels.hash_keys(keys, self.seed) / 2.0**64

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self._guess(self.san.pair_keys(i, j))

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self._guess(self.san.user_keys[rows, None] + self.san.user_keys[start:])

    def attribute_block(self, rows: Array) -> Array:
        return self._guess(self.san.user_keys[rows, None] + self.san.attribute_keys)


class Baseline(Model):
    """Popularity. An attribute scores its share of the users, and a pair of users the product of their degrees."""

    name = "BASELINE"

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self.san.degrees[i].astype(float) * self.san.degrees[j]

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return np.outer(self.san.degrees[rows].astype(float), self.san.degrees[start:])

    def attribute_block(self, rows: Array) -> Array:
        return np.tile(self.san.holders / self.san.n_users, (len(rows), 1))
