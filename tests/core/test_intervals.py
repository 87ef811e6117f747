"""Coverage of the 95% intervals, by simulation from a model whose true AUC is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from sanlib.core.intervals import auc_gain, auc_interval, mean_interval
from sanlib.core.metrics import Ranking

TRUE_GAIN = 0.03
CENSUS = norm.ppf((np.arange(5000) + 0.5) / 5000)  # standard normal negatives without the noise of a sample


def simulate(rng, positives, users, user_effect, auc, sampled):
    """The interval of one model's AUC, and that of its gain over a second, correlated model.

    Negatives are standard normal. Positives are shifted, and `user_effect` of their variance comes from their users.
    """
    activity = rng.lognormal(size=users)
    ends = rng.choice(users, (2, positives), p=activity / activity.sum())
    ends[1] = np.where(ends[0] == ends[1], (ends[1] + 1) % users, ends[1])  # no self-links

    def noise():
        shared = rng.normal(size=users)[ends].sum(axis=0) / 2**0.5
        return user_effect**0.5 * shared + (1 - user_effect) ** 0.5 * rng.normal(size=positives)

    def ranking(true_auc, errors):
        scores = 2**0.5 * norm.ppf(true_auc) + errors
        if sampled:
            return replace(Ranking.of(scores, rng.normal(size=positives)), negatives=10**9)
        return Ranking.of(scores, CENSUS)

    first_errors = noise()
    second_errors = 0.8 * first_errors + 0.6 * noise()
    first = ranking(auc, first_errors)
    second = ranking(auc - TRUE_GAIN, second_errors)
    return auc_interval(first, ends), auc_gain(first, second, ends)


@pytest.mark.parametrize(
    ("positives", "users", "user_effect", "auc", "sampled"),
    [
        (143, 5000, 0, 0.75, False),
        (143, 300, 0.5, 0.75, False),
        (287, 600, 0.5, 0.95, False),
        (143, 5000, 0, 0.75, True),
    ],
)
def test_intervals_hold_the_truth_about_95_times_in_100(positives, users, user_effect, auc, sampled):
    rng = np.random.default_rng(0)
    runs = [simulate(rng, positives, users, user_effect, auc, sampled) for _ in range(1000)]

    single = np.mean([one.low <= auc <= one.high for one, _ in runs])
    paired = np.mean([gain.low <= TRUE_GAIN <= gain.high for _, gain in runs])
    print(f"coverage: single {single:.3f}, paired {paired:.3f}")
    assert 0.92 <= single <= 0.98
    assert 0.92 <= paired <= 0.98


def test_a_perfect_ranking_of_few_links_is_still_uncertain():
    interval = auc_interval(Ranking.of([2, 3, 4], [0, 1]), (np.arange(3), np.arange(3, 6)))
    assert interval == pytest.approx((1, 0.025 ** (1 / 3), 1))


def test_mean_interval_is_students():
    half_width = 4.302653 / 3**0.5  # Student's quantile for two degrees of freedom, times the standard error
    assert mean_interval([1, 2, 3]) == pytest.approx((2, 2 - half_width, 2 + half_width))
