"""The top of each user's list: how many new links does it hold?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.intervals import Interval, share_gain, share_interval
from sanlib.core.pairs import LinkTask, PairRows
from sanlib.core.ranking import matching_links
from sanlib.core.sparse import Array
from sanlib.models.base import Model

DECIMALS = 12  # so that perfect lists give exactly 1


@dataclass(frozen=True, eq=False)
class ListResult:
    """For each new link, `found` is the share of its two users whose list has it. All lists have `places` together.

    `ranks` has the link's rank on the list of its first user (row 0) and of its second (row 1), or 0 for none.
    """

    found: Array
    pairs: PairRows
    places: int
    approximate: bool
    ranks: Array | None = None
    k: int = 0
    link_keys: Array | None = None  # as in `LinkResult`

    @property
    def hits(self) -> int:
        """The number of suggestions that came true. A link that is on both its users' lists counts twice."""
        return round(2 * self.found.sum())

    def gain_over(self, other: "ListResult") -> Interval:
        """This recall less another on the same links, with its paired 95% interval."""
        return share_gain(self.found, other.found[matching_links(self, other)], self.pairs)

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

    def by_user(self, measure: str) -> Interval:
        """Average "NDCG", "MRR" or "MAP" over the users with a new link.

        For a user with m new links, whose h-th hit has the rank r(h):

            NDCG = Σ 1 / log2(1 + r(h)), divided by that sum for hits at the first min(m, k) ranks
            MRR = 1 / r(1), or 0 without a hit
            MAP = Σ h / r(h), divided by min(m, k)
        """
        assert self.ranks is not None
        ends = pd.DataFrame({"user": np.concatenate(self.pairs), "rank": self.ranks.ravel()})
        n_links = ends.groupby("user")["rank"].transform("size").to_numpy()
        most_hits = np.minimum(n_links, self.k)
        rank = ends["rank"].where(ends["rank"] > 0)
        nth_hit = rank.groupby(ends["user"]).rank()

        if measure == "NDCG":
            ideal = np.cumsum(1 / np.log2(np.arange(most_hits.max()) + 2))
            terms = 1 / np.log2(1 + rank) / ideal[most_hits - 1]
        elif measure == "MRR":
            terms = (nth_hit == 1) / rank
        else:
            terms = nth_hit / rank / most_hits
        of_links = terms.fillna(0).to_numpy().reshape(2, -1).sum(axis=0)

        # One link can be a hit for both its users, so the interval is taken over links, each with its share of users.
        users_of_links = (1 / n_links).reshape(2, -1).sum(axis=0)
        mean = min(1.0, round(of_links.sum() / ends["user"].nunique(), DECIMALS))
        deviations = (of_links - mean * users_of_links) / users_of_links.mean()
        return share_interval(mean + deviations, self.pairs, mean)


def rank_top(model: Model, task: LinkTask, k: int) -> ListResult:
    """Judge the `recommend` of a model that is fitted on `task.train`. Only users with a new link can have a hit."""
    san = task.train
    i, j = task.positives
    suggestions = model.recommend(san.users[np.union1d(i, j)], k)
    users = san.find_users(suggestions["user"])
    candidates = san.find_users(suggestions["candidate"])

    rank_of = sparse.from_pairs(users, candidates, san.social.shape, suggestions["rank"])
    ranks = np.array([sparse.values_at(rank_of, i, j), sparse.values_at(rank_of, j, i)])
    n_candidates = san.n_users - 1 - san.degrees
    places = int(np.minimum(n_candidates, k).sum())
    found = (ranks > 0).mean(axis=0)
    return ListResult(found, (i, j), places, suggestions.attrs["approximate"], ranks, k, san.pair_keys(i, j))
