"""Filling in columns: hide cells of a table of profiles, and guess the best value for each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.aliases import resolve_on_first_use
from sanlib.core import labels, sparse
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.models.base import Model

HIDDEN = 0.3  # of the known cells

resolve_on_first_use(__name__)


def fields_of(san: SAN) -> list:
    """The named types that have at least two values in use."""
    n_values = pd.Series(san.attribute_types[san.holders > 0]).value_counts(sort=False)
    fields = [name for name, count in n_values.items() if name != "" and count > 1]
    if not fields:
        raise Unsupported("No named type of attribute has two values, so there is no column to fill in.")
    return fields


def right_guesses(san: SAN, guesses: pd.DataFrame) -> tuple[Array, Array]:
    """For each row of a frame from `infer`: its user's row number in `san`, and whether the guess is right there."""
    users = san.find_users(guesses["user"])
    column_of = {key: column for column, key in enumerate(zip(san.attribute_types, san.attributes))}
    attributes = np.array([column_of[key] for key in zip(guesses["type"], guesses["attribute"])], int)
    return users, sparse.values_at(san.positive, users, attributes) > 0


class GuessedCells(NamedTuple):
    """Whether each cell was guessed right, as users by types."""

    is_right: Array
    approximate: bool


def guess_cells(model: Model, truth: SAN, types: list, is_hidden: Array) -> GuessedCells:
    """Let a fitted model guess one value for each hidden cell. No guess is a wrong one."""
    is_only_type = list(truth.attribute_types.unique()) == types == [""]
    guesses = model.infer(truth.users[is_hidden.any(axis=1)], k=1, types=None if is_only_type else types)
    users, is_right = right_guesses(truth, guesses)

    is_right_cell = np.zeros(is_hidden.shape, bool)
    is_right_cell[users, labels.as_index(types).get_indexer(guesses["type"])] = is_right
    return GuessedCells(is_right_cell, guesses.attrs["approximate"])
