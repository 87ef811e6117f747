"""One self-contained page: the answers first, and then everything that the notebooks put on record."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jinja2

from sanlib.core.paths import write_text
from sanlib.core.tables import kept_whole
from sanlib.study.index import write_index
from sanlib.study.reading_aids import how_to_read
from sanlib.study.records import read_records, record_path

TEMPLATE = Path(__file__).with_name("report.html.j2")
QUESTIONS = {  # each with the keys under which `Study.answer` takes its answers
    "Which method for new links?": ("links",),
    "Do attributes help?": ("attributes", "attributes in the top 10"),
    "Which method for profiles?": ("profiles", "the ensemble's profiles"),
}
PNG_WIDTH_BYTES = slice(16, 20)  # where the header of a PNG file has its width in pixels
PLACEHOLDER = (
    '<!doctype html>\n<meta charset="utf-8">\n<meta http-equiv="refresh" content="5">\n<title>sanlib study</title>\n'
    "<p>No notebook has finished yet. Each adds its results here, so reload this page as the study goes on.</p>\n"
)
RUN_SETTINGS = ("profile", "seed", "options")  # which all notebooks of one run share
IMAGE_SCALE = 0.45  # shows a file of 300 dots to the inch at 135, as a notebook does


class Summary(NamedTuple):
    """What the top of the report says. It covers the data that most notebooks ran on, as the latest of them ran.

    Attributes
    ----------
    data : str
        The label of that data.
    counts : dict or None
        Its numbers of users, links and attributes, if a record has them.
    answers : dict
        For each key of an answer, the records that have one.
    quick : bool
        Whether any answer comes from the quick profile.
    elsewhere, earlier, unfinished : list of dict
        The records of the notebooks that ran on other data, that ran earlier with other settings, and that did not
        reach their end.
    """

    data: str
    counts: dict | None
    answers: dict[str, list[dict]]
    quick: bool
    elsewhere: list[dict]
    earlier: list[dict]
    unfinished: list[dict]


@contextmanager
def placeholder(folder: Path) -> Iterator[Path]:
    """Give the reader a page to open at once. If no notebook replaces it, it goes at the end."""
    path = folder / "report.html"
    if not path.exists():
        write_text(path, PLACEHOLDER)
    try:
        yield path
    finally:
        if path.is_file() and path.read_bytes().splitlines() == PLACEHOLDER.encode().splitlines():
            path.unlink(missing_ok=True)


def write_report(folder: Path) -> Path | None:
    """Write report.html and index.md from the folder's records, if any. Each section keeps its data and settings."""
    records = read_records(folder)
    if not records:
        return None

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string(TEMPLATE.read_text(encoding="utf-8"))
    page = template.render(
        records=records,
        summary=_summarize(records, folder),
        how_to_read=how_to_read,
        kept_whole=kept_whole,
        questions=QUESTIONS,
        image=partial(_embedded_image, folder),
    )

    path = folder / "report.html"
    write_text(path, page)
    write_index(folder, records)
    return path


def _summarize(records: list[dict], folder: Path) -> Summary:
    def written(record: dict) -> int:
        path = record_path(folder, record["notebook"])
        return path.stat().st_mtime_ns if path.exists() else 0  # the user may have renamed it

    sources = [_data_source(record) for record in records]
    commonest = max(sources, key=sources.count)
    on_that_data = [record for record in records if _data_source(record) == commonest]
    latest = max(on_that_data, key=written)
    covered = [record for record in on_that_data if _run_settings(record) == _run_settings(latest)]

    # A notebook's own parameters, such as its grid, outdate the other answers to its questions.
    answers: dict[str, list[dict]] = {}
    for key in dict.fromkeys(key for record in covered for key in record["answers"]):
        answering = [record for record in covered if key in record["answers"]]
        parameters = max(answering, key=written)["parameters"]
        answers[key] = [record for record in answering if record["parameters"] == parameters]

    return Summary(
        data=commonest["data"],
        counts=next((record["counts"] for record in covered if record["counts"]), None),
        answers=answers,
        quick=any(record["parameters"]["profile"] == "quick" for record in covered if record["answers"]),
        elsewhere=[record for record in records if record not in on_that_data],
        earlier=[record for record in on_that_data if record not in covered],
        unfinished=[record for record in records if not record["finished"]],
    )


def _data_source(record: dict) -> dict:
    """What two records must share to have run on the same data."""
    return {"data": record["data"], "checksums": record["checksums"]}


def _run_settings(record: dict) -> list:
    return [record["parameters"][name] for name in RUN_SETTINGS]


def _embedded_image(folder: Path, name: str) -> dict:
    """A figure's PNG file in Base64, and the width to show it at."""
    path = folder / f"{name}.png"
    content = path.read_bytes() if path.is_file() else b""
    pixels = int.from_bytes(content[PNG_WIDTH_BYTES], "big")
    return {"data": base64.b64encode(content).decode(), "width": round(pixels * IMAGE_SCALE)}
