"""Several models on one data set and one task, as one tidy frame."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from sanlib.core.errors import HindsightWarning, Unsupported, check_choice, check_count, warn_user
from sanlib.core.intervals import Interval
from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots, observed
from sanlib.evaluation import fields, slips
from sanlib.evaluation.attributes import run_trials, trial_seed
from sanlib.evaluation.top import ListResult, rank_top
from sanlib.models import caution, holdout
from sanlib.models.base import Model
from sanlib.models.hindsight import DECLARE
from sanlib.models.holdout import Split
from sanlib.models.learner import fit_for_test
from sanlib.models.ranking import rank_links
from sanlib.models.tuning import Tunable

TASKS = ("top", "links", "attributes", "fields")
TOP_MEASURES = ("Recall", "Precision", "NDCG", "MRR", "MAP")  # the first two are the default
LARGE_LIFT = 1.2  # of doubted profiles, from which the result is given without them too
DEFAULT_K = 10
DEFAULT_TRIALS = 3
AUC_NAMES = {"any": "AUC (any hop)", "hop2": "AUC (hop-2)"}


class Outcome(NamedTuple):
    """One model's measures by name, and whether they are approximate."""

    measures: dict[str, Interval]
    approximate: bool


def compare(
    models: Iterable[Model] | Mapping[str, Model],
    data: Sequence[SAN] | SAN,
    task: str = "top",
    k: int = DEFAULT_K,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
    measures: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Compare models on one data set, with 95% intervals.

    For links, the newest ones are hidden, and each model learns from the rest and predicts them. Profiles without
    times that know of those links are left out, with a warning. Those that are only in doubt are used, with a
    warning. If much may hang on them, further rows give each method without them.

    Parameters
    ----------
    models : list of Model, or dict from names to models
        They are copied, and learn afresh. A rank or a restart probability stays as it was given, unless a grid was
        given too. A grid is searched for links only.
    data : Snapshots, sequence of SAN, or SAN
        One network or more, oldest first.
    task : {"top", "links", "attributes", "fields"}
        "top" gives Recall@k and Precision@k of the new links, and "links" their AUC. "attributes" hides a tenth of the
        profiles, and gives Pre@K and the AUC, also as "AUC (held)" over the attributes that someone still holds.
        "fields" hides 30% of the cells, which are one user's values of one type, and gives the accuracy of one guess.
    k : int
        The number of suggestions for each user, for "top".
    trials : int
        The number of times that profiles or cells are hidden, for "attributes" and "fields".
    seed : int
        Decides whatever is hidden or sampled at random.
    measures : list of str, optional
        For "top", any of "Recall", "Precision", "NDCG", "MRR" and "MAP", in place of the first two. All are at k, and
        the last three are averaged over the users with a new link. MAP divides a user's sum of precisions by their
        number of new links, or by k if that is less.

    Returns
    -------
    pandas.DataFrame
        A row for each method and measure, with the columns method, measure, value, low and high. `attrs["data"]` says
        how the data was split, and `attrs["approximate"]` names the methods that approximated.

    Examples
    --------
    >>> from sanlib import AdamicAdar
    >>> links = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
    >>> data = SAN.from_links(links), SAN.from_links([*links, ("ann", "cy")])
    >>> compare([AdamicAdar()], data, k=1)[["method", "measure", "value"]]
       method      measure  value
    0  AA-SAN     Recall@1    1.0
    1  AA-SAN  Precision@1    0.5
    """
    check_choice("task", task, TASKS)
    check_count("k", k)
    check_count("trials", trials)
    check_count("seed", seed, 0)
    top_measures = _top_measures(measures, task)
    named = by_name(models)
    snapshots = _snapshots(data)
    _warn_of_unused(task, k, trials, named)

    caveats = []
    if task == "attributes":
        how = "simulated: 10% of the profiles hidden"
        outcomes = _of_hidden_profiles(named, snapshots[-1], trials, seed)
        caveats.append("simulated")
    elif task == "fields":
        how = f"simulated: {fields.HIDDEN:.0%} of the cells hidden"
        outcomes = {name: _of_hidden_cells(model, snapshots[-1], trials, seed) for name, model in named.items()}
        caveats.append("simulated")
    else:
        split = holdout.for_testing(snapshots, seed)
        how = split.description
        outcomes = _of_new_links(named, split, task, k, seed, top_measures)
        if split.hindsight.leaking:
            caveats.append("undated profiles left out")
        if split.simulated:
            caveats.append("simulated")

    if isinstance(data, Snapshots):
        return _frame(outcomes, f"{data.label}; {how}", [*data.caveats, *caveats])
    return _frame(outcomes, how, caveats)


def _frame(outcomes: dict[str, Outcome], description: str, caveats: list[str]) -> pd.DataFrame:
    rows = []
    for name, outcome in outcomes.items():
        rows += [(name, measure, *interval) for measure, interval in outcome.measures.items()]

    frame = pd.DataFrame(rows, columns=["method", "measure", "value", "low", "high"])
    frame.attrs["data"] = description
    frame.attrs["approximate"] = [name for name, outcome in outcomes.items() if outcome.approximate]
    # The corner of the printed table, so that nobody takes these for real new links.
    frame.columns.name = ", ".join(caveats) or None
    return frame


def judge_top(model: Model, snapshots: Sequence[SAN], k: int = 10, seed: int = 0) -> ListResult:
    """One model's part of `compare`'s task "top", in the detail that a paired interval needs.

    Parameters
    ----------
    model : Model
        It is copied, and learns afresh.
    snapshots : sequence of SAN
        One network or more, oldest first.
    k : int
        The number of suggestions for each user.
    seed : int
        Decides what is hidden, if the links have no order in time.

    Returns
    -------
    ListResult
        With `hits`, the intervals `recall` and `precision`, and `gain_over(other)`.

    Examples
    --------
    >>> from sanlib import AdamicAdar, Random, synthesize
    >>> data = synthesize(300)
    >>> judge_top(AdamicAdar(), data).gain_over(judge_top(Random(), data)).verdict
    'helps'
    """
    split = holdout.for_testing(snapshots, seed)
    caution.with_doubts_noted(split).warn()
    with holdout.quietly():
        return _top_result(model, split, k)


# New links


def _of_new_links(
    models: dict[str, Model], split: Split, task: str, k: int, seed: int, measures: Sequence[str]
) -> dict[str, Outcome]:
    splits = {"": split}  # by what they add to a method's name
    cautious = caution.cautious(split)
    hangs_on_doubt = split.hindsight.has_weak_sign or (cautious.hindsight.lift >= LARGE_LIFT and not split.simulated)
    if hangs_on_doubt:
        advice = 'Unless you know that they are older than the new links, believe the rows "without profiles".'
        warn_user(f"{cautious.hindsight.finding} {advice} {DECLARE}", HindsightWarning)
        splits[", without profiles"] = cautious
    else:
        caution.with_doubts_noted(split).warn()

    outcomes = {}
    with holdout.quietly():
        for suffix, tested_on in splits.items():
            for name, model in models.items():
                if task == "top":
                    outcome = _of_top_lists(model, tested_on, k, measures)
                else:
                    outcome = _aucs(model, tested_on, seed)
                outcomes[f"{name}{suffix}" if suffix else name] = outcome
    return outcomes


def _fitted(model: Model, split: Split, scope: str) -> Model:
    """A copy on the split's earlier network. A rank or a restart probability is tuned only if a grid was given."""
    if isinstance(model, Tunable) and model.grid is None:
        slips.warn_if_tuned_on(model, split.task())
        return model.unfitted().fit(split.train)
    return fit_for_test(model, split, scope)


def _top_result(model: Model, split: Split, k: int) -> ListResult:
    fitted = _fitted(model, split, "any")
    task = split.task()
    result = rank_top(fitted, task, k)
    slips.warn_if_row_numbers_leak(fitted, task)
    return result


def _of_top_lists(model: Model, split: Split, k: int, measures: Sequence[str]) -> Outcome:
    result = _top_result(model, split, k)
    of_links = {"Recall": result.recall, "Precision": result.precision}
    intervals = {f"{name}@{k}": of_links[name] if name in of_links else result.by_user(name) for name in measures}
    return Outcome(intervals, result.approximate)


def _aucs(model: Model, split: Split, seed: int) -> Outcome:
    fitted = _fitted(model, split, "any")
    results = {"any": rank_links(fitted, split.task("any"), "test", seed=seed)}

    hop2 = split.task("hop2")
    if hop2.is_supported():
        if model._tunes_by_scope:
            fitted = _fitted(model, split, "hop2")
        results["hop2"] = rank_links(fitted, hop2, "test", seed=seed)
    slips.warn_if_row_numbers_leak(fitted, split.task())

    approximate = any(result.approximate or result.sampled for result in results.values())
    return Outcome({AUC_NAMES[scope]: result.interval for scope, result in results.items()}, approximate)


# Attributes


def _of_hidden_profiles(models: dict[str, Model], san: SAN, trials: int, seed: int) -> dict[str, Outcome]:
    outcomes = {}
    for name, result in zip(models, run_trials(list(models.values()), san, trials, seed)):
        if isinstance(result, Unsupported):
            raise result
        measures = {key: trials.interval for key, trials in result.measures.items() if trials.values.notna().any()}
        outcomes[name] = Outcome(measures, result.approximate)
    return outcomes


def _of_hidden_cells(model: Model, san: SAN, trials: int, seed: int) -> Outcome:
    cells = fields.fill_cells(model, san, [trial_seed(seed, trial) for trial in range(trials)])
    measures = {"Accuracy": fields.accuracy(cells)}
    for name in fields.fields_of(san):
        of_type = cells[cells["type"] == name]
        if len(of_type):
            measures[f"Accuracy ({name})"] = fields.accuracy(of_type)
    return Outcome(measures, bool(cells["approximate"].any()))


# The arguments


def _warn_of_unused(task: str, k: int, trials: int, models: dict[str, Model]) -> None:
    """Name what was given, and means nothing for this task."""
    if task != "top" and k != DEFAULT_K:
        warn_user(f"k is the length of the lists in the task 'top', and has no effect on {task!r}.")

    if task in ("top", "links"):
        if trials != DEFAULT_TRIALS:
            warn_user(f"trials has no effect on the task {task!r}, which has one split. Its intervals are over links.")
        return

    with_grid = [name for name, model in models.items() if isinstance(model, Tunable) and model.grid is not None]
    if with_grid:
        warn_user(
            f"A grid is searched for links only, and has no effect on the task {task!r}: {', '.join(with_grid)} keeps "
            "the setting that it has. To try several, give a model for each value."
        )


def _top_measures(measures: Sequence[str] | None, task: str) -> list[str]:
    if measures is None:
        return list(TOP_MEASURES[:2])
    if task != "top":
        raise ValueError(f"measures are chosen for the task 'top'. The task {task!r} has its own.")
    names = [measures] if isinstance(measures, str) else list(measures)
    for name in names or [""]:
        check_choice("A measure", name, TOP_MEASURES)
    return names


def by_name(models: Any, keep_tuned_names: bool = False) -> dict[str, Model]:
    """Give a list of models their names. Those of one name are told apart by their setting.

    With `keep_tuned_names`, a model whose setting is yet to be tuned keeps its plain name.
    """
    if isinstance(models, Mapping):
        _check_models(list(models.values()))
        return dict(models)
    given = list(models) if isinstance(models, Iterable) else [models]
    _check_models(given)

    names = [model.name for model in given]
    named = {}
    for model in given:
        is_shared = names.count(model.name) > 1
        if keep_tuned_names and isinstance(model, Tunable) and model._given_value is None:
            is_shared = False
        named[repr(model).strip("<>") if is_shared else model.name] = model
    if len(named) < len(given):
        raise ValueError("Two of the models have the same name. Give a dictionary from names to models.")
    return named


def _check_models(given: list) -> None:
    for model in given or [None]:
        if not isinstance(model, Model):
            raise TypeError(f"Give a list of models, such as [sanlib.AdamicAdar()]; {model!r} is not a model.")


def _snapshots(data: Any) -> list[SAN]:
    snapshots = observed(data) if isinstance(data, Sequence) else [data]
    if not snapshots or not all(isinstance(san, SAN) for san in snapshots):
        raise TypeError(f"Give a network or its snapshots, from sanlib.load or sanlib.read, not {type(data).__name__}.")
    return snapshots
