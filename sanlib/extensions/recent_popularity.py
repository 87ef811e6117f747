"""The simple rival where links have times: suggest whoever has been most active lately."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sanlib.core.errors import Unsupported, check_share
from sanlib.core.sparse import Array
from sanlib.extensions.link_ages import ages, total_for_each_user
from sanlib.models.holdout import Split
from sanlib.models.tuning import Tunable
from sanlib.solvers.product import first_unknown
from sanlib.solvers.top import TopLists

WINDOWS = (0.64, 0.32, 0.16, 0.08, 0.04, 0.02, 0.01, 0.005)  # the longest first, which is the steadiest of equals
TOP = 10  # the length of the lists by which `tune` judges a window


class RecentPopularity(Tunable):
    """A pair scores the product of its users' activity: 1, plus exp(-age / window) for each friend.

    A friendship's age is the share of all links that began after the two last met, which is the same scale for years
    and for seconds. A window that fades finds more links than one with a sharp edge, and hangs less on its length.

    Parameters
    ----------
    window : float
        The age at which a friend counts for 1 / e.
    grid : sequence of float
        The windows that an experiment tries. `tune` keeps the one whose top 10 lists find the most new links.

    Examples
    --------
    >>> import pandas as pd
    >>> from sanlib import read
    >>> rows = [("old", "a", 2001), ("old", "b", 2002), ("old", "c", 2003), ("new", "a", 2020), ("new", "b", 2021)]
    >>> san = read(pd.DataFrame([("me", "c", 2000), *rows], columns=["source", "target", "year"]))[-1]
    >>> RecentPopularity(window=0.3).fit(san).recommend(["me"], k=1)["candidate"].tolist()
    ['new']
    """

    name = "Recent popularity"
    setting = "window"
    _tunes_by_scope = False

    def __init__(self, window: float = 0.08, grid: Sequence[float] = WINDOWS) -> None:
        for value in (window, *grid):
            check_share("A window", value)
        self.window = window
        self.grid = grid

    def _learn_from(self, split: Split, scope: str) -> None:
        if split.train.history is None:
            return
        i, j = split.task().positives
        users, list_of_end = np.unique(np.r_[i, j], return_inverse=True)
        partners = np.r_[j, i]

        def hits(window: float) -> int:
            lists = RecentPopularity(window).fit(split.train).top_links(users, TOP).columns
            return int((lists[list_of_end] == partners[:, None]).sum())

        self.window = max(self.values(split.train), key=hits)
        self._is_open = True
        self._forget()

    @cached_property
    def activity(self) -> Array:
        """Each user's 1, plus exp(-age / window) for each friend."""
        san = self.san
        if san.history is None:
            raise Unsupported(f"{self.name} needs links with times.")
        weights = np.exp(-ages(san.history, "last") / self.window)
        recent_friends = total_for_each_user(san, weights)
        return 1 + recent_friends.round(9)  # so that the order of the sum breaks no tie

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self.activity[i] * self.activity[j]

    def top_links(self, rows: Array, k: int) -> TopLists:
        """Everyone gets the same list, less their friends, so no pair needs a score until it is chosen."""
        san = self.san
        most_active = np.lexsort((san.user_keys, -self.activity))
        columns = first_unknown(rows, san.social, most_active, k)
        scores = self.activity[rows, None] * self.activity[columns]
        return TopLists(columns, np.where(columns >= 0, scores, -np.inf))

    def attribute_block(self, rows: Array) -> Array:
        raise Unsupported(f"{self.name} scores links between users only, and infers no attributes.")
