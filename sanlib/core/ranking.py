"""The result of a link prediction experiment."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sanlib.core.errors import Unsupported
from sanlib.core.intervals import Interval, auc_gain, auc_interval
from sanlib.core.metrics import Ranking
from sanlib.core.pairs import PairRows
from sanlib.core.sparse import Array

NOT_PAIRED = "A paired interval needs two results on the same snapshots and scope."


def matching_links(ours: Any, theirs: Any) -> Array:
    """For each link of our result, its place in theirs. Both have `pairs` and `link_keys`."""
    if ours.link_keys is not None and theirs.link_keys is not None:
        our_order = np.argsort(ours.link_keys)
        their_order = np.argsort(theirs.link_keys)
        if np.array_equal(ours.link_keys[our_order], theirs.link_keys[their_order]):
            return their_order[np.argsort(our_order)]

    if not np.array_equal(ours.pairs, theirs.pairs):
        raise ValueError(NOT_PAIRED)
    return np.arange(len(ours.pairs[0]))


@dataclass(frozen=True, eq=False)
class LinkResult(Ranking):
    """Where a model ranked the new links (the positives) among the pairs that stayed unlinked (the negatives).

    Attributes
    ----------
    auc : float
        The probability that a random positive scores above a random negative, with a tie counting one half.
    interval : Interval
        The AUC with its 95% interval.
    roc : tuple of array
        The corners of the ROC curve, as false positive rates and true positive rates.
    average_precision : float
        The precision at each positive's score, averaged.
    positives, negatives : int
        Their numbers.
    sampled : bool
        Whether only a sample of the negatives was scored.
    approximate : bool
        Whether the model used an approximate solver.
    pairs : tuple of array
        The row numbers (i, j) of the positives.
    new_users : int
        The number of users who first appear in the later snapshot. They are left out.
    departed_users : int
        The number of users who are gone by then. Their pairs are among the negatives, unless `drop_departed` is set.
    method : str
        The name of the model.
    link_keys : array or None
        A hash of the two labels of each positive, which is the same in any order of rows.

    Examples
    --------
    >>> from sanlib import SAN, CommonNeighbors, evaluate_links
    >>> links = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
    >>> train, test = SAN.from_links(links), SAN.from_links([*links, ("ann", "cy")])
    >>> result = evaluate_links(CommonNeighbors(), train, test, "any")
    >>> result.auc, result.positives, result.negatives
    (0.75, 1, 2)
    """

    pairs: PairRows
    new_users: int = 0
    approximate: bool = False
    departed_users: int = 0
    drop_departed: bool = False
    method: str = ""
    link_keys: Array | None = None

    @property
    def interval(self) -> Interval:
        """The AUC with its 95% interval."""
        return auc_interval(self, self.pairs)

    def gain_over(self, other: LinkResult) -> Interval:
        """Subtract another AUC from this one. The interval is paired, and so is tighter than the two results' own.

        Parameters
        ----------
        other : LinkResult
            A result on the same snapshots and scope.

        Returns
        -------
        Interval
            The difference with its 95% interval.

        Examples
        --------
        >>> from sanlib import AdamicAdar, Random, evaluate_links, synthesize
        >>> _, train, test = synthesize(300)
        >>> guessing = evaluate_links(Random(), train, test, "any")
        >>> evaluate_links(AdamicAdar(), train, test, "any").gain_over(guessing).verdict
        'helps'
        """
        if self.drop_departed != other.drop_departed:
            raise ValueError(NOT_PAIRED)
        return auc_gain(self, other._at(matching_links(self, other)), self.pairs)

    def subset(self, keep: Array) -> LinkResult:
        """The result for some of the positives, against the same negatives.

        Parameters
        ----------
        keep : array of bool
            A mask over `pairs`.

        Returns
        -------
        LinkResult

        Examples
        --------
        >>> from sanlib import AdamicAdar, evaluate_links, synthesize
        >>> _, train, test = synthesize(300)
        >>> result = evaluate_links(AdamicAdar(), train, test)
        >>> i, j = result.pairs
        >>> result.positives, result.subset(i < 150).positives
        (8, 4)
        """
        if not keep.any():
            raise Unsupported("None of the links to predict is of this kind.")
        return self._at(keep)

    def _at(self, places: Array) -> LinkResult:
        i, j = self.pairs
        return replace(
            self,
            scores=self.scores[places],
            above=self.above[places],
            tied=self.tied[places],
            pairs=(i[places], j[places]),
            link_keys=None if self.link_keys is None else self.link_keys[places],
        )

    def __repr__(self) -> str:
        notes = [f"{self.positives:,} positives", f"{self.negatives:,} negatives"]
        if self.sampled:
            notes.append(f"{self.compared:,} sampled")
        if self.approximate:
            notes.append("approximate scores")
        if self.new_users:
            notes.append(f"{self.new_users:,} new users left out")
        if self.departed_users:
            fate = "left out" if self.drop_departed else "among the negatives (drop_departed=True leaves them out)"
            notes.append(f"{self.departed_users:,} departed users {fate}")
        return f"<AUC {self.interval}: {', '.join(notes)}>"
