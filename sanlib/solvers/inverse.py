"""The exact random walk with restart from all users at once: the users' block of (D - damping W)⁻¹.

W holds the weights of the links, D is the diagonal of its row sums, and the damping is 1 minus the restart probability.
The walk from u is at v with probability P(u, v) = restart * inverse[u, v] * degree(v).

The method is block Gaussian elimination. Nodes that are not linked to each other have a diagonal block Δ of pivots:

    system = [ A  Bᵀ ]      inverse = [ C     C Mᵀ          ]      M = -Δ⁻¹ B, the multipliers
             [ B  Δ  ]                [ M C   Δ⁻¹ + M C Mᵀ  ]      C = (A + Bᵀ M)⁻¹, the Schur complement's inverse

Most nodes of a social network have few neighbours, and can be eliminated cheaply, round after round. Only the core that
remains takes a dense Cholesky inverse, to which the others are then added back. Entries off the diagonal are sums of
terms of one sign, so even tiny ones are accurate.
"""

from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from sanlib.core import sparse
from sanlib.core.errors import require_memory
from sanlib.core.kernels import kernel
from sanlib.core.parallel import all_threads, thread_map
from sanlib.core.sparse import Array, Matrix

# Eliminating a node links all its neighbours to each other, so nodes with many of them stay in the core.
FEW_NEIGHBORS = 60
FEW_HOLDERS = 10
USERS_PER_KEPT_ATTRIBUTE = 8  # a kept attribute takes a row and a column of the inverse, so their number is bounded

# A round copies the whole system. It must remove more than this many nodes, plus one in so many, to be worth that.
FEWEST_PER_ROUND = 10
NODES_PER_REMOVAL = 200

BYTES_PER_PAIR = 22  # of users, for the inverse and the dense copy of the core
LARGE_CORE = 1_000  # nodes, from which BLAS's own threads pay
STRIP = 64  # rows that are turned into columns at once


class Inverse(NamedTuple):
    """The inverse with its nodes in an order of its own, and the row and column of each user in it."""

    matrix: Array
    place: Array


class _Round(NamedTuple):
    """One round of elimination. The multipliers have a row for each node that left, and a column for each other."""

    eliminated: Array
    remaining: Array
    multipliers: Matrix
    pivots: Array


def walk_inverse(graph: Matrix, n: int, damping: float) -> Inverse:
    """Invert D - damping W. The graph is W: its first n nodes are users, and the rest attributes."""
    require_memory(BYTES_PER_PAIR * n * n, f"The exact walk on {n:,} users", "Use solver='local'.")
    core, core_nodes, rounds = _reduce_to_core(_system_without_rare_attributes(graph, n, damping))

    # The inverse grows from the core outwards, so the nodes come back in the reverse order of their leaving.
    rounds.reverse()
    order = np.concatenate([core_nodes, *(step.eliminated for step in rounds)])
    place = np.argsort(order)

    inverse = np.zeros((len(order), len(order)))
    size = len(core_nodes)
    with all_threads() if size > LARGE_CORE else nullcontext():
        inverse[:size, :size] = cholesky_inverse(core.toarray())

    for step in rounds:
        count = len(step.eliminated)
        columns = place[step.remaining][step.multipliers.indices]
        multipliers = sp.csr_array((step.multipliers.data, columns, step.multipliers.indptr), (count, size))
        _add_back(inverse, multipliers, step.pivots)
        size += count
    return Inverse(inverse, place[:n])


@kernel
def block_of(inverse: Array, rows: Array, columns: Array, factor: float) -> Array:
    """Compute factor * inverse[rows][:, columns] in one pass."""
    block = np.empty((len(rows), len(columns)))
    for row in range(len(rows)):
        source = inverse[rows[row]]
        for column in range(len(columns)):
            # An unsigned index spares the test for a negative one.
            block[row, column] = factor * source[np.uint64(columns[column])]
    return block


def _system_without_rare_attributes(graph: Matrix, n: int, damping: float) -> Matrix:
    """D - damping W, with most attributes eliminated for good, since only the users' block is wanted."""
    degrees = graph.sum(axis=1)
    diagonal = np.where(degrees > 0, degrees, 1)  # a node without links would make the system singular
    system = (sp.diags_array(diagonal) - damping * graph).tocsr()

    # Attributes are not linked to each other, so they can all go at once. Popular ones stay: they would leave cliques.
    holders = sparse.counts(graph)[n:]
    commonest_first = np.argsort(-holders, kind="stable")
    is_rare = holders <= FEW_HOLDERS
    is_rare[commonest_first[n // USERS_PER_KEPT_ATTRIBUTE :]] = True

    complement, _, _ = _eliminate(system, np.r_[np.zeros(n, bool), is_rare])
    return complement


def _reduce_to_core(system: Matrix) -> tuple[Matrix, Array, list[_Round]]:
    """Eliminate nodes while that is cheap. Returns the system of the core, the core's nodes, and the rounds."""
    nodes = np.arange(system.shape[0])
    rounds: list[_Round] = []
    while True:
        is_leaving = _sparse_independent_set(system)
        is_worthwhile = is_leaving.sum() > FEWEST_PER_ROUND + len(nodes) / NODES_PER_REMOVAL
        if not is_worthwhile or is_leaving.all():
            return system, nodes, rounds

        system, multipliers, pivots = _eliminate(system, is_leaving)
        rounds.append(_Round(nodes[is_leaving], nodes[~is_leaving], multipliers, pivots))
        nodes = nodes[~is_leaving]


def _sparse_independent_set(system: Matrix) -> Array:
    """A mask of the nodes with few neighbours that have fewer than each of those neighbours. No two are linked."""
    counts = sparse.counts(system)
    tie_breakers = np.random.default_rng(0).permutation(len(counts)) / len(counts)
    priority = counts + tie_breakers

    # Every row has its diagonal entry, so this minimum includes the node itself.
    lowest_nearby = np.minimum.reduceat(priority[system.indices], system.indptr[:-1])
    return (counts <= FEW_NEIGHBORS) & (priority == lowest_nearby)


def _eliminate(system: Matrix, is_leaving: Array) -> tuple[Matrix, Matrix, Array]:
    """Eliminate nodes that are not linked to each other. Returns the Schur complement, multipliers and pivots."""
    pivots = system.diagonal()[is_leaving]
    coupling = system[is_leaving][:, ~is_leaving]
    multipliers = sparse.scaled(coupling, -1 / pivots)

    complement = system[~is_leaving][:, ~is_leaving] + coupling.T @ multipliers
    return complement.tocsr(), multipliers, pivots


def cholesky_inverse(matrix: Array) -> Array:
    """Invert a symmetric matrix in place. Its transpose is the same matrix in LAPACK's order, which spares a copy."""
    factor, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
    if failed:
        raise ValueError("The walk cannot be solved: raise the restart probability, or narrow the range of weights.")
    inverse = lapack.dpotri(factor, overwrite_c=True)[0].T

    # LAPACK fills one triangle, which is mirrored into the other.
    for start in range(0, len(inverse), STRIP):
        strip = slice(start, start + STRIP)
        inverse[strip, start:] += np.tril(inverse[start:, strip], -1).T
    return inverse


def _add_back(inverse: Array, multipliers: Matrix, pivots: Array) -> None:
    """Border C, the inverse so far, with the rows and columns of the nodes that one round eliminated."""
    count, size = multipliers.shape
    new = slice(size, size + count)
    below = inverse[new, :size]
    beside = inverse[:size, new]
    corner = inverse[new, new]

    def fill_strip(start: int) -> None:
        strip = slice(start, start + STRIP)
        rows = (multipliers[strip] @ inverse[:size])[:, :size]  # whole rows are contiguous, so SciPy need not copy C
        below[strip] = rows

        columns = np.ascontiguousarray(rows.T)
        beside[:, strip] = columns
        corner[:, strip] = multipliers @ columns

    list(thread_map(fill_strip, range(0, count, STRIP)))
    corner[np.diag_indices(count)] += 1 / pivots
