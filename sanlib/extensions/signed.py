"""Adamic-Adar with evidence against an attribute: negative attribute links, and what mutex links rule out."""

import numpy as np

from sanlib.core import sparse
from sanlib.core.sparse import Array
from sanlib.models.base import LOWEST, Model
from sanlib.paper.adamic_adar import AdamicAdar


class SignedAdamicAdar(AdamicAdar):
    """A friend who lacks an attribute votes against it. Social links score as in AA-SAN.

    A friend lacks it by a negative link, or by holding a rival in a mutex group. A vote against rivals is shared among
    them, so that a group of many values does not drown the votes in favour.
    """

    name = "Signed AA-SAN"
    floor = LOWEST
    attribute_pairs = Model.attribute_pairs

    def attribute_block(self, rows: Array) -> Array:
        mutex, votes = self.san.mutex, super().attribute_block(rows)
        shares = sparse.scaled(mutex, sparse.reciprocal(sparse.counts(mutex) - 1))
        rivals = votes @ mutex.T @ shares - votes * shares.sum(axis=0)
        denials = self.attribute_matrix.left[rows] @ sparse.pattern(self.san.negative)
        return np.round(votes - rivals - denials.toarray(), 9)
