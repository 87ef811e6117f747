"""Results that must not depend on the order of rows, or on the scale of the weights."""

import networkx as nx
import numba
import numpy as np
import pytest
import scipy.sparse as sp
from helpers import off_diagonal, shuffled
from numpy.testing import assert_allclose

import sanlib
from sanlib.extensions.ensemble.communities import community_vectors
from sanlib.extensions.ensemble.profiles import Profiles
from sanlib.solvers import memo, spectrum
from sanlib.solvers.product import Product


def copies(graph, count, beside=()):
    return sanlib.SAN(sp.block_diag([*[nx.to_scipy_sparse_array(graph, weight=None)] * count, *beside]))


def mean_truncation(matrix, rank):
    """The mean of all best approximations of a symmetric matrix without negative eigenvalues."""
    values, vectors = np.linalg.eigh(matrix)
    above, equal = values > values[-rank] + 1e-8, abs(values - values[-rank]) <= 1e-8
    return vectors * (values * (above + equal * (rank - above.sum()) / equal.sum())) @ vectors.T


def all_scores(model, users):
    rows = model.san.find_users(users)
    return off_diagonal(model.link_block(rows)[:, rows])


@pytest.fixture(autouse=True)
def fresh_solvers():
    memo.forget()
    yield
    memo.forget()


def test_a_rank_that_cuts_400_equal_singular_values_gives_each_an_equal_share():
    san = copies(nx.path_graph(4), 400)
    expected = np.kron(np.eye(400), mean_truncation((san.social @ san.social)[:4, :4].toarray(), 2)) * 20 / 800
    for network in san, shuffled(san):
        assert_allclose(all_scores(sanlib.LowRank(20, "cn").fit(network), san.users), off_diagonal(expected), atol=1e-9)


@pytest.mark.parametrize(("dense_users", "rank"), [(8000, 20), (8000, 210), (10, 20), (10, 35)])
def test_every_solver_finds_all_copies_of_a_singular_value(small, dense_users, rank, monkeypatch):
    """The dense solver in single precision, and the sparse one with and without the dense one to fall back on."""
    monkeypatch.setattr(spectrum, "DOUBLE_USERS", 10)
    monkeypatch.setattr(spectrum, "DENSE_USERS", dense_users)
    san = copies(nx.karate_club_graph(), 14, [small[0].social])
    expected = off_diagonal(mean_truncation((san.social @ san.social).toarray(), rank))
    for network in san, shuffled(san):
        assert_allclose(all_scores(sanlib.LowRank(rank, "cn").fit(network), san.users), expected, atol=1e-3)


def test_a_large_network_leaves_out_a_vast_group_and_says_so(monkeypatch):
    monkeypatch.setattr(spectrum, "DOUBLE_USERS", 10)
    monkeypatch.setattr(spectrum, "DENSE_USERS", 10)
    san = copies(nx.path_graph(4), 150, [nx.to_scipy_sparse_array(nx.complete_graph(5))])
    expected = off_diagonal(mean_truncation((san.social @ san.social).toarray(), 1))
    with pytest.warns(UserWarning, match="leaves rank 1"):
        assert_allclose(all_scores(sanlib.LowRank(20, "cn").fit(shuffled(san)), san.users), expected, atol=1e-9)


def test_a_grid_validates_the_model_that_it_returns(monkeypatch):
    monkeypatch.setattr(spectrum, "DOUBLE_USERS", 10)
    monkeypatch.setattr(spectrum, "DENSE_USERS", 10)
    monkeypatch.setattr(spectrum, "MOST_EQUAL", 20)
    san = copies(nx.complete_graph(3), 70, [nx.to_scipy_sparse_array(nx.complete_graph(5))])
    models = sanlib.LowRank(5, "cn"), dict(sanlib.LowRank(of="cn", grid=[5, 100])._variants(san))[5]
    with pytest.warns(UserWarning, match="leaves rank 1"):
        assert_allclose(*(all_scores(model.fit(san), san.users) for model in models), atol=1e-9)


def test_equal_groups_get_equal_communities_and_topics():
    san = copies(nx.complete_graph(5), 12).replace(
        positive=np.kron(np.eye(12), np.ones((5, 1))),
        attributes=None,
        attribute_types=None,
        attribute_weights=None,
        negative=None,
        mutex=None,
    )
    for places in *community_vectors(san, [4, 8]), Profiles(san).topics.of_users:
        lengths = np.linalg.norm(places, axis=1)
        assert_allclose(lengths, lengths.mean(), rtol=1e-4)


def test_kernels_are_compiled_with_bounds_checks_in_the_tests():
    assert numba.config.BOUNDSCHECK


def test_products_that_underflow_stay_within_their_buffer():
    tiny = sp.csr_array(np.full((6, 6), 1e-200))
    columns, scores = Product(tiny, tiny).top(
        np.arange(6), 0 * sp.csr_array(tiny.shape), np.arange(6, dtype=np.uint64), np.arange(6), 2
    )
    assert (columns[:2].tolist(), scores.any()) == ([[1, 2], [0, 2]], False)


@pytest.mark.parametrize("factor", [2.0**-660, 2.0**660], ids=["1e-199", "1e199"])
@pytest.mark.parametrize(
    "model", [sanlib.LowRank(9), sanlib.LowRank(9, "aa"), sanlib.RandomWalk(), sanlib.Ensemble()], ids=repr
)
def test_the_scale_of_the_weights_changes_no_ranking(model, factor):
    _, train, test = sanlib.synthesize(150)
    scaled = train.replace(social=train.social * factor, positive=train.positive * factor)
    if model.name == "AA+LRA-SAN":
        scaled = train.replace(
            user_weights=train.user_weights * factor, attribute_weights=train.attribute_weights * factor
        )
    expected, found = (sanlib.evaluate_links(model, san, test, "any").auc for san in (train, scaled))
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("tolerance", [0.1, 0.01])
def test_the_local_walks_evidence_adds_up(small, tolerance):
    model = sanlib.RandomWalk(solver="local", tolerance=tolerance).fit(small[2])
    for user, candidate in sanlib.AdamicAdar().fit(small[2]).recommend(small[2].users[:40], 3).iloc[:, :2].values:
        evidence = model.explain(user, candidate)
        assert evidence.table["contribution"].sum() == pytest.approx(evidence.score)
        assert (evidence.table["contribution"] >= 0).all()
