"""Would a model's suggestions have come true on this data, and more often than those of the simple methods?"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.evaluation.comparison import choose_split
from sanlib.evaluation.top import rank_top
from sanlib.models.base import Model
from sanlib.models.baselines import Baseline
from sanlib.models.learner import made_ready
from sanlib.models.neighbors import AdamicAdar

FEWEST = 30  # new links
SIMPLE = {"Adamic-Adar": AdamicAdar, "Popularity": Baseline}


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """`table` has a row for each method, or none if nothing could be tested. `warning` is empty if all is well."""

    table: pd.DataFrame
    summary: str
    warning: str

    def __repr__(self) -> str:
        return "\n".join(filter(None, [self.summary, self.warning and f"Warning: {self.warning}"]))


def backtest(model: Model, snapshots: Sequence[SAN], k: int = 10, seed: int = 0) -> Backtest:
    """Make the model ready on what precedes the last interval, as `sanlib predict` would, and count its hits."""
    try:
        split = choose_split(snapshots, seed)
        task = split.task()
        new, ours = len(task.positives[0]), rank_top(made_ready(model, split.known), task, k)
    except Unsupported as error:
        return Backtest(pd.DataFrame(), "", f"there is too little data for a backtest. {error}")
    rivals = {
        name: rank_top(made().fit(task.train), task, k) for name, made in SIMPLE.items() if made is not type(model)
    }
    results = {model.name: ours} | rivals
    rows = {name: {"Came true": result.hits, f"Recall@{k}": result.recall} for name, result in results.items()}
    verb = "were hidden links" if split.simulated else "came true"
    summary = (
        f"Backtest ({split.how}): of {ours.places:,} suggestions by {model.name}, the top {k} for each user, "
        f"{ours.hits:,} {verb}. That is {ours.precision.value:.2%} of them, and finds {ours.recall.value:.1%} of the "
        f"{new:,} links, each counted from both ends. "
        + ", and ".join(f"{name} had {result.hits:,}" for name, result in rivals.items())
        + "."
    )
    best = max(rivals, key=lambda name: rivals[name].hits)
    if new < FEWEST:
        warning = f"with under {FEWEST} links to find, there is too little data to tell which method is better."
    elif ours.hits <= rivals[best].hits:
        warning = f"{model.name} was no better than {best} on this data."
    elif ours.gain_over(rivals[best]).low <= 0:
        warning = f"{model.name}'s lead over {best} is within noise, so it may be no better: too little data to tell."
    else:
        warning = ""
    return Backtest(pd.DataFrame.from_dict(rows, orient="index").rename_axis("Method"), summary, warning)
