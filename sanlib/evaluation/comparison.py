"""`compare`: an experiment on one data set and one task, as one small frame."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from sanlib.aliases import resolve_on_first_use
from sanlib.core.errors import GapWarning, Unsupported, check_choice, check_count, warn_user
from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots
from sanlib.evaluation import fields
from sanlib.evaluation.arguments import as_snapshots, named_methods
from sanlib.evaluation.cells import Cell
from sanlib.evaluation.experiment import experiment
from sanlib.evaluation.tasks.attributes import HiddenProfiles
from sanlib.evaluation.tasks.base import APPROXIMATE, SAMPLED
from sanlib.evaluation.tasks.new_links import IN_DOUBT, LEFT_OUT, LIST_MEASURES, NewLinks
from sanlib.models import holdout
from sanlib.models.base import Model
from sanlib.models.tuning import Tunable

TASKS = ("top", "links", "attributes", "fields")
OF_LINKS = ("top", "links")
DEFAULT_K = 10
DEFAULT_TRIALS = 3

resolve_on_first_use(__name__)


def compare(
    models: Iterable[Model] | Mapping[str, Model],
    data: Sequence[SAN] | SAN,
    task: str = "top",
    k: int = DEFAULT_K,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
    measures: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Compare models on one data set, with 95% intervals. It is a short form of `experiment`.

    For links, the newest ones are hidden, and each model learns from the rest and predicts them. Profiles without
    times that know of those links are left out, with a warning. Those that are only in doubt are used, with a
    warning. If much may hang on them, further rows give each method without them.

    Parameters
    ----------
    models : list of Model, or dict from names to models
        They are copied, and learn afresh. For links, a rank or a restart probability that was left open is tuned by
        each measure. One that was given is kept, unless a grid was given too. For attributes nothing is tuned.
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
    named = named_methods(models)
    names = _measures_of(task, k, measures, as_snapshots(data)[-1])
    _warn_of_unused(task, k, trials, named)

    is_of_links = task in OF_LINKS
    cells = cells_without_gaps(named, data, names, splits=1 if is_of_links else trials, seed=seed, tune=is_of_links)
    if any(IN_DOUBT in run.trial.caveats for run in cells[0].runs.values()):
        renamed = {f"{name}, without profiles": model for name, model in named.items()}
        with holdout.quietly():
            cells += cells_without_gaps(renamed, data, names, seed=seed, task=NewLinks(cautious=True))
    return _frame(cells, data)


def cells_without_gaps(*arguments: Any, **keywords: Any) -> list[Cell]:
    """An experiment that raises where a method fails. A further measure that the data cannot support is left out."""
    with warnings.catch_warnings(action="ignore", category=GapWarning):
        cells = experiment(*arguments, **keywords)._cells
    for cell in cells:
        if cell.error and (cell.measure == cells[0].measure or not isinstance(cell.error, Unsupported)):
            raise cell.error
    return [cell for cell in cells if cell.runs]


def _frame(cells: list[Cell], data: Sequence[SAN] | SAN) -> pd.DataFrame:
    rows = [(cell.method, cell.measure, *cell.interval) for cell in cells]
    frame = pd.DataFrame(rows, columns=["method", "measure", "value", "low", "high"])

    how = cells[0].tested_on
    approximate = [cell.method for cell in cells if {APPROXIMATE, SAMPLED} & set(cell.caveats)]
    frame.attrs["data"] = f"{data.label}; {how}" if isinstance(data, Snapshots) else how
    frame.attrs["approximate"] = list(dict.fromkeys(approximate))

    # The corner of the printed table, so that nobody takes these for real new links.
    caveats = list(cells[0].data_caveats)
    caveats += [LEFT_OUT] * (LEFT_OUT in cells[0].caveats and LEFT_OUT not in caveats)
    caveats += ["simulated"] * how.startswith("simulated")
    frame.columns.name = ", ".join(caveats) or None
    return frame


def _warn_of_unused(task: str, k: int, trials: int, models: dict[str, Model]) -> None:
    """Name what was given, and means nothing for this task."""
    if task != "top" and k != DEFAULT_K:
        warn_user(f"k is the length of the lists in the task 'top', and has no effect on {task!r}.")

    if task in OF_LINKS:
        if trials != DEFAULT_TRIALS:
            warn_user(f"trials has no effect on the task {task!r}, which has one split. Its intervals are over links.")
        return

    with_grid = [name for name, model in models.items() if isinstance(model, Tunable) and model._has_grid_from_user]
    if with_grid:
        warn_user(
            f"A grid is searched for links only, and has no effect on the task {task!r}: {', '.join(with_grid)} keeps "
            "the setting that it has. sanlib.experiment tunes for every task."
        )


def _measures_of(task: str, k: int, chosen: Sequence[str] | None, san: SAN) -> list[str]:
    """The first is the one that must have a result."""
    if chosen is not None and task != "top":
        raise ValueError(f"measures are chosen for the task 'top'. The task {task!r} has its own.")
    if task == "links":
        return ["AUC (any hop)", "AUC (hop-2)"]
    if task == "attributes":
        return list(HiddenProfiles.DEFAULT_MEASURES)
    if task == "fields":
        return ["Accuracy", *(f"Accuracy ({name})" for name in fields.fields_of(san))]

    kinds = list(LIST_MEASURES[:2]) if chosen is None else [chosen] if isinstance(chosen, str) else list(chosen)
    for kind in kinds or [""]:
        check_choice("A measure", kind, LIST_MEASURES)
    return [f"{kind}@{k}" for kind in kinds]
