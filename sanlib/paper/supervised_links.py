"""SLP, supervised link prediction (section 3.2.2): an SVM whose features are the scores of the unsupervised methods.

F is the six scores (CN, AA, the three low-rank methods and the walk) on the social network alone, and F_SAN the same
six on the SAN.

    SLP-I        F
    SLP-II       F, and the number of common attributes
    SLP-SAN-III  F_SAN
    SLP-SAN-VI   F and F_SAN
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

from sanlib.core.errors import check_choice
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array
from sanlib.models import top_k
from sanlib.models.base import Model
from sanlib.models.learner import Learner
from sanlib.models.scoring import score_pairs
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.common_neighbors import CommonAttributes, CommonNeighbors
from sanlib.paper.low_rank import LowRank
from sanlib.paper.random_walk import RandomWalk
from sanlib.paper.supervised_attributes import SupervisedAttributes
from sanlib.paper.svm import MOST_POSITIVES, LinearScorer, train_svm
from sanlib.solvers.spectrum import DENSE_USERS, SPARSE_RANKS
from sanlib.solvers.top import TopLists, merged

VARIANTS = {"I": "SLP-I", "II": "SLP-II", "III": "SLP-SAN-III", "VI": "SLP-SAN-VI"}
ALL_PAIRS_USERS = DENSE_USERS  # above this, `recommend` ranks a shortlist
SHORTLIST = 30  # candidates beyond k, from each of the walk and Adamic-Adar
SHORTLIST_RESTART = 0.5


class Feature(NamedTuple):
    """An unfitted model, and whether it scores the SAN or the social network alone."""

    model: Model
    sees_attributes: bool


class Classifier(NamedTuple):
    """All that SLP learns."""

    features: list[Feature]
    scorer: LinearScorer


class SupervisedLinks(Learner):
    """SLP: a linear SVM on the six unsupervised scores, trained on new links and as many random negatives.

    `tune` first chooses the features' ranks (up to 200) and restart probability, and then trains the SVM. A model that
    was never tuned learns from a held-out part of its network. Attributes are inferred by SAI-SAN.

    Parameters
    ----------
    variant : {"I", "II", "III", "VI"}
        "I" takes the six scores from the social network, and "II" adds the number of common attributes. "III" takes
        the six from the SAN, and "VI" takes all twelve.
    seed : int
        Decides which examples are drawn.
    social, joint : sequence of Model
        Tuned models to use as the features on the social network, and on the SAN. By default it tunes its own.

    References
    ----------
    Gong et al. 2012, section 3.2.2.

    Examples
    --------
    >>> from sanlib import evaluate_links, synthesize
    >>> first, second, third = synthesize(200)
    >>> model = SupervisedLinks("III").tune(first, second, "any")
    >>> evaluate_links(model, second, third, "any").auc > 0.7
    True
    """

    _has_negative_scores = True

    def __init__(
        self, variant: str = "VI", seed: int = 0, social: Sequence[Model] = (), joint: Sequence[Model] = ()
    ) -> None:
        check_choice("variant", variant, tuple(VARIANTS))
        self.variant = variant
        self.seed = seed
        self.social = [model._without_networks() for model in social]
        self.joint = [model._without_networks() for model in joint]
        self.name = VARIANTS[variant]

    def __sklearn_clone__(self) -> Self:
        """The models that were given as features stay tuned. That is the user's work, which `tune` would not redo."""
        twin = super().__sklearn_clone__()
        twin.social = [model.unfitted() for model in self.social]
        twin.joint = [model.unfitted() for model in self.joint]
        return twin

    def _learn(self, task: LinkTask) -> Classifier:
        examples = task.examples(ratio=1, seed=self.seed, most=MOST_POSITIVES)
        features = self._choose_features(task)
        models = _fitted(features, task.train)
        scores = [score_pairs(model, examples.i, examples.j) for model in models]
        return Classifier(features, train_svm(models, scores, examples.is_link))

    def _choose_features(self, task: LinkTask) -> list[Feature]:
        features = []
        if self.variant in ("I", "II", "VI"):
            models = self.social or _six_tuned_methods(task.train.without_attributes(), task)
            features += [Feature(model, sees_attributes=False) for model in models]
        if self.variant == "II":
            features.append(Feature(CommonAttributes(), sees_attributes=True))
        if self.variant in ("III", "VI"):
            models = self.joint or _six_tuned_methods(task.train, task)
            features += [Feature(model, sees_attributes=True) for model in models]
        return features

    @cached_property
    def _feature_models(self) -> list[Model]:
        return _fitted(self._learned_state.features, self._link_network)

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self._learned_state.scorer(model.link_pairs(i, j) for model in self._feature_models)

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self._learned_state.scorer(model.link_block(rows, start) for model in self._feature_models)

    @cached_property
    def _attribute_model(self) -> Model:
        return SupervisedAttributes(seed=self.seed).fit(self.san)

    def attribute_block(self, rows: Array) -> Array:
        return self._attribute_model.attribute_block(rows)

    # On a large network the walk is approximate, and twelve scores of every pair would take too long.

    @property
    def approximate(self) -> bool:
        """Whether the network is too large for the exact walk."""
        return self.san.n_users > DENSE_USERS

    @property
    def _is_one_sided(self) -> bool:
        return self.approximate

    def _shortlists_links(self, allowed: Array | None) -> bool:
        return allowed is None and self.san.n_users > ALL_PAIRS_USERS

    @cached_property
    def _candidate_generators(self) -> list[Model]:
        return [RandomWalk(SHORTLIST_RESTART).fit(self.san), AdamicAdar().fit(self.san)]

    def top_links(self, rows: Array, k: int) -> TopLists:
        if not self._shortlists_links(None):
            return super().top_links(rows, k)
        shortlists = merged([model.top_links(rows, k + SHORTLIST).columns for model in self._candidate_generators])
        return top_k.top_of_shortlists(self, rows, shortlists, k)


def _six_tuned_methods(train: SAN, task: LinkTask) -> list[Model]:
    ranks = [rank for rank in LowRank().values(train) if rank <= SPARSE_RANKS[-1]]
    low_rank = [LowRank(of=of, grid=ranks) for of in (None, "cn", "aa")]
    models = [CommonNeighbors(), AdamicAdar(), *low_rank, RandomWalk()]
    return [model.tune(train, task.later, task.scope)._without_networks() for model in models]


def _fitted(features: list[Feature], san: SAN) -> list[Model]:
    social_network = san.without_attributes()
    return [feature.model.unfitted().fit(san if feature.sees_attributes else social_network) for feature in features]
