"""Filling in columns: hide cells of a table of profiles, and guess the best value for each."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.edits import hide_cells
from sanlib.core.errors import Unsupported
from sanlib.core.intervals import Interval, share_gain, share_interval
from sanlib.core.network import SAN
from sanlib.core.parallel import map_with_progress
from sanlib.core.sparse import Array
from sanlib.models.base import Model

HIDDEN = 0.3  # of the known cells


def fields_of(san: SAN) -> list:
    """The named types that have at least two values in use."""
    n_values = pd.Series(san.attribute_types[san.holders > 0]).value_counts(sort=False)
    fields = [name for name, count in n_values.items() if name != "" and count > 1]
    if not fields:
        raise Unsupported("No named type of attribute has two values, so there is no column to fill in.")
    return fields


def fill_cells(model: Model, san: SAN, seeds: Sequence[int]) -> pd.DataFrame:
    """Hide 30% of the known cells, and let a model guess one value for each.

    Parameters
    ----------
    model : Model
        It is copied, and fitted anew in each trial.
    san : SAN
        One snapshot, whose attributes have types.
    seeds : sequence of int
        One for each trial. The same seed hides the same cells from every model.

    Returns
    -------
    pandas.DataFrame
        A row for each hidden cell, with the columns user (a row number), type, right and approximate.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> list(fill_cells(AdamicAdar(), synthesize(200)[-1], seeds=[0]))
    ['user', 'type', 'right', 'approximate']
    """
    task = partial(_trial, model._without_networks(), fields_of(san))
    cells = pd.concat(map_with_progress(task, san, seeds, "Trials", threads=False), ignore_index=True)
    if cells.empty:
        raise Unsupported("Too few cells are known for any to be hidden.")
    return cells


def accuracy(cells: pd.DataFrame) -> Interval:
    """The share of these cells that were guessed right."""
    return share_interval(cells["right"].to_numpy(float), _as_pairs(cells))


def gains(cells: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Compare two models' guesses of the same cells, type by type.

    Parameters
    ----------
    cells, other : pandas.DataFrame
        From `fill_cells`, with the same network and seeds.

    Returns
    -------
    pandas.DataFrame
        A row for each type, with the intervals of both accuracies and of the paired gain of the first.

    Examples
    --------
    >>> from sanlib import AdamicAdar, Baseline, synthesize
    >>> san = synthesize(200)[-1]
    >>> list(gains(fill_cells(AdamicAdar(), san, [0]), fill_cells(Baseline(), san, [0])))
    ['Accuracy', 'Accuracy of the other', 'Gain']
    """
    rows = {}
    for name, ours in cells.groupby("type", sort=False):
        theirs = other.loc[ours.index]
        gain = share_gain(ours["right"].to_numpy(float), theirs["right"].to_numpy(float), _as_pairs(ours))
        rows[name] = {"Accuracy": accuracy(ours), "Accuracy of the other": accuracy(theirs), "Gain": gain}
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="Column"))


def right_guesses(san: SAN, guesses: pd.DataFrame) -> tuple[Array, Array]:
    """For each row of a frame from `infer`: its user's row number in `san`, and whether the guess is right there."""
    users = san.find_users(guesses["user"])
    column_of = {key: column for column, key in enumerate(zip(san.attribute_types, san.attributes))}
    attributes = np.array([column_of[key] for key in zip(guesses["type"], guesses["attribute"])], int)
    return users, sparse.values_at(san.positive, users, attributes) > 0


def _as_pairs(cells: pd.DataFrame) -> tuple[Array, Array]:
    """Each cell as a pair of its user and a node of its own, so that intervals count a user's cells as dependent."""
    users = cells["user"].to_numpy()
    return users, users.max() + 1 + np.arange(len(users))


def _trial(model: Model, fields: list, san: SAN, seed: int) -> pd.DataFrame:
    visible, is_hidden = hide_cells(san, fields, HIDDEN, seed)
    guesses = model.unfitted().fit(visible).infer(san.users[is_hidden.any(axis=1)], k=1, types=fields)

    field_names = labels.as_index(fields)
    guessed_users, is_right = right_guesses(san, guesses)
    is_right_cell = np.zeros(is_hidden.shape, bool)  # no guess is a wrong one
    is_right_cell[guessed_users, field_names.get_indexer(guesses["type"])] = is_right

    users, field_numbers = np.nonzero(is_hidden)
    cells = {"user": users, "type": field_names.to_numpy()[field_numbers], "right": is_right_cell[is_hidden]}
    return pd.DataFrame(cells).assign(approximate=guesses.attrs["approximate"])
