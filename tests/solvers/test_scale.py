"""The paths that large networks take, checked against the exact ones."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from helpers import attribute_matrix, shuffled
from sklearn.metrics import roc_auc_score

import sanlib
from sanlib.core import parallel
from sanlib.models import ranking
from sanlib.models.base import Model
from sanlib.solvers import truncation


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-8])
@pytest.mark.parametrize("restart", [0.1, 0.7])
def test_local_walk_keeps_its_error_bound(weighted, restart, tolerance):
    exact = sanlib.RandomWalk(restart).fit(weighted)
    local = sanlib.RandomWalk(restart, solver="local", tolerance=tolerance).fit(weighted)
    rows = np.arange(1, 30)
    missing = exact._per_degree(rows) - local._per_degree(rows)
    assert -1e-12 <= missing.min() <= missing.max() <= tolerance
    missing = attribute_matrix(exact) - attribute_matrix(local)
    assert ((missing >= -1e-10) & (missing <= tolerance * weighted.positive.sum(axis=0) + 1e-10)).all()
    assert (local.score_links(sanlib.link_candidates(weighted)) > 0).all()


def test_the_local_walk_ignores_the_order_of_rows(small):
    def results(train):
        model = sanlib.RandomWalk(0.3, solver="local", tolerance=1e-2).fit(train)
        users = small[1].users
        aucs = [sanlib.evaluate_links(model, train, small[2], scope).auc for scope in ("hop2", "any")]
        return model.recommend(users), model.infer(users), aucs

    (links, attributes, aucs), again = results(small[1]), results(shuffled(small[1]))
    pd.testing.assert_frame_equal(links, again[0])
    pd.testing.assert_frame_equal(attributes, again[1])
    assert aucs == again[2]


def test_the_local_walks_auc_is_that_of_its_scores_of_pairs(small):
    model, pairs = sanlib.RandomWalk(0.3, solver="local", tolerance=1e-2), sanlib.link_candidates(small[1], "any")
    auc = sanlib.evaluate_links(model, small[1], small[2], "any").auc
    assert auc == pytest.approx(roc_auc_score(small[2].social[pairs.rows] > 0, model.score_links(pairs)), abs=1e-12)


def test_the_ensemble_ignores_the_order_of_rows_on_a_large_network(monkeypatch):
    monkeypatch.setattr("sanlib.extensions.ensemble.link_features.DENSE_USERS", 100)
    _, train, later = sanlib.synthesize(700)
    orders = (train, later), (shuffled(train), shuffled(later, 1))
    lists = [sanlib.Ensemble().tune(*pair).fit(pair[1]).recommend(later.users) for pair in orders]
    pd.testing.assert_frame_equal(*lists)


def test_large_networks_sample_negatives_and_say_so(small, monkeypatch):
    exact = sanlib.evaluate_links(sanlib.RandomWalk(), small[0], small[2], "any")
    monkeypatch.setattr(ranking, "ALL_PAIRS_USERS", 100)
    monkeypatch.setattr(ranking, "SAMPLED_NEGATIVES", 4000)
    sampled = sanlib.evaluate_links(sanlib.RandomWalk(), small[0], small[2], "any")
    assert (sampled.negatives, sampled.compared) == (exact.negatives, 4000)
    assert sampled.auc == pytest.approx(exact.auc, abs=0.01)
    assert "4,000 sampled" in repr(sampled)
    assert not sanlib.evaluate_links(sanlib.AdamicAdar(), small[0], small[2], "any").sampled


@pytest.mark.parametrize("model", [sanlib.AdamicAdar(), sanlib.LowRank(5, "cn"), sanlib.RandomWalk()], ids=repr)
def test_an_attribute_of_half_the_users_builds_no_matrix_of_their_pairs(model, monkeypatch):
    monkeypatch.setattr(parallel, "thread_budget", lambda: 2)
    _, train, test = sanlib.synthesize(20_000)
    common = sp.csr_array((np.arange(20_000) % 2)[:, None])
    train = sanlib.SAN(train.social, sp.hstack([train.positive, common]), users=train.users)
    sanlib.evaluate_links(model, train, test)  # compiles the kernels before memory is traced
    tracemalloc.start()
    result = sanlib.evaluate_links(model, train, test)
    top = model.recommend(train.users[:300]), model.infer(train.users[:300])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6  # the 10,000 holders' pairs alone would take 800 MB
    assert result.approximate == top[0].attrs["approximate"] == (model.name == "RWwR-SAN")


def test_a_shortlist_is_scored_by_the_model_itself(small, monkeypatch):
    model = sanlib.SupervisedLinks("III").tune(small[0], small[1], "any").fit(small[2])
    exact = model.recommend(k=3)
    monkeypatch.setattr("sanlib.paper.supervised_links.ALL_PAIRS_USERS", 100)
    listed = model.recommend(k=3)
    assert listed.attrs["approximate"] and not exact.attrs["approximate"]
    assert np.allclose(listed["score"], model.score_links(listed))
    assert (listed["candidate"] == exact["candidate"]).mean() > 0.9


@pytest.mark.parametrize(
    "work",
    [
        lambda san: sanlib.RandomWalk(solver="exact").fit(san).recommend(["u1"]),
        lambda san: sanlib.LowRank(3000).fit(san).recommend(["u1"]),
        lambda san: sanlib.AdamicAdar().fit(san).score_links(sanlib.link_candidates(san, "any")),
        lambda san: sanlib.AdamicAdar().fit(san).recommend(k=10_000),
        lambda san: sanlib.synthesize(10**7),
    ],
)
def test_work_that_cannot_fit_in_memory_is_refused_with_an_estimate(work, monkeypatch):
    monkeypatch.setenv("SANLIB_MEMORY_GIB", "1")
    with pytest.raises(MemoryError, match=r"needs about [\d.]+ GiB, and 1.00 GiB is free\. (Use|Choose|Ask)"):
        work(sanlib.synthesize(20_000)[0])


def test_an_error_in_one_block_stops_the_others():
    done = []

    def task(_, item):
        if item == 3:
            raise KeyboardInterrupt
        done.append(np.sort(np.random.default_rng(item).random(100_000)).size)

    with pytest.raises(KeyboardInterrupt):
        list(parallel.map_with_progress(task, None, range(5000), "Testing"))
    assert 3 <= len(done) < 2500


@pytest.mark.parametrize("of", [None, "cn"])
def test_low_rank_top_k_skips_only_what_cannot_win(small, of, monkeypatch):
    monkeypatch.setattr(truncation, "TILE", 16)
    model, rows = sanlib.LowRank(6, of).fit(small[0]), np.arange(300, dtype=np.int32)
    assert np.allclose(model.top_links(rows, 5)[1], Model.top_links(model, rows, 5)[1], atol=1e-9)
