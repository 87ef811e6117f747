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


class RowRegression(Model):
    """One multinomial regression for each type of attribute, on the users who have a value of it."""

    name = "Logistic regression"

    @cached_property
    def _chances(self) -> Array:
        san = self.san
        require_memory(240 * san.n_users * san.n_attributes, "A regression for every value", "Leave out some types.")
        rows, (users, attributes) = normalize(sparse.pattern(san.social)), sparse.entries(san.positive)
        chances, kinds = np.zeros(san.positive.shape), pd.factorize(san.attribute_types)[0][attributes]
        for here in (kinds == kind for kind in np.unique(kinds)):
            if len(values := np.unique(attributes[here])) > 1:
                fitted = LogisticRegression(C=20, max_iter=1_000).fit(rows[users[here]], attributes[here])
            chances[:, values] = fitted.predict_proba(rows) if len(values) > 1 else 1
        return chances

    def attribute_block(self, rows: Array) -> Array:
        return self._chances[rows]

    def link_pairs(self, i: Array, j: Array) -> Array:
        raise Unsupported(f"{self.name} infers attributes only.")
