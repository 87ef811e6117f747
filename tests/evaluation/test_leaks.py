"""Nothing may show skill where there is nothing to predict. Each test plants one clue that a guard must keep out."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import attribute_set, link_set

import sanlib
from sanlib import SAN, Custom
from sanlib.core import edits, sparse
from sanlib.core.errors import HindsightWarning
from sanlib.core.overlap import shared_counts
from sanlib.models import holdout
from sanlib.models.base import Model
from sanlib.study import dataset
from sanlib.study.experiments import published
from sanlib.study.experiments.random_splits import split_links
from sanlib.study.prediction import ready_model

pytestmark = pytest.mark.filterwarnings("ignore::sanlib.core.errors.HindsightWarning")

SPARSE, DENSE = (3_000, 2_700), (300, 6_000)  # ids and links


def noise(size, timed, seed=0):
    """Distinct random pairs, in a random order of time."""
    users, count = size
    ends = np.sort(np.random.default_rng(seed).integers(users, size=(count, 2)))
    links = pd.DataFrame(ends, columns=["source", "target"]).query("source != target").drop_duplicates()
    return links.assign(time=np.arange(len(links))) if timed else links


def users_of(links):
    return np.unique(links[["source", "target"]])


def profiles_from(links):
    """Both users of each link hold an attribute of its own, as co-authors hold the title of their paper."""
    titles = [f"title {place}" for place in range(len(links))]
    return pd.DataFrame({"user": [*links["source"], *links["target"]], "attribute": titles * 2})


def random_profiles(links):
    users = users_of(links)
    return pd.DataFrame(
        {"user": users, "attribute": [f"team {t}" for t in np.random.default_rng(1).integers(20, size=len(users))]}
    )


def auc(model, data):
    return sanlib.compare([model], data, "links")["value"][0]


UNLINKED = Custom("Unlinked", lambda san, i, j: (san.degrees[i] == 0) | (san.degrees[j] == 0))
LINKED = Custom("Linked", lambda san, i, j: (san.degrees[i] > 0) & (san.degrees[j] > 0))
ALIKE = Custom("Alike", lambda san, i, j: shared_counts(san.positive, i, j))


@pytest.mark.parametrize("profiles", [None, profiles_from], ids=["links alone", "profiles from the links"])
@pytest.mark.parametrize("timed", [False, True], ids=["untimed", "timed"])
@pytest.mark.parametrize("size", [SPARSE, DENSE], ids=["sparse", "dense"])
def test_the_ensemble_has_no_skill_on_random_pairs(size, timed, profiles):
    links = noise(size, timed)
    split = holdout.for_testing(sanlib.read(links, profiles and profiles(links)))
    model = sanlib.Ensemble().tune(*split.known) if timed else sanlib.Ensemble()
    result = sanlib.evaluate_links(model, split.train, split.later, "any", sample=5_000)
    assert result.auc == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("timed", [False, True], ids=["untimed", "timed"])
def test_the_ensemble_does_not_learn_that_a_user_without_links_will_get_one(timed):
    """It is judged with the clue left in, by which a model that had learned it would profit."""
    aucs = []
    for seed in range(3):  # where it puts users of a kind that it has never seen is a matter of chance
        links = noise((1_500, 1_400), timed, seed)
        data = sanlib.read(links, random_profiles(links))
        model = sanlib.Ensemble().tune(data[0], data[1]) if timed else sanlib.Ensemble()
        given_away = data[1] if timed else edits.hold_out_links(data[-1], 0.1, 5)
        aucs.append(sanlib.evaluate_links(model, given_away, data[-1], "any", sample=5_000).auc)
    assert np.mean(aucs) < 0.58


def test_the_ensemble_does_not_learn_from_profiles_that_were_made_from_the_links():
    links = noise(DENSE, timed=True)
    data = sanlib.read(links, profiles_from(links))
    for model in sanlib.Ensemble().tune(data[0], data[1]), sanlib.Ensemble():
        assert sanlib.evaluate_links(model, data[1], data[2], "any", sample=5_000).auc == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("make", [sanlib.AdamicAdar, sanlib.RandomWalk, sanlib.Ensemble])
def test_probabilities_promise_no_more_than_chance_gives(make):
    links = noise(DENSE, timed=True)
    data = sanlib.read(links, profiles_from(links))
    chance = (len(data[2].links[0]) - len(data[1].links[0])) / len(sanlib.link_candidates(data[1], "any"))
    top = make().tune(data[1], data[2], "any").fit(data[2]).recommend(probability=True)
    assert top["probability"].mean() < 2 * chance


@pytest.mark.parametrize("cuts", [None, [10**6]], ids=["three snapshots", "one snapshot"])
@pytest.mark.parametrize("scorer", [UNLINKED, LINKED], ids=repr)
def test_users_known_from_their_profiles_give_nothing_away(scorer, cuts):
    links = noise(SPARSE, timed=True)
    never_linked = pd.DataFrame({"user": range(5_000, 5_200), "attribute": "team 0"})
    assert auc(scorer, sanlib.read(links, pd.concat([random_profiles(links), never_linked]), cuts=cuts)) == 0.5


def test_a_user_whose_only_link_is_hidden_gives_nothing_away():
    assert auc(UNLINKED, sanlib.read(noise(SPARSE, timed=False))) == 0.5


def test_one_arrival_does_not_make_a_list_of_users_one_with_times():
    links = noise(SPARSE, timed=False)
    profiles = random_profiles(links)
    more = pd.concat([profiles, pd.DataFrame({"user": [9_999], "attribute": "team 0"})])
    assert auc(UNLINKED, sanlib.read([links[:2_300], links], [profiles, more])) == 0.5


@pytest.mark.parametrize("method", ["slp", "lra", "ensemble"])
def test_a_star_gets_suggestions_although_every_hidden_link_takes_a_user_with_it(method):
    model = ready_model(method, [SAN.from_links([("hub", leaf) for leaf in range(30)])])
    assert len(model.recommend([0])) == 10
    with pytest.raises(sanlib.Unsupported, match="needs 20 new links"):
        model.recommend(probability=True)


def test_real_newcomers_are_kept():
    """Their profiles have times, so it was known then that they were there."""
    links = noise(SPARSE, timed=True)
    first_link = links.melt("time", value_name="user").groupby("user")["time"].min()
    data = sanlib.read(links, random_profiles(links).assign(time=np.maximum(0, first_link.to_numpy() - 100)))
    split = holdout.for_testing(data)
    assert (data[1].degrees == 0).sum() > 30
    assert split.train is data[1]


@pytest.mark.parametrize(("timed", "cuts"), [(False, None), (True, None), (True, [10**6])])
def test_profiles_made_from_the_links_give_nothing_away(timed, cuts):
    links = noise(DENSE, timed)
    assert auc(ALIKE, sanlib.read(links, profiles_from(links), cuts=cuts)) == 0.5
    assert auc(ALIKE, sanlib.read(links, profiles_from(links), cuts=cuts, fixed_profiles=True)) == 1


def test_a_hidden_link_is_not_the_gap_in_a_clique():
    rng = np.random.default_rng(0)
    teams = [[*rng.choice(300, 3, replace=False), *range(300 + 3 * paper, 303 + 3 * paper)] for paper in range(300)]
    san = SAN.from_links([pair for team in teams for pair in itertools.combinations(team, 2)])
    frame = sanlib.compare([sanlib.CommonNeighbors()], san)
    assert "groups hidden" in frame.attrs["data"]
    assert frame["value"][0] < 0.1


def of_users(san, of_links):
    return np.bincount(np.concatenate(san.links), np.tile(of_links, 2), san.n_users) / np.maximum(san.degrees, 1)


def by_links(clue):
    def score(san, i, j):
        means = of_users(san, np.asarray(clue(san), float))
        return means[i] + means[j]

    return Custom("Clue", score)


@pytest.mark.parametrize(
    "clue",
    [
        lambda san: san.social[san.links],
        lambda san: san.history["count"],
        lambda san: san.history["last"] - san.history["first"],
    ],
    ids=["weight", "count", "last time"],
)
def test_repeats_after_the_cut_give_nothing_away(clue):
    """Every link is repeated at once. Thirty users make all the new links, and then repeat their old ones heavily."""
    old = noise((300, 1_700), timed=True).assign(weight=1)
    new = noise((30, 450), timed=False, seed=1).assign(time=5_000, weight=1)
    late = old.query("source < 30").assign(time=5_000, weight=9)
    data = sanlib.read(pd.concat([old, old.assign(time=old["time"] + 1), new, late]), cuts=[5_000])
    assert auc(by_links(clue), data) == 0.5


@pytest.mark.usefixtures("brief_training")
def test_a_model_that_learned_without_weights_scores_without_them():
    links = noise((100, 900), timed=True).assign(weight=1)
    repeats = links[::3].assign(time=5_000, weight=9)
    weighted, plain = (
        sanlib.read(pd.concat([links, rows]), cuts=[5_000])[0] for rows in (repeats, repeats.assign(weight=1))
    )
    pd.testing.assert_frame_equal(*(sanlib.Ensemble().fit(san).recommend() for san in (weighted, plain)))


def test_a_snapshot_is_the_same_whatever_comes_after_its_cut():
    """Its weights, counts, users, attributes and the edges of its bins."""
    rng = np.random.default_rng(0)
    links = pd.DataFrame(rng.integers(60, size=(400, 2)), columns=["source", "target"])
    links = links.assign(time=2000 + np.arange(400) // 40, weight=1 + np.arange(400))
    years = 2000 + np.arange(80) // 8
    ages = pd.DataFrame({"user": range(80), "type": "age", "attribute": 20 + np.arange(80), "time": years})
    whole = sanlib.read(links, ages, cuts=[2004, 2009], bins={"age": 4})[0]
    past = sanlib.read(links.query("time <= 2004"), ages.query("time <= 2004"), cuts=[2004], bins={"age": 4})[0]
    assert attribute_set(whole) == attribute_set(past)
    assert set(whole.users) == set(past.users)
    assert link_set(whole) == link_set(past)
    assert (whole.social.sum(), *whole.history.sum()) == (past.social.sum(), *past.history.sum())


def test_a_user_who_is_left_out_leaves_no_attribute_behind():
    links = noise(SPARSE, timed=False)
    own = pd.DataFrame({"user": users_of(links), "attribute": [f"name {user}" for user in users_of(links)]})
    split = holdout.for_testing(sanlib.read(links, own))
    assert split.unlinked > 50
    assert split.train.holders.min() == 1


class Holderless(Model):
    """Guesses the attributes that nobody is seen to hold, which must then be those of the hidden users."""

    def attribute_block(self, rows):
        return np.tile(1.0 * (self.san.holders == 0), (len(rows), 1))


def test_an_attribute_known_only_through_a_hidden_user_gives_nothing_away():
    rng = np.random.default_rng(0)
    profiles = np.hstack([rng.random((400, 30)) < 0.1, np.eye(400)])  # some common attributes, and one's own
    san = SAN(sparse.undirected(*rng.integers(400, size=(2, 1_500)), 400), profiles)
    cheat = sanlib.evaluate_attributes(Holderless(), san, trials=2)
    assert (cheat.auc > 0.55, cheat.auc_held) == (True, 0.5)

    hidden, rows = edits.hide_attributes(san, 0.1, 0)
    for model in Holderless(), sanlib.Ensemble():
        assert hidden.holders[model.fit(hidden).infer(rows)["attribute"]].all()
    assert model.attribute_block(rows)[:, hidden.holders == 0].max() < model.attribute_block(rows).mean()


@pytest.mark.parametrize("timed", [False, True], ids=["untimed", "timed"])
def test_the_notebooks_snapshots_give_nothing_away(timed, tmp_path):
    links = noise(SPARSE, timed)
    links.to_csv(tmp_path / "links.csv", index=False)
    profiles_from(links).to_csv(tmp_path / "attributes.csv", index=False)
    data = dataset.prepare(tmp_path, None, 0)
    for scorer, pair in itertools.product([ALIKE, UNLINKED], [data[:2], data[1:]]):
        assert sanlib.evaluate_links(scorer, *pair, "any", sample=1_000).auc == 0.5
    assert "undated profiles left out" in data.label
    assert data[-1].positive.nnz == 2 * len(links)


def test_evaluate_links_warns_of_either_clue():
    links = noise(SPARSE, timed=True)
    for profiles, words in (profiles_from, "know the future"), (random_profiles, "a user with no other link"):
        with pytest.warns(HindsightWarning, match=words):
            sanlib.evaluate_links(sanlib.AdamicAdar(), *sanlib.read(links, profiles(links))[1:], "any")


def test_missing_links_are_evaluated_without_a_warning():
    _, second, third = sanlib.synthesize(1_500).crawled
    with warnings.catch_warnings(action="error"):
        assert sanlib.evaluate_links(sanlib.AdamicAdar(), third, second, "any").positives > 50


def test_csans_protocol_keeps_its_flaw_and_also_reports_without_it():
    result = split_links(UNLINKED, sanlib.read(noise(SPARSE, timed=False))[0])
    assert result.auc > 0.6
    assert result.both_linked.auc == 0.5


def test_hard_negatives_of_linked_users_stand_for_their_whole_row():
    san = SAN.from_links([("a", "x"), ("b", "x"), ("c", "x"), ("c", "y"), ("a", "y"), ("d", "e")], [("alone", "Yale")])
    positives = np.array([["a", "b"], ["a", "alone"]])
    negatives = np.array([[["a", "c"], ["a", "d"], ["a", "alone"], ["b", "alone"]]] * 2)
    found = published.hard_negatives(sanlib.CommonNeighbors(), san, positives, negatives, both_linked=True)
    assert found["MRR"].value == pytest.approx(100 / 3)  # behind one of two negatives, so behind two of four
