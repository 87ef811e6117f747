"""Sentences that are computed from results, so that they are true on any data.

A difference is *beyond noise* if its paired 95% interval leaves out 0. Otherwise it is *within noise*, or *too little
to tell* if the interval is very wide.
"""

import pandas as pd

from sanlib.core.intervals import TOO_LITTLE, WITHIN_NOISE, Interval
from sanlib.evaluation.results import Results
from sanlib.evaluation.tasks.base import APPROXIMATE

MOST_NAMED = 5  # methods in a list; more are only counted
SMALL_VALUE = 0.01  # a value below this gets a fourth decimal


def winner(results: Results, measure: str = "") -> str:
    """Say which method is best, and how sure its lead is. There must be one result for each method.

    >>> from sanlib import AdamicAdar, Baseline, experiment, synthesize
    >>> winner(experiment([AdamicAdar(), Baseline()], synthesize(1000), ["Recall@10"]))[:42]
    'AA-SAN has the best Recall@10 of 2 methods'
    """
    frame = results.frame.query("method != 'Random' and gap == ''")
    if frame.empty:
        return f"No method has a result. {results.frame['gap'].iloc[0]}"
    ranked = frame.sort_values("value", ascending=False, kind="stable").set_index("method")
    if not ranked.index.is_unique:
        raise ValueError("A winner needs one result for each method. Select those with `only`.")
    best = ranked.iloc[0]

    score = _in_words(Interval(best["value"], best["low"], best["high"]))
    if APPROXIMATE in best["caveats"]:
        score += ", by approximate scores"
    name = _quoted_if_ambiguous(ranked.index[0])
    sentence = f"{name} has the best {measure or best['measure']} of {len(ranked)} methods, {score}."
    if len(ranked) == 1:
        return sentence

    gains = results.gains(of=ranked.index[0], correction=None).set_index("than").loc[ranked.index[1:]]
    return f"{sentence} {_how_sure(_intervals(gains).rename(_quoted_if_ambiguous))}"


def _intervals(gains: pd.DataFrame) -> pd.Series:
    return pd.Series(list(map(Interval, gains["gain"], gains["low"], gains["high"])), gains.index)


def _quoted_if_ambiguous(name: str) -> str:
    """In a list, a name with a comma would read as two."""
    return f"“{name}”" if "," in name else name


def _how_sure(leads: pd.Series) -> str:
    """Describe the best method's leads over the others, which come with the second best first."""
    second = leads.index[0]
    lead = leads.iloc[0]
    opening = f"It leads {second} by {_in_words(lead)}" if lead.value else f"It ties with {second}"
    if pd.isna(lead.low):
        return f"{opening}, in one trial, which cannot tell how sure that is."

    if all(gain.verdict == TOO_LITTLE for gain in leads):
        return f"{opening}, and there is {TOO_LITTLE} it from any other method."

    within_noise = [name for name, gain in leads.items() if gain.low <= 0]
    if not within_noise:
        return f"{opening}, and every lead is beyond noise."
    names = ", ".join(within_noise) if len(within_noise) <= MOST_NAMED else f"{len(within_noise)} of the others"
    return f"{opening}. Within noise of it: {names}."


def do_attributes_help(gains: pd.DataFrame) -> str:
    """Answer the paper's main question: do attributes improve link prediction?

    Parameters
    ----------
    gains : pandas.DataFrame
        The gain in AUC from attributes, for each `method` and scope. Random is left out.

    Returns
    -------
    str
        The answer, and the counts behind it. It is "Yes" only if attributes raise most AUCs and lower none.

    Examples
    --------
    >>> gains = pd.DataFrame({"method": ["CN-SAN", "AA-SAN"], "gain": [0.06, 0.04], "verdict": "helps"})
    >>> do_attributes_help(gains)
    'Yes. Of 2 AUCs for new links, attributes raise 2 and lower 0 beyond noise. The median change is +0.050.'
    """
    gains = gains[gains["method"] != "Random"]
    n_raised = (gains["verdict"] == "helps").sum()
    n_lowered = (gains["verdict"] == "hurts").sum()

    if n_raised > len(gains) / 2 and not n_lowered:
        answer = "Yes"
    elif n_raised:
        answer = "For some methods"
    elif n_lowered:
        answer = "No"
    elif (gains["verdict"] == TOO_LITTLE).mean() > 1 / 2:
        answer = TOO_LITTLE.capitalize()
    else:
        answer = "Not beyond noise"
    median = gains["gain" if "gain" in gains else "value"].median()
    return (
        f"{answer}. Of {len(gains)} AUCs for new links, attributes raise {n_raised} and lower {n_lowered} "
        f"beyond noise. The median change is {median:+.3f}."
    )


def verdicts(table: pd.DataFrame) -> str:
    """Group the rows of a table by their verdict. Random is left out, and so is the row that the others meet.

    >>> verdicts(pd.DataFrame({"Verdict": ["helps", "helps", "hurts"]}, index=["CN-SAN", "AA-SAN", "LRA-SAN"]))
    'helps for CN-SAN, AA-SAN; hurts for LRA-SAN'
    """
    methods_by_verdict = table.drop("Random", errors="ignore").query("Verdict != ''").groupby("Verdict").groups
    return "; ".join(f"{verdict} for {', '.join(map(str, names))}" for verdict, names in methods_by_verdict.items())


def change(gains: pd.DataFrame) -> str:
    """Describe the one row of `Results.gains`, and whether it is sure.

    >>> change(pd.DataFrame({"gain": [0.02], "low": -0.01, "high": 0.05}))
    '+0.020 [-0.010, 0.050], within noise'
    """
    (gain,) = _intervals(gains)
    certainty = gain.verdict if gain.verdict in (WITHIN_NOISE, TOO_LITTLE) else "beyond noise"
    sign = "+" if gain.value > 0 else ""
    return f"{sign}{_in_words(gain)}, {certainty}"


def losses(gains: pd.Series) -> str:
    """Say where a method has no sure lead.

    Parameters
    ----------
    gains : pandas.Series
        Its paired gains as intervals, indexed by the names of the networks.

    Returns
    -------
    str
        The rest of a sentence that starts with the method's name.

    Examples
    --------
    >>> losses(pd.Series({"vis": Interval(0.01, -0.01, 0.03), "digg": Interval(0.05, 0.04, 0.06)}))
    'loses beyond noise on none; is level or behind within noise on none; leads within noise on vis'
    """
    masks = {
        "loses beyond noise": [gain.high < 0 for gain in gains],
        "is level or behind within noise": [gain.value <= 0 <= gain.high for gain in gains],
        "leads within noise": [gain.low <= 0 < gain.value for gain in gains],
    }
    clauses = []
    for outcome, mask in masks.items():
        networks = ", ".join(gains.index[mask]) or "none"
        clauses.append(f"{outcome} on {networks}")
    return "; ".join(clauses)


def tally(gains: pd.DataFrame) -> str:
    """Count the verdicts of several gains.

    Parameters
    ----------
    gains : pandas.DataFrame
        From `Results.gains` or `Results.gain_table`.

    Returns
    -------
    str
        A part of a sentence, with the commonest verdict first.

    Examples
    --------
    >>> tally(pd.DataFrame({"verdict": ["helps", "within noise", "helps"]}))
    'helps in 2, within noise in 1'
    """
    counts = gains.rename(columns=str.lower)["verdict"].value_counts()
    return ", ".join(f"{verdict} in {count}" for verdict, count in counts.items())


def _in_words(interval: Interval) -> str:
    """A value with few digits, and its bounds if it has any."""
    digits = 3 if abs(interval.value) >= SMALL_VALUE else 4
    text = f"{interval.value:.{digits}f}"
    if pd.notna(interval.low):
        text += f" [{interval.low:.{digits}f}, {interval.high:.{digits}f}]"
    return text
