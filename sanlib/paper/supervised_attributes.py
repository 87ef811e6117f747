"""SAI-SAN, supervised attribute inference (section 3.2.2): an SVM whose features are the unsupervised scores.

The features of a user and an attribute are nine scores (section 5.1): CN-SAN, AA-SAN, RWwR-SAN, and the three
low-rank methods at two ranks each. Positive attribute links are the positive examples, and negative attribute links
the negative ones.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sanlib.core import labels, sparse
from sanlib.core.edits import hide_attributes
from sanlib.core.errors import Unsupported, check_count
from sanlib.core.network import SAN
from sanlib.core.pairs import Examples
from sanlib.core.sparse import Array, Matrix
from sanlib.models.base import Model
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.low_rank import LowRank, attribute_ranks
from sanlib.paper.random_walk import RandomWalk
from sanlib.paper.svm import MOST_POSITIVES, LinearScorer, train_svm
from sanlib.solvers.spectrum import DENSE_USERS

HIDDEN_USERS = 0.1  # the share whose attributes are hidden to learn from, as in the paper's test
RESTART = 0.7  # the paper's, for attributes
SPARE_DRAWS = 3  # for each unknown link that is wanted, since some draws repeat, or hit a known link


class AttributeClassifier(Model):
    """The base of the methods that infer attributes only."""

    _has_negative_scores = True

    def link_pairs(self, i: Array, j: Array) -> Array:
        raise ValueError(f"{self.name} infers attributes only. SupervisedLinks is its counterpart for social links.")


class SupervisedAttributes(AttributeClassifier):
    """SAI-SAN: a linear SVM on nine unsupervised scores. It infers attributes only, and has nothing to tune.

    It learns from the fitted network, by hiding the attributes of 10% of the users who have any there. So no example's
    features contain its own link.

    Parameters
    ----------
    ranks : sequence of int, optional
        The ranks of the low-rank features. By default they are the paper's 100 and 1,000, or 2% and 20% of the users
        below 2,000 users, or 20 and 50 above 8,000.
    seed : int
        Decides which users are hidden, and which examples are drawn.

    Attributes
    ----------
    scorer : LinearScorer
        What the SVM learned: `units` and `weights` with an entry for each feature, and a `bias`.

    References
    ----------
    Gong et al. 2012, sections 3.2.2 and 5.1.

    Examples
    --------
    >>> from sanlib import synthesize
    >>> model = SupervisedAttributes().fit(synthesize(200)[-1])
    >>> len(model.infer(["u1"], k=3)), len(model.scorer.weights)
    (3, 9)
    """

    name = "SAI-SAN"
    _kept_in_pickles = ("scorer",)

    def __init__(self, ranks: Sequence[int] | None = None, seed: int = 0) -> None:
        check_count("seed", seed, 0)
        self.ranks = ranks
        self.seed = seed

    @property
    def approximate(self) -> bool:
        """Whether the network is too large for the exact walk."""
        return self.san.n_users > DENSE_USERS

    def _fit_features(self, san: SAN) -> list[Model]:
        ranks = self.ranks or attribute_ranks(san)
        low_rank = [LowRank(rank, of) for of in (None, "cn", "aa") for rank in ranks]
        return [model.fit(san) for model in (CommonNeighbors(), AdamicAdar(), *low_rank, RandomWalk(RESTART))]

    @cached_property
    def _feature_models(self) -> list[Model]:
        return self._fit_features(self.san)

    @cached_property
    def scorer(self) -> LinearScorer:
        """What the SVM learned. The features are CN, AA, LRA, CN+LRA and AA+LRA at each rank, and the walk."""
        hidden, rows = hide_attributes(self.san, HIDDEN_USERS, self.seed + 1)
        users, attributes, is_link = attribute_examples(self.san, hidden, rows, self.seed)
        models = self._fit_features(hidden)
        scores = [model._attribute_pairs(users, attributes) for model in models]

        # C = 1 / n weighs the mean hinge loss against the weights' norm. With a larger C, the walk alone parts the
        # positives from the random negatives, and the few examples left in the margin set the other eight weights
        # by chance, often below 0. The AUC does not notice, but those eight decide the top of a user's list.
        return train_svm(models, scores, is_link, c=1 / len(is_link))

    def attribute_block(self, rows: Array) -> Array:
        # The scores come before the training. Other models have often just decomposed this network, and `solvers.memo`
        # keeps only the latest decompositions.
        scores = [model.attribute_block(rows) for model in self._feature_models]
        return self.scorer(scores)


def attribute_examples(san: SAN, hidden: SAN, rows: Array, seed: int) -> Examples:
    """Attribute links of the users in `rows`, whose profiles `hidden` lacks: positives, and as many negatives.

    Negatives are known negative links first, and unknown links after those. Attributes that are left without a holder
    are in neither class: they would all be positives, and the classifier would learn that.
    """
    has_holder = hidden.holders > 0

    def draw(links: Matrix, count: int) -> Array:
        """Some links of a matrix with a row for each of `rows`, as a row of users over a row of attributes."""
        row, column = sparse.entries(links)
        keep = has_holder[column]
        users = rows[row[keep]]
        attributes = column[keep]
        chosen = labels.draw(san.user_keys[users] + san.attribute_keys[attributes], count, seed)
        return np.array([users[chosen], attributes[chosen]])

    positives = draw(san.positive[rows], MOST_POSITIVES)
    n_positives = positives.shape[1]
    if not n_positives:
        raise Unsupported("Too few users share attributes for a classifier to learn from.")

    known = draw(san.negative[rows], n_positives)
    unknown_links = _random_unknown_links(san, rows, np.flatnonzero(has_holder), SPARE_DRAWS * n_positives, seed)
    unknown = draw(unknown_links, n_positives - known.shape[1])

    users, attributes = np.hstack([positives, known, unknown])
    if len(users) == n_positives:
        raise Unsupported("The users have every attribute, so a classifier has no negatives to learn from.")
    return Examples(users, attributes, np.arange(len(users)) < n_positives)


def _random_unknown_links(san: SAN, rows: Array, columns: Array, draws: int, seed: int) -> Matrix:
    """A row for each of `rows`, with links to these columns that are neither positive nor negative."""
    rng = np.random.default_rng(seed)
    row = rng.choice(np.argsort(san.user_keys[rows]), draws)
    column = rng.choice(columns[np.argsort(san.attribute_keys[columns])], draws)
    drawn = sparse.from_pairs(row, column, (len(rows), san.n_attributes))
    return drawn > sparse.pattern((san.positive + san.negative)[rows])
