"""Do suggestions come true as often as their probabilities say?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.intervals import share_interval
from sanlib.core.network import SAN
from sanlib.evaluation.backtest import ready_to_suggest
from sanlib.models import caution, holdout
from sanlib.models.base import Model

SHARES = (0.4, 0.65, 0.8, 0.9, 0.96, 0.99)  # of the suggestions, below each cut; the likeliest get the finest bins


def reliability(model: Model, snapshots: Sequence[SAN], k: int = 10, seed: int = 0) -> pd.DataFrame:
    """Backtest the probabilities: compare those of everyone's top k with the share that came true.

    Parameters
    ----------
    model : Model
        It is copied, and learns and is calibrated without the newest links.
    snapshots : sequence of SAN
        One network or more, oldest first.
    k : int
        The number of suggestions for each user.
    seed : int
        Decides what is hidden, if the links have no order in time.

    Returns
    -------
    pandas.DataFrame
        A row for each bin of probabilities, and one for "all". The columns are bin, the mean `predicted` probability,
        the value, low and high of the share that came true, and `pace`: the number of new links in the last interval,
        over the number in the one that was calibrated on.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> list(reliability(AdamicAdar(), synthesize(300)))
    ['bin', 'predicted', 'value', 'low', 'high', 'pace']
    """
    split = caution.cautious(holdout.for_testing(snapshots, seed))
    split.warn()
    task = split.task()
    with holdout.quietly():
        fitted = ready_to_suggest(model, split.known, k)
        suggestions = fitted.recommend(k=k, probability=True)

    i = task.train.find_users(suggestions["user"])
    j = task.train.find_users(suggestions["candidate"])
    came_true = sparse.values_at(task.linked, i, j)
    probabilities = suggestions["probability"].to_numpy()

    bins = np.searchsorted(np.quantile(probabilities, SHARES), probabilities)
    masks = {str(number): bins == number for number in np.unique(bins)}
    masks["all"] = np.ones(len(bins), bool)
    rows = []
    for name, mask in masks.items():
        rows.append((name, probabilities[mask].mean(), *share_interval(came_true[mask], (i[mask], j[mask]))))

    table = pd.DataFrame(rows, columns=["bin", "predicted", "value", "low", "high"])
    return table.assign(pace=len(task.positives[0]) / fitted._calibration_split().n_new_links)
