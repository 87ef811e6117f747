"""A cell of an experiment's results: one measure of one method on one data set, over all splits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.errors import Unsupported
from sanlib.core.intervals import Interval
from sanlib.core.network import SAN
from sanlib.core.observations import Observations, pooled_interval
from sanlib.core.trials import Trials
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.running import Run
from sanlib.evaluation.tasks.attributes import ProfileTrial

FACTORS = ("data", "method", "variant", "measure")  # whose levels tell the cells apart
NO_INTERVAL = Interval(np.nan, np.nan, np.nan)


@dataclass(eq=False)
class Cell:
    """The runs by the number of their split, or the error that left a gap.

    The first four fields are what tables show, and `taken` is the measure itself. `source` is what a label calls the
    data, of which there may be several versions.
    """

    data: str
    method: str
    variant: str
    measure: str
    taken: Measure
    snapshots: Sequence[SAN]
    data_caveats: tuple[str, ...]
    source: str
    runs: dict[int, Run] = field(default_factory=dict)
    error: Exception | None = None

    @property
    def levels(self) -> dict[str, str]:
        return {factor: getattr(self, factor) for factor in FACTORS}

    @property
    def gap(self) -> str:
        """Why there is no value, or nothing."""
        if self.error is None:
            return ""
        if isinstance(self.error, Unsupported):
            return str(self.error)
        return f"{self.method} failed with {type(self.error).__name__}: {self.error}"

    @property
    def observations(self) -> list[Observations]:
        return [run.observations for run in self.runs.values()]

    @property
    def interval(self) -> Interval:
        """The mean over the splits. For hidden profiles its interval is over those, as in `evaluate_attributes`."""
        if not self.runs:
            return NO_INTERVAL
        trials = [run.trial for run in self.runs.values()]
        hidden_users = sum(len(trial.rows) for trial in trials if isinstance(trial, ProfileTrial))
        if hidden_users and len(trials) > 1:
            return Trials(self.values, hidden_users=hidden_users, most=self.taken.k or 1).interval
        return pooled_interval(self.observations)

    @property
    def values(self) -> pd.Series:
        """The measure in each split."""
        return pd.Series([split.value for split in self.observations], dtype=float)

    @property
    def settings(self) -> list[dict[str, Any]]:
        """Those of each split, or just once if all agree."""
        of_splits = [run.choice.settings for run in self.runs.values()]
        if len({settings_as_text([settings]) for settings in of_splits}) == 1:
            return of_splits[:1]
        return of_splits

    @property
    def caveats(self) -> tuple[str, ...]:
        found = list(self.data_caveats)
        for run in self.runs.values():
            found += [*run.trial.caveats, *run.choice.caveats, *run.observations.caveats]
        return tuple(dict.fromkeys(found))

    @property
    def tested_on(self) -> str:
        """What the first split hid."""
        return next((run.trial.tested_on for run in self.runs.values()), "")

    def row(self) -> dict[str, Any]:
        """Its row of `Results.frame`."""
        return {
            "data": self.data,
            "method": self.method,
            "measure": self.measure,
            **self.interval._asdict(),
            "setting": settings_as_text(self.settings),
            "variant": self.variant,
            "sd": self.values.std(),
            "splits": len(self.runs),
            "seconds": pd.Series([run.seconds for run in self.runs.values()], dtype=float).mean(),
            "tested_on": self.tested_on,
            "caveats": ", ".join(self.caveats),
            "gap": self.gap,
        }


def settings_as_text(settings: Sequence[dict[str, Any]]) -> str:
    """Each setting's name, and its values in turn.

    >>> settings_as_text([{"rank": 5}, {"rank": 50}])
    'rank 5; 50'
    """
    names = dict.fromkeys(name for one in settings for name in one)
    return ", ".join(f"{name} {'; '.join(_as_text(one[name]) for one in settings if name in one)}" for name in names)


def _as_text(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, int):
        return f"{value:g}"
    return getattr(value, "__name__", None) or str(value)


def levels_of(cells: Sequence[Cell], factor: str) -> list[str]:
    """The distinct data sets, methods, variants or measures, in their order."""
    return list(dict.fromkeys(getattr(cell, factor) for cell in cells))


def factor_of(cells: Sequence[Cell], level: str) -> str:
    """Whether a name is that of a method, a variant or a data set."""
    comparable = ("method", "variant", "data")
    factors = [factor for factor in comparable if level in levels_of(cells, factor)]
    if not factors:
        names = [name for factor in comparable for name in levels_of(cells, factor) if name]
        raise ValueError(f"No method, variant or data set is called {level!r}. The names are {names}.")
    if len(factors) > 1:
        raise ValueError(f"{level!r} names both a {factors[0]} and a {factors[1]}. Give them different names.")
    return factors[0]
