"""New networks from old ones: parts kept, parts hidden and parts added."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.errors import Unsupported, check_share
from sanlib.core.network import SAN, keep_attributes
from sanlib.core.sparse import Array, Matrix


def keep_links(san: SAN, keep: Array) -> SAN:
    """Keep the social links that a mask over `san.links` marks."""
    i, j = san.links
    weights = sparse.values_at(san.social, i[keep], j[keep])
    social = sparse.undirected(i[keep], j[keep], san.n_users, weights)
    return san.replace(social=social, history=_history_of(san, keep))


def keep_users(san: SAN, keep: Array) -> SAN:
    """Keep the users that a mask marks, and the links among them."""
    i, j = san.links
    return san.replace(
        social=san.social[keep][:, keep],
        positive=san.positive[keep],
        negative=san.negative[keep],
        users=san.users[keep],
        user_weights=san.user_weights[keep],
        history=_history_of(san, keep[i] & keep[j]),
    )


def in_order(san: SAN, order: Array) -> SAN:
    """The same network, with its users in this order of their rows."""
    history = san.history
    if history is not None:
        new_rows = np.argsort(order)[np.array(san.links)]
        history = history.iloc[np.lexsort((new_rows.max(axis=0), new_rows.min(axis=0)))].reset_index(drop=True)

    return san.replace(
        social=san.social[order][:, order],
        positive=san.positive[order],
        negative=san.negative[order],
        users=san.users[order],
        user_weights=san.user_weights[order],
        history=history,
    )


def _history_of(san: SAN, keep: Array) -> pd.DataFrame | None:
    if san.history is None:
        return None
    return san.history[keep].reset_index(drop=True)


def links_among(source: SAN, target: SAN) -> Matrix:
    """The social links of `source` between users of `target`, in the row numbers of `target`."""
    if source.users.equals(target.users):
        return source.social
    row_in_target = target.users.get_indexer(source.users)
    i, j = source.links
    has_both_users = (row_in_target[i] >= 0) & (row_in_target[j] >= 0)
    i = i[has_both_users]
    j = j[has_both_users]
    return sparse.undirected(row_in_target[i], row_in_target[j], target.n_users, sparse.values_at(source.social, i, j))


def hold_out_links(san: SAN, share: float, seed: int) -> SAN:
    """Remove a random share of the social links, and at least one."""
    check_share("The share of links to hold out", share)
    keys = san.pair_keys(*san.links)
    hidden = labels.draw(keys, max(1, round(share * len(keys))), seed)

    keep = np.ones(len(keys), dtype=bool)
    keep[hidden] = False
    return keep_links(san, keep)


def without_repeats(san: SAN) -> SAN:
    """As if each link had been made once, at its beginning."""
    if san.history is None:
        return san
    return san.replace(history=san.history.assign(last=san.history["first"], count=1))


def without_weights(san: SAN) -> SAN:
    """Give every social link the weight 1."""
    return san.replace(social=sparse.pattern(san.social))


def without_types(san: SAN, types: Sequence) -> SAN:
    """Remove the attributes of these types."""
    is_unwanted = san.attribute_types.isin(types)
    if not is_unwanted.any():
        return san
    return keep_attributes(san, ~is_unwanted)


def hide_attributes(san: SAN, share: float, seed: int) -> tuple[SAN, Array]:
    """Remove all attribute links of a random share of the users who have any. Returns the network and their rows."""
    check_share("The share of users to hide", share)
    profiled = np.flatnonzero(sparse.counts(san.positive))
    if len(profiled) < 2:
        raise Unsupported("Fewer than two users have attributes, so none can be hidden and inferred.")

    count = max(1, round(share * len(profiled)))
    count = min(count, len(profiled) - 1)  # one must be left to infer from
    rows = np.sort(profiled[labels.draw(san.user_keys[profiled], count, seed)])

    visible = np.ones(san.n_users)
    visible[rows] = 0
    hidden = san.replace(positive=sparse.scaled(san.positive, visible), negative=sparse.scaled(san.negative, visible))
    return hidden, rows


def thin_attributes(san: SAN, share: float, seed: int) -> SAN:
    """Remove each positive attribute link with this probability."""
    users, attributes = sparse.entries(san.positive)
    is_removed = labels.is_drawn(san.user_keys[users] + san.attribute_keys[attributes], share, seed)
    return san.replace(positive=sparse.kept(san.positive, ~is_removed))


def hide_cells(san: SAN, types: Sequence, share: float, seed: int) -> tuple[SAN, Array]:
    """Remove each known cell with this probability. A cell is all that a user has and lacks of one of these types.

    Returns the network, and a mask of the hidden cells as users by types.
    """
    check_share("The share of cells to hide", share)
    cell_keys = san.user_keys[:, None] + labels.hash_keys(labels.hashes(types))
    is_hidden = known_cells(san, types) & labels.is_drawn(cell_keys, share, seed)
    return without_cells(san, types, is_hidden), is_hidden


def known_cells(san: SAN, types: Sequence) -> Array:
    """A mask of the cells with a value, as users by these types."""
    type_of = labels.as_index(types).get_indexer(san.attribute_types)
    users, attributes = sparse.entries(san.positive)

    is_known = np.zeros((san.n_users, len(types) + 1), bool)  # other types have the number -1, and so the last column
    is_known[users, type_of[attributes]] = True
    return is_known[:, :-1]


def without_cells(san: SAN, types: Sequence, is_hidden: Array) -> SAN:
    """Remove the cells that a mask of users by these types marks."""
    type_of = labels.as_index(types).get_indexer(san.attribute_types)
    is_hidden = np.pad(is_hidden, ((0, 0), (0, 1)))  # a last column for the other types, whose number is -1

    def visible(matrix: Matrix) -> Matrix:
        rows, columns = sparse.entries(matrix)
        return sparse.kept(matrix, ~is_hidden[rows, type_of[columns]])

    return san.replace(positive=visible(san.positive), negative=visible(san.negative))


def add_attributes(san: SAN, users: Array, attributes: Array, weights: Array | None = None) -> SAN:
    """Add positive attribute links, given by row and column numbers."""
    added = sparse.from_pairs(users, attributes, san.positive.shape, weights)
    return san.replace(positive=san.positive.maximum(added))
