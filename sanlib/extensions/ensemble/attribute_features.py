"""The ensemble's features of a user and an attribute."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.ensemble.crowds import Crowds
from sanlib.extensions.ensemble.profiles import Profiles, with_damped_attributes
from sanlib.extensions.ensemble.similarity import on_links, overlap, unit_rows
from sanlib.paper.random_walk import RandomWalk
from sanlib.solvers.product import Product, row_products
from sanlib.solvers.spectrum import DENSE_USERS

PREFILTER = "walk: with popularity"  # the feature that is the prefilter's score
PROFILE_SIZE = "user: profile size"
RESTART = 0.5
POPULARITY_WEIGHT = 0.002  # in the prefilter: enough to order the attributes that the walk does not reach
REGRESSION_TOPICS = 16
DECIMALS = 6
SPARSE_PAIRS = 10  # if fewer than one in so many of a block's pairs are wanted, they are computed one by one

# A share is estimated as if it had a few made-up observations, so that those of rare attributes are not 0 or 1.
PRIOR_HOLDERS = 0.1
PRIOR_FRIENDS = 3


class AttributeFeatures:
    """The features of one network's pairs of a user and an attribute.

    On a crowded network, `crowds` stands in for the walk, and for the features that visit every user two steps away.
    """

    def __init__(self, san: SAN, is_crowded: bool) -> None:
        profiles = Profiles(san)
        self.san = san
        self.profiles = profiles
        self.has_profile = profiles.sizes > 0
        self.crowds = Crowds(profiles) if is_crowded else None

        self.close_friends = unit_rows(on_links(san, overlap(profiles.friends)))
        self.similar_friends = on_links(san, overlap(profiles.tfidf))
        self.tfidf_by_attribute = profiles.tfidf.T.tocsr()
        self.held_by_attribute = profiles.held.T.tocsr()

        self.smoothed_topics = profiles.smoothed_topics()
        self.near_topics = profiles.topics_nearby(steps=6, restart=0.3)
        self.far_topics = self.near_topics if is_crowded else profiles.topics_nearby(steps=20, restart=0.05)
        self.surroundings, self.slopes = self._regression_on_surroundings()

        self.type_of, types = pd.factorize(san.attribute_types)
        self.values_of_type = profiles.held @ sparse.one_hot(self.type_of, len(types))  # users by types
        self.of_attributes = self._of_attributes()

    @cached_property
    def _walk(self) -> RandomWalk:
        walk = RandomWalk(RESTART).fit(with_damped_attributes(self.san))
        walk._shares_inverse = False
        return walk

    def _regression_on_surroundings(self) -> tuple[Array, Array]:
        """A ridge regression of each attribute on the leading topics around a user: its terms, and its slopes."""
        step = self.profiles.step
        topics = unit_rows(step @ (step @ self.far_topics + self.near_topics))[:, :REGRESSION_TOPICS]
        terms = np.column_stack([topics, np.ones(self.san.n_users)])

        known = terms[self.has_profile]
        slopes = np.linalg.solve(known.T @ known + np.eye(known.shape[1]), (self.profiles.held.T @ terms).T)
        return terms, slopes.T.copy()

    def _of_attributes(self) -> dict[str, Array]:
        """The features that are the same for every user."""
        san = self.san
        friends = self.profiles.friends
        held = self.profiles.held
        per_holder = sparse.reciprocal(san.holders)

        users, attributes = sparse.entries(held)
        votes = Product(friends, held, transposed=self.held_by_attribute).at(users, attributes)
        friends_who_agree = np.bincount(attributes, votes, san.n_attributes)
        friends_with_profile = held.T @ (friends @ self.has_profile)
        homophily = (friends_who_agree + PRIOR_HOLDERS) / (friends_with_profile + PRIOR_FRIENDS)
        values_per_user = self.values_of_type.sum(axis=0) * sparse.reciprocal((self.values_of_type > 0).sum(axis=0))
        return {
            "attribute: holders": san.holders,
            "attribute: held by holders' friends": homophily,
            "attribute: holders' friends": held.T @ san.degrees * per_holder,
            "attribute: holders' profile size": held.T @ self.profiles.sizes * per_holder,
            "type: values per user": values_per_user[self.type_of],
        }

    def prefilter(self, rows: Array) -> Array:
        """A cheap, positive score of some users and all attributes, which says where to look closely."""
        san = self.san
        if self.crowds:
            scores = self.crowds.short_walks(rows)
        else:
            scores = self._walk.attribute_block(rows)
            scores *= np.sqrt(san.holders)  # which undoes the damping of the last step
        scores += (san.holders + PRIOR_HOLDERS) * (POPULARITY_WEIGHT / max(1, san.positive.nnz))
        return scores

    def table(self, rows: Array, prefilter: Array, row_of_pair: Array, attributes: Array) -> pd.DataFrame:
        """The features of the pairs (rows[row_of_pair], attributes), given the prefilter's scores of those rows."""
        san = self.san
        profiles = self.profiles
        pairs = _Pairs(self, rows, row_of_pair, attributes)
        users = pairs.users
        topics = profiles.topics

        friends = profiles.friends[rows]
        one_step = profiles.step[rows]
        of_friends = pairs.holders_among(friends)
        lacking = friends @ sparse.pattern(san.negative)
        per_neighbor = sparse.reciprocal(san.degrees + profiles.sizes)

        features = {
            PREFILTER: prefilter[row_of_pair, attributes],
            "friends: holders": of_friends,
            "friends: known to lack it": sparse.values_at(lacking, row_of_pair, attributes),
            "friends: share": pairs.holders_among(one_step),
            "friends: share of the known": of_friends * pairs.per_profile_among(friends),
            "walk: share": prefilter[row_of_pair, attributes] / prefilter.sum(axis=1)[row_of_pair],
            "topics: near": pairs.dot_products(self.near_topics, topics.of_attributes),
            "topics: regression": pairs.dot_products(self.surroundings, self.slopes),
            "user: known friends": (friends @ self.has_profile)[row_of_pair],
            "friends: resource allocation": pairs.holders_among(sparse.scaled(friends, columns=per_neighbor)),
            "friends: close ones": pairs.holders_among(self.close_friends[rows]),
            "friends: similar ones": pairs.holders_among(self.similar_friends[rows]),
            "topics: own": pairs.dot_products(topics.of_users, topics.of_attributes),
            "topics: propagated": pairs.dot_products(self.smoothed_topics, topics.of_attributes),
            "type: values known": sparse.values_at(self.values_of_type, users, self.type_of[attributes]),
            "user: friends": san.degrees[users],
            PROFILE_SIZE: profiles.sizes[users],
        }
        features |= {name: values[attributes] for name, values in self.of_attributes.items()}
        features |= self.crowds.features(users, attributes) if self.crowds else self._from_afar(pairs)
        return pd.DataFrame(features, dtype=np.float32)

    def _from_afar(self, pairs: _Pairs) -> dict[str, Array]:
        """The votes of friends' friends, and of all who share an attribute."""
        profiles = self.profiles
        own_profile = profiles.tfidf[pairs.rows]
        one_step = profiles.step[pairs.rows]
        two_steps = one_step @ profiles.step
        of_two_steps = pairs.holders_among(two_steps)

        features = {
            "topics: far": pairs.dot_products(self.far_topics, profiles.topics.of_attributes),
            "friends: two steps": of_two_steps,
            "friends: two steps, share of the known": of_two_steps * pairs.per_profile_among(two_steps),
            "similar users: broad": pairs.share_among_similar(own_profile, power=1),
            "similar users: near": pairs.share_among_similar(own_profile, power=4),
            "similar users: to friends": pairs.share_among_similar(unit_rows(one_step @ profiles.tfidf), power=3),
        }
        if self.san.n_users <= DENSE_USERS:  # three steps reach too much of a large network
            around = one_step + two_steps + two_steps @ profiles.step
            mean_profile = unit_rows(around @ profiles.tfidf)
            features["friends: surroundings"] = pairs.holders_among(around) * pairs.per_profile_among(around)
            features["similar users: to surroundings"] = pairs.share_among_similar(mean_profile, power=5)
        return features


class _Pairs:
    """The pairs (rows[row_of_pair], attributes). A matrix of `voters` weighs all users for each of `rows`."""

    def __init__(self, features: AttributeFeatures, rows: Array, row_of_pair: Array, attributes: Array) -> None:
        self.features = features
        self.rows = rows
        self.row_of_pair = row_of_pair
        self.users = rows[row_of_pair]
        self.attributes = attributes

    def holders_among(self, voters: Matrix) -> Array:
        """The total weight of the voters who hold the attribute."""
        votes = Product(voters, self.features.profiles.held, transposed=self.features.held_by_attribute)
        return votes.at(self.row_of_pair, self.attributes)

    def per_profile_among(self, voters: Matrix) -> Array:
        """1 over the total weight of the voters who have a profile."""
        return sparse.reciprocal(voters @ self.features.has_profile)[self.row_of_pair]

    def share_among_similar(self, profiles: Matrix, power: int) -> Array:
        """The share of holders among other users, each weighted by a power of their cosine with the row's profile."""
        voters = profiles @ self.features.tfidf_by_attribute
        voters.data **= power
        is_self = voters.indices == np.repeat(self.rows, sparse.counts(voters))
        voters.data[is_self] = 0
        return self.holders_among(voters) * sparse.reciprocal(voters.sum(axis=1))[self.row_of_pair]

    def dot_products(self, of_users: Array, of_attributes: Array) -> Array:
        """Of the user's row of one dense matrix, and the attribute's row of another."""
        if SPARSE_PAIRS * len(self.users) < len(self.rows) * len(of_attributes):
            products = row_products(of_users, of_attributes, self.users, self.attributes)
        else:
            products = (of_users[self.rows] @ of_attributes.T)[self.row_of_pair, self.attributes]
        return np.round(products, DECIMALS)
