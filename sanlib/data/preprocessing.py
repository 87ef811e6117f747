"""The paper's pipeline from a raw crawl to the networks of its Table 1 (section 4)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import edits, sparse
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN


def mutual_links(follows: pd.DataFrame) -> pd.DataFrame:
    """The pairs who follow each other, once each, from a frame whose first two columns are follower and followed.

    >>> mutual_links(pd.DataFrame([("ann", "bo"), ("bo", "ann"), ("spam", "ann")])).values.tolist()
    [['ann', 'bo']]
    """
    codes, users = pd.factorize(follows.iloc[:, :2].to_numpy().ravel())
    directed = sparse.from_pairs(codes[::2], codes[1::2], (len(users), len(users)))
    i, j = directed.multiply(directed.T).nonzero()
    return pd.DataFrame({"source": users[i[i < j]], "target": users[j[i < j]]})


def vocabulary(profiles: pd.DataFrame, frequency: int = 3) -> pd.Index:
    """The attributes that at least `frequency` users have, from a frame with columns user and attribute."""
    holders = profiles.groupby("attribute")["user"].nunique()
    return holders.index[holders >= frequency]


def largest_component(san: SAN, k: int) -> SAN:
    """The largest connected social network of users with k attributes or more, and the attributes that they hold."""
    rich = edits.keep_users(san, sparse.counts(san.positive) >= k)
    if not rich.n_users:
        raise Unsupported(f"No user has {k} attributes or more.")
    component = sp.csgraph.connected_components(rich.social, directed=False)[1]
    chosen = np.lexsort((rich.user_keys, -np.bincount(component)[component]))[0]  # among equals, not by row order
    core = edits.keep_users(rich, component == component[chosen])
    return edits.keep_attributes(core, core.holders > 0)


def with_links_of(san: SAN, later: SAN) -> SAN:
    """The users and attributes of one snapshot, with the social links that they have in another."""
    return san.replace(social=edits.links_among(later, san), history=None, name=later.name)


def fill_vanished(snapshots: Sequence[SAN]) -> tuple[SAN, ...]:
    """Give each snapshot the social links of the earlier ones, and their users where those vanished too."""
    filled = [snapshots[0]]
    for san in snapshots[1:]:
        san = edits.with_users(san, filled[-1].users)
        earlier = edits.links_among(filled[-1], san)
        vanished = earlier - earlier.multiply(sparse.pattern(san.social))
        filled.append(san.replace(social=san.social + vanished, history=None) if vanished.count_nonzero() else san)
    return tuple(filled)
