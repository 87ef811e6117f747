"""What the times of links say: who has been active lately, and which ties are alive.

An age runs from 0 to 1: it is the share of all links that began since. The constants here are ages, at which the weight
of a link has faded to a half or to 1 / e. They differ so that the classifier can choose among short and long memories.
"""

import numpy as np

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.similarity import Feature, link_weigher, overlap, overlap_both_ways, unit_rows
from sanlib.extensions.link_ages import ages, total_for_each_user

ACTIVE_AGE = 0.05
FRESH_AGE = 0.2
NEW_AGE = 0.05
REPEAT_AGE = 0.3
WINDOWS = (0.003, 0.015, 0.07, 0.3)
MOMENT = 0.01  # added to an age, so that even the newest link has one


class Recency:
    """The features of a network whose links have a history.

    Attributes
    ----------
    active_links : Matrix
        The social links, heavier where contact was late and frequent.
    activity : array
        Each user's number of links, in which the late ones count most.
    """

    def __init__(self, san: SAN) -> None:
        assert san.history is not None
        self.san = san
        self._graph = link_weigher(san)
        self.contacts = san.history["count"].to_numpy(float)
        self.since_first = ages(san.history, "first")
        self.since_last = ages(san.history, "last")

        fading = 1 / (1 + self.since_last / ACTIVE_AGE)
        self.active_links = self._graph(fading * np.sqrt(self.contacts))
        self.activity = total_for_each_user(san, fading)

    def of_pairs(self) -> dict[str, Feature]:
        """Sums over the common friends, whose links are weighted by time or by their number of contacts."""
        friends = sparse.pattern(self.san.social)
        strong = self._graph(np.log1p(self.contacts) ** 2)
        fresh = self._graph(np.exp(-self.since_last / FRESH_AGE))
        new = self._graph(np.exp(-self.since_first / NEW_AGE))

        per_strength = sparse.reciprocal(self.active_links.sum(axis=1))
        per_root_degree = sparse.reciprocal(np.sqrt(self.san.degrees))
        two_steps = overlap(self.active_links, per_strength)

        def share_of_the_busier(i: Array, j: Array) -> Array:
            return two_steps(i, j) * np.minimum(per_strength[i], per_strength[j])

        def share_of_the_other(i: Array, j: Array) -> Array:
            return two_steps(i, j) * np.maximum(per_strength[i], per_strength[j])

        return {
            "recency: common friends": overlap(fresh),
            "recency: resource allocation": two_steps,
            "recency: cosine": overlap(unit_rows(self.active_links)),
            "recency: share of the busier": share_of_the_busier,
            "recency: share of the other": share_of_the_other,
            "recency: active go-between": overlap(friends, sparse.row_maxima(fresh) * per_root_degree),
            "recency: new go-between": overlap_both_ways(new, per_root_degree, friends),
            "recency: strong ties": overlap(strong, sparse.reciprocal(strong.sum(axis=1))),
            "recency: strong ties' cosine": overlap(unit_rows(strong)),
        }

    def of_users(self) -> dict[str, Array]:
        """Measures of each user's activity."""
        san = self.san
        per_friend = sparse.reciprocal(san.degrees)
        seniority = sparse.row_maxima(self._graph(self.since_first + MOMENT))
        late_repeats = (self.contacts - 1) * np.exp(-self.since_last / REPEAT_AGE)

        features = {
            "activity: overall": self.activity,
            "activity: friends'": sparse.pattern(san.social) @ self.activity * per_friend,
            "activity: seniority": seniority,
            "activity: pace": san.degrees / (seniority + 2 * MOMENT),
            "activity: contacts for each link": total_for_each_user(san, self.contacts) * per_friend,
            "activity: repeats": total_for_each_user(san, late_repeats),
        }
        for events, age in ("links", self.since_first), ("contacts", self.since_last):
            features[f"activity: time without {events}"] = 1 + MOMENT - sparse.row_maxima(self._graph(1 - age))
            for window in WINDOWS:
                features[f"activity: {events} within {window}"] = total_for_each_user(san, np.exp(-age / window))
        return features
