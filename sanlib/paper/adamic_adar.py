"""AA-SAN."""

from sanlib.core import sparse
from sanlib.core.sparse import Array
from sanlib.paper.common_neighbors import CommonNeighbors


class AdamicAdar(CommonNeighbors):
    """score = the sum of w(t) / log(degree of t) over the common neighbours t.

    For a social link the degree counts t's social neighbours. For an attribute link it counts t's friends and
    attributes together. A node of degree 1 joins no pair, and adds nothing.

    >>> from sanlib import SAN
    >>> AdamicAdar().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")])).score_links([("ann", "cy")])  # 1 / log 2
    array([1.44269504])
    """

    name = "AA-SAN"

    def discount(self, degrees: Array) -> Array:
        return sparse.reciprocal_log(degrees)
