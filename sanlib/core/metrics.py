"""Tie-aware measures of a ranking, from counts that add up over blocks of negatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sanlib.core.errors import check_count
from sanlib.core.sparse import Array


def count_rivals(positives: Array, negatives: Array, zeros: int = 0) -> Array:
    """For each positive score, the negatives above it (row 0) and tied with it (row 1). `zeros` more score 0."""
    ordered = np.sort(negatives, axis=None)
    if ordered.size and np.isnan(ordered[-1]):
        raise ValueError("The model gave a score of NaN.")
    distinct, place = np.unique(positives, return_inverse=True)  # searching in order is kinder to the cache
    below, not_above = (np.searchsorted(ordered, distinct, side)[place] for side in ("left", "right"))
    return np.array([ordered.size - not_above + zeros * (positives < 0), not_above - below + zeros * (positives == 0)])


@dataclass(frozen=True, eq=False)
class Ranking:
    """Where each positive stands among the `compared` negatives, which are all `negatives` or a sample of them.

    >>> ranking = Ranking.of([3, 1], [2, 1, 0, 0])
    >>> ranking.auc, ranking.hits_at(2)
    (0.8125, 0.75)
    """

    scores: Array
    above: Array
    tied: Array
    negatives: int
    compared: int

    @staticmethod
    def of(positives: Array, negatives: Array) -> Ranking:
        scores = np.asarray(positives, dtype=float)
        above, tied = count_rivals(scores, np.asarray(negatives, dtype=float))
        return Ranking(scores, above, tied, len(negatives), len(negatives))

    @property
    def positives(self) -> int:
        return len(self.scores)

    @property
    def sampled(self) -> bool:
        return self.compared < self.negatives

    @property
    def placements(self) -> Array:
        """The share of negatives that each positive beats, a tie counting one half."""
        return 1 - (self.above + self.tied / 2) / self.compared

    @property
    def auc(self) -> float:
        return float(1 - (2 * int(self.above.sum()) + int(self.tied.sum())) / (2 * self.compared * self.positives))

    def _steps(self) -> tuple[Array, Array, Array]:
        """For each distinct positive score from the top: its positives, and the negatives above and tied."""
        _, first, size = np.unique(-self.scores, return_index=True, return_counts=True)
        return size, self.above[first], self.tied[first]

    @property
    def roc(self) -> tuple[Array, Array]:
        """The corners of the ROC curve: false and true positive rates."""
        size, above, tied = self._steps()
        found = np.cumsum(size)
        false = np.column_stack([above, above + tied]).ravel() / self.compared
        true = np.column_stack([found - size, found]).ravel() / self.positives
        return np.r_[0, false, 1], np.r_[0, true, 1]

    @property
    def average_precision(self) -> float:
        """Precision at each positive's score, averaged. Tied pairs enter together, as in scikit-learn."""
        size, above, tied = self._steps()
        found = np.cumsum(size)
        return float(size @ (found / (found + (above + tied) * (self.negatives / self.compared))) / self.positives)

    def hits_at(self, k: int) -> float:
        """The share of positives with fewer than k negatives ahead of them, expected over all orders of ties."""
        check_count("k", k)
        scale = self.negatives / self.compared
        return float(np.clip((k - self.above * scale) / (self.tied * scale + 1), 0, 1).mean())


def hits_in_top(scores: Array, truth: Array, k: int) -> Array:
    """Each row's expected number of true items among its k best: the paper's Pre@K, before averaging.

    With t items above the k-th score, R of them true, and n tied with it, r of them true: R + (k - t) r / n.

    >>> hits_in_top(np.array([[3, 1, 1, 0]]), np.array([[True, True, False, False]]), 2)
    array([1.5])
    """
    k = min(k, scores.shape[1])
    threshold = np.sort(scores, axis=1)[:, [-k]]  # np.partition is some 50 times slower on rows that are mostly ties
    above, tied = scores > threshold, scores == threshold
    return (above & truth).sum(1) + (k - above.sum(1)) * (tied & truth).sum(1) / tied.sum(1)
