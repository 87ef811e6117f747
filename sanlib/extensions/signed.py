"""Adamic-Adar with evidence against an attribute: negative attribute links, and what mutex links rule out."""

import numpy as np

from sanlib.core import sparse
from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.paper.adamic_adar import AdamicAdar

DECIMALS = 9  # so that votes which cancel give exactly 0


class SignedAdamicAdar(AdamicAdar):
    """AA-SAN in which a friend who lacks an attribute votes against it. Social links score as in AA-SAN.

    A friend lacks an attribute by a negative link, or by holding another of its mutex group. Such a vote is shared
    among the group's other attributes, so that a group of many values does not drown the votes in favour.

    Examples
    --------
    One of Ann's two friends has Yale, and the other is known to lack it:

    >>> from sanlib import SAN
    >>> friends = [("ann", "bo"), ("ann", "cy")]
    >>> san = SAN.from_links(friends, positive=[("bo", "Yale"), ("cy", "MIT")], negative=[("cy", "Yale")])
    >>> SignedAdamicAdar().fit(san).score_attributes([("ann", "Yale")])
    array([0.])
    """

    name = "Signed AA-SAN"
    _has_negative_scores = True
    _attribute_pairs = Model._attribute_pairs  # from `attribute_block`, and not from AA-SAN's product

    def attribute_block(self, rows: Array) -> Array:
        in_favour = super().attribute_block(rows)

        mutex = self.san.mutex
        shares = sparse.scaled(mutex, rows=sparse.reciprocal(sparse.counts(mutex) - 1))
        for_whole_group = in_favour @ mutex.T @ shares
        for_the_others = for_whole_group - in_favour * shares.sum(axis=0)

        weighted_friends = self._attribute_scores.left[rows]
        denials = (weighted_friends @ sparse.pattern(self.san.negative)).toarray()
        return np.round(in_favour - for_the_others - denials, DECIMALS)
