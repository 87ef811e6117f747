"""EASE against its formula, and the ensemble's use of it on dense networks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sanlib
from sanlib.core.errors import Unsupported
from sanlib.extensions import ease
from sanlib.extensions.ease import EASE
from sanlib.extensions.ensemble.link_features import FeatureSettings


def random_network(n, mean_degree, groups=10):
    rng = np.random.default_rng(0)
    group = np.arange(n) % groups
    affinity = np.where(group[:, None] == group, 30, 1)
    upper = np.triu(rng.random((n, n)) < affinity * mean_degree / affinity.sum(axis=1), 1)
    return sanlib.SAN((upper + upper.T).astype(float))


@pytest.mark.parametrize("penalty", [0.5, 100])
def test_scores_are_those_of_a_ridge_regression_for_each_column(weighted, penalty, monkeypatch):
    monkeypatch.setattr(ease, "STRIP", 7)
    z = (weighted.social.toarray() > 0) + np.eye(30)
    fitted = np.empty((30, 30))
    for column in range(30):
        others = np.delete(z, column, axis=1)
        slopes = np.linalg.solve(others.T @ others + penalty * np.eye(29), others.T @ z[:, column])
        fitted[:, column] = others @ slopes

    model = EASE(penalty).fit(weighted)
    assert_allclose(model.link_block(np.arange(30)), fitted + fitted.T, atol=1e-6)
    assert_allclose(model.link_pairs(np.array([3, 9]), np.array([9, 3])), (fitted + fitted.T)[3, 9], atol=1e-6)


@pytest.mark.parametrize("penalty", [0, -1, np.inf, np.nan, "1", True])
def test_a_bad_penalty_is_refused(penalty):
    with pytest.raises(ValueError, match="penalty must be a number above 0"):
        EASE(penalty)


def test_what_it_cannot_do_is_named(small, monkeypatch):
    with pytest.raises(Unsupported, match="infers no attributes"):
        EASE().fit(small[-1]).infer()
    monkeypatch.setattr(ease, "DENSE_USERS", 100)
    with pytest.raises(Unsupported, match="at most 100"):
        EASE().fit(small[-1]).recommend()


@pytest.mark.parametrize(("n", "mean_degree", "is_dense"), [(600, 30, True), (600, 10, False), (200, 30, False)])
def test_the_ensemble_takes_it_only_where_it_pays(n, mean_degree, is_dense):
    san = random_network(n, mean_degree)
    assert FeatureSettings.of(san, san).dense == is_dense


@pytest.mark.usefixtures("brief_training")
def test_a_dense_network_is_scored_with_it_and_explained():
    model = sanlib.Ensemble().fit(random_network(520, 24))
    assert "EASE" in model.importances().index
    best = model.recommend([0], k=1).iloc[0]
    factors = model._factors(0, int(best["candidate"]))
    assert sum(factors.values()) == pytest.approx(best["score"], abs=1e-4)


def test_the_ensemble_finds_more_links_than_it_on_a_school(real):
    school = sanlib.load(real("facebook100/Amherst41.mat"))[-1].without_attributes()
    results = sanlib.experiment([EASE(100), sanlib.Ensemble()], school, ["Recall@10"], seed=3)
    rival, ours = results.frame["value"]
    assert ours > rival
