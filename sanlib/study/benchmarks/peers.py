"""sanlib beside other libraries, its *peers*: the same work, the same answers, in one run.

Our time includes fitting. A peer's leaves out building its graph and its list of pairs. The two take turns for
several rounds. A slow peer does a different, evenly spaced part of the work in each, and its time is scaled up.
"""

import importlib
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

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

# In each round, a peer does one of so many parts of the work.
NETWORKIT_PARTS = 1
NETWORKX_PARTS = 20
IGRAPH_PARTS = 100
SCIPY_PARTS = 10

TOP_K = 10
SCIPY_BLOCK_ROWS = 2000

Timings: TypeAlias = dict[str, float]  # a row of a table, by heading
Pairs: TypeAlias = list[tuple[int, int]]


def local_scores(model: CommonNeighbors, san: SAN, peer: str, machine: str) -> Timings:
    """Time common neighbours or Adamic-Adar on all hop-2 pairs of the social network, against a peer.

    Parameters
    ----------
    model : CommonNeighbors or AdamicAdar
        The score to compute.
    san : SAN
        The network. Its attributes are left out, since the peers know none.
    peer : {"NetworKit", "NetworkX"}
        The library to compare with.
    machine : str
        From `jobs.this_machine`. It only enters the key of the cache.

    Returns
    -------
    dict
        The medians of both times and of their ratio, the range of that ratio, and the share of the peer's work that
        was timed.

    Raises
    ------
    Unsupported
        If the peer is not installed.

    Examples
    --------
    >>> import sanlib
    >>> timings = local_scores(AdamicAdar(), sanlib.synthesize(100)[-1], "NetworkX", "my machine")
    >>> list(timings)
    ['sanlib (s)', 'Peer (s)', 'Times faster', 'Lowest', 'Highest', "Share of the peer's work timed"]
    """
    san = san.without_attributes()
    candidates = link_candidates(san)
    pairs = _as_pairs(*candidates.rows)
    links = _as_pairs(*san.links)
    is_adamic_adar = isinstance(model, AdamicAdar)

    def ours(part: slice) -> Array:
        return model.unfitted().fit(san).score_links(candidates)[part]

    if peer == "NetworkX":
        return _time_both(ours, _networkx_scorer(links, is_adamic_adar), pairs, NETWORKX_PARTS)
    theirs = _networkit_scorer(links, san.n_users, is_adamic_adar)
    return _time_both(ours, theirs, pairs, NETWORKIT_PARTS, to_array=_scores_in_order_of_pairs)


def _as_pairs(rows: Array, columns: Array) -> Pairs:
    return list(zip(rows.tolist(), columns.tolist()))


def _networkx_scorer(links: Pairs, is_adamic_adar: bool) -> Callable:
    graph = nx.Graph(links)

    def adamic_adar(pairs: Pairs) -> list[float]:
        return [score for _, _, score in nx.adamic_adar_index(graph, pairs)]

    def common_neighbors(pairs: Pairs) -> list[int]:
        return [len(nx.common_neighbors(graph, u, v)) for u, v in pairs]

    return adamic_adar if is_adamic_adar else common_neighbors


def _networkit_scorer(links: Pairs, n_users: int, is_adamic_adar: bool) -> Callable:
    networkit = _import_peer("networkit")
    graph = networkit.Graph(n_users)
    for u, v in links:
        graph.addEdge(u, v)

    indices = networkit.linkprediction
    index = indices.AdamicAdarIndex if is_adamic_adar else indices.CommonNeighborsIndex
    return lambda pairs: index(graph).runOn(pairs)


def _scores_in_order_of_pairs(scored_pairs: list) -> list[float]:
    return [score for _, score in sorted(scored_pairs)]


def all_walks(san: SAN, restart: float, machine: str) -> Timings:
    """Time the random walk from every user to every node, against igraph's personalised PageRank.

    Parameters
    ----------
    san : SAN
        The network. A walk starts at each user who has a friend.
    restart : float
        The restart probability.
    machine : str
        From `jobs.this_machine`. It only enters the key of the cache.

    Returns
    -------
    dict
        The medians of both times and of their ratio, the range of that ratio, and the share of the peer's work that
        was timed.

    Raises
    ------
    Unsupported
        If igraph is not installed.

    Examples
    --------
    >>> import sanlib
    >>> timings = all_walks(sanlib.synthesize(100)[-1], 0.7, "my machine")
    >>> timings["Share of the peer's work timed"]
    0.01
    """
    upper = sp.triu(whole_graph(san)).tocoo()
    n_nodes = upper.shape[0]
    graph = _import_peer("igraph").Graph(n_nodes, _as_pairs(upper.row, upper.col))
    weights = None if (upper.data == 1).all() else upper.data.tolist()
    sources = np.flatnonzero(san.degrees)

    def ours(part: slice) -> Array:
        blocks = row_blocks(sources, 4 * n_nodes)
        model = RandomWalk(restart).fit(san)
        return np.vstack(list(map_with_progress(partial(_visits, sources[part]), model, blocks, "Walking")))

    def theirs(users: list[int]) -> list:
        return [graph.personalized_pagerank(damping=1 - restart, reset_vertices=[u], weights=weights) for u in users]

    return _time_both(ours, theirs, sources.tolist(), IGRAPH_PARTS)


def _visits(wanted: Array, model: RandomWalk, rows: Array) -> Array:
    """Walk from all these rows, and return the probability of every node for those that are `wanted`."""
    users = model._visits(rows)
    attributes = model.attribute_block(rows)
    is_wanted = np.isin(rows, wanted)
    return np.hstack([users[is_wanted], attributes[is_wanted]])


def top_ten(san: SAN, machine: str) -> Timings:
    """Time AA-SAN's ten best suggestions for every user, against a SciPy product in blocks and a sort of each row.

    The peer finds only the ten scores, and not whose they are.

    Parameters
    ----------
    san : SAN
        The network.
    machine : str
        From `jobs.this_machine`. It only enters the key of the cache.

    Returns
    -------
    dict
        The medians of both times and of their ratio, the range of that ratio, and the share of the peer's work that
        was timed.

    Examples
    --------
    >>> import sanlib
    >>> timings = top_ten(sanlib.synthesize(100)[-1], "my machine")
    >>> timings["Lowest"] <= timings["Times faster"] <= timings["Highest"]
    True
    """
    product = AdamicAdar().fit(san)._link_scores
    is_friend_or_self = (san.social + sp.eye_array(san.n_users)).tocsr() > 0

    def ours(part: slice) -> Array:
        suggestions = AdamicAdar().fit(san).recommend(k=TOP_K)
        return suggestions["score"].to_numpy().reshape(-1, TOP_K)[part]

    def theirs(users: range) -> Array:
        best = np.zeros((len(users), TOP_K))
        for start in range(0, len(users), SCIPY_BLOCK_ROWS):
            rows = np.array(users[start : start + SCIPY_BLOCK_ROWS])
            block = product.left[rows] @ product.right
            block = block - block.multiply(is_friend_or_self[rows])

            for row, (first, last) in enumerate(pairwise(block.indptr.tolist()), start):
                # With so many ties, a sort is far faster than a partition.
                top = np.sort(block.data[first:last])[: -TOP_K - 1 : -1]
                best[row, : len(top)] = top
        return best

    return _time_both(ours, theirs, range(san.n_users), SCIPY_PARTS)


def _import_peer(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Unsupported(f"{name} is not installed; the bench extra has it.") from None


def _time_both(
    ours: Callable, theirs: Callable, items: Sequence, n_parts: int, to_array: Callable = np.asarray
) -> Timings:
    """Time sanlib and a peer in turns, and check that their answers agree.

    Parameters
    ----------
    ours : callable
        Does the work for all items. It takes a slice, and returns that part of the answers.
    theirs : callable
        Does the work for the items that it is given.
    items : sequence
        The pairs or users to work on.
    n_parts : int
        In each round, the peer gets one of so many evenly spaced parts of the items.
    to_array : callable
        Puts the peer's answers in the form of ours, outside its time.
    """
    ours(slice(0, None, n_parts))  # loads the compiled kernels

    our_times = []
    their_times = []
    for turn in range(ROUNDS):
        first_item = turn % min(n_parts, len(items))
        part = slice(first_item, None, n_parts)
        our_seconds, our_answers = _timed(ours, part)

        their_items = items[part]
        their_seconds, their_answers = _timed(theirs, their_items)
        if not np.allclose(our_answers, to_array(their_answers), rtol=1e-6, atol=1e-8):
            raise AssertionError("The answers differ, so the times do not compare.")

        our_times.append(our_seconds)
        their_times.append(their_seconds * (len(items) / len(their_items)))

    ratios = [their_time / our_time for their_time, our_time in zip(their_times, our_times)]
    return {
        "sanlib (s)": float(np.median(our_times)),
        "Peer (s)": float(np.median(their_times)),
        "Times faster": float(np.median(ratios)),
        "Lowest": min(ratios),
        "Highest": max(ratios),
        "Share of the peer's work timed": 1 / n_parts,
    }


def _timed(work: Callable, *args: Any) -> tuple[float, Any]:
    """The seconds that the work takes, and what it returns."""
    memo.forget()  # so that no round profits from what an earlier one computed
    start = time.perf_counter()
    answers = work(*args)
    return time.perf_counter() - start, answers
