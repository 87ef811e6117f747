"""Would a model's guesses for the empty cells be right, and more often than those of the simple methods?"""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core import sparse, tables
from sanlib.core.errors import GapWarning, Unsupported
from sanlib.core.intervals import Interval
from sanlib.core.network import SAN
from sanlib.evaluation.backtest import Backtest
from sanlib.evaluation.experiment import experiment
from sanlib.evaluation.gains import BEST_OTHER
from sanlib.evaluation.results import Results
from sanlib.evaluation.tasks.real_gaps import TESTED_USERS, UNNAMED, RealGaps, columns_of
from sanlib.models.base import Model
from sanlib.paper.baselines import Baseline
from sanlib.paper.common_neighbors import CommonNeighbors

RIVALS = {"Commonest value": Baseline, "Friends' majority": CommonNeighbors}
WANTED_USERS = 1_500  # to test, for which further splits are made
MOST_SPLITS = 6  # since the model learns afresh in each


def backtest_attributes(model: Model, san: SAN, types: Sequence | None = None, seed: int = 0) -> Backtest:
    """Hide known cells in the pattern of the real gaps, guess one value for each, and count the right ones by column.

    The model is tested as it is, like the one whose guesses `sanlib predict attributes` writes.

    >>> from sanlib import AdamicAdar, synthesize
    >>> list(backtest_attributes(AdamicAdar(), synthesize(300)[-1]).table)
    ['AA-SAN', 'Commonest value', "Friends' majority"]
    """
    try:
        results = _tested(model, san, types, seed)
    except Unsupported as error:
        return Backtest(pd.DataFrame(), "", f"there is too little data for a backtest. {error}")

    frame = results.frame
    accuracies = frame.assign(accuracy=list(map(Interval, frame["value"], frame["low"], frame["high"])))
    table = accuracies.pivot(index="measure", columns="method", values="accuracy")
    table = table.loc[frame["measure"].unique(), frame["method"].unique()].rename_axis(index="Column", columns=None)

    heading = f"Backtest ({frame['tested_on'][0]}): the share of best guesses that were right, with 95% intervals."
    summary = f"{heading}\n{tables.as_text(table).to_string(index=False)}"
    return Backtest(table, summary, _against_rivals(model.name, results))


def _tested(model: Model, san: SAN, types: Sequence | None, seed: int) -> Results:
    """The results of the columns that could be tested, each under its own name."""
    columns = [name for name in columns_of(san) if types is None or name in types]
    if not columns:
        raise Unsupported("None of these types has two values.")
    names = {"Accuracy" if name == UNNAMED else f"Accuracy ({name})": str(name) or "attributes" for name in columns}

    methods = {model.name: model} | {name: rival() for name, rival in RIVALS.items() if rival is not type(model)}
    n_profiles = np.count_nonzero(sparse.counts(san.positive))
    splits = min(MOST_SPLITS, math.ceil(WANTED_USERS / (TESTED_USERS * n_profiles)))
    with warnings.catch_warnings(action="ignore", category=GapWarning):
        results = experiment(methods, san, list(names), splits, seed, RealGaps(), tune=False)

    for cell in results._cells:
        if cell.error and not isinstance(cell.error, Unsupported):
            raise cell.error
    ours = results.only(method=model.name)
    tested = list(ours.frame.query("gap == ''")["measure"])
    if not tested:
        ours.raise_gap()
    return results.only(measure=tested).renamed({measure: names[measure] for measure in tested})


def _against_rivals(name: str, results: Results) -> str:
    """A line for each column where the model does not lead the better rival beyond noise."""
    lines = []
    for row in results.gains(of=name, than=BEST_OTHER, correction=None).itertuples():
        rival = f"the {row.than.lower()}"
        if row.verdict == "hurts":
            lines.append(f"For {row.measure}, {name} is behind {rival}, beyond noise.")
        elif row.verdict != "helps":
            lines.append(f"For {row.measure}, {name} may be no better than {rival} ({row.gain:+.1%}): {row.verdict}.")
    return "\n".join(lines)
