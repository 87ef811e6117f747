"""Links that vanish between snapshots, simulated at the rates of the paper's crawl."""

from collections.abc import Sequence

import numpy as np

from sanlib.core import edits, labels, sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array

# Table 1: 383 of JUL4's 7,062 links are absent from the raw AUG4, and 678 of AUG4's 7,813 from the raw SEP4.
RATES = (383 / 7062, 678 / 7813)
WHOLE_LISTS = 0.8  # Tables 3(d) and 3(e) imply this share in category 2, where a user hid every link


def simulate_vanishing(snapshots: Sequence[SAN], seed: int = 0) -> tuple[SAN, ...]:
    """Three snapshots as a crawler would see them if users hid links. What is hidden stays hidden.

    The later ones are what a model sees, so they keep only the types of attribute that the first has.
    """
    first_types = snapshots[0].attribute_types
    snapshots = [edits.without_types(san, list(set(san.attribute_types) - set(first_types))) for san in snapshots]
    crawled, private, lone = [snapshots[0]], np.zeros(0, np.uint64), np.zeros(0, np.uint64)
    for step, (before, san, rate) in enumerate(zip(snapshots, snapshots[1:], RATES)):
        i, j = san.links
        keys, lot = san.pair_keys(i, j), 2 * seed + step + 7_919
        old = sparse.values_at(edits.links_among(before, san), i, j) > 0
        wanted = round(rate * old.sum())
        # Users hide their lists in a random order, until enough old links are gone. A link goes with its first end.
        turn = np.empty(san.n_users, np.int64)
        turn[labels.draw(san.user_keys, san.n_users, lot)] = np.arange(1, san.n_users + 1)
        turn[np.isin(san.user_keys, private)] = 0
        goes = np.minimum(turn[i], turn[j])
        last = np.sort(goes[old])[int(WHOLE_LISTS * wanted)] - 1 if old.any() else 0
        private = san.user_keys[turn <= max(last, 0)]
        hidden = (goes <= max(last, 0)) | np.isin(keys, lone)
        # Single links make up the rest, where both ends keep other friends: category 1.
        left = np.bincount(np.r_[i[~hidden], j[~hidden]], minlength=san.n_users)
        pool = np.flatnonzero(old & ~hidden & (left[i] > 1) & (left[j] > 1))
        chosen = pool[labels.draw(keys[pool], max(0, wanted - int((hidden & old).sum())), lot)]
        hidden[chosen], lone = True, np.r_[lone, keys[chosen]]
        crawled.append(edits.keep_links(san, ~hidden))
    return tuple(crawled)


def in_category_1(train: SAN, pairs: tuple[Array, Array]) -> Array:
    """Which missing links have two ends that still show some friends? The others are in category 2."""
    return (train.degrees[pairs[0]] > 0) & (train.degrees[pairs[1]] > 0)


def only_category_1(train: SAN, earlier: SAN) -> SAN:
    """The earlier snapshot without the links of users who show no friends in `train`."""
    shown = earlier.users.isin(train.users[train.degrees > 0])
    return edits.keep_links(earlier, shown[earlier.links[0]] & shown[earlier.links[1]])
