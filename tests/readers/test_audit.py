"""A column or a file that is left out or misjudged gives the right network, or a warning that says what settles it."""

import ast
import random
import re
import string
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from helpers import attribute_set, link_set

import sanlib
from sanlib import cli
from sanlib.core.errors import ReadingWarning, Unsupported

FOLDERS = Path(__file__).parent / "folders"
CASES = Path(__file__).parent / "cases"
SAMPLE = Path(__file__).parents[2] / "data" / "sample"
PARTS = [FOLDERS / "split_parts" / name for name in ("train.csv", "valid.csv", "test.csv")]


def heard(function, *arguments, **options):
    """The result, and the text of the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*arguments, **options)
    return result, " ".join(str(warning.message) for warning in caught)


def quiet(function, *arguments, **options):
    result, warned = heard(function, *arguments, **options)
    assert warned == ""
    return result


def counts(data):
    return [len(san.links[0]) for san in data]


def advised(warning):
    """The values of link_columns that a warning offers."""
    return [ast.literal_eval(found) for found in re.findall(r"link_columns=(\{[^C}]*\})", warning)]


def frame_of(folder, name):
    return pd.read_csv(FOLDERS / folder / name)


# Columns


@pytest.mark.parametrize("name", ["advice_tie", "tie", "value", "count", "n", "zork"])
@pytest.mark.parametrize("no, yes", [(0, 1), ("No", "Yes"), (-1, 1), (0, 3), (0.0, 0.5), (False, True)])
def test_a_column_that_divides_the_rows_is_named_with_its_option(name, no, yes):
    dyads = frame_of("zero_rows", "dyads.csv")
    dyads[name] = np.where(dyads.pop("advice_tie"), yes, no)
    data, warned = heard(sanlib.read, dyads)
    assert repr(name) in warned
    if counts(data) != [44]:
        as_sign, without = advised(warned)[:2]
        assert counts(quiet(sanlib.read, dyads, link_columns=as_sign)) == [44]
        assert counts(quiet(sanlib.read, dyads, link_columns=without)) == [276]


@pytest.mark.parametrize(
    "name, form",
    [("wave", "{}"), ("zork", "{}"), ("week", "W{}"), ("round", "round {}"), ("q", "2020Q{}"), ("Season", "season")],
)
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_column_of_periods_is_named_with_its_option(name, form, is_shuffled):
    links = frame_of("period_column", "links.csv")
    spell = (lambda wave: f"{2018 + wave}/{19 + wave}") if form == "season" else form.format
    links[name] = links.pop("wave").map(spell)
    links = links.sample(frac=1, random_state=0) if is_shuffled else links

    _, warned = heard(sanlib.read, links)
    as_time, without = advised(warned)
    assert counts(quiet(sanlib.read, links, link_columns=as_time)) == [154, 308, 461]
    assert counts(quiet(sanlib.read, links, link_columns=without)) == [461]


@pytest.mark.parametrize("stray", ["", "NaN", "#REF!", "about 2"])
@pytest.mark.parametrize(
    "folder, file, column", [("period_column", "links.csv", "wave"), ("zero_rows", "dyads.csv", "advice_tie")]
)
def test_one_spoilt_cell_does_not_hide_a_column(folder, file, column, stray):
    links = frame_of(folder, file).astype(str)
    links.loc[1, column] = stray
    assert repr(column) in heard(sanlib.read, links)[1]


def test_a_spreadsheets_days_under_an_unknown_name():
    links = pd.DataFrame({"source": ["a", "b", "c"], "target": ["b", "c", "d"], "zork": [45_300, 44_100, 45_012]})
    assert {"time": "zork"} in advised(heard(sanlib.read, links)[1])


@pytest.mark.parametrize(
    "cells",
    [("1", ""), ("x", ""), ("1", "NA"), ("1 - Yes", "0 - No"), ("+", "-"), ("ja", "nein"), ("Yes", "No", "Don't know")],
)
def test_other_ways_to_say_which_rows_are_links(cells):
    links = frame_of("period_column", "links.csv")[["source", "target"]]
    links["zork"] = np.resize(cells, len(links))
    as_sign = advised(heard(sanlib.read, links)[1])[0]
    assert counts(quiet(sanlib.read, links, link_columns=as_sign)) == [(links["zork"] == cells[0]).sum()]


@pytest.mark.parametrize("form", ["2020-0{}", "Q{} 2020", "0{}/2020", "S01E0{}", "Fall 202{}"])
def test_other_ways_to_name_periods(form):
    links = frame_of("period_column", "links.csv")
    links["zork"] = links.pop("wave").map(form.format)
    as_time = advised(heard(sanlib.read, links.sample(frac=1, random_state=0))[1])[0]
    assert counts(quiet(sanlib.read, links, link_columns=as_time)) == [154, 308, 461]


def test_a_split_in_the_order_of_the_alphabet():
    assert "list them as train.csv, valid.csv, test.csv" in heard(sanlib.read, sorted(PARTS), cumulative=True)[1]


def test_only_positives_to_train_on_beside_a_labelled_test():
    frames = [frame_of("unlabelled_test", name) for name in ("test.csv", "train.csv")]
    assert "lacks the label" not in heard(sanlib.read, frames)[1]
    weighted = frames[1].rename(columns={"label": "weight"})
    assert "lacks the label 'weight'" in heard(sanlib.read, [weighted, frames[0]])[1]


def test_periods_that_count_from_zero_are_offered_as_times():
    links = frame_of("period_column", "links.csv")
    _, warned = heard(sanlib.read, links.assign(wave=links["wave"] - 1))
    assert {"time": "wave"} in advised(warned)


def test_other_columns_pass_in_silence():
    links = frame_of("period_column", "links.csv").drop(columns="wave")
    rng = np.random.default_rng(0)
    n = len(links)
    others = {
        "rating": rng.integers(1, 6, n),
        "kind": rng.choice(["work", "home"], n),
        "km": rng.random(n),
        "constant": 0,
        "serial": np.arange(n) + 500,
    }
    others |= {"calls": rng.integers(1, 6, n), "zork": rng.geometric(0.5, n), "edge_id": 3 * np.arange(n)}
    others |= {"similarity": np.sort(rng.random(n))}
    assert "ignored 'rating', 'kind', 'km', 'constant', 'serial'" in quiet(sanlib.read, links.assign(**others)).report


def test_a_network_in_which_nearly_every_pair_is_linked():
    dyads = frame_of("zero_rows", "dyads.csv").drop(columns="advice_tie")
    assert "Nearly every pair is linked: 276 of the 276" in heard(sanlib.read, dyads)[1]
    assert "weight 0" in heard(sanlib.read, 1 - np.eye(12))[1]
    quiet(sanlib.read, dyads, link_columns={"sign": ""})
    quiet(sanlib.read, 1 - np.eye(5))


def test_a_long_table_under_unknown_names():
    profiles = pd.DataFrame([("Ada", "school", "Yale"), ("Ada", "city", "Rome"), ("Bex", "school", "MIT")])
    profiles = profiles.set_axis(["user", "zork", "blip"], axis=1)
    assert "attribute_columns=" in heard(sanlib.read, CASES / "friends.csv", profiles)[1]
    quiet(sanlib.read, CASES / "friends.csv", profiles, layout="wide")


# Files


def test_the_parts_of_a_split_add_up_however_they_are_given():
    folder = FOLDERS / "split_parts"
    whole = quiet(sanlib.load, folder)
    assert counts(whole) == [350, 396, 461]
    for data in quiet(sanlib.read, PARTS), quiet(sanlib.load, folder, links=[path.name for path in PARTS]):
        assert [san.fingerprint for san in data] == [san.fingerprint for san in whole]
        assert data.caveats == ("fixed split",)
    assert sanlib.evaluate_links(sanlib.AdamicAdar(), *whole[1:], "any").auc == pytest.approx(0.787, abs=0.001)
    assert counts(quiet(sanlib.read, PARTS, cumulative=False)) == [350, 46, 65]


def test_parts_without_names_get_a_warning():
    frames = [pd.read_csv(path) for path in PARTS]
    assert "cumulative=True" in heard(sanlib.read, frames)[1]
    assert counts(quiet(sanlib.read, frames, cumulative=True)) == [350, 396, 461]


def test_a_file_for_each_period_adds_up_by_every_way_to_say_so(tmp_path, capsys):
    folder = FOLDERS / "file_per_period"
    periods, warned = heard(sanlib.load, folder)
    assert "cumulative=True" in warned
    quiet(sanlib.load, folder, cumulative=False)

    data = quiet(sanlib.load, folder, cumulative=True)
    for count, san in enumerate(data, 1):
        assert link_set(san) == set().union(*map(link_set, periods[:count]))
        assert set(san.users) == {user for period in periods[:count] for user in period.users}

    for path in folder.iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / "sanlib.toml").write_text("cumulative = true")
    assert counts(quiet(sanlib.load, tmp_path)) == counts(data)

    out = tmp_path / "out.csv"
    assert not cli.main(["predict", "--data", str(folder), "--cumulative", "yes", "--method", "aa", "--out", str(out)])
    suggested = {frozenset(pair) for pair in pd.read_csv(out)[["user", "candidate"]].to_numpy()}
    assert not suggested & {frozenset(pair) for pair in link_set(data[-1])}
    assert "cumulative=True" not in capsys.readouterr().out


def test_adding_up_merges_histories_and_keeps_the_profiles_of_the_absent():
    columns = ["source", "target", "year"]
    first = pd.DataFrame([("ann", "bo", 2001), ("cy", "bo", 2002)], columns=columns)
    second = pd.DataFrame([("di", "bo", 2004), ("bo", "ann", 2005)], columns=columns)
    profiles = [{"ann": {"city": ["Rome"]}, "cy": {"city": ["Oslo"]}}, {"ann": {"city": ["Bern"]}}]
    san = quiet(sanlib.read, [first, second], profiles, cumulative=True)[-1]

    pairs = ["-".join(sorted(san.users[[i, j]])) for i, j in zip(*san.links)]
    history = dict(zip(pairs, san.history[["first", "last", "count"]].to_numpy().tolist()))
    assert history == {"ann-bo": [2001, 2005, 2], "bo-cy": [2002, 2002, 1], "bo-di": [2004, 2004, 1]}
    assert attribute_set(san) == {("ann", "city: Bern"), ("cy", "city: Oslo")}


def test_adding_up_one_source_has_no_effect():
    assert "no effect" in heard(sanlib.read, CASES / "friends.csv", cumulative=True)[1]


def test_pairs_to_score_beside_labelled_ones():
    _, warned = heard(sanlib.load, FOLDERS / "unlabelled_test")
    assert "test.csv lacks the label 'label' of train.csv" in warned
    assert counts(heard(sanlib.load, FOLDERS / "unlabelled_test", links="train.csv")[0]) == [36]


@pytest.mark.parametrize(
    "content, part",
    [
        ("a,b\nAda,Cal\nBex,Dov\nAda,Dov\n", "links"),
        ("a,b\nAda,x\nBex,y\nCal,x\n", "attributes"),
        ("a,b\n1,2\n" * 4, ""),
    ],
)
def test_a_file_that_was_not_read(tmp_path, content, part):
    (tmp_path / "friends.csv").write_bytes((CASES / "friends.csv").read_bytes())
    (tmp_path / "staff.csv").write_text(content)
    data, warned = heard(sanlib.load, tmp_path)
    assert "Not read: staff.csv" in data.report
    assert (f"looks like {part} of these users" in warned) if part else not warned
    quiet(sanlib.load, tmp_path, links="friends.csv", attributes=[])


@pytest.mark.parametrize("header, is_told", [("source,target", True), ("thread,day", False)])
def test_small_numbers_in_an_unread_file_are_ids_by_chance(tmp_path, header, is_told):
    (tmp_path / "links.csv").write_text("source,target\n1,2\n2,3\n3,4\n")
    (tmp_path / "other.csv").write_text(f"{header}\n1,3\n2,4\n1,4\n")
    assert ("other.csv was not read" in heard(sanlib.load, tmp_path)[1]) == is_told


def test_a_header_in_a_comment():
    san = quiet(sanlib.load, FOLDERS / "commented_header")[0]
    assert (san.n_users, list(san.attribute_types)) == (24, ["club", "club"])


def test_a_matrix_under_numbered_names():
    san = heard(sanlib.read, FOLDERS / "matrix_header" / "matrix.csv")[0][0]
    assert (san.n_users, len(san.links[0])) == (24, 44)


def test_the_keys_of_a_multigraph_are_no_weights():
    graph = nx.from_pandas_edgelist(frame_of("multigraph_keys", "contacts.csv"), create_using=nx.MultiGraph)
    for edges in graph.edges, graph.edges(keys=True), graph.edges(keys=True, data=True), graph.edges():
        assert len(quiet(sanlib.SAN.from_links, edges).links[0]) == 44
    san, warned = heard(sanlib.SAN.from_links, list(graph.edges))
    assert len(san.links[0]) == 44
    assert "keys of a multigraph" in warned


def test_an_array_of_labels():
    edges = np.loadtxt(FOLDERS / "label_array" / "edges.txt", int)
    y = np.loadtxt(FOLDERS / "label_array" / "y.txt", int)
    matrix = sp.coo_array((np.ones(len(edges)), edges.T), (24, 24))
    expected = {(str(user), str(label)) for user, label in enumerate(y)}
    for links in matrix, edges:
        for labels in y, list(y), pd.Series(y), np.eye(3)[y], sp.csr_array(np.eye(3)[y]), y.astype(str):
            san = quiet(sanlib.read, links, labels)[0]
            assert {(str(user), str(label)) for user, label in attribute_set(san)} == expected

    with pytest.raises(ValueError, match="24 users, and there are 5 labels"):
        sanlib.read(matrix, y[:5])
    with pytest.raises(ValueError, match="for 0 to 23, and the user '24' is none of them"):
        sanlib.read(edges + 1, y)


def test_several_files_of_attributes_are_all_read(tmp_path):
    (tmp_path / "a.csv").write_text("user,team\nAda,red\nBex,red\n")
    (tmp_path / "b.csv").write_text("user,city\nCal,Rome\nDov,Rome\n")
    data = quiet(sanlib.read, CASES / "friends.csv", [tmp_path / "a.csv", tmp_path / "b.csv"])
    assert list(data[0].attribute_labels) == ["team: red", "city: Rome"]
    assert list(data.checksums) == ["friends.csv", "a.csv", "b.csv"]

    flags = ["--attributes", str(tmp_path / "a.csv"), "--attributes", str(tmp_path / "b.csv"), "--method", "aa"]
    out = tmp_path / "out.csv"
    assert not cli.main(["predict", "attributes", "--data", str(CASES / "friends.csv"), *flags, "--out", str(out)])
    assert set(pd.read_csv(out)["type"]) == {"team", "city"}


# The record


def test_a_warning_comes_once_and_at_the_users_line():
    with pytest.warns(ReadingWarning) as caught:
        data = sanlib.load(FOLDERS / "file_per_period")
    assert [warning.filename for warning in caught] == [__file__]
    assert f"Warning: {caught[0].message}" in data.report


def test_a_refusal_brings_the_doubts_that_came_before_it():
    with pytest.raises(ValueError, match="cuts need links with a time") as refusal:
        sanlib.read(CASES / "labelled_pairs.csv", cuts=[2020])
    assert "dropped" in refusal.value.__notes__[0]


def test_the_sample_gets_no_warning():
    quiet(sanlib.load, SAMPLE)


@pytest.mark.parametrize("name", ["gplus", "collegemsg", "heart-citeseer", "cora"])
def test_published_data_gets_no_warning(real, name):
    real("benchmarks" if name == "cora" else name)
    quiet(sanlib.load, name)


def test_affiliations_with_commas_are_no_lists(real):
    assert "separator" not in heard(sanlib.load, real("vis"))[1]


# Meaningless names

KNOWN_LINKS = [
    *(FOLDERS / name for name in ("zero_rows/dyads.csv", "period_column/links.csv", "unlabelled_test/train.csv")),
    *(CASES / f"{name}.csv" for name in ("friends", "connected_on", "date_and_time", "labelled_pairs", "survey")),
    *(CASES / f"{name}.csv" for name in ("mail_cc", "mail_to_list", "friends_in_a_cell", "papers", "gephi_edges")),
    SAMPLE / "links.csv",
]


def renamed(path, folder, seed):
    """A copy in which some columns, or all, have meaningless names. Also returns the old name of each new one."""
    rng = random.Random(f"{path.name} {seed}")
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    chosen = [name for name in frame if seed == 0 or rng.random() < 0.5]
    words = {name: "z" + "".join(rng.choices(string.ascii_lowercase, k=5)) for name in chosen}
    frame.rename(columns=words).to_csv(folder / path.name, index=False)
    return folder / path.name, {word: name for name, word in words.items()}


def content(data, old_names):
    """The links of each snapshot, and the users' attributes with the old names of their types."""

    def with_old_name(label):
        return re.sub(r"^z[a-z]{5}", lambda word: old_names.get(word[0], word[0]), label)

    return [(link_set(san), {(user, with_old_name(label)) for user, label in attribute_set(san)}) for san in data]


def check_same_or_told(known, read_renamed, old_names):
    try:
        data, warned = heard(read_renamed)
    except ValueError:
        return
    assert warned or content(data, old_names) == content(known, {})


@pytest.mark.parametrize("path", KNOWN_LINKS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_links_under_meaningless_names_read_the_same_or_tell(path, tmp_path):
    known, _ = heard(sanlib.read, path)
    for seed in range(8):
        copy, old_names = renamed(path, tmp_path, seed)
        check_same_or_told(known, lambda copy=copy: sanlib.read(copy), old_names)


@pytest.mark.parametrize("columns", [None, ["user", "type", "attribute"], ["user", "type", "attribute", "year"]])
def test_profiles_under_meaningless_names_read_the_same_or_tell(columns, tmp_path):
    profiles = pd.read_csv(SAMPLE / "profiles.csv", dtype=str)
    if columns:
        profiles = profiles.rename(columns={profiles.columns[0]: "user"})
        profiles = profiles.melt("user", var_name="type", value_name="attribute").dropna()
        profiles = profiles.assign(year=2022 + np.arange(len(profiles)) % 3)[columns]
    (tmp_path / "known").mkdir()
    path = tmp_path / "known" / "profiles.csv"
    profiles.to_csv(path, index=False)

    known, _ = heard(sanlib.read, SAMPLE / "links.csv", path)
    for seed in range(8):
        copy, old_names = renamed(path, tmp_path, seed)
        check_same_or_told(known, lambda copy=copy: sanlib.read(SAMPLE / "links.csv", copy), old_names)


# Messages that name the cause


def test_new_links_of_newcomers_are_named_as_the_cause():
    earlier = [("ann", "bo"), ("bo", "cy")]
    snapshots = sanlib.SAN.from_links(earlier), sanlib.SAN.from_links([*earlier, ("cy", "di")])
    with pytest.raises(Unsupported, match="has a newcomer at one end"):
        sanlib.RandomWalk().tune(*snapshots)


def test_one_timed_link_is_too_little_for_a_backtest(tmp_path, capsys):
    (tmp_path / "links.csv").write_text("source,target,year\nann,bo,2020\n")
    cli.main(["predict", "--data", str(tmp_path / "links.csv"), "--out", str(tmp_path / "out.csv")])
    printed = "".join(capsys.readouterr())
    assert "too little" in printed
    assert "needs links with times" not in printed
