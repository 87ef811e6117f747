"""95% intervals for an AUC or another share, for the difference of two with its p-value, and for a mean over trials.

An AUC is the mean of its positives' placements (DeLong et al. 1988), and the other measures are means over the new
links too. The interval of such a mean reaches, on each side, as far as the further of two bounds:

1. *Student's*, from the spread of the values. New links cluster on active users, so the variance also counts the
   covariance of links that share a user (the dyadic estimator of Aronow et al. 2015). All negatives are a census and
   add no variance; sampled ones add DeLong's second term.
2. *Gaffke's*, which allows for a kind of link that the sample lacks. A gain is often a small loss on most links and a
   large win on a rare one, and a sample without such a link shows no spread. This bound is the one that counts on
   small data.

Throughout, `pairs` holds the row numbers of the two nodes of each positive, or of each value.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from sanlib.core.metrics import Ranking
from sanlib.core.sparse import Array

TAIL = 0.025  # the probability on each side of a 95% interval
UPPER_QUANTILE = 0.975
NORMAL_QUANTILE = 1.959964  # the standard normal distribution's, at 97.5%
FEWEST_GROUPS = 2.0  # which leaves Student's distribution one degree of freedom

Limits: TypeAlias = tuple[float, float]  # the least and the most that a value can be
SHARE: Limits = (0.0, 1.0)
GAIN: Limits = (-1.0, 1.0)

WITHIN_NOISE = "within noise"
TOO_LITTLE = "too little to tell"
WIDEST_TO_TELL = 0.2  # an interval around 0 that is wider than this does not even show that the difference is small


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
    >>> Interval(0.02, -0.01, 0.05).verdict, Interval(0.02, -0.2, 0.3).verdict
    ('within noise', 'too little to tell')
    """

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.4f} [{self.low:.4f}, {self.high:.4f}]"

    @property
    def verdict(self) -> str:
        """What the interval of a gain says: "helps" if it lies above 0, and "hurts" if below.

        One that holds 0 is "within noise", or "too little to tell" if it is wider than 0.2 or has no bounds.
        """
        if self.low > 0:
            return "helps"
        if self.high < 0:
            return "hurts"
        return why_undecided(self)


def why_undecided(gain: Interval) -> str:
    """The verdict on a gain that chance could have made."""
    return WITHIN_NOISE if gain.high - gain.low <= WIDEST_TO_TELL else TOO_LITTLE


class Spread(NamedTuple):
    """The estimated variance of a mean, and the degrees of freedom of that estimate."""

    variance: float = 0
    degrees_of_freedom: float = 1

    def plus(self, other: "Spread") -> "Spread":
        """The spread from two independent sources, with Satterthwaite's degrees of freedom."""
        if not other.variance or np.isinf(self.variance):
            return self
        variance = self.variance + other.variance
        uncertainty = sum(part.variance**2 / part.degrees_of_freedom for part in (self, other))
        return Spread(variance, variance**2 / uncertainty)

    @property
    def half_width(self) -> float:
        """Half the width of Student's interval."""
        return float(special.stdtrit(self.degrees_of_freedom, UPPER_QUANTILE) * np.sqrt(self.variance))


NO_SPREAD = Spread()


def auc_interval(ranking: Ranking, pairs: tuple[Array, Array]) -> Interval:
    """Give the AUC of a ranking, with its interval."""
    return interval_of_share(ranking.auc, ranking.placements, pairs, variance_of_sample(ranking))


def share_interval(values: Array, pairs: tuple[Array, Array], mean: float | None = None) -> Interval:
    """Give a mean from 0 to 1 of values, one for each pair. Pairs with a node in common are not independent."""
    return interval_of_share(float(values.mean() if mean is None else mean), values, pairs, sampling_variance=0)


def auc_gain(first: Ranking, second: Ranking, pairs: tuple[Array, Array]) -> Interval:
    """Give the first AUC minus the second. The rankings have the same positives, so the difference is paired."""
    sampling_variance = variance_of_sample(first) + variance_of_sample(second)
    differences = first.placements - second.placements
    return judge_gain(first.auc - second.auc, differences, pairs, sampling_variance)[0]


def share_gain(first: Array, second: Array, pairs: tuple[Array, Array]) -> Interval:
    """Give the paired difference of two shares on the same pairs."""
    differences = first - second
    return judge_gain(float(differences.mean()), differences, pairs, sampling_variance=0)[0]


def mean_interval(values: Sequence[float] | Array, cases: int = 0, limits: Limits = SHARE) -> Interval:
    """Give the mean of independent trials, with Student's 95% interval.

    For n values with the standard deviation s, it is mean ± t s / √n. Here t is the 97.5% quantile of Student's
    distribution with n - 1 degrees of freedom.

    Parameters
    ----------
    values : sequence of float
        The result of each trial.
    cases : int, optional
        If each result is a mean over cases, such as hidden users, their number in all trials together. The interval
        then allows for a kind of case that no trial had, so that it has a width even if the trials agree.
    limits : tuple of float
        With `cases`, the least and the most that one case can score.

    Returns
    -------
    Interval
        One trial gives no bounds, so `low` and `high` are then NaN.

    Examples
    --------
    >>> print(mean_interval([0.70, 0.72, 0.74]))
    0.7200 [0.6703, 0.7697]
    >>> print(mean_interval([0, 0, 0], cases=18))
    0.0000 [0.0000, 0.1853]
    """
    count = len(values)
    mean = float(np.mean(values)) if count else np.nan
    if count < 2:
        return Interval(mean, np.nan, np.nan)

    half_width = float(special.stdtrit(count - 1, UPPER_QUANTILE) * np.std(values, ddof=1) / count**0.5)
    students = Interval(mean, mean - half_width, mean + half_width)
    if not cases:
        return students

    # A kind of case with this share of all is missing from one sample in 40.
    unseen = 1 - TAIL ** (1 / cases)
    least, most = limits
    return _widened(students, mean - unseen * (mean - least), mean + unseen * (most - mean), limits)


def interval_of_share(share: float, values: Array, pairs: tuple[Array, Array], sampling_variance: float) -> Interval:
    """Student's bounds are on the logit scale, because a share near 1 can be wrong by more downwards than upwards."""
    students = Interval(share, share, share)
    if 0 < share < 1:
        # The slope of the logit, 1 / (share (1 - share)), takes the width to that scale.
        half_width = _spread(values, pairs, sampling_variance).half_width / (share * (1 - share))
        low, high = special.expit(special.logit(share) + np.array([-half_width, half_width]))
        students = Interval(share, low, high)
    return _widened(students, *_gaffke_bounds(values, SHARE, sampling_variance), SHARE)


def judge_gain(
    gain: float, values: Array, pairs: tuple[Array, Array], sampling_variance: float, further: Spread = NO_SPREAD
) -> tuple[Interval, float]:
    """Give the interval of a mean of differences, and the two-sided p-value of a mean of 0.

    The p-value is the larger of Student's and Gaffke's, so it is below 0.05 just when the interval leaves out 0.
    `further` is a spread that the values do not show.
    """
    spread = _spread(values, pairs, sampling_variance).plus(further)
    students = Interval(gain, gain - spread.half_width, gain + spread.half_width)
    interval = _widened(students, *_gaffke_bounds(values, GAIN, sampling_variance), GAIN)

    t = abs(gain) / np.sqrt(spread.variance) if spread.variance else np.inf
    students_tail = special.stdtr(spread.degrees_of_freedom, -t)
    gaffkes_tail = _gaffke_tail(np.sign(gain) * values, sampling_variance)
    return interval, float(min(1, 2 * max(students_tail, gaffkes_tail)))


def _widened(interval: Interval, low: float, high: float, limits: Limits) -> Interval:
    """The interval, stretched to reach these bounds, and then cut to what is possible."""
    low, high = np.clip([min(interval.low, low), max(interval.high, high)], *limits)
    return Interval(interval.value, float(low), float(high))


def _gaffke_bounds(values: Array, limits: Limits, sampling_variance: float) -> tuple[float, float]:
    """Bounds on the mean of independent values, whatever their distribution between the limits (Gaffke 2005).

    For the upper bound, one more value is added, at the upper limit. All values then get random weights, drawn evenly
    from those that add up to 1, and the bound is the 97.5% quantile of the weighted mean. The lower bound mirrors it.
    For values of 0 and 1, this is the interval of Clopper and Pearson.
    """
    least = min(limits[0], values.min())
    most = max(limits[1], values.max())
    low = _quantile_of_weighted_mean(np.append(values, least), -NORMAL_QUANTILE, sampling_variance)
    high = _quantile_of_weighted_mean(np.append(values, most), NORMAL_QUANTILE, sampling_variance)
    return low, high


def _quantile_of_weighted_mean(values: Array, normal_quantile: float, sampling_variance: float) -> float:
    """A quantile of the randomly weighted mean, from its first three moments (the expansion of Cornish and Fisher)."""
    mean, deviation, skew = _moments_of_weighted_mean(values, sampling_variance)
    return float(mean + normal_quantile * deviation + (normal_quantile**2 - 1) * skew)


def _gaffke_tail(values: Array, sampling_variance: float) -> float:
    """The probability at which Gaffke's lower bound on a mean of differences reaches 0."""
    least = min(GAIN[0], values.min())
    mean, deviation, skew = _moments_of_weighted_mean(np.append(values, least), sampling_variance)
    if mean <= 0:
        return 0.5

    # The bound at the normal quantile -z is mean - z deviation + (z² - 1) skew, which is a quadratic in z.
    discriminant = deviation**2 - 4 * skew * (mean - skew)
    z = 2 * (mean - skew) / (deviation + np.sqrt(max(0, discriminant)))
    return float(special.ndtr(-z))


def _moments_of_weighted_mean(values: Array, sampling_variance: float) -> tuple[float, float, float]:
    """Its mean, its standard deviation, and the factor by which its skew shifts a quantile."""
    size = len(values)
    mean = values.mean()
    residuals = values - mean
    variance = np.mean(residuals**2) / (size + 1) + sampling_variance
    if not variance:
        return mean, 0, 0

    third_moment = 2 * np.mean(residuals**3) / ((size + 1) * (size + 2))
    return mean, np.sqrt(variance), third_moment / (6 * variance)


def _spread(values: Array, pairs: tuple[Array, Array], sampling_variance: float) -> Spread:
    """The spread of the mean of the values, for Student's interval."""
    size = len(values)
    if size < 2:
        return Spread(np.inf)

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
    return Spread(variance, groups - 1)


def variance_of_sample(ranking: Ranking) -> float:
    """What a sample of the negatives adds to the variance of the AUC."""
    if not ranking.sampled:
        return 0.0

    # Along each piece of the ROC curve, negatives are beaten by the same share of positives.
    false_rates, true_rates = ranking.roc
    beaten_by = (true_rates[1:] + true_rates[:-1]) / 2
    variance_of_one = np.diff(false_rates) @ (beaten_by - ranking.auc) ** 2
    return float(variance_of_one / ranking.compared)


def holm(p_values: Array) -> Array:
    """Correct p-values for their number (Holm 1979). NaN stays, and does not count.

    If those below 0.05 are then called different, the chance of any false call among all of them is at most 5%.

    >>> holm(np.array([0.01, 0.04, 0.03])).round(2).tolist()
    [0.03, 0.06, 0.06]
    """
    count = int(np.isfinite(p_values).sum())
    smallest_first = np.argsort(p_values)[:count]
    multiplied = p_values[smallest_first] * np.arange(count, 0, -1)

    corrected = np.full(len(p_values), np.nan)
    corrected[smallest_first] = np.minimum(1, np.maximum.accumulate(multiplied))
    return corrected
