"""The protocol under which others have published results for whole profiles, for notebook 10."""

from collections.abc import Sequence

import numpy as np

from sanlib.aliases import resolve_on_first_use
from sanlib.core import sparse
from sanlib.core.edits import hide_attributes
from sanlib.core.intervals import Interval, mean_interval
from sanlib.core.network import SAN
from sanlib.evaluation.fields import right_guesses
from sanlib.models.base import Model

HIDDEN_PROFILES = 0.6  # the protocol trains on 40%, validates on 10% and tests on 50%
TESTED_PROFILES = 0.5

resolve_on_first_use(__name__)


def whole_profiles(model: Model, san: SAN, seed: int, ks: Sequence[int] = (10, 20, 50)) -> dict[str, Interval]:
    """The protocol of attribute completion: with 40% of the profiles known, infer those of another 50% of the users.

    Parameters
    ----------
    model : Model
        It is copied.
    san : SAN
        The whole network.
    seed : int
        Decides who is hidden.
    ks : sequence of int
        The lengths of the lists.

    Returns
    -------
    dict
        For each k, the interval of "Recall@k": the mean share of a user's attributes that are in their top k.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> list(whole_profiles(AdamicAdar(), synthesize(200)[-1], seed=0, ks=[5]))
    ['Recall@5']
    """
    visible, _ = hide_attributes(san, HIDDEN_PROFILES, seed)
    _, rows = hide_attributes(san, TESTED_PROFILES, seed)  # the same draw, so they are among those hidden
    guesses = model.unfitted().fit(visible).infer(san.users[rows], max(ks))

    users, is_right = right_guesses(san, guesses)
    share_of_profile = is_right / sparse.counts(san.positive)[users]
    intervals = {}
    for k in ks:
        recalls = np.bincount(users, share_of_profile * (guesses["rank"] <= k), san.n_users)
        intervals[f"Recall@{k}"] = mean_interval(recalls[rows], cases=len(rows))
    return intervals
