"""A local solver for the walk: forward push (Andersen, Chung and Lang, 2006).

Each node holds a residual of probability that is not placed yet. A push keeps `restart` of it and hands the rest to
the neighbours. Once every residual is below tolerance times its node's degree, what is missing from P(u, t) is below
tolerance times the degree of t, because the walk is reversible. The work does not grow with the network.
"""

import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.kernels import inlined, kernel
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.top import Top, empty, offer, rounded_for_ties


class LocalWalk:
    """Estimates of P(u, t) / degree(t), with nodes t numbered as users and then attributes."""

    def __init__(self, graph: Matrix, keys: Array, restart: float, tolerance: float) -> None:
        """`keys` has one for each user. They break ties.

        The estimates depend on the order of the pushes, which is that of the entries in each row of `graph`.
        """
        self.degrees = np.bincount(sparse.entries(graph)[0], graph.data, graph.shape[0]).astype(float)
        self._keys, self._by_key = keys, np.argsort(keys)
        # Heavy weights make the degrees large; counting links instead keeps the walk from stopping at once.
        limits = tolerance * np.minimum(self.degrees, sparse.counts(graph))
        self._walk = (*sparse.parts(graph), self.degrees, limits, float(restart), len(keys))

    def block(self, rows: Array) -> Matrix:
        starts, columns, values = _block(self._walk, rows.astype(np.int32))
        return sp.csr_array((values, columns, starts), shape=(len(rows), len(self.degrees)))

    def at(self, i: Array, j: Array) -> Array:
        return _at(self._walk, i.astype(np.int32), j.astype(np.int32))

    def passed_on(self, source: int) -> Array:
        """Which nodes the walk from the source went on from. No walk through the others is counted."""
        mass, reached, queue = _scratch(self._walk)
        _push(self._walk, source, mass, reached, queue, 0)
        return mass[:, 0] > mass[:, 1]

    def top(self, rows: Array, k: int) -> Top:
        top = empty(len(rows), k)
        _top(self._walk, rows.astype(np.int32), self._keys, self._by_key, *top)
        return top


@kernel
def _scratch(walk: tuple) -> tuple[Array, Array, Array]:
    """Each node's mass (received, residual, limit) in one cache line; the nodes reached; and a ring as the queue."""
    size = len(walk[3])
    mass = np.zeros((size, 3))
    mass[:, 2] = walk[4]
    return mass, np.empty(size + 1, np.uint32), np.empty(2 * size + 2, np.uint32)


@kernel
def _push(walk: tuple, source: int, mass: Array, reached: Array, queue: Array, previous: int) -> int:
    """Clear the previous walk's nodes, walk from the source, and return the number of nodes reached."""
    starts, neighbors, weights, degrees, _, restart, n_users = walk
    for node in reached[:previous]:
        mass[node, 0] = mass[node, 1] = 0
    mass[source, 0] = mass[source, 1] = 1
    reached[0] = queue[0] = source
    count, head, tail = 1, 0, 1
    for node in neighbors[starts[source] : starts[source + 1]]:
        if node < n_users:  # friends are always pushed, so that no friend of a friend scores 0
            queue[tail] = node
            tail += 1
    while head != tail:
        node = queue[head]
        head = head + 1 if head + 1 < len(queue) else 0
        if mass[node, 1] == 0 or degrees[node] == 0:
            continue
        share = (1 - restart) * mass[node, 1] / degrees[node]
        mass[node, 1] = 0
        for step in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            other, gift = np.uint32(neighbors[step]), share * weights[step]
            reached[count] = other
            count += mass[other, 0] == 0 and gift > 0
            before = mass[other, 1]
            mass[other, 0] += gift
            mass[other, 1] = before + gift
            if before <= mass[other, 2] < before + gift:
                queue[tail] = other
                tail = tail + 1 if tail + 1 < len(queue) else 0
    return count


@inlined
def _estimate(walk: tuple, mass: Array, node: int) -> float:
    """A node keeps `restart` of all that it received, pushed on or not."""
    return walk[5] * mass[node, 0] / walk[3][node] if walk[3][node] > 0 else 0.0


@kernel
def _at(walk: tuple, i: Array, j: Array) -> Array:
    mass, reached, queue = _scratch(walk)
    values, count = np.empty(len(i)), 0
    for pair in range(len(i)):
        if pair == 0 or i[pair] != i[pair - 1]:
            count = _push(walk, i[pair], mass, reached, queue, count)
        values[pair] = _estimate(walk, mass, j[pair])
    return values


@kernel
def _block(walk: tuple, rows: Array) -> tuple[Array, Array, Array]:
    mass, reached, queue = _scratch(walk)
    starts, count = np.zeros(len(rows) + 1, np.int64), 0
    columns, values = [0][:0], [0.0][:0]  # empty lists whose type Numba can tell
    for place, row in enumerate(rows):
        count = _push(walk, row, mass, reached, queue, count)
        for node in reached[:count]:
            columns.append(np.int64(node).item())
            values.append(_estimate(walk, mass, node))
        starts[place + 1] = len(values)
    return starts, np.array(columns), np.array(values)


@kernel
def _top(walk: tuple, rows: Array, keys: Array, by_key: Array, columns: Array, scores: Array) -> None:
    starts, neighbors, _, degrees, _, _, n_users = walk
    mass, reached, queue = _scratch(walk)
    count = 0
    for place, row in enumerate(rows):
        count = _push(walk, row, mass, reached, queue, count)
        mass[row, 0] = -1  # known: the user and their friends, all of whom were reached
        for node in neighbors[starts[row] : starts[row + 1]]:
            mass[node, 0] = -1
        for node in reached[:count]:
            if node < n_users and mass[node, 0] > 0:
                score = rounded_for_ties(_estimate(walk, mass, node) * ((degrees[row] + degrees[node]) / 2))
                if score >= scores[place, -1]:
                    offer(columns[place], scores[place], keys, node, score)
        for node in by_key:
            if columns[place, -1] >= 0:
                break
            if mass[node, 0] == 0:
                offer(columns[place], scores[place], keys, node, 0.0)
