"""Small invented files, in the forms that real tools and publishers write, and others of the same kinds."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import tarfile
import warnings
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from helpers import attribute_set, link_set

import sanlib
from sanlib import cli

CASES = Path(__file__).parent / "cases"
FRIENDS = CASES / "friends.csv"
KARATE = nx.relabel_nodes(nx.Graph(nx.karate_club_graph().edges), str)


def read(*sources, **options):
    """The snapshots, and the text of the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = sanlib.read(*(CASES / source if isinstance(source, str) else source for source in sources), **options)
    return data, " ".join(str(warning.message) for warning in caught)


def links(san):
    """The links as one text, such as "Ada-Bex Bex-Cal"."""
    return " ".join(sorted("-".join(sorted(map(str, pair))) for pair in link_set(san)))


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


CHAIN = "Ada-Bex Bex-Cal Cal-Dov"
NUMBERED = "0-1 1-2 2-3"
NETWORKS = {  # users, links, snapshots, and the option that a warning names
    "apoc.graphml": (2, "Ada-Bex", 1, "names='id'"),
    "arcs_and_edges.net": (4, CHAIN, 1, "directed="),
    "contacts_t_i_j.dat": (4, "501-502 501-504 502-503 503-504", 3, "link_columns="),
    "cytoscape.sif": (5, "Ada-Bex Ada-Cal Ada-Dov Bex-Eli", 1, ""),
    "datetime.gexf": (4, NUMBERED, 3, ""),
    "duplicate_edge.gml": (3, "Ada-Bex Bex-Cal", 1, ""),
    "edgeslist.net": (4, "Ada-Bex Ada-Cal Cal-Dov", 1, ""),
    "friends.adjlist": (5, "Ada-Bex Ada-Cal Ada-Dov Bex-Cal Cal-Eli", 1, ""),
    "gephi09.gexf": (4, NUMBERED, 1, ""),
    "gephi_edges.csv": (4, "1-2 2-3 3-4", 3, ""),
    "labelled_pairs.csv": (5, "Ada-Bex Bex-Cal", 1, "link_columns={'sign': ''}"),
    "labels.gexf": (4, NUMBERED, 1, ""),
    "matrix_float.net": (4, CHAIN, 1, ""),
    "matrix_named.csv": (4, "Ada-Bex Ada-Cal Bex-Cal Cal-Dov", 1, ""),
    "mixed.gexf": (4, NUMBERED, 1, "directed="),
    "neo4j_rel.csv": (4, "1-2 2-3 3-4", 3, ""),
    "nested.graphml": (3, "Ada-Bex Ada-Cal", 1, ""),
    "networkx.edgelist": (4, CHAIN, 1, ""),
    "node_link.json": (3, "Ada-Bex Bex-Cal", 1, ""),
    "open_spell.gexf": (2, "Ada-Bex", 1, ""),
    "out.space_then_tabs": (4, "1-2 1-4 2-3 3-4", 3, "delimiter="),
    "partial.net": (3, "2-3 2-a", 1, ""),
    "pattern.mtx": (5, "1-2 2-3 3-4", 1, ""),
    "school.mat": (4, NUMBERED, 1, ""),
    "signed.csv": (4, "11-12 11-14 13-14", 3, "link_columns="),
    "snapshot_index.txt": (4, "1-2 1-3 1-4 2-3 3-4", 3, "link_columns={'weight': 3}"),
    "spells.gexf": (4, NUMBERED, 3, ""),
    "start.gexf": (4, NUMBERED, 3, ""),
    "timed.net": (4, CHAIN, 3, ""),
    "timestamp13.gexf": (4, NUMBERED, 3, ""),
    "weighted.mtx": (6, "1-2 2-3 3-4", 1, ""),
    "yyyymmdd.txt": (4, "1-2 1-4 2-3 3-4", 3, ""),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_each_case_gives_its_network(name):
    users, expected_links, snapshots, option = NETWORKS[name]
    data, warned = read(name)
    assert data[-1].n_users == users
    assert links(data[-1]) == expected_links
    assert len(data) == snapshots
    assert option in warned
    assert bool(option) == bool(warned)


@pytest.mark.parametrize("name", [name for name in NETWORKS if not name.endswith((".sif", ".mat"))])
def test_the_content_tells_the_format_whatever_the_name_and_encoding(name, file):
    content = (CASES / name).read_text().replace("\n", "\r\n").encode("utf-16")
    assert links(read(file("data.txt", content))[0][-1]) == NETWORKS[name][1]


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("value_weight.gml", [5, 2]),
        ("duplicate_edge.gml", [5, 2]),
        ("networkx.edgelist", [1, 2, 3]),
        ("matrix_float.net", [1, 0.5, 2]),
        ("weighted.mtx", [0.5, 1.5, 2]),
        ("yyyymmdd.txt", [1, 1, 1, 1]),
    ],
)
def test_each_case_gives_its_weights(name, weights):
    assert read(name)[0][-1].to_pandas()[0]["weight"].tolist() == weights


@pytest.mark.parametrize(
    ("sources", "options", "expected", "warning"),
    [
        ((FRIENDS, "r_na.csv"), {}, "Ada city: Oslo|Bex team: red|Cal city: Lima|Cal team: blue", "missing=[]"),
        (
            (FRIENDS, "r_na.csv"),
            {"missing": [], "ignore": "team"},
            "Ada city: Oslo|Bex city: NA|Cal city: Lima|Dov city: NA",
            "",
        ),
        ((FRIENDS, "r_na.csv"), {"missing": ["oslo"], "ignore": [4]}, "Cal city: Lima", "missing=[]"),
        (
            (FRIENDS, "r_na_age.csv"),
            {"bins": {"age": [40]}, "missing": "NA"},
            "Ada age: under 40|Cal age: 40 or more|Dov age: 40 or more",
            "",
        ),
        ((FRIENDS, "zero_missing.csv"), {"missing": ["0"]}, "Ada dorm: 12|Cal dorm: 14|Cal second_major: 31", ""),
        (
            (FRIENDS, "zero_missing.csv"),
            {"missing": {"Dorm": 0}, "ignore": ["second_major"]},
            "Ada dorm: 12|Cal dorm: 14",
            "",
        ),
        (
            (FRIENDS, "zero_missing.csv"),
            {"ignore": ["second_major"]},
            "Ada dorm: 12|Bex dorm: 0|Cal dorm: 14|Dov dorm: 0",
            "missing=['0']",
        ),
        ((FRIENDS, "onehot.csv"), {}, "Ada chess|Bex golf|Cal jazz|Dov chess", "layout='wide'"),
        ((FRIENDS, "onehot.csv"), {"layout": "binary"}, "Ada chess|Bex golf|Cal jazz|Dov chess", ""),
        (
            (FRIENDS, "onehot.csv"),
            {"layout": "wide", "ignore": ["chess", "jazz"]},
            "Ada golf: 0|Bex golf: 1|Cal golf: 0|Dov golf: 0",
            "",
        ),
        (
            (FRIENDS, "meta_nh.txt"),
            {"ignore": [2], "missing": ["Unknown"]},
            "Ada column 3: F|Bex column 3: M|Cal column 3: F",
            "",
        ),
        (("gephi_edges.csv", "gephi_nodes.csv"), {}, "1 team: red|2 team: blue|3 team: red|4 team: blue", "ignore=[]"),
        (
            ("gephi_edges.csv", "gephi_nodes.csv"),
            {"names": "label"},
            "Ada team: red|Bex team: blue|Cal team: red|Dov team: blue",
            "",
        ),
        (("dynamic_nodes.gexf",), {}, "Ada city: Oslo|Bex city: Oslo", ""),
        (("liststring.gexf",), {}, "Ada hobby: chess|Ada hobby: golf|Bex hobby: golf|Bex hobby: jazz", ""),
        (("pajek_colours.net",), {}, "", ""),
        (("yed.graphml",), {}, "", ""),
        (("forall.graphml",), {}, "a team: red|b team: blue", ""),
        ((FRIENDS, "twomode.net"), {}, "Ada Cal|Ada Dov|Bex Cal", ""),
        (("yyyymmdd.txt", "out.clubs_bipartite"), {}, "1 1|1 2|2 1|3 1|3 2", ""),
        (("pattern.mtx", "user_item.csv"), {}, "1 item_id: 1|1 item_id: 2|2 item_id: 1|3 item_id: 1|3 item_id: 2", ""),
        (("yyyymmdd.txt", "rect.mtx"), {}, "1 2|2 4|3 1", ""),
    ],
)
def test_each_case_gives_its_attributes(sources, options, expected, warning):
    data, warned = read(*sources, **options)
    assert "|".join(sorted(" ".join(link) for link in attribute_set(data[-1]))) == expected
    assert warning in warned and bool(warning) == bool(warned)


def test_each_no_in_a_table_of_yes_and_no_is_a_negative_link():
    assert read(FRIENDS, "onehot.csv")[0][0].negative.nnz == 8


def test_a_category_that_is_coded_0_and_1_is_no_yes_and_no(file):
    san = read(FRIENDS, file("p.csv", "user,gender,smokes,city\nAda,0,True,Rome\nBex,1,False,Rome\n"))[0][0]
    assert list(san.attribute_labels) == ["gender: 0", "smokes", "city: Rome", "gender: 1"]
    assert attribute_set(san, "negative") == {("Bex", "smokes")}


def test_a_label_that_repeats_is_a_class_and_a_user_called_na_is_a_user(file):
    san = read(file("l.csv", "source,target\nNA,null\n"), file("p.csv", "id,label,job\nNA,x,n/a\nnull,x,NULL\n"))[0][0]
    assert attribute_set(san) == {("NA", "label: x"), ("null", "label: x")}


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        (["out.clubs_bipartite"], {}, "two kinds of node.*give it as attributes"),
        (["user_item.csv"], {}, "two kinds of node.*give it as attributes"),
        (["twomode.net"], {}, "two kinds of node.*give it as attributes"),
        (["rect.mtx"], {}, "not square"),
        (["two_graphs.graphml"], {}, "2 graphs"),
        ([FRIENDS, "formulas.xlsx"], {}, "cell B3: the formula has no stored value"),
        ([FRIENDS, "r_na.csv"], {"ignore": ["citty"]}, "ignore names 'citty'.*'city'"),
        ([FRIENDS, "r_na.csv"], {"missing": {"citty": ["x"]}}, "missing names 'citty'"),
        (["labels.gexf"], {"names": "title"}, "names='title' is no node key"),
        (["gephi_edges.csv", "gephi_nodes.csv"], {"names": "team"}, "2 users have '(red|blue)' as their team"),
        (["school.mat", "gephi_nodes.csv"], {}, "'4' has no row in the matrix"),
    ],
)
def test_a_case_that_cannot_be_read_so_is_refused_with_its_cause(sources, options, message):
    with pytest.raises(ValueError, match=message):
        read(*sources, **options)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("contacts_t_i_j.dat", {"link_columns": {"source": 1, "target": 2}}, "20-501 40-501 40-502 501-80 503-60"),
        ("out.space_then_tabs", {"delimiter": "tab"}, "1-1 2 1-1 4 1-2 3 1-3 4"),
        ("out.clubs_bipartite", {"link_columns": {"source": 1, "target": 2}}, "1-2 1-3 2-3"),
        ("user_item.csv", {"link_columns": {"source": 1, "target": 2}}, "1-2 1-3 2-3"),
        ("labelled_pairs.csv", {"link_columns": {"sign": ""}}, "Ada-Bex Ada-Dov Bex-Cal Cal-Eli"),
        ("labelled_pairs.csv", {"ignore": ["label"]}, "Ada-Bex Ada-Dov Bex-Cal Cal-Eli"),
        ("igraph_names.graphml", {"names": "id", "missing": []}, "n0-n1 n1-n2 n2-n3"),
        ("rect.mtx", {"format": "table"}, "1-2 1-3 2-4 3-5"),
        ("cytoscape.sif", {"link_columns": {"source": 1, "target": 2}}, "Ada-pp Eli-pp"),
        ("snapshot_index.txt", {"link_columns": {"weight": 3}}, "1-3 1-4 3-4"),
        ("signed.csv", {"link_columns": {"time": 4}}, "11-12 11-14 12-13 13-14"),
        ("mixed.gexf", {"directed": "mutual"}, "0-1 2-3"),
        ("arcs_and_edges.net", {"directed": "mutual"}, "Bex-Cal Cal-Dov"),
        ("yed.graphml", {"names": "label"}, "Ann-Bo"),
    ],
)
def test_an_option_overrules_each_guess(name, options, expected):
    data, warned = read(name, **options)
    assert (links(data[-1]), warned) == (expected, "")


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("contacts_t_i_j.dat", "20", "n/a"),
        ("labelled_pairs.csv", "Bex,1", "Bex,NaN"),
        ("signed.csv", "1300000000", "soon"),
    ],
)
def test_one_spoilt_cell_is_an_error_and_turns_no_guess(name, old, new, file):
    with pytest.raises(ValueError, match=rf"{name}, line \d: .*{new.split(',')[-1]}"):
        read(file(name, (CASES / name).read_text().replace(old, new)))


@pytest.mark.parametrize(
    ("profiles", "warning"),
    [
        ("user,age\nAda,30\nTotal,30\n", "'Total' has no links"),
        ("user,golf\nAda,1\nBex,0\nCal,often\n", "'0' is an attribute in 'golf'"),
        ("user,sex\nAda,F\nBex,Unknown\n", "set missing=['Unknown']"),
        ("user,type,attribute\nAda,job,NA\n", "missing=['NA'] would drop"),
        ("user,age\nAda,1\n7,2\n7.0,3\n", "'7' and '7.0' are kept apart"),
    ],
)
def test_what_is_doubtful_is_kept_with_a_warning(profiles, warning, file):
    assert warning in read(FRIENDS, file("p.csv", profiles))[1]


@pytest.mark.parametrize(("name", "encoding"), [("话还肝寂", "gbk"), ("갭빙잣", "cp949"), ("Ольга", "cp1251")])
def test_other_scripts_are_not_taken_for_a_western_code_page(name, encoding, file):
    with pytest.raises(ValueError, match="line 2.*option encoding"):
        read(file("l.csv", f"source,target\n{name},bo\n".encode(encoding)))


def test_an_empty_column_name_turns_off_times_or_weights():
    assert len(read("start.gexf", link_columns={"time": ""})[0]) == 1
    assert read("value_weight.gml", link_columns={"weight": ""})[0][0].social.max() == 1


def test_an_empty_ignore_keeps_gephis_labels():
    assert read("gephi_edges.csv", "gephi_nodes.csv", ignore=[])[0][-1].n_attributes == 6


def test_snapshots_whose_ids_only_count_are_matched_by_name():
    earlier, later = read([CASES / "igraph_names.graphml", CASES / "igraph_names_later.graphml"])[0]
    assert links(earlier) == CHAIN
    assert links(later) == "Ada-Bex Ada-Dov Bex-Cal"


def test_an_id_with_two_labels_warns_unless_users_go_by_label(file):
    moved = (CASES / "labels.gexf").read_text().replace("Ada", "Eve")
    files = [CASES / "labels.gexf", file("later.gexf", moved)]
    assert "'0' is 'Ada' in one and 'Eve' in another" in read(files)[1]

    data, warned = read(files, names="label")
    assert links(data[0]) == CHAIN
    assert warned == ""
    assert "named by 'label'" in data.report


def test_a_snapshot_has_no_attribute_that_starts_later(file):
    text = (CASES / "dynamic_nodes.gexf").read_text().replace('target="Bex" start="2020"', 'target="Bex" start="2019"')
    data = read(file("g.gexf", text), cuts=[2019, 2020])[0]
    assert [san.positive.nnz for san in data] == [1, 2]


@pytest.mark.parametrize(
    ("arguments", "toml"),
    [
        (["--missing", "0", "--ignore", "shoe", "--names", "who"], None),
        (["-o", "missing", '{"dorm": ["0"]}', "-o", "ignore", "shoe", "-o", "names", "who"], None),
        ([], 'missing = ["0"]\nignore = ["shoe"]\nnames = "who"'),
    ],
    ids=["flags", "-o", "toml"],
)
def test_options_can_come_from_the_command_line_or_the_toml_file(arguments, toml, tmp_path, file):
    file("links.csv", "source,target\n1,2\n2,3\n")
    file("profiles.csv", "id,who,dorm,shoe\n1,Ada,0,a\n2,Bex,7,a\n3,Cal,0,a\n")
    if toml:
        file("sanlib.toml", toml)

    out = tmp_path / "out" / "found.csv"
    command = ["predict", "attributes", "--data", str(tmp_path), "--method", "aa", "--force", "--out", str(out)]
    assert cli.main([*command, *arguments]) == 0
    assert pd.read_csv(out).iloc[:, :3].values.tolist() == [["Ada", 7, "dorm"], ["Cal", 7, "dorm"]]


def zipped(content, *names):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize("name", ["friends.csv", "cytoscape.sif", "labels.gexf", "school.mat"])
def test_a_packed_file_reads_as_the_plain_one_unless_it_is_cut_short(name, file):
    content = (CASES / name).read_bytes()
    packed = {
        f"{name}.gz": gzip.compress(content),
        f"{name}.bz2": bz2.compress(content),
        f"{name}.xz": lzma.compress(content),
        "a.zip": zipped(content, f"in/{name}", "__MACOSX/._x"),
    }
    for title, data in packed.items():
        assert read(file(title, data))[0][-1].fingerprint == read(name)[0][-1].fingerprint
        with pytest.raises(ValueError, match=f"{title} is a damaged or truncated"):
            read(file(title, data[: len(data) // 2]))


MATRIX = nx.to_numpy_array(KARATE, nodelist=list(map(str, range(34))))
WRITERS = {
    "a.adjlist": lambda path: nx.write_adjlist(KARATE, path),
    "adjacency.txt": lambda path: nx.write_adjlist(KARATE, path),
    "a.edgelist": lambda path: nx.write_edgelist(KARATE, path),
    "commas.csv": lambda path: nx.write_edgelist(KARATE, path, delimiter=","),
    "a.json": lambda path: path.write_text(json.dumps(nx.node_link_data(KARATE, edges="links"))),
    "a.gexf": lambda path: nx.write_gexf(KARATE, path),
    "a.xml": lambda path: nx.write_graphml(KARATE, path),
    "a.npy": lambda path: np.save(path, MATRIX),
    "pairs.npy": lambda path: np.save(path, np.argwhere(MATRIX)),
    "dense.npz": lambda path: np.savez(path, adj=MATRIX, year=np.arange(34) % 3),
    "sparse.npz": lambda path: sp.save_npz(path, sp.csr_array(MATRIX)),
    "a.mat": lambda path: scipy.io.savemat(path, {"Problem": {"A": sp.csc_array(MATRIX)}}, do_compression=True),
    "dense.mtx": lambda path: scipy.io.mmwrite(path, MATRIX),
    "sparse.mtx": lambda path: scipy.io.mmwrite(path, sp.coo_array(MATRIX.astype(int))),
    "plain.txt": lambda path: np.savetxt(path, MATRIX),
    "numbered.csv": lambda path: pd.DataFrame(MATRIX).to_csv(path),
    "named.csv": lambda path: nx.to_pandas_adjacency(KARATE).rename_axis("name").to_csv(path),
    "named.xlsx": lambda path: nx.to_pandas_adjacency(KARATE).to_excel(path),
    "r.txt": lambda path: nx.to_pandas_adjacency(KARATE).to_csv(path, sep=" ", index_label=False),
    "tij.txt": lambda path: path.write_text("".join(f"{t // 9} {u} {v}\n" for t, (u, v) in enumerate(KARATE.edges))),
    "tij.csv": lambda path: path.write_text(
        "t,i,j\n" + "".join(f"{20 * t},{u},{v}\n" for t, (u, v) in enumerate(KARATE.edges))
    ),
    "relations.txt": lambda path: path.write_text("".join(f"{u} knows {v}\n" for u, v in KARATE.edges)),
    "ratings.csv": lambda path: path.write_text(
        "source,target,rating\n0,33,-3\n" + "".join(f"{u},{v},2\n" for u, v in KARATE.edges)
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_what_other_libraries_write_gives_the_same_network(name, tmp_path):
    WRITERS[name](tmp_path / name)
    first_user = 1 if name.endswith(".mtx") else 0
    expected = {frozenset(str(int(user) + first_user) for user in edge) for edge in KARATE.edges}
    assert link_set(read(tmp_path / name)[0][-1]) == expected

    if name != "a.xml":  # in a folder, that suffix is not taken for data
        with warnings.catch_warnings(action="ignore"):
            assert sanlib.load(tmp_path)[-1].n_users == 34


def test_arrays_and_frames_in_memory_give_the_same_network():
    expected = {frozenset(map(int, edge)) for edge in KARATE.edges}
    for given in MATRIX, np.argwhere(MATRIX), pd.DataFrame(MATRIX):
        assert link_set(read(given)[0][0]) == expected
    assert link_set(read(nx.to_pandas_adjacency(KARATE))[0][0]) == set(map(frozenset, KARATE.edges))


def test_pairs_in_two_rows_are_refused_with_the_advice_to_transpose():
    with pytest.raises(ValueError, match="not square.*transpose"):
        read(np.argwhere(MATRIX).T)


def test_d3_links_go_by_position(file):
    content = {
        "nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],
        "links": [{"source": 0, "target": 2, "value": 4}],
    }
    san = read(file("d3.json", json.dumps(content)))[0][0]
    assert (links(san), san.n_users, san.social.max()) == ("a-c", 3, 4)


def tarred():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.add(FRIENDS, "friends.csv")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('digraph G {\n "a" -> "b";\n}', "Graphviz"),
        ("DL n=3\nformat=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("nodedef>name VARCHAR\na\nedgedef>node1,node2\na,a\n", "GDF"),
        ("c a remark\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ('<?xml version="1.0"?><graph label="x"/>', "neither GraphML nor GEXF"),
        ('{"elements": {"nodes": []}}', "no node-link graph"),
        ('{"source": "a", "target": "b"}\n{"source": "b", "target": "c"}\n', "JSON Lines"),
        (pickle.dumps(KARATE), "Python pickle"),
        (b"PAR1\x15\x04\x15\xc8\x01", "Parquet"),
        (gzip.compress(b"X\n\0\0\0\x03\0\x04"), "R data"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (tarred(), "archive of several files"),
        (zipped(b"a,b", "a.csv", "b.csv"), "archive of several files"),
        (bytes(range(256)) * 9, "binary file"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 26 else "",
)
def test_other_formats_are_refused_by_their_name(content, message, file):
    with pytest.raises(ValueError, match=f"data.txt.*{message}") as error:
        read(file("data.txt", content))
    assert not any(word in str(error.value) for word in ("quotation", "encoding"))


@pytest.mark.parametrize(
    ("name", "encoding", "shown"),
    [
        ("José\u00a0– Lima", "cp1252", "José\u00a0– Lima"),
        ("CAFÉ\u00a0Z", "cp1252", "CAFÉ\u00a0Z"),
        ("Zoë", "cp1252", "Zoë"),
        ("Dvořák", "cp1250", "Dvoøák"),
        ("René", "mac_roman", "RenŽ"),
        ("Zoë", "utf-16-le", "Zoë"),
    ],
)
def test_a_guessed_encoding_warns_with_a_name_as_read(name, encoding, shown, file):
    path = file("l.csv", f"source,target\n{name},bo\n".encode(encoding))
    data, warned = read(path)
    assert (data[0].users[0], f"'{shown}'" in warned, "set encoding" in warned) == (shown, True, True)
    data, warned = read(path, encoding=encoding)
    assert (data[0].users[0], warned) == (name, "")


@pytest.mark.parametrize("name", ["José\u00a0– Lima", "頖", "Team頖 王", "Quốc", "IFNλ", "Lukáš", "Anna’s", "voilà"])
def test_real_utf8_is_left_alone(name, file):
    data, warned = read(file("l.csv", f"source,target\n{name},bo\n"))
    assert (data[0].users[0], warned) == (name, "")


def test_a_formula_with_a_stored_empty_text_is_a_blank(tmp_path, file):
    book = openpyxl.Workbook()
    for row in ["user", "school"], ["Ada", "Yale"], ["Bex", '=""']:
        book.active.append(row)
    stream = io.BytesIO()
    book.save(stream)
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(tmp_path / "p.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'<c r="B3">', b'<c r="B3" t="str">'))
    assert attribute_set(read(FRIENDS, tmp_path / "p.xlsx")[0][0]) == {("Ada", "school: Yale")}


def test_files_of_other_kinds_beside_a_table_change_nothing(tmp_path, file):
    file("links.csv", FRIENDS.read_text())
    np.save(tmp_path / "network.npy", MATRIX)
    file("metadata.txt", "Collected in the spring of 2020.\nAsk before use\n")
    with pytest.warns(UserWarning, match="without attributes.*metadata.txt"):
        assert links(sanlib.load(tmp_path)[0]) == CHAIN


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "options", "users", "linked", "counts", "attributes"),
    [
        ("workplace", {}, 232, 217, [None, None, 4274], 12),
        ("collegemsg", {}, 1899, 1899, [None, None, 13_838], 0),
        ("email-eu", {}, 986, 986, [None, None, 16_064], 0),
        ("bitcoin-otc", {"link_columns": {"time": 4}}, 5881, 5881, [None, None, 21_492], 0),
        ("digg", {}, 30_398, None, [None, None, 85_155], 0),
        ("caltech", {"missing": ["0"]}, 769, 769, [16_656], None),
        ("facebook100/Reed98.mat", {}, 962, 962, [18_812], None),
        ("facebook100", {"links": "Amherst41.mat"}, 2235, 2235, [90_954], None),
        ("heart-citeseer", {}, 3327, None, [3870, 3870 + 227, 3870 + 227 + 455], 3703),
    ],
)
def test_real_networks_load_as_shipped(real, name, options, users, linked, counts, attributes):
    """None stands for a count that is not known from elsewhere."""
    data = sanlib.load(real(name), **options)
    san = data[-1]
    assert san.n_users == users
    assert linked in (None, (san.degrees > 0).sum())
    assert attributes in (None, san.n_attributes)
    for known, found in zip(counts, data.summary()["social_links"], strict=True):
        assert known in (None, found)
    assert "0" not in san.attributes or name == "heart-citeseer"


def test_only_positive_ratings_are_links_in_bitcoin_otc(real):
    ratings = pd.read_csv(next(real("bitcoin-otc").iterdir()), header=None, dtype={0: str, 1: str})
    with pytest.warns(UserWarning, match=f"dropped {(ratings[2] < 0).sum():,} of"):
        san = sanlib.load(real("bitcoin-otc"))[-1]
    assert (san.n_users, link_set(san)) == (5881, set(map(frozenset, ratings[ratings[2] > 0][[0, 1]].values)))


GEXF = '<gexf><graph><nodes><node id="c" start="2005"/></nodes><edges>{}</edges></graph></gexf>'
SPOKES = "".join(f"0 {user} {1 + user // 9}\n" for user in range(1, 25)) + "1 2 3\n"


@pytest.mark.parametrize(
    ("name", "content", "options", "expected", "snapshots"),
    [
        ("a.txt", "20 1 2\n40 1 2\n60 3 4\n80 1 3\n", {}, "1-2 1-3 3-4", 3),
        ("a.txt", "28840 574 1362\n28840 164 779\n28860 447 763\n", {}, "1362-574 164-779 447-763", 2),
        ("a.txt", "0 1 3\n0 2 1\n0 3 2\n4 5 1\n", {}, "0-1 0-2 0-3 4-5", 1),
        ("a.csv", "i,j,t\n1,2,20\n2,3,40\n", {}, "1-2 2-3", 2),
        ("a.csv", ":START_ID(P),:END_ID(P),:TYPE\n1,2,KNOWS\n", {}, "1-2", 1),
        ("a.csv", "paper_id,cited_paper_id\n1,2\n2,3\n", {}, "1-2 2-3", 1),
        ("a.csv", "source,target,rating\na,b,5\nb,c,0\n", {}, "a-b", 1),
        ("a.csv", "source,target,is_friend\na,b,t\nb,c,f\n", {}, "a-b", 1),
        ("a.txt", "1 1 0 0\n1 1 1 0\n0 1 1 0\n0 0 0 1\n", {}, "0-1 1-2", 1),
        ("a.adjlist", "Ann Lee\tBo Chen\nBo Chen\n", {}, "Ann Lee-Bo Chen", 1),
        ("a.adjlist", 'user:friends\n"a":"b":"c"\n', {"delimiter": ":", "header": True}, "a-b a-c", 1),
        ("a.sif", "source\tinteraction\ttarget\na\tpp\tb\n", {}, "a-b", 1),
        ("a.txt", "Ann Lee\tBo\t{'weight': 0}\nBo\tCy\t{}\n", {}, "Bo-Cy", 1),
        (
            "a.json",
            '{"nodes": [{"key": "2"}, {"key": "0"}, {"key": "1"}], "edges": [{"source": "0", "target": "2"}]}',
            {},
            "0-2",
            1,
        ),
        ("a.gml", 'graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 start "home" ] ]', {}, "1-2", 1),
        (
            "a.gexf",
            GEXF.format('<edge source="a" target="b" start="2001"/><edge source="b" target="c"/>'),
            {"cuts": [2004]},
            "a-b",
            1,
        ),
    ],
)
def test_variants_of_the_formats_give_their_links(name, content, options, expected, snapshots, file):
    data = read(file(name, content), **options)[0]
    assert (links(data[-1]), len(data)) == (expected, snapshots)


def test_small_rising_numbers_are_weights_with_a_warning(file):
    data, warned = read(file("sorted.txt", SPOKES))
    assert len(data) == 1
    assert data[0].social.max() == 3
    assert "link_columns={'time': 3}" in warned


def test_a_start_with_two_readings_is_a_warning_and_no_error(file):
    assert "dayfirst" in read(file("a.csv", "source,target,start_date\na,b,03/04/2011\n"))[1]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('"city" "job"\n"Ada" "Oslo" "x"\n"Bex" "Oslo" "Nat"\n', ["city: Oslo", "job: x", "job: Nat"]),
        ("user,name,value\nAda,city,Oslo\nAda,born,Oslo\n", ["city: Oslo", "born: Oslo"]),
        ("user_id,item_id,rating,timestamp\nAda,1,5,9\nAda,2,3,9\nBex,2,5,9\n", ["item_id: 1", "item_id: 2"]),
        ("id,modularity_class\nAda,0\nBex,1\n", ["modularity_class: 0", "modularity_class: 1"]),
    ],
)
def test_variants_of_attribute_tables_give_their_attributes(content, expected, file):
    assert list(read(FRIENDS, file("p.txt", content))[0][0].attribute_labels) == expected


def test_igraphs_two_kinds_of_node_are_refused_as_links_and_read_as_attributes(tmp_path):
    graph = nx.Graph([("Ada", "chess"), ("golf", "Bex")])
    nx.set_node_attributes(graph, {node: node.islower() for node in graph}, "type")
    clubs = tmp_path / "clubs.graphml"
    nx.write_graphml(graph, clubs)

    with pytest.raises(ValueError, match="two kinds of node"):
        read(clubs)
    assert attribute_set(read(FRIENDS, clubs)[0][0]) == {("Ada", "chess"), ("Bex", "golf")}


def test_neo4js_two_kinds_of_node_are_refused_as_links(file):
    with pytest.raises(ValueError, match="two kinds of node"):
        read(file("seen.csv", ":START_ID(Person),:END_ID(Movie)\n1,2\n"))


def test_a_variable_called_edges_goes_before_a_square_one(tmp_path):
    np.savez(tmp_path / "a.npz", edges=[[0, 1], [1, 2], [2, 3]], features=np.eye(4))
    assert links(read(tmp_path / "a.npz")[0][0]) == NUMBERED


def test_missing_applies_by_type_to_facebook100s_codes(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"A": 1 - np.eye(2), "local_info": [[1, 0, 0, 0, 0, 1900, 0]] * 2})
    san = read(tmp_path / "a.mat", missing={"year": [1900], "dorm": []})[0][0]
    assert list(san.attribute_labels) == ["status: 1", "dorm: 0"]
