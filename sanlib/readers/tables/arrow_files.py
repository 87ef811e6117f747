"""Parquet and Feather files, which the optional library PyArrow reads.

Both are packed, and can store a long text once for a million cells. So their size is checked twice before any cell
becomes a Python object: as the file declares it, and as it would be with every cell spelled out.
"""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.errors import require_memory
from sanlib.readers.files.text import TooMuchContent, check_size, read_bytes
from sanlib.readers.record import Record

BYTES_PER_CELL = 100  # as a Python object, and again as text
ADVICE = "write it as CSV"
ROWS_AT_ONCE = 64  # of a column whose texts are stored as differences, so that its size shows only as it is read
FRAME_STARTS = (0x184D2204, 0xFD2FB528)  # of LZ4 and Zstandard. In Feather, a frame's unpacked size stands before it.
LARGEST_FRAME = 2**44  # bytes; a larger number before such a start is there by chance


def read_parquet(path: Path, part: str, record: Record) -> pd.DataFrame:
    """Read a Parquet file as a frame."""
    return _read(path, "Parquet", _parquet_table)


def read_feather(path: Path, part: str, record: Record) -> pd.DataFrame:
    """Read a Feather file as a frame."""
    return _read(path, "Feather", _feather_table)


def _read(path: Path, format_name: str, read_table: Callable[[Path, bytes], Any]) -> pd.DataFrame:
    try:
        import pyarrow.parquet  # noqa: F401
    except ImportError:
        advice = "Install it with `pip install pyarrow`, or sanlib with its extra `parquet`."
        raise ValueError(f"{path.name} is a {format_name} file, which needs the library PyArrow. {advice}") from None
    import pandas.core.arrays.arrow.extension_types  # noqa: F401  # which teaches PyArrow the periods of pandas

    content = read_bytes(path, limit_lines=False)
    try:
        table = read_table(path, content)
        _check_cells(path, table.num_rows * table.num_columns)
        check_size(path, sum(_spelled_size(chunk) for column in table.columns for chunk in column.chunks), ADVICE)
        return _as_frame(table)
    except (MemoryError, TooMuchContent):
        raise
    except Exception:  # PyArrow and pandas raise whatever they run into
        raise ValueError(f"{path.name} is not a readable {format_name} file. Write it again, or as CSV.") from None


def _parquet_table(path: Path, content: bytes) -> Any:
    """Texts that recur stay in their dictionaries."""
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    chunks = [(number, group.column(number)) for group in groups for number in range(group.num_columns)]

    _check_cells(path, sum(chunk.num_values for _, chunk in chunks))
    of_fixed_length = sum(chunk.num_values * max(0, file.schema.column(number).length) for number, chunk in chunks)
    check_size(path, max(of_fixed_length, sum(chunk.total_uncompressed_size for _, chunk in chunks)), ADVICE)

    texts = {chunk.path_in_schema for _, chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    as_differences = {chunk.path_in_schema for _, chunk in chunks if any("DELTA" in way for way in chunk.encodings)}
    if texts & as_differences:
        size = 0
        for batch in file.iter_batches(ROWS_AT_ONCE, columns=sorted(texts & as_differences)):
            size += batch.nbytes
            check_size(path, size, ADVICE)
    return pyarrow.parquet.ParquetFile(io.BytesIO(content), read_dictionary=sorted(texts - as_differences)).read()


def _feather_table(path: Path, content: bytes) -> Any:
    import pyarrow.feather

    words = np.frombuffer(content, "<u8", len(content) // 8)
    sizes = words[:-1][np.isin(words[1:] & np.uint64(2**32 - 1), FRAME_STARTS)]
    check_size(path, int(sizes[sizes < LARGEST_FRAME].sum()), ADVICE)
    return pyarrow.feather.read_table(io.BytesIO(content))


def _check_cells(path: Path, n_cells: int) -> None:
    require_memory(BYTES_PER_CELL * n_cells, f"{path.name}, with {n_cells:,} cells,", "Give a part of it.")


def _spelled_size(array: Any) -> int:
    """The bytes of an array, if each cell had its own copy of its text."""
    import pyarrow as pa
    import pyarrow.compute

    kind = array.type
    if pa.types.is_dictionary(kind) and _is_text(kind.value_type):
        lengths = pa.array(_lengths(array.dictionary))
        return pyarrow.compute.sum(lengths.take(array.indices)).as_py() or 0
    if _is_text(kind):
        return int(_lengths(array).sum())
    if pa.types.is_struct(kind):
        return sum(map(_spelled_size, array.flatten()))
    if pa.types.is_nested(kind) and hasattr(array, "values"):
        return _spelled_size(array.values)
    return array.nbytes


def _is_text(kind: Any) -> bool:
    return str(kind).removeprefix("large_").removesuffix("_view") in ("string", "binary")


def _lengths(texts: Any) -> np.ndarray:
    import pyarrow.compute

    if not len(texts):
        return np.zeros(0, np.int64)
    if str(texts.type).endswith("_view"):  # a view is four numbers, of which the first is the length
        views = np.frombuffer(texts.buffers()[1], np.int32, 4 * (texts.offset + len(texts)))
        return views[4 * texts.offset :: 4].astype(np.int64)
    return pyarrow.compute.binary_length(texts).fill_null(0).to_numpy().astype(np.int64)


def _as_frame(table: Any) -> pd.DataFrame:
    """Each value as a Python object, since with a blank among them pandas would round long ids to floats."""
    columns = {}
    for position, column in enumerate(table.columns):
        is_of_pandas = getattr(column.type, "extension_name", "").startswith("pandas.")  # a period or an interval
        values = column.to_pandas().tolist() if is_of_pandas else column.to_pylist()
        columns[position] = pd.Series(values, dtype=object)
    frame = pd.DataFrame(columns).set_axis(table.column_names, axis=1)

    # pandas stores its index as further columns, or a plain range as a description.
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = [name for name in stored if isinstance(name, str)]
    if index:
        frame = frame.set_index(index)
        frame.index.names = [None if name.startswith("__index_level_") else name for name in index]
    elif stored:
        rows = pd.RangeIndex(*(stored[0][key] for key in ("start", "stop", "step")), name=stored[0]["name"])
        if len(rows) == len(frame):  # PyArrow keeps the description when it drops or adds rows
            frame.index = rows

    is_numbered = table.column_names[: frame.shape[1]] == [str(column) for column in range(frame.shape[1])]
    return frame.set_axis(range(frame.shape[1]), axis=1) if is_numbered and stored else frame
