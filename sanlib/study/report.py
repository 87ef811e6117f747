"""One self-contained page with everything that the notebooks put on record."""

import base64
import json
from pathlib import Path

import jinja2

from sanlib.places import write_text

TEMPLATE = Path(__file__).with_name("report.html.j2")


def write_report(folder: Path) -> Path | None:
    """Write report.html from the folder's records. Each section keeps the data and settings that it ran with."""
    records = [json.loads(path.read_text(encoding="utf-8")) for path in sorted(folder.glob("records/*.json"))]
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
