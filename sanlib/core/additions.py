"""Adding links to a network by their labels, which is the work behind `SAN.with_links`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import labels, sparse
from sanlib.core.sparse import Array, Matrix

if TYPE_CHECKING:
    from sanlib.core.network import SAN

TYPE_MARK = ": "  # between a type and a name, as in "school: Yale"


class _Links(NamedTuple):
    """The labels of both ends of some links, and their weights."""

    first: list
    second: list
    weights: Array


def with_links(san: SAN, social: Iterable[tuple], positive: Iterable[tuple]) -> SAN:
    """The network with these social and positive attribute links, and with any user or attribute that they bring."""
    friendships = _as_links(social, "social")
    holdings = _as_links(positive, "positive")
    san = _with_users(san, [*friendships.first, *friendships.second, *holdings.first])
    san = _with_attributes(san, holdings.second)

    i = san.find_users(friendships.first)
    j = san.find_users(friendships.second)
    if (i == j).any():
        raise ValueError(f"A link needs two users, and {san.users[i[i == j][0]]!r} is paired with itself.")
    added_social = sparse.undirected(i, j, san.n_users, friendships.weights)
    all_social = san.social.maximum(added_social).sorted_indices()

    holders = san.find_users(holdings.first)
    added = sparse.from_pairs(holders, san.find_attributes(holdings.second), san.positive.shape, holdings.weights)
    history = _history(san, all_social, added_social)
    return san.replace(social=all_social, positive=san.positive.maximum(added), history=history)


def _as_links(given: Any, name: str) -> _Links:
    links = list(given.itertuples(index=False) if isinstance(given, pd.DataFrame) else given)
    for link in links:
        if isinstance(link, str) or not hasattr(link, "__len__") or len(link) not in (2, 3):
            raise ValueError(f"{name} takes a list of pairs, each perhaps with a weight; {link!r} is no such pair.")
        if pd.isna(link[0]) is True or pd.isna(link[1]) is True:
            raise ValueError(f"The link {tuple(link)!r} lacks one of its ends.")
    weights = np.array([link[2] if len(link) == 3 else 1 for link in links], float)
    return _Links([link[0] for link in links], [link[1] for link in links], weights)


def _unknown(wanted: list, known: Iterable) -> list:
    """The distinct labels that are new. As in any look-up, the number 7 is known if the text "7" is."""
    known = set(known)
    return [label for label in dict.fromkeys(wanted) if label not in known and str(label) not in known]


def _with_users(san: SAN, users: list) -> SAN:
    return with_users(san, labels.as_index(_unknown(users, san.users)))


def with_users(san: SAN, users: pd.Index) -> SAN:
    """Add, without links, those of the users whom the network lacks."""
    newcomers = users[san.users.get_indexer(users) < 0]
    if not len(newcomers):
        return san
    n = san.n_users + len(newcomers)
    return san.replace(
        social=_resized(san.social, (n, n)),
        positive=_resized(san.positive, (n, san.n_attributes)),
        negative=_resized(san.negative, (n, san.n_attributes)),
        users=labels.as_index([*san.users, *newcomers]),
        user_weights=np.r_[san.user_weights, np.ones(len(newcomers))],
    )


def _with_attributes(san: SAN, attributes: list) -> SAN:
    """Add the new ones. "school: MIT" has the type school, if the network has that type."""
    names = []
    types = []
    for label in _unknown(attributes, [*san.attributes, *san.attribute_labels]):
        kind, _, name = str(label).partition(TYPE_MARK)
        is_typed = bool(name) and kind in san.attribute_types
        names.append(name if is_typed else label)
        types.append(kind if is_typed else "")
    if not names:
        return san

    m = san.n_attributes + len(names)
    return san.replace(
        positive=_resized(san.positive, (san.n_users, m)),
        negative=_resized(san.negative, (san.n_users, m)),
        mutex=sp.hstack([san.mutex, sp.csr_array(np.column_stack([_groups_of(san, kind) for kind in types]))]),
        attributes=[*san.attributes, *names],
        attribute_types=[*san.attribute_types, *types],
        attribute_weights=np.r_[san.attribute_weights, np.ones(len(names))],
    )


def _groups_of(san: SAN, kind: str) -> Array:
    """A 1 for each mutex group that is this whole type. A new value of the type belongs to it too."""
    is_of_type = np.asarray(san.attribute_types == kind)
    is_whole_type = (san.mutex @ is_of_type == is_of_type.sum()) & (sparse.counts(san.mutex) == is_of_type.sum())
    return is_whole_type * float(kind != "")


def _resized(matrix: Matrix, shape: tuple[int, int]) -> Matrix:
    larger = matrix.copy()
    larger.resize(shape)
    return larger


def _history(san: SAN, all_social: Matrix, added: Matrix) -> pd.DataFrame | None:
    """An added link is a contact at the network's latest time: the first of a new link, or one more of an old one."""
    if san.history is None or san.history.empty:
        return None
    now = san.history["last"].max()
    i, j = sparse.upper_entries(all_social)

    history = san.history.set_axis(np.flatnonzero(sparse.values_at(san.social, i, j))).reindex(range(len(i)))
    history = history.fillna({"first": now, "count": 0})
    is_added = sparse.values_at(added, i, j) > 0
    history.loc[is_added, "last"] = now
    history["count"] += is_added
    return history.astype({name: san.history[name].dtype for name in ("first", "last", "count")})
