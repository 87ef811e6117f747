"""Which candidates the ensemble looks at closely: the best by each of several cheap scores."""

import numpy as np

from sanlib.core import sparse
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.link_features import LinkFeatures
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.solvers.product import Product, first_unknown
from sanlib.solvers.top import merged, top_of_rows


class Shortlists:
    def __init__(self, features: LinkFeatures) -> None:
        self.features, san, own, alive = features, features.san, features.profiles.own, features.alive
        # The length of each list, and the number of most active users, who are offered to anyone.
        self.length, self.active = (30, 1_000) if san.n_users <= 50_000 else (12, 200)
        self.products = [
            AdamicAdar().fit(san).link_matrix,
            Product(sparse.scaled(alive, columns=sparse.reciprocal(alive.sum(axis=1) ** 0.75)), alive, alive),
            Product(own, own.T.tocsr(), own),
        ]
        self.by_activity = np.lexsort((san.user_keys, -features.activity.round(9)))

    def __call__(self, rows: Array, k: int = 1, allowed: Array | None = None) -> Array:
        """A row of distinct candidates for each user, with -1 for an empty place. `allowed` is a mask of the users.

        A row has at least k, if so many exist.
        """
        features, san, k = self.features, self.features.san, max(k, self.length)
        tops = [
            product.top(rows, san.social, san.user_keys, self.by_activity[:0], k, allowed) for product in self.products
        ]
        tops.append(features.walk.top_links(rows, k))
        listed = [np.where(scores > 0, columns, -1) for columns, scores in tops]
        ranked = self.by_activity if allowed is None else self.by_activity[allowed[self.by_activity]]
        active, (vectors, values) = ranked[: self.active], features.factors
        affinity = ((vectors[rows] * values) @ (vectors[active].T * features.activity[active] ** 0.25)).round(6)
        affinity[san.social[rows][:, active].nonzero()] = affinity[rows[:, None] == active] = -np.inf
        listed.append(np.r_[active, -1][top_of_rows(affinity, san.user_keys[active], k)[0]])
        listed.append(first_unknown(rows, san.social, ranked, k))
        found = merged(listed)
        return found if allowed is None else np.where(allowed[found], found, -1)
