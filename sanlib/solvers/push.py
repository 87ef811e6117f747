"""The random walk with restart near one user, by forward push (Andersen, Chung and Lang, 2006).

It estimates P(u, t), the share of its time that a walk which restarts at u spends at node t. Each node holds a
*residual* of probability that is not placed yet. At first u holds all of it. A *push* at node t keeps `restart` of the
residual there, and hands the rest to the neighbours s:

    residual(s) += (1 - restart) * residual(t) * weight(t, s) / degree(t),    and then residual(t) = 0

The estimate of P(u, t) is `restart` times all that t has received. Once every residual is below the tolerance times its
node's degree, what is missing from P(u, t) is below the tolerance times the degree of t, because the walk is
reversible. The work does not grow with the network.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.kernels import inlined, kernel
from sanlib.core.sparse import CSR, Array, Matrix
from sanlib.solvers.top import TopLists, empty, offer, rounded_for_ties

# The columns of `mass`. A push needs all three numbers of a node, so they stand side by side in the processor's cache.
RECEIVED = 0
RESIDUAL = 1
THRESHOLD = 2

KNOWN = -1  # in place of what a node has received, if it must not be recommended


class _Walk(NamedTuple):
    """What the kernels need to know of a walk. A node is pushed when its residual passes its threshold."""

    graph: CSR
    degrees: Array
    thresholds: Array
    restart: float
    n_users: int


class _Workspace(NamedTuple):
    """The arrays that one walk after another reuses."""

    mass: Array  # a row for each node
    reached: Array  # begins with the nodes that have received something
    queue: Array  # a ring buffer of the nodes that wait for a push


class LocalWalk:
    """Estimates of P(u, t) / degree(t), with nodes t numbered as users and then attributes.

    Parameters
    ----------
    graph : matrix, nodes by nodes
        The weights of the links. The estimates depend on the order of the pushes, which is that of each row's entries.
    keys : array of uint64
        One for each user. The lower key wins a tie.
    restart : float
        The probability that the walk returns to u at a step.
    tolerance : float
        How far an estimate may fall short.
    """

    def __init__(self, graph: Matrix, keys: Array, restart: float, tolerance: float) -> None:
        rows, _ = sparse.entries(graph)
        self.degrees = np.bincount(rows, graph.data, graph.shape[0]).astype(float)
        self._keys = keys
        self._by_key = np.argsort(keys)

        # Heavy weights make the degrees large; counting links instead keeps the walk from stopping at once.
        thresholds = tolerance * np.minimum(self.degrees, sparse.counts(graph))
        self._walk = _Walk(sparse.parts(graph), self.degrees, thresholds, float(restart), len(keys))

    def block(self, rows: Array) -> Matrix:
        """Give the estimates from some users u to all nodes, as a sparse matrix."""
        indptr, indices, data = _block(self._walk, rows.astype(np.int32))
        return sp.csr_array((data, indices, indptr), shape=(len(rows), len(self.degrees)))

    def at(self, i: Array, j: Array) -> Array:
        """Give the estimates from users i to nodes j. Equal i that stand together share one walk."""
        return _entries(self._walk, i.astype(np.int32), j.astype(np.int32))

    def passed_on(self, source: int) -> Array:
        """Mark the nodes that the walk from the source went on from. No walk through the others is counted."""
        workspace = _new_workspace(self._walk)
        _push(self._walk, workspace, source, 0)
        return workspace.mass[:, RECEIVED] > workspace.mass[:, RESIDUAL]

    def top(self, rows: Array, k: int) -> TopLists:
        """Find for some users u the k users v, apart from friends, with the highest (P(u, v) + P(v, u)) / 2."""
        top = empty(len(rows), k)
        _fill_top(self._walk, rows.astype(np.int32), self._keys, self._by_key, top)
        return top


@kernel
def _new_workspace(walk: _Walk) -> _Workspace:
    n_nodes = len(walk.degrees)
    mass = np.zeros((n_nodes, 3))
    mass[:, THRESHOLD] = walk.thresholds

    # Nodes are listed as unsigned numbers, which spares the test for a negative index.
    reached = np.empty(n_nodes + 1, np.uint32)
    queue = np.empty(2 * n_nodes + 2, np.uint32)  # a friend of the source can wait in it twice
    return _Workspace(mass, reached, queue)


@inlined
def _next_in_ring(place: int, size: int) -> int:
    return place + 1 if place + 1 < size else 0


@inlined
def _begin(walk: _Walk, workspace: _Workspace, source: int, reached_before: int) -> int:
    """Clear the nodes of the walk before, give the source all the probability, and return the length of the queue."""
    mass, reached, queue = workspace
    for node in reached[:reached_before]:
        mass[node, RECEIVED] = 0
        mass[node, RESIDUAL] = 0

    mass[source, RECEIVED] = 1
    mass[source, RESIDUAL] = 1
    reached[0] = source
    queue[0] = source

    length = 1
    for node in walk.graph.indices[walk.graph.indptr[source] : walk.graph.indptr[source + 1]]:
        if node < walk.n_users:  # friends are always pushed, so that no friend of a friend scores 0
            queue[length] = node
            length += 1
    return length


@kernel
def _push(walk: _Walk, workspace: _Workspace, source: int, reached_before: int) -> int:
    """Walk from the source, and return the number of nodes reached. The last walk reached `reached_before`."""
    indptr, neighbors, weights = walk.graph
    degrees = walk.degrees
    mass, reached, queue = workspace
    head = 0
    tail = _begin(walk, workspace, source, reached_before)
    n_reached = 1

    while head != tail:
        node = queue[head]
        head = _next_in_ring(head, len(queue))
        if mass[node, RESIDUAL] == 0 or degrees[node] == 0:
            continue

        per_weight = (1 - walk.restart) * mass[node, RESIDUAL] / degrees[node]
        mass[node, RESIDUAL] = 0

        # Unsigned indices spare the test for a negative one.
        for entry in range(np.uint64(indptr[node]), np.uint64(indptr[node + 1])):
            neighbor = np.uint32(neighbors[entry])
            increment = per_weight * weights[entry]

            # To spare a branch, each neighbour is written down, and is overwritten unless it is new.
            reached[n_reached] = neighbor
            n_reached += mass[neighbor, RECEIVED] == 0 and increment > 0

            residual = mass[neighbor, RESIDUAL]
            mass[neighbor, RECEIVED] += increment
            mass[neighbor, RESIDUAL] = residual + increment
            if residual <= mass[neighbor, THRESHOLD] < residual + increment:
                queue[tail] = neighbor
                tail = _next_in_ring(tail, len(queue))
    return n_reached


@inlined
def _estimate(restart: float, received: float, degree: float) -> float:
    """P(u, t) / degree(t). A node t keeps `restart` of all that it received, pushed on or not."""
    return restart * received / degree if degree > 0 else 0.0


@kernel
def _entries(walk: _Walk, i: Array, j: Array) -> Array:
    workspace = _new_workspace(walk)
    estimates = np.empty(len(i))
    n_reached = 0

    for pair in range(len(i)):
        if pair == 0 or i[pair] != i[pair - 1]:
            n_reached = _push(walk, workspace, i[pair], n_reached)
        node = j[pair]
        estimates[pair] = _estimate(walk.restart, workspace.mass[node, RECEIVED], walk.degrees[node])
    return estimates


@kernel
def _block(walk: _Walk, rows: Array) -> CSR:
    workspace = _new_workspace(walk)
    indptr = np.zeros(len(rows) + 1, np.int64)
    nodes = []
    estimates = []
    n_reached = 0

    for place, row in enumerate(rows):
        n_reached = _push(walk, workspace, row, n_reached)
        for node in workspace.reached[:n_reached]:
            nodes.append(np.int64(node))
            estimates.append(_estimate(walk.restart, workspace.mass[node, RECEIVED], walk.degrees[node]))
        indptr[place + 1] = len(estimates)
    return CSR(indptr, np.array(nodes), np.array(estimates))


@kernel
def _fill_top(walk: _Walk, rows: Array, keys: Array, by_key: Array, top: TopLists) -> None:
    graph = walk.graph
    workspace = _new_workspace(walk)
    mass = workspace.mass
    n_reached = 0

    for place, row in enumerate(rows):
        columns = top.columns[place]
        scores = top.scores[place]
        n_reached = _push(walk, workspace, row, n_reached)

        # The user and their friends were all reached, so the next walk clears these marks.
        mass[row, RECEIVED] = KNOWN
        for node in graph.indices[graph.indptr[row] : graph.indptr[row + 1]]:
            mass[node, RECEIVED] = KNOWN

        for node in workspace.reached[:n_reached]:
            if node < walk.n_users and mass[node, RECEIVED] > 0:
                # The walk is reversible, so one estimate gives the mean of both directions.
                estimate = _estimate(walk.restart, mass[node, RECEIVED], walk.degrees[node])
                mean_degree = (walk.degrees[row] + walk.degrees[node]) / 2
                score = rounded_for_ties(estimate * mean_degree)
                if score >= scores[-1]:
                    offer(columns, scores, keys, node, score)

        # A short list is filled with users that the walk did not reach.
        for node in by_key:
            if columns[-1] >= 0:
                break
            if mass[node, RECEIVED] == 0:
                offer(columns, scores, keys, node, 0.0)
