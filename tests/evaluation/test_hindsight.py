"""Telling profiles that know of later links from fixed ones, and what the user is told."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import shuffled
from scipy import stats

import sanlib
from sanlib import cli
from sanlib.core.errors import HindsightWarning
from sanlib.evaluation.backtest import backtest
from sanlib.models import caution, hindsight, holdout
from sanlib.models.hindsight import find_hindsight
from sanlib.study import Study

USERS, LINKS = 400, 2_400


@pytest.fixture(scope="module")
def links():
    """Half of the links are within a team of 20."""
    rng = np.random.default_rng(0)
    i = rng.integers(USERS, size=LINKS)
    j = np.where(rng.random(LINKS) < 0.5, i // 20 * 20 + rng.integers(20, size=LINKS), rng.integers(USERS, size=LINKS))
    return pd.DataFrame({"source": i, "target": j, "time": np.arange(LINKS)})


def rows(users, kind, values):
    return pd.DataFrame({"user": users, "type": kind, "attribute": [f"{kind} {value}" for value in values]})


def teams():
    return rows(range(USERS), "team", np.arange(USERS) // 20)


def shared_by(links, kind, values):
    return rows([*links["source"], *links["target"]], kind, [*values, *values])


def papers(links):
    """A tenth of the links come with a rare attribute."""
    return shared_by(links[::10], "paper", links.index[::10])


def tags(links):
    """Every link comes with a common attribute, so only the size of a profile tells."""
    return shared_by(links, "tag", np.random.default_rng(1).integers(100, size=len(links)))


def followers(links):
    """Today's number of friends."""
    counts = links[["source", "target"]].stack().value_counts()
    return rows(counts.index, "followers", counts // 2)


def half_planned(links):
    """Rare attributes of pairs, of whom two in three become linked in the last interval."""
    plans = pd.concat([links[-50:], pd.DataFrame({"source": range(20), "target": range(200, 220)})])
    shared = shared_by(plans, "plan", range(len(plans)))
    others = np.setdiff1d(range(USERS), shared["user"])  # who get one too, so that the size of a profile tells little
    return pd.concat([shared, rows(others, "plan", -1 - others)])


@pytest.mark.parametrize(("leak", "kind"), [(papers, "paper"), (tags, "tag"), (followers, "followers")])
def test_a_leaking_type_is_found_and_a_fixed_one_is_kept(links, leak, kind):
    data = sanlib.read(links, pd.concat([teams(), leak(links)]))
    found = find_hindsight(data[1], data[2])
    assert (found.leaking, found.unproven) == ((kind,), ("team",))
    assert find_hindsight(*(shuffled(san.replace(history=None)) for san in data[1:])) == found


def test_a_leak_is_found_although_the_last_interval_is_short(links):
    data = sanlib.read(links, tags(links), cuts=[LINKS - 3, LINKS])
    assert holdout.between(*data).hindsight.leaking == ("tag",)


def test_two_exports_of_todays_profiles_that_differ_a_little_are_no_times(links):
    files = [links[["source", "target"]][:end] for end in (2_000, LINKS)]
    profiles = [papers(links).sample(frac=0.97, random_state=0), papers(links)]
    assert find_hindsight(*sanlib.read(files, profiles)).leaking == ("paper",)


def test_a_long_interval_in_which_most_colleagues_meet_is_no_sign(real):
    with warnings.catch_warnings(action="ignore"):
        data = sanlib.load(real("workplace"), cuts=[100_000, 1_022_380])
    assert find_hindsight(*data).sign == ""


def test_attributes_with_times_are_not_suspected(links):
    dated = tags(links).assign(time=[*links["time"]] * 2)
    assert find_hindsight(*sanlib.read(links, dated)[1:]) == hindsight.Hindsight()


def test_partial_correlations_are_those_of_the_residuals():
    given, x, y = np.random.default_rng(0).normal(size=(3, 200)).cumsum(axis=0)
    residuals = [v - np.polyval(np.polyfit(given, v, 2), given) for v in (x, y)]
    assert hindsight._partial_correlation(x, y, given) == pytest.approx(stats.pearsonr(*residuals)[0])


@pytest.mark.parametrize("name", ["gplus", "workplace"])
def test_real_fixed_profiles_lose_nothing(real, name):
    with warnings.catch_warnings(action="ignore"):
        data = sanlib.load(real(name))
    for train, later in data[:2], data[1:]:
        split = caution.cautious(holdout.between(train, later))
        assert split.train is train
        assert split.warning == ""


def test_co_authors_keywords_without_years_flatter_nothing(real):
    links, attributes = (pd.read_csv(real("vis") / name) for name in ("links.csv", "attributes.csv"))
    undated = attributes.query("year <= 2011").drop(columns="year")
    data = sanlib.read(links, undated, cuts=[2005, 2008, 2011])
    with pytest.warns(HindsightWarning, match="'keyword', 'affiliation'"):
        top = sanlib.Ensemble().tune(data[-2], data[-1]).fit(data[-1]).recommend(probability=True)
    future = links.query("2011 < year <= 2014")
    made = set(map(frozenset, zip(future["source"], future["target"])))
    hits = sum(frozenset(pair) in made for pair in zip(top["user"], top["candidate"]))
    assert hits / 2 < top["probability"].sum() < 2 * hits
    assert backtest(sanlib.Ensemble(), data).table.loc["Ensemble", "Recall@10"].value < 0.2


@pytest.mark.usefixtures("brief_training")
def test_without_leaking_profiles_the_results_are_those_of_links_alone(links):
    leaking, alone = sanlib.read(links, papers(links)), sanlib.read(links)
    outcome = backtest(sanlib.Ensemble(), leaking)
    pd.testing.assert_frame_equal(outcome.table, backtest(sanlib.Ensemble(), alone).table)
    assert "Warning: The profiles ('paper') know the future" in str(outcome)

    with pytest.warns(HindsightWarning):
        frame = sanlib.compare([sanlib.AdamicAdar()], leaking)
    assert list(frame["value"]) == list(sanlib.compare([sanlib.AdamicAdar()], alone)["value"])
    assert "undated profiles left out" in str(frame)


@pytest.mark.parametrize("make", [sanlib.Ensemble, lambda: sanlib.SupervisedLinks("II")], ids=["ensemble", "slp"])
@pytest.mark.usefixtures("brief_training")
def test_a_learner_scores_links_without_them_and_infers_attributes_with_them(links, make):
    leaking, alone = sanlib.read(links, papers(links)), sanlib.read(links)
    with pytest.warns(HindsightWarning):
        model = make().tune(leaking[1], leaking[2], "any")
    model = pickle.loads(pickle.dumps(model._without_networks())).fit(leaking[2])
    users = range(20)
    pd.testing.assert_frame_equal(model.recommend(users), make().tune(*alone[1:], "any").fit(alone[2]).recommend(users))
    pd.testing.assert_frame_equal(model.infer(users), make().fit(leaking[2]).infer(users))


def test_the_warning_points_at_the_line_of_the_user_who_set_the_work_off(links):
    leaking = sanlib.read(links, papers(links))
    with pytest.warns(HindsightWarning) as caught:
        sanlib.SupervisedLinks("II").fit(leaking[2]).recommend([0])
    assert {warning.filename for warning in caught} == {__file__}


def test_with_a_weak_sign_the_backtest_goes_without_them_and_compare_gives_both_figures(links):
    data = sanlib.read(links, half_planned(links))
    outcome = backtest(sanlib.CommonNeighbors(), data)
    pd.testing.assert_frame_equal(outcome.table, backtest(sanlib.CommonNeighbors(), sanlib.read(links)).table)
    assert "may know the future" in outcome.warning
    with pytest.warns(HindsightWarning, match="may know the future"):
        frame = sanlib.compare([sanlib.AdamicAdar()], data)
    assert list(frame["method"].unique()) == ["AA-SAN", "AA-SAN, without profiles"]


def test_a_result_that_hangs_on_undated_profiles_is_given_without_them_unless_they_are_declared_fixed(links):
    outcome = backtest(sanlib.AdamicAdar(), sanlib.read(links[:900], teams()))
    declared = backtest(sanlib.AdamicAdar(), sanlib.read(links[:900], teams(), fixed_profiles=True))
    assert declared.table["Came true"]["AA-SAN"] > 1.3 * outcome.table["Came true"]["AA-SAN"]
    assert "--fixed-profiles yes" in outcome.warning
    assert declared.warning == ""

    with pytest.warns(HindsightWarning, match="seem to add"):
        frame = sanlib.compare([sanlib.CommonNeighbors()], sanlib.read(links[:900], teams()), "links")
    assert list(frame["method"].unique()) == ["CN-SAN", "CN-SAN, without profiles"]


def test_the_declaration_overrules_the_signs_and_is_part_of_the_network(links):
    fixed = sanlib.read(links, papers(links), fixed_profiles=True)
    assert holdout.for_testing(fixed).train is fixed[1]
    assert holdout.for_testing(sanlib.read(links, teams(), fixed_profiles=False)).train.n_attributes == 0
    assert pickle.loads(pickle.dumps(fixed[0])).fixed_profiles is True
    assert len({fixed[0].replace(fixed_profiles=value).fingerprint for value in (None, True, False)}) == 3
    with pytest.raises(ValueError, match="fixed_profiles must be"):
        sanlib.read(links, teams(), fixed_profiles="no")


@pytest.fixture
def folder(links, tmp_path):
    (tmp_path / "data").mkdir()
    links.to_csv(tmp_path / "data" / "links.csv", index=False)
    papers(links).to_csv(tmp_path / "data" / "attributes.csv", index=False)
    return tmp_path / "data"


def test_the_command_warns_also_without_its_backtest(folder, tmp_path, capsys):
    def printed(*flags):
        command = ["predict", "--data", str(folder), "--out", str(tmp_path / "out.csv"), "--force", "--method", "aa"]
        assert cli.main([*command, *flags]) == 0
        return capsys.readouterr().out

    assert printed("--no-backtest").count("Warning: The profiles") == 1
    assert printed().count("Warning: The profiles") == 1
    assert "Warning: The profiles" not in printed("--fixed-profiles", "yes")


def test_a_study_puts_the_warning_in_its_report(folder, tmp_path):
    Study("02_link_prediction", folder, out=tmp_path / "results").finish()
    assert "know the future" in (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
