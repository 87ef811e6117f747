"""The record of one reading, which accounts for everything that it was given.

Each file, each table's columns and each guess is entered once. There are three levels of doubt:

- What was read, merged or safely guessed is a *note*.
- A guess that drops rows or decides who the users are is a *doubt*, and so is whatever `audit` finds at the end.
- A file that has two readings is refused with a ValueError, which `Record.refusals` completes.

The report has the notes and the doubts, and each doubt is also a warning. Its *remedy* says what settles it.
"""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sanlib.core.errors import ReadingWarning, did_you_mean, warn_user
from sanlib.core.labels import fold
from sanlib.readers.options import COLUMN_NUMBER, PARTS, Options

UNREAD = "not read"  # in place of the part that a file holds


class TooLarge(ValueError, MemoryError):
    """A file that holds, or claims to hold, more than the memory can take."""


class Finding(NamedTuple):
    """What something was taken for and why, and what settles a doubt about that."""

    text: str
    remedy: str = ""
    is_doubt: bool = False

    def __str__(self) -> str:
        if not self.remedy:
            return self.text
        is_sentence = self.remedy[0].isupper()
        return f"{self.text}{'.' if is_sentence else ';'} {self.remedy}"


@dataclass(frozen=True)
class Record:
    """What a reading has been told and has found so far. Every stage takes it.

    Attributes
    ----------
    options : Options
        What the user said. Look up through the methods below whatever must be seen to have an effect.
    has_attributes : bool
        Whether the attributes have a source of their own.
    files : dict
        For each file, the part that it holds, or `UNREAD`.
    named_parts : set
        The parts whose files the user has named, so that no other file can have been overlooked.
    link_tables, long_tables : list
        For each table of links, and each long one of attributes, what its columns were taken for, with a sample of
        its rows for the audit.
    findings : list of Finding
        The notes and the doubts, in the order in which they came.
    """

    options: Options = field(default_factory=Options)
    has_attributes: bool = True
    files: dict[Path, str] = field(default_factory=dict)
    named_parts: set[str] = field(default_factory=set)
    link_tables: list = field(default_factory=list)
    long_tables: list = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    _used: set[tuple[str, str | None]] = field(default_factory=set)  # options, or their parts, that had an effect
    _names_met: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # one never met is misspelt

    def with_options(self, **implied: Any) -> "Record":
        """The same record, for a stage whose format implies these options. What is entered in one is in both."""
        return dataclasses.replace(self, options=dataclasses.replace(self.options, **implied))

    # Entries

    def note(self, text: str) -> None:
        """Enter what was read, merged or safely guessed."""
        self.findings.append(Finding(text))

    def doubt(self, text: str, remedy: str) -> None:
        """Enter a guess that may be wrong, and what settles it."""
        self.findings.append(Finding(text, remedy, is_doubt=True))

    def doubt_direction(self, source: str) -> None:
        """Ask what to do with directed links, unless the user has said so."""
        if self.options.directed is None:
            self.doubt(f"{source} looks directed", "Set directed='mutual' (the paper's rule) or directed='either'.")

    def add_files(self, sources: Iterable, part: str) -> None:
        """Enter those of the sources that are files. One that holds both parts counts for the first."""
        for source in sources:
            if isinstance(source, Path):
                self.files.setdefault(source, part)

    def files_of(self, *parts: str) -> list[Path]:
        """The files that were entered for these parts."""
        return [path for path, part in self.files.items() if part in parts]

    # What is written from the entries

    @property
    def doubts(self) -> list[str]:
        """Each doubt once, although a file that serves several snapshots repeats its own."""
        return list(dict.fromkeys(str(finding) for finding in self.findings if finding.is_doubt))

    def report(self) -> str:
        """A line for each finding."""
        lines = [f"Warning: {finding}" if finding.is_doubt else str(finding) for finding in self.findings]
        unread = ", ".join(path.name for path in self.files_of(UNREAD))
        if unread:
            lines.append(f"Not read: {unread}. The options links and attributes name the files to read.")
        return "\n".join(dict.fromkeys(lines))

    def warn(self) -> None:
        """Give each doubt as a warning, at the user's own line."""
        for doubt in self.doubts:
            warn_user(doubt, ReadingWarning)

    @contextmanager
    def refusals(self, *sources: Any) -> Iterator[None]:
        """Let whatever is wrong with these sources come out as a ValueError that names their files.

        A wrong guess may be the cause, so the doubts so far are the error's notes.
        """
        names = list(dict.fromkeys(source.name for source in sources if isinstance(source, Path)))
        try:
            yield
        except (ValueError, RecursionError, MemoryError) as error:
            refusal = _naming(names, error)
            for doubt in self.doubts:
                if f"Warning: {doubt}" not in getattr(refusal, "__notes__", ()):
                    refusal.add_note(f"Warning: {doubt}")
            raise refusal from None

    # The options, and whether each had an effect

    def use(self, name: str) -> Any:
        """Look up an option that is about to decide something."""
        if getattr(self.options, name) is not None:
            self.note_effect(name)
        return getattr(self.options, name)

    def note_effect(self, name: str) -> None:
        """Enter that an option has changed the reading."""
        self._used.add((name, None))

    def of_file(self, name: str, part: str) -> Any:
        """Look up an option that is one value for both parts, or a mapping with a value for each."""
        self._used.update({(name, None), (name, part)})
        return self.options.of_file(name, part)

    def separator_of(self, column_name: str, part: str) -> str | None:
        """Look up the separator of a column: its own, or else that of its part, or else the one for everything."""
        given = self.options.separator
        if not isinstance(given, Mapping):
            return given
        self._names_met["separator"].add(fold(column_name))
        by_name = {fold(key): separator for key, separator in given.items()}
        return by_name.get(fold(column_name), given.get(part))

    @property
    def keeps_cells_whole(self) -> bool:
        """Whether the user has said of any cells of users that they are no lists."""
        given = self.options.separator
        if isinstance(given, Mapping):
            return any(separator == "" and key != "attributes" for key, separator in given.items())
        return given == "" and not self.has_attributes

    def ignores(self, name: str, part: str) -> bool:
        """Tell whether `ignore` leaves out the column, key or type of this name, and enter that it exists."""
        self._names_met["ignore"].add(fold(name))
        return fold(name) in map(fold, self.of_file("ignore", part) or ())

    def missing_marks(self, kind: str) -> Sequence[str] | None:
        """Look up the cells that mean "unknown" in a type, and enter that it exists. None if `missing` is silent."""
        given = self.options.missing
        if not isinstance(given, Mapping):
            return given

        self._names_met["missing"].add(fold(kind))
        return next((marks for name, marks in given.items() if fold(name) == fold(kind)), None)

    def advice(self, name: str, value: Any, part: str) -> str:
        """Spell an option for a message, so that following it changes only the file that is at fault."""
        return f"{name}={ {part: value}!r}" if self.has_attributes else f"{name}={value!r}"

    def options_without_effect(self) -> list[str]:
        """Once all is read, name the options that the user set in vain."""
        in_vain = self.options.watched - self._used
        return sorted(name if part is None else f"{name}[{part!r}]" for name, part in in_vain)

    def check_all_found(self) -> None:
        """Once all is read, refuse a name that was never met, lest it pass for a setting that was applied."""
        options = self.options
        for part in PARTS:
            self._check_met("ignore", options.of_file("ignore", part) or ())
        if isinstance(options.missing, Mapping):
            self._check_met("missing", options.missing)
        if isinstance(options.separator, Mapping):
            self._check_met("separator", [key for key in options.separator if key not in PARTS])

    def _check_met(self, option: str, names: Iterable[str]) -> None:
        met = self._names_met[option]
        for name in names:
            if fold(name) not in met:
                known = sorted(other for other in met if other and not re.fullmatch(COLUMN_NUMBER, other))
                cause = f"{option} names {name!r}, which is no column or type here"
                raise ValueError(f"{cause}. There are {known[:20]}.{did_you_mean(name, known)}")


def _naming(names: list[str], error: Exception) -> Exception:
    """The error as a ValueError in whose message one of these files is named."""
    message = "the content is nested too deeply." if isinstance(error, RecursionError) else str(error)
    is_named = any(name in message for name in names)
    if not names or (is_named and isinstance(error, ValueError)):
        return error

    if not is_named:
        cause = message or "there is too little memory to read it."
        message = f"{' with '.join(names)}: {cause}"
    return TooLarge(message) if isinstance(error, MemoryError) else ValueError(message)


def first_few(items: Collection, most: int = 5, show: Callable[[Any], str] = repr) -> str:
    """List the first items for a message, and count the rest.

    >>> first_few(["a", "b", "c"], most=2)
    "'a', 'b' and 1 more"
    """
    text = ", ".join(map(show, list(items)[:most]))
    if len(items) > most:
        text += f" and {len(items) - most:,} more"
    return text
