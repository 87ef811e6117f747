"""Rows of text from an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import lazy_loader

from sanlib.readers.options import Options
from sanlib.readers.roles import HEADS, role_of
from sanlib.readers.spelling import as_text
from sanlib.readers.text import check_size, read_bytes, read_head

openpyxl = lazy_loader.load("openpyxl")

START = r"PK\x03\x04(?s:.*?)(?:xl/workbook|xl/worksheets|\[Content_Types)"
SHEET_WORDS = {"links": r"link|edge|friend|follow", "attributes": r"attr|profile|node|user|people"}


def is_workbook(path: Path) -> bool:
    head, name = read_head(path)
    return bool(re.match(START, head)) or (name.lower().endswith(".xlsx") and head.startswith("PK"))


@contextmanager
def _workbook(path: Path, values: bool = True) -> Iterator[Any]:
    """With `values`, a formula gives what was stored as its result."""
    content = io.BytesIO(read_bytes(path, lines=False))
    try:
        with zipfile.ZipFile(content) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(content, read_only=True, data_only=values)
        yield book
    except Exception as error:  # openpyxl raises whatever it runs into
        if isinstance(error, MemoryError) or (isinstance(error, ValueError) and path.name in str(error)):
            raise
        raise ValueError(f"{path.name} is not a readable workbook. Save it again as .xlsx, or as CSV.") from None


def _sheets_for(names: list[str], part: str) -> list[str]:
    """The sheets whose names suggest links, or attributes."""
    links = [name for name in names if re.search(SHEET_WORDS["links"], name, re.I)]
    return links if part == "links" else [n for n in names if n not in links and re.search(SHEET_WORDS[part], n, re.I)]


def has_both_parts(path: Path, options: Options) -> bool:
    if isinstance(options.sheet, Mapping) and options.sheet.get("attributes"):
        return True
    with _workbook(path) as book:
        return all(_sheets_for(book.sheetnames, part) for part in SHEET_WORDS)


def sheet_rows(path: Path, part: str, sheet: str | None, notes: list[str]) -> Iterator[tuple[int, list[str]]]:
    with _workbook(path) as book:
        tops = {
            page.title: {as_text(cell) for row in page.iter_rows(max_row=10, values_only=True) for cell in row}
            for page in book
        }
        filled = [title for title, cells in tops.items() if any(cells)]
        headed = [title for title in filled if HEADS[part] <= set(map(role_of, tops[title]))]
        choices = [sheet] if sheet else filled if len(filled) == 1 else _sheets_for(book.sheetnames, part) or headed
        if len(choices) != 1 or choices[0] not in book.sheetnames:
            raise ValueError(
                f"{path.name} has the sheets {book.sheetnames}. Set sheet={{{part!r}: NAME}} to one of them."
            )
        notes.append(f"{path.name}: read {part} from the sheet {choices[0]!r}, of {filled}; the option sheet chooses.")
        page = book[choices[0]]
        page.reset_dimensions()  # some writers state a wrong size, which would cut the table short
        unfilled = set()
        for number, row in enumerate(page.iter_rows(), 1):
            for cell in row:
                if cell.value is None and hasattr(cell, "coordinate") and cell.data_type != "str":
                    unfilled.add(cell.coordinate)
                if cell.data_type == "e":
                    raise ValueError(
                        f"{path.name}, cell {cell.coordinate}: the formula gave {cell.value}. Fix or clear it."
                    )
            yield number, [_shown(cell) for cell in row]
    if unfilled:
        _check_formulas(path, choices[0], unfilled)


def _check_formulas(path: Path, sheet: str, unfilled: set[str]) -> None:
    """A program that writes formulas does not work them out, so their cells read as empty."""
    with _workbook(path, values=False) as book:
        book[sheet].reset_dimensions()
        for cell in (cell for row in book[sheet].iter_rows() for cell in row if cell.data_type == "f"):
            if cell.coordinate in unfilled:
                raise ValueError(
                    f"{path.name}, cell {cell.coordinate}: the formula has no stored value. Open the workbook in a "
                    "spreadsheet program, and save it again."
                )


def _shown(cell: Any) -> str:
    """The number 7 in the format 000 is the id 007."""
    padded = isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or "")
    return as_text(cell.value).zfill(len(cell.number_format) if padded else 0)
