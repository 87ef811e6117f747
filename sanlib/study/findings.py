"""Sentences that are computed from tidy frames of results."""

import pandas as pd

from sanlib.core.intervals import Interval
from sanlib.study import tidy


def winner(runs: pd.DataFrame, measure: str) -> str:
    """The best method, and how sure its lead is."""
    ranked = runs[runs["method"] != "Random"].sort_values("value", ascending=False, kind="stable")
    ranked = ranked.assign(method=[f"“{name}”" if "," in name else name for name in ranked["method"]])
    best = ranked["method"].iloc[0]
    leads = tidy.cells(tidy.gains(ranked, "method", of=best), "against")
    score = _short(tidy.cells(ranked, "method")[best])
    score += ", by approximate scores" * ranked["result"].iloc[0].approximate
    text = f"{best} has the best {measure} of {len(ranked)} methods, {score}."
    if leads.empty:
        return text
    rival, lead = leads.index[0], leads.iloc[0]
    text += f" It leads {rival} by {_short(lead)}" if lead.value else f" It ties with {rival}"
    if pd.isna(lead.low):
        return f"{text}, in one trial, which cannot tell how sure that is."
    if not (level := [name for name, lead in leads.items() if lead.low <= 0]):
        return f"{text}, and every lead is beyond noise."
    names = ", ".join(level) if len(level) <= 5 else f"{len(level)} of the others"
    return f"{text}. Within noise of it: {names}."


def do_attributes_help(gains: pd.DataFrame) -> str:
    """From their paired gains for each method and scope."""
    gains = gains[gains["method"] != "Random"]
    helps, hurts = ((gains["verdict"] == verdict).sum() for verdict in ("helps", "hurts"))
    mixed = "Yes" if helps > len(gains) / 2 and not hurts else "For some methods"
    answer = mixed if helps else "No" if hurts else "Not beyond noise"
    return (
        f"{answer}. Of {len(gains)} AUCs for new links, attributes raise {helps} and lower {hurts} beyond noise. "
        f"The median change is {gains['value'].median():+.3f}."
    )


def change(gains: pd.DataFrame) -> str:
    """One paired gain, and whether it is sure."""
    (gain,) = tidy.cells(gains, "against")
    sure = "in one trial" if pd.isna(gain.low) else "within noise" if gain.low <= 0 <= gain.high else "beyond noise"
    return f"{'+' * (gain.value > 0)}{_short(gain)}, {sure}"


def losses(gains: pd.Series) -> str:
    """Where a column of paired gains is not in our favour."""
    groups = {
        "loses beyond noise": [gain.high < 0 for gain in gains],
        "is level or behind within noise": [gain.value <= 0 <= gain.high for gain in gains],
        "leads within noise": [gain.low <= 0 < gain.value for gain in gains],
    }
    return "; ".join(f"{words} on {', '.join(gains.index[mask]) or 'none'}" for words, mask in groups.items())


def tally(gains: pd.DataFrame) -> str:
    return ", ".join(f"{verdict} in {count}" for verdict, count in gains["verdict"].value_counts().items())


def counts(runs: pd.DataFrame) -> str:
    """What the rows of one link task were judged on."""
    one = runs["result"].iloc[0]
    return f"{one.positives:,} positives, {one.negatives:,} negatives, {one.new_users:,} new users left out"


def _short(interval: Interval) -> str:
    digits = 3 if abs(interval.value) >= 0.01 else 4
    return f"{interval.value:.{digits}f}" + f" [{interval.low:.{digits}f}, {interval.high:.{digits}f}]" * pd.notna(
        interval.low
    )
