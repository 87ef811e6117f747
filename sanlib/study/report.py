"""One self-contained page with everything that the notebooks put on record."""

import base64
import json
import warnings
from pathlib import Path

import jinja2

from sanlib.places import finished_files, write_text

TEMPLATE = Path(__file__).with_name("report.html.j2")


def read_records(folder: Path) -> list[dict]:
    """What each notebook put on record. A file that is no record costs a warning, and not the whole report."""
    records = []
    for path in finished_files(folder / "records", ".json"):
        try:
            record = json.loads(path.read_text(encoding="utf-8"))
        except ValueError:
            record = None
        if isinstance(record, dict) and "items" in record:
            records.append(record)
        else:
            warnings.warn(f"The report leaves out records/{path.name}, which is damaged or no record.", stacklevel=2)
    return records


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
    page = environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(records=records, image=image)
    write_text(folder / "report.html", page)
    return folder / "report.html"
