"""Notebook parameters: which ones a notebook has, and what a text from the command line means for each."""

import ast
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from sanlib.study.arguments import parsed

FILE_PARAMETERS = ("links", "attributes")
TEXT_PARAMETERS = ("data", "out", "user", *FILE_PARAMETERS)  # their default is None, which has no type to go by
TYPE_IN_WORDS = {bool: "true or false", int: "a number", float: "a number", dict: "a mapping in JSON"}


def defaults_of(path: Path) -> dict[str, Any]:
    """The names in a notebook's parameters cell, with their values where those are literal, and None otherwise."""
    nodes = [node for source in _parameter_cells(path) for node in ast.walk(ast.parse(source))]
    assigned = [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]

    defaults = dict.fromkeys(assigned)
    for node in nodes:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            defaults |= _literal_values(node)
    return defaults


def _parameter_cells(path: Path) -> list[str]:
    """The code of the cells that are tagged for papermill."""
    try:  # as plain JSON, because nbformat takes seconds to import
        cells = json.loads(path.read_bytes())["cells"]
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is damaged, or no notebook.") from None
    return ["".join(cell["source"]) for cell in cells if "parameters" in cell["metadata"].get("tags", ())]


def _literal_values(assignment: ast.Assign | ast.AnnAssign) -> dict[str, Any]:
    """The names that an assignment sets with their value, or nothing if that value is no literal."""
    if assignment.value is None:
        return {}
    try:
        value = ast.literal_eval(assignment.value)
    except ValueError:
        return {}

    targets = assignment.targets if isinstance(assignment, ast.Assign) else [assignment.target]
    return {target.id: value for target in targets if isinstance(target, ast.Name)}


def typed(name: str, text: str, default: Any) -> Any:
    """Read the text of a parameter as the type of its default. Without a default, it is read as JSON.

    >>> typed("user", "1.10", None), typed("share", "1", 0.5), typed("ranks", "20", [5, 10])
    ('1.10', 1.0, [20])
    """
    value = parsed(text)
    if isinstance(default, str) or (default is None and name in TEXT_PARAMETERS):
        means_no_file = value is None and name in FILE_PARAMETERS
        return value if isinstance(value, str) or means_no_file else text

    if default is None or value is None:
        return value

    if isinstance(default, list | tuple):
        if isinstance(value, list):
            return value
        default_item = default[0] if default else None
        return [typed(name, text, default_item)]

    value = _converted(value, text, type(default))
    expected = TYPE_IN_WORDS.get(type(default))
    if expected and TYPE_IN_WORDS.get(type(value)) != expected:
        raise ValueError(f"The parameter {name} takes {expected}, like its default, not {text!r}.")
    return value


def _converted(value: Any, text: str, wanted: type) -> Any:
    """The value as a number or a truth value, if one is wanted and the text can mean it."""
    if wanted in (int, float) and isinstance(value, str):
        with suppress(ValueError):
            value = int(text) if text.isdecimal() else float(text)  # 007 and .5 are not JSON

    if type(value) is int and wanted is float:
        return float(value)
    if type(value) is int and wanted is bool and value in (0, 1):
        return bool(value)
    return value
