"""A model from a function of the reader's own."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.models.base import LOWEST, Model


class Custom(Model):
    """Scores links by `score(san, i, j)`, which takes two arrays of row numbers and returns a number for each pair.

    A higher score means a likelier link. A link has no direction, so it gets the mean of both orders of its users.
    The function is given the pairs in blocks, one call at a time, and never a user with themself.

    >>> popular = Custom("Popular", lambda san, i, j: san.degrees[i] * san.degrees[j])
    >>> popular.fit(SAN.from_links([("ann", "bo"), ("bo", "cy"), ("cy", "di")])).score_links([("ann", "cy")])
    array([2.])
    """

    floor = LOWEST

    def __init__(self, name: str, score: Callable[[SAN, Array, Array], Any]) -> None:
        if not isinstance(name, str) or not name.strip() or not callable(score):
            raise TypeError('Give a name and a function of (san, i, j), as in Custom("Jaccard", jaccard).')
        self.name, self.score = name, score

    @cached_property
    def _turn(self) -> Any:
        """The function may keep something between calls, which threads would mix up."""
        return threading.RLock()

    def link_pairs(self, i: Array, j: Array) -> Array:
        scores, two = np.zeros(len(i)), i != j
        if two.any():
            with self._turn:
                scores[two] = self._checked(i[two], j[two]) / 2 + self._checked(j[two], i[two]) / 2
        return scores

    def _checked(self, i: Array, j: Array) -> Array:
        returned = self.score(self.san, i.astype(np.int64), j.astype(np.int64))  # copies, in which i * n cannot wrap
        scores = np.asarray(returned)
        if scores.shape != i.shape:
            shape = f" of shape {np.shape(returned)}" if np.shape(returned) else ""
            raise ValueError(
                f"{self.name} must return one score for each pair, as an array of shape {i.shape}. "
                f"It returned a {type(returned).__name__}{shape}."
            )
        if scores.dtype.kind not in "biuf":
            raise ValueError(f"{self.name} must return real numbers. It returned an array of {scores.dtype}.")
        scores = np.where(np.ma.getmaskarray(returned), np.nan, scores.astype(float))
        for place in np.flatnonzero(~np.isfinite(scores))[:1]:
            u, v = self.san.users[[i[place], j[place]]].tolist()
            raise ValueError(
                f"{self.name} returned {'NaN' if np.isnan(scores[place]) else 'infinity'} for the users {u!r} and "
                f"{v!r}. Every pair needs a finite score: is there a division by 0?"
            )
        return scores

    def attribute_block(self, rows: Array) -> Array:
        raise Unsupported(f"{self.name} scores links between users only, and infers no attributes.")
