"""Which character separates the cells of a line, and how a line is split at it."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sanlib.readers.files.text import MAX_LINE
from sanlib.readers.record import Record
from sanlib.readers.tables.roles import has_key_roles

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}  # " " includes tabs
COMMENT_MARKS = "#%"

SAMPLE_SIZE = 2**20  # characters that are enough to tell what a text or a line is
SAMPLE_LINES = 300

SPACE_THEN_TABS = r"\w+ \w+(\t[\d.eE+-]+)+\s*"  # a space between two users, and a tab before each number
UNCLOSED_CELL = r'(?m)(?:^|\t)"(?!(?:[^"\n]|"")*+"(?:\t|$))'  # between tabs
KONECT_FIRST_LINE = r"%\s*(a?sym|bip)\b"
COMMA_OUTSIDE_NUMBER = r"(?<!\d),|,(?!\d)"


class Fit(NamedTuple):
    """How well a delimiter fits: so many lines have the same number of cells. A better fit compares as greater."""

    lines: int
    cells: int


def given_delimiter(record: Record, part: str) -> str | None:
    """Look up the option `delimiter`, as one character."""
    given = record.of_file("delimiter", part)
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(given, given)
    if delimiter and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise ValueError(f"delimiter must be one character, 'tab' or 'space', not {delimiter!r}.")
    return delimiter


def split_lines(
    lines: Iterable[str], delimiter: str, name: str, strict: bool = True, has_quoting: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row of the file `name` as the number of its first line and its cells. A quoted cell can span lines."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)

    quoting = csv.QUOTE_MINIMAL if has_quoting else csv.QUOTE_NONE
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict, quoting=quoting)  # type: ignore[arg-type]
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        advice = "Remove it, or put its cell in quotation marks and write it twice."
        raise ValueError(f"{name}, line {number}: a quotation mark is stray or never closed. {advice}") from None


def quotes_are_text(text: str, delimiter: str) -> bool:
    """Tell whether a table with tabs quotes nothing, as in the Web of Science's, where a title may begin with a quote.

    It then has a cell that opens a quotation and does not close it, and yet no line is narrower than the header.
    """
    if delimiter != "\t" or '"' not in text or not re.search(UNCLOSED_CELL, text):
        return False
    header, *rows = filter(None, text.split("\n"))
    return "\t" in header and '"' not in header and all(row.count("\t") >= header.count("\t") for row in rows)


def split(line: str, delimiter: str, whole: bool = False) -> list[str]:
    """Split one line into cells. Unless `whole`, a very long line is read only far enough to tell what it is."""
    if not whole:
        line = line[:SAMPLE_SIZE]
    _, cells = next(split_lines([line], delimiter, "", strict=False), (0, []))
    return cells


def guess_delimiter(text: str, name: str, part: str, record: Record) -> str:
    """Find the delimiter that gives the most lines the same number of cells, two or more."""
    lines = _sample_lines(text)
    if not lines:
        raise ValueError(f"{name} is empty.")

    if part == "links" and all(re.fullmatch(SPACE_THEN_TABS, line) for line in lines):
        record.doubt(f"{name}: took both spaces and tabs to separate cells", "delimiter='tab' overrules that.")
        return " "
    if re.match(KONECT_FIRST_LINE, text):  # KONECT mixes spaces and tabs freely
        return " "
    if quotes_are_text("\n".join(lines), "\t"):
        return "\t"

    # A header of known words settles it.
    fits = {delimiter: _fit(lines, delimiter, name) for delimiter in DELIMITERS}
    for delimiter, fit in fits.items():
        header = split(lines[0], delimiter)
        if len(header) == fit.cells and has_key_roles(header, "links"):
            return delimiter

    commas_may_be_decimal = not any(re.search(COMMA_OUTSIDE_NUMBER, line) for line in lines)
    return _best_fitting(fits, commas_may_be_decimal, name)


def _sample_lines(text: str) -> list[str]:
    lines = [line for line in text[:SAMPLE_SIZE].split("\n") if line.strip()]
    uncommented = [line for line in lines if line.lstrip()[0] not in COMMENT_MARKS]
    return (uncommented or lines)[:SAMPLE_LINES]


def _fit(lines: list[str], delimiter: str, name: str) -> Fit:
    widths = Counter(len(row) for _, row in split_lines(lines, delimiter, name, strict=False) if len(row) > 1)
    return max((Fit(count, width) for width, count in widths.items()), default=Fit(0, 0))


def _best_fitting(fits: dict[str, Fit], commas_may_be_decimal: bool, name: str) -> str:
    spaces = fits[" "]
    best, second = sorted("\t;,|", key=lambda delimiter: -fits[delimiter].lines)[:2]

    # In "ann bo 0,5" the comma belongs to the number.
    if best == "," and commas_may_be_decimal and spaces > fits[","]:
        if spaces.lines > fits[","].lines:
            return " "
        raise _unclear(name, ",", " ")

    # Names often hold spaces, so spaces win only where nothing else fits half as well.
    if fits[best].lines < max(1, spaces.lines / 2):
        return " "

    wins_a_tie = best == "\t" or (second == "," and commas_may_be_decimal)
    if fits[best].lines > fits[second].lines or wins_a_tie:
        return best
    raise _unclear(name, best, second)


def _unclear(name: str, one: str, other: str) -> ValueError:
    return ValueError(
        f"{name}: cells could be separated by {DELIMITERS[one]} or {DELIMITERS[other]}. "
        f"Set delimiter={one!r} or delimiter={other!r}."
    )
