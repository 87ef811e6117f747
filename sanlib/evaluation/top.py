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
        return round(2 * self.found.sum())

    def gain_over(self, other: "TopResult") -> Interval:
        """This recall less another on the same links, with its paired 95% interval."""
        if not np.array_equal(self.pairs, other.pairs):
            raise ValueError("A paired interval needs two results on the same snapshots.")
        return share_gain(self.found, other.found, self.pairs)

    @property
    def recall(self) -> Interval:
        return share_interval(self.found, self.pairs)

    interval = recall

    @property
    def precision(self) -> Interval:
        """The share of all users' suggestions that came true. Its interval takes the number of new links as given."""
        return Interval(*(min(1.0, bound * 2 * len(self.found) / self.places) for bound in self.recall))


def rank_top(model: Model, task: LinkTask, k: int) -> TopResult:
    """Judge the `recommend` of a model that is fitted on `task.train`. Only users with a new link can have a hit."""
    san, (i, j) = task.train, task.positives
    frame = model.recommend(san.users[np.union1d(i, j)], k)
    listed = sparse.from_pairs(san.find_users(frame["user"]), san.find_users(frame["candidate"]), san.social.shape)
    found = (sparse.values_at(listed, i, j) + sparse.values_at(listed, j, i)) / 2
    return TopResult(found, (i, j), int(np.minimum(san.n_users - 1 - san.degrees, k).sum()), frame.attrs["approximate"])
