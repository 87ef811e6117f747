"""One self-contained page: the answers first, and then everything that the notebooks put on record."""

import base64
from pathlib import Path

import jinja2

from sanlib.core.paths import write_text
from sanlib.study.records import read_records

TEMPLATE = Path(__file__).with_name("report.html.j2")
QUESTIONS = {  # each with the keys of its answers
    "Which method for new links?": ("links",),
    "Do attributes help?": ("attributes", "attributes in the top 10"),
    "Which method for profiles?": ("profiles", "the ensemble's profiles"),
}


def summary(records: list[dict]) -> dict:
    """The data that most notebooks ran on, and for each key the records that answer it on that data."""
    sources = [(record["data"], record["checksums"], record["parameters"]["options"]) for record in records]
    source = max(sources, key=sources.count)
    same = [record for record, own in zip(records, sources) if own == source]
    answers = {key: [other for other in same if key in other["answers"]] for r in same for key in r["answers"]}
    return {
        "data": source[0],
        "counts": next((record["counts"] for record in same if record["counts"]), None),
        "answers": answers,
        "quick": any(record["parameters"]["profile"] == "quick" for record in same if record["answers"]),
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
