"""The classifier of SLP and SAI-SAN (sections 3.2.2 and 5.1): a linear SVM on the scores of other methods.

    score = bias + Σ weight[f] · asinh(x[f] / unit[f])    over the features f

The paper does not say how it scales its features. Scores of a walk span many orders of magnitude, and asinh tames them
as a logarithm would, while it allows 0 and negative scores.
"""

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
C_GRID = (0.01, 0.1, 1.0)
FOLDS = 3
FEWEST_TO_VALIDATE = 9  # examples of each class, which is three for each fold
WALK_UNIT_QUANTILE = 0.1  # a small unit, which makes the feature a logarithm
OTHER_UNIT_QUANTILE = 0.9  # a large one, which only tames the outliers


@dataclass(frozen=True)
class LinearScorer:
    """What the SVM learned: a unit and a weight for each feature, and a bias."""

    units: Array
    weights: Array
    bias: float

    def __call__(self, features: Iterable[Array]) -> Array:
        """The decision function. The features may be large, so they come one at a time, and are overwritten."""
        total: Any = self.bias
        for feature, unit, weight in zip(features, self.units, self.weights, strict=True):
            feature /= unit
            np.arcsinh(feature, out=feature)
            feature *= weight
            feature += total
            total = feature
        return round_for_ties(np.ascontiguousarray(total))


def train_svm(models: Sequence[Model], scores: Sequence[Array], is_link: Array, c: float | None = None) -> LinearScorer:
    """Learn from each model's scores of the examples. Without `c`, cross-validation on them chooses the SVM's C."""
    units = np.array([_unit(model, of_model) for model, of_model in zip(models, scores)])
    features = np.arcsinh(np.column_stack(scores) / units)

    pipeline = make_pipeline(StandardScaler(), SVC(kernel="linear", C=c or 1.0))
    if c is None and np.bincount(is_link, minlength=2).min() >= FEWEST_TO_VALIDATE:
        search = GridSearchCV(pipeline, {"svc__C": C_GRID}, scoring="roc_auc", cv=FOLDS)
        pipeline = search.fit(features, is_link).best_estimator_
    else:
        pipeline.fit(features, is_link)

    # The standardisation is linear too, so it is folded into the weights.
    scaler, svm = pipeline
    weights = svm.coef_[0] / scaler.scale_
    return LinearScorer(units, weights, float(svm.intercept_[0] - weights @ scaler.mean_))


def _unit(model: Model, scores: Array) -> float:
    if not scores.any():
        return 1.0
    quantile = WALK_UNIT_QUANTILE if isinstance(model, RandomWalk) else OTHER_UNIT_QUANTILE
    return float(np.quantile(np.abs(scores[scores != 0]), quantile))
