"""The ensemble's features of a pair of users. Each is symmetric, and none needs all pairs."""

import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.edits import keep_attributes, without_repeats
from sanlib.core.errors import require_memory
from sanlib.core.network import SAN, commonest_types
from sanlib.core.overlap import longer_first
from sanlib.core.parallel import thread_map, with_progress
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.ease import EASE
from sanlib.extensions.ensemble.communities import community_vectors, signed_factors
from sanlib.extensions.ensemble.hubs import HUGE_USERS, is_led_by_hubs, without_hubs
from sanlib.extensions.ensemble.interests import Interests
from sanlib.extensions.ensemble.profiles import Profiles, with_damped_attributes
from sanlib.extensions.ensemble.recency import Recency
from sanlib.extensions.ensemble.similarity import (
    COSINE_DECIMALS,
    Feature,
    closeness,
    cosine,
    dot_product,
    of_both_users,
    on_links,
    overlap,
    overlap_both_ways,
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
EASE_DEGREE = 20  # the mean number of friends from which EASE is worth its time
EASE_USERS = 500  # below which it added nothing
EASE_PENALTIES = (100, 15)  # the first also shortlists
PRODUCT_DECIMALS = 6
USERS_AT_ONCE = 500  # for paths of length 3, whose rows of two steps are long
BYTES_PER_ENTRY = 170  # these two give the peak memory of a large network's features, roughly, as on math-sx
BYTES_PER_USER = 3_500


class FeatureSettings(NamedTuple):
    """What is fixed when a model learns, so that a feature means the same on the network that it scores."""

    timed: bool  # whether the times of links are used
    repeats: bool  # whether their counts and last times are
    large: bool  # whether the network is too large for exact walks
    types: tuple  # of attributes, with a feature each
    huge: bool = False  # whether it is so large that hubs must be avoided
    led_by_hubs: bool = False  # whether it is huge, and many of its links end at hubs
    dense: bool = False  # whether it suits EASE, in size and in density

    @classmethod
    def of(cls, train: SAN, later: SAN) -> Self:
        """The settings that suit a pair of snapshots."""
        types = list(commonest_types(train))
        is_huge = later.n_users > HUGE_USERS
        return cls(
            timed=train.history is not None and len(train.history) > 0 and later.history is not None,
            repeats=train.history is not None and bool((train.history["count"] > 1).any()),
            large=later.n_users > DENSE_USERS,
            types=tuple(types[:MOST_TYPES]) if len(types) > 1 else (),
            huge=is_huge,
            led_by_hubs=is_huge and is_led_by_hubs(train),
            dense=EASE_USERS <= later.n_users <= DENSE_USERS and train.social.nnz >= EASE_DEGREE * train.n_users,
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
    interests : Interests or None
        Likewise, on a network that is led by hubs.
    ease : list of EASE
        Likewise, on a dense network.
    """

    def __init__(self, san: SAN, settings: FeatureSettings) -> None:
        if settings.timed and san.history is None:
            raise ValueError("The ensemble was tuned on links with times, and this network has none. Tune it again.")
        check_memory(san)
        self.san = san
        self.is_huge = settings.huge
        self.profiles = Profiles(san)
        self._without_hubs = without_hubs(san) if self.is_huge else san

        recency = None
        self.active_links = self.profiles.friends
        self.activity = san.degrees * 1.0
        if settings.timed:
            recency = Recency(san if settings.repeats else without_repeats(san))
            self.active_links = recency.active_links
            self.activity = recency.activity

        self.interests = Interests.of(san, self.active_links) if settings.led_by_hubs else None
        walks = self._set_up_walks(settings.large)
        self.ease = [EASE(penalty).fit(san) for penalty in EASE_PENALTIES] if settings.dense else []
        solved = walks | {f"EASE: penalty {model.penalty}": model.link_pairs for model in self.ease}
        communities = self._decompose(solved, settings.large)
        self.named = self._of_friends() | solved | self._of_positions(communities) | self._of_profiles(settings.types)
        if recency:
            self.named |= recency.of_pairs() | of_both_users(recency.of_users())

    def table(self, i: Array, j: Array) -> pd.DataFrame:
        """A row for each pair, and a column for each feature."""
        pairs = longer_first(self.san.degrees, i, j)
        columns = np.empty((len(self.named), len(i)), np.float32)
        for column, feature in zip(columns, self.named.values()):
            column[pairs.positions] = feature(pairs.i, pairs.j)
        return pd.DataFrame(columns.T, columns=list(self.named), copy=False)

    def _set_up_walks(self, is_large: bool) -> dict[str, Feature]:
        """Fit `walk`, and return the features of walks."""
        damped = with_damped_attributes(self._without_hubs)
        if is_large:  # the local walk only shortlists: its score of a pair depends on the end that it starts from
            self.walk = RandomWalk(LOCAL_RESTART, solver="local", tolerance=LOCAL_TOLERANCE).fit(damped)
            return {}
        self.walk = RandomWalk(RESTART).fit(damped)
        social_walk = RandomWalk(RESTART).fit(self.san.without_attributes().replace(history=None))
        return {"walk: SAN": self.walk.link_pairs, "walk: social": social_walk.link_pairs}

    def _decompose(self, solved: dict[str, Feature], is_large: bool) -> list[Array]:
        """Do all slow linear algebra now, side by side. Sets `factors`, and returns the communities."""
        san = self.san
        no_users = np.zeros(0, np.int32)
        with_shared_attributes = with_damped_attributes(keep_attributes(san, san.holders > 1))

        jobs: list[Callable] = [partial(feature, no_users, no_users) for feature in solved.values()]  # a call solves
        jobs.append(lambda: self.profiles.topics)
        jobs.append(partial(community_vectors, with_shared_attributes, COMMUNITY_DIMENSIONS, rough=self.is_huge))
        jobs.append(partial(signed_factors, self.active_links, san.user_keys))

        # On a large network the communities are nearly all of the work, and use the threads themselves.
        results = map(operator.call, jobs) if is_large else thread_map(operator.call, jobs)
        *_, communities, self.factors = with_progress(results, "Describing the network", len(jobs))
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
            "friends: close to one": overlap_both_ways(close, sparse.reciprocal(np.sqrt(degrees)), friends),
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
        per_root_degree = sparse.reciprocal(np.sqrt(self.san.degrees))
        first_step = sparse.scaled(friends, columns=per_root_degree)
        second_step = sparse.scaled(sparse.pattern(self._without_hubs.social), columns=per_root_degree)

        vectors, values = self.factors
        scaled = np.ascontiguousarray(vectors * np.sqrt(np.abs(values)), np.float32)
        directions = unit_rows(scaled)
        signs = np.sign(values, dtype=np.float32)

        features: dict[str, Feature] = {
            "paths: length 3": partial(_paths_of_length_3, first_step, second_step, friends),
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

        alike_friends = on_links(san, likeness)
        features |= self._of_circles() | {
            "circles: similar go-between": overlap_both_ways(alike_friends, None, profiles.friends),
            "topics: own": cosine(profiles.topics.of_users),
            "topics: propagated": cosine(profiles.smoothed_topics()),
        }

        of_users = {
            "profile: size": profiles.sizes,
            "profile: popularity": (held @ np.log1p(san.holders)) * sparse.reciprocal(profiles.sizes),
            "profile: homophily": alike_friends.sum(axis=1) * sparse.reciprocal(san.degrees),
        }
        return features | of_both_users(of_users)

    def _of_circles(self) -> dict[str, Feature]:
        """How well each user's attributes, and those of their friends, match the attributes of the other's friends."""
        profiles = Profiles(self._without_hubs) if self.is_huge else self.profiles
        of_circle = unit_rows(profiles.step @ profiles.tfidf)
        features = {
            "circles: friends' attributes": overlap(of_circle),
            "circles: own and friends' attributes": overlap_both_ways(profiles.tfidf, None, of_circle),
        }
        if self.interests is None:
            return features

        own, circle = self.interests
        lift = dot_product(own, circle, COSINE_DECIMALS)
        lift_back = dot_product(circle, own, COSINE_DECIMALS)
        return features | {
            "circles: friends' interests": dot_product(circle, circle, COSINE_DECIMALS),
            "circles: lift, lower": lambda i, j: np.maximum(0, np.minimum(lift(i, j), lift_back(i, j))),
            "circles: lift, higher": lambda i, j: np.maximum(0, np.maximum(lift(i, j), lift_back(i, j))),
        }


def check_memory(san: SAN) -> None:
    """Refuse a network whose features cannot fit."""
    size = BYTES_PER_ENTRY * (san.social.nnz + san.positive.nnz) + BYTES_PER_USER * san.n_users
    advice = "AdamicAdar (--method aa) needs far less."
    require_memory(size, f"The ensemble, on {san.n_users:,} users and {san.social.nnz // 2:,} links,", advice)


def _paths_of_length_3(first_step: Matrix, second_step: Matrix, friends: Matrix, i: Array, j: Array) -> Array:
    """The sum of 1 / sqrt(degree(x) degree(y)) over the paths i - x - y - j."""
    # The paths start from j, which in the order of `longer_first` has fewer friends.
    order = np.argsort(j, kind="stable")
    rows, row_of_pair = np.unique(j[order], return_inverse=True)
    scores = np.empty(len(i))
    for start in range(0, len(rows), USERS_AT_ONCE):
        stop = start + USERS_AT_ONCE
        two_steps = Product(first_step[rows[start:stop]] @ second_step, friends, transposed=friends)
        here = slice(*np.searchsorted(row_of_pair, [start, stop]))
        scores[order[here]] = two_steps.at(row_of_pair[here] - start, i[order[here]])
    return scores
