"""math-sx and workplace by name, against a local server."""

import functools
import gzip
import hashlib
import http.server
import os
import threading

import numpy as np
import pytest
from helpers import attribute_set, link_set

import sanlib
from sanlib.data import math_sx, workplace

DAY = 86_400_000
MATH_SX = {  # the thread 9 has no tags, and the post 8 is no thread
    "threads-math-sx-simplex-labels": [5, 9, 6, 7],
    "threads-math-sx-nverts": [3, 2, 2, 1],
    "threads-math-sx-simplices": [1, 2, 3, 1, 99, 2, 4, 10],
    "tags-math-sx-simplex-labels": [7, 8, 6, 5],
    "tags-math-sx-nverts": [1, 1, 2, 1],
    "tags-math-sx-simplices": [2, 1, 1, 2, 1],
    "tags-math-sx-times": [3 * DAY, 0, 3 * DAY - 1, DAY],
    "tags-math-sx-node-labels": ["1 limits", "2 nan"],
}
WORKPLACE = {
    "workplace_InVS15_tij.dat.gz": gzip.compress(b"28840 1 2\n28860 2 3\n28880 1 3\n28900 3 4\n"),
    "workplace_InVS15_metadata.txt": b"1\tDCAR\n2\tDCAR\n3\tDG\n4\tDG\n",
}


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The folder of a local server that stands in for both publishers."""
    folder = tmp_path / "served"
    files = {
        f"{name.partition('-')[0]}-math-sx/{name}.txt.gz": gzip.compress("".join(f"{x}\n" for x in lines).encode())
        for name, lines in MATH_SX.items()
    }
    for module, contents in (math_sx, files), (workplace, WORKPLACE):
        for address, content in contents.items():
            (folder / address).parent.mkdir(parents=True, exist_ok=True)
            (folder / address).write_bytes(content)
        checksums = {name.split("/")[-1]: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        assert set(checksums) == set(module.CHECKSUMS)
        monkeypatch.setattr(module, "CHECKSUMS", checksums)

    monkeypatch.setenv("SANLIB_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as httpd:
        threading.Thread(target=httpd.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
        for module in math_sx, workplace:
            monkeypatch.setattr(module, "URL", f"http://127.0.0.1:{httpd.server_port}/")
        yield folder
        httpd.shutdown()


def test_math_sx_links_the_users_of_a_thread_who_hold_its_tags_from_its_day_on(served):
    first, second, third = sanlib.load("math-sx", cuts=[1, 2, 3])
    assert link_set(first) == set(map(frozenset, ["12", "13", "23"]))
    assert attribute_set(first) == {(user, "limits") for user in "123"}
    assert link_set(second) - link_set(first) == {frozenset("24")}
    assert attribute_set(second) - attribute_set(first) == {("4", "limits"), ("4", "nan"), ("2", "nan")}
    assert set(third.users) - set(second.users) == {"10"}


@pytest.mark.filterwarnings("ignore:.*took column 2 as the source")
@pytest.mark.parametrize("name", ["math-sx", "workplace"])
def test_only_missing_files_are_downloaded_and_a_wrong_one_is_not_kept(served, name, tmp_path):
    expected = sanlib.load(name)[-1].fingerprint
    lost, *others = sorted((tmp_path / "data" / name).iterdir())
    for other in others:
        next(served.rglob(other.name)).unlink()
    lost.unlink()
    assert sanlib.load(name)[-1].fingerprint == expected

    lost.unlink()
    next(served.rglob(lost.name)).write_text("other")
    with pytest.raises(OSError, match="SHA-256 is wrong.*by hand"):
        sanlib.load(name)
    assert not lost.exists()


@pytest.mark.parametrize("parent", ["here", "data"])
def test_a_users_own_folder_called_workplace_is_read_as_it_is(served, parent, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    folder = tmp_path / parent / "workplace"
    folder.mkdir(parents=True)
    (folder / "links.csv").write_text("source,target\nann,bo\n")
    assert list(sanlib.load("workplace")[0].users) == ["ann", "bo"]
    assert len(list(folder.iterdir())) == 1


def test_the_real_math_sx_has_the_counts_of_an_independent_reading(real):
    real("math-sx/tags-math-sx-times.txt.gz")
    data = sanlib.load("math-sx")
    assert [san.name for san in data] == ["2183", "2455", "2709"]
    assert list(data[-1].summary().values())[:4] == [176_436, 1_089_307, 1_622, 1_283_146]
    assert np.sum(data[-1].history["count"]) == 1_386_799


def test_a_download_has_the_permissions_of_any_new_file(served, tmp_path):
    (tmp_path / "usual").touch()
    files = sanlib.load("math-sx", cuts=[1, 2, 3]).files
    assert {os.stat(file).st_mode for file in files} == {(tmp_path / "usual").stat().st_mode}
