"""The top of each user's list: how many new links does it hold?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.intervals import Interval, share_gain, share_interval
from sanlib.core.network import SAN
from sanlib.core.observations import Observations
from sanlib.core.pairs import LinkTask, PairRows
from sanlib.core.ranking import matching_links
from sanlib.core.sparse import Array
from sanlib.models.base import Model

DECIMALS = 12  # so that perfect lists give exactly 1


@dataclass(frozen=True, eq=False)
class ListResult:
    """Where the new links stand on the lists of length k, which have `places` together.

    `ranks` has each link's rank on the list of its first user (row 0) and of its second (row 1), or 0 for none.
    """

    pairs: PairRows
    ranks: Array
    k: int
    places: int
    approximate: bool
    link_keys: Array  # as in `LinkResult`

    @property
    def found(self) -> Array:
        """For each new link, the share of its two users whose list has it."""
        return (self.ranks > 0).mean(axis=0)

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

    def subset(self, keep: Array) -> "ListResult":
        """The result for the links that a mask marks."""
        i, j = self.pairs
        ranks = self.ranks[:, keep]
        return replace(self, pairs=(i[keep], j[keep]), ranks=ranks, link_keys=self.link_keys[keep])

    def observed(self, san: SAN, kind: str) -> Observations:
        """One of "Recall", "Precision", "NDCG", "MRR" and "MAP", link by link.

        The last three are averaged over the users with a new link. For a user with m new links, whose h-th hit has the
        rank r(h):

            NDCG = Σ 1 / log2(1 + r(h)), divided by that sum for hits at the first min(m, k) ranks
            MRR = 1 / r(1), or 0 without a hit
            MAP = Σ h / r(h), divided by min(m, k)
        """
        hits = Observations.of_links(san, self.pairs, self.ranks > 0)
        if kind == "Recall":
            return hits
        if kind == "Precision":
            return replace(hits, places=_list_lengths(san, self.k))

        n_links = np.bincount(hits.rows)[hits.rows]
        most_hits = np.minimum(n_links, self.k)
        rank = pd.Series(self.ranks.ravel()).where(self.ranks.ravel() > 0)
        nth_hit = rank.groupby(hits.rows).rank()

        if kind == "NDCG":
            ideal = np.cumsum(1 / np.log2(np.arange(most_hits.max()) + 2))
            terms = 1 / np.log2(1 + rank) / ideal[most_hits - 1]
        elif kind == "MRR":
            terms = (nth_hit == 1) / rank
        else:
            terms = nth_hit / rank / most_hits

        # A user's links share that user's weight of 1.
        of_users = replace(hits, values=terms.fillna(0).to_numpy(), weights=1 / n_links)
        return replace(of_users, exact=min(1.0, round(of_users.value, DECIMALS)))


def _list_lengths(san: SAN, k: int) -> Array:
    n_candidates = san.n_users - 1 - san.degrees
    return np.minimum(n_candidates, k)


def rank_top(model: Model, task: LinkTask, k: int) -> ListResult:
    """Judge the `recommend` of a model that is fitted on `task.train`. Only users with a new link can have a hit."""
    san = task.train
    i, j = task.positives
    suggestions = model.recommend(san.users[np.union1d(i, j)], k)
    users = san.find_users(suggestions["user"])
    candidates = san.find_users(suggestions["candidate"])

    rank_of = sparse.from_pairs(users, candidates, san.social.shape, suggestions["rank"])
    ranks = np.array([sparse.values_at(rank_of, i, j), sparse.values_at(rank_of, j, i)])
    places = int(_list_lengths(san, k).sum())
    return ListResult((i, j), ranks, k, places, suggestions.attrs["approximate"], san.pair_keys(i, j))
