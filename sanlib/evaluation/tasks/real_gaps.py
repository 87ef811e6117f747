"""Hide known cells in the pattern of the real gaps, to learn how well those gaps can be filled.

Someone whose whole profile is empty is harder to guess than someone who skipped one question. So each tested user
takes on the gaps of a *donor*, who is a random user with gaps. Donors with a rare gap are drawn more often, so that
every column has cells to judge, and a weight on each cell makes up for that.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sanlib.core import edits, labels
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.observations import Observations
from sanlib.core.sparse import Array
from sanlib.evaluation import fields
from sanlib.evaluation.attributes import trial_seed
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.tasks.attributes import CellTrial, HiddenCells
from sanlib.evaluation.tasks.base import Trial

TESTED_USERS = 0.15  # of those with a profile. With more, their friends would know much less than they do in earnest.
MOST_USERS = 2_000  # in one split
UNNAMED = ""  # the type of attributes that have none


@dataclass(frozen=True)
class RealGaps(HiddenCells):
    """The task of the backtest for attributes. `share` is that of the users with a profile who are tested."""

    share: float = TESTED_USERS

    def splits(self, snapshots: Sequence[SAN], count: int, seed: int) -> list[list[Trial]]:
        return [[GapTrial(snapshots[-1], self.share, trial_seed(seed, number))] for number in range(count)]


def columns_of(san: SAN) -> list:
    """The named types with two values. Attributes without any types count as one column."""
    if (san.attribute_types == UNNAMED).all() and np.count_nonzero(san.holders) > 1:
        return [UNNAMED]
    return fields.fields_of(san)


class _Copied(NamedTuple):
    """The hidden cells as users by types, and for each user the inverse of their donor's probability."""

    is_hidden: Array
    weights: Array


class GapTrial(CellTrial):
    """One draw of users and donors."""

    @cached_property
    def types(self) -> list:
        return columns_of(self.truth)

    @cached_property
    def _copied(self) -> _Copied:
        san = self.truth
        is_known = edits.known_cells(san, self.types)
        profiled = np.flatnonzero(is_known.any(axis=1))
        if len(profiled) < 2:
            raise Unsupported("Fewer than two users have attributes, so none can be hidden and inferred.")
        count = int(np.clip(round(self.share * len(profiled)), 1, MOST_USERS))
        rows = profiled[labels.draw(san.user_keys[profiled], count, self.seed)]

        patterns, n_donors = _patterns_of_gaps(is_known)
        importance = patterns @ (1 / (n_donors @ patterns))  # of one donor, so that each column is drawn as often
        probabilities = n_donors * importance / (n_donors @ importance)
        drawn = np.random.default_rng(self.seed).choice(len(patterns), count, p=probabilities)

        is_hidden = np.zeros_like(is_known)
        is_hidden[rows] = patterns[drawn] & is_known[rows]
        weights = np.zeros(san.n_users)
        weights[rows] = 1 / importance[drawn]
        return _Copied(is_hidden, weights)

    @cached_property
    def _hidden(self) -> tuple[SAN, Array]:
        is_hidden = self._copied.is_hidden
        return edits.without_cells(self.truth, self.types, is_hidden), is_hidden

    @property
    def tested_on(self) -> str:
        return "simulated: known cells hidden in the pattern of the real gaps"

    def observe(self, outcome: Any, measure: Measure) -> Observations:
        observed = super().observe(outcome, measure)
        weights = self._copied.weights[observed.rows]
        return replace(observed, values=weights * observed.values, weights=weights, split_weight=weights.sum())


def _patterns_of_gaps(is_known: Array) -> tuple[Array, Array]:
    """The distinct patterns, and how many users have each. A column without any gap gets a pattern of its own."""
    patterns, counts = np.unique(~is_known[~is_known.all(axis=1)], axis=0, return_counts=True)
    of_whole_columns = np.eye(is_known.shape[1], dtype=bool)[is_known.all(axis=0)]
    return np.vstack([patterns, of_whole_columns]), np.r_[counts, np.ones(len(of_whole_columns))]
