"""How the ensemble learns attributes: by hiding some that it knows, and recovering them.

Nearly all negatives are easy. So a negative is sampled with a probability that grows with the prefilter's score, and
the logarithm of that probability is added back to the log-odds (local case-control sampling; Fithian and Hastie, 2014).
Weighting by its inverse instead leaves too few hard negatives among many thousands of attributes.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.edits import hide_attributes, thin_attributes
from sanlib.core.network import SAN
from sanlib.core.parallel import row_blocks
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.attribute_features import PREFILTER, PROFILE_SIZE, AttributeFeatures
from sanlib.extensions.ensemble.blend import FOR_ATTRIBUTES, Blend, has_enough_examples
from sanlib.extensions.ensemble.crowds import is_crowded
from sanlib.extensions.ensemble.fields import MISSING
from sanlib.extensions.ensemble.importance import permutation_importance, shapley

WANTED_POSITIVES = 8_000  # for each blend, for which further folds are hidden
WANTED_NEGATIVES = 80_000
MOST_FOLDS = 5  # since each needs all features of a network of its own
MOST_USERS = 3_000  # for each blend and fold
TRIAL_USERS = 40  # whose prefilter scores tell the rate that will give the wanted negatives
SAMPLING_SEED = 7_001  # added to the fold, so that the sample is independent of what was hidden

EMPTY = "Empty profile"
PARTIAL = "Partial profile"
FACTOR_OF_FAMILY = {  # what `explain` calls each family of features
    "friends": "friends",
    "walk": "nearby in the network",
    **dict.fromkeys(("similar users", "topics"), "similar profiles"),
    **dict.fromkeys(("attribute", "type"), "popularity"),
    "user": "own profile",
}


def sampling_probability(prefilter: Array, rate: float) -> Array:
    """The probability with which a negative of this prefilter score is drawn."""
    return np.minimum(1, rate * np.sqrt(prefilter.astype(np.float64)))


@dataclass(frozen=True)
class CorrectedBlend:
    """A blend that learned from negatives drawn at this rate, with the correction for that."""

    blend: Blend
    rate: float

    def __call__(self, features: pd.DataFrame) -> Array:
        return self.blend(features) + np.log(sampling_probability(features[PREFILTER].to_numpy(), self.rate))


@dataclass(frozen=True)
class AttributeClassifier:
    """A blend for the users with an EMPTY profile, and one for those with a PARTIAL one.

    A kind that had too few examples has no blend, and scores the logarithm of the prefilter.
    """

    blends: dict[str, CorrectedBlend]
    importances: pd.DataFrame

    def __call__(self, features: pd.DataFrame) -> Array:
        scores = np.log(features[PREFILTER].to_numpy(np.float64))
        is_empty = features[PROFILE_SIZE].to_numpy() == 0
        for kind, blend in self.blends.items():
            is_of_kind = is_empty if kind == EMPTY else ~is_empty
            if is_of_kind.any():
                scores[is_of_kind] = blend(features if is_of_kind.all() else features[is_of_kind])
        return scores

    def factors(self, pair: pd.DataFrame) -> dict[str, float]:
        """Named parts that add up to the score of one pair."""
        corrected = self.blends.get(PARTIAL if pair[PROFILE_SIZE].item() else EMPTY)
        if corrected is None:
            return {FACTOR_OF_FAMILY["walk"]: self(pair)[0]}
        return shapley(corrected, pair, corrected.blend.typical, FACTOR_OF_FAMILY)


def learn_attributes(san: SAN, seed: int) -> AttributeClassifier:
    """Fit a blend to each kind of profile that has enough examples."""
    parts, rates = _examples_of_all_folds(san, seed)
    blends = {}
    importances = {}
    for kind in EMPTY, PARTIAL:
        if not parts[kind]:
            continue
        examples = pd.concat(parts[kind]).sort_index(kind="stable")
        is_link = examples.pop("is_link").to_numpy()
        if has_enough_examples(is_link):
            ones = np.ones(len(examples))
            blends[kind] = CorrectedBlend(Blend(examples, is_link, ones, ones, FOR_ATTRIBUTES, seed), rates[kind])
            importances[kind] = permutation_importance(blends[kind], examples, is_link)
    return AttributeClassifier(blends, pd.DataFrame(importances))


def _examples_of_all_folds(san: SAN, seed: int) -> tuple[dict[str, list[pd.DataFrame]], dict[str, float]]:
    """For each kind of profile, its examples in parts, and the rate at which their negatives were drawn.

    Each fold empties some profiles, and removes single attributes from the others.
    """
    parts: dict[str, list[pd.DataFrame]] = {EMPTY: [], PARTIAL: []}
    rates: dict[str, float] = {}
    if np.count_nonzero(sparse.counts(san.positive)) < 2:
        return parts, rates

    positives_per_fold = max(1, MISSING * san.positive.nnz)
    folds = int(np.clip(np.ceil(WANTED_POSITIVES / positives_per_fold), 1, MOST_FOLDS))
    for fold in range(folds):
        fold_seed = 100 * seed + fold + 1
        hidden, emptied = hide_attributes(san, MISSING, fold_seed)
        hidden = thin_attributes(hidden, MISSING, fold_seed)
        features = AttributeFeatures(hidden, is_crowded(san))

        for kind, rows in (EMPTY, emptied), (PARTIAL, np.flatnonzero(sparse.counts(hidden.positive))):
            rows = rows[labels.draw(san.user_keys[rows], MOST_USERS, fold)]
            if len(rows) and kind not in rates:
                drawn_at_rate_1 = np.sqrt(features.prefilter(rows[:TRIAL_USERS])).sum(axis=1).mean()
                rates[kind] = WANTED_NEGATIVES / (folds * len(rows) * drawn_at_rate_1)
            for block in row_blocks(rows, san.n_attributes):
                parts[kind].append(_examples(san, features, block, rates[kind], fold))
    return parts, rates


def _examples(san: SAN, features: AttributeFeatures, rows: Array, rate: float, fold: int) -> pd.DataFrame:
    """The hidden attributes of some users and a sample of their negatives, with a random key as the index.

    Attributes that are left without a holder are in neither class: they would all be positives, which is a leak.
    """
    hidden = features.san
    prefilter = features.prefilter(rows)
    is_link = san.positive[rows].toarray() > 0
    is_open = (hidden.positive[rows].toarray() == 0) & (hidden.holders > 0)

    random_keys = labels.hash_keys(san.user_keys[rows, None] + san.attribute_keys, fold + SAMPLING_SEED)
    is_drawn = random_keys < sampling_probability(prefilter, rate) * labels.KEY_RANGE
    row, attribute = np.nonzero(is_open & (is_link | is_drawn))

    examples = features.table(rows, prefilter, row, attribute).assign(is_link=is_link[row, attribute])
    return examples.set_axis(labels.hash_keys(random_keys[row, attribute]))
