"""SAI-SAN and LINK: the paper's two supervised methods for attributes. They score no social links."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sanlib.core import labels, sparse
from sanlib.core.edits import hide_attributes
from sanlib.core.errors import Unsupported, check_count
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.models.base import LOWEST, Model
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.low_rank import LowRank, attribute_ranks
from sanlib.paper.random_walk import RandomWalk
from sanlib.paper.svm import MOST_POSITIVES, LinearScorer, train_svm
from sanlib.solvers.spectrum import DENSE_USERS


class AttributeClassifier(Model):
    floor = LOWEST
    kept_in_pickles = ("scorer", "_classifiers")

    def link_pairs(self, i: Array, j: Array) -> Array:
        raise ValueError(f"{self.name} infers attributes only. SupervisedLinks is its counterpart for social links.")


class SupervisedAttributes(AttributeClassifier):
    """SAI-SAN: a linear SVM on nine scores, from CN, AA, RWwR, and the three low-rank methods at two ranks.

    It learns by hiding the attributes of a further 10% of the users, so no example's features contain its own link.
    """

    name = "SAI-SAN"

    def __init__(self, ranks: Sequence[int] | None = None, seed: int = 0) -> None:
        check_count("seed", seed, 0)
        self.ranks, self.seed = ranks, seed

    @property
    def approximate(self) -> bool:
        return self.san.n_users > DENSE_USERS

    def _features_on(self, san: SAN) -> list[Model]:
        low_rank = [LowRank(rank, of) for of in (None, "cn", "aa") for rank in self.ranks or attribute_ranks(san)]
        return [model.fit(san) for model in (CommonNeighbors(), AdamicAdar(), *low_rank, RandomWalk(0.7))]

    @cached_property
    def features(self) -> list[Model]:
        return self._features_on(self.san)

    @cached_property
    def scorer(self) -> LinearScorer:
        """What the SVM learned: a unit and a weight for each of `features`, and a bias."""
        hidden, rows = hide_attributes(self.san, 0.1, self.seed + 1)
        users, attributes, truth = attribute_examples(self.san, hidden, rows, self.seed)
        models = self._features_on(hidden)
        scores = [model.attribute_pairs(users, attributes) for model in models]
        # C = 1 / n weighs the mean hinge loss against the weights' norm. With a larger C, the walk alone parts the
        # positives from the random negatives, and the few examples left in the margin set the other eight weights
        # by chance, often below 0. The AUC does not notice, but those eight decide the top of a user's list.
        return train_svm(models, scores, truth, c=1 / len(truth))

    def attribute_block(self, rows: Array) -> Array:
        scores = [model.attribute_block(rows) for model in self.features]  # first, while their solvers are remembered
        return self.scorer(scores)


def attribute_examples(
    san: SAN, hidden: SAN, rows: Array, seed: int, ratio: int = 1, most: int = MOST_POSITIVES
) -> tuple[Array, Array, Array]:
    """Training links (user, attribute, is held) of the hidden users, with `ratio` negatives for each positive.

    Negatives are known negative links first, and unknown ones after those. Attributes left without a holder are in
    neither class: they would all be positives, and the classifier would learn that.
    """
    held = hidden.holders > 0

    def some(row: Array, column: Array, count: int) -> tuple[Array, Array]:
        user, column = rows[row[held[column]]], column[held[column]]
        chosen = labels.draw(san.user_keys[user] + san.attribute_keys[column], count, seed)
        return user[chosen], column[chosen]

    positives = some(*sparse.entries(san.positive[rows]), most)
    wanted = ratio * len(positives[0])
    if not wanted:
        raise Unsupported("Too few users share attributes for a classifier to learn from.")
    known = some(*sparse.entries(san.negative[rows]), wanted)
    rng, columns = np.random.default_rng(seed), np.flatnonzero(held)
    row = rng.choice(np.argsort(san.user_keys[rows]), 3 * wanted)
    column = rng.choice(columns[np.argsort(san.attribute_keys[columns])], 3 * wanted)
    drawn = sparse.from_pairs(row, column, (len(rows), san.n_attributes))
    unknown = some(*sparse.entries(drawn > sparse.pattern((san.positive + san.negative)[rows])), wanted - len(known[0]))
    users, attributes = (np.concatenate(ends) for ends in zip(positives, known, unknown))
    if len(users) == len(positives[0]):
        raise Unsupported("The users have every attribute, so a classifier has no negatives to learn from.")
    return users, attributes, np.arange(len(users)) < len(positives[0])
