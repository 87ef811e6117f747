"""The classifier: the log-odds of two logistic regressions and of boosted trees, averaged.

One regression attends to the top of the ranking, because its negatives weigh far more than its positives. The other
attends to all of the ranking. The trees find what features mean together.

On a huge network that is led by hubs, most hits go to a few dozen of them. With dozens of features of single users, a
classifier learns which of those had a good interval, and that does not last. So half of the blend is then a *steady*
regression, which has one slope for each feature, and sees of a single user only how active they are.
"""

import operator
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier

from sanlib.core.pair_sample import inclusion_probabilities
from sanlib.core.parallel import one_thread, thread_map, with_progress
from sanlib.core.sparse import Array
from sanlib.solvers.forest import Forest
from sanlib.solvers.logistic import logistic

FEWEST = 12  # examples of each class that a blend needs
TYPICAL_ROWS = 32  # kept as the background against which a score is explained
PAIRS_AT_ONCE = 100_000  # to score, which bounds the memory of their features
DECIMALS = 8

# A ratio is the weight of all negatives against that of all positives.
WHOLE_RATIO = 2
TOP_RATIO = 300  # at least: the sparser the network, the thinner the top of its ranking
TOP_SHARE_OF_RATIO = 150  # so the ratio is also at least this fraction of the true one
TOP_WEIGHT = 0.7  # of the regressions' part of the blend
WHOLE_WEIGHT = 0.3
STEADY_SHARE_OF_RATIO = 10
STEADY_FEATURES = ("activity: overall", "activity: contacts within 0.07", "circles")  # besides those of the pair

# A feature x enters as asinh(x / unit). The unit is a quantile of its sizes.
UNIT_QUANTILE = 0.3
WALK_UNIT_QUANTILE = 0.05  # lower, since a walk's scores span many orders of magnitude
SMALLEST_DEVIATION = 0.05  # so that a feature that hardly varies is not blown up

# The regressions have one penalty for all terms, so a term that is scaled down is penalised more.
ACTIVITY_SCALE = 0.3  # the features of activity are many, alike and fickle
SWITCHED_SCALE = 0.7
SWITCH_SCALE = 3

# Thinning keeps this many negatives, up to the purpose's limit, by a rough regression on a part of them.
FEWEST_KEPT = 2_000
KEPT_PER_POSITIVE = 50
ROUGH_STEP = 4
ROUGH_RATIO = 40
ROUGH_C = 0.01

TREE_SETTINGS = {  # few, small and well regularised, because trees learn an interval's active users by heart
    "max_iter": 80,
    "min_samples_leaf": 40,
    "l2_regularization": 10,
    "max_features": 0.3,
    "early_stopping": False,
}
TREE_SEEDS = 2**32  # scikit-learn takes no more
SHALLOW = 4  # the depth of the trees
DEEP = 6
POSITIVES_FOR_DEEP = 2_000
BINS_PER_CLASS = 32
CHECKED_ROWS = 200  # on which the compiled copy of the trees must agree with them


class Purpose(NamedTuple):
    """The settings that differ with what a blend learns."""

    switch: str  # where this feature is not 0, the regressions have other slopes
    c: float  # the inverse of their penalty
    tree_weight: float  # the trees' part of the blend
    tree_ratio: float
    most_negatives: int  # to train on
    steady_weight: float = 0  # the steady regression's part of the whole


FOR_NEW_LINKS = Purpose("friends: common", c=0.01, tree_weight=0.25, tree_ratio=WHOLE_RATIO, most_negatives=30_000)
FOR_LINKS_TO_HUBS = FOR_NEW_LINKS._replace(steady_weight=0.5)
FOR_HIDDEN_LINKS = FOR_NEW_LINKS._replace(c=0.025)
FOR_DENSE_NETWORKS = Purpose("friends: common", c=0.3, tree_weight=0.5, tree_ratio=50, most_negatives=80_000)
FOR_ATTRIBUTES = Purpose("friends: holders", c=0.025, tree_weight=0.6, tree_ratio=30, most_negatives=80_000)


def has_enough_examples(is_link: Array) -> bool:
    """Whether a blend can learn from examples with these labels."""
    return bool(min(is_link.sum(), (~is_link).sum()) >= FEWEST)


def rounded(scores: Array) -> Array:
    """A matrix product's last digits depend on the size of the batch, and must not break ties."""
    return np.round(scores, DECIMALS)


class Blend:
    """Learns from examples, and then gives the log-odds of any table of features.

    Parameters
    ----------
    features : pandas.DataFrame
        A row for each example.
    is_link : array of bool
        Its class.
    weights : array of float
        The number of pairs that it stands for.
    link_weights : array of float
        What it counts for in training, if it is a positive.
    purpose : Purpose
        The settings.
    seed : int
        Decides which negatives are kept.
    """

    def __init__(
        self, features: pd.DataFrame, is_link: Array, weights: Array, link_weights: Array, purpose: Purpose, seed: int
    ) -> None:
        rng = np.random.default_rng(seed)
        self.names = [name for name, x in features.items() if x.min() < x.max() or name == purpose.switch]
        self.switch = self.names.index(purpose.switch)
        self.tree_weight = purpose.tree_weight
        self.typical = features.iloc[rng.choice(len(is_link), TYPICAL_ROWS, p=weights / weights.sum())]

        self.units = np.array([_unit(name, features[name].to_numpy()) for name in self.names])
        rows = self._compressed(features)
        self.knots = np.median(rows[is_link], axis=0)
        self.deviations = np.maximum(rows.std(axis=0), SMALLEST_DEVIATION)
        self.deviations /= [ACTIVITY_SCALE if name.startswith("activity") else 1 for name in self.names]

        # From here on, both classes weigh the same in all. The true odds are put back at the end.
        true_log_odds = np.log(weights[is_link].sum() / weights[~is_link].sum())
        balanced = np.where(is_link, link_weights, weights * link_weights[is_link].sum() / weights[~is_link].sum())
        with one_thread():
            keep, balanced = _thinned(self._standardised(rows), is_link, balanced, purpose.most_negatives, rng)
        self._fit(rows[keep], is_link[keep], balanced, true_log_odds, purpose, seed)

    def _fit(
        self, rows: Array, is_link: Array, balanced: Array, true_log_odds: float, purpose: Purpose, seed: int
    ) -> None:
        def weights_at(ratio: float) -> Array:
            return np.where(is_link, balanced, ratio * balanced)

        top_ratio = max(TOP_RATIO, np.exp(-true_log_odds) / TOP_SHARE_OF_RATIO)
        terms = self._terms(rows)
        fits: list[Callable] = [
            partial(_boosted_trees, rows, is_link, weights_at(purpose.tree_ratio), seed),
            partial(logistic, terms, is_link, weights_at(top_ratio), purpose.c),
            partial(logistic, terms, is_link, weights_at(WHOLE_RATIO), purpose.c),
        ]
        # scikit-learn changes the filters of warnings, and two fits at once can leave each other's in place.
        with warnings.catch_warnings():
            self.trees, of_top, of_whole = with_progress(thread_map(operator.call, fits), "Training", len(fits))

        # The two regressions have the same terms, so their blend is one regression.
        top_weight = TOP_WEIGHT * (1 - self.tree_weight)
        whole_weight = WHOLE_WEIGHT * (1 - self.tree_weight)
        self.coefficients = top_weight * of_top + whole_weight * of_whole

        # Each classifier has learned odds that are too low by its ratio.
        blend_weights = np.array([self.tree_weight, top_weight, whole_weight])
        self.coefficients[-1] += true_log_odds + blend_weights @ np.log([purpose.tree_ratio, top_ratio, WHOLE_RATIO])

        if purpose.steady_weight:
            ratio = max(TOP_RATIO, np.exp(-true_log_odds) / STEADY_SHARE_OF_RATIO)
            steady = self._steady_regression(terms, is_link, weights_at(ratio), purpose.c)
            steady[-1] += true_log_odds + np.log(ratio)
            self.coefficients = purpose.steady_weight * steady + (1 - purpose.steady_weight) * self.coefficients
            self.tree_weight *= 1 - purpose.steady_weight

    def _steady_regression(self, terms: Array, is_link: Array, weights: Array, c: float) -> Array:
        """Coefficients for all terms, which are 0 for those that it does not see."""
        is_of_pair = [not name.endswith((", lower", ", higher")) for name in self.names]
        is_kept = [name.startswith(STEADY_FEATURES) for name in self.names]
        seen = np.flatnonzero(np.logical_or(is_of_pair, is_kept))

        coefficients = np.zeros(terms.shape[1] + 1)
        with one_thread():
            coefficients[[*seen, -1]] = logistic(terms[:, seen], is_link, weights, c)
        return coefficients

    def _compressed(self, features: pd.DataFrame) -> Array:
        """Close to logarithms, since most features are heavy-tailed."""
        return np.arcsinh(np.divide(features[self.names].to_numpy(), self.units, order="C"))

    def _standardised(self, rows: Array) -> Array:
        return (rows - self.knots) / self.deviations

    def _terms(self, rows: Array) -> Array:
        """What the regressions are linear in.

        Each feature has a slope, a further slope above its knot, which is the positives' median, and a further slope
        where the switch is on. The last term is the switch itself.
        """
        standard = self._standardised(rows)
        is_on = rows[:, [self.switch]] != 0
        return np.hstack([standard, np.maximum(standard, 0), SWITCHED_SCALE * is_on * standard, SWITCH_SCALE * is_on])

    def __call__(self, features: pd.DataFrame) -> Array:
        """The log-odds of each row. This is `_terms(rows) @ coefficients` plus the trees, without forming the terms."""
        rows = self._compressed(features)
        of_trees = self.trees.decision_function(rows)
        is_on = rows[:, self.switch] != 0

        slopes, slopes_above, slopes_when_on = self.coefficients[:-2].reshape(3, -1) / self.deviations
        of_switch, intercept = self.coefficients[-2:]
        rows -= self.knots
        when_on = SWITCHED_SCALE * (rows @ slopes_when_on) + SWITCH_SCALE * of_switch
        linear = rows @ slopes + is_on * when_on + intercept
        above_knots = np.maximum(rows, 0, out=rows)
        return linear + above_knots @ slopes_above + self.tree_weight * of_trees


def _unit(name: str, column: Array) -> float:
    sizes = np.abs(column[column != 0])
    if not len(sizes):
        return 1.0
    return float(np.quantile(sizes, WALK_UNIT_QUANTILE if name.startswith("walk") else UNIT_QUANTILE))


def _thinned(rows: Array, is_link: Array, weights: Array, most: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Most negatives are easy. Keep those that a rough model finds hard, and weigh the few others up.

    Returns a mask of the examples to keep, and their new weights.
    """
    is_negative = ~is_link
    is_among_first = is_negative & (np.cumsum(is_negative) <= FEWEST)  # so that there is sure to be some
    for_rough = is_link | (np.arange(len(is_link)) % ROUGH_STEP == 0) | is_among_first
    rough_weights = np.where(is_link, weights, ROUGH_RATIO * weights)
    rough = logistic(rows[for_rough], is_link[for_rough], rough_weights[for_rough], ROUGH_C)
    hardness = np.sqrt(expit(rows @ rough[:-1] + rough[-1]) + 1e-9)

    # Half are drawn evenly, or the shortlists of a large network, which are a tiny share of its pairs, would be lost.
    importance = (weights * hardness)[is_negative]
    count = min(most, FEWEST_KEPT + KEPT_PER_POSITIVE * is_link.sum())
    probability = np.ones(len(is_link))
    probability[is_negative] = inclusion_probabilities(importance + importance.mean(), count)

    keep = rng.random(len(is_link)) < probability
    return keep, weights[keep] / probability[keep]


def _boosted_trees(rows: Array, is_link: Array, weights: Array, seed: int) -> Forest:
    depth = DEEP if is_link.sum() > POSITIVES_FOR_DEEP else SHALLOW
    trees = HistGradientBoostingClassifier(max_depth=depth, random_state=seed % TREE_SEEDS, **TREE_SETTINGS)
    trees.fit(_binned(rows, is_link), is_link, weights)
    return Forest.of(trees, rows[:: 1 + len(rows) // CHECKED_ROWS])


def _binned(rows: Array, is_link: Array) -> Array:
    """Round each feature to quantiles of both classes. That resolves the rare high values, and saves time."""
    shares = np.linspace(0, 1, BINS_PER_CLASS)
    levels = np.vstack([np.quantile(rows[::ROUGH_STEP], shares, axis=0), np.quantile(rows[is_link], shares, axis=0)])
    levels.sort(axis=0)

    columns = []
    for of_feature, x in zip(levels.T, rows.T):
        midpoints = (of_feature[1:] + of_feature[:-1]) / 2
        columns.append(of_feature[np.searchsorted(midpoints, x)])
    return np.column_stack(columns)
