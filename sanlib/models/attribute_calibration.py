"""From any model's scores of attributes to probabilities, by how its copy fares when known values are hidden."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.edits import hide_attributes, hide_cells, thin_attributes
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.models import top_k
from sanlib.models.calibration import FEWEST, fit_curve
from sanlib.models.mutex import commonest_first
from sanlib.models.protocols import Refittable
from sanlib.models.top_k import ListEntries

HIDDEN_CELLS = 0.2  # all of a user's values of a type, which stand for a cell that was left empty
HIDDEN_PROFILES = 0.1  # whole ones, which are harder to guess
HIDDEN_VALUES = 0.1  # single values, which stand for a cell that is incomplete
MOST_USERS = 2_000  # with a profile, and as many without
GUESSES = 50  # for each user, which is more than most will ask for
GUESSES_OF_TYPE = 10
SMALL_TYPE = 200  # values, few enough to score them all on any network
SEED = 19
PROFILE_SEED = 23  # so that the users without a profile are not those whose guesses are sampled
# What sets a guess's curve. If too few guesses are of its kind, the last of these is dropped, and then the next.
TRAITS = ("filled", "is_best", "type", "has_profile")
QUANTILES = np.r_[np.linspace(0, 0.975, 40), 0.99, 0.995, 0.999, 1]  # finer at the top, where the best guesses are
MEANING = (
    "The probability is simulated, by hiding known values. Where the user has no value of that type, it supposes that "
    "they have one, like the users who gave theirs. Elsewhere it supposes that a tenth of the values are missing."
)


class AttributeCalibration:
    """Curves from scores to probabilities, for a fitted model.

    Guesses share a curve if they are alike in their type, in whether the user has a value of it or any profile at all,
    and in whether they are the best of their cell. At the same score, that one is right far more often than the rest.

    `own_probabilities(rows, columns)` is for a model that knows some probabilities itself. It gives NaN for others.
    """

    def __init__(self, model: Refittable, own_probabilities: Callable[[Array, Array], Array] | None = None) -> None:
        self.model = model
        self.san = model.san
        self.own_probabilities = own_probabilities
        self.type_of, self.types = pd.factorize(self.san.attribute_types)
        self.attributes_by_type = sparse.one_hot(self.type_of, len(self.types))

    def probabilities(self, guesses: ListEntries) -> Array:
        """The probability of each of the model's guesses."""
        probabilities = np.full(len(guesses.rows), np.nan)
        if self.own_probabilities:
            probabilities = self.own_probabilities(guesses.rows, guesses.columns)

        open_guesses = self._described(self.san, guesses)[np.isnan(probabilities)]
        for traits, group in open_guesses.groupby(list(TRAITS)):
            probabilities[group.index] = self._of_group(dict(zip(TRAITS, traits)), group["score"].to_numpy())
        return probabilities

    @cached_property
    def _in_trial(self) -> pd.DataFrame:
        """The guesses of a copy, from which some values are hidden."""
        hidden, _ = hide_cells(self.san, list(self.types), HIDDEN_CELLS, SEED)
        hidden = thin_attributes(hidden, HIDDEN_VALUES, SEED)
        if np.count_nonzero(sparse.counts(hidden.positive)) > 1:
            hidden, _ = hide_attributes(hidden, HIDDEN_PROFILES, PROFILE_SEED)
        return self._described(hidden, _guesses(self.model.unfitted().fit(hidden), _some_users(self.san)))

    @cached_property
    def _in_earnest(self) -> pd.DataFrame:
        return self._described(self.san, _guesses(self.model, _some_users(self.san)))

    def _of_group(self, traits: dict, scores: Array) -> Array:
        while _alike(self._in_trial, traits)["checkable"].sum() < FEWEST:
            if len(traits) == 1:
                raise Unsupported("Too few attributes are known to calibrate a probability on. Give more profiles.")
            traits.popitem()
        trial = _alike(self._in_trial, traits)
        earnest = _alike(self._in_earnest, traits)

        # Hiding shifts all scores. The cells that it left as they were show by how much.
        untouched = trial[trial["checkable"] == traits["filled"]]
        if len(earnest) and len(untouched):
            earnest_quantiles = np.quantile(earnest["score"], QUANTILES)
            scores = np.interp(scores, earnest_quantiles, np.quantile(untouched["score"], QUANTILES))

        checked = trial[trial["checkable"]]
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
            "has_profile": sparse.counts(seen.positive)[guesses.rows] > 0,
            "checkable": has_value(self.san),
            "right": sparse.values_at(self.san.positive, guesses.rows, guesses.columns) > 0,
            "score": guesses.scores,
        }
        described = pd.DataFrame(columns)
        best_first = np.lexsort((commonest_first(seen)[guesses.columns], -guesses.scores))
        cells = pd.DataFrame({"user": guesses.rows, "type": types}).iloc[best_first]
        described["is_best"] = ~cells.duplicated()
        return described


def _alike(guesses: pd.DataFrame, traits: dict) -> pd.DataFrame:
    return guesses[(guesses[list(traits)] == pd.Series(traits)).all(axis=1)]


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
