"""The options of `read` and `load`, checked and brought into one form."""

import dataclasses
import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from sanlib.core.errors import check_choice, check_count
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
)
COLUMN_NUMBER = r"(column )?\d+"


@dataclass
class Usage:
    """What one reading has done with its options so far."""

    has_attributes: bool = True
    waiting: set[tuple[str, str | None]] = field(default_factory=set)  # options, or their parts, without an effect yet
    names_met: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # one never met is misspelt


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
    k: int = 4
    synthetic: bool = False
    fixed_profiles: bool | None = None
    addresses: bool | None = None
    largest_group: int | None = None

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
        options._usage.has_attributes = has_attributes
        options._usage.waiting = _watched(values)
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
        self._usage.waiting -= {(name, None), (name, part)}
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

    @cached_property
    def _usage(self) -> "Usage":
        return Usage()

    @property
    def has_attributes(self) -> bool:
        """Whether the attributes have a source of their own."""
        return self._usage.has_attributes

    def note_attributes(self) -> None:
        """Remember that the attributes have a source of their own after all, such as a sheet of the workbook."""
        self._usage.has_attributes = True

    def replace(self, **changes: Any) -> "Options":
        """Make a changed copy for the same reading: what either is used for counts for both."""
        changed = dataclasses.replace(self, **changes)
        changed.__dict__["_usage"] = self._usage
        return changed

    def use(self, name: str) -> Any:
        """Look up an option that is about to decide something."""
        if getattr(self, name) is not None:
            self.note_effect(name)
        return getattr(self, name)

    def note_effect(self, name: str) -> None:
        """Remember that an option has changed the reading."""
        self._usage.waiting.discard((name, None))

    def without_effect(self) -> list[str]:
        """Once all is read, name the options that the user set in vain."""
        return sorted(name if part is None else f"{name}[{part!r}]" for name, part in self._usage.waiting)

    def advice(self, name: str, value: Any, part: str) -> str:
        """Spell an option for a message, so that following it changes only the file that is at fault."""
        return f"{name}={ {part: value}!r}" if self.has_attributes else f"{name}={value!r}"

    def separator_of(self, column_name: str, part: str) -> str | None:
        """Look up the separator of a column: its own, or else that of its part, or else the one for everything."""
        if not isinstance(self.separator, Mapping):
            return self.separator
        self._usage.names_met["separator"].add(fold(column_name))
        by_name = {fold(key): separator for key, separator in self.separator.items()}
        return by_name.get(fold(column_name), self.separator.get(part))

    def is_specific(self, name: str, column_name: str, part: str) -> bool:
        """Tell whether an option was given for this column or this part, and not for everything."""
        value = getattr(self, name)
        return isinstance(value, Mapping) and not {fold(column_name), part}.isdisjoint(map(fold, value))

    @property
    def keeps_cells_whole(self) -> bool:
        """Whether the user has said of any cells of users that they are no lists."""
        if isinstance(self.separator, Mapping):
            return any(separator == "" and key != "attributes" for key, separator in self.separator.items())
        return self.separator == "" and not self.has_attributes

    def ignores(self, name: str, part: str) -> bool:
        """Tell whether `ignore` leaves out the column, key or type of this name, and remember that it exists."""
        self._usage.names_met["ignore"].add(fold(name))
        return fold(name) in map(fold, self.of_file("ignore", part) or ())

    def missing_marks(self, kind: str) -> Sequence[str] | None:
        """Look up the cells that mean "unknown" in a type, and remember that it exists. None if `missing` is silent."""
        if not isinstance(self.missing, Mapping):
            return self.missing

        self._usage.names_met["missing"].add(fold(kind))
        return next((marks for name, marks in self.missing.items() if fold(name) == fold(kind)), None)

    def check_all_found(self) -> None:
        """Once all is read, refuse a name that was never met, lest it pass for a setting that was applied."""
        for part in PARTS:
            self._check_met("ignore", self.of_file("ignore", part) or ())
        if isinstance(self.missing, Mapping):
            self._check_met("missing", self.missing)
        if isinstance(self.separator, Mapping):
            self._check_met("separator", [key for key in self.separator if key not in PARTS])

    def _check_met(self, option: str, names: Iterable[str]) -> None:
        met = self._usage.names_met[option]
        for name in names:
            if fold(name) not in met:
                known = sorted(other for other in met if other and not re.fullmatch(COLUMN_NUMBER, other))
                raise ValueError(f"{option} names {name!r}, which is no column or type here. There are {known[:20]}.")


def _watched(values: Mapping[str, Any]) -> set[tuple[str, str | None]]:
    """An empty value, such as `missing=[]`, says that something must not happen, and so needs no effect."""
    waiting: set[tuple[str, str | None]] = set()
    for name in WATCHED:
        value = values.get(name)
        if name in FILE_OPTIONS and isinstance(value, Mapping):
            waiting |= {(name, part) for part, own in value.items() if own is not None}
        elif isinstance(value, Mapping) and name in ("missing", "separator"):
            if any(value.values()):
                waiting.add((name, None))
        elif value or (value is False and name in ("header", "dayfirst")):
            waiting.add((name, None))
    return waiting


def _check_known(given: Iterable[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            advice = f"Did you mean {close[0]!r}?" if close else f"Use {known}."
            raise ValueError(f"Unknown option {name!r}. {advice}")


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
