"""Random and BASELINE (section 5.1): the two methods that any other must beat.

    BASELINE:  score(u, a) = |Γs+(a)| / N

The paper uses BASELINE for attributes only. Its counterpart for links here is the product of the two users' degrees.
"""

import numpy as np

from sanlib.core import labels
from sanlib.core.sparse import Array
from sanlib.models.base import Model


class Random(Model):
    """Guessing. It has nothing to tune.

    Parameters
    ----------
    seed : int, optional
        With a seed, each pair gets a random score from 0 to 1. Without one all scores tie, which gives the exact
        expectation of a random ranking: an AUC of 0.5.

    Examples
    --------
    >>> from sanlib import evaluate_links, synthesize
    >>> _, train, test = synthesize(200)
    >>> evaluate_links(Random(), train, test).auc
    0.5
    """

    name = "Random"

    def __init__(self, seed: int | None = None) -> None:
        self.seed = seed

    def _guess(self, keys: Array) -> Array:
        if self.seed is None:
            return np.zeros(keys.shape)
        return labels.hash_keys(keys, self.seed) / labels.KEY_RANGE

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self._guess(self.san.pair_keys(i, j))

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self._guess(self.san.user_keys[rows, None] + self.san.user_keys[start:])

    def attribute_block(self, rows: Array) -> Array:
        return self._guess(self.san.user_keys[rows, None] + self.san.attribute_keys)


class Baseline(Model):
    """BASELINE: popularity. It has nothing to tune.

    Notes
    -----
    An attribute scores the share of the users who hold it, and a pair of users the product of their degrees.

    References
    ----------
    Gong et al. 2012, section 5.1.

    Examples
    --------
    >>> from sanlib import SAN
    >>> Baseline().fit(SAN.from_links([("ann", "bo")], [("bo", "Yale")])).score_attributes([("ann", "Yale")])
    array([0.5])
    """

    name = "BASELINE"

    def link_pairs(self, i: Array, j: Array) -> Array:
        degrees = self.san.degrees
        return degrees[i].astype(float) * degrees[j]

    def link_block(self, rows: Array, start: int = 0) -> Array:
        degrees = self.san.degrees
        return np.outer(degrees[rows].astype(float), degrees[start:])

    def attribute_block(self, rows: Array) -> Array:
        shares = self.san.holders / self.san.n_users
        return np.tile(shares, (len(rows), 1))
