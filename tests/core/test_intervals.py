"""Coverage of the 95% intervals, by simulation from a model whose true AUC is known."""

import numpy as np
import pytest
from scipy.stats import norm

from sanlib.core.intervals import auc_gain, auc_interval, mean_interval
from sanlib.core.metrics import Ranking


def simulate(rng, positives, users, user_effect, auc, sampled):
    """Two correlated models. Negatives are standard normal; positives are shifted, and share their users' effects."""
    ends = rng.choice(users, (2, positives), p=(activity := rng.lognormal(size=users)) / activity.sum())
    ends[1] = np.where(ends[0] == ends[1], (ends[1] + 1) % users, ends[1])

    def noise():
        shared = rng.normal(size=users)[ends].sum(axis=0) / 2**0.5
        return user_effect**0.5 * shared + (1 - user_effect) ** 0.5 * rng.normal(size=positives)

    first = noise()
    rankings = []
    for target, errors in (auc, first), (auc - 0.03, 0.8 * first + 0.6 * noise()):
        negatives = rng.normal(size=positives) if sampled else CENSUS
        ranking = Ranking.of(2**0.5 * norm.ppf(target) + errors, negatives)
        rankings.append(Ranking(**vars(ranking) | {"negatives": 10**9}) if sampled else ranking)
    return auc_interval(rankings[0], ends), auc_gain(*rankings, ends)


CENSUS = norm.ppf((np.arange(5000) + 0.5) / 5000)


@pytest.mark.parametrize(
    ("positives", "users", "user_effect", "auc", "sampled"),
    [
        (143, 5000, 0, 0.75, False),
        (143, 300, 0.5, 0.75, False),
        (287, 600, 0.5, 0.95, False),
        (143, 5000, 0, 0.75, True),
    ],
)
def test_coverage(positives, users, user_effect, auc, sampled):
    rng = np.random.default_rng(0)
    runs = [simulate(rng, positives, users, user_effect, auc, sampled) for _ in range(1000)]
    single = np.mean([one.low <= auc <= one.high for one, _ in runs])
    paired = np.mean([gain.low <= 0.03 <= gain.high for _, gain in runs])
    print(f"coverage: single {single:.3f}, paired {paired:.3f}")
    assert 0.92 <= single <= 0.98
    assert 0.92 <= paired <= 0.98


def test_a_perfect_ranking_of_few_links_is_still_uncertain():
    interval = auc_interval(Ranking.of([2, 3, 4], [0, 1]), (np.arange(3), np.arange(3, 6)))
    assert interval == pytest.approx((1, 0.025 ** (1 / 3), 1))


def test_mean_interval_is_students():
    assert mean_interval([1, 2, 3]) == pytest.approx((2, 2 - 4.302653 / 3**0.5, 2 + 4.302653 / 3**0.5))
