"""From a delimited file or a workbook to a frame of text cells, indexed by line number."""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from sanlib.data.options import Options
from sanlib.data.roles import HEADS, role_of
from sanlib.data.text import MAX_LINE, read_text
from sanlib.data.workbooks import sheet_rows

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
MAX_COLUMNS = 20_000
MAX_CELLS = 300_000_000


def read_cells(path: Path, part: str, options: Options, notes: list[str]) -> pd.DataFrame:
    """Rows that are not empty. A row that ends early has None for the cells that it lacks."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise ValueError(f"{path.name}: save it as .xlsx or as CSV.")
    if path.suffix.lower() == ".xlsx":
        return _frame(sheet_rows(path, part, options.of_file("sheet", part), notes), path.name).fillna("")
    text = read_text(path, notes, options.of_file("encoding", part))
    delimiter = options.of_file("delimiter", part)
    if declared := re.match(r'"?sep=(.)"?\W*?\n', text):  # Excel's own marker
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter, delimiter) or _sniff(text, path.name)
    if not isinstance(delimiter, str) or len(delimiter) != 1:
        raise ValueError(f"delimiter must be one character, 'tab' or 'space', not {delimiter!r}.")
    text, comments = _without_comments(text, delimiter, options.of_file("comment", part), path.name)
    frame = _frame(_rows(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8"), delimiter, path.name), path.name)
    if comments:
        notes.append(f"{path.name}: skipped {len(comments):,} comment lines, such as {comments[0][1][:40]!r}.")
    above = [line.lstrip("#% \t") for number, line in comments if number < frame.index[0]]
    frame.attrs = {"delimiter": delimiter, "comment": _split(above[-1], delimiter) if above else []}
    return frame


def _rows(lines: Iterable[str], delimiter: str, name: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), 1
    try:
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"{name}, line {start}: a quotation mark is stray or never closed ({error}).") from None


def _split(line: str, delimiter: str) -> list[str]:
    return next(_rows([line], delimiter, "", strict=False), (0, []))[1]


def _sniff(text: str, name: str) -> str:
    """The delimiter that gives the most lines the same number of cells, two or more."""
    lines = [line for line in text[: 2**20].split("\n") if line.strip()]
    lines = ([line for line in lines if line.lstrip()[0] not in "#%"] or lines)[:300]
    if not lines:
        raise ValueError(f"{name} is empty.")
    fits = {}
    for delimiter in DELIMITERS:
        widths = Counter(len(row) for _, row in _rows(lines, delimiter, name, strict=False) if len(row) > 1)
        fits[delimiter] = max(((count, width) for width, count in widths.items()), default=(0, 0))
    for delimiter in DELIMITERS:  # a header of known words settles it
        cells = _split(lines[0], delimiter)
        if len(cells) == fits[delimiter][1] and HEADS["links"] <= set(map(role_of, cells)):
            return delimiter
    marks = sorted("\t;,|", key=lambda mark: -fits[mark][0])
    best, second = marks[:2]
    only_decimal = not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines)
    if best == "," and only_decimal and fits[" "] > fits[","]:
        if fits[" "][0] > fits[","][0]:
            return " "
        second = " "
    elif fits[best][0] < max(1, fits[" "][0] / 2):
        return " "
    elif fits[best][0] > fits[second][0] or best == "\t" or (second == "," and only_decimal):
        return best
    example = f"delimiter={best!r} or delimiter={second!r}"
    raise ValueError(f"{name}: cells could be separated by {DELIMITERS[best]} or {DELIMITERS[second]}. Set {example}.")


def _without_comments(text: str, delimiter: str, comment: str | None, name: str) -> tuple[str, list[tuple[int, str]]]:
    """Blank out comment lines. A line such as "#ann,bo" could also be data, and is settled by the option."""
    marks = "#%" if comment is None else comment
    if not any(mark in text for mark in marks):
        return text, []
    lines, comments = text.split("\n"), []
    data = [line for line in islice(lines, 1000) if line.strip() and line.lstrip()[0] not in marks]
    widths = {len(_split(line, delimiter)) for line in data[-3:]}
    named_so = any(cell[:1] in set(marks) for line in data for cell in _split(line, delimiter))
    started = quoted = False
    for place, line in enumerate(lines):
        if quoted or not line.strip() or line.lstrip()[0] not in marks:
            started, quoted = started or bool(line.strip()), quoted ^ (line.count('"') % 2 == 1)
            continue
        like_data = not re.match(r"\s*[#%]+(\s|$)", line) and len(_split(line, delimiter)) in widths
        if line.lstrip().startswith("#" + delimiter) and not started and delimiter != " ":
            continue  # "#" heads a column of row numbers
        if comment is None and like_data and (started or named_so):
            raise ValueError(
                f"{name}, line {place + 1}: {line[:40]!r} could be a comment or data. Set comment={line.lstrip()[0]!r} "
                "to skip such lines, or comment='' to read them."
            )
        comments.append((place + 1, line))
        lines[place] = ""
    return "\n".join(lines), comments


def _frame(rows: Iterable[tuple[int, list[str]]], name: str) -> pd.DataFrame:
    cells: list[str] = []
    numbers, widths = array("q"), array("q")
    for number, row in rows:
        if any(row := [cell.strip() for cell in row]):
            cells += row
            numbers.append(number)
            widths.append(len(row))
    if not numbers:
        raise ValueError(f"{name} has no rows.")
    if max(widths) > MAX_COLUMNS or max(widths) * len(widths) > MAX_CELLS:
        limits = f"the limit of {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
        raise ValueError(
            f"{name}, line {numbers[np.argmax(widths)]}: {max(widths):,} cells put the table over {limits}."
        )
    table = np.full((len(widths), max(widths)), None, dtype=object)
    table[np.arange(table.shape[1]) < np.array(widths)[:, None]] = np.array(cells, dtype=object)
    return pd.DataFrame(table, index=np.array(numbers), dtype=object)
