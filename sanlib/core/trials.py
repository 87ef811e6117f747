"""A measure that was taken in several random trials."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from sanlib.core.intervals import Interval, mean_interval


@dataclass(frozen=True, eq=False, repr=False)
class Trials:
    """One measure in each of several trials. It has an interval and paired gains, as a link result does.

    If a trial's value is a mean over hidden users, `hidden_users` counts those of all trials together, and each of
    them scores from 0 to `most`. A trial that could not be measured is NaN, and is left out.
    """

    values: pd.Series
    approximate: bool = False
    hidden_users: int = 0
    most: float = 1

    @property
    def interval(self) -> Interval:
        """The mean, with its 95% interval over the trials."""
        return self._mean_of(self.values, least=0)

    def gain_over(self, other: Trials) -> Interval:
        """The mean difference from another measure on the same trials, with its paired 95% interval."""
        return self._mean_of(self.values - other.values, least=-self.most)

    def _mean_of(self, values: pd.Series, least: float) -> Interval:
        measured = values.dropna()
        cases = round(self.hidden_users * len(measured) / len(values))
        return mean_interval(measured, cases, (least, self.most))

    def __repr__(self) -> str:
        return f"<{len(self.values)} trials>"
