"""One method on the trials of one data set, with the one rule for tuning.

The rule: a setting that the user left open is chosen on the trial's validation, for each measure by that measure. A
setting that the user gave is kept. A method that learns then learns from the past of the trial, and is tested once.
"""

from __future__ import annotations

import copy
import operator
import pickle
import time
import traceback
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.observations import Observations
from sanlib.core.parallel import one_thread
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.tasks.base import Trial
from sanlib.models.base import Model
from sanlib.models.subclasses import is_from_outside
from sanlib.models.tuning import Candidate, Searchable, Tunable, best_of

NOT_TUNED = "not tuned for want of validation data"

Call = Callable[..., Any]  # call(function, *arguments), such as a cache


class Choice(NamedTuple):
    """A model with nothing left to choose, its settings by name, and the validation value of each candidate."""

    model: Model
    settings: dict[str, Any]
    search: tuple[tuple[dict[str, Any], float], ...] = ()
    validation: Trial | None = None
    caveats: tuple[str, ...] = ()


class Run(NamedTuple):
    """One measure of one method on one trial. `model` is as it was tested, without its network."""

    trial: Trial
    choice: Choice
    model: Model
    outcome: Any
    observations: Observations
    seconds: float = 0


@dataclass(eq=False)
class Runner:
    """Runs one method. What it chose and learned serves all trials with the same past.

    With `tune` off, the model is tested as it is. Every costly step is made through `call`.
    """

    model: Model
    tune: bool = True
    call: Call = operator.call
    _chosen: dict[Hashable, tuple[dict[Measure, Choice | Exception], float]] = field(default_factory=dict)
    _learned: dict[Hashable, tuple[Model, Model, float]] = field(default_factory=dict)
    _has_looked_for_slips: bool = False

    def run(self, trial: Trial, measures: Sequence[Measure]) -> dict[Measure, Run | Exception]:
        """Tune and test. A measure that fails gives its error. The seconds are those of all measures together."""
        with one_thread(), trial.conditions():
            choices, tuning_seconds = self.choose(trial, measures)
            tester = _Tester(self, trial)
            runs = {measure: _unless_failed(tester.run, choices[measure], measure) for measure in measures}

            if tester.fitting and not self._has_looked_for_slips:
                self._has_looked_for_slips = True
                _unless_failed(trial.warn_of_slips, tester.fitting.fitted)

        seconds = tuning_seconds + tester.seconds
        return {
            measure: run._replace(seconds=seconds) if isinstance(run, Run) else run for measure, run in runs.items()
        }

    def prepare(self, trial: Trial, measures: Sequence[Measure]) -> None:
        """Choose and learn now what `run` will need. What fails here fails there again, and is reported then."""
        with one_thread(), trial.conditions():
            for measure, choice in self.choose(trial, measures)[0].items():
                if isinstance(choice, Choice):
                    _unless_failed(self.learned, choice.model, trial, trial.view(measure))

    def choose(self, trial: Trial, measures: Sequence[Measure]) -> tuple[dict[Measure, Choice | Exception], float]:
        """The choice for each measure, and the seconds that making them took."""
        if not (self.tune and isinstance(self.model, Searchable)):
            return dict.fromkeys(measures, Choice(self.model, _given_settings(self.model))), 0

        key = trial.past, tuple(measures)
        if key not in self._chosen:
            chosen = _unless_failed(self._search, self.model, trial, measures)
            self._chosen[key] = (dict.fromkeys(measures, chosen), 0) if isinstance(chosen, Exception) else chosen
        return self._chosen[key]

    def _search(
        self, model: Searchable, trial: Trial, measures: Sequence[Measure]
    ) -> tuple[dict[Measure, Choice | Exception], float]:
        candidates = model._candidates(trial.train)
        if not candidates:
            return dict.fromkeys(measures, Choice(model, _given_settings(model))), 0
        if len(candidates) == 1:
            return dict.fromkeys(measures, Choice(candidates[0].model, candidates[0].settings)), 0

        choices: dict[Measure, Choice | Exception] = {}
        seconds = 0.0
        for validation in trial.validations():
            supported = [measure for measure in measures if measure not in choices and supports(validation, measure)]
            if supported:
                tester = _Tester(self, validation)
                choices |= best_candidates(tester.value, model._candidates(validation.train), supported, validation)
                seconds += tester.seconds
            if len(choices) == len(measures):
                return choices, seconds

        untuned = model._without_choosing()
        fallback = Choice(untuned, _given_settings(untuned), caveats=(NOT_TUNED,))
        return dict.fromkeys(measures, fallback) | choices, seconds

    def learned(self, model: Model, trial: Trial, view: Hashable) -> tuple[Model, float]:
        """The model once it has learned from the trial's past, and the seconds that this took."""
        scope = "hop2" if view == "hop2" and model._tunes_by_scope else "any"
        learning = trial.learning(scope) if self.tune and _has_to_learn(model) else None
        if learning is None:
            return model, 0

        key = id(model), trial.past, scope
        if key not in self._learned:  # the entry holds the model, so that no other gets its id
            learned, seconds = self.call(_timed_learning, learning, model._without_networks())
            self._learned[key] = model, learned, seconds
        _, learned, seconds = self._learned[key]
        return learned, seconds


def best_candidates(
    value: Callable[[Model, Measure], float],
    candidates: Sequence[Candidate],
    measures: Sequence[Measure],
    validation: Trial,
) -> dict[Measure, Choice | Exception]:
    """For each measure, the candidate with the best value of it. A candidate is fitted once for all measures."""
    values: dict[Measure, list] = {measure: [] for measure in measures}
    for candidate in candidates:
        for measure in measures:
            values[measure].append(_unless_failed(value, candidate.on_trial, measure))

    choices: dict[Measure, Choice | Exception] = {}
    for measure, of_candidates in values.items():
        errors = [found for found in of_candidates if isinstance(found, Exception)]
        if errors:
            choices[measure] = errors[0]
            continue
        best = candidates[best_of(dict(enumerate(of_candidates)))]
        search = tuple((candidate.settings, found) for candidate, found in zip(candidates, of_candidates))
        choices[measure] = Choice(best.model, best.settings, search, validation)
    return choices


def supports(trial: Trial, measure: Measure) -> bool:
    """Whether the trial has anything to take the measure on."""
    try:
        trial.check(measure)
    except Unsupported:
        return False
    return True


class _Fitting:
    """A model and its network. It is fitted when first needed, which is never if all its tests are in a cache."""

    def __init__(self, model: Model, san: SAN) -> None:
        self.model = model
        self.san = san

    @cached_property
    def fitted(self) -> Model:
        return self.model._without_networks().fit(self.san)

    def __reduce__(self) -> tuple:
        return _Fitting, (self.model._without_networks(), self.san)


class _Tester:
    """Tests models on one trial, and nothing twice. Only the latest stays fitted, since a fitted model is large."""

    def __init__(self, runner: Runner, trial: Trial) -> None:
        self.runner = runner
        self.trial = trial
        self.fitting: _Fitting | None = None
        self._tests: dict[Hashable, Callable] = {}
        self._outcomes: dict[Hashable, tuple[Model, Any]] = {}
        self._seconds: dict[Hashable, float] = {}

    @property
    def seconds(self) -> float:
        return sum(self._seconds.values())

    def value(self, model: Model, measure: Measure) -> float:
        return self.run(Choice(model, {}), measure).observations.value

    def run(self, choice: Choice, measure: Measure) -> Run:
        view = self.trial.view(measure)
        model, seconds = self.runner.learned(choice.model, self.trial, view)
        self._seconds[id(model)] = seconds

        outcome = self._outcome(model, view)
        return Run(self.trial, choice, model, outcome, self.trial.observe(outcome, measure))

    def _outcome(self, model: Model, view: Hashable) -> Any:
        key = id(model), view
        if key not in self._outcomes:
            if view not in self._tests:
                self._tests[view] = self.trial.test(view)
            if self.fitting is None or self.fitting.model is not model:
                self.fitting = _Fitting(model, self.trial.train)
            outcome, self._seconds[key] = self.runner.call(_timed_test, self._tests[view], self.fitting)
            self._outcomes[key] = model, outcome
        return self._outcomes[key][1]


def _has_to_learn(model: Model) -> bool:
    """A setting has been chosen by now. So a `Tunable` has more to learn only if it has a `tune` of its own."""
    if isinstance(model, Tunable):
        return type(model).tune is not Model.tune
    return model._learns_in_tune


def _timed_learning(learning: Callable[[Model], Model], model: Model) -> tuple[Model, float]:
    """The clock runs inside the call, so that a cache keeps the seconds of the real work."""
    start = time.perf_counter()
    if is_from_outside(type(model)):
        with suppress(TypeError, pickle.PicklingError):  # it holds something that cannot be copied
            model = copy.deepcopy(model)  # or all copies would share a classifier that `tune` trains in place

    learned = model._learning_with_its_value(learning) if isinstance(model, Tunable) else learning(model)
    return learned, time.perf_counter() - start


def _timed_test(test: Callable, fitting: _Fitting) -> tuple[Any, float]:
    start = time.perf_counter()
    return test(fitting.fitted), time.perf_counter() - start


def _unless_failed(function: Callable, first: Any, *others: Any) -> Any:
    """The function's result, or its error, or the error of an earlier step that `first` is."""
    if isinstance(first, Exception):
        return first
    try:
        return function(first, *others)
    except Warning:  # the user has asked for warnings to stop the work
        raise
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # whose variables would keep the fitted model alive
        return error


def _given_settings(model: Model) -> dict[str, Any]:
    value = getattr(model, model.setting, None) if isinstance(model, Tunable) else None
    return {} if value is None else {model.setting: value}  # type: ignore[attr-defined]
