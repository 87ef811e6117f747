"""Guesses for empty cells: what is offered, with which probability, and their backtest."""

import numpy as np
import pandas as pd
import pytest

import sanlib
from sanlib import SAN, cli
from sanlib.core import edits, sparse
from sanlib.core.paths import SAMPLE
from sanlib.evaluation.attribute_backtest import backtest_attributes
from sanlib.evaluation.fields import right_guesses
from sanlib.evaluation.tasks.real_gaps import GapTrial, RealGaps

N = 1500
COLUMNS = ["team", "floor", "coin"]
MODELS = [sanlib.AdamicAdar, sanlib.Ensemble]


@pytest.fixture(scope="module")
def office():
    """Friends tend to share a team, a floor follows from the team, and a coin from nothing. None is declared mutex."""
    rng = np.random.default_rng(0)
    team = rng.integers(4, size=N)
    floor = np.where(rng.random(N) < 0.95, team // 2, rng.integers(2, size=N))
    i, j = rng.integers(N, size=(2, 8 * N))
    keep = (i != j) & ((team[i] == team[j]) | (rng.random(len(i)) < 0.2))
    values = np.hstack([np.eye(4)[team], np.eye(2)[floor], np.eye(2)[rng.integers(2, size=N)]])
    return SAN(sparse.undirected(i[keep], j[keep], N), values, attribute_types=np.repeat(COLUMNS, [4, 2, 2]))


def with_gaps(san, pattern):
    if pattern == "scattered":
        return edits.hide_cells(san, COLUMNS, 0.3, seed=1)[0]
    return edits.hide_attributes(san, 0.3, seed=1)[0]


@pytest.mark.parametrize("make", MODELS)
def test_only_an_empty_cell_gets_a_guess_and_only_one_unless_that_is_overruled(office, make):
    seen = with_gaps(office, "scattered")
    is_empty = ~edits.known_cells(seen, COLUMNS)
    model = make().fit(seen)

    guesses = model.infer(k=8)
    cells = sorted(zip(guesses["user"], guesses["type"].map(COLUMNS.index)))
    assert cells == sorted(zip(*np.nonzero(is_empty)))
    assert guesses.attrs["single_valued"] == COLUMNS

    overruled = model.infer(k=8, multi_valued=["team"])
    assert overruled["type"].value_counts()["team"] == 4 * N - (~is_empty[:, 0]).sum()
    assert overruled.attrs["single_valued"] == ["floor", "coin"]


def test_guessing_leaves_the_network_and_its_link_scores_alone(office):
    model = sanlib.AdamicAdar().fit(office)
    before = model.recommend([0, 1])
    model.infer([0])
    assert model.recommend([0, 1]).equals(before) and not model.san.mutex.nnz


def test_a_column_with_two_values_for_someone_stays_open_and_a_wrong_name_is_refused():
    san = sanlib.load(SAMPLE)[-1]
    model = sanlib.AdamicAdar().fit(san)
    assert model.infer(["007"], k=3, types="skills").attrs["single_valued"] == []
    assert len(model.infer(["007"], k=3, types="skills")) == 3
    with pytest.raises(ValueError, match="no type of attribute 'taem'"):
        model.infer(multi_valued=["taem"])
    with pytest.raises(ValueError, match="read as mutex"):
        model.infer(multi_valued="team")


@pytest.mark.parametrize("pattern", ["scattered", "whole"])
@pytest.mark.parametrize("make", MODELS)
def test_the_best_guess_is_right_as_often_as_its_probability_says(office, make, pattern):
    guesses = make().fit(with_gaps(office, pattern)).infer(k=3, types=COLUMNS, probability=True)
    guesses["right"] = right_guesses(office, guesses)[1]
    by_column = guesses.groupby("type")[["probability", "right"]].mean()
    allowed = 0.05 if make is sanlib.Ensemble else 0.08  # a curve has only a fifth of the cells to learn from
    assert (by_column["probability"] - by_column["right"]).abs().mean() <= allowed
    assert guesses.groupby(["user", "type"])["probability"].sum().max() <= 1


def test_the_ensembles_softmax_sums_to_one_over_a_column(office):
    guesses = (
        sanlib.Ensemble().fit(with_gaps(office, "whole")).infer(types="team", probability=True, multi_valued="team")
    )
    sums = guesses.groupby("user")["probability"].agg(["sum", "size"]).query("size == 4")["sum"]
    assert len(sums) and sums.tolist() == pytest.approx([1] * len(sums), abs=1e-4)


@pytest.mark.parametrize("pattern", ["scattered", "whole"])
def test_the_backtest_foretells_the_accuracy_on_the_real_gaps(office, pattern):
    """The floor gives the team away, so it matters whether they go missing together."""
    seen = with_gaps(office, pattern)
    guesses = sanlib.Ensemble().fit(seen).infer(k=1, types=COLUMNS)
    real = pd.Series(right_guesses(office, guesses)[1]).groupby(guesses["type"]).mean()

    outcome = backtest_attributes(sanlib.Ensemble(), seen)
    assert [interval.value for interval in outcome.table["Ensemble"]] == pytest.approx(real[COLUMNS].tolist(), abs=0.07)
    assert "For coin" in outcome.warning and "simulated" in outcome.summary


def test_hidden_cells_go_together_as_the_real_gaps_do_even_if_a_gap_is_rare(office):
    is_gap = np.zeros((N, 3), bool)
    is_gap[:300] = [True, True, False]
    is_gap[300:400] = [True, False, False]
    is_gap[400:403] = [False, False, True]
    trial = GapTrial(edits.without_cells(office, COLUMNS, is_gap), 0.9, seed=0)

    is_hidden, weights = (part[403:] for part in trial._copied)
    with_team = is_hidden[:, 0]
    assert np.average(is_hidden[with_team, 1], weights=weights[with_team]) == pytest.approx(300 / 400, abs=0.05)
    assert not (is_hidden[:, 2] & with_team).any() and is_hidden[:, 2].sum() > 100


def test_the_rivals_are_the_commonest_value_and_the_friends_majority(office):
    results = sanlib.experiment(
        [sanlib.Baseline(), sanlib.CommonNeighbors()], office, ["Accuracy (team)"], 1, task=RealGaps()
    )
    trial = results._cells[0].runs[0].trial
    rows = np.flatnonzero(trial._copied.is_hidden[:, 0])
    teams = trial.train.positive.toarray()[:, :4]
    truth = office.positive.toarray()[rows, :4].argmax(axis=1)

    votes = trial.train.social[rows] @ teams + teams.sum(axis=0) / (10 * N)  # a tie goes to the commoner
    expected = [(truth == teams.sum(axis=0).argmax()).mean(), (truth == votes.argmax(axis=1)).mean()]
    assert results.frame["value"].tolist() == pytest.approx(expected)


def test_attributes_without_types_are_one_column_and_too_few_are_said_to_be(small):
    untyped = small[-1].replace(attribute_types=None, mutex=None)
    assert backtest_attributes(sanlib.AdamicAdar(), untyped).table.index.tolist() == ["attributes"]
    tiny = SAN.from_links([("ann", "bo")], [("ann", "Yale")])
    assert "too little data" in backtest_attributes(sanlib.AdamicAdar(), tiny).warning


def test_the_command_says_what_it_took_as_single_valued_and_backtests_unless_told_not_to(tmp_path, capsys):
    files = ["--data", str(SAMPLE / "links.csv"), "--attributes", str(SAMPLE / "profiles.csv")]
    command = ["predict", "attributes", *files, "--method", "aa", "--out", str(tmp_path / "out.csv"), "--force"]
    assert cli.main([*command, "--types", "team"]) == 0
    printed = capsys.readouterr().out.partition("Wrote")[2]
    assert "Nobody has two values of: team" in printed
    assert "Friends' majority" in printed and "skills" not in printed

    assert cli.main([*command, "--no-backtest", "--multi-valued", "team"]) == 0
    printed = capsys.readouterr().out.partition("Wrote")[2]
    assert "Backtest" not in printed and "team" not in printed
