"""sanlib beside other libraries: the same work, the same answers, in one run.

Our time includes fitting. A peer's leaves out building its graph and its list of pairs.
"""

import importlib
import time
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp

from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN, whole_graph
from sanlib.core.pairs import link_candidates
from sanlib.core.parallel import each, row_blocks
from sanlib.core.sparse import Array
from sanlib.models.neighbors import AdamicAdar, CommonNeighbors
from sanlib.models.random_walk import RandomWalk
from sanlib.solvers import memo


def _peer(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Unsupported(f"{name} is not installed; the bench extra has it.") from None


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The best of up to three runs: as many as fit in five seconds."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 5:
        memo.forget()
        start, answer = time.perf_counter(), work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def _race(ours: Callable[[], Any], theirs: Callable[[], Any], to_array: Callable = np.asarray) -> dict[str, float]:
    ours()  # loads the compiled kernels
    (our_time, answer), (their_time, expected) = _timed(ours), _timed(theirs)
    if not np.allclose(answer, to_array(expected), rtol=1e-6, atol=1e-8):
        raise AssertionError("The answers differ, so the times do not compare.")
    return {"sanlib (s)": our_time, "Peer (s)": their_time, "Times faster": their_time / our_time}


def local_scores(model: CommonNeighbors, san: SAN, peer: str, machine: str) -> dict[str, float]:
    """CN or AA on all hop-2 pairs of the social network, against "NetworKit" or "NetworkX"."""
    san, weighted = san.without_attributes(), isinstance(model, AdamicAdar)
    candidates = link_candidates(san)
    pairs, links = (list(zip(i.tolist(), j.tolist())) for i, j in (candidates.rows, san.links))

    def ours() -> Array:
        return model.unfitted().fit(san).score_links(candidates)

    if peer == "NetworkX":
        graph = nx.Graph(links)
        if weighted:
            return _race(ours, lambda: [score for _, _, score in nx.adamic_adar_index(graph, pairs)])
        return _race(ours, lambda: [len(nx.common_neighbors(graph, u, v)) for u, v in pairs])
    networkit = _peer("networkit")
    graph = networkit.Graph(san.n_users)
    for u, v in links:
        graph.addEdge(u, v)
    index = networkit.linkprediction.AdamicAdarIndex if weighted else networkit.linkprediction.CommonNeighborsIndex
    return _race(ours, lambda: index(graph).runOn(pairs), lambda found: np.array([score for _, score in sorted(found)]))


def all_walks(san: SAN, restart: float, machine: str) -> dict[str, float]:
    """The walk from every user to every node, against igraph's personalised PageRank. Every 50th row is compared."""
    upper = sp.triu(whole_graph(san)).tocoo()
    graph = _peer("igraph").Graph(upper.shape[0], list(zip(upper.row.tolist(), upper.col.tolist())))
    sources, weights = np.flatnonzero(san.degrees), None if (upper.data == 1).all() else upper.data.tolist()

    def visits(model: RandomWalk, rows: Array) -> Array:
        users, attributes, kept = model.per_degree(rows) * model.strengths, model.attribute_block(rows), rows % 50 == 0
        return np.hstack([users[kept], attributes[kept]])

    def ours() -> Array:
        return np.vstack(
            list(each(visits, RandomWalk(restart).fit(san), row_blocks(sources, 4 * upper.shape[0]), "Walking"))
        )

    def theirs() -> list:
        walks = (
            (u, graph.personalized_pagerank(damping=1 - restart, reset_vertices=[u], weights=weights))
            for u in sources.tolist()
        )
        return [walk for u, walk in walks if u % 50 == 0]

    return _race(ours, theirs)


def top_ten(san: SAN, machine: str) -> dict[str, float]:
    """AA-SAN's ten best for every user, against a blocked SciPy product and a sort of each row, for scores only."""

    def ours() -> Array:
        return AdamicAdar().fit(san).recommend(k=10)["score"].to_numpy().reshape(-1, 10)

    def theirs() -> Array:
        product, best = AdamicAdar().fit(san).link_matrix, np.zeros((san.n_users, 10))
        known = (san.social + sp.eye_array(san.n_users)).tocsr() > 0
        for start in range(0, san.n_users, 2000):
            block = product.left[start : start + 2000] @ product.right
            block = block - block.multiply(known[start : start + 2000])
            for row, (first, last) in enumerate(zip(block.indptr[:-1].tolist(), block.indptr[1:].tolist()), start):
                top = np.sort(block.data[first:last])[:-11:-1]  # with so many ties, far faster than a partition
                best[row, : len(top)] = top
        return best

    return _race(ours, theirs)
