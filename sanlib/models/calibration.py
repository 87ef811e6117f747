"""From any model's scores to probabilities, by how often such scores came true."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from sanlib.aliases import resolve_on_first_use
from sanlib.core import labels, sparse
from sanlib.core.edits import hide_cells, thin_attributes
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.pool import Pool, draw_pool
from sanlib.core.sparse import Array
from sanlib.models.holdout import Split

FEWEST = 20  # new links, or guesses of an attribute, to calibrate on
MOST_USERS = 2_000  # with a profile, and as many without
QUANTILES = np.r_[np.linspace(0, 0.975, 40), 0.99, 0.995, 0.999, 1]
ATTRIBUTES_MEANING = (
    "The probability is simulated, by hiding known values. Where the user has no value of that type, it supposes that "
    "they have one, like the users who gave theirs. Elsewhere it supposes that a tenth of the values are missing."
)
Curve = Callable[[Array], Array]


def meaning(split: Split) -> str:
    """What a link's probability stands for, if it was calibrated on this split."""
    count = split.new_links
    if split.simulated:
        return (
            f"The probability is simulated: it is the chance that the pair is linked, if {count:,} links are "
            "missing at random. With no interval to learn from, it is no forecast."
        )
    text = (
        "The probability is the chance of a link within an interval like the one learned from, which brought "
        f"{count:,} new links among known users. If the pace changes, it is off by as much."
    )
    if split.hindsight.unproven:
        text += " It supposes that the profiles, which did not change in that interval, were there before it."
    return text


def fit_curve(x: Array, truth: Array, weights: Array) -> Curve:
    """A rising curve through the share that came true, in stretches of x with about as many true items each."""
    from scipy.optimize import isotonic_regression  # slow to import, and every model imports this file

    values, place = np.unique(x, return_inverse=True)
    hits, mass = (np.bincount(place, part) for part in (weights * truth, weights))
    stretches = int(np.clip(min(truth.sum() // 20, truth.sum() ** 0.5), 2, 30))
    stretch = np.minimum((hits.cumsum() - hits / 2) / max(hits.sum(), 1e-9) * stretches, stretches - 1).astype(int)
    # What lies below the lowest true item is a stretch of its own, if it is too long to be bad luck.
    barren = hits.cumsum() == 0
    first = ~barren & (stretch == stretch[barren.argmin()])
    apart = mass[barren].sum() * hits[first].sum() > 8 * mass[first].sum()
    stretch = np.unique(np.where(barren, stretch[barren.argmin()] - apart, stretch), return_inverse=True)[1]
    hits, centres, mass = (np.bincount(stretch, part) for part in (hits, mass * values, mass))
    rates = isotonic_regression((hits + 0.5) / (mass + 1), weights=mass).x
    return lambda new: expit(np.interp(new, centres / mass, logit(rates)))


@dataclass(frozen=True)
class Standing:
    """Where a score stands among all candidate pairs of a network: minus the logarithm of its rank."""

    pool: Pool
    scores: Array

    @classmethod
    def of(cls, model: Any, later: SAN) -> "Standing":
        model.top_links(np.zeros(1, np.int32), 1)  # what the model prepares on first use, with all threads
        pool = draw_pool(LinkTask(model.san, later, "any"), lambda rows: model.top_links(rows, 20)[0], 100_000, 17)
        return cls(pool, model.score_rows(pool.i, pool.j))

    def __call__(self, scores: Array) -> Array:
        order = np.argsort(-self.scores)
        ahead = np.r_[0, self.pool.weights[order].cumsum()]
        first, last = (ahead[np.searchsorted(-self.scores[order], -scores, side)] for side in ("left", "right"))
        return -np.log(1 + (first + last) / 2)


def link_curve(model: Any, past: Any, split: Split) -> Curve:
    """A pair gets the chance that the pair of the same rank had in the split, where `past` is the model fitted then.

    Scores drift upwards as a network grows, and ranks do not. In a simulated split it is the pair of the same score:
    hiding links opens gaps in tight groups, which the real network may not have. But scores with profiles and
    without them do not compare, so if the split lacks some, it is again the pair of the same rank.
    """
    if (count := split.new_links) < FEWEST:
        raise Unsupported(
            f"A probability needs {FEWEST} new links to calibrate on, and there are {count}. "
            "Give a larger network, or snapshots that lie further apart."
        )
    then = Standing.of(past, split.later)
    if split.simulated and not split.hindsight.leaking:
        seen = fit_curve(then.scores, then.pool.truth, then.pool.weights)
        return lambda scores: _with_unseen(seen(scores))
    now = Standing.of(model, model.san)
    curve = fit_curve(then(then.scores), then.pool.truth, then.pool.weights)
    return lambda scores: curve(now(scores))


def _with_unseen(seen: Array) -> Array:
    """With as many hidden as are missing, the missing links count as misses, and a chance p shows as p / (1 + p)."""
    return np.minimum(seen / (1 - seen), np.maximum(seen, 0.9))


class AttributeCurves:
    """Probabilities of a model's guesses, from how its copy fares when known values are hidden.

    guess(model, rows) gives users, attributes and scores. Each type has a curve for users without a value of it, and
    one for the others, or else shares those of all types.
    """

    def __init__(self, model: Any, guess: Callable) -> None:
        self.san = san = model.san
        self.kinds, names = pd.factorize(san.attribute_types)
        self.by_kind = sparse.from_pairs(range(len(self.kinds)), self.kinds, (len(self.kinds), len(names)))
        trial = model.unfitted().fit(thin_attributes(hide_cells(san, list(names), 0.2, 19)[0], 0.1, 19))
        profiled = sparse.counts(san.positive) > 0
        sides = (np.flatnonzero(side) for side in (profiled, ~profiled))
        rows = np.sort(np.concatenate([side[labels.draw(san.user_keys[side], MOST_USERS, 19)] for side in sides]))
        self.then, self.now = (self._described(each.san, *guess(each, rows)) for each in (trial, model))

    def _described(self, network: SAN, users: Array, attributes: Array, scores: Array) -> pd.DataFrame:
        kinds, san = self.kinds[attributes], self.san
        filled, judged = (sparse.values_at(each.positive @ self.by_kind, users, kinds) > 0 for each in (network, san))
        truth = sparse.values_at(san.positive, users, attributes) > 0
        return pd.DataFrame({"kind": kinds, "filled": filled, "judged": judged, "truth": truth, "x": scores})

    def __call__(self, users: Array, attributes: Array, scores: Array) -> Array:
        chances = np.empty(len(users))
        for (kind, filled), wanted in self._described(self.san, users, attributes, scores).groupby(["kind", "filled"]):
            then, now = (frame[frame["filled"] == filled] for frame in (self.then, self.now))
            if (then["judged"] & (then["kind"] == kind)).sum() >= FEWEST:
                then, now = (frame[frame["kind"] == kind] for frame in (then, now))
            if len(judged := then[then["judged"]]) < FEWEST:
                raise Unsupported("Too few attributes are known to calibrate a probability on. Give more profiles.")
            # Hiding shifts all scores. The cells that it left as they were show by how much.
            x, same = wanted["x"].to_numpy(), then[then["judged"] == filled]
            if len(now) and len(same):
                x = np.interp(x, *(np.quantile(frame["x"], QUANTILES) for frame in (now, same)))
            curve = fit_curve(judged["x"].to_numpy(), judged["truth"].to_numpy(), np.ones(len(judged)))
            chances[wanted.index] = curve(x)
        return chances


resolve_on_first_use(__name__)
