"""Do suggestions come true as often as their probabilities say?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.intervals import share_interval
from sanlib.core.network import SAN
from sanlib.models import holdout
from sanlib.models.base import Model
from sanlib.models.learner import tune_and_fit

SHARES = (0.4, 0.65, 0.8, 0.9, 0.96, 0.99)  # of the suggestions, below each cut; the likeliest get the finest bins


def reliability(model: Model, snapshots: Sequence[SAN], k: int = 10, seed: int = 0) -> pd.DataFrame:
    """The mean probability of everyone's top k, and the share that came true in the last interval: by bin, and "all".

    The columns are bin, predicted, the share's value, low and high, and pace: the number of new links in that interval,
    over the number in the one that was calibrated on.
    """
    split = holdout.for_testing(snapshots, seed)
    split.warn()
    task = split.task()
    with holdout.quietly():
        ready = tune_and_fit(model, split.known)
        frame = ready.recommend(k=k, probability=True)
    i, j = (task.train.find_users(frame[end]) for end in ("user", "candidate"))
    truth, chances = sparse.values_at(task.linked, i, j), frame["probability"].to_numpy()
    bins = np.searchsorted(np.quantile(chances, SHARES), chances)
    groups = {str(place): bins == place for place in np.unique(bins)} | {"all": bins >= 0}
    rows = [(name, chances[at].mean(), *share_interval(truth[at], (i[at], j[at]))) for name, at in groups.items()]
    table = pd.DataFrame(rows, columns=["bin", "predicted", "value", "low", "high"])
    return table.assign(pace=len(task.positives[0]) / ready.calibrated_on().new_links)
