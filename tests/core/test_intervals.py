"""Coverage of the 95% intervals, by simulation from a model whose true AUC is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, binomtest, norm

import sanlib
from sanlib.core.intervals import Interval, auc_gain, auc_interval, mean_interval, share_gain, share_interval
from sanlib.core.metrics import Ranking
from sanlib.core.observations import pooled_interval
from sanlib.evaluation.top import ListResult
from sanlib.study import findings, tidy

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
def test_intervals_hold_the_truth_where_links_cluster_on_users(positives, users, user_effect, auc, sampled):
    rng = np.random.default_rng(0)
    runs = [simulate(rng, positives, users, user_effect, auc, sampled) for _ in range(1000)]

    single = np.mean([one.low <= auc <= one.high for one, _ in runs])
    paired = np.mean([gain.low <= TRUE_GAIN <= gain.high for _, gain in runs])
    print(f"coverage: single {single:.3f}, paired {paired:.3f}")
    assert 0.93 <= single <= 0.98
    assert paired >= 0.93  # more where the differences are small, since the interval allows for a large one


def test_a_perfect_ranking_of_few_links_is_still_uncertain():
    interval = auc_interval(Ranking.of([2, 3, 4], [0, 1]), (np.arange(3), np.arange(3, 6)))
    assert interval == pytest.approx((1, 0.025 ** (1 / 3), 1), abs=0.002)


def test_mean_interval_is_students():
    half_width = 4.302653 / 3**0.5  # Student's quantile for two degrees of freedom, times the standard error
    assert mean_interval([1, 2, 3]) == pytest.approx((2, 2 - half_width, 2 + half_width))


SIZES = [5, 10, 30, 150]
RUNS = 400


def apart(size):
    """Links that have no user in common."""
    return np.arange(size), size + np.arange(size)


def judged(name, size, intervals, truth, chances=None):
    """The coverage, and the share of verdicts in the wrong direction."""
    _, lows, highs = np.array(intervals).T
    coverage = np.average((lows <= truth) & (truth <= highs), weights=chances)
    wrong = np.average(highs < 0 if truth > 0 else lows > 0, weights=chances)
    if name:
        print(f"{name}, {size} links: coverage {coverage:.3f}, wrong verdicts {wrong:.3f}")
    return coverage, wrong


@pytest.mark.parametrize("size", SIZES)
def test_a_gain_with_rare_large_differences_is_covered_however_rare_they_are(size):
    """Exactly, from the binomial chance of each number of rare links."""
    outcomes = []
    for usual, rare in (-0.04, 0.55), (-0.04, 1), (0, 0.5), (0.2, -1), (-1, 1):
        samples = [np.repeat([rare, usual], [count, size - count]) for count in range(size + 1)]
        intervals = [share_gain(sample, 0 * sample, apart(size)) for sample in samples]
        for share in np.geomspace(0.001, 0.5, 200):
            chances = binom.pmf(np.arange(size + 1), size, share)
            outcomes.append(judged("", size, intervals, usual + (rare - usual) * share, chances))

    coverages, wrong = np.array(outcomes).T
    print(f"the worst rare difference, {size} links: coverage {coverages.min():.3f}, wrong verdicts {wrong.max():.3f}")
    assert coverages.min() >= 0.95
    assert wrong.max() <= 0.025


@pytest.mark.parametrize("size", SIZES)
def test_an_auc_and_its_gain_are_covered_where_most_scores_tie(size):
    """Two scores of 0 or 1. The second marks a few more negatives, and finds one link in fifteen more."""
    rng = np.random.default_rng(0)
    negatives = np.arange(1000)
    aucs = []
    gains = []
    for _ in range(RUNS):
        draws = rng.random(size)
        first = Ranking.of(draws < 0.1, negatives < 20)
        second = Ranking.of(draws < 0.1 + 1 / 15, negatives < 70)
        aucs.append(auc_interval(first, apart(size)))
        gains.append(auc_gain(second, first, apart(size)))

    assert judged("AUC with ties", size, aucs, 0.5 + (0.1 - 0.02) / 2)[0] >= 0.93
    coverage, wrong = judged("its gain", size, gains, (1 / 15 - 0.05) / 2)
    assert coverage >= 0.93
    assert wrong <= 0.03


@pytest.mark.parametrize("size", SIZES)
def test_the_measures_of_lists_are_covered_among_60_people_with_rare_hits(size):
    rng = np.random.default_rng(0)
    everyone = np.array(np.triu_indices(60, 1))
    san = sanlib.SAN(np.zeros((60, 60)))

    def lists(pairs, chance):
        ranks = (rng.random(size) < chance) * rng.integers(1, 11, (2, size))
        return ListResult(pairs, ranks, 10, 600, False, san.pair_keys(*pairs))

    measured = {name: [] for name in ("Recall", "Precision", "NDCG", "MRR", "MAP", "Gain in recall")}
    for _ in range(RUNS // 2):
        pairs = tuple(everyone[:, rng.choice(everyone.shape[1], size, replace=False)])
        ours = lists(pairs, 0.04)
        by_user = [pooled_interval([ours.observed(san, name)]) for name in ("NDCG", "MRR", "MAP")]
        for intervals, new in zip(
            measured.values(), [ours.recall, ours.precision, *by_user, ours.gain_over(lists(pairs, 0.03))]
        ):
            intervals.append(new)

    for name, intervals in measured.items():
        coverage, wrong = judged(name, size, intervals, np.mean([interval.value for interval in intervals]))
        assert coverage >= 0.93
        assert wrong <= 0.03


def test_for_hits_and_misses_the_bounds_are_at_least_those_of_clopper_and_pearson():
    for hits, size in (0, 5), (1, 10), (3, 30), (30, 30), (2, 150):
        exact = binomtest(hits, size).proportion_ci()
        interval = share_interval(1.0 * (np.arange(size) < hits), apart(size))
        assert interval.low <= exact.low + 0.002
        assert interval.high >= exact.high - 0.002


def test_the_gain_from_attributes_is_covered_on_small_synthetic_networks():
    gains = []
    for seed in range(60):
        _, train, test = sanlib.synthesize(300, seed)
        ours = sanlib.evaluate_links(sanlib.CommonNeighbors(), train, test)
        without = sanlib.evaluate_links(sanlib.CommonNeighbors(), train.without_attributes(), test)
        gains.append(ours.gain_over(without))
    coverage, wrong = judged("synthetic", "about 8", gains, np.mean([gain.value for gain in gains]))
    assert coverage >= 0.93
    assert wrong <= 0.03


def test_links_that_all_tie_are_too_little_to_tell():
    ring = [(user, (user + 1) % 20) for user in range(20)]
    before = sanlib.SAN.from_links(ring)
    after = before.with_links([(user, user + 10) for user in range(6)])
    ours = sanlib.evaluate_links(sanlib.CommonNeighbors(), before, after, "any")
    guessing = sanlib.evaluate_links(sanlib.Random(), before, after, "any")
    assert ours.auc < 0.5 < ours.interval.high
    assert ours.gain_over(guessing).verdict == "too little to tell"

    runs = tidy.frame([{"method": "CN", "result": ours}, {"method": "Guess", "result": guessing}])
    gains = tidy.gains(runs, "method")
    assert findings.do_attributes_help(gains).startswith("Too little to tell")
    assert findings.change(gains[:1]).endswith("too little to tell")


def test_one_trial_is_too_little_to_tell():
    assert Interval(0.1, np.nan, np.nan).verdict == "too little to tell"


def test_trials_that_agree_on_a_few_hidden_users_leave_room():
    """Of sixty users, only two friends share an attribute, and few trials hide one of them."""
    own = [(user, f"own {user}") for user in range(60)]
    san = sanlib.SAN.from_links([(user, (user + 1) % 60) for user in range(60)], [*own, (0, "club"), (1, "club")])
    model = sanlib.CommonNeighbors()
    long_run = sanlib.evaluate_attributes(model, san, trials=100).precision_at[4]

    frames = [sanlib.compare([model], san, "attributes", seed=seed) for seed in range(20)]
    found = pd.concat(frames).query("measure == 'Pre@4'")
    assert found["low"].between(0, long_run).all()
    assert (found["high"] > long_run).all()


@pytest.mark.parametrize("scope", ["hop2", "any"])
@pytest.mark.parametrize("make", [sanlib.CommonNeighbors, sanlib.AdamicAdar])
def test_the_gains_from_attributes_on_google_plus_stay_beyond_noise(gplus, make, scope):
    _, train, test = gplus
    ours, without = (sanlib.evaluate_links(make(), san, test, scope) for san in (train, train.without_attributes()))
    assert ours.gain_over(without).verdict == "helps"
