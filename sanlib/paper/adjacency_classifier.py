"""LINK."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from sklearn.svm import LinearSVC

from sanlib.core import labels, sparse
from sanlib.core.errors import check_count
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.paper.supervised_attributes import AttributeClassifier


class AdjacencyClassifier(AttributeClassifier):
    """LINK (Zheleva and Getoor, 2009): a linear SVM for each attribute, whose features are the rows of friends.

    Holders are the positives. As many negatives are known negatives first, and then other users with a profile. The
    classes are balanced and mostly tiny, so an intercept would fit only noise, and there is none.
    """

    name = "LINK"

    def __init__(self, seed: int = 0) -> None:
        check_count("seed", seed, 0)
        self.seed = seed

    @cached_property
    def _classifiers(self) -> tuple[Matrix, Array]:
        san, rng = self.san, np.random.default_rng(self.seed)
        has, lacks = san.positive.T.tocsr(), san.negative.T.tocsr()
        profiled = np.flatnonzero(sparse.counts(san.positive))
        profiled = profiled[np.argsort(san.user_keys[profiled])]
        universal, examples = np.zeros(san.n_attributes), []

        def users_of(matrix: Matrix, column: int) -> Array:
            users = matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]
            return users[labels.draw(san.user_keys[users], len(users), self.seed)]

        for column in np.argsort(san.attribute_keys):
            if not len(holders := users_of(has, column)):
                continue
            others = np.r_[users_of(lacks, column), rng.choice(profiled, min(len(profiled), 4 * len(holders)), False)]
            others = others[np.sort(np.unique(others, return_index=True)[1])]
            others = others[~np.isin(others, holders)][: len(holders)]
            if not len(others):
                universal[column] = 1  # every profile has it
                continue
            examples += [(user, column, True) for user in holders[: len(others)]]
            examples += [(user, column, False) for user in others]
        return _separate_svms(san, *np.array(examples, np.int64).reshape(-1, 3).T), universal

    def attribute_block(self, rows: Array) -> Array:
        weights, universal = self._classifiers
        return np.round((self.san.social[rows] @ weights).toarray() + universal, 9)  # the solver's noise breaks no tie


def _separate_svms(san: SAN, users: Array, attributes: Array, truth: Array) -> Matrix:
    """The weights, as friends by attributes. With a feature for each such pair the SVMs share none, and fit as one."""
    rows = san.social[users]
    if not rows.nnz:
        return sp.csr_array(san.positive.shape)
    pairs, features = np.unique(
        np.repeat(attributes, sparse.counts(rows)) * san.n_users + rows.indices, return_inverse=True
    )
    rows = sp.csr_array((rows.data, features.astype(np.int32), rows.indptr.astype(np.int32)))
    weights = LinearSVC(dual=False, fit_intercept=False, tol=1e-12).fit(rows, truth).coef_[0]
    return sp.csr_array((weights, np.divmod(pairs, san.n_users)[::-1]), shape=san.positive.shape)
