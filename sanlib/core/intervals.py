"""95% intervals for an AUC or another share, for the difference of two, and for a mean over trials.

An AUC is the mean of its positives' placements (DeLong et al. 1988). New links cluster on active users, so the
variance also counts the covariance of links that share a user (the dyadic estimator of Aronow et al. 2015). All
negatives are a census and add no variance; sampled ones add DeLong's second term.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from sanlib.core.metrics import Ranking
from sanlib.core.sparse import Array


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.4f} [{self.low:.4f}, {self.high:.4f}]"

    @property
    def verdict(self) -> str:
        """What the interval says, when it is that of a gain."""
        return "helps" if self.low > 0 else "hurts" if self.high < 0 else "within noise"


def auc_interval(ranking: Ranking, pairs: tuple[Array, Array]) -> Interval:
    return _of_share(ranking.auc, ranking.placements, pairs, _sampling_variance(ranking))


def share_interval(values: Array, pairs: tuple[Array, Array]) -> Interval:
    """The mean of values from 0 to 1, one for each pair of nodes. Pairs with a node in common are not independent."""
    return _of_share(float(values.mean()), values, pairs, 0)


def _of_share(share: float, values: Array, pairs: tuple[Array, Array], sampling_variance: float) -> Interval:
    """Symmetric on the logit scale, because a share near 1 can be wrong by more downwards than upwards."""
    if len(values) < 2:
        return Interval(share, 0.0, 1.0)
    if share in (0, 1):  # no spread to measure: bound the share of pairs that could fall elsewhere
        unseen = 1 - 0.025 ** (1 / len(values))
        return Interval(share, max(0, share - unseen), min(1, share + unseen))
    half = _half_width(values, pairs, sampling_variance) / (share * (1 - share))
    low, high = special.expit(special.logit(share) + np.array([-half, half]))
    return Interval(share, float(low), float(high))


def auc_gain(first: Ranking, second: Ranking, pairs: tuple[Array, Array]) -> Interval:
    sampling = _sampling_variance(first) + _sampling_variance(second)
    return _of_gain(first.auc - second.auc, first.placements - second.placements, pairs, sampling)


def share_gain(first: Array, second: Array, pairs: tuple[Array, Array]) -> Interval:
    """The paired difference of two shares on the same pairs."""
    return _of_gain(float((first - second).mean()), first - second, pairs, 0)


def _of_gain(gain: float, values: Array, pairs: tuple[Array, Array], sampling_variance: float) -> Interval:
    half = _half_width(values, pairs, sampling_variance)
    return Interval(gain, max(-1, gain - half), min(1, gain + half))


def mean_interval(values: Sequence[float] | Array) -> Interval:
    """Student's interval over independent trials. One trial gives no bounds."""
    mean, count = float(np.mean(values)), len(values)
    half = float(special.stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / count**0.5) if count > 1 else np.nan
    return Interval(mean, mean - half, mean + half)


def _half_width(values: Array, pairs: tuple[Array, Array], sampling_variance: float) -> float:
    size = len(values)
    if size < 2:
        return np.inf
    residuals, ends = values - values.mean(), np.concatenate(pairs)
    alone = residuals @ residuals
    clustered = (np.bincount(ends, np.tile(residuals, 2)) ** 2).sum() - alone
    # As many independent groups as users who would, with equal shares, be as concentrated as these links' ends.
    groups = max(2.0, len(ends) ** 2 / (np.bincount(ends) ** 2).sum() / 2)
    variance = max(alone, clustered) / size**2 * groups / (groups - 1) + sampling_variance
    return float(special.stdtrit(groups - 1, 0.975) * np.sqrt(variance))


def _sampling_variance(ranking: Ranking) -> float:
    if not ranking.sampled:
        return 0.0
    false, true = ranking.roc  # along each piece of the curve, negatives are beaten by the same share of positives
    spread = np.diff(false) @ ((true[1:] + true[:-1]) / 2 - ranking.auc) ** 2
    return float(spread / ranking.compared)
