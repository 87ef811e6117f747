"""What keeps the inference of attributes on a crowded network in proportion to its links.

On a forum, nearly everyone shares a popular tag or a busy friend with tens of thousands of others. Asking all of those
for their attributes takes hours. So their votes are summed once for each attribute, as the share of its holders who
hold each other attribute. A user's features are then sums over their own few attributes.
"""

import numpy as np

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.profiles import Profiles
from sanlib.solvers.product import Product
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import round_for_ties

MOST_PATHS = 200_000_000  # between two users through a friend or an attribute, above which a large network is crowded
PRIOR_HOLDERS = 3  # made-up ones, so that the shares of a rare attribute's holders are not 0 or 1
FRIENDS_SHARE = 0.3  # of the short walks
STRONGEST_POWER = 3  # which leaves a sum of shares to the largest of them


def is_crowded(san: SAN) -> bool:
    """Whether there are too many users two steps from one another to visit them all."""
    n_paths = np.square(san.degrees, dtype=float).sum() + np.square(san.holders, dtype=float).sum()
    return bool(san.n_users > DENSE_USERS and n_paths > MOST_PATHS)


class Crowds:
    """How attributes go together, and what follows from that for a user."""

    def __init__(self, profiles: Profiles) -> None:
        held = profiles.held
        to_attribute = sparse.scaled(held, rows=sparse.reciprocal(profiles.sizes))  # one step of a walk

        # A holder with a long profile says less about which attributes go together.
        holders = to_attribute.T.tocsr()
        per_holder = 1 / (holders.sum(axis=1) + PRIOR_HOLDERS / max(1, profiles.sizes.mean()))
        together = sparse.scaled(holders @ held, rows=per_holder)
        onwards = sparse.scaled(holders @ to_attribute, rows=per_holder)

        self._through_friends = Product(FRIENDS_SHARE * profiles.step, to_attribute)
        self._through_attributes = Product((1 - FRIENDS_SHARE) * to_attribute, onwards)
        self._sums = {
            "similar users: broad": Product(profiles.tfidf, together),
            "similar users: near": Product(held, together.power(STRONGEST_POWER)),
            "similar users: backwards": Product(held, together.T.tocsr(), transposed=together),
        }

    def short_walks(self, rows: Array) -> Array:
        """Some users by all attributes: where a walk ends that goes to a friend, or to a holder of an own attribute."""
        scores = np.zeros((len(rows), self._through_friends.right.shape[1]))
        self._through_friends.add_block(rows, scores)
        self._through_attributes.add_block(rows, scores)
        return round_for_ties(scores)

    def features(self, users: Array, attributes: Array) -> dict[str, Array]:
        """How often each attribute goes with those that the user has."""
        return {name: product.at(users, attributes) for name, product in self._sums.items()}
