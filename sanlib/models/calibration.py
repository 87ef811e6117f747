"""From any model's scores of links to probabilities, by how often such scores came true.

The model is fitted again on the earlier network of a split, and scores a sample of that network's pairs. A rising
curve is drawn through the share of those that became links. Today's scores are then read off that curve.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from sanlib.aliases import resolve_on_first_use
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.pair_sample import PairSample, sample_pairs
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array
from sanlib.models import holdout
from sanlib.models.holdout import Split
from sanlib.models.protocols import Refittable
from sanlib.models.scoring import score_pairs

FEWEST = 20  # true items, to calibrate on at all and in each bin of a curve
FEWEST_BINS = 2
MOST_BINS = 30
EXPECTED_MISSES = 8  # a run without a true item is more than bad luck, if the next bin's rate would put so many in it
LIST_LENGTH = 20  # the sample is dense on lists of this length, which cover a usual top k
SAMPLE_SIZE = 100_000
SEED = 17
HIGHEST_CORRECTED = 0.9  # the correction for unseen links lifts no probability beyond this

Curve = Callable[[Array], Array]

resolve_on_first_use(__name__)


class LinkCalibration(NamedTuple):
    """A function from scores to probabilities, and a sentence on what those stand for."""

    curve: Curve
    meaning: str


def split_of_tuning(model: Refittable) -> Split:
    """The split that a tuned model is calibrated on."""
    if model._tuning_split is None:
        raise ValueError(
            f"{model.name} has nothing to calibrate a probability on. Call tune(earlier, later) with two snapshots "
            "first. With only one, use sanlib.Ensemble() or `sanlib predict --probability`, which hide some links."
        )
    return holdout.without_telling_users(model._tuning_split)


def calibrate_links(model: Refittable) -> LinkCalibration:
    """Give a pair the probability that the pair of the same rank had in the split.

    Scores drift upwards as a network grows, and ranks do not. In a simulated split it is the pair of the same score:
    hiding links opens gaps in tight groups, which the real network may not have. But scores with profiles and without
    them do not compare, so if the split lacks some, it is again the pair of the same rank.
    """
    split = model._calibration_split()
    earlier_model = model._refit_on(split)
    n_new_links = split.n_new_links
    if n_new_links < FEWEST:
        raise Unsupported(
            f"A probability needs {FEWEST} new links to calibrate on, and there are {n_new_links}. "
            "Give a larger network, or snapshots that lie further apart."
        )

    then = ScoredSample.of(earlier_model, split.later)
    meaning = _meaning(split, n_new_links)
    if split.simulated and not split.hindsight.left_out:
        of_score = fit_curve(then.scores, then.pairs.is_link, then.pairs.weights)
        return LinkCalibration(lambda scores: _with_unseen_links(of_score(scores)), meaning)

    now = ScoredSample.of(model, model.san)
    of_rank = fit_curve(then.minus_log_rank(then.scores), then.pairs.is_link, then.pairs.weights)
    return LinkCalibration(lambda scores: of_rank(now.minus_log_rank(scores)), meaning)


def _with_unseen_links(seen: Array) -> Array:
    """With as many hidden as are missing, the missing links count as misses, so that p shows as p / (1 + p)."""
    return np.minimum(seen / (1 - seen), np.maximum(seen, HIGHEST_CORRECTED))


def _meaning(split: Split, n_new_links: int) -> str:
    if split.simulated:
        return (
            f"The probability is simulated: it is the chance that the pair is linked, if {n_new_links:,} links are "
            "missing at random. With no interval to learn from, it is no forecast."
        )
    text = (
        "The probability is the chance of a link within an interval like the one learned from, which brought "
        f"{n_new_links:,} new links among known users. If the pace changes, it is off by as much."
    )
    if split.hindsight.unproven:
        text += " It supposes that the profiles, which did not change in that interval, were there before it."
    return text


@dataclass(frozen=True)
class ScoredSample:
    """A weighted sample of a network's candidate pairs, with a model's scores. It tells the rank of any score."""

    pairs: PairSample
    scores: Array

    @classmethod
    def of(cls, model: Refittable, later: SAN) -> ScoredSample:
        """Sample the pairs of the model's network, and look up in `later` which of them become links."""
        model.top_links(np.zeros(1, np.int32), 1)  # what the model prepares on first use, with all threads

        def top_lists(rows: Array) -> Array:
            columns, _ = model.top_links(rows, LIST_LENGTH)
            return columns

        pairs = sample_pairs(LinkTask(model.san, later, "any"), top_lists, SAMPLE_SIZE, SEED)
        return cls(pairs, score_pairs(model, pairs.i, pairs.j))

    def minus_log_rank(self, scores: Array) -> Array:
        """Minus the logarithm of each score's estimated rank among all pairs. Ties share their middle rank."""
        best_first = np.argsort(-self.scores)
        rising = -self.scores[best_first]
        pairs_ahead = np.r_[0, self.pairs.weights[best_first].cumsum()]

        above = pairs_ahead[np.searchsorted(rising, -scores, "left")]
        above_or_tied = pairs_ahead[np.searchsorted(rising, -scores, "right")]
        return -np.log(1 + (above + above_or_tied) / 2)


def fit_curve(x: Array, is_true: Array, weights: Array) -> Curve:
    """A rising curve through the weighted share of true items, in bins of x with about as many true items each."""
    from scipy.optimize import isotonic_regression  # slow to import, and every model imports this file

    values, value_of_item = np.unique(x, return_inverse=True)
    hits = np.bincount(value_of_item, weights * is_true)
    mass = np.bincount(value_of_item, weights)

    bin_of_value = _bins(hits, mass, n_true=is_true.sum())
    bin_hits = np.bincount(bin_of_value, hits)
    bin_mass = np.bincount(bin_of_value, mass)
    centres = np.bincount(bin_of_value, mass * values) / bin_mass

    shares = (bin_hits + 0.5) / (bin_mass + 1)  # half a hit and half a miss keep a share from being 0 or 1
    log_odds = logit(isotonic_regression(shares, weights=bin_mass).x)
    return lambda new_x: expit(np.interp(new_x, centres, log_odds))


def _bins(hits: Array, mass: Array, n_true: int) -> Array:
    """The bin of each of the sorted values, given the weight of its true items and of all its items."""
    n_bins = int(np.clip(min(n_true // FEWEST, n_true**0.5), FEWEST_BINS, MOST_BINS))
    share_of_hits_below = (hits.cumsum() - hits / 2) / max(hits.sum(), 1e-9)
    bins = np.minimum(share_of_hits_below * n_bins, n_bins - 1).astype(int)

    # What lies below the lowest true item is a bin of its own, if it is too much to be bad luck.
    is_below_all_hits = hits.cumsum() == 0
    first_bin = bins[is_below_all_hits.argmin()]
    in_first_bin = ~is_below_all_hits & (bins == first_bin)
    is_too_much = mass[is_below_all_hits].sum() * hits[in_first_bin].sum() > EXPECTED_MISSES * mass[in_first_bin].sum()
    bins[is_below_all_hits] = first_bin - 1 if is_too_much else first_bin

    _, numbered_from_zero = np.unique(bins, return_inverse=True)
    return numbered_from_zero
