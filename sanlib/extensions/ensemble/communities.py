"""Where each user stands in the network as a whole, which tells apart pairs that have nothing in common nearby.

Sums run in the order of the users' keys here, so that they round the same in any order of rows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sanlib.core import labels, sparse
from sanlib.core.network import SAN, node_keys, social_degrees, whole_graph
from sanlib.core.parallel import thread_map
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.product import multiply_into
from sanlib.solvers.spectrum import shares

LANDMARKS = 256  # random users who stand in for all, which keeps the work linear in the number of links
LANDMARKS_AT_ONCE = 64  # for each thread
RESTART = 0.1  # low, so that the walks get far
STEPS = 30
ROUGH_LANDMARKS = 128  # these two are for a huge network, and take a fifth of the time
ROUGH_STEPS = 12
LARGEST_AFFINITY = 1e30  # within single precision
AFFINITY_FLOOR = 0.1  # added before the logarithm, so that all users far from a landmark count alike

FACTORS = 32
SPARE_FACTORS = 8  # which make the leading ones converge faster
POWER_ITERATIONS = 4
HUB_DISCOUNT = 0.25  # the power of each end's degree that divides a link's weight

EQUAL_WITHIN = 1e-7  # eigenvalues that are this close count as equal
ROUND_OFF = 1e-9


class Factors(NamedTuple):
    """Eigenvectors, as users by factors, and their eigenvalues."""

    vectors: Array
    values: Array


def affinities(san: SAN, landmarks: Array, steps: int = STEPS) -> Array:
    """Users by landmarks: how often a user's walk visits the landmark, relative to a walk that never restarts."""
    # Hubs come first, so that the rows that are read most share the processor's cache.
    order = np.lexsort((node_keys(san), -social_degrees(san)))
    position = np.argsort(order)
    graph = whole_graph(san)[order][:, order].sorted_indices()

    strengths = graph.sum(axis=1)
    step = sparse.scaled(graph, rows=(1 - RESTART) * sparse.reciprocal(strengths)).astype(np.float32)
    increments = np.minimum(RESTART * strengths.sum() * sparse.reciprocal(strengths), LARGEST_AFFINITY)

    def of_landmarks(nodes: Array) -> Array:
        current, previous = np.zeros((2, len(order), len(nodes)), np.float32)
        for _ in range(steps + 1):
            current, previous = previous, current
            multiply_into(sparse.parts(step), previous, current)
            current[nodes, np.arange(len(nodes))] += increments[nodes]
        return current[position[: san.n_users]]

    starts = range(0, len(landmarks), LANDMARKS_AT_ONCE)
    groups = [position[landmarks[start : start + LANDMARKS_AT_ONCE]] for start in starts]
    return np.hstack(list(thread_map(of_landmarks, groups)))


def community_vectors(san: SAN, dimensions: Sequence[int], rough: bool = False) -> list[Array]:
    """For each number of dimensions, the principal components of the users' log-affinities to the landmarks.

    A user who reaches no landmark gets a vector of zeros. A cut through equal components keeps a share of each, so it
    gives more columns.
    """
    by_key = np.argsort(san.user_keys)
    landmarks = labels.draw(san.user_keys, ROUGH_LANDMARKS if rough else LANDMARKS, seed=0)
    affinity = affinities(san, landmarks, ROUGH_STEPS if rough else STEPS)[by_key]
    logs = np.log(affinity + AFFINITY_FLOOR, dtype=np.float64)
    logs -= logs.mean(axis=0)

    values, vectors = np.linalg.eigh(logs.T @ logs)
    values = np.where(values > ROUND_OFF, values, 0)[::-1]
    vectors = vectors[:, ::-1]
    kept_shares = [shares(values, count, EQUAL_WITHIN) * (values > 0) for count in dimensions]
    width = max(1, np.count_nonzero(sum(kept_shares)))

    # Each component is divided by the root of its deviation, so that the first does not drown the others.
    components = logs @ (vectors[:, :width] * sparse.reciprocal(values[:width] ** 0.25))
    components = (components * affinity.any(axis=1, keepdims=True))[np.argsort(by_key)]
    return [(components * np.sqrt(kept[:width]))[:, : max(1, np.count_nonzero(kept))] for kept in kept_shares]


def signed_factors(graph: Matrix, keys: Array) -> Factors:
    """Rough leading eigenvectors and eigenvalues of a graph with lighter links at hubs, by subspace iteration.

    Negative values are kept: they describe users who link to their opposites, as buyers do to sellers.
    """
    by_key = np.argsort(keys)
    discount = sparse.reciprocal(graph.sum(axis=1).round(9) ** HUB_DISCOUNT)
    matrix = sparse.scaled(graph, discount, discount)[by_key][:, by_key].sorted_indices()

    width = min(len(keys), FACTORS + SPARE_FACTORS)
    basis = np.random.default_rng(0).standard_normal((len(keys), width))
    for _ in range(POWER_ITERATIONS):
        basis = _orthonormal(matrix @ (matrix @ basis))

    values, vectors = np.linalg.eigh(basis.T @ (matrix @ basis))
    largest_first = np.argsort(-np.abs(values), kind="stable")
    values = values[largest_first]
    values = values * shares(np.abs(values), FACTORS, EQUAL_WITHIN)
    vectors = (basis @ vectors[:, largest_first])[np.argsort(by_key)]
    return Factors(vectors.round(9), values.round(9))


def _orthonormal(basis: Array) -> Array:
    """Columns of length 1 with the same span. Directions that are only round-off become 0."""
    squared_lengths, rotation = np.linalg.eigh(basis.T @ basis)
    is_real = squared_lengths > 1e-10 * squared_lengths[-1]
    return basis @ (rotation * sparse.reciprocal(np.sqrt(squared_lengths * is_real)))
