"""The options of `read` and `load`, and the report that loading gives."""

import difflib
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from sanlib.core.errors import check_choice, check_count
from sanlib.readers.spelling import as_text, fold

PARTS = ("links", "attributes")


@dataclass(frozen=True)
class Options:
    """None means "work it out". docs/reading.md describes each."""

    cuts: Sequence | None = None
    directed: str | None = None
    mutex: Sequence[str] = ()
    bins: Mapping[str, Any] = field(default_factory=dict)
    missing: Sequence[str] | Mapping[str, Sequence[str]] | None = None
    ignore: Mapping[str, Sequence[str] | None] | None = None  # for "links" and for "attributes"
    names: str | None = None
    format: Any = None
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
    fixed_profiles: bool | None = None
    found: set = field(default_factory=set, compare=False)  # no option: the columns and types that reading has met

    @classmethod
    def of(cls, given: Mapping[str, Any], has_attributes: bool = True) -> "Options":
        names = [option.name for option in fields(cls) if option.compare]
        for name in set(given) - set(names):
            close = difflib.get_close_matches(name, names, 1)
            raise ValueError(
                f"Unknown option {name!r}. " + (f"Did you mean {close[0]!r}?" if close else f"Use {names}.")
            )
        values = {name: value for name, value in given.items() if value is not None}
        for name in {"cuts", "mutex"} & set(values):
            values[name] = _listed(values[name])
        if isinstance(marks := values.get("missing"), Mapping):
            values["missing"] = {str(kind): list(map(as_text, _listed(own))) for kind, own in marks.items()}
        elif marks is not None:
            values["missing"] = list(map(as_text, _listed(marks)))
        if "ignore" in values:
            values["ignore"] = _by_file(values["ignore"], "attributes" if has_attributes else "links")
        for name in {"bins", "link_columns", "attribute_columns"} & set(values):
            if not isinstance(values[name], Mapping):
                raise ValueError(f"{name} must map names to values, not be {values[name]!r}.")
        options = cls(**values)
        check_choice("directed", options.directed, (None, "mutual", "either"))
        check_choice("layout", options.layout, (None, "long", "wide", "binary"))
        check_choice("decimal", options.decimal, (None, ".", ","))
        check_choice("dayfirst", options.dayfirst, (None, True, False))
        check_choice("fixed_profiles", options.fixed_profiles, (None, True, False))
        for part in PARTS:
            options.of_file("ignore", part)
            check_choice("header", options.of_file("header", part), (None, True, False))
            check_count("skip", options.of_file("skip", part) or 0, 0)
            for name in "delimiter", "encoding", "comment", "sheet", "separator", "format", "names":
                if not isinstance(value := options.of_file(name, part), str | None):
                    raise ValueError(f"{name} must be text, not {value!r}.")
        return options

    def of_file(self, name: str, part: str) -> Any:
        """An option that is one value for all files, or a mapping with one for "links" and one for "attributes"."""
        value = getattr(self, name)
        if not isinstance(value, Mapping):
            return value
        for key in value:
            check_choice(f"A key of {name}", key, PARTS)
        return value.get(part)

    def ignores(self, name: str, part: str) -> bool:
        """Whether the option leaves out the column, key or type of this name."""
        self.found.add(("ignore", fold(name)))
        return fold(name) in map(fold, self.of_file("ignore", part) or ())

    def check_all_found(self) -> None:
        """A misspelt name must not pass for a setting that was applied."""
        ignored = [name for part in PARTS for name in self.of_file("ignore", part) or ()]
        for option, names in (
            ("ignore", ignored),
            ("missing", self.missing if isinstance(self.missing, Mapping) else ()),
        ):
            for name in (name for name in names if (option, fold(name)) not in self.found):
                known = sorted(
                    met for kind, met in self.found if kind == option and not re.fullmatch(r"(column )?\d*", met)
                )
                raise ValueError(f"{option} names {name!r}, which is no column or type here. There are {known[:20]}.")


def _listed(value: Any) -> list:
    return [value] if isinstance(value, str) or not hasattr(value, "__iter__") else list(value)


def _by_file(ignore: Any, numbered: str) -> dict[str, list[str] | None]:
    """Names hold for both files, and the number of a column for one."""
    if not isinstance(ignore, Mapping):
        given = _listed(ignore)
        names = [name for name in given if not re.fullmatch(r"(column )?\d+", str(name))]
        ignore = dict.fromkeys(PARTS, names if names or not given else None) | {numbered: given}
    return {part: own if own is None else list(map(str, _listed(own))) for part, own in ignore.items()}


def warn(notes: list[str], message: str) -> None:
    """Put a doubt in the report, and raise it as a warning too."""
    notes.append(f"Warning: {message}")
    warnings.warn(message, stacklevel=2)


def warn_directed(source: str, options: Options, notes: list[str]) -> None:
    if options.directed is None:
        warn(notes, f"{source} looks directed. Set directed='mutual' (the paper's rule) or directed='either'.")
