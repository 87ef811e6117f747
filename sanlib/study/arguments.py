"""Values that arrive as text, from the command line or from papermill."""

import argparse
import json
from collections.abc import Collection, Iterable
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


def merged(given: Iterable[tuple[str, Any]], what: str, lists: Collection[str] = ()) -> dict[str, Any]:
    """Collect named values, none of which may replace another. Mappings add up, and so do the values of `lists`.

    >>> merged([("missing", "0"), ("k", 2), ("missing", ["NA"])], "The option", lists=["missing"])
    {'missing': ['0', 'NA'], 'k': 2}
    """
    values: dict[str, Any] = {}
    for name, value in given:
        earlier = values.setdefault(name, value)
        if earlier is value or earlier == value:
            continue
        n_mappings = isinstance(earlier, dict) + isinstance(value, dict)
        if n_mappings == 2:
            values[name] = merged([*earlier.items(), *value.items()], f"In {name},")
        elif name in lists and not n_mappings:
            values[name] = _as_list(earlier) + _as_list(value)
        else:
            raise ValueError(f"{what} {name} was given twice, as {earlier!r} and as {value!r}. Keep one.")
    return values


def _as_list(value: Any) -> list:
    return value if isinstance(value, list) else [value]


class Parser(argparse.ArgumentParser):
    """A parser in which a repeated flag cannot drop its earlier value."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _StoreOnce)


class _StoreOnce(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        earlier = vars(namespace).setdefault("_given", {}).setdefault(self.dest, values)
        if earlier is not values and earlier != values:
            parser.error(f"{option_string} was given twice, as {earlier} and as {values}. Keep one.")
        setattr(namespace, self.dest, values)
