"""Links that come in groups, as a paper makes co-authors of all its authors."""

import numpy as np
import scipy.sparse as sp

from sanlib.core import labels, sparse
from sanlib.core.edits import keep_links
from sanlib.core.network import SAN
from sanlib.core.sparse import Array

GROUPED = 0.4  # of the users with three friends or more, the share whose friends all know each other


def comes_in_groups(san: SAN, clustering: Array) -> bool:
    busy = san.degrees >= 3
    return bool(busy.any() and (clustering[busy] > 1 - 1e-9).mean() > GROUPED)


def hold_out_groups(san: SAN, clustering: Array, share: float, seed: int) -> SAN:
    """Remove a random share of the groups.

    A user whose friends all know each other is the witness of one group. A link stays if a group that stays has it.
    """
    witnesses = np.flatnonzero((clustering > 1 - 1e-9) | (san.degrees == 1))
    groups = sparse.pattern(sp.csr_array(san.social + sp.eye_array(san.n_users))[witnesses])
    keys = np.add.reduceat(san.user_keys[groups.indices], groups.indptr[:-1])  # the same for all witnesses of a group
    hidden = labels.hash_keys(keys, seed) < share * 2.0**64
    lost, held = (sparse.shared_counts(groups[these].T.tocsr(), *san.links) > 0 for these in (hidden, ~hidden))
    return keep_links(san, held | ~lost)


def without_their_attributes(earlier: SAN, later: SAN) -> SAN:
    """Remove the attributes that came with the later groups, as keywords come with a paper.

    Those are the ones that a user shares with a later friend, and with no earlier one.
    """
    (users, attributes), rows = sparse.entries(earlier.positive), later.users.get_indexer(earlier.users)
    before = sparse.values_at(earlier.social @ earlier.positive, users, attributes) > 0
    keep = before | (sparse.values_at(later.social[rows] @ later.positive, users, attributes) == 0)
    return earlier.replace(positive=sparse.kept(earlier.positive, keep))
