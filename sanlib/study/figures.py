"""Keep a figure with the numbers that it shows, and draw it again from those alone."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sanlib.core.paths import write_text
from sanlib.plots.canvas import Drawing, save
from sanlib.plots.renderers import KINDS, render
from sanlib.plots.style import FigureStyle
from sanlib.study import tables
from sanlib.study.records import read_records


def store(figure: Any, stem: Path, label: str) -> dict[str, Any]:
    """Write a figure's files. Returns what its record needs."""
    edited, chart = getattr(figure, "edited", False), None
    save(figure, stem, label)
    if drawing := getattr(figure, "drawing", None):
        large = (drawing.numbers.select_dtypes("number").abs() > 1e4).any(axis=None)  # such as times
        write_text(_numbers_file(stem), text := tables.to_csv(drawing.numbers, 16 if large else 8, Data=label))
        chart = {"kind": drawing.kind, "options": drawing.options, "edited": edited, "checksum": _checksum(text)}
    return {"label": label, "chart": chart}


def redraw(folder: Path, out: Path, look: FigureStyle, formats: Sequence[str]) -> Iterator[str]:
    """Draw a results folder's figures into another folder. Yields what the user should know."""
    if not (records := read_records(folder)):
        raise ValueError(f"{folder} holds no study's results, which would have a folder records.")
    if out.is_file():
        raise ValueError(f"{out} is a file. Give a folder for the figures with --out.")
    if (out / "records").is_dir():
        raise ValueError(f"{out} holds a study's results, whose figures would be replaced. Choose another --out.")
    drawn, failures = 0, []
    for record in records:
        notebook, items = record["notebook"], [item for item in record["items"] if item["kind"] == "figure"]
        if not record["finished"]:
            yield f"{notebook} did not run to its end, so some of its figures may be missing."
        if bare := ", ".join(item["name"] for item in items if not item["chart"]):
            old = f"Rerun {notebook} for {bare}: the results are of format 1, which kept no numbers with a figure."
            yield old if record["format"] == 1 else f"Only a rerun of {notebook} can draw {bare}: no numbers are kept."
        for item in (item for item in items if item["chart"]):
            try:
                yield from _redraw_one(item, folder, out, look, formats)
                drawn += 1
            except ValueError as error:
                failures.append(f"{error} Rerun {notebook} to write it again.")
    yield f"Drew {drawn} of {sum(item['kind'] == 'figure' for r in records for item in r['items'])} figures in {out}."
    if failures:
        raise ValueError("\n".join(failures))


def _redraw_one(item: dict, folder: Path, out: Path, look: FigureStyle, formats: Sequence[str]) -> Iterator[str]:
    name, chart = item["name"], item["chart"]
    if Path(name).anchor or ".." in Path(name).parts:
        raise ValueError(f"The figure {name!r} lies outside its folder.")
    path = _numbers_file(folder / name)
    try:
        text, (_, texts, numbers) = path.read_text(encoding="utf-8-sig"), KINDS[chart["kind"]]
        drawing = Drawing(chart["kind"], tables.from_csv(text, texts.split(), numbers.split()), chart["options"])
        figure = render(drawing, look)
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
    """Git may change the ends of lines."""
    return hashlib.sha256("\n".join(text.splitlines()).encode()).hexdigest()
