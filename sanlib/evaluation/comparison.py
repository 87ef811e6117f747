"""Several models on one data set and one task, as one tidy frame."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from sanlib.core.edits import before_newest_links, hold_out_links
from sanlib.core.errors import Unsupported, check_choice, check_count
from sanlib.core.intervals import Interval, mean_interval
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.ranking import rank_links
from sanlib.core.snapshots import Snapshots, observed
from sanlib.evaluation import fields
from sanlib.evaluation.attributes import run_trials, trial_seed
from sanlib.evaluation.top import TopResult, rank_top
from sanlib.models.base import Model
from sanlib.models.learner import HELD_OUT, made_ready
from sanlib.models.tuning import Tunable

TASKS = ("top", "links", "attributes", "fields")
NEWEST = 0.15  # of one snapshot's links, as between the last two default cuts
AUC_NAMES = {"any": "AUC (any hop)", "hop2": "AUC (hop-2)"}
Found = tuple[dict[str, Interval], bool]  # one model's measures, and whether they are approximate


class Split(NamedTuple):
    """What a model may see, the network that has the links to be found, and how the two were parted."""

    known: Sequence[SAN]
    later: SAN
    how: str
    simulated: bool = False

    def task(self, scope: str = "any") -> LinkTask:
        return LinkTask(self.known[-1], self.later, scope)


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
    found: Iterable[Found]
    simulated = True
    if task in ("top", "links"):
        split = choose_split(snapshots, seed)
        how, simulated = split.how, split.simulated
        found = (_top(model, split, k) if task == "top" else _links(model, split, seed) for model in named.values())
    elif task == "attributes":
        how, found = "simulated: 10% of the profiles hidden", _attributes(named, snapshots[-1], trials, seed)
    else:
        how = f"simulated: {fields.HIDDEN:.0%} of the cells hidden"
        found = (_fields(model, snapshots[-1], trials, seed) for model in named.values())
    results = dict(zip(named, found))
    rows = [(name, measure, *bounds) for name, result in results.items() for measure, bounds in result[0].items()]
    frame = pd.DataFrame(rows, columns=["method", "measure", "value", "low", "high"])
    frame.attrs["data"] = f"{data.label}; {how}" if isinstance(data, Snapshots) else how
    frame.attrs["approximate"] = [name for name, result in results.items() if result[1]]
    # The corner of the printed table, so that nobody takes these for real new links.
    caveats = [*(data.caveats if isinstance(data, Snapshots) else ()), *["simulated"] * simulated]
    frame.columns.name = ", ".join(caveats) or None
    return frame


def choose_split(snapshots: Sequence[SAN], seed: int) -> Split:
    """By the last two snapshots if the last has new links, else by the links' times, and else at random."""
    *earlier, last = observed(snapshots)
    if earlier and len(LinkTask(earlier[-1], last, "any").new_links[0]):
        names = earlier[-1].name or "the last snapshot but one", last.name or "the last"
        return Split(earlier, last, "new links from {} to {}".format(*names))
    with suppress(Unsupported):
        before = before_newest_links(last, NEWEST)
        if len(LinkTask(before, last, "any").new_links[0]):
            return Split([before], last, f"the newest {1 - before.social.nnz / last.social.nnz:.0%} of the links")
    if not last.social.nnz:
        raise Unsupported("The network has no links, so none can be hidden and predicted.")
    # Earlier snapshots would show the hidden links, and are left out.
    how = f"simulated: a random {HELD_OUT:.0%} of the links hidden"
    return Split([hold_out_links(last, HELD_OUT, seed)], last, how, simulated=True)


def _ready(model: Model, split: Split, scope: str) -> Model:
    """A rank or a restart probability stays as it was given, unless a grid was given too."""
    if isinstance(model, Tunable) and model.grid is None:
        return model.unfitted().fit(split.known[-1])
    return made_ready(model, split.known, scope)


def judge_top(model: Model, snapshots: Sequence[SAN], k: int = 10, seed: int = 0) -> TopResult:
    """One model's part of the task "top", in the detail that a paired interval needs."""
    return _judged(model, choose_split(snapshots, seed), k)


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
