"""Rank a task's new links among its negatives, block by block."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from sanlib.core import sparse
from sanlib.core.errors import Unsupported
from sanlib.core.intervals import Interval, auc_gain, auc_interval
from sanlib.core.metrics import Ranking, count_negatives_above
from sanlib.core.pairs import LinkTask, Rows
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array

ALL_PAIRS_USERS = 12_000  # above this, any-hop negatives are sampled unless the model's zeros can be counted
SAMPLED_NEGATIVES = 1_000_000


@dataclass(frozen=True, eq=False)
class LinkResult(Ranking):
    """A ranking of new links. `pairs` has their row numbers.

    `new_users` counts the users who first appear later, and are left out. `departed_users` counts those who are gone
    by then. Their pairs are among the negatives, unless `drop_departed` is set.
    """

    pairs: Rows
    new_users: int = 0
    approximate: bool = False
    departed_users: int = 0
    drop_departed: bool = False

    @property
    def interval(self) -> Interval:
        """The AUC with its 95% interval."""
        return auc_interval(self, self.pairs)

    def gain_over(self, other: LinkResult) -> Interval:
        """This AUC less another on the same links, with its paired 95% interval."""
        if not np.array_equal(self.pairs, other.pairs) or self.drop_departed != other.drop_departed:
            raise ValueError("A paired interval needs two results on the same snapshots and scope.")
        return auc_gain(self, other, self.pairs)

    def subset(self, keep: Array) -> LinkResult:
        """The result for the positives that a mask marks, against the same negatives."""
        if not keep.any():
            raise Unsupported("None of the links to predict is of this kind.")
        pairs = self.pairs[0][keep], self.pairs[1][keep]
        return replace(self, scores=self.scores[keep], above=self.above[keep], tied=self.tied[keep], pairs=pairs)

    def __repr__(self) -> str:
        notes = [f"{self.compared:,} sampled"] * self.sampled + ["approximate scores"] * self.approximate
        notes += [f"{self.new_users:,} new users left out"] * (self.new_users > 0)
        fate = "left out" if self.drop_departed else "among the negatives (drop_departed=True leaves them out)"
        notes += [f"{self.departed_users:,} departed users {fate}"] * (self.departed_users > 0)
        counts = f"{self.positives:,} positives", f"{self.negatives:,} negatives"
        return f"<AUC {self.interval}: {', '.join([*counts, *notes])}>"


def rank_links(model: Any, task: LinkTask, role: str, sample: int | None = None, seed: int = 0) -> LinkResult:
    """Evaluate a model that is fitted on `task.train`, against all negatives or a `sample` of that many."""
    positives, total, n = task.positives, task.n_negatives, task.train.n_users
    if sample is None and task.scope == "any" and n > ALL_PAIRS_USERS and not model.sparse_scores:
        sample = SAMPLED_NEGATIVES
    if sample is not None or task.scope == "hop2":
        negatives = task.hop2_negatives if sample is None else task.sample_negatives(sample, seed, role)
        scores, others = model.score_rows(*positives), model.score_rows(*negatives)
        rivals, compared = count_negatives_above(scores, others), len(others)
    else:
        scores = model.score_rows(*positives)
        blocks = [(rows, task.linked[rows]) for rows in row_blocks(np.arange(n), n // 8 if model.sparse_scores else n)]
        rivals, compared = np.zeros((2, len(scores)), np.int64), total
        for found in map_with_progress(
            partial(_rivals_in_block, scores, task.judged), model, blocks, "Ranking all pairs"
        ):
            rivals += found
    new_users = int((task.train.users.get_indexer(task.later.users) < 0).sum())
    departed = int(task.departed.sum()), task.drop_departed
    return LinkResult(scores, rivals[0], rivals[1], total, compared, positives, new_users, model.approximate, *departed)


def _rivals_in_block(positives: Array, judged: Array, model: Any, block: tuple) -> Array:
    """Count over the unlinked pairs (i, j) of judged users with i in the block's rows and j > i."""
    rows, linked = block
    start, (i, j) = int(rows[0]), sparse.entries(linked)

    def counted(i: Array, j: Array) -> Array:
        return (j > i) if judged.all() else (j > i) & judged[i] & judged[j]

    i, j = (end[counted(rows[i], j)] for end in (i, j))
    if model.sparse_scores:
        scores = model.sparse_link_block(rows)
        upper = scores.data[counted(np.repeat(rows, sparse.counts(scores)), scores.indices)]
        zeros = int((judged.sum() - judged.cumsum()[rows]) @ judged[rows]) - len(upper)
        return count_negatives_above(positives, upper, zeros) - count_negatives_above(
            positives, sparse.values_at(scores, i, j)
        )
    if model.one_sided:  # a pair counts in the row of its lower key, where `score_rows` starts too
        keys = model.san.user_keys
        is_counted = (keys[rows, None] < keys) & judged[rows, None] & judged
        is_counted[sparse.entries(linked)] = False
        return count_negatives_above(positives, model.link_block(rows)[is_counted])
    scores = model.link_block(rows, start)
    scores[:, : len(rows)][np.tril_indices(len(rows))] = -np.inf
    scores[i, j - start] = scores[~judged[rows]] = scores[:, ~judged[start:]] = -np.inf
    return count_negatives_above(positives, scores)
