"""Logistic regression, by Newton's method."""

import numpy as np

from sanlib.core.sparse import Array


def logistic(terms: Array, is_link: Array, weights: Array | None, c: float) -> Array:
    """The coefficients of a logistic regression, and last its intercept. `c` is the inverse of its penalty."""
    from sklearn.linear_model import LogisticRegression  # slow to import, and every model imports this file

    regression = LogisticRegression(C=c, solver="newton-cholesky", tol=1e-5)
    regression.fit(terms, is_link, sample_weight=weights)
    return np.r_[regression.coef_[0], regression.intercept_]
