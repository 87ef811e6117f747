"""Adding links to a network by their labels, which is the work behind `SAN.with_links`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import labels, sparse
from sanlib.core.given_labels import TYPE_MARK, AttributeFinder, UserFinder
from sanlib.core.given_links import Link, as_links
from sanlib.core.sparse import Array, Matrix

if TYPE_CHECKING:
    from sanlib.core.network import SAN


def with_links(san: SAN, social: Iterable[tuple], positive: Iterable[tuple]) -> SAN:
    """The network with these social and positive attribute links, and with any user or attribute that they bring."""
    friendships = as_links(social, "social")
    holdings = as_links(positive, "positive", types=[kind for kind in san.attribute_types.unique() if kind])

    finder = UserFinder(san)
    sources = [finder.find(link.first) for link in friendships]
    targets = [finder.find(link.second) for link in friendships]
    holdings = [link._replace(first=finder.find(link.first)) for link in holdings]
    users = [*sources, *targets, *(link.first for link in holdings)]
    san = with_users(san, labels.as_index(dict.fromkeys(users)))

    san = _with_friendships(san, sources, targets, [link.weight for link in friendships])
    return _with_holdings(san, holdings)


def _with_friendships(san: SAN, sources: list, targets: list, weights: list[float]) -> SAN:
    i = san.find_users(sources)
    j = san.find_users(targets)
    if (i == j).any():
        raise ValueError(f"A link needs two users, and {san.users[i[i == j][0]]!r} is paired with itself.")

    added = sparse.undirected(i, j, san.n_users, weights)
    all_social = san.social.maximum(added).sorted_indices()
    return san.replace(social=all_social, history=_history(san, all_social, added))


def _with_holdings(san: SAN, holdings: list[Link]) -> SAN:
    finder = AttributeFinder(san)
    links = []
    for user, label, weight in holdings:
        if label is not None and weight != 0:
            links += [Link(user, attribute, weight) for attribute in finder.find(label)]
    if not links:
        return san

    users, attributes, weights = zip(*links)
    san = with_attributes(san, attributes)
    added = sparse.from_pairs(san.find_users(users), san.find_attributes(attributes), san.positive.shape, weights)
    return san.replace(positive=san.positive.maximum(added))


# New nodes.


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


def with_attributes(san: SAN, attributes: Iterable) -> SAN:
    """Add the new ones. "school: MIT" has the type school, if the network has that type."""
    names = []
    types = []
    known = {*san.attributes, *san.attribute_labels}
    for label in dict.fromkeys(attributes):
        if label in known:
            continue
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
