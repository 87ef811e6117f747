"""The classifier of the paper's supervised methods: a linear SVM on compressed, standardised scores."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.paper.random_walk import RandomWalk
from sanlib.solvers.top import round_for_ties

MOST_POSITIVES = 2_000  # SVC's time is quadratic in rows, and a dozen weights need no more
PENALTIES = (0.01, 0.1, 1.0)


@dataclass(frozen=True)
class LinearScorer:
    """bias + the sum of weight * asinh(feature / unit). Like a logarithm, asinh tames walk scores, and it allows 0."""

    units: Array
    weights: Array
    bias: float

    def __call__(self, features: Iterable[Array]) -> Array:
        """The decision function. The features come one at a time, and are overwritten."""
        total: Any = self.bias
        for feature, unit, weight in zip(features, self.units, self.weights, strict=True):
            feature /= unit
            np.arcsinh(feature, out=feature)
            feature *= weight
            total = np.add(feature, total, out=feature)
        return round_for_ties(np.ascontiguousarray(total))


def train_svm(models: Sequence[Model], scores: Sequence[Array], truth: Array, c: float | None = None) -> LinearScorer:
    """Units, means and deviations come from these rows alone. Without `c`, cross-validation on them chooses it.

    A walk's unit is small, which makes its feature a logarithm. The others' is large, and only tames their outliers.
    """
    levels = [0.1 if isinstance(model, RandomWalk) else 0.9 for model in models]
    units = np.array([np.quantile(np.abs(x[x != 0]), level) if x.any() else 1 for x, level in zip(scores, levels)])
    rows = np.arcsinh(np.column_stack(scores) / units)
    pipeline = make_pipeline(StandardScaler(), SVC(kernel="linear", C=c or 1.0))
    if c is None and np.bincount(truth, minlength=2).min() >= 9:
        pipeline = (
            GridSearchCV(pipeline, {"svc__C": PENALTIES}, scoring="roc_auc", cv=3).fit(rows, truth).best_estimator_
        )
    else:
        pipeline.fit(rows, truth)
    scaler, svm = pipeline[0], pipeline[1]
    weights = svm.coef_[0] / scaler.scale_
    return LinearScorer(units, weights, float(svm.intercept_[0] - weights @ scaler.mean_))
