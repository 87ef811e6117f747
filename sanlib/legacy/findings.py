"""Sentences that are computed from tidy frames of results, so that they are true on any data.

A difference is *beyond noise* if its paired 95% interval leaves out 0. Otherwise it is *within noise*, or *too little
to tell* if the interval is very wide.
"""

import pandas as pd

from sanlib.core.intervals import TOO_LITTLE, WITHIN_NOISE
from sanlib.legacy import tidy
from sanlib.study.conclusions import _how_sure, _in_words, _quoted_if_ambiguous, do_attributes_help, losses, tally

__all__ = ["change", "counts", "do_attributes_help", "losses", "tally", "winner"]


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
