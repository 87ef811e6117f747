"""From a pandas frame to a table of text, so that data in memory is read by the same rules as a file."""

from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import LIST_MARK
from sanlib.core.spelling import as_text
from sanlib.readers.tables.roles import role_of
from sanlib.readers.tables.table import Table

WIDEST_LIST = 4  # columns: two users, a weight and a time


def table_from_frame(frame: pd.DataFrame, part: str, title: str) -> Table:
    """Spell a frame as text, under a `title` for messages. An index that may hold users becomes its first column."""
    has_header = list(frame.columns) != list(range(frame.shape[1]))
    if part == "links" and _is_matrix(frame):
        frame = frame.rename_axis("").reset_index(allow_duplicates=True)
        has_header = True
    elif any(frame.index.names):
        frame = frame.reset_index()
        has_header = True
    elif part == "attributes" and has_header and _index_may_hold_users(frame):
        frame = frame.reset_index()

    originals = [column.tolist() for _, column in frame.items()]
    spell = _attributes_as_text if part == "attributes" else _users_as_text
    texts = {column: [spell(value) for value in values] for column, values in enumerate(originals)}
    cells = pd.DataFrame(texts, index=np.arange(1, len(frame) + 1), dtype=object)

    names = [str(name).strip() for name in frame.columns] if has_header else None
    is_filled = cells.astype(bool).any(axis=1)
    return Table(title, cells[is_filled], names, originals=originals)


def _is_matrix(frame: pd.DataFrame) -> bool:
    """Whether the rows and the columns have the same labels."""
    # Three links in three columns are numbered alike both ways too.
    if isinstance(frame.index, pd.RangeIndex) and len(frame) <= WIDEST_LIST:
        return False
    return len(frame) == frame.shape[1] > 1 and set(frame.index) == set(frame.columns)


def _index_may_hold_users(frame: pd.DataFrame) -> bool:
    if "index" in frame:
        return False
    return frame.index.inferred_type == "string" or not any(role_of(str(name)) == "user" for name in frame)


def _users_as_text(value: Any) -> str:
    """A cell of users may hold a list of them. A tuple may be one user's label."""
    return as_text(value) if isinstance(value, tuple) else _attributes_as_text(value)


def _attributes_as_text(value: Any) -> str:
    """A cell of attributes may hold a list of them."""
    if isinstance(value, (list, set, np.ndarray, tuple)):
        values = sorted(value, key=as_text) if isinstance(value, set) else value
        return LIST_MARK.join(map(as_text, values)) + LIST_MARK
    return as_text(value)
