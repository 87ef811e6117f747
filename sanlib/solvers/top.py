"""Choosing the best of a row of scores: ties, the top K, and groups that allow one winner.

Items are ordered by falling score, and among equal scores by rising key. Scores are first rounded, so that two which
differ by round-off alone are equal. A top list is kept sorted by insertion, which is quick because K is small and most
items lose to the last of the list at once.
"""

from typing import NamedTuple

import numpy as np

from sanlib.core.kernels import inlined, kernel
from sanlib.core.sparse import Array

# A float is rounded through its bits: add half of the last place that stays, and clear all below that place.
DROPPED_BITS = 16  # of the 52 in the fraction, which leaves about 11 decimal digits
HALF_PLACE = 1 << (DROPPED_BITS - 1)
KEPT_BITS_MASK = -(1 << DROPPED_BITS)


class TopLists(NamedTuple):
    """The best columns and their scores, in a row for each user, best first. Column -1 is an empty place."""

    columns: Array
    scores: Array


def round_for_ties(scores: Array) -> Array:
    """Round fresh float64 scores, in place, to 11 significant digits, so that round-off breaks no tie.

    Walk scores span many orders of magnitude, so a fixed number of decimals would not do.

    >>> round_for_ties(np.array([0.1 + 0.2])) == round_for_ties(np.array([0.3]))
    array([ True])
    """
    bits = scores.view(np.int64)
    bits += HALF_PLACE
    bits &= KEPT_BITS_MASK
    return scores


@inlined
def rounded_for_ties(score: float) -> float:
    """Do what `round_for_ties` does for one number, inside a kernel."""
    bits = np.float64(score).view(np.int64)
    return np.int64((bits + HALF_PLACE) & KEPT_BITS_MASK).view(np.float64)


def empty(rows: int, k: int) -> TopLists:
    """Make lists of k empty places, which any score above minus infinity can take."""
    return TopLists(np.full((rows, k), -1, np.int32), np.full((rows, k), -np.inf))


def merged(lists: list[Array]) -> Array:
    """Give each row's distinct columns from several lists, with -1 for an empty place.

    >>> merged([np.array([[7, 2]]), np.array([[2, 5]])]).tolist()
    [[2, -1, 5, 7]]
    """
    columns = np.sort(np.hstack(lists))
    is_first_copy = np.diff(columns, prepend=-1) > 0
    return np.where(is_first_copy, columns, -1)


def stacked(blocks: list[TopLists]) -> TopLists:
    """Put the lists of several blocks of rows one below another."""
    columns = np.concatenate([columns for columns, _ in blocks])
    scores = np.concatenate([scores for _, scores in blocks])
    return TopLists(columns, scores)


@kernel
def offer(columns: Array, scores: Array, keys: Array, column: int, score: float) -> None:
    """Insert an item into one row's sorted top list, if it belongs there. The lower key wins a tie."""
    place = len(scores)
    while place > 0:
        above = place - 1
        wins = score > scores[above] or (score == scores[above] and keys[column] < keys[columns[above]])
        if not wins:
            break

        if place < len(scores):  # the last of the list drops out
            columns[place] = columns[above]
            scores[place] = scores[above]
        place = above

    if place < len(scores):
        columns[place] = column
        scores[place] = score


def top_of_rows(scores: Array, keys: Array, k: int) -> TopLists:
    """Find the k best of each row. The lower key wins a tie, and a score of minus infinity rules an item out."""
    top = empty(len(scores), k)
    _fill_top(np.ascontiguousarray(scores), keys, top)
    return top


@kernel
def _fill_top(block: Array, keys: Array, top: TopLists) -> None:
    for row in range(len(block)):
        columns = top.columns[row]
        scores = top.scores[row]

        # Most columns lose to the last of the list, which is kept at hand to spare the call.
        last_score = -np.inf
        last_key = np.uint64(0)
        for column in range(block.shape[1]):
            score = block[row, column]
            if score > last_score or (score == last_score and keys[column] < last_key):
                offer(columns, scores, keys, column, score)
                if columns[-1] >= 0:
                    last_score = scores[-1]
                    last_key = keys[columns[-1]]


@kernel
def demote(scores: Array, order: Array, starts: Array, groups: Array, n_groups: int, keep_ties: bool) -> None:
    """Go through each row in its `order`, and set to minus infinity an item whose group has a higher one.

    Item t is in the groups `groups[starts[t] : starts[t + 1]]`. With `keep_ties`, one that equals the winner stays.
    """
    for row in range(len(scores)):
        winning_score = np.full(n_groups, -np.inf)
        for item in order[row]:
            score = scores[row, item]
            memberships = range(starts[item], starts[item + 1])

            to_beat = -np.inf
            for entry in memberships:
                to_beat = max(to_beat, winning_score[groups[entry]])

            if to_beat > score or (to_beat == score and not keep_ties):
                scores[row, item] = -np.inf
            else:
                for entry in memberships:
                    winning_score[groups[entry]] = score
