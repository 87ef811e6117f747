"""What can be asked of an experiment's results."""

import os
import shutil
import subprocess
from functools import cached_property

import numpy as np
import pandas as pd
import pytest
from helpers import link_matrix
from scipy import stats
from sklearn.metrics import roc_auc_score

import sanlib
from sanlib import plots
from sanlib.core import labels
from sanlib.evaluation.tasks import group_negatives
from sanlib.tasks import NewLinks

AS_GIVEN = NewLinks(as_given=True)
METHODS = {"AA": sanlib.AdamicAdar(), "Popular": sanlib.Baseline(), "Random": sanlib.Random()}
MEASURES = ["AUC (any hop)", "AUC (hop-2)", "Recall@10", "Precision@10", "NDCG@10"]
NETWORKS = int(os.environ.get("SANLIB_SIMULATED_NETWORKS", 2))
PAIRS_OF_METHODS = 15  # on each of those


@pytest.fixture(scope="module")
def data():
    """Some users have no friends yet."""
    first, second, third = sanlib.synthesize(700, seed=2)
    keep = np.arange(second.n_users) % 20 > 0
    return [san.replace(social=san.social * np.outer(keep, keep), history=None) for san in (first, second)] + [third]


@pytest.fixture(scope="module")
def results(data):
    return sanlib.experiment(METHODS, {"net": data}, MEASURES, task=AS_GIVEN)


def test_gains_are_the_paired_ones_and_their_p_values_are_holms(results, data):
    gains = results.gains(than="Popular")
    ours, theirs = (sanlib.evaluate_links(METHODS[name], *data[1:], "any") for name in ("AA", "Popular"))
    assert list(gains)[:8] == ["data", "method", "measure", "gain", "low", "high", "p", "verdict"]
    assert gains.loc[0, ["gain", "low", "high"]].tolist() == pytest.approx(ours.gain_over(theirs))

    raw = gains["p_uncorrected"].to_numpy()
    by_definition = [min(1, max((raw >= other).sum() * other for other in raw[raw <= p])) for p in raw]
    assert gains["p"].tolist() == pytest.approx(by_definition)
    assert gains["verdict"].isin(["helps", "hurts"]).equals(gains["p"] < 0.05)

    plain = results.gains(than="Popular", correction=None)
    assert (plain["p"] < 0.05).equals((plain["low"] > 0) | (plain["high"] < 0))


def test_the_best_other_is_found_for_each_measure(results):
    others = results.drop(method="AA").frame
    best = others.loc[others.groupby("measure", sort=False)["value"].idxmax(), "method"]
    assert results.gains(of="AA", than="best other")["than"].tolist() == best.tolist()


def test_gains_between_unrelated_data_sets_and_unknown_names_are_refused(small):
    results = sanlib.experiment(METHODS, {"a": small, "b": sanlib.synthesize(300, seed=9)}, ["Recall@10"])
    with pytest.raises(ValueError, match="same links or users"):
        results.gains(than="a")
    with pytest.raises(ValueError, match="The names are"):
        results.gains(than="AA-SAN")
    with pytest.raises(ValueError, match="correction"):
        results.gains(than="AA", correction="bonferroni")
    with pytest.raises(ValueError, match="two results"):
        results + results


class Noisy(sanlib.Model):
    """Common neighbours with noise of its own, which stays with a pair or a user in every split, or is drawn anew."""

    def __init__(self, number, noise):
        self.number = number
        self.noise = noise

    def link_block(self, rows, start=0):
        return self._scores[rows, start:]

    def link_pairs(self, i, j):
        return self._scores[i, j]

    @cached_property
    def _scores(self):
        keys = self.san.user_keys
        salt = self.number + (int(self.san.fingerprint[:6], 16) if self.noise == "split" else 0)
        if self.noise == "pair":
            noise = labels.hash_keys(keys[:, None] + keys, salt) / 2**64
        else:
            of_users = labels.hash_keys(keys, salt) / 2**64
            noise = (of_users[:, None] + of_users) / 2
        return (self.san.social @ self.san.social).toarray() + 3 * noise


@pytest.mark.parametrize("noise", ["pair", "user", "split"])
def test_equal_methods_are_called_different_in_at_most_one_experiment_in_twenty(noise, monkeypatch):
    """`SANLIB_SIMULATED_NETWORKS=30 pytest -s -k equal_methods` gives the figures of the docs."""
    monkeypatch.setattr("sanlib.evaluation.slips.warn_if_row_numbers_leak", lambda *arguments: None)
    p_values = []
    by_t_test = []
    for seed in range(NETWORKS):
        san = sanlib.synthesize(600, seed)[-1].without_attributes()
        methods = {str(number): Noisy(1000 * seed + number, noise) for number in range(2 * PAIRS_OF_METHODS)}
        results = sanlib.experiment(methods, san, ["AUC (any hop)", "Recall@10"], splits=10, seed=seed)
        for first, second in np.reshape(list(methods), (-1, 2)):
            pair = results.only(method=[first, second])
            p_values.append(pair.gains(than=second, correction=None)["p"].tolist())
            of_splits = [cell.values for cell in pair.only(measure="AUC (any hop)")._cells]
            by_t_test.append(stats.ttest_rel(*of_splits).pvalue)

    rates = (np.array(p_values) < 0.05).mean(axis=0)
    print(f"{noise}: AUC {rates[0]:.1%}, recall {rates[1]:.1%}, t-test {np.mean(np.array(by_t_test) < 0.05):.1%}")
    assert rates.max() <= stats.binom.ppf(0.99, len(p_values), 0.05) / len(p_values)


def brute_force_auc(data, rows, scope):
    _, train, test = data
    scores = link_matrix(sanlib.AdamicAdar().fit(train))[rows]
    is_candidate = (train.social + np.eye(train.n_users))[rows] == 0
    if scope == "hop-2":
        is_candidate &= (train.social @ train.social).toarray()[rows] > 0
    return roc_auc_score(test.social.toarray()[rows][is_candidate] > 0, scores[is_candidate])


@pytest.mark.parametrize("scope", ["any hop", "hop-2"])
def test_a_groups_auc_is_against_its_own_negatives(results, data, scope):
    degrees = data[1].degrees
    found = results.only(method="AA", measure=f"AUC ({scope})").by("degree").set_index("group")
    assert found.loc["2 to 3", "value"] == pytest.approx(brute_force_auc(data, np.isin(degrees, [2, 3]), scope))
    assert found.loc["no friends", "users"] == (degrees == 0).sum() > 0
    if scope == "any hop":
        assert found.loc["no friends", "value"] == pytest.approx(brute_force_auc(data, degrees == 0, scope))
    else:
        assert found.loc["no friends", "gap"] and np.isnan(found.loc["no friends", "value"])


def test_a_large_networks_groups_sample_their_negatives_and_say_so(results, monkeypatch):
    of_aa = results.only(method="AA", measure="AUC (any hop)")
    exact = of_aa.by("degree")
    monkeypatch.setattr(group_negatives, "ALL_PAIRS_USERS", 10)
    sampled = of_aa.by("degree")
    assert sampled["value"].tolist() == pytest.approx(exact["value"].tolist(), abs=0.02)
    assert all("sampled negatives" in text for text in sampled["caveats"])


def test_groups_by_attribute_and_by_series_agree_with_brute_force(results, data):
    train = data[1]
    column = np.flatnonzero(train.attribute_types == "school")[
        train.holders[train.attribute_types == "school"].argmax()
    ]
    rows = train.positive[:, [column]].toarray().ravel() > 0
    of_aa = results.only(method="AA")
    by_school = of_aa.by("school").query("group == @train.attributes[@column]").set_index("measure")["value"]
    by_series = of_aa.by(pd.Series("mine", train.users[rows])).query("group == 'mine'").set_index("measure")["value"]

    top = sanlib.AdamicAdar().fit(train).recommend(train.users[rows])
    hits = data[2].social[train.find_users(top["user"]), train.find_users(top["candidate"])].astype(bool).sum()
    assert by_school.equals(by_series)
    assert by_school["AUC (any hop)"] == pytest.approx(brute_force_auc(data, rows, "any hop"))
    assert by_school["Precision@10"] == pytest.approx(hits / len(top))
    assert by_school["Recall@10"] == pytest.approx(hits / (data[2].degrees - train.degrees)[rows].sum())

    with pytest.raises(ValueError, match="'school'"):
        of_aa.by("shcool")
    with pytest.raises(ValueError, match="users' labels"):
        of_aa.by(pd.Series(["a", "b"]))


def test_each_user_has_a_row_and_the_rows_add_up(results, data):
    users = results.per_user()
    assert len(users) == len(METHODS) * data[1].n_users
    of_aa = users.query("method == 'AA'").reset_index()
    whole = results.only(method="AA").frame.set_index("measure")["value"]
    new_links = data[2].degrees - data[1].degrees

    assert of_aa["Recall@10"].notna().tolist() == (new_links > 0).tolist()
    assert (of_aa["Recall@10"] * new_links).sum() / new_links.sum() == pytest.approx(whole["Recall@10"])
    assert of_aa[["Precision@10", "NDCG@10"]].mean().tolist() == pytest.approx(
        whole[["Precision@10", "NDCG@10"]].tolist()
    )
    busiest = new_links.argmax()
    assert of_aa["AUC (any hop)"][busiest] == pytest.approx(brute_force_auc(data, [busiest], "any hop"))


def test_profiles_and_cells_break_down_too(small):
    results = sanlib.experiment([sanlib.AdamicAdar()], small, ["Pre@4", "AUC (held)", "Accuracy"], splits=1)
    everyone = results.by(pd.Series("all", small[-1].users))
    assert everyone["value"].tolist() == pytest.approx(results.frame["value"].tolist())
    assert results.per_user()["Pre@4"].mean() == pytest.approx(results.frame["value"][0])


@pytest.fixture(scope="module")
def awkward(small):
    """Names that are markup, a gap, and caveats of several kinds."""
    methods = {
        "50%_a&b": sanlib.AdamicAdar(),
        "[x] #1": sanlib.Random(),
        "é α": sanlib.Custom("é", lambda san, i, j: 0 * i),
    }
    return sanlib.experiment(methods, {"$n_1": small, "two": small[-1]}, ["AUC (any hop)", "Pre@4"])


def test_the_frame_is_plain_and_keeps_its_caveats_in_any_file(awkward, tmp_path):
    frame = pd.concat([awkward.frame, awkward.frame], ignore_index=True)
    assert {type(cell) for cell in frame.to_numpy().ravel()} <= {str, float, int}
    frame.to_csv(tmp_path / "frame.csv", index=False)
    read = pd.read_csv(tmp_path / "frame.csv")
    assert read.loc[0, "caveats"] == "synthetic" and "simulated" in read.loc[1, "caveats"] and read["gap"].any()

    pytest.importorskip("pyarrow")
    frame.to_parquet(tmp_path / "frame.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "frame.parquet"), frame)


def test_the_latex_marks_the_best_and_the_significant(awkward):
    text = awkward.to_latex(than="[x] #1")
    (row,) = [line for line in text.splitlines() if line.startswith(r"50\%\_a\&b &")]
    assert row.count(r"\textbf") == 4
    assert row.count("uparrow") == (awkward.gains(than="[x] #1")["verdict"] == "helps").sum() > 0
    assert all(word in text for word in ("synthetic", "simulated", "n/a", "infers no attributes"))


def test_the_latex_marks_a_method_that_met_other_links(small):
    parts = [sanlib.experiment({name: METHODS[name]}, small[-1], seed=seed) for name, seed in zip(METHODS, [0, 0, 1])]
    assert (parts[0] + parts[1] + parts[2]).to_latex(than="AA").count("$^{?}$") == 1 + 2  # the caption, and two cells


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles_with_booktabs_alone(awkward, tmp_path):
    body = awkward.to_latex(than="[x] #1") + awkward.only(data="two").to_latex()
    page = r"\documentclass{article}\usepackage{booktabs}\begin{document}" + f"\n{body}" + r"\end{document}"
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    assert subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], cwd=tmp_path, capture_output=True).returncode == 0


@pytest.mark.parametrize("draw", [plots.bars, plots.roc_curves, plots.pr_curves])
def test_figures_take_the_results_and_name_their_caveats(awkward, draw):
    figure = draw(awkward, width=3.3)
    assert figure.get_figwidth() == pytest.approx(3.3)
    assert "synthetic" in figure.data_label and "simulated" in figure.data_label
