"""sanlib beside other libraries: the same work, the same answers, in one run.

Our time includes fitting. A peer's leaves out building its graph and its list of pairs. The two take turns for
several rounds. A slow peer does a different, evenly spaced part of the work in each, and its time is scaled up.
"""

import importlib
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp

from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN, whole_graph
from sanlib.core.pairs import link_candidates
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.random_walk import RandomWalk
from sanlib.solvers import memo

ROUNDS = 5
Race = dict[str, float]  # the medians of both times and of their ratio, and the ratio's range


def _peer(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Unsupported(f"{name} is not installed; the bench extra has it.") from None


def _timed(work: Callable, *args: Any) -> tuple[float, Any]:
    memo.forget()
    start, answer = time.perf_counter(), work(*args)
    return time.perf_counter() - start, answer


def _race(ours: Callable, theirs: Callable, items: Sequence, parts: int, to_array: Callable = np.asarray) -> Race:
    """theirs(items) does the work for some items. ours(part) does it for all, and returns a slice of the answers."""
    ours(slice(0, None, parts))  # loads the compiled kernels
    times = []
    for turn in range(ROUNDS):
        part = slice(turn % min(parts, len(items)), None, parts)
        (our_time, answer), (their_time, expected) = _timed(ours, part), _timed(theirs, some := items[part])
        if not np.allclose(answer, to_array(expected), rtol=1e-6, atol=1e-8):
            raise AssertionError("The answers differ, so the times do not compare.")
        their_time *= len(items) / len(some)
        times.append((our_time, their_time, their_time / our_time))
    medians = dict(zip(("sanlib (s)", "Peer (s)", "Times faster"), np.median(times, axis=0)))
    ratios = [ratio for *_, ratio in times]
    return medians | {"Lowest": min(ratios), "Highest": max(ratios), "Share of the peer's work timed": 1 / parts}


def local_scores(model: CommonNeighbors, san: SAN, peer: str, machine: str) -> Race:
    """CN or AA on all hop-2 pairs of the social network, against "NetworKit" or "NetworkX"."""
    san, weighted = san.without_attributes(), isinstance(model, AdamicAdar)
    candidates = link_candidates(san)
    pairs, links = (list(zip(i.tolist(), j.tolist())) for i, j in (candidates.rows, san.links))

    def ours(part: slice) -> Array:
        return model.unfitted().fit(san).score_links(candidates)[part]

    if peer == "NetworkX":
        graph = nx.Graph(links)
        if weighted:
            return _race(ours, lambda some: [score for *_, score in nx.adamic_adar_index(graph, some)], pairs, 20)
        return _race(ours, lambda some: [len(nx.common_neighbors(graph, u, v)) for u, v in some], pairs, 20)
    networkit = _peer("networkit")
    graph = networkit.Graph(san.n_users)
    for u, v in links:
        graph.addEdge(u, v)
    index = networkit.linkprediction.AdamicAdarIndex if weighted else networkit.linkprediction.CommonNeighborsIndex
    return _race(ours, lambda some: index(graph).runOn(some), pairs, 1, lambda found: [s for _, s in sorted(found)])


def all_walks(san: SAN, restart: float, machine: str) -> Race:
    """The walk from every user to every node, against igraph's personalised PageRank."""
    upper = sp.triu(whole_graph(san)).tocoo()
    graph = _peer("igraph").Graph(upper.shape[0], list(zip(upper.row.tolist(), upper.col.tolist())))
    sources, weights = np.flatnonzero(san.degrees), None if (upper.data == 1).all() else upper.data.tolist()

    def visits(wanted: Array, model: RandomWalk, rows: Array) -> Array:
        users, attributes = model._visits(rows), model.attribute_block(rows)
        return np.hstack([users[kept := np.isin(rows, wanted)], attributes[kept]])

    def ours(part: slice) -> Array:
        blocks = row_blocks(sources, 4 * upper.shape[0])
        return np.vstack(
            list(map_with_progress(partial(visits, sources[part]), RandomWalk(restart).fit(san), blocks, "Walking"))
        )

    def theirs(some: list[int]) -> list:
        return [graph.personalized_pagerank(damping=1 - restart, reset_vertices=[u], weights=weights) for u in some]

    return _race(ours, theirs, sources.tolist(), 100)


def top_ten(san: SAN, machine: str) -> Race:
    """AA-SAN's ten best for every user, against a blocked SciPy product and a sort of each row, for scores only."""
    product, known = AdamicAdar().fit(san)._link_scores, (san.social + sp.eye_array(san.n_users)).tocsr() > 0

    def ours(part: slice) -> Array:
        return AdamicAdar().fit(san).recommend(k=10)["score"].to_numpy().reshape(-1, 10)[part]

    def theirs(users: range) -> Array:
        best = np.zeros((len(users), 10))
        for start in range(0, len(users), 2000):
            rows = np.array(users[start : start + 2000])
            block = product.left[rows] @ product.right
            block = block - block.multiply(known[rows])
            for row, (first, last) in enumerate(pairwise(block.indptr.tolist()), start):
                top = np.sort(block.data[first:last])[:-11:-1]  # with so many ties, far faster than a partition
                best[row, : len(top)] = top
        return best

    return _race(ours, theirs, range(san.n_users), 10)
