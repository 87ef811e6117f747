"""Tidy frames of results: a row for each run, a column for each factor, and then value, low, high and result.

`result` holds what the experiment returned, since a paired interval needs more than the two values.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sanlib.core.intervals import Interval, mean_interval
from sanlib.evaluation.attributes import AttributeResult
from sanlib.evaluation.iterative import averaged

MEASURED = ["value", "low", "high", "sd", "verdict", "result"]  # every other column is a factor


@dataclass(frozen=True, eq=False, repr=False)
class Trials:
    """One measure in each of several trials."""

    values: pd.Series
    approximate: bool = False

    @property
    def interval(self) -> Interval:
        return mean_interval(self.values)

    def gain_over(self, other: "Trials") -> Interval:
        return mean_interval(self.values - other.values)

    def __repr__(self) -> str:
        return f"<{len(self.values)} trials>"


def sweep(experiment: Callable, /, each: str | None = None, **factors: Iterable) -> pd.DataFrame:
    """Call the experiment with every combination of the factors, the last one changing fastest.

    A factor is a mapping from labels to values, or a list, in which a model goes by its name. The experiment returns
    a result, a mapping of further columns, a tidy frame, or None for no row. With `each` it returns a list or a
    mapping of results, which become one more factor of that name.

    >>> sweep(lambda size, sign: sign * size, size=[1, 2], sign={"minus": -1})[["size", "sign", "value"]]
       size   sign  value
    0     1  minus   -1.0
    1     2  minus   -2.0
    """
    rows = []
    for levels in itertools.product(*map(_levels, factors.values())):
        labels, values = (dict(zip(factors, part)) for part in zip(*levels))
        rows += [labels | row for row in _rows(experiment(**values), each)]
    return pd.DataFrame(rows, columns=None if rows else [*factors, "value", "low", "high", "result"])


def apply(runs: pd.DataFrame, step: Callable) -> pd.DataFrame:
    """The next step of an experiment, on each row's result."""
    return pd.DataFrame([row | _measured(step(row["result"])) for row in runs.to_dict("records")])


def average(runs: pd.DataFrame, over: str) -> pd.DataFrame:
    """The mean over one factor, such as the trials. `sd` is the deviation between them."""
    rows = []
    for labels, group in _groups(runs, over):
        numbers = isinstance(group["result"].iloc[0], float)
        mean = Trials(group["value"].reset_index(drop=True)) if numbers else averaged(group["result"].tolist())
        rows.append(labels | {"sd": group["value"].std()} | _measured(mean))
    return pd.DataFrame(rows)


def gains(runs: pd.DataFrame, by: str, of: Any = None, than: Any = None) -> pd.DataFrame:
    """Paired gains of one level of a factor over another, with all else equal. Without `of` or `than`, of each other.

    The column `against` names the second level, and `result` holds both results.
    """
    for level in {of, than} - {None, *runs[by]}:
        raise ValueError(f"No row has the {by} {level!r}.")
    rows = []
    for labels, group in _groups(runs, by):
        for (first, ours), (second, theirs) in itertools.product(cells(group, by, "result").items(), repeat=2):
            if of in (None, first) and than in (None, second) and (first != second or first == of == than):
                gain = ours.gain_over(theirs)
                measured = {**gain._asdict(), "verdict": gain.verdict, "result": (ours, theirs)}
                rows.append({by: first, "against": second} | labels | measured)
    return pd.DataFrame(rows, columns=None if rows else [*runs, "against", "verdict"])


def by_measure(results: Mapping[str, AttributeResult]) -> pd.DataFrame:
    """A row for each method and measure of attribute inference."""

    def measures(method: AttributeResult) -> dict:
        trials = method.trials.drop(columns="holderless")
        return {name: Trials(values, method.approximate) for name, values in trials.items()}

    return sweep(measures, each="measure", method=results)


def cells(runs: pd.DataFrame, index: str | Sequence[str], of: str | None = None) -> pd.Series:
    """The intervals, or the column `of`, by some factors. These must tell all rows apart."""
    names = [index] if isinstance(index, str) else list(index)
    found = runs.set_index(names)
    for labels in found.index[found.index.duplicated()]:
        raise ValueError(f"Several rows have {labels!r}. Select one of them first.")
    values = list(found[of] if of else map(Interval, found["value"], found["low"], found["high"]))
    return pd.Series(values, found.index.set_names([name.replace("_", " ").capitalize() for name in names]))


def wide(runs: pd.DataFrame, index: str | Sequence[str], columns: str, of: str | None = None) -> pd.DataFrame:
    """A table of `cells`, with a column for each level of a factor. Rows and columns keep their order."""
    parts = {name: cells(group, index, of) for name, group in runs.groupby(columns, sort=False)}
    return pd.DataFrame(parts).reindex(cells(runs.drop_duplicates(index), index, columns).index)


def _levels(factor: Iterable) -> list[tuple]:
    return list(factor.items()) if isinstance(factor, Mapping) else [(getattr(v, "name", v), v) for v in factor]


def _rows(found: Any, each: str | None) -> list[dict]:
    if found is None or isinstance(found, pd.DataFrame):
        return [] if found is None else found.to_dict("records")
    if each:
        named = found.items() if isinstance(found, Mapping) else enumerate(found)
        return [{each: label} | _measured(result) for label, result in named]
    return [dict(found) if isinstance(found, Mapping) else _measured(found)]


def _measured(result: Any) -> dict[str, Any]:
    interval = Interval(float(result), float("nan"), float("nan")) if isinstance(result, int | float) else result
    interval = getattr(result, "interval", interval)
    return (interval._asdict() if isinstance(interval, Interval) else {}) | {"result": result}


def _groups(runs: pd.DataFrame, without: str) -> list[tuple[dict, pd.DataFrame]]:
    """The rows that differ in one factor only, with their other labels."""
    others = [name for name in runs if name not in (*MEASURED, without)]
    groups = runs.groupby(others, sort=False, dropna=False) if others else [((), runs)]
    return [(dict(zip(others, labels)), group) for labels, group in groups]
