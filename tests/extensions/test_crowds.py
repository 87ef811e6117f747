"""How the ensemble infers attributes on a crowded network, tried on a small one with the limits lowered."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sanlib
from sanlib.extensions.ensemble import crowds
from sanlib.extensions.ensemble.crowds import FRIENDS_SHARE, PRIOR_HOLDERS, Crowds
from sanlib.extensions.ensemble.profiles import Profiles
from sanlib.solvers import memo


@pytest.fixture
def crowded(monkeypatch):
    monkeypatch.setattr(crowds, "DENSE_USERS", 100)
    monkeypatch.setattr(crowds, "MOST_PATHS", 1_000)


def per_row(matrix, prior=0):
    return matrix / np.maximum(matrix.sum(axis=1, keepdims=True) + prior, 1e-300)


def test_sums_over_attributes_are_those_over_all_holders(weighted):
    profiles = Profiles(weighted)
    held = (weighted.positive.toarray() > 0) * 1.0
    to_attribute = per_row(held)
    to_holder = per_row(to_attribute.T, PRIOR_HOLDERS / max(1, held.sum(axis=1).mean()))
    to_friend = per_row((weighted.social.toarray() > 0) * 1.0)
    found = Crowds(profiles)

    to_user = FRIENDS_SHARE * to_friend + (1 - FRIENDS_SHARE) * to_attribute @ to_holder
    rows = np.array([7, 0, 29, 7])
    assert_allclose(found.short_walks(rows), (to_user @ to_attribute)[rows], atol=1e-10)

    users, attributes = np.divmod(np.arange(30 * 12), 12)
    votes = profiles.tfidf.toarray() @ to_holder @ held
    assert_allclose(found.features(users, attributes)["similar users: broad"], votes.ravel(), atol=1e-10)


def test_only_a_large_network_with_many_short_paths_is_crowded(small, monkeypatch):
    monkeypatch.setattr(crowds, "DENSE_USERS", 100)
    assert not crowds.is_crowded(small[-1])
    monkeypatch.setattr(crowds, "MOST_PATHS", 1_000)
    assert crowds.is_crowded(small[-1])
    monkeypatch.setattr(crowds, "DENSE_USERS", 1_000)
    assert not crowds.is_crowded(small[-1])


def test_attributes_that_go_together_are_found(crowded):
    """Each of 600 users has four of the six tags of one of ten subjects, and the links say nothing."""
    rng = np.random.default_rng(0)
    tags = [(user, f"{user % 10}/{tag}") for user in range(600) for tag in rng.choice(6, 4, replace=False)]
    san = sanlib.SAN.from_links([(user, (user + 1) % 600) for user in range(600)], tags)
    guesses = sanlib.Ensemble().fit(san).infer(k=2)
    is_of_subject = guesses["attribute"].str[0].astype(int) == guesses["user"] % 10
    assert is_of_subject.mean() > 0.95


def test_the_parts_of_a_score_add_up(small, crowded):
    model = sanlib.Ensemble().fit(small[-1])
    best = model.infer(["u1"], k=1).iloc[0]
    assert model._attribute_scorer.features.crowds is not None
    column = model.san.attributes.get_loc(best["attribute"])
    factors = model._factors(model.san.users.get_loc("u1"), model.san.n_users + column)
    assert sum(factors.values()) == pytest.approx(best["score"], abs=1e-4)


@pytest.mark.usefixtures("brief_training")
def test_the_walks_of_attribute_features_go_with_their_networks(small):
    memo.forget()
    sanlib.Ensemble().fit(small[-1]).infer(k=1)
    assert not memo._kept
