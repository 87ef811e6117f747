"""Two protocols under which others have published results."""

from collections.abc import Sequence

import numpy as np

from sanlib.core import sparse
from sanlib.core.edits import hide_attributes
from sanlib.core.intervals import Interval, mean_interval, share_interval
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.models.base import Model


def hard_negatives(
    model: Model, san: SAN, positives: Array, negatives: Array, both_linked: bool = False
) -> dict[str, Interval]:
    """HeaRT's measures, in per cent. Each pair of labels in `positives` is ranked against its row of `negatives`.

    With `both_linked`, only the pairs count whose two users have a link in `san`. The negatives that are left of a row
    then stand for all of it, so that the ranks keep their scale.
    """
    pairs = np.concatenate([positives[:, None], negatives], axis=1)
    i, j = (san.find_users(pairs[..., end].ravel()).reshape(len(pairs), -1) for end in (0, 1))
    counts = (san.degrees[i] > 0) & (san.degrees[j] > 0) if both_linked else np.ones(i.shape, bool)
    rows = counts[:, 0] & counts[:, 1:].any(axis=1)
    i, j, counts = i[rows], j[rows], counts[rows, 1:]

    scores = model.unfitted().fit(san).score_rows(i.ravel(), j.ravel()).reshape(i.shape)
    above = (counts & (scores[:, 1:] > scores[:, :1])).sum(axis=1)
    tied = (counts & (scores[:, 1:] == scores[:, :1])).sum(axis=1)
    ranks = 1 + (above + tied / 2) / counts.mean(axis=1)
    shares = {"MRR": 1 / ranks, "Hits@10": 1.0 * (ranks <= 10)}
    return {name: Interval(*(100 * x for x in share_interval(s, (i[:, 0], j[:, 0])))) for name, s in shares.items()}


def whole_profiles(model: Model, san: SAN, seed: int, ks: Sequence[int] = (10, 20, 50)) -> dict[str, Interval]:
    """With 40% of the profiles known: the share of a user's attributes in their top k, for another 50% of the users."""
    visible = hide_attributes(san, 0.6, seed)[0]
    rows = hide_attributes(san, 0.5, seed)[1]  # the same draw, so they are among those hidden
    guesses = model.unfitted().fit(visible).infer(san.users[rows], max(ks))
    labels = [f"{kind}: {name}" if kind else name for kind, name in zip(guesses["type"], guesses["attribute"])]
    users, attributes = san.find_users(guesses["user"]), san.find_attributes(labels)
    shares = (sparse.values_at(san.positive, users, attributes) > 0) / sparse.counts(san.positive)[users]
    recalls = {k: np.bincount(users, shares * (guesses["rank"] <= k), san.n_users)[rows] for k in ks}
    return {f"Recall@{k}": mean_interval(values) for k, values in recalls.items()}
