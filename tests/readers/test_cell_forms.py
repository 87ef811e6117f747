"""Lists, names, addresses, times and Arrow's types, as real tools write them into cells."""

import subprocess
import sys
import uuid
import warnings
from pathlib import Path

import pandas as pd
import pytest
from helpers import link_set

import sanlib

FOLDERS = Path(__file__).parent / "folders"
LINKS = FOLDERS / "lists_in_cells" / "links.csv"


def read(*sources, **options):
    """The last snapshot, and the text of the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        data = sanlib.read(*sources, **options)
    return data[-1], " ".join(str(warning.message) for warning in caught)


def last_time(san):
    return str(pd.Timestamp(san.history["last"].max(), unit="s"))


def test_written_lists_in_profiles():
    san, warned = read(LINKS, FOLDERS / "lists_in_cells" / "profiles.csv")
    assert (san.n_attributes, warned) == (5, "")


@pytest.mark.parametrize("name", ["tags", "hobby"])
@pytest.mark.parametrize(
    "form", ["['{}', '{}']", '["{}","{}"]', "[{}, {}]", "{{{},{}}}", 'c("{}", "{}")', "['{}' '{}']"]
)
def test_a_list_means_the_same_among_links_and_in_profiles(name, form):
    cells = [form.format("u1", "u2"), form.format("u2", "u3")]
    of_links, _ = read(pd.DataFrame({"source": ["u8", "u9"], "target": cells}))
    of_profiles, _ = read(LINKS, pd.DataFrame({"user": ["u8", "u9"], name: cells}))
    assert set(of_profiles.attributes) == set(of_links.users) - {"u8", "u9"} == {"u1", "u2", "u3"}


@pytest.mark.parametrize(
    "cells",
    [
        ["[18, 25]", "[26, 40]"],
        ["(none)", "(other)"],
        ['{"city": "Oslo"}', '{"city": "Rome"}'],
        ["Berkeley, CA", "Davis, CA"],
    ],
)
def test_ranges_remarks_and_places_stay_whole(cells):
    san, warned = read(LINKS, pd.DataFrame({"user": ["u8", "u9"], "zork": cells}))
    assert (list(san.attributes), warned) == (cells, "")


def test_a_name_that_was_cut_within_its_braces_gets_a_warning():
    authors = ["Lee, Ann and {van Dam}, Cy", 'Lee, Ann and M{\\"u}ller, Bo', "{Barnes and Noble} and Lee, Ann"]
    papers = pd.DataFrame({"Authors": authors})
    assert read(papers[:2], link_columns={"members": "Authors"})[1] == ""
    assert "'{Barnes'" in read(papers, link_columns={"members": "Authors"})[1]

    papers["Authors"] = ["Lee, Ann; {van Dam}, Cy", "Lee, Ann; Kim, Bo", "{Barnes and Noble}; Lee, Ann"]
    san, warned = read(papers, link_columns={"members": "Authors"}, separator={"Authors": ";"})
    assert ("{Barnes and Noble}" in san.users, warned) == (True, "")


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u3000"])
@pytest.mark.parametrize(("name", "text"), [("a.adjlist", "a b c\nb c_d\n"), ("a.sif", "a knows b\nb knows c_d\n")])
def test_an_unusual_space_among_the_words_of_a_line_gets_a_warning(tmp_path, name, text, space):
    (tmp_path / name).write_text(text.replace("_", space), encoding="utf-8")
    assert "line 2" in read(tmp_path / name)[1]

    san, warned = read(tmp_path / name, delimiter="space")
    assert (f"c{space}d" in san.users, warned) == (True, "")


def test_numbers_between_commas():
    path = FOLDERS / "lists_in_cells" / "word_ids.tsv"
    assert "separator={'words': ','}" in read(LINKS, path)[1]
    san, warned = read(LINKS, path, separator={"words": ","})
    assert (san.n_attributes, warned) == (9, "")
    assert read(LINKS, path, separator={"words": ""})[1] == ""


@pytest.mark.parametrize(
    "name, users",
    [
        ("bibtex_others", ["Lee, Ann", "Kim, Bo", "Fox, Cy", "Poe, Di"]),
        ("commas_only", ["Lee, Ann", "Kim, Bo", "Fox, Cy", "Poe, Di"]),
        ("chinese_commas", ["张伟", "李娜", "王芳", "刘洋"]),
        ("degrees", ["Ann Lee, PhD", "Bo Kim, MD", "Cy Fox, PhD", "Di Poe, MD", "Ed Roe, MD"]),
        ("et_al", ["Ann Lee", "Bo Kim", "Cy Fox", "Di Poe", "Ed Roe, Jr.", "Gus Orr, Jr."]),
    ],
)
def test_authors_keep_their_whole_names(name, users):
    san, warned = read(FOLDERS / "authors" / f"{name}.csv", link_columns={"members": "Authors"})
    assert set(san.users) == set(users)
    assert bool(warned) == (name == "commas_only")


@pytest.mark.parametrize(
    "cells, users",
    [
        (["Lee, A., Kim, M.D.", "Kim, M.D., Wu, C."], {"Lee, A.", "Kim, M.D.", "Wu, C."}),
        (["Cy Wu, MS, Di Ng, MA", "Di Ng, MA, Bo Li et. al."], {"Cy Wu, MS", "Di Ng, MA", "Bo Li"}),
        (["Lee, Ann AND Kim, Bo", "Kim, Bo AND Wu, Cy"], {"Lee, Ann", "Kim, Bo", "Wu, Cy"}),
    ],
)
def test_degrees_initials_and_conjunctions(cells, users):
    assert set(read(pd.DataFrame({"Authors": cells}), link_columns={"members": 1})[0].users) == users


@pytest.mark.parametrize(
    "recipients",
    ["Team: b@x.test;, c@x.test", "'b@x.test'; 'c@x.test'", "b@x.test c@x.test", "Bo [mailto:b@x.test]; c@x.test"],
)
def test_other_lists_of_recipients(recipients):
    san, _ = read(pd.DataFrame({"From": ["a@x.test"], "To": [recipients]}), addresses=True)
    assert set(san.users) == {"a@x.test", "b@x.test", "c@x.test"}


def test_single_names_between_commas_are_not_paired():
    groups = pd.DataFrame({"members": ["ann, bo, cy, di", "bo, cy", "di, ann"]})
    assert read(groups, link_columns={"members": "members"})[0].n_users == 4


def test_mail_comments_groups_and_quotes():
    path = FOLDERS / "mail" / "comments_and_groups.csv"
    san, warned = read(path, addresses=True)
    assert (set(san.users), len(link_set(san)), warned) == ({f"{x}@x.test" for x in ("ann", "bo", "cy", "di")}, 5, "")
    assert "addresses=True" in read(path)[1]


@pytest.mark.parametrize(
    "written, in_utc",
    [
        ("2024/12/31 4:00:00 PM GMT+9", "2024-12-31 07:00:00"),
        ("2024/12/31 4:00:00 PM UTC-3:30", "2024-12-31 19:30:00"),
        ("2024-12-31 16:00:00 GMT+09:00", "2024-12-31 07:00:00"),
        ("Tue Dec 31 2024 16:00:00 GMT-0700 (Mountain Standard Time)", "2024-12-31 23:00:00"),
        ("Mon, 14 May 2001 16:39:00 EST", "2001-05-14 21:39:00"),
        ("Tue, 15 May 2001 16:39:00 -0700 (Pacific Daylight Time)", "2001-05-15 23:39:00"),
        ("Wed, 16 May 2001 16:39:00 +0800 (GMT+08:00)", "2001-05-16 08:39:00"),
        ("Thu, 17 May 2001 16:39:00 UT", "2001-05-17 16:39:00"),
        ("17 May 2001 16:39 -0000", "2001-05-17 16:39:00"),
    ],
)
def test_zones(written, in_utc):
    san, _ = read(pd.DataFrame({"source": ["a"], "target": ["b"], "time": [written]}))
    assert last_time(san) == in_utc


def test_files_with_zones():
    assert last_time(read(FOLDERS / "times" / "gmt_offset.csv")[0]) == "2024-12-31 07:00:00"
    assert last_time(read(FOLDERS / "times" / "mail_zones.csv")[0]) == "2001-05-17 16:39:00"


@pytest.mark.parametrize("form", ["0{} Jan 2011", "Jan {} 2011", "2011-01-0{}"])
def test_a_date_first_and_no_header(form, tmp_path):
    rows = [f"{form.format(day)},{pair}" for day, pair in enumerate(["a,b", "b,c", "c,d", "a,c"], 1)]
    (tmp_path / "log.csv").write_text("\n".join(rows))
    san, _ = read(tmp_path / "log.csv")
    assert (san.n_users, last_time(san)) == (4, "2011-01-04 00:00:00")


# Parquet and Feather

pa = pytest.importorskip("pyarrow")


@pytest.fixture(params=["parquet", "feather"])
def stored(request, tmp_path):
    def write(table, **settings):
        import pyarrow.feather
        import pyarrow.parquet

        path = tmp_path / f"links.{request.param}"
        if request.param == "parquet":
            pyarrow.parquet.write_table(table, path, compression="zstd", **settings)
        else:
            pyarrow.feather.write_feather(table, path, compression="zstd")
        return path

    return write


def test_views_of_strings(tmp_path):
    import pyarrow.feather

    ends = {"source": ["ann", "a name that is too long for a view"], "target": ["bo", "ann"]}
    table = pa.table({name: pa.array(cells, pa.string_view()) for name, cells in ends.items()})
    pyarrow.feather.write_feather(table, tmp_path / "links.feather")
    assert set(read(tmp_path / "links.feather")[0].users) == {*ends["source"], "bo"}


@pytest.mark.parametrize("frequency, start", [("M", "2020-04-01"), ("Q", "2020-04-01"), ("D", "2020-04-05")])
def test_periods(stored, frequency, start):
    times = pd.PeriodIndex(["2020-01-05", "2020-04-05"], freq=frequency)
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": times})
    for source in frame, stored(pa.Table.from_pandas(frame)):
        assert last_time(read(source)[0]) == f"{start} 00:00:00"


def test_a_table_that_has_lost_rows_since_pandas_made_it(stored):
    table = pa.Table.from_pandas(pd.read_csv(LINKS)).slice(0, 10)
    assert len(link_set(read(stored(table))[0])) == 10


def test_binary_ids(stored):
    table = pa.table({"source": [b"ann", b"\xff\x00"], "target": [b"bo", b"ann"]})
    assert set(read(stored(table))[0].users) == {"ann", "bo", "ff00"}


@pytest.mark.skipif(not hasattr(pa, "uuid"), reason="this PyArrow has no type for them")
def test_uuids(stored):
    ids = [uuid.UUID(int=number) for number in (1, 2)]
    table = pa.table({end: pa.array([one.bytes], pa.uuid()) for end, one in zip(["source", "target"], ids)})
    assert {user.replace("-", "") for user in read(stored(table))[0].users} == {one.hex for one in ids}


def test_long_ids_in_a_list_with_a_null(stored):
    long = 1234567890123456789
    table = pa.table({"source": [long], "target": [[long + 1, None, long + 2]]})
    assert set(read(stored(table))[0].users) == {str(long + step) for step in range(3)}


def test_the_index_of_a_frame_may_hold_its_users(stored):
    profiles = pd.DataFrame({"club": ["red", "blue"]}, ["u1", "u6"])
    assert list(read(LINKS, stored(pa.Table.from_pandas(profiles)))[0].attribute_labels) == ["club: red", "club: blue"]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize("in_lists", [False, True])
def test_a_small_file_of_ten_gigabytes_is_refused_within_a_cap_on_memory(stored, in_lists):
    cells = pa.DictionaryArray.from_arrays(pa.array([0] * 10_000, pa.int32()), ["x" * 1_000_000])
    targets = pa.ListArray.from_arrays(range(10_001), cells) if in_lists else cells
    path = stored(pa.table({"source": range(10_000), "target": targets}), store_schema=False, write_statistics=False)

    cap = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2 * 2**30,) * 2)"
    code = f"{cap}; import sanlib; sanlib.read({str(path)!r})"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "holds more than the limit of 2 GiB" in run.stderr


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY"])
def test_a_file_that_grows_too_much_is_refused(stored, encoding):
    table = pa.table({"source": ["x" * 100_000] * 1_000, "target": ["b"] * 1_000})
    path = stored(table, use_dictionary=False, column_encoding=encoding)
    with pytest.raises(ValueError, match="unpacks to over 250 times"):
        sanlib.read(path)
