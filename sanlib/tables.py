"""A table as CSV, LaTeX and HTML. Cells may be intervals, and text stays text in each."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.intervals import Interval

LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
}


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
    return markup.replace("$", "<span>$</span>")  # split, so that MathJax finds no pair of dollars


def to_latex(table: pd.DataFrame, caption: str) -> str:
    def escaped(text: object) -> str:
        return str(text).translate(str.maketrans(LATEX))

    text = as_text(table).map(escaped).rename(columns=escaped)
    body = text.style.hide().to_latex(hrules=True, column_format="l" + "r" * (text.shape[1] - 1))
    fitted = f"\\begin{{adjustbox}}{{max width=\\linewidth}}\n{body}\\end{{adjustbox}}"
    packages = r"% Needs \usepackage{booktabs,adjustbox}"
    return f"{packages}\n\\begin{{table*}}\n\\centering\n\\caption{{{escaped(caption)}}}\n{fitted}\n\\end{{table*}}\n"


def to_csv(table: pd.DataFrame, **constants: str) -> str:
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
    return frame.to_csv(index=False, float_format="%.8g", lineterminator="\n")


def _inert(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    formula = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) and not re.fullmatch(r"[+-]?[\d.]+", cell)
    return f"'{cell}" if formula else cell
