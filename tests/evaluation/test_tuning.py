"""The one rule for tuning, against searches that are done by hand."""

from dataclasses import dataclass

import numpy as np
import pytest
from helpers import link_set
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression

import sanlib
from sanlib.core.edits import hide_attributes
from sanlib.evaluation.attributes import trial_seed
from sanlib.models.tuning import Tunable
from sanlib.study import Study
from sanlib.study.prediction import ready_model
from sanlib.tasks import Loop, NewLinks

AS_GIVEN = NewLinks(as_given=True)
RANKS = [2, 5, 20, 60, 150]
MEASURES = ["AUC (hop-2)", "AUC (any hop)", "Recall@10"]


@pytest.fixture(scope="module")
def data():
    return sanlib.synthesize(900, seed=8)


def measured(model, train, later, measure):
    """Without the code of experiments."""
    if measure != "Recall@10":
        return sanlib.evaluate_links(model.unfitted(), train, later, "hop2" if "hop-2" in measure else "any").auc
    new_links = link_set(later) - link_set(train)
    top = model.unfitted().fit(train).recommend()
    return sum(frozenset(pair) in new_links for pair in zip(top["user"], top["candidate"])) / (2 * len(new_links))


def best_rank(train, later, measure):
    return max(RANKS, key=lambda rank: measured(sanlib.LowRank(rank, "cn"), train, later, measure))


@pytest.fixture(scope="module")
def best(data):
    chosen = {measure: best_rank(*data[:2], measure) for measure in MEASURES}
    on_test = {measure: best_rank(*data[1:], measure) for measure in MEASURES}
    assert len(set(chosen.values())) == len(MEASURES) and chosen != on_test, "the data must tell the rules apart"
    return chosen


@pytest.mark.parametrize("task", [None, AS_GIVEN])
def test_each_measure_gets_the_setting_that_is_best_for_it_on_validation(data, best, task):
    results = sanlib.experiment([sanlib.LowRank(of="cn", grid=RANKS)], data, MEASURES, task=task)
    for row in results.frame.itertuples():
        assert row.setting == f"rank {best[row.measure]}"
        assert row.value == pytest.approx(measured(sanlib.LowRank(best[row.measure], "cn"), *data[1:], row.measure))
    assert results.searches().query("chosen").set_index("measure")["tried"].to_dict() == best


def test_the_study_tunes_by_the_same_rule_also_through_its_cache_and_its_former_method(best, tmp_path):
    study = Study("01_test", "synthetic:900", out=tmp_path, ranks=RANKS)
    study.data = sanlib.synthesize(900, seed=8)
    for _ in range(2):
        frame = study.experiment([sanlib.LowRank(of="cn")], measures=MEASURES).frame
        assert frame["setting"].tolist() == [f"rank {rank}" for rank in best.values()]
    for scope, measure in ("hop2", "AUC (hop-2)"), ("any", "AUC (any hop)"):
        assert study.tuned(sanlib.LowRank(of="cn"), *study.data[:2], scope).rank == best[measure]


def test_predict_chooses_by_the_recall_of_its_lists_on_the_latest_interval():
    data = sanlib.synthesize(1200, seed=3)
    ranks = sanlib.LowRank().values(data[1])
    expected = max(ranks, key=lambda rank: measured(sanlib.LowRank(rank, "cn"), *data[1:], "Recall@10"))
    model = ready_model("cn+lra", data)
    assert model.rank == expected
    assert sanlib.backtest(model, data).summary == sanlib.backtest(sanlib.LowRank(of="cn"), data).summary


def test_an_ablation_and_the_loops_yardstick_are_tuned_on_their_own_networks(data, best):
    bare = best_rank(data[0].without_attributes(), data[1], "AUC (any hop)")
    assert bare != best["AUC (any hop)"]
    of_bare, of_whole = f"rank {bare}", f"rank {best['AUC (any hop)']}"

    def settings(**keywords):
        methods = [sanlib.LowRank(of="cn", grid=RANKS)]
        return sanlib.experiment(methods, data, ["AUC (any hop)"], **keywords).frame["setting"].tolist()

    assert settings(without="attributes") == [of_whole, of_bare]
    assert settings(task=Loop()) == [of_bare, of_whole, of_whole]


def test_only_the_links_that_count_choose_the_setting(data):
    def of_loners(train, pairs):
        return np.minimum(train.degrees[pairs[0]], train.degrees[pairs[1]]) <= 1

    task = NewLinks(as_given=True, among=of_loners)
    searched = sanlib.experiment([sanlib.LowRank(grid=[2, 20])], data, ["AUC (any hop)"], task=task).searches()
    results = [sanlib.evaluate_links(sanlib.LowRank(rank), *data[:2], "any") for rank in (2, 20)]
    assert searched["value"].tolist() == pytest.approx([r.subset(of_loners(data[0], r.pairs)).auc for r in results])


def test_a_given_value_is_kept_unless_a_grid_is_given_too(data, best):
    methods = {
        "given": sanlib.LowRank(3, "cn"),
        "both": sanlib.LowRank(3, "cn", RANKS),
        "default": sanlib.RandomWalk(0.7),
    }
    methods["assigned"] = sanlib.RandomWalk()
    methods["assigned"].restart = 0.9
    settings = sanlib.experiment(methods, data, ["Recall@10"]).frame["setting"].tolist()
    assert settings == ["rank 3", f"rank {best['Recall@10']}", "restart 0.7", "restart 0.9"]


def test_a_model_that_was_tuned_on_the_test_pair_is_tuned_afresh(data, best):
    model = sanlib.LowRank(of="cn", grid=RANKS).tune(*data[1:], "any")
    assert sanlib.experiment([model], data, ["Recall@10"]).frame["setting"].item() == f"rank {best['Recall@10']}"
    with pytest.warns(UserWarning, match="was tuned on"):
        assert (
            sanlib.experiment([model], data, ["Recall@10"], tune=False).frame["setting"].item() == f"rank {model.rank}"
        )


class Signed(Tunable):
    """Common neighbours, upside down by default."""

    name = "Signed"
    setting = "sign"
    grid = (-1, 1)

    def __init__(self, sign=-1):
        self.sign = sign

    def link_pairs(self, i, j):
        return self.sign * (self.san.social[i] * self.san.social[j]).sum(axis=1)

    def attribute_block(self, rows):
        return self.sign * (self.san.social[rows] @ self.san.positive).toarray()


def test_a_users_tunable_is_tuned_like_ours_everywhere(small, tmp_path):
    study = Study("01_test", "synthetic:300", out=tmp_path)
    for run in sanlib.experiment, study.experiment:
        frame = run({"open": Signed(), "given": Signed(-1)}, small, ["Recall@10", "Pre@2", "AUC (held)"]).frame
        assert frame["setting"].tolist() == ["sign 1"] * 3 + ["sign -1"] * 3
    assert study.tuned(Signed(), *small[:2], "any").sign == 1
    assert sanlib.compare([Signed()], small)["value"][0] == sanlib.backtest(Signed(), small).table.iloc[0, 1].value > 0


class Remembering(Signed):
    """It learns the links of its pair by heart, in a set that it fills in place."""

    def __init__(self, sign=-1):
        super().__init__(sign)
        self.links = set()

    def tune(self, train, later, scope="hop2"):
        self.links.clear()
        self.links.update(link_set(later))
        return super().tune(train, later, scope)

    def link_pairs(self, i, j):
        is_known = [frozenset(pair) in self.links for pair in zip(self.san.users[i], self.san.users[j])]
        return 100 * np.array(is_known) + bool(self.links) * super().link_pairs(i, j)


def test_a_tunables_own_tune_learns_afresh_on_a_copy_and_leaves_the_setting_alone(small):
    def run(model):
        return sanlib.experiment([model], small, ["AUC (hop-2)"], task=AS_GIVEN).frame[["value", "setting"]]

    fresh = Remembering()
    assert run(fresh).equals(run(Signed())) and not fresh.links
    assert run(Remembering(-1)).equals(run(Signed(-1)))

    knows_the_test = Remembering().tune(*small[1:])
    assert run(knows_the_test).equals(run(Signed()))
    with pytest.warns(UserWarning, match="keeps what it learned"):
        sanlib.experiment([knows_the_test], small, ["Pre@2"])


def test_a_value_is_kept_however_the_constructor_takes_it(small):
    @dataclass(eq=False)
    class Fields(Signed):
        sign: int = -1

    class Keywords(Signed):
        def __init__(self, **keywords):
            vars(self).update({"sign": -1} | keywords)

    class Renamed(Signed):
        def __init__(self, direction=-1):
            self.sign = direction

    models = [Fields(-2), Keywords(sign=-2), Renamed(-2), Fields(), Keywords(), Renamed()]
    frame = sanlib.experiment(dict(enumerate(models)), small, ["Recall@10"]).frame
    assert frame["setting"].tolist() == ["sign -2"] * 3 + ["sign 1"] * 3


def test_no_candidate_ever_sees_a_hidden_link_or_profile(small):
    seen = []

    class Watched(Signed):
        def fit(self, san):
            seen.append(san)
            return super().fit(san)

    sanlib.experiment([Watched()], small[-1], ["Recall@10"], seed=5)
    assert all(link_set(san) <= link_set(sanlib.split(small, seed=5)[1]) for san in seen)
    assert link_set(seen[0]) < link_set(seen[-1])

    seen.clear()
    sanlib.experiment([Watched()], small, ["Pre@2"], splits=1)
    _, rows = hide_attributes(small[-1], 0.1, trial_seed(0, 0))
    assert len(seen) == 3 and not any(san.positive[rows].nnz for san in seen)


def test_without_validation_data_the_result_says_that_it_is_not_tuned():
    links = [("ann", "bo"), ("bo", "cy")]
    data = sanlib.SAN.from_links(links), sanlib.SAN.from_links([*links, ("ann", "cy")])
    frame = sanlib.experiment([sanlib.RandomWalk()], data, ["Recall@1"]).frame
    assert "not tuned" in frame["caveats"].item() and frame["value"].item() == 1


def features(san, i, j):
    common = [(matrix[i] * matrix[j]).sum(axis=1) for matrix in (san.social, san.positive)]
    return np.column_stack([*common, san.degrees[i] * san.degrees[j]])


def test_a_learner_learns_for_the_scope_of_its_measure(data):
    model = sanlib.Learned(features, LogisticRegression())
    found = sanlib.experiment([model], data, MEASURES[:2], task=AS_GIVEN).frame["value"]
    aucs = {
        learned: [measured(clone(model).tune(*data[:2], learned), *data[1:], measure) for measure in MEASURES[:2]]
        for learned in ("hop2", "any")
    }
    assert found.tolist() == [aucs["hop2"][0], aucs["any"][1]] != aucs["any"]


def test_tuned_judges_a_learner_on_links_that_it_did_not_learn_from(data):
    def learner(c):
        return sanlib.Learned(features, LogisticRegression(C=c))

    grid = [1e-6, 1]
    results = sanlib.experiment([sanlib.Tuned(learner(5), {"classifier__C": grid})], data, MEASURES[1:2], task=AS_GIVEN)
    validated = [measured(learner(c), *data[:2], MEASURES[1]) for c in grid]
    assert results.searches()["value"].tolist() == validated

    chosen = learner(grid[np.argmax(validated)]).tune(*data[:2], "any")
    assert results.frame["value"].item() == measured(chosen, *data[1:], MEASURES[1])


def test_tuned_works_on_its_own_and_searches_an_open_rank_too(data, best):
    model = sanlib.Tuned(sanlib.LowRank(of="cn"), {"rank": RANKS}).tune(*data[:2], "hop2")
    assert model.chosen.rank == best["AUC (hop-2)"]
    assert model.fit(data[1]).recommend(["u1"]).equals(model.chosen.unfitted().fit(data[1]).recommend(["u1"]))
    assert sanlib.Tuned(Signed(), {"sign": [-1, 1]}).fit(data[0]).chosen.sign == 1

    nested = sanlib.Tuned(sanlib.LowRank(grid=[2, 20]), {"of": ["cn", "aa"]})
    assert len(sanlib.experiment([nested], data, ["Recall@10"]).searches()) == 4


@pytest.mark.parametrize(
    ("model", "grid", "message"),
    [
        (sanlib.LowRank(), {"rnak": [1]}, "rnak"),
        (sanlib.LowRank(), {"rank": [0]}, "rank must be"),
        (sanlib.LowRank(), {"rank": 5}, "list"),
        (sanlib.LowRank(), {}, "grid is empty"),
        (LogisticRegression(), {"C": [1]}, "sanlib.Learned"),
    ],
)
def test_a_mistaken_grid_is_refused_at_once(model, grid, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sanlib.Tuned(model, grid)
