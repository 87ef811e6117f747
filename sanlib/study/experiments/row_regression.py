"""The plain rival for filling in a column: logistic regression on unit-length rows of the adjacency matrix."""

from functools import cached_property

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import normalize

from sanlib.core import sparse
from sanlib.core.errors import Unsupported, require_memory
from sanlib.core.sparse import Array
from sanlib.models.base import Model

C = 20  # a weak penalty, since the entries of a row of length 1 are small
BYTES_PER_WEIGHT = 240  # L-BFGS keeps some thirty copies of the weights, of which each value has one for each user


class RowRegression(Model):
    """One multinomial regression for each type of attribute, on the users who have a value of it.

    A user's features are their row of the adjacency matrix. It infers attributes only, and a score is a probability.

    Examples
    --------
    Cy has the same friend as Ann, who went to Yale:

    >>> from sanlib import SAN
    >>> san = SAN.from_links([("ann", "hub"), ("cy", "hub"), ("bo", "di")], [("ann", "Yale"), ("bo", "MIT")])
    >>> RowRegression().fit(san).infer(["cy"], k=1)["attribute"].tolist()
    ['Yale']
    """

    name = "Logistic regression"

    @cached_property
    def _probabilities(self) -> Array:
        san = self.san
        size = BYTES_PER_WEIGHT * san.n_users * san.n_attributes
        require_memory(size, "A regression for every value", "Leave out some types.")

        features = normalize(sparse.pattern(san.social))
        users, attributes = sparse.entries(san.positive)
        type_of_attribute, _ = pd.factorize(san.attribute_types)
        type_of_link = type_of_attribute[attributes]

        probabilities = np.zeros(san.positive.shape)
        for type_number in np.unique(type_of_link):
            here = type_of_link == type_number
            values = np.unique(attributes[here])
            if len(values) == 1:
                probabilities[:, values] = 1
            else:
                regression = LogisticRegression(C=C, max_iter=1_000).fit(features[users[here]], attributes[here])
                probabilities[:, values] = regression.predict_proba(features)
        return probabilities

    def attribute_block(self, rows: Array) -> Array:
        return self._probabilities[rows]

    def link_pairs(self, i: Array, j: Array) -> Array:
        raise Unsupported(f"{self.name} infers attributes only.")
