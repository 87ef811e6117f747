"""The generator, the paper's pipeline and the download."""

import functools
import hashlib
import http.server
import threading

import networkx as nx
import pandas as pd
import pytest
from helpers import link_set

import sanlib
from sanlib import SAN
from sanlib.data import gplus, preprocessing
from sanlib.readers.paper_format import read_snapshot
from sanlib.study import summaries

GOOD = "0 1 1 1 -1\n1 2 0 0 2\n2 1 2 1 -1 -2\n"


def test_generator_is_seeded_and_grows():
    data = sanlib.synthesize(2000, seed=4)
    assert (
        data[2].fingerprint == sanlib.synthesize(2000, seed=4)[2].fingerprint != sanlib.synthesize(2000)[2].fingerprint
    )
    assert link_set(data[0]) < link_set(data[1]) < link_set(data[2])
    assert link_set(data[0]) - link_set(data.crawled[1])
    assert nx.is_connected(nx.from_scipy_sparse_array(data[0].social))
    assert data[0].summary()["mutex_links"] > 0
    assert data[0].holders.max() > 50 * data[0].holders.mean()
    shape = summaries.shape(data[0], data[2])
    assert shape["Share of new links that close a triangle"] > 0.25
    assert shape["Share of new links with a common attribute"] > 0.25


def test_pipeline_by_eye():
    follows = pd.DataFrame([("a", "b"), ("b", "a"), ("b", "c"), ("c", "b"), ("c", "b"), ("s", "a"), ("a", "a")])
    assert preprocessing.mutual_links(follows).values.tolist() == [["a", "b"], ["b", "c"]]
    profiles = pd.DataFrame({"user": list("abcaab"), "attribute": list("xxxyyy")})
    assert list(preprocessing.vocabulary(profiles)) == ["x"]
    links = [("a", "b"), ("b", "c"), ("c", "poor"), ("poor", "d"), ("d", "e")]
    san = SAN.from_links(links, [(u, a) for u in "abcde" for a in "xy"] + [("poor", "z")])
    core = preprocessing.largest_component(san, 2)
    assert (list(core.users), list(core.attributes)) == (["a", "b", "c"], ["x", "y"])


def test_the_largest_of_equal_components_ignores_row_order():
    links, held = [("a", "b"), ("c", "d")], [(user, "x") for user in "abcd"]
    found = [preprocessing.largest_component(SAN.from_links(order, held), 1) for order in (links, links[::-1])]
    assert link_set(found[0]) == link_set(found[1])


def test_filling_restores_links_and_their_users():
    raw = [SAN.from_links(links) for links in ([("a", "b")], [("b", "c")], [("c", "a")])]
    assert link_set(preprocessing.fill_vanished(raw)[2]) == {frozenset("ab"), frozenset("bc"), frozenset("ac")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD[:-4], "line 3: it announces 1 friends and 2 attributes, but lists 2"),
        (GOOD.replace("0 1 1", "0 2 0"), "line 1: the counts do not match"),
        (GOOD[:21], "line 2: friend 2 has no line"),
        (GOOD.replace("1 2 0 0 2", "1 1 0 2"), "line 1: user 0 lists 1"),
        (GOOD + "2 0 0\n", "line 4: user 2 already stands on line 3"),
        ("", "empty"),
    ],
)
def test_faults_in_the_papers_format_name_file_line_and_cause(tmp_path, text, message):
    (tmp_path / "A.txt").write_text(text)
    with pytest.raises(ValueError, match=f"A.txt.*{message}"):
        read_snapshot(tmp_path / "A.txt", [])


@pytest.fixture
def server(tmp_path, monkeypatch):
    served = tmp_path / "served"
    served.mkdir()
    for name in gplus.CHECKSUMS:
        (served / name).write_text(GOOD)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(gplus, "URL", f"http://127.0.0.1:{httpd.server_port}/")
        monkeypatch.setattr(
            gplus, "CHECKSUMS", dict.fromkeys(gplus.CHECKSUMS, hashlib.sha256(GOOD.encode()).hexdigest())
        )
        monkeypatch.setenv("SANLIB_DATA", str(tmp_path / "data"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield httpd
        httpd.shutdown()


def test_download_happens_once(server, tmp_path):
    assert sanlib.load("gplus")["AUG4"].summary()["positive_links"] == 3
    (tmp_path / "served" / "AUG4.txt").unlink()
    assert len(sanlib.load("gplus")) == 3


def test_a_wrong_download_is_not_kept(server, tmp_path):
    (tmp_path / "served" / "JUL4.txt").write_text("other")
    with pytest.raises(OSError, match="SHA-256 is wrong"):
        sanlib.load("gplus")
    assert not list((tmp_path / "data" / "gplus").iterdir())


def test_a_changed_local_file_is_named_and_left_alone(server, tmp_path):
    sanlib.load("gplus")
    (tmp_path / "data" / "gplus" / "SEP4.txt").write_text("mine")
    with pytest.raises(ValueError, match="SEP4.txt is not the paper's file"):
        sanlib.load("gplus")
    assert (tmp_path / "data" / "gplus" / "SEP4.txt").read_text() == "mine"


def test_offline_it_says_where_to_put_the_files(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(OSError, match="by hand") as error:
        sanlib.load("gplus")
    assert str(tmp_path / "data" / "gplus") in str(error.value)
