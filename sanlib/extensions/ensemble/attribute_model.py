"""How the ensemble learns attributes: by hiding some that it knows, and recovering them.

Nearly all negatives are easy, so one is sampled with a chance that grows with its pilot score, and the logarithm of
that chance is added back to the log-odds (local case-control sampling; Fithian and Hastie, 2014). Weighting by its
inverse instead leaves too few hard negatives among many thousands of attributes.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.edits import hide_attributes, thin_attributes
from sanlib.core.network import SAN
from sanlib.core.parallel import row_blocks
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.attribute_features import PILOT, AttributeFeatures
from sanlib.extensions.ensemble.attribution import reliance, shapley
from sanlib.extensions.ensemble.blend import ATTRIBUTES, FEWEST, Blend
from sanlib.extensions.ensemble.fields import HIDDEN

WANTED_POSITIVES, NEGATIVES, MOST_FOLDS = 8_000, 80_000, 5  # for each blend
MOST_USERS = 3_000  # for each blend and fold
KINDS = ("Empty profile", "Partial profile")
FACTORS = {
    "friends": "friends",
    "walk": "nearby in the network",
    **dict.fromkeys(("similar users", "topics"), "similar profiles"),
    **dict.fromkeys(("attribute", "type"), "popularity"),
    "user": "own profile",
}


def chance(pilot: Array, rate: float) -> Array:
    return np.minimum(1, rate * np.sqrt(pilot.astype(np.float64)))


@dataclass(frozen=True)
class Part:
    blend: Blend
    rate: float

    def __call__(self, features: pd.DataFrame) -> Array:
        return self.blend(features) + np.log(chance(features[PILOT].to_numpy(), self.rate))


@dataclass(frozen=True)
class AttributeModel:
    """A blend for users without attributes, and one for the others. Either is None if it had too few examples."""

    empty: Part | None
    partial: Part | None
    importances: pd.DataFrame

    def __call__(self, features: pd.DataFrame) -> Array:
        scores, empty = np.log(features[PILOT].to_numpy(np.float64)), features["user: profile size"].to_numpy() == 0
        for part, here in (self.empty, empty), (self.partial, ~empty):
            if part and here.any():
                scores[here] = part(features if here.all() else features[here])
        return scores

    def factors(self, pair: pd.DataFrame) -> dict[str, float]:
        part = self.partial if pair["user: profile size"].item() else self.empty
        return shapley(part, pair, part.blend.typical, FACTORS) if part else {FACTORS["walk"]: self(pair)[0]}


def learn_attributes(san: SAN, seed: int) -> AttributeModel:
    folds = int(np.clip(np.ceil(WANTED_POSITIVES / max(1, HIDDEN * san.positive.nnz)), 1, MOST_FOLDS))
    found: dict[str, list[pd.DataFrame]] = {kind: [] for kind in KINDS}
    rates: dict[str, float] = {}
    for fold in range(folds if np.count_nonzero(sparse.counts(san.positive)) > 1 else 0):
        hidden, emptied = hide_attributes(san, HIDDEN, 100 * seed + fold + 1)
        hidden = thin_attributes(hidden, HIDDEN, 100 * seed + fold + 1)
        features, others = AttributeFeatures(hidden), np.flatnonzero(sparse.counts(hidden.positive))
        for kind, rows in zip(KINDS, (emptied, others)):
            rows = rows[labels.draw(san.user_keys[rows], MOST_USERS, fold)]
            if len(rows) and kind not in rates:
                rates[kind] = NEGATIVES / (folds * len(rows) * np.sqrt(features.pilot(rows[:40])).sum(axis=1).mean())
            found[kind] += map(
                partial(_examples, san, features, rates.get(kind, 0), fold), row_blocks(rows, san.n_attributes)
            )
    blends, importances = {}, {}
    for kind in filter(found.get, KINDS):
        examples = pd.concat(found[kind]).sort_index(kind="stable")
        truth, ones = examples.pop("truth").to_numpy(), np.ones(len(examples))
        if min(truth.sum(), (~truth).sum()) >= FEWEST:
            blends[kind] = Part(Blend(examples, truth, ones, ones, ATTRIBUTES, seed), rates[kind])
            importances[kind] = reliance(blends[kind], examples, truth)
    return AttributeModel(blends.get(KINDS[0]), blends.get(KINDS[1]), pd.DataFrame(importances))


def _examples(san: SAN, features: AttributeFeatures, rate: float, fold: int, rows: Array) -> pd.DataFrame:
    """Indexed by a random key. Attributes left without a holder are in neither class, as they would be a leak."""
    pilot, truth = features.pilot(rows), san.positive[rows].toarray() > 0
    lots = labels.hash_keys(san.user_keys[rows, None] + san.attribute_keys, fold + 7_001)
    unknown = (features.san.positive[rows].toarray() == 0) & (features.san.holders > 0)
    at = np.nonzero(unknown & (truth | (lots < chance(pilot, rate) * 2.0**64)))
    examples = features.at(rows, pilot, *at).assign(truth=truth[at])
    return examples.set_axis(labels.hash_keys(lots[at]))
