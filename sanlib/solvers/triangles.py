"""Counting triangles."""

import numpy as np

from sanlib.core import sparse
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.product import Product


def clustering(graph: Matrix) -> Array:
    """For each node of a symmetric matrix, the share of the pairs of its neighbours that are linked."""
    links = sparse.pattern(graph)
    degrees = sparse.counts(links)
    i, j = sparse.entries(links)
    i, j = i[i < j], j[i < j]
    triangles = Product(links, links, links).at(i, j)
    closed = np.bincount(np.r_[i, j], np.tile(triangles, 2), len(degrees))
    return closed * sparse.reciprocal(degrees * (degrees - 1.0))
