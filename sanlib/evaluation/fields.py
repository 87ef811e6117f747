"""Filling in columns: hide cells of a table of profiles, and guess the best value for each."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.edits import hide_cells
from sanlib.core.errors import Unsupported
from sanlib.core.intervals import Interval, share_gain, share_interval
from sanlib.core.network import SAN
from sanlib.core.parallel import map_with_progress
from sanlib.core.sparse import Array
from sanlib.models.base import Model

HIDDEN = 0.3


def fields_of(san: SAN) -> list:
    """The named types that have at least two values in use."""
    values = pd.Series(san.attribute_types[san.holders > 0]).value_counts(sort=False)
    if not (fields := [name for name, count in values.items() if name != "" and count > 1]):
        raise Unsupported("No named type of attribute has two values, so there is no column to fill in.")
    return fields


def fill_cells(model: Model, san: SAN, seeds: Sequence[int]) -> pd.DataFrame:
    """A row for each cell that each trial hides: its user's row number, its type, and whether the guess is right."""
    trials = map_with_progress(partial(_trial, model.bare(), fields_of(san)), san, seeds, "Trials", threads=False)
    if (cells := pd.concat(trials, ignore_index=True)).empty:
        raise Unsupported("Too few cells are known for any to be hidden.")
    return cells


def accuracy(cells: pd.DataFrame) -> Interval:
    return share_interval(cells["right"].to_numpy(float), _groups(cells))


def gains(cells: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """For each type, two models' accuracies on the same cells, and the paired gain of the first."""
    rows = {}
    for name, ours in cells.groupby("type", sort=False):
        theirs = other.loc[ours.index]
        gain = share_gain(ours["right"].to_numpy(float), theirs["right"].to_numpy(float), _groups(ours))
        rows[name] = {"Accuracy": accuracy(ours), "Accuracy of the other": accuracy(theirs), "Gain": gain}
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="Column"))


def _groups(cells: pd.DataFrame) -> tuple[Array, Array]:
    """A user's cells are not independent, within a trial or across trials."""
    users = cells["user"].to_numpy()
    return users, users.max() + 1 + np.arange(len(users))


def _trial(model: Model, fields: list, san: SAN, seed: int) -> pd.DataFrame:
    visible, hidden = hide_cells(san, fields, HIDDEN, seed)
    guesses = model.unfitted().fit(visible).infer(san.users[hidden.any(axis=1)], 1, fields)
    users, kinds = san.find_users(guesses["user"]), pd.Index(fields, dtype=object).get_indexer(guesses["type"])
    column = dict(zip(zip(san.attribute_types, san.attributes), range(san.n_attributes)))
    attributes = np.array([column[guess] for guess in zip(guesses["type"], guesses["attribute"])], int)
    right = np.zeros(hidden.shape, bool)  # no guess is a wrong one
    right[users, kinds] = sparse.values_at(san.positive, users, attributes) > 0
    users, kinds = np.nonzero(hidden)
    cells = {"user": users, "type": np.array(fields, object)[kinds], "right": right[hidden]}
    return pd.DataFrame(cells).assign(approximate=guesses.attrs["approximate"])
