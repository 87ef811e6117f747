"""Would a model's suggestions have come true on this data, and more often than those of the simple methods?"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sanlib.core.errors import GapWarning, Unsupported, check_count
from sanlib.core.intervals import TOO_LITTLE
from sanlib.core.network import SAN
from sanlib.core.snapshots import observed
from sanlib.evaluation.arguments import as_snapshots
from sanlib.evaluation.experiment import experiment
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.running import Choice, Runner
from sanlib.evaluation.tasks.new_links import LinkTrial, NewLinks, validation_splits
from sanlib.evaluation.top import ListResult
from sanlib.extensions.recent_popularity import RecentPopularity
from sanlib.models import holdout
from sanlib.models.base import Model
from sanlib.models.holdout import Split
from sanlib.models.learner import tune_and_fit
from sanlib.models.tuning import Tunable
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.baselines import Baseline

FEWEST = 30  # new links
OURS = "The model"


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """`table` has a row for each method, or none if nothing could be tested. `warning` is empty if all is well."""

    table: pd.DataFrame
    summary: str
    warning: str

    def __repr__(self) -> str:
        lines = [self.summary] if self.summary else []
        lines += [f"Warning: {line}" for line in self.warning.splitlines()]
        return "\n".join(lines)


def backtest(model: Model, snapshots: Sequence[SAN], k: int = 10, seed: int = 0) -> Backtest:
    """Hide the newest links, predict them from the older ones as `sanlib predict` would, and count the hits.

    Profiles without times that know of the hidden links, or may, are left out with a warning.

    Parameters
    ----------
    model : Model
        It is copied, and learns afresh. A setting that was left open is tuned by Recall@k, and a given one is kept.
    snapshots : sequence of SAN
        One network or more, oldest first.
    k : int
        The number of suggestions for each user.
    seed : int
        Decides what is hidden, if the links have no order in time.

    Returns
    -------
    Backtest
        It prints as its `summary` and its `warning`, if any. `table` has each method's hits and recall.

    Examples
    --------
    >>> from sanlib import CommonNeighbors, synthesize
    >>> list(backtest(CommonNeighbors(), synthesize(300)).table.index[:3])
    ['CN-SAN', 'Adamic-Adar', 'Popularity']
    """
    check_count("k", k)
    methods = {OURS: model} | {name: rival for name, rival in _rivals(snapshots) if type(rival) is not type(model)}
    with holdout.quietly(), warnings.catch_warnings(action="ignore", category=GapWarning):
        cell, *of_rivals = experiment(methods, snapshots, [f"Recall@{k}"], 1, seed, NewLinks(cautious=True))._cells

    if isinstance(cell.error, Unsupported):
        return Backtest(pd.DataFrame(), "", f"there is too little data for a backtest. {cell.error}")
    for failed in cell, *of_rivals:
        if failed.error and not isinstance(failed.error, Unsupported):
            raise failed.error

    trial: Any = cell.runs[0].trial
    split = trial.split
    ours = cell.runs[0].outcome
    rivals = {rival.method: rival.runs[0].outcome for rival in of_rivals if rival.runs}
    results = {model.name: ours} | rivals
    summary = _summary(model.name, ours, rivals, split, k)
    of_profiles = split.warning
    if split.hindsight.left_out and not model._leaves_out_doubted_profiles:
        of_profiles += f" {model.name} may still use them if you fit it on the whole network, which no test can judge."

    rows = {name: {"Came true": result.hits, f"Recall@{k}": result.recall} for name, result in results.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Method")
    warning = f"{of_profiles}\n{_against_rivals(model.name, ours, rivals)}".strip()
    return Backtest(table, summary, warning)


def ready_to_suggest(model: Model, snapshots: Sequence[SAN], k: int = 10) -> Model:
    """A copy on the last snapshot, tuned or taught just as the backtest does it one interval earlier."""
    known = observed(snapshots)
    if not isinstance(model, Tunable):
        return tune_and_fit(model, known)

    recall = Measure.named(f"Recall@{k}")
    today = LinkTrial(NewLinks(), Split(known[-1], known[-1], earlier=tuple(known[:-1])))
    choice = Runner(model).choose(today, [recall])[0][recall]
    if not isinstance(choice, Choice):
        raise choice

    ready = choice.model._without_networks()
    ready._is_open = model._is_open  # type: ignore[attr-defined]  # so that a backtest of it chooses afresh
    tuned_on = choice.validation.split if isinstance(choice.validation, LinkTrial) else None
    if tuned_on:
        ready._note_tuning(tuned_on.train, tuned_on.later)
    ready._tuning_split = tuned_on or next(validation_splits(known), None)  # for its probabilities
    if ready._tuning_split:
        ready._tuning_split.warn()
    return ready.fit(known[-1])


def _rivals(snapshots: Sequence[SAN]) -> list[tuple[str, Model]]:
    rivals: list[tuple[str, Model]] = [("Adamic-Adar", AdamicAdar()), ("Popularity", Baseline())]
    if any(san.history is not None for san in as_snapshots(snapshots)):
        rivals.append((RecentPopularity.name, RecentPopularity()))
    return rivals


def _summary(name: str, ours: ListResult, rivals: dict[str, ListResult], split: Split, k: int) -> str:
    verb = "were hidden links" if split.simulated else "came true"
    of_rivals = [f"{rival} had {result.hits:,}" for rival, result in rivals.items()]
    if len(of_rivals) > 1:
        of_rivals[-1] = f"and {of_rivals[-1]}"
    return (
        f"Backtest ({split.description}): of {ours.places:,} suggestions by {name}, the top {k} for each user, "
        f"{ours.hits:,} {verb}. That is {ours.precision.value:.2%} of them, and finds {ours.recall.value:.1%} of the "
        f"{len(ours.found):,} links, each counted from both ends. {', '.join(of_rivals)}."
    )


def _against_rivals(name: str, ours: ListResult, rivals: dict[str, ListResult]) -> str:
    """A warning, unless the model leads the best rival beyond noise."""
    if len(ours.found) < FEWEST:
        return f"under {FEWEST} links to find are {TOO_LITTLE} which method is better."

    best = max(rivals, key=lambda rival: rivals[rival].hits)
    gain = ours.gain_over(rivals[best])
    if gain.verdict == "helps":
        return ""
    if gain.verdict == "hurts":
        return f"{name} was no better than {best} on this data: it is behind, beyond noise."
    if gain.value > 0:
        return f"{name}'s lead over {best} is within noise, so it may be no better: {TOO_LITTLE}."
    return f"{name} had no more hits than {best}, so it may be no better. That is within noise: {TOO_LITTLE}."
