"""The top of each user's list: how many new links does it hold?"""

from dataclasses import dataclass

import numpy as np

from sanlib.core import sparse
from sanlib.core.intervals import Interval, share_gain, share_interval
from sanlib.core.pairs import LinkTask, Rows
from sanlib.core.sparse import Array
from sanlib.models.base import Model


@dataclass(frozen=True, eq=False)
class TopResult:
    """For each new link, `found` is the share of its two users whose list has it. All lists have `places` together."""

    found: Array
    pairs: Rows
    places: int
    approximate: bool

    @property
    def hits(self) -> int:
        """The number of suggestions that came true. A link that is on both its users' lists counts twice."""
        return round(2 * self.found.sum())

    def gain_over(self, other: "TopResult") -> Interval:
        """This recall less another on the same links, with its paired 95% interval."""
        if not np.array_equal(self.pairs, other.pairs):
            raise ValueError("A paired interval needs two results on the same snapshots.")
        return share_gain(self.found, other.found, self.pairs)

    @property
    def recall(self) -> Interval:
        """The share of the new links that were suggested, each counted from both its ends."""
        return share_interval(self.found, self.pairs)

    interval = recall

    @property
    def precision(self) -> Interval:
        """The share of all users' suggestions that came true. Its interval takes the number of new links as given."""
        bounds = [min(1.0, recall * 2 * len(self.found) / self.places) for recall in self.recall]
        return Interval(*bounds)


def rank_top(model: Model, task: LinkTask, k: int) -> TopResult:
    """Judge the `recommend` of a model that is fitted on `task.train`. Only users with a new link can have a hit."""
    san = task.train
    i, j = task.positives
    suggestions = model.recommend(san.users[np.union1d(i, j)], k)
    users = san.find_users(suggestions["user"])
    candidates = san.find_users(suggestions["candidate"])

    is_suggested = sparse.from_pairs(users, candidates, san.social.shape)
    found = (sparse.values_at(is_suggested, i, j) + sparse.values_at(is_suggested, j, i)) / 2
    n_candidates = san.n_users - 1 - san.degrees
    return TopResult(found, (i, j), int(np.minimum(n_candidates, k).sum()), suggestions.attrs["approximate"])
