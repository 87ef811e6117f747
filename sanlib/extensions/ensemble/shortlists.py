"""Which candidates the ensemble looks at closely: the best by each of six cheap scores."""

import numpy as np

from sanlib.core import sparse
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.hubs import most_active_members
from sanlib.extensions.ensemble.link_features import LinkFeatures
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.solvers.product import Product, first_unknown
from sanlib.solvers.top import merged, top_of_rows

LENGTH = 30  # of each of the six lists
ACTIVE_USERS = 1_000  # the most active, among whom the matrix factors choose
HUGE_LENGTH = 12  # on a huge network the lists are shorter, since the time goes into scoring them
HUGE_ACTIVE_USERS = 200
HUB_DISCOUNT = 0.75  # the power of a common friend's activity that divides their vote
ACTIVITY_BONUS = 0.25  # the power of a candidate's activity that multiplies the factors' score
LEAST_LIFT = 0.1  # since an approximate lift can be 0 or negative


class Shortlists:
    """Called with some users, it gives the union of their six lists.

    1. Adamic-Adar on the SAN.
    2. Common friends, by links that are late and frequent.
    3. The cosine of the profiles.
    4. The random walk on the SAN.
    5. The matrix factors, among the most active users.
    6. The most active users, whoever asks.

    On a huge network the first three look only among the most active members of each friend and attribute. If hubs
    lead it, a seventh list of twice the length takes the active users by their activity times the lifts of `interests`.
    On a dense network, a further list is that of EASE.
    """

    def __init__(self, features: LinkFeatures) -> None:
        self.features = features
        san = features.san
        is_huge = features.is_huge
        self.length = HUGE_LENGTH if is_huge else LENGTH
        self.n_active = HUGE_ACTIVE_USERS if is_huge else ACTIVE_USERS
        self.by_activity = np.lexsort((san.user_keys, -features.activity.round(9)))

        active_links = features.active_links
        discount = sparse.reciprocal(active_links.sum(axis=1) ** HUB_DISCOUNT)
        tfidf = features.profiles.tfidf
        self.products = [
            AdamicAdar().fit(san)._link_scores,
            Product(sparse.scaled(active_links, columns=discount), active_links, transposed=active_links),
            Product(tfidf, tfidf.T.tocsr(), transposed=tfidf),
        ]
        if is_huge:
            self.products = [
                Product(product.left, most_active_members(product.right, self.by_activity)) for product in self.products
            ]

    def __call__(self, rows: Array, k: int = 1, allowed: Array | None = None) -> Array:
        """A row of distinct candidates for each user, with -1 for an empty place. `allowed` is a mask of the users.

        A row has at least k, if so many exist.
        """
        san = self.features.san
        k = max(k, self.length)
        by_activity = self.by_activity if allowed is None else self.by_activity[allowed[self.by_activity]]

        no_filling = self.by_activity[:0]
        tops = [product.top(rows, san.social, san.user_keys, no_filling, k, allowed) for product in self.products]
        tops.append(self.features.walk.top_links(rows, k))
        tops += [model.top_links(rows, k) for model in self.features.ease[:1]]
        lists = [np.where(scores > 0, columns, -1) for columns, scores in tops]
        active = by_activity[: self.n_active]
        lists.append(self._best_of(self._by_factors(rows, active), rows, active, k))
        if self.features.interests is not None:
            lists.append(self._best_of(self._by_interests(rows, active), rows, active, 2 * k))
        lists.append(first_unknown(rows, san.social, by_activity, k))

        candidates = merged(lists)
        if allowed is None:
            return candidates
        return np.where(allowed[candidates], candidates, -1)

    def _by_factors(self, rows: Array, active: Array) -> Array:
        vectors, values = self.features.factors
        of_active = vectors[active].T * self.features.activity[active] ** ACTIVITY_BONUS
        return (vectors[rows] * values) @ of_active

    def _by_interests(self, rows: Array, active: Array) -> Array:
        assert self.features.interests is not None
        own, circle = self.features.interests
        lift = own[rows].astype(float) @ circle[active].T
        lift_back = circle[rows].astype(float) @ own[active].T
        return np.maximum(lift, LEAST_LIFT) * np.maximum(lift_back, LEAST_LIFT) * self.features.activity[active]

    def _best_of(self, scores: Array, rows: Array, active: Array, k: int) -> Array:
        """The k users with the highest scores, of these users by the active ones."""
        san = self.features.san
        scores = scores.round(6)
        scores[san.social[rows][:, active].nonzero()] = -np.inf  # friends
        scores[rows[:, None] == active] = -np.inf  # the users themselves

        places = top_of_rows(scores, san.user_keys[active], k).columns
        return np.append(active, -1)[places]  # an empty place, -1, stays one
