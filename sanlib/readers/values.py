"""Columns of text as numbers, signs and times. A form with two readings is an error that names the option."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.sparse import Array
from sanlib.readers.options import Options
from sanlib.readers.spelling import as_text
from sanlib.readers.tables import Table, all_match

SIGNS = dict.fromkeys(["1", "+1", "1.0", "+", "positive", "pos", "true", "t", "yes", "y", ""], 1)
SIGNS |= dict.fromkeys(["-1", "−1", "-1.0", "0", "0.0", "-", "negative", "neg", "false", "f", "no", "n"], -1)
LAST_SECOND = 9e9  # in 2255, near the end of the dates that pandas can name
DAY_MONTH = r"^(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})\b"


def numbers(table: Table, column: int, options: Options) -> Array:
    codes, cells = pd.factorize(table.filled(column))
    plain = [re.sub(r"[\s']", "", cell).replace("−", "-") for cell in cells]
    decimal = options.decimal or _decimal_mark(table, column, cells)
    group = "," if decimal == "." else "."
    values = np.empty(len(cells))
    for place, text in enumerate(plain):
        if re.fullmatch(rf"[+-]?\d{{1,3}}(\{group}\d{{3}})+(\{decimal}\d*)?", text):
            text = text.replace(group, "")
        if not re.fullmatch(rf"[+-]?(\d+\{decimal}?\d*|\{decimal}\d+)([eE][+-]?\d+)?", text):
            raise table.fault(column, cells[place], f"is {cells[place]!r}, which is not a finite number.")
        values[place] = float(text.replace(",", "."))
    return values[codes]


def _decimal_mark(table: Table, column: int, cells: Array) -> str:
    """1,234 can be read in two ways, unless another cell, such as 0,5, shows which."""
    unclear = [cell for cell in cells if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell)]
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if marks and not re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell):
            return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]
    for cell in unclear:
        if "," in cell or table.delimiter == ";":
            raise table.fault(column, cell, f"is {cell!r}: thousands or decimals? Set decimal='.' or decimal=','.")
    return "."


def weights(table: Table, column: int | None, options: Options) -> Array | float:
    if column is None:
        return 1.0
    try:
        values = numbers(table, column, options)
    except ValueError as error:
        raise ValueError(f"{error} A weight must be 0 or more.") from None
    for cell in table.cells[column][(values < 0) | np.isinf(values)]:
        advice = f" If such rows are no links, make it the sign: {{'sign': {column + 1}}} in link_columns."
        raise table.fault(column, cell, f"is {cell}, and a weight must be finite and 0 or more.{advice}")
    return values


def signs(table: Table, column: int | None) -> Array | int:
    if column is None:
        return 1
    codes, cells = pd.factorize(table.cells[column].to_numpy())
    for cell in cells:
        if cell.casefold() not in SIGNS:
            raise table.fault(column, cell, f"is {cell!r}, and a sign must be 1 (has it) or -1 (lacks it).")
    return np.array([SIGNS[cell.casefold()] for cell in cells], dtype=int)[codes]


def are_friendly(table: Table, column: int) -> Array:
    """Which rows are links, by a sign, a label of yes or no, or a rating above 0."""
    codes, cells = pd.factorize(table.cells[column].to_numpy())
    found = [SIGNS.get(cell.casefold(), 0) > 0 for cell in cells]
    for place, cell in enumerate(cells):
        if cell.casefold() not in SIGNS:
            if not re.fullmatch(r"[+−-]?[\d.,\s']+([eE][+-]?\d+)?", cell):
                raise table.fault(column, cell, f"is {cell!r}, not a number, yes or no. Mend it, or ignore the column.")
            found[place] = bool(re.match(r"\+?[0.,\s']*[1-9]", unicodedata.normalize("NFKC", cell)))
    return np.array(found, dtype=bool)[codes]


@dataclass(frozen=True)
class Times:
    """`kind` is "year", "date" (in epoch seconds) or "number" (such as a snapshot's)."""

    values: Array
    kind: str

    def as_dates(self) -> Array:
        """A year stands for its last second, so that nothing in it is seen early."""
        if self.kind != "year":
            return self.values
        return (self.values.astype(int) - 1969).astype("datetime64[Y]").astype("datetime64[s]").astype(float) - 1


def times(table: Table, column: int, options: Options) -> Times:
    if all_match(table.cells[column].iloc[:1], "<.*>"):  # Gephi's <[start, end]>
        starts = table.cells[column].str.replace(r"^<[\[(]\s*([^,\])]+).*", r"\1", regex=True)
        table = replace(table, cells=starts.to_frame())
    codes, cells = pd.factorize(table.filled(column))
    text = pd.Series(cells, dtype=object)
    if text.str.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d[0-5]\d[0-5]\d)?").all():
        text = text.str.replace(r"^(\d{8})(?=\d)", r"\1T", regex=True)  # such as 20110719, or 20110719120000
    elif text.str.fullmatch(r"[+-]?\d+([.,]\d+)?([eE]\+?\d+)?").all():
        values = numbers(table, column, options)
        if ((values >= 1000) & (values < 3000) & (values % 1 == 0)).all():
            return Times(values, "year")
        if "date" in table.name(column).casefold() and ((values > 20_000) & (values < 60_000)).all():
            return Times((values - 25_569) * 86_400, "date")  # a spreadsheet's days since 1900
        if values.max(initial=0) < 1e8:
            return Times(values, "number")
        for cell in table.cells[column][(values >= 1000) & (values < 3000)]:
            raise table.fault(column, cell, f"mixes the year {cell} with epoch times. Use one form throughout.")
        for cell in table.cells[column][np.isinf(values)]:
            raise table.fault(column, cell, f"is {cell}, which is no time.")
        seconds = values / 1000.0 ** max(0, int(np.log10(values.max()) - 8) // 3)  # also from milliseconds
        return Times(seconds, "date") if np.abs(seconds).max() < LAST_SECOND else Times(values, "number")
    if options.dayfirst is not None:  # the order is known, so a short year is no second riddle
        text = text.str.replace(r"^(\d\d?[/.]\d\d?[/.])(\d\d)\b", _with_century, regex=True)
    parts = text.str.extract(DAY_MONTH).astype(float)
    if parts[0].notna().any():
        order = r"\3-\2-\1" if _day_comes_first(table, column, cells, parts, options) else r"\3-\1-\2"
        text = text.str.replace(DAY_MONTH, order, regex=True)
    dates = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
    if (rest := dates.isna() & text.str.contains(r"(?i)(?=.*\d{4})(?=.*(?:[a-z]{3}|[ap]m))")).any():
        dates = dates.where(~rest, pd.to_datetime(text[rest], format="mixed", utc=True, errors="coerce"))
    for cell in cells[dates.isna() | ~text.str.contains(r"\d{4}")]:
        raise table.fault(
            column,
            cell,
            f"is {cell!r}. Give years, dates such as 2011-07-19, or epoch seconds; a two-digit year needs dayfirst.",
        )
    seconds = (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(copy=True)
    years = text.str.fullmatch(r"\d{4}").to_numpy(bool)
    seconds[years] = Times(cells[years].astype(float), "year").as_dates()
    return Times(seconds[codes], "date")


def _with_century(found: re.Match) -> str:
    return f"{found[1]}{19 if int(found[2]) >= 69 else 20}{found[2]}"  # the POSIX rule


def _day_comes_first(table: Table, column: int, cells: Array, parts: pd.DataFrame, options: Options) -> bool:
    if options.dayfirst is not None:
        return options.dayfirst
    day_first, month_first = (parts[0] > 12).any(), (parts[1] > 12).any()
    if day_first == month_first:
        for cell in cells[parts[0].notna() & (parts[0] != parts[1])]:
            raise table.fault(column, cell, f"is {cell!r}: day or month first? Set dayfirst=True or dayfirst=False.")
    return bool(day_first)


def cut_time(cut: Any, kind: str, options: Options) -> float:
    """The last moment that a cut includes, on the axis of times of this kind."""
    text = as_text(cut)
    if re.fullmatch(r"\d{4}-\d\d?", text):  # a month includes all of its days
        text = str(pd.Period(text, "M").end_time.date())
    parsed = times(Table("cuts", pd.DataFrame([[text]], index=[1], dtype=object), ["a cut"]), 0, options)
    if kind == "date" and parsed.kind != "number":
        whole_day = parsed.kind == "date" and ":" not in text and not re.fullmatch(r"[\d.]{9,}(?<!\.\d{4})", text)
        return float(parsed.as_dates()[0] + 86399.999 * whole_day)
    if kind == "year" and parsed.kind == "date":  # the last year that is over by then
        return float(pd.Timestamp(cut_time(cut, "date", options) + 1, unit="s").year - 1)
    if (kind == "date") != (parsed.kind == "date"):
        raise ValueError(f"The cut {text} does not fit the times, which are {kind}s.")
    return float(parsed.values[0])
