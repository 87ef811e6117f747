"""Ranges in place of numbers, so that the ages 31 and 34 are one attribute."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.sparse import Array
from sanlib.readers.columns import values
from sanlib.readers.record import Record
from sanlib.readers.rows import has_type
from sanlib.readers.tables.table import Table


def binned(profiles: pd.DataFrame, record: Record, cuts: Sequence[float]) -> pd.DataFrame:
    """Replace the numbers of the types in the option `bins` by ranges. `cuts` are the last times of the snapshots."""
    for kind, bins in record.options.bins.items():
        is_of_type = (has_type(profiles["type"], kind, "bins") & (profiles["attribute"] != "")).to_numpy()
        cells = profiles["attribute"][is_of_type].to_numpy()
        places = "for " + profiles["user"][is_of_type]  # lines are no longer known, so an error names the user
        numbers = values.numbers(Table.of_column("The attributes", kind, cells, places), 0, record)

        if isinstance(bins, int) and bins > 1:
            # Edges that knew of later values would give them away to the earlier snapshots.
            earliest = numbers[_in_first_snapshot(profiles[is_of_type], cuts)]
            edges = np.unique(np.quantile(earliest, np.arange(1, bins) / bins, method="higher"))
        else:
            edges = _given_edges(kind, bins)

        shown = [f"{edge:.12g}" for edge in edges]
        profiles = profiles.copy()
        profiles.loc[is_of_type, "attribute"] = _names_of_ranges(shown)[np.searchsorted(edges, numbers, side="right")]
        record.note(f"Binned {kind!r} at {', '.join(shown)}.")
    return profiles


def _given_edges(kind: str, bins: Any) -> Array:
    if np.ndim(bins) == 1 and len(bins):
        edges = np.array(bins, dtype=float)
        if not (np.diff(edges) <= 0).any():
            return edges
    raise ValueError(f"bins for {kind!r} must be a count of 2 or more, or rising edges, not {bins!r}.")


def _names_of_ranges(edges: list[str]) -> Array:
    between = [f"{low} to under {high}" for low, high in pairwise(edges)]
    return np.array([f"under {edges[0]}", *between, f"{edges[-1]} or more"], dtype=object)


def _in_first_snapshot(rows: pd.DataFrame, cuts: Sequence[float]) -> Array:
    """A mask of the rows in the first snapshot that has any of them."""
    if "time" not in rows:
        return np.ones(len(rows), bool)
    end = next((cut for cut in cuts if cut >= rows["time"].min()), np.inf)
    return (rows["time"] <= end).to_numpy()
