"""The ensemble's features of a user and an attribute."""

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.ensemble.profiles import Profiles, damped, overlap, unit_rows
from sanlib.paper.random_walk import RandomWalk
from sanlib.solvers.product import Product, row_products
from sanlib.solvers.spectrum import DENSE_USERS

PILOT = "walk: with popularity"


class AttributeFeatures:
    def __init__(self, san: SAN) -> None:
        p = Profiles(san)
        self.san, self.p, self.walk = san, p, RandomWalk(0.5).fit(damped(san))
        self.undamp = np.sqrt(san.holders)
        self.close_friends = unit_rows(sparse.undirected(*san.links, san.n_users, overlap(p.friends)(*san.links)))
        self.similar_friends = sparse.undirected(*san.links, san.n_users, overlap(p.own)(*san.links))
        self.own_by_attribute, self.held_by_attribute = p.own.T.tocsr(), p.held.T.tocsr()
        self.smooth, self.known = p.smoothed(p.topics[0], 2), p.sizes > 0
        self.spread = [p.spread_from_known(rounds, keep) for rounds, keep in ((6, 0.3), (20, 0.05))]
        # A ridge regression of each attribute on the leading topics of a user's surroundings.
        self.around = np.column_stack(
            [unit_rows(p.step @ (p.step @ self.spread[1] + self.spread[0]))[:, :16], np.ones(san.n_users)]
        )
        known = self.around[self.known]
        self.slopes = np.linalg.solve(known.T @ known + np.eye(known.shape[1]), (p.held.T @ self.around).T).T.copy()
        self.kinds, names = pd.factorize(san.attribute_types)
        self.per_kind = p.held @ sparse.from_pairs(range(len(self.kinds)), self.kinds, (len(self.kinds), len(names)))
        per_holder, agreeing = sparse.reciprocal(san.holders), (p.friends @ p.held).multiply(p.held).sum(axis=0)
        self.of_attribute = {
            "attribute: holders": san.holders,
            "attribute: held by holders' friends": (agreeing + 0.1) / (p.held.T @ (p.friends @ (p.sizes > 0)) + 3),
            "attribute: holders' friends": p.held.T @ san.degrees * per_holder,
            "attribute: holders' profile size": p.held.T @ p.sizes * per_holder,
            "type: values per user": (self.per_kind.sum(0) * sparse.reciprocal((self.per_kind > 0).sum(0)))[self.kinds],
        }

    def pilot(self, rows: Array) -> Array:
        """A cheap, positive score of some users and all attributes, which says where to look closely."""
        scores = self.walk.attribute_block(rows)
        scores *= self.undamp
        scores += (self.san.holders + 0.1) * (0.002 / max(1, self.san.positive.nnz))
        return scores

    def at(self, rows: Array, pilot: Array, place: Array, attributes: Array) -> pd.DataFrame:
        """The features of the pairs (rows[place], attributes)."""
        san, p, users = self.san, self.p, rows[place]

        def holders(voters: Matrix) -> Array:
            """The total weight of the voters who hold the attribute."""
            return Product(voters, p.held, self.held_by_attribute).at(place, attributes)

        def votes(profile: Matrix, power: int) -> Array:
            """The share of holders among other users, each weighted by a power of their cosine with the profile."""
            alike = profile @ self.own_by_attribute
            alike.data **= power
            alike.data[alike.indices == np.repeat(rows, sparse.counts(alike))] = 0
            return holders(alike) * sparse.reciprocal(alike.sum(axis=1))[place]

        def topics(vectors: Array, right: Array = p.topics[1]) -> Array:
            if 10 * len(place) < pilot.size:
                return np.round(row_products(vectors, right, users, attributes), 6)
            return np.round((vectors[rows] @ right.T)[place, attributes], 6)

        friends, step = p.friends[rows], p.step[rows]
        two_steps = step @ p.step
        near, far = holders(friends), holders(two_steps)
        features = {
            PILOT: pilot[place, attributes],
            "friends: holders": near,
            "friends: known to lack it": sparse.values_at(friends @ sparse.pattern(san.negative), place, attributes),
            "friends: share": holders(step),
            "friends: share of the known": near * sparse.reciprocal(friends @ self.known)[place],
            "walk: share": pilot[place, attributes] / pilot.sum(axis=1)[place],
            "topics: near": topics(self.spread[0]),
            "topics: far": topics(self.spread[1]),
            "topics: regression": topics(self.around, self.slopes),
            "friends: two steps, share of the known": far * sparse.reciprocal(two_steps @ self.known)[place],
            "user: known friends": (friends @ self.known)[place],
            "friends: resource allocation": holders(
                sparse.scaled(friends, columns=sparse.reciprocal(san.degrees + p.sizes))
            ),
            "friends: close ones": holders(self.close_friends[rows]),
            "friends: similar ones": holders(self.similar_friends[rows]),
            "friends: two steps": far,
            "similar users: broad": votes(p.own[rows], 1),
            "similar users: near": votes(p.own[rows], 4),
            "similar users: to friends": votes(unit_rows(step @ p.own), 3),
            "topics: own": topics(p.topics[0]),
            "topics: propagated": topics(self.smooth),
            "type: values known": sparse.values_at(self.per_kind, users, self.kinds[attributes]),
            "user: friends": san.degrees[users],
            "user: profile size": p.sizes[users],
            **{name: values[attributes] for name, values in self.of_attribute.items()},
        }
        if san.n_users <= DENSE_USERS:  # three steps reach too much of a large network
            wide = step + two_steps + two_steps @ p.step
            features["friends: surroundings"] = holders(wide) * sparse.reciprocal(wide @ self.known)[place]
            features["similar users: to surroundings"] = votes(unit_rows(wide @ p.own), 5)
        return pd.DataFrame(features, dtype=np.float32)
