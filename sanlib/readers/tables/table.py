"""A table of text cells, and how its columns are found, tested and named in messages."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.errors import did_you_mean
from sanlib.readers.record import Record, first_few
from sanlib.readers.tables.delimiters import DELIMITERS
from sanlib.readers.tables.roles import role_of

Roles = dict[str, int]  # the column of each role, counted from 0, such as {"source": 0, "target": 1}

ROW_NUMBER_NAME = r"|#|unnamed: \d+|index|row|no\.?"  # the empty name is among them

SAMPLE_ROWS = 1000  # from which the form of a column is judged


def all_match(cells: pd.Series, pattern: str) -> bool:
    """Tell whether the first cells of a column all have this form, blanks aside."""
    sample = _sample(cells)
    return bool(sample) and all(re.fullmatch(pattern, cell) for cell in sample)


def most_match(cells: pd.Series, pattern: str) -> bool:
    """Tell whether two in three have it. A spoilt cell must not turn a guess; reading the column then names it."""
    sample = _sample(cells)
    n_matching = sum(bool(re.fullmatch(pattern, cell)) for cell in sample)
    return bool(sample) and 3 * n_matching >= 2 * len(sample)


def _sample(cells: pd.Series) -> list[str]:
    return [cell for cell in cells.iloc[:SAMPLE_ROWS] if cell]


@dataclass(frozen=True)
class Table:
    """Text cells in columns that count from 0. Messages and options count them from 1.

    Attributes
    ----------
    source : str
        What messages call the table, usually the name of its file.
    cells : pandas.DataFrame
        The rows below the header, indexed by their line in the file.
    names : list of str or None
        The header, if there is one.
    delimiter : str
        What separated the cells. It is empty for a workbook or a frame.
    originals : list of list or None
        The values of each column before they became text, if they came from memory.
    konect : str
        "sym", "asym" or "bip", if the first line says in KONECT's way that the links are undirected, directed or
        between two kinds of node.
    ignored : mapping
        The columns that count as absent, and what messages call them.
    """

    source: str
    cells: pd.DataFrame
    names: list[str] | None
    delimiter: str = ""
    originals: list[list] | None = None
    konect: str = ""
    ignored: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def of_column(cls, source: str, name: str, cells: Any, lines: Any = None, delimiter: str = "") -> "Table":
        """Wrap some texts as column 0 of a table, so that they can be read as numbers or times."""
        if lines is None:
            lines = range(1, len(cells) + 1)
        return cls(source, pd.DataFrame({0: cells}, index=lines, dtype=object), [name], delimiter)

    # Choosing rows and columns.

    @property
    def columns(self) -> list[int]:
        """The columns that are not ignored."""
        return [column for column in self.cells if column not in self.ignored]

    def ignoring(self, record: Record, part: str) -> "Table":
        """Leave out the columns that the option `ignore` gives, by name, as "column 3" or as "3"."""
        names = self.names or [""] * self.cells.shape[1]
        unwanted = []
        for column, name in enumerate(names):
            number = str(column + 1)
            spellings = [name, f"column {number}", "" if number in names else number]  # a name goes before a number

            # Each spelling is looked up, so that the options learn of it.
            answers = [record.ignores(spelling, part) for spelling in spellings]
            if any(answers):
                unwanted.append(column)
        return self.without(unwanted)

    def without(self, columns: Collection[int]) -> "Table":
        """Ignore these columns. The others keep their numbers."""
        ignored = {**self.ignored, **{column: self.name(column) for column in columns}}
        names = self.names
        if names:
            names = ["" if column in columns else name for column, name in enumerate(names)]
        return replace(self, names=names, ignored=ignored)

    def rows(self, keep: np.ndarray) -> "Table":
        """Keep the rows of a mask."""
        return self if keep.all() else replace(self, cells=self.cells[keep])

    def filled(self, column: int) -> np.ndarray:
        """Get the cells of a column, none of which may be empty."""
        cells = self.cells[column].to_numpy()
        if (cells == "").any():
            raise self.fault(column, "", "is empty. Fill it in, or remove the line.")
        return cells

    # What the columns hold.

    @property
    def has_roles(self) -> bool:
        """Whether the header suggests roles for two columns or more."""
        return sum(role_of(name) is not None for name in self.names or ()) > 1

    def is_index(self, column: int) -> bool:
        """Tell whether a column only numbers the rows, as pandas and R write one."""
        if self.names and self.names[column].casefold() != "id":
            return bool(re.fullmatch(ROW_NUMBER_NAME, self.names[column].casefold()))

        cells = self.cells[column].iloc[:SAMPLE_ROWS].tolist()
        counts_up = any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))
        return len(cells) > 2 and counts_up

    def find_roles(
        self, wanted: Collection[str], given: Mapping[str, Any], option: str, taken: Collection[int] = ()
    ) -> Roles:
        """Find the column of each wanted role that the user has `given` in `option`, or that the header suggests.

        The columns that are `taken` get no role by their names.
        """
        roles: Roles = {}
        for role, choice in given.items():
            if role not in wanted:
                raise ValueError(f"{option} takes the roles {', '.join(wanted)}, not {role!r}.")
            if choice not in (None, "", False):  # these say that no column has the role
                roles[role] = self._find_column(choice)

        suggested = [None if column in taken else role_of(name) for column, name in enumerate(self.names or ())]
        for role in wanted:
            if role in given:
                continue
            columns = [column for column, own in enumerate(suggested) if own == role and column not in roles.values()]
            if len(columns) > 1:
                raise self.ambiguous(f"{' and '.join(map(self.name, columns))} could each be the {role}", option, role)
            if columns:
                roles[role] = columns[0]
        return roles

    def find_columns(self, choices: Any) -> list[int]:
        """Find the columns that the user means by one name or number, or by a list of those."""
        if choices in (None, "", False):
            return []
        choices = choices if isinstance(choices, list | tuple) else [choices]
        return list(dict.fromkeys(map(self._find_column, choices)))

    def _find_column(self, choice: Any) -> int:
        """The column that the user means by a name, or by a number from 1."""
        is_number = isinstance(choice, int) and not isinstance(choice, bool)
        if is_number and 1 <= choice <= self.cells.shape[1]:
            return choice - 1

        names = [name.casefold() for name in self.names or ()]
        if isinstance(choice, str) and names.count(choice.casefold()) == 1:
            return names.index(choice.casefold())
        nearest = "" if str(choice).casefold() in names else did_you_mean(choice, self.names or ())
        listing = self.listing(self.columns)
        raise ValueError(f"{self.source} has no single column {choice!r}. It has {listing}.{nearest}")

    # Messages.

    def name(self, column: int) -> str:
        """Name a column for a message: by its header in quotes, or by its number."""
        if column in self.ignored:
            return self.ignored[column]
        if self.names and self.names[column]:
            return repr(self.names[column])
        return f"column {column + 1}"

    def header(self, column: int) -> str:
        """The name of a column, or "column 3" if it has none. Options that go by name take either."""
        return self.names[column] if self.names and self.names[column] else f"column {column + 1}"

    def choice(self, column: int) -> str | int:
        """How an option would name a column: by its name if that tells, and else by its number."""
        names = [name.casefold() for name in self.names or ()]
        is_told_by_name = names and names[column] and names.count(names[column]) == 1
        return self.header(column) if is_told_by_name else column + 1

    def listing(self, columns: Collection[int]) -> str:
        """Name several columns for a message."""
        return first_few(columns, most=20, show=self.name)

    def fault(self, column: int, cell: str, cause: str) -> ValueError:
        """Make an error that points to the first line in which the column has this cell."""
        line = self.cells.index[(self.cells[column] == cell).to_numpy().argmax()]
        place = line if isinstance(line, str) else f"line {line}"  # where lines are not known, the index has words
        return ValueError(f"{self.source}, {place}: {self.name(column)} {cause}")

    def ambiguous(self, cause: str, option: str, *roles: str) -> ValueError:
        """Make an error that asks the user to give the columns of these roles."""
        example = ", ".join(f"{role!r}: COLUMN" for role in roles)
        advice = f"Set {option}={{{example}}}, with a name or a number from 1."
        if "target" in roles:
            advice += " If a row names several targets, list them all: 'target': [2, 3]. If it lists a group, set "
            advice += f"{option}={{'members': COLUMN}}."
        return ValueError(f"{self.source}: {cause}. {advice}")

    def describe(self, roles: Roles, **several: Collection[int]) -> str:
        """Say for the report how the table was read. `several` has the roles that more than one column can have."""
        form = [f"{len(self.cells):,} rows"]
        if self.delimiter:
            form.append(DELIMITERS.get(self.delimiter, self.delimiter))
        if not self.names:
            form.append("no header")

        columns_of = {role: [column] for role, column in roles.items()} | several
        if "source" in roles:  # the two ends of a link come first
            columns_of = {"source": [], "target": []} | columns_of
        used = [f"{role} = {self.listing(columns)}" for role, columns in columns_of.items() if columns]

        text = f"{self.source}: {', '.join(form)}; {', '.join(used)}"
        unused = sorted(set(self.cells).difference(*columns_of.values()))
        if unused:
            text += f"; ignored {self.listing(unused)}"
        return f"{text}."
