"""A table as CSV, LaTeX and HTML. Cells may be intervals, and text stays text in each."""

import csv
import io
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.intervals import Interval
from sanlib.core.markup import hide_dollars_from_mathjax

LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
LINE = 135  # characters of small type across a page, about


def formatted(cell: Any) -> str:
    if isinstance(cell, Interval):
        return f"{cell.value:.4f}" + ("" if np.isnan(cell.low) else f" [{cell.low:.3f}, {cell.high:.3f}]")
    if isinstance(cell, float):
        if np.isnan(cell):
            return ""
        return f"{cell:,.0f}" if cell >= 10 and cell.is_integer() else f"{cell:,.1f}" if cell >= 100 else f"{cell:.4f}"
    return f"{cell:,}" if isinstance(cell, int | np.integer) else "" if cell is None else str(cell)


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    return _flat(table).astype(object).map(formatted)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index() if any(table.index.names) else table


def to_html(table: pd.DataFrame) -> str:
    markup = as_text(table).to_html(index=False, border=0, justify="left")
    return hide_dollars_from_mathjax(markup)


def to_latex(table: pd.DataFrame, caption: str) -> str:
    """A float across both columns. Before it is scaled to fit, its headings wrap and intervals go under values."""
    text = as_text(table)
    wide = sum(2 + max(map(len, column), default=0) for _, column in text.items()) > LINE
    sides, columns = "", []
    for name, column in text.items():
        numeric = all(re.fullmatch(r"[-\d.,\[\] ]*", cell) for cell in column)
        sides += (side := "r" if numeric else "l")
        cells = [cell.split(" ", 1) if numeric and wide else [cell] for cell in column]
        room = max([10, *(len(line) for cell in cells for line in cell)])
        heading = _stacked(textwrap.wrap(str(name), room, break_long_words=False), side, "b")
        columns.append([heading, *(_stacked(cell, side, "t") for cell in cells)])
    head, *rows = (" & ".join(row) + r" \\" for row in list(zip(*columns)) or [()])
    caption = re.sub(r"^(Table \d\S*)\.", r"After \1 of Gong et al. 2012.", caption)  # LaTeX adds its own number
    lines = [r"% Needs \usepackage{booktabs,adjustbox}", r"\begin{table*}", r"\centering\small"]
    lines += [rf"\caption{{{_escaped(caption)}}}", r"\begin{adjustbox}{max width=\linewidth}"]
    lines += [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", head, r"\midrule", *rows, r"\bottomrule"]
    return "\n".join([*lines, r"\end{tabular}", r"\end{adjustbox}", r"\end{table*}", ""])


def _escaped(text: str) -> str:
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", text.translate(str.maketrans(LATEX)))


def _stacked(lines: list[str], side: str, anchor: str) -> str:
    joined = r"\\".join(map(_escaped, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{joined}\end{{tabular}}" if len(lines) > 1 else joined


def to_csv(table: pd.DataFrame, digits: int = 8, **constants: str) -> str:
    """An interval takes three columns. `constants` are added to every row."""
    columns: dict[str, list] = {}
    for name, column in _flat(table).items():
        if column.dtype == object and any(isinstance(cell, Interval) for cell in column):
            cells = [cell if isinstance(cell, Interval) else (cell, np.nan, np.nan) for cell in column]
            columns |= dict(zip([name, f"{name} low", f"{name} high"], map(list, zip(*cells))))
        else:
            columns[name] = column.tolist()
    frame = pd.DataFrame(columns).assign(**constants)
    for name in frame.select_dtypes(exclude="number"):
        frame[name] = frame[name].map({cell: _inert(cell) for cell in frame[name].unique()})
    return frame.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")


def from_csv(text: str, texts: Sequence[str], numbers: Sequence[str]) -> pd.DataFrame:
    """These columns of what `to_csv` wrote."""
    header, *rows = [*filter(any, csv.reader(io.StringIO(text)))] or [[]]
    if lacking := [name for name in (*texts, *numbers) if name not in header]:
        raise ValueError(f"Its first line must name the columns, between commas, and lacks {', '.join(lacking)}.")
    if not rows or {len(row) for row in rows} != {len(header)}:
        raise ValueError(f"It needs rows of {len(header)} cells each.")
    cells = pd.DataFrame(rows, columns=header, dtype=object)
    table = cells[list(texts)].map(lambda cell: cell[1:] if cell and _inert(cell[1:]) == cell else cell)
    for name in numbers:
        table[name] = pd.to_numeric(cells[name], errors="coerce").astype(float)
        for cell in cells[name][table[name].isna() & (cells[name] != "")]:
            raise ValueError(f"Its column {name} has {cell!r}, which is no number.")
    return table


def _inert(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    formula = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) and not re.fullmatch(r"[+-]?[\d.]+", cell)
    return f"'{cell}" if formula else cell
