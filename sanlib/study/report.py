"""One self-contained page: the answers first, and then everything that the notebooks put on record."""

import base64
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jinja2

from sanlib.core.paths import write_text
from sanlib.study.index import write_index
from sanlib.study.records import read_records

TEMPLATE = Path(__file__).with_name("report.html.j2")
QUESTIONS = {  # each with the keys under which `Study.answer` takes its answers
    "Which method for new links?": ("links",),
    "Do attributes help?": ("attributes", "attributes in the top 10"),
    "Which method for profiles?": ("profiles", "the ensemble's profiles"),
}
PNG_WIDTH_BYTES = slice(16, 20)  # where the header of a PNG file has its width in pixels
IMAGE_SCALE = 0.45  # shows a file of 300 dots to the inch at 135, as a notebook does


class Summary(NamedTuple):
    """What the top of the report says. It covers the data that most notebooks ran on.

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
    elsewhere, unfinished : list of dict
        The records of the notebooks that ran on other data, and of those that did not reach their end.
    """

    data: str
    counts: dict | None
    answers: dict[str, list[dict]]
    quick: bool
    elsewhere: list[dict]
    unfinished: list[dict]


def write_report(folder: Path) -> Path | None:
    """Write report.html and index.md from the folder's records, if any. Each section keeps its data and settings."""
    records = read_records(folder)
    if not records:
        return None

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string(TEMPLATE.read_text(encoding="utf-8"))
    page = template.render(
        records=records,
        summary=_summarize(records),
        questions=QUESTIONS,
        image=partial(_embedded_image, folder),
    )

    path = folder / "report.html"
    write_text(path, page)
    write_index(folder, records)
    return path


def _summarize(records: list[dict]) -> Summary:
    sources = [_data_source(record) for record in records]
    commonest = max(sources, key=sources.count)
    covered = [record for record in records if _data_source(record) == commonest]

    answers: dict[str, list[dict]] = {}
    for record in covered:
        for key in record["answers"]:
            answers.setdefault(key, []).append(record)

    return Summary(
        data=commonest["data"],
        counts=next((record["counts"] for record in covered if record["counts"]), None),
        answers=answers,
        quick=any(record["parameters"]["profile"] == "quick" for record in covered if record["answers"]),
        elsewhere=[record for record in records if record not in covered],
        unfinished=[record for record in records if not record["finished"]],
    )


def _data_source(record: dict) -> dict:
    """What two records must share to have run on the same data."""
    return {"data": record["data"], "checksums": record["checksums"], "options": record["parameters"]["options"]}


def _embedded_image(folder: Path, name: str) -> dict:
    """A figure's PNG file in Base64, and the width to show it at."""
    path = folder / f"{name}.png"
    content = path.read_bytes() if path.is_file() else b""
    pixels = int.from_bytes(content[PNG_WIDTH_BYTES], "big")
    return {"data": base64.b64encode(content).decode(), "width": round(pixels * IMAGE_SCALE)}
