"""95% intervals for an AUC or another share, for the difference of two, and for a mean over trials.

An AUC is the mean of its positives' placements (DeLong et al. 1988). New links cluster on active users, so the
variance also counts the covariance of links that share a user (the dyadic estimator of Aronow et al. 2015). All
negatives are a census and add no variance; sampled ones add DeLong's second term.

Throughout, `pairs` holds the row numbers of the two nodes of each positive, or of each value.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from sanlib.core.metrics import Ranking
from sanlib.core.sparse import Array

TAIL = 0.025  # the probability on each side of a 95% interval
UPPER_QUANTILE = 0.975
FEWEST_GROUPS = 2.0  # which leaves Student's distribution one degree of freedom


class Interval(NamedTuple):
    """An estimate with its 95% confidence interval.

    Attributes
    ----------
    value : float
        The estimate.
    low, high : float
        The ends of the interval. They are NaN for a mean over a single trial.

    Examples
    --------
    >>> gain = Interval(0.02, 0.005, 0.035)
    >>> print(gain)
    0.0200 [0.0050, 0.0350]
    >>> gain.verdict
    'helps'
    """

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.4f} [{self.low:.4f}, {self.high:.4f}]"

    @property
    def verdict(self) -> str:
        """What the interval of a gain says: "helps" if it lies above 0, "hurts" if below, or else "within noise"."""
        if self.low > 0:
            return "helps"
        if self.high < 0:
            return "hurts"
        return "within noise"


def auc_interval(ranking: Ranking, pairs: tuple[Array, Array]) -> Interval:
    """Give the AUC of a ranking, with its interval."""
    return _interval_of_share(ranking.auc, ranking.placements, pairs, _sampling_variance(ranking))


def share_interval(values: Array, pairs: tuple[Array, Array], mean: float | None = None) -> Interval:
    """Give a mean from 0 to 1 of values, one for each pair. Pairs with a node in common are not independent."""
    return _interval_of_share(float(values.mean() if mean is None else mean), values, pairs, sampling_variance=0)


def auc_gain(first: Ranking, second: Ranking, pairs: tuple[Array, Array]) -> Interval:
    """Give the first AUC minus the second. The rankings have the same positives, so the difference is paired."""
    sampling_variance = _sampling_variance(first) + _sampling_variance(second)
    differences = first.placements - second.placements
    return _interval_of_gain(first.auc - second.auc, differences, pairs, sampling_variance)


def share_gain(first: Array, second: Array, pairs: tuple[Array, Array]) -> Interval:
    """Give the paired difference of two shares on the same pairs."""
    differences = first - second
    return _interval_of_gain(float(differences.mean()), differences, pairs, sampling_variance=0)


def mean_interval(values: Sequence[float] | Array) -> Interval:
    """Give the mean of independent trials, with Student's 95% interval.

    For n values with the standard deviation s, it is mean ± t s / √n. Here t is the 97.5% quantile of Student's
    distribution with n - 1 degrees of freedom.

    Parameters
    ----------
    values : sequence of float
        The result of each trial.

    Returns
    -------
    Interval
        One trial gives no bounds, so `low` and `high` are then NaN.

    Examples
    --------
    >>> print(mean_interval([0.70, 0.72, 0.74]))
    0.7200 [0.6703, 0.7697]
    """
    mean = float(np.mean(values))
    count = len(values)

    half_width = np.nan
    if count > 1:
        half_width = float(special.stdtrit(count - 1, UPPER_QUANTILE) * np.std(values, ddof=1) / count**0.5)
    return Interval(mean, mean - half_width, mean + half_width)


def _interval_of_share(share: float, values: Array, pairs: tuple[Array, Array], sampling_variance: float) -> Interval:
    """Symmetric on the logit scale, because a share near 1 can be wrong by more downwards than upwards."""
    if len(values) < 2:
        return Interval(share, 0.0, 1.0)

    if share in (0, 1):
        # There is no spread to measure. This bounds the share of pairs that could fall elsewhere without one showing.
        unseen = 1 - TAIL ** (1 / len(values))
        return Interval(share, max(0, share - unseen), min(1, share + unseen))

    # The slope of the logit, 1 / (share (1 - share)), takes the width to that scale.
    half_width = _half_width(values, pairs, sampling_variance) / (share * (1 - share))
    low, high = special.expit(special.logit(share) + np.array([-half_width, half_width]))
    return Interval(share, float(low), float(high))


def _interval_of_gain(gain: float, values: Array, pairs: tuple[Array, Array], sampling_variance: float) -> Interval:
    half_width = _half_width(values, pairs, sampling_variance)
    return Interval(gain, max(-1, gain - half_width), min(1, gain + half_width))


def _half_width(values: Array, pairs: tuple[Array, Array], sampling_variance: float) -> float:
    """Half the width of the interval for the mean of the values."""
    size = len(values)
    if size < 2:
        return np.inf

    residuals = values - values.mean()
    ends = np.concatenate(pairs)
    independent_squares = residuals @ residuals

    # Squaring each node's sum gives the products of all residuals that share it. A pair meets itself at both its ends.
    node_sums = np.bincount(ends, np.tile(residuals, 2))
    clustered_squares = (node_sums**2).sum() - independent_squares

    # As many independent groups as users who would, with equal shares, be as concentrated as these links' ends.
    effective_nodes = len(ends) ** 2 / (np.bincount(ends) ** 2).sum()
    groups = max(FEWEST_GROUPS, effective_nodes / 2)

    variance = max(independent_squares, clustered_squares) / size**2 * groups / (groups - 1) + sampling_variance
    return float(special.stdtrit(groups - 1, UPPER_QUANTILE) * np.sqrt(variance))


def _sampling_variance(ranking: Ranking) -> float:
    """What a sample of the negatives adds to the variance of the AUC."""
    if not ranking.sampled:
        return 0.0

    # Along each piece of the ROC curve, negatives are beaten by the same share of positives.
    false_rates, true_rates = ranking.roc
    beaten_by = (true_rates[1:] + true_rates[:-1]) / 2
    variance_of_one = np.diff(false_rates) @ (beaten_by - ranking.auc) ** 2
    return float(variance_of_one / ranking.compared)
