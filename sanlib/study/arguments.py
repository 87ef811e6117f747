"""Values that arrive as text, from the command line or from papermill."""

import json
from typing import Any

PYTHON_CONSTANTS = {"True": True, "False": False, "None": None}  # which JSON spells otherwise


def parsed(value: Any) -> Any:
    """Read text as the value that it spells. Papermill's -p leaves lists and mappings as text.

    Parameters
    ----------
    value : object
        Text in JSON, or one of "True", "False" and "None".

    Returns
    -------
    object
        What the text spells. Any other text, and whatever is no text, comes back as it is.

    Examples
    --------
    >>> parsed("[10, 100]"), parsed("False"), parsed("007"), parsed(5)
    ([10, 100], False, '007', 5)
    """
    if not isinstance(value, str):
        return value
    if value in PYTHON_CONSTANTS:
        return PYTHON_CONSTANTS[value]

    try:
        return json.loads(value)
    except json.JSONDecodeError:
        return value
