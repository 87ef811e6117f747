"""From any model's scores of attributes to probabilities, by how its copy fares when known values are hidden."""

from __future__ import annotations

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.edits import hide_cells, thin_attributes
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.models import top_k
from sanlib.models.calibration import FEWEST, fit_curve
from sanlib.models.protocols import Refittable
from sanlib.models.top_k import ListEntries

HIDDEN_CELLS = 0.2  # all of a user's values of a type, which stand for a cell that was left empty
HIDDEN_VALUES = 0.1  # single values, which stand for a cell that is incomplete
MOST_USERS = 2_000  # with a profile, and as many without
GUESSES = 50  # for each user, which is more than most will ask for
GUESSES_OF_TYPE = 10
SMALL_TYPE = 200  # values, few enough to score them all on any network
SEED = 19
QUANTILES = np.r_[np.linspace(0, 0.975, 40), 0.99, 0.995, 0.999, 1]  # finer at the top, where the best guesses are
MEANING = (
    "The probability is simulated, by hiding known values. Where the user has no value of that type, it supposes that "
    "they have one, like the users who gave theirs. Elsewhere it supposes that a tenth of the values are missing."
)


class AttributeCalibration:
    """Curves from scores to probabilities, for a fitted model.

    Each type of attribute has one curve for the users who have no value of it, and one for the others. A type with too
    few guesses shares the curves of all types.
    """

    def __init__(self, model: Refittable) -> None:
        san = model.san
        self.san = san
        self.type_of, types = pd.factorize(san.attribute_types)
        self.attributes_by_type = sparse.one_hot(self.type_of, len(types))

        hidden, _ = hide_cells(san, list(types), HIDDEN_CELLS, SEED)
        hidden = thin_attributes(hidden, HIDDEN_VALUES, SEED)
        rows = _some_users(san)
        self.in_trial = self._described(hidden, _guesses(model.unfitted().fit(hidden), rows))
        self.in_earnest = self._described(san, _guesses(model, rows))

    def probabilities(self, guesses: ListEntries) -> Array:
        """The probability of each of the model's guesses."""
        probabilities = np.empty(len(guesses.rows))
        for (type_number, filled), group in self._described(self.san, guesses).groupby(["type", "filled"]):
            probabilities[group.index] = self._of_group(type_number, filled, group["score"].to_numpy())
        return probabilities

    def _of_group(self, type_number: int, filled: bool, scores: Array) -> Array:
        trial = self.in_trial[self.in_trial["filled"] == filled]
        earnest = self.in_earnest[self.in_earnest["filled"] == filled]
        if (trial["checkable"] & (trial["type"] == type_number)).sum() >= FEWEST:
            trial = trial[trial["type"] == type_number]
            earnest = earnest[earnest["type"] == type_number]

        checked = trial[trial["checkable"]]
        if len(checked) < FEWEST:
            raise Unsupported("Too few attributes are known to calibrate a probability on. Give more profiles.")

        # Hiding shifts all scores. The cells that it left as they were show by how much.
        untouched = trial[trial["checkable"] == filled]
        if len(earnest) and len(untouched):
            earnest_quantiles = np.quantile(earnest["score"], QUANTILES)
            scores = np.interp(scores, earnest_quantiles, np.quantile(untouched["score"], QUANTILES))

        curve = fit_curve(checked["score"].to_numpy(), checked["right"].to_numpy(), np.ones(len(checked)))
        return curve(scores)

    def _described(self, seen: SAN, guesses: ListEntries) -> pd.DataFrame:
        """A row for each guess that was made from the network `seen`.

        `filled` says whether the user has a value of the guess's type there. `checkable` says whether they have one in
        the whole network, without which nobody knows whether the guess is `right`.
        """
        types = self.type_of[guesses.columns]

        def has_value(network: SAN) -> Array:
            return sparse.values_at(network.positive @ self.attributes_by_type, guesses.rows, types) > 0

        columns = {
            "type": types,
            "filled": has_value(seen),
            "checkable": has_value(self.san),
            "right": sparse.values_at(self.san.positive, guesses.rows, guesses.columns) > 0,
            "score": guesses.scores,
        }
        return pd.DataFrame(columns)


def _some_users(san: SAN) -> Array:
    has_profile = sparse.counts(san.positive) > 0
    chosen = []
    for rows in np.flatnonzero(has_profile), np.flatnonzero(~has_profile):
        chosen.append(rows[labels.draw(san.user_keys[rows], MOST_USERS, SEED)])
    return np.sort(np.concatenate(chosen))


def _guesses(model: Refittable, rows: Array) -> ListEntries:
    """The best attributes overall and of each small type, so that a probability does not hang on what was asked for."""
    san = model.san
    lists = [top_k.best_attributes(model, rows, GUESSES)]
    small_types = [name for name, size in san.attribute_types.value_counts().items() if size <= SMALL_TYPE]
    if small_types:
        lists.append(top_k.best_attributes(model, rows, GUESSES_OF_TYPE, top_k.columns_of(san, small_types)))

    guesses = ListEntries(*map(np.concatenate, zip(*lists)))
    _, distinct = np.unique(guesses.rows.astype(np.int64) * san.n_attributes + guesses.columns, return_index=True)
    return ListEntries(*(field[distinct] for field in guesses))
