"""Candidate pairs of users: all of them, the new links among them, and samples of the rest."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sanlib.core import hop2, labels, sparse
from sanlib.core.edits import links_among
from sanlib.core.errors import Unsupported, check_choice, require_memory
from sanlib.core.network import SAN
from sanlib.core.overlap import shared_counts
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array, Matrix

SCOPES = ("hop2", "any")  # the pairs with a common friend, or all pairs
BYTES_PER_PAIR = 24  # at the peak of listing them
LISTING_FACTOR = 8  # drawing pairs at random pays only if the negatives outnumber the sample by this much
MARGIN = 400  # further pairs to draw, so that even a small sample does not fall short by chance
PairRows = tuple[Array, Array]  # the row numbers (i, j) of pairs of users


@dataclass(frozen=True, eq=False)
class Candidates:
    """Unordered pairs of users who are not linked. Iterating gives their labels; they are listed only on demand."""

    san: SAN
    scope: str

    @cached_property
    def rows(self) -> PairRows:
        """Row numbers (i, j), sorted, with i < j."""
        if self.scope == "hop2":
            return hop2.hop2_pairs(self.san)

        advice = "Use scope='hop2', or evaluate_links and recommend, which work in blocks."
        require_memory(BYTES_PER_PAIR * len(self), f"Listing {len(self):,} pairs", advice)
        everyone = np.arange(self.san.n_users, dtype=np.int32)
        first_users = [everyone[:0]]
        second_users = [everyone[:0]]
        for rows in row_blocks(everyone, len(everyone)):
            is_unlinked = self.san.social[rows].toarray() == 0
            i, j = np.nonzero(is_unlinked & (everyone > rows[:, None]))
            first_users.append(rows[i])
            second_users.append(everyone[j])
        return np.concatenate(first_users), np.concatenate(second_users)

    @cached_property
    def _n_hop2_pairs(self) -> int:
        return hop2.count_pairs(self.san, hop2.blocks_of(self.san, self.san.social), hop2.places_of(self.san))

    def __len__(self) -> int:
        if self.scope == "hop2":
            return self._n_hop2_pairs
        n = self.san.n_users
        return n * (n - 1) // 2 - self.san.social.nnz // 2

    def __iter__(self) -> Iterator[tuple]:
        users = self.san.users.to_numpy()
        i, j = self.rows
        return zip(users[i], users[j])

    def __repr__(self) -> str:
        return f"<{len(self):,} candidate links, scope {self.scope!r}>"


def link_candidates(san: SAN, scope: str = "hop2") -> Candidates:
    """The pairs of users who could become linked.

    Parameters
    ----------
    san : SAN
        One snapshot.
    scope : {"hop2", "any"}
        The unlinked pairs that share a friend, or all unlinked pairs.

    Returns
    -------
    Candidates
        Iterating gives pairs of labels, `len` counts them, and `rows` has their row numbers as two arrays. A model's
        `score_links` takes it whole, which is much faster than a list of labels.

    Examples
    --------
    >>> list(link_candidates(SAN.from_links([("ann", "bo"), ("bo", "cy"), ("cy", "di")])))
    [('ann', 'cy'), ('bo', 'di')]
    """
    check_network(san)
    check_choice("scope", scope, SCOPES)
    return Candidates(san, scope)


def check_network(san: object) -> None:
    """Refuse anything but one network. The usual mistake is to give all snapshots."""
    if not isinstance(san, SAN):
        raise TypeError(f"One snapshot (a SAN) is needed, such as data[-1], not {type(san).__name__}.")


class Examples(NamedTuple):
    """Pairs to learn from, and whether each is a link. In a link to an attribute, j is the attribute's column."""

    i: Array
    j: Array
    is_link: Array


@dataclass(frozen=True, eq=False)
class LinkTask:
    """The link prediction problem: which candidates of `train` are linked in `later`?

    Those that are linked are the *positives*, and the others the *negatives*. Row numbers are those of `train`. Users
    whom `train` lacks are left out, and with `drop_departed` so are those whom `later` lacks.
    """

    train: SAN
    later: SAN
    scope: str
    drop_departed: bool = False
    _latest_sample: dict[tuple, PairRows] = field(default_factory=dict, init=False, repr=False)  # for a whole grid

    def __post_init__(self) -> None:
        check_network(self.train)
        check_network(self.later)
        check_choice("scope", self.scope, SCOPES)

    def __reduce__(self) -> tuple:
        """A copy, or a key of the cache, has nothing that was derived."""
        return LinkTask, (self.train, self.later, self.scope, self.drop_departed)

    @cached_property
    def departed(self) -> Array:
        """A mask of the users whom the later snapshot lacks. None of their pairs can become a link."""
        return self.later.users.get_indexer(self.train.users) < 0

    @cached_property
    def judged(self) -> Array:
        """A mask of the users whose pairs count."""
        if self.drop_departed:
            return ~self.departed
        return np.ones(self.train.n_users, bool)

    @cached_property
    def linked(self) -> Matrix:
        """The pairs that are linked in either snapshot, and so are never negatives."""
        return sparse.pattern(self.train.social + links_among(self.later, self.train))

    @cached_property
    def new_links(self) -> PairRows:
        """The links that `later` adds, whatever the scope. There may be none."""
        is_new = self.linked > sparse.pattern(self.train.social)
        return sparse.entries(sp.triu(is_new, format="csr"))

    @cached_property
    def positives(self) -> PairRows:
        """The new links within the scope. Raises `Unsupported` if there are none."""
        i, j = self.new_links
        if self.scope == "hop2":
            has_common_friend = shared_counts(self.train.social, i, j) > 0
            i = i[has_common_friend]
            j = j[has_common_friend]

        if not len(i):
            kind = "between users with a common friend " if self.scope == "hop2" else ""
            first = self.train.name or "the first snapshot"
            second = self.later.name or "the second"
            n_of_newcomers = self.later.social.nnz // 2 - links_among(self.later, self.train).nnz // 2
            if n_of_newcomers and not len(self.new_links[0]):
                raise Unsupported(
                    f"Every link that {second} adds, of {n_of_newcomers:,}, has a newcomer at one end. Only links "
                    f"between users of {first} can be predicted, so there is nothing to predict."
                )
            raise Unsupported(f"There are no new links {kind}from {first} to {second}, so nothing to predict.")
        return i, j

    @cached_property
    def hop2_blocks(self) -> list[hop2.Block]:
        """Blocks of the pairs with a common friend that stay unlinked."""
        return hop2.blocks_of(self.train, self.linked)

    @cached_property
    def n_negatives(self) -> int:
        """The number of negatives within the scope. Raises `Unsupported` if there are none."""
        if self.scope == "hop2":
            count = hop2.count_pairs(self.train, self.hop2_blocks, hop2.places_of(self.train, self.judged))
        else:
            n = int(self.judged.sum())
            link_ends = int((self.linked @ self.judged)[self.judged].sum())
            count = (n * (n - 1) - link_ends) // 2

        if not count:
            raise Unsupported("Every candidate pair becomes a link, so there are no negatives to rank them against.")
        return count

    def is_supported(self) -> bool:
        """Whether the scope has both positives and negatives."""
        try:
            return len(self.positives[0]) > 0 and self.n_negatives > 0
        except Unsupported:
            return False

    def sample_negatives(self, count: int, seed: int, role: str, or_fewer: bool = False) -> PairRows:
        """Distinct random negatives. Each pair of labels belongs to one role, "validation" or "test", for good."""
        check_choice("role", role, ("validation", "test"))
        request = count, seed, role, or_fewer
        sample = self._latest_sample.get(request) or self._draw_negatives(*request)
        self._latest_sample.clear()
        self._latest_sample[request] = sample

        i, j = sample
        return i.copy(), j.copy()

    def _draw_negatives(self, count: int, seed: int, role: str, or_fewer: bool) -> PairRows:
        i, j = self._enough_negatives(count, seed)
        keep = labels.has_role(self.train.pair_keys(i, j), role) & self.judged[i] & self.judged[j]
        i = i[keep]
        j = j[keep]
        if len(i) < (1 if or_fewer else count):
            raise Unsupported(f"{count:,} negatives are needed for {role}, and only {len(i):,} exist.")

        chosen = labels.draw(self.train.pair_keys(i, j), count, seed)
        return i[chosen].astype(np.int32), j[chosen].astype(np.int32)

    def _enough_negatives(self, count: int, seed: int) -> PairRows:
        """All negatives where they are few, and otherwise random ones, of which each role has more than `count`."""
        if self.scope == "hop2":
            share = min(1, LISTING_FACTOR * (count + MARGIN) / self.n_negatives)
            draw = partial(_draw_hop2_pairs, hop2.places_of(self.train, self.judged), share, seed)
            return hop2.joined(list(map_with_progress(draw, self.train, self.hop2_blocks, "Drawing hop-2 pairs")))

        n = self.train.n_users
        if self.n_negatives < LISTING_FACTOR * count or self.n_negatives < n * n / LISTING_FACTOR:
            return Candidates(SAN(self.linked), "any").rows

        # Of n² ordered pairs, two stand for each negative, and half of the negatives have the role. The rest is margin.
        draws = int(1.5 * count * n * n / self.n_negatives) + MARGIN
        by_key = np.argsort(self.train.user_keys).astype(np.int64)
        ends = by_key[np.random.default_rng(seed).integers(n, size=(2, draws))]
        codes = np.sort(ends.min(axis=0) * n + ends.max(axis=0))
        is_first = np.r_[True, codes[1:] != codes[:-1]]  # np.unique hashes, which takes many times as long
        i, j = np.divmod(codes[is_first], n)
        keep = (i != j) & (sparse.values_at(self.linked, i, j) == 0)
        return i[keep], j[keep]

    def examples(self, ratio: float, seed: int, most: int = 20_000) -> Examples:
        """Training pairs: at most `most` positives, and up to `ratio` negatives for each."""
        i, j = self.positives
        chosen = labels.draw(self.train.pair_keys(i, j), most, seed)
        other_i, other_j = self.sample_negatives(round(ratio * len(chosen)), seed, "validation", or_fewer=True)

        is_link = np.repeat([True, False], [len(chosen), len(other_i)])
        return Examples(np.r_[i[chosen], other_i], np.r_[j[chosen], other_j], is_link)


def _draw_hop2_pairs(places: Array, share: float, seed: int, san: SAN, block: hop2.Block) -> PairRows:
    """About this share of a block's pairs. They are those that `labels.draw` would take first from all of them."""
    i, j = hop2.pairs_in(places, san, block)
    keep = labels.is_drawn(san.pair_keys(i, j), share, seed)
    return i[keep], j[keep]
