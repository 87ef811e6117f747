"""Several models on one data set and one task, as one tidy frame."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from sanlib.core.errors import HindsightWarning, Unsupported, check_choice, check_count
from sanlib.core.intervals import Interval, mean_interval
from sanlib.core.network import SAN
from sanlib.core.ranking import rank_links
from sanlib.core.snapshots import Snapshots, observed
from sanlib.evaluation import fields
from sanlib.evaluation.attributes import run_trials, trial_seed
from sanlib.evaluation.backtest import CANNOT_TELL, hangs_on_profiles
from sanlib.evaluation.top import TopResult, rank_top
from sanlib.models import holdout
from sanlib.models.base import Model
from sanlib.models.hindsight import DECLARE
from sanlib.models.holdout import Split
from sanlib.models.learner import tune_and_fit
from sanlib.models.tuning import Tunable
from sanlib.paper.adamic_adar import AdamicAdar

TASKS = ("top", "links", "attributes", "fields")
AUC_NAMES = {"any": "AUC (any hop)", "hop2": "AUC (hop-2)"}
Found = tuple[dict[str, Interval], bool]  # one model's measures, and whether they are approximate


def compare(
    models: Iterable[Model] | Mapping[str, Model],
    data: Sequence[SAN] | SAN,
    task: str = "top",
    k: int = 10,
    trials: int = 3,
    seed: int = 0,
) -> pd.DataFrame:
    """A row for each method and measure, with the columns method, measure, value, and low and high of a 95% interval.

    "top" is Recall@k and Precision@k of new links, and "links" their AUC. "attributes" hides whole profiles, and
    "fields" single cells, in each of `trials`. The models are copied, and learn only from before the split.
    `attrs["data"]` says how the data was split, and `attrs["approximate"]` names the methods that approximated.

    Profiles without times that know of the new links are left out, with a warning. Where that cannot be told and
    the result may hang on them, further rows give each method without those profiles.

    >>> from sanlib import AdamicAdar
    >>> links = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
    >>> data = SAN.from_links(links), SAN.from_links([*links, ("ann", "cy")])
    >>> compare([AdamicAdar()], data, k=1)[["method", "measure", "value"]].to_numpy().tolist()
    [['AA-SAN', 'Recall@1', 1.0], ['AA-SAN', 'Precision@1', 0.5]]
    """
    check_choice("task", task, TASKS)
    for name, value, least in ("k", k, 1), ("trials", trials, 1), ("seed", seed, 0):
        check_count(name, value, least)
    named, snapshots = _named(models), _snapshots(data)
    caveats = list(data.caveats) if isinstance(data, Snapshots) else []
    if task in ("top", "links"):
        split = holdout.for_testing(snapshots, seed)
        split.warn()
        how, simulated = split.description, split.simulated
        results = _new_links(named, split, task, k, seed)
        if split.hindsight.leaking:
            caveats.append("undated profiles left out")
    elif task == "attributes":
        how, simulated = "simulated: 10% of the profiles hidden", True
        results = dict(zip(named, _attributes(named, snapshots[-1], trials, seed)))
    else:
        how, simulated = f"simulated: {fields.HIDDEN:.0%} of the cells hidden", True
        results = {name: _fields(model, snapshots[-1], trials, seed) for name, model in named.items()}
    if simulated:
        caveats.append("simulated")
    rows = [(name, measure, *bounds) for name, result in results.items() for measure, bounds in result[0].items()]
    frame = pd.DataFrame(rows, columns=["method", "measure", "value", "low", "high"])
    frame.attrs["data"] = f"{data.label}; {how}" if isinstance(data, Snapshots) else how
    frame.attrs["approximate"] = [name for name, result in results.items() if result[1]]
    # The corner of the printed table, so that nobody takes these for real new links.
    frame.columns.name = ", ".join(caveats) or None
    return frame


def _new_links(models: dict[str, Model], split: Split, task: str, k: int, seed: int) -> dict[str, Found]:
    runs = {name: (model, split) for name, model in models.items()}
    cautious = split.without_types(split.hindsight.unproven)
    if split.hindsight.doubtful or _adamic_adar_hangs_on_profiles(split, cautious):
        advice = 'Unless you know that they are older than the new links, believe the rows "without profiles".'
        warnings.warn(f"{CANNOT_TELL} {advice} {DECLARE}", HindsightWarning, stacklevel=3)
        runs |= {f"{name}, without profiles": (model, cautious) for name, model in models.items()}
    with holdout.quietly():
        return {name: _top(*run, k) if task == "top" else _links(*run, seed) for name, run in runs.items()}


def _adamic_adar_hangs_on_profiles(split: Split, cautious: Split) -> bool:
    """Some leaks leave no sign, but one that matters lifts the top 10 of a simple method too."""
    if not split.hindsight.unproven or split.simulated:
        return False
    results = (rank_top(AdamicAdar().fit(each.train), each.task(), 10) for each in (split, cautious))
    return hangs_on_profiles(*results)


def _ready(model: Model, split: Split, scope: str) -> Model:
    """A rank or a restart probability stays as it was given, unless a grid was given too."""
    if isinstance(model, Tunable) and model.grid is None:
        return model.unfitted().fit(split.train)
    return tune_and_fit(model, split.known, scope)


def judge_top(model: Model, snapshots: Sequence[SAN], k: int = 10, seed: int = 0) -> TopResult:
    """One model's part of the task "top", in the detail that a paired interval needs."""
    split = holdout.for_testing(snapshots, seed)
    split.warn()
    with holdout.quietly():
        return _judged(model, split, k)


def _judged(model: Model, split: Split, k: int) -> TopResult:
    return rank_top(_ready(model, split, "any"), split.task(), k)


def _top(model: Model, split: Split, k: int) -> Found:
    result = _judged(model, split, k)
    return {f"Recall@{k}": result.recall, f"Precision@{k}": result.precision}, result.approximate


def _links(model: Model, split: Split, seed: int) -> Found:
    ready, results = _ready(model, split, "any"), {}
    for scope, name in AUC_NAMES.items():
        task = split.task(scope)
        try:
            _ = task.positives, task.n_negatives
        except Unsupported:
            if scope == "any":
                raise
            continue
        if scope != "any" and model.tunes_by_scope:
            ready = _ready(model, split, scope)
        results[name] = rank_links(ready, task, "test", seed=seed)
    approximate = any(result.approximate or result.sampled for result in results.values())
    return {name: result.interval for name, result in results.items()}, approximate


def _attributes(models: dict[str, Model], san: SAN, trials: int, seed: int) -> Iterator[Found]:
    for result in run_trials(list(models.values()), san, trials, seed):
        if isinstance(result, Unsupported):
            raise result
        measures = result.trials.drop(columns="holderless").dropna(axis=1, how="all")
        yield {str(name): mean_interval(values.dropna()) for name, values in measures.items()}, result.approximate


def _fields(model: Model, san: SAN, trials: int, seed: int) -> Found:
    cells = fields.fill_cells(model, san, [trial_seed(seed, trial) for trial in range(trials)])
    groups = {f"Accuracy ({name})": cells[cells["type"] == name] for name in fields.fields_of(san)}
    measures = {name: fields.accuracy(group) for name, group in ({"Accuracy": cells} | groups).items() if len(group)}
    return measures, bool(cells["approximate"].any())


def _named(models: Any) -> dict[str, Model]:
    """Models of one name are told apart by their setting."""
    given = list(
        models.values() if isinstance(models, Mapping) else models if isinstance(models, Iterable) else [models]
    )
    for model in given or [None]:
        if not isinstance(model, Model):
            raise TypeError(f"Give a list of models, such as [sanlib.AdamicAdar()]; {model!r} is not a model.")
    if isinstance(models, Mapping):
        return dict(models)
    names = [model.name for model in given]
    named = {repr(model).strip("<>") if names.count(model.name) > 1 else model.name: model for model in given}
    if len(named) < len(given):
        raise ValueError("Two of the models have the same name. Give a dictionary from names to models.")
    return named


def _snapshots(data: Any) -> list[SAN]:
    snapshots = observed(data) if isinstance(data, Sequence) else [data]
    if not snapshots or not all(isinstance(san, SAN) for san in snapshots):
        raise TypeError(f"Give a network or its snapshots, from sanlib.load or sanlib.read, not {type(data).__name__}.")
    return snapshots
