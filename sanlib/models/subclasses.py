"""What protects a model that was written outside the library from giving a wrong number in silence.

`Model.__init_subclass__` passes each such class to `guard`. The library's own models are checked by their tests.
"""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from sanlib.core.errors import warn_user
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.models.protocols import Guarded
from sanlib.models.scoring import in_scoring_direction, score_block_by_pairs

REAL_KINDS = "biuf"  # NumPy's letters for booleans, signed and unsigned integers, and floats
AGREEMENT = 1e-4  # between two ways to the same score, which may round differently
STALE = (
    "If that comes from the network, it is stale after the next fit, and an experiment would see its own answers. Keep "
    "it in a functools.cached_property, which fit clears."
)

# A parent's faster ways to the same scores, by the method whose scores they repeat.
SHORTCUTS = {
    "link_pairs": ("link_block", "_has_sparse_scores", "_contributions", "_factors"),
    "attribute_block": ("_attribute_pairs", "_attribute_columns", "_top_attributes", "_contributions", "_factors"),
}
TOP_SHORTCUTS = ("top_links", "_top_links_among")


def is_from_outside(model_class: type) -> bool:
    """Whether a user wrote this class, and not the library."""
    return not model_class.__module__.startswith("sanlib.")


def guard(model_class: type[Guarded], base: type[Guarded]) -> None:
    """Check the scores of the methods that this class writes, and see that those are the ones in use."""
    own = dict(vars(model_class))
    for method, shortcuts in SHORTCUTS.items():
        if method not in own:
            continue
        ranks_by_link_pairs = model_class._shortlists_links is not base._shortlists_links
        if method == "link_pairs" and not ranks_by_link_pairs:
            shortcuts += TOP_SHORTCUTS
        for name in shortcuts:
            if name not in own:
                setattr(model_class, name, vars(base)[name])

    wrappers = {
        "link_pairs": _checked_pairs,
        "link_block": _checked_link_block,
        "attribute_block": _checked_attribute_block,
        "tune": _noted_tuning,
    }
    for name, member in own.items():
        if hasattr(member, "cache_info"):
            warnings.warn(f"{model_class.__name__}.{name} remembers its results for good. {STALE}", stacklevel=3)
        elif name in wrappers and callable(member):
            setattr(model_class, name, wrappers[name](member))


def as_scores(returned: Any, shape: tuple[int, ...], who: str, one_for: str) -> Array:
    """A fresh array of floats from what a user's code returned. A masked score becomes NaN."""
    scores = np.asarray(returned)
    if scores.shape != shape:
        its_shape = f" of shape {np.shape(returned)}" if np.shape(returned) else ""
        raise ValueError(
            f"{who} must return one score for each {one_for}, as an array of shape {shape}. "
            f"It returned a {type(returned).__name__}{its_shape}."
        )
    if scores.dtype.kind not in REAL_KINDS:
        raise ValueError(f"{who} must return real numbers. It returned an array of {scores.dtype}.")

    scores = np.array(scores, dtype=float, order="C")
    if np.ma.is_masked(returned):
        scores[np.ma.getmaskarray(returned)] = np.nan
    return scores


def _checked_pairs(link_pairs: Callable) -> Callable:
    def in_this_order(model: Guarded, i: Array, j: Array) -> Array:
        order = np.argsort(i, kind="stable")
        who = f"{type(model).__name__}.link_pairs"

        scores = np.empty(len(i))
        scores[order] = as_scores(_watched(link_pairs, model, i[order], j[order]), i.shape, who, "pair")
        _refuse_nan(scores[i != j], who)
        return scores

    @wraps(link_pairs)
    def checked(model: Guarded, i: Array, j: Array) -> Array:
        if type(model).link_pairs is not checked:  # a subclass calls it, and has chosen the order
            return in_this_order(model, np.asarray(i), np.asarray(j))

        i, j = in_scoring_direction(model, np.asarray(i), np.asarray(j))
        forwards = in_this_order(model, i, j)
        if model._is_one_sided:
            return forwards

        # A link has no direction, and the order of two rows means nothing. So it gets the mean, as in `Custom`.
        backwards = in_this_order(model, j, i)
        return np.where(forwards == backwards, forwards, forwards / 2 + backwards / 2)

    return checked


def _checked_link_block(link_block: Callable) -> Callable:
    @wraps(link_block)
    def checked(model: Guarded, rows: Array, *start: int, **keywords: int) -> Array:
        who = f"{type(model).__name__}.link_block"
        first_column = start[0] if start else keywords.get("start", 0)
        returned = _watched(link_block, model, rows, *start, **keywords)
        scores = as_scores(returned, (len(rows), model.san.n_users - first_column), who, "pair")
        if _agrees_with_pairs(model, np.asarray(rows), first_column, scores):
            return scores

        warn_user(f"{who} is not used, since its scores differ from those of link_pairs, in the mean of both orders.")
        return score_block_by_pairs(model, rows, first_column)

    return checked


def _agrees_with_pairs(model: Guarded, rows: Array, first_column: int, scores: Array) -> bool:
    """Whether each row's best score is what `link_pairs` gives. A user with themself may have any score."""
    if model._is_one_sided or not scores.size:
        return True
    is_self = rows[:, None] == np.arange(first_column, model.san.n_users)
    best = np.where(is_self, -np.inf, scores).argmax(axis=1)
    places = np.flatnonzero(rows != best + first_column)
    of_block = scores[places, best[places]]
    if not len(places) or np.isnan(of_block).any():  # whoever ranks the scores refuses a NaN
        return True

    of_pairs = model.link_pairs(rows[places], best[places] + first_column)
    largest = np.abs(of_pairs[np.isfinite(of_pairs)]).max(initial=0)
    return np.allclose(of_block, of_pairs, rtol=0, atol=AGREEMENT * largest)


def _checked_attribute_block(attribute_block: Callable) -> Callable:
    @wraps(attribute_block)
    def checked(model: Guarded, rows: Array, *arguments: Any, **keywords: Any) -> Array:
        who = f"{type(model).__name__}.attribute_block"
        returned = _watched(attribute_block, model, rows, *arguments, **keywords)
        scores = as_scores(returned, (len(rows), model.san.n_attributes), who, "user and attribute")
        _refuse_nan(scores, who)
        return scores

    return checked


def _noted_tuning(tune: Callable) -> Callable:
    @wraps(tune)
    def noted(model: Guarded, *arguments: Any, **keywords: Any) -> Any:
        result = tune(model, *arguments, **keywords)
        call = inspect.signature(tune).bind(model, *arguments, **keywords)
        networks = [given for given in call.args if isinstance(given, SAN)]
        if len(networks) == 2:
            model._note_tuning(*networks)
        return result

    return noted


def _refuse_nan(scores: Array, who: str) -> None:
    if np.isnan(scores).any():
        raise ValueError(f"{who} returned a score of NaN. Is there a division by 0?")


def _watched(method: Callable, model: Guarded, *arguments: Any, **keywords: Any) -> Any:
    """Call a method that scores, and warn if it keeps something that `fit` would not clear."""
    before = _plain_state(model)
    result = method(model, *arguments, **keywords)
    changed = [name for name, mark in _plain_state(model).items() if before.get(name) != mark]
    if changed:
        warnings.warn(
            f"{type(model).__name__} changed its attribute {changed[0]!r} while scoring. {STALE}", stacklevel=4
        )
    return result


def _plain_state(model: Guarded) -> dict[str, tuple[int, int]]:
    """The identity of each attribute that is no cached property, and the size of a dictionary."""
    state = dict(vars(model))  # a copy, since other threads may be filling cached properties
    plain = {name: value for name, value in state.items() if not model._is_cached(name)}
    return {name: (id(value), len(value) if isinstance(value, dict) else 0) for name, value in plain.items()}
