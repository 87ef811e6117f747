"""Keep a figure with the numbers that it shows, and draw it again from those alone."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sanlib.core import tables
from sanlib.core.paths import real_path, write_text
from sanlib.plots.canvas import Drawing, save
from sanlib.plots.renderers import KINDS, render
from sanlib.plots.style import FigureStyle
from sanlib.study.index import write_captions
from sanlib.study.locks import reserving
from sanlib.study.outputs import check_files
from sanlib.study.records import read_records

# Numbers above this, such as times, may differ only in their last digits. A file that has one keeps more digits.
LARGE_NUMBER = 1e4
DIGITS_IF_LARGE = 16


def store(figure: Any, stem: Path, label: str) -> dict[str, Any]:
    """Write a figure's files, with its numbers if it comes from `sanlib.plots`. Return what its record needs."""
    was_edited = getattr(figure, "edited", False)
    save(figure, stem, label)

    drawing = getattr(figure, "drawing", None)
    if not drawing:
        return {"label": label, "chart": None}

    has_large = (drawing.numbers.select_dtypes("number").abs() > LARGE_NUMBER).any(axis=None)
    text = tables.to_csv(drawing.numbers, DIGITS_IF_LARGE if has_large else tables.CSV_DIGITS, Data=label)
    write_text(_numbers_file(stem), text)

    chart = {"kind": drawing.kind, "options": drawing.options, "edited": was_edited, "checksum": _checksum(text)}
    return {"label": label, "chart": chart}


def redraw(folder: Path, out: Path, style: FigureStyle, formats: Sequence[str]) -> Iterator[str]:
    """Draw a results folder's figures into another folder, with their captions, and yield what the user should know.

    A figure that cannot be drawn does not stop the others. One error at the end names all that failed.
    """
    records = read_records(folder)
    if not records:
        raise ValueError(f"{folder} holds no study's results, which would have a folder records.")
    if out.is_file():
        raise ValueError(f"{out} is a file. Give a folder for the figures with --out.")
    if (real_path(out) / "records").is_dir():
        raise ValueError(f"{out} holds a study's results, whose figures would be replaced. Choose another --out.")
    _check_targets(records, folder, out, formats)

    with reserving(out, ["figures"]):
        yield from _redraw_all(records, folder, out, style, formats)


def _check_targets(records: list[dict], folder: Path, out: Path, formats: Sequence[str]) -> None:
    """Refuse now what cannot be written, and a link that would lead a new file over one of the study's own."""
    figures = [item for record in records for item in _figures_of(record)]
    names = [item["name"] for item in figures if item["chart"] and not _lies_outside(item["name"])]
    targets = [out / f"{name}.{suffix}" for name in names for suffix in formats]
    check_files([out / "captions.md", *targets], inputs=[*folder.glob("*.*"), *folder.glob("records/*")])


def _lies_outside(name: str) -> bool:
    return bool(Path(name).anchor) or ".." in Path(name).parts


def _redraw_all(
    records: list[dict], folder: Path, out: Path, style: FigureStyle, formats: Sequence[str]
) -> Iterator[str]:
    drawn = []
    failures = []
    for record in records:
        yield from _what_is_missing(record)
        for item in _figures_of(record):
            if not item["chart"]:
                continue
            try:
                yield from _redraw_one(item, folder, out, style, formats)
                drawn.append(item)
            except ValueError as error:
                failures.append(f"{error} Rerun {record['notebook']} to write it again.")

    n_figures = sum(len(_figures_of(record)) for record in records)
    if drawn:
        write_captions(out, drawn)
    yield f"Drew {len(drawn)} of {n_figures} figures in {out}."
    if failures:
        raise ValueError("\n".join(failures))


def _figures_of(record: dict) -> list[dict]:
    return [item for item in record["items"] if item["kind"] == "figure"]


def _what_is_missing(record: dict) -> Iterator[str]:
    """Sentences on the figures of a notebook that its record cannot give."""
    notebook = record["notebook"]
    if not record["finished"]:
        yield f"{notebook} did not run to its end, so some of its figures may be missing."

    without_numbers = ", ".join(item["name"] for item in _figures_of(record) if not item["chart"])
    if not without_numbers:
        return
    if record["format"] == 1:
        reason = "the results are of format 1, which kept no numbers with a figure"
        yield f"Rerun {notebook} for {without_numbers}: {reason}."
    else:
        yield f"Only a rerun of {notebook} can draw {without_numbers}: no numbers are kept."


def _redraw_one(item: dict, folder: Path, out: Path, style: FigureStyle, formats: Sequence[str]) -> Iterator[str]:
    name = item["name"]
    chart = item["chart"]
    if _lies_outside(name):
        raise ValueError(f"The figure {name!r} lies outside its folder.")

    path = _numbers_file(folder / name)
    try:
        text = path.read_text(encoding="utf-8-sig")  # a spreadsheet may have added a byte order mark
        kind = KINDS[chart["kind"]]
        numbers = tables.from_csv(text, kind.text_columns, kind.number_columns)
        figure = render(Drawing(chart["kind"], numbers, chart["options"]), style)
    except (OSError, UnicodeError):
        raise ValueError(f"{path} is missing, or no text in UTF-8.") from None
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} cannot be drawn. {error}") from None
    save(figure, out / name, item["label"], formats)

    if _checksum(text) != chart["checksum"]:
        yield f"{path.name} has changed since the study wrote it, and is drawn as it is now."
    if chart["edited"]:
        yield f"{name} is drawn without the changes that its notebook made to the figure."


def _numbers_file(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}.numbers.csv")


def _checksum(text: str) -> str:
    """A hash that ignores how the lines end, since Git may change that."""
    return hashlib.sha256("\n".join(text.splitlines()).encode()).hexdigest()
