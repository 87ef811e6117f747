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

from sanlib.core.errors import require_memory
from sanlib.readers.options import Options, warn
from sanlib.readers.roles import HEADS, role_of
from sanlib.readers.text import MAX_LINE, read_text
from sanlib.readers.workbooks import is_workbook, sheet_rows

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
MAX_COLUMNS = 20_000
MAX_CELLS = 300_000_000


def read_cells(path: Path, part: str, options: Options, notes: list[str]) -> tuple[pd.DataFrame, str, list[str]]:
    """Rows that are not empty, the delimiter, and the comments above. A row that ends early has None for the rest."""
    if options.of_file("format", part) == "xlsx" or is_workbook(path):
        return _frame(sheet_rows(path, part, options.of_file("sheet", part), notes), path.name).fillna(""), "", []
    text = read_text(path, notes, options.of_file("encoding", part))
    delimiter = given_delimiter(options, part)
    if declared := re.match(r'"?sep=([^"\n])"?\W*?\n', text):  # Excel's own marker
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    delimiter = delimiter or _sniff(text, path.name, part, notes)
    _check_count(text, delimiter, path.name)
    text, comments = _without_comments(text, delimiter, options.of_file("comment", part), path.name)
    frame = _frame(_rows(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8"), delimiter, path.name), path.name)
    if comments:
        notes.append(f"{path.name}: skipped {len(comments):,} comment lines, such as {comments[0][1][:40]!r}.")
    return frame, delimiter, [line.lstrip("#% \t") for number, line in comments if number < frame.index[0]]


def given_delimiter(options: Options, part: str) -> str | None:
    given = options.of_file("delimiter", part)
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(given, given)
    if delimiter and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise ValueError(f"delimiter must be one character, 'tab' or 'space', not {delimiter!r}.")
    return delimiter


def _check_count(text: str, delimiter: str, name: str) -> None:
    """Refuse a table by the number of its delimiters, before any cell is held."""
    runs = text.count(" ") - 2 * text.count("  ") + text.count("\t") if delimiter == " " else text.count(delimiter)
    if (count := runs + text.count("\n")) > MAX_CELLS:
        raise ValueError(f"{name} has about {count:,} cells, over the limit of {MAX_CELLS:,}.")
    for number, line in _long_lines(text):
        if (
            len(
                re.findall(
                    r"\S\s" if delimiter == " " else re.escape(delimiter), re.sub(r'"[^"]*"', "x", line)[: 2**22]
                )
            )
            >= MAX_COLUMNS
        ):
            raise ValueError(f"{name}, line {number}: more cells than the limit of {MAX_COLUMNS:,} columns.")
    require_memory(24 * count, f"{name}, with about {count:,} cells,", "Give a part of it.")


def _long_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that have room for too many cells, with their numbers."""
    start, counted, number = 0, 0, 1
    while start + MAX_COLUMNS <= len(text):
        if (end := text.rfind("\n", start, start + MAX_COLUMNS)) < 0:
            end = text.find("\n", start) % (len(text) + 1)
            number, counted = number + text.count("\n", counted, start), start
            yield number, text[start:end]
        start = end + 1


def _rows(lines: Iterable[str], delimiter: str, name: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), 1
    try:
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    except csv.Error:
        raise ValueError(f"{name}, line {start}: a quotation mark is stray or never closed.") from None


def split(line: str, delimiter: str, whole: bool = False) -> list[str]:
    """The cells of a line; unless `whole`, only as many as it takes to tell what the line is."""
    return next(_rows([line if whole else line[: 2**20]], delimiter, "", strict=False), (0, []))[1]


def _sniff(text: str, name: str, part: str, notes: list[str]) -> str:
    """The delimiter that gives the most lines the same number of cells, two or more."""
    lines = [line for line in text[: 2**20].split("\n") if line.strip()]
    lines = ([line for line in lines if line.lstrip()[0] not in "#%"] or lines)[:300]
    if not lines:
        raise ValueError(f"{name} is empty.")
    if part == "links" and all(re.fullmatch(r"\w+ \w+(\t[\d.eE+-]+)+\s*", line) for line in lines):
        warn(notes, f"{name}: took both spaces and tabs to separate cells; delimiter='tab' overrules that.")
        return " "
    if re.match(r"%\s*(a?sym|bip)\b", text):  # KONECT mixes the two freely
        return " "
    fits = {}
    for delimiter in DELIMITERS:
        widths = Counter(len(row) for _, row in _rows(lines, delimiter, name, strict=False) if len(row) > 1)
        fits[delimiter] = max(((count, width) for width, count in widths.items()), default=(0, 0))
    for delimiter in DELIMITERS:  # a header of known words settles it
        cells = split(lines[0], delimiter)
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
    widths = {len(split(line, delimiter)) for line in data[-3:]}
    named_so = any(cell[:1] in set(marks) for line in data for cell in split(line, delimiter))
    started = quoted = False
    for place, line in enumerate(lines):
        if quoted or not line.strip() or line.lstrip()[0] not in marks:
            started, quoted = started or bool(line.strip()), quoted ^ (line.count('"') % 2 == 1)
            continue
        like_data = not re.match(r"\s*[#%]+(\s|$)", line) and len(split(line, delimiter)) in widths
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
    numbers, widths, widest = array("q"), array("q"), 0
    for number, row in rows:
        if any(row := [cell.strip() for cell in row]):
            widest = max(widest, len(row))
            if widest > MAX_COLUMNS or widest * (len(widths) + 1) > MAX_CELLS:
                limits = f"the limit of {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
                raise ValueError(f"{name}, line {number}: rows of up to {widest:,} cells put the table over {limits}.")
            cells += row
            numbers.append(number)
            widths.append(len(row))
    if not numbers:
        raise ValueError(f"{name} has no rows.")
    require_memory(18 * widest * len(widths), f"{name}, with rows of up to {widest:,} cells,", "Give a part of it.")
    table = np.full((len(widths), max(widths)), None, dtype=object)
    table[np.arange(table.shape[1]) < np.array(widths)[:, None]] = np.array(cells, dtype=object)
    return pd.DataFrame(table, index=np.array(numbers), dtype=object)
