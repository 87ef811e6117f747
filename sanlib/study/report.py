"""One self-contained page: the answers first, and then everything that the notebooks put on record."""

import base64
from pathlib import Path

import jinja2

from sanlib.places import write_text
from sanlib.study.records import read_records

TEMPLATE = Path(__file__).with_name("report.html.j2")
QUESTIONS = {  # each with the first notebook that answers it
    "links": ("Which method for new links?", 2),
    "attributes": ("Do attributes help?", 2),
    "profiles": ("Which method for profiles?", 3),
}


def summary(records: list[dict]) -> dict:
    """The data that most notebooks ran on, and the last answer to each question on that data."""
    sources = [(record["data"], record["checksums"], record["parameters"]["options"]) for record in records]
    source = max(sources, key=sources.count)
    same = [record for record, own in zip(records, sources) if own == source]
    answers = {question: record for record in same for question in record["answers"]}
    return {
        "data": source[0],
        "counts": next((record["counts"] for record in same if record["counts"]), None),
        "answers": answers,
        "quick": any(record["parameters"]["profile"] == "quick" for record in answers.values()),
        "elsewhere": [record for record in records if record not in same],
        "unfinished": [record for record in records if not record["finished"]],
    }


def write_report(folder: Path) -> Path | None:
    """Write report.html from the folder's records. Each section keeps the data and settings that it ran with."""
    records = read_records(folder)
    if not records:
        return None

    def image(name: str) -> dict:
        path = folder / f"{name}.png"
        content = path.read_bytes() if path.is_file() else b""
        pixels = int.from_bytes(content[16:20], "big")  # a PNG's width
        return {"data": base64.b64encode(content).decode(), "width": round(pixels * 0.45)}

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string(TEMPLATE.read_text(encoding="utf-8"))
    page = template.render(records=records, image=image, summary=summary(records), questions=QUESTIONS)
    write_text(folder / "report.html", page)
    return folder / "report.html"
