"""New networks from old ones: parts kept, parts hidden and parts added."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.errors import Unsupported, check_share
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix


def keep_links(san: SAN, keep: Array) -> SAN:
    """Keep the social links that a mask over `san.links` marks."""
    i, j = (end[keep] for end in san.links)
    history = None if san.history is None else san.history[keep].reset_index(drop=True)
    return san.replace(social=sparse.undirected(i, j, san.n_users, sparse.values_at(san.social, i, j)), history=history)


def keep_users(san: SAN, keep: Array) -> SAN:
    """Keep the users that a mask marks, and the links among them."""
    i, j = san.links
    return san.replace(
        social=san.social[keep][:, keep],
        positive=san.positive[keep],
        negative=san.negative[keep],
        users=san.users[keep],
        user_weights=san.user_weights[keep],
        history=None if san.history is None else san.history[keep[i] & keep[j]].reset_index(drop=True),
    )


def keep_attributes(san: SAN, keep: Array) -> SAN:
    """Keep the attributes that a mask marks."""
    return san.replace(
        positive=san.positive[:, keep],
        negative=san.negative[:, keep],
        mutex=san.mutex[:, keep],
        attributes=san.attributes[keep],
        attribute_types=san.attribute_types[keep],
        attribute_weights=san.attribute_weights[keep],
    )


def links_among(source: SAN, target: SAN) -> Matrix:
    """The social links of `source` between users of `target`, in the row numbers of `target`."""
    if source.users.equals(target.users):
        return source.social
    rows = target.users.get_indexer(source.users)
    i, j = source.links
    keep = (rows[i] >= 0) & (rows[j] >= 0)
    i, j = i[keep], j[keep]
    return sparse.undirected(rows[i], rows[j], target.n_users, sparse.values_at(source.social, i, j))


def hold_out_links(san: SAN, share: float, seed: int) -> SAN:
    """Remove a random share of the social links."""
    check_share("The share of links to hold out", share)
    i, j = san.links
    keep = np.ones(len(i), dtype=bool)
    keep[labels.draw(san.pair_keys(i, j), max(1, round(share * len(i))), seed)] = False
    return keep_links(san, keep)


def without_repeats(san: SAN) -> SAN:
    """As if each link had been made once, at its beginning."""
    return san if san.history is None else san.replace(history=san.history.assign(last=san.history["first"], count=1))


def without_weights(san: SAN) -> SAN:
    """Give every social link the weight 1."""
    return san.replace(social=sparse.pattern(san.social))


def without_types(san: SAN, types: Sequence) -> SAN:
    """Remove the attributes of these types."""
    unwanted = san.attribute_types.isin(types)
    return keep_attributes(san, ~unwanted) if unwanted.any() else san


def hide_attributes(san: SAN, share: float, seed: int) -> tuple[SAN, Array]:
    """Remove all attribute links of a random share of the users who have any. Returns the network and their rows."""
    check_share("The share of users to hide", share)
    eligible = np.flatnonzero(sparse.counts(san.positive))
    if len(eligible) < 2:
        raise Unsupported("Fewer than two users have attributes, so none can be hidden and inferred.")
    count = min(max(1, round(share * len(eligible))), len(eligible) - 1)
    rows = np.sort(eligible[labels.draw(san.user_keys[eligible], count, seed)])
    visible = np.ones(san.n_users)
    visible[rows] = 0
    hidden = san.replace(positive=sparse.scaled(san.positive, visible), negative=sparse.scaled(san.negative, visible))
    return hidden, rows


def thin_attributes(san: SAN, share: float, seed: int) -> SAN:
    """Remove each positive attribute link with this chance."""
    users, attributes = sparse.entries(san.positive)
    keep = labels.hash_keys(san.user_keys[users] + san.attribute_keys[attributes], seed) > share * 2**64
    return san.replace(positive=sparse.kept(san.positive, keep))


def hide_cells(san: SAN, types: Sequence, share: float, seed: int) -> tuple[SAN, Array]:
    """Remove each known cell, which is all that a user has and lacks of one of these types, with this chance.

    Returns the network, and a mask of the hidden cells as users by types.
    """
    check_share("The share of cells to hide", share)
    kinds = labels.as_index(types).get_indexer(san.attribute_types)
    lots = labels.hash_keys(san.user_keys[:, None] + labels.hash_keys(labels.hashes(types)), seed)
    known = np.zeros((san.n_users, len(types) + 1), bool)  # the last column takes all other types
    known[sparse.entries(san.positive)[0], kinds[san.positive.indices]] = True
    hidden = known & np.pad(lots < share * 2.0**64, ((0, 0), (0, 1)))

    def visible(matrix: Matrix) -> Matrix:
        users, attributes = sparse.entries(matrix)
        return sparse.kept(matrix, ~hidden[users, kinds[attributes]])

    return san.replace(positive=visible(san.positive), negative=visible(san.negative)), hidden[:, :-1]


def add_attributes(san: SAN, users: Array, attributes: Array, weights: Array | None = None) -> SAN:
    """Add positive attribute links, given by row and column numbers."""
    return san.replace(positive=san.positive.maximum(sparse.from_pairs(users, attributes, san.positive.shape, weights)))


def with_users(san: SAN, users: pd.Index) -> SAN:
    """Add, without links, those of the users whom the network lacks."""
    extra = users[san.users.get_indexer(users) < 0]
    if not len(extra):
        return san
    n = san.n_users + len(extra)
    social, positive, negative = san.social.copy(), san.positive.copy(), san.negative.copy()
    social.resize((n, n))
    positive.resize((n, san.n_attributes))
    negative.resize((n, san.n_attributes))
    weights = np.r_[san.user_weights, np.ones(len(extra))]
    everyone = labels.as_index([*san.users, *extra])
    return san.replace(social=social, positive=positive, negative=negative, users=everyone, user_weights=weights)
