"""`with_links` and `only_attributes`, against the same network built from scratch."""

import numpy as np
import pandas as pd
import pytest
from helpers import attribute_set, link_set

import sanlib
from sanlib import SAN
from sanlib.extensions.ensemble import model as ensemble

ROWS = [("ann", "bo", 2001), ("bo", "cy", 2002), ("7", "cy", 2003)]
PROFILES = {"ann": {"school": ["Yale"], "sex": ["F"]}, "bo": {"employer": ["Yale"], "sex": ["M"]}}


def timed(rows):
    return sanlib.read(pd.DataFrame(rows, columns=["source", "target", "year"]), PROFILES, mutex=["sex"])[-1]


def history(san):
    return {frozenset(row[:2]): tuple(row[3:]) for row in san.to_pandas()[0].values}


def test_added_links_are_contacts_at_the_latest_time():
    san = timed(ROWS)
    before = san.fingerprint
    added = san.with_links(social=[("new", "ann"), ("bo", "ann"), (7, "ann")])
    expected = timed([*ROWS, ("new", "ann", 2003), ("bo", "ann", 2003), ("7", "ann", 2003)])
    assert history(added) == history(expected)
    assert attribute_set(added) == attribute_set(san)
    assert san.replace().fingerprint == before


def test_new_attributes_get_their_types_and_mutex_groups():
    san = timed(ROWS).with_links(positive=[("new", "school: Yale"), ("new", "sex: X"), ("cy", "F"), ("cy", "chess")])
    assert attribute_set(san) - attribute_set(timed(ROWS)) == {
        ("new", "school: Yale"),
        ("new", "sex: X"),
        ("cy", "sex: F"),
        ("cy", "chess"),
    }
    assert san.summary()["mutex_links"] == 3


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ({"positive": [("ann", "sex: X")]}, "mutually exclusive"),
        ({"positive": [("cy", "Yale")]}, "Several types"),
        ({"social": [("ann", "ann")]}, "paired with itself"),
        ({"social": ("new", "bo")}, "list of pairs"),
        ({"social": [("ann", None)]}, "lacks one of its ends"),
        ({"social": [("ann", "cy", -1)]}, "0 or more"),
    ],
)
def test_a_wrong_link_is_refused(links, message):
    with pytest.raises(ValueError, match=message):
        timed(ROWS).with_links(**links)


def test_without_times_it_is_the_network_of_all_the_links():
    san = SAN.from_links([("a", "b", 2)]).with_links([("b", "a"), ("c", "a", 3)], [("d", "Yale")])
    assert san.fingerprint == SAN.from_links([("a", "b", 2), ("c", "a", 3)], [("d", "Yale")]).fingerprint


def test_a_tuned_ensemble_serves_a_newcomer_without_training_again(monkeypatch):
    *_, second, latest = sanlib.load("data/sample")
    model = sanlib.Ensemble().tune(second, latest)
    monkeypatch.setattr(ensemble, "learn_links", None)

    today = latest.with_links([("007", "044")], [("new", "team: Data")])
    found = model.fit(today).recommend(["new", "007"], k=5)
    team = {user for user, attribute in attribute_set(latest) if attribute == "team: Data"}
    assert len(team & set(found["candidate"][:5])) >= 3
    assert "044" not in set(found["candidate"][5:])


def test_only_attributes_keeps_types_and_names_and_all_links():
    san = timed(ROWS)
    kept = san.only_attributes(types="sex", names=["school: Yale"])
    assert attribute_set(kept) == attribute_set(san) - {("bo", "employer: Yale")}
    assert link_set(kept) == link_set(san)
    assert np.array_equal(kept.history, san.history)
    assert kept.summary()["mutex_links"] == 1

    for arguments, message in ({"types": ["dorm"]}, "no type.*'school'"), ({"names": ["MIT"]}, "MIT"), ({}, "Give"):
        with pytest.raises(ValueError, match=message):
            san.only_attributes(**arguments)


def test_a_known_label_is_found_in_each_spelling_that_the_readers_merge():
    san = timed(ROWS)
    added = san.with_links([(7.0, " ann ")], [("cy", "School: yale"), ("cy", "f"), ("cy", "Sex:F")])
    expected = san.with_links([("7", "ann")], [("cy", "school: Yale"), ("cy", "sex: F")])
    assert added.fingerprint == expected.fingerprint

    assert SAN.from_links([(1, 2), (2, 3)]).with_links([("1", "3")]).n_users == 3
    assert list(san.with_links([(8, "ann"), ("8", "bo")]).users[4:]) == ["8"]
    new = san.with_links(positive=[("cy", "SCHOOL: MIT"), ("bo", "school: mit")])
    assert list(new.attribute_labels[san.n_attributes :]) == ["school: MIT"]


def test_a_newcomer_who_differs_from_a_user_only_by_case_gives_a_warning():
    with pytest.warns(UserWarning, match="'Ann' and 'ann'"):
        assert timed(ROWS).with_links([("Ann", "cy")]).n_users == 5


def test_a_number_is_refused_for_a_type_that_was_cut_into_ranges():
    san = sanlib.read(pd.DataFrame(ROWS), {"ann": {"age": [25]}, "bo": {"age": [35]}}, bins={"age": [30]})[-1]
    with pytest.raises(ValueError, match="ranges.*'age: 30 or more'"):
        san.with_links(positive=[("cy", "age: 35")])


def test_only_a_column_that_is_called_weight_is_one():
    san = SAN.from_links([("a", "b")])
    frame = pd.DataFrame({"weight": [2], "source": ["b"], "target": ["c"]})
    assert san.with_links(frame).fingerprint == san.with_links([("b", "c", 2)]).fingerprint
    with pytest.raises(ValueError, match="'year'"):
        san.with_links(frame.rename(columns={"weight": "year"})[["source", "target", "year"]])
