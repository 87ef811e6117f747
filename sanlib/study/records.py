"""What the notebooks put on record in a results folder, in any format that was released.

A *record* is the JSON file that `Study` keeps for one notebook: its data, its settings, and an *item* for each table,
figure and sentence that it showed.

Format 2 adds `counts` and `answers` to a record, and `label` and `chart` to a figure. A figure of format 1 has no
`chart`, since its numbers were not kept. Records are brought up to date in memory, and their files stay as they are.
"""

import json
import warnings
from pathlib import Path

from sanlib.core.paths import finished_files

FORMAT = 2


def record_path(folder: Path, notebook: str) -> Path:
    """Where a results folder keeps the record of the notebook with this name."""
    return folder / "records" / f"{notebook}.json"


def read_records(folder: Path) -> list[dict]:
    """Read the records of a results folder. A file that is no record costs a warning, and not the whole folder."""
    records = []
    for path in finished_files(folder / "records", ".json"):
        try:
            record = json.loads(path.read_bytes())
            if record["format"] > FORMAT:
                _warn_left_out(path, "is from a newer sanlib")
            else:
                records.append(_migrated(record))
        except (ValueError, KeyError, TypeError):
            _warn_left_out(path, "is damaged or no record")
    return records


def _warn_left_out(path: Path, problem: str) -> None:
    warnings.warn(f"records/{path.name} {problem}, and is left out.", stacklevel=3)


def _migrated(record: dict) -> dict:
    """The record with an empty value for whatever its format lacks."""
    items = [{"chart": None, **item} if item["kind"] == "figure" else item for item in record["items"]]
    return {"counts": None, "answers": {}, **record, "items": items}
