"""Folders, graph files, objects in memory, and the real data sets."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from helpers import attribute_set, link_set

import sanlib
from sanlib.study import dataset


def folder_of(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_text(content)
    return path


@pytest.fixture(params=["graphml", "gexf", "gml", "net", "graphml.gz"])
def graph_file(request, tmp_path):
    """A folder's only file, in which NetworkX has written two links and a user without any."""
    graph = nx.Graph([("007", "Ann Lee", {"weight": 2.5}), ("Ann Lee", "7", {"weight": 1.0})])
    graph.add_node("alone", school="Yale")
    writers = {"gexf": nx.write_gexf, "gml": nx.write_gml, "net": nx.write_pajek}
    path = tmp_path / f"network.{request.param}"
    writers.get(request.param, nx.write_graphml)(graph, path)
    return path


def test_a_graph_file_gives_links_weights_and_attributes(graph_file):
    (san,) = sanlib.load(graph_file.parent)
    assert link_set(san) == {frozenset(["007", "Ann Lee"]), frozenset(["Ann Lee", "7"])}
    assert attribute_set(san) == {("alone", "school: Yale")}
    assert san.social.max() == 2.5


def test_a_graph_file_that_is_cut_short_is_refused_by_its_name(graph_file):
    graph_file.write_bytes(graph_file.read_bytes()[:-7])
    with pytest.raises(ValueError, match=graph_file.name):
        sanlib.read(graph_file)


@pytest.mark.parametrize(("encoding", "declared"), [("utf-16", "utf-8"), ("koi8-r", "koi8-r")])
def test_xml_is_decoded_by_its_mark_or_else_its_declaration(tmp_path, encoding, declared):
    document = "".join(nx.generate_graphml(nx.Graph([("Иван", "b")])))
    (tmp_path / "g.graphml").write_text(f'<?xml version="1.0" encoding="{declared}"?>{document}', encoding)
    assert list(sanlib.read(tmp_path / "g.graphml")[0].users) == ["Иван", "b"]


def test_links_and_attributes_survive_a_trip_through_pandas_or_networkx(small):
    san = small[0]
    for again in sanlib.read(*san.to_pandas())[0], sanlib.read(san.to_networkx())[0]:
        assert link_set(again) == link_set(san)
        assert attribute_set(again) == attribute_set(san)


def test_negative_links_survive_a_trip_through_scipy_or_pandas(weighted):
    negative = np.eye(30, 12) * (weighted.positive.toarray() == 0)
    signed = weighted.replace(negative=negative, user_weights=None, attribute_weights=None)
    assert sanlib.read(*signed.to_scipy())[0].fingerprint == signed.fingerprint
    assert sanlib.read(*signed.to_pandas())[0].negative.nnz == signed.negative.nnz


def test_numbers_as_labels_come_back_as_numbers():
    (club,) = sanlib.read(nx.karate_club_graph(), mutex=["club"])
    assert club.summary()["social_links"] == 78
    assert sanlib.AdamicAdar().fit(club).recommend([0], k=1)["candidate"].tolist() == [33]


def test_tuples_as_labels_come_back_as_tuples():
    (grid,) = sanlib.read(nx.grid_2d_graph(2, 2))
    assert set(grid.users) == {(0, 0), (0, 1), (1, 0), (1, 1)}
    assert len(sanlib.AdamicAdar().fit(grid).recommend((0, 0))) == 1


def test_the_values_of_a_list_in_a_frame_stay_whole():
    wide = pd.DataFrame({"skills": [["a;b", "c"], []]}, index=["ann", "bo"])
    assert attribute_set(sanlib.read([("ann", "bo")], wide)[0]) == {("ann", "skills: a;b"), ("ann", "skills: c")}


def test_the_option_directed_applies_to_a_matrix():
    follows = sp.csr_array([[1, 1, 1], [1, 0, 0], [0, 0, 0]])
    assert [len(link_set(sanlib.read(follows, directed=rule)[0])) for rule in ("mutual", "either")] == [1, 2]


def test_a_file_for_each_snapshot_gives_real_missing_links(tmp_path):
    rows = {"2": "a,b\nb,c\n", "9": "b,c\nc,d\n", "10": "b,c\nc,d\nd,a\n"}
    folder_of(tmp_path, {f"links_{number}.csv": f"source,target\n{text}" for number, text in rows.items()})
    assert [san.name for san in sanlib.load(tmp_path)] == ["links_2", "links_9", "links_10"]
    data = dataset.prepare(tmp_path, None, 0)
    assert [[len(link_set(san)) for san in networks] for networks in (data, data.crawled)] == [[2, 3, 4], [2, 2, 3]]


def test_unrelated_files_are_not_taken_for_snapshots(tmp_path):
    folder_of(tmp_path, {"friends.csv": "source,target\na,b\n", "links_old.csv": "source,target\na,c\n"})
    with pytest.raises(ValueError, match="option links"):
        sanlib.load(tmp_path)
    (tmp_path / "sanlib.toml").write_text('links = "friends.csv"')
    assert "Not read: links_old.csv" in sanlib.load(tmp_path).report


def test_a_single_snapshot_is_split_without_a_leak(tmp_path, small):
    links = small[2].to_pandas()[0]
    pd.concat([links, links.rename(columns={"source": "target", "target": "source"})]).to_csv(tmp_path / "links.csv")
    data = dataset.prepare(tmp_path, None, 0)
    assert link_set(data[0]) < link_set(data[1]) < link_set(data[2]) == link_set(small[2])
    assert len(link_set(data[2]) - link_set(data[1])) == round(0.1 * len(links))
    assert "random split" in data.label
    assert (
        link_set(dataset.prepare(tmp_path, None, 0)[0])
        == link_set(data[0])
        != link_set(dataset.prepare(tmp_path, None, 1)[0])
    )


def test_the_authors_archive_gives_filled_and_crawled_snapshots_for_each_k(tmp_path):
    linked = "0 1 1 1 -1\n1 1 0 0\n"
    apart = "0 0 1 -1\n1 0 0\n"
    files = {f"snakdd12/predict-new-links/{month}{k}.txt": linked for month in ("JUL", "AUG", "SEP") for k in (2, 4)}
    folder_of(tmp_path, files | {name.replace("new", "missing"): linked if "JUL" in name else apart for name in files})
    data = sanlib.load(tmp_path, k=2)
    assert [san.name for san in data] == ["JUL2", "AUG2", "SEP2"]
    assert [len(link_set(san)) for san in (*data, *data.crawled)] == [1, 1, 1, 1, 0, 0]
    assert sanlib.load(tmp_path)[0].name == "JUL4"


def test_the_full_crawl_gives_mutual_links_and_a_snapshot_for_each_time(tmp_path):
    files = {
        "direct_social_structure.txt": "0 1 0\n1 0 1\n1 2 2\n2 1 3\n2 0 3\n",
        "node_attri.txt": "0 -1 0\n2 -2 3\n",
        "attri_type.txt": "-1 employer\n-2 places_lived\n",
    }
    data = sanlib.load(folder_of(tmp_path, files))
    assert [len(link_set(san)) for san in data] == [0, 1, 1, 2]
    assert attribute_set(data[3]) - attribute_set(data[2]) == {("2", "places_lived: -2")}


@pytest.mark.parametrize(
    ("name", "users", "links"),
    [("cora", 2708, 5278), ("citeseer", 3312, 4536), ("BlogCatalog", 5196, 171_743), ("Flickr", 7575, 239_738)],
)
def test_benchmarks_have_their_known_sizes(real, name, users, links):
    (san,) = sanlib.load(real("benchmarks") / name)
    assert (san.n_users, san.summary()["social_links"]) == (users, links)


def test_vis_gives_its_known_counts_and_aucs(real):
    with pytest.warns(UserWarning, match="differ only by case"):
        data = sanlib.load(real("vis"), cuts=[2017, 2020, 2023])
    assert data.summary()["social_links"].tolist() == [15_934, 19_935, 23_991]
    for model, auc in (sanlib.CommonNeighbors(), 0.7197), (sanlib.AdamicAdar(), 0.7259):
        result = sanlib.evaluate_links(model, data["2020"], data["2023"])
        assert (result.positives, result.negatives, round(result.auc, 4)) == (284, 203_306, auc)


def test_nobody_in_ego_facebook_is_given_two_genders(real):
    (san,) = sanlib.load(real("ego-facebook"), mutex=["gender"])
    assert list(san.summary().values()) == [4039, 88_234, 1406, 38_287, 0, 1]
    known = san.to_pandas()[1].query("type == 'gender'")["user"]
    assert len(known) == 3955
    for model in sanlib.AdamicAdar(), sanlib.LowRank(20), sanlib.RandomWalk():
        guessed = model.fit(san).infer(k=30).query("type == 'gender'")["user"]
        assert len(guessed) > 50
        assert pd.concat([known, guessed]).is_unique


def test_labels_keep_their_type_whatever_else_the_frame_has():
    assert list(sanlib.read([(1, 2)], [(1, "x"), (9, "x")])[0].users) == [1, 2, 9]

    with_numbers = pd.DataFrame({"source": ["1"], "target": ["2"], "n": [1], "weight": [2]})
    assert list(sanlib.read(with_numbers)[0].users) == ["1", "2"]


def test_an_empty_mapping_of_attributes_is_allowed():
    assert sanlib.read(nx.path_graph(3), {})[0].n_users == 3


def test_a_number_and_its_text_cannot_both_be_users():
    with pytest.raises(ValueError, match="same as text"):
        sanlib.read([(7, 1), ("7", 2)])


def test_a_frames_index_can_hold_the_users():
    clubs = pd.DataFrame.from_dict({0: {"club": "a"}, 2: {"club": ("a", "b")}}, orient="index")
    assert attribute_set(sanlib.read(nx.path_graph(3), clubs)[0]) == {(0, "club: a"), (2, "club: a"), (2, "club: b")}
    with pytest.raises(ValueError, match="could each be the user"):
        sanlib.read(nx.path_graph(3), pd.DataFrame({"age": [1, 2, 2], "city": list("RRS")}))


@pytest.mark.parametrize("names", [["12-2019", "01-2020"], ["q4_2019", "q1_2020"], ["dec2019", "jan2020"]])
def test_snapshot_files_go_by_year_first(tmp_path, names):
    folder_of(tmp_path, {f"links_{name}.csv": "source,target\na,b\n" for name in names})
    assert [san.name for san in sanlib.load(tmp_path)] == [f"links_{name}" for name in names]


@pytest.mark.parametrize(
    "names", [["edges-0-of-2", "edges-1-of-2"], ["links_2019", "links_2020", "attr_2020", "attr_2021"]]
)
def test_files_that_do_not_line_up_are_refused(tmp_path, names):
    with pytest.raises(ValueError, match="could hold the"):
        sanlib.load(folder_of(tmp_path, {f"{name}.csv": "source,target\na,b\n" for name in names}))


def test_pajek_vertices_without_lines_go_by_their_numbers(tmp_path):
    (tmp_path / "bare.net").write_text("*Vertices 3\n*Arcs\n*Edges\n1 2\n")
    assert list(sanlib.read(tmp_path / "bare.net")[0].users) == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('*Vertices 2\n1 "Ann"\n2 "Ann"\n*Edges\n1 2\n', "different labels"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n2 9\n', "not declared"),
    ],
)
def test_pajek_vertices_must_be_declared_and_distinct(tmp_path, content, cause):
    (tmp_path / "a.net").write_text(content)
    with pytest.raises(ValueError, match=cause):
        sanlib.read(tmp_path / "a.net")


def test_a_graphml_default_holds_for_nodes_without_a_value(tmp_path):
    graph = nx.Graph([("a", "b")], node_default={"team": "red"})
    graph.nodes["a"]["team"] = "blue"
    nx.write_graphml(graph, tmp_path / "g.graphml")
    assert attribute_set(sanlib.read(tmp_path / "g.graphml")[0]) == {("a", "team: blue"), ("b", "team: red")}
