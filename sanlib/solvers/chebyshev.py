"""The walk from a few sources at once, by iteration."""

import numpy as np

from sanlib.core import sparse
from sanlib.core.sparse import Array, Matrix


def solve_walk(graph: Matrix, onward: float, right: Array) -> Array:
    """Solve (D - onward W) x = right to nine digits, by the power method with Chebyshev's acceleration."""
    per_degree = sparse.reciprocal(graph.sum(axis=1))
    step, constant = sparse.scaled(graph, onward * per_degree), per_degree[:, None] * right
    rate = onward / (1 + np.sqrt(1 - onward**2))
    previous, x, weight = np.zeros_like(constant), constant, 2.0
    for _ in range(int(np.log(1e-9) / np.log(rate)) + 1):
        weight = 1 / (1 - onward**2 * weight / 4)
        following = step @ x
        following += constant
        following -= previous
        following *= weight
        following += previous
        previous, x = x, following
    return x
