"""A measure link by link, from which its value, its interval and its paired gains over any number of splits follow.

Repeated splits of one network are not independent: they test some of the same links, and all of the same users. So
the splits are not counted as trials. They are pooled, each link once, and `intervals` then allows for links that share
a user. If a gain differs between the splits by more than their links explain, as when a method learns better in one
than in another, that further spread is added.

A *case* is whatever one observation is about: a link, a hidden attribute, a hidden profile or a hidden cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import labels, sparse
from sanlib.core.intervals import NO_SPREAD, Interval, Spread, interval_of_share, judge_gain
from sanlib.core.network import SAN
from sanlib.core.pairs import PairRows
from sanlib.core.sparse import Array, Matrix


@dataclass(frozen=True, eq=False)
class Observations:
    """One method's measure in one split: the sum of `values` over the sum of `weights`, times `scale`.

    Attributes
    ----------
    rows : array of int
        The row number of the user whom each observation is about. A link is observed once from each of its ends.
    users, others : array of uint64
        The key of that user, and that of the link's other user. A case that is no link has a key of its own there.
    values, weights : array of float
        What each observation adds to the two sums. Their ratio lies between 0 and 1.
    scale : float
        The most that the measure can be, such as K for Pre@K.
    places : array of int, optional
        For a precision, the length of each user's list. The values are then a share of those.
    sampling_variance : float
        What a sample of the negatives adds to the variance of the measure.
    split_weight : float
        How much this split counts beside the others.
    exact : float, optional
        The measure, where its result has it without the round-off of these sums.
    caveats : tuple of str
        Such as "approximate scores".
    """

    rows: Array
    users: Array
    others: Array
    values: Array
    weights: Array
    scale: float = 1
    places: Array | None = None
    sampling_variance: float = 0
    split_weight: float = 1
    exact: float | None = None
    caveats: tuple[str, ...] = ()

    @classmethod
    def of_links(cls, san: SAN, pairs: PairRows, values: Array) -> "Observations":
        """From a value for each link, or from two rows of them: for its first user and for its second."""
        i, j = pairs
        rows = np.r_[i, j]
        of_ends = np.broadcast_to(values, (2, len(i))).astype(float).ravel()
        return cls(rows, san.user_keys[rows], san.user_keys[np.r_[j, i]], of_ends, np.ones(len(rows)))

    @classmethod
    def of_users(cls, san: SAN, rows: Array, values: Array, items: Array | int = 0) -> "Observations":
        """From values that each belong to one user. `items` are keys that tell the cases of one user apart."""
        users = san.user_keys[rows]
        others = labels.hash_keys(users + np.asarray(items, np.uint64))
        return cls(rows, users, others, np.asarray(values, float), np.ones(len(rows)))

    @property
    def cases(self) -> Array:
        """The key of each observation's case, which is the same from both ends of a link."""
        return self.users + self.others

    @property
    def unit(self) -> float:
        """What a ratio of 1 is worth."""
        if self.places is None:
            return self.scale
        return self.weights.sum() / self.places.sum()

    @property
    def value(self) -> float:
        """The measure."""
        if self.exact is not None:
            return self.exact
        return float(self.unit * self.values.sum() / self.weights.sum())

    @cached_property
    def _of_each_row(self) -> Matrix:
        """Rows by observations, so that a small group's are found without a pass over all."""
        shape = (self.rows.max() + 1, len(self.rows))
        return sparse.from_pairs(self.rows, np.arange(len(self.rows)), shape)

    def of_rows(self, group: Array) -> "Observations | None":
        """The observations of a group of users, if it has any."""
        positions = self._of_each_row[group[group < self._of_each_row.shape[0]]].indices
        if not len(positions):
            return None

        arrays = {name: getattr(self, name)[positions] for name in ("rows", "users", "others", "values", "weights")}
        places = None
        if self.places is not None:
            places = np.zeros_like(self.places)
            places[group] = self.places[group]
        return replace(self, **arrays, places=places, exact=None)

    def by_user(self, n_users: int) -> tuple[Array, Array]:
        """The two sums for each row, whose ratio is that user's measure."""
        values = np.bincount(self.rows, self.values, n_users)
        if self.places is not None:
            return values, self.places.astype(float)
        return self.scale * values, np.bincount(self.rows, self.weights, n_users)


def mean_of(splits: Sequence[Observations]) -> float:
    """The measure over several splits."""
    if len(splits) == 1:
        return splits[0].value
    return float(np.average([split.value for split in splits], weights=_shares_of(splits)))


def pooled_interval(splits: Sequence[Observations]) -> Interval:
    """The measure over several splits, with its 95% interval."""
    value = mean_of(splits)
    unit = _common_unit(splits)
    pool = _pooled(splits, unit)
    share = min(1, value / unit)
    values = share + pool.deviations @ _shares_of(splits) * pool.n_cases

    _, low, high = interval_of_share(share, values, pool.pairs, _sampling_variance(splits))
    most = max(split.scale for split in splits)
    return Interval(value, min(most, unit * low), min(most, unit * high))


def are_paired(ours: Observations, theirs: Observations) -> bool:
    """Whether both are about the same cases."""
    return np.array_equal(np.sort(ours.cases), np.sort(theirs.cases))


def pooled_gain(ours: Sequence[Observations], theirs: Sequence[Observations]) -> tuple[Interval, float]:
    """Our measure less theirs, with its 95% interval and its p-value. The splits are paired in order."""
    n_splits = len(ours)
    shares = _shares_of(ours)
    unit = _common_unit(ours)
    pool = _pooled([*ours, *theirs], unit)
    deviations = pool.deviations[:, :n_splits] - pool.deviations[:, n_splits:]

    gain = mean_of(ours) - mean_of(theirs)
    gains_by_split = np.array([first.value - second.value for first, second in zip(ours, theirs)]) / unit
    values = gain / unit + deviations @ shares * pool.n_cases
    sampling_variance = _sampling_variance(ours) + _sampling_variance(theirs)
    between_splits = _unexplained_spread(gains_by_split, deviations)

    (_, low, high), p = judge_gain(gain / unit, values, pool.pairs, sampling_variance, between_splits)
    most = max(split.scale for split in ours)
    return Interval(gain, max(-most, unit * low), min(most, unit * high)), p


class _Pool(NamedTuple):
    """The distinct cases of several splits.

    `deviations` is cases by splits. An entry says how far that case pulls the split's measure, so a column sums to 0.
    `pairs` numbers the two nodes of each case.
    """

    deviations: Matrix
    pairs: PairRows

    @property
    def n_cases(self) -> int:
        return self.deviations.shape[0]


def _pooled(splits: Sequence[Observations], unit: float) -> _Pool:
    cases = np.concatenate([split.cases for split in splits])
    _, first_place, case_numbers = np.unique(cases, return_index=True, return_inverse=True)
    split_numbers = np.repeat(np.arange(len(splits)), [len(split.rows) for split in splits])

    entries = np.concatenate([_deviations(split) / unit for split in splits])
    deviations = sp.csc_array((entries, (case_numbers, split_numbers)), shape=(len(first_place), len(splits)))

    users = np.concatenate([split.users for split in splits])[first_place]
    others = np.concatenate([split.others for split in splits])[first_place]
    nodes, _ = pd.factorize(np.r_[users, others])
    return _Pool(deviations, (nodes[: len(users)], nodes[len(users) :]))


def _deviations(split: Observations) -> Array:
    """What each observation adds to the measure, beyond what an average one would."""
    ratio = split.values.sum() / split.weights.sum()
    return split.unit * (split.values - ratio * split.weights) / split.weights.sum()


def _unexplained_spread(gains: Array, deviations: Matrix) -> Spread:
    """The spread of the splits' mean gain that is left, once their different cases are allowed for."""
    n_splits = len(gains)
    if n_splits < 2:
        return NO_SPREAD

    covariances = (deviations.T @ deviations).toarray()  # of the splits' gains, through the cases that they share
    explained = (np.trace(covariances) - covariances.sum() / n_splits) / (n_splits - 1)
    unexplained = max(0, gains.var(ddof=1) - explained)
    return Spread(unexplained / n_splits, n_splits - 1)


def _shares_of(splits: Sequence[Observations]) -> Array:
    weights = np.array([split.split_weight for split in splits], float)
    return weights / weights.sum()


def _common_unit(splits: Sequence[Observations]) -> float:
    return max(split.unit for split in splits)


def _sampling_variance(splits: Sequence[Observations]) -> float:
    """The splits draw much the same negatives, so their number does not lower it."""
    return float(np.mean([split.sampling_variance for split in splits]))
