"""What an experiment needs from a kind of task.

A *task* says what is hidden, and makes *trials* of a data set. A trial is one split: a network that a method may see,
and the answers that it must find. Tuning needs nothing more, because a trial's validation is a trial too.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar

from sanlib.core import edits
from sanlib.core.errors import Unsupported
from sanlib.core.metrics import Ranking
from sanlib.core.network import SAN
from sanlib.core.observations import Observations
from sanlib.core.sparse import Array
from sanlib.evaluation.measures import Measure
from sanlib.models.base import Model

ALL_ATTRIBUTES = "attributes"  # what `without` takes to remove every type
SIMULATED_LINKS = "simulated new links"
SIMULATED_PROFILES = "simulated missing profiles"
SIMULATED_CELLS = "simulated missing cells"
APPROXIMATE = "approximate scores"
SAMPLED = "sampled negatives"


class Trial:
    """One split of one data set."""

    variant = ""  # the stage of the loop, if it is one

    @property
    def train(self) -> SAN:
        """What a method is fitted on."""
        raise NotImplementedError

    @property
    def tested_on(self) -> str:
        """What was hidden, in words."""
        raise NotImplementedError

    @property
    def caveats(self) -> tuple[str, ...]:
        """What a reader must know about every result of this trial."""
        return ()

    # Testing

    def check(self, measure: Measure) -> None:
        """Raise `Unsupported` if this split has nothing to take the measure on, whatever the method."""

    def view(self, measure: Measure) -> Hashable:
        """Measures with the same view are read from one test."""
        return None

    def test(self, view: Any) -> Callable[[Model], Any]:
        """A function from a fitted model to its outcome. It can be pickled, and so be the key of a cache."""
        raise NotImplementedError

    def observe(self, outcome: Any, measure: Measure) -> Observations:
        """Read a measure from an outcome."""
        raise NotImplementedError

    def ranking(self, outcome: Any, measure: Measure) -> Ranking:
        """The ranking behind an AUC."""
        raise NotImplementedError

    def conditions(self) -> AbstractContextManager:
        """The context in which methods are tuned and tested."""
        return nullcontext()

    def warn_of_slips(self, fitted: Model) -> None:
        """Warn of a mistake in a method that would flatter it."""

    # Learning

    @property
    def past(self) -> Hashable:
        """Trials with the same past share their tuning and their learning."""
        return self.train.fingerprint

    def validations(self) -> Iterator[Trial]:
        """The same task on what a method may see, for choosing its settings. The first that has answers is used."""
        raise NotImplementedError

    def learning(self, scope: str) -> Callable[[Model], Model] | None:
        """A function that gives a copy of a model which has learned from the past, if the task has one."""
        return None

    # Ablations and breakdowns

    def without(self, part: Any) -> Trial:
        """The same answers to find, while a method does not see all attributes, or one type of them."""
        raise NotImplementedError

    def has_negatives(self, measure: Measure) -> bool:
        """Whether the measure ranks each answer against everyone's negatives."""
        return False

    def with_own_negatives(
        self, fitted: Model, outcome: Any, measure: Measure, groups: Sequence[Array]
    ) -> list[Observations | None]:
        """Such a measure for each group of rows, against that group's negatives. None if it lacks either kind."""
        raise NotImplementedError


class Task:
    """A kind of experiment: what is hidden, and which measures can be taken."""

    MEASURES: ClassVar[tuple[str, ...]]  # with the letter k for any whole number
    DEFAULT_MEASURES: ClassVar[tuple[str, ...]]
    DEFAULT_SPLITS: ClassVar[int] = 1

    def knows(self, measure: Measure) -> bool:
        """Whether this task has the measure."""
        return measure.pattern in self.MEASURES

    def splits(self, snapshots: Sequence[SAN], count: int, seed: int) -> list[list[Trial]]:
        """The trials of `count` splits, or of one if nothing is left to chance. Only the loop has several for each."""
        raise NotImplementedError


def without_part(san: SAN, part: Any) -> SAN:
    """The network without all attributes, or without one type of them."""
    if part == ALL_ATTRIBUTES:
        return san.without_attributes()
    return edits.without_types(san, [part])


def check_has_part(snapshots: Sequence[SAN], part: Any) -> None:
    """Raise `Unsupported` if there is no such type to remove."""
    if part != ALL_ATTRIBUTES and not any(part in san.attribute_types for san in snapshots):
        raise Unsupported(f"The data has no type of attribute {part!r}.")


def caveats_of(approximate: bool, sampled: bool = False) -> tuple[str, ...]:
    """The ways in which a result is not exact."""
    return (APPROXIMATE,) * approximate + (SAMPLED,) * sampled
