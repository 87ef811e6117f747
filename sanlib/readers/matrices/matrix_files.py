"""The files of Matrix Market, MATLAB and NumPy."""

import io
import pickle
import re
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy
import scipy.sparse as sp

from sanlib.core.errors import available_memory
from sanlib.readers.files.text import check_size, read_bytes, read_text
from sanlib.readers.matrices import matlab_process
from sanlib.readers.matrices.matrix_rows import Matrices
from sanlib.readers.record import Record

MARKET_BANNER = r"(?i)%%?MatrixMarket (.*)"
MARKET_SIZES = r"[0-9]{1,15}(\s+[0-9]{1,15}){1,2}"  # rows, columns and, if it is sparse, entries
REAL_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
MATLAB_COPIES = 3  # of the variables: in the other process, as a pickle, and here
SPARSE_NPZ_KEYS = {"format", "shape", "data"}  # as scipy.sparse.save_npz writes them


def read_market(path: Path, part: str, record: Record) -> Matrices:
    """Read a Matrix Market file, whose rows count from 1."""
    text = read_text(path, record, record.of_file("encoding", part)).strip()
    lines = [line.strip() for line in text.split("\n") if line.strip() and not line.lstrip().startswith("%")]
    banner = re.match(MARKET_BANNER, text)
    if not banner or not lines or not re.fullmatch(MARKET_SIZES, lines[0]):
        advice = "If it is a plain table, set format='table'."
        raise ValueError(f"{path.name} lacks Matrix Market's first line, or its line of sizes. {advice}")

    form = banner[1].lower()
    _check_market_entries(path.name, form, sizes=[int(size) for size in lines[0].split()], entries=lines[1:])

    with _parsing(path, "Matrix Market", "Check its first line, and its entries against its sizes."):
        # Read as reals, a fraction in a matrix of "integers" keeps its value.
        content = "\n".join([f"%%MatrixMarket {form.replace('integer', 'real')}", *lines, ""])
        matrix = scipy.io.mmread(io.BytesIO(content.encode()))
    return Matrices(path.name, {"": matrix}, first_row=1)


def _check_market_entries(name: str, form: str, sizes: list[int], entries: list[str]) -> None:
    """SciPy would trust the sizes, and pass over whatever follows a number."""
    if len(sizes) == 3:
        fewest_entries = sizes[2]
        width = 2 if "pattern" in form else 3
    else:
        n_rows, n_columns = sizes
        fewest_entries = n_rows * n_columns // 2 - n_rows  # a symmetric matrix lists only a triangle
        width = 1

    if len(entries) < fewest_entries:
        raise ValueError(f"{name} has fewer entries than it declares; it may be cut short.")

    entry = re.compile(rf"([0-9]+\s+){{{width - 1}}}{REAL_NUMBER}")
    for line in entries:
        if not entry.fullmatch(line):
            raise ValueError(f"{name}: the line {line[:40]!r} should be {width} real numbers.")


def read_matlab(path: Path, part: str, record: Record) -> Matrices:
    """Read a MATLAB file of version 5 to 7, in a process of its own."""
    content = read_bytes(path, limit_lines=False)

    # With -P, the modules beside the script cannot hide those of Python, such as `encodings`.
    most_bytes = available_memory() / MATLAB_COPIES
    command = [sys.executable, "-P", "-W", "ignore", matlab_process.__file__, str(most_bytes)]
    run = subprocess.run(command, input=content, capture_output=True)
    if run.returncode == matlab_process.TOO_LARGE:
        raise MemoryError("its variables are too large for the free memory.")

    with _parsing(path, "MATLAB", "Save it again with '-v7'."):
        run.check_returncode()
        return Matrices(path.name, _numeric(pickle.loads(run.stdout)))


def read_numpy(path: Path, part: str, record: Record) -> Matrices:
    """Read one array from .npy, or several arrays or one sparse matrix from .npz."""
    stream = io.BytesIO(read_bytes(path, limit_lines=False))
    if zipfile.is_zipfile(stream):
        with _parsing(path, "NumPy", "Save it again."):
            size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
        check_size(path, size)

    with _parsing(path, "NumPy", "Or it holds Python objects, which are not read: save plain numbers."):
        stream.seek(0)
        loaded = np.load(stream, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            variables = {"": loaded}
        elif SPARSE_NPZ_KEYS.issubset(loaded):
            stream.seek(0)
            variables = {"": sp.load_npz(stream)}
        else:
            variables = dict(loaded)
        return Matrices(path.name, _numeric(variables))


@contextmanager
def _parsing(path: Path, form: str, advice: str) -> Iterator[None]:
    """Turn whatever a parser of SciPy or NumPy raises into one message."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except Exception as error:
        line = re.match(r"Line (\d+)", str(error))
        place = f", line {line[1]}" if line else ""
        raise ValueError(f"{path.name}{place}: this {form} file is damaged or cut short. {advice}") from None


def _numeric(variables: dict[str, Any]) -> dict[str, Any]:
    """The variables that hold truth values or real numbers. A vector with a name becomes a column."""
    kept = {}
    for name, value in variables.items():
        if not hasattr(value, "dtype") or value.dtype.kind not in "biuf":
            continue
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)  # wrong indices would be followed out of the array
        kept[name] = value[:, None] if value.ndim == 1 and name else value
    return kept
