"""The ensemble's features of a pair of users. Each is symmetric, and none needs all pairs."""

import operator
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.edits import keep_attributes
from sanlib.core.network import SAN
from sanlib.core.parallel import spread
from sanlib.core.sparse import Array, Matrix
from sanlib.models.ensemble.communities import community_vectors
from sanlib.models.ensemble.profiles import Profiles, damped, damped_walk, unit_rows
from sanlib.models.random_walk import RandomWalk
from sanlib.solvers.product import Product
from sanlib.solvers.spectrum import DENSE_USERS

Feature = Callable[[Array, Array], Array]
SCALES = (4, 8, 32)  # of communities, from broad to fine


def overlap(matrix: Matrix, weights: Array | None = None, other: Matrix | None = None) -> Feature:
    """The weighted dot product of row i of the matrix, and row j of it or of the other."""
    other = matrix if other is None else other
    return Product(sparse.scaled(matrix, columns=weights), other.T.tocsr(), other).at


def cosine(vectors: Array) -> Feature:
    unit = unit_rows(np.round(vectors, 9)).astype(np.float32)
    return lambda i, j: np.round(np.einsum("ik,ik->i", unit[i], unit[j]), 4)


def link_features(san: SAN) -> dict[str, Feature]:
    """Named functions of (i, j). A name starts with its family, such as "friends: "."""
    p = Profiles(san)
    friends, degrees, holders = p.friends, san.degrees, san.holders
    common = overlap(friends)
    on_links = sparse.undirected(*san.links, san.n_users, common(*san.links))
    clustering = on_links.sum(axis=1) * sparse.reciprocal(degrees * (degrees - 1.0))
    around = unit_rows(p.step @ p.own)
    one_way = overlap(p.own, other=around)
    halves = sparse.scaled(friends, columns=sparse.reciprocal(np.sqrt(degrees)))
    restart = 0.15 if san.n_users <= DENSE_USERS else 0.4
    walks = damped_walk(san, restart), RandomWalk(restart).fit(san.without_attributes())
    slow: list[Callable] = [partial(walk.link_pairs, *np.zeros((2, 0), np.int32)) for walk in walks]
    slow += [lambda: p.topics, partial(community_vectors, damped(keep_attributes(san, holders > 1)), SCALES)]
    # On a large network the communities are nearly all of the work, and use the threads themselves.
    *_, places = (spread if san.n_users <= DENSE_USERS else map)(operator.call, slow)
    features: dict[str, Feature] = {
        "friends: common": common,
        "friends: Adamic-Adar": overlap(friends, san.user_weights * sparse.reciprocal(np.log(np.maximum(degrees, 1)))),
        "friends: resource allocation": overlap(friends, sparse.reciprocal(degrees)),
        "friends: cosine": overlap(unit_rows(san.social)),
        "friends: clustered": overlap(friends, clustering),
        "paths: length 3": partial(_three_steps, halves, friends),
        "walk: SAN": walks[0].link_pairs,
        "walk: social": walks[1].link_pairs,
        "attributes: common": overlap(p.held),
        "attributes: resource allocation": overlap(p.held, sparse.reciprocal(holders)),
        "attributes: cosine": overlap(p.own),
        "circles: friends' attributes": overlap(around),
        "circles: own and friends' attributes": lambda i, j: one_way(i, j) + one_way(j, i),
        "topics: own": cosine(p.topics[0]),
        "topics: propagated": cosine(p.smoothed(p.topics[0], 2)),
    }
    features |= {f"communities: {scale} dimensions": cosine(vectors) for scale, vectors in zip(SCALES, places)}
    mix = sparse.undirected(*san.links, san.n_users, features["attributes: cosine"](*san.links))
    go_between = overlap(mix, other=friends)
    features["circles: similar go-between"] = lambda i, j: go_between(i, j) + go_between(j, i)
    per_user = {
        "degree: friends": degrees,
        "degree: friends' friends": p.step @ degrees,
        "degree: clustering": clustering,
        "profile: size": p.sizes,
        "profile: popularity": (p.held @ np.log1p(holders)) * sparse.reciprocal(p.sizes),
        "profile: homophily": mix.sum(axis=1) * sparse.reciprocal(degrees),
    }
    if san.history is not None and len(san.history):
        more, activity = _history_features(san)
        features |= more
        per_user |= activity
    for name, values in per_user.items():
        features[f"{name}, lower"] = partial(_of_ends, np.minimum, values)
        features[f"{name}, higher"] = partial(_of_ends, np.maximum, values)
    return features


def _of_ends(choose: np.ufunc, values: Array, i: Array, j: Array) -> Array:
    return choose(values[i], values[j])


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


def ages(history: pd.DataFrame, column: str) -> Array:
    """How long ago, as the share of all links that began since: the same scale for years, seconds and snapshots."""
    return 1 - np.searchsorted(np.sort(history["first"]), history[column], side="right") / len(history)


def _history_features(san: SAN) -> tuple[dict[str, Feature], dict[str, Array]]:
    assert san.history is not None
    first, last, count = ages(san.history, "first"), ages(san.history, "last"), san.history["count"].to_numpy()

    def graph(weights: Array) -> Matrix:
        return sparse.undirected(*san.links, san.n_users, weights)

    fresh, repeated = graph(np.exp(-last / 0.2)), graph(count * np.exp(-last / 0.5))
    latest = sparse.row_maxima(fresh)
    features = {
        "recency: common friends": overlap(fresh),
        "recency: resource allocation": overlap(repeated, sparse.reciprocal(repeated.sum(axis=1))),
        "recency: active go-between": overlap(
            sparse.pattern(san.social), latest * sparse.reciprocal(np.sqrt(san.degrees))
        ),
    }
    per_user = {
        "activity: latest": latest,
        "activity: earliest": sparse.row_maxima(graph(first + 0.01)),
        "activity: last links": graph(np.exp(-last / 0.07)).sum(axis=1),
        "activity: recent links": fresh.sum(axis=1),
        "activity: repeats": graph((count - 1) * np.exp(-last / 0.3)).sum(axis=1),
        "activity: friends'": (fresh @ fresh.sum(axis=1)),
    }
    return features, per_user
