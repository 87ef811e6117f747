"""A slip in an evaluation gets the right value, a warning or a refusal."""

import warnings
from functools import cached_property

import numpy as np
import pandas as pd
import pytest
from helpers import link_set, shuffled

import sanlib
from sanlib import Custom
from sanlib.core import edits
from sanlib.evaluation.comparison import judge_top
from sanlib.evaluation.iterative import averaged
from sanlib.models.base import Model
from sanlib.study import Study, dataset

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def random_links(seed, users=200, count=900):
    ends = np.sort(np.random.default_rng(seed).integers(users, size=(count, 2)))
    links = pd.DataFrame(ends, columns=["source", "target"]).query("source != target")
    return links.drop_duplicates().sort_values(["source", "target"])


class Remembering(sanlib.AdamicAdar):
    def tune(self, train, later, scope="hop2"):
        return self


# Tested on the pair that it was tuned on


@pytest.mark.parametrize("make", [sanlib.Ensemble, lambda: sanlib.RandomWalk(grid=[0.1, 0.7]), Remembering])
@pytest.mark.parametrize("evaluate", [sanlib.evaluate_links, lambda *given: sanlib.evaluate_iterative(*given, 1)])
@pytest.mark.usefixtures("brief_training")
def test_a_test_on_the_links_of_the_tuning_warns(small, make, evaluate):
    first, second, third = small
    evaluate(make().tune(first, second), second, third)
    with pytest.warns(UserWarning, match="was tuned on 16 of the 16 links"):
        evaluate(make().tune(second, third), shuffled(second), third)
    with pytest.warns(UserWarning, match="was tuned on"):
        evaluate(make().tune(first, second), first, third)


def test_a_setting_that_was_tuned_on_the_test_is_chosen_afresh_or_warns(small, tmp_path):
    assert sanlib.compare([sanlib.LowRank().tune(*small[1:])], small).equals(sanlib.compare([sanlib.LowRank()], small))
    sanlib.compare([sanlib.Ensemble().tune(*small[1:])], small)  # which learns afresh

    tuned = Study("01_example", "synthetic:100", out=tmp_path).tuned(sanlib.RandomWalk(), *small[1:], "any")
    with pytest.warns(UserWarning, match="was tuned on"):
        sanlib.evaluate_links(tuned, *small[1:])


def test_the_pair_of_a_tuning_may_be_given_by_keyword_and_is_forgotten_with_its_value(small):
    with pytest.warns(UserWarning, match="was tuned on"):
        sanlib.evaluate_links(Remembering().tune(later=small[2], train=small[1]), *small[1:])

    model = sanlib.RandomWalk().tune(*small[1:])
    model.restart = 0.3
    assert sanlib.evaluate_links(model, *small[1:]).auc == sanlib.evaluate_links(sanlib.RandomWalk(0.3), *small[1:]).auc


def test_a_model_that_learns_nothing_may_be_tuned_on_any_pair(small):
    tuned = sanlib.AdamicAdar().tune(*small[1:])
    assert sanlib.evaluate_links(tuned, *small[1:]).auc == sanlib.evaluate_links(sanlib.AdamicAdar(), *small[1:]).auc


# Row numbers


class Near(Model):
    def link_pairs(self, i, j):
        return -np.abs(i - j)


@pytest.mark.parametrize("model", [Custom("Near", lambda san, i, j: -abs(i - j)), Near()], ids=["custom", "subclass"])
@pytest.mark.parametrize("task", ["top", "links"])
def test_a_score_that_profits_from_row_numbers_warns(model, task):
    with pytest.warns(UserWarning, match="other row numbers"):
        sanlib.compare([model], sanlib.read(random_links(0)), task)


def test_a_score_of_the_network_or_of_labels_does_not():
    popular = Custom("Popular", lambda san, i, j: san.degrees[i] * san.degrees[j])
    by_label = Custom("Labels", lambda san, i, j: san.user_keys[i] % 7)
    assert len(sanlib.compare([popular, by_label], sanlib.read(random_links(0)))) == 4


def test_the_check_leaves_a_model_that_keeps_its_state_in_place_as_it_was(small):
    class Popular(Model):
        def __init__(self):
            self.state = {}

        def fit(self, san):
            self.state["degrees"] = 1.0 * san.degrees
            return super().fit(san)

        def link_pairs(self, i, j):
            return self.state["degrees"][i] * self.state["degrees"][j]

    frame = sanlib.compare([Popular(), sanlib.Baseline()], small, "links")
    assert frame["value"][:2].tolist() == frame["value"][2:].tolist()

    model = Popular()
    sanlib.evaluate_links(model, *small[1:])
    pd.testing.assert_frame_equal(model.recommend(), sanlib.Baseline().fit(small[1]).recommend())


def test_reordered_users_keep_their_links_and_times():
    links = random_links(0)
    san = sanlib.read(links.assign(time=np.arange(len(links))))[-1]
    other = edits.in_order(san, np.random.default_rng(0).permutation(san.n_users))

    def times(network):
        return dict(zip(network.pair_keys(*network.links), network.history["first"]))

    assert link_set(other) == link_set(san)
    assert times(other) == times(san)


def test_results_on_the_same_snapshots_in_another_order_of_rows_are_paired(small):
    reordered = [shuffled(san, seed) for seed, san in enumerate(small)]
    for judge in lambda model, data: sanlib.evaluate_links(model, *data[1:], "any"), judge_top:
        ours = judge(sanlib.AdamicAdar(), small)
        expected = ours.gain_over(judge(sanlib.Baseline(), small))
        assert ours.gain_over(judge(sanlib.Baseline(), reordered)) == pytest.approx(expected)
        with pytest.raises(ValueError, match="same snapshots"):
            ours.gain_over(judge(sanlib.Baseline(), [small[0], *small[:2]]))

    twice = [sanlib.evaluate_links(sanlib.AdamicAdar(), *data[1:], "any") for data in (small, reordered)]
    assert averaged(twice).interval == pytest.approx(twice[0].interval)


# Arguments without an effect


@pytest.mark.parametrize(
    ("model", "task", "arguments", "words"),
    [
        (sanlib.RandomWalk(grid=[0.1, 0.7]), "attributes", {}, "grid is searched for links only"),
        (sanlib.LowRank(grid=[2, 5]), "fields", {}, "grid is searched for links only"),
        (sanlib.AdamicAdar(), "links", {"trials": 5}, "trials has no effect"),
        (sanlib.AdamicAdar(), "top", {"trials": 5}, "trials has no effect"),
        (sanlib.AdamicAdar(), "attributes", {"k": 5}, "k is the length"),
    ],
)
def test_compare_names_an_argument_that_its_task_does_not_use(small, model, task, arguments, words):
    with pytest.warns(UserWarning, match=words):
        sanlib.compare([model], small, task, **arguments)


# A score that depends on the order of its two users


def lopsided(san, i, j):
    return san.degrees[i] + 0.1 * san.degrees[j] ** 2


class Lopsided(Model):
    def link_pairs(self, i, j):
        return lopsided(self.san, i, j)


class LopsidedWithBlocks(Lopsided):
    def link_block(self, rows, start=0):
        return lopsided(self.san, rows[:, None], np.arange(start, self.san.n_users))


@pytest.mark.parametrize("scope", ["hop2", "any"])
def test_a_subclass_is_measured_as_the_same_function_is(small, scope):
    expected = sanlib.evaluate_links(Custom("Lopsided", lopsided), *small[1:], scope).auc
    assert sanlib.evaluate_links(Lopsided(), *small[1:], scope).auc == expected


def test_blocks_that_differ_from_the_pairs_are_not_used(small):
    expected = sanlib.evaluate_links(Custom("Lopsided", lopsided), *small[1:], "any").auc
    with pytest.warns(UserWarning, match="link_block is not used"):
        assert sanlib.evaluate_links(LopsidedWithBlocks(), *small[1:], "any").auc == expected


# Unrelated networks


@pytest.mark.parametrize("size", [(200, 900), (60, 400), (2_000, 2_500)])
def test_two_unrelated_networks_are_not_taken_for_snapshots_in_silence(size, tmp_path):
    tables = [random_links(seed, *size) for seed in (0, 1)]
    first, second = (sanlib.SAN.from_links(table.to_numpy().tolist()) for table in tables)
    for number, table in enumerate(tables):
        table.to_csv(tmp_path / f"links_{number}.csv", index=False)

    for use in (
        lambda: sanlib.evaluate_links(sanlib.AdamicAdar(), first, second, "any"),
        lambda: sanlib.compare([sanlib.AdamicAdar()], [first, second]),
        lambda: sanlib.AdamicAdar().tune(first, second),
        lambda: dataset.prepare(tmp_path, None, 0),
    ):
        with pytest.warns(UserWarning, match="no more than chance"):
            use()


def test_periods_of_one_network_and_a_split_of_its_links_are_related():
    links = random_links(0).sample(frac=1, random_state=0).to_numpy().tolist()
    for earlier, later in (links[:500], links[400:]), (links[:600], links[600:]):
        pair = map(sanlib.SAN.from_links, (earlier, later))
        assert sanlib.evaluate_links(sanlib.AdamicAdar(), *pair, "any").positives > 200


# A setting that is changed later


@pytest.mark.parametrize(
    ("make", "setting", "value"),
    [(sanlib.RandomWalk, "restart", 0.2), (sanlib.LowRank, "rank", 3), (sanlib.LowRank, "of", "cn")],
)
def test_a_setting_that_is_changed_after_scoring_counts(small, make, setting, value):
    model = make().fit(small[2])
    model.recommend()
    setattr(model, setting, value)

    fresh = make(**{setting: value}).fit(small[2])
    pd.testing.assert_frame_equal(model.recommend(), fresh.recommend())
    assert model.name == fresh.name


def test_only_a_change_from_outside_drops_what_a_model_has_derived(small):
    class Scaled(Model):
        scale = 1

        @cached_property
        def sizes(self):
            return self.scale * self.san.degrees

        def fit(self, san):
            super().fit(san)
            self.sizes = np.ones(san.n_users)
            self.scale = 2
            return self

        def link_pairs(self, i, j):
            return self.sizes[i] + self.sizes[j]

    model = Scaled().fit(small[0])
    model.note = "mine"
    assert model.score_links([("u0", "u1")]) == [2]
    model.scale = 10
    assert model.score_links([("u0", "u1")]) == [10 * small[0].degrees[:2].sum()]


def test_a_changed_setting_is_checked_as_a_new_one_is():
    model = sanlib.RandomWalk(0.5)
    with pytest.raises(ValueError, match="between 0 and 1"):
        model.restart = 5
    assert model.restart == 0.5


def test_a_tuned_model_says_that_a_changed_setting_needs_another_tuning(small):
    model = sanlib.Ensemble().tune(*small[:2])
    with pytest.warns(UserWarning, match="Call tune again"):
        model.seed = 1
    with warnings.catch_warnings(action="error"):
        model.name = "Mine"
