"""Parquet and Feather files, which pandas reads with the optional library PyArrow."""

import io
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from sanlib.core.errors import require_memory
from sanlib.readers.options import Options
from sanlib.readers.text import read_bytes

BYTES_PER_CELL = 100  # as a Python object, and again as text


def read_parquet(path: Path, part: str, options: Options, notes: list[str]) -> pd.DataFrame:
    """Read a Parquet file as a frame."""
    return _read(path, "Parquet", pd.read_parquet)


def read_feather(path: Path, part: str, options: Options, notes: list[str]) -> pd.DataFrame:
    """Read a Feather file as a frame."""
    return _read(path, "Feather", pd.read_feather)


def _read(path: Path, format_name: str, read: Callable[..., pd.DataFrame]) -> pd.DataFrame:
    try:
        import pyarrow.parquet
    except ImportError:
        advice = "Install it with `pip install pyarrow`, or sanlib with its extra `parquet`."
        raise ValueError(f"{path.name} is a {format_name} file, which needs the library PyArrow. {advice}") from None

    content = read_bytes(path, limit_lines=False)
    try:
        if format_name == "Parquet":  # a small file can hold very many equal cells
            shape = pyarrow.parquet.read_metadata(io.BytesIO(content))
            _check_memory(path, shape.num_rows * shape.num_columns)
        # With a blank among them, the usual types would round long ids to floats.
        frame = read(io.BytesIO(content), dtype_backend="pyarrow")
        _check_memory(path, frame.size)
        return frame.astype(object)
    except MemoryError:
        raise
    except Exception:  # PyArrow and pandas raise whatever they run into
        raise ValueError(f"{path.name} is not a readable {format_name} file. Write it again, or as CSV.") from None


def _check_memory(path: Path, n_cells: int) -> None:
    require_memory(BYTES_PER_CELL * n_cells, f"{path.name}, with {n_cells:,} cells,", "Give a part of it.")
