"""From cells to a table: where the data starts, what the columns are called, and which role each has."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sanlib.data.cells import DELIMITERS, read_cells
from sanlib.data.options import Options
from sanlib.data.roles import role_of
from sanlib.data.spelling import as_text

NUMBER = r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?"
DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([T ].*)?"


def all_match(column: pd.Series, pattern: str) -> bool:
    """Whether the first thousand cells that are not blank all have this form."""
    cells = [cell for cell in column.iloc[:1000] if cell]
    return bool(cells) and all(re.fullmatch(pattern, cell) for cell in cells)


@dataclass(frozen=True)
class Table:
    """Text cells in numbered columns, indexed by line. `names` is None without a header."""

    source: str
    cells: pd.DataFrame
    names: list[str] | None
    delimiter: str = ""

    def name(self, column: int) -> str:
        return repr(self.names[column]) if self.names and self.names[column] else f"column {column + 1}"

    def fault(self, column: int, cell: str, cause: str) -> ValueError:
        """An error at the first line where the column has this cell."""
        line = (self.cells[column] == cell).idxmax()
        return ValueError(f"{self.source}, line {line}: {self.name(column)} {cause}")

    def filled(self, column: int) -> np.ndarray:
        cells = self.cells[column].to_numpy()
        if (cells == "").any():
            raise self.fault(column, "", "is empty. Fill it in, or remove the line.")
        return cells

    def is_index(self, column: int) -> bool:
        """A column of row numbers, as pandas and R write them."""
        if self.names:
            return bool(re.fullmatch(r"|#|unnamed: \d+|index|row|no\.?", self.names[column].casefold()))
        cells = self.cells[column].iloc[:1000].tolist()
        return len(cells) > 2 and any(cells == [str(n + start) for n in range(len(cells))] for start in (0, 1))

    def roles(self, wanted: Collection[str], given: Mapping[str, Any], option: str) -> dict[str, int]:
        """The column of each role that the option gives (by name, or by number from 1) or the header suggests."""
        found, names = {}, [name.casefold() for name in self.names or ()]
        for role, column in given.items():
            if role not in wanted:
                raise ValueError(f"{option} takes the roles {', '.join(wanted)}, not {role!r}.")
            if isinstance(column, int) and not isinstance(column, bool) and 1 <= column <= self.cells.shape[1]:
                found[role] = column - 1
            elif isinstance(column, str) and column and names.count(column.casefold()) == 1:
                found[role] = names.index(column.casefold())
            elif column not in (None, "", False):
                raise ValueError(f"{self.source} has no single column {column!r}. It has {self.listing()}.")
        for role in (role for role in wanted if role not in given):
            matches = [c for c, name in enumerate(names) if role_of(name) == role and c not in found.values()]
            if len(matches) > 1:
                raise self.ambiguous(f"{' and '.join(map(self.name, matches))} could each be the {role}", option, role)
            found |= dict.fromkeys([role], matches[0]) if matches else {}
        return found

    def listing(self) -> str:
        return ", ".join(self.name(column) for column in self.cells.columns[:20])

    def ambiguous(self, cause: str, option: str, *roles: str) -> ValueError:
        example = ", ".join(f"{role!r}: COLUMN" for role in roles)
        return ValueError(f"{self.source}: {cause}. Set {option}={{{example}}}, with a name or a number from 1.")

    def describe(self, roles: Mapping[str, int], types: Collection[int] = ()) -> str:
        used = [f"{role} = {self.name(column)}" for role, column in roles.items()]
        used += [f"types = {', '.join(map(self.name, types))}"] * bool(types)
        ignored = [self.name(column) for column in self.cells if column not in (*roles.values(), *types)]
        form = [DELIMITERS.get(self.delimiter, self.delimiter), "" if self.names else "no header"]
        text = f"{self.source}: {', '.join(filter(None, [f'{len(self.cells):,} rows', *form]))}; {', '.join(used)}"
        return text + (f"; ignored {', '.join(ignored)}." if ignored else ".")


def read_table(source: Any, part: str, options: Options, notes: list[str], users: Collection[str] = ()) -> Table:
    """Read a file or a pandas frame. `users` are known ids, which help to tell a header from data."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, part)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            f"Cannot read {part} from a {type(source).__name__}. Give a path, a frame, a graph or a matrix."
        )
    path = Path(source).expanduser()
    cells = read_cells(path, part, options, notes)
    delimiter, comment = cells.attrs.get("delimiter", ""), cells.attrs.get("comment", [])
    cells.attrs = {}
    given = options.link_columns if part == "links" else options.attribute_columns
    named = {column.casefold() for column in given.values() if isinstance(column, str) and column}

    def is_named(row: list) -> bool:
        roles = [role_of(cell) for cell in row if cell]
        enough = sum(role is not None for role in roles) >= (2 if part == "links" else 1)
        has_user = part == "links" or "user" in roles or "attribute" in roles
        return len(roles) > 1 and ((enough and has_user) or any(cell and cell.casefold() in named for cell in row))

    if not is_named(comment) or any(re.fullmatch(NUMBER, cell) for cell in comment):
        comment = []  # a remark, and no header
    header, top = options.of_file("header", part), cells.iloc[:10].to_numpy().tolist()
    start = next((place for place, row in enumerate(top) if is_named(row)), None) if header is not False else None
    if start is not None and header is None and not named and _has_ids(top[start], cells.iloc[start + 1 :], users):
        start = None  # users who happen to be called "user1" and "user2"
    if start is None:
        start = next((place for place, row in enumerate(top) if sum(map(bool, row)) > 1), 0)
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
    return _rectangular(path.name, body, names, delimiter)


def _has_ids(row: list, below: pd.DataFrame, users: Collection[str]) -> bool:
    """Whether a row's role-like words are ids, because they or words like them stand in the rows below."""
    words = {cell for cell in row if cell and role_of(cell)}
    if any(cell in users for cell in row if cell and cell not in words):
        return True
    rows = [other for other in below.iloc[:5000].to_numpy().tolist() if other != row]
    others = {cell for other in rows for cell in other if cell}
    numbered = {_shape(word) for word in words if word[-1].isdigit()}
    return all(word in others or word in users for word in words) or bool(numbered & set(map(_shape, others)))


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def _guess_header(name: str, cells: pd.DataFrame, part: str, users: Collection[str], notes: list[str]) -> bool:
    first, below = cells.iloc[0], cells.iloc[1:]
    words = {column: cell for column, cell in first.items() if cell}
    values = f"{NUMBER}|{DATE}"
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
        f"header=False, or for this file alone header={{{part!r}: True}}."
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
        cause = (
            "it may be cut short" if widths[place] < width else "a cell with the delimiter in it needs quotation marks"
        )
        raise ValueError(
            f"{source}, line {body.index[place]}: {widths[place]} cells where {width} are expected; {cause}."
        )
    if width < 2:
        raise ValueError(
            f"{source} has only one column. If its cells are separated by another character, set delimiter."
        )
    return Table(source, body.iloc[:, :width], names and names[:width], delimiter)


def _from_frame(frame: pd.DataFrame, part: str) -> Table:
    if any(frame.index.names):
        frame = frame.reset_index()
    elif part == "attributes" and frame.index.inferred_type == "string":
        frame = frame.rename_axis("user").reset_index() if "user" not in map(role_of, map(str, frame)) else frame
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    columns = {place: [_cell(value) for value in column.tolist()] for place, (_, column) in enumerate(frame.items())}
    cells = pd.DataFrame(columns, index=np.arange(1, len(frame) + 1), dtype=object)
    cells = cells[cells.astype(bool).any(axis=1)]
    return Table(f"The frame of {part}", cells, None if unnamed else [str(name).strip() for name in frame.columns])


def _cell(value: Any) -> str:
    """Several values are joined by the unit separator, which no text has."""
    return "\x1f".join(map(as_text, value)) + "\x1f" if isinstance(value, list | set | np.ndarray) else as_text(value)
