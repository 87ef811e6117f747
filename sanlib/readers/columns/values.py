"""A column of text as numbers, weights or signs. A form with two readings is an error that names the option.

Each distinct cell is read once, and `codes` then spreads the results over the rows.
"""

import re
import unicodedata

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import CODED_ANSWER, DENIALS, NA_SPELLINGS, NO_ANSWER, TICKS
from sanlib.core.sparse import Array
from sanlib.core.spelling import plain
from sanlib.readers.record import Record
from sanlib.readers.tables.table import Table

POSITIVE = ("1", "+1", "1.0", "+", "positive", "pos", "true", "t", "yes", "y", "")
NEGATIVE = ("-1", "−1", "-1.0", "0", "0.0", "-", "negative", "neg", "false", "f", "no", "n")
SIGNS = dict.fromkeys(POSITIVE, 1) | dict.fromkeys(NEGATIVE, -1)

OTHER_MARK = {".": ",", ",": "."}  # whichever marks the decimals, the other marks the thousands
THOUSANDS_OR_DECIMALS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1,234 or 1.234
ANY_NUMBER = r"[+−-]?[\d.,\s']+([eE][+-]?\d+)?"  # in whichever convention
ABOVE_ZERO = r"\+?[0.,\s']*[1-9]"  # no minus, and a digit that is not 0


def numbers(table: Table, column: int, record: Record) -> Array:
    """Read a column as numbers, which may be written as 1,234.5 or 1.234,5 or 1 234.5 or 1'234.5."""
    codes, cells = pd.factorize(table.filled(column))
    decimal = record.use("decimal") or _decimal_mark(table, column, cells)
    thousands = OTHER_MARK[decimal]
    with_thousands = re.compile(rf"[+-]?\d{{1,3}}(\{thousands}\d{{3}})+(\{decimal}\d*)?")
    plain_number = re.compile(rf"[+-]?(\d+\{decimal}?\d*|\{decimal}\d+)([eE][+-]?\d+)?")

    values = np.empty(len(cells))
    for code, cell in enumerate(cells):
        text = re.sub(r"[\s']", "", cell).replace("−", "-")
        if with_thousands.fullmatch(text):
            text = text.replace(thousands, "")
        if not plain_number.fullmatch(text):
            raise table.fault(column, cell, f"is {cell!r}, which is not a finite number.")
        values[code] = float(text.replace(",", "."))
    return values[codes]


def _decimal_mark(table: Table, column: int, cells: Array) -> str:
    """1,234 can be read in two ways, unless another cell, such as 0,5 or 1,234,567, shows which."""
    unclear = []
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if not marks:
            continue
        if re.fullmatch(THOUSANDS_OR_DECIMALS, cell):
            unclear.append(cell)
        else:
            last = marks[-1]
            return last if marks.count(last) == 1 else OTHER_MARK[last]

    # A point is taken as the decimal mark, except between semicolons, which go with decimal commas.
    for cell in unclear:
        if "," in cell or table.delimiter == ";":
            raise table.fault(column, cell, f"is {cell!r}: thousands or decimals? Set decimal='.' or decimal=','.")
    return "."


def weights(table: Table, column: int | None, record: Record) -> Array | float:
    """Read a column as weights, which are finite and 0 or more. Without a column, every row weighs 1."""
    if column is None:
        return 1.0
    try:
        values = numbers(table, column, record)
    except ValueError as error:
        raise ValueError(f"{error} A weight must be 0 or more.") from None

    wrong = table.cells[column][(values < 0) | np.isinf(values)]
    if len(wrong):
        cell = wrong.iloc[0]
        as_sign = {**record.options.link_columns, "sign": column + 1, "weight": column + 1}
        advice = f"If such rows are no links, set link_columns={as_sign}."
        raise table.fault(column, cell, f"is {cell}, and a weight must be finite and 0 or more. {advice}")
    return values


def signs(table: Table, column: int | None) -> Array | int:
    """Read a column as 1 where the user has the attribute, and -1 where they lack it. Without a column, all are 1."""
    if column is None:
        return 1

    codes, cells = pd.factorize(table.cells[column].to_numpy())
    for cell in cells:
        if cell.casefold() not in SIGNS:
            raise table.fault(column, cell, f"is {cell!r}, and a sign must be 1 (has it) or -1 (lacks it).")
    return np.array([SIGNS[cell.casefold()] for cell in cells], dtype=int)[codes]


def answer_in(cell: str) -> bool | None:
    """Tell whether a cell says yes or no. None, if it says neither.

    >>> [answer_in(cell) for cell in ("x", "0 - No", "1.0", "maybe")]
    [True, False, True, None]
    """
    coded = re.fullmatch(CODED_ANSWER, cell)
    form = coded[1] if coded else plain(cell)
    return form in TICKS if form in TICKS | DENIALS else None


def are_links(table: Table, column: int, was_given: bool = False) -> Array:
    """Make a mask of the rows that are links: by a sign, by a label of yes or no, or by a rating above 0.

    In a column that the user gave, a missing answer is no link, and nor is a blank where all other cells say yes.
    """
    codes, cells = pd.factorize(table.cells[column].to_numpy())
    unanswered = {cell for cell in cells if was_given and (cell in NA_SPELLINGS or plain(cell) in NO_ANSWER)}
    if was_given and all(answer_in(cell) for cell in cells if cell and cell not in unanswered):
        unanswered.add("")

    is_link = np.empty(len(cells), dtype=bool)
    for code, cell in enumerate(cells):
        answer = answer_in(cell) if cell else True
        if cell in unanswered:
            is_link[code] = False
        elif answer is not None:
            is_link[code] = answer
        elif re.fullmatch(ANY_NUMBER, cell):
            is_link[code] = bool(re.match(ABOVE_ZERO, unicodedata.normalize("NFKC", cell)))
        else:
            raise table.fault(column, cell, f"is {cell!r}, not a number, yes or no. Mend it, or ignore the column.")
    return is_link[codes]
