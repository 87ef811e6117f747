"""Rank a task's new links among its negatives, by a model's scores.

The AUC needs two counts for each positive: the negatives that score above it, and those that tie with it. Counts add
up over blocks of negatives, so billions of pairs never have to be held at once.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sanlib.core import hop2, sparse
from sanlib.core.metrics import count_negatives_above
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.ranking import LinkResult
from sanlib.core.sparse import Array, Matrix
from sanlib.models.base import Model
from sanlib.models.scoring import score_pairs

ALL_PAIRS_USERS = 12_000  # above this, any-hop negatives are sampled unless the model's zeros can be counted
ALL_HOP2_PAIRS = 50_000_000  # above this, hop-2 negatives are sampled unless the model's scores are a sparse product
SAMPLED_NEGATIVES = 1_000_000
SPARSE_ROWS = 8  # a block of sparse scores may have so many times the rows of a dense one


class _Block(NamedTuple):
    """Consecutive users, and their rows of `LinkTask.linked`."""

    rows: Array
    linked: Matrix


def rank_links(model: Model, task: LinkTask, role: str, sample: int | None = None, seed: int = 0) -> LinkResult:
    """Evaluate a model that is fitted on `task.train`, against all negatives or a `sample` of that many.

    `role` is "validation" or "test", whose samples never overlap.
    """
    positives = task.positives
    n_negatives = task.n_negatives
    is_any_hop = task.scope == "any"
    has_too_many_pairs = task.train.n_users > ALL_PAIRS_USERS if is_any_hop else n_negatives > ALL_HOP2_PAIRS
    if sample is None and has_too_many_pairs and not model._has_sparse_scores:
        sample = SAMPLED_NEGATIVES

    if sample is None:
        scores = score_pairs(model, *positives)
        count = _count_over_all_pairs if is_any_hop else _count_over_hop2_pairs
        above, tied = count(model, task, scores)
        compared = n_negatives
    else:
        negatives = task.sample_negatives(sample, seed, role)
        scores = score_pairs(model, *positives)
        above, tied = count_negatives_above(scores, score_pairs(model, *negatives))
        compared = len(negatives[0])

    return LinkResult(
        scores=scores,
        above=above,
        tied=tied,
        negatives=n_negatives,
        compared=compared,
        pairs=positives,
        new_users=int((task.train.users.get_indexer(task.later.users) < 0).sum()),
        approximate=model.approximate,
        departed_users=int(task.departed.sum()),
        drop_departed=task.drop_departed,
        method=model.name,
        link_keys=task.train.pair_keys(*positives),
    )


def _count_over_hop2_pairs(model: Model, task: LinkTask, positives: Array) -> Array:
    """The negatives above (row 0) and tied with (row 1) each positive's score, among the pairs with a common friend."""
    places = hop2.places_of(task.train, task.judged, by_key=model._is_one_sided)  # as `score_pairs` turns each pair
    count = partial(_count_hop2_block, positives, places)
    return sum(map_with_progress(count, model, task.hop2_blocks, "Ranking hop-2 pairs"), np.zeros((2, 1), np.int64))


def _count_hop2_block(positives: Array, places: Array, model: Any, block: hop2.Block) -> Array:
    i, j = hop2.pairs_in(places, model.san, block)
    return count_negatives_above(positives, score_pairs(model, i, j))


def _count_over_all_pairs(model: Model, task: LinkTask, positives: Array) -> Array:
    """The negatives above (row 0) and tied with (row 1) each positive's score, among all pairs of judged users."""
    n = task.train.n_users
    width = n
    if model._has_sparse_scores:
        count = _count_sparse_block
        width = n // SPARSE_ROWS
    elif model._is_one_sided:
        count = _count_one_sided_block
    else:
        count = _count_dense_block

    blocks = [_Block(rows, task.linked[rows]) for rows in row_blocks(np.arange(n), width)]
    counts = np.zeros((2, len(positives)), np.int64)
    for found in map_with_progress(partial(count, positives, task.judged), model, blocks, "Ranking all pairs"):
        counts += found
    return counts


def _count_dense_block(positives: Array, judged: Array, model: Any, block: _Block) -> Array:
    """Count the pairs (i, j) with j > i. Those that are no negatives get minus infinity, which is above nothing."""
    rows = block.rows
    start = int(rows[0])
    scores = model.link_block(rows, start)

    scores[:, : len(rows)][np.tril_indices(len(rows))] = -np.inf
    row, j = sparse.entries(block.linked)
    scores[row[j >= start], j[j >= start] - start] = -np.inf
    scores[~judged[rows]] = -np.inf
    scores[:, ~judged[start:]] = -np.inf
    return count_negatives_above(positives, scores)


def _count_one_sided_block(positives: Array, judged: Array, model: Any, block: _Block) -> Array:
    """Count each pair in the row of its lower key, from which `score_pairs` scores it too."""
    rows = block.rows
    keys = model.san.user_keys
    is_counted = (keys[rows, None] < keys) & judged[rows, None] & judged
    is_counted[sparse.entries(block.linked)] = False
    return count_negatives_above(positives, model.link_block(rows)[is_counted])


def _count_sparse_block(positives: Array, judged: Array, model: Any, block: _Block) -> Array:
    """Count all pairs (i, j) with j > i, listing only those that do not score 0. Then subtract the links."""
    rows = block.rows

    def is_counted(i: Array, j: Array) -> Array:
        if judged.all():
            return j > i
        return (j > i) & judged[i] & judged[j]

    scores = model._sparse_link_block(rows)
    listed = scores.data[is_counted(np.repeat(rows, sparse.counts(scores)), scores.indices)]
    judged_after = judged.sum() - judged.cumsum()[rows]
    n_zeros = int(judged_after @ judged[rows]) - len(listed)

    row, j = sparse.entries(block.linked)
    keep = is_counted(rows[row], j)
    of_links = sparse.values_at(scores, row[keep], j[keep])
    return count_negatives_above(positives, listed, n_zeros) - count_negatives_above(positives, of_links)
