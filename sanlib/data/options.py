"""The options of `read` and `load`, and the report that loading gives."""

import difflib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from sanlib.core.errors import check_choice, check_count


@dataclass(frozen=True)
class Options:
    """None means "work it out". docs/reading.md describes each."""

    cuts: Sequence | None = None
    directed: str | None = None
    mutex: Sequence[str] = ()
    bins: Mapping[str, Any] = field(default_factory=dict)
    link_columns: Mapping[str, Any] = field(default_factory=dict)
    attribute_columns: Mapping[str, Any] = field(default_factory=dict)
    layout: str | None = None
    separator: str | None = None
    header: Any = None
    delimiter: Any = None
    encoding: Any = None
    comment: Any = None
    sheet: Any = None
    skip: Any = None
    decimal: str | None = None
    dayfirst: bool | None = None
    k: int = 4
    synthetic: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        names = [option.name for option in fields(cls)]
        for name in set(given) - set(names):
            close = difflib.get_close_matches(name, names, 1)
            raise ValueError(
                f"Unknown option {name!r}. " + (f"Did you mean {close[0]!r}?" if close else f"Use {names}.")
            )
        values = {name: value for name, value in given.items() if value is not None}
        for name in {"cuts", "mutex"} & set(values):
            one = isinstance(values[name], str) or not hasattr(values[name], "__iter__")
            values[name] = [values[name]] if one else list(values[name])
        for name in {"bins", "link_columns", "attribute_columns"} & set(values):
            if not isinstance(values[name], Mapping):
                raise ValueError(f"{name} must map names to values, not be {values[name]!r}.")
        options = cls(**values)
        check_choice("directed", options.directed, (None, "mutual", "either"))
        check_choice("layout", options.layout, (None, "long", "wide"))
        check_choice("decimal", options.decimal, (None, ".", ","))
        check_choice("dayfirst", options.dayfirst, (None, True, False))
        for part in "links", "attributes":
            check_choice("header", options.of_file("header", part), (None, True, False))
            check_count("skip", options.of_file("skip", part) or 0, 0)
            for name in "delimiter", "encoding", "comment", "sheet", "separator":
                if not isinstance(value := options.of_file(name, part), str | None):
                    raise ValueError(f"{name} must be text, not {value!r}.")
        return options

    def of_file(self, name: str, part: str) -> Any:
        """An option that is one value for all files, or a mapping with one for "links" and one for "attributes"."""
        value = getattr(self, name)
        if not isinstance(value, Mapping):
            return value
        for key in value:
            check_choice(f"A key of {name}", key, ("links", "attributes"))
        return value.get(part)


def warn(notes: list[str], message: str) -> None:
    """Put a doubt in the report, and raise it as a warning too."""
    notes.append(f"Warning: {message}")
    warnings.warn(message, stacklevel=2)
