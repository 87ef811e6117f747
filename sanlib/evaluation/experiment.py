"""The one call that crosses methods, data sets, splits and measures."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

from sanlib.core import parallel
from sanlib.core.errors import GapWarning, Unsupported, check_count, warn_user
from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots
from sanlib.evaluation import arguments, slips
from sanlib.evaluation.arguments import DataSet
from sanlib.evaluation.cells import Cell
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.results import Results
from sanlib.evaluation.running import Call, Run, Runner
from sanlib.evaluation.tasks.attributes import AttributeTrial
from sanlib.evaluation.tasks.base import Task, Trial, check_has_part
from sanlib.models.base import Model

SEED = re.compile(r"(model__)*seed")  # of a model, or of the one that `Tuned` holds


def experiment(
    methods: Iterable[Model] | Mapping[str, Model],
    data: Any,
    measures: Sequence[str] | None = None,
    splits: int | None = None,
    seed: int = 0,
    task: Task | Mapping[str, Task] | None = None,
    without: str | Sequence[str] | None = None,
    tune: bool = True,
) -> Results:
    """Split each data set, guard against leaks, tune every method by one rule, and test them all on the same links.

    A setting that you left open, such as the rank of `LowRank()`, is chosen on validation data, for each measure by
    that measure. One that you gave is kept, unless you gave a grid too. A method that cannot do a task, or that fails,
    leaves a gap with its reason, and the others go on.

    Parameters
    ----------
    methods : list of Model, or dict from names to models
        They are copied, and learn afresh.
    data : Snapshots, sequence of SAN or SAN, or dict from names to those
        Each is one network or more, oldest first.
    measures : list of str, optional
        For new links "Recall@10", "Precision@10", "NDCG@10", "MRR@10" and "MAP@10", with any length of list, and "AUC
        (any hop)" and "AUC (hop-2)". For hidden profiles "Pre@4", "AUC" and "AUC (held)". For hidden cells "Accuracy",
        and that of a type, as in "Accuracy (school)". By default, "Recall@10" and "AUC (any hop)", or the task's own.
    splits : int, optional
        How many times something is hidden at random: by default once for links, and otherwise three times. Links with
        an order in time have one split. There, a method with a `seed` is repeated with the seeds that follow its own.
    seed : int
        Decides whatever is hidden or sampled at random.
    task : one of sanlib.tasks, or dict from the data sets' names to those, optional
        `Loop`, `GivenPairs`, or one of `NewLinks`, `HiddenProfiles` and `HiddenCells` with other settings. By default
        it follows from each measure.
    without : str or list of str, optional
        Ablations: "attributes", or a type of them. Each adds a variant such as "without school", on the same links.
    tune : bool
        With False, each model is tested as it is, with whatever it has learned.

    Returns
    -------
    Results
        With `frame`, `gains(than)`, `by(groups)`, `per_user()` and `to_latex(than)`. `sanlib.plots` draws it.

    Examples
    --------
    >>> from sanlib import AdamicAdar, LowRank, synthesize
    >>> results = experiment({"AA": AdamicAdar(), "LRA": LowRank()}, synthesize(300), ["Recall@10"])
    >>> results.frame[["method", "measure", "value", "setting"]].round(2)  # doctest: +NORMALIZE_WHITESPACE
      method    measure  value  setting
    0     AA  Recall@10   0.69
    1    LRA  Recall@10   0.09  rank 20
    """
    return Laboratory().run(methods, data, measures, splits, seed, task, without, tune)


class _Step(NamedTuple):
    """A trial, the number of its split, and the variant that it belongs to."""

    variant: str
    number: int
    trial: Trial


@dataclass(frozen=True)
class Laboratory:
    """What a study adds to an experiment: its cache, its grids, and its own data under its label."""

    call: Call = operator.call
    with_grid: Callable[[Model, Sequence[SAN]], Model] = field(default=lambda model, snapshots: model)
    known_data: Mapping[str, Snapshots] = field(default_factory=dict)

    def run(
        self, methods: Any, data: Any, measures: Any, splits: int | None, seed: int, task: Any, without: Any, tune: bool
    ) -> Results:
        """All that `experiment` does. Every split is made first, so that a mistake shows before the long work."""
        check_count("seed", seed, 0)
        if splits is not None:
            check_count("splits", splits)
        models = arguments.named_methods(methods)
        data_sets = arguments.named_data(data, self.known_data)
        ablations = arguments.ablations(without, data_sets)

        parts = []
        for name, plan in arguments.plans(task, measures, list(data_sets)).items():
            with_grids = {method: self.with_grid(model, data_sets[name].snapshots) for method, model in models.items()}
            for its_task, its_measures in plan.items():
                part = _Part(
                    name, data_sets[name], with_grids, its_measures, partial(Runner, tune=tune, call=self.call)
                )
                part.prepare(its_task, splits or its_task.DEFAULT_SPLITS, seed, ablations)
                parts.append(part)

        jobs = [job for part in parts for job in part.jobs()]
        for _ in parallel.with_progress(map(operator.call, jobs), "Experiment", len(jobs)):
            pass

        cells = [cell for part in parts for cell in part.finished_cells()]
        _warn_of_failures(cells)
        order = [*data_sets], [*models]
        return Results(sorted(cells, key=lambda cell: (order[0].index(cell.data), order[1].index(cell.method))))


class _Part:
    """One task on one data set: its cells, and the jobs that fill them."""

    def __init__(
        self,
        name: str,
        data: DataSet,
        models: dict[str, Model],
        measures: list[Measure],
        new_runner: Callable[[Model], Runner],
    ) -> None:
        self.name = name
        self.data = data
        self.models = models
        self.measures = measures
        self.new_runner = new_runner
        self.steps: list[_Step] = []
        self.repeats = 1  # of the methods with a seed, on a split that is fixed
        self.reasons: dict[tuple[str, Measure], Unsupported] = {}  # why the data supports no result, by variant
        self.cells: dict[tuple[str, str, Measure], Cell] = {}

    def prepare(self, task: Task, count: int, seed: int, ablations: dict[str, Any]) -> None:
        """Make the trials, and an empty cell for each method, variant and measure."""
        try:
            splits = task.splits(self.data.snapshots, count, seed)
        except Unsupported as reason:
            splits = []
            self.reasons = {(variant, measure): reason for variant in ("", *ablations) for measure in self.measures}

        for number, trials in enumerate(splits):
            for trial in trials:
                self.steps.append(_Step(trial.variant, number, trial))
                self._add_ablations(number, trial, ablations)
        if any(isinstance(step.trial, AttributeTrial) for step in self.steps):
            for model in self.models.values():
                slips.warn_if_it_remembers_profiles(model)
        if len(splits) == 1 < count:
            self.repeats = count
            self._warn_of_one_split()

        variants = dict.fromkeys([*(step.variant for step in self.steps), *(variant for variant, _ in self.reasons)])
        for method in self.models:
            for variant in variants:
                for measure in self.measures:
                    levels = self.name, method, variant, measure.name
                    self.cells[method, variant, measure] = Cell(*levels, measure, *self.data)

    def _add_ablations(self, number: int, trial: Trial, ablations: dict[str, Any]) -> None:
        for variant, part in ablations.items():
            try:
                check_has_part(self.data.snapshots, part)
                self.steps.append(_Step(variant, number, trial.without(part)))
            except Unsupported as reason:
                self.reasons |= {(variant, measure): reason for measure in self.measures}

    def _warn_of_one_split(self) -> None:
        if not all(map(_seed_name, self.models.values())):
            warn_user(
                f"{self.name} has only one split, since its test links are not left to chance. splits={self.repeats} "
                "repeats just the methods that have a seed. For random splits, give one network without times."
            )

    def jobs(self) -> Iterator[Callable[[], None]]:
        """A trial takes all methods before the next begins, so that they share its decompositions."""
        runners = {
            method: list(map(self.new_runner, _repeated(model, self.repeats))) for method, model in self.models.items()
        }
        supported = [(step, self._supported_measures(step)) for step in self.steps]
        supported = [(step, measures) for step, measures in supported if measures]

        if parallel.remote.get() and all(isinstance(step.trial, AttributeTrial) for step in self.steps):
            for method, (runner,) in runners.items():
                yield partial(self._run_on_cluster, method, runner, supported)
            return

        for step, measures in supported:
            for method, repeats in runners.items():
                if len(repeats) > 1:  # all learn before any is tested, so that they share each network's decompositions
                    yield from (partial(runner.prepare, step.trial, measures) for runner in repeats)
                for repeat, runner in enumerate(repeats):
                    yield partial(self._run_here, method, runner, step._replace(number=step.number + repeat), measures)

    def _supported_measures(self, step: _Step) -> list[Measure]:
        """A split that has nothing for a measure is passed over for every method alike."""
        supported = []
        for measure in self.measures:
            try:
                step.trial.check(measure)
                supported.append(measure)
            except Unsupported as reason:
                self.reasons[step.variant, measure] = reason
        return supported

    def _run_here(self, method: str, runner: Runner, step: _Step, measures: list[Measure]) -> None:
        has_not_failed = [measure for measure in measures if self.cells[method, step.variant, measure].error is None]
        if has_not_failed:
            self._enter(method, step, runner.run(step.trial, has_not_failed))

    def _run_on_cluster(self, method: str, runner: Runner, supported: list[tuple[_Step, list[Measure]]]) -> None:
        """A trial of attributes is too small to be split into blocks, so each goes to a worker whole."""
        for variant in dict.fromkeys(step.variant for step, _ in supported):
            of_variant = [(step, measures) for step, measures in supported if step.variant == variant]
            trials: list[Any] = [step.trial for step, _ in of_variant]
            orders = [(type(trial), trial.share, trial.seed, found) for trial, (_, found) in zip(trials, of_variant)]
            model = runner.model._without_networks()
            found = runner.call(_on_workers, model, runner.tune, trials[0].truth, orders)
            for (step, _), runs in zip(of_variant, found):
                self._enter(method, step, runs)

    def _enter(self, method: str, step: _Step, runs: dict[Measure, Run | Exception]) -> None:
        """One failure empties the cell, since a mean over the other splits would not compare with the rest."""
        for measure, run in runs.items():
            cell = self.cells[method, step.variant, measure]
            if isinstance(run, Exception):
                cell.error = run
                cell.runs.clear()
            elif cell.error is None:
                cell.runs[step.number] = run._replace(trial=step.trial)

    def finished_cells(self) -> Iterator[Cell]:
        for (_, variant, measure), cell in self.cells.items():
            if not cell.runs and cell.error is None:
                cell.error = self.reasons[variant, measure]
            yield cell


def _on_workers(model: Model, tune: bool, truth: SAN, orders: list[tuple]) -> list[dict[Measure, Run | Exception]]:
    return list(parallel.map_with_progress(partial(_on_worker, model, tune), truth, orders, "Trials"))


def _on_worker(model: Model, tune: bool, truth: SAN, order: tuple) -> dict[Measure, Any]:
    """The runs come back without their networks, which the caller has."""
    kind, share, seed, measures = order
    runs: dict[Measure, Any] = Runner(model, tune).run(kind(truth, share, seed), measures)
    for measure, run in runs.items():
        if isinstance(run, Run):
            runs[measure] = run._replace(trial=None, choice=run.choice._replace(validation=None))  # type: ignore[arg-type]
    return runs


def _seed_name(model: Model) -> str | None:
    try:
        parameters = model.get_params()
    except (AttributeError, TypeError, ValueError):  # a subclass need not keep its arguments
        return None
    return next(
        (name for name, value in parameters.items() if SEED.fullmatch(name) and isinstance(value, Integral)), None
    )


def _repeated(model: Model, repeats: int) -> list[Model]:
    """The model, and copies with the seeds that follow its own."""
    name = _seed_name(model) if repeats > 1 else None
    if name is None:
        return [model]
    first = model.get_params()[name]
    return [model, *(model.__sklearn_clone__().set_params(**{name: first + step}) for step in range(1, repeats))]


def _warn_of_failures(cells: Sequence[Cell]) -> None:
    """That a method cannot do a task is no news. An error in its code is."""
    failures = [cell for cell in cells if not isinstance(cell.error, Unsupported | None)]
    for data, gap in dict.fromkeys((cell.data, cell.gap) for cell in failures):
        warn_user(
            f"On {data}, {gap.rstrip('.')}. That leaves a gap, and results.raise_gap() shows the traceback.", GapWarning
        )
