"""The ensemble: its features, what it learns from, and its shortlists."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score

import sanlib
from sanlib import SAN
from sanlib.core import edits, labels, parallel, sparse
from sanlib.core.network import whole_graph
from sanlib.evaluation.splits import split_attributes, split_links
from sanlib.models.ensemble import communities
from sanlib.models.ensemble import model as ensemble
from sanlib.prediction import ready_model


def test_link_features_agree_with_networkx(small):
    san, (i, j) = small[0], sanlib.link_candidates(small[0]).rows
    graph, features, pairs = nx.from_scipy_sparse_array(san.social), link_features(san), list(zip(i, j))
    assert_allclose(
        features["friends: resource allocation"](i, j), [s for *_, s in nx.resource_allocation_index(graph, pairs)]
    )
    clustering = nx.clustering(graph)
    assert_allclose(features["degree: clustering, higher"](i, j), [max(clustering[u], clustering[v]) for u, v in pairs])
    a = san.social.toarray()
    halves = a / np.sqrt(a.sum(axis=0))
    assert_allclose(features["paths: length 3"](i, j), (halves @ halves @ a)[i, j])
    for feature in features.values():
        assert_allclose(feature(i, j), feature(j, i), rtol=1e-8)


def test_ensemble_beats_adamic_adar_and_says_why():
    first, second, third = sanlib.synthesize(1500, seed=3)
    model = sanlib.Ensemble().tune(first, second)
    ours, theirs = (sanlib.evaluate_links(m, second, third, "any", sample=5000) for m in (model, sanlib.AdamicAdar()))
    assert ours.gain_over(theirs).verdict == "helps"
    assert {"walk", "friends", "attributes", "momentum"} <= set(model.importances().index)


def test_ensemble_finds_no_signal_where_there_is_none():
    """A leak between training labels and features, or between a split's sides, would show as skill here."""
    rng = np.random.default_rng(0)
    san = SAN(sparse.undirected(*rng.integers(400, size=(2, 4000)), 400), rng.random((400, 60)) < 0.15)
    assert split_links(sanlib.Ensemble(), san).auc == pytest.approx(0.5, abs=0.07)
    assert split_attributes(sanlib.Ensemble(), san).auc == pytest.approx(0.5, abs=0.07)


def test_attribute_shortlist_keeps_the_best(small, monkeypatch):
    model = sanlib.Ensemble().fit(small[2])
    exact = model.infer(k=2)
    monkeypatch.setattr(ensemble, "ALL_ATTRIBUTE_PAIRS", 0)
    listed = model.infer(k=2)
    assert listed.attrs["approximate"]
    assert (listed["attribute"] == exact["attribute"]).mean() > 0.9


def test_fitting_in_threads_leaves_the_warning_filters_alone(small, monkeypatch):
    monkeypatch.setattr(parallel, "thread_budget", lambda: 4)
    monkeypatch.setattr(stack, "THREADED", 0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        sanlib.Ensemble().tune(small[0], small[2])
        assert warnings.filters == before
    assert not [warning for warning in caught if warning.category is UserWarning]


def test_ensemble_copes_with_a_tiny_network():
    san = SAN.from_links([("a", "b"), ("b", "c"), ("c", "d")], [("a", "x"), ("new", "x"), ("b", "y")])
    model = sanlib.Ensemble().fit(san)
    assert model.recommend(["new"], k=1)["candidate"].tolist() == ["a"]
    assert model.infer(["new"], k=1)["attribute"].tolist() == ["y"]
    assert sanlib.Ensemble().fit(SAN(1 - np.eye(4))).recommend().empty


def test_affinities_are_the_series_of_the_walk(weighted):
    graph = whole_graph(weighted).toarray()
    strengths = graph.sum(axis=1)
    onward = (1 - communities.RESTART) * graph / np.maximum(strengths, 1e-300)[:, None]
    series = sum(np.linalg.matrix_power(onward, steps) for steps in range(communities.STEPS + 1))
    landmarks = np.arange(29, 0, -1)
    expected = communities.RESTART * series[:30, landmarks] / (strengths[landmarks] / strengths.sum())
    assert_allclose(communities.affinities(weighted, landmarks), expected, rtol=1e-5)


def test_communities_recover_planted_groups_among_pairs_with_no_common_friend():
    graph = nx.planted_partition_graph(4, 150, 0.03, 0.001, seed=0)
    san = SAN(nx.to_scipy_sparse_array(graph))
    i, j = np.random.default_rng(0).integers(600, size=(2, 5000))
    far = sparse.shared_counts(san.social, i, j) == 0
    scores = link_features(san)["communities: 4 dimensions"](i[far], j[far])
    assert roc_auc_score((i // 150 == j // 150)[far], scores) > 0.9


def test_before_newest_links_shows_no_later_link_or_repeat():
    rows = [("a", "b", 1), ("a", "b", 2), ("b", "c", 1), ("b", "c", 2), ("b", "c", 9), ("c", "d", 3), ("d", "new", 9)]
    san = sanlib.read(pd.DataFrame(rows, columns=["source", "target", "time"]), cuts=[9])[-1]
    earlier = edits.before_newest_links(san, 0.25)
    links = earlier.to_pandas()[0][["source", "target", "first", "last", "count"]]
    assert links.to_numpy().tolist() == [["a", "b", 1, 2, 2], ["b", "c", 1, 1, 1], ["c", "d", 3, 3, 1]]
    assert list(earlier.users) == ["a", "b", "c", "d"]
    with pytest.raises(sanlib.Unsupported, match="two different times"):
        edits.before_newest_links(san.replace(history=san.history.assign(first=1)), 0.25)


def test_an_untuned_ensemble_learns_from_the_newest_links(real):
    """Co-authors come in cliques, so links that are hidden at random are nothing like next year's."""
    train, later = sanlib.load(real("vis"), cuts=[2014, 2017])
    ours, theirs = (sanlib.evaluate_links(model, train, later) for model in (sanlib.Ensemble(), sanlib.AdamicAdar()))
    assert ours.auc > theirs.auc + 0.03


def test_communities_ignore_the_order_of_rows_where_eigenvalues_tie():
    links = [*nx.karate_club_graph().edges, *((100 + pair, 200 + pair) for pair in range(20))]
    networks = SAN.from_links(links), SAN.from_links(links[::-1])
    one, other = (communities.community_vectors(san, [8])[0][np.argsort(san.users)] for san in networks)
    assert_allclose(one, other, atol=1e-9)


def test_users_who_reach_no_landmark_have_no_community():
    san = SAN.from_links([(pair, 1000 + pair) for pair in range(400)])
    landmarks = labels.draw(san.user_keys, communities.LANDMARKS, 0)
    reached = np.isin(np.arange(800) // 2, landmarks // 2)
    assert not communities.community_vectors(san, [32])[0][~reached].any()


@pytest.mark.parametrize("late", [14, 880])
def test_a_lopsided_history_is_not_learned_from(late):
    """With few new links, or few old ones, the ensemble and `predict` hide random links as if there were no times."""
    _, train, later = sanlib.synthesize(600)
    links, attributes = train.to_pandas()
    years = np.where(np.random.default_rng(0).permutation(len(links)) < late, 2020, 2019)
    data = sanlib.read(links[["source", "target"]].assign(time=years), attributes, cuts=[2019, 2020])
    model = ready_model("ensemble", data)
    assert model.learned is None
    assert sanlib.evaluate_links(model, data[-1], later, "any", sample=5000).auc > 0.89


@pytest.mark.parametrize("seed", [None, -1, 0.5])
def test_a_bad_seed_is_refused_at_once(seed):
    for name in "Ensemble", "SupervisedRandomWalk", "SupervisedAttributes", "AdjacencyClassifier":
        with pytest.raises(ValueError, match="seed"):
            getattr(sanlib, name)(seed=seed)
