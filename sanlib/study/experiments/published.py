"""Two protocols under which others have published results, for notebook 10."""

from collections.abc import Sequence

import numpy as np

from sanlib.core import sparse
from sanlib.core.edits import hide_attributes
from sanlib.core.intervals import Interval, mean_interval, share_interval
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.evaluation.fields import right_guesses
from sanlib.models.base import Model
from sanlib.models.scoring import score_pairs

HIDDEN_PROFILES = 0.6  # the protocol trains on 40%, validates on 10% and tests on 50%
TESTED_PROFILES = 0.5


def hard_negatives(
    model: Model, san: SAN, positives: Array, negatives: Array, both_linked: bool = False
) -> dict[str, Interval]:
    """The HeaRT benchmark's protocol: rank each hidden link against negatives that were chosen to resemble it.

    Parameters
    ----------
    model : Model
        It is copied.
    san : SAN
        The network without the hidden links.
    positives : array, links by 2
        The labels of each hidden link's two users.
    negatives : array, links by negatives by 2
        The labels of the pairs that each is ranked against.
    both_linked : bool
        Whether to count only the pairs whose two users have a link in `san`. The negatives that are left of a row then
        stand for all of it, so that the ranks keep their scale.

    Returns
    -------
    dict
        The intervals of "MRR", the mean reciprocal rank, and of "Hits@10", in per cent.

    Examples
    --------
    >>> from sanlib import CommonNeighbors
    >>> san = SAN.from_links(["ab", "bc", "cd"])
    >>> hard_negatives(CommonNeighbors(), san, np.array([["a", "c"]]), np.array([[["a", "d"]]]))["MRR"].value
    100.0
    """
    # Each row has a link in column 0, and its negatives after it.
    pairs = np.concatenate([positives[:, None], negatives], axis=1)
    i = san.find_users(pairs[..., 0].ravel()).reshape(len(pairs), -1)
    j = san.find_users(pairs[..., 1].ravel()).reshape(len(pairs), -1)

    is_counted = np.ones(i.shape, bool)
    if both_linked:
        is_counted = (san.degrees[i] > 0) & (san.degrees[j] > 0)
    is_kept = is_counted[:, 0] & is_counted[:, 1:].any(axis=1)
    i = i[is_kept]
    j = j[is_kept]
    is_counted = is_counted[is_kept, 1:]

    scores = score_pairs(model.unfitted().fit(san), i.ravel(), j.ravel()).reshape(i.shape)
    above = (is_counted & (scores[:, 1:] > scores[:, :1])).sum(axis=1)
    tied = (is_counted & (scores[:, 1:] == scores[:, :1])).sum(axis=1)
    ranks = 1 + (above + tied / 2) / is_counted.mean(axis=1)

    def in_per_cent(values: Array) -> Interval:
        interval = share_interval(values, (i[:, 0], j[:, 0]))
        return Interval(100 * interval.value, 100 * interval.low, 100 * interval.high)

    return {"MRR": in_per_cent(1 / ranks), "Hits@10": in_per_cent(1.0 * (ranks <= 10))}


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
