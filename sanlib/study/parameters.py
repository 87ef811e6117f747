"""Notebook parameters: which ones a notebook has, and what a text from the command line means for each."""

import ast
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from sanlib.study.arguments import parsed

FILES = ("links", "attributes")
TEXTS = ("data", "out", "user", *FILES)  # their default is None, which has no type to go by
KINDS = {bool: "true or false", int: "a number", float: "a number", dict: "a mapping in JSON"}


def defaults_of(path: Path) -> dict[str, Any]:
    """The names in the parameters cell, with their values where those are literal, and None otherwise."""
    try:  # as plain JSON, because nbformat takes seconds to import
        cells = json.loads(path.read_bytes())["cells"]
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is damaged, or no notebook.") from None
    sources = ["".join(cell["source"]) for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    found = dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
    for node in nodes:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            with suppress(ValueError):
                value, targets = ast.literal_eval(node.value), getattr(node, "targets", None) or [node.target]  # type: ignore[union-attr]
                found |= {target.id: value for target in targets if isinstance(target, ast.Name)}
    return found


def typed(name: str, text: str, default: Any) -> Any:
    """The value, in the type of the default. Without one, it is whatever it reads as in JSON."""
    value = parsed(text)
    if isinstance(default, str) or (default is None and name in TEXTS):
        return value if isinstance(value, str) or (value is None and name in FILES) else text
    if default is None or value is None:
        return value
    if isinstance(default, list | tuple):
        return value if isinstance(value, list) else [typed(name, text, next(iter(default), None))]
    if type(default) in (int, float) and isinstance(value, str):
        with suppress(ValueError):
            value = int(text) if text.isdecimal() else float(text)  # 007 and .5 are not JSON
    if type(default) in (bool, float) and type(value) is int and (type(default) is float or value in (0, 1)):
        value = type(default)(value)
    if type(default) in KINDS and KINDS.get(type(value)) != KINDS[type(default)]:
        raise ValueError(f"The parameter {name} takes {KINDS[type(default)]}, like its default, not {text!r}.")
    return value
