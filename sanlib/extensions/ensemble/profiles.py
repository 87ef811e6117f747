"""The matrices of users and their attributes that the features of links and of attributes both use."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from sklearn.utils.extmath import randomized_svd

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.similarity import unit_rows
from sanlib.solvers.spectrum import shares

MOST_TOPICS = 48
ROWS_PER_TOPIC = 4  # a small network gets fewer topics, or they would only copy its profiles
SPARE_DIRECTIONS = 10  # beyond those, which make the randomised SVD more exact
POWER_ITERATIONS = 4
LEAST_RARITY = 0.1  # so that an attribute that everyone holds still counts a little
SMOOTHING_ROUNDS = 2
OWN_SHARE = 0.3  # of a user's smoothed topics, in each round
FRIENDS_SHARE = 0.7
PRIOR_WEIGHT = 0.01  # of the mean topics, which a user gets who is far from every profile


class Topics(NamedTuple):
    """The factors of a low-rank approximation of the profiles, with a column for each topic."""

    of_users: Array
    of_attributes: Array


def with_damped_attributes(san: SAN) -> SAN:
    """The network with lighter links to popular attributes, which would otherwise draw every walk to themselves."""
    weights = san.attribute_weights * sparse.reciprocal(np.sqrt(san.holders))
    return san.replace(positive=sparse.scaled(san.positive, columns=weights), history=None)


class Profiles:
    """A network's matrices in the forms that features need.

    Attributes
    ----------
    friends, held : Matrix
        The social and the positive attribute links, as 0 and 1.
    sizes : array
        Each user's number of attributes.
    step : Matrix
        One step of a random walk among friends. `step @ x` is the mean of x over each user's friends.
    tfidf : Matrix
        Each profile as a vector of length 1, in which rare attributes weigh more.
    """

    def __init__(self, san: SAN) -> None:
        self.san = san
        self.friends = sparse.pattern(san.social)
        self.held = sparse.pattern(san.positive)
        self.sizes = sparse.counts(self.held)
        self.step = sparse.scaled(self.friends, rows=sparse.reciprocal(san.degrees))

        rarity = np.log((1 + san.n_users) / (1 + san.holders)) + LEAST_RARITY
        self.tfidf = unit_rows(sparse.scaled(san.positive, columns=rarity * san.attribute_weights))

    @cached_property
    def topics(self) -> Topics:
        """A rough low-rank approximation of `tfidf`, which does not depend on the order of rows."""
        san = self.san
        n_held = int((san.holders > 0).sum())
        rank = min(MOST_TOPICS, min(san.n_users, n_held) // ROWS_PER_TOPIC)
        if not rank:
            return Topics(np.zeros((san.n_users, 1)), np.zeros((san.n_attributes, 1)))

        columns_by_key = np.argsort(san.attribute_keys)
        matrix = self.tfidf[np.argsort(san.user_keys)][:, columns_by_key]
        _, values, vectors = randomized_svd(
            matrix, rank + SPARE_DIRECTIONS, n_oversamples=0, n_iter=POWER_ITERATIONS, random_state=0
        )

        kept = shares(values, rank, 1e-9)
        of_attributes = (vectors.T * np.sqrt(kept))[np.argsort(columns_by_key)][:, kept > 0]
        return Topics(self.tfidf @ of_attributes, of_attributes)

    def smoothed_topics(self) -> Array:
        """Each user's topics, mixed with the mean of their friends' topics."""
        topics = self.topics.of_users
        for _ in range(SMOOTHING_ROUNDS):
            topics = OWN_SHARE * topics + FRIENDS_SHARE * (self.step @ topics)
        return topics

    def topics_nearby(self, steps: int, restart: float) -> Array:
        """For each user, the mean topics of the users with a profile, weighted by a random walk with restart."""
        topics = self.topics.of_users
        has_profile = self.sizes > 0

        # The last column counts the profiles that the walk meets, to divide by.
        start = np.column_stack([topics, has_profile])
        reached = start
        for _ in range(steps):
            reached = restart * start + (1 - restart) * (self.step @ reached)

        prior = PRIOR_WEIGHT * start[:, :-1].sum(axis=0) / max(1, has_profile.sum())
        return (reached[:, :-1] + prior) / (reached[:, -1:] + PRIOR_WEIGHT)
