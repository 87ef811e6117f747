"""Tables of links and attributes, as people bring them."""

import datetime
import gzip
import json
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import attribute_set, link_matrix, link_set

import sanlib
from sanlib.readers.files import text

LINKS = "source,target\nann,bo\nbo,cy\ncy,di\n"
FOLLOWS = "follower,followee,year\nann,bo,2001\nbo,ann,2003\nbo,cy,2001\n"
AGES = "user,age\nann,19\nbo,30\ncy,44.5\ndi,\n"
CHAIN = {frozenset(pair) for pair in [("ann", "bo"), ("bo", "cy"), ("cy", "di")]}


@pytest.fixture
def read(tmp_path):
    """Write the content to files, and read them."""

    def write(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    def read(links=LINKS, attributes=None, **options):
        name = "attributes.json" if str(attributes).startswith("{") else "attributes.csv"
        return sanlib.read(write("links.csv", links), attributes and write(name, attributes), **options)

    return read


@pytest.mark.parametrize(
    "ids", [["007", "7"], ["1" * 20 + "1", "1" * 20 + "2"], ["NA", "null"], ["None", "nan"], ["1.0", "1"]]
)
def test_ids_are_text(read, ids):
    san = read("source,target\n{},x\n{},x\n".format(*ids), "user,attribute\nx,{}\nx,{}\n".format(*ids))[0]
    assert list(san.users) == [ids[0], "x", ids[1]]
    assert list(san.attributes) == ids
    assert sanlib.AdamicAdar().fit(san).recommend([ids[0]])["candidate"].tolist() == [ids[1]]


@pytest.mark.parametrize(
    ("row", "message"),
    [("1.08E+20,x", "spreadsheet"), ("Ann,ann", "differ only by case"), ("a b,a\u00a0b", "character coding")],
)
def test_doubtful_ids_warn(read, row, message):
    with pytest.warns(UserWarning, match=message):
        data = read(f"source,target\n{row}\n")
    assert list(data[0].users) == row.split(",")
    assert message in data.report


def test_spellings_merge_and_types_stay_apart(read):
    accent = unicodedata.normalize("NFD", "École")
    rows = f"ann,work,Google\nbo,Work,google \ncy,work,GOOGLE\nann,school,École\nbo,school,{accent}\n"
    rows += "di,school,Google\ndi,work,ann\n"
    san = read(attributes="user,type,attribute\n" + rows)[0]
    assert dict(zip(san.attribute_labels, san.holders)) == {
        "work: Google": 3,
        "school: École": 2,
        "school: Google": 1,
        "work: ann": 1,
    }
    with pytest.raises(ValueError, match="Several types"):
        san.find_attributes(["Google"])


def test_self_links_and_repeats_are_counted(read):
    data = read(LINKS + "ann,ann\nann,bo\nbo,ann\n")
    assert link_set(data[0]) == CHAIN
    assert set(data[0].social.data) == {1}
    assert "Dropped 1 self-links" in data.report
    assert "Merged 2 repeated" in data.report


def test_a_mutual_link_begins_when_the_follow_is_returned(read):
    data = read(FOLLOWS, directed="mutual", cuts=[2002, 2003])
    assert [link_set(san) for san in data] == [set(), {frozenset(["ann", "bo"])}]
    assert data[1].history["first"].tolist() == [2003]
    assert "directed='mutual'" in data.report


def test_by_default_any_follow_is_a_link_with_a_warning(read):
    with pytest.warns(UserWarning, match="looks directed"):
        assert len(link_set(read(FOLLOWS)[-1])) == 2


@pytest.mark.parametrize("model", [sanlib.AdamicAdar(), sanlib.LowRank(), sanlib.RandomWalk()], ids=repr)
def test_users_with_only_links_or_only_attributes_are_kept(read, model):
    san = read(attributes="user,attribute\nann,Yale\nann,chess\nnew,Yale\n")[0]
    assert np.isfinite(link_matrix(model.fit(san))).all()
    assert model.infer(["new"])["attribute"].tolist() == ["chess"]
    if model.name != "LRA-SAN":
        assert model.recommend(["new"], k=1)["candidate"].tolist() == ["ann"]


@pytest.mark.parametrize(
    "content",
    [
        "ann,bo\nbo,cy\ncy,di\n",
        LINKS.replace("source,target", "Person A,Person B"),
        LINKS.replace("source,target", "user_id,friend_id"),
        "# exported\n#Nodes,4\n" + LINKS + "# end\n",
        "# FromNodeId\tToNodeId\nann\tbo\nbo\tcy\ncy\tdi\n",
        "Friendships, March 2024\n\n" + LINKS,
        "My friends\nann,bo\nbo,cy\ncy,di",
        ",source,target\n0,ann,bo\n1,bo,cy\n2,cy,di\n",
        '"source","target"\n"1","ann","bo"\n"2","bo","cy"\n"3","cy","di"\n',
        "0,ann,bo\n1,bo,cy\n2,cy,di\n",
        "note,target,source\nx,bo,ann\n,cy,bo\ny,di,cy\n",
        "who,whom,weight\nann,bo,1\nbo,cy,1\ncy,di,1\n",
        LINKS.replace("\nbo", "\n\n,\nbo"),
        LINKS.replace("\n", ",\n"),
        LINKS + "source,target\n",
        "sep=;\n" + LINKS.replace(",", ";"),
        LINKS.replace(",", "   "),
        LINKS.replace(",", ", ").replace("\n", "\r"),
        LINKS.encode("utf-16-le"),
        "id,user_id,friend_id\n1,ann,bo\n2,bo,cy\n3,cy,di\n",
        "id,person,knows\n1,ann,bo\n2,bo,cy\n3,cy,di\n",
        "My friendship network\nann bo\nbo cy\ncy di\n",
        "source,target,sign\nann,bo,1\nbo,cy,1\ncy,di,1\nann,di,-1\n",
    ],
)
def test_layouts_give_the_same_network(read, content):
    data = read(content)
    assert link_set(data[0]) == CHAIN
    assert "source = " in data.report


@pytest.mark.parametrize("seed", range(60))
def test_random_dialects_give_the_same_network(read, seed):
    rng = np.random.default_rng(seed)
    names = ["007", "7", "NA", "José", "a b", "x,y", 'say "hi"', "p;q", "=SUM(A1)", "Zoë"]
    rows = [
        (*rng.choice(names, 2, replace=False), rng.integers(1, 40) / 8 + 0.0625) for _ in range(rng.integers(2, 20))
    ]
    frame = pd.DataFrame(rows, columns=["Source", "Target", "Weight"])
    options = {
        "sep": str(rng.choice(list(",;\t| "))),
        "decimal": str(rng.choice([".", ","])),
        "index": bool(rng.integers(2)),
    }
    content = frame.iloc[:, rng.permutation(3)].to_csv(
        **options, lineterminator=str(rng.choice(["\n", "\r\n"])), index_label="index"
    )
    content = content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    found = read(gzip.compress(content) if rng.integers(2) else content)[0].to_pandas()[0]
    expected = {frozenset(row[:2]): row[2] for row in sorted(rows, key=lambda row: row[2])}
    assert {frozenset(row[:2]): row[2] for row in found.values} == expected


ANN_AND_BO = {"ann-bo"}
FIRST_TWO = {"link_columns": {"source": 1, "target": 2}}


@pytest.mark.parametrize(
    ("links", "message", "settled", "expected"),
    [
        ("left,right\nann,bo\n", "header=True", {"header": True}, ANN_AND_BO),
        ("x,y,z,weight\nann,bo,cy,1\n", "link_columns", FIRST_TWO, ANN_AND_BO),
        ("source,target,date\nann,bo,03/04/2011\n", "dayfirst", {"dayfirst": True}, ANN_AND_BO),
        ('source,target,weight\nann,bo,"1,234"\n', "decimal", {"decimal": ","}, ANN_AND_BO),
        (
            "source,target,year,date\nann,bo,2001,2001-01-01\n",
            "link_columns",
            {"link_columns": {"time": 4}},
            ANN_AND_BO,
        ),
        ("user,friend,source\nann,bo,web\n", "link_columns", FIRST_TWO, ANN_AND_BO),
        ("person,partner,from,to\nann,bo,2010,2012\n", "link_columns", FIRST_TWO, ANN_AND_BO),
        (
            "1385982020 4 6\n1385982020 1 9\n",
            "link_columns",
            {"link_columns": {"source": 2, "target": 3}},
            {"4-6", "1-9"},
        ),
        ("Friends, March\nsource1x,other\nann,bo\n", "skip=1", {"skip": 1, "header": True}, ANN_AND_BO),
        ("0,1\nann,bo\n", "header", {"header": True}, ANN_AND_BO),
        ("source,target,date\nann,bo,25/12/19\n", "dayfirst", {"dayfirst": True}, ANN_AND_BO),
        ("source,target\nann,bo\n#tag,bo\n", "comment=", {"comment": ""}, {"ann-bo", "#tag-bo"}),
        ("a,b;c\nc;a,b\n", "delimiter=", {"delimiter": ";"}, {"a,b-c"}),
        ("source,target\nИван,Ольга\n".encode("cp1251"), "encoding", {"encoding": "cp1251"}, {"Иван-Ольга"}),
    ],
)
def test_ambiguous_links_are_refused_with_the_option_that_reads_them(read, links, message, settled, expected):
    with pytest.raises(ValueError, match=message):
        read(links)
    assert {"-".join(sorted(link)) for link in link_set(read(links, **settled)[-1])} == expected


@pytest.mark.parametrize(
    ("attributes", "message", "settled", "expected"),
    [
        ("user,artist,weight\nann,x,3\n", "layout=", {"layout": "long"}, ["x"]),
        ('user,skills\nann,"R, SQL"\nbo,SQL\n', "separator=", {"separator": ","}, ["R", "SQL"]),
        ("user,school,year\nann,Yale,2001\n", "attribute_columns", {"attribute_columns": {"time": "year"}}, ["Yale"]),
    ],
)
def test_ambiguous_profiles_are_refused_with_the_option_that_reads_them(read, attributes, message, settled, expected):
    links = "source,target,year\nann,bo,2001\n"
    with pytest.raises(ValueError, match=message):
        read(links, attributes)
    labels = read(links, attributes, **settled)[-1].attribute_labels
    assert sorted(label.rpartition(": ")[2] for label in labels) == expected


@pytest.mark.parametrize(
    ("links", "attributes", "options", "message"),
    [
        (LINKS + "di\n", None, {}, "links.csv, line 5: 1 cells where 2 are expected"),
        ("source,target\nann,\n", None, {}, "links.csv, line 2: no row has two users"),
        (LINKS + "di,Lee, Ann\n", None, {}, "line 5: 3 cells"),
        (LINKS + '"di,ann\nbo,di\n', None, {}, "line 5: a quotation mark"),
        (gzip.compress(LINKS.encode())[:-9], None, {}, "truncated gzip"),
        ("source,target,weight\nann,bo,-1\n", None, {}, "line 2.*0 or more"),
        ("source,target,weight\nann,bo,NaN\n", None, {}, "line 2.*0 or more"),
        ("source,target,date\nann,bo,2011-02-30\n", None, {}, "line 2.*2011-02-30"),
        ("source,target\n", None, {}, "no rows"),
        ("", None, {}, "empty"),
        (LINKS, "user,attribute\n17,Yale\n", {}, "'17'.*'ann'"),
        (LINKS, "user,sex\nann,F;M\n", {"mutex": ["Sex"]}, "'ann' has both 'sex: F' and 'sex: M'"),
        (LINKS, "user,sex\nann,F\n", {"mutex": ["gender"]}, "types are \\['sex'\\]"),
        (LINKS, "user,a,b\nann,F,x\nbo,M", {}, "attributes.csv, line 3.*cut short"),
        (LINKS, "user,age\nann,old\n", {"bins": {"age": 2}}, "'old'"),
        (LINKS, '{"ann": ["x"], "ann": ["y"]}', {}, "twice"),
        (LINKS, '{"ann": ["x"', {}, "line 1: not valid JSON"),
        (LINKS, None, {"cuts": [2001]}, "time column"),
        ("0 1 {'weight': 4}\n1 2 {'wei", None, {}, "line 2: expected two users and their data"),
        (LINKS, None, {"encoding": 1252}, "encoding must be text"),
        (LINKS, None, {"mutx": []}, "Did you mean 'mutex'"),
    ],
)
def test_faults_name_their_cause(read, links, attributes, options, message):
    with pytest.raises(ValueError, match=message):
        read(links, attributes, **options)


@pytest.mark.parametrize(
    "content",
    [
        "user,type,attribute\nann,school,Yale\nann,school,MIT\nbo,job,NA\n",
        "user,attribute,value\nann,school,Yale\nann,school,MIT\nbo,job,NA\n",
        "user,key,value\nann,school,Yale\nann,school,MIT\nbo,job,NA\n",
        "user,type,name\nann,school,Yale\nann,school,MIT\nbo,job,NA\n",
        "user_id,attribute_name,attribute_value\nann,school,Yale\nann,school,MIT\nbo,job,NA\n",
        "name,school,job\nann,Yale; MIT,\nbo,,NA\n",
        "staff,school,job\nann,Yale|MIT,\nbo,,NA\n",
        json.dumps({"ann": {"school": ["Yale", "MIT"]}, "bo": {"job": "NA", "school": None}}),
    ],
)
def test_long_wide_and_json_attributes_agree(read, content):
    assert attribute_set(read(attributes=content, missing=[])[0]) == {
        ("ann", "school: Yale"),
        ("ann", "school: MIT"),
        ("bo", "job: NA"),
    }


def test_attribute_links_have_signs_and_weights(read):
    san = read(attributes="user,attribute,sign,weight\nann,x,1,2.5\nbo,x,-1,1\n")[0]
    assert san.positive.data.tolist() == [2.5]
    assert attribute_set(san, "negative") == {("bo", "x")}


def test_bins_group_numbers_at_the_given_edges(read):
    expected = {("ann", "age: under 30"), ("bo", "age: 30 to under 40"), ("cy", "age: 40 or more")}
    assert attribute_set(read(attributes=AGES, bins={"age": [30, 40]})[0]) == expected


def test_a_number_of_bins_groups_at_the_quantiles(read):
    assert read(attributes=AGES, bins={"age": 2})[0].holders.tolist() == [1, 2]


@pytest.mark.parametrize(
    "times",
    [
        ("2010", "2011", "2012"),
        ("2010-12-31", "2011-12-31T23:59:00", "2012-01-01"),
        ("1293753600", "1325375940", "1325376000"),
        ("1293753600000", "1325375940000", "1325376000000"),
        ("31/12/2010", "01/02/2011", "01/01/2012"),
        ("12/31/2010", "01/02/2011", "01/01/2012"),
        ("40543", "40908", "40909"),
        ("20101231120000", "20111231235900", "20120101000000"),
        ("20101231", "20111231", "20120101"),
        ("31 Dec 2010", "1 Feb 2011", "1 Jan 2012"),
    ],
)
@pytest.mark.parametrize(
    "cuts", [[2010, 2011, 2012], ["2010-12", "2011-12", "2012-12"], ["2010-12-31", "2011-12-31", "2012-12-31"]]
)
def test_times_in_any_form_cut_alike(read, times, cuts):
    links = "source,target,date\nann,bo,{}\nbo,cy,{}\ncy,di,{}\n".format(*times)
    data = read(links, "user,attribute,year\nann,early,2010\nann,late,2012\n", cuts=cuts)
    assert data.summary()[["users", "social_links", "attributes"]].values.tolist() == [[2, 1, 1], [3, 2, 1], [4, 3, 2]]
    assert [len(link_set(san)) for san in read(links)] == [1, 2, 3]


@pytest.mark.parametrize("seed", range(10))
def test_history_and_attributes_stop_at_the_cut(seed):
    rng = np.random.default_rng(seed)
    links = pd.DataFrame(rng.integers([0, 0, 2000], [9, 9, 2009], (60, 3)), columns=["source", "target", "year"])
    held = pd.DataFrame(rng.integers([0, 0, 2000], [9, 30, 2009], (30, 3)), columns=["user", "attribute", "year"])
    for san in sanlib.read(links, held, cuts=[2002, 2005, 2007]):
        years = {}
        for u, v, year in links.query(f"source != target and year <= {san.name}").values:
            years.setdefault(frozenset((u, v)), []).append(year)
        found = {frozenset(row[:2]): tuple(row[3:]) for row in san.to_pandas()[0].values}
        assert found == {pair: (min(seen), max(seen), len(seen)) for pair, seen in years.items()}
        assert attribute_set(san) == {(u, str(a)) for u, a, year in held.values if year <= int(san.name)}
        assert san.holders.all()


def test_a_workbook_gives_links_and_attributes_from_two_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Links"
    for row in ["Our team"], [], ["source", "target", "date"], [7, "NA", datetime.date(2011, 3, 4)]:
        book.active.append(row)
    book.active["A4"].number_format = "000"
    profiles = book.create_sheet("Profiles")
    for row in ["user", "school", "job"], ["007", "Yale"]:
        profiles.append(row)
    book.save(tmp_path / "team.xlsx")

    (san,) = sanlib.read(tmp_path / "team.xlsx")
    assert san.name == "2011-03-04"
    assert link_set(san) == {frozenset(["007", "NA"])}
    assert attribute_set(san) == {("007", "school: Yale")}


def test_a_packed_file_with_too_long_a_line_is_refused(read):
    with pytest.raises(ValueError, match="line 5: longer than the limit"):
        read(gzip.compress(LINKS.encode() + b"x" * (text.MAX_LINE + 2**21), 1))


def test_a_packed_file_that_expands_too_far_is_refused(read):
    with pytest.raises(ValueError, match="unpacks to over"):
        read(gzip.compress(b"a,b\n" * 2**18) * 100)


def test_the_limit_on_size_holds_for_the_unpacked_content(read, monkeypatch):
    monkeypatch.setenv("SANLIB_MAX_FILE_GIB", "0.00001")
    with pytest.raises(ValueError, match="SANLIB_MAX_FILE_GIB"):
        read(gzip.compress(b"a,b\n" * 10_000))


def test_a_snapshot_does_not_depend_on_later_links(read):
    links = "source,target,year\na,b,2019\n"
    profiles = '{"a": ["x"], "c": ["x"], "z": ["x"]}'
    without_later = read(links, profiles, cuts=[2019])[0]
    with_later = read(links + "b,c,2020\n", profiles, cuts=[2019])[0]
    assert without_later.fingerprint == with_later.fingerprint


def test_data_that_looks_like_a_header_stays_data(read):
    assert len(link_set(read("ann,bo\nbo,cy\nuser1,user2\ncy,ann\n")[0])) == 4
    assert read(attributes="ann,teacher\nbo,teacher\nzed,student\ncy,nurse\n")[0].positive.nnz == 4


def test_a_column_of_tags_does_not_make_a_table_long(read):
    wide = read(attributes="user,city,tags\nann,Rome,a;b\nbo,Oslo,\n")[0]
    assert attribute_set(wide) == {("ann", "city: Rome"), ("ann", "tags: a"), ("ann", "tags: b"), ("bo", "city: Oslo")}


def test_a_column_of_signs_makes_a_table_long(read):
    signed = read(attributes="user,skill,sign\nbo,go,-1\n")[0]
    assert attribute_set(signed) == set()
    assert attribute_set(signed, "negative") == {("bo", "go")}


def test_a_column_called_name_is_an_attribute_if_another_has_the_users(read):
    assert ("ann", "name: Ann Lee") in attribute_set(read(attributes="email,name,city\nann,Ann Lee,Rome\n")[0])
