"""Links that come in groups, as a paper makes co-authors of all its authors."""

import numpy as np
import scipy.sparse as sp

from sanlib.core import labels, sparse
from sanlib.core.edits import keep_links
from sanlib.core.network import SAN
from sanlib.core.overlap import shared_counts
from sanlib.core.sparse import Array

FULL_CLUSTERING = 1 - 1e-9  # all of a user's friends know each other, up to round-off
FEWEST_FRIENDS = 3  # with fewer, friends often know each other by chance
SHARE_IN_CLIQUES = 0.4  # of the users with that many friends, above which a network counts as made of groups


def comes_in_groups(san: SAN, clustering: Array) -> bool:
    """Whether many users have only friends who all know each other, given each user's clustering coefficient."""
    has_enough_friends = san.degrees >= FEWEST_FRIENDS
    if not has_enough_friends.any():
        return False
    return bool((clustering[has_enough_friends] > FULL_CLUSTERING).mean() > SHARE_IN_CLIQUES)


def hold_out_groups(san: SAN, clustering: Array, share: float, seed: int) -> SAN:
    """Remove a random share of the groups.

    The data does not list the groups. But a user whose friends all know each other is in just one, which consists of
    that user and those friends. A link stays if a group that stays has it too.
    """
    in_one_group = np.flatnonzero((clustering > FULL_CLUSTERING) | (san.degrees == 1))
    circles = sp.csr_array(san.social + sp.eye_array(san.n_users))
    groups = sparse.pattern(circles[in_one_group])

    # A group may be found through several of its members. The sum of all members' keys is the same each time.
    group_keys = np.add.reduceat(san.user_keys[groups.indices], groups.indptr[:-1])
    is_hidden = labels.is_drawn(group_keys, share, seed)

    in_hidden_group = shared_counts(groups[is_hidden].T.tocsr(), *san.links) > 0
    in_kept_group = shared_counts(groups[~is_hidden].T.tocsr(), *san.links) > 0
    return keep_links(san, in_kept_group | ~in_hidden_group)
