"""A model from a function of the reader's own."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.models.subclasses import as_scores


class Custom(Model):
    """Your own method for links, from one function. It has nothing to tune, and infers no attributes.

    Parameters
    ----------
    name : str
        What tables call it.
    score : callable
        A function `score(san, i, j)` of a network and two arrays of row numbers, which returns a finite number for each
        pair. A higher score means a likelier link. The function is given the pairs in blocks, one call at a time, and
        never a user with themself. A link has no direction, so it gets the mean of both orders of its users.

    Notes
    -----
    The model can be pickled if the function can.

    Examples
    --------
    >>> popular = Custom("Popular", lambda san, i, j: san.degrees[i] * san.degrees[j])
    >>> popular.fit(SAN.from_links([("ann", "bo"), ("bo", "cy"), ("cy", "di")])).score_links([("ann", "cy")])
    array([2.])
    """

    _has_negative_scores = True

    def __init__(self, name: str, score: Callable[[SAN, Array, Array], Any]) -> None:
        if not isinstance(name, str) or not name.strip() or not callable(score):
            raise TypeError('Give a name and a function of (san, i, j), as in Custom("Jaccard", jaccard).')
        self.name = name
        self.score = score

    @cached_property
    def _lock(self) -> Any:
        """The function may keep something between calls, which threads would mix up."""
        return threading.RLock()

    def link_pairs(self, i: Array, j: Array) -> Array:
        scores = np.zeros(len(i))
        is_pair = i != j
        if is_pair.any():
            with self._lock:
                forwards = self._checked_scores(i[is_pair], j[is_pair])
                backwards = self._checked_scores(j[is_pair], i[is_pair])
            scores[is_pair] = forwards / 2 + backwards / 2
        return scores

    def _checked_scores(self, i: Array, j: Array) -> Array:
        returned = self.score(self.san, i.astype(np.int64), j.astype(np.int64))  # copies, in which i * n cannot wrap
        scores = as_scores(returned, i.shape, self.name, "pair")
        is_finite = np.isfinite(scores)
        if not is_finite.all():
            first = is_finite.argmin()
            u, v = self.san.users[[i[first], j[first]]].tolist()
            raise ValueError(
                f"{self.name} returned {'NaN' if np.isnan(scores[first]) else 'infinity'} for the users {u!r} and "
                f"{v!r}. Every pair needs a finite score: is there a division by 0?"
            )
        return scores

    def attribute_block(self, rows: Array) -> Array:
        raise Unsupported(f"{self.name} scores links between users only, and infers no attributes.")
