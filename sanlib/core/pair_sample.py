"""A weighted sample of all unlinked pairs, which is dense where it matters: on the lists that users will read.

Nearly all pairs are far apart and plainly no link, so an even sample would hold few that resemble a suggestion. This
one has three parts:

1. the new links;
2. other pairs from the users' shortlists;
3. other pairs from off those lists, partly at random and partly two random steps apart.

Each pair is weighted by the inverse of its probability of being drawn (Horvitz and Thompson, 1952), so that a weighted
sum over the sample estimates the sum over all pairs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sanlib.core import labels, sparse
from sanlib.core.network import SAN
from sanlib.core.overlap import shared_counts
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import row_blocks, thread_map
from sanlib.core.sparse import Array

MOST_USERS = 10_000  # whose shortlists are made, which is the slow step
MOST_POSITIVES = 20_000
SHORTLIST_WIDTH = 2_000  # of a block of rows, as making a shortlist scores about so many candidates
USER_SEED = 31  # added to the seed, so that the draws of users and of pairs are independent
PAIR_SEED = 37


class PairSample(NamedTuple):
    """Pairs (i, j), whether each is a new link, and the number of pairs that it stands for. Equal i stand together."""

    i: Array
    j: Array
    is_link: Array
    weights: Array


class _Weighted(NamedTuple):
    i: Array
    j: Array
    weights: Array


def inclusion_probabilities(importance: Array, count: float) -> Array:
    """Probabilities in proportion to importance, none above 1, with which about `count` items are drawn."""
    if len(importance) <= count:
        return np.ones(len(importance))
    return np.minimum(1, importance * (count / importance.sum()))


def sample_pairs(
    task: LinkTask, shortlists: Callable[[Array], Array], size: int, seed: int, share: float = 1
) -> PairSample:
    """Draw the new links, about `size` other pairs from the users' shortlists, and up to as many from off them.

    `shortlists(rows)` gives a row of distinct candidates for each user, with -1 for an empty place. `share` scales the
    limit on new links.
    """
    positives = _positives(task, round(share * MOST_POSITIVES), seed)
    negatives = _negatives(task, shortlists, size, seed)

    i = np.r_[positives.i, negatives.i].astype(np.int32)
    j = np.r_[positives.j, negatives.j].astype(np.int32)
    weights = np.r_[positives.weights, negatives.weights]
    is_link = np.arange(len(i)) < len(positives.i)

    keys = task.train.user_keys
    order = np.lexsort((keys[j], keys[i]))
    return PairSample(i[order], j[order], is_link[order], weights[order])


def _positives(task: LinkTask, most: int, seed: int) -> _Weighted:
    """New links, each from the user with the lower key."""
    san = task.train
    i, j = task.new_links
    chosen = labels.draw(san.pair_keys(i, j), most, seed)
    first, second = np.where(san.user_keys[i] < san.user_keys[j], [i, j], [j, i])
    weight = len(i) / max(1, len(chosen))
    return _Weighted(first[chosen], second[chosen], np.full(len(chosen), weight))


def _negatives(task: LinkTask, shortlists: Callable[[Array], Array], size: int, seed: int) -> _Weighted:
    san = task.train
    n = san.n_users

    # Users with many friends get more of the new links, and are the likelier to be drawn.
    user_probability = inclusion_probabilities(san.degrees + san.degrees.mean() + 1, MOST_USERS)
    by_key = np.argsort(san.user_keys)
    rows = by_key[labels.is_drawn(san.user_keys, user_probability, seed + USER_SEED)[by_key]]

    listed = np.vstack(list(thread_map(shortlists, row_blocks(rows, SHORTLIST_WIDTH))))
    row_index, place = np.nonzero(listed >= 0)
    listed_i = rows[row_index]
    listed_j = listed[row_index, place]
    listed_probability = inclusion_probabilities(np.ones(len(listed_i)), size)
    ordered_pair_keys = san.user_keys[listed_i] + labels.hash_keys(san.user_keys[listed_j])
    is_drawn = labels.is_drawn(ordered_pair_keys, listed_probability, seed + PAIR_SEED)

    draws_per_user = min(n, 1 + size // (3 * len(rows)))
    random_i, random_j, expected_count = _random_pairs(san, rows, draws_per_user, seed)
    on_lists = sparse.from_pairs(listed_i, listed_j, (n, n))
    is_off_lists = (random_i != random_j) & (sparse.values_at(on_lists, random_i, random_j) == 0)

    i = np.r_[listed_i[is_drawn], random_i[is_off_lists]]
    j = np.r_[listed_j[is_drawn], random_j[is_off_lists]]
    pair_probability = np.r_[listed_probability[is_drawn], expected_count[is_off_lists]]
    # A pair is seen from both ends, and counts half from each.
    weights = 1 / (2 * user_probability[i] * pair_probability)

    is_negative = sparse.values_at(task.linked, i, j) == 0
    return _Weighted(i[is_negative], j[is_negative], weights[is_negative])


def _random_pairs(san: SAN, rows: Array, draws: int, seed: int) -> tuple[Array, Array, Array]:
    """For each user, `draws` random others and as many ends of two random steps, and how often each is expected."""
    n = san.n_users
    rng = np.random.default_rng(seed)

    # Within this function users are numbered in the order of their keys, so that the order of rows changes nothing.
    by_key = np.argsort(san.user_keys)
    friends = sparse.pattern(san.social)[by_key][:, by_key].sorted_indices()
    degrees = san.degrees[by_key]
    starts = np.repeat(np.argsort(by_key)[rows], draws)

    # A user's draws are stratified: each falls into another of `draws` equal parts of all users.
    part = np.tile(np.arange(draws), len(rows))
    anyone = ((rng.random(len(starts)) + part) * (n / draws)).astype(int) % n

    walk_starts = starts[degrees[starts] > 0]
    walk_ends = walk_starts
    for _ in range(2):
        walk_ends = friends.indices[friends.indptr[walk_ends] + rng.integers(degrees[walk_ends])]

    i = np.r_[starts, walk_starts]
    j = np.r_[anyone, walk_ends]
    per_friend = sparse.reciprocal(degrees)
    two_step_probability = shared_counts(friends, i, j, per_friend) * per_friend[i]
    return by_key[i], by_key[j], draws * (1 / n + two_step_probability)
