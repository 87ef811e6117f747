"""The social-attribute network (section 3.1 of the paper): an immutable value of sparse matrices and labels."""

from __future__ import annotations

import hashlib
import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import additions, exports, labels, sparse
from sanlib.core.errors import check_choice
from sanlib.core.given_labels import warn_of_twins
from sanlib.core.given_links import Link, as_links
from sanlib.core.sparse import Array, Matrix

AMBIGUOUS = -1  # in place of the column of an attribute's name, if several types have that name
# Cached properties that are slow to make and follow from these fields alone, so that a changed copy can keep them.
FROM_LABELS = {
    "user_keys": {"users"},
    "attribute_labels": {"attributes", "attribute_types"},
    "attribute_keys": {"attributes", "attribute_types"},
}


@dataclass(frozen=True, eq=False, repr=False)
class SAN:
    """A social-attribute network: users and their attributes as the nodes of one graph.

    A network never changes once it is made. `SAN.from_links` builds one from labels, and `sanlib.read` from files.

    Parameters
    ----------
    social : matrix, users by users
        The weights of the social links, which is the paper's X_S. It must be symmetric, with an empty diagonal.
    positive : matrix, users by attributes, optional
        The weights of the links to the attributes that a user has, which is the paper's X_A.
    negative : matrix, users by attributes, optional
        The weights of the links to the attributes that a user is known to lack.
    mutex : matrix, groups by attributes, optional
        Each row marks a group of attributes of which a user has at most one, such as ages. It stands for the paper's
        mutex link between every two of them.
    users, attributes : sequence, optional
        The labels of the rows and of the columns. By default they are numbered from 0.
    attribute_types : sequence of str, optional
        The type of each attribute, such as "school".
    user_weights, attribute_weights : sequence of float, optional
        The paper's node weights w(t), which are 1 by default.
    history : pandas.DataFrame, optional
        A row for each of `links`, with the `first` and the `last` time of contact, and the `count` of contacts.
    name : str
        What tables and messages call this snapshot.
    fixed_profiles : bool, optional
        Whether the profiles, which have no times, were fixed before the links were made. With None, sanlib looks for
        signs in the data that they know of later links.

    Notes
    -----
    Every parameter is an attribute too. The matrices are kept as read-only SciPy CSR arrays.

    Examples
    --------
    >>> san = SAN([[0, 1], [1, 0]], positive=[[1], [0]], users=["ann", "bo"], attributes=["Yale"])
    >>> san
    <SAN: 2 users, 1 social links, 1 attributes, 1 positive links, 0 negative links, 0 mutex links>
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
        m = self._count_given_attributes()
        n_groups = 0 if self.mutex is None else np.shape(self.mutex)[0]

        self.__dict__.update(
            social=sparse.canonical(self.social, (n, n), "social links"),
            positive=sparse.canonical(self.positive, (n, m), "attribute links"),
            negative=sparse.canonical(self.negative, (n, m), "negative attribute links"),
            mutex=sparse.pattern(sparse.canonical(self.mutex, (n_groups, m), "mutex groups")),
            users=labels.as_index(range(n) if self.users is None else self.users),
            attributes=labels.as_index(range(m) if self.attributes is None else self.attributes),
            attribute_types=labels.as_index([""] * m if self.attribute_types is None else self.attribute_types),
            user_weights=_node_weights(self.user_weights, n, "users"),
            attribute_weights=_node_weights(self.attribute_weights, m, "attributes"),
        )

        if len(self.users) != n or len(self.attributes) != m or len(self.attribute_types) != m:
            raise ValueError(f"The matrices need labels for {n} users and {m} attributes.")
        if not self.users.is_unique:
            raise ValueError(f"Two users have the label {self.users[self.users.duplicated()][0]!r}.")
        if self.history is not None and len(self.history) != self.social.nnz // 2:
            raise ValueError("The history needs one row for each social link.")
        check_choice("fixed_profiles", self.fixed_profiles, (None, True, False))
        self._check_links()

    def _count_given_attributes(self) -> int:
        for matrix in self.positive, self.negative:
            if matrix is not None:
                return np.shape(matrix)[1]
        return 0 if self.attributes is None else len(self.attributes)

    def _check_links(self) -> None:
        if (self.social != self.social.T).nnz or self.social.diagonal().any():
            raise ValueError("The matrix of social links must be symmetric, with an empty diagonal.")

        rows, columns = self.positive.multiply(self.negative).nonzero()
        if len(rows):
            raise ValueError(f"User {self.users[rows[0]]!r} both has and lacks {self.attribute_labels[columns[0]]!r}.")

        # The paper's mutex property: no user has two attributes of one group.
        rows, groups = (sparse.pattern(self.positive) @ self.mutex.T > 1).nonzero()
        if len(rows):
            clashing = np.intersect1d(self.positive[rows[:1]].indices, self.mutex[groups[:1]].indices)
            a, b = self.attribute_labels[clashing[:2]]
            raise ValueError(f"User {self.users[rows[0]]!r} has both {a!r} and {b!r}, which are mutually exclusive.")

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
        """Build a network from tuples of labels. Any link may have a weight as its third item.

        The links may have any form that `with_links` takes, but each label is kept exactly as it is. Two that may mean
        the same, such as "Yale" and "yale", give a warning.

        Parameters
        ----------
        social : iterable of (user, user)
            The friendships. Their direction does not matter.
        positive : iterable of (user, attribute)
            What the users have.
        negative : iterable of (user, attribute)
            What the users are known to lack.
        mutex : iterable of groups of attributes
            A user has at most one attribute of each group.
        user_weights, attribute_weights : mapping, optional
            From a label to its node weight. Nodes that are not named weigh 1.
        name : str
            What tables and messages call this snapshot.

        Returns
        -------
        SAN

        Examples
        --------
        >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy", 2.5)], positive=[("ann", "Yale")])
        >>> list(san.users), list(san.attributes)
        (['ann', 'bo', 'cy'], ['Yale'])
        """
        row_of: dict = {}
        column_of: dict = {}
        friends = _numbered(as_links(social, "social", is_lenient=True), row_of, row_of)
        has = _numbered(as_links(positive, "positive", is_lenient=True), row_of, column_of)
        lacks = _numbered(as_links(negative, "negative", is_lenient=True), row_of, column_of)
        groups = list(mutex)
        memberships = [Link(number, attribute, 1) for number, group in enumerate(groups) for attribute in group]
        members = _numbered(memberships, {number: number for number in range(len(groups))}, column_of)
        warn_of_twins(row_of, "users")
        warn_of_twins(column_of, "attributes")

        # A weight for a label that is not in the network is a mistake, which these two calls refuse.
        user_weights = user_weights or {}
        attribute_weights = attribute_weights or {}
        labels.locate(labels.as_index(row_of), user_weights, "user")
        labels.locate(labels.as_index(column_of), attribute_weights, "attribute")

        n = len(row_of)
        m = len(column_of)
        return cls(
            sparse.undirected(friends.rows, friends.columns, n, friends.weights),
            sparse.from_pairs(has.rows, has.columns, (n, m), has.weights),
            sparse.from_pairs(lacks.rows, lacks.columns, (n, m), lacks.weights),
            sparse.from_pairs(members.rows, members.columns, (len(groups), m)),
            users=row_of,
            attributes=column_of,
            user_weights=[user_weights.get(user, 1) for user in row_of],
            attribute_weights=[attribute_weights.get(attribute, 1) for attribute in column_of],
            name=name,
        )

    @property
    def n_users(self) -> int:
        """The number of users, which is the paper's N."""
        return len(self.users)

    @property
    def n_attributes(self) -> int:
        """The number of attributes, which is the paper's M."""
        return len(self.attributes)

    @cached_property
    def links(self) -> tuple[Array, Array]:
        """Row numbers (i, j) of the social links, sorted, with i < j."""
        return sparse.upper_entries(self.social)

    @cached_property
    def degrees(self) -> Array:
        """Each user's number of friends."""
        return sparse.counts(self.social)

    @cached_property
    def holders(self) -> Array:
        """Each attribute's number of holders, who are the users with a positive link to it."""
        return np.bincount(self.positive.indices, minlength=self.n_attributes)

    @cached_property
    def attribute_labels(self) -> pd.Index:
        """Attribute names with their types, as in "school: Yale"."""
        return labels.with_types(self.attributes, self.attribute_types)

    @cached_property
    def user_keys(self) -> Array:
        """A hash of each user's label. Samples and ties use it, so that the order of rows changes nothing."""
        return labels.hashes(self.users)

    @cached_property
    def attribute_keys(self) -> Array:
        """A hash of each attribute's label, which differs from that of a user with the same label."""
        return labels.hash_keys(labels.hashes(self.attribute_labels))

    def pair_keys(self, i: Array, j: Array) -> Array:
        """A hash of each unordered pair of users.

        Parameters
        ----------
        i, j : array of int
            The row numbers of the pairs' two users.

        Returns
        -------
        array of uint64

        Examples
        --------
        >>> san = SAN.from_links([("ann", "bo")])
        >>> san.pair_keys([0], [1]) == san.pair_keys([1], [0])
        array([ True])
        """
        return self.user_keys[i] + self.user_keys[j]

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of everything but the name."""
        arrays = []
        for matrix in self.social, self.positive, self.negative, self.mutex:
            arrays += [matrix.indptr, matrix.indices, matrix.data]
        history = pd.DataFrame() if self.history is None else self.history
        arrays += [self.user_weights, self.attribute_weights, history.to_numpy(float)]

        digest = hashlib.sha256()
        for array in arrays:
            digest.update(array.tobytes() + b"|")
        for names in self.users, self.attributes, self.attribute_types, history.columns:
            digest.update(ascii(list(names)).encode())  # tells the number 7 from the text "7"
        if self.fixed_profiles is not None:
            digest.update(b"fixed" if self.fixed_profiles else b"not fixed")
        return digest.hexdigest()

    def find_users(self, users: Iterable) -> Array:
        """Look up the row numbers of users.

        Parameters
        ----------
        users : iterable
            Their labels. The number 7 also finds the text "7", which is how files give it.

        Returns
        -------
        array of int

        Examples
        --------
        >>> SAN.from_links([("ann", "bo"), ("bo", "cy")]).find_users(["cy", "ann"]).tolist()
        [2, 0]
        """
        return labels.locate(self.users, users, "user")

    def find_attributes(self, attributes: Iterable) -> Array:
        """Look up the column numbers of attributes.

        Parameters
        ----------
        attributes : iterable
            Each as "type: name", or by its name alone where only one type has that name.

        Returns
        -------
        array of int

        Examples
        --------
        >>> san = SAN([[0]], [[1, 1]], attributes=["Yale", "Yale"], attribute_types=["school", "employer"])
        >>> san.find_attributes(["employer: Yale"]).tolist()
        [1]
        """
        column_of: dict = {}
        for column, name in enumerate(self.attributes):
            column_of[name] = AMBIGUOUS if name in column_of else column
        for column, label in enumerate(self.attribute_labels):
            column_of[label] = column

        wanted = list(attributes)
        positions = labels.locate(labels.as_index(column_of), wanted, "attribute")
        columns = np.array(list(column_of.values()), np.int32)[positions]
        if (columns == AMBIGUOUS).any():
            raise ValueError(f"Several types have the attribute {wanted[columns.argmin()]!r}: write 'type: name'.")
        return columns

    def summary(self) -> dict[str, int]:
        """Count the nodes and the links of each kind.

        Returns
        -------
        dict
            With the keys users, social_links, attributes, positive_links, negative_links and mutex_links.

        Examples
        --------
        >>> SAN.from_links([("ann", "bo"), ("bo", "cy")]).summary()["social_links"]
        2
        """
        return {
            "users": self.n_users,
            "social_links": self.social.nnz // 2,
            "attributes": self.n_attributes,
            "positive_links": self.positive.nnz,
            "negative_links": self.negative.nnz,
            "mutex_links": _count_mutex_links(self.mutex),
        }

    def replace(self, **changes: Any) -> SAN:
        """Make a copy with some fields changed.

        Parameters
        ----------
        **changes : any
            New values for parameters of `SAN`.

        Returns
        -------
        SAN

        Examples
        --------
        >>> SAN.from_links([("ann", "bo")]).replace(user_weights=[2, 1]).user_weights
        array([2., 1.])
        """
        copy = replace(self, **changes)
        for name, sources in FROM_LABELS.items():
            if name in vars(self) and sources.isdisjoint(changes):
                vars(copy)[name] = vars(self)[name]
        return copy

    def without_attributes(self) -> SAN:
        """The pure social network, on which every algorithm takes its classic form.

        Returns
        -------
        SAN

        Examples
        --------
        >>> SAN.from_links([("ann", "bo")], [("ann", "Yale")]).without_attributes().n_attributes
        0
        """
        return SAN(self.social, users=self.users, user_weights=self.user_weights, history=self.history, name=self.name)

    def only_attributes(self, types: Iterable | None = None, names: Iterable | None = None) -> SAN:
        """Keep some attributes, and all users and social links. It shows what those attributes are worth.

        Parameters
        ----------
        types : iterable, optional
            The types to keep, such as `["school"]`.
        names : iterable, optional
            Single attributes to keep, as "type: name" or by name. With both arguments, either is enough to be kept.

        Returns
        -------
        SAN

        Examples
        --------
        >>> san = SAN([[0]], [[1, 1]], attributes=["Yale", "Intel"], attribute_types=["school", "employer"])
        >>> list(san.only_attributes(types=["school"]).attribute_labels)
        ['school: Yale']
        """
        if types is None and names is None:
            raise ValueError("Give the types or the names of the attributes to keep. without_attributes() keeps none.")
        keep = np.zeros(self.n_attributes, bool)
        for kind in _as_list(types):
            if kind not in self.attribute_types:
                known = [name for name in self.attribute_types.unique() if name != ""]
                raise ValueError(f"The network has no type of attribute {kind!r}. Its types: {known or 'none'}.")
            keep |= self.attribute_types == kind
        keep[self.find_attributes(_as_list(names))] = True
        return keep_attributes(self, keep)

    def with_links(self, social: Iterable[tuple] = (), positive: Iterable[tuple] = ()) -> SAN:
        """Make a copy with more links. Users and attributes that the network lacks are added.

        A tuned model keeps what it has learned when it is fitted on the copy. So this serves a newcomer who has only a
        profile, and today's new links, without training again.

        Parameters
        ----------
        social : iterable of tuples
            Pairs of users, each perhaps with a weight as its third item. A frame of such rows, a mapping from users to
            lists, and `graph.edges(data=True)` serve too. A link that exists keeps the larger weight. If the network's
            links have times, these count as contacts at its latest time.
        positive : iterable of tuples
            A user and an attribute, likewise. Spell the attribute as in `attribute_labels`, or give its name alone if
            only one type has it. Case and spacing do not matter.
            A new attribute "school: MIT" gets the type school, if the network has that type. As in a wide table,
            "skills: Tax; Law" is two attributes. "team: " and "team: NA" are none, and add only the user.

        Returns
        -------
        SAN

        Raises
        ------
        ValueError
            If a user would have two attributes that exclude each other, or one that they are known to lack. Also if
            a user is blank, or a label has two readings, as the number 7 has beside the user "007".

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> san = SAN.from_links([("ann", "bo")], [("bo", "Yale")])
        >>> CommonNeighbors().fit(san.with_links(positive=[("new", "Yale")])).recommend(["new"], k=1)
          user candidate  score  rank
        0  new        bo    1.0     1
        """
        return additions.with_links(self, social, positive)

    def draw(self, highlight: Iterable[tuple] = ()) -> Any:
        """Draw a network of up to 100 nodes.

        Parameters
        ----------
        highlight : iterable of pairs
            Labels of two users, or of a user and an attribute, to show as predicted links.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> figure = SAN.from_links([("ann", "bo"), ("bo", "cy")]).draw(highlight=[("ann", "cy")])
        """
        from sanlib.plots import network as drawing  # Matplotlib is slow to import

        n = self.n_users
        drawing.check_size(n + self.n_attributes)

        def node(label: object) -> int:
            if label in self.users:
                return int(self.find_users([label])[0])
            return n + int(self.find_attributes([label])[0])

        groups = [n + np.flatnonzero(group) for group in self.mutex.toarray()]
        links = drawing.Links(
            social=list(zip(*self.links)),
            positive=[(user, n + attribute) for user, attribute in zip(*self.positive.nonzero())],
            negative=[(user, n + attribute) for user, attribute in zip(*self.negative.nonzero())],
            mutex=[pair for group in groups for pair in combinations(group, 2)],
            predicted=[(node(u), node(v)) for u, v in highlight],
        )
        return drawing.draw_network(drawing.Nodes(list(node_labels(self)), n), links, self.name)

    def to_pandas(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Export the network as two frames, which `sanlib.read` takes back.

        Returns
        -------
        links : pandas.DataFrame
            With the columns source, target and weight, and first, last and count if the links have times.
        attributes : pandas.DataFrame
            With the columns user, type, attribute, sign and weight. A negative link has the sign -1.

        Examples
        --------
        >>> links, attributes = SAN.from_links([("ann", "bo")], [("ann", "Yale")]).to_pandas()
        >>> links
          source target  weight
        0    ann     bo     1.0
        """
        links = exports.link_frame(self.social, self.users, self.history)
        signed = self.positive - self.negative
        return links, exports.attribute_frame(signed, self.users, self.attribute_types, self.attributes)

    def to_networkx(self) -> Any:
        """Export the graph of the users.

        Returns
        -------
        networkx.Graph
            Each node has a list of its positive attributes under each type, or under "attribute" if they have none.

        Examples
        --------
        >>> SAN.from_links([("ann", "bo")], [("ann", "Yale")]).to_networkx().nodes["ann"]
        {'attribute': ['Yale']}
        """
        links, attributes = self.to_pandas()
        return exports.networkx_graph(self.users, links, attributes, self.name)

    def to_scipy(self) -> tuple[Matrix, Matrix]:
        """Export copies of the matrices.

        Returns
        -------
        social : scipy.sparse.csr_array
            Users by users.
        attributes : scipy.sparse.csr_array
            Users by attributes, with negative links as negative entries.

        Examples
        --------
        >>> social, attributes = SAN.from_links([("ann", "bo")], [("ann", "Yale")], [("bo", "Yale")]).to_scipy()
        >>> attributes.toarray().tolist()
        [[1.0], [-1.0]]
        """
        return self.social.copy(), self.positive - self.negative

    def __reduce__(self) -> tuple:
        """A pickle holds the fields alone, and passes the constructor's checks when it is opened."""
        return SAN, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        title = f"SAN {self.name}" if self.name else "SAN"
        counts = ", ".join(f"{count:,} {kind.replace('_', ' ')}" for kind, count in self.summary().items())
        return f"<{title}: {counts}>"

    def _repr_html_(self) -> str:
        counts = {kind.replace("_", " "): f"{count:,}" for kind, count in self.summary().items()}
        table = pd.Series(counts).to_frame().to_html(header=False)
        return f"<b>Social-attribute network {html.escape(self.name)}</b>{table}"


def keep_attributes(san: SAN, keep: Array) -> SAN:
    """Keep the attributes that a mask marks."""
    return san.replace(
        positive=san.positive[:, keep],
        negative=san.negative[:, keep],
        mutex=san.mutex[:, keep],
        attributes=san.attributes[keep],
        attribute_types=san.attribute_types[keep],
        attribute_weights=san.attribute_weights[keep],
    )


def _as_list(given: Any) -> list:
    """Several labels, one, or None for none."""
    if given is None:
        return []
    return [given] if np.isscalar(given) else list(given)


# Where users and attributes are treated alike, as nodes, they are numbered as users and then attributes.


def whole_graph(san: SAN) -> Matrix:
    """Nodes by nodes: the social and the positive attribute links as one symmetric matrix."""
    return sp.block_array([[san.social, san.positive], [san.positive.T, None]], format="csr")


def user_rows(san: SAN) -> Matrix:
    """Users by nodes: the paper's X = [X_S X_A]. The entries of row u are u's neighbours, Γ+(u)."""
    return sp.hstack([san.social, san.positive], format="csr")


def node_labels(san: SAN) -> Array:
    """The label of each node."""
    return np.r_[san.users.to_numpy(), san.attribute_labels.to_numpy()]


def node_keys(san: SAN) -> Array:
    """The hash of each node's label."""
    return np.r_[san.user_keys, san.attribute_keys]


def node_weights(san: SAN) -> Array:
    """The paper's w(t) for each node t."""
    return np.r_[san.user_weights, san.attribute_weights]


def social_degrees(san: SAN) -> Array:
    """The paper's |Γs+(t)| for each node t: a user's number of friends, and an attribute's number of holders."""
    return np.r_[san.degrees, san.holders]


def total_degrees(san: SAN) -> Array:
    """The paper's |Γ+(t)| for each node t: a user's friends and attributes together, and an attribute's holders."""
    return np.r_[san.degrees + sparse.counts(san.positive), san.holders]


def commonest_types(san: SAN) -> dict[Any, int]:
    """Each type of attribute with its number of positive links, from the most to the fewest."""
    links = pd.Series(san.holders).groupby(san.attribute_types.to_numpy(), sort=False).sum()
    names = sorted(links.index, key=lambda name: (-links[name], str(name)))
    return {name: links[name] for name in names}


class _Entries(NamedTuple):
    rows: list[int]
    columns: list[int]
    weights: list[float]


def _numbered(links: Iterable[Link], row_of: dict, column_of: dict) -> _Entries:
    """The links by number. A label that is new gets the next number in its dictionary."""
    entries = _Entries([], [], [])
    for first, second, weight in links:
        row = row_of.setdefault(first, len(row_of))
        if second is not None:
            entries.rows.append(row)
            entries.columns.append(column_of.setdefault(second, len(column_of)))
            entries.weights.append(weight)
    return entries


def _node_weights(given: Any, size: int, name: str) -> Array:
    weights = np.ones(size) if given is None else np.array(given, dtype=np.float64)
    if weights.shape != (size,):
        raise ValueError(f"Give one weight for each of the {size} {name}.")
    sparse.check_weights(weights, name)
    weights.flags.writeable = False
    return weights


def _count_mutex_links(mutex: Matrix) -> int:
    """The pairs of attributes that share a group, without listing them: a group of thousands has millions."""
    in_several_groups = np.bincount(mutex.indices, minlength=mutex.shape[1]) > 1
    sizes = sparse.counts(mutex).astype(np.int64)
    overlap_sizes = (mutex @ in_several_groups).astype(np.int64)
    ordered_pairs = (sizes * (sizes - 1) - overlap_sizes * (overlap_sizes - 1)).sum()

    # Two attributes that are each in several groups may meet more than once, so those pairs are listed.
    overlap = mutex[:, in_several_groups]
    ordered_pairs += (overlap.T @ overlap).nnz - in_several_groups.sum()
    return int(ordered_pairs) // 2
