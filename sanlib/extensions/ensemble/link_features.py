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
from sanlib.extensions.ensemble.profiles import (
    Feature,
    Profiles,
    both_ways,
    closeness,
    damped,
    overlap,
    unit_rows,
)
from sanlib.extensions.ensemble.recency import Recency
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.random_walk import RandomWalk
from sanlib.solvers.product import Product, row_products
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.triangles import clustering

SCALES = (4, 8, 32)  # of communities, from broad to fine
MOST_TYPES = 8


class Recipe(NamedTuple):
    """What is settled when a model learns, so that a feature means the same on the network that it scores."""

    timed: bool
    repeats: bool
    large: bool
    types: tuple  # of attributes, with a feature each

    @classmethod
    def of(cls, train: SAN, later: SAN) -> Self:
        names = list(commonest_types(train))
        types = names[:MOST_TYPES] if len(names) > 1 else []
        timed = train.history is not None and len(train.history) > 0 and later.history is not None
        repeats = train.history is not None and bool((train.history["count"] > 1).any())
        return cls(timed, repeats, later.n_users > DENSE_USERS, tuple(types))


class LinkFeatures:
    """`named` has functions of (i, j). A name starts with its family, such as "friends: "."""

    def __init__(self, san: SAN, recipe: Recipe) -> None:
        if recipe.timed and san.history is None:
            raise ValueError("The ensemble was tuned on links with times, and this network has none. Tune it again.")
        self.san, self.profiles = san, (p := Profiles(san))
        recency = Recency(san if recipe.repeats else without_repeats(san)) if recipe.timed else None
        self.activity: Array
        self.alive, self.activity = (recency.alive, recency.activity) if recency else (p.friends, san.degrees * 1.0)
        self.walk = (RandomWalk(0.4, solver="local", tolerance=3e-4) if recipe.large else RandomWalk(0.15)).fit(
            damped(san)
        )
        walks = {}  # the local walk only shortlists: its score of a pair depends on the end that it starts from
        if not recipe.large:
            social = RandomWalk(0.15).fit(damped(san.without_attributes()))
            walks = {"walk: SAN": self.walk.link_pairs, "walk: social": social.link_pairs}
        slow: list[Callable] = [
            *(partial(walk, *np.zeros((2, 0), np.int32)) for walk in walks.values()),
            lambda: p.topics,
        ]
        slow += [partial(community_vectors, damped(keep_attributes(san, san.holders > 1)), SCALES)]
        slow += [partial(signed_factors, self.alive, san.user_keys)]
        # On a large network the communities are nearly all of the work, and use the threads themselves.
        *_, places, self.factors = (map if recipe.large else thread_map)(operator.call, slow)
        self.named = self._of_friends() | walks | self._of_places(places) | self._of_profiles(recipe.types)
        if recency:
            self.named |= recency.of_pairs() | _of_both(recency.of_users())

    def table(self, i: Array, j: Array) -> pd.DataFrame:
        columns = np.empty((len(self.named), len(i)), np.float32)
        for column, feature in zip(columns, self.named.values()):
            column[:] = feature(i, j)
        return pd.DataFrame(columns.T, columns=list(self.named), copy=False)

    def _of_friends(self) -> dict[str, Feature]:
        san, friends, degrees = self.san, self.profiles.friends, self.san.degrees
        clustered, per_log = clustering(san.social), AdamicAdar().discount(degrees)
        close = closeness(san)
        of_users = {"friends": degrees, "friends' friends": self.profiles.step @ degrees, "clustering": clustered}
        return {
            "friends: common": overlap(friends),
            "friends: Adamic-Adar": overlap(friends, san.user_weights * per_log),
            "friends: resource allocation": overlap(friends, sparse.reciprocal(degrees)),
            "friends: cosine": overlap(unit_rows(san.social)),
            "friends: clustered": overlap(friends, clustered),
            "friends: close to both": overlap(close),
            "friends: close to one": both_ways(overlap(close, sparse.reciprocal(np.sqrt(degrees)), friends)),
        } | _of_both({f"degree: {name}": values for name, values in of_users.items()})

    def _of_places(self, places: list[Array]) -> dict[str, Feature]:
        friends, (vectors, values) = self.profiles.friends, self.factors
        halves = sparse.scaled(friends, columns=sparse.reciprocal(np.sqrt(self.san.degrees)))
        scaled = np.ascontiguousarray(vectors * np.sqrt(np.abs(values)), np.float32)
        directions, signs = unit_rows(scaled), np.sign(values, dtype=np.float32)
        features: dict[str, Feature] = {
            "paths: length 3": partial(_three_steps, halves, friends),
            "factors: product": partial(_dot, scaled * signs, scaled, 6),
            "factors: signed cosine": partial(_dot, directions * signs, directions, 4),
            "factors: cosine": _cosine(vectors * np.abs(values)),
        }
        return features | {f"communities: {scale} dimensions": _cosine(found) for scale, found in zip(SCALES, places)}

    def _of_profiles(self, types: tuple) -> dict[str, Feature]:
        san, p = self.san, self.profiles
        around, cosine = unit_rows(p.step @ p.own), overlap(p.own)
        mix = sparse.undirected(*san.links, san.n_users, cosine(*san.links))
        of_users = {
            "profile: size": p.sizes,
            "profile: popularity": (p.held @ np.log1p(san.holders)) * sparse.reciprocal(p.sizes),
            "profile: homophily": mix.sum(axis=1) * sparse.reciprocal(san.degrees),
        }
        of_types = {name: unit_rows(p.own[:, np.flatnonzero(san.attribute_types == name)]) for name in types}
        return {
            "attributes: common": overlap(p.held),
            "attributes: resource allocation": overlap(p.held, sparse.reciprocal(san.holders)),
            "attributes: Adamic-Adar": overlap(p.held, san.attribute_weights * AdamicAdar().discount(san.holders)),
            "attributes: cosine": cosine,
            **{f"attributes: cosine of {name!r}": overlap(own) for name, own in of_types.items()},
            "circles: friends' attributes": overlap(around),
            "circles: own and friends' attributes": both_ways(overlap(p.own, other=around)),
            "circles: similar go-between": both_ways(overlap(mix, other=p.friends)),
            "topics: own": _cosine(p.topics[0]),
            "topics: propagated": _cosine(p.smoothed(p.topics[0], 2)),
        } | _of_both(of_users)


def _of_both(of_users: dict[str, Array]) -> dict[str, Feature]:
    ends = ("lower", np.minimum), ("higher", np.maximum)
    return {f"{name}, {end}": partial(_of_ends, choose, of_users[name]) for name in of_users for end, choose in ends}


def _of_ends(choose: np.ufunc, values: Array, i: Array, j: Array) -> Array:
    return choose(values[i], values[j])


def _cosine(vectors: Array) -> Feature:
    unit = np.ascontiguousarray(unit_rows(np.round(vectors, 9)), np.float32)
    return partial(_dot, unit, unit, 4)


def _dot(left: Array, right: Array, decimals: int, i: Array, j: Array) -> Array:
    return np.round(row_products(left, right, i, j), decimals)


def _three_steps(halves: Matrix, friends: Matrix, i: Array, j: Array) -> Array:
    """The sum of 1 / sqrt(degree(x) degree(y)) over the paths i - x - y - j."""
    rows, place = np.unique(i, return_inverse=True)
    scores = np.empty(len(i))
    for start in range(0, len(rows), 500):
        here = (place >= start) & (place < start + 500)
        scores[here] = Product(halves[rows[start : start + 500]] @ halves, friends, friends).at(
            place[here] - start, j[here]
        )
    return scores
