"""A stand-in for the results of an experiment, which `sanlib.plots` knows only by their attributes."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from sanlib.core.metrics import Ranking

METHODS = [
    "CN-SAN",
    "Adamic-Adar with attributes",
    "Low-rank approximation (rank 100)",
    "Random walk with restart",
    "GradientBoostingClassifier",
    "Supervised link prediction (SLP-SAN-III)",
]
MEASURES = ["AUC (hop-2)", "AUC (any-hop)"]
LABEL = "school, forum (simulated: a random 10% of the links hidden)"
KEYS = ["data", "method", "variant", "measure"]


@dataclass
class StandIn:
    table: pd.DataFrame
    label: str = LABEL

    @property
    def frame(self):
        return self.table.drop(columns="result")

    def rankings(self):
        return self.table.loc[self.table["gap"] == "", [*KEYS, "result"]]

    def only(self, **chosen):
        return replace(self, table=self.table[(self.table[list(chosen)] == pd.Series(chosen)).all(axis=1)])


def results(methods=METHODS, data=("school", "forum"), variants=("",), measures=MEASURES):
    """Results in which the third method is a gap on the forum, and the fourth has approximate scores."""
    rng = np.random.default_rng(0)
    rows = []
    for name, method, variant, measure in product(data, methods, variants, measures):
        skill = 0.6 + 0.25 * methods.index(method) - 0.3 * bool(variant) + 0.3 * data.index(name)
        ranking = Ranking.of(rng.normal(skill, size=200), rng.normal(size=20_000))
        ranking = replace(ranking, negatives=2_000_000 if "any" in measure else 20_000)
        gap = "out of memory" if (name, method) == ("forum", METHODS[2]) else ""
        value = np.nan if gap else ranking.auc
        caveats = "simulated, approximate scores" if method == METHODS[3] else "simulated"
        rows.append((name, method, variant, measure, value, value - 0.03, value + 0.02, caveats, gap, ranking))
    return StandIn(pd.DataFrame(rows, columns=[*KEYS, "value", "low", "high", "caveats", "gap", "result"]))
