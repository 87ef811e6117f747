"""A table of text cells, and which role each of its columns has."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sanlib.readers.cells import DELIMITERS
from sanlib.readers.options import Options
from sanlib.readers.roles import role_of

NUMBER = r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?"
DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([T ].*)?"


def all_match(column: pd.Series, pattern: str) -> bool:
    """Whether the first thousand cells that are not blank all have this form."""
    cells = [cell for cell in column.iloc[:1000] if cell]
    return bool(cells) and all(re.fullmatch(pattern, cell) for cell in cells)


def most_match(column: pd.Series, pattern: str) -> bool:
    """Whether two in three of them have. A spoilt cell must not turn a guess; reading the column then names it."""
    cells = [cell for cell in column.iloc[:1000] if cell]
    return bool(cells) and 3 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) >= 2 * len(cells)


@dataclass(frozen=True)
class Table:
    """Text cells in numbered columns, indexed by line. `names` is None without a header."""

    source: str
    cells: pd.DataFrame
    names: list[str] | None
    delimiter: str = ""
    originals: list[list] | None = None  # the columns' values, if they came from memory
    konect: str = ""  # "sym", "asym" or "bip", if the first line says so in KONECT's way
    ignored: Mapping[int, str] = field(default_factory=dict)  # columns that count as absent, and their names

    def ignoring(self, options: Options, part: str) -> "Table":
        names = self.names or [""] * self.cells.shape[1]
        numbers = [[f"column {c + 1}", str(c + 1) * (str(c + 1) not in names)] for c in range(len(names))]
        hits = [[options.ignores(name, part) for name in (own, *more)] for own, more in zip(names, numbers)]
        return self.without([column for column, hit in enumerate(hits) if any(hit)])

    def without(self, columns: Collection[int]) -> "Table":
        names = self.names and ["" if column in columns else name for column, name in enumerate(self.names)]
        return replace(self, names=names, ignored={**self.ignored, **{c: self.name(c) for c in columns}})

    def rows(self, keep: np.ndarray) -> "Table":
        return self if keep.all() else replace(self, cells=self.cells[keep])

    @property
    def columns(self) -> list[int]:
        return [column for column in self.cells if column not in self.ignored]

    @property
    def has_roles(self) -> bool:
        return sum(role_of(name) is not None for name in self.names or ()) > 1

    def name(self, column: int) -> str:
        if column in self.ignored:
            return self.ignored[column]
        return repr(self.names[column]) if self.names and self.names[column] else f"column {column + 1}"

    def fault(self, column: int, cell: str, cause: str) -> ValueError:
        """An error at the first line where the column has this cell."""
        line = self.cells.index[(self.cells[column] == cell).to_numpy().argmax()]
        return ValueError(f"{self.source}, line {line}: {self.name(column)} {cause}")

    def filled(self, column: int) -> np.ndarray:
        cells = self.cells[column].to_numpy()
        if (cells == "").any():
            raise self.fault(column, "", "is empty. Fill it in, or remove the line.")
        return cells

    def is_index(self, column: int) -> bool:
        """A column of row numbers, as pandas and R write them."""
        if self.names and self.names[column].casefold() != "id":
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
        return self.some(self.columns)

    def ambiguous(self, cause: str, option: str, *roles: str) -> ValueError:
        example = ", ".join(f"{role!r}: COLUMN" for role in roles)
        return ValueError(f"{self.source}: {cause}. Set {option}={{{example}}}, with a name or a number from 1.")

    def describe(self, roles: Mapping[str, int], types: Collection[int] = ()) -> str:
        used = [f"{role} = {self.name(column)}" for role, column in roles.items()]
        used += [f"types = {self.some(types)}"] * bool(types)
        ignored = sorted(set(self.cells) - {*roles.values(), *types})
        form = [DELIMITERS.get(self.delimiter, self.delimiter), "" if self.names else "no header"]
        text = f"{self.source}: {', '.join(filter(None, [f'{len(self.cells):,} rows', *form]))}; {', '.join(used)}"
        return text + (f"; ignored {self.some(ignored)}." if ignored else ".")

    def some(self, columns: Collection[int]) -> str:
        return ", ".join(map(self.name, list(columns)[:20])) + f" and {len(columns) - 20:,} more" * (len(columns) > 20)
