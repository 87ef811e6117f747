"""The clustering coefficient of each node, by counting triangles.

    clustering(u) = 2 * triangles(u) / (degree(u) * (degree(u) - 1))

A link lies in one triangle for each common neighbour of its ends. That number is an entry of the squared adjacency
matrix, which is computed at the links alone.
"""

import numpy as np

from sanlib.core import sparse
from sanlib.core.overlap import shared_counts
from sanlib.core.sparse import Array, Matrix


def clustering(graph: Matrix) -> Array:
    """For each node of a symmetric matrix, compute the share of the pairs of its neighbours that are linked."""
    degrees = sparse.counts(graph)
    i, j = sparse.upper_entries(graph)
    triangles_of_link = shared_counts(graph, i, j)

    # Each triangle at a node holds two of that node's links, so this sum counts it twice.
    twice_triangles = np.bincount(np.r_[i, j], np.tile(triangles_of_link, 2), len(degrees))
    return twice_triangles * sparse.reciprocal(degrees * (degrees - 1.0))
