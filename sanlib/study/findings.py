"""Sentences that are computed from tidy frames of results, so that they are true on any data.

A difference is *beyond noise* if its paired 95% interval leaves out 0. Otherwise it is *within noise*, or *too little
to tell* if the interval is very wide.
"""

import pandas as pd

from sanlib.core.intervals import TOO_LITTLE, WITHIN_NOISE, Interval
from sanlib.study import tidy

MOST_NAMED = 5  # methods in a list; more are only counted
SMALL_VALUE = 0.01  # a value below this gets a fourth decimal


def winner(runs: pd.DataFrame, measure: str) -> str:
    """Say which method is best, and how sure its lead is.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame with one row for each `method`. Random is left out.
    measure : str
        What to call the value, such as "AUC".

    Returns
    -------
    str
        The best method and its value, its lead over the second, and the methods that are within noise of it.

    Examples
    --------
    >>> scores = {"Old": [0.5, 0.6, 0.7], "New": [0.7, 0.81, 0.89]}
    >>> trials = tidy.sweep(lambda method, trial: method[trial], method=scores, trial=range(3))
    >>> print(winner(tidy.average(trials, "trial"), "AUC"))  # doctest: +NORMALIZE_WHITESPACE
    New has the best AUC of 2 methods, 0.800 [0.563, 1.037].
    It leads Old by 0.200 [0.175, 0.225], and every lead is beyond noise.
    """
    ranked = runs[runs["method"] != "Random"].sort_values("value", ascending=False, kind="stable")
    ranked = ranked.assign(method=[_quoted_if_ambiguous(name) for name in ranked["method"]])
    best = ranked["method"].iloc[0]
    leads = tidy.cells(tidy.gains(ranked, "method", of=best), "against")

    score = _in_words(tidy.cells(ranked, "method")[best])
    if ranked["result"].iloc[0].approximate:
        score += ", by approximate scores"

    sentence = f"{best} has the best {measure} of {len(ranked)} methods, {score}."
    if leads.empty:
        return sentence
    return f"{sentence} {_how_sure(leads)}"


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
        From `tidy.gains`: the gain in AUC from attributes, for each `method` and scope. Random is left out.

    Returns
    -------
    str
        The answer, and the counts behind it. It is "Yes" only if attributes raise most AUCs and lower none.

    Examples
    --------
    >>> gains = pd.DataFrame({"method": ["CN-SAN", "AA-SAN"], "value": [0.06, 0.04], "verdict": "helps"})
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
    return (
        f"{answer}. Of {len(gains)} AUCs for new links, attributes raise {n_raised} and lower {n_lowered} "
        f"beyond noise. The median change is {gains['value'].median():+.3f}."
    )


def change(gains: pd.DataFrame) -> str:
    """Describe one paired gain, and whether it is sure.

    Parameters
    ----------
    gains : pandas.DataFrame
        From `tidy.gains`, with exactly one row.

    Returns
    -------
    str
        A part of a sentence.

    Examples
    --------
    >>> change(pd.DataFrame({"against": ["CN-SAN"], "value": 0.02, "low": -0.01, "high": 0.05}))
    '+0.020 [-0.010, 0.050], within noise'
    """
    (gain,) = tidy.cells(gains, "against")
    if pd.isna(gain.low):
        certainty = "in one trial"
    elif gain.verdict in (WITHIN_NOISE, TOO_LITTLE):
        certainty = gain.verdict
    else:
        certainty = "beyond noise"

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
        From `tidy.gains`.

    Returns
    -------
    str
        A part of a sentence, with the commonest verdict first.

    Examples
    --------
    >>> tally(pd.DataFrame({"verdict": ["helps", "within noise", "helps"]}))
    'helps in 2, within noise in 1'
    """
    return ", ".join(f"{verdict} in {count}" for verdict, count in gains["verdict"].value_counts().items())


def counts(runs: pd.DataFrame) -> str:
    """Say what the runs of one link prediction task were judged on.

    Parameters
    ----------
    runs : pandas.DataFrame
        A tidy frame of results of `sanlib.evaluate_links`, all on the same snapshots and scope.

    Returns
    -------
    str
        A part of a caption.

    Examples
    --------
    >>> import sanlib
    >>> _, train, test = sanlib.synthesize(100)
    >>> counts(tidy.sweep(lambda method: sanlib.evaluate_links(method, train, test), method=[sanlib.AdamicAdar()]))
    '4 positives, 353 negatives, 0 new users left out'
    """
    result = runs["result"].iloc[0]
    return f"{result.positives:,} positives, {result.negatives:,} negatives, {result.new_users:,} new users left out"


def _in_words(interval: Interval) -> str:
    """A value with few digits, and its bounds if it has any."""
    digits = 3 if abs(interval.value) >= SMALL_VALUE else 4
    text = f"{interval.value:.{digits}f}"
    if pd.notna(interval.low):
        text += f" [{interval.low:.{digits}f}, {interval.high:.{digits}f}]"
    return text
