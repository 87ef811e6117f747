"""From a delimited file or a workbook to a frame of text cells, indexed by line number."""

import io
import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.errors import require_memory
from sanlib.readers.files.text import read_text
from sanlib.readers.record import Record
from sanlib.readers.tables.delimiters import (
    COMMENT_MARKS,
    given_delimiter,
    guess_delimiter,
    quotes_are_text,
    split,
    split_lines,
)
from sanlib.readers.tables.workbooks import is_workbook, sheet_rows

MAX_COLUMNS = 20_000
MAX_CELLS = 300_000_000
BYTES_TO_READ_CELL = 24  # the memory asked for before any cell is held
BYTES_TO_FRAME_CELL = 18  # and before the cells are laid out in a frame

EXCEL_DELIMITER_LINE = r'"?sep=([^"\n])"?\W*?\n'  # sep=;
PLAIN_COMMENT = r"\s*[#%]+(\s|$)"  # a space follows the mark, unlike in the user "#ann"


class Cells(NamedTuple):
    """The rows of a file that are not empty, its delimiter, and the text of the comments above the first row.

    A row that ends early has None for the rest. A workbook has "" there, and as its delimiter.
    """

    frame: pd.DataFrame
    delimiter: str
    comments: list[str]


class Comment(NamedTuple):
    """A line that was skipped, with its number from 1."""

    number: int
    line: str


def read_cells(path: Path, part: str, record: Record) -> Cells:
    """Read a delimited file, or the sheet of a workbook that holds this part."""
    if record.of_file("format", part) == "xlsx" or is_workbook(path):
        rows = sheet_rows(path, part, record.of_file("sheet", part), record)
        return Cells(_as_frame(rows, path.name).fillna(""), delimiter="", comments=[])

    text = read_text(path, record, record.of_file("encoding", part))
    delimiter = given_delimiter(record, part)
    declared = re.match(EXCEL_DELIMITER_LINE, text)
    if declared:
        delimiter = delimiter or declared[1]
        text = text[declared.end() - 1 :]  # the line break stays, so that lines keep their numbers
    delimiter = delimiter or guess_delimiter(text, path.name, part, record)

    _check_limits(text, delimiter, path.name)
    text, comments = _without_comments(text, delimiter, record.of_file("comment", part), path.name)
    has_quoting = not quotes_are_text(text, delimiter)
    if not has_quoting:
        record.doubt(
            f"{path.name}: kept its quotation marks as part of the cells, because not all of them are closed",
            "Close them, or remove them.",
        )
    frame = _as_frame(split_lines(_stream_of(text), delimiter, path.name, has_quoting=has_quoting), path.name)

    if comments:
        record.note(f"{path.name}: skipped {len(comments):,} comment lines, such as {comments[0].line[:40]!r}.")
    above = [comment.line.lstrip("#% \t") for comment in comments if comment.number < frame.index[0]]
    return Cells(frame, delimiter, above)


def _stream_of(text: str) -> Iterable[str]:
    """The lines one at a time. A StringIO would hold four bytes for each character."""
    return io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")


def _check_limits(text: str, delimiter: str, name: str) -> None:
    """Refuse a table by the number of its delimiters, before any cell is held."""
    if delimiter == " ":
        n_delimiters = text.count(" ") - 2 * text.count("  ") + text.count("\t")  # a run of spaces counts once at most
        cell_end = r"\S\s"
    else:
        n_delimiters = text.count(delimiter)
        cell_end = re.escape(delimiter)

    n_cells = n_delimiters + text.count("\n")
    if n_cells > MAX_CELLS:
        raise ValueError(f"{name} has about {n_cells:,} cells, over the limit of {MAX_CELLS:,}.")

    for number, line in _long_lines(text):
        unquoted_start = re.sub(r'"[^"]*"', "x", line)[: 2**22]
        if len(re.findall(cell_end, unquoted_start)) >= MAX_COLUMNS:
            raise ValueError(f"{name}, line {number}: more cells than the limit of {MAX_COLUMNS:,} columns.")

    require_memory(BYTES_TO_READ_CELL * n_cells, f"{name}, with about {n_cells:,} cells,", "Give a part of it.")


def _long_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that have room for too many cells, with their numbers. Short lines are passed in large steps."""
    start = 0
    number = 1
    counted_up_to = 0
    while start + MAX_COLUMNS <= len(text):
        end = text.rfind("\n", start, start + MAX_COLUMNS)
        if end < 0:
            end = text.find("\n", start)
            if end < 0:
                end = len(text)
            number += text.count("\n", counted_up_to, start)
            counted_up_to = start
            yield number, text[start:end]
        start = end + 1


def _without_comments(text: str, delimiter: str, given_marks: str | None, name: str) -> tuple[str, list[Comment]]:
    """Blank out the comment lines. A line such as "#ann,bo" could also be data, and needs the option `comment`."""
    marks = COMMENT_MARKS if given_marks is None else given_marks
    if not any(mark in text for mark in marks):
        return text, []

    lines = text.split("\n")
    sample = [line for line in islice(lines, 1000) if line.strip() and line.lstrip()[0] not in marks]
    usual_widths = {len(split(line, delimiter)) for line in sample[-3:]}
    cells_start_with_marks = any(cell[:1] in set(marks) for line in sample for cell in split(line, delimiter))

    comments = []
    has_started = False
    is_inside_quotes = False
    for place, line in enumerate(lines):
        content = line.lstrip()
        if not content:
            continue
        if is_inside_quotes or content[0] not in marks:
            has_started = True
            if line.count('"') % 2:
                is_inside_quotes = not is_inside_quotes
            continue

        heads_row_numbers = content.startswith("#" + delimiter) and not has_started and delimiter != " "
        if heads_row_numbers:
            continue

        looks_like_data = not re.match(PLAIN_COMMENT, line) and len(split(line, delimiter)) in usual_widths
        if given_marks is None and looks_like_data and (has_started or cells_start_with_marks):
            raise ValueError(
                f"{name}, line {place + 1}: {line[:40]!r} could be a comment or data. Set comment={content[0]!r} "
                "to skip such lines, or comment='' to read them."
            )
        comments.append(Comment(place + 1, line))
        lines[place] = ""

    return "\n".join(lines), comments


def _as_frame(rows: Iterable[tuple[int, list[str]]], name: str) -> pd.DataFrame:
    # One flat list and two arrays take less memory than a list for each row.
    cells: list[str] = []
    numbers = array("q")
    widths = array("q")
    widest = 0
    for number, row in rows:
        row = [cell.strip() for cell in row]
        if not any(row):
            continue

        widest = max(widest, len(row))
        if widest > MAX_COLUMNS or widest * (len(widths) + 1) > MAX_CELLS:
            limits = f"the limit of {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
            raise ValueError(f"{name}, line {number}: rows of up to {widest:,} cells put the table over {limits}.")
        cells += row
        numbers.append(number)
        widths.append(len(row))

    if not numbers:
        raise ValueError(f"{name} has no rows.")
    size = BYTES_TO_FRAME_CELL * widest * len(widths)
    require_memory(size, f"{name}, with rows of up to {widest:,} cells,", "Give a part of it.")

    # Each row fills its first cells, as many as it is wide.
    table = np.full((len(widths), widest), None, dtype=object)
    table[np.arange(widest) < np.array(widths)[:, None]] = np.array(cells, dtype=object)
    return pd.DataFrame(table, index=np.array(numbers), dtype=object)
