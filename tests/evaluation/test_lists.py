"""Lists with exclusions, their measures by user, settings that the user gave, and the iterative loop."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import link_set
from sklearn.metrics import ndcg_score

import sanlib
from sanlib import cli
from sanlib.evaluation.attributes import trial_seed
from sanlib.evaluation.iterative import iterative_trial
from sanlib.models import holdout
from sanlib.study.prediction import read_pairs


@pytest.mark.parametrize("model", [sanlib.AdamicAdar(), sanlib.RandomWalk(), sanlib.Ensemble()], ids=str)
@pytest.mark.parametrize("among", [None, [f"u{number}" for number in range(40)]], ids=["all", "among"])
@pytest.mark.usefixtures("brief_training")
def test_a_list_with_exclusions_is_the_full_list_without_them(small, model, among):
    users = ["u9", "u1", "u200", "u5"]
    everyone = model.fit(small[1]).recommend(users, 300, among)
    excluded = everyone.query("(user == 'u1' and rank <= 20) or (user == 'u5' and rank == 2)")
    expected = everyone.drop(excluded.index).groupby("user").head(4)

    found = model.recommend(users, 4, among, exclude=excluded)
    assert found[["user", "candidate"]].values.tolist() == expected[["user", "candidate"]].values.tolist()
    assert found["rank"].tolist() == [1, 2, 3, 4] * 4
    assert model.recommend(users, 4, among, exclude=[]).equals(model.recommend(users, 4, among))
    assert model.recommend([], exclude=excluded).empty


@pytest.mark.parametrize("header", [True, False])
def test_the_command_leaves_out_the_pairs_of_a_file(tmp_path, header, capsys):
    def predict(name, *flags):
        arguments = ["--data", "data/sample", "--method", "aa", "--no-backtest", "--out", str(tmp_path / name)]
        return cli.main(["predict", *arguments, *flags])

    assert predict("four.csv", "-k", "4") == 0
    four = pd.read_csv(tmp_path / "four.csv", dtype={"user": str, "candidate": str})
    shown = tmp_path / "shown.csv"
    four.query("rank <= 2").to_csv(shown, index=False, header=header)

    assert predict("next.csv", "-k", "2", "--exclude", str(shown)) == 0
    found = pd.read_csv(tmp_path / "next.csv", dtype=str)
    assert found["candidate"].tolist() == four.query("rank > 2")["candidate"].tolist()
    assert predict("shown.csv", "--force", "--exclude", str(shown)) == 1

    shown.write_text("007,nobody\n")
    assert predict("other.csv", "--exclude", str(shown)) == 1
    assert "shown.csv: The network has no user 'nobody'" in capsys.readouterr().err


@pytest.mark.parametrize("k", [2, 10])
def test_ndcg_mrr_and_map_agree_with_scikit_learn_and_their_definitions(k):
    data = sanlib.load("data/sample")
    split = holdout.for_testing(data)
    users = list(split.train.users)
    new_links = [link for link in link_set(split.later) - link_set(split.train) if link <= set(users)]
    model = sanlib.AdamicAdar().fit(split.train)

    by_user = []
    for user in set().union(*new_links):
        wanted = {other for link in new_links if user in link for other in link} - {user}
        ranked = model.recommend([user], k)["candidate"].tolist()
        scores = [k - ranked.index(other) if other in ranked else 0 for other in users]
        hits = [rank for rank, other in enumerate(ranked, 1) if other in wanted]
        precisions = [count / rank for count, rank in enumerate(hits, 1)]
        ndcg = ndcg_score([[other in wanted for other in users]], [scores], k=k)
        by_user.append([ndcg, 1 / hits[0] if hits else 0, sum(precisions) / min(k, len(wanted))])

    found = sanlib.compare([model], data, k=k, measures=["NDCG", "MRR", "MAP"])
    assert found["measure"].tolist() == [f"NDCG@{k}", f"MRR@{k}", f"MAP@{k}"]
    assert found["value"].tolist() == pytest.approx(np.mean(by_user, axis=0))

    # Both users of a link can hit, so an interval is wider than one for independent users, by up to √2 times.
    # With 50 links, the allowance for a kind of link that they lack adds a little.
    independent = 2 * 1.96 * np.std(by_user, axis=0) / len(by_user) ** 0.5
    assert np.allclose((found["high"] - found["low"]) / independent, 1.5, atol=0.5)


def test_unknown_measures_and_those_of_another_task_are_refused(small):
    with pytest.raises(ValueError, match="'NDCG', 'MRR', 'MAP', not 'F1'"):
        sanlib.compare([sanlib.AdamicAdar()], small, measures=["F1"])
    with pytest.raises(ValueError, match="task 'top'"):
        sanlib.compare([sanlib.AdamicAdar()], small, "links", measures=["MAP"])


def test_tune_warns_only_when_it_replaces_a_setting_that_was_given(small):
    for model in sanlib.LowRank(rank=7), sanlib.RandomWalk(0.7, grid=[0.2]):
        with pytest.warns(UserWarning, match="tune replaced .* (rank 7|restart 0.7) by"):
            model.tune(*small[:2])

    with warnings.catch_warnings(action="error"):
        sanlib.LowRank().tune(*small[:2]).tune(*small[1:])
        sanlib.RandomWalk(grid=[0.2]).tune(*small[:2])
        sanlib.RandomWalk(0.2, grid=[0.2]).tune(*small[:2])


def test_the_stages_of_the_loop_are_the_means_of_its_trials(small):
    model = sanlib.CommonNeighbors()
    stages = sanlib.evaluate_iterative(model, *small[1:], trials=3, rounds=2, share=0.5)
    trials = [iterative_trial(model, sanlib.AdamicAdar(), *small[1:], trial_seed(0, t), 0.5, 2) for t in range(3)]
    classic = sanlib.evaluate_links(model, small[1].without_attributes(), small[2]).auc

    assert list(stages) == ["stage", "value", "low", "high"]
    assert stages["stage"].iloc[-1] == "With inferred attributes, round 2"
    means = np.mean([[result.auc for result in trial] for trial in trials], axis=0)
    assert stages["value"].tolist() == pytest.approx([classic, *means])
    assert "simulated" in repr(stages)


def test_the_loop_gives_the_papers_table_4a(gplus):
    stages = sanlib.evaluate_iterative(sanlib.CommonNeighbors(), gplus[1], gplus[2])
    assert stages["value"].tolist() == pytest.approx([0.6730, 0.7174, 0.7291], abs=0.005)


@pytest.mark.parametrize("names", [["user", "candidate"], ["who", "whom"]])
def test_the_row_numbers_that_pandas_writes_are_not_taken_for_users(names, tmp_path):
    san = sanlib.SAN.from_links([("0", "1"), ("1", "2"), ("2", "3")])
    path = tmp_path / "shown.csv"
    pd.DataFrame([("1", "3"), ("2", "0")], columns=names).to_csv(path)
    assert read_pairs(path, san) == [("1", "3"), ("2", "0")]

    model = sanlib.CommonNeighbors().fit(san)
    assert model.recommend(exclude=pd.read_csv(path)).equals(model.recommend(exclude=[("1", "3"), ("2", "0")]))


def test_the_columns_user_and_candidate_are_found_in_any_place(tmp_path):
    path = tmp_path / "shown.csv"
    path.write_text("rank,candidate,user\n1,3,2\n")
    assert read_pairs(path, sanlib.SAN.from_links([("1", "2"), ("1", "3")])) == [("2", "3")]
