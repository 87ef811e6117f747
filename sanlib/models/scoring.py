"""From the labels that a user gives to row numbers, and from any number of pairs to their scores."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.network import SAN
from sanlib.core.pairs import Candidates, PairRows
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array, Matrix
from sanlib.models.protocols import Scorer

PAIRS_PER_BLOCK = 100_000


def find_rows(san: SAN, users: Any) -> Array:
    """The distinct row numbers of several users, of one, or with None of everyone."""
    if users is None:
        return np.arange(san.n_users)
    is_one_label = np.isscalar(users) or (isinstance(users, tuple) and users in san.users)
    return pd.unique(san.find_users([users] if is_one_label else users))


def find_mask(san: SAN, users: Any) -> Array | None:
    """A mask of these users among all, or None for None."""
    if users is None:
        return None
    return np.isin(np.arange(san.n_users), find_rows(san, users))


def find_user_pairs(san: SAN, pairs: Candidates | Iterable[tuple]) -> PairRows:
    """The row numbers of pairs of two different users."""
    if isinstance(pairs, Candidates) and pairs.san.users.equals(san.users):
        return pairs.rows

    first_users, second_users = unzip(pairs)
    i = san.find_users(first_users)
    j = san.find_users(second_users)
    if (i == j).any():
        raise ValueError(f"A link needs two users, and {san.users[i[i == j][0]]!r} is paired with itself.")
    return i, j


def find_ordered_pairs(san: SAN, pairs: Iterable[tuple]) -> Matrix:
    """Users by users, with a 1 in the row of each pair's first user and the column of its second."""
    first_users, second_users = unzip(pairs)
    return sparse.from_pairs(san.find_users(first_users), san.find_users(second_users), san.social.shape)


def unzip(pairs: Any) -> tuple[Sequence, Sequence]:
    """The first and the second items of pairs, or those two columns of a frame."""
    if isinstance(pairs, pd.DataFrame):
        first, second = labels.pair_columns(pairs.columns)
        return pairs.iloc[:, first], pairs.iloc[:, second]

    pairs = list(pairs)
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise ValueError(f"Give a list of pairs, such as [('ann', 'bo')]; {pair!r} is not a pair.")
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def score_pairs(model: Scorer, i: Array, j: Array) -> Array:
    """The model's `link_pairs` for any number of pairs, in any order."""
    i, j = in_scoring_direction(model, i, j)

    # Models are fastest when a user's pairs stand together. Most long lists are sorted already, and are not copied.
    is_sorted = (i[1:] >= i[:-1]).all()
    order: Any = slice(None) if is_sorted else np.argsort(i, kind="stable")
    i = i[order]
    j = j[order]

    size = max(PAIRS_PER_BLOCK, model.san.n_users // 4)  # a block may set up arrays with an entry for every user
    blocks = [(i[start : start + size], j[start : start + size]) for start in range(0, len(i), size)]
    scores = np.empty(len(i))
    if blocks:
        scores[order] = np.concatenate(list(map_with_progress(_score_block, model, blocks, "Scoring pairs")))
    return scores


def score_block_by_pairs(model: Scorer, rows: Array, start: int) -> Array:
    """Some users by all users from the row `start` on, from the model's `link_pairs`."""
    others = np.arange(start, model.san.n_users, dtype=np.int32)
    scores = score_pairs(model, np.repeat(rows, len(others)), np.tile(others, len(rows)))
    return scores.reshape(len(rows), -1)


def in_scoring_direction(model: Scorer, i: Array, j: Array) -> PairRows:
    """Each pair in one order of its two users, whichever it was given in."""
    if model._is_one_sided:  # it starts from the lower key, which unlike the lower row is the same in any order of rows
        is_reversed = model.san.user_keys[i] > model.san.user_keys[j]
        first = np.where(is_reversed, j, i)
        second = np.where(is_reversed, i, j)
    else:
        first = np.minimum(i, j)
        second = np.maximum(i, j)
    return first.astype(np.int32, copy=False), second.astype(np.int32, copy=False)


def _score_block(model: Scorer, block: PairRows) -> Array:
    return model.link_pairs(*block)


class UserBlock(NamedTuple):
    """Some distinct users, the positions of their pairs in a longer list, and each such pair's position in `rows`."""

    rows: Array
    pairs: Array
    row_of_pair: Array


def blocks_of_users(users: Array, width: int) -> Iterator[UserBlock]:
    """Group a list of pairs by their `users`, so that a dense block of `width` columns stays small."""
    for rows in row_blocks(np.unique(users), width):
        pairs = np.flatnonzero((users >= rows[0]) & (users <= rows[-1]))
        yield UserBlock(rows, pairs, np.searchsorted(rows, users[pairs]))
