"""Candidate pairs of users: all of them, the new links among them, and samples of the rest."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from sanlib.core import labels, sparse
from sanlib.core.edits import links_among
from sanlib.core.errors import Unsupported, check_choice, require_memory
from sanlib.core.hop2 import hop2_pairs
from sanlib.core.network import SAN
from sanlib.core.parallel import row_blocks
from sanlib.core.sparse import Array, Matrix

SCOPES = ("hop2", "any")
Rows = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Candidates:
    """Unordered pairs of users who are not linked. Iterating gives their labels; they are listed only on demand."""

    san: SAN
    scope: str

    @cached_property
    def rows(self) -> Rows:
        """Row numbers (i, j), sorted, with i < j."""
        if self.scope == "hop2":
            return hop2_pairs(self.san)
        advice = "Use scope='hop2', or evaluate_links and recommend, which work in blocks."
        require_memory(24 * len(self), f"Listing {len(self):,} pairs", advice)
        columns = np.arange(self.san.n_users, dtype=np.int32)
        blocks = []
        for rows in row_blocks(columns, len(columns)):
            i, j = np.nonzero((columns > rows[:, None]) & (self.san.social[rows].toarray() == 0))
            blocks.append((rows[i], columns[j]))
        return _joined(blocks)

    def __len__(self) -> int:
        n = self.san.n_users
        return len(self.rows[0]) if self.scope == "hop2" else n * (n - 1) // 2 - self.san.social.nnz // 2

    def __iter__(self) -> Iterator[tuple]:
        users = self.san.users.to_numpy()
        return zip(users[self.rows[0]], users[self.rows[1]])

    def __repr__(self) -> str:
        return f"<{len(self):,} candidate links, scope {self.scope!r}>"


def link_candidates(san: SAN, scope: str = "hop2") -> Candidates:
    """The unlinked pairs that share a friend (`"hop2"`), or all unlinked pairs (`"any"`).

    >>> list(link_candidates(SAN.from_links([("ann", "bo"), ("bo", "cy"), ("cy", "di")])))
    [('ann', 'cy'), ('bo', 'di')]
    """
    check_network(san)
    check_choice("scope", scope, SCOPES)
    return Candidates(san, scope)


def check_network(san: object) -> None:
    if not isinstance(san, SAN):
        raise TypeError(f"One snapshot (a SAN) is needed, such as data[-1], not {type(san).__name__}.")


def _joined(blocks: list[Rows]) -> Rows:
    none = np.zeros(0, np.int32)
    i, j = (np.concatenate(ends, dtype=np.int32) for ends in zip((none, none), *blocks))
    return i, j


@dataclass(frozen=True, eq=False)
class LinkTask:
    """Which candidates of `train` are linked in `later`?

    Users whom `train` lacks are left out, and with `drop_departed` so are those whom `later` lacks.
    """

    train: SAN
    later: SAN
    scope: str
    drop_departed: bool = False
    _samples: dict[tuple, Rows] = field(default_factory=dict, init=False, repr=False)  # one serves a whole grid

    def __post_init__(self) -> None:
        check_network(self.train)
        check_network(self.later)
        check_choice("scope", self.scope, SCOPES)

    @cached_property
    def departed(self) -> Array:
        """A mask of the users whom the later snapshot lacks. None of their pairs can become a link."""
        return self.later.users.get_indexer(self.train.users) < 0

    @cached_property
    def judged(self) -> Array:
        """A mask of the users whose pairs count."""
        return ~self.departed if self.drop_departed else np.ones(self.train.n_users, bool)

    @cached_property
    def linked(self) -> Matrix:
        """The pairs that are linked in either snapshot, and so are never negatives."""
        return sparse.pattern(self.train.social + links_among(self.later, self.train))

    @cached_property
    def new_links(self) -> Rows:
        """At any hop, and perhaps none."""
        return sparse.entries(sp.triu(self.linked > sparse.pattern(self.train.social), format="csr"))

    @cached_property
    def positives(self) -> Rows:
        i, j = self.new_links
        if self.scope == "hop2":
            close = sparse.shared_counts(sparse.pattern(self.train.social), i, j) > 0
            i, j = i[close], j[close]
        if not len(i):
            kind = "between users with a common friend " if self.scope == "hop2" else ""
            names = self.train.name or "the first snapshot", self.later.name or "the second"
            raise Unsupported(f"There are no new links {kind}from {names[0]} to {names[1]}, so nothing to predict.")
        return i, j

    @cached_property
    def hop2_negatives(self) -> Rows:
        i, j = hop2_pairs(self.train)
        keep = (sparse.values_at(self.linked, i, j) == 0) & self.judged[i] & self.judged[j]
        return i[keep], j[keep]

    @property
    def n_negatives(self) -> int:
        n, linked = int(self.judged.sum()), int((self.linked @ self.judged)[self.judged].sum())
        count = len(self.hop2_negatives[0]) if self.scope == "hop2" else (n * (n - 1) - linked) // 2
        if not count:
            raise Unsupported("Every candidate pair becomes a link, so there are no negatives to rank them against.")
        return count

    def keys(self, i: Array, j: Array) -> Array:
        return self.train.pair_keys(i, j)

    def sample_negatives(self, count: int, seed: int, role: str, or_fewer: bool = False) -> Rows:
        """Distinct random negatives. Each pair of labels belongs to one role, "validation" or "test", for good."""
        check_choice("role", role, ("validation", "test"))
        if (request := (count, seed, role, or_fewer)) not in self._samples:
            self._samples[request] = self._sample(*request)
        i, j = self._samples[request]
        return i.copy(), j.copy()

    def _sample(self, count: int, seed: int, role: str, or_fewer: bool) -> Rows:
        n = self.train.n_users
        if self.scope == "hop2":
            i, j = self._of_role(*self.hop2_negatives, role)
        elif self.n_negatives < 8 * count or self.n_negatives < n * n / 8:
            i, j = self._of_role(*Candidates(SAN(self.linked), "any").rows, role)
        else:
            by_key = np.argsort(self.train.user_keys).astype(np.int64)
            ends = by_key[
                np.random.default_rng(seed).integers(n, size=(2, int(1.5 * count * n * n / self.n_negatives) + 400))
            ]
            i, j = np.divmod(np.unique(ends.min(0) * n + ends.max(0)), n)
            keep = (i != j) & (sparse.values_at(self.linked, i, j) == 0)
            i, j = self._of_role(i[keep], j[keep], role)
        if len(i) < (1 if or_fewer else count):
            raise Unsupported(f"{count:,} negatives are needed for {role}, and only {len(i):,} exist.")
        chosen = labels.draw(self.keys(i, j), count, seed)
        return i[chosen].astype(np.int32), j[chosen].astype(np.int32)

    def _of_role(self, i: Array, j: Array, role: str) -> Rows:
        keep = (labels.hash_keys(self.keys(i, j), -1) & np.uint64(1)) == (role == "test")
        keep &= self.judged[i] & self.judged[j]
        return i[keep], j[keep]

    def examples(self, ratio: float, seed: int, most: int = 20_000) -> tuple[Array, Array, Array]:
        """Training pairs (i, j, is a link): at most `most` positives, and up to `ratio` negatives for each."""
        chosen = labels.draw(self.keys(*self.positives), most, seed)
        i, j = self.sample_negatives(round(ratio * len(chosen)), seed, "validation", or_fewer=True)
        truth = np.arange(len(chosen) + len(i)) < len(chosen)
        return np.r_[self.positives[0][chosen], i], np.r_[self.positives[1][chosen], j], truth
