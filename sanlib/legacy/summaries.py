"""From networks and results to the tables that the notebooks show.

Results come as a tidy frame from `sanlib.study.tidy`, or as a mapping with an entry for each row of the table. A cell
that has a 95% interval is an `Interval`, which `Study.table` formats.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from sanlib.core.ranking import LinkResult
from sanlib.legacy import tidy
from sanlib.legacy.evaluation import averaged
from sanlib.models.tuning import Tunable
from sanlib.study.descriptions import roc_shortfall
from sanlib.study.reference_values import INFERRED, WITH, WITHOUT

Results: TypeAlias = pd.DataFrame | Mapping

SCOPE_NAMES = {"hop2": "Hop-2", "any": "Any hop"}
WITHOUT_VERDICT = ["Random", "SLP-I"]  # the baselines, on which a sentence need not report


def frame(rows: Mapping, index: str | Sequence[str] = "Method") -> pd.DataFrame:
    """Make a table from its rows.

    Parameters
    ----------
    rows : mapping
        From each row's label to a mapping from headings to cells.
    index : str or list of str
        The heading of the labels, or several if the labels are tuples.

    Returns
    -------
    pandas.DataFrame
        The rows in their order.

    Examples
    --------
    >>> frame({"CN-SAN": {"AUC": 0.73}, "AA-SAN": {"AUC": 0.75}}).reset_index()
       Method   AUC
    0  CN-SAN  0.73
    1  AA-SAN  0.75
    """
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows)))
    return table.rename_axis(index if isinstance(index, str) else list(index))


# Link prediction


def aucs(results: Results) -> pd.DataFrame:
    """Tabulate each method's AUC on each network.

    Parameters
    ----------
    results : pandas.DataFrame or mapping
        Results of `sanlib.evaluate_links`: a tidy frame by `method` and `network`, or a mapping from each method to a
        mapping from networks to results.

    Returns
    -------
    pandas.DataFrame
        A row for each method and a column for each network, with intervals as cells.

    Examples
    --------
    >>> import sanlib
    >>> _, train, test = sanlib.synthesize(2000)
    >>> result = sanlib.evaluate_links(sanlib.AdamicAdar(), train, test)
    >>> print(aucs({"AA-SAN": {"With attributes": result}}).loc["AA-SAN", "With attributes"])
    0.6485 [0.5748, 0.7130]
    """
    rows = {}
    for method, by_network in _several_for_each_row(results, "Method", by="network").items():
        rows[method] = {network: result.interval for network, result in by_network.items()}
    return frame(rows)


def comparison(results: Results, better: str, than: str, without_gain: Sequence[str] = ()) -> pd.DataFrame:
    """Tabulate each method's AUC on each network, and its paired gain from one network to another, as in Table 2.

    Parameters
    ----------
    results : pandas.DataFrame or mapping
        Results of `sanlib.evaluate_links`: a tidy frame by `method` and `network`, or a mapping from each method to a
        mapping from networks to results.
    better, than : str
        The network that is expected to do better, and the one to compare it with.
    without_gain : sequence of str
        Networks that are only shown. Any other network follows the verdict, with its own gain over `than`.

    Returns
    -------
    pandas.DataFrame
        The table of `aucs` with the columns Gain and Verdict, and Note if any result is approximate or sampled.

    Examples
    --------
    >>> import sanlib
    >>> _, train, test = sanlib.synthesize(2000)
    >>> runs = tidy.sweep(
    ...     lambda method, network: sanlib.evaluate_links(method, network, test),
    ...     method=[sanlib.CommonNeighbors()],
    ...     network={"Without": train.without_attributes(), "With": train},
    ... )
    >>> print(*comparison(runs, "With", than="Without").loc["CN-SAN", ["Gain", "Verdict"]])
    0.0193 [-0.0391, 0.0824] within noise
    """
    rows = _several_for_each_row(results, "Method", by="network")
    of_networks = aucs(rows)
    further = [network for network in of_networks if network not in (better, than, *without_gain)]
    gains = [row[better].gain_over(row[than]) for row in rows.values()]
    table = of_networks.drop(columns=further).assign(Gain=gains, Verdict=[gain.verdict for gain in gains])

    for network in further:
        table[network] = of_networks[network]
        table[f"Gain: {network}"] = [row[network].gain_over(row[than]) for row in rows.values()]

    first_results = [next(iter(row.values())) for row in rows.values()]
    return _with_notes(table, [caveats(result) for result in first_results])


def settings_used(runs: pd.DataFrame) -> pd.Series:
    """Say which rank or restart probability each method had, on each network in turn.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame with the columns `method` and `used`, which has the models.

    Returns
    -------
    pandas.Series
        By method. It is empty text for a method without a setting.

    Examples
    --------
    >>> from sanlib import LowRank
    >>> settings_used(pd.DataFrame({"method": "LRA-SAN", "used": [LowRank(5), LowRank(50)]})).to_dict()
    {'LRA-SAN': 'rank 5; 50'}
    """
    texts = {}
    for method, models in runs.groupby("method", sort=False)["used"]:
        values = [f"{getattr(model, model.setting):g}" for model in models if isinstance(model, Tunable)]
        texts[method] = f"{models.iloc[0].setting} {'; '.join(values)}" if values else ""
    return pd.Series(texts, name="Setting")


def loop_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the gain from inferred attributes and the deviations over trials, as in the paper's Table 4.

    Parameters
    ----------
    runs : pandas.DataFrame
        From `tidy.average`, by `method` and `network`. The networks must include "With attributes" and "With inferred
        attributes".

    Returns
    -------
    pandas.DataFrame
        The table of `comparison`, with the columns "SD with" and "SD inferred".

    Examples
    --------
    >>> import sanlib
    >>> from sanlib.evaluation.iterative import iterative_trial
    >>> _, train, test = sanlib.synthesize(2000)
    >>> def trial(method, seed):
    ...     before, after = iterative_trial(method, method, train, test, seed)
    ...     return {"With attributes": before, "With inferred attributes": after}
    >>> trials = tidy.sweep(trial, each="network", method=[sanlib.AdamicAdar()], seed=[0, 1])
    >>> list(loop_table(tidy.average(trials, over="seed")))
    ['With attributes', 'With inferred attributes', 'Gain', 'Verdict', 'SD with', 'SD inferred']
    """
    deviations = tidy.wide(runs, "method", "network", of="sd")[[WITH, INFERRED]]
    deviations = deviations.set_axis(["SD with", "SD inferred"], axis=1)
    return comparison(runs, INFERRED, than=WITH, without_gain=[WITHOUT]).join(deviations)


def contests(pairs: Results, index: str | Sequence[str]) -> pd.DataFrame:
    """Tabulate pairs of results: both AUCs, and the paired gain of the first over the second.

    Parameters
    ----------
    pairs : pandas.DataFrame or mapping
        From `tidy.gains`, or a mapping from each row's label to two results of `sanlib.evaluate_links`.
    index : str or list of str
        The headings of the rows' labels. For a tidy frame they name its factors, as "Method" names `method`.

    Returns
    -------
    pandas.DataFrame
        The columns AUC, "AUC of the other", Gain and Verdict, and Note if any result is approximate or sampled.

    Examples
    --------
    >>> import sanlib
    >>> _, train, test = sanlib.synthesize(2000)
    >>> pair = [sanlib.evaluate_links(model, train, test) for model in (sanlib.AdamicAdar(), sanlib.Random())]
    >>> contests({"AA-SAN against Random": pair}, "Contest")["Verdict"].to_dict()
    {'AA-SAN against Random': 'helps'}
    """
    rows = {}
    notes = []
    for label, (ours, other) in _one_for_each_row(pairs, index).items():
        gain = ours.gain_over(other)
        rows[label] = {"AUC": ours.interval, "AUC of the other": other.interval, "Gain": gain, "Verdict": gain.verdict}
        notes.append(caveats(ours))
    return _with_notes(frame(rows, index), notes)


def over_samples(samples: Results, than: str) -> pd.DataFrame:
    """Tabulate each method's mean AUC over several samples, and its paired gain over one method, as in Table 2(d).

    Parameters
    ----------
    samples : pandas.DataFrame or mapping
        Results of `sanlib.evaluate_links`: a tidy frame by `method` and `sample`, or a mapping from each method to a
        list of results.
    than : str
        The method that the others are compared with.

    Returns
    -------
    pandas.DataFrame
        The columns AUC, SD, the gain and Verdict, and Note if any result is approximate or sampled.

    Examples
    --------
    >>> import sanlib
    >>> _, train, test = sanlib.synthesize(2000)
    >>> samples = {
    ...     "Random": [sanlib.evaluate_links(sanlib.Random(seed), train, test) for seed in (0, 1)],
    ...     "AA-SAN": [sanlib.evaluate_links(sanlib.AdamicAdar(), train, test)],
    ... }
    >>> over_samples(samples, than="Random")["Verdict"].to_dict()
    {'Random': '', 'AA-SAN': 'helps'}
    """
    if isinstance(samples, pd.DataFrame):
        by_sample = _several_for_each_row(samples, "Method", by="sample")
        samples = {method: list(results.values()) for method, results in by_sample.items()}

    rows = {}
    for method, results in samples.items():
        mean = averaged(results)
        row = {"AUC": mean.interval, "SD": deviation(results), f"Gain over {than}": np.nan, "Verdict": ""}
        if method != than:
            gain = mean.gain_over(averaged(samples[than]))
            row |= {f"Gain over {than}": gain, "Verdict": gain.verdict}
        rows[method] = row
    return _with_notes(frame(rows), [caveats(results[0]) for results in samples.values()])


def deviation(results: Sequence[LinkResult]) -> float:
    """Compute the standard deviation of the AUCs of several trials.

    Parameters
    ----------
    results : sequence of LinkResult
        From `sanlib.evaluate_links`.

    Returns
    -------
    float
        The sample's deviation, which is NaN for one result.

    Examples
    --------
    >>> import sanlib
    >>> _, train, test = sanlib.synthesize(2000)
    >>> results = [sanlib.evaluate_links(sanlib.Random(seed), train, test) for seed in range(3)]
    >>> print(f"{deviation(results):.3f}")
    0.045
    """
    return pd.Series([result.auc for result in results]).std()


def precision(results: Results, ks: Sequence[int] = (100, 1000), index: str | Sequence[str] = "Method") -> pd.DataFrame:
    """Tabulate measures of the top of the ranking, about which an AUC says little.

    Parameters
    ----------
    results : pandas.DataFrame or mapping
        Results of `sanlib.evaluate_links`: a tidy frame, or a mapping from each row's label to its result.
    ks : sequence of int
        The values of k for which `hits_at(k)` of each result is shown.
    index : str or list of str
        The headings of the rows' labels. For a tidy frame they name its factors, as "Method" names `method`.

    Returns
    -------
    pandas.DataFrame
        The column "Average precision", and one of hits for each k.

    Examples
    --------
    >>> import sanlib
    >>> _, train, test = sanlib.synthesize(2000)
    >>> result = sanlib.evaluate_links(sanlib.AdamicAdar(), train, test)
    >>> precision({"AA-SAN": result}, ks=[100]).round(2).loc["AA-SAN"].to_dict()
    {'Average precision': 0.02, 'Hits@100': 0.05}
    """
    rows = {}
    for label, result in _one_for_each_row(results, index).items():
        hits = {f"Hits@{k}": result.hits_at(k) for k in ks}
        rows[label] = {"Average precision": result.average_precision, **hits}
    return frame(rows, index)


def roc_shortfalls(runs: pd.DataFrame, better: str, than: str) -> pd.DataFrame:
    """Tabulate where one network's ROC curve lies below another's, which a higher AUC does not rule out.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame of one method's results of `sanlib.evaluate_links`, by `scope` and `network`.
    better, than : str
        The network that is expected to do better, and the one to compare it with.

    Returns
    -------
    pandas.DataFrame
        For each scope, the share of the curve that lies below the other, the false positive rate at which the gain in
        the true positive rate is least, and that paired gain.

    Examples
    --------
    >>> import sanlib
    >>> _, train, test = sanlib.synthesize(2000)
    >>> runs = tidy.sweep(
    ...     lambda scope, network: sanlib.evaluate_links(sanlib.CommonNeighbors(), network, test, scope),
    ...     scope=["hop2"],
    ...     network={"Without": train.without_attributes(), "With": train},
    ... )
    >>> roc_shortfalls(runs, "With", than="Without")["Share of the curve below"].round(2).to_dict()
    {'hop2': 0.03}
    """
    rows = {}
    for scope, by_network in _several_for_each_row(runs, "Scope", by="network").items():
        rows[scope] = roc_shortfall(by_network[better], by_network[than])
    return frame(rows, "Scope")


# Attribute inference


def attribute_table(results: Results) -> pd.DataFrame:
    """Tabulate each method's measures of attribute inference, as means over the trials.

    Parameters
    ----------
    results : pandas.DataFrame or mapping
        From `tidy.by_measure`, or a mapping from each method to its result of `sanlib.evaluate_attributes`.

    Returns
    -------
    pandas.DataFrame
        A column of intervals for each measure, and Note if any method's scores are approximate.

    Examples
    --------
    >>> import sanlib
    >>> result = sanlib.evaluate_attributes(sanlib.AdamicAdar(), sanlib.synthesize(100)[-1], trials=3)
    >>> print(attribute_table({"AA-SAN": result}).loc["AA-SAN", "AUC"])
    0.5474 [0.4841, 0.5998]
    """
    runs = results if isinstance(results, pd.DataFrame) else tidy.by_measure(results)
    first_results = runs.drop_duplicates("method")["result"]
    notes = ["approximate scores" if result.approximate else "" for result in first_results]
    return _with_notes(tidy.wide(runs, "method", "measure"), notes)


# Several networks


def against_best(runs: pd.DataFrame, ours: str) -> pd.DataFrame:
    """Tabulate one method's recall on each network, and its paired gain over the best of the other methods there.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame of results of `sanlib.evaluation.comparison.judge_top`, by `network` and `method`.
    ours : str
        The method to judge.

    Returns
    -------
    pandas.DataFrame
        A row for each network: our recall, "Best other", "Its recall", Gain and Verdict.

    Examples
    --------
    >>> import sanlib
    >>> from sanlib.evaluation.comparison import judge_top
    >>> runs = tidy.sweep(
    ...     lambda network, method: judge_top(method, network),
    ...     network=[sanlib.synthesize(2000)],
    ...     method=[sanlib.AdamicAdar(), sanlib.CommonNeighbors(), sanlib.Random()],
    ... )
    >>> against_best(runs, "AA-SAN").loc["Synthetic", ["Best other", "Verdict"]].tolist()
    ['CN-SAN', 'helps']
    """
    rows = {}
    for network, by_method in _several_for_each_row(runs, "Network", by="method").items():
        hits = {method: result.hits for method, result in by_method.items() if method != ours}
        best_other = max(hits, key=hits.__getitem__)
        gain = by_method[ours].gain_over(by_method[best_other])
        rows[network] = {
            ours: by_method[ours].recall,
            "Best other": best_other,
            "Its recall": by_method[best_other].recall,
            "Gain": gain,
            "Verdict": gain.verdict,
        }
    return frame(rows, "Network")


def against_published(runs: pd.DataFrame, published: pd.DataFrame, ours: str, theirs: str) -> pd.DataFrame:
    """Tabulate our results beside published ones, which have no intervals.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame by `network` and `task`.
    published : pandas.DataFrame
        The published values, with a row for each network and a column for each task.
    ours, theirs : str
        The headings of our column and of theirs.

    Returns
    -------
    pandas.DataFrame
        A row for each network and task. Its Verdict is "ahead" or "behind", and adds "within noise" if our interval
        holds their value.

    Examples
    --------
    >>> runs = pd.DataFrame({"network": ["cora"], "task": "Links", "value": 0.95, "low": 0.93, "high": 0.97})
    >>> published = pd.DataFrame({"Links": [0.94]}, index=["cora"])
    >>> against_published(runs, published, "Ours", "Theirs")["Verdict"].to_dict()
    {('cora', 'Links'): 'ahead, within noise'}
    """
    rows = {}
    for network_and_task, interval in tidy.cells(runs, ["network", "task"]).items():
        their_value = published.loc[network_and_task]
        verdict = "ahead" if interval.value > their_value else "behind"
        if interval.low <= their_value <= interval.high:
            verdict += ", within noise"
        rows[network_and_task] = {ours: interval, theirs: their_value, "Verdict": verdict}
    return frame(rows, ["Network", "Task"])


def calibration(totals: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the mean probability of each network's suggestions, beside the share of them that came true.

    Parameters
    ----------
    totals : pandas.DataFrame
        A row for each `network`: the one for all bins, from `sanlib.study.experiments.reliability.reliability`.

    Returns
    -------
    pandas.DataFrame
        Predicted, "Came true", and Ratio, which is the first over the second. Pace is the number of new links in the
        tested interval, over the number in the one that was calibrated on.

    Examples
    --------
    >>> totals = pd.DataFrame([{"network": "vis", "predicted": 0.2, "value": 0.1, "low": 0, "high": 0.2, "pace": 0.5}])
    >>> calibration(totals)["Ratio"].to_dict()
    {'vis': 2.0}
    """
    predicted = tidy.cells(totals, "network", of="predicted")
    share_true = tidy.cells(totals, "network", of="value")
    columns = {
        "Predicted": predicted,
        "Came true": tidy.cells(totals, "network"),
        "Ratio": predicted / share_true.replace(0, np.nan),
        "Pace": tidy.cells(totals, "network", of="pace"),
    }
    return pd.DataFrame(columns)


# A few words about a result or a table


def caveats(result: LinkResult) -> str:
    """The ways in which a result is not exact, or empty text if there are none."""
    notes = []
    if result.approximate:
        notes.append("approximate scores")
    if result.sampled:
        notes.append("sampled negatives")
    return ", ".join(notes)


def verdicts(table: pd.DataFrame) -> str:
    """Group the methods of a comparison by their verdict.

    Parameters
    ----------
    table : pandas.DataFrame
        From `comparison` or `over_samples`. Random and SLP-I are left out.

    Returns
    -------
    str
        A part of a sentence.

    Examples
    --------
    >>> table = pd.DataFrame({"Verdict": ["helps", "helps", "hurts"]}, index=["CN-SAN", "AA-SAN", "LRA-SAN"])
    >>> verdicts(table)
    'helps for CN-SAN, AA-SAN; hurts for LRA-SAN'
    """
    methods_by_verdict = table.drop(WITHOUT_VERDICT, errors="ignore").groupby("Verdict").groups
    clauses = [f"{verdict} for {', '.join(map(str, methods))}" for verdict, methods in methods_by_verdict.items()]
    return "; ".join(clauses)


def best(column: pd.Series) -> str:
    """Find the row with the highest value in a column of intervals.

    Parameters
    ----------
    column : pandas.Series
        Its cells are intervals.

    Returns
    -------
    str
        The label of that row, or of the first among equals.

    Examples
    --------
    >>> from sanlib.core.intervals import Interval
    >>> best(pd.Series({"CN-SAN": Interval(0.7, 0.5, 0.9), "AA-SAN": Interval(0.8, 0.75, 0.85)}))
    'AA-SAN'
    """
    return column.map(lambda cell: cell.value).idxmax()


# From either form of results to the rows of a table


def _one_for_each_row(results: Results, index: str | Sequence[str]) -> Mapping:
    """A mapping from each row's label to its result."""
    if not isinstance(results, pd.DataFrame):
        return results
    return tidy.cells(results, _factors_of(index), of="result").to_dict()


def _several_for_each_row(results: Results, index: str, by: str) -> Mapping:
    """A mapping from each row's label to its results, which are a mapping from the levels of the factor `by`."""
    if not isinstance(results, pd.DataFrame):
        return results
    table = tidy.wide(results, _factors_of(index), columns=by, of="result")
    return {label: row.dropna().to_dict() for label, row in table.iterrows()}


def _factors_of(headings: str | Sequence[str]) -> list[str]:
    """The columns of a tidy frame that these headings stand for: "Profiles hidden" is `profiles_hidden`."""
    return [heading.lower().replace(" ", "_") for heading in tidy.as_list(headings)]


def _with_notes(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    return table.assign(Note=notes) if any(notes) else table
