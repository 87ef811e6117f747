"""What a learned score owes to each kind of feature: for one pair, and on the whole."""

from collections.abc import Callable
from math import comb

import numpy as np
import pandas as pd

from sanlib.core.sparse import Array
from sanlib.models.evidence import START

EXAMPLES_PER_CLASS = 500
ROUND_OFF = 1e-12

Score = Callable[[pd.DataFrame], Array]


def families(names: pd.Index) -> pd.Index:
    """The part of each feature's name before its colon."""
    return names.str.split(":").str[0]


def shapley(score: Score, pair: pd.DataFrame, typical: pd.DataFrame, factor_of: dict[str, str]) -> dict[str, float]:
    """Split the score of one row into the mean score of the typical rows, and a Shapley value for each factor.

    A factor's Shapley value is what the score gains when its features go from typical values to the pair's own,
    averaged over all orders in which the factors can do so. `factor_of` sends a family of features to its factor.
    Factors that change nothing are left out.
    """
    factor_of_feature, factors = pd.factorize(families(pair.columns).map(factor_of))

    # A coalition is a set of factors, written as the bits of a number. It takes its own features from the pair.
    coalitions = np.arange(2 ** len(factors))
    is_own = (coalitions[:, None] >> factor_of_feature) & 1 > 0
    mixed = np.where(is_own[:, None], pair.to_numpy(), typical[pair.columns].to_numpy())
    scores = score(pd.DataFrame(mixed.reshape(-1, pair.shape[1]), columns=pair.columns))
    worth = scores.reshape(len(coalitions), -1).mean(axis=1)

    parts = {START: float(worth[0])}
    for bit, factor in enumerate(factors):
        without = coalitions[(coalitions >> bit) & 1 == 0]
        gains = worth[without + (1 << bit)] - worth[without]
        orders = [len(factors) * comb(len(factors) - 1, int(coalition).bit_count()) for coalition in without]
        value = float((gains / orders).sum())
        if abs(value) > ROUND_OFF:
            parts[factor] = value
    return parts


def permutation_importance(score: Score, features: pd.DataFrame, is_link: Array) -> pd.Series:
    """For each family of features, the mean change in log-odds when it is shuffled among balanced examples."""
    rng = np.random.default_rng(0)
    size = min(EXAMPLES_PER_CLASS, is_link.sum(), (~is_link).sum())
    positives = rng.permutation(np.flatnonzero(is_link))[:size]
    negatives = rng.permutation(np.flatnonzero(~is_link))[:size]
    sample = features.iloc[np.r_[positives, negatives]]

    before = score(sample)
    values = sample.to_numpy()
    shuffled = values[rng.permutation(len(sample))]
    family_of_feature = families(sample.columns)

    changes = {}
    for family in family_of_feature.unique():
        mixed = pd.DataFrame(np.where(family_of_feature == family, shuffled, values), columns=sample.columns)
        changes[family] = np.abs(score(mixed) - before).mean()
    return pd.Series(changes)
