"""From results to the tables that the notebooks show. Results come as a tidy frame, or as a mapping by row."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.intervals import share_gain
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.ranking import LinkResult
from sanlib.core.snapshots import Snapshots
from sanlib.core.sparse import Array
from sanlib.evaluation.attributes import AttributeResult
from sanlib.evaluation.iterative import averaged
from sanlib.study import tidy
from sanlib.study.paper import INFERRED, WITH

Results: TypeAlias = pd.DataFrame | Mapping
SCOPE_NAMES = {"hop2": "Hop-2", "any": "Any hop"}


def frame(rows: Mapping, index: str | Sequence[str] = "Method") -> pd.DataFrame:
    """A table from a mapping of rows, each a mapping of cells."""
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows)))
    return table.rename_axis(index if isinstance(index, str) else list(index))


def statistics(data: Snapshots) -> pd.DataFrame:
    """The paper's Table 1."""
    rows = {
        san.name: {
            "Crawled social links": data.crawled[place].social.nnz // 2 if data.crawled else None,
            "All social links": san.social.nnz // 2,
            "Users": san.n_users,
            "Attribute links": san.positive.nnz,
            "Attributes": san.n_attributes,
        }
        for place, san in enumerate(data)
    }
    return frame(rows, "Snapshot")


def shape(train: SAN, later: SAN) -> dict[str, float]:
    """Figures that compare networks of different sizes."""
    friends, held = sparse.pattern(train.social), sparse.pattern(train.positive)
    new = LinkTask(train, later, "any").positives
    return {
        "Friends per user": train.degrees.mean(),
        "Attributes per user": train.positive.nnz / train.n_users,
        "Share of attributes with one holder": (train.holders == 1).sum() / max(1, train.n_attributes),
        "Share of users with the commonest attribute": train.holders.max(initial=0) / train.n_users,
        "Growth in links": len(new[0]) / max(1, len(train.links[0])),
        "Share of new links that close a triangle": (sparse.shared_counts(friends, *new) > 0).mean(),
        "Share of new links with a common attribute": (sparse.shared_counts(held, *new) > 0).mean(),
    }


def attribute_counts(san: SAN) -> pd.Series:
    """The share of users with each number of attributes."""
    return pd.Series(sparse.counts(san.positive)).value_counts(normalize=True).sort_index().rename_axis("Attributes")


def _by_row(results: Results, index: str | Sequence[str] = "Method", inner: str | None = None) -> Mapping:
    """The results for each row of a table: one, or with `inner` a mapping by that factor."""
    if not isinstance(results, pd.DataFrame):
        return results
    names = [name.lower().replace(" ", "_") for name in ([index] if isinstance(index, str) else index)]
    if inner is None:
        return tidy.cells(results, names, "result").to_dict()
    return {name: row.dropna().to_dict() for name, row in tidy.wide(results, names, inner, "result").iterrows()}


def aucs(results: Results) -> pd.DataFrame:
    rows = _by_row(results, inner="network")
    return frame({method: {name: result.interval for name, result in row.items()} for method, row in rows.items()})


def comparison(results: Results, better: str, than: str) -> pd.DataFrame:
    """Each method's AUC on each network, and the paired gain of one network over another."""
    rows = _by_row(results, inner="network")
    gains = [row[better].gain_over(row[than]) for row in rows.values()]
    table = aucs(rows).assign(Gain=gains, Verdict=[gain.verdict for gain in gains])
    return _noted(table, [caveats(next(iter(row.values()))) for row in rows.values()])


def loop_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 4: the gain from inferred attributes, and the deviations over trials."""
    spread = tidy.wide(runs, "method", "network", "sd")[[WITH, INFERRED]]
    return comparison(runs, INFERRED, WITH).join(spread.set_axis(["SD with", "SD inferred"], axis=1))


def contests(pairs: Results, index: str | Sequence[str]) -> pd.DataFrame:
    """For each pair of results, as `tidy.gains` gives them, both AUCs and the paired gain of the first."""
    rows, pairs = {}, _by_row(pairs, index)
    for key, (ours, other) in pairs.items():
        gain = ours.gain_over(other)
        rows[key] = {"AUC": ours.interval, "AUC of the other": other.interval, "Gain": gain, "Verdict": gain.verdict}
    return _noted(frame(rows, index), [caveats(ours) for ours, _ in pairs.values()])


def against_best(runs: pd.DataFrame, ours: str) -> pd.DataFrame:
    """For each network, one method's recall and its paired gain over the best of the others."""
    rows = {}
    for network, found in _by_row(runs, "Network", "method").items():
        rival = max((name for name in found if name != ours), key=lambda name: found[name].hits)
        gain = found[ours].gain_over(found[rival])
        rows[network] = {ours: found[ours].recall, "Best other": rival, "Its recall": found[rival].recall, "Gain": gain}
        rows[network]["Verdict"] = gain.verdict
    return frame(rows, "Network")


def against_published(runs: pd.DataFrame, published: pd.DataFrame, ours: str, theirs: str) -> pd.DataFrame:
    """Our interval for each network and task, beside a published table of networks by tasks."""
    rows = {}
    for key, found in tidy.cells(runs, ["network", "task"]).items():
        other = published.loc[key]
        verdict = ("ahead" if found.value > other else "behind") + ", within noise" * bool(
            found.low <= other <= found.high
        )
        rows[key] = {ours: found, theirs: other, "Verdict": verdict}
    return frame(rows, ["Network", "Task"])


def roc_shortfalls(runs: pd.DataFrame, better: str, than: str) -> pd.DataFrame:
    """For each scope, how often one network's ROC curve lies below the other's, and the paired gain at its least."""
    rates = np.linspace(0, 1, 1001)[1:-1]
    rows = {}
    for scope, results in _by_row(runs, "Scope", "network").items():
        ours, theirs = results[better], results[than]
        gains = np.array([(_found_at(ours, rate) - _found_at(theirs, rate)).mean() for rate in rates])
        worst = rates[gains.argmin()]
        rows[scope] = {
            "Share of the curve below": (gains < -1e-9).mean(),
            "Worst false positive rate": worst,
            "Gain there": share_gain(_found_at(ours, worst), _found_at(theirs, worst), ours.pairs),
        }
    return frame(rows, "Scope")


def _found_at(result: LinkResult, false_positive_rate: float) -> Array:
    """For each positive, the chance that it is ranked before this share of the negatives has passed."""
    room = false_positive_rate * result.compared - result.above
    return np.where(result.tied > 0, np.clip(room / np.maximum(result.tied, 1), 0, 1), room >= 0)


def calibration(totals: pd.DataFrame) -> pd.DataFrame:
    """For each network, the mean probability beside what came true."""
    predicted, value, pace = (tidy.cells(totals, "network", name) for name in ("predicted", "value", "pace"))
    columns = {"Predicted": predicted, "Came true": tidy.cells(totals, "network")}
    return pd.DataFrame(columns | {"Ratio": predicted / value.replace(0, np.nan), "Pace": pace})


def brief(result: Any) -> str:
    """Any job's result in a few words."""
    if isinstance(result, list):
        return " to ".join(f"{step.auc:.4f}" for step in result)
    if isinstance(result, LinkResult):
        return ", ".join(filter(None, [str(result.interval), caveats(result)]))
    if isinstance(result, AttributeResult):
        return f"AUC {result.auc:.4f}, Pre@4 {result.precision_at[4]:.3f}{', approximate scores' * result.approximate}"
    return str(result)


def deviation(results: Sequence[LinkResult]) -> float:
    return pd.Series([result.auc for result in results]).std()


def over_samples(samples: Results, than: str) -> pd.DataFrame:
    """Each method's mean AUC and its deviation over samples, and its paired gain over one of the methods."""
    if isinstance(samples, pd.DataFrame):
        samples = {name: list(row.values()) for name, row in _by_row(samples, inner="sample").items()}
    rows = {}
    for name, results in samples.items():
        mean = averaged(results)
        gain = mean.gain_over(averaged(samples[than]))
        rows[name] = {
            "AUC": mean.interval,
            "SD": deviation(results),
            f"Gain over {than}": gain,
            "Verdict": gain.verdict,
        }
        if name == than:
            rows[name] |= {f"Gain over {than}": np.nan, "Verdict": ""}
    return _noted(frame(rows), [caveats(results[0]) for results in samples.values()])


def _noted(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    return table.assign(Note=notes) if any(notes) else table


def caveats(result: LinkResult) -> str:
    return ", ".join(["approximate scores"] * result.approximate + ["sampled negatives"] * result.sampled)


def verdicts(table: pd.DataFrame) -> str:
    """A sentence that groups the methods of a comparison by verdict."""
    groups = table.drop(["Random", "SLP-I"], errors="ignore").groupby("Verdict").groups
    return "; ".join(f"{verdict} for {', '.join(map(str, methods))}" for verdict, methods in groups.items())


def precision(results: Results, ks: Sequence[int] = (100, 1000), index: str | Sequence[str] = "Method") -> pd.DataFrame:
    """Measures of the top of the ranking."""
    rows = {
        name: {"Average precision": result.average_precision} | {f"Hits@{k}": result.hits_at(k) for k in ks}
        for name, result in _by_row(results, index).items()
    }
    return frame(rows, index)


def attribute_table(results: Results) -> pd.DataFrame:
    """Each measure's mean over trials, with its interval."""
    runs = results if isinstance(results, pd.DataFrame) else tidy.by_measure(results)
    notes = ["approximate scores" * result.approximate for result in runs.drop_duplicates("method")["result"]]
    return _noted(tidy.wide(runs, "method", "measure"), notes)


def best(column: pd.Series) -> str:
    """The row with the highest value in a column of intervals."""
    return column.map(lambda cell: cell.value).idxmax()
