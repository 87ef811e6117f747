"""How the ensemble learns attributes: by hiding some that it knows, and recovering them.

Nearly all negatives are easy, so one is sampled with a chance that grows with its pilot score, and the logarithm of
that chance is added back to the log-odds (local case-control sampling; Fithian and Hastie, 2014).
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.edits import hide_attributes
from sanlib.core.network import SAN
from sanlib.core.parallel import row_blocks
from sanlib.core.sparse import Array
from sanlib.models.ensemble.attribute_features import PILOT, AttributeFeatures
from sanlib.models.ensemble.stack import FEWEST, Stack, reliance

WANTED_POSITIVES, NEGATIVES, MOST_FOLDS = 8_000, 80_000, 5  # for each stack
MOST_USERS = 3_000  # for each stack and fold
KINDS = ("Empty profile", "Partial profile")


def chance(pilot: Array, rate: float) -> Array:
    return np.minimum(1, rate * np.sqrt(pilot.astype(np.float64)))


@dataclass(frozen=True)
class Part:
    stack: Stack
    rate: float

    def __call__(self, features: pd.DataFrame) -> Array:
        return self.stack(features) + np.log(chance(features[PILOT].to_numpy(), self.rate))


@dataclass(frozen=True)
class AttributeModel:
    """A stack for users without attributes, and one for the others. Either is None if it had too few examples."""

    empty: Part | None
    partial: Part | None
    importances: pd.DataFrame

    def __call__(self, features: pd.DataFrame) -> Array:
        scores, empty = np.log(features[PILOT].to_numpy(np.float64)), features["user: profile size"].to_numpy() == 0
        for part, here in (self.empty, empty), (self.partial, ~empty):
            if part and here.any():
                scores[here] = part(features[here])
        return scores


def learn_attributes(san: SAN, seed: int) -> AttributeModel:
    folds = int(np.clip(np.ceil(WANTED_POSITIVES / max(1, 0.1 * san.positive.nnz)), 1, MOST_FOLDS))
    found: dict[str, list[pd.DataFrame]] = {kind: [] for kind in KINDS}
    rates: dict[str, float] = {}
    for fold in range(folds if np.count_nonzero(sparse.counts(san.positive)) > 1 else 0):
        hidden, emptied = _hide(san, 100 * seed + fold + 1)
        features, others = AttributeFeatures(hidden), np.flatnonzero(sparse.counts(hidden.positive))
        for kind, rows in zip(KINDS, (emptied, others)):
            rows = rows[labels.draw(san.user_keys[rows], MOST_USERS, fold)]
            if len(rows) and kind not in rates:
                rates[kind] = NEGATIVES / (folds * len(rows) * np.sqrt(features.pilot(rows[:40])).sum(axis=1).mean())
            found[kind] += map(
                partial(_examples, san, features, rates.get(kind, 0), fold), row_blocks(rows, san.n_attributes)
            )
    parts, importances = {}, {}
    for kind in filter(found.get, KINDS):
        examples = pd.concat(found[kind]).sort_index(kind="stable")
        truth = examples.pop("truth").to_numpy()
        if min(truth.sum(), (~truth).sum()) >= FEWEST:
            parts[kind] = Part(Stack(examples, truth, seed=seed), rates[kind])
            importances[kind] = reliance(parts[kind], examples, truth)
    return AttributeModel(parts.get(KINDS[0]), parts.get(KINDS[1]), pd.DataFrame(importances))


def _hide(san: SAN, seed: int) -> tuple[SAN, Array]:
    """Hide the whole profiles of 10% of the users, and 10% of the other attribute links."""
    hidden, emptied = hide_attributes(san, 0.1, seed)
    users, attributes = sparse.entries(hidden.positive)
    keep = labels.scramble(san.user_keys[users] + san.attribute_keys[attributes], seed) > 0.1 * 2**64
    kept = sparse.from_pairs(users[keep], attributes[keep], san.positive.shape, hidden.positive.data[keep])
    return hidden.replace(positive=kept), emptied


def _examples(san: SAN, features: AttributeFeatures, rate: float, fold: int, rows: Array) -> pd.DataFrame:
    """Indexed by a random key. Attributes left without a holder are in neither class, as they would be a leak."""
    pilot, truth = features.pilot(rows), san.positive[rows].toarray() > 0
    lots = labels.scramble(san.user_keys[rows, None] + san.attribute_keys, fold + 7_001)
    unknown = (features.san.positive[rows].toarray() == 0) & (features.san.holders > 0)
    place, attributes = np.nonzero(unknown & (truth | (lots < chance(pilot, rate) * 2.0**64)))
    examples = features.at(rows, pilot, place, attributes).assign(truth=truth[place, attributes])
    return examples.set_axis(labels.scramble(lots[place, attributes]))
