"""Do suggestions and guesses come true as often as their probabilities say?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core import edits, labels, sparse
from sanlib.core.intervals import share_interval
from sanlib.core.network import SAN
from sanlib.evaluation import fields
from sanlib.evaluation.backtest import ready_to_suggest
from sanlib.models import caution, holdout
from sanlib.models.base import Model

SHARES = (0.4, 0.65, 0.8, 0.9, 0.96, 0.99)  # of the suggestions, below each cut; the likeliest get the finest bins
GUESS_BINS = 8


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


def best_guesses(model: Model, san: SAN, whole_profiles: bool, seed: int = 0) -> pd.DataFrame:
    """Hide 30% of the cells, or of the whole profiles, and check the best guess for each hidden cell.

    The frame has a row for each guess, with its user's row number, its type, its probability and whether it is right.

    >>> from sanlib import AdamicAdar, synthesize
    >>> list(best_guesses(AdamicAdar(), synthesize(300)[-1], whole_profiles=True))
    ['user', 'type', 'probability', 'right']
    """
    types = fields.fields_of(san)
    if whole_profiles:
        seen, _ = edits.hide_attributes(san, fields.HIDDEN, seed)
    else:
        seen, _ = edits.hide_cells(san, types, fields.HIDDEN, seed)
    is_hidden = edits.known_cells(san, types) & ~edits.known_cells(seen, types)

    guesses = model.unfitted().fit(seen).infer(k=1, types=types, probability=True)
    users, is_right = fields.right_guesses(san, guesses)
    checked = guesses.assign(user=users, right=is_right)[["user", "type", "probability", "right"]]
    return checked[is_hidden[users, labels.as_index(types).get_indexer(guesses["type"])]]


def in_bins(guesses: pd.DataFrame) -> pd.DataFrame:
    """For `best_guesses` in bins of equal size: the mean predicted probability, and the share that is right."""
    rows = []
    for _, group in guesses.groupby(pd.qcut(guesses["probability"], GUESS_BINS, duplicates="drop"), observed=True):
        users = group["user"].to_numpy()
        cells = users.max() + 1 + np.arange(len(users))  # a node for each, so that only a user's cells are dependent
        rows.append((group["probability"].mean(), *share_interval(group["right"].to_numpy(float), (users, cells))))
    return pd.DataFrame(rows, columns=["predicted", "value", "low", "high"])
