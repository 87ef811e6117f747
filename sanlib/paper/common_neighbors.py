"""CN-SAN (section 3.2.1): the weights of the common neighbours of two nodes, added up.

    score(u, v) = Σ w(t)    over t in Γ+(u) ∩ Γ+(v)

The node v is a user for a social link, and an attribute for an attribute link. Let B be the 0/1 matrix of users by
nodes that marks Γ+(u) in row u. Then all the sums together are a product of matrices, such as B diag(w) Bᵀ.
"""

from functools import cached_property

import numpy as np

from sanlib.core import sparse
from sanlib.core.network import node_weights, social_degrees, total_degrees, user_rows
from sanlib.core.sparse import Array
from sanlib.models.evidence import Contributions
from sanlib.models.sparse_product import SparseProductModel
from sanlib.solvers.product import Product


class CommonNeighbors(SparseProductModel):
    """CN-SAN: the total weight of the common neighbours, be they users or attributes. It has nothing to tune.

    Notes
    -----
    score(u, v) = Σ w(t) over the common neighbours t. It uses the weights of nodes, and not those of links.

    References
    ----------
    Gong et al. 2012, section 3.2.1.

    Examples
    --------
    Ann and Cy share one friend and one school:

    >>> from sanlib import SAN
    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale"), ("cy", "Yale")])
    >>> CommonNeighbors().fit(san).score_links([("ann", "cy")])
    array([2.])
    """

    name = "CN-SAN"

    def discount(self, degrees: Array) -> Array:
        """The factor on a common neighbour's weight. It is 1 in CN-SAN, and 1 / log(degree) in AA-SAN.

        Parameters
        ----------
        degrees : array of int
            The degree of each node.

        Returns
        -------
        array of float

        Examples
        --------
        Another discount gives another method, here the resource allocation index:

        >>> from sanlib import SAN
        >>> class ResourceAllocation(CommonNeighbors):
        ...     name = "RA-SAN"
        ...
        ...     def discount(self, degrees):
        ...         return 1 / np.maximum(degrees, 1)
        >>> ResourceAllocation().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")])).score_links([("ann", "cy")])
        array([0.5])
        """
        return np.ones(len(degrees))

    @cached_property
    def _link_terms(self) -> Array:
        """The term of each node t in the score of a social link: w(t), discounted by |Γs+(t)|."""
        return node_weights(self.san) * self.discount(social_degrees(self.san))

    @cached_property
    def _attribute_terms(self) -> Array:
        """The term of each user t in the score of an attribute link: w(t), discounted by |Γ+(t)|."""
        san = self.san
        return san.user_weights * self.discount(total_degrees(san)[: san.n_users])

    @cached_property
    def _link_scores(self) -> Product:
        """The paper's S_S = B diag(terms) Bᵀ."""
        neighbors = sparse.pattern(user_rows(self.san))
        weighted = sparse.scaled(neighbors, columns=self._link_terms)
        return Product(weighted, neighbors.T.tocsr(), transposed=neighbors)

    @cached_property
    def _attribute_scores(self) -> Product:
        """The paper's S_A. The common neighbours of a user and an attribute are the friends who hold it."""
        friends = sparse.pattern(self.san.social)
        weighted = sparse.scaled(friends, columns=self._attribute_terms)
        return Product(weighted, sparse.pattern(self.san.positive))

    def _contributions(self, u: int, v: int, shared: Array) -> Contributions:
        terms = self._link_terms if v < self.san.n_users else self._attribute_terms
        return Contributions(terms[shared], "The contributions add up to the score.", "other evidence")


class CommonAttributes(CommonNeighbors):
    """CN-SAN over attributes alone: the number that two users share. It is a feature of SLP-II and of SRW."""

    name = "Common attributes"

    @cached_property
    def _link_terms(self) -> Array:
        return np.r_[np.zeros(self.san.n_users), self.san.attribute_weights]
