"""AA-SAN (section 3.2.1): common neighbours, of which the popular ones count for less.

For a social link,

    score(u, v) = Σ w(t) / log |Γs+(t)|    over t in Γ+(u) ∩ Γ+(v),

so a neighbour's degree counts only users: the friends of a user, or the holders of an attribute. For an attribute link,

    score(u, a) = Σ w(t) / log |Γ+(t)|     over t in Γs+(u) ∩ Γs+(a),

so there a friend's degree counts their attributes too. These are CN-SAN's sums with a factor on each term, and
`common_neighbors.py` passes each of the two degrees to `discount`.
"""

from sanlib.core import sparse
from sanlib.core.sparse import Array
from sanlib.paper.common_neighbors import CommonNeighbors


class AdamicAdar(CommonNeighbors):
    """AA-SAN: common neighbours, each divided by the logarithm of its degree. It has nothing to tune.

    Notes
    -----
    score(u, v) = Σ w(t) / log(degree of t) over the common neighbours t. For a social link the degree counts the users
    among t's neighbours. For an attribute link it counts t's friends and attributes together. A node of degree 1 joins
    no pair, and adds nothing.

    References
    ----------
    Gong et al. 2012, section 3.2.1, after Adamic and Adar 2003.

    Examples
    --------
    Ann and Cy share Bo, who has two friends, so they score 1 / log 2:

    >>> from sanlib import SAN
    >>> AdamicAdar().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")])).score_links([("ann", "cy")])
    array([1.44269504])
    """

    name = "AA-SAN"

    def discount(self, degrees: Array) -> Array:
        return sparse.reciprocal_log(degrees)  # 1 / log(degree)
