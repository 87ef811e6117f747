"""Helpers for the CSR matrices that hold a network."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp

Array: TypeAlias = np.ndarray
Matrix: TypeAlias = sp.csr_array


class CSR(NamedTuple):
    """A matrix as the compiled kernels take it. Row r has the entries from indptr[r] up to indptr[r + 1]."""

    indptr: Array
    indices: Array
    data: Array


def canonical(matrix: Any, shape: tuple[int, int], name: str) -> Matrix:
    """A read-only float copy with sorted indices and no stored zeros. `None` gives an empty matrix."""
    result = sp.csr_array(shape if matrix is None else matrix, dtype=np.float64, copy=True)
    if result.shape != shape:
        raise ValueError(f"The matrix of {name} has shape {result.shape}, where {shape} is needed.")
    check_weights(result.data, name)

    result.sum_duplicates()
    result.eliminate_zeros()
    if max(result.nnz, *shape) < 2**31:
        result.indices = result.indices.astype(np.int32)
        result.indptr = result.indptr.astype(np.int32)
    result.data.flags.writeable = False
    return result


def check_weights(weights: Array, name: str) -> None:
    """Refuse weights that are negative, infinite or NaN."""
    is_bad = ~np.isfinite(weights) | (weights < 0)
    if is_bad.any():
        raise ValueError(f"Weights of {name} must be finite and 0 or more, not {weights[is_bad][0]}.")


def from_pairs(i: Any, j: Any, shape: tuple[int, int], weights: Any = None) -> Matrix:
    """A matrix with an entry for each pair. A repeated pair keeps its largest weight."""
    i = np.asarray(i, dtype=np.int64)
    j = np.asarray(j, dtype=np.int64)
    if weights is None:
        return pattern(sp.csr_array((np.ones(len(i)), (i, j)), shape=shape))

    weights = np.asarray(weights, dtype=np.float64)
    check_weights(weights, "links")
    heaviest_first = np.argsort(-weights, kind="stable")
    cells = i * shape[1] + j
    _, first_of_cell = np.unique(cells[heaviest_first], return_index=True)
    keep = heaviest_first[first_of_cell]
    return sp.csr_array((weights[keep], (i[keep], j[keep])), shape=shape)


def undirected(i: Any, j: Any, size: int, weights: Any = None) -> Matrix:
    """The symmetric matrix of the links i-j, without self-links."""
    i = np.asarray(i)
    j = np.asarray(j)
    keep = i != j
    if weights is not None:
        weights = np.asarray(weights)[keep]
    upper = from_pairs(np.minimum(i, j)[keep], np.maximum(i, j)[keep], (size, size), weights)
    return sp.csr_array(upper + upper.T)


def one_hot(codes: Array, n_codes: int) -> Matrix:
    """A row for each item, with a 1 in the column of its code."""
    return from_pairs(np.arange(len(codes)), codes, (len(codes), n_codes))


def pattern(matrix: Matrix) -> Matrix:
    """The same entries, all 1."""
    return sp.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)


def kept(matrix: Matrix, keep: Array) -> Matrix:
    """The entries that a mask over `entries` marks."""
    rows, columns = entries(matrix)
    return sp.csr_array((matrix.data[keep], (rows[keep], columns[keep])), shape=matrix.shape)


def scaled(matrix: Matrix, rows: Array | None = None, columns: Array | None = None) -> Matrix:
    """diag(rows) @ matrix @ diag(columns)."""
    data = matrix.data
    if rows is not None:
        data = data * np.repeat(rows, counts(matrix))
    if columns is not None:
        data = data * columns[matrix.indices]
    return sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def in_key_order(matrix: Matrix, keys: Array) -> Matrix:
    """The same matrix, with the entries of each row stored in the order of their columns' keys."""
    by_key = np.argsort(keys).astype(matrix.indices.dtype)
    ordered = matrix[:, by_key].sorted_indices()
    return sp.csr_array((ordered.data, by_key[ordered.indices], ordered.indptr), shape=matrix.shape)


def counts(matrix: Matrix) -> Array:
    """The number of entries in each row."""
    return np.diff(matrix.indptr)


def entries(matrix: Matrix) -> tuple[Array, Array]:
    """Row and column of each stored entry, in storage order."""
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.int32), counts(matrix))
    return rows, matrix.indices


def upper_entries(matrix: Matrix) -> tuple[Array, Array]:
    """Row and column of each entry above the diagonal, which in a symmetric matrix is each link once."""
    rows, columns = entries(matrix)
    is_upper = rows < columns
    return rows[is_upper], columns[is_upper]


def values_at(matrix: Matrix, i: Array, j: Array) -> Array:
    """The entries (i, j), with 0 where none is stored."""
    if not len(i):
        return np.zeros(0)
    return np.asarray(matrix[i, j]).ravel()


def reciprocal(values: Array) -> Array:
    """1 / values, and 0 where a value is not positive."""
    return np.divide(1.0, values, out=np.zeros(np.shape(values)), where=values > 0)


def reciprocal_log(degrees: Array) -> Array:
    """1 / log(degree), and 0 for a degree of 0 or 1, which has no positive logarithm."""
    return reciprocal(np.log(np.maximum(degrees, 1)))


def power_of_two(values: Any) -> Array:
    """The largest power of two that is not above each value, and 1 for 0. Dividing by it loses no digit."""
    _, exponents = np.frexp(values)
    return np.where(values > 0, np.ldexp(0.5, exponents), 1.0)


def row_maxima(matrix: Matrix) -> Array:
    """The largest entry of each row, and 0 for an empty row."""
    return sp.coo_array(matrix.max(axis=1)).toarray().ravel()


def parts(matrix: Matrix) -> CSR:
    """The arrays of a matrix in the types that the compiled kernels take, so that each compiles once."""
    data = matrix.data.view()
    data.flags.writeable = False
    return CSR(matrix.indptr.astype(np.int32, copy=False), matrix.indices.astype(np.int32, copy=False), data)
