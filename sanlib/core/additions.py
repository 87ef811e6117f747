"""Adding links to a network by their labels, which is the work behind `SAN.with_links`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import labels, sparse
from sanlib.core.errors import warn_user
from sanlib.core.sparse import Array, Matrix

if TYPE_CHECKING:
    from sanlib.core.network import SAN

TYPE_MARK = ": "  # between a type and a name, as in "school: Yale"
RANGE = r"(\S+ to )?under \S+|\S+ or more"  # the names that binning gives


class _Links(NamedTuple):
    """The labels of both ends of some links, and their weights."""

    first: list
    second: list
    weights: Array


def with_links(san: SAN, social: Iterable[tuple], positive: Iterable[tuple]) -> SAN:
    """The network with these social and positive attribute links, and with any user or attribute that they bring."""
    friendships = _as_links(social, "social")
    holdings = _as_links(positive, "positive")
    users = _as_users(san, [*friendships.first, *friendships.second, *holdings.first])
    attributes = _as_attributes(san, holdings.second)
    san = with_users(san, labels.as_index(dict.fromkeys(users)))
    san = _with_attributes(san, attributes)

    n_friendships = len(friendships.weights)
    i, j, holders = np.split(san.find_users(users), [n_friendships, 2 * n_friendships])
    if (i == j).any():
        raise ValueError(f"A link needs two users, and {san.users[i[i == j][0]]!r} is paired with itself.")
    added_social = sparse.undirected(i, j, san.n_users, friendships.weights)
    all_social = san.social.maximum(added_social).sorted_indices()

    added = sparse.from_pairs(holders, san.find_attributes(attributes), san.positive.shape, holdings.weights)
    history = _history(san, all_social, added_social)
    return san.replace(social=all_social, positive=san.positive.maximum(added), history=history)


def _as_links(given: Any, name: str) -> _Links:
    links = _rows_of(given, name) if isinstance(given, pd.DataFrame) else list(given)
    for link in links:
        if isinstance(link, str) or not hasattr(link, "__len__") or len(link) not in (2, 3):
            raise ValueError(f"{name} takes a list of pairs, each perhaps with a weight; {link!r} is no such pair.")
        if pd.isna(link[0]) is True or pd.isna(link[1]) is True:
            raise ValueError(f"The link {tuple(link)!r} lacks one of its ends.")
    weights = np.array([link[2] if len(link) == 3 else 1 for link in links], float)
    return _Links([link[0] for link in links], [link[1] for link in links], weights)


def _rows_of(frame: pd.DataFrame, name: str) -> list[tuple]:
    """The links in a frame. A third column could be a year or a score, and so must say that it is the weight."""
    ends = labels.pair_columns(frame.columns)
    others = [column for column in range(frame.shape[1]) if column not in ends]
    for header in frame.columns[others]:
        if str(header).casefold() != "weight":
            raise ValueError(f"{name} takes two columns and perhaps 'weight'. Leave out the column {header!r}.")
    return list(frame.iloc[:, ends + others].itertuples(index=False, name=None))


# Labels. One that the network has in another spelling must not become a second node.


def _as_text(label: Any) -> str:
    """A user's label as a file would have it: 7, 7.0 and " 7" are all "7"."""
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(int(label)) if is_whole else str(label).strip()


def _as_users(san: SAN, wanted: list) -> list:
    """The labels in the network's own spelling. A newcomer is text if all other users are."""
    known = set(san.users)
    spelling = {_as_text(user): user for user in san.users}
    by_case = {text.casefold(): user for text, user in spelling.items()}
    are_texts = all(isinstance(user, str) for user in known)

    users = []
    for label in wanted:
        text = _as_text(label)
        if label not in known and text not in spelling:
            spelling[text] = text if are_texts and known else label
            twin = by_case.setdefault(text.casefold(), label)
            if twin is not label:
                doubt = f"The users {label!r} and {twin!r} differ only by case, and are kept apart."
                warn_user(doubt)
        users.append(label if label in known else spelling[text])
    return users


def _key(label: Any) -> str:
    """What the spellings of one attribute have in common."""
    return re.sub(" ?: ?", ":", labels.fold(_as_text(label)))


def _as_attributes(san: SAN, wanted: list) -> list:
    """The labels in the network's own spelling. A new one gets the network's spelling of its type."""
    known = {*san.attributes, *san.attribute_labels}
    spelling = {_key(label): label for label in [*san.attributes, *san.attribute_labels]}
    types = {_key(kind): kind for kind in san.attribute_types.unique() if kind}

    attributes = []
    for label in wanted:
        if label not in known and _key(label) not in spelling:
            start, _, name = str(label).partition(":")
            kind = types.get(_key(start)) if name.strip() else None
            if kind:
                _check_not_binned(san, kind, name.strip())
            spelling[_key(label)] = f"{kind}{TYPE_MARK}{name.strip()}" if kind else label
        attributes.append(label if label in known else spelling[_key(label)])
    return attributes


def _check_not_binned(san: SAN, kind: str, name: str) -> None:
    """After the option `bins` of `read`, the age 35 would be an attribute that nobody else can have."""
    is_of_type = np.asarray(san.attribute_types == kind)
    are_ranges = all(re.fullmatch(RANGE, str(value)) for value in san.attributes[is_of_type])
    if are_ranges and not re.fullmatch(RANGE, name):
        ranges = ", ".join(map(repr, san.attribute_labels[is_of_type]))
        raise ValueError(f"The type {kind!r} was cut into ranges. In place of {name!r}, give one of {ranges}.")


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


def _with_attributes(san: SAN, attributes: list) -> SAN:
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
