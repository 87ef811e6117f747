"""The options of `read` and `load`, checked and brought into one form."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from sanlib.core.errors import check_choice, check_count, did_you_mean
from sanlib.core.labels import fold
from sanlib.core.spelling import as_text

PARTS = ("links", "attributes")
TEXT_OPTIONS = ("delimiter", "encoding", "comment", "sheet", "format", "names")
FILE_OPTIONS = ("format", "header", "delimiter", "encoding", "comment", "sheet", "skip")  # may differ by part
# These are watched for an effect. The others have one always, or are refused where they cannot.
WATCHED = (
    *FILE_OPTIONS,
    "directed",
    "missing",
    "separator",
    "layout",
    "decimal",
    "dayfirst",
    "addresses",
    "k",
    "link_columns",
    "attribute_columns",
    "largest_group",
    "cumulative",
)
COLUMN_NUMBER = r"(column )?\d+"


@dataclass(frozen=True)
class Options:
    """The settings of one reading. `sanlib.read` describes each, and None leaves it to be worked out from the file."""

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
    separator: Any = None
    header: Any = None
    delimiter: Any = None
    encoding: Any = None
    comment: Any = None
    sheet: Any = None
    skip: Any = None
    decimal: str | None = None
    dayfirst: bool | None = None
    k: int | None = None
    synthetic: bool = False
    fixed_profiles: bool | None = None
    addresses: bool | None = None
    largest_group: int | None = None
    cumulative: bool | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any], has_attributes: bool = True) -> "Options":
        """Check what the user gave. `has_attributes` decides which part a bare number in `ignore` refers to."""
        _check_known(given, [option.name for option in fields(cls)])
        values = {name: value for name, value in given.items() if value is not None}

        for name in "cuts", "mutex":
            if name in values:
                values[name] = _as_list(values[name])
        if "missing" in values:
            values["missing"] = _marks_as_text(values["missing"])
        if "ignore" in values:
            values["ignore"] = _ignored_by_part(values["ignore"], "attributes" if has_attributes else "links")

        options = cls(**values)
        options._check_values()
        return options

    def _check_values(self) -> None:
        for name in "bins", "link_columns", "attribute_columns":
            value = getattr(self, name)
            if not isinstance(value, Mapping):
                raise ValueError(f"{name} must map names to values, not be {value!r}.")

        check_choice("directed", self.directed, (None, "mutual", "either"))
        check_choice("layout", self.layout, (None, "long", "wide", "binary"))
        check_choice("decimal", self.decimal, (None, ".", ","))
        check_choice("dayfirst", self.dayfirst, (None, True, False))
        check_choice("fixed_profiles", self.fixed_profiles, (None, True, False))
        check_choice("addresses", self.addresses, (None, True, False))
        check_choice("cumulative", self.cumulative, (None, True, False))
        if self.largest_group is not None:
            check_count("largest_group", self.largest_group, 2)

        separators = self.separator.values() if isinstance(self.separator, Mapping) else [self.separator or ""]
        if not all(isinstance(separator, str) for separator in separators):
            raise ValueError(f"separator must be text, or map columns to text, not be {self.separator!r}.")

        for part in PARTS:
            self.of_file("ignore", part)  # checks its keys
            check_choice("header", self.of_file("header", part), (None, True, False))
            check_count("skip", self.of_file("skip", part) or 0, 0)
            for name in TEXT_OPTIONS:
                value = self.of_file(name, part)
                if not isinstance(value, str | None):
                    raise ValueError(f"{name} must be text, not {value!r}.")

    def of_file(self, name: str, part: str) -> Any:
        """Look up an option that is one value for both parts, or a mapping with a value for each."""
        value = getattr(self, name)
        if not isinstance(value, Mapping):
            return value

        for key in value:
            check_choice(f"A key of {name}", key, PARTS)
        return value.get(part)

    def columns_of(self, part: str) -> Mapping[str, Any]:
        """The columns that the user has given a role in this part."""
        return self.link_columns if part == "links" else self.attribute_columns

    @property
    def needs_labels_or_times(self) -> bool:
        """Whether an option is set that a bare matrix, without types, names or times, cannot obey."""
        return any([self.cuts, self.mutex, self.bins, self.missing, self.ignore, self.names])

    def is_specific(self, name: str, column_name: str, part: str) -> bool:
        """Tell whether an option was given for this column or this part, and not for everything."""
        value = getattr(self, name)
        return isinstance(value, Mapping) and not {fold(column_name), part}.isdisjoint(map(fold, value))

    @property
    def watched(self) -> set[tuple[str, str | None]]:
        """The options, or their parts, that must have an effect. An empty one, such as `missing=[]`, needs none."""
        watched: set[tuple[str, str | None]] = set()
        for name in WATCHED:
            value = getattr(self, name)
            if name in FILE_OPTIONS and isinstance(value, Mapping):
                watched |= {(name, part) for part, own in value.items() if own is not None}
            elif isinstance(value, Mapping) and name in ("missing", "separator"):
                if any(value.values()):
                    watched.add((name, None))
            elif value or (value is False and name in ("header", "dayfirst")):
                watched.add((name, None))
        return watched


def _check_known(given: Iterable[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            advice = did_you_mean(name, known) or f" Use {known}."
            raise ValueError(f"Unknown option {name!r}.{advice}")


def _as_list(value: Any) -> list:
    is_single = isinstance(value, str) or not hasattr(value, "__iter__")
    return [value] if is_single else list(value)


def _marks_as_text(missing: Any) -> list[str] | dict[str, list[str]]:
    if isinstance(missing, Mapping):
        return {str(kind): list(map(as_text, _as_list(marks))) for kind, marks in missing.items()}
    return list(map(as_text, _as_list(missing)))


def _ignored_by_part(ignore: Any, numbered_part: str) -> dict[str, list[str] | None]:
    """A name holds for both parts, but the number of a column only for `numbered_part`."""
    if not isinstance(ignore, Mapping):
        given = _as_list(ignore)
        names = [name for name in given if not re.fullmatch(COLUMN_NUMBER, str(name))]

        # An empty list has a meaning, "keep every column". Numbers alone say nothing of the other part.
        only_numbers = bool(given) and not names
        ignore = dict.fromkeys(PARTS, None if only_numbers else names)
        ignore[numbered_part] = given

    return {part: None if own is None else list(map(str, _as_list(own))) for part, own in ignore.items()}
