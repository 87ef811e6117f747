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
from sanlib.readers.record import Record
from sanlib.study import summaries

# Three users in the paper's format: id, number of friends, number of attributes, the friends, the attributes.
GOOD = "0 1 1 1 -1\n1 2 0 0 2\n2 1 2 1 -1 -2\n"


@pytest.fixture(scope="module")
def generated():
    return sanlib.synthesize(2000, seed=4)


def test_the_seed_decides_the_generated_network(generated):
    assert generated[2].fingerprint == sanlib.synthesize(2000, seed=4)[2].fingerprint
    assert generated[2].fingerprint != sanlib.synthesize(2000)[2].fingerprint


def test_the_generated_network_grows(generated):
    assert link_set(generated[0]) < link_set(generated[1]) < link_set(generated[2])


def test_some_generated_links_vanish_from_the_crawl(generated):
    assert link_set(generated[0]) - link_set(generated.crawled[1])


def test_the_first_generated_snapshot_is_connected(generated):
    assert nx.is_connected(nx.from_scipy_sparse_array(generated[0].social))


def test_some_generated_attributes_exclude_each_other(generated):
    assert generated[0].summary()["mutex_links"] > 0


def test_a_generated_attribute_is_far_more_popular_than_most(generated):
    assert generated[0].holders.max() > 50 * generated[0].holders.mean()


def test_generated_links_follow_common_friends_and_attributes(generated):
    shape = summaries.shape(generated[0], generated[2])
    assert shape["Share of new links that close a triangle"] > 0.25
    assert shape["Share of new links with a common attribute"] > 0.25


def test_only_returned_follows_become_links():
    follows = pd.DataFrame([("a", "b"), ("b", "a"), ("b", "c"), ("c", "b"), ("c", "b"), ("s", "a"), ("a", "a")])
    assert preprocessing.mutual_links(follows).values.tolist() == [["a", "b"], ["b", "c"]]


def test_the_vocabulary_counts_each_holder_once():
    profiles = pd.DataFrame({"user": list("abcaab"), "attribute": list("xxxyyy")})
    assert list(preprocessing.vocabulary(profiles)) == ["x"]


def test_the_largest_component_does_not_pass_through_a_user_with_few_attributes():
    links = [("a", "b"), ("b", "c"), ("c", "poor"), ("poor", "d"), ("d", "e")]
    held = [(user, attribute) for user in "abcde" for attribute in "xy"] + [("poor", "z")]

    largest = preprocessing.largest_component(SAN.from_links(links, held), 2)
    assert list(largest.users) == ["a", "b", "c"]
    assert list(largest.attributes) == ["x", "y"]


def test_the_largest_of_equal_components_ignores_row_order():
    links = [("a", "b"), ("c", "d")]
    held = [(user, "x") for user in "abcd"]

    forwards = preprocessing.largest_component(SAN.from_links(links, held), 1)
    backwards = preprocessing.largest_component(SAN.from_links(links[::-1], held), 1)
    assert link_set(forwards) == link_set(backwards)


def test_filling_restores_links_and_their_users():
    raw = [SAN.from_links([link]) for link in [("a", "b"), ("b", "c"), ("c", "a")]]
    filled = preprocessing.fill_vanished(raw)
    assert link_set(filled[2]) == {frozenset("ab"), frozenset("bc"), frozenset("ac")}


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
        read_snapshot(tmp_path / "A.txt", Record())


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A local server that stands in for the address of the Google+ files."""
    served = tmp_path / "served"
    served.mkdir()
    for name in gplus.CHECKSUMS:
        (served / name).write_text(GOOD)

    checksum = hashlib.sha256(GOOD.encode()).hexdigest()
    monkeypatch.setattr(gplus, "CHECKSUMS", dict.fromkeys(gplus.CHECKSUMS, checksum))
    monkeypatch.setenv("SANLIB_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as httpd:
        threading.Thread(target=httpd.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
        monkeypatch.setattr(gplus, "URL", f"http://127.0.0.1:{httpd.server_port}/")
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
