"""`compare`, against counts by brute force."""

import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import attribute_set, link_matrix, link_set, shuffled

import sanlib
from sanlib import cli
from sanlib.core import edits
from sanlib.evaluation.attributes import trial_seed
from sanlib.models import holdout
from sanlib.models.learner import Learner


def values(frame):
    return frame.set_index(["method", "measure"])["value"]


@pytest.fixture(scope="module")
def tables(small):
    """A mutex column that friends tend to share, one with several values for each user, and a constant one."""
    rng, links = np.random.default_rng(0), small[2].to_pandas()[0]
    rows = [(user, "dorm", f"d{i // 60}") for i, user in enumerate(small[2].users) if rng.random() < 0.8]
    rows += [
        (user, "club", f"c{club}") for user in small[2].users for club in range(6) if rng.random() < 0.3 / (club + 1)
    ]
    rows += [(user, "planet", "Earth") for user in small[2].users]
    return links[["source", "target"]], pd.DataFrame(rows, columns=["user", "type", "attribute"])


@pytest.fixture(scope="module")
def school(tables):
    return sanlib.read(*tables, mutex=["dorm"])[0]


@pytest.mark.parametrize("k", [1, 10, 1000])
def test_top_equals_a_count_over_all_pairs(small, k):
    train = edits.keep_users(small[1], np.arange(300) % 7 > 0)  # so that some users are new
    model = sanlib.Random(3)  # no two scores tie
    scores, known, users = link_matrix(model.unfitted().fit(train)), link_set(train), list(train.users)
    new = {link for link in link_set(small[2]) - known if link <= set(users)}
    lists = {
        u: sorted((v for v in users if v != u and frozenset((u, v)) not in known), key=dict(zip(users, -row)).get)[:k]
        for u, row in zip(users, scores)
    }
    hits = sum(frozenset((u, v)) in new for u in users for v in lists[u])
    frame = sanlib.compare([model], [train, shuffled(small[2])], k=k)
    assert list(frame) == ["method", "measure", "value", "low", "high"]
    assert list(frame["measure"]) == [f"Recall@{k}", f"Precision@{k}"]
    assert list(frame["value"]) == pytest.approx([hits / (2 * len(new)), hits / sum(map(len, lists.values()))])
    assert ((frame["low"] <= frame["value"]) & (frame["value"] <= frame["high"]) & (frame["low"] < frame["high"])).all()


def test_links_and_attributes_equal_their_own_experiments(small):
    model = sanlib.RandomWalk(0.3)
    links = sanlib.compare([model], small, "links").set_index("measure")
    for scope, name in ("any", "AUC (any hop)"), ("hop2", "AUC (hop-2)"):
        expected = sanlib.evaluate_links(model.unfitted(), *small[1:], scope).interval
        assert tuple(links.loc[name, "value":]) == expected
    found, expected = (
        values(sanlib.compare([model], small, "attributes")),
        sanlib.evaluate_attributes(model, small[2], 3),
    )
    assert [found["RWwR-SAN", name] for name in ("AUC", "Pre@4")] == pytest.approx(
        [expected.auc, expected.precision_at[4]]
    )


def test_fields_equal_a_count_of_the_commonest_value(school):
    visible, hidden = edits.hide_cells(school, ["dorm", "club"], 0.3, trial_seed(0, 0))
    truth, left = attribute_set(school), attribute_set(visible)
    found = values(sanlib.compare([sanlib.Baseline()], school, "fields", trials=1))["BASELINE"]
    assert set(found.index) == {"Accuracy", "Accuracy (dorm)", "Accuracy (club)"}
    for place, kind in enumerate(["dorm", "club"]):
        users = {user for user, label in truth - left if label.startswith(kind)}
        assert users == set(school.users[hidden[:, place]])
        assert not any(user in users and label.startswith(kind) for user, label in left)
        assert 0.2 < len(users) / len({user for user, label in truth if label.startswith(kind)}) < 0.4
        counts = Counter(label for _, label in left if label.startswith(kind))
        best = [label for label in counts if counts[label] == max(counts.values())]
        shares = [np.mean([(user, label) in truth for user in users]) for label in best]
        assert np.isclose(found[f"Accuracy ({kind})"], shares).any()


def test_a_hidden_cell_loses_its_negative_links_too(school):
    dorms = school.attribute_types == "dorm"
    has = school.positive.toarray() > 0
    san = school.replace(negative=~has & dorms & has[:, dorms].any(axis=1, keepdims=True))
    visible, hidden = edits.hide_cells(san, ["dorm"], 0.3, 0)
    assert hidden.any()
    assert (visible.negative.toarray() == san.negative.toarray() * ~hidden).all()


@pytest.mark.parametrize("task", ["top", "links", "attributes", "fields"])
def test_the_order_of_rows_changes_nothing(school, task):
    first, second = (values(sanlib.compare([sanlib.AdamicAdar()], san, task)) for san in (school, shuffled(school)))
    pd.testing.assert_series_equal(first.sort_index(), second.sort_index())


def test_the_split_is_by_time_where_it_can_be_and_says_when_it_is_not(small, school):
    def said(data, task="top"):
        frame = sanlib.compare([sanlib.AdamicAdar()], data, task)
        return "simulated" in frame.attrs["data"], "simulated" in str(frame), "simulated" in frame._repr_html_()

    times = np.random.default_rng(0).permutation(len(school.links[0]))
    timed = school.replace(history=pd.DataFrame({"first": times, "last": times, "count": 1}))
    assert said(small) == said(timed) == (False,) * 3
    assert said(school) == said([school, school]) == said(timed, "fields") == said(small, "attributes") == (True,) * 3
    assert "synthetic" in str(sanlib.compare([sanlib.AdamicAdar()], small))
    (known,) = holdout.for_testing([timed]).known
    assert sorted(known.history["first"]) == list(range(round(0.85 * len(times))))


class Spy(Learner):
    """Remembers the links that it learned from, and scores those 1."""

    def _learn(self, task):
        return link_set(task.later)

    def link_pairs(self, i, j):
        return np.array(
            [frozenset(pair) in self._learned_state for pair in zip(self.san.users[i], self.san.users[j])], float
        )


def test_no_model_has_seen_the_links_that_it_is_judged_on(small):
    spy = Spy().tune(small[1], small[2])
    assert sanlib.evaluate_links(spy, small[1], small[2]).auc == 1
    for data in small, small[1:], small[2], [small[2], small[2]]:
        assert set(sanlib.compare([spy], data, "links")["value"]) == {0.5}
    assert spy.learned == link_set(small[2])


def test_settings_stay_unless_there_is_a_grid(small):
    found = values(sanlib.compare([sanlib.LowRank(2), sanlib.LowRank(20)], small, "links"))
    assert found["LRA-SAN, rank 2", "AUC (any hop)"] != found["LRA-SAN, rank 20", "AUC (any hop)"]
    searched = values(sanlib.compare({"mine": sanlib.LowRank(2, grid=[20])}, small, "links"))
    assert list(searched["mine"]) == list(found["LRA-SAN, rank 20"])


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"models": [sanlib.AdamicAdar]}, TypeError, "is not a model"),
        ({"models": []}, TypeError, "list of models"),
        ({"models": [sanlib.Ensemble(0), sanlib.Ensemble(1)]}, ValueError, "same name"),
        ({"data": "gplus"}, TypeError, "sanlib.load"),
        ({"data": sanlib.SAN(np.zeros((3, 3)))}, sanlib.Unsupported, "no links"),
        ({"task": "fields"}, sanlib.Unsupported, "no column"),
        ({"task": "auc"}, ValueError, "task must be"),
        ({"k": 0}, ValueError, "k must be"),
    ],
)
def test_compare_refuses_bad_arguments_with_the_cause(change, error, words):
    given = {"models": [sanlib.AdamicAdar()], "data": sanlib.SAN.from_links(["ab", "bc"], ["ax", "by"])}
    with pytest.raises(error, match=words):
        sanlib.compare(**given | change)


@pytest.mark.parametrize("make", [sanlib.RandomWalk, sanlib.Ensemble])
def test_infer_gives_the_best_of_each_named_type(school, make):
    model, has = make().fit(school), attribute_set(school)
    frame = model.infer(k=2, types=["club", "dorm"])
    assert list(frame) == list(model.infer(school.users[:1]))
    for user, kind in itertools.product(school.users[:40], ["club", "dorm"]):
        labels = school.attribute_labels[school.attribute_types == kind]
        unknown = [(user, label) for label in labels if (user, label) not in has]
        count = 2 if kind == "club" else int(len(unknown) == len(labels))
        rows = frame[(frame["user"] == user) & (frame["type"] == kind)]
        assert list(rows["score"]) == pytest.approx(sorted(model.score_attributes(unknown))[::-1][:count])
        assert list(rows["rank"]) == list(range(1, count + 1))
    assert model.infer([], types="dorm").empty
    with pytest.raises(ValueError, match="no type of attribute 'Dorm'. Its types: .*'dorm'"):
        model.infer(types=["Dorm"])


def test_the_command_fills_in_named_columns(tables, tmp_path, capsys):
    (tmp_path / "mine").mkdir()
    for table, name in zip(tables, ["links.csv", "attributes.csv"]):
        table.to_csv(tmp_path / "mine" / name, index=False)
    flags = ["--data", str(tmp_path / "mine"), "--method", "aa", "--out", str(tmp_path / "out.csv"), "--types", "club"]
    assert cli.main(["predict", *flags]) == 1
    assert "predict attributes" in capsys.readouterr().err
    assert cli.main(["predict", "attributes", *flags]) == 0
    assert set(pd.read_csv(tmp_path / "out.csv")["type"]) == {"club"}
