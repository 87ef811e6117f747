"""A table as HTML, LaTeX and CSV. Cells may be intervals, and a name is never taken for markup or for a formula."""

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

LATEX_ESCAPES = {
    "&": r"\&",
    "%": r"\%",
    "$": r"\$",
    "#": r"\#",
    "_": r"\_",
    "{": r"\{",
    "}": r"\}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, LaTeX would take these for an argument of the line break before them.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega"
)
LATEX_ESCAPES |= {letter: rf"$\{name}$" for letter, name in zip("αβγδεζηθικλμνξπρστυφχψω", GREEK.split())}
PAGE_CHARACTERS = 135  # of small type across a page, about
NOTEBOOK_CHARACTERS = 130  # across the output of a cell, on a screen of 1,366 pixels
COLUMN_GAP = 2  # characters
LEAST_HEADING_CHARACTERS = 10  # in a line of a wrapped heading
CSV_DIGITS = 8

NUMERIC_CELL = re.compile(r"[-\d.,\[\] ]*")  # a number, an interval or nothing
UNBROKEN_CELL = re.compile(r"[^ ]{1,26}")  # a number, or a name such as CN-SAN
WITH_INTERVAL = re.compile(r"([-\d.,]+) (\[[-\d., ]+\])")
TIMING_COLUMN = re.compile(r"(?i)seconds|\(s\)|GiB|faster|fastest|slowest")  # whose later digits differ in every run
MINUS_SIGN = re.compile(r"(?<![\w-])-(?=\d)")  # before a digit, but not the hyphen of "Hop-2"
PAPER_TABLE_NUMBER = re.compile(r"^(Table \d\S*)\.")  # such as "Table 2(a)." at the start of a caption
# What makes a spreadsheet run a cell. Text with apostrophes before it gets one more, and so reads back as it was.
FORMULA_START = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
SIGNED_NUMBER = re.compile(r"[+-]?[\d.]+")  # which may start like a formula, and is harmless


def formatted(cell: Any) -> str:
    """A cell as text for reading. A missing value is empty.

    >>> [formatted(cell) for cell in (Interval(0.5, 0.25, 0.75), 0.123456, 1234.56, 5200, None)]
    ['0.5000 [0.250, 0.750]', '0.1235', '1,234.6', '5,200', '']
    """
    if cell is None:
        return ""
    if isinstance(cell, Interval):
        bounds = "" if np.isnan(cell.low) else f" [{cell.low:.3f}, {cell.high:.3f}]"
        return f"{cell.value:.4f}{bounds}"
    if isinstance(cell, float):
        return _formatted_float(cell)
    if isinstance(cell, int | np.integer):
        return f"{cell:,}"
    return str(cell)


def _formatted_float(number: float) -> str:
    if np.isnan(number):
        return ""
    if number >= 10 and number.is_integer():  # a count, which pandas makes a float in a column with gaps
        return f"{number:,.0f}"
    if number >= 100:
        return f"{number:,.1f}"
    return f"{number:.4f}"


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """The table with every cell formatted, and a named index as its first columns."""
    cells = _with_index_as_columns(table).astype(object)
    texts = cells.map(formatted)
    for position, name in enumerate(cells.columns):
        if TIMING_COLUMN.search(str(name)):
            texts.isetitem(position, cells.iloc[:, position].map(_formatted_timing))
    return texts


def _formatted_timing(cell: Any) -> str:
    """Two significant digits, or all those before the point."""
    if not isinstance(cell, float) or not 0 < cell < np.inf:
        return formatted(cell)
    decimals = max(0, 1 - int(np.floor(np.log10(cell))))
    return f"{cell:,.{decimals}f}"


def _with_index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index() if any(table.index.names) else table


def to_html(table: pd.DataFrame) -> str:
    """The table as HTML for a notebook. One that cannot fit even when wrapped goes on in a second, below the first."""
    texts = as_text(table)
    n_labels = max(1, texts.shape[1] - table.shape[1])  # the columns that say which row it is
    parts = [texts.iloc[:, columns] for columns in _columns_that_fit(texts, n_labels)]
    markup = "\n".join(part.to_html(index=False, border=0, justify="left") for part in parts)
    markup = re.sub(r"<td>([^<]*)</td>", lambda cell: f"<td>{kept_whole(cell[1])}</td>", markup)
    return hide_dollars_from_mathjax(markup)


def _columns_that_fit(texts: pd.DataFrame, n_labels: int) -> list[list[int]]:
    """The positions of the columns of each part, which all begin with the first `n_labels`."""
    widths = []
    for name, cells in texts.items():
        words = [word for text in [str(name), *cells] for word in re.findall(r"\[[^\]]*\]|\S+", text)]
        widths.append(COLUMN_GAP + max(map(len, words), default=0))

    labels = list(range(min(n_labels, len(widths))))
    parts = [list(labels)]
    for column in range(len(labels), len(widths)):
        is_too_wide = sum(widths[other] for other in [*parts[-1], column]) > NOTEBOOK_CHARACTERS
        if is_too_wide and parts[-1] != labels:
            parts.append(list(labels))
        parts[-1].append(column)
    return parts


def kept_whole(cell: str) -> str:
    """Mark what must not wrap in a cell of HTML. In a wide table, an interval may go below its value."""
    with_interval = WITH_INTERVAL.fullmatch(cell)
    if not with_interval and not UNBROKEN_CELL.fullmatch(cell):
        return cell
    parts = with_interval.groups() if with_interval else [cell]
    return " ".join(f'<span style="white-space: nowrap">{part}</span>' for part in parts)


def to_latex(table: pd.DataFrame, caption: str) -> str:
    """The table as a float across both columns of an article.

    A table that is too wide is scaled down. To spare it that, its headings wrap and its bounds go under their values.
    """
    text = as_text(table)
    characters = sum(COLUMN_GAP + max(map(len, column), default=0) for _, column in text.items())
    is_too_wide = characters > PAGE_CHARACTERS

    alignments = ""
    columns = []
    for name, column in text.items():
        is_numeric = all(NUMERIC_CELL.fullmatch(cell) for cell in column)
        alignment = "r" if is_numeric else "l"
        alignments += alignment
        columns.append(_latex_column(str(name), column, alignment, bounds_below=is_numeric and is_too_wide))

    cells_by_row = list(zip(*columns)) or [()]
    heading, *rows = [" & ".join(cells) + r" \\" for cells in cells_by_row]
    caption = PAPER_TABLE_NUMBER.sub(r"After \1 of Gong et al. 2012.", caption)  # LaTeX adds its own number
    lines = [
        r"% Needs \usepackage{booktabs,adjustbox}",
        r"\begin{table*}",
        r"\centering\small",
        rf"\caption{{{escaped(caption)}}}",
        r"\begin{adjustbox}{max width=\linewidth}",
        rf"\begin{{tabular}}{{{alignments}}}",
        r"\toprule",
        heading,
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{adjustbox}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def _latex_column(name: str, column: pd.Series, alignment: str, bounds_below: bool) -> list[str]:
    """The heading, wrapped to the width of the cells, and then the cells."""
    lines_by_cell = [cell.split(" ", 1) if bounds_below else [cell] for cell in column]
    longest_line = max((len(line) for lines in lines_by_cell for line in lines), default=0)
    heading_lines = textwrap.wrap(name, max(LEAST_HEADING_CHARACTERS, longest_line), break_long_words=False)

    heading = _latex_cell(heading_lines, alignment, anchor="b")
    return [heading, *(_latex_cell(lines, alignment, anchor="t") for lines in lines_by_cell)]


def _latex_cell(lines: list[str], alignment: str, anchor: str) -> str:
    """Several lines become a small table, whose top ("t") or bottom ("b") is level with the rest of the row."""
    joined = r"\\".join(map(escaped, lines))
    if len(lines) <= 1:
        return joined
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{alignment}@{{}}}}{joined}\end{{tabular}}"


def escaped(text: str) -> str:
    return MINUS_SIGN.sub("$-$", text.translate(str.maketrans(LATEX_ESCAPES)))


def to_csv(table: pd.DataFrame, digits: int = CSV_DIGITS, **constants: str) -> str:
    """The table as CSV. An interval takes three columns, and each of `constants` is a column with one value.

    >>> print(to_csv(pd.DataFrame({"AUC": [Interval(0.5, 0.25, 0.75)]}), Data="Google+"), end="")
    AUC,AUC low,AUC high,Data
    0.5,0.25,0.75,Google+
    """
    columns: dict[str, list] = {}
    for name, column in _with_index_as_columns(table).items():
        if column.dtype == object and any(isinstance(cell, Interval) for cell in column):
            intervals = [cell if isinstance(cell, Interval) else Interval(cell, np.nan, np.nan) for cell in column]
            columns[name] = [interval.value for interval in intervals]
            columns[f"{name} low"] = [interval.low for interval in intervals]
            columns[f"{name} high"] = [interval.high for interval in intervals]
        else:
            columns[name] = column.tolist()

    frame = pd.DataFrame(columns).assign(**constants)
    for name in frame.select_dtypes(exclude="number"):
        quoted = {cell: _quote_formula(cell) for cell in frame[name].unique()}
        frame[name] = frame[name].map(quoted)
    return frame.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")


def from_csv(text: str, texts: Sequence[str], numbers: Sequence[str]) -> pd.DataFrame:
    """Read back these columns of text and of numbers from what `to_csv` wrote, which a user may have edited."""
    lines = [cells for cells in csv.reader(io.StringIO(text)) if any(cells)]
    header = lines[0] if lines else []
    rows = lines[1:]

    lacking = [name for name in (*texts, *numbers) if name not in header]
    if lacking:
        raise ValueError(f"Its first line must name the columns, between commas, and lacks {', '.join(lacking)}.")
    if not rows or any(len(row) != len(header) for row in rows):
        raise ValueError(f"It needs rows of {len(header)} cells each.")

    cells = pd.DataFrame(rows, columns=header, dtype=object)
    table = cells[list(texts)].map(unquote_formula)
    for name in numbers:
        table[name] = pd.to_numeric(cells[name], errors="coerce").astype(float)
        unreadable = cells[name][table[name].isna() & (cells[name] != "")]
        if len(unreadable):
            raise ValueError(f"Its column {name} has {unreadable.iloc[0]!r}, which is no number.")
    return table


def _quote_formula(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and FORMULA_START.match(cell) and not SIGNED_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def unquote_formula(cell: str) -> str:
    """Take off the apostrophe that `to_csv` put before text that looks like a formula."""
    was_quoted = cell and _quote_formula(cell[1:]) == cell
    return cell[1:] if was_quoted else cell
