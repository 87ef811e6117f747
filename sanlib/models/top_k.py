"""Each user's k best links or attributes: the work behind `recommend` and `infer`.

`best_links` and `best_attributes` split the users into blocks, and ask the model for each block's top lists. The
functions named `top_of_...` are what a model answers with, unless it knows a faster way. A tie goes to the lower key.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.errors import check_count, require_memory
from sanlib.core.network import SAN
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array, Matrix
from sanlib.models import mutex
from sanlib.models.protocols import Scorer
from sanlib.solvers.top import TopLists, empty, stacked, top_of_rows

BYTES_PER_RESULT = 80  # of a row of the final frame, with the arrays that it is made from
WIDEST_BLOCK = 2_000  # models split their dense work themselves, so wider rows need not make the blocks shorter
ARRAYS_PER_PAIR = 20  # scoring pair by pair takes about so many times the memory of a dense block
TYPES_NAMED = 20  # in an error message


class ListEntries(NamedTuple):
    """An entry for each place on the users' lists. A column is another user or an attribute, and ranks start at 1."""

    rows: Array
    columns: Array
    scores: Array
    ranks: Array


def check_memory(n_users: int, k: int) -> None:
    """Refuse lists that cannot fit."""
    work = f"A top {k:,} for {n_users:,} users"
    require_memory(BYTES_PER_RESULT * n_users * k, work, "Ask for fewer users or a lower k.")


def in_blocks(model: Scorer, top: Callable, rows: Array, k: int, width: int) -> ListEntries:
    """Call top(model, block, k) for blocks of the rows, on all threads. `width` is the number of items on offer."""
    check_count("k", k)
    k = max(1, min(k, width))
    check_memory(len(rows), k)

    blocks = row_blocks(rows, max(k, min(width, WIDEST_BLOCK))) if width else []
    tops = list(map_with_progress(partial(top, k=k), model, blocks, "Choosing the best"))
    columns, scores = stacked(tops or [empty(0, k)])

    row, place = np.nonzero(columns >= 0)
    ranks = place % k + 1  # the lists of several types stand side by side
    return ListEntries(rows[row], columns[row, place], scores[row, place], ranks)


# Links


def best_links(model: Scorer, rows: Array, k: int, allowed: Array | None = None) -> ListEntries:
    """The k best new links of each of these users. `allowed` is a mask of the only users who may be candidates."""
    if allowed is None:
        return in_blocks(model, type(model).top_links, rows, k, model.san.n_users)
    return in_blocks(model, partial(type(model)._top_links_among, allowed=allowed), rows, k, allowed.sum())


def best_links_except(model: Scorer, rows: Array, k: int, allowed: Array | None, excluded: Matrix) -> ListEntries:
    """Like `best_links`, without the pairs that are marked in `excluded`, which is users by users."""
    check_count("k", k)

    # A list gets a spare place for each exclusion. Rounded up to a power of two, few lengths serve all users.
    n_excluded = sparse.counts(excluded)[rows]
    spare = np.where(n_excluded > 0, 2 * sparse.power_of_two(n_excluded), 0).astype(int)
    parts = [best_links(model, rows[spare == places], k + int(places), allowed) for places in np.union1d(spare, [0])]
    longer = ListEntries(*map(np.concatenate, zip(*parts)))

    is_kept = sparse.values_at(excluded, longer.rows, longer.columns) == 0
    ranks = pd.Series(is_kept).groupby(longer.rows).cumsum().to_numpy(int)
    chosen = np.flatnonzero(is_kept & (ranks <= k))
    chosen = chosen[np.argsort(pd.Index(rows).get_indexer(longer.rows[chosen]), kind="stable")]
    return ListEntries(longer.rows[chosen], longer.columns[chosen], longer.scores[chosen], ranks[chosen])


def link_frame(san: SAN, best: ListEntries) -> pd.DataFrame:
    """The frame that `recommend` returns."""
    users = san.users.to_numpy()
    columns = {"user": users[best.rows], "candidate": users[best.columns], "score": best.scores, "rank": best.ranks}
    return pd.DataFrame(columns).infer_objects()


def top_of_all_users(model: Scorer, rows: Array, k: int) -> TopLists:
    """Score every pair, and keep the best that are not linked."""
    san = model.san
    tops = []
    for block in row_blocks(rows, san.n_users):
        scores = model.link_block(block)
        scores[sparse.entries(san.social[block])] = -np.inf  # friends
        scores[np.arange(len(block)), block] = -np.inf  # the users themselves
        tops.append(top_of_rows(scores, san.user_keys, k))
    return stacked(tops)


def top_of_allowed_users(model: Scorer, rows: Array, k: int, allowed: Array) -> TopLists:
    """Score every pair with a user whom the mask marks, and keep the best that are not linked."""
    candidates = np.flatnonzero(allowed).astype(np.int32)
    tops = []
    for block in row_blocks(rows, len(candidates) * ARRAYS_PER_PAIR):
        is_friend = model.san.social[block][:, candidates].toarray() > 0
        is_self = block[:, None] == candidates
        tops.append(top_of_shortlists(model, block, np.where(is_friend | is_self, -1, candidates), k))
    return stacked(tops)


def top_of_shortlists(model: Scorer, rows: Array, shortlists: Array, k: int) -> TopLists:
    """Score a row of distinct candidates for each user, in which -1 is an empty place, and keep the best."""
    scores = np.full(shortlists.shape, -np.inf)
    row, place = np.nonzero(shortlists >= 0)
    if len(row):
        scores[row, place] = model.link_pairs(rows[row], shortlists[row, place])

    best_places = np.lexsort((model.san.user_keys[shortlists], -scores))[:, :k]
    scores = np.take_along_axis(scores, best_places, axis=1)
    columns = np.take_along_axis(shortlists, best_places, axis=1)
    return TopLists(np.where(scores > -np.inf, columns, -1), scores)


# Attributes


def best_attributes(
    model: Scorer, rows: Array, k: int, groups: Sequence[Array] = (), exclusions: Matrix | None = None
) -> ListEntries:
    """The k best missing attributes of each of these users. With groups of columns, the k best of each group."""
    top: Callable = type(model)._top_attributes
    if groups:
        top = partial(_top_of_groups, groups=groups, exclusions=exclusions)
    elif "exclusions" in inspect.signature(top).parameters:  # which a user's own `top_attributes` does not take
        top = partial(top, exclusions=exclusions)
    return in_blocks(model, top, rows, k, model.san.n_attributes)


def attribute_frame(san: SAN, best: ListEntries) -> pd.DataFrame:
    """The frame that `infer` returns."""
    columns = {
        "user": san.users.to_numpy()[best.rows],
        "attribute": san.attributes.to_numpy()[best.columns],
        "type": san.attribute_types.to_numpy()[best.columns],
        "score": best.scores,
        "rank": best.ranks,
    }
    return pd.DataFrame(columns).infer_objects()


def columns_of(san: SAN, types: Any) -> list[Array]:
    """The columns of each of these types of attribute, or of one type."""
    wanted = list(dict.fromkeys([types] if np.isscalar(types) else types))
    if not wanted:
        raise ValueError("Name at least one type, or leave types out to infer any attribute.")

    type_of, names = pd.factorize(san.attribute_types)
    unknown = [name for name in wanted if name not in names]
    if unknown:
        known = ", ".join(repr(name) for name in names[:TYPES_NAMED] if name != "") or "none"
        if len(names) > TYPES_NAMED:
            known += ", ..."
        raise ValueError(f"The network has no type of attribute {unknown[0]!r}. Its types: {known}.")
    return [np.flatnonzero(type_of == names.get_loc(name)) for name in wanted]


def checked_multi_valued(san: SAN, types: Any) -> list:
    """The types as a list. One that the network lacks is refused, and so is one that it declares to have one value."""
    wanted = [] if types is None else [types] if np.isscalar(types) else list(types)
    for name in wanted:
        (columns,) = columns_of(san, [name])
        if len(columns) > 1 and (sparse.counts(san.mutex[:, columns]) == len(columns)).any():
            raise ValueError(f"{name!r} was read as mutex, so it cannot have several values. Read it without that.")
    return wanted


def top_of_all_attributes(model: Scorer, rows: Array, k: int, exclusions: Matrix | None = None) -> TopLists:
    """Score every attribute, and keep the best that may be offered."""
    san = model.san
    blocks = row_blocks(rows, san.n_attributes)
    tops = [top_of_attribute_scores(san, block, model.attribute_block(block), k, (), exclusions) for block in blocks]
    return stacked(tops)


def _top_of_groups(model: Scorer, rows: Array, k: int, groups: Sequence[Array], exclusions: Matrix | None) -> TopLists:
    san = model.san
    columns = np.concatenate(groups)
    tops = []
    for block in row_blocks(rows, san.n_attributes):
        scores = np.full((len(block), san.n_attributes), -np.inf)
        scores[:, columns] = model._attribute_columns(block, columns)
        tops.append(top_of_attribute_scores(san, block, scores, k, groups, exclusions))
    return stacked(tops)


def top_of_attribute_scores(
    san: SAN, rows: Array, scores: Array, k: int, groups: Sequence[Array] = (), exclusions: Matrix | None = None
) -> TopLists:
    """The k best that may be offered, overwriting `scores`. With groups of columns, those of each, side by side."""
    mutex.rule_out_known(san, rows, scores, exclusions)
    scores[:, san.holders == 0] = -np.inf
    mutex.enforce_mutex(san, scores, keep_ties=False, exclusions=exclusions)

    keys = mutex.commonest_first(san)
    if not groups:
        return top_of_rows(scores, keys, k)

    columns = []
    best_scores = []
    for group in groups:
        top = top_of_rows(scores[:, group], keys[group], k)
        columns.append(np.where(top.columns < 0, -1, group[top.columns]))
        best_scores.append(top.scores)
    return TopLists(np.hstack(columns), np.hstack(best_scores))
