"""Matrices of links and of attributes. Those of a file become rows, and those in memory a SAN directly."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.errors import require_memory
from sanlib.core.network import SAN
from sanlib.core.spelling import as_text
from sanlib.readers.cleaning import cleaned, marks_for
from sanlib.readers.record import Record
from sanlib.readers.rows import RawNetwork, profile_rows

LINK_VARIABLE = r"(?i)a|adj|adjacency|net|network|graph|links|edges|edge_index"
FACEBOOK100_TYPES = ("status", "gender", "major", "minor", "dorm", "year", "high school")  # its local_info has them
MOST_CODED_COLUMNS = 50  # of a table of codes; a wider one holds measurements
BYTES_PER_USER = 1000  # the memory asked for, since a small sparse file can declare any number of rows


@dataclass(frozen=True)
class Matrices:
    """The numeric variables of a file by name, which is empty in a format for one matrix. Users are row numbers."""

    source: str
    variables: dict[str, Any]
    first_row: int = 0


def is_pairs(array: Any) -> bool:
    """Tell whether an array is no matrix, but lists links: two users and perhaps a weight and a time in each row."""
    if not isinstance(array, np.ndarray) or array.ndim != 2:
        return False
    n_rows, n_columns = array.shape
    return n_columns in (2, 3, 4) and n_rows != n_columns


def _is_square(matrix: Any) -> bool:
    return matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]


def _check_square(matrix: Any, source: str) -> None:
    if _is_square(matrix):
        return

    size = " by ".join(map(str, matrix.shape)) or "one number"
    advice = "If it joins two kinds of node, give it as attributes."
    if matrix.ndim == 2 and matrix.shape[0] == 2:
        advice += " If it lists pairs of users, transpose it."
    raise ValueError(f"{source} is {size}, not square, so it is no matrix of links. {advice}")


# Links from a file.


def links_variable(matrices: Matrices) -> str:
    """Name the variable that holds the links: the only one, or the one that its name or its square shape suggests."""
    variables = matrices.variables
    if len(variables) == 1:
        return next(iter(variables))

    square = [name for name, value in variables.items() if _is_square(value) and value.shape[0] > 1]
    named = [name for name in variables if re.fullmatch(LINK_VARIABLE, name)]
    candidates = [name for name in named if name in square] or named or square
    if len(candidates) != 1:
        content = ", ".join(f"{name} {value.shape}" for name, value in variables.items()) or "no numbers"
        raise ValueError(
            f"{matrices.source} needs one square matrix of links, and has {content}. Load it, and pass that one."
        )
    return candidates[0]


def matrix_rows(matrices: Matrices, record: Record) -> RawNetwork:
    """Read the square matrix as links, and any other variable with a row for each user as attributes."""
    name = links_variable(matrices)
    matrix = matrices.variables[name]
    _check_square(matrix, matrices.source)

    users = _row_numbers(matrices, matrix.shape[0])
    which = f", {name}" if name else ""
    record.note(f"{matrices.source}: a matrix of links{which}; users are its rows, from {matrices.first_row}.")

    others = {other: value for other, value in matrices.variables.items() if other != name}
    profiles = matrix_profiles(replace(matrices, variables=others), users, record)
    return RawNetwork(square_links(matrix, users, matrices.source, record), profiles, users)


def square_links(matrix: Any, users: Sequence[str], source: str, record: Record) -> pd.DataFrame:
    """List the entries of a matrix of links as rows of source, target and weight."""
    matrix = sp.csr_array(matrix, dtype=np.float64)
    sparse.check_weights(matrix.data, f"the links in {source}")
    matrix.eliminate_zeros()
    if (sparse.pattern(matrix) != sparse.pattern(matrix).T).nnz:
        record.doubt_direction(source)

    labels = np.array(users, dtype=object)
    rows, columns = sparse.entries(matrix)
    return pd.DataFrame({"source": labels[rows], "target": labels[columns]}, dtype=object).assign(weight=matrix.data)


def _row_numbers(matrices: Matrices, count: int) -> list[str]:
    work = f"{matrices.source}, with its {count:,} rows,"
    require_memory(BYTES_PER_USER * count, work, "Check the size that it declares.")
    return [str(matrices.first_row + row) for row in range(count)]


# Attributes from a file.


def matrix_profiles(matrices: Matrices, users: Sequence[str], record: Record) -> pd.DataFrame:
    """Read each variable that has a row for each user. Without `users`, they are the rows of the longest."""
    source = matrices.source
    if not users:
        lengths = [value.shape[0] for value in matrices.variables.values() if value.shape]
        users = _row_numbers(matrices, max(lengths, default=0))
    labels = np.array(users, dtype=object)

    frames = [profile_rows(users, [""] * len(users))]
    for name, value in matrices.variables.items():
        if value.shape == (1, len(users)):  # MATLAB's vectors can lie either way
            value = value.T

        if value.ndim != 2 or value.shape[0] != len(users):
            if not name:
                raise ValueError(f"{source} needs a row for each of the {len(users):,} users, not {value.shape}.")
            record.note(f"{source}: did not read {name}, which lacks a row for each user.")
        elif name == "local_info" and not sp.issparse(value) and value.shape[1] == len(FACEBOOK100_TYPES):
            frames.append(_facebook100_rows(value, labels, source, record))
        elif _is_table_of_codes(value):
            frames.append(_code_rows(value, labels, _types_of_codes(name, value.shape[1])))
        else:
            frames.append(_entry_rows(value, labels, name, matrices))

    return cleaned(pd.concat(frames, ignore_index=True), source, record, wide=False)


def _is_table_of_codes(value: Any) -> bool:
    """Whether each column is a type, and its numbers stand for attributes. In other matrices a column is one."""
    return not sp.issparse(value) and value.shape[1] <= MOST_CODED_COLUMNS and value.max(initial=0) > 1


def _types_of_codes(name: str, n_columns: int) -> list[str]:
    if name and n_columns == 1:
        return [name]
    return [f"{name or 'column'} {column + 1}" for column in range(n_columns)]


def _code_rows(codes: np.ndarray, users: np.ndarray, types: Sequence[str]) -> pd.DataFrame:
    cells = [as_text(code) for code in codes.ravel().tolist()]
    return profile_rows(np.repeat(users, len(types)), cells, list(types) * len(users))


def _facebook100_rows(codes: np.ndarray, users: np.ndarray, source: str, record: Record) -> pd.DataFrame:
    """The code 0 means unknown, except in the types for which the option `missing` is an empty list."""
    rows = _code_rows(codes, users, FACEBOOK100_TYPES)
    marks = {kind: marks_for(kind, record) for kind in FACEBOOK100_TYPES}
    types = [kind for kind in FACEBOOK100_TYPES if marks[kind] != set()]
    is_unknown = (rows["attribute"] == "0") & rows["type"].isin(types)

    user_said_so = all("0" in (marks[kind] or ()) for kind in types)
    if is_unknown.any() and user_said_so:
        record.note_effect("missing")
    if is_unknown.any() and not user_said_so:
        record.doubt(f"{source}: took 0 in local_info as unknown, as in Facebook100", "missing=[] keeps it.")
    return rows[~is_unknown]


def _entry_rows(matrix: Any, users: np.ndarray, kind: str, matrices: Matrices) -> pd.DataFrame:
    """Each entry links a user to the attribute that is numbered by its column. A negative one is a negative link."""
    entries = sp.coo_array(matrix, dtype=np.float64)
    weights = np.abs(entries.data)
    sparse.check_weights(weights, f"the attributes in {matrices.source}")

    attributes = (entries.col.astype(np.int64) + matrices.first_row).astype(str).tolist()
    return profile_rows(users[entries.row], attributes, kind, np.sign(entries.data), weights)


# Matrices in memory.


def profiles_of_numbered_users(array: Any, rows: RawNetwork, record: Record) -> pd.DataFrame:
    """Read a vector of labels or a matrix of attributes, beside a list of links whose users are its row numbers."""
    _check_vector_or_matrix(array)
    users = list(rows.users) or [str(row) for row in range(array.shape[0])]
    strangers = {*rows.links["source"], *rows.links["target"]}.difference(users)
    if strangers or len(users) != array.shape[0]:
        cause = f"the user {min(strangers)!r} is none of them" if strangers else f"the links have {len(users):,}"
        raise ValueError(
            f"An array of attributes has a row for each user, here for 0 to {array.shape[0] - 1:,}, and {cause}. "
            "Give a frame with a column of users, or a mapping."
        )

    if array.ndim == 1:
        profiles = profile_rows(users, [as_text(label) for label in array.tolist()])
        return cleaned(profiles, "The labels", record, wide=False)
    if is_pairs(array) and _is_table_of_codes(array):
        raise ValueError(
            "The array of attributes could list pairs of a user and an attribute, or have a row for each user. Give "
            "a frame with named columns, or a sparse matrix of users by attributes."
        )
    return matrix_profiles(Matrices("The matrix of attributes", {"": array}), users, record)


def _check_vector_or_matrix(array: Any) -> None:
    if array.ndim not in (1, 2):
        raise ValueError(f"The attributes must be a vector of labels or a matrix, and their shape is {array.shape}.")


def from_matrices(social: Any, attributes: Any, record: Record) -> SAN:
    """Build a SAN whose users and attributes are row and column numbers. A negative attribute is a negative link."""
    _check_square(social, "The matrix")
    social = sparse.canonical(social, social.shape, "social links")
    if record.options.needs_labels_or_times:
        raise ValueError(
            "Matrices have no types or times, so mutex, bins, cuts, missing, ignore and names do not apply. "
            "SAN(...) takes mutex groups."
        )

    social = _undirected(social, record.use("directed"), record)
    if attributes is None:
        return SAN(social)
    if not (sp.issparse(attributes) or isinstance(attributes, np.ndarray)):
        raise TypeError(
            "With a matrix of links, the attributes must be a matrix of users by attributes, or an array of labels."
        )
    _check_vector_or_matrix(attributes)
    if attributes.ndim == 1:
        return _with_labels(social, attributes)

    if attributes.shape[1] == 1 and _is_table_of_codes(attributes):
        record.doubt(
            "Took the one column of attributes as the weights of one attribute",
            "If its numbers are labels, give it as a vector, with ravel(). Otherwise give it as a sparse matrix.",
        )
    signed = sp.csr_array(attributes, dtype=float)
    sparse.check_weights(np.abs(signed.data), "attribute links")
    return SAN(social, positive=signed.maximum(0), negative=(-signed).maximum(0))


def _with_labels(social: sparse.Matrix, labels: np.ndarray) -> SAN:
    """Each distinct label is an attribute. NaN and None are no labels."""
    if len(labels) != social.shape[0]:
        raise ValueError(f"The matrix has {social.shape[0]:,} users, and there are {len(labels):,} labels.")
    columns, names = pd.factorize(labels, sort=labels.dtype.kind != "O")
    rows = np.flatnonzero(columns >= 0)
    return SAN(social, sparse.from_pairs(rows, columns[rows], (len(labels), len(names))), attributes=names.tolist())


def _undirected(social: sparse.Matrix, directed: str | None, record: Record) -> sparse.Matrix:
    """A symmetric matrix without self-links. A pair has the larger of its two weights."""
    is_mutual = sparse.pattern(social).multiply(sparse.pattern(social).T)
    if is_mutual.nnz < social.nnz:
        record.note(f"The matrix is not symmetric; used directed={directed or 'either'!r}.")

    n_self_links = np.count_nonzero(social.diagonal())
    if n_self_links:
        record.note(f"Dropped {n_self_links:,} self-links.")

    merged = social.maximum(social.T)
    if directed == "mutual":
        merged = merged.multiply(is_mutual)
    upper = sp.triu(merged, 1)
    return upper + upper.T
