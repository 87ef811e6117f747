"""What keeps the work on a huge network in proportion to its links.

A user with 10,000 friends makes 50 million pairs with a common friend, and so does an attribute with 10,000 holders.
Such *hubs* say little about any one of those pairs. So candidates are sought only among a hub's most active members,
and walks, long paths and circles go around hubs. Sums over the common friends of a given pair stay exact.
"""

import numpy as np

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix

HUGE_USERS = 50_000
HUB_SIZE = 400  # friends or holders, above which a node is a hub; at 100, dense networks lost a fifth of their hits
MEMBERS_OFFERED = 200  # by each friend or attribute of a user, as that user's candidates
SHARE_OF_HUBS = 0.1  # of the links, from which hubs lead a network


def is_led_by_hubs(san: SAN) -> bool:
    """Whether many links end at a hub, as on a forum. Among co-authors few do."""
    i, j = san.links
    has_hub = np.maximum(san.degrees[i], san.degrees[j]) > HUB_SIZE
    return bool(has_hub.sum() > SHARE_OF_HUBS * len(i))


def without_hubs(san: SAN) -> SAN:
    """The same users and attributes, without any link to a hub."""
    is_small = san.degrees <= HUB_SIZE
    i, j = sparse.entries(san.social)
    social = sparse.kept(san.social, is_small[i] & is_small[j])
    positive = sparse.kept(san.positive, san.holders[san.positive.indices] <= HUB_SIZE)
    return san.replace(social=social, positive=positive, history=None)


def most_active_members(members: Matrix, by_activity: Array) -> Matrix:
    """Keep in each row of nodes by users only the entries of the users who come first in `by_activity`."""
    in_order = members[:, by_activity].sorted_indices()
    place_in_row = np.arange(in_order.nnz) - np.repeat(in_order.indptr[:-1], sparse.counts(in_order))
    return sparse.kept(in_order, place_in_row < MEMBERS_OFFERED)[:, np.argsort(by_activity)]
