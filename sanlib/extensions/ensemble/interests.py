"""How much more often than chance a user's attributes occur among another user's recent friends.

    lift(u, v) = the sum over attributes a of  own(u, a) * circle(v, a) / overall(a)

`own` shares a weight of 1 equally among a user's attributes. `circle` is the mean of that over v's friends, and
`overall` the mean over everyone's friends. The lift is 1 for no affinity. If links form around subjects, as questions
and answers do, it multiplies the chance that u's next link goes to v. That holds also for a hub whose own profile has
nearly every attribute, and so says nothing.

On a huge network `circle` would be nearly dense, so both it and `own` are kept as a few principal components.
"""

from typing import NamedTuple

import numpy as np
from sklearn.utils.extmath import randomized_svd

from sanlib.core import labels, sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix

COMPONENTS = 64  # which found as many links as the exact lift did
SAMPLED_USERS = 30_000  # from whose profiles the components are found
POWER_ITERATIONS = 3
PRIOR_LINKS = 1  # a circle is mixed with the overall mean, as if that came from links of this weight


class Interests(NamedTuple):
    """Users by components, scaled so that lift(u, v) is the dot product of own[u] and circle[v]."""

    own: Array
    circle: Array

    @classmethod
    def of(cls, san: SAN, links: Matrix) -> "Interests":
        """Find the interests, with each friend weighted as in `links`. An empty profile gets the overall ones."""
        shares = sparse.scaled(san.positive, columns=san.attribute_weights)
        totals = shares.sum(axis=1)
        shares = sparse.scaled(shares, rows=sparse.reciprocal(totals))
        strengths = links.sum(axis=1)

        weight_of_user = strengths + PRIOR_LINKS
        overall = weight_of_user @ shares
        if not overall.any():
            return cls(*np.ones((2, san.n_users, 1), np.float32))
        overall /= overall.sum()

        scaled = sparse.scaled(shares, columns=sparse.reciprocal(np.sqrt(overall)))
        components = _components(san, sparse.scaled(scaled, rows=np.sqrt(weight_of_user)), np.sqrt(overall))
        typical = np.sqrt(overall) @ components
        own = scaled @ components
        own[totals == 0] = typical
        circle = (links @ own + PRIOR_LINKS * typical) / weight_of_user[:, None]
        return cls(own.astype(np.float32), circle.astype(np.float32))


def _components(san: SAN, profiles: Matrix, typical: Array) -> Array:
    """Attributes by components: the `typical` profile, and the main ways in which profiles differ from it."""
    # Rows and columns are taken in the order of their keys, so that the order of the network's rows changes nothing.
    users = labels.draw(san.user_keys, SAMPLED_USERS, seed=0)
    by_key = np.argsort(san.attribute_keys)
    sample = profiles[users[np.argsort(san.user_keys[users])]][:, by_key]

    rank = min(COMPONENTS - 1, *sample.shape)
    _, values, vectors = randomized_svd(sample, rank, n_iter=POWER_ITERATIONS, random_state=0)
    found = vectors[values > 1e-9 * values[0]].T[np.argsort(by_key)]

    # With the typical profile among them, the lift of two typical users is exactly 1.
    basis, lengths, _ = np.linalg.svd(np.column_stack([typical, found]), full_matrices=False)
    return basis[:, lengths > 1e-6]
