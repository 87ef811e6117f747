"""The ensemble: its features, what it learns from, and its shortlists."""

import itertools
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score

import sanlib
from sanlib import SAN, cli
from sanlib.core import cliques, edits, labels, parallel, sparse
from sanlib.core.errors import HindsightWarning
from sanlib.core.network import whole_graph
from sanlib.core.overlap import shared_counts
from sanlib.extensions.ensemble import blend, communities, fields
from sanlib.extensions.ensemble import model as ensemble
from sanlib.extensions.ensemble.blend import FOR_NEW_LINKS, Blend
from sanlib.extensions.ensemble.importance import shapley
from sanlib.extensions.ensemble.link_features import FeatureSettings, LinkFeatures
from sanlib.models import holdout
from sanlib.solvers.triangles import clustering
from sanlib.study.experiments.random_splits import split_attributes, split_links
from sanlib.study.experiments.row_regression import RowRegression
from sanlib.study.prediction import ready_model


def link_features(san):
    return LinkFeatures(san, FeatureSettings.of(san, san)).named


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
    far = shared_counts(san.social, i, j) == 0
    scores = link_features(san)["communities: 4 dimensions"](i[far], j[far])
    assert roc_auc_score((i // 150 == j // 150)[far], scores) > 0.9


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
def test_a_split_with_most_links_after_its_cut_is_not_learned_from(late):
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


def timed(links):
    return sanlib.read(pd.DataFrame(links, columns=["source", "target", "time"]))


def test_features_of_times_follow_their_formulas():
    rng = np.random.default_rng(0)
    san = timed(np.column_stack([*rng.integers(30, size=(2, 300)), rng.integers(1, 50, 300)]))[-1]
    features, (i, j), history = link_features(san), sanlib.link_candidates(san, "any").rows, san.history
    age = np.array([(history["first"] > last).mean() for last in history["last"]])
    fresh = sparse.undirected(*san.links, 30, np.exp(-age / 0.2)).toarray()
    assert_allclose(features["recency: common friends"](i, j), (fresh @ fresh)[i, j])
    contacts = sparse.undirected(*san.links, 30, np.exp(-age / 0.07)).sum(axis=1)
    assert_allclose(features["activity: contacts within 0.07, lower"](i, j), np.minimum(contacts[i], contacts[j]))
    for feature in features.values():
        assert_allclose(feature(i, j), feature(j, i), rtol=1e-8)


def test_a_feature_means_the_same_on_the_network_that_is_scored(small):
    """The earlier network decides, even if the later one has grown past the size of the exact walk."""
    settings = FeatureSettings.of(small[0], small[1])
    large = LinkFeatures(small[0], settings._replace(large=True))
    assert (large.walk.restart, large.walk.approximate) == (0.4, True)
    with pytest.raises(ValueError, match="tuned on links with times"):
        LinkFeatures(small[0], settings._replace(timed=True))


@pytest.mark.usefixtures("brief_training")
def test_the_last_file_may_lack_the_times_that_an_earlier_one_has(tmp_path, capsys):
    links = pd.DataFrame(np.random.default_rng(0).integers(100, size=(500, 2)), columns=["source", "target"])
    links[:400].assign(time=2000 + np.arange(400) // 40).to_csv(tmp_path / "links1.csv", index=False)
    links.to_csv(tmp_path / "links2.csv", index=False)
    assert cli.main(["predict", "--data", str(tmp_path), "--out", str(tmp_path / "out" / "top.csv")]) == 0
    assert "Backtest" in capsys.readouterr().out


def test_factors_are_the_leading_eigenvectors_of_either_sign():
    graph = nx.disjoint_union(nx.complete_bipartite_graph(6, 9), nx.karate_club_graph())
    san = SAN(nx.to_scipy_sparse_array(graph, weight=None)[:40, :40])
    vectors, values = communities.signed_factors(san.social, san.user_keys)
    scale = sparse.reciprocal(san.degrees**0.25)
    assert_allclose((vectors * values) @ vectors.T, scale[:, None] * san.social.toarray() * scale, atol=0.3)
    assert values[:2].sum() == pytest.approx(0, abs=1e-6)


def test_the_ensemble_finds_popular_users_who_are_far_away():
    """Most new links go to a few stars, with whom their fans have no friend in common yet."""
    rng = np.random.default_rng(0)
    weights = 1 / np.arange(1, 1501) ** 0.7
    links = np.column_stack([rng.integers(1500, size=5000), rng.choice(1500, 5000, p=weights / weights.sum())])
    data = timed(np.column_stack([links, np.arange(5000)]))
    recalls = sanlib.compare([sanlib.Ensemble(), sanlib.Baseline(), sanlib.AdamicAdar()], data)["value"][::2]
    ours, popularity, neighbors = recalls
    assert ours > 0.8 * popularity > 2 * neighbors


@pytest.mark.parametrize("among", [None, slice(0, None, 2)])
def test_shortlists_keep_the_best_and_fill_every_list(small, monkeypatch, among):
    model, among = sanlib.Ensemble().tune(*small[:2]).fit(small[1]), among and small[1].users[among]
    exact = model.recommend(k=3, among=among)
    monkeypatch.setattr(ensemble, "ALL_PAIRS_USERS", 0)
    listed = model.recommend(k=3, among=among)
    assert (exact.attrs["approximate"], listed.attrs["approximate"]) == (False, True)
    assert (listed["candidate"] == exact["candidate"]).mean() > 0.95
    friends = small[1].users[small[1].social[[0]].indices]
    expected = set(small[1].users if among is None else among) - {small[1].users[0], *friends}
    assert set(model.recommend(small[1].users[:1], 10**6, among)["candidate"]) == expected


def test_a_blend_gives_the_true_log_odds_from_weighted_examples():
    rng = np.random.default_rng(0)
    features = pd.DataFrame({"friends: common": rng.integers(2, size=200_000) * 1.0, "x: x": rng.random(200_000)})
    odds = -6 + 2 * features["friends: common"] + 2 * features["x: x"]
    truth = rng.random(200_000) < 1 / (1 + np.exp(-odds.to_numpy()))
    weights = np.where(truth, 1, np.where(features["x: x"] > 0.5, 2, 20))
    kept = rng.random(200_000) < 1 / weights
    fitted = Blend(features[kept], truth[kept], weights[kept], np.ones(kept.sum()), FOR_NEW_LINKS, 0)
    assert np.abs(fitted(features) - odds).mean() < 0.12


def test_shapley_values_are_the_mean_over_all_orders():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.random((6, 4)), columns=["a: 1", "b: 1", "c: 1", "a: 2"])
    pair, typical = rows[:1], rows[1:]

    def score(frame):
        return (frame["a: 1"] * frame["b: 1"] + np.maximum(frame["c: 1"], frame["a: 2"]) * frame["b: 1"]).to_numpy()

    def worth(own):
        return score(typical.assign(**{name: pair[name].item() for name in rows if name[0] in own})).mean()

    orders = ["".join(order) for order in itertools.permutations("abc")]
    expected = {x: np.mean([worth(o[: o.index(x) + 1]) - worth(o[: o.index(x)]) for o in orders]) for x in "abc"}
    found = shapley(score, pair, typical, {x: x for x in "abc"})
    assert found == pytest.approx(expected | {"starting point": worth("")})


def test_factors_name_what_drives_the_score():
    """Links follow a shared club and nothing else."""
    rng = np.random.default_rng(0)
    i = rng.integers(300, size=500)
    clubs = sparse.from_pairs(range(300), np.arange(300) % 30, (300, 30))
    model = sanlib.Ensemble().fit(SAN(sparse.undirected(i, (i + 30 * rng.integers(1, 10, 500)) % 300, 300), clubs))
    for user, candidate in model.recommend(range(5), 1).iloc[:, :2].to_numpy():
        assert model.explain(user, candidate).factors["factor"][0] == "shared attributes"


def papers(seed):
    rng = np.random.default_rng(seed)
    teams = [[*rng.choice(100, 2, replace=False), 100 + 2 * paper, 101 + 2 * paper] for paper in range(400)]
    words = [(author, f"word {paper}") for paper, team in enumerate(teams) for author in team]
    return teams, SAN.from_links([pair for team in teams for pair in itertools.combinations(team, 2)], words)


def test_whole_groups_are_hidden_and_the_profiles_that_came_with_them(small):
    teams, san = papers(0)
    assert_allclose(clustering(san.social), list(nx.clustering(nx.from_scipy_sparse_array(san.social)).values()))
    assert cliques.comes_in_groups(san, clustering(san.social))
    assert not cliques.comes_in_groups(small[0], clustering(small[0].social))
    split = holdout.for_training([san], seed=1_000)
    kept = [paper for paper, team in enumerate(teams) if team[2] in split.train.users]
    assert 280 < len(kept) < 360
    links, attributes = split.train.to_pandas()
    expected = {frozenset(pair) for paper in kept for pair in itertools.combinations(teams[paper], 2)}
    assert set(map(frozenset, zip(links["source"], links["target"]))) == expected
    assert attributes.empty


@pytest.mark.usefixtures("brief_training")
def test_profiles_that_come_with_groups_get_a_fixed_bonus_on_the_score_of_links_alone():
    _, san = papers(0)
    san = san.with_links(positive=[(100, "word 399")])  # which its authors hold, whom 100 has not met
    pairs = [(100, 898), (100, 896)]
    with pytest.warns(HindsightWarning) as caught:
        model = sanlib.Ensemble().fit(san)
        scores = model.score_links(pairs)
    alone = sanlib.Ensemble().fit(san.without_attributes()).score_links(pairs)
    assert_allclose(scores - alone, [4 * np.log1p(1 / np.log(5)), 0], atol=1e-5)
    assert "fixed bonus" in str(caught[-1].message)
    assert model.explain(*pairs[0]).factors["contribution"].sum() == pytest.approx(scores[0], abs=1e-5)

    with pytest.warns(HindsightWarning, match="declared not to be fixed"):
        assert_allclose(sanlib.Ensemble().fit(san.replace(fixed_profiles=False)).score_links(pairs), alone)


@pytest.mark.usefixtures("brief_training")
def test_a_seed_may_be_larger_than_scikit_learn_allows(small):
    model = sanlib.Ensemble(seed=2**33).fit(small[2])
    assert len(model.recommend(["u1"])) == 10
    assert len(model.infer(["u1"])) == 4


def test_from_one_snapshot_without_times_it_matches_adamic_adar_on_co_authors(real):
    data = [san.replace(history=None) for san in sanlib.load(real("vis"), cuts=[2014, 2017])]
    ours, theirs = sanlib.compare([sanlib.Ensemble(), sanlib.AdamicAdar()], data)["value"][::2]
    assert ours >= theirs


def test_ridge_regression_agrees_with_its_closed_form(small):
    rows, values = small[0].social, np.eye(4)[np.random.default_rng(0).integers(4, size=small[0].n_users)][:, :3]
    known, dense = values.any(axis=1), small[0].social.toarray()
    mean, train = values[known].mean(axis=0), dense[known]
    weights = np.linalg.solve(train.T @ train + 1.5 * np.eye(len(dense)), train.T @ (values[known] - mean))
    assert_allclose(fields._ridge(rows, values), dense @ weights + mean, atol=0.01)


def test_a_column_is_filled_in_where_friends_do_not_share_it():
    """Each user prefers one gender, whatever their own. Friends' votes then know nothing, and two steps know all."""
    rng = np.random.default_rng(0)
    gender, taste = rng.integers(2, size=(2, 400))
    fits = gender == taste[:, None]
    links = np.triu(rng.random((400, 400)) < 0.3 * fits * fits.T + 0.01, 1)
    san = SAN(links + links.T, np.eye(2)[gender], mutex=[[1, 1]], attribute_types=["gender"] * 2)
    models = [sanlib.Ensemble(), RowRegression(), sanlib.AdamicAdar()]
    ours, regression, votes = sanlib.compare(models, san, "fields", trials=1)["value"][::2]
    assert ours >= regression - 0.02 > 0.9 > 0.7 > votes
    hidden, cells = edits.hide_cells(san, ["gender"], 0.3, 0)
    model, user = sanlib.Ensemble().fit(hidden), int(cells.argmax())
    evidence = model.explain(user, attribute=gender[user])
    assert evidence.factors["contribution"].sum() == pytest.approx(evidence.score)
    assert evidence.factors["factor"][0] == "people with the same friends"


@pytest.mark.usefixtures("brief_training")
def test_on_a_large_network_explain_has_the_score_that_ranked(small, monkeypatch):
    monkeypatch.setattr("sanlib.extensions.ensemble.link_features.DENSE_USERS", 10)
    model = sanlib.Ensemble().tune(*small[:2]).fit(small[1])
    for user, candidate, score, _ in model.recommend(small[1].users[-5:], 2).itertuples(index=False):
        assert model.explain(user, candidate).factors["contribution"].sum() == pytest.approx(score, abs=1e-6)


def test_thinning_keeps_the_shortlists_of_a_large_network():
    """They stand for one pair in a million, and the top of every list is learned from them."""
    rng = np.random.default_rng(0)
    kind = np.repeat([0, 1, 2], [1_000, 20_000, 20_000])  # new links, listed pairs, all others
    rows, shares = rng.normal(size=(41_000, 2)) + (kind < 2)[:, None], np.array([1, 5e-8, 0.05])[kind]
    keep, weights = blend._thinned(rows, kind == 0, shares, 10_000, rng)
    assert keep[kind == 1].sum() > 2_000
    assert weights[kind[keep] == 2].sum() == pytest.approx(1_000, rel=0.05)
