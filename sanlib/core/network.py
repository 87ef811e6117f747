"""The social-attribute network: an immutable value of sparse matrices, weights and labels."""

from __future__ import annotations

import hashlib
import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import exports, labels, sparse
from sanlib.core.errors import check_choice
from sanlib.core.sparse import Array, Matrix


@dataclass(frozen=True, eq=False, repr=False)
class SAN:
    """Users and their attributes as the nodes of one graph (section 3.1 of the paper).

    `social` is users by users and symmetric, `positive` and `negative` are users by attributes, and their entries
    are link weights. A row of `mutex` is a group of attributes that exclude each other, which stands for a mutex
    link between every two of them. `history` has a row (first, last, count) for each of `links`, or is None.
    `fixed_profiles` declares that profiles without times were fixed before the links were made, or that they were not.
    With None, sanlib looks for signs in the data.

    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale"), ("cy", "Yale")])
    >>> san.summary()["social_links"], san.summary()["positive_links"]
    (2, 2)
    """

    social: Matrix
    positive: Matrix = None
    negative: Matrix = None
    mutex: Matrix = None
    users: pd.Index = None
    attributes: pd.Index = None
    attribute_types: pd.Index = None
    user_weights: Any = None
    attribute_weights: Any = None
    history: pd.DataFrame | None = None
    name: str = ""
    fixed_profiles: bool | None = None

    def __post_init__(self) -> None:
        n = np.shape(self.social)[0]
        known = self.negative if self.positive is None else self.positive
        m = np.shape(known)[1] if known is not None else 0 if self.attributes is None else len(self.attributes)
        groups = 0 if self.mutex is None else np.shape(self.mutex)[0]
        self.__dict__.update(
            social=sparse.canonical(self.social, (n, n), "social links"),
            positive=sparse.canonical(self.positive, (n, m), "attribute links"),
            negative=sparse.canonical(self.negative, (n, m), "negative attribute links"),
            mutex=sparse.pattern(sparse.canonical(self.mutex, (groups, m), "mutex groups")),
            users=labels.as_index(range(n) if self.users is None else self.users),
            attributes=labels.as_index(range(m) if self.attributes is None else self.attributes),
            attribute_types=labels.as_index([""] * m if self.attribute_types is None else self.attribute_types),
            user_weights=_node_weights(self.user_weights, n, "users"),
            attribute_weights=_node_weights(self.attribute_weights, m, "attributes"),
        )
        if (len(self.users), len(self.attributes), len(self.attribute_types)) != (n, m, m):
            raise ValueError(f"The matrices need labels for {n} users and {m} attributes.")
        if not self.users.is_unique:
            raise ValueError(f"Two users have the label {self.users[self.users.duplicated()][0]!r}.")
        if self.history is not None and len(self.history) != self.social.nnz // 2:
            raise ValueError("The history needs one row for each social link.")
        check_choice("fixed_profiles", self.fixed_profiles, (None, True, False))
        self._check_links()

    def _check_links(self) -> None:
        if (self.social != self.social.T).nnz or self.social.diagonal().any():
            raise ValueError("The matrix of social links must be symmetric, with an empty diagonal.")
        for u, a in zip(*self.positive.multiply(self.negative).nonzero()):
            raise ValueError(f"User {self.users[u]!r} both has and lacks {self.attribute_labels[a]!r}.")
        for u, group in zip(*(sparse.pattern(self.positive) @ self.mutex.T > 1).nonzero()):
            a, b = self.attribute_labels[np.intersect1d(self.positive[[u]].indices, self.mutex[[group]].indices)[:2]]
            raise ValueError(f"User {self.users[u]!r} has both {a!r} and {b!r}, which are mutually exclusive.")

    @classmethod
    def from_links(
        cls,
        social: Iterable[tuple],
        positive: Iterable[tuple] = (),
        negative: Iterable[tuple] = (),
        mutex: Iterable[Iterable] = (),
        user_weights: Mapping | None = None,
        attribute_weights: Mapping | None = None,
        name: str = "",
    ) -> SAN:
        """Build a network from tuples of labels. A link may have a weight as its third item."""
        users: dict = {}
        attributes: dict = {}

        def numbered(links: Iterable[tuple], ends: dict) -> tuple[list, list, list]:
            rows = [(users.setdefault(u, len(users)), ends.setdefault(v, len(ends)), *w, 1) for u, v, *w in links]
            return [row[0] for row in rows], [row[1] for row in rows], [row[2] for row in rows]

        friends, has, lacks = numbered(social, users), numbered(positive, attributes), numbered(negative, attributes)
        groups = [[attributes.setdefault(a, len(attributes)) for a in group] for group in mutex]
        members = [g for g, group in enumerate(groups) for _ in group], [a for group in groups for a in group]
        shape = len(users), len(attributes)
        labels.locate(labels.as_index(users), user_weights or (), "user")
        labels.locate(labels.as_index(attributes), attribute_weights or (), "attribute")
        return cls(
            sparse.undirected(*friends[:2], shape[0], friends[2]),
            sparse.from_pairs(*has[:2], shape, has[2]),
            sparse.from_pairs(*lacks[:2], shape, lacks[2]),
            sparse.from_pairs(*members, (len(groups), shape[1])),
            users=users,
            attributes=attributes,
            user_weights=[(user_weights or {}).get(u, 1) for u in users],
            attribute_weights=[(attribute_weights or {}).get(a, 1) for a in attributes],
            name=name,
        )

    @property
    def n_users(self) -> int:
        return len(self.users)

    @property
    def n_attributes(self) -> int:
        return len(self.attributes)

    @cached_property
    def links(self) -> tuple[Array, Array]:
        """Row numbers (i, j) of the social links, sorted, with i < j."""
        i, j = sparse.entries(self.social)
        return i[i < j], j[i < j]

    @cached_property
    def degrees(self) -> Array:
        """Each user's number of friends."""
        return sparse.counts(self.social)

    @cached_property
    def holders(self) -> Array:
        """Each attribute's number of holders."""
        return np.bincount(self.positive.indices, minlength=self.n_attributes)

    @cached_property
    def attribute_labels(self) -> pd.Index:
        """Attribute names with their types, as in "school: Yale"."""
        return labels.as_index(f"{kind}: {a}" if kind else a for kind, a in zip(self.attribute_types, self.attributes))

    @cached_property
    def user_keys(self) -> Array:
        """A hash of each user's label. Samples and ties use it, so that the order of rows changes nothing."""
        return labels.hashes(self.users)

    def pair_keys(self, i: Array, j: Array) -> Array:
        """A hash of each unordered pair of users."""
        return self.user_keys[i] + self.user_keys[j]

    @cached_property
    def attribute_keys(self) -> Array:
        return labels.scramble(labels.hashes(self.attribute_labels))

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of everything but the name."""
        digest = hashlib.sha256()
        for matrix in self.social, self.positive, self.negative, self.mutex:
            for part in matrix.indptr, matrix.indices, matrix.data:
                digest.update(part.tobytes() + b"|")
        history = np.zeros(0) if self.history is None else self.history.to_numpy(float)
        for part in self.user_weights, self.attribute_weights, history:
            digest.update(part.tobytes() + b"|")
        for names in self.users, self.attributes, self.attribute_types, () if self.history is None else self.history:
            digest.update(ascii(list(names)).encode())  # tells the number 7 from the text "7"
        if self.fixed_profiles is not None:
            digest.update(b"fixed" if self.fixed_profiles else b"not fixed")
        return digest.hexdigest()

    def find_users(self, users: Iterable) -> Array:
        return labels.locate(self.users, users, "user")

    def find_attributes(self, attributes: Iterable) -> Array:
        """Column numbers of attributes, each given as "type: name", or by name where only one type has it."""
        columns: dict = {}
        for column, name in enumerate(self.attributes):
            columns[name] = -1 if name in columns else column
        columns.update(zip(self.attribute_labels, range(self.n_attributes)))
        wanted = list(attributes)
        found = np.array(list(columns.values()), np.int32)[labels.locate(labels.as_index(columns), wanted, "attribute")]
        if (found < 0).any():
            raise ValueError(f"Several types have the attribute {wanted[found.argmin()]!r}: write 'type: name'.")
        return found

    def summary(self) -> dict[str, int]:
        """Counts of nodes and links."""
        shared = np.bincount(self.mutex.indices, minlength=self.n_attributes) > 1
        sizes, shared_sizes = sparse.counts(self.mutex).astype(np.int64), (self.mutex @ shared).astype(np.int64)
        overlap = self.mutex[:, shared]  # only a pair of attributes in several groups can be counted twice
        ordered = (sizes * (sizes - 1) - shared_sizes * (shared_sizes - 1)).sum() + (overlap.T @ overlap).nnz
        return {
            "users": self.n_users,
            "social_links": self.social.nnz // 2,
            "attributes": self.n_attributes,
            "positive_links": self.positive.nnz,
            "negative_links": self.negative.nnz,
            "mutex_links": int(ordered - shared.sum()) // 2,
        }

    def replace(self, **changes: Any) -> SAN:
        """A copy with some fields changed."""
        return replace(self, **changes)

    def without_attributes(self) -> SAN:
        """The pure social network, on which every algorithm takes its classic form."""
        return SAN(self.social, users=self.users, user_weights=self.user_weights, history=self.history, name=self.name)

    def draw(self, highlight: Iterable[tuple] = ()) -> Any:
        """Draw a small network, with the pairs in `highlight` as predicted links. Returns a Matplotlib figure."""
        from sanlib.plots.network import draw_network

        return draw_network(self, highlight)

    def to_pandas(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Links (source, target, weight, any history) and attributes (user, type, attribute, sign, weight)."""
        return exports.to_pandas(self)

    def to_networkx(self) -> Any:
        """A graph of the users. Each node has a list of its positive attributes under each type."""
        return exports.to_networkx(self)

    def to_scipy(self) -> tuple[Matrix, Matrix]:
        """The social matrix, and the attribute matrix with negative links as negative entries."""
        return self.social.copy(), self.positive - self.negative

    def __reduce__(self) -> tuple:
        return SAN, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        counts = ", ".join(f"{value:,} {key.replace('_', ' ')}" for key, value in self.summary().items())
        return f"<SAN{' ' + self.name if self.name else ''}: {counts}>"

    def _repr_html_(self) -> str:
        table = pd.Series(self.summary()).rename(lambda key: key.replace("_", " ")).map("{:,}".format)
        return f"<b>Social-attribute network {html.escape(self.name)}</b>{table.to_frame().to_html(header=False)}"


def whole_graph(san: SAN) -> Matrix:
    """Social and positive attribute links as one symmetric matrix, with nodes numbered as users and then attributes."""
    return sp.block_array([[san.social, san.positive], [san.positive.T, None]], format="csr")


def commonest_types(san: SAN) -> dict[Any, int]:
    """Each type of attribute with its number of positive links, from the most to the fewest."""
    links = pd.Series(san.holders).groupby(san.attribute_types.to_numpy(), sort=False).sum()
    return {name: links[name] for name in sorted(links.index, key=lambda name: (-links[name], str(name)))}


def _node_weights(given: Any, size: int, name: str) -> Array:
    weights = np.ones(size) if given is None else np.array(given, dtype=np.float64)
    if weights.shape != (size,):
        raise ValueError(f"Give one weight for each of the {size} {name}.")
    sparse.check_weights(weights, name)
    weights.flags.writeable = False
    return weights
