"""Values that arrive as text, from the command line or from papermill."""

import json
from typing import Any


def parsed(value: Any) -> Any:
    """Papermill's -p leaves lists and mappings as text."""
    if value in ("True", "False", "None"):
        return {"True": True, "False": False, "None": None}[value]
    try:
        return json.loads(value) if isinstance(value, str) else value
    except json.JSONDecodeError:
        return value
