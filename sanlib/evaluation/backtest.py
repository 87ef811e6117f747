"""Would a model's suggestions have come true on this data, and more often than those of the simple methods?"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.evaluation.top import TopResult, rank_top
from sanlib.extensions.recent_popularity import RecentPopularity
from sanlib.models import holdout
from sanlib.models.base import Model
from sanlib.models.hindsight import DECLARE
from sanlib.models.holdout import Split
from sanlib.models.learner import Learner, fit_for_test
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.baselines import Baseline

FEWEST = 30  # new links
TRUSTED_LIFT = 1.3  # profiles without times may multiply the hits by this much before the result hangs on them
ADAMIC_ADAR = "Adamic-Adar"
CANNOT_TELL = "The result may hang on profiles without times, and whether they know the future cannot be told."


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

    Profiles without times that know of the hidden links are left out. Where that cannot be told, and the result hangs
    on them, the model is tested with and without them, and the warning says which figure to believe.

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
    Backtest
        It prints as its `summary` and its `warning`, if any. `table` has each method's hits and recall.

    Examples
    --------
    >>> from sanlib import CommonNeighbors, synthesize
    >>> list(backtest(CommonNeighbors(), synthesize(300)).table.index[:3])
    ['CN-SAN', 'Adamic-Adar', 'Popularity']
    """
    try:
        split = holdout.for_testing(snapshots, seed)
        ours = _tested(model, split, k)
    except Unsupported as error:
        return Backtest(pd.DataFrame(), "", f"there is too little data for a backtest. {error}")

    rivals = {name: _tested(rival, split, k) for name, rival in _rivals(split) if type(rival) is not type(model)}
    results = {model.name: ours} | rivals
    summary = _summary(model.name, ours, rivals, split, k)
    caution = split.warning
    if split.hindsight.leaking and not isinstance(model, Learner):
        caution += f" {model.name}'s suggestions for today do use them, and no test can say whether that helps."

    if _may_hang_on_profiles(ours, rivals, split, k):
        cautious = _tested(model, split.without_types(split.hindsight.unproven), k)
        results[f"{model.name}, without profiles"] = cautious
        summary += f" Without the profiles, which have no times, {model.name} had {cautious.hits:,}."
        of_leak = caution if split.hindsight.leaking else ""
        caution = f"{of_leak} {_which_to_believe(ours, cautious, split)}".strip()
        if not caution:
            summary += " So little hangs on them that the first figure can be believed."

    rows = {name: {"Came true": result.hits, f"Recall@{k}": result.recall} for name, result in results.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Method")
    warning = f"{caution}\n{_against_rivals(model.name, ours, rivals)}".strip()
    return Backtest(table, summary, warning)


def _rivals(split: Split) -> list[tuple[str, Model]]:
    rivals: list[tuple[str, Model]] = [(ADAMIC_ADAR, AdamicAdar()), ("Popularity", Baseline())]
    if split.train.history is not None:
        rivals.append((RecentPopularity.name, RecentPopularity()))
    return rivals


def _tested(model: Model, split: Split, k: int) -> TopResult:
    with holdout.quietly():
        return rank_top(fit_for_test(model, split), split.task(), k)


def _summary(name: str, ours: TopResult, rivals: dict[str, TopResult], split: Split, k: int) -> str:
    verb = "were hidden links" if split.simulated else "came true"
    of_rivals = [f"{rival} had {result.hits:,}" for rival, result in rivals.items()]
    if len(of_rivals) > 1:
        of_rivals[-1] = f"and {of_rivals[-1]}"
    return (
        f"Backtest ({split.description}): of {ours.places:,} suggestions by {name}, the top {k} for each user, "
        f"{ours.hits:,} {verb}. That is {ours.precision.value:.2%} of them, and finds {ours.recall.value:.1%} of the "
        f"{len(ours.found):,} links, each counted from both ends. {', '.join(of_rivals)}."
    )


def _may_hang_on_profiles(ours: TopResult, rivals: dict[str, TopResult], split: Split, k: int) -> bool:
    """Whether to test again without them. That is spared if a simple method does nearly as well on links alone."""
    if split.hindsight.doubtful:
        return True
    if not split.hindsight.unproven or split.simulated or len(ours.found) < FEWEST:
        return False
    on_links = [result for name, result in rivals.items() if name != ADAMIC_ADAR]
    on_links.append(_tested(AdamicAdar(), split.without_types(split.hindsight.unproven), k))
    return ours.hits > TRUSTED_LIFT * max(result.hits for result in on_links)


def hangs_on_profiles(with_them: TopResult, without: TopResult) -> bool:
    """Whether profiles raise the hits by much, and beyond noise."""
    return with_them.hits > TRUSTED_LIFT * without.hits and with_them.gain_over(without).low > 0


def _which_to_believe(ours: TopResult, cautious: TopResult, split: Split) -> str:
    """A warning, unless the two figures are close and nothing speaks against the profiles."""
    if split.hindsight.doubtful:
        reason = f"{split.hindsight.finding} That is too weak a sign to tell."
    elif hangs_on_profiles(ours, cautious):
        reason = CANNOT_TELL
    else:
        return ""
    return (
        f"{reason} Unless you know that they are older than these links, believe the figure without them: "
        f"{cautious.hits:,} hits, or {cautious.recall.value:.1%} of the links. Probabilities may be too high as well, "
        f"and fixed_profiles=False (--fixed-profiles no) leaves the profiles out of them. {DECLARE}"
    )


def _against_rivals(name: str, ours: TopResult, rivals: dict[str, TopResult]) -> str:
    best = max(rivals, key=lambda rival: rivals[rival].hits)
    if len(ours.found) < FEWEST:
        return f"with under {FEWEST} links to find, there is too little data to tell which method is better."
    if ours.hits <= rivals[best].hits:
        return f"{name} was no better than {best} on this data."
    if ours.gain_over(rivals[best]).low <= 0:
        return f"{name}'s lead over {best} is within noise, so it may be no better: too little data to tell."
    return ""
