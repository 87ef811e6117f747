"""Cells that are no attributes: ignored types, marks for a missing value, and columns of yes and no."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from sanlib.readers.options import Options, warn
from sanlib.readers.spelling import fold

BLANKS = frozenset(["na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "\\n", "?"])
NAMES = ("Na", "Nan", "Nat")  # of people and places, when spelled so
DOUBTFUL = frozenset(["unknown", "missing", "undefined", "nil", "-", "--", ".", "-1", "-9", "-99", "-999", "-9999"])
YES, NO = frozenset(["1", "true", "yes", "y"]), frozenset(["0", "false", "no", "n"])
CATEGORIES = r"gender|sex|class|label|group|type|category|cluster|community|status|party|team|club|bipartite|value"


def plain(cell: str) -> str:
    """The form in which cells are compared with marks: 0.0 is 0, and case does not count."""
    if re.fullmatch(r"[+-]?\d{1,12}([.,]0+)?([eE]\+?0+)?", cell):
        return str(int(float(cell.replace(",", "."))))
    return fold(cell)


def cleaned(frame: pd.DataFrame, source: str, options: Options, notes: list[str], wide: bool) -> pd.DataFrame:
    """Blank out what is no attribute. Only a `wide` table, with a column for each type, is guessed at."""
    kind, kinds = pd.factorize(frame["type"].to_numpy(object))
    cell, cells = pd.factorize(frame["attribute"].to_numpy(object))
    which, pairs = pd.factorize(kind * max(1, len(cells)) + cell)
    by_type: dict[str, dict[int, str]] = {}
    for place, pair in enumerate(pairs.tolist()):
        if text := cells[pair % len(cells)]:
            by_type.setdefault(kinds[pair // len(cells)], {})[place] = text
    blank, flags = np.zeros(len(pairs), bool), {}
    usuals: dict[str, None] = {}  # such as NA, in the order met
    codes: dict[str, list[str]] = {}  # such as 0, with their types
    for name, found in by_type.items():
        if options.names and fold(name) == fold(options.names):
            continue
        given, forms = marks_for(name, options), {place: plain(text) for place, text in found.items()}
        guessing = given is None or bool(given and not given & BLANKS)
        gone = {place for place, form in forms.items() if form in (given or ()) or options.ignores(name, "attributes")}
        usual = {p for p, form in forms.items() if guessing and form in BLANKS and found[p] not in NAMES} - gone
        usuals |= dict.fromkeys(found[place] for place in sorted(usual))
        blank[list(gone | usual if wide else gone)] = True
        left = {place: form for place, form in forms.items() if not blank[place]}
        if wide and left and set(left.values()) <= YES | NO and _may_be_flag(name, options):
            flags[name] = left
        elif wide and given is None:
            doubts = {"0"} if _has_stray_zero(left.values()) else DOUBTFUL
            for place in (place for place, form in left.items() if form in doubts):
                codes.setdefault(found[place], []).append(name)
    if given_away := int(blank[which].sum()):
        notes.append(f"{source}: left out {given_away:,} cells that are missing or ignored.")
    if usuals and wide:
        warn(notes, f"{source}: took {_listed(usuals)} as missing values; missing=[] keeps them.")
    elif usuals:
        warn(notes, f"{source}: kept {_listed(usuals)} as attributes; missing={list(usuals)[:5]} would drop them.")
    for code, names in codes.items():
        warn(
            notes, f"{source}: {code!r} is an attribute in {_listed(names)}. If it means unknown, set missing={[code]}."
        )
    frame = frame.assign(attribute=frame["attribute"].mask(blank[which], ""))
    return _with_flags(frame, which, flags, source, options, notes)


def _with_flags(
    frame: pd.DataFrame, which: np.ndarray, flags: dict, source: str, options: Options, notes: list[str]
) -> pd.DataFrame:
    """A column of yes and no is one attribute. `flags` has each such column's answers, under their codes in `which`."""
    answers = {place: form in YES for found in flags.values() for place, form in found.items()}
    if not flags or (all(answers.values()) and options.layout != "binary"):
        return frame
    if options.layout is None:
        warn(
            notes,
            f"{source}: took each of {_listed(flags)} as one attribute, which a user has or is known to lack; "
            "layout='wide' makes each answer an attribute.",
        )
    signs = np.zeros(which.max() + 1, int)
    signs[list(answers)] = np.where(list(answers.values()), 1, -1)
    here = signs[which] != 0
    return frame.assign(
        attribute=frame["attribute"].mask(here, frame["type"]),
        type=frame["type"].mask(here, ""),
        sign=np.where(here, signs[which], frame["sign"]),
    )


def marks_for(name: str, options: Options) -> set[str] | None:
    """The marks of a missing value that the option gives for this type, if it speaks of the type."""
    marks = options.missing
    if isinstance(marks, Mapping):
        options.found.add(("missing", fold(name)))
        marks = next((own for key, own in marks.items() if fold(key) == fold(name)), None)
    return None if marks is None else set(map(plain, marks))


def _may_be_flag(name: str, options: Options) -> bool:
    if not name or options.layout == "wide" or fold(name) in (fold(str(k)) for k in [*options.mutex, *options.bins]):
        return False
    return options.layout == "binary" or not re.search(rf"(^|[\W_])({CATEGORIES})$", fold(name))


def _has_stray_zero(cells: Collection[str]) -> bool:
    """A 0 among words, or far below all other codes, is seldom a value."""
    others = set(cells) - {"0"}
    numbers = [cell for cell in others if re.fullmatch(r"[\d.,+-]+", cell)]
    return (
        "0" in cells
        and bool(others)
        and (len(numbers) < len(others) or all(re.fullmatch(r"\d\d+", n) for n in numbers))
    )


def _listed(names: Collection[str]) -> str:
    return ", ".join(map(repr, list(names)[:5])) + f" and {len(names) - 5:,} more" * (len(names) > 5)
