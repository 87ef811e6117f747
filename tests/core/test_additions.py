"""`with_links` and `only_attributes`, against the same network built from scratch."""

import networkx as nx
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


@pytest.fixture(scope="module")
def office():
    links = pd.DataFrame({"source": ["007", "008", "12"], "target": ["008", "12", "cy@x.test"]})
    profiles = {
        "user": ["007", "008"],
        "team": ["Data", "Legal"],
        "skills": ["Tax; Law", "Patents"],
        "city": ["Oslo, NO", "Lima"],
        "zip": ["02139", "10115"],
        "smokes": ["yes", "no"],
    }
    return sanlib.read(links, pd.DataFrame(profiles), layout="binary", mutex=["team"])[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("positive", "expected"),
    [
        ([("12", "skills: Tax; Patents")], {"skills: Tax", "skills: Patents"}),
        ([("12", "Skills:tax|Chess|")], {"skills: Tax", "skills: Chess"}),
        ([("12", "Tax; Patents")], {"skills: Tax", "skills: Patents"}),
        ([("12", "skills: Tax; team: Data")], {"skills: Tax", "team: Data"}),
        ([("12", ["skills: Tax", "Data"])], {"skills: Tax", "team: Data"}),
        ([("12", ("skills: Tax", "Data"))], {"skills: Tax", "team: Data"}),
        ({"12": ["skills: Tax", "Data"]}, {"skills: Tax", "team: Data"}),
        ([("12", "city: Lima, PE")], {"city: Lima, PE"}),
        ([("12", "smokes: Yes")], {"smokes"}),
        ([("12", " chess "), ("12", 64.0)], {"chess", "64"}),
        (pd.DataFrame({"user": ["12"], "Team": ["Sales"]}), {"team: Sales"}),
        (pd.DataFrame({"attribute": ["Data"], "user": ["12"]}), {"team: Data"}),
        (pd.DataFrame({"user": ["12"], "type": ["team"], "attribute": ["Sales"], "sign": [1]}), {"team: Sales"}),
    ],
)
def test_a_profile_is_read_as_in_a_table(office, positive, expected):
    added = office.with_links(positive=positive)
    assert attribute_set(added) - attribute_set(office) == {("12", label) for label in expected}
    assert set(added.attribute_labels) == {*office.attribute_labels, *expected}


@pytest.mark.parametrize(
    "link", [("",), (" ",), (None,), ([],), ("team: ",), ("team:",), ("team: NA",), ("n/a",), ("team: Sales", 0)]
)
def test_what_is_no_attribute_adds_only_its_user_with_a_warning(office, link):
    with pytest.warns(UserWarning, match="no attribute|weight 0"):
        added = office.with_links(positive=[("new", *link)])
    assert list(added.users) == [*office.users, "new"]
    assert list(added.attribute_labels) == list(office.attribute_labels)
    assert attribute_set(added) == attribute_set(office)


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ({"social": [(7, "12")]}, "7 may be the user '007'"),
        ({"positive": [(7.0, "Data")]}, "may be the user '007'"),
        ({"social": [("", "12")]}, "lacks one of its ends"),
        ({"social": [("12", " ")]}, "lacks one of its ends"),
        ({"positive": [("", "Data")]}, "lacks one of its ends"),
        ({"social": [(1.08e20, "12")]}, "rounded"),
        ({"social": [("007", "12", "2020-01-01")]}, "must be its weight"),
        ({"social": [("007", "12", {"weight": "high"})]}, "must be its weight"),
        ({"social": [{"source": "007", "target": "12"}]}, "list of pairs"),
        ({"social": nx.grid_2d_graph(2, 2)}, r"edges\(data=True\)"),
        ({"social": "links.csv"}, "sanlib.read"),
        ({"positive": {"12": {"team": "Data"}}}, "type: name"),
        ({"positive": [("12", "skills: Tax, Patents")]}, "one value or several"),
        ({"positive": [("12", "skills: ['Tax', 'Law']")]}, "one value or several"),
        ({"positive": [("12", "skills: []")]}, "one value or several"),
        ({"positive": [("12", "smokes: no")]}, "lacks 'smokes'"),
        ({"positive": pd.DataFrame({"user": ["12"], "attribute": ["Data"], "sign": [-1]})}, "sign is not 1"),
        ({"positive": pd.DataFrame({"team": ["Data"], "city": ["Lima"]}, ["12"])}, "'team' holds attributes"),
    ],
)
def test_what_has_two_readings_or_none_is_refused(office, links, message):
    with pytest.raises(ValueError, match=message):
        office.with_links(**links)


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ({"social": [("7", "12")]}, "'7' and '007'"),
        ({"social": [("12.0", "007")]}, "'12.0' and '12'"),
        ({"social": [("Cy <CY@x.test>", "007")]}, "and 'cy@x.test'"),
        ({"social": [("12", "007; 008")]}, "list of other users"),
        ({"social": [("12", "[]")]}, "list of other users"),
        ({"social": [("12", "NaN")]}, "missing value"),
        ({"social": [("007", "12", 2021)]}, "look like times"),
        ({"social": [("007", "12", 0)]}, "weight 0"),
        ({"social": [("007", "12", {"year": 2021})]}, "'year'"),
        ({"positive": [("12", "zip: 2139")]}, "'zip: 2139' and 'zip: 02139'"),
        ({"positive": [("12", "tema: Data")]}, "no type 'tema'"),
        ({"positive": [("12", "team: unknown")]}, "means unknown"),
        ({"positive": [("12", "skills: Chess; Go")]}, "several attributes"),
    ],
)
def test_a_doubtful_link_gives_a_warning(office, links, message):
    with pytest.warns(UserWarning, match=message):
        office.with_links(**links)


def test_a_newcomer_whose_id_became_a_float_is_a_whole_number_again():
    assert repr(SAN.from_links([(1, 2)]).with_links([(2.0, 3.0)]).users[-1]) == "3"


def test_a_value_stays_whole_where_the_network_has_such_marks_in_its_values():
    san = sanlib.read([("a", "b")], {"a": {"title": ["Tax; a history"]}})[0]
    added = san.with_links(positive=[("b", "title: Law; a history")])
    assert list(added.attributes) == ["Tax; a history", "Law; a history"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("data", [True, "weight"])
def test_the_edges_of_a_graph_give_what_read_gives(data):
    graph = nx.Graph([("a", "b", {"weight": 2.5}), ("b", "c")])
    expected = sanlib.read(graph)[0].fingerprint
    assert SAN.from_links([("a", "b")]).with_links(graph.edges(data=data)).fingerprint == expected
    assert SAN.from_links(graph.edges(data=data)).fingerprint == expected


def test_from_links_takes_frames_and_lists_as_with_links_does():
    san = SAN.from_links(pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [2]}), {"a": ["Yale", "MIT"]})
    assert san.fingerprint == SAN.from_links([("a", "b", 2)], [("a", "Yale"), ("a", "MIT")]).fingerprint


@pytest.mark.parametrize("nobody", ["", None, np.nan])
def test_from_links_makes_no_node_of_a_blank(nobody):
    with pytest.raises(ValueError, match="lacks one of its ends"):
        SAN.from_links([("a", nobody)])
    with pytest.warns(UserWarning, match="no attribute"):
        san = SAN.from_links([("a", "b")], [("c", nobody)])
    assert (san.n_users, san.n_attributes) == (3, 0)


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ([[(7, "007")]], "users '007' and 7"),
        ([[], [("a", "Yale"), ("b", "yale ")]], "attributes 'yale ' and 'Yale'"),
        ([[("a", "b", 1, 2020)]], "after the weight"),
    ],
)
def test_from_links_keeps_labels_as_they_are_and_warns(links, message):
    with pytest.warns(UserWarning, match=message):
        SAN.from_links(*links)
