"""What a learned score owes to each kind of feature: for one pair, and on the whole."""

from collections.abc import Callable
from math import comb

import numpy as np
import pandas as pd

from sanlib.core.sparse import Array
from sanlib.models.evidence import START

Score = Callable[[pd.DataFrame], Array]


def families(names: pd.Index) -> pd.Index:
    return names.str.split(":").str[0]


def shapley(score: Score, pair: pd.DataFrame, typical: pd.DataFrame, factor_of: dict[str, str]) -> dict[str, float]:
    """Split the score of one row into the mean score of the typical rows, and a Shapley value for each factor.

    `factor_of` sends a family of features to its factor. Factors that change nothing are left out.
    """
    codes, names = pd.factorize(families(pair.columns).map(factor_of))
    sets = np.arange(2 ** len(names))
    own = (sets[:, None] >> codes) & 1 > 0  # the features that each set of factors takes from the pair
    mixed = np.where(own[:, None], pair.to_numpy(), typical[pair.columns].to_numpy()).reshape(-1, len(codes))
    worth = score(pd.DataFrame(mixed, columns=pair.columns)).reshape(len(sets), -1).mean(axis=1)
    parts = {START: worth[0]}
    for place, name in enumerate(names):
        others = sets[(sets >> place) & 1 == 0]
        orders = [len(names) * comb(len(names) - 1, int(members).bit_count()) for members in others]
        parts[name] = ((worth[others + (1 << place)] - worth[others]) / orders).sum()
    return {name: float(value) for name, value in parts.items() if abs(value) > 1e-12 or name == START}


def reliance(score: Score, features: pd.DataFrame, truth: Array) -> pd.Series:
    """For each family of features, the mean change in log-odds when it is shuffled among balanced examples."""
    size, rng = min(500, truth.sum(), (~truth).sum()), np.random.default_rng(0)
    sample = features.iloc[np.concatenate([rng.permutation(np.flatnonzero(side))[:size] for side in (truth, ~truth)])]
    order, before, values, changes = rng.permutation(len(sample)), score(sample), sample.to_numpy(), {}
    for family in families(sample.columns).unique():
        shuffled = np.where(families(sample.columns) == family, values[order], values)
        changes[family] = np.abs(score(pd.DataFrame(shuffled, columns=sample.columns)) - before).mean()
    return pd.Series(changes)
