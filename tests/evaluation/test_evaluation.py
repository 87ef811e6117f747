import itertools

import networkx as nx
import numpy as np
import pytest
from helpers import attribute_matrix, attribute_set, link_set, shuffled
from sklearn.metrics import average_precision_score, roc_auc_score

import sanlib
from sanlib import SAN
from sanlib.core import edits, parallel
from sanlib.core.metrics import Ranking, hits_in_top
from sanlib.core.pairs import LinkTask
from sanlib.evaluation.attributes import infer_profiles
from sanlib.evaluation.iterative import averaged, fill_in, iterative_trial
from sanlib.models.mutex import enforce_mutex


@pytest.mark.parametrize("seed", range(10))
def test_ranking_agrees_with_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth = np.arange(80) < 15
    scores = rng.integers(-3, 4, 80) + truth * rng.integers(3, size=80)
    ranking = Ranking.of(scores[truth], scores[~truth])
    assert ranking.auc == pytest.approx(roc_auc_score(truth, scores))
    assert ranking.auc == pytest.approx(np.trapezoid(*ranking.roc[::-1]))
    assert ranking.average_precision == pytest.approx(average_precision_score(truth, scores))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("k", [1, 2, 4])
def test_tie_aware_measures_are_means_over_all_orders(seed, k):
    scores, truth = np.random.default_rng(seed).integers(3, size=6) * (seed > 0), np.arange(6) < 2
    orders = [truth[sorted(order, key=lambda item: -scores[item])] for order in itertools.permutations(range(6))]
    assert hits_in_top(scores[None], truth[None], k)[0] == pytest.approx(np.mean([o[:k].sum() for o in orders]))
    hits = np.mean([(np.cumsum(~order)[order] < k).mean() for order in orders])
    assert Ranking.of(scores[truth], scores[~truth]).hits_at(k) == pytest.approx(hits)


def test_candidates_agree_with_networkx(weighted):
    graph = nx.from_scipy_sparse_array(weighted.social)
    unlinked = sorted(tuple(sorted(pair)) for pair in nx.non_edges(graph))
    assert list(sanlib.link_candidates(weighted, "any")) == unlinked
    assert len(sanlib.link_candidates(weighted, "any")) == len(unlinked)
    assert list(sanlib.link_candidates(weighted)) == [pair for pair in unlinked if nx.common_neighbors(graph, *pair)]


@pytest.mark.parametrize("scope", ["hop2", "any"])
@pytest.mark.parametrize(
    "model", [sanlib.AdamicAdar(), sanlib.LowRank(9), sanlib.RandomWalk(), sanlib.Random()], ids=repr
)
def test_link_auc_agrees_with_scikit_learn(small, model, scope, monkeypatch):
    monkeypatch.setattr(parallel, "BLOCK_ENTRIES", 3000)
    result = sanlib.evaluate_links(model, small[0], shuffled(small[2]), scope)
    pairs, later = list(sanlib.link_candidates(small[0], scope)), link_set(small[2])
    truth = [frozenset(pair) in later for pair in pairs]
    assert (result.positives, result.negatives) == (sum(truth), len(truth) - sum(truth))
    assert result.auc == pytest.approx(roc_auc_score(truth, model.score_links(pairs)), abs=1e-12)


def test_new_users_are_left_out_and_counted():
    links = [("a", "b"), ("b", "c"), ("c", "d")]
    later = SAN.from_links([("new", "a"), *links, ("a", "c")])
    result = sanlib.evaluate_links(sanlib.CommonNeighbors(), SAN.from_links(links), later, "any")
    assert (result.positives, result.negatives, result.new_users) == (1, 2, 1)


@pytest.mark.parametrize("scope", ["hop2", "any"])
@pytest.mark.parametrize("model", [sanlib.AdamicAdar(), sanlib.RandomWalk()], ids=repr)
def test_departed_users_are_counted_and_can_be_left_out(small, model, scope, monkeypatch):
    monkeypatch.setattr(parallel, "BLOCK_ENTRIES", 3000)
    later = edits.keep_users(small[2], np.arange(300) % 5 > 0)
    kept, dropped = (sanlib.evaluate_links(model, small[0], later, scope, drop_departed=drop) for drop in (False, True))
    assert kept.departed_users == dropped.departed_users == 60
    assert "60 departed users among the negatives" in repr(kept)
    stayed, linked = set(later.users), link_set(later)
    pairs = [pair for pair in sanlib.link_candidates(small[0], scope) if stayed.issuperset(pair)]
    truth = [frozenset(pair) in linked for pair in pairs]
    assert kept.negatives > dropped.negatives == len(truth) - sum(truth)
    assert dropped.auc == pytest.approx(roc_auc_score(truth, model.score_links(pairs)), abs=1e-12)
    assert not (np.array(LinkTask(small[0], later, scope, True).sample_negatives(200, 0, "test")) % 5 == 0).any()


def test_snapshots_without_new_links_get_a_clear_refusal(small):
    with pytest.raises(sanlib.Unsupported, match="no new links .* from T1 to T1"):
        sanlib.evaluate_links(sanlib.AdamicAdar(), small[0], small[0])


@pytest.mark.parametrize(("scope", "count"), [("hop2", 300), ("any", 300), ("any", 15_000)])
def test_sampled_negatives_are_distinct_unlinked_and_never_shared(small, scope, count):
    def sample(train, later, role):
        i, j = LinkTask(train, later, scope).sample_negatives(count, 0, role)
        return set(map(frozenset, zip(train.users[i], train.users[j])))

    validation, test = sample(small[0], small[1], "validation"), sample(shuffled(small[1]), small[2], "test")
    assert len(validation) == len(test) == count
    assert not validation & (test | link_set(small[1]))
    assert not test & link_set(small[2])
    with pytest.raises(sanlib.Unsupported, match="only"):
        LinkTask(small[0], small[1], scope).sample_negatives(10**6, 0, "test")


def test_tuning_takes_the_best_validation_value(small):
    aucs = {r: sanlib.evaluate_links(sanlib.LowRank(r, "cn"), small[0], small[1]).auc for r in (2, 200, 20)}
    model = sanlib.LowRank(of="cn", grid=list(aucs)).tune(small[0], small[1])
    assert model.rank == max(aucs, key=aucs.get)
    assert {rank: result.auc for rank, result in model.search.items()} == aucs


@pytest.mark.parametrize("entries", [1000, 10**6])
@pytest.mark.parametrize("model", [sanlib.AdamicAdar(), sanlib.LowRank(9)], ids=repr)
def test_attribute_auc_agrees_with_scikit_learn(small, model, entries, monkeypatch):
    monkeypatch.setattr(parallel, "BLOCK_ENTRIES", entries)
    san = small[2].replace(mutex=None)
    hidden, rows = edits.hide_attributes(san, 0.1, 5)
    scores, truth = attribute_matrix(model.fit(hidden))[rows], san.positive.toarray()[rows] > 0
    result, held = infer_profiles(model, san, rows), hidden.holders > 0
    assert result.among_all.auc == pytest.approx(roc_auc_score(truth.ravel(), scores.ravel()))
    assert result.among_held.auc == pytest.approx(roc_auc_score(truth[:, held].ravel(), scores[:, held].ravel()))
    assert result.hits[4].mean() == pytest.approx(hits_in_top(scores, truth, 4).mean())


def test_evaluation_applies_mutex_post_processing():
    friends = [("me", "a"), ("me", "b"), ("me", "c")]
    known = [("a", "F"), ("b", "F"), ("c", "M"), ("x", "Yale")]
    hidden = SAN.from_links(friends, known, mutex=[("F", "M")])
    truth = SAN.from_links(friends, [*known, ("me", "M")])
    result = infer_profiles(sanlib.CommonNeighbors().fit(hidden), truth, np.array([0]))
    assert result.hits[2] == [0.5]  # M falls from second place into a tie with Yale


def test_an_attribute_without_holders_excludes_no_other():
    san = SAN.from_links([("me", "a")], [("a", "F")], mutex=[("F", "M", "X")])
    scores = np.array([[-1.0, 0.0, -2.0]])
    enforce_mutex(san, scores, keep_ties=True)
    assert scores.tolist() == [[-1, 0, -np.inf]]


def test_the_same_seed_gives_the_same_trials(small):
    runs = [(small[2], 0), (shuffled(small[2]), 0), (small[2], 1)]
    first, same, other = (sanlib.evaluate_attributes(sanlib.AdamicAdar(), san, 2, seed).auc for san, seed in runs)
    assert first == same != other


def test_guesses_travel_one_step_a_round():
    chain = SAN.from_links([("a", "b"), ("b", "c")], [("a", "Yale")])
    one, two = fill_in(chain, sanlib.AdamicAdar(), np.array([1, 2]), rounds=2)
    assert attribute_set(one) == {("a", "Yale"), ("b", "Yale")}
    assert attribute_set(two) == {("a", "Yale"), ("b", "Yale"), ("c", "Yale")}


def test_averaged_trials_have_the_mean_auc(small):
    trials = [iterative_trial(sanlib.CommonNeighbors(), sanlib.AdamicAdar(), *small[:2], s, 0.5)[1] for s in range(3)]
    assert averaged(trials).auc == pytest.approx(np.mean([trial.auc for trial in trials]))


def test_a_subclass_may_give_attributes_negative_scores(small):
    class Shifted(sanlib.Baseline):
        def attribute_block(self, rows):
            return super().attribute_block(rows) - 10

    shifted, plain = (sanlib.evaluate_attributes(model, small[2], 2) for model in (Shifted(), sanlib.Baseline()))
    assert shifted.auc == pytest.approx(plain.auc, abs=0.005)  # ruled-out attributes tie only with a score of 0
    assert shifted.auc > 0.55
