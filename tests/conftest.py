import os

os.environ["NUMBA_BOUNDSCHECK"] = "1"  # before Numba loads: a kernel that leaves an array then fails its test
if "PYTEST_XDIST_WORKER" in os.environ:  # the workers fill the cores already
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np
import pytest

import sanlib
from sanlib.core.paths import data_folder
from sanlib.extensions.ensemble import attribute_training, blend, link_training


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time of packing, and the workers must agree on each test's name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def real():
    """The path of a real data set. Without its files a test skips, except in CI."""

    def find(name):
        if not (data_folder() / name).exists():
            stop = pytest.fail if os.environ.get("SANLIB_REQUIRE_DATA") else pytest.skip
            stop(f"the real data set {name} is not under $SANLIB_DATA")
        return data_folder() / name

    return find


@pytest.fixture(scope="session")
def gplus(real):
    real("gplus/SEP4.txt")
    return sanlib.load("gplus")


@pytest.fixture(scope="session")
def small():
    return sanlib.synthesize(users=300, seed=1)


@pytest.fixture
def brief_training(monkeypatch, tmp_path_factory):
    """The ensemble takes all its steps, on fewer negatives and with fewer trees.

    That serves a test that two ways give the same answer. A test of how good an answer is must go without it.
    """
    monkeypatch.setattr(link_training, "MOST_LISTED", 2_000)
    monkeypatch.setattr(attribute_training, "WANTED_NEGATIVES", 4_000)
    monkeypatch.setitem(blend.TREE_SETTINGS, "max_iter", 10)
    monkeypatch.setenv("SANLIB_CACHE", str(tmp_path_factory.mktemp("cache")))  # which would not notice the above


@pytest.fixture(params=range(3))
def weighted(request):
    """A random network with random weights. User 0 has no links at all, and attribute 0 no holder."""
    rng = np.random.default_rng(request.param)
    social = np.triu(rng.uniform(0.2, 3, (30, 30)) * (rng.random((30, 30)) < 0.15), 1)
    positive = rng.uniform(0.2, 3, (30, 12)) * (rng.random((30, 12)) < 0.2)
    social[0] = positive[0] = positive[:, 0] = 0
    weights = {"user_weights": rng.uniform(0.2, 3, 30), "attribute_weights": rng.uniform(0.2, 3, 12)}
    return sanlib.SAN(social + social.T, positive, **weights)
