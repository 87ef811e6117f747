"""SLP-I, SLP-II, SLP-SAN-III and SLP-SAN-VI: an SVM over the scores of the unsupervised methods."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sanlib.core.errors import check_choice
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.models.learner import Reranker
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.low_rank import LowRank
from sanlib.paper.random_walk import RandomWalk
from sanlib.paper.supervised_attributes import SupervisedAttributes
from sanlib.paper.svm import MOST_POSITIVES, LinearScorer, train_svm
from sanlib.solvers.spectrum import SPARSE_RANKS

VARIANTS = {"I": "SLP-I", "II": "SLP-II", "III": "SLP-SAN-III", "VI": "SLP-SAN-VI"}
Feature = tuple[Model, bool]  # an unfitted model, and whether it sees attributes


class CommonAttributes(CommonNeighbors):
    """The number of attributes that two users share."""

    name = "Common attributes"

    @cached_property
    def link_votes(self) -> Array:
        return np.r_[np.zeros(self.san.n_users), self.san.attribute_weights]


class SupervisedLinks(Reranker):
    """A linear SVM on the six unsupervised scores, trained on the new links and as many random negatives.

    Variant "I" takes the six from the social network, "II" adds the number of common attributes, "III" takes the six
    from the SAN, and "VI" takes all twelve. `tune` first chooses their ranks (up to 200) and restart probability,
    unless tuned models are given as `social` and `joint`. Attributes are inferred by SAI-SAN.
    """

    def __init__(
        self, variant: str = "VI", seed: int = 0, social: Sequence[Model] = (), joint: Sequence[Model] = ()
    ) -> None:
        check_choice("variant", variant, tuple(VARIANTS))
        self.variant, self.seed, self.name = variant, seed, VARIANTS[variant]
        self.social, self.joint = [model.bare() for model in social], [model.bare() for model in joint]

    def learn(self, task: LinkTask) -> tuple[list[Feature], LinearScorer]:
        i, j, truth = task.examples(ratio=1, seed=self.seed, most=MOST_POSITIVES)
        features: list[Feature] = []
        if self.variant != "III":
            features += [(model, False) for model in self.social or _tuned(task.train.without_attributes(), task)]
        if self.variant == "II":
            features.append((CommonAttributes(), True))
        if self.variant in ("III", "VI"):
            features += [(model, True) for model in self.joint or _tuned(task.train, task)]
        models = _fitted(features, task.train)
        return features, train_svm(models, [model.score_rows(i, j) for model in models], truth)

    @cached_property
    def features(self) -> list[Model]:
        """The models whose scores the SVM combines."""
        return _fitted(self.knowledge[0], self.link_network)

    @property
    def one_sided(self) -> bool:
        return self.approximate

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self.knowledge[1](model.link_pairs(i, j) for model in self.features)

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self.knowledge[1](model.link_block(rows, start) for model in self.features)

    @cached_property
    def _attributes(self) -> Model:
        return SupervisedAttributes(seed=self.seed).fit(self.san)

    def attribute_block(self, rows: Array) -> Array:
        return self._attributes.attribute_block(rows)


def _tuned(train: SAN, task: LinkTask) -> list[Model]:
    ranks = [rank for rank in LowRank().values(train) if rank <= SPARSE_RANKS[-1]]
    models = [CommonNeighbors(), AdamicAdar(), *(LowRank(of=of, grid=ranks) for of in (None, "cn", "aa")), RandomWalk()]
    return [model.tune(train, task.later, task.scope).bare() for model in models]


def _fitted(features: list[Feature], san: SAN) -> list[Model]:
    bare = san.without_attributes()
    return [model.unfitted().fit(san if attributes else bare) for model, attributes in features]
