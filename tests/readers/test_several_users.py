"""Surveys, mail logs and author lists: rows with more than two users."""

import itertools
import json
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import attribute_set, link_set
from test_cases import CASES, file, links, read  # noqa: F401  (file is a fixture)

import sanlib

# ruff: noqa: F811  (a fixture is named again by each test that takes it)

PAPERS = {"group": "paper_id", "members": "author"}
STAR = "ana-bo ana-cy ana-di bo-cy"


@pytest.mark.parametrize(
    ("name", "options", "users", "n_links", "has_times", "warning"),
    [
        ("survey.csv", {}, 40, 98, False, ""),
        ("survey_blanks.csv", {}, 6, 12, False, ""),
        ("survey_blanks.csv", {"format": "adjlist"}, 6, 12, False, ""),
        ("survey_na.csv", {}, 6, 8, False, ""),
        ("survey_na.csv", {"format": "adjlist"}, 6, 8, False, ""),
        ("mail_to_list.csv", {}, 5, 9, True, ""),
        ("mail_to_list.csv", {"separator": ";"}, 5, 9, True, ""),
        ("mail_cc.csv", {}, 5, 9, True, ""),
        ("mentions.csv", {}, 5, 6, False, ""),
        ("friends_in_a_cell.csv", {}, 6, 5, False, ""),
        ("friends_in_a_cell.csv", {"header": True}, 6, 5, False, ""),
        ("papers.csv", {}, 5, 8, True, "linked all members of each group"),
        ("papers.csv", {"link_columns": {"members": "Authors"}}, 5, 8, True, ""),
        ("paper_author.csv", {"link_columns": PAPERS}, 5, 7, False, ""),
        ("r_na_target.csv", {}, 7, 4, False, "3 of 7 rows have no link"),
        ("r_na_target.csv", {"missing": ["NA"]}, 7, 4, False, "3 of 7 rows have no link"),
        ("r_na_target.csv", {"missing": []}, 8, 7, False, ""),
        ("mail_display_names.csv", {}, 7, 4, False, "addresses=True"),
        ("mail_display_names.csv", {"addresses": True}, 4, 4, False, ""),
        ("mail_display_names.csv", {"addresses": False}, 7, 4, False, ""),
        ("event_log.txt", {}, 4, 3, True, "2 of 5 rows have no link"),
        ("connected_on.csv", {}, 7, 10, True, ""),
        ("nodexl.xlsx", {}, 7, 10, True, ""),
        ("us_short_years.csv", {}, 5, 5, True, ""),
        ("date_and_time.csv", {}, 7, 10, True, ""),
        ("r_matrix_v.csv", {}, 7, 10, False, "square matrix"),
        ("r_matrix_x.csv", {}, 7, 10, False, ""),
        ("r_write_table.txt", {}, 7, 10, False, ""),
    ],
)
def test_each_case_gives_its_numbers_of_users_and_links(name, options, users, n_links, has_times, warning):
    data, warned = read(name, **options)
    assert (data[-1].n_users, len(link_set(data[-1]))) == (users, n_links)
    assert (data[-1].history is not None) == has_times
    assert warning in warned and bool(warning) == bool(warned)


def test_a_survey_links_each_student_to_each_friend_and_the_friends_not_to_each_other():
    rows = pd.read_csv(CASES / "survey.csv").to_numpy()
    expected = {frozenset((student, friend)) for student, *friends in rows for friend in friends}
    assert link_set(read("survey.csv")[0][0]) == expected


@pytest.mark.parametrize(
    "content",
    [
        "name,Friend 1,Friend 2,Friend 3\nana,bo,cy,di\nbo,cy,,\ncy,,,\n",
        "name,friend1,friend2,friend3\nana,bo,cy,di\nbo,cy\ncy\n",
        "name,friend,friend2,friend3\nana,bo,cy,di\nbo,cy,NA,NA\n",
        "respondent,age,Q4_1,Q4_2,Q4_3\nana,12,bo,cy,di\nbo,13,cy,,\ncy,12,N/A,,\n",
        "who,best,second,third\nana,bo,cy,di\nbo,cy,ana,\ncy,bo,,ana\ndi,ana,,\n",
        "source,target1,target2\nana,bo,cy\nana,di,\nbo,cy,\n",
        "name friend1 friend2 friend3\nana bo cy di\nbo cy\ncy\ndi ana\n",
        "From,To,CC,BCC\nana,bo,cy,di\nbo,cy,,\ncy,ana,,\n",
        "From,To,Cc\nana,bo,cy; di\nbo,cy,\ncy,ana; bo,\n",
        "friends,user\nbo|cy|di,ana\ncy,bo\nana|bo,cy\n",
        "user,friends\nana,bo|cy|di\nbo,cy\ncy,ana|bo\n",
        "user,age,knows\nana,30,bo;cy;di\nbo,31,cy\ncy,32,ana;bo\n",
        "user,friends\nana,bo cy di\nbo,cy\ncy,ana bo\ndi,\n",
        'user,friends\nana,"[""bo"", ""cy"", ""di""]"\nbo,"[""cy""]"\ncy,[]\n',
        "user,friends\nana,['bo' 'cy' 'di']\nbo,['cy']\n",
        'user,friends\nana,"{bo,cy,di}"\nbo,{cy}\n',
        'user,friends\nana,"c(""bo"", ""cy"", ""di"")"\nbo,cy\ncy,"c(""ana"", ""bo"")"\n',
        'user,friends\nana,"bo\ncy\ndi"\nbo,cy\ncy,ana\n',
    ],
)
def test_each_way_to_name_several_targets_gives_the_same_network(content, file):
    san = read(file("a.csv", content))[0][0]
    assert (links(san), san.n_users) == (STAR, 4)


@pytest.mark.parametrize("kind", [list, set, tuple, np.array])
def test_a_frame_may_hold_real_lists_whose_labels_keep_their_type(kind):
    frame = pd.DataFrame({"source": [1, 2, 3], "target": [kind([2, 3, 4]), kind([3]), kind([])]})
    assert link_set(read(frame)[0][0]) == set(map(frozenset, [(1, 2), (1, 3), (1, 4), (2, 3)]))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('source,target\n"Lee, Ann","Bell, Bo"\n"Bell, Bo","Crun, Cy"\n', "Bell, Bo-Crun, Cy Bell, Bo-Lee, Ann"),
        ('source,target\n"(0, 1)","(0, 2)"\n"(0, 2)","(1, 2)"\n', "(0, 1)-(0, 2) (0, 2)-(1, 2)"),
        ("source,target\ngi|1,gi|2\ngi|2,gi|3\n", "gi|1-gi|2 gi|2-gi|3"),
        ("source,target\nana,NA\nNA,bo\n", "NA-ana NA-bo"),
        ("friend1,friend2\nana,bo\nbo,cy\n", "ana-bo bo-cy"),
        ("id,user1,user2\n1,2,3\n2,3,1\n3,1,2\n", "1-2 1-3 2-3"),
        ("id,friend1,friend2\n1,ana,bo\n2,bo,cy\n3,cy,di\n", "ana-bo bo-cy cy-di"),
        ("source,target,score1,score2\n1,2,3,3\n2,3,1,1\n3,1,2,2\n", "1-2 1-3 2-3"),
        ("node1,node2,weight1,weight2\n1,2,3,4\n2,3,1,4\n", "1-2 2-3"),
        ("source,target,count\n1,2,3\n2,3,1\n3,4,2\n", "1-2 2-3 3-4"),
    ],
)
def test_a_table_of_pairs_that_resembles_one_of_lists_stays_one_of_pairs(content, expected, file):
    data, warned = read(file("a.csv", content))
    assert (links(data[-1]), warned) == (expected, "")


def test_recipients_are_parted_between_addresses_and_not_within_names(file):
    log = 'From,To\n"Lee, Ann <ann@x.test>","Bell, Bo <Bo@x.test>, cy@x.test"\nbo@x.test,"cy@x.test;ann@x.test"\n'
    san = read(file("a.csv", log), file("p.csv", "user,team\nBO@x.test,red\n"), addresses=True)[0][0]
    assert links(san) == "ann@x.test-bo@x.test ann@x.test-cy@x.test bo@x.test-cy@x.test"
    assert attribute_set(san) == {("bo@x.test", "team: red")}


def test_a_code_for_unknown_attributes_removes_no_user(file):
    sources = file("a.csv", "source,target\n1,0\n1,2\n"), file("p.csv", "user,dorm\n0,7\n1,0\n")
    assert links(read(*sources, missing=["0"])[0][0]) == "0-1 1-2"
    assert links(read(*sources, missing={"target": ["0"]})[0][0]) == "1-2"


def test_a_code_that_pads_a_survey_is_no_user(file):
    survey = file("a.csv", "id,friend1,friend2,friend3\n1,2,3,-99\n2,3,-99,-99\n3,1,2,4\n4,-99,-99,-99\n")
    assert links(read(survey, missing=[-99])[0][0]) == "1-2 1-3 2-3 3-4"
    assert "missing=['-99']" in read(survey)[1]


def test_a_separator_for_the_attributes_cuts_no_name_in_two(file):
    sources = file("a.csv", 'source,target\nana,"Bell, Bo"\nana,cy\n'), file("p.csv", 'user,skills\nana,"R, SQL"\n')
    san = read(*sources, separator=",")[0][0]
    assert (links(san), san.n_attributes) == ("Bell, Bo-ana ana-cy", 2)


# Groups.


def random_groups(seed):
    rng = np.random.default_rng(seed)
    names = ["Arvo K.", "Bell T.", "Crun M.", "Dask P.", "Eno R.", "Fay L.", "Gil O."]
    groups = []
    for number in range(12):
        members = rng.choice(names, rng.integers(1, 5), replace=False).tolist()
        keywords = rng.choice(["moss", "ferns", "kelp", "algae"], rng.integers(0, 3), replace=False).tolist()
        groups.append((f"p{number}", members, keywords, int(rng.integers(2000, 2006))))
    return groups


def written_as(form, groups):
    """A frame, and the options that read it."""
    frame = pd.DataFrame(groups, columns=["paper", "Authors", "Keywords", "Year"])
    columns = {"members": "Authors", "attributes": ["Keywords"]}
    if form == "a member a row":
        return frame.explode("Authors"), columns | {"group": "paper"}
    if form == "numbered columns":
        numbered = frame.pop("Authors").apply(pd.Series, dtype=object).add_prefix("author")
        return frame.join(numbered), columns | {"members": list(numbered)}
    join = {"lists": list, "JSON": json.dumps, "Python": repr}.get(form) or form.join
    frame["Authors"] = frame["Authors"].map(join)
    frame["Keywords"] = frame["Keywords"].map("|".join)
    return frame, columns


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", ["; ", ", ", " and ", "lists", "JSON", "Python", "a member a row", "numbered columns"])
def test_groups_give_every_pair_of_members_and_their_attributes_from_that_time_on(form, seed):
    groups = random_groups(seed)
    frame, columns = written_as(form, groups)
    for san in sanlib.read(frame, link_columns=columns, cuts=[2002, 2005]):
        so_far = [group for group in groups if group[3] <= int(san.name)]
        years = {}
        for _, members, _, year in so_far:
            for pair in itertools.combinations(members, 2):
                years.setdefault(frozenset(pair), []).append(year)

        found = {frozenset(row[:2]): tuple(row[3:]) for row in san.to_pandas()[0].to_numpy()}
        assert found == {pair: (min(seen), max(seen), len(seen)) for pair, seen in years.items()}
        assert set(san.users) == {member for _, members, _, _ in so_far for member in members}
        held = {(user, f"Keywords: {word}") for _, members, words, _ in so_far for user in members for word in words}
        assert attribute_set(san) == held


@pytest.mark.parametrize(
    "content",
    [
        'Title,Authors\nx,"Lee, A.; Bell, B.; Crun, C."\ny,"Lee, A.; Dov, D.; et al."\n',
        'Title,Authors\nx,"Lee, A., Bell, B., Crun, C."\ny,"Lee, A., Dov, D."\nz,[No author name available]\n',
        'title,author\nx,"Lee, A. and Bell, B. and Crun, C."\ny,"Lee, A. and Dov, D. and others"\n',
        "PT\tAU\tTI\nJ\tLee, A.; Bell, B.; Crun, C.\tx\nJ\tLee, A.; Dov, D.\ty\n",
        'title,author1,author2,author3\nx,"Lee, A.","Bell, B.","Crun, C."\ny,"Lee, A.","Dov, D.",\n',
    ],
)
def test_an_evident_list_of_authors_is_read_with_a_warning(content, file):
    data, warned = read(file("a.txt", content))
    assert links(data[0]) == "Bell, B.-Crun, C. Bell, B.-Lee, A. Crun, C.-Lee, A. Dov, D.-Lee, A."
    assert data[0].n_users == 4
    assert "linked all members of each group" in warned


def test_two_members_are_linked_only_when_the_later_one_joins(file):
    posts = file(
        "a.csv", "thread,user,year\nt,bo,2003\nt,ana,2001\nt,ana,2005\nu,cy,2001\nu,ana,2002\n,di,2001\n,ed,2001\n"
    )
    data = read(posts, link_columns={"group": "thread", "members": "user"}, cuts=[2001, 2002, 2003])[0]
    assert [links(san) for san in data] == ["", "ana-cy", "ana-bo ana-cy"]
    assert [san.n_users for san in data] == [4, 4, 5]


def test_the_links_of_a_group_are_mutual_whatever_the_option_says():
    data, warned = read("papers.csv", link_columns={"members": "Authors"}, directed="mutual")
    assert len(link_set(data[-1])) == 8
    assert "no effect" in warned and "directed" in warned


def test_a_group_of_thousands_is_refused_with_the_option_that_allows_it(monkeypatch):
    frame = pd.DataFrame({"members": ["a;b", ";".join(map(str, range(50_000)))]})
    with pytest.raises(ValueError, match="line 2: a group of 50,000 members.*limit is 1,000.*largest_group=50000"):
        sanlib.read(frame, link_columns={"members": "members"})

    monkeypatch.setenv("SANLIB_MEMORY_GIB", "4")
    with pytest.raises(MemoryError, match="1,249,975,001 links, needs about"):
        sanlib.read(frame, link_columns={"members": "members"}, largest_group=50_000)


def test_largest_group_raises_the_limit():
    frame = pd.DataFrame({"members": [list(range(1_001))]})
    assert len(sanlib.read(frame, link_columns={"members": 1}, largest_group=1_001)[0].links[0]) == 1_001 * 500


def test_the_threads_of_math_sx_give_the_snapshots_of_its_two_tables(real, tmp_path):
    """On the first year, to be quick."""
    tables = {}
    for name in "threads", "links", "attributes":
        frame = pd.read_csv(real(f"math-sx-tables/{name}.csv.gz"), keep_default_na=False)
        tables[name] = tmp_path / f"{name}.csv"
        frame[frame["time"] < 480].to_csv(tables[name], index=False)

    of_groups = sanlib.read(tables["threads"], link_columns={"members": "members", "attributes": ["tags"]})
    for ours, theirs in zip(of_groups, sanlib.read(tables["links"], tables["attributes"]), strict=True):
        assert (ours.name, set(ours.users)) == (theirs.name, set(theirs.users))
        assert attribute_set(ours) == attribute_set(theirs)
        pd.testing.assert_frame_equal(ours.to_pandas()[0], theirs.to_pandas()[0])


# Parquet and Feather.


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
def test_parquet_and_feather_keep_long_ids_lists_and_dates(suffix, tmp_path):
    pytest.importorskip("pyarrow")
    large = 2**60 + 1
    tables = {
        "links": {
            "source": pd.array([large, 2, None], "Int64"),
            "target": [[2, 3], [3], [4]],
            "met": pd.to_datetime(["2020-01-01", "2021-01-01", "2022-01-01"]),
        },
        "profiles": {"user": [large, 2], "tags": [["x", "y"], None], "team": pd.Categorical(["red", None])},
    }
    for name, columns in tables.items():
        getattr(pd.DataFrame(columns), f"to_{suffix}")(tmp_path / f"{name}.{suffix}")

    data = sanlib.load(tmp_path)
    assert [links(san) for san in data] == [f"{large}-2 {large}-3", f"{large}-2 {large}-3 2-3"]
    assert attribute_set(data[-1]) == {(str(large), label) for label in ("tags: x", "tags: y", "team: red")}


def test_without_pyarrow_the_message_says_what_to_install(monkeypatch, file):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ValueError, match="a.parquet is a Parquet file.*pip install pyarrow"):
        read(file("a.parquet", b"PAR1\x15\x04"))


def test_a_survey_that_went_through_pandas_has_whole_numbers_as_its_ids(tmp_path):
    pd.read_csv(CASES / "survey_na.csv").to_csv(tmp_path / "survey.csv", index=False)
    assert "3.0" in (tmp_path / "survey.csv").read_text()
    assert link_set(read(tmp_path / "survey.csv")[0][0]) == link_set(read(CASES / "survey_na.csv")[0][0])
