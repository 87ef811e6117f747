"""The exact walk from all users at once: the users' block of (D - onward W)⁻¹.

Most nodes of a social network have few neighbours, and can be eliminated cheaply. Only the core that remains takes
a dense Cholesky inverse. Entries off the diagonal are sums of terms of one sign, so even tiny ones are accurate.
"""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from sanlib.core import sparse
from sanlib.core.errors import require_memory
from sanlib.core.parallel import row_blocks
from sanlib.core.sparse import Array, Matrix

FEW_NEIGHBORS = 60


def walk_inverse(graph: Matrix, n: int, onward: float) -> Array:
    """The graph's first n nodes are users, and the rest attributes."""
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
    inverse[:size, :size] = _cholesky_inverse(system.toarray())
    for left, stayed, multipliers, pivots in reversed(steps):
        columns = place[stayed][multipliers.indices]
        multipliers = sp.csr_array((multipliers.data, columns, multipliers.indptr), (len(left), size))
        new = slice(size, size + len(left))
        inverse[new, :size] = (multipliers @ inverse[:size])[:, :size]
        inverse[:size, new] = inverse[new, :size].T
        inverse[new, new] = multipliers @ inverse[:size, new] + np.diag(1 / pivots)
        size = new.stop
    users = np.empty((n, n))
    for rows in row_blocks(np.arange(n), 8 * n):
        users[rows] = inverse[place[rows]].take(place[:n], axis=1)
    return users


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
    inverse += np.tril(inverse, -1).T  # LAPACK fills one triangle
    return inverse
