"""LINK (Zheleva and Getoor, 2009), the paper's rival for attributes in section 5.1.

Each attribute a has a linear SVM of its own, whose features are a user's row of X_S, which lists their friends.

    score(u, a) = Σ X_S[u, v] · weight[v, a]    over the users v
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from sklearn.svm import LinearSVC

from sanlib.core import labels, sparse
from sanlib.core.errors import check_count
from sanlib.core.network import SAN
from sanlib.core.pairs import Examples
from sanlib.core.sparse import Array, Matrix
from sanlib.paper.supervised_attributes import AttributeClassifier

SPARE_DRAWS = 4  # for each negative that is wanted, since some of the users drawn hold the attribute
SOLVER_TOLERANCE = 1e-12
DECIMALS = 9  # above the solver's noise, which then breaks no tie


class Classifiers(NamedTuple):
    """The weights as users by attributes, and a bias that is 1 for an attribute that every profile has, or else 0."""

    weights: Matrix
    bias: Array


class AdjacencyClassifier(AttributeClassifier):
    """LINK: a linear SVM for each attribute, on the lists of friends. It infers attributes only, and needs no tuning.

    An attribute's holders are its positives. As many negatives are known negatives first, and then other users with a
    profile. The classes are balanced and mostly tiny, so an intercept would fit only noise, and there is none.

    Parameters
    ----------
    seed : int
        Decides which negatives are drawn.

    References
    ----------
    Zheleva and Getoor 2009, as used in section 5.1 of Gong et al. 2012.

    Examples
    --------
    Cy has the same friend as Ann, who went to Yale:

    >>> friends = [("ann", "hub"), ("cy", "hub"), ("bo", "di")]
    >>> san = SAN.from_links(friends, [("ann", "Yale"), ("bo", "MIT")])
    >>> AdjacencyClassifier().fit(san).infer(["cy"], k=1)["attribute"].tolist()
    ['Yale']
    """

    name = "LINK"
    _kept_in_pickles = ("_classifiers",)

    def __init__(self, seed: int = 0) -> None:
        check_count("seed", seed, 0)
        self.seed = seed

    @cached_property
    def _classifiers(self) -> Classifiers:
        examples = _balanced_examples(self.san, self.seed)
        has_examples = np.bincount(examples.j, minlength=self.san.n_attributes) > 0
        is_universal = (self.san.holders > 0) & ~has_examples  # for lack of a negative
        return Classifiers(_train_separate_svms(self.san, examples), is_universal.astype(float))

    def attribute_block(self, rows: Array) -> Array:
        weights, bias = self._classifiers
        scores = (self.san.social[rows] @ weights).toarray() + bias
        return np.round(scores, DECIMALS)


def _balanced_examples(san: SAN, seed: int) -> Examples:
    """For each attribute, as many of its holders as it has negatives, and those negatives."""
    rng = np.random.default_rng(seed)
    has = san.positive.T.tocsr()
    lacks = san.negative.T.tocsr()
    profiled = np.flatnonzero(sparse.counts(san.positive))
    profiled = profiled[np.argsort(san.user_keys[profiled])]

    def shuffled_users(links: Matrix, attribute: int) -> Array:
        users = links.indices[links.indptr[attribute] : links.indptr[attribute + 1]]
        return users[labels.draw(san.user_keys[users], len(users), seed)]

    by_key = np.argsort(san.attribute_keys)
    examples = [Examples(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, bool))]
    for attribute in by_key[san.holders[by_key] > 0]:
        holders = shuffled_users(has, attribute)
        anyone = rng.choice(profiled, min(len(profiled), SPARE_DRAWS * len(holders)), replace=False)
        others = np.r_[shuffled_users(lacks, attribute), anyone]

        _, first_mentions = np.unique(others, return_index=True)
        others = others[np.sort(first_mentions)]
        negatives = others[~np.isin(others, holders)][: len(holders)]

        users = np.r_[holders[: len(negatives)], negatives]
        examples.append(Examples(users, np.full(len(users), attribute), np.repeat([True, False], len(negatives))))
    return Examples(*map(np.concatenate, zip(*examples)))


def _train_separate_svms(san: SAN, examples: Examples) -> Matrix:
    """The weights, as friends by attributes. With a feature for each such pair the SVMs share none, and fit as one."""
    users, attributes, is_link = examples
    friends = san.social[users]
    if not friends.nnz:
        return sp.csr_array(san.positive.shape)

    pair_of_entry = np.repeat(attributes, sparse.counts(friends)) * san.n_users + friends.indices
    pairs, feature_of_entry = np.unique(pair_of_entry, return_inverse=True)
    features = sp.csr_array((friends.data, feature_of_entry.astype(np.int32), friends.indptr.astype(np.int32)))
    svm = LinearSVC(dual=False, fit_intercept=False, tol=SOLVER_TOLERANCE).fit(features, is_link)

    attribute, friend = np.divmod(pairs, san.n_users)
    return sp.csr_array((svm.coef_[0], (friend, attribute)), shape=san.positive.shape)
