"""The data chooses the columns, a doubtful reading never passes in silence, and the advice of a message works."""

import ast
import re

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from helpers import attribute_set, link_set
from test_cases import CASES, file, links, read  # noqa: F401  (file is a fixture)

# ruff: noqa: F811  (a fixture is named again by each test that takes it)

CHAIN = "source,target\nann,bo\nbo,cy\ncy,di\n"
NUMBERED_SURVEY = "".join(
    f"{user} {(user + 1) % 30} {(user * 7 + 3) % 30 if user % 5 != 2 else (user + 9) % 30}\n"
    for user in reversed(range(30))
)


def graph_with(**edge_data):
    graph = nx.path_graph(["ann", "bo", "cy", "di"])
    for key, values in edge_data.items():
        nx.set_edge_attributes(graph, dict(zip(graph.edges, values)), key)
    return graph


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        (
            "source,target,via\nann,bo,cy\nbo,cy,di\nann,cy,bo\ncy,di,ann\n",
            {},
            "no users from 'via'.*full of their ids",
        ),
        (CASES / "survey.csv", {"link_columns": {"source": 1, "target": 2}}, "no users from 'friend2', 'friend3'"),
        (CASES / "survey_na.csv", {"link_columns": {"source": 1, "target": 2}}, "no users from 'alter2', 'alter3'"),
        (CASES / "mail_cc.csv", {"link_columns": {"target": "To"}}, "no users from 'Cc'"),
        (NUMBERED_SURVEY, {}, "no users from column 3"),
        (graph_with(via=["cy", "ann", "bo"]), {}, "no users from 'via'"),
        ("source,target\nann;bo,cy\nann,bo\nbo,cy\n", {}, "'ann;bo' is a list of other users"),
        (nx.Graph([("ann", "bo, cy"), ("bo", "cy")]), {}, "'bo, cy' is a list of other users"),
        (nx.Graph([("ann", "['bo', 'cy']"), ("bo", "cy")]), {}, "is a list of other users"),
        ("source,target\nann,xi;yo\nbo,zed;wu\n", {}, "took 'xi;yo' and its like as one user each"),
        ("who,what,year\nann,moss,2001\nbo,kelp,2002\ncy,fern,2003\n", {}, "no id is in both 'who' and 'what'"),
        (CASES / "papers.csv", {"link_columns": {"source": 1, "target": 2}}, "no id is in both 'Authors' and 'Title'"),
        ("source,target\n" + "".join(f"a{n},b{n}\n" for n in range(20)), {}, "no id is in both"),
        ("source,target,ended\nann,bo,2020-01-01\n", {}, "without times, although 'ended'"),
        ("source,target,met,wed\nann,bo,2020-01-01,2021-01-01\n", {}, "without times, although 'met', 'wed'"),
        ("source,target,met\nann,bo,03/04/2020\n", {}, "without times.*dayfirst"),
        ("source,target,met\nann,bo,2020-01-01\nbo,cy,\n", {}, "without times.*line 3: 'met' is empty"),
        ("source,target,PY\nann,bo,2020\n", {}, "without times, although 'PY'"),
        ("ann bo 1385982020\n", {"link_columns": {"source": 1, "target": 2}}, "without times, although column 3"),
        ("source,target\n1e+05,2\n100000,3\n", {}, "'1e\\+05' and '100000' are kept apart. R and"),
    ],
)
def test_a_reading_that_does_not_fit_the_data_gives_a_warning(content, options, warning, file):
    source = file("a.csv", content) if isinstance(content, str) else content
    data, warned = read(source, **options)
    assert re.search(warning, warned)
    assert "Warning" in data.report


@pytest.mark.parametrize(
    "option",
    [
        {"separator": ";"},
        {"missing": ["NA"]},
        {"decimal": ","},
        {"dayfirst": False},
        {"layout": "wide"},
        {"attribute_columns": {"user": 1}},
        {"sheet": "Links"},
        {"header": {"attributes": True}},
        {"addresses": True},
        {"largest_group": 5},
        {"k": 2},
    ],
    ids=lambda option: next(iter(option)),
)
def test_an_option_without_effect_on_a_table_gives_a_warning(option, file):
    assert re.search(f"no effect.*{next(iter(option))}", read(file("a.csv", CHAIN), **option)[1])


@pytest.mark.parametrize(
    "option", [{"delimiter": ";"}, {"skip": 1}, {"header": True}, {"comment": "#"}, {"separator": ";"}]
)
@pytest.mark.parametrize("source", [CASES / "labels.gexf", CASES / "school.mat", pd.DataFrame([("a", "b")])])
def test_an_option_for_text_tables_gives_a_warning_on_other_sources(source, option):
    assert re.search(f"no effect.*{next(iter(option))}", read(source, **option)[1])


# The data chooses.


@pytest.mark.parametrize(
    ("links_name", "profiles_name", "expected"),
    [
        ("named_friends.csv", "id_comes_last.csv", {("ana", "team: b"), ("ana", "office: y")}),
        ("named_friends.csv", "error_cells.csv", {("bo", "team: a")}),
        (
            "numbered_friends.csv",
            "two_id_columns.csv",
            {("0", "name: ana"), ("0", "page: Tea; cake | more"), ("0", "kind: shop")},
        ),
        ("numbered_friends.csv", "other_id_matches.csv", {("2", "id: 73045350"), ("2", "views: 9528")}),
    ],
)
def test_the_user_of_a_profile_is_in_the_column_that_has_the_ids_of_the_links(links_name, profiles_name, expected):
    (user,) = {user for user, _ in expected}
    san = read(links_name, profiles_name)[0][0]
    assert {link for link in attribute_set(san) if link[0] == user} == expected
    assert set(san.users) == set(read(links_name)[0][0].users)


def test_small_numbers_that_match_by_chance_are_not_taken_for_the_users(file):
    numbered = file("a.csv", "source,target\n" + "".join(f"{user},{user + 1}\n" for user in range(60)))
    with pytest.raises(ValueError, match="No user of the attributes is among those of the links"):
        read(numbered, file("p.csv", "name,age\nann,31\nbo,45\ncy,28\n"))


def test_a_workbook_of_nodexl_brings_the_profiles_of_its_vertices():
    assert set(read("nodexl.xlsx")[0][-1].attribute_labels) == {"Team: a", "Team: b"}


def test_an_error_of_a_formula_is_a_missing_attribute_in_a_workbook_too(tmp_path):
    book = openpyxl.Workbook()
    for row in ["user", "age"], ["ana", 31], ["bo", "#DIV/0!"]:
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    assert attribute_set(read("named_friends.csv", tmp_path / "p.xlsx")[0][0]) == {("ana", "age: 31")}


def test_an_attribute_in_full_width_letters_is_the_same_attribute(file):
    san = read(file("a.csv", CHAIN), file("p.csv", "user,attribute\nann,IBM 360\nbo,ＩＢＭ　３６０\ncy,m²\ndi,m2\n"))[
        0
    ][0]
    assert dict(zip(san.attributes, san.holders)) == {"IBM 360": 2, "m²": 1, "m2": 1}


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("Connected On", "10 Mar 2023", "2023-03-10"),
        ("sent", '"Fri, 10 Mar 2023 20:15:00 +0100"', "2023-03-10 19:15"),
        ("Timestamp", "4/15/04 2:56 PM", "2004-04-15 14:56"),
        ("x", "5.11.04", None),
        ("created_utc", "1678479300", "2023-03-10 20:15"),
        ("date,time", "2023-03-10,8:15", "2023-03-10 08:15"),
        ("Time,Day", "8:15 PM,3/20/2023", "2023-03-20 20:15"),
    ],
)
def test_a_column_of_dates_is_the_time_whatever_its_header(header, cell, expected, file):
    history = read(file("a.csv", f"source,target,{header}\nann,bo,{cell}\n"))[0][-1].history
    assert history is None if expected is None else history["first"].item() == pd.Timestamp(expected).timestamp()


def test_an_edge_key_of_dates_is_the_time():
    assert len(read(graph_with(met=["2020-01-01", "2021-01-01", "2022-01-01"]))[0]) == 3


def test_the_dates_of_a_long_table_of_attributes_are_their_times_but_a_birthday_is_an_attribute(file):
    timed = file("a.csv", "source,target,year\nann,bo,2020\nbo,cy,2021\n")
    skills = file("p.csv", "user,skill,added\nann,R,2020-05-01\nann,SQL,2021-05-01\n")
    assert [list(san.attributes) for san in read(timed, skills, cuts=[2020, 2021])[0]] == [["R"], ["R", "SQL"]]

    birthdays = file("p.csv", "user,team,birthday\nann,red,1990-05-01\nbo,red,1991-05-01\n")
    assert read(timed, birthdays)[0][0].n_attributes == 3


# Advice.


def advised_options(message):
    """Each option that a message spells out, in its order."""
    options = []
    for found in re.finditer(r"\b([a-z_]+)=(?=[-\w'{\[])", message):
        rest = message[found.end() :]
        for end in range(min(len(rest), 200), 0, -1):
            try:
                options.append({found[1]: ast.literal_eval(rest[:end].rstrip("., "))})
                break
            except (ValueError, SyntaxError):
                continue
    return options


@pytest.mark.parametrize(
    ("content", "profiles", "choice", "expected", "attributes"),
    [
        (
            (CASES / "paper_author.csv").read_text(),
            None,
            0,
            "Arvo-Bell Arvo-Crun Arvo-Dask Bell-Crun Bell-Dask Bell-Eno Dask-Eno",
            "",
        ),
        ("user_id,item_id\n1,1\n2,1\n3,2\n", None, 0, "1-2", ""),
        ("user_id,item_id\n1,2\n2,3\n", None, 1, "1-2 2-3", ""),
        ("left,right\nann,bo\n", None, 0, "ann-bo", ""),
        ("left,right\nann,bo\n", None, 1, "ann-bo left-right", ""),
        ("0,1\nann,bo\n", None, 0, "ann-bo", ""),
        ("left,right\nann,bo\n", "ann,x\nbo,y\n", 0, "ann-bo", "ann x|bo y"),
        ("ann,bo\nbo,cy\n", "staff,team\nann,red\nbo,red\n", 0, "ann-bo bo-cy", "ann team: red|bo team: red"),
        ("ann,bo,cy\nbo,cy\ndi,ann\ncy,di\n", None, 0, "ann-bo ann-cy ann-di bo-cy cy-di", ""),
        ("source,target,date\nann,bo,03/04/2011\n", None, 0, "ann-bo", ""),
        ('source,target,weight\nann,bo,"1,234"\n', None, 1, "ann-bo", ""),
        (CHAIN + "#tag,bo\n", None, 0, "ann-bo bo-cy cy-di", ""),
        (CHAIN + "#tag,bo\n", None, 1, "#tag-bo ann-bo bo-cy cy-di", ""),
        ("a,b;c\nc;a,b\n", None, 0, "a,b-c", ""),
        (CHAIN, "user,artist,weight\nann,x,3\n", 0, "ann-bo bo-cy cy-di", "ann artist: x|ann weight: 3"),
        (
            CHAIN,
            'user,skills,city,clubs\nann,"R, SQL","Oslo, NO",a;b\nbo,SQL,,\n',
            0,
            "ann-bo bo-cy cy-di",
            "ann city: Oslo, NO|ann clubs: a|ann clubs: b|ann skills: R|ann skills: SQL|bo skills: SQL",
        ),
        (
            CHAIN,
            "user,x\nann,a;b|c\nbo,a;b|c;d\n",
            0,
            "ann-bo bo-cy cy-di",
            "ann x: a|ann x: b|c|bo x: a|bo x: b|c|bo x: d",
        ),
        ("source,target,year\nann,bo,2001\n", "user,school,year\nann,Yale,2001\n", 0, "ann-bo", "ann school: Yale"),
        ("source,target,year\nann,bo,2001\n", "user,year\nann,2001\n", 1, "ann-bo", "ann year: 2001"),
    ],
)
def test_following_the_advice_of_a_refusal_gives_the_right_network(
    content, profiles, choice, expected, attributes, file
):
    sources = [file("a.csv", content)] + ([file("p.csv", profiles)] if profiles else [])
    with pytest.raises(ValueError) as refusal:
        read(*sources)

    san = read(*sources, **advised_options(str(refusal.value))[choice])[0][-1]
    assert links(san) == expected
    assert "|".join(sorted(" ".join(link) for link in attribute_set(san))) == attributes


def test_following_the_advice_on_negative_weights_keeps_the_other_weights(file):
    path = file("a.csv", "source,target,weight\nann,bo,5\nbo,cy,-2\n")
    with pytest.raises(ValueError) as refusal:
        read(path)
    san = read(path, **advised_options(str(refusal.value))[0])[0][0]
    assert (links(san), san.social.max()) == ("ann-bo", 5)


@pytest.mark.parametrize(
    ("content", "choice", "n_links", "n_snapshots"),
    [
        ("source,target,via\nann,bo,cy\nbo,cy,di\nann,cy,bo\ncy,di,ann\n", 0, 5, 1),
        ("source,target,via\nann,bo,cy\nbo,cy,di\nann,cy,bo\ncy,di,ann\n", 1, 4, 1),
        ("source,target\nann,xi;yo\nbo,zed;wu\n", 0, 4, 1),
        ("source,target\nann,xi;yo\nbo,zed;wu\n", 1, 2, 1),
        ("source,target,PY\nann,bo,2020\nbo,cy,2021\n", 0, 2, 2),
        ("source,target,PY\nann,bo,2020\nbo,cy,2021\n", 1, 2, 1),
        ((CASES / "papers.csv").read_text(), 0, 8, 3),
        ((CASES / "mail_display_names.csv").read_text(), 0, 4, 1),
    ],
)
def test_following_the_advice_of_a_warning_settles_it(content, choice, n_links, n_snapshots, file):
    path = file("a.csv", content)
    data, warned = read(path, **advised_options(read(path)[1])[choice])
    assert (len(link_set(data[-1])), len(data), warned) == (n_links, n_snapshots, "")
