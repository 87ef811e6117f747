"""The exact walk from all users at once: the users' block of (D - onward W)⁻¹.

Most nodes of a social network have few neighbours, and can be eliminated cheaply. Only the core that remains takes
a dense Cholesky inverse. Entries off the diagonal are sums of terms of one sign, so even tiny ones are accurate.
"""

from contextlib import nullcontext

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from sanlib.core import sparse
from sanlib.core.errors import require_memory
from sanlib.core.kernels import kernel
from sanlib.core.parallel import all_threads, thread_map
from sanlib.core.sparse import Array, Matrix

FEW_NEIGHBORS = 60
LARGE_CORE = 1_000  # nodes, from which BLAS's own threads pay
STRIP = 64  # rows that are turned into columns at once


def walk_inverse(graph: Matrix, n: int, onward: float) -> tuple[Array, Array]:
    """The inverse, and each user's place in it. The graph's first n nodes are users, and the rest attributes."""
    require_memory(22 * n * n, f"The exact walk on {n:,} users", "Use solver='local'.")
    degrees, holders = graph.sum(axis=1), sparse.counts(graph)[n:]
    system = (sp.diags_array(np.where(degrees > 0, degrees, 1)) - onward * graph).tocsr()
    # Attributes are not linked to each other, so they can all go at once. Popular ones stay: they would leave cliques.
    rare = holders <= 10
    rare[np.argsort(-holders, kind="stable")[n // 8 :]] = True
    system = _eliminate(system, np.r_[np.zeros(n, bool), rare])[0]

    nodes, steps = np.arange(system.shape[0]), []
    while (leaving := _sparse_independent_set(system)).sum() > 10 + len(nodes) / 200 and not leaving.all():
        system, multipliers, pivots = _eliminate(system, leaving)
        steps.append((nodes[leaving], nodes[~leaving], multipliers, pivots))
        nodes = nodes[~leaving]

    # Put the nodes back in reverse order. `place` is where each stands in the growing inverse.
    place = np.argsort(np.concatenate([nodes, *(step[0] for step in reversed(steps))]))
    inverse, size = np.zeros((len(place), len(place))), len(nodes)
    with all_threads() if size > LARGE_CORE else nullcontext():
        inverse[:size, :size] = _cholesky_inverse(system.toarray())
    for left, stayed, multipliers, pivots in reversed(steps):
        columns = place[stayed][multipliers.indices]
        multipliers = sp.csr_array((multipliers.data, columns, multipliers.indptr), (len(left), size))
        _border(inverse, multipliers, pivots)
        size += len(left)
    return inverse, place[:n]


@kernel
def block_of(inverse: Array, rows: Array, columns: Array, factor: float) -> Array:
    block = np.empty((len(rows), len(columns)))
    for row in range(len(rows)):
        source = inverse[rows[row]]
        for column in range(len(columns)):
            block[row, column] = factor * source[np.uint64(columns[column])]
    return block


def _border(inverse: Array, multipliers: Matrix, pivots: Array) -> None:
    """Add the rows and columns of eliminated nodes to the inverse of those that stayed."""
    count, size = multipliers.shape
    new, strips = slice(size, size + count), [slice(start, start + STRIP) for start in range(0, count, STRIP)]

    def beside(strip: slice) -> None:
        inverse[new, :size][strip] = rows = (multipliers[strip] @ inverse[:size])[:, :size]
        inverse[:size, new][:, strip] = columns = np.ascontiguousarray(rows.T)
        inverse[new, new][:, strip] = multipliers @ columns

    list(thread_map(beside, strips))
    inverse[new, new][np.diag_indices(count)] += 1 / pivots


def _sparse_independent_set(system: Matrix) -> Array:
    """The nodes with few neighbours that have fewer than each of those neighbours."""
    counts = sparse.counts(system)
    priority = counts + np.random.default_rng(0).permutation(len(counts)) / len(counts)
    return (counts <= FEW_NEIGHBORS) & (priority == np.minimum.reduceat(priority[system.indices], system.indptr[:-1]))


def _eliminate(system: Matrix, leaving: Array) -> tuple[Matrix, Matrix, Array]:
    """Gaussian elimination of nodes that are not linked to each other: the Schur complement, multipliers and pivots."""
    pivots, coupling = system.diagonal()[leaving], system[leaving][:, ~leaving]
    multipliers = sparse.scaled(coupling, -1 / pivots)
    return (system[~leaving][:, ~leaving] + coupling.T @ multipliers).tocsr(), multipliers, pivots


def _cholesky_inverse(matrix: Array) -> Array:
    factor, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
    if failed:
        raise ValueError("The walk cannot be solved: raise the restart probability, or narrow the range of weights.")
    inverse = lapack.dpotri(factor, overwrite_c=True)[0].T
    for start in range(0, len(inverse), STRIP):  # LAPACK fills one triangle
        strip = slice(start, start + STRIP)
        inverse[strip, start:] += np.tril(inverse[start:, strip], -1).T
    return inverse
