"""Matrices of links and of attributes: in memory, in tables, and in the files of Matrix Market, MATLAB and NumPy."""

import io
import pickle
import re
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.errors import available_memory, require_memory
from sanlib.core.network import SAN
from sanlib.readers import matlab_process
from sanlib.readers.cleaning import cleaned, marks_for
from sanlib.readers.options import Options, warn, warn_directed
from sanlib.readers.rows import Rows, profile_rows
from sanlib.readers.spelling import as_text
from sanlib.readers.text import check_size, read_bytes, read_text

FACEBOOK100 = ("status", "gender", "major", "minor", "dorm", "year", "high school")  # the columns of local_info
LINK_NAMES = r"(?i)a|adj|adjacency|net|network|graph|links|edges|edge_index"
MOST_COLUMNS = 50  # of a table of codes; a wider one holds measurements


@dataclass(frozen=True)
class Matrices:
    """The numeric variables of a file. Its rows count from `first`."""

    source: str
    variables: dict[str, Any]
    first: int = 0


@contextmanager
def _parsing(path: Path, kind: str, advice: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except Exception as error:  # these parsers raise whatever they run into
        line = re.match(r"Line (\d+)", str(error))
        place = f", line {line[1]}" if line else ""
        raise ValueError(f"{path.name}{place}: this {kind} file is damaged or cut short. {advice}") from None


def read_market(path: Path, part: str, options: Options, notes: list[str]) -> Matrices:
    text = read_text(path, notes, options.of_file("encoding", part)).strip()
    lines = [line.strip() for line in text.split("\n") if line.strip() and not line.lstrip().startswith("%")]
    banner = re.match(r"(?i)%%?MatrixMarket (.*)", text)
    if not banner or not lines or not re.fullmatch(r"[0-9]{1,15}(\s+[0-9]{1,15}){1,2}", lines[0]):
        advice = "If it is a plain table, set format='table'."
        raise ValueError(f"{path.name} lacks Matrix Market's first line, or its line of sizes. {advice}")
    sizes = [int(size) for size in lines[0].split()]
    if (sizes[2] if len(sizes) > 2 else sizes[0] * sizes[1] // 2 - sizes[0]) >= len(lines):
        raise ValueError(f"{path.name} has fewer entries than it declares; it may be cut short.")
    width = (2 if "pattern" in banner[1].lower() else 3) if len(sizes) > 2 else 1
    for line in lines[1:]:  # SciPy would pass over what follows a number
        if not re.fullmatch(rf"([0-9]+\s+){{{width - 1}}}[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", line):
            raise ValueError(f"{path.name}: the line {line[:40]!r} should be {width} real numbers.")
    with _parsing(path, "Matrix Market", "Check its first line, and its entries against its sizes."):
        content = "\n".join([f"%%MatrixMarket {banner[1].lower().replace('integer', 'real')}", *lines, ""])
        matrix = scipy.io.mmread(io.BytesIO(content.encode()))
    return Matrices(path.name, {"": matrix}, first=1)


def read_matlab(path: Path, part: str, options: Options, notes: list[str]) -> Matrices:
    content = read_bytes(path, lines=False)
    command = [sys.executable, "-P", "-W", "ignore", matlab_process.__file__, str(available_memory() / 3)]
    run = subprocess.run(command, input=content, capture_output=True)
    if run.returncode == matlab_process.TOO_LARGE:
        raise MemoryError("its variables are too large for the free memory.")
    with _parsing(path, "MATLAB", "Save it again with '-v7'."):
        run.check_returncode()
        return Matrices(path.name, _numeric(pickle.loads(run.stdout)))


def read_numpy(path: Path, part: str, options: Options, notes: list[str]) -> Matrices:
    stream = io.BytesIO(read_bytes(path, lines=False))
    if zipfile.is_zipfile(stream):
        with _parsing(path, "NumPy", "Save it again."):
            size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
        check_size(path, size)
    with _parsing(path, "NumPy", "Or it holds Python objects, which are not read: save plain numbers."):
        stream.seek(0)
        found = np.load(stream, allow_pickle=False)
        if not isinstance(found, np.ndarray) and {"format", "shape", "data"} <= set(found):
            stream.seek(0)
            found = sp.load_npz(stream)
        return Matrices(path.name, _numeric({"": found} if hasattr(found, "shape") else dict(found)))


def _numeric(variables: dict[str, Any]) -> dict[str, Any]:
    kept = {name: value for name, value in variables.items() if hasattr(value, "dtype") and value.dtype.kind in "biuf"}
    for value in kept.values():
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)  # wrong indices would be followed out of the array
    return {name: value[:, None] if value.ndim == 1 and name else value for name, value in kept.items()}


def is_pairs(array: Any) -> bool:
    """Whether an array lists links, two users and perhaps a weight and a time in each row, and is no matrix."""
    return isinstance(array, np.ndarray) and array.ndim == 2 and array.shape[0] != array.shape[1] in (2, 3, 4)


def not_square(source: str, shape: tuple) -> ValueError:
    pairs = " If it lists pairs of users, transpose it." * (len(shape) == 2 and shape[0] == 2)
    return ValueError(
        f"{source} is {' by '.join(map(str, shape)) or 'one number'}, not square, so it is no matrix of links. If it "
        f"joins two kinds of node, give it as attributes.{pairs}"
    )


def links_variable(found: Matrices) -> str:
    variables = found.variables
    if len(variables) == 1:
        return next(iter(variables))
    square = [name for name, value in variables.items() if value.ndim == 2 and value.shape[0] == value.shape[1] > 1]
    named = [name for name in variables if re.fullmatch(LINK_NAMES, name)]
    chosen = [name for name in named if name in square] or named or square
    if len(chosen) != 1:
        have = ", ".join(f"{name} {value.shape}" for name, value in variables.items()) or "no numbers"
        raise ValueError(
            f"{found.source} needs one square matrix of links, and has {have}. Load it, and pass that one."
        )
    return chosen[0]


def matrix_rows(found: Matrices, options: Options, notes: list[str]) -> Rows:
    """The square matrix holds the links, and any other variable with a row for each user holds attributes."""
    name = links_variable(found)
    matrix = found.variables[name]
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise not_square(found.source, matrix.shape)
    users = _numbered(found, matrix.shape[0])
    notes.append(
        f"{found.source}: a matrix of links{f', {name}' * bool(name)}; users are its rows, from {found.first}."
    )
    others = {key: value for key, value in found.variables.items() if key != name}
    profiles = matrix_profiles(Matrices(found.source, others, found.first), users, options, notes)
    return Rows(square_links(matrix, users, found.source, options, notes), profiles, users)


def _numbered(found: Matrices, count: int) -> list[str]:
    require_memory(1000 * count, f"{found.source}, with its {count:,} rows,", "Check the size that it declares.")
    return [str(found.first + row) for row in range(count)]


def square_links(matrix: Any, users: Sequence[str], source: str, options: Options, notes: list[str]) -> pd.DataFrame:
    matrix = sp.csr_array(matrix, dtype=np.float64)
    sparse.check_weights(matrix.data, f"the links in {source}")
    matrix.eliminate_zeros()
    if (sparse.pattern(matrix) != sparse.pattern(matrix).T).nnz:
        warn_directed(source, options, notes)
    names, (i, j) = np.array(users, dtype=object), sparse.entries(matrix)
    return pd.DataFrame({"source": names[i], "target": names[j]}, dtype=object).assign(weight=matrix.data)


def matrix_profiles(found: Matrices, users: Sequence[str], options: Options, notes: list[str]) -> pd.DataFrame:
    """A dense table of codes has a type in each column. In any other matrix a column is an attribute."""
    shapes = {name: value.shape for name, value in found.variables.items()}
    users = users or _numbered(found, max((shape[0] for shape in shapes.values() if shape), default=0))
    frames, names = [profile_rows(users, [""] * len(users))], np.array(users, dtype=object)
    for name, value in found.variables.items():
        value = value.T if value.shape == (1, len(users)) else value
        if value.ndim != 2 or value.shape[0] != len(users):
            if not name:
                raise ValueError(f"{found.source} needs a row for each of the {len(users):,} users, not {value.shape}.")
            notes.append(f"{found.source}: did not read {name}, which lacks a row for each user.")
        elif name == "local_info" and value.shape[1] == len(FACEBOOK100) and not sp.issparse(value):
            frames.append(_table(value, names, FACEBOOK100))
            coded = [kind for kind in FACEBOOK100 if marks_for(kind, options) != set()]
            unknown = (frames[-1]["attribute"] == "0") & frames[-1]["type"].isin(coded)
            frames[-1] = frames[-1][~unknown]
            if unknown.any() and any("0" not in (marks_for(kind, options) or ()) for kind in coded):
                warn(notes, f"{found.source}: took 0 in local_info as unknown, as in Facebook100; missing=[] keeps it.")
        elif not sp.issparse(value) and value.shape[1] <= MOST_COLUMNS and value.max(initial=0) > 1:
            columns = [f"{name or 'column'} {column + 1}" for column in range(value.shape[1])]
            frames.append(_table(value, names, [name] if name and len(columns) == 1 else columns))
        else:
            held = sp.coo_array(value, dtype=np.float64)
            sparse.check_weights(np.abs(held.data), f"the attributes in {found.source}")
            columns = (held.col.astype(np.int64) + found.first).astype(str).tolist()
            frames.append(profile_rows(names[held.row], columns, name, np.sign(held.data), np.abs(held.data)))
    return cleaned(pd.concat(frames, ignore_index=True), found.source, options, notes, wide=False)


def _table(codes: np.ndarray, users: np.ndarray, types: Sequence[str]) -> pd.DataFrame:
    cells = [as_text(code) for code in codes.ravel().tolist()]
    return profile_rows(np.repeat(users, len(types)), cells, list(types) * len(users))


def from_matrices(social: Any, attributes: Any, options: Options, notes: list[str]) -> SAN:
    """In memory, users and attributes are row and column numbers. A negative attribute entry is a negative link."""
    if social.ndim != 2 or social.shape[0] != social.shape[1]:
        raise not_square("The matrix", social.shape)
    social = sparse.canonical(social, social.shape, "social links")
    if options.mutex or options.bins or options.cuts or options.missing or options.ignore or options.names:
        raise ValueError(
            "Matrices have no types or times, so mutex, bins, cuts, missing, ignore and names do not apply. "
            "SAN(...) takes mutex groups."
        )
    both = sparse.pattern(social).multiply(sparse.pattern(social).T)
    if both.nnz < social.nnz:
        notes.append(f"The matrix is not symmetric; used directed={options.directed or 'either'!r}.")
    merged = social.maximum(social.T).multiply(both if options.directed == "mutual" else 1)
    notes += [f"Dropped {np.count_nonzero(social.diagonal()):,} self-links."] * bool(social.diagonal().any())
    upper = sp.triu(merged, 1)
    if attributes is None:
        return SAN(upper + upper.T)
    if not (sp.issparse(attributes) or isinstance(attributes, np.ndarray)):
        raise TypeError("With a matrix of links, the attributes must be a matrix of users by attributes too.")
    signed = sp.csr_array(attributes, dtype=float)
    sparse.check_weights(np.abs(signed.data), "attribute links")
    return SAN(upper + upper.T, signed.maximum(0), (-signed).maximum(0))
