"""Tie-aware measures of a ranking, from counts that add up over blocks of negatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sanlib.core.errors import check_count
from sanlib.core.kernels import inlined, kernel
from sanlib.core.sparse import Array


def count_negatives_above(positives: Array, negatives: Array, zeros: int = 0) -> Array:
    """For each positive score, the negatives above it (row 0) and tied with it (row 1). `zeros` more score 0."""
    distinct, place = np.unique(np.asarray(positives, np.float64), return_inverse=True)
    negatives = np.require(negatives, np.float64, ["C", "W"]).ravel()
    at_most, equal, broken = _tally(distinct, negatives)
    if broken or np.isnan(distinct).any():
        raise ValueError("The model gave a score of NaN.")
    above = len(negatives) - np.cumsum(at_most)[place]
    return np.array([above + zeros * (positives < 0), equal[place] + zeros * (positives == 0)])


@inlined
def _bucket(score: float) -> np.int64:
    """One of 65,536, by the leading bits. It never falls as the score rises."""
    bits = np.float64(score + 0.0).view(np.int64)
    return ((bits ^ ((bits >> 63) & 0x7FFF_FFFF_FFFF_FFFF)) >> 48) + 32_768


@kernel
def _tally(levels: Array, scores: Array) -> tuple[Array, Array, bool]:
    """For each sorted level, the scores from above the one before up to it, and those equal to it; and if any is NaN.

    A table of buckets leaves few levels to search, which is several times faster than sorting the scores.
    """
    starts = np.zeros(65_537, np.int32)
    for level in levels:
        starts[_bucket(level) + 1] += 1
    for place in range(65_536):
        starts[place + 1] += starts[place]
    at_most, equal, broken = np.zeros(len(levels) + 1, np.int64), np.zeros(len(levels), np.int64), False
    for score in scores:
        bucket = np.uint64(_bucket(score))
        low, size = np.uint64(starts[bucket]), np.uint64(starts[bucket + np.uint64(1)] - starts[bucket])
        if size:
            while size > 1:
                half = size >> np.uint64(1)
                low += half * np.uint64(levels[low + half] <= score)
                size -= half
            equal[low] += levels[low] == score
            low += np.uint64(levels[low] < score)
        at_most[low] += 1
        broken |= score != score
    return at_most, equal, broken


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
        above, tied = count_negatives_above(scores, np.asarray(negatives, dtype=float))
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
    return _hits(
        np.require(scores, np.float64, ["C", "W"]), np.require(truth, bool, ["C", "W"]), min(k, scores.shape[1])
    )


@kernel
def _hits(scores: Array, truth: Array, k: int) -> Array:
    hits = np.empty(len(scores))
    for row in range(len(scores)):
        best, true, tied, tied_true = np.full(k, -np.inf), 0, 0, 0
        for score in scores[row]:
            if score > best[-1]:
                place = k - 1
                while place and score > best[place - 1]:
                    best[place], place = best[place - 1], place - 1
                best[place] = score
        last = best[-1]
        for column in range(scores.shape[1]):
            true += (scores[row, column] > last) & truth[row, column]
            tied_true += (scores[row, column] == last) & truth[row, column]
            tied += scores[row, column] == last
        hits[row] = true + (best == last).sum() * tied_true / max(1, tied)
    return hits
