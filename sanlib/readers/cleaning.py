"""Cells that are no attributes as they stand: ignored types, marks for a missing value, and columns of yes and no.

Each distinct pair of a type and a cell is judged once. Its number is called its *code*.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import DOUBTFUL, NO, REAL_NAMES, USUAL_MARKS, YES
from sanlib.core.labels import fold
from sanlib.core.spelling import plain
from sanlib.readers.record import Record, first_few

# In a type whose name ends in one of these words, 0 and 1 are two classes, and not no and yes.
CATEGORY = r"gender|sex|class|label|group|type|category|cluster|community|status|party|team|club|bipartite|value"


class DistinctCells(NamedTuple):
    """The code of each row, the number of codes, and for each type the cell of each code that is not empty."""

    code_of_row: np.ndarray
    n_codes: int
    by_type: dict[str, dict[int, str]]


@dataclass
class Findings:
    """What the cells have turned out to be."""

    dropped: list[int] = field(default_factory=list)  # the codes that are no attributes
    usual_marks: list[str] = field(default_factory=list)  # cells such as NA, which the user has not spoken of
    doubtful: dict[str, list[str]] = field(default_factory=dict)  # cells such as -99, and the types that have them
    answers: dict[str, dict[int, str]] = field(default_factory=dict)  # the types of yes and no, and their cells


def marks_for(kind: str, record: Record) -> set[str] | None:
    """Get the user's marks of a missing value in this type, in plain form. None, if the option is silent on it."""
    marks = record.missing_marks(kind)
    return None if marks is None else set(map(plain, marks))


def cleaned(profiles: pd.DataFrame, source: str, record: Record, wide: bool) -> pd.DataFrame:
    """Blank out what is no attribute, but keep its row, and so its user.

    A `wide` source needs a cell for every user and type, and so has marks for what is unknown. Only there are such
    marks dropped without the user's word, and columns of yes and no recognised.
    """
    cells = _distinct_cells(profiles)
    findings = Findings()
    for kind, texts in cells.by_type.items():
        names_the_users = record.options.names and fold(kind) == fold(record.options.names)
        if not names_the_users:
            _judge_type(kind, texts, record, wide, findings)

    is_dropped = np.zeros(cells.n_codes, bool)
    is_dropped[findings.dropped] = True
    is_blank = is_dropped[cells.code_of_row]
    if is_blank.any():
        record.note(f"{source}: left out {int(is_blank.sum()):,} cells that are missing or ignored.")
    _warn_of_marks(findings, source, wide, record)

    profiles = profiles.assign(attribute=profiles["attribute"].mask(is_blank, ""))
    return _with_answers_as_signs(profiles, cells, findings.answers, source, record)


def _distinct_cells(profiles: pd.DataFrame) -> DistinctCells:
    type_of_row, types = pd.factorize(profiles["type"].to_numpy(object))
    text_of_row, texts = pd.factorize(profiles["attribute"].to_numpy(object))
    code_of_row, pairs = pd.factorize(type_of_row * max(1, len(texts)) + text_of_row)

    by_type: dict[str, dict[int, str]] = {}
    for code, pair in enumerate(pairs.tolist()):
        kind, text = divmod(pair, len(texts))
        if texts[text]:
            by_type.setdefault(types[kind], {})[code] = texts[text]
    return DistinctCells(code_of_row, len(pairs), by_type)


def _judge_type(kind: str, texts: dict[int, str], record: Record, wide: bool, findings: Findings) -> None:
    """Add what the cells of one type are to `findings`."""
    given_marks = marks_for(kind, record)
    kept = {code: plain(text) for code, text in texts.items()}
    if given_marks:
        kept = {code: form for code, form in kept.items() if form not in given_marks}
        if len(kept) < len(texts):
            record.note_effect("missing")
    if kept and record.ignores(kind, "attributes"):
        kept = {}

    # The user's marks add to the usual ones. An empty list, or one with a usual mark, replaces them.
    if given_marks is None or (given_marks and given_marks.isdisjoint(USUAL_MARKS)):
        marked = [code for code, form in kept.items() if form in USUAL_MARKS and texts[code] not in REAL_NAMES]
        for code in marked:
            findings.usual_marks.append(texts[code])
            if wide:
                del kept[code]
    findings.dropped += [code for code in texts if code not in kept]

    if not wide or not kept:
        return
    if set(kept.values()) <= YES | NO and _may_be_yes_or_no(kind, record):
        findings.answers[kind] = kept
    elif given_marks is None:
        doubtful_forms = {"0"} if _has_stray_zero(kept.values()) else DOUBTFUL
        for code, form in kept.items():
            if form in doubtful_forms:
                findings.doubtful.setdefault(texts[code], []).append(kind)


def _may_be_yes_or_no(kind: str, record: Record) -> bool:
    """Whether the options and the name of a type allow it to be one attribute."""
    if not kind or record.use("layout") == "wide":
        return False
    if any(fold(kind) == fold(str(name)) for name in [*record.options.mutex, *record.options.bins]):
        return False
    return record.options.layout == "binary" or not re.search(rf"(^|[\W_])({CATEGORY})$", fold(kind))


def _has_stray_zero(forms: Collection[str]) -> bool:
    """A 0 among words, or among codes that all have two digits or more, is seldom a value."""
    others = set(forms) - {"0"}
    if "0" not in forms or not others:
        return False

    has_words = not all(re.fullmatch(r"[\d.,+-]+", form) for form in others)
    return has_words or all(re.fullmatch(r"\d\d+", form) for form in others)


def _warn_of_marks(findings: Findings, source: str, wide: bool, record: Record) -> None:
    marks = list(dict.fromkeys(findings.usual_marks))
    if marks and wide:
        record.doubt(f"{source}: took {first_few(marks)} as missing values", "missing=[] keeps them.")
    elif marks:
        record.doubt(f"{source}: kept {first_few(marks)} as attributes", f"missing={marks[:5]} would drop them.")

    for cell, types in findings.doubtful.items():
        advice = f"If it means unknown, set missing={[cell]}."
        record.doubt(f"{source}: {cell!r} is an attribute in {first_few(types)}", advice)


def _with_answers_as_signs(
    profiles: pd.DataFrame,
    cells: DistinctCells,
    answers: dict[str, dict[int, str]],
    source: str,
    record: Record,
) -> pd.DataFrame:
    """Make each type of yes and no one attribute: "smokes: no" becomes a negative link to "smokes"."""
    signs = {code: 1 if form in YES else -1 for forms in answers.values() for code, form in forms.items()}
    if not signs or (-1 not in signs.values() and record.options.layout != "binary"):
        return profiles
    if record.options.layout is None:
        record.doubt(
            f"{source}: took each of {first_few(answers)} as one attribute, which a user has or is known to lack",
            "layout='wide' makes each answer an attribute.",
        )

    sign_of_code = np.zeros(cells.n_codes, int)
    sign_of_code[list(signs)] = list(signs.values())
    is_answer = sign_of_code[cells.code_of_row] != 0
    return profiles.assign(
        attribute=profiles["attribute"].mask(is_answer, profiles["type"]),
        type=profiles["type"].mask(is_answer, ""),
        sign=np.where(is_answer, sign_of_code[cells.code_of_row], profiles["sign"]),
    )
