"""What every model must do."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import attribute_matrix, attribute_set, link_matrix, link_set, off_diagonal, shuffled
from numpy.testing import assert_allclose

import sanlib
from sanlib.core import edits, parallel
from sanlib.core.metrics import Ranking
from sanlib.evaluation.iterative import fill_in
from sanlib.extensions.alternating import Alternating
from sanlib.extensions.learned_weights import LearnedNeighbors, LearnedWalk
from sanlib.extensions.signed import SignedAdamicAdar
from sanlib.study.cache import cached

MODELS = {
    "random": lambda: sanlib.Random(seed=0),
    "baseline": sanlib.Baseline,
    "cn": sanlib.CommonNeighbors,
    "aa": sanlib.AdamicAdar,
    "lra": lambda: sanlib.LowRank(grid=[5, 20]),
    "cn+lra": lambda: sanlib.LowRank(of="cn", grid=[5, 20]),
    "aa+lra": lambda: sanlib.LowRank(of="aa", grid=[5, 20]),
    "walk": sanlib.RandomWalk,
    "local walk": lambda: sanlib.RandomWalk(solver="local", tolerance=1e-7),
    "ensemble": sanlib.Ensemble,
    "learned walk": lambda: LearnedWalk(widths=[0.01], starts=1),
    "learned cn": LearnedNeighbors,
    "alternating": lambda: Alternating(grid=[1, 2]),
    "signed": SignedAdamicAdar,
    "slp": sanlib.SupervisedLinks,
    "srw": lambda: sanlib.SupervisedRandomWalk(widths=[0.01], starts=1),
}


@pytest.fixture(scope="module")
def data():
    """Snapshots with negative links, a crowded mutex group, and two users without friends."""
    snapshots = []
    for san in sanlib.synthesize(150, seed=2):
        i, j = san.links
        san = edits.keep_attributes(edits.keep_links(san, (i > 1) & (j > 1)), san.holders > 1)
        rng = np.random.default_rng(0)
        shades = np.eye(4)[rng.integers(4, size=150)][:, :3]
        positive = np.hstack([san.positive.toarray(), shades])
        positive[0] = 0
        negative = (rng.random(positive.shape) < 0.05) & (positive == 0)
        mutex = [np.arange(positive.shape[1]) >= san.n_attributes]
        names = [*san.attributes, "red", "green", "blue"]
        snapshots.append(sanlib.SAN(san.social, positive, negative, mutex, san.users, names))
    return snapshots


@pytest.fixture(scope="module", params=MODELS)
def make(request):
    return MODELS[request.param]


@pytest.fixture(scope="module")
def model(make, data):
    model = make()
    assert model.tune(data[0], data[1], scope="hop2") is model
    assert model.fit(data[1]) is model
    return model


def test_scores_are_finite_symmetric_and_the_same_in_blocks(model):
    scores = link_matrix(model)
    assert np.isfinite(scores).all()
    assert np.isfinite(attribute_matrix(model)).all()
    assert model.score_links([("u9", "u4")])[0] == scores[4, 9]
    if not model.approximate:
        assert_allclose(off_diagonal(model.link_block(np.arange(150, dtype=np.int32))), scores, atol=1e-7)


def test_recommend_returns_the_best_unknown_links(model):
    top, scores = model.recommend(k=5), link_matrix(model)
    assert top.groupby("user")["rank"].apply(list).tolist() == [[1, 2, 3, 4, 5]] * 150
    assert not top.duplicated(["user", "candidate"]).any()
    assert (top["user"] != top["candidate"]).all()
    assert not link_set(model.san) & set(map(frozenset, zip(top["user"], top["candidate"])))
    scores[(model.san.social.toarray() > 0) | np.eye(150, dtype=bool)] = -np.inf
    tolerance = 1e-3 if model.approximate else 1e-7
    assert_allclose(top["score"].to_numpy().reshape(150, 5), -np.sort(-scores)[:, :5], atol=tolerance)
    assert_allclose(model.score_links(top), top["score"], atol=tolerance)


def test_a_large_k_returns_every_candidate(model):
    assert len(model.recommend("u7", k=10**9)) == 149 - model.san.degrees[7]
    assert list(model.recommend([]).columns) == ["user", "candidate", "score", "rank"]


def test_infer_respects_what_is_known_and_the_mutex_property(model):
    san, top = model.san, model.infer(k=1000)
    guesses = set(zip(top["user"], top["attribute"]))
    assert not guesses & (attribute_set(san) | attribute_set(san, "negative"))
    shades = [user for user, name in guesses | attribute_set(san) if name in ("red", "green", "blue")]
    assert len(shades) == len(set(shades)) > 140
    assert_allclose(model.score_attributes(top), top["score"], atol=1e-7)
    assert model.infer(k=3).equals(top[top["rank"] <= 3].reset_index(drop=True))


def test_no_model_gains_from_attributes_without_holders(model, data):
    """Their raw scores are no better than chance, and nothing offers them."""
    hidden, rows = edits.hide_attributes(data[2], 0.4, seed=0)
    model, held = model.unfitted().fit(hidden), hidden.holders > 0
    scores = attribute_matrix(model)[rows]
    assert_allclose(scores, model.attribute_block(rows), atol=1e-7)
    assert Ranking.of(scores[:, ~held].ravel(), scores[:, held].ravel()).auc < 0.55
    assert not set(model.infer(hidden.users[rows], k=1000)["attribute"]) & set(hidden.attributes[~held])
    assert not next(fill_in(hidden, model, rows)).holders[~held].any()


def test_row_order_changes_no_figure(make, model, data):
    other = [shuffled(san, seed) for seed, san in enumerate(data)]
    again = make().tune(other[0], other[1], "hop2")
    expected = sanlib.evaluate_links(model.unfitted(), data[1], data[2], "any").auc
    assert sanlib.evaluate_links(again, other[1], other[2], "any").auc == pytest.approx(expected, abs=1e-4)


def test_block_size_refitting_and_pickling_change_nothing(model, data, monkeypatch):
    expected = model.recommend(k=3)
    copy = pickle.loads(pickle.dumps(model.unfitted()))
    copy.fit(data[0]).recommend(["u5"])
    monkeypatch.setattr(parallel, "BLOCK_ENTRIES", 2000)
    assert_allclose(copy.fit(data[1]).recommend(k=3)["score"], expected["score"], atol=1e-7)


def test_a_model_works_on_a_network_without_attributes(make, data):
    first, second, third = (san.without_attributes() for san in data)
    model = make().tune(first, second, "any")
    assert 0 < sanlib.evaluate_links(model, second, third, "any").auc < 1
    assert model.infer().empty


def test_a_model_recommends_without_being_tuned(make, data):
    assert len(make().fit(data[2]).recommend(["u0", "u1"], k=2)) == 4


def test_misuse_of_a_model_gets_an_error_that_names_the_cause(make, model, data):
    with pytest.raises(ValueError, match="call fit"):
        make().recommend()
    with pytest.raises(TypeError, match="One snapshot"):
        make().fit(data)
    with pytest.raises(ValueError, match="no user 'nobody'"):
        model.score_links([("u1", "nobody")])
    with pytest.raises(ValueError, match="not a pair"):
        model.score_links(("u1", "u2"))
    with pytest.raises(ValueError, match="k must be"):
        model.infer(k=0)
    with pytest.raises(ValueError, match="'hop2', 'any'"):
        make().tune(data[0], data[1], "hop3")


def answers(model):
    return model.recommend(["u3", "u9"]), model.infer(["u3", "u9"])


def test_a_model_pickles_in_every_state(make, model, data):
    new, tuned = (pickle.loads(pickle.dumps(state)) for state in (make(), model.unfitted()))
    untuned = make().fit(data[1])
    for used, earlier in (model, tuned), (untuned, new):
        expected = answers(used)
        for copy in pickle.loads(pickle.dumps(used)), earlier.fit(data[1]):
            assert all(map(pd.DataFrame.equals, answers(copy), expected))


def test_cached_equals_uncached_in_every_state(make, model, data, tmp_path, monkeypatch):
    monkeypatch.setenv("SANLIB_CACHE", str(tmp_path))
    for state in make(), model.unfitted(), make().tune(data[0], data[2], "hop2"):
        expected = sanlib.evaluate_links(state.unfitted(), data[1], data[2]).scores.tolist()
        assert [cached(sanlib.evaluate_links, state, *data[1:]).scores.tolist() for _ in "12"] == [expected] * 2
    for fitted in model, model.unfitted().fit(data[2]):
        expected = fitted.recommend(["u3"])
        assert all(cached(fitted.recommend, ["u3"]).equals(expected) for _ in "12")
    assert len(list(tmp_path.iterdir())) >= 3


def test_factors_and_additive_contributions_sum_to_the_score(model):
    targets = [(user, {"candidate": other}) for user, other in model.recommend(["u3", "u9"], 3).iloc[:, :2].values]
    targets += [(user, {"attribute": shade}) for user in ("u3", "u9") for shade in ("red", "green")]
    for user, target in targets:
        evidence = model.explain(user, **target)
        if len(evidence.shared) and "not a sum" not in evidence.note:
            assert evidence.table["contribution"].sum() == pytest.approx(evidence.score, abs=1e-8)
        assert evidence.factors["contribution"].sum() == pytest.approx(evidence.score, abs=1e-6)
        assert np.isfinite(evidence.table["contribution"].astype(float)).all()


def test_among_gives_the_full_list_without_the_others(model):
    users, among = ["u0", "u3", "u9"], ["u9", *model.san.users[10:150:7]]
    everyone = model.recommend(users, 1000)
    expected = everyone[everyone["candidate"].isin(among)].groupby("user").head(4)
    found = model.recommend(users, 4, among=among)
    assert_allclose(found["score"], expected["score"], atol=1e-3 if model.approximate else 1e-7)
    assert set(zip(found["user"], found["candidate"])) <= set(zip(everyone["user"], everyone["candidate"]))
    assert found["candidate"].isin(among).all()
    assert found["rank"].tolist() == [1, 2, 3, 4] * 3
    assert model.recommend(users, among=[]).empty
    assert model.recommend("u9", among="u9").empty
    with pytest.raises(ValueError, match="no user 'nobody'"):
        model.recommend(among=["nobody"])


def test_a_probability_is_one_more_column_that_follows_the_score(make, data):
    model = make().tune(data[0], data[2], "any").fit(data[2])
    plain, top = model.recommend(["u3", "u9"]), model.recommend(["u3", "u9"], probability=True)
    assert top.drop(columns="probability").equals(plain)
    assert top["probability"].between(0, 1, inclusive="neither").all()
    assert top.sort_values("score")["probability"].is_monotonic_increasing
    assert model.recommend("u9", 2, probability=True)["probability"].tolist() == top["probability"][10:12].tolist()


def test_tab_completion_offers_what_a_user_calls_and_the_models_own_settings(model):
    calls = {"tune", "fit", "unfitted", "score_links", "score_attributes", "recommend", "infer", "explain"}
    calls |= {"get_params", "set_params"}
    facts = {"name", "san", "approximate"}
    of_some = {
        "values",
        "using",
        "setting",
        "search",
        "learned",
        "seed",
        "importances",
        "discount",
        "links",
        "completed",
    }
    settings = set(inspect.signature(type(model)).parameters)

    offered = {name for name in dir(model) if not name.startswith("_")}
    assert calls | facts <= offered <= calls | facts | of_some | settings
