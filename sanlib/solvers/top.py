"""Choosing the best of a row of scores: ties, the top K, and groups that allow one winner."""

from typing import NamedTuple

import numpy as np

from sanlib.core.kernels import inlined, kernel
from sanlib.core.sparse import Array


class Top(NamedTuple):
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
    bits += 1 << 15
    bits &= -(1 << 16)
    return scores


@inlined
def rounded_for_ties(score: float) -> float:
    """`round_for_ties` for one number, inside a kernel."""
    return np.int64((np.float64(score).view(np.int64) + (1 << 15)) & -(1 << 16)).view(np.float64)


def empty(rows: int, k: int) -> Top:
    return Top(np.full((rows, k), -1, np.int32), np.full((rows, k), -np.inf))


def merged(lists: list[Array]) -> Array:
    """Each row's distinct columns from several lists, with -1 for an empty place."""
    listed = np.sort(np.hstack(lists))
    return np.where(np.diff(listed, prepend=-1) > 0, listed, -1)


def stacked(blocks: list[Top]) -> Top:
    return Top(np.concatenate([block[0] for block in blocks]), np.concatenate([block[1] for block in blocks]))


@kernel
def offer(columns: Array, scores: Array, keys: Array, column: int, score: float) -> None:
    """Insert an item into a sorted top list, if it belongs there. The lower key wins a tie."""
    place = len(scores)
    while place and (
        score > scores[place - 1] or (score == scores[place - 1] and keys[column] < keys[columns[place - 1]])
    ):
        place -= 1
        if place + 1 < len(scores):
            columns[place + 1], scores[place + 1] = columns[place], scores[place]
    if place < len(scores):
        columns[place], scores[place] = column, score


def top_of_rows(scores: Array, keys: Array, k: int) -> Top:
    """The k best of each row. A score of minus infinity rules an item out."""
    top = empty(len(scores), k)
    _scan(np.ascontiguousarray(scores), keys, *top)
    return top


@kernel
def _scan(block: Array, keys: Array, columns: Array, scores: Array) -> None:
    for row in range(len(block)):
        last, last_key = -np.inf, np.uint64(0)
        for column in range(block.shape[1]):
            score = block[row, column]
            if score > last or (score == last and keys[column] < last_key):
                offer(columns[row], scores[row], keys, column, score)
                if columns[row, -1] >= 0:
                    last, last_key = scores[row, -1], keys[columns[row, -1]]


@kernel
def demote(scores: Array, order: Array, starts: Array, groups: Array, n_groups: int, keep_ties: bool) -> None:
    """Go through each row in its order, and set to minus infinity an item whose group has a higher one."""
    for row in range(len(scores)):
        winner = np.full(n_groups, -np.inf)
        for a in order[row]:
            best = -np.inf
            for place in range(starts[a], starts[a + 1]):
                best = max(best, winner[groups[place]])
            if best > scores[row, a] or (best == scores[row, a] and not keep_ties):
                scores[row, a] = -np.inf
            else:
                for place in range(starts[a], starts[a + 1]):
                    winner[groups[place]] = scores[row, a]
