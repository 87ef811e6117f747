"""Tidy frames of results, and the steps from one such frame to the next.

A *factor* is something that an experiment varies, such as the method or the network, and its values are its *levels*.
A *tidy frame* has a row for each run, a column for each factor, and then the columns `value`, `low`, `high` and
`result`. The first three are the run's measure with its 95% interval. `result` holds what the experiment returned,
since a paired interval needs more than two values.

`frame` and `sweep` make such a frame. `apply`, `average` and `gains` make a new one from it, and `cells` and `wide` lay
it out as a table.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from sanlib.core.intervals import Interval
from sanlib.core.trials import Trials
from sanlib.evaluation.attributes import AttributeResult
from sanlib.legacy.evaluation import averaged

MEASURED_COLUMNS = ("value", "low", "high", "sd", "verdict", "result", "used")  # every other column is a factor


class _Level(NamedTuple):
    """One value of a factor: what the frame calls it, and what the experiment gets."""

    label: Any
    value: Any


def frame(rows: Iterable[Mapping]) -> pd.DataFrame:
    """Make a tidy frame from the runs of an experiment.

    Parameters
    ----------
    rows : iterable of dict
        For each run, the level of each factor and the `result`. A row may have the model that was `used` too.

    Returns
    -------
    pandas.DataFrame
        With the columns `value`, `low` and `high` of each result added.

    Examples
    --------
    >>> frame([{"method": "CN-SAN", "result": Interval(0.7, 0.6, 0.8)}]).drop(columns="result")
       method  value  low  high
    0  CN-SAN    0.7  0.6   0.8
    """
    measured = []
    for row in rows:
        factors = {name: value for name, value in row.items() if name not in MEASURED_COLUMNS}
        measured.append(factors | _measured(row["result"]) | dict(row))
    return pd.DataFrame(measured) if measured else pd.DataFrame([], columns=["value", "low", "high", "result"])


def sweep(experiment: Callable, /, each: str | None = None, **factors: Iterable) -> pd.DataFrame:
    """Run an experiment with every combination of the factors, the last one changing fastest.

    Parameters
    ----------
    experiment : callable
        It takes a keyword for each factor. It returns a result or a number, which makes one row. It may also return a
        mapping of further columns, a tidy frame of several rows, or None for no row.
    each : str, optional
        For an experiment that returns a list or a mapping of results. Each becomes a row, and its position or key
        goes in a column of this name.
    **factors : mapping or iterable
        The levels of each factor: a mapping from labels to values, or a list, in which a model goes by its name.

    Returns
    -------
    pandas.DataFrame
        A tidy frame, with the labels of the levels in its first columns.

    Examples
    --------
    >>> sweep(lambda size, sign: sign * size, size=[1, 2], sign={"minus": -1})[["size", "sign", "value"]]
       size   sign  value
    0     1  minus   -1.0
    1     2  minus   -2.0
    """
    rows = []
    for combination in itertools.product(*map(_levels, factors.values())):
        labels = {factor: level.label for factor, level in zip(factors, combination)}
        values = {factor: level.value for factor, level in zip(factors, combination)}
        rows += [labels | row for row in _as_rows(experiment(**values), each)]

    if not rows:
        return pd.DataFrame([], columns=[*factors, "value", "low", "high", "result"])
    return pd.DataFrame(rows)


def _levels(factor: Iterable) -> list[_Level]:
    if isinstance(factor, Mapping):
        return [_Level(label, value) for label, value in factor.items()]
    return [_Level(getattr(value, "name", value), value) for value in factor]


def _as_rows(outcome: Any, each: str | None) -> list[dict]:
    """The rows for whatever one run of an experiment returned."""
    if outcome is None:
        return []
    if isinstance(outcome, pd.DataFrame):
        return outcome.to_dict("records")
    if each:
        labelled = outcome.items() if isinstance(outcome, Mapping) else enumerate(outcome)
        return [{each: label} | _measured(result) for label, result in labelled]
    if isinstance(outcome, Mapping):
        return [dict(outcome)]
    return [_measured(outcome)]


def _measured(result: Any) -> dict[str, Any]:
    """The column `result`, and `value`, `low` and `high` if the result is a number or is or has an interval."""
    if isinstance(result, int | float):
        interval = Interval(float(result), float("nan"), float("nan"))
    else:
        interval = getattr(result, "interval", result)

    if isinstance(interval, Interval):
        return {**interval._asdict(), "result": result}
    return {"result": result}


def apply(runs: pd.DataFrame, step: Callable) -> pd.DataFrame:
    """Take the next step of an experiment, on each row's result.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame.
    step : callable
        From a row's result to its new result.

    Returns
    -------
    pandas.DataFrame
        A tidy frame of the same rows, with the new results.

    Examples
    --------
    >>> runs = sweep(lambda size: size, size=[2, 3])
    >>> apply(runs, lambda result: result**2)["value"].tolist()
    [4.0, 9.0]
    """
    return pd.DataFrame([row | _measured(step(row["result"])) for row in runs.to_dict("records")])


def average(runs: pd.DataFrame, over: str) -> pd.DataFrame:
    """Take the mean over one factor, such as the trials.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame whose results are floats, or results of `sanlib.evaluate_links` on the same links.
    over : str
        The factor to average away.

    Returns
    -------
    pandas.DataFrame
        A tidy frame without that factor. The further column `sd` is the standard deviation between its levels.

    Examples
    --------
    >>> scores = {"old": [0.5, 0.6, 0.7], "new": [0.7, 0.9, 0.8]}
    >>> runs = sweep(lambda method, trial: method[trial], method=scores, trial=range(3))
    >>> average(runs, over="trial")[["method", "value", "sd"]]
      method  value   sd
    0    old    0.6  0.1
    1    new    0.8  0.1
    """
    rows = []
    for labels, group in _alike_except_in(runs, over):
        mean: Any
        if isinstance(group["result"].iloc[0], float):
            mean = Trials(group["value"].reset_index(drop=True))
        else:
            mean = averaged(group["result"].tolist())
        rows.append(labels | {"sd": group["value"].std()} | _measured(mean))
    return pd.DataFrame(rows)


def gains(runs: pd.DataFrame, by: str, of: Any = None, than: Any = None) -> pd.DataFrame:
    """Compute the paired gains of one level of a factor over another, with all other factors equal.

    A gain is *paired* because both results were measured on the same links or trials. Its interval is that of their
    differences.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame whose results have a method `gain_over`.
    by : str
        The factor whose levels are compared.
    of : object, optional
        The level whose gain is wanted. By default, each level in turn.
    than : object, optional
        The level to compare it with. By default, each other level in turn.

    Returns
    -------
    pandas.DataFrame
        A tidy frame of gains. The column `by` has the first level and `against` the second, `verdict` says "helps",
        "hurts", "within noise" or "too little to tell", and `result` holds both results.

    Examples
    --------
    >>> scores = {"old": [0.5, 0.6, 0.7], "new": [0.7, 0.81, 0.89]}
    >>> runs = average(sweep(lambda method, trial: method[trial], method=scores, trial=range(3)), "trial")
    >>> gains(runs, "method", of="new")[["method", "against", "value", "verdict"]]
      method against  value verdict
    0    new     old    0.2   helps
    """
    levels = set(runs[by])
    unknown = [level for level in (of, than) if level is not None and level not in levels]
    if unknown:
        raise ValueError(f"No row has the {by} {unknown[0]!r}.")

    rows = []
    for labels, group in _alike_except_in(runs, by):
        results = cells(group, by, "result")
        for (first, ours), (second, theirs) in itertools.product(results.items(), repeat=2):
            if _is_wanted(first, second, of, than):
                gain = ours.gain_over(theirs)
                measured = {**gain._asdict(), "verdict": gain.verdict, "result": (ours, theirs)}
                rows.append({by: first, "against": second} | labels | measured)

    if not rows:
        return pd.DataFrame([], columns=[*runs, "against", "verdict"])
    return pd.DataFrame(rows)


def _is_wanted(first: Any, second: Any, of: Any, than: Any) -> bool:
    """Whether to compare these two levels. A level meets itself only if it was named as both."""
    if first == second:
        return first == of == than
    return of in (None, first) and than in (None, second)


def _alike_except_in(runs: pd.DataFrame, factor: str) -> list[tuple[dict, pd.DataFrame]]:
    """The groups of rows that differ only in this factor, each with its labels for the other factors."""
    others = [name for name in runs if name != factor and name not in MEASURED_COLUMNS]
    if not others:
        return [({}, runs)]

    groups = runs.groupby(others, sort=False, dropna=False)
    return [(dict(zip(others, labels)), group) for labels, group in groups]


def by_measure(results: Mapping[str, AttributeResult]) -> pd.DataFrame:
    """Turn results of attribute inference into a tidy frame.

    Parameters
    ----------
    results : mapping
        From the names of methods to results of `sanlib.evaluate_attributes`.

    Returns
    -------
    pandas.DataFrame
        A tidy frame with the factors `method` and `measure`. Each value is a mean over the trials.

    Examples
    --------
    >>> import sanlib
    >>> result = sanlib.evaluate_attributes(sanlib.AdamicAdar(), sanlib.synthesize(100)[-1], trials=2)
    >>> by_measure({"AA-SAN": result})[["method", "measure", "value"]].round(2)
       method     measure  value
    0  AA-SAN         AUC   0.56
    1  AA-SAN  AUC (held)   0.58
    2  AA-SAN       Pre@2   0.25
    3  AA-SAN       Pre@3   0.36
    4  AA-SAN       Pre@4   0.52
    """
    return sweep(lambda method: method.measures, each="measure", method=results)


def cells(runs: pd.DataFrame, index: str | Sequence[str], of: str | None = None) -> pd.Series:
    """Make one column of a table, with a cell for each row of a tidy frame.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame.
    index : str or list of str
        The factors that label the cells. They must tell all rows apart.
    of : str, optional
        The column to take the cells from. By default each cell is the row's interval.

    Returns
    -------
    pandas.Series
        The names of its index are those of the factors, written as headings.

    Examples
    --------
    >>> runs = sweep(lambda list_length: 1 / list_length, list_length=[2, 4])
    >>> column = cells(runs, "list_length", of="value")
    >>> column.index.name, column.to_dict()
    ('List length', {2: 0.5, 4: 0.25})
    """
    factors = as_list(index)
    indexed = runs.set_index(factors)
    repeated = indexed.index[indexed.index.duplicated()].tolist()
    if repeated:
        raise ValueError(f"Several rows have {repeated[0]!r}. Select one of them first.")

    if of:
        values = list(indexed[of])
    else:
        values = list(map(Interval, indexed["value"], indexed["low"], indexed["high"]))
    headings = [factor.replace("_", " ").capitalize() for factor in factors]
    return pd.Series(values, indexed.index.set_names(headings))


def wide(runs: pd.DataFrame, index: str | Sequence[str], columns: str, of: str | None = None) -> pd.DataFrame:
    """Make a table with a column for each level of one factor. Rows and columns keep the order of the runs.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame.
    index : str or list of str
        The factors that label the rows.
    columns : str
        The factor that labels the columns.
    of : str, optional
        The column to take the cells from. By default each cell is a run's interval.

    Returns
    -------
    pandas.DataFrame
        A combination that was not run is NaN.

    Examples
    --------
    >>> runs = sweep(lambda size, times: size * times, size=[3, 1], times={"once": 1, "twice": 2})
    >>> wide(runs, "size", "times", of="value").reset_index()
       Size  once  twice
    0     3   3.0    6.0
    1     1   1.0    2.0
    """
    column_by_level = {level: cells(group, index, of) for level, group in runs.groupby(columns, sort=False)}
    rows_in_order = cells(runs.drop_duplicates(index), index, of=columns).index
    return pd.DataFrame(column_by_level).reindex(rows_in_order)


def as_list(names: str | Sequence[str]) -> list[str]:
    """One name or several, as a list."""
    return [names] if isinstance(names, str) else list(names)
