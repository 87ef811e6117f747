"""Rows of text from an xlsx workbook."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from sanlib.data.roles import HEADS, role_of
from sanlib.data.spelling import as_text
from sanlib.data.text import check_size

SHEET_WORDS = {"links": r"link|edge|friend|follow", "attributes": r"attr|profile|node|user|people"}


def _workbook(path: Path) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
        return openpyxl.load_workbook(path, read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, SyntaxError) as error:
        raise ValueError(f"{path.name} is not a readable workbook: {error}.") from None


def sheets_for(path: Path, part: str) -> list[str]:
    """The sheets whose names suggest links, or attributes."""
    book = _workbook(path)
    book.close()
    links = [name for name in book.sheetnames if re.search(SHEET_WORDS["links"], name, re.I)]
    rest = [name for name in book.sheetnames if name not in links and re.search(SHEET_WORDS[part], name, re.I)]
    return links if part == "links" else rest


def sheet_rows(path: Path, part: str, sheet: str | None, notes: list[str]) -> Iterator[tuple[int, list[str]]]:
    book = _workbook(path)
    try:
        tops = {
            page.title: {as_text(cell) for row in page.iter_rows(max_row=10, values_only=True) for cell in row}
            for page in book
        }
        filled = [title for title, cells in tops.items() if any(cells)]
        headed = [title for title in filled if HEADS[part] <= set(map(role_of, tops[title]))]
        choices = [sheet] if sheet else filled if len(filled) == 1 else sheets_for(path, part) or headed
        if len(choices) != 1 or choices[0] not in book.sheetnames:
            raise ValueError(
                f"{path.name} has the sheets {book.sheetnames}. Set sheet={{{part!r}: NAME}} to one of them."
            )
        notes.append(f"{path.name}: read {part} from the sheet {choices[0]!r}, of {filled}; the option sheet chooses.")
        page = book[choices[0]]
        page.reset_dimensions()  # some writers state a wrong size, which would cut the table short
        for number, row in enumerate(page.iter_rows(), 1):
            for cell in row:
                if cell.data_type == "e":
                    raise ValueError(
                        f"{path.name}, cell {cell.coordinate}: the formula gave {cell.value}. Fix or clear it."
                    )
            yield number, [_shown(cell) for cell in row]
    except (zipfile.BadZipFile, SyntaxError) as error:
        raise ValueError(f"{path.name} is not a readable workbook: {error}.") from None
    finally:
        book.close()


def _shown(cell: Any) -> str:
    """The number 7 in the format 000 is the id 007."""
    padded = isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or "")
    return as_text(cell.value).zfill(len(cell.number_format) if padded else 0)
