"""The classifier: logistic regression and boosted trees, joined by a second logistic regression."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
from sklearn import clone
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from sanlib.core.parallel import one_thread, spread
from sanlib.core.sparse import Array
from sanlib.solvers.forest import Forest

FEWEST = 12  # examples of each class that a stack needs
THREADED = 10_000  # examples. With fewer, trees grow mostly in Python, and threads only fight for its lock.


def linear(c: float = 0.003) -> Pipeline:
    """Logistic regression. A lower c is a stronger penalty."""
    return make_pipeline(StandardScaler(), LogisticRegression(C=c, class_weight="balanced", max_iter=500))


def mostly_linear(members: Array) -> Array:
    return members @ [[1], [0.3]]


class Stack:
    """Gives log-odds. `offset` undoes the sampling of examples, so that different stacks' scores compare.

    `bursty` says that the positives gather on the users who were active in one interval. With few of them, trees learn
    those users by heart and cross-validation rewards it, so their share of the stack is fixed and small.
    """

    def __init__(
        self, features: pd.DataFrame, truth: Array, offset: float = 0, seed: int = 0, bursty: bool = False
    ) -> None:
        self.names, self.offset = list(features), offset
        self.units = np.array([_unit(name, column.to_numpy()) for name, column in features.items()])
        plenty = truth.sum() > 2000  # more examples can bear deeper trees
        trees = HistGradientBoostingClassifier(
            learning_rate=0.1 if plenty else 0.05,
            max_iter=120,
            max_depth=6 if plenty else 4,
            min_samples_leaf=40,
            l2_regularization=20,
            max_features=0.3,
            max_bins=127,
            early_stopping=False,
            random_state=seed,
        )
        first, joiner = linear(), LogisticRegression(C=0.03)
        if bursty and not plenty:
            first, joiner = linear(0.001), make_pipeline(FunctionTransformer(mostly_linear), joiner)
        rows, votes = self.compressed(features), np.empty((len(truth), 2))

        def fitted(fold: tuple) -> list:
            members = [clone(member).fit(rows[fold[0]], truth[fold[0]]) for member in (first, trees)]
            members[1] = Forest.of(members[1], rows[:: 1 + len(rows) // 200])
            if len(fold[1]):
                votes[fold[1]] = _votes(members, rows[fold[1]])
            return members

        folds = [(slice(None), ()), *StratifiedKFold(3).split(rows, truth)]
        with _own_warning_filters(), one_thread():
            found: list[list] = list((spread if len(rows) > THREADED else map)(fitted, folds))
        self.members = found[0]
        self.joiner = joiner.fit(votes, truth)

    def compressed(self, features: pd.DataFrame) -> Array:
        """Close to logarithms, since most features are heavy-tailed."""
        return np.arcsinh(features[self.names].to_numpy(np.float64) / self.units)

    def __call__(self, features: pd.DataFrame) -> Array:
        return self.joiner.decision_function(_votes(self.members, self.compressed(features))) + self.offset


@contextmanager
def _own_warning_filters() -> Iterator[None]:
    """Trees that fit in threads swap the process's filters under each other, and then complain that they are gone."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for warning in caught:
        if "utils.parallel.delayed" not in str(warning.message):
            warnings.warn(warning.message, stacklevel=3)


def _votes(members: list, rows: Array) -> Array:
    return np.column_stack([member.decision_function(rows) for member in members])


def _unit(name: str, column: Array) -> float:
    sizes = np.abs(column[column != 0])
    return float(np.quantile(sizes, 0.05 if name.startswith("walk") else 0.3)) if len(sizes) else 1.0


def reliance(score: Callable[[pd.DataFrame], Array], features: pd.DataFrame, truth: Array) -> pd.Series:
    """For each family of features, the mean change in log-odds when it is shuffled among balanced examples."""
    size = min(500, truth.sum(), (~truth).sum())
    sample = features.iloc[np.r_[np.flatnonzero(truth)[:size], np.flatnonzero(~truth)[:size]]]
    order, before, changes = np.random.default_rng(0).permutation(len(sample)), score(sample), {}
    for family, names in sample.columns.groupby(sample.columns.str.split(":").str[0]).items():
        shuffled = sample.assign(**{name: sample[name].to_numpy()[order] for name in names})
        changes[family] = np.abs(score(shuffled) - before).mean()
    return pd.Series(changes)
