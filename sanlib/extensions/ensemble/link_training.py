"""How the ensemble learns social links: from the shortlists that it will rank, and a sample of all other pairs.

`training_pairs` picks the pairs, and `learn_links` fits a `LinkClassifier` to them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.network import SAN
from sanlib.core.pair_sample import sample_pairs
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.blend import (
    FOR_DENSE_NETWORKS,
    FOR_HIDDEN_LINKS,
    FOR_LINKS_TO_HUBS,
    FOR_NEW_LINKS,
    Blend,
    has_enough_examples,
)
from sanlib.extensions.ensemble.bonus import BONUS
from sanlib.extensions.ensemble.importance import permutation_importance, shapley
from sanlib.extensions.ensemble.link_features import FeatureSettings, LinkFeatures, check_memory
from sanlib.extensions.ensemble.shortlists import Shortlists
from sanlib.solvers.logistic import logistic

# The number of negatives from the shortlists grows with the number of new links, up to a limit on time and memory.
FEWEST_LISTED = 5_000
LISTED_PER_LINK = 100
MOST_LISTED = 60_000

EVEN_LINKS = 110  # with this many new links to learn from, the blend and the simple score have equal weight

MOMENTUM = ["momentum: lower", "momentum: higher"]
MOMENTUM_RATIO = 10  # the weight of all negatives against all positives, in its regression
MOMENTUM_C = 0.1
MOMENTUM_SHRINKAGE = 0.9
MOST_GROWTH = 0.75  # a network with a larger share of new links is taken for another, and not for a later snapshot

FACTOR_OF_FAMILY = {  # what `explain` calls each family of features
    "friends": "common friends",
    **dict.fromkeys(("attributes", "circles", "topics", "profile"), "shared attributes"),
    **dict.fromkeys(("paths", "walk", "factors", "communities", "EASE"), "longer paths"),
    "degree": "popularity",
    "recency": "recent common friends",
    **dict.fromkeys(("activity", "momentum"), "recent activity"),
}


class TrainingPairs(NamedTuple):
    """Pairs with their features and the number of pairs that each stands for.

    The last two fields count the other links that each of its two users gained in the same interval.
    """

    features: pd.DataFrame
    is_link: Array
    weights: Array
    gained_by_first: Array
    gained_by_second: Array

    @property
    def link_weights(self) -> Array:
        """What a new link counts for. Links between users who are in a burst of activity say much the same thing."""
        return 1 / np.sqrt(1 + np.minimum(self.gained_by_first, self.gained_by_second))


@dataclass(frozen=True)
class LinkClassifier:
    """From the features of pairs to their log-odds.

        log-odds = fallback_weight * (simple score + shift) + (1 - fallback_weight) * blend + momentum + bonus

    The fewer links the blend has learned from, the higher the weight of the simple score. Without a blend it has all.
    """

    settings: FeatureSettings
    blend: Blend | None = None
    fallback_weight: float = 1
    shift: float = 0  # from the simple score to log-odds
    earlier_links: Array | None = None  # for momentum: the keys of the links before the interval that was learned from
    momentum: Array | None = None  # its two coefficients
    importances: pd.DataFrame = field(default_factory=pd.DataFrame)
    bonus_types: tuple = ()  # see `bonus`

    def __call__(self, features: pd.DataFrame) -> Array:
        scores = simple_score(features)
        if self.blend is not None:
            scores = self.fallback_weight * (scores + self.shift) + (1 - self.fallback_weight) * self.blend(features)
        if MOMENTUM[0] in features:
            scores = scores + features[MOMENTUM].to_numpy() @ self.momentum
        if BONUS in features:
            scores = scores + features[BONUS].to_numpy()
        return scores

    def links_gained(self, san: SAN) -> Array | None:
        """Each user's links since the training network, if momentum is in use and `san` is a later snapshot of it."""
        i, j = san.links
        if self.earlier_links is None or not len(i):
            return None
        is_new = ~np.isin(san.pair_keys(i, j), self.earlier_links)
        if not 0 < is_new.mean() < MOST_GROWTH:
            return None
        return np.bincount(np.r_[i[is_new], j[is_new]], minlength=san.n_users)

    def factors(self, pair: pd.DataFrame) -> dict[str, float]:
        """Named parts that add up to the score of one pair."""
        typical = pair * 0 if self.blend is None else self.blend.typical
        return shapley(self, pair, typical.reindex(columns=pair.columns, fill_value=0), FACTOR_OF_FAMILY)


def simple_score(features: pd.DataFrame) -> Array:
    """AA-SAN on about the scale of log-odds. Longer paths order its ties, and the pairs that share nothing."""
    longer_paths = "walk: SAN" if "walk: SAN" in features else "paths: length 3"
    names = ["friends: Adamic-Adar", "attributes: Adamic-Adar", longer_paths]
    friends, attributes, paths = features[names].to_numpy(np.float64).T
    return 2 * np.log(friends + attributes + 0.1) + 0.1 * np.log(paths + 1e-12)


def with_momentum(features: pd.DataFrame, gained_by_first: Array, gained_by_second: Array) -> pd.DataFrame:
    """Add the numbers of links that the two users gained in the last interval. They stand in for times of links."""
    lower = np.log1p(np.minimum(gained_by_first, gained_by_second), dtype=np.float32)
    higher = np.log1p(np.maximum(gained_by_first, gained_by_second), dtype=np.float32)
    return features.assign(**dict(zip(MOMENTUM, (lower, higher))))


def learn_links(tasks: Sequence[LinkTask], seed: int, in_time: bool) -> LinkClassifier:
    """Learn from the new links of all the tasks together.

    `in_time` says that there is one task, whose earlier network is a real one, and not made by hiding random links.
    """
    check_memory(tasks[0].later)  # which is scored next
    settings = FeatureSettings.of(tasks[0].train, tasks[0].later)
    if not in_time:
        settings = settings._replace(timed=False)

    folds = [training_pairs(task, settings, seed + fold, 1 / len(tasks)) for fold, task in enumerate(tasks)]
    pairs = _joined(folds)
    if not has_enough_examples(pairs.is_link):
        return LinkClassifier(settings)

    purpose = FOR_NEW_LINKS if in_time else FOR_HIDDEN_LINKS
    if settings.led_by_hubs and settings.timed:
        purpose = FOR_LINKS_TO_HUBS
    link_weights = pairs.link_weights
    if settings.dense and not in_time:
        purpose = FOR_DENSE_NETWORKS
        link_weights = np.ones(len(link_weights))  # a user with many hidden links is popular, and in no burst
    blend = Blend(pairs.features, pairs.is_link, pairs.weights, link_weights, purpose, seed)

    fallback_weight = 1 / (1 + (pairs.is_link.sum() / EVEN_LINKS) ** 2)
    links = pairs.features[pairs.is_link]
    shift = np.mean(blend(links) - simple_score(links))
    classifier = LinkClassifier(settings, blend, float(fallback_weight), float(shift))

    if in_time and not settings.timed:
        pairs = pairs._replace(features=with_momentum(pairs.features, pairs.gained_by_first, pairs.gained_by_second))
        earlier_links = tasks[0].train.pair_keys(*tasks[0].train.links)
        classifier = replace(classifier, earlier_links=earlier_links, momentum=_learn_momentum(pairs, blend))
    return replace(classifier, importances=_importances(classifier, pairs))


def training_pairs(task: LinkTask, settings: FeatureSettings, seed: int, share: float) -> TrainingPairs:
    """The task's new links, negatives from the users' shortlists, and random negatives from off those lists.

    All are described in the earlier network. `share` is this task's part of the limits on their numbers.
    """
    features = LinkFeatures(task.train, settings)
    n_links = len(task.positives[0])
    n_listed = int(min(share * MOST_LISTED, FEWEST_LISTED + LISTED_PER_LINK * n_links))
    i, j, is_link, weights = sample_pairs(task, Shortlists(features), n_listed, seed, share)

    gained = np.bincount(np.concatenate(task.positives), minlength=task.train.n_users)
    return TrainingPairs(features.table(i, j), is_link, weights, gained[i] - is_link, gained[j] - is_link)


def _joined(folds: list[TrainingPairs]) -> TrainingPairs:
    features, *arrays = zip(*folds)
    return TrainingPairs(pd.concat(features, ignore_index=True), *map(np.concatenate, arrays))


def _learn_momentum(pairs: TrainingPairs, blend: Blend) -> Array:
    """The two coefficients of momentum, from a regression on it and the blend's score.

    No earlier interval exists to learn them from. Each user's other new links in this one stand in. Those say more
    than the last interval's would, so the coefficients are cut to under half.
    """
    is_link = pairs.is_link
    link_weights = pairs.link_weights
    other_weights = pairs.weights * MOMENTUM_RATIO * link_weights[is_link].sum() / pairs.weights[~is_link].sum()

    terms = np.column_stack([pairs.features[MOMENTUM], blend(pairs.features)])
    coefficients = logistic(terms, is_link, np.where(is_link, link_weights, other_weights), MOMENTUM_C)
    of_momentum = coefficients[:2]
    of_blend = max(coefficients[2], 0)  # about 1
    return MOMENTUM_SHRINKAGE * of_momentum / (1 + of_blend)


def _importances(classifier: LinkClassifier, pairs: TrainingPairs) -> pd.DataFrame:
    """For the pairs with a common friend and for the others, as far as each kind has links and non-links."""
    is_near = pairs.features["friends: common"].to_numpy() > 0
    kinds = {"Common friend": is_near, "No common friend": ~is_near}
    kinds = {kind: mask for kind, mask in kinds.items() if 0 < pairs.is_link[mask].sum() < mask.sum()}
    if not kinds:
        kinds = {"All pairs": np.ones(len(is_near), bool)}

    columns = {}
    for kind, mask in kinds.items():
        columns[kind] = permutation_importance(classifier, pairs.features[mask], pairs.is_link[mask])
    return pd.DataFrame(columns)
