"""Measures of a ranking that treat ties fairly: AUC, the ROC curve, average precision, Hits@K and Pre@K.

A *positive* is an item that should rank high, such as a pair that became a link, and a *negative* is any other. All
measures but Pre@K follow from two counts for each positive: the negatives above it, and those tied with it. The counts
add up over blocks of negatives, so the scores of all negatives never need to be in memory at once.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sanlib.core.errors import check_count
from sanlib.core.kernels import inlined, kernel
from sanlib.core.sparse import Array

BUCKET_BITS = 16  # the leading bits of a float: its sign, its exponent and four bits of its fraction
N_BUCKETS = 1 << BUCKET_BITS
ALL_BUT_SIGN = 0x7FFF_FFFF_FFFF_FFFF


class _Levels(NamedTuple):
    """For each distinct score of a positive, from the top: its positives, and the negatives above and tied."""

    positives: Array
    above: Array
    tied: Array


@dataclass(frozen=True, eq=False)
class Ranking:
    """Where each positive stands among the negatives. `Ranking.of` makes one from scores.

    Attributes
    ----------
    scores : array of float
        The score of each positive.
    above, tied : array of int
        For each positive, how many of the compared negatives have a higher score, and how many have the same.
    negatives : int
        The number of all negatives.
    compared : int
        The number of negatives that were scored, which are all of them or a random sample.

    Examples
    --------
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
        """Rank positives among negatives.

        Parameters
        ----------
        positives, negatives : array of float
            Their scores, of which the higher is the better. NaN is refused.

        Returns
        -------
        Ranking

        Examples
        --------
        >>> ranking = Ranking.of([3, 1], [2, 1, 0, 0])
        >>> ranking.above.tolist(), ranking.tied.tolist()
        ([0, 1], [0, 1])
        """
        scores = np.asarray(positives, dtype=float)
        above, tied = count_negatives_above(scores, np.asarray(negatives, dtype=float))
        return Ranking(scores, above, tied, len(negatives), len(negatives))

    @property
    def positives(self) -> int:
        """The number of positives."""
        return len(self.scores)

    @property
    def sampled(self) -> bool:
        """Whether only a sample of the negatives was compared."""
        return self.compared < self.negatives

    @property
    def placements(self) -> Array:
        """The share of negatives that each positive beats, a tie counting one half. Their mean is the AUC."""
        return 1 - (self.above + self.tied / 2) / self.compared

    @property
    def auc(self) -> float:
        """The probability that a random positive beats a random negative, a tie counting one half."""
        # Counting in halves keeps the sums whole numbers, which are exact.
        halves_lost = 2 * int(self.above.sum()) + int(self.tied.sum())
        return float(1 - halves_lost / (2 * self.compared * self.positives))

    @property
    def roc(self) -> tuple[Array, Array]:
        """The corners of the ROC curve: false and true positive rates."""
        levels = self._levels()
        found = np.cumsum(levels.positives)

        # Each level has two corners: before the items with its score, and after them.
        false_rates = np.column_stack([levels.above, levels.above + levels.tied]).ravel() / self.compared
        true_rates = np.column_stack([found - levels.positives, found]).ravel() / self.positives
        return np.r_[0, false_rates, 1], np.r_[0, true_rates, 1]

    @property
    def precision_recall(self) -> tuple[Array, Array]:
        """Precision and recall at each distinct score of a positive, from the top down.

        Tied pairs enter together, and counts from a sample are scaled up to all negatives. If each precision holds
        back to the recall before it, the area under these steps is `average_precision`.

        Examples
        --------
        >>> precision, recall = Ranking.of([3, 1], [2, 1, 0, 0]).precision_recall
        >>> precision.tolist(), recall.tolist()
        ([1.0, 0.5], [0.5, 1.0])
        """
        levels = self._levels()
        return self._precisions(levels), np.cumsum(levels.positives) / self.positives

    @property
    def average_precision(self) -> float:
        """Precision at each positive's score, averaged. Tied pairs enter together, as in scikit-learn."""
        levels = self._levels()
        return float(levels.positives @ self._precisions(levels) / self.positives)

    def hits_at(self, k: int) -> float:
        """Compute Hits@K: the share of positives with fewer than k negatives ahead of them.

        Ties are put in a random order. A positive with a negatives above it and t tied with it is then a hit with
        probability (k - a) / (t + 1), kept between 0 and 1. Counts from a sample are scaled up to all negatives.

        Parameters
        ----------
        k : int
            The length of the list, 1 or more.

        Returns
        -------
        float
            The expected share, from 0 to 1.

        Examples
        --------
        >>> Ranking.of([3, 1], [2, 0, 0]).hits_at(1)
        0.5
        """
        check_count("k", k)
        above = self.above * self._negatives_per_compared
        tied = self.tied * self._negatives_per_compared
        return float(np.clip((k - above) / (tied + 1), 0, 1).mean())

    @property
    def _negatives_per_compared(self) -> float:
        return self.negatives / self.compared

    def _precisions(self, levels: _Levels) -> Array:
        true_positives = np.cumsum(levels.positives)
        false_positives = (levels.above + levels.tied) * self._negatives_per_compared
        return true_positives / (true_positives + false_positives)

    def _levels(self) -> _Levels:
        _, first, positives = np.unique(-self.scores, return_index=True, return_counts=True)
        return _Levels(positives, self.above[first], self.tied[first])


def count_negatives_above(positives: Array, negatives: Array, zeros: int = 0) -> Array:
    """For each positive score, count the negatives above it (row 0) and tied with it (row 1).

    `zeros` is the number of further negatives that score 0, which a sparse matrix of scores does not list.
    """
    levels, level_of_positive = np.unique(np.asarray(positives, np.float64), return_inverse=True)
    negatives = np.require(negatives, np.float64, ["C", "W"]).ravel()
    histogram, equal, has_nan = _histogram(levels, negatives)
    if has_nan or np.isnan(levels).any():
        raise ValueError("The model gave a score of NaN.")

    not_above = np.cumsum(histogram)[level_of_positive]
    above = len(negatives) - not_above + zeros * (positives < 0)
    tied = equal[level_of_positive] + zeros * (positives == 0)
    return np.array([above, tied])


@inlined
def _bucket(score: float) -> np.int64:
    """A number below N_BUCKETS, from the leading bits. It never falls as the score rises."""
    bits = np.float64(score + 0.0).view(np.int64)  # adding 0 turns -0.0 into 0.0

    # Read as integers, negative floats are in reverse order. Flipping all their bits but the sign puts that right.
    ordered = bits ^ ((bits >> 63) & ALL_BUT_SIGN)
    return (ordered >> (64 - BUCKET_BITS)) + N_BUCKETS // 2


@inlined
def _bucket_starts(levels: Array) -> Array:
    """Bucket b holds the sorted levels from starts[b] up to starts[b + 1]."""
    starts = np.zeros(N_BUCKETS + 1, np.int32)
    for level in levels:
        starts[_bucket(level) + 1] += 1
    for bucket in range(N_BUCKETS):
        starts[bucket + 1] += starts[bucket]
    return starts


@kernel
def _histogram(levels: Array, scores: Array) -> tuple[Array, Array, bool]:
    """Count scores in bins that end at the sorted levels. Also count those equal to each level, and look for NaN.

    A table of buckets leaves few levels to search, which is several times faster than sorting the scores.
    """
    starts = _bucket_starts(levels)
    histogram = np.zeros(len(levels) + 1, np.int64)  # the last bin is for scores above every level
    equal = np.zeros(len(levels), np.int64)
    has_nan = False

    for score in scores:
        # Unsigned indices spare the test for a negative one.
        bucket = np.uint64(_bucket(score))
        place = np.uint64(starts[bucket])
        n_levels = np.uint64(starts[bucket + np.uint64(1)] - starts[bucket])

        if n_levels:
            # A binary search, with arithmetic in place of a branch that the processor could not predict.
            while n_levels > 1:
                half = n_levels >> np.uint64(1)
                place += half * np.uint64(levels[place + half] <= score)
                n_levels -= half
            equal[place] += levels[place] == score
            place += np.uint64(levels[place] < score)

        histogram[place] += 1
        has_nan |= np.isnan(score)
    return histogram, equal, has_nan


def hits_in_top(scores: Array, truth: Array, k: int) -> Array:
    """Count the true items among each row's k best, which is the paper's Pre@K before averaging.

    Ties are put in a random order, and the count is the expected one. With t items above the k-th score, R of them
    true, and n tied with it, r of them true, it is R + (k - t) r / n.

    Parameters
    ----------
    scores : array of float, rows by items
        The higher is the better.
    truth : array of bool, rows by items
        Marks the true items.
    k : int
        The length of the list. If there are fewer items, it takes them all.

    Returns
    -------
    array of float
        The count for each row.

    Examples
    --------
    The best item is true, and so is one of the two that tie for the second place.

    >>> hits_in_top(np.array([[3, 1, 1, 0]]), np.array([[True, True, False, False]]), 2)
    array([1.5])
    """
    k = min(k, scores.shape[1])
    scores = np.require(scores, np.float64, ["C", "W"])
    truth = np.require(truth, bool, ["C", "W"])
    return _expected_hits(scores, truth, k)


@inlined
def _largest(scores: Array, k: int) -> Array:
    """The k largest scores, in falling order, by insertion."""
    best = np.full(k, -np.inf)
    cut = -np.inf
    for score in scores:
        if score > cut:
            place = k - 1
            while place and score > best[place - 1]:
                best[place] = best[place - 1]
                place -= 1
            best[place] = score
            cut = best[-1]
    return best


@kernel
def _expected_hits(scores: Array, truth: Array, k: int) -> Array:
    hits = np.empty(len(scores))
    for row in range(len(scores)):
        row_scores = scores[row]
        is_true = truth[row]
        best = _largest(row_scores, k)
        cut = best[-1]

        true_above = 0
        true_tied = 0
        tied = 0
        for column in range(len(row_scores)):
            true_above += (row_scores[column] > cut) & is_true[column]
            true_tied += (row_scores[column] == cut) & is_true[column]
            tied += row_scores[column] == cut

        places_for_tied = (best == cut).sum()
        hits[row] = true_above + places_for_tied * true_tied / max(1, tied)
    return hits
