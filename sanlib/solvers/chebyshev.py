"""The random walk with restart from a few sources at once, by Chebyshev iteration.

It solves (D - damping W) x = b. W holds the weights of the links, D is the diagonal of its row sums, and the damping is
1 minus the restart probability. The power method would repeat

    x <- S x + c,    with S = damping D⁻¹ W and c = D⁻¹ b,

which multiplies the error by the damping in each round. Chebyshev's acceleration extrapolates from the round before:

    x[k+1] = x[k-1] + ω[k] (S x[k] + c - x[k-1]),    with ω[k] = 1 / (1 - damping² ω[k-1] / 4) and ω[0] = 2.

That lowers the factor to damping / (1 + √(1 - damping²)), so the number of rounds is known in advance.
"""

import numpy as np

from sanlib.core import sparse
from sanlib.core.kernels import kernel
from sanlib.core.parallel import thread_map
from sanlib.core.sparse import CSR, Array, Matrix

AT_ONCE = 4  # columns, few enough to stay in the processor's cache
TOLERANCE = 1e-9  # the share of the first error that may remain


def solve_walk(graph: Matrix, damping: float, right: Array) -> Array:
    """Solve (D - damping W) x = right to nine digits, for each column of `right`. The graph is W."""
    per_degree = sparse.reciprocal(graph.sum(axis=1))
    step = sparse.parts(sparse.scaled(graph, damping * per_degree))

    error_factor = damping / (1 + np.sqrt(1 - damping**2))
    rounds = int(np.log(TOLERANCE) / np.log(error_factor)) + 1
    solution = np.empty(right.shape)

    def solve_columns(start: int) -> None:
        columns = slice(start, start + AT_ONCE)
        width = min(AT_ONCE, right.shape[1] - start)

        # The kernel is compiled for AT_ONCE columns, so the last group is padded with zeros.
        constant = np.zeros((len(right), AT_ONCE))
        np.multiply(per_degree[:, None], right[:, columns], out=constant[:, :width])
        solution[:, columns] = _iterate(step, constant, damping, rounds)[:, :width]

    list(thread_map(solve_columns, range(0, right.shape[1], AT_ONCE)))
    return solution


@kernel
def _iterate(step: CSR, constant: Array, damping: float, rounds: int) -> Array:
    """The recurrence above, where `step` is S and `constant` is c."""
    previous = np.zeros_like(constant)
    current = constant.copy()
    correction = np.empty(AT_ONCE)
    omega = 2.0

    for _ in range(rounds):
        omega = 1 / (1 - damping**2 * omega / 4)
        for node in range(len(current)):
            for column in range(AT_ONCE):
                correction[column] = constant[node, column] - previous[node, column]

            # Unsigned indices spare the test for a negative one.
            for entry in range(np.uint64(step.indptr[node]), np.uint64(step.indptr[node + 1])):
                neighbor = np.uint32(step.indices[entry])
                weight = step.data[entry]
                for column in range(AT_ONCE):
                    correction[column] += weight * current[neighbor, column]

            for column in range(AT_ONCE):
                previous[node, column] += omega * correction[column]

        # x[k+1] was written over x[k-1], so the two arrays swap their roles.
        newest = previous
        previous = current
        current = newest
    return current
