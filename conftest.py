"""What the tests and the library's doctests share: neither may touch the user's own files."""

import os
import tempfile

import pytest


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """It is empty at the start of a run. The workers share it, so that none repeats a step of another's notebook."""
    own_folder = tmp_path_factory.getbasetemp()
    folder_of_run = own_folder.parent if "PYTEST_XDIST_WORKER" in os.environ else own_folder
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SANLIB_CACHE", str(folder_of_run / "cache"))
        yield


@pytest.fixture(autouse=True)
def doctest_folders(request, monkeypatch):
    """An example calls `tempfile.mkdtemp()` and leaves the folder behind. Put it where pytest clears up."""
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.setattr(tempfile, "tempdir", str(request.getfixturevalue("tmp_path")))
