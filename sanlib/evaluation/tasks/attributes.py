"""Inferring attributes in the last snapshot: whole profiles as in the paper, or single cells of a table of profiles."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from sanlib.core import labels, sparse
from sanlib.core.edits import hide_attributes, hide_cells
from sanlib.core.errors import Unsupported, check_share
from sanlib.core.markup import percent
from sanlib.core.metrics import Ranking
from sanlib.core.network import SAN
from sanlib.core.observations import Observations
from sanlib.core.sparse import Array
from sanlib.evaluation import fields
from sanlib.evaluation.attributes import KS, InferredProfiles, infer_profiles, trial_seed
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.tasks.base import (
    ALL_ATTRIBUTES,
    SIMULATED_CELLS,
    SIMULATED_PROFILES,
    Task,
    Trial,
    caveats_of,
    without_part,
)
from sanlib.models.base import Model

NONE_HELD = "The hidden users have none or all of the attributes that someone still holds."


@dataclass(frozen=True, eq=False)
class AttributeTrial(Trial):
    """Something is hidden at random from the network `truth`. Validation hides as much again from what is left."""

    truth: SAN
    share: float
    seed: int

    def validations(self) -> Iterator[Trial]:
        yield type(self)(self.train, self.share, trial_seed(self.seed, 0))


@dataclass(frozen=True)
class HiddenProfiles(Task):
    """Hide all attributes of some users, and infer them: the paper's Figure 4.

    The measures are "Pre@k", which is the number of right attributes among a user's top k, "AUC" over all attributes,
    and "AUC (held)" over those that someone still holds, which is the fair one for comparing methods.

    Parameters
    ----------
    share : float
        Of the users who have attributes.

    Examples
    --------
    >>> from sanlib import AdamicAdar, experiment, synthesize
    >>> experiment([AdamicAdar()], synthesize(300), ["Pre@4"], task=HiddenProfiles(0.5)).frame["tested_on"].tolist()
    ['simulated: 50% of the profiles hidden']
    """

    share: float = 0.1

    MEASURES = ("AUC", "AUC (held)", "Pre@k")
    DEFAULT_MEASURES = ("AUC", "AUC (held)", *(f"Pre@{k}" for k in KS))
    DEFAULT_SPLITS = 3

    def __post_init__(self) -> None:
        check_share("The share of users to hide", self.share)

    def splits(self, snapshots: Sequence[SAN], count: int, seed: int) -> list[list[Trial]]:
        return [[ProfileTrial(snapshots[-1], self.share, trial_seed(seed, number))] for number in range(count)]


class ProfileTrial(AttributeTrial):
    """A view is the lengths of the lists."""

    caveats = (SIMULATED_PROFILES,)

    @cached_property
    def _hidden(self) -> tuple[SAN, Array]:
        return hide_attributes(self.truth, self.share, self.seed)

    @property
    def train(self) -> SAN:
        return self._hidden[0]

    @property
    def rows(self) -> Array:
        """The hidden users."""
        return self._hidden[1]

    @property
    def tested_on(self) -> str:
        return f"simulated: {percent(self.share)} of the profiles hidden"

    def check(self, measure: Measure) -> None:
        hidden_links = self.truth.positive[self.rows]
        has_holder = self.train.holders > 0
        n_held = has_holder[hidden_links.indices].sum()
        if measure.of == "held" and not 0 < n_held < len(self.rows) * has_holder.sum():
            raise Unsupported(NONE_HELD)

    def view(self, measure: Measure) -> Hashable:
        return KS if measure.k in (0, *KS) else (measure.k,)

    def test(self, view: Any) -> Callable[[Model], Any]:
        return partial(infer_profiles, truth=self.truth, rows=self.rows, ks=view)

    def observe(self, outcome: InferredProfiles, measure: Measure) -> Observations:
        caveats = caveats_of(outcome.approximate)
        if measure.k:
            hits = outcome.hits[measure.k]
            observed = Observations.of_users(self.truth, outcome.rows, hits / measure.k)
            return replace(observed, scale=measure.k, exact=float(hits.mean()), caveats=caveats)

        ranking = self.ranking(outcome, measure)
        users, attributes = sparse.entries(self.truth.positive[outcome.rows])
        is_counted = outcome.is_held if measure.of else slice(None)
        rows = outcome.rows[users[is_counted]]
        keys = self.truth.attribute_keys[attributes[is_counted]]
        observed = Observations.of_users(self.truth, rows, ranking.placements, keys)
        return replace(observed, exact=ranking.auc, caveats=caveats)

    def ranking(self, outcome: InferredProfiles, measure: Measure) -> Ranking:
        ranking = outcome.among_held if measure.of else outcome.among_all
        if ranking is None:
            raise Unsupported(NONE_HELD)
        return ranking

    def without(self, part: Any) -> Trial:
        raise Unsupported("Whole profiles cannot be inferred without their attributes. Ask for the Accuracy of a type.")

    def has_negatives(self, measure: Measure) -> bool:
        return measure.kind == "AUC"

    def with_own_negatives(
        self, fitted: Model, outcome: Any, measure: Measure, groups: Sequence[Array]
    ) -> list[Observations | None]:
        observed: list[Observations | None] = [None] * len(groups)
        for number, group in enumerate(groups):
            rows = np.intersect1d(group, self.rows)
            if len(rows):
                with suppress(Unsupported):
                    observed[number] = self.observe(infer_profiles(fitted, self.truth, rows, KS), measure)
        return observed


@dataclass(frozen=True)
class HiddenCells(Task):
    """Hide cells of the table of profiles, and guess one value for each. A cell is one user's values of one type.

    The measures are "Accuracy" over all types, and that of one type, as in "Accuracy (school)".

    Parameters
    ----------
    share : float
        The probability with which each known cell is hidden.

    Examples
    --------
    >>> from sanlib import AdamicAdar, experiment, synthesize
    >>> experiment([AdamicAdar()], synthesize(300), task=HiddenCells(0.5)).frame["measure"].tolist()
    ['Accuracy']
    """

    share: float = fields.HIDDEN

    MEASURES = ("Accuracy", "Accuracy (a type)")
    DEFAULT_MEASURES = ("Accuracy",)
    DEFAULT_SPLITS = 3

    def __post_init__(self) -> None:
        check_share("The share of cells to hide", self.share)

    def knows(self, measure: Measure) -> bool:
        return measure.kind == "Accuracy" and not measure.k

    def splits(self, snapshots: Sequence[SAN], count: int, seed: int) -> list[list[Trial]]:
        return [[CellTrial(snapshots[-1], self.share, trial_seed(seed, number))] for number in range(count)]


class CellTrial(AttributeTrial):
    """One test guesses every type."""

    caveats = (SIMULATED_CELLS,)

    @cached_property
    def types(self) -> list:
        """The columns of the table."""
        return fields.fields_of(self.truth)

    @cached_property
    def _hidden(self) -> tuple[SAN, Array]:
        return hide_cells(self.truth, self.types, self.share, self.seed)

    @property
    def train(self) -> SAN:
        return self._hidden[0]

    @property
    def tested_on(self) -> str:
        return f"simulated: {percent(self.share)} of the cells hidden"

    def _cells_of(self, measure: Measure) -> tuple[Array, Array]:
        """The user and the column of each hidden cell that the measure is about."""
        names = [str(name) for name in self.types]
        if measure.of and measure.of not in names:
            raise Unsupported(f"There is no type {measure.of!r} with two values. The types are {', '.join(names)}.")
        is_wanted = np.array([measure.of in ("", name) for name in names])
        users, columns = np.nonzero(self._hidden[1] & is_wanted)
        return users, columns

    def check(self, measure: Measure) -> None:
        if not len(self._cells_of(measure)[0]):
            raise Unsupported("Too few cells are known for any to be hidden.")

    def test(self, view: Any) -> Callable[[Model], Any]:
        return partial(fields.guess_cells, truth=self.truth, types=self.types, is_hidden=self._hidden[1])

    def observe(self, outcome: fields.GuessedCells, measure: Measure) -> Observations:
        users, columns = self._cells_of(measure)
        # A cell that is hidden again meets other gaps among its user's friends, and is a further case of that user.
        keys = labels.hash_keys(labels.hashes(self.types), self.seed)[columns]
        observed = Observations.of_users(self.truth, users, outcome.is_right[users, columns], keys)
        return replace(observed, split_weight=len(users), caveats=caveats_of(outcome.approximate))

    def without(self, part: Any) -> Trial:
        if part == ALL_ATTRIBUTES:
            raise Unsupported("Cells cannot be guessed without attributes. Leave out one type.")
        return CellTrial(without_part(self.truth, part), self.share, self.seed)
