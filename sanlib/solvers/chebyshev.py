"""The walk from a few sources at once, by iteration."""

import numpy as np

from sanlib.core import sparse
from sanlib.core.kernels import kernel
from sanlib.core.parallel import thread_map
from sanlib.core.sparse import Array, Matrix

AT_ONCE = 4  # columns, few enough to stay in the processor's cache


def solve_walk(graph: Matrix, onward: float, right: Array) -> Array:
    """Solve (D - onward W) x = right to nine digits, by the power method with Chebyshev's acceleration."""
    per_degree = sparse.reciprocal(graph.sum(axis=1))
    step, solution = sparse.parts(sparse.scaled(graph, onward * per_degree)), np.empty(right.shape)
    rounds = int(np.log(1e-9) / np.log(onward / (1 + np.sqrt(1 - onward**2)))) + 1

    def solve(start: int) -> None:
        part, constant = right[:, start : start + AT_ONCE], np.zeros((len(right), AT_ONCE))
        np.multiply(per_degree[:, None], part, out=constant[:, : part.shape[1]])
        solution[:, start : start + AT_ONCE] = _iterate(step, constant, onward, rounds)[:, : part.shape[1]]

    list(thread_map(solve, range(0, right.shape[1], AT_ONCE)))
    return solution


@kernel
def _iterate(step: tuple, constant: Array, onward: float, rounds: int) -> Array:
    starts, neighbors, shares = step
    previous, x, weight = np.zeros_like(constant), constant.copy(), 2.0
    total = np.empty(AT_ONCE)
    for _ in range(rounds):
        weight = 1 / (1 - onward**2 * weight / 4)
        for node in range(len(x)):
            for column in range(AT_ONCE):
                total[column] = constant[node, column] - previous[node, column]
            for place in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
                other, share = np.uint32(neighbors[place]), shares[place]
                for column in range(AT_ONCE):
                    total[column] += share * x[other, column]
            for column in range(AT_ONCE):
                previous[node, column] += weight * total[column]
        previous, x = x, previous
    return x
