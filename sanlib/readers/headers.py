"""From cells to a table: where the data starts, and what the columns are called."""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sanlib.readers.cells import read_cells, split
from sanlib.readers.options import Options
from sanlib.readers.roles import role_of
from sanlib.readers.spelling import as_text
from sanlib.readers.tables import DATE, NUMBER, Table, all_match


def read_table(
    source: Any, part: str, options: Options, notes: list[str], users: Collection[str] = (), title: str = ""
) -> Table:
    """Read a file, or a pandas frame under a title. `users` are known ids, which help to tell a header from data."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, part, title or f"The frame of {part}").ignoring(options, part)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            f"Cannot read {part} from a {type(source).__name__}. Give a path, a frame, a graph or a matrix."
        )
    return _from_file(Path(source), part, options, notes, users).ignoring(options, part)


def _from_file(path: Path, part: str, options: Options, notes: list[str], users: Collection[str]) -> Table:
    cells, delimiter, remarks = read_cells(path, part, options, notes)
    comment = split(remarks[-1], delimiter) if remarks else []
    konect = re.match(r"(sym|asym|bip)\b", remarks[0]) if remarks else None
    given = options.link_columns if part == "links" else options.attribute_columns
    named = {column.casefold() for column in given.values() if isinstance(column, str) and column}

    def is_named(row: list) -> bool:
        roles = [role_of(cell) for cell in row if cell]
        enough = sum(role is not None for role in roles) >= (2 if part == "links" else 1)
        has_user = part == "links" or "user" in roles or "attribute" in roles
        return len(roles) > 1 and ((enough and has_user) or any(cell and cell.casefold() in named for cell in row))

    if not is_named(comment) or any(re.fullmatch(NUMBER, cell) for cell in comment):
        comment = []  # a remark, and no header
    cells = cells[cells.index > (options.of_file("skip", part) or 0)]
    if cells.empty:
        raise ValueError(f"{path.name} has no rows after those that the option skip leaves out.")
    header, top = options.of_file("header", part), cells.iloc[:10].to_numpy().tolist()
    if header is None and part == "links" and _heads_matrix(top[0], cells):
        return _rectangular(path.name, cells.iloc[1:], ["", *list(filter(None, top[0]))[1 - len(cells) :]], delimiter)
    if header is not False and part == "attributes" and _lacks_corner(top, users):
        return _rectangular(path.name, cells.iloc[1:], ["user", *filter(None, top[0])], delimiter)
    start = next((place for place, row in enumerate(top) if is_named(row)), None) if header is not False else None
    if start is not None and not named and _is_data(cells, start, users, sure=header is True):
        start = None  # users who happen to be called "user1" and "user2"
    if start is None:
        start = _after_titles(cells, delimiter)
        if header is None:
            header = not comment and _guess_header(path.name, cells.iloc[start:], part, users, notes)
    else:
        header = True
    if start:
        notes.append(f"{path.name}: skipped {start} title lines, from {next(filter(None, top[0]))[:40]!r}.")
    names = [cell for cell in top[start] if cell is not None] if header else None
    body = cells.iloc[start + bool(header) :]
    if not header and len(comment) == body.iloc[0].notna().sum():
        names = comment
    if names and (repeats := (body[0] == names[0]) & (body.iloc[:, 1:2] == names[1:2]).all(axis=1)).any():
        notes.append(f"{path.name}: skipped {repeats.sum()} repeats of the header.")
        body = body[~repeats]
    return replace(_rectangular(path.name, body, names, delimiter), konect=konect[1] if konect else "")


def _heads_matrix(first: list, cells: pd.DataFrame) -> bool:
    """Whether the first row ends with the names that lead the other rows, whatever stands in its corner."""
    names = list(filter(None, first))[1 - len(cells) :]
    if not 2 < len(cells) == cells.shape[1] or sorted(names) != sorted(set(cells[0].iloc[1:])):
        return False
    numbers = all(re.fullmatch(NUMBER, cell) for cell in pd.unique(cells.iloc[1:, 1:].to_numpy().ravel()) if cell)
    return numbers and not (len(cells) < 6 and all(cell and re.fullmatch(NUMBER, cell) for cell in first))


def _lacks_corner(top: list[list], users: Collection[str]) -> bool:
    """R writes no name above the names of its rows, which here are the users."""
    names = [cell for cell in top[0] if cell is not None]
    plain = all(cell and cell not in users and role_of(cell) not in ("user", "attribute") for cell in names)
    rows = [[cell for cell in row if cell is not None] for row in top[1:]]
    return (
        plain and len(names) > 1 and bool(rows) and all(len(row) == len(names) + 1 and row[0] in users for row in rows)
    )


def _after_titles(cells: pd.DataFrame, delimiter: str) -> int:
    """A title has one cell, or with spaces as the delimiter, words that fit no row below."""
    widths = cells.iloc[:50].notna().sum(axis=1)
    for place, row in enumerate(cells.iloc[:10].to_numpy().tolist()):
        words = [cell for cell in row if cell]
        prose = (
            delimiter == " " and widths.iloc[place] not in widths.iloc[place + 1 :].tolist() and len(widths) > place + 2
        )
        if len(words) > 1 and not (prose and not cells.iloc[place + 1 : 5000].isin(words).any(axis=None)):
            return place
    return 0


def _is_data(cells: pd.DataFrame, place: int, users: Collection[str], sure: bool) -> bool:
    """Whether a row of role-like words is data after all: it follows data, or such words stand in other rows."""
    rows = cells.iloc[:5000].to_numpy().tolist()
    row = rows[place]
    below = {cell for other in rows[place + 1 :] if other != row for cell in other if cell}
    above = [other for other in rows[:place] if sum(map(bool, other)) == sum(map(bool, row))]
    if len(above) > 2 or any(cell in below or cell in users for other in above for cell in other):
        return True
    words = {cell for cell in row if cell and role_of(cell)}
    numbered = {_shape(word) for word in words if word[-1].isdigit()}
    return not sure and (
        any(cell in users for cell in row if cell and cell not in words)
        or all(word in below or word in users for word in words)
        or bool(numbered & set(map(_shape, below)))
    )


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def _guess_header(name: str, cells: pd.DataFrame, part: str, users: Collection[str], notes: list[str]) -> bool:
    first, below = cells.iloc[0], cells.iloc[1:]
    words = {column: cell for column, cell in first.items() if cell}
    values = f"{NUMBER}|{DATE}"
    if list(first) == [str(column) for column in cells] and len(below) and not below[0].str.fullmatch(NUMBER).any():
        raise ValueError(f"{name}, line {cells.index[0]}: these could be users, or numbers of columns. Set header.")
    if below.empty or any(re.fullmatch(values, cell) or cell in users for cell in words.values()):
        return False
    recurs = below.isin(list(words.values())).any(axis=None)
    over_numbers = any(
        all_match(below[column], values) and not (below == cell).any(axis=None) for column, cell in words.items()
    )
    alike = any(
        re.search(r"\d", cell) and _shape(cell) == _shape(below[column].iloc[0] or "") for column, cell in words.items()
    )
    if (
        over_numbers
        or (part == "attributes" and len(words) > 2 and not recurs and not alike)
        or first[0] == "" != below[0].iloc[0]
    ):
        notes.append(f"{name}: guessed that line {cells.index[0]} is a header; set header=False if it is data.")
        return True
    if recurs or alike or all(len(cell) == 1 for cell in [*words.values(), *below.iloc[0].dropna()]):
        return False
    raise ValueError(
        f"{name}, line {cells.index[0]}: {list(words.values())[:4]} could be a header or data. Set header=True or "
        f"header=False (for this file alone, header={{{part!r}: True}}). If it is a title, set skip={cells.index[0]}."
    )


def _rectangular(source: str, body: pd.DataFrame, names: list[str] | None, delimiter: str) -> Table:
    if body.empty:
        raise ValueError(f"{source} has a header but no rows.")
    cells = body.to_numpy()
    widths = pd.notna(cells).sum(axis=1)
    if names and len(names) > 1 and (widths == len(names) + 1).all() and Table(source, body, None).is_index(0):
        names = ["", *names]  # R writes no name above its row numbers
    usual = len(names) if names else int(widths[0] if len(widths) < 3 else np.bincount(widths).argmax())
    width = usual
    while width > 2 and not (names and names[width - 1]) and not cells[:, width - 1].astype(bool).any():
        width -= 1  # trailing delimiters
    wrong = (widths < width) | cells[:, usual:].astype(bool).any(axis=1)
    if wrong.any():
        place = wrong.argmax()
        cause = "it may be cut short" if widths[place] < width else "a cell may hold the delimiter"
        cause += ". If each line lists a user's friends, set format='adjlist'" * (not names)
        raise ValueError(
            f"{source}, line {body.index[place]}: {widths[place]} cells where {width} are expected; {cause}."
        )
    if width < 2:
        raise ValueError(
            f"{source} has only one column. If its cells are separated by another character, set delimiter."
        )
    return Table(source, body.iloc[:, :width], names and names[:width], delimiter)


def _from_frame(frame: pd.DataFrame, part: str, title: str) -> Table:
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    labelled = not isinstance(frame.index, pd.RangeIndex) or len(frame) > 4
    if part == "links" and labelled and len(frame) == frame.shape[1] > 1 and set(frame.index) == set(frame.columns):
        frame, unnamed = frame.rename_axis("").reset_index(allow_duplicates=True), False  # a matrix of links
    elif any(frame.index.names):
        frame, unnamed = frame.reset_index(), False
    elif part == "attributes" and not unnamed and "index" not in frame:
        may_hold_users = frame.index.inferred_type == "string" or "user" not in map(role_of, map(str, frame))
        frame = frame.reset_index() if may_hold_users else frame
    columns = [column.tolist() for _, column in frame.items()]
    several = (list, set, np.ndarray, tuple) if part == "attributes" else ()
    texts = {
        place: [_joined(value) if isinstance(value, several) else as_text(value) for value in column]
        for place, column in enumerate(columns)
    }
    cells = pd.DataFrame(texts, index=np.arange(1, len(frame) + 1), dtype=object)
    names = None if unnamed else [str(name).strip() for name in frame.columns]
    return Table(title, cells[cells.astype(bool).any(axis=1)], names, originals=columns)


def _joined(values: Any) -> str:
    """Several values are joined by the unit separator, which no text has."""
    return "\x1f".join(map(as_text, values)) + "\x1f"
