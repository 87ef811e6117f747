"""A table of links as rows of source, target, weight and perhaps time."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sanlib.readers import values
from sanlib.readers.headers import read_table
from sanlib.readers.link_roles import link_roles
from sanlib.readers.matrices import square_links
from sanlib.readers.options import Options, warn, warn_directed
from sanlib.readers.rows import Rows
from sanlib.readers.spelling import remember_labels
from sanlib.readers.tables import NUMBER, Table


def read_links(source: Any, options: Options, notes: list[str], originals: dict | None = None, title: str = "") -> Rows:
    """Labels from memory are added to `originals`, and `title` is what to call a frame."""
    table = read_table(source, "links", options, notes, title=title)
    if not options.link_columns and (rows := _adjacency(table, options, notes)):
        if table.originals and originals is not None:
            remember_labels(originals, source.index)
        return rows
    roles = link_roles(table, options, notes)
    if table.originals and originals is not None:
        remember_labels(originals, table.originals[roles["source"]] + table.originals[roles["target"]])
    notes.append(table.describe(roles))
    if _is_directed(table, roles):
        warn_directed(table.source, options, notes)
    frame = pd.DataFrame({end: table.filled(roles[end]) for end in ("source", "target")}, dtype=object)
    friendly = values.are_friendly(table, roles["sign"]) if "sign" in roles else np.ones(len(frame), bool)
    weights = np.zeros(len(frame))
    weights[friendly] = values.weights(table.rows(friendly), roles.get("weight"), options)
    if not friendly.all():
        notes.append(f"{table.source}: gave {(~friendly).sum():,} negative links weight 0; a SAN has only friendships.")
    frame["weight"] = weights
    if "time" in roles:
        times = values.times(table, roles["time"], options)
        frame["time"], frame.attrs["time"] = times.values, times.kind
    return Rows(frame)


def _is_directed(table: Table, roles: dict[str, int]) -> bool:
    """By the names of its ends, by KONECT's first line, or by Gephi's column."""
    types = [column for column, name in enumerate(table.names or ()) if name.casefold() == "type"]
    return (
        "follow" in (table.name(roles["source"]) + table.name(roles["target"])).casefold()
        or table.konect == "asym"
        or any((table.cells[column] == "Directed").any() for column in types)
    )


def _adjacency(table: Table, options: Options, notes: list[str]) -> Rows | None:
    """The links, if the table is a square of numbers, perhaps with the users' names beside it and above it."""
    cells, (n, width) = table.cells, table.cells.shape
    if width == n + 1 > 2 and table.names and sorted(table.names[1:]) == sorted(set(cells[0])):
        users = cells[0].tolist()
        cells = cells[[1 + table.names[1:].index(user) for user in users]]
    elif width == n > 2 and not table.konect:
        users = table.names or [str(row) for row in range(n)]
    else:
        return None
    named, found = width > n, cells.to_numpy()
    texts = [text for text in pd.unique(found.ravel()) if text]
    if not texts or not all(re.fullmatch(NUMBER, text) for text in texts) or len(set(users)) < n:
        if named:
            raise ValueError(f"{table.source} looks like a matrix of links, but not all of its cells are numbers.")
        return None
    lines = np.repeat(cells.index, n)
    column = Table(
        table.source, pd.DataFrame(found.ravel(), lines, dtype=object).replace("", "0"), ["a cell"], table.delimiter
    )
    matrix = values.numbers(column, 0, options).reshape(n, n)
    if not named:
        plain = np.isin(matrix, (0, 1)).all() or ((matrix == matrix.T).all() and not matrix.diagonal().any())
        if table.has_roles or not (n > 5 or plain):
            return None
        rows = "" if table.names else ", whose users count from 0"
        warn(notes, f"{table.source}: took it as a square matrix{rows}; link_columns reads its rows as links instead.")
    notes.append(f"{table.source}: a matrix of links among {n:,} users.")
    return Rows(square_links(matrix, users, table.source, options, notes), users=users)
