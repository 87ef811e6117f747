"""The classifier: two logistic regressions and boosted trees, averaged."""

import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression

from sanlib.core.parallel import one_thread, thread_map
from sanlib.core.pool import chances
from sanlib.core.sparse import Array
from sanlib.solvers.forest import Forest

FEWEST = 12  # examples of each class that a blend needs
TOP, WHOLE = 300, 2  # the weight of all negatives against all positives, for the top of a ranking and for all of it


class Style(NamedTuple):
    switch: str  # where this feature is not 0, the regressions have other slopes
    c: float  # the inverse of their penalty
    trees: float  # the trees' share of the say
    ratio: float  # the weight of all negatives against all positives, for the trees
    negatives: int  # the most to train on


NEW_LINKS = Style("friends: common", 0.01, 0.25, WHOLE, 30_000)
HIDDEN_LINKS = NEW_LINKS._replace(c=0.025)
ATTRIBUTES = Style("friends: holders", 0.025, 0.6, 30, 80_000)


class Blend:
    """Gives log-odds, from examples with the `weights` of all that they stand for.

    The regressions are linear in each feature on either side of the positives' median. One attends to the top of the
    ranking, and the other to all of it. `trust` is what each positive counts for in training.
    """

    def __init__(
        self, features: pd.DataFrame, truth: Array, weights: Array, trust: Array, style: Style, seed: int
    ) -> None:
        self.names = [name for name, x in features.items() if x.min() < x.max() or name == style.switch]
        self.switch, self.share, rng = self.names.index(style.switch), style.trees, np.random.default_rng(seed)
        self.units = np.array([_unit(name, features[name].to_numpy()) for name in self.names])
        rows = self._compressed(features)
        self.middle, self.spread = np.median(rows[truth], axis=0), np.maximum(rows.std(axis=0), 0.05)
        self.spread /= [0.3 if name.startswith("activity") else 1 for name in self.names]  # many, alike, and fickle
        self.typical = features.iloc[rng.choice(len(truth), 32, p=weights / weights.sum())]
        odds = np.log(weights[truth].sum() / weights[~truth].sum())
        shares = np.where(truth, trust, weights * trust[truth].sum() / weights[~truth].sum())
        with one_thread():
            keep, shares = _thinned((rows - self.middle) / self.spread, truth, shares, style.negatives, rng)
        rows, truth, terms = rows[keep], truth[keep], self._terms(rows[keep])
        ratios = style.ratio, max(TOP, np.exp(-odds) / 150), WHOLE  # the sparser the network, the thinner its top
        heavier = [np.where(truth, shares, ratio * shares) for ratio in ratios]
        tasks: list[Callable] = [partial(_trees, rows, truth, heavier[0], seed)]
        tasks += [partial(logistic, terms, truth, scaled, style.c) for scaled in heavier[1:]]
        self.trees, top, whole = thread_map(operator.call, tasks)
        say = np.array([self.share, 0.7 * (1 - self.share), 0.3 * (1 - self.share)])
        self.line = say[1] * top + say[2] * whole
        self.line[-1] += odds + say @ np.log(ratios)

    def _compressed(self, features: pd.DataFrame) -> Array:
        """Close to logarithms, since most features are heavy-tailed."""
        return np.arcsinh(np.divide(features[self.names].to_numpy(), self.units, order="C"))

    def _terms(self, rows: Array) -> Array:
        standard, on = (rows - self.middle) / self.spread, rows[:, [self.switch]] != 0
        return np.hstack([standard, np.maximum(standard, 0), 0.7 * on * standard, 3 * on])

    def __call__(self, features: pd.DataFrame) -> Array:
        """The regressions are summed without forming their terms."""
        rows = self._compressed(features)
        trees, on = self.trees.decision_function(rows), rows[:, self.switch] != 0
        slopes, bends, others = self.line[:-2].reshape(3, -1) / self.spread
        rows -= self.middle
        linear = rows @ slopes + on * (0.7 * (rows @ others) + 3 * self.line[-2]) + self.line[-1]
        return linear + np.maximum(rows, 0, out=rows) @ bends + self.share * trees


def logistic(terms: Array, truth: Array, weights: Array, c: float) -> Array:
    """The coefficients, and last the intercept."""
    fitted = LogisticRegression(C=c, solver="newton-cholesky", tol=1e-5).fit(terms, truth, sample_weight=weights)
    return np.r_[fitted.coef_[0], fitted.intercept_]


def _thinned(rows: Array, truth: Array, shares: Array, most: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Most negatives are easy. Keep those that a rough model finds hard, and weigh the few others up."""
    some = truth | (np.arange(len(truth)) % 4 == 0)
    some |= ~truth & (np.cumsum(~truth) <= FEWEST)
    rough = logistic(rows[some], truth[some], np.where(truth, shares, 40 * shares)[some], 0.01)
    chance, hard = np.ones(len(truth)), np.sqrt(expit(rows @ rough[:-1] + rough[-1]) + 1e-9)
    # Half are drawn evenly, or the shortlists of a large network, which are a tiny share of its pairs, would be lost.
    importance = (shares * hard)[~truth]
    chance[~truth] = chances(importance + importance.mean(), min(most, 2_000 + 50 * truth.sum()))
    keep = rng.random(len(truth)) < chance
    return keep, shares[keep] / chance[keep]


def _trees(rows: Array, truth: Array, weights: Array, seed: int) -> Forest:
    trees = HistGradientBoostingClassifier(
        max_iter=80,
        max_depth=6 if truth.sum() > 2_000 else 4,
        min_samples_leaf=40,
        l2_regularization=10,
        max_features=0.3,
        early_stopping=False,
        random_state=seed,
    )
    # Rounded to quantiles of both classes, which resolves the rare high values, and spares the search for bins.
    marks = np.vstack([np.quantile(part, np.linspace(0, 1, 32), axis=0) for part in (rows[::4], rows[truth])])
    marks.sort(axis=0)
    rounded = np.column_stack([at[np.searchsorted((at[1:] + at[:-1]) / 2, x)] for at, x in zip(marks.T, rows.T)])
    return Forest.of(trees.fit(rounded, truth, weights), rows[:: 1 + len(rows) // 200])


def _unit(name: str, column: Array) -> float:
    sizes = np.abs(column[column != 0])
    return float(np.quantile(sizes, 0.05 if name.startswith("walk") else 0.3)) if len(sizes) else 1.0
