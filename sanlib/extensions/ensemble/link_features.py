"""The ensemble's features of a pair of users. Each is symmetric, and none needs all pairs."""

import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.edits import keep_attributes, without_repeats
from sanlib.core.network import SAN, commonest_types
from sanlib.core.parallel import thread_map
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.ensemble.communities import community_vectors, signed_factors
from sanlib.extensions.ensemble.profiles import Profiles, with_damped_attributes
from sanlib.extensions.ensemble.recency import Recency
from sanlib.extensions.ensemble.similarity import (
    COSINE_DECIMALS,
    Feature,
    both_ways,
    closeness,
    cosine,
    dot_product,
    of_both_users,
    on_links,
    overlap,
    unit_rows,
)
from sanlib.paper.random_walk import RandomWalk
from sanlib.solvers.product import Product
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.triangles import clustering

COMMUNITY_DIMENSIONS = (4, 8, 32)  # from broad communities to fine ones
MOST_TYPES = 8  # of attributes, with a feature each
RESTART = 0.15  # of the exact walks: low, since other features cover what is near
LOCAL_RESTART = 0.4  # of the local walk, whose work grows as 1 / (restart * tolerance)
LOCAL_TOLERANCE = 3e-4
PRODUCT_DECIMALS = 6
USERS_AT_ONCE = 500  # for paths of length 3, whose rows of two steps are long


class FeatureSettings(NamedTuple):
    """What is fixed when a model learns, so that a feature means the same on the network that it scores."""

    timed: bool  # whether the times of links are used
    repeats: bool  # whether their counts and last times are
    large: bool  # whether the network is too large for exact walks
    types: tuple  # of attributes, with a feature each

    @classmethod
    def of(cls, train: SAN, later: SAN) -> Self:
        """The settings that suit a pair of snapshots."""
        types = list(commonest_types(train))
        return cls(
            timed=train.history is not None and len(train.history) > 0 and later.history is not None,
            repeats=train.history is not None and bool((train.history["count"] > 1).any()),
            large=later.n_users > DENSE_USERS,
            types=tuple(types[:MOST_TYPES]) if len(types) > 1 else (),
        )


class LinkFeatures:
    """The features of one network's pairs.

    Attributes
    ----------
    named : dict
        From a name, which starts with its family, to a function of (i, j).
    active_links, activity, walk, factors
        What the shortlists need too: links that are heavier where contact was late and frequent, each user's late
        links, the walk on the SAN, and the leading eigenvectors of `active_links`. Without times, every link is late.
    """

    def __init__(self, san: SAN, settings: FeatureSettings) -> None:
        if settings.timed and san.history is None:
            raise ValueError("The ensemble was tuned on links with times, and this network has none. Tune it again.")
        self.san = san
        self.profiles = Profiles(san)

        recency = None
        self.active_links = self.profiles.friends
        self.activity = san.degrees * 1.0
        if settings.timed:
            recency = Recency(san if settings.repeats else without_repeats(san))
            self.active_links = recency.active_links
            self.activity = recency.activity

        walks = self._set_up_walks(settings.large)
        communities = self._decompose(walks, settings.large)
        self.named = self._of_friends() | walks | self._of_positions(communities) | self._of_profiles(settings.types)
        if recency:
            self.named |= recency.of_pairs() | of_both_users(recency.of_users())

    def table(self, i: Array, j: Array) -> pd.DataFrame:
        """A row for each pair, and a column for each feature."""
        columns = np.empty((len(self.named), len(i)), np.float32)
        for column, feature in zip(columns, self.named.values()):
            column[:] = feature(i, j)
        return pd.DataFrame(columns.T, columns=list(self.named), copy=False)

    def _set_up_walks(self, is_large: bool) -> dict[str, Feature]:
        """Fit `walk`, and return the features of walks."""
        damped = with_damped_attributes(self.san)
        if is_large:  # the local walk only shortlists: its score of a pair depends on the end that it starts from
            self.walk = RandomWalk(LOCAL_RESTART, solver="local", tolerance=LOCAL_TOLERANCE).fit(damped)
            return {}
        self.walk = RandomWalk(RESTART).fit(damped)
        social_walk = RandomWalk(RESTART).fit(self.san.without_attributes().replace(history=None))
        return {"walk: SAN": self.walk.link_pairs, "walk: social": social_walk.link_pairs}

    def _decompose(self, walks: dict[str, Feature], is_large: bool) -> list[Array]:
        """Do all slow linear algebra now, side by side. Sets `factors`, and returns the communities."""
        san = self.san
        no_users = np.zeros(0, np.int32)
        with_shared_attributes = with_damped_attributes(keep_attributes(san, san.holders > 1))

        jobs: list[Callable] = [partial(walk, no_users, no_users) for walk in walks.values()]  # a first call solves
        jobs.append(lambda: self.profiles.topics)
        jobs.append(partial(community_vectors, with_shared_attributes, COMMUNITY_DIMENSIONS))
        jobs.append(partial(signed_factors, self.active_links, san.user_keys))

        # On a large network the communities are nearly all of the work, and use the threads themselves.
        results = [job() for job in jobs] if is_large else list(thread_map(operator.call, jobs))
        communities, self.factors = results[-2:]
        return communities

    def _of_friends(self) -> dict[str, Feature]:
        """Sums over the common friends, each with another weight on a friend, and measures of each user's circle."""
        san = self.san
        friends = self.profiles.friends
        degrees = san.degrees
        clustered = clustering(san.social)
        close = closeness(san)

        of_pairs = {
            "friends: common": overlap(friends),
            "friends: Adamic-Adar": overlap(friends, san.user_weights * sparse.reciprocal_log(degrees)),
            "friends: resource allocation": overlap(friends, sparse.reciprocal(degrees)),
            "friends: cosine": overlap(unit_rows(san.social)),
            "friends: clustered": overlap(friends, clustered),
            "friends: close to both": overlap(close),
            "friends: close to one": both_ways(overlap(close, sparse.reciprocal(np.sqrt(degrees)), friends)),
        }
        of_users = {
            "degree: friends": degrees,
            "degree: friends' friends": self.profiles.step @ degrees,
            "degree: clustering": clustered,
        }
        return of_pairs | of_both_users(of_users)

    def _of_positions(self, communities: list[Array]) -> dict[str, Feature]:
        """Features that see beyond common friends: longer paths, matrix factors and communities."""
        friends = self.profiles.friends
        discounted = sparse.scaled(friends, columns=sparse.reciprocal(np.sqrt(self.san.degrees)))

        vectors, values = self.factors
        scaled = np.ascontiguousarray(vectors * np.sqrt(np.abs(values)), np.float32)
        directions = unit_rows(scaled)
        signs = np.sign(values, dtype=np.float32)

        features: dict[str, Feature] = {
            "paths: length 3": partial(_paths_of_length_3, discounted, friends),
            "factors: product": dot_product(scaled * signs, scaled, PRODUCT_DECIMALS),
            "factors: signed cosine": dot_product(directions * signs, directions, COSINE_DECIMALS),
            "factors: cosine": cosine(vectors * np.abs(values)),
        }
        for dimensions, positions in zip(COMMUNITY_DIMENSIONS, communities):
            features[f"communities: {dimensions} dimensions"] = cosine(positions)
        return features

    def _of_profiles(self, types: tuple) -> dict[str, Feature]:
        """How alike the two profiles are, and those of the users' circles of friends."""
        san = self.san
        profiles = self.profiles
        held = profiles.held
        likeness = overlap(profiles.tfidf)

        features = {
            "attributes: common": overlap(held),
            "attributes: resource allocation": overlap(held, sparse.reciprocal(san.holders)),
            "attributes: Adamic-Adar": overlap(held, san.attribute_weights * sparse.reciprocal_log(san.holders)),
            "attributes: cosine": likeness,
        }
        for name in types:
            of_type = profiles.tfidf[:, np.flatnonzero(san.attribute_types == name)]
            features[f"attributes: cosine of {name!r}"] = overlap(unit_rows(of_type))

        of_circle = unit_rows(profiles.step @ profiles.tfidf)
        alike_friends = on_links(san, likeness)
        features |= {
            "circles: friends' attributes": overlap(of_circle),
            "circles: own and friends' attributes": both_ways(overlap(profiles.tfidf, other=of_circle)),
            "circles: similar go-between": both_ways(overlap(alike_friends, other=profiles.friends)),
            "topics: own": cosine(profiles.topics.of_users),
            "topics: propagated": cosine(profiles.smoothed_topics()),
        }

        of_users = {
            "profile: size": profiles.sizes,
            "profile: popularity": (held @ np.log1p(san.holders)) * sparse.reciprocal(profiles.sizes),
            "profile: homophily": alike_friends.sum(axis=1) * sparse.reciprocal(san.degrees),
        }
        return features | of_both_users(of_users)


def _paths_of_length_3(discounted: Matrix, friends: Matrix, i: Array, j: Array) -> Array:
    """The sum of 1 / sqrt(degree(x) degree(y)) over the paths i - x - y - j."""
    rows, row_of_pair = np.unique(i, return_inverse=True)
    scores = np.empty(len(i))
    for start in range(0, len(rows), USERS_AT_ONCE):
        stop = start + USERS_AT_ONCE
        two_steps = discounted[rows[start:stop]] @ discounted
        here = (row_of_pair >= start) & (row_of_pair < stop)
        scores[here] = Product(two_steps, friends, transposed=friends).at(row_of_pair[here] - start, j[here])
    return scores
