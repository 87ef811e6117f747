"""Links that vanish between snapshots, simulated at the rates of the paper's crawl.

A link is *missing* if an earlier snapshot has it and a later one does not. The paper has two categories of them. In
category 1 both ends still show some friends. In category 2 one end shows none, as when a user hides their whole list.
"""

from collections.abc import Sequence

import numpy as np

from sanlib.core import edits, labels, sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array

# Table 1: 383 of JUL4's 7,062 links are absent from the raw AUG4, and 678 of AUG4's 7,813 from the raw SEP4.
RATES = (383 / 7062, 678 / 7813)
WHOLE_LISTS = 0.8  # Tables 3(d) and 3(e) imply this share in category 2, where a user hid every link
SEED_OFFSET = 7_919  # keeps these draws apart from other samples that use the same keys and seed


def simulate_vanishing(snapshots: Sequence[SAN], seed: int = 0) -> tuple[SAN, ...]:
    """Show three snapshots as a crawler would see them if users hid links.

    The second lacks 5.4% of the links of the first, and the third 8.7% of those of the second, as in the paper's
    Table 1. About four fifths of those go because a user hides all their friends. What is hidden stays hidden.

    Parameters
    ----------
    snapshots : sequence of SAN
        A growing network, oldest first. Only the first three are used.
    seed : int
        Chooses who hides what.

    Returns
    -------
    tuple of SAN
        The first has all its links. The later ones are what a model sees, so they keep only the types of attribute
        that the first has.

    Examples
    --------
    >>> from sanlib import synthesize
    >>> data = synthesize(users=200)
    >>> [san.summary()["social_links"] for san in data]
    [272, 301, 312]
    >>> [san.summary()["social_links"] for san in simulate_vanishing(data)]
    [272, 285, 286]
    """
    first_types = set(snapshots[0].attribute_types)
    snapshots = [edits.without_types(san, list(set(san.attribute_types) - first_types)) for san in snapshots]

    # What is hidden is remembered by its keys, because row numbers differ between snapshots.
    private_users = np.zeros(0, np.uint64)
    single_links = np.zeros(0, np.uint64)

    crawled = [snapshots[0]]
    for step, (before, san, rate) in enumerate(zip(snapshots, snapshots[1:], RATES)):
        step_seed = len(RATES) * seed + step + SEED_OFFSET
        i, j = san.links
        link_keys = san.pair_keys(i, j)
        is_old = sparse.values_at(edits.links_among(before, san), i, j) > 0
        n_missing = round(rate * is_old.sum())

        is_private = _choose_private_users(san, private_users, is_old, int(WHOLE_LISTS * n_missing), step_seed)
        private_users = san.user_keys[is_private]
        is_hidden = is_private[i] | is_private[j] | np.isin(link_keys, single_links)

        # Single links make up the rest.
        candidates = np.flatnonzero(is_old & _can_hide_singly(san, is_hidden))
        n_single = max(0, n_missing - int((is_hidden & is_old).sum()))
        chosen = candidates[labels.draw(link_keys[candidates], n_single, step_seed)]
        is_hidden[chosen] = True
        single_links = np.r_[single_links, link_keys[chosen]]

        crawled.append(edits.keep_links(san, ~is_hidden))
    return tuple(crawled)


def in_category_1(train: SAN, pairs: tuple[Array, Array]) -> Array:
    """Tell which missing links have two ends that still show some friends. The others are in category 2.

    Parameters
    ----------
    train : SAN
        The snapshot from which the links are missing.
    pairs : tuple of two arrays of int
        The row numbers in `train` of the links' two ends.

    Returns
    -------
    array of bool

    Examples
    --------
    >>> train = SAN([[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]])  # user 3 shows no friends
    >>> in_category_1(train, ([0, 0], [2, 3]))
    array([ True, False])
    """
    shows_friends = train.degrees > 0
    return shows_friends[pairs[0]] & shows_friends[pairs[1]]


def only_category_1(train: SAN, earlier: SAN) -> SAN:
    """Take the links of category 2 out of an earlier snapshot, so that a test looks only for those of category 1.

    Parameters
    ----------
    train : SAN
        The snapshot from which links are missing.
    earlier : SAN
        The snapshot that has them.

    Returns
    -------
    SAN
        `earlier` without the links of users who show no friends in `train`.

    Examples
    --------
    >>> earlier = SAN.from_links([("ann", "bo"), ("bo", "cy"), ("ann", "cy"), ("cy", "di")])
    >>> train = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("di", "Yale")])
    >>> only_category_1(train, earlier).degrees.tolist()  # ann-cy stays, and cy-di goes
    [2, 2, 2, 0]
    """
    shows_friends = earlier.users.isin(train.users[train.degrees > 0])
    i, j = earlier.links
    return edits.keep_links(earlier, shows_friends[i] & shows_friends[j])


def _choose_private_users(san: SAN, already_private: Array, is_old: Array, most_links: int, seed: int) -> Array:
    """A mask of the users who hide all their friends.

    They include those with the keys `already_private`. Others join in a random order, as long as no more than
    `most_links` old links are gone.
    """
    turn = np.empty(san.n_users, np.int64)
    turn[labels.draw(san.user_keys, san.n_users, seed)] = np.arange(1, san.n_users + 1)
    turn[np.isin(san.user_keys, already_private)] = 0

    last_turn = 0
    if is_old.any():
        i, j = san.links
        turn_of_link = np.minimum(turn[i], turn[j])  # a link goes with the first of its ends
        turn_of_one_too_many = np.sort(turn_of_link[is_old])[most_links]
        last_turn = max(turn_of_one_too_many - 1, 0)
    return turn <= last_turn


def _can_hide_singly(san: SAN, is_hidden: Array) -> Array:
    """A mask of the visible links whose ends both show another friend, as category 1 asks."""
    i, j = san.links
    visible_friends = np.bincount(np.r_[i[~is_hidden], j[~is_hidden]], minlength=san.n_users)
    return ~is_hidden & (visible_friends[i] > 1) & (visible_friends[j] > 1)
