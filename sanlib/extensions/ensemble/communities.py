"""Where each user stands in the network as a whole, which tells apart pairs that have nothing in common nearby."""

from collections.abc import Sequence

import numpy as np

from sanlib.core import labels, sparse
from sanlib.core.network import SAN, whole_graph
from sanlib.core.parallel import thread_map
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.product import multiply_into
from sanlib.solvers.spectrum import shares

LANDMARKS, AT_ONCE = 256, 64
FACTORS, SPARE = 32, 8
RESTART, STEPS = 0.1, 30
FLOOR = 0.1  # added before the logarithm, so that all places far from a landmark count alike


def affinities(san: SAN, landmarks: Array) -> Array:
    """Users by landmarks: how often a user's walk visits the landmark, relative to a walk that never restarts."""
    # Hubs first, so that the rows that are read most share the processor's cache.
    order = np.lexsort((np.r_[san.user_keys, san.attribute_keys], -np.r_[san.degrees, san.holders]))
    graph, place = whole_graph(san)[order][:, order].sorted_indices(), np.argsort(order)  # the same sums in any order
    strengths = graph.sum(axis=1)
    onward = sparse.scaled(graph, (1 - RESTART) * sparse.reciprocal(strengths)).astype(np.float32)
    gifts = np.minimum(RESTART * strengths.sum() * sparse.reciprocal(strengths), 1e30)  # within single precision

    def visits(nodes: Array) -> Array:
        found, spare = np.zeros((2, len(order), len(nodes)), np.float32)
        for _ in range(STEPS + 1):
            multiply_into(sparse.parts(onward), found, spare)
            found, spare = spare, found
            found[nodes, np.arange(len(nodes))] += gifts[nodes]
        return found[place[: san.n_users]]

    groups = (place[landmarks[start : start + AT_ONCE]] for start in range(0, len(landmarks), AT_ONCE))
    return np.hstack(list(thread_map(visits, groups)))


def community_vectors(san: SAN, dimensions: Sequence[int]) -> list[Array]:
    """For each number of dimensions, the leading components of the log-affinities to random landmark users.

    Landmarks stand in for all users, which keeps the work linear in the number of links. A user who reaches none gets
    a vector of zeros. A cut through equal components keeps a share of each, so it gives more columns.
    """
    order = np.argsort(san.user_keys)  # the same sums in any order of rows
    found = affinities(san, labels.draw(san.user_keys, LANDMARKS, 0))[order]
    logs = np.log(found + FLOOR, dtype=np.float64)
    logs -= logs.mean(axis=0)
    values, vectors = np.linalg.eigh(logs.T @ logs)
    kept = [shares(values[::-1], count, 1e-7) * (values[::-1] > 1e-9) for count in dimensions]
    width = max(1, np.count_nonzero(sum(kept)))
    values, vectors = values[::-1][:width], vectors[:, ::-1][:, :width]
    places = logs @ (vectors * sparse.reciprocal(np.where(values > 1e-9, values, 0) ** 0.25))
    places = (places * found.any(axis=1, keepdims=True))[np.argsort(order)]
    return [(places * np.sqrt(share[:width]))[:, : max(1, np.count_nonzero(share))] for share in kept]


def signed_factors(graph: Matrix, keys: Array) -> tuple[Array, Array]:
    """Rough leading eigenvectors and eigenvalues of a graph with lighter links at hubs, the same in any order of rows.

    Negative values are kept: they describe users who link to their opposites, as buyers do to sellers.
    """
    order, scale = np.argsort(keys), sparse.reciprocal(graph.sum(axis=1).round(9) ** 0.25)
    matrix = sparse.scaled(graph, scale, scale)[order][:, order].sorted_indices()
    basis = np.random.default_rng(0).standard_normal((len(keys), min(len(keys), FACTORS + SPARE)))
    for _ in range(4):
        basis = matrix @ (matrix @ basis)
        sizes, turn = np.linalg.eigh(basis.T @ basis)
        basis = basis @ (turn * sparse.reciprocal(np.sqrt(sizes * (sizes > 1e-10 * sizes[-1]))))
    values, vectors = np.linalg.eigh(basis.T @ (matrix @ basis))
    leading = np.argsort(-np.abs(values), kind="stable")
    values = values[leading] * shares(np.abs(values[leading]), FACTORS, 1e-7)
    return (basis @ vectors[:, leading])[np.argsort(order)].round(9), values.round(9)
