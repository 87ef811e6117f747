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

from sanlib.core.spelling import as_text
from sanlib.readers.files.text import check_size, read_bytes, read_head
from sanlib.readers.record import PARTS, Record
from sanlib.readers.tables.roles import has_key_roles

openpyxl = lazy_loader.load("openpyxl")

START = r"PK\x03\x04(?s:.*?)(?:xl/workbook|xl/worksheets|\[Content_Types)"  # a zip with the members of a workbook
LINK_SHEET = r"link|edge|friend|follow"
ATTRIBUTE_SHEET = r"attr|profile|node|user|people|^vertices$"  # the last is NodeXL's
TOP_ROWS = 10  # of each sheet, in which a header is looked for

# openpyxl's codes for what a cell holds.
ERROR = "e"
FORMULA = "f"
TEXT_FROM_FORMULA = "str"


def is_workbook(path: Path) -> bool:
    """Tell whether a file is an xlsx workbook, be it a damaged one."""
    head = read_head(path)
    is_named_so = head.name.lower().endswith(".xlsx") and head.text.startswith("PK")
    return bool(re.match(START, head.text)) or is_named_so


def has_both_parts(path: Path, record: Record) -> bool:
    """Tell whether a workbook has a sheet of attributes beside its links."""
    if isinstance(record.options.sheet, Mapping) and record.options.sheet.get("attributes"):
        return True
    with _opened(path) as book:
        return all(_sheets_named_for(book.sheetnames, part) for part in PARTS)


def sheet_rows(path: Path, part: str, sheet: str | None, record: Record) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each row in a sheet. Without a `sheet`, take the one that holds this part."""
    without_value = set()
    with _opened(path) as book:
        title = _choose_sheet(book, path.name, part, sheet, record)
        for number, row in enumerate(_all_rows(book[title]), 1):
            for cell in row:
                if cell.data_type == ERROR and part == "links":  # among attributes, an error is a missing value
                    raise ValueError(
                        f"{path.name}, cell {cell.coordinate}: the formula gave {cell.value}. Fix or clear it."
                    )
                is_in_file = hasattr(cell, "coordinate")  # openpyxl fills the gaps with cells that have none
                if cell.value is None and is_in_file and cell.data_type != TEXT_FROM_FORMULA:
                    without_value.add(cell.coordinate)
            yield number, [_as_shown(cell) for cell in row]

    if without_value:
        _check_no_formulas(path, title, without_value)


@contextmanager
def _opened(path: Path, formulas: bool = False) -> Iterator[Any]:
    """Open a workbook. Unless `formulas` is set, a cell with a formula holds the result that was stored for it."""
    content = io.BytesIO(read_bytes(path, limit_lines=False))
    try:
        with zipfile.ZipFile(content) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(content, read_only=True, data_only=not formulas)
        yield book
    except Exception as error:  # openpyxl raises whatever it runs into
        is_our_own = isinstance(error, ValueError) and path.name in str(error)
        if is_our_own or isinstance(error, MemoryError):
            raise
        raise ValueError(f"{path.name} is not a readable workbook. Save it again as .xlsx, or as CSV.") from None


def _choose_sheet(book: Any, file_name: str, part: str, given: str | None, record: Record) -> str:
    """The given sheet, or else the only one in use, or else the one whose name or header suggests this part."""
    top_cells = {sheet.title: _top_cells(sheet) for sheet in book}
    in_use = [title for title, cells in top_cells.items() if any(cells)]

    if given:
        choices = [given]
    elif len(in_use) == 1:
        choices = in_use
    else:
        with_header = [title for title in in_use if has_key_roles(top_cells[title], part)]
        choices = _sheets_named_for(book.sheetnames, part) or with_header

    if len(choices) != 1 or choices[0] not in book.sheetnames:
        raise ValueError(f"{file_name} has the sheets {book.sheetnames}. Set sheet={{{part!r}: NAME}} to one of them.")
    record.note(f"{file_name}: read {part} from the sheet {choices[0]!r}, of {in_use}; the option sheet chooses.")
    return choices[0]


def _top_cells(sheet: Any) -> set[str]:
    return {as_text(value) for row in sheet.iter_rows(max_row=TOP_ROWS, values_only=True) for value in row}


def _sheets_named_for(titles: list[str], part: str) -> list[str]:
    of_links = [title for title in titles if re.search(LINK_SHEET, title, re.I)]
    if part == "links":
        return of_links
    return [title for title in titles if title not in of_links and re.search(ATTRIBUTE_SHEET, title, re.I)]


def _all_rows(sheet: Any) -> Iterator[tuple]:
    sheet.reset_dimensions()  # some writers state a wrong size, which would cut the table short
    return sheet.iter_rows()


def _check_no_formulas(path: Path, title: str, without_value: set[str]) -> None:
    """A program that writes formulas does not work them out, so their cells would pass for empty ones."""
    with _opened(path, formulas=True) as book:
        for row in _all_rows(book[title]):
            for cell in row:
                if cell.data_type == FORMULA and cell.coordinate in without_value:
                    raise ValueError(
                        f"{path.name}, cell {cell.coordinate}: the formula has no stored value. Open the workbook in a "
                        "spreadsheet program, and save it again."
                    )


def _as_shown(cell: Any) -> str:
    """A cell's text. The number 7 in the format 000 is the id 007."""
    text = as_text(cell.value)
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))
    return text
