"""The age of a link, on a scale that is the same for years, seconds and numbered snapshots."""

import numpy as np
import pandas as pd

from sanlib.core.network import SAN
from sanlib.core.sparse import Array


def ages(history: pd.DataFrame, column: str) -> Array:
    """How long ago each link's "first" or "last" contact was, as the share of all links that began since."""
    began_by_then = np.searchsorted(np.sort(history["first"]), history[column], side="right")
    return 1 - began_by_then / len(history)


def total_for_each_user(san: SAN, values: Array) -> Array:
    """The sum of a value for each of `san.links`, over each user's links."""
    return np.bincount(np.concatenate(san.links), np.tile(values, 2), san.n_users)
