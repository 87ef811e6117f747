"""What the notebooks put on record in a results folder, in any format that was released.

Format 2 adds `counts` and `answers` to a record, and `label` and `chart` to a figure. A figure of format 1 has no
`chart`, since its numbers were not kept. Records are brought up to date in memory, and their files stay as they are.
"""

import json
import warnings
from pathlib import Path

from sanlib.core.paths import finished_files

FORMAT = 2


def read_records(folder: Path) -> list[dict]:
    """A file that is no record costs a warning, and not the whole folder."""
    records = []
    for path in finished_files(folder / "records", ".json"):
        try:
            record = json.loads(path.read_bytes())
            problem = "is from a newer sanlib" if record["format"] > FORMAT else ""
            if not problem:
                records.append(_migrated(record))
        except (ValueError, KeyError, TypeError):
            problem = "is damaged or no record"
        if problem:
            warnings.warn(f"records/{path.name} {problem}, and is left out.", stacklevel=2)
    return records


def _migrated(record: dict) -> dict:
    items = [{"chart": None, **item} if item["kind"] == "figure" else item for item in record["items"]]
    return {"counts": None, "answers": {}, **record, "items": items}
