"""The call: what it crosses, what it leaves as a gap, and what it refuses."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import link_set, shuffled
from sklearn.metrics import roc_auc_score

import sanlib
from sanlib import tasks
from sanlib.core import parallel
from sanlib.core.edits import hide_attributes
from sanlib.core.errors import GapWarning, HindsightWarning
from sanlib.evaluation.attributes import trial_seed
from sanlib.models import holdout
from sanlib.paper.iterative import fill_in

AA = sanlib.AdamicAdar()
CN = sanlib.CommonNeighbors()
AS_GIVEN = tasks.NewLinks(as_given=True)


def values(results):
    return results.frame.set_index(["method", "measure"])["value"]


def test_it_crosses_methods_data_and_measures_of_every_kind(small):
    measures = ["Recall@10", "NDCG@5", "AUC (hop-2)", "Pre@7", "AUC (held)", "Accuracy (school)"]
    frame = sanlib.experiment({"A": AA, "C": CN}, {"timed": small, "one": small[-1]}, measures).frame
    assert list(frame)[:7] == ["data", "method", "measure", "value", "low", "high", "setting"]
    assert len(frame.drop_duplicates(["data", "method", "measure"])) == len(frame) == 2 * 2 * len(measures)
    assert ((frame["low"] <= frame["value"]) & (frame["value"] <= frame["high"]) & (frame["seconds"] > 0)).all()


def test_values_are_those_of_the_functions_for_one_model(small):
    found = values(sanlib.experiment([AA], small, ["AUC (any hop)", "AUC (hop-2)"], task=AS_GIVEN))["AA-SAN"]
    assert found.tolist() == [sanlib.evaluate_links(AA, *small[1:], scope).auc for scope in ("any", "hop2")]

    found = values(sanlib.experiment([AA], small, ["AUC", "Pre@6"], splits=4, seed=2))["AA-SAN"]
    expected = sanlib.evaluate_attributes(AA, small[-1], trials=4, seed=2, ks=[6])
    assert found.tolist() == pytest.approx([expected.auc, expected.precision_at[6]])


def test_repeated_splits_hide_other_links_and_are_averaged(small):
    san = small[-1]
    splits = [holdout.for_testing([san], seed) for seed in (7, trial_seed(7, 1), trial_seed(7, 2))]
    aucs = [sanlib.evaluate_links(AA, split.train, split.later, "any").auc for split in splits]
    (row,) = sanlib.experiment([AA], san, ["AUC (any hop)"], splits=3, seed=7).frame.itertuples()
    assert (row.value, row.sd, row.splits) == pytest.approx((np.mean(aucs), np.std(aucs, ddof=1), 3))
    assert "simulated" in row.caveats


def test_a_fixed_split_repeats_only_the_methods_with_a_seed_and_says_so(small):
    with pytest.warns(UserWarning, match="only one split"):
        results = sanlib.experiment(
            [AA, sanlib.SupervisedLinks("I", seed=np.int64(4))], small, ["AUC (any hop)"], 2, task=AS_GIVEN
        )
    svms = [sanlib.SupervisedLinks("I", seed).tune(*small[:2], "any") for seed in (4, 5)]
    aucs = [sanlib.evaluate_links(svm, *small[1:], "any").auc for svm in svms]
    assert results.frame["splits"].tolist() == [1, 2]
    assert results.frame["value"][1] == pytest.approx(np.mean(aucs))
    assert results.gains(than="AA-SAN")["gain"].item() == pytest.approx(np.mean(aucs) - results.frame["value"][0])


def test_split_gives_nested_snapshots_and_is_the_first_split_of_an_experiment(small):
    first, second, third = snapshots = sanlib.split(small, seed=3)
    assert link_set(first) < link_set(second) < link_set(third) == link_set(small[-1])
    assert len(link_set(second)) == pytest.approx(0.9 * len(link_set(third)), abs=1)
    assert snapshots.caveats == ("synthetic", "random split")

    methods = [AA, sanlib.LowRank()]
    by_hand = sanlib.experiment(methods, snapshots).frame
    pd.testing.assert_frame_equal(
        by_hand.iloc[:, 1:7], sanlib.experiment(methods, small[-1], seed=3).frame.iloc[:, 1:7]
    )
    assert all("random split" in text and "simulated" in text for text in by_hand["caveats"])
    assert len(link_set(sanlib.split(small, 0.3)[1])) == pytest.approx(0.7 * len(link_set(third)), abs=1)


def test_a_failure_leaves_a_gap_with_its_reason_and_the_rest_goes_on(small):
    def only_small(san, i, j):
        if san.n_users > 100:
            raise KeyError("too large")
        return san.degrees[i] * san.degrees[j]

    data = {"large": small, "tiny": sanlib.synthesize(100)}
    with pytest.warns(GapWarning, match="On large, Mine failed with KeyError"):
        results = sanlib.experiment([sanlib.Custom("Mine", only_small), AA], data, ["Recall@10", "Pre@4"])

    frame = results.frame.set_index(["data", "method", "measure"])
    assert "too large" in frame.loc[("large", "Mine", "Recall@10"), "gap"]
    assert "infers no attributes" in frame.loc[("tiny", "Mine", "Pre@4"), "gap"]
    assert frame["value"].isna().equals(frame["gap"] != "") and frame["value"].notna().sum() == 5
    assert "n/a" in repr(results) and "too large" in results._repr_html_()
    assert results.gains(than="AA-SAN")["p"].notna().sum() == 1
    with pytest.raises(KeyError, match="too large"):
        results.raise_gap()


def test_a_failure_in_one_split_is_not_averaged_away(small):
    networks = []

    def fails_later(san, i, j):
        networks.append(frozenset(link_set(san)))
        return i * 0 if len(set(networks)) < 3 else 1 / 0

    with pytest.warns(GapWarning):
        frame = sanlib.experiment([sanlib.Custom("Mine", fails_later)], small[-1], ["Recall@10"], splits=3).frame
    assert frame["value"].isna().all()


def test_data_that_supports_nothing_leaves_gaps_too(small):
    data = {"empty": sanlib.SAN.from_links([], [("ann", "Yale")]), "fine": small}
    frame = sanlib.experiment([AA], data, ["Recall@10", "Pre@2"], without="attributes").frame
    assert frame.query("data == 'empty'")["gap"].str.len().min() > 0
    assert frame.query("data == 'fine' and variant == ''")["value"].notna().all()


def test_an_ablation_is_tested_on_the_same_links(small):
    results = sanlib.experiment([CN], small, ["AUC (any hop)"], task=AS_GIVEN, without=["attributes", "school"])
    _, train, test = small
    others = [name for name in train.attribute_types.unique() if name != "school"]
    networks = train, train.without_attributes(), train.only_attributes(types=others)
    whole, bare, no_school = (sanlib.evaluate_links(CN, network, test, "any") for network in networks)

    assert results.frame["value"].tolist() == [whole.auc, bare.auc, no_school.auc]
    (gain,) = results.gains(than="without attributes", of="").itertuples()
    assert (gain.gain, gain.low, gain.high) == pytest.approx(whole.gain_over(bare))


def test_profiles_that_know_the_future_are_left_out_and_every_row_says_so():
    san = sanlib.synthesize(600)[-1].without_attributes()
    leaking = san.with_links(positive=[(user, f"link {n}") for n, link in enumerate(link_set(san)) for user in link])
    with pytest.warns(HindsightWarning):
        frame = sanlib.experiment([CN], leaking).frame
    assert frame["value"].tolist() == sanlib.experiment([CN], san).frame["value"].tolist()
    assert all("undated profiles left out" in text for text in frame["caveats"])


def test_a_plain_list_keeps_the_caveats_of_the_snapshots_beside_it(small):
    data = {"Without": [san.without_attributes() for san in small], "With": small}
    assert set(sanlib.experiment([AA], data, ["Recall@10"]).frame["caveats"]) == {"synthetic"}


def test_a_network_that_is_taken_out_of_synthetic_snapshots_is_still_labelled(small):
    for san in small[-1], small[-1].without_attributes():
        assert "synthetic" in sanlib.experiment([AA], san, ["Recall@10"]).label
        assert "synthetic" in sanlib.split(san).caveats


def test_results_depend_on_neither_threads_nor_the_order_of_rows(small, monkeypatch):
    def run(san):
        methods = [AA, sanlib.LowRank(grid=[3, 9])]
        return sanlib.experiment(methods, san, ["Recall@5", "AUC (any hop)", "Pre@2"], splits=2).frame.drop(
            columns=["seconds", "caveats"]
        )

    expected = run(small[-1])
    monkeypatch.setattr(parallel, "BLOCK_ENTRIES", 5000)
    monkeypatch.setattr(parallel, "thread_budget", lambda: 3)
    pd.testing.assert_frame_equal(run(shuffled(small[-1])), expected)


def test_the_users_models_are_left_as_they_were(small):
    methods = [
        sanlib.LowRank(),
        sanlib.SupervisedLinks("I"),
        sanlib.Tuned(sanlib.RandomWalk(), {"restart": [0.1, 0.5]}),
    ]
    before = [dict(vars(model)) for model in methods]
    sanlib.experiment(methods, small, ["Recall@10"])
    assert [vars(model) for model in methods] == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"measures": ["Recal@10"]}, "A measure must be one of .*'Recall@k'"),
        ({"measures": ["Recall@0"]}, "A measure must be"),
        ({"measures": ["Recall@k"]}, "A measure must be"),
        ({"measures": []}, "at least one measure"),
        ({"measures": ["Pre@4"], "task": tasks.Loop()}, "A measure must be"),
        ({"splits": 0}, "splits must be"),
        ({"without": "shcool"}, "a type of attribute of .*'school'"),
        ({"task": "links"}, "one of sanlib.tasks"),
        ({"task": {"other": AS_GIVEN}}, "one for each data set"),
        ({"data": {}}, "at least one data set"),
        ({"data": "gplus"}, "Give a network"),
        ({"methods": [sanlib.AdamicAdar]}, "is not a model"),
        ({"methods": [AA, AA]}, "same name"),
    ],
)
def test_a_mistaken_argument_is_refused_with_its_cause(small, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sanlib.experiment(**{"methods": [AA], "data": small} | arguments)


def test_a_bare_auc_is_said_to_be_of_attributes(small):
    with pytest.warns(UserWarning, match="judges inferred attributes"):
        sanlib.experiment([AA], small, ["Recall@10", "AUC"])
    with warnings.catch_warnings(action="error"):
        sanlib.experiment([AA], small, ["Pre@2", "AUC"])


def test_compare_the_backtest_and_the_experiment_agree_on_a_given_and_an_open_rank(small):
    for model in sanlib.LowRank(3), sanlib.LowRank():
        recall = values(sanlib.experiment([model], small, ["Recall@10"])).item()
        assert sanlib.compare([model], small)["value"][0] == recall
        assert sanlib.backtest(model, small).table["Recall@10"].iloc[0].value == recall


def test_the_loop_infers_as_many_attributes_as_it_is_asked_for(small):
    stages = sanlib.evaluate_iterative(CN, *small[1:], trials=1, share=0.5, k=1)
    hidden, rows = hide_attributes(small[1], 0.5, trial_seed(0, 0))
    (filled,) = fill_in(hidden, AA, rows, k=1)
    assert stages["value"].iloc[-1] == sanlib.evaluate_links(CN, filled, small[2]).auc
    assert stages["value"].iloc[-1] != sanlib.evaluate_iterative(CN, *small[1:], trials=1, share=0.5)["value"].iloc[-1]


# Pairs that the user brings


@pytest.fixture(scope="module")
def given(small):
    """A training network, its test links, and twenty negatives for each."""
    _, train, test = small
    positives = np.array([sorted(link) for link in sorted(map(sorted, link_set(test) - link_set(train)))])
    others = np.random.default_rng(0).choice(train.users, (len(positives), 20))
    return train, positives, np.stack([np.repeat(positives[:, :1], 20, axis=1), others], axis=-1)


def test_own_negatives_give_the_middle_rank_as_in_heart(given):
    train, positives, negatives = given
    model = CN.unfitted().fit(train)
    ranks = []
    for link, others in zip(model.score_links(positives), negatives):
        scores = model.score_links(others)
        ranks.append(((scores > link).sum() + (scores >= link).sum()) / 2 + 1)

    found = values(sanlib.experiment([CN], train, ["MRR", "Hits@3"], task=tasks.GivenPairs(positives, negatives)))
    assert found.tolist() == pytest.approx([np.mean(1 / np.array(ranks)), np.mean(np.array(ranks) <= 3)])


def test_shared_negatives_give_the_hits_of_ogb_and_the_auc_of_scikit_learn(given):
    train, positives, negatives = given
    shared = negatives.reshape(-1, 2)
    of_links, of_others = (CN.unfitted().fit(train).score_links(pairs) for pairs in (positives, shared))
    hits = (of_links > np.sort(of_others)[-30]).mean()
    auc = roc_auc_score([1] * len(of_links) + [0] * len(of_others), np.r_[of_links, of_others])

    results = sanlib.experiment([CN], train, ["Hits@30", "AUC"], task=tasks.GivenPairs(pd.DataFrame(positives), shared))
    assert values(results).tolist() == pytest.approx([hits, auc])
    assert results.rankings()["result"][0].auc == pytest.approx(auc)
    assert results.by("degree")["value"].notna().any()


def test_settings_are_chosen_on_the_validation_pairs_or_on_hidden_links(given):
    train, positives, negatives = given
    half = len(positives) // 2
    validation = positives[:half], negatives[:half]
    task = tasks.GivenPairs(positives[half:], negatives[half:], validation)

    searched = sanlib.experiment([sanlib.LowRank(grid=[2, 20])], train, ["MRR"], task=task).searches()
    fixed = sanlib.experiment(
        [sanlib.LowRank(2), sanlib.LowRank(20)], train, ["MRR"], task=tasks.GivenPairs(*validation)
    )
    assert searched["value"].tolist() == fixed.frame["value"].tolist()

    task = tasks.GivenPairs(positives, negatives)
    assert len(sanlib.experiment([sanlib.LowRank(grid=[2, 20])], train, ["MRR"], task=task).searches()) == 2


def test_mistaken_pairs_are_refused_or_named(given, small):
    train, positives, negatives = given

    def run(*pairs, network=train):
        return sanlib.experiment([CN], network, task=tasks.GivenPairs(*pairs))

    with pytest.raises(ValueError, match="All test links are in the network"):
        run(positives, negatives, network=small[-1])
    with pytest.raises(ValueError, match="a row of two users"):
        run(positives.T, negatives)
    with pytest.raises(ValueError, match="negatives needs the shape"):
        run(positives, negatives[1:])
    with pytest.raises(ValueError, match="All test links are validation links too"):
        run(positives, negatives, (positives, negatives))
    with pytest.raises(ValueError, match="no user of the pairs"):
        run([(1, 2)], [(1, 3)])
    with pytest.warns(UserWarning, match="lacks 1 of the pairs' users"):
        assert run([("u1", "newcomer")], [("u2", "newcomer")]).frame["value"].notna().all()
    with pytest.warns(UserWarning, match="1 of the .* test links are in the network"):
        results = run(positives, negatives, network=train.with_links([tuple(positives[0])]))
    assert "test links are in the network" in results.label
    with pytest.warns(UserWarning, match="test links are validation links too"):
        run(positives, negatives, (positives[1:], negatives[1:]))
    with pytest.warns(UserWarning, match="1 of the .* test links are negatives too"):
        run(positives, [positives[0], ("u1", "u2")])
    with pytest.raises(ValueError, match="All validation links are in the network"):
        run(positives, negatives, ([tuple(next(iter(link_set(train))))], negatives[0]))


def test_a_users_rank_stays_one_among_all_shared_negatives(given):
    train, positives, negatives = given
    results = sanlib.experiment([CN], train, ["MRR"], task=tasks.GivenPairs(positives, negatives.reshape(-1, 2)))
    n_links = pd.Series(positives.ravel()).value_counts()
    of_users = results.per_user().set_index("user")["MRR"][n_links.index]
    assert np.average(of_users, weights=n_links) == pytest.approx(results.frame["value"].item())
