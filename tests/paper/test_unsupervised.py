"""Each unsupervised method against an independent oracle."""

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from helpers import attribute_matrix, link_matrix, off_diagonal, shuffled
from numpy.testing import assert_allclose

from sanlib import SAN, AdamicAdar, Baseline, CommonNeighbors, LowRank, RandomWalk, link_candidates, synthesize
from sanlib.solvers import memo, spectrum


def by_the_formulas(san, method):
    """Section 3.2.1, written with sets."""
    n, m = san.positive.shape
    graph = whole_graph(san)
    weight = np.r_[san.user_weights, san.attribute_weights]

    def score(u, v):
        total = 0
        for t in set(graph[u]) & set(graph[v]):
            degree = sum(other < n for other in graph[t]) if v < n else len(graph[t])
            total += weight[t] if method == "cn" else weight[t] / np.log(degree) if degree > 1 else 0
        return total

    scores = np.array([[score(u, v) for v in range(n + m)] for u in range(n)], dtype=float)
    return scores[:, :n], scores[:, n:]


def whole_graph(san):
    x, m = san.positive.toarray(), san.n_attributes
    return nx.from_numpy_array(np.block([[san.social.toarray(), x], [x.T, np.zeros((m, m))]]))


def truncated(matrix, rank):
    u, s, vt = np.linalg.svd(matrix, full_matrices=False)
    return u[:, :rank] * s[:rank] @ vt[:rank]


@pytest.mark.parametrize(("model", "method"), [(CommonNeighbors(), "cn"), (AdamicAdar(), "aa")])
def test_local_methods_follow_the_formulas(weighted, model, method):
    links, attributes = by_the_formulas(weighted, method)
    assert_allclose(link_matrix(model.fit(weighted)), off_diagonal(links))
    assert_allclose(attribute_matrix(model), attributes)


def test_without_attributes_they_are_the_classic_methods(small):
    san = small[0].without_attributes()
    graph = nx.relabel_nodes(nx.from_scipy_sparse_array(san.social), dict(enumerate(san.users)))
    pairs = list(link_candidates(san))
    assert_allclose(AdamicAdar().fit(san).score_links(pairs), [s for *_, s in nx.adamic_adar_index(graph, pairs)])
    assert_allclose(CommonNeighbors().fit(san).score_links(pairs), [len(nx.common_neighbors(graph, *p)) for p in pairs])


@pytest.mark.parametrize("rank", [1, 4, 11, 22, 30])
@pytest.mark.parametrize("of", [None, "cn", "aa"])
def test_low_rank_is_the_truncated_svd(weighted, of, rank):
    if of:
        links, attributes = (truncated(matrix, rank) for matrix in by_the_formulas(weighted, of))
    else:
        whole = truncated(np.hstack([weighted.social.toarray(), weighted.positive.toarray()]), rank)
        links, attributes = np.hsplit(whole, [30])
    model = LowRank(rank, of).fit(weighted)
    assert_allclose(link_matrix(model), off_diagonal(links + links.T) / 2, atol=1e-8)
    assert_allclose(attribute_matrix(model), attributes, atol=1e-8)


@pytest.mark.parametrize("of", [None, "cn", "aa"])
def test_sparse_solver_agrees_with_dense(small, of, monkeypatch):
    rows = np.arange(40, dtype=np.int32)
    dense = LowRank(7, of).fit(small[0])
    expected = dense.link_block(rows), dense.attribute_block(rows)
    monkeypatch.setattr(spectrum, "DOUBLE_USERS", 10)
    memo.forget()
    model = LowRank(7, of).fit(small[0])
    assert_allclose(model.link_block(rows), expected[0], atol=1e-8)
    assert_allclose(model.attribute_block(rows), expected[1], atol=1e-8)


def test_round_off_breaks_no_tie_at_full_rank(small):
    san = small[0].without_attributes()
    expected = link_matrix(CommonNeighbors().fit(san))
    for rank in np.linalg.matrix_rank((san.social @ san.social).toarray()), 300:
        assert np.array_equal(link_matrix(LowRank(int(rank), "cn").fit(san)), expected)


def test_a_rank_that_cuts_equal_singular_values_ignores_row_order():
    ring = SAN(nx.to_numpy_array(nx.cycle_graph(9)))
    pairs = list(link_candidates(ring, "any"))
    assert_allclose(*(LowRank(2).fit(san).score_links(pairs) for san in (ring, shuffled(ring))), atol=1e-9)


@pytest.mark.parametrize("restart", [0.1, 0.7])
@pytest.mark.parametrize("attributes", [True, False])
def test_walk_is_personalised_pagerank(weighted, restart, attributes):
    san = weighted if attributes else weighted.without_attributes()
    graph = whole_graph(san)
    ranks = [nx.pagerank(graph, 1 - restart, {u: 1}, tol=1e-14, max_iter=1000) for u in range(30)]
    visits = np.array([list(rank.values()) for rank in ranks])
    model = RandomWalk(restart).fit(san)
    assert_allclose(link_matrix(model), off_diagonal(visits[:, :30] + visits[:, :30].T) / 2, atol=1e-10)
    assert_allclose(attribute_matrix(model), visits[:, 30:], atol=1e-10)


def test_walk_keeps_tiny_scores_apart():
    path = SAN(nx.to_numpy_array(nx.path_graph(40)))
    scores = RandomWalk(0.9).fit(path).score_links([(0, v) for v in range(1, 40)])
    assert 0 < scores[-1] < 1e-40
    assert (np.diff(scores) < 0).all()


def test_baseline_is_the_marginal_distribution(weighted):
    assert_allclose(attribute_matrix(Baseline().fit(weighted))[5], (weighted.positive.toarray() > 0).mean(axis=0))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LowRank(0), "1 or more"),
        (lambda: LowRank(2.5), "whole number"),
        (lambda: LowRank(of="katz"), "'cn', 'aa'"),
        (lambda: LowRank(51).fit(synthesize(50)[0]), "from 1 to 50"),
        (lambda: RandomWalk(1), "between 0 and 1"),
        (lambda: RandomWalk(float("nan")), "between 0 and 1"),
    ],
)
def test_bad_settings_name_their_range(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_lra_and_cn_lra_share_a_decomposition_only_where_weights_are_1(small, weighted, monkeypatch):
    solved, solve = [], scipy.linalg.eigh
    monkeypatch.setattr(scipy.linalg, "eigh", lambda *args, **keywords: solved.append(1) or solve(*args, **keywords))
    for san, expected in (small[0], 1), (weighted, 2):
        memo.forget()
        solved.clear()
        for of in None, "cn":
            LowRank(5, of).fit(san).recommend(k=1)
        assert len(solved) == expected
