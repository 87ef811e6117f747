import networkx as nx
import numpy as np
import pytest
from helpers import link_set
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import sanlib
from sanlib.core import edits
from sanlib.core.pairs import LinkTask
from sanlib.data.vanishing import RATES, in_category_1, only_category_1, simulate_vanishing
from sanlib.paper.supervised_attributes import attribute_examples
from sanlib.paper.svm import train_svm
from sanlib.paper.walk_loss import Edges, WalkLoss


@pytest.mark.parametrize(("variant", "count"), [("I", 6), ("II", 7), ("III", 6), ("VI", 12)])
def test_feature_counts_are_the_papers(small, variant, count):
    model = sanlib.SupervisedLinks(variant).tune(small[0], small[1], "any")
    assert sanlib.evaluate_links(model, small[1], small[2], "any").auc > 0.6
    assert len(model._feature_models) == count


def test_training_examples_are_balanced_and_unlinked(small):
    i, j, truth = LinkTask(small[0], small[1], "any").examples(ratio=1, seed=0)
    pairs = np.array([frozenset(pair) for pair in zip(small[0].users[i], small[0].users[j])])
    assert truth.mean() == 0.5
    assert set(pairs[truth]) == link_set(small[1]) - link_set(small[0])
    assert not set(pairs[~truth]) & link_set(small[1])


def test_svm_finds_the_informative_feature():
    rng, truth = np.random.default_rng(0), np.arange(400) % 2 == 0
    scores = [np.exp(rng.normal(6 * truth - 30)), rng.normal(size=400), np.zeros(400)]
    scorer = train_svm([sanlib.RandomWalk(), sanlib.LowRank(), sanlib.LowRank()], scores, truth)
    assert ((scorer(score.copy() for score in scores) > 0) == truth).mean() > 0.98


def make_loss(small, scope):
    rng, (i, j) = np.random.default_rng(0), small[0].links
    edges = Edges(i, j, rng.uniform(0.5, 2, len(i)), rng.normal(size=(len(i), 3)), small[0].n_users)
    return WalkLoss(edges, LinkTask(small[0], small[1], scope), 0.3, 0)


@pytest.mark.parametrize(("scope", "b"), [("hop2", 0.1), ("any", 0.01), ("any", 0.001)])
def test_srw_gradient_matches_finite_differences(small, scope, b):
    loss, w = make_loss(small, scope), np.array([0.3, -0.8, 0.5])
    assert_allclose(loss(w, b)[1], approx_fprime(w, lambda point: loss(point, b)[0], 1e-6), rtol=1e-3)
    assert loss(loss.minimise(b, 1, 0), b)[0] < loss(np.zeros(3), b)[0]


def test_srw_loss_matches_pagerank(small):
    loss, w = make_loss(small, "hop2"), np.array([0.3, -0.8, 0.5])
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(loss.edges.i, loss.edges.j, loss.edges.strengths(w)))
    total = 0
    for place, source in enumerate(loss.restart_at.argmax(axis=0)):
        visits = nx.pagerank(graph, 0.7, {source: 1}, tol=1e-13, max_iter=500)
        mass = sum(visits[v] for v in nx.descendants_at_distance(graph, source, 2))
        here = loss.source == place
        terms = zip(loss.friend[here], loss.stranger[here])
        total += sum(expit((visits[stranger] - visits[friend]) / mass / 0.1) for friend, stranger in terms)
    assert loss(w, 0.1)[0] == pytest.approx(w @ w + total)


def test_sai_examples_prefer_known_negatives_and_skip_holderless_attributes(small):
    san = small[2]
    lacks = (np.random.default_rng(0).random(san.positive.shape) < 0.1) & (san.positive.toarray() == 0)
    for network, known in (san, False), (san.replace(negative=lacks), True):
        hidden, rows = edits.hide_attributes(network, 0.1, 0)
        users, attributes, truth = attribute_examples(network, hidden, rows, 0)
        assert truth.mean() == 0.5
        assert (hidden.holders[attributes] > 0).all()
        assert not hidden.positive[users, attributes].any()
        assert ((san.positive[users, attributes] > 0) == truth).all()
        assert lacks[users[~truth], attributes[~truth]].all() == known


@pytest.mark.parametrize("make", [sanlib.SupervisedAttributes, sanlib.AdjacencyClassifier])
def test_attribute_classifiers_learn_and_gain_nothing_from_holderless_attributes(make):
    social = nx.to_scipy_sparse_array(nx.planted_partition_graph(10, 15, 0.4, 0.01, seed=0))
    san = sanlib.SAN(social, np.hstack([np.repeat(np.eye(10), 15, axis=0), np.eye(150)]))  # a club, and one's own
    hidden, rows = edits.hide_attributes(san, 0.2, 0)
    model, held = make().fit(hidden), hidden.holders > 0
    scores, truth = model.attribute_block(rows), san.positive.toarray()[rows] > 0
    assert roc_auc_score(np.tile(~held, len(rows)), scores.ravel()) < 0.55  # raw scores: no rule ranks them last
    assert roc_auc_score(truth[:, held].ravel(), scores[:, held].ravel()) > 0.9
    with pytest.raises(ValueError, match="attributes only"):
        model.recommend()


def test_sai_beats_its_walk_at_the_top_of_the_list():
    """With a weak penalty, the other features get weights by chance, and these decide the top."""
    san = sanlib.synthesize(1000)[2]
    models = sanlib.SupervisedAttributes([20, 100]), sanlib.RandomWalk(0.7)
    sai, walk = (sanlib.evaluate_attributes(model, san, 3, seed=7).precision_at[2] for model in models)
    assert sai > 1.2 * walk


def test_sai_has_nine_features(small):
    assert len(sanlib.SupervisedAttributes().fit(small[2])._feature_models) == 9


def test_link_uses_known_negatives():
    friends = [("has", "hub"), ("lacks", "other"), ("like has", "hub"), ("like lacks", "other")]
    san = sanlib.SAN.from_links(friends, [("has", "x")], [("lacks", "x")])
    scores = sanlib.AdjacencyClassifier().fit(san).score_attributes([("like has", "x"), ("like lacks", "x")])
    assert scores[0] > 0 > scores[1]


def test_link_has_the_closed_form_where_no_friend_is_shared():
    """A holder's d friends each weigh 2 / (1 + 2d), whoever the negative is. Equal weights must tie."""
    sizes = {f"{own}/{other}": (own, other) for own in (1, 2, 7, 30) for other in (1, 3, 50, 400)}
    friends = [(f"{side} {a}", f"{side} {a} {t}") for a in sizes for side, d in zip("+-", sizes[a]) for t in range(d)]
    friends += [(f"like {a}", f"+ {a} 0") for a in sizes]
    san = sanlib.SAN.from_links(friends, [(f"+ {a}", a) for a in sizes], [(f"- {a}", a) for a in sizes])
    scores = sanlib.AdjacencyClassifier().fit(san).score_attributes([(f"like {a}", a) for a in sizes])
    assert scores == pytest.approx([2 / (1 + 2 * own) for own, _ in sizes.values()], abs=1e-7)
    assert len(set(scores)) == 4


def test_simulated_links_vanish_at_the_papers_rates_and_stay_hidden():
    data = sanlib.synthesize(5000)
    first, second, third = simulate_vanishing(data, seed=1)
    gone = link_set(first) - link_set(second)
    assert len(gone) == round(RATES[0] * len(link_set(first)))
    assert len(link_set(data[1]) - link_set(third)) == round(RATES[1] * len(link_set(data[1])))
    assert not gone & link_set(third)
    category_1 = in_category_1(second, LinkTask(second, first, "any").positives)
    assert category_1.mean() == pytest.approx(0.2, abs=0.04)
    assert len(link_set(only_category_1(second, first)) - link_set(second)) == category_1.sum()
