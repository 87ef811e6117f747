"""Which attributes may be offered to a user: what is known, and the mutex property."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.solvers.top import Top, demote, top_of_rows


def top_attributes(san: SAN, rows: Array, scores: Array, k: int, groups: Sequence[Array] = ()) -> Top:
    """The k best that may be offered. With groups of columns, the k best of each group, side by side."""
    rule_out_attributes(san, rows, scores)
    scores[:, san.holders == 0] = -np.inf
    enforce_mutex(san, scores, keep_ties=False)
    keys = _commonest_first(san)
    if not groups:
        return top_of_rows(scores, keys, k)
    tops = [top_of_rows(scores[:, group], keys[group], k) for group in groups]
    columns = [np.where(places < 0, -1, group[places]) for group, (places, _) in zip(groups, tops)]
    return np.hstack(columns), np.hstack([best for _, best in tops])


def columns_of(san: SAN, types: Any) -> list[Array]:
    """The columns of each of these types of attribute, or of one type."""
    kinds, names = pd.factorize(san.attribute_types)
    wanted = list(dict.fromkeys([types] if np.isscalar(types) else types))
    if not wanted:
        raise ValueError("Name at least one type, or leave types out to infer any attribute.")
    for name in wanted:
        if name not in names:
            known = ", ".join(repr(kind) for kind in names[:20] if kind != "") or "none"
            raise ValueError(
                f"The network has no type of attribute {name!r}. Its types: {known}{', ...' * (len(names) > 20)}."
            )
    return [np.flatnonzero(kinds == names.get_loc(name)) for name in wanted]


def _commonest_first(san: SAN) -> Array:
    """Keys for ties between attributes: with no other evidence, the commoner one is the better guess."""
    return (san.n_users - san.holders).astype(np.uint64) << np.uint64(32) | san.attribute_keys >> np.uint64(32)


def rule_out_attributes(san: SAN, rows: Array, scores: Array) -> None:
    """Set to minus infinity what these users are known to have, known to lack, or excluded from having."""
    held = san.positive[rows]
    for known in held, san.negative[rows], held @ san.mutex.T @ san.mutex:
        scores[known.nonzero()] = -np.inf


def enforce_mutex(san: SAN, scores: Array, keep_ties: bool) -> None:
    """Go down each row's ranking, and set to minus infinity an attribute that a higher one excludes.

    An evaluation keeps ties, because it averages over their orders; a prediction must choose. Attributes that nobody
    holds take their turn last, so that they change nothing for the others.
    """
    if san.mutex.nnz:
        groups = san.mutex.T.tocsr()
        members = np.flatnonzero(sparse.counts(groups))
        members = members[np.argsort(_commonest_first(san)[members])]
        turns = members[san.holders[members] > 0], members[san.holders[members] == 0]
        order = np.hstack([turn[np.argsort(-scores[:, turn], axis=1, kind="stable")] for turn in turns])
        demote(scores, order, *sparse.parts(groups)[:2], san.mutex.shape[0], keep_ties)
