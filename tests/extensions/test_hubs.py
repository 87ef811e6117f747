"""What the ensemble does on a huge network, tried on a small one with the limits lowered."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from helpers import link_set
from numpy.testing import assert_allclose

import sanlib
from sanlib import cli
from sanlib.core import overlap, parallel
from sanlib.extensions.ensemble import hubs, link_features
from sanlib.extensions.ensemble.interests import PRIOR_LINKS, Interests
from sanlib.extensions.recent_popularity import RecentPopularity


@pytest.fixture
def huge(monkeypatch):
    monkeypatch.setattr(link_features, "HUGE_USERS", 100)
    monkeypatch.setattr(link_features, "DENSE_USERS", 100)
    monkeypatch.setattr(hubs, "HUB_SIZE", 30)
    monkeypatch.setattr(hubs, "MEMBERS_OFFERED", 10)


@pytest.fixture(scope="module")
def threads():
    """900 askers with one subject each are mostly answered by the five of 40 experts who know it."""
    rng = np.random.default_rng(0)
    askers = rng.integers(900, size=3000)
    subjects = askers % 8
    experts = np.where(rng.random(3000) < 0.8, subjects + 8 * rng.integers(5, size=3000), rng.integers(40, size=3000))
    members = [f"asker{asker};expert{expert}" for asker, expert in zip(askers, experts)]
    return pd.DataFrame({"members": members, "tags": [f"tag{subject}" for subject in subjects], "time": range(3000)})


def forum(threads):
    return sanlib.read(threads, link_columns={"members": "members", "attributes": ["tags"]})


def test_overlaps_in_any_order_are_those_of_dense_rows(weighted):
    i, j = np.random.default_rng(0).integers(30, size=(2, 200))
    rows = weighted.positive.toarray()
    weights = np.arange(12.0)
    found = overlap.overlaps(weighted.positive, weights, 2 * weighted.positive, i, j)
    assert_allclose(found, (rows[i] * weights * 2 * rows[j]).sum(axis=1))
    assert_allclose(overlap.shared_counts(weighted.positive, i, j), ((rows[i] > 0) & (rows[j] > 0)).sum(axis=1))


def test_each_node_keeps_its_most_active_members(monkeypatch):
    monkeypatch.setattr(hubs, "MEMBERS_OFFERED", 2)
    members = sp.csr_array([[1.0, 2, 3, 4], [5, 0, 6, 0]])
    kept = hubs.most_active_members(members, by_activity=np.array([3, 1, 0, 2]))
    assert kept.toarray().tolist() == [[0, 2, 0, 4], [5, 0, 6, 0]]


def test_only_links_to_hubs_are_left_out(monkeypatch):
    monkeypatch.setattr(hubs, "HUB_SIZE", 2)
    profiles = [(user, "city") for user in "abc"] + [("a", "club"), ("h", "club")]
    san = hubs.without_hubs(sanlib.SAN.from_links(["ha", "hb", "hc", "ab"], profiles))
    assert link_set(san) == {frozenset("ab")}
    assert san.holders.tolist() == [0, 2]


def test_with_all_components_the_lift_is_that_of_its_formula(weighted):
    shares = weighted.positive.toarray() * weighted.attribute_weights
    shares = shares[:, shares.any(axis=0)]
    is_empty = ~shares.any(axis=1)
    shares[~is_empty] /= shares[~is_empty].sum(axis=1, keepdims=True)
    links = weighted.social.toarray()
    overall = (links.sum(axis=1) + PRIOR_LINKS) @ shares
    overall /= overall.sum()
    shares[is_empty] = overall
    circles = (links @ shares + PRIOR_LINKS * overall) / (links.sum(axis=1, keepdims=True) + PRIOR_LINKS)

    own, circle = Interests.of(weighted, weighted.social)
    assert_allclose(own @ circle.T, shares / overall @ circles.T, atol=1e-5)


def test_on_a_forum_it_finds_the_experts_for_a_users_subject(huge, threads):
    recall = sanlib.compare([sanlib.Ensemble(), RecentPopularity()], forum(threads), k=3).query("measure == 'Recall@3'")
    ours, popular = recall["value"]
    assert ours > 3 * popular


@pytest.mark.parametrize("with_attributes", [True, False])
@pytest.mark.usefixtures("brief_training")
def test_the_order_of_rows_and_of_a_pair_changes_no_suggestion(huge, threads, with_attributes):
    lists = []
    for rows in threads, threads[::-1]:
        data = [san if with_attributes else san.without_attributes() for san in forum(rows)]
        model = sanlib.Ensemble().tune(data[1], data[2]).fit(data[2])
        assert model._learned_state.settings.led_by_hubs
        lists.append(model.recommend(sorted(data[2].users)[::90], 5))

    assert lists[0]["candidate"].tolist() == lists[1]["candidate"].tolist()
    assert_allclose(model.score_links(lists[1][["candidate", "user"]]), lists[1]["score"], atol=1e-4)
    assert not set(map(frozenset, lists[1][["user", "candidate"]].values)) & link_set(data[2])


def test_a_network_that_cannot_fit_is_refused_before_the_ensemble_learns(monkeypatch):
    first, second, _ = sanlib.synthesize(2000)
    monkeypatch.setenv("SANLIB_MEMORY_GIB", "0.005")
    monkeypatch.setattr(link_features, "Profiles", None)  # the first step of the work
    with pytest.raises(MemoryError, match="The ensemble, on 2,000 users.*--method aa"):
        sanlib.Ensemble().tune(first, second)


def test_lists_that_cannot_fit_are_refused_before_anything_is_fitted(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("SANLIB_MEMORY_GIB", "0.1")
    assert cli.main(["predict", "--data", "synthetic:2000", "-k", "2000", "--out", str(tmp_path / "a.csv")]) == 1
    printed = capsys.readouterr()
    assert "A top 2,000 for 2,000 users needs" in printed.err
    assert "Fitting" not in printed.out


def test_a_log_shows_the_stage_and_the_time_left(monkeypatch, capsys):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.delitem(parallel.sys.modules, "ipykernel", raising=False)
    clock = iter(range(0, 1000, 30))
    monkeypatch.setattr(parallel, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    assert list(parallel.with_progress("abcd", "Ranking", 4)) == list("abcd")
    assert capsys.readouterr().err == "Ranking: 2 of 4, 01:00 left\nRanking: 3 of 4, 00:30 left\n"
