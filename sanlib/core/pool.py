"""A weighted sample of all unlinked pairs, dense where it matters: on the lists that users will read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sanlib.core import labels, sparse
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import row_blocks, thread_map
from sanlib.core.sparse import Array

MOST_USERS, MOST_POSITIVES = 10_000, 20_000


class Pool(NamedTuple):
    """Pairs (i, j), whether each is a new link, and the number of pairs that it stands for. Equal i stand together."""

    i: Array
    j: Array
    truth: Array
    weights: Array


def chances(importance: Array, count: float) -> Array:
    """Chances in proportion to importance, none above 1, that choose about `count` items."""
    if len(importance) <= count:
        return np.ones(len(importance))
    return np.minimum(1, importance * (count / importance.sum()))


def is_drawn(keys: Array, chance: Array, seed: int) -> Array:
    return labels.hash_keys(keys, seed) <= chance * 2.0**64


def draw_pool(task: LinkTask, lists: Callable[[Array], Array], size: int, seed: int, share: float = 1) -> Pool:
    """The new links, about `size` other pairs from the users' lists, and up to as many from off them.

    lists(rows) has a row of distinct candidates for each user, with -1 for an empty place. A pair is seen from both of
    its ends, and counts one half from each. `share` scales the limit on new links.
    """
    san, n, by_key = task.train, task.train.n_users, np.argsort(task.train.user_keys)
    chance = chances(san.degrees + san.degrees.mean() + 1, MOST_USERS)
    rows = by_key[is_drawn(san.user_keys, chance, seed + 31)[by_key]]
    listed = np.vstack(list(thread_map(lists, row_blocks(rows, 2_000))))
    i, j = rows[np.nonzero(listed >= 0)[0]], listed[listed >= 0]
    on_lists = sparse.from_pairs(i, j, (n, n))
    kept = chances(np.ones(len(i)), size)
    near = is_drawn(san.user_keys[i] + labels.hash_keys(san.user_keys[j]), kept, seed + 37)
    u, v, expected = _random_pairs(san, rows, min(n, 1 + size // (3 * len(rows))), seed)
    far = (u != v) & (sparse.values_at(on_lists, u, v) == 0)
    i, j = np.r_[i[near], u[far]], np.r_[j[near], v[far]]
    weights = 1 / (2 * chance[i] * np.r_[kept[near], expected[far]])
    negative = sparse.values_at(task.linked, i, j) == 0
    a, b = task.new_links
    chosen = labels.draw(task.keys(a, b), round(share * MOST_POSITIVES), seed)
    a, b = np.where(san.user_keys[a] < san.user_keys[b], [a, b], [b, a])[:, chosen]
    i, j = np.r_[a, i[negative]].astype(np.int32), np.r_[b, j[negative]].astype(np.int32)
    weights = np.r_[np.full(len(a), len(task.new_links[0]) / max(1, len(a))), weights[negative]]
    order = np.lexsort((san.user_keys[j], san.user_keys[i]))
    return Pool(i[order], j[order], order < len(a), weights[order])


def _random_pairs(san: SAN, rows: Array, each: int, seed: int) -> tuple[Array, Array, Array]:
    """For each user, that many random others and as many ends of two random steps, and how often each is expected."""
    n, by_key, rng = san.n_users, np.argsort(san.user_keys), np.random.default_rng(seed)
    friends, degrees = sparse.pattern(san.social)[by_key][:, by_key].sorted_indices(), san.degrees[by_key]
    starts = np.repeat(np.argsort(by_key)[rows], each)  # numbered by key, so that the order of rows changes nothing
    anyone = ((rng.random(len(starts)) + np.tile(np.arange(each), len(rows))) * (n / each)).astype(int) % n
    walkers = ends = starts[degrees[starts] > 0]
    for _ in range(2):
        ends = friends.indices[friends.indptr[ends] + rng.integers(degrees[ends])]
    u, v, per_friend = np.r_[starts, walkers], np.r_[anyone, ends], sparse.reciprocal(degrees)
    two_steps = (friends[u].multiply(friends[v]) @ per_friend) * per_friend[u]
    return by_key[u], by_key[v], each * (1 / n + two_steps)
