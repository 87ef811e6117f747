"""A model from features and a scikit-learn classifier."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import shuffled
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier, VotingClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression, SGDClassifier
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import sanlib
from sanlib import Learned
from sanlib.models import learned

ROWS = list(itertools.combinations(range(0, 100, 9), 2))
PAIRS = [(f"u{i}", f"u{j}") for i, j in ROWS]


def features(san, i, j):
    """They differ between the two orders of a pair."""
    common_friends = (san.social[i] * san.social[j]).sum(axis=1)
    return np.log1p(np.column_stack([common_friends, san.degrees[i], san.degrees[j] ** 2]))


def with_nan(san, i, j):
    return np.where(san.degrees[i] % 3 == 0, np.nan, san.degrees[j])


@pytest.fixture(scope="module")
def data():
    return sanlib.synthesize(100, seed=1)


def scores_of(model, data):
    return model.tune(data[0], data[1], "any").fit(data[1]).score_links(PAIRS)


def friends_of(san):
    return [set(np.flatnonzero(row)) for row in san.social.toarray()]


@pytest.mark.parametrize("scope", ["hop2", "any"])
@pytest.mark.parametrize("classifier", [LogisticRegression(tol=1e-10), GaussianNB()], ids=["decision", "probability"])
def test_the_scores_are_those_of_a_fit_by_hand(data, scope, classifier):
    seen = []

    def noting(san, i, j):
        seen.append(list(zip(i.tolist(), j.tolist())))
        return features(san, i, j)

    model = Learned(noting, classifier).tune(data[0], data[1], scope)
    (examples,) = seen
    before, after = friends_of(data[0]), friends_of(data[1])
    everyone = itertools.permutations(range(100), 2)
    candidates = {(u, v) for u, v in everyone if v not in before[u] and (scope == "any" or before[u] & before[v])}
    new_links = {(u, v) for u, v in candidates if v in after[u]}
    assert new_links <= set(examples) <= candidates
    assert sorted(examples) == sorted({(v, u) for u, v in examples})
    assert len(examples) == 6 * len(new_links)

    by_hand = type(classifier)(**classifier.get_params())
    by_hand.fit(features(data[0], *np.transpose(examples)), [pair in new_links for pair in examples])
    score = getattr(by_hand, "decision_function", lambda table: by_hand.predict_proba(table)[:, 1])
    i, j = np.transpose(ROWS)
    expected = (score(features(data[1], i, j)) + score(features(data[1], j, i))) / 2

    model.fit(data[1])
    assert_allclose(model.score_links(PAIRS), expected, rtol=1e-6)
    assert_array_equal(model.link_pairs(j, i), model.link_pairs(i, j))
    assert not hasattr(classifier, "classes_")


@pytest.mark.parametrize(
    "classifier",
    [
        make_pipeline(StandardScaler(), RandomForestClassifier(5)),
        GridSearchCV(SGDClassifier(), {"alpha": [0.01, 0.011, 0.012]}, cv=KFold(2, shuffle=True)),
    ],
    ids=["forest", "search"],
)
def test_results_repeat_in_any_order_of_rows_and_follow_the_seed(data, classifier):
    as_given = pickle.dumps(classifier)
    scores = scores_of(Learned(features, classifier), data)
    reordered = [shuffled(san, seed) for seed, san in enumerate(data)]
    assert_allclose(scores_of(Learned(features, classifier), reordered), scores)
    assert not np.allclose(scores_of(Learned(features, classifier, seed=1), data), scores)
    assert pickle.dumps(classifier) == as_given


def test_a_random_state_of_the_user_stands(data):
    model = Learned(features, SGDClassifier(random_state=5), seed=1).tune(data[0], data[1])
    assert model.learned.classifier.random_state == 5


@pytest.mark.parametrize("form", [np.asarray, list, pd.Series, lambda column: pd.DataFrame({"degree": column})])
def test_one_feature_may_come_in_any_form(data, form):
    expected = scores_of(Learned(lambda san, i, j: san.degrees[i, None], LogisticRegression()), data)
    assert_allclose(scores_of(Learned(lambda san, i, j: form(san.degrees[i]), LogisticRegression()), data), expected)


def test_a_pipeline_gets_the_columns_of_a_frame_by_name(data):
    def frame(san, i, j):
        return pd.DataFrame({"kind": np.where(san.degrees[i] > 5, "hub", "other"), "unused": j})

    def numbers(san, i, j):
        return np.column_stack([san.degrees[i] > 5, san.degrees[i] <= 5])

    pipeline = make_pipeline(make_column_transformer((OneHotEncoder(), ["kind"])), LogisticRegression())
    assert_allclose(scores_of(Learned(frame, pipeline), data), scores_of(Learned(numbers, LogisticRegression()), data))


def test_recommend_gives_the_best_scores_from_small_blocks(data, monkeypatch):
    def small_blocks_only(san, i, j):
        assert len(i) <= 64 and (i != j).all()
        return features(san, i, j)

    whole = Learned(features, LogisticRegression()).fit(data[1])
    friends = friends_of(data[1])
    candidates = [[(f"u{u}", f"u{v}") for v in range(100) if v != u and v not in friends[u]] for u in (3, 4)]
    scores = [whole.score_links(pairs) for pairs in candidates]

    monkeypatch.setattr(learned, "PAIRS_PER_CALL", 64)
    best = Learned(small_blocks_only, LogisticRegression()).fit(data[1]).recommend(["u3", "u4"], k=5)
    assert_allclose(best["score"], np.concatenate([np.sort(of_user)[::-1][:5] for of_user in scores]))


def test_a_lambda_works_in_a_comparison_and_with_probabilities(small):
    model = Learned(lambda san, i, j: features(san, i, j), LogisticRegression(), name="Mine")
    assert "Mine" in str(sanlib.compare([model, sanlib.AdamicAdar()], small))
    best = model.tune(small[0], small[1], "any").fit(small[1]).recommend(["u0"], probability=True)
    assert best["probability"].between(0, 1).all()
    assert model.explain("u0", best["candidate"][0]).score == best["score"][0]


def test_a_pickle_scores_the_same(data):
    model = Learned(features, LogisticRegression())
    expected = scores_of(model, data)
    assert_array_equal(pickle.loads(pickle.dumps(model)).score_links(PAIRS), expected)


def test_new_features_wait_for_the_next_tune(data):
    model = Learned(features, LogisticRegression())
    expected = scores_of(model, data)
    with pytest.warns(UserWarning, match="keeps what it learned with the old features"):
        model.set_params(features=lambda san, i, j: -features(san, i, j))
    assert_array_equal(model.score_links(PAIRS), expected)


@pytest.mark.parametrize(
    "classifier", [HistGradientBoostingClassifier(max_iter=3), make_pipeline(SimpleImputer(), LogisticRegression())]
)
def test_nan_is_allowed_if_the_classifier_takes_it(data, classifier):
    assert np.isfinite(scores_of(Learned(with_nan, classifier), data)).all()


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (lambda san, i, j: None, "a row for each pair.*NoneType"),
        (lambda san, i, j: [i, j], r"a row for each pair.*list of shape \(2, "),
        (lambda san, i, j: san.social[i], "dense array.*csr_array"),
        (lambda san, i, j: np.ones((len(i), 0)), "a row for each pair"),
        (lambda san, i, j: np.ones((len(i), 2, 2)), "a row for each pair"),
        (lambda san, i, j: i.astype(str), "real numbers"),
        (lambda san, i, j: np.where(i == 7, np.inf, 1), r"infinity for the users 'u7' and 'u\d+'"),
        (lambda san, i, j: pd.DataFrame({"x": np.where(i == 7, -np.inf, 1)}), "infinity for the users 'u7'"),
        (lambda san, i, j: np.where(i == 7, np.nan, 1), r"NaN for the users 'u7' and 'u\d+'.*SimpleImputer"),
        (lambda san, i, j: np.ma.masked_equal(i, 7), "NaN for the users 'u7'"),
        (lambda san, i, j: np.where(len(i) == 2 * len(PAIRS), np.nan, i), "NaN for the users 'u0'"),
    ],
)
def test_bad_features_get_an_error_that_names_the_cause(data, bad, message):
    with pytest.raises(ValueError, match=f"Mine's features.*{message}"):
        scores_of(Learned(bad, LogisticRegression(), name="Mine"), data)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"features": np.ones((3, 2))}, "features must be a function"),
        ({"classifier": LogisticRegression}, r"such as LogisticRegression\(\), and not the class"),
        ({"classifier": LinearRegression()}, "must be a scikit-learn classifier.*LinearRegression"),
        ({"classifier": make_pipeline(StandardScaler())}, "must be a scikit-learn classifier"),
        ({"classifier": "forest"}, "must be a scikit-learn classifier"),
        ({"classifier": sanlib.AdamicAdar()}, "must be a scikit-learn classifier"),
        ({"name": 3}, "name must be some text"),
        ({"seed": None}, "seed must be a whole number"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Learned(**{"features": features, "classifier": LogisticRegression()} | arguments)


def test_a_classifier_without_scores_is_refused(data):
    with pytest.raises(TypeError, match="no decision_function or predict_proba"):
        Learned(features, VotingClassifier([("only", GaussianNB())])).tune(data[0], data[1])


def test_it_infers_no_attributes(data):
    with pytest.raises(sanlib.Unsupported, match="pairs of users only"):
        Learned(features, LogisticRegression()).fit(data[1]).infer(["u0"])
