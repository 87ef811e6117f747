"""What says how far to trust a model: probabilities, the backtest, and the published protocols."""

import numpy as np
import pandas as pd
import pytest
from helpers import link_set
from numpy.testing import assert_allclose

import sanlib
from sanlib import SAN, cli
from sanlib.core import edits, pair_sample, sparse
from sanlib.core.pairs import LinkTask
from sanlib.core.paths import SAMPLE
from sanlib.evaluation.backtest import backtest
from sanlib.models.calibration import fit_curve
from sanlib.models.scoring import score_pairs
from sanlib.study import dataset
from sanlib.study.experiments import published
from sanlib.study.experiments.reliability import reliability
from sanlib.study.explorer import Explorer
from sanlib.study.prediction import ready_model


@pytest.fixture(scope="module")
def steady():
    """400 users in groups of 20, whose links arrive at an even pace, four in five within the group."""
    rng = np.random.default_rng(0)
    i = rng.integers(400, size=2400)
    j = np.where(rng.random(2400) < 0.8, i // 20 * 20 + rng.integers(20, size=2400), rng.integers(400, size=2400))
    return sanlib.read(pd.DataFrame({"source": i, "target": j, "time": np.arange(2400)}))


@pytest.mark.parametrize("users", [100, 5000])
def test_a_weighted_sample_of_pairs_estimates_sums_over_all_pairs(steady, monkeypatch, users):
    monkeypatch.setattr(pair_sample, "MOST_USERS", users)
    task, model = LinkTask(*steady[:2], "any"), sanlib.AdamicAdar().fit(steady[0])
    i, j, truth, weights = pair_sample.sample_pairs(task, lambda rows: model.top_links(rows, 10)[0], 6000, 0)
    assert (sparse.values_at(task.linked, i, j) == truth).all()
    assert weights[truth].sum() == len(task.positives[0])
    assert weights[~truth].sum() == pytest.approx(task.n_negatives, rel=0.15)
    everyone = sanlib.link_candidates(steady[0], "any")
    assert weights @ score_pairs(model, i, j) == pytest.approx(model.score_links(everyone).sum(), rel=0.15)


def test_a_curve_recovers_known_chances():
    rng = np.random.default_rng(0)
    x = rng.normal(size=20_000)
    curve, at = fit_curve(x, rng.random(20_000) < 1 / (1 + np.exp(1 - 2 * x)), np.ones(20_000)), np.linspace(-1, 2, 9)
    assert_allclose(curve(at), 1 / (1 + np.exp(1 - 2 * at)), atol=0.04)


@pytest.mark.parametrize("make", [sanlib.AdamicAdar, sanlib.Baseline, sanlib.Ensemble])
def test_probabilities_come_true_at_a_steady_pace(steady, make):
    total = reliability(make(), steady).set_index("bin").loc["all"]
    assert total["pace"] == pytest.approx(1, abs=0.05)
    assert 2 / 3 < total["predicted"] / total["value"] < 1.5 or total["low"] < total["predicted"] < total["high"]


def test_a_far_candidate_gets_the_small_chance_of_its_kind(steady):
    model = sanlib.AdamicAdar().tune(*steady[:2]).fit(steady[1])
    everyone = model.recommend(steady[1].users[:20], 400, probability=True)
    far = everyone[everyone["score"] == 0]["probability"]
    task = LinkTask(*steady[:2], "any")
    expected = (score_pairs(sanlib.AdamicAdar().fit(steady[0]), *task.positives) == 0).sum() / task.n_negatives
    assert far.max() < 3 * expected


def test_a_model_with_nothing_to_calibrate_on_says_what_to_do(steady):
    with pytest.raises(ValueError, match=r"Call tune\(earlier, later\)"):
        sanlib.AdamicAdar().fit(steady[-1]).recommend(probability=True)
    tiny = SAN.from_links([("a", "b"), ("b", "c"), ("c", "d")], [("a", "x"), ("b", "y")])
    with pytest.raises(sanlib.Unsupported, match="needs 20 new links"):
        sanlib.Ensemble().fit(tiny).recommend(probability=True)
    with pytest.raises(sanlib.Unsupported, match="Too few attributes"):
        sanlib.Ensemble().fit(tiny).infer(probability=True)


def test_tuning_again_calibrates_again(steady):
    model = sanlib.AdamicAdar().tune(*steady[:2]).fit(steady[2])
    short = model.recommend(probability=True)["probability"].mean()
    assert model.tune(steady[0], steady[2]).recommend(probability=True)["probability"].mean() > 1.5 * short


@pytest.mark.parametrize("method", ["aa", "ensemble"])
@pytest.mark.usefixtures("brief_training")
def test_a_probability_without_an_interval_says_that_it_is_simulated(steady, tmp_path, method):
    steady[-1].to_pandas()[0][["source", "target"]].to_csv(tmp_path / "links.csv", index=False)
    cases = (steady, False), (sanlib.load(tmp_path), True), (dataset.prepare(tmp_path, None, 0), True)
    for data, simulated in cases:
        frame = ready_model(method, data).recommend([data[-1].users[0]], probability=True)
        assert ("simulated" in frame.attrs["probability"]) == simulated
        assert ("simulated" in backtest(sanlib.AdamicAdar(), data).summary) == simulated


@pytest.mark.parametrize("make", [sanlib.AdamicAdar, sanlib.Ensemble])
@pytest.mark.parametrize("types", [None, ["team"]])
def test_probabilities_of_attributes_come_true(make, types):
    rng = np.random.default_rng(0)
    team, i = rng.integers(4, size=1200), rng.integers(1200, size=6000)
    j = rng.integers(1200, size=6000)
    keep = (team[i] == team[j]) | (rng.random(6000) < 0.15)
    san = SAN(sparse.undirected(i[keep], j[keep], 1200), np.eye(4)[team], mutex=[[1] * 4], attribute_types=["team"] * 4)
    guesses = make().fit(edits.hide_cells(san, ["team"], 0.3, 1)[0]).infer(types=types, probability=True)
    right, sure = (
        guesses["attribute"] == team[guesses["user"]],
        guesses["probability"] > guesses["probability"].median(),
    )
    assert guesses["probability"].mean() == pytest.approx(right.mean(), abs=0.07)
    assert right[sure].mean() > right[~sure].mean() + 0.1


def test_the_backtest_counts_what_came_true(steady):
    outcome, new = backtest(sanlib.CommonNeighbors(), steady, k=5), link_set(steady[2]) - link_set(steady[1])
    for name, made in (
        ("CN-SAN", sanlib.CommonNeighbors),
        ("Adamic-Adar", sanlib.AdamicAdar),
        ("Popularity", sanlib.Baseline),
    ):
        top = made().fit(steady[1]).recommend(k=5)
        hits = sum(frozenset(pair) in new for pair in zip(top["user"], top["candidate"]))
        assert outcome.table.loc[name, "Came true"] == hits
        assert f" {hits}" in outcome.summary
    assert "of 2,000 suggestions" in outcome.summary


def test_the_backtest_warns_of_a_weak_lead_or_too_little_data(steady):
    assert backtest(sanlib.AdamicAdar(), steady).warning == ""
    assert "BASELINE was no better than Adamic-Adar" in str(backtest(sanlib.Baseline(), steady))
    new = {tuple(sorted(pair)) for pair in link_set(steady[2]) - link_set(steady[1])}
    pair = steady[1].find_users(min(p for p in new if not sanlib.AdamicAdar().fit(steady[1]).score_links([p])[0]))

    class Lucky(sanlib.AdamicAdar):
        """Knows one more link."""

        def top_links(self, rows, k):
            columns, scores = super().top_links(rows, k)
            columns[rows == pair[0], -1] = pair[1]
            return columns, scores

    class Unlucky(sanlib.AdamicAdar):
        """Has no suggestions for one user."""

        def top_links(self, rows, k):
            columns, scores = super().top_links(rows, k)
            columns[rows == pair[0]] = -1
            scores[rows == pair[0]] = -np.inf
            return columns, scores

    assert "within noise" in backtest(Lucky(), steady).warning
    assert "too little to tell" in backtest(sanlib.AdamicAdar(), sanlib.synthesize(150)).warning
    behind_by_chance = backtest(Unlucky(), steady).warning
    assert "no more hits than Adamic-Adar" in behind_by_chance
    assert "too little to tell" in behind_by_chance
    assert "too little data for a backtest" in backtest(sanlib.Ensemble(), [SAN(np.zeros((3, 3)))]).warning


def test_predict_applies_its_flags_for_candidates_probabilities_and_the_backtest(tmp_path, capsys):
    def predict(*flags):
        code = cli.main(["predict", *flags, "--data", str(SAMPLE), "--out", str(tmp_path / "out.csv"), "--force"])
        return code, "".join(capsys.readouterr()), pd.read_csv(tmp_path / "out.csv", dtype=str)

    _, text, frame = predict("--method", "aa", "--among", "007", "120", "--probability")
    assert list(frame) == ["user", "candidate", "score", "rank", "probability"]
    assert set(frame["candidate"]) == {"007", "120"}
    assert all(words in text for words in ("Backtest (new links from", "came true", "Popularity had", "an interval"))
    assert "Backtest" not in predict("--method", "aa", "--no-backtest")[1]
    assert list(predict("attributes", "--method", "aa", "--types", "team", "--probability")[2])[-1] == "probability"
    for flags, words in (("attributes", "--among", "007"), "use --types"), (("--among", "nobody"), "no user"):
        code, text, _ = predict(*flags)
        assert (code, words in text) == (1, True)


@pytest.mark.usefixtures("brief_training")
def test_the_explorer_shows_the_factors(steady):
    assert "starting point" in Explorer(steady, "ensemble").reasons.value


def test_ranks_among_hard_negatives_match_a_count_by_hand():
    san = SAN.from_links([("a", "x"), ("b", "x"), ("c", "x"), ("c", "y"), ("a", "y"), ("d", "e")])
    positives = np.array([["a", "c"], ["a", "b"]])
    negatives = np.array([[["a", "b"], ["a", "d"]], [["a", "c"], ["b", "c"]]])
    found = published.hard_negatives(sanlib.CommonNeighbors(), san, positives, negatives)
    assert found["MRR"].value == pytest.approx(100 * (1 + 1 / 2.5) / 2)


def test_adamic_adar_has_its_published_figures_on_hearts_split(real):
    folder = real("heart-citeseer")
    san = sanlib.load(folder)[0].without_attributes()
    pairs = np.loadtxt(folder / "test_pos.txt", int), np.load(folder / "heart_test_samples.npy")
    found = published.hard_negatives(sanlib.AdamicAdar(), san, *pairs)
    assert [round(interval.value, 2) for interval in found.values()] == [10.82, 22.20]


def test_recall_of_whole_profiles_matches_a_direct_count(small):
    san = small[0]
    visible, rows = edits.hide_attributes(san, 0.6, 3)[0], edits.hide_attributes(san, 0.5, 3)[1]
    assert not visible.positive[rows].nnz
    best = np.lexsort((san.attribute_keys >> np.uint64(32), -visible.holders))[:10]
    held = san.positive[rows].toarray()
    found = published.whole_profiles(sanlib.Baseline(), san.replace(mutex=None), 3)
    assert found["Recall@10"].value == pytest.approx((held[:, best].sum(axis=1) / held.sum(axis=1)).mean())


@pytest.mark.parametrize("method", ["rwwr", "ensemble"])
def test_gaps_that_only_hiding_opened_do_not_raise_a_probability(method):
    cliques = SAN(np.kron(np.eye(25), 1 - np.eye(5)))
    assert ready_model(method, [cliques]).recommend(probability=True)["probability"].max() < 0.05


def test_a_few_misses_at_the_bottom_do_not_drag_a_curve_down():
    truth = np.r_[[False] * 4, np.arange(80) % 2 == 0]
    assert fit_curve(np.arange(84.0), truth, np.ones(84))(np.arange(84.0)).min() > 0.4


def test_an_attributes_probability_does_not_depend_on_the_request(small):
    model = sanlib.AdamicAdar().fit(small[2])
    asked = [model.infer(k=2, probability=True), model.infer(k=100, probability=True)]
    asked.append(model.infer(small[2].users[:50], types="school", probability=True))
    chances = pd.concat(asked).groupby(["user", "type", "attribute"])["probability"]
    assert (chances.size().max(), chances.nunique().max()) == (3, 1)


def test_simulated_probabilities_come_true_where_links_are_nearly_certain():
    groups = np.triu(np.kron(np.eye(30), np.ones((12, 12))), 1)
    total = reliability(sanlib.AdamicAdar(), [SAN(groups + groups.T)], k=1).set_index("bin").loc["all"]
    assert total["predicted"] == pytest.approx(total["value"], rel=0.25)
