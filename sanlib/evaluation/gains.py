"""Paired gains between the cells of an experiment, with p-values that allow for their number."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.errors import check_choice
from sanlib.core.intervals import TAIL, Interval, holm, why_undecided
from sanlib.core.observations import Observations, are_paired, mean_of, pooled_gain
from sanlib.evaluation.cells import FACTORS, NO_INTERVAL, Cell, factor_of

LEVEL = 2 * TAIL  # a p-value below this is beyond noise
CORRECTIONS = ("holm", None)
BEST_OTHER = "best other"  # in place of a name: the strongest rival for each data set and measure
GAP = "no result"
NOT_PAIRED = "not tested on the same cases"
COLUMNS = (
    *("data", "method", "measure", "gain", "low", "high", "p", "verdict"),
    *("variant", "than", "value", "value_of_other", "p_uncorrected", "caveats"),
)


def paired_gains(cells: Sequence[Cell], than: str | None, of: str | None, correction: str | None) -> pd.DataFrame:
    """The frame of `Results.gains`."""
    check_choice("correction", correction, CORRECTIONS)
    factor = compared_factor(cells, than, of)
    rows = [_gain_of(ours, theirs, factor) for ours, theirs in _pairs(cells, factor, than, of)]
    gains = pd.DataFrame(rows, columns=COLUMNS)
    if len(gains) and (gains["verdict"] == NOT_PAIRED).all():
        raise ValueError(f"A paired gain needs two results on the same links or users, and no other {factor} has them.")

    p_values = gains["p_uncorrected"].to_numpy(float)
    gains["p"] = holm(p_values) if correction == "holm" else p_values
    gains["verdict"] = [row.verdict or _verdict(row) for row in gains.itertuples()]
    return gains


def compared_factor(cells: Sequence[Cell], than: str | None, of: str | None) -> str:
    """Whether methods, variants or data sets are compared."""
    if than == BEST_OTHER and of is None:
        raise ValueError(f'than="{BEST_OTHER}" needs the one to judge, as in of="Mine".')
    factors = {factor_of(cells, level) for level in (than, of) if level not in (None, BEST_OTHER)}  # type: ignore[arg-type]
    if not factors:
        raise ValueError('Say what to compare with, as in gains(than="AA-SAN").')
    if len(factors) > 1 or than == of:
        raise ValueError(f"{of!r} and {than!r} must be two methods, two variants or two data sets.")
    return factors.pop()


def _pairs(cells: Sequence[Cell], factor: str, than: str | None, of: str | None) -> Iterator[tuple[Cell, Cell]]:
    """The cells that differ only in this factor."""

    def others(cell: Cell) -> tuple:
        return tuple(getattr(cell, name) for name in FACTORS if name != factor)

    alike: dict[tuple, list[Cell]] = {}
    for cell in cells:
        alike.setdefault(others(cell), []).append(cell)

    for ours in cells:
        if of not in (None, getattr(ours, factor)):
            continue
        rivals = [cell for cell in alike[others(ours)] if cell is not ours]
        if than == BEST_OTHER:
            rivals = sorted(rivals, key=lambda cell: -mean_of(cell.observations) if cell.runs else np.inf)[:1]
        elif than is not None:
            rivals = [cell for cell in rivals if getattr(cell, factor) == than]
        yield from ((ours, theirs) for theirs in rivals)


def _gain_of(ours: Cell, theirs: Cell, factor: str) -> dict:
    interval, p, verdict = NO_INTERVAL, np.nan, GAP
    if ours.runs and theirs.runs:
        splits = _paired_splits(ours, theirs)
        verdict = "" if splits else NOT_PAIRED
        if splits:
            interval, p = pooled_gain(*splits)

    return ours.levels | {
        "gain": interval.value,
        "low": interval.low,
        "high": interval.high,
        "verdict": verdict,
        "than": getattr(theirs, factor),
        "value": ours.interval.value,
        "value_of_other": theirs.interval.value,
        "p_uncorrected": p,
        "caveats": ", ".join(dict.fromkeys([*ours.caveats, *theirs.caveats])),
    }


def _paired_splits(ours: Cell, theirs: Cell) -> tuple[list[Observations], list[Observations]] | None:
    """A method that ran once on a fixed split stands beside each repeat of the other."""
    first = ours.observations
    second = theirs.observations
    if len(first) == 1:
        first = first * len(second)
    if len(second) == 1:
        second = second * len(first)

    if len(first) == len(second) and all(map(are_paired, first, second)):
        return first, second
    return None


def _verdict(row: Any) -> str:
    gain = Interval(row.gain, row.low, row.high)
    if row.p >= LEVEL:
        return why_undecided(gain)
    return "helps" if gain.value > 0 else "hurts"
