"""What the tests and the library's doctests share: neither may touch the user's own files."""

import tempfile

import pytest


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SANLIB_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def doctest_folders(request, monkeypatch):
    """An example calls `tempfile.mkdtemp()` and leaves the folder behind. Put it where pytest clears up."""
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.setattr(tempfile, "tempdir", str(request.getfixturevalue("tmp_path")))
