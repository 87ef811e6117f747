"""From rows of links and attributes to snapshots.

The users are numbered, the cuts chosen, and the attributes binned and numbered. Each snapshot then takes the rows up
to its cut, and merges those of one pair into one link.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.labels import fold
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.readers.record import Record
from sanlib.readers.rows import RawNetwork, has_type
from sanlib.readers.snapshots.bins import binned
from sanlib.readers.snapshots.cuts import choose_cuts

NO_ATTRIBUTE = -1  # the column of a row that only says that its user exists

TOTAL = r"(grand |sub)?totals?:?|sum|mean|average"  # what a spreadsheet calls the row under its data
LONGER_THAN_TOTAL = 12  # characters; longer names are not tested


class NumberedUsers(NamedTuple):
    """The users, and their numbers for the two ends of each link and for each row of attributes."""

    labels: pd.Index
    sources: Array
    targets: Array
    of_profiles: Array


class NumberedAttributes(NamedTuple):
    """The name and the type of each attribute as first spelled, and the attribute's number for each row."""

    names: pd.Index
    types: pd.Index
    of_profiles: Array


class NumberedRows(NamedTuple):
    """The rows of all times, with numbers in place of text."""

    links: pd.DataFrame  # source, target, weight and perhaps time
    profiles: pd.DataFrame  # user, column, sign, weight and perhaps time
    users: NumberedUsers
    attributes: NumberedAttributes
    n_matrix_users: int  # so many of the first users come from a matrix, and exist even without a row


class Pairs:
    """Rows of links, grouped by their two users in either order."""

    def __init__(self, sources: Array, targets: Array, n_users: int) -> None:
        self.n_users = n_users
        self.keys = np.minimum(sources, targets) * n_users + np.maximum(sources, targets)
        self.order = np.argsort(self.keys)
        self.starts = np.flatnonzero(np.diff(self.keys[self.order], prepend=-1))

    def merge(self, rule: np.ufunc, values: Array) -> Array:
        """Reduce the values of each pair's rows to one, by a rule such as `np.maximum`."""
        return rule.reduceat(np.asarray(values)[self.order], self.starts)

    def count_rows(self) -> Array:
        """Count the rows of each pair."""
        return np.diff(self.starts, append=len(self.keys))

    def ends(self, keep: Array) -> tuple[Array, Array]:
        """Give the lower and the higher user of each pair in a mask."""
        return np.divmod(self.keys[self.order][self.starts][keep], self.n_users)


def assemble(rows: RawNetwork, record: Record, name: str, cut: bool = True) -> list[SAN]:
    """Build a snapshot for each cut. If the links have no times, or `cut` is off, there is one, called `name`."""
    record = record.with_options(directed=None if rows.are_mutual else record.use("directed"))
    users = _number_users(rows, record)
    links = rows.links.drop(columns=["source", "target"]).assign(source=users.sources, target=users.targets)
    profiles = rows.profiles.copy(deep=False)  # its times may be converted

    cuts = choose_cuts(links, profiles, record) if cut else {}
    cuts = cuts or {name: np.inf}

    profiles = binned(profiles, record, list(cuts.values()))
    attributes = _number_attributes(profiles, record)
    profiles = profiles.drop(columns=["attribute", "type"])
    profiles = profiles.assign(user=users.of_profiles, column=attributes.of_profiles)

    numbered = NumberedRows(links, profiles, users, attributes, len(rows.users))
    _note_dropped_rows(numbered, record)

    snapshots = []
    for position, (title, last_time) in enumerate(cuts.items(), 1):
        # The last snapshot has the rows of all the others, so only its merges are reported.
        own_record = record if position == len(cuts) else Record(record.options)
        snapshots.append(_snapshot(numbered, title, last_time, own_record))
    return snapshots


def _note_dropped_rows(rows: NumberedRows, record: Record) -> None:
    n_self_links = ((rows.users.sources == rows.users.targets) & rows.links["weight"].notna()).sum()
    if n_self_links:
        record.note(f"Dropped {n_self_links:,} self-links.")

    n_weightless = (rows.links["weight"] == 0).sum() + (rows.profiles["weight"] == 0).sum()
    if n_weightless:
        record.note(f"Dropped {n_weightless:,} rows of weight 0.")


# Numbering.


def _number_users(rows: RawNetwork, record: Record) -> NumberedUsers:
    """Number the users in the order met: those of a matrix, then those of the links, then those of the profiles."""
    linked = np.concatenate([np.array(rows.users, object), rows.links[["source", "target"]].to_numpy().ravel()])
    codes, users = pd.factorize(np.concatenate([linked, rows.profiles["user"].to_numpy(object)]))
    ends = codes[len(rows.users) : len(linked)]
    of_profiles = codes[len(linked) :]

    n_linked = codes[: len(linked)].max(initial=-1) + 1
    if len(linked) and len(of_profiles) and of_profiles.min() >= n_linked:
        raise ValueError(
            f"No user of the attributes is among those of the links: one has ids such as {users[of_profiles[0]]!r}, "
            f"and the other such as {users[0]!r}. If the wrong column was taken, set "
            "attribute_columns={'user': COLUMN}."
        )

    _note_unlinked_users(users[n_linked:], record)
    return NumberedUsers(labels.as_index(users), sources=ends[0::2], targets=ends[1::2], of_profiles=of_profiles)


def _note_unlinked_users(users: Array, record: Record) -> None:
    if len(users):
        record.note(f"Users without links, kept: {len(users):,}, such as {users[0]!r}.")
    for user in users:
        if len(user) < LONGER_THAN_TOTAL and re.fullmatch(TOTAL, user, re.I):
            record.doubt(f"{user!r} has no links, and was kept as a user", "If its row adds up the others, remove it.")


def _number_attributes(profiles: pd.DataFrame, record: Record) -> NumberedAttributes:
    """An attribute is a type and a name, each in any spelling."""
    name_of_row, names = pd.factorize(profiles["attribute"].to_numpy(object))
    type_of_row, types = pd.factorize(profiles["type"].to_numpy(object))
    folded_name = _number_folded(names)
    folded_type = _number_folded(types)

    has_attribute = (names != "")[name_of_row]
    name_of_row = name_of_row[has_attribute]
    type_of_row = type_of_row[has_attribute]
    columns = np.full(len(profiles), NO_ATTRIBUTE)
    columns[has_attribute] = pd.factorize(folded_type[type_of_row] * len(names) + folded_name[name_of_row])[0]

    first_rows = np.flatnonzero(~pd.Series(columns[has_attribute]).duplicated())
    n_merged = len(pd.unique(type_of_row * len(names) + name_of_row)) - len(first_rows)
    if n_merged:
        record.note(f"Merged {n_merged:,} spellings of attributes that differ by case, spacing or character coding.")

    # All attributes of a type share its first spelling.
    _, first_spellings = np.unique(folded_type, return_index=True)
    type_of_attribute = types[first_spellings][folded_type[type_of_row[first_rows]]]
    name_of_attribute = names[name_of_row[first_rows]]
    return NumberedAttributes(labels.as_index(name_of_attribute), labels.as_index(type_of_attribute), columns)


def _number_folded(texts: Array) -> Array:
    """A number for each text, which the spellings of one word share."""
    codes, _ = pd.factorize(np.array([fold(text) for text in texts], object))
    return codes


# One snapshot.


def _snapshot(rows: NumberedRows, name: str, last_time: float, record: Record) -> SAN:
    """The network up to a time. It has only the users and the attributes that have appeared by then."""
    links = _up_to(rows.links, last_time)
    profiles = _up_to(rows.profiles, last_time)

    is_present = np.arange(len(rows.users.labels)) < rows.n_matrix_users
    for users in links["source"], links["target"], profiles["user"]:
        is_present[users] = True
    if not is_present.any():
        raise ValueError(
            f"Nothing is left up to {name}. Choose later cuts." if record.options.cuts else "The network is empty."
        )
    n_users = int(is_present.sum())
    row_of_user = np.cumsum(is_present) - 1

    links = links.assign(source=row_of_user[links["source"]], target=row_of_user[links["target"]])
    social, history = _social_links(links, n_users, record.options.directed, record)

    profiles = profiles[(profiles["column"] != NO_ATTRIBUTE) & (profiles["weight"] > 0)]
    used, column_of_row = np.unique(profiles["column"], return_inverse=True)
    profiles = profiles.assign(user=row_of_user[profiles["user"]], column=column_of_row)
    positive, negative = _attribute_links(profiles, (n_users, len(used)), record)

    mutex = [has_type(rows.attributes.types, kind, "mutex")[used] for kind in record.options.mutex]
    return SAN(
        social,
        positive,
        negative,
        mutex or None,
        users=rows.users.labels[is_present],
        attributes=rows.attributes.names[used],
        attribute_types=rows.attributes.types[used],
        history=history,
        name=name,
    )


def _up_to(rows: pd.DataFrame, last_time: float) -> pd.DataFrame:
    return rows[rows["time"] <= last_time] if "time" in rows else rows


def _social_links(
    rows: pd.DataFrame, n_users: int, directed: str | None, record: Record
) -> tuple[Matrix, pd.DataFrame | None]:
    """The matrix and the history. The rows of one pair become one link, with the largest of their weights."""
    rows = rows[(rows["source"] != rows["target"]) & (rows["weight"] > 0)]
    sources = rows["source"].to_numpy(np.int64)
    targets = rows["target"].to_numpy(np.int64)
    pairs = Pairs(sources, targets, n_users)

    is_upward = sources < targets
    is_mutual = pairs.merge(np.maximum, is_upward) & pairs.merge(np.maximum, ~is_upward)
    keep = is_mutual | (directed != "mutual")

    rule = "'mutual' keeps only those" if directed == "mutual" else "'either' links them all"
    record.note(f"{is_mutual.sum():,} of {len(keep):,} pairs are listed in both directions; directed={rule}.")
    if len(rows) > len(keep):
        record.note(f"Merged {len(rows) - len(keep):,} repeated or reversed links.")

    upper = Matrix((pairs.merge(np.maximum, rows["weight"])[keep], pairs.ends(keep)), (n_users, n_users))
    if "time" not in rows:
        return upper + upper.T, None

    history = _history(pairs, rows["time"], is_upward, directed)[keep].reset_index(drop=True)
    return upper + upper.T, history


def _history(pairs: Pairs, times: pd.Series, is_upward: Array, directed: str | None) -> pd.DataFrame:
    """The first and last contact of each pair, and their count. A mutual link begins when it is returned."""
    first_upward = pairs.merge(np.minimum, np.where(is_upward, times, np.inf))
    first_downward = pairs.merge(np.minimum, np.where(is_upward, np.inf, times))
    if directed == "mutual":
        first = np.maximum(first_upward, first_downward)
    else:
        first = np.minimum(first_upward, first_downward)
    return pd.DataFrame({"first": first, "last": pairs.merge(np.maximum, times), "count": pairs.count_rows()})


def _attribute_links(rows: pd.DataFrame, shape: tuple[int, int], record: Record) -> tuple[Matrix, Matrix]:
    """The positive and the negative links. Where both are stated at different times, the later holds."""
    n_rows = len(rows)
    if "time" in rows and (rows["sign"] < 0).any():
        rows = rows[rows["time"] == rows.groupby(["user", "column"])["time"].transform("max")]
    is_weighted = (rows["weight"] != 1).any()

    def as_matrix(part: pd.DataFrame) -> Matrix:
        return sparse.from_pairs(part["user"], part["column"], shape, part["weight"] if is_weighted else None)

    positive = as_matrix(rows[rows["sign"] > 0])
    negative = as_matrix(rows[rows["sign"] < 0])

    n_repeats = n_rows - positive.nnz - negative.nnz
    if n_repeats > 0:
        record.note(f"Merged {n_repeats:,} repeated attribute links.")
    return positive, negative
