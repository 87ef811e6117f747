"""How values are spelled as text, which texts are no values, and how a user's label is found again from its text.

The readers and `SAN.with_links` share these rules.
"""

import datetime
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.labels import fold

LARGEST_EXACT = 1e15  # a float keeps 15 digits, so a longer whole number may have been rounded
DISPLAY_NAME = r"[^<>]*<\s*([^<>\s]+@[^<>\s]+)\s*>"  # Ann Lee <ann@x.test>
WHOLE_NUMBER = r"[+-]?\d{1,12}([.,]0+)?([eE]\+?0+)?"  # 7, 7.0 or 7.00e+00
SURE_MARKS = (";", "|", "\n")  # seldom part of a name or a value, unlike a comma or a space
LIST_OF_TEXTS = r"""\[\s*(['"].*['"])?\s*\]"""  # ['a', 'b'], and not a range such as [0, 10]

# Marks of a missing value, and answers, in the form that `plain` gives.
FORMULA_ERRORS = ["#n/a", "#div/0!", "#ref!", "#value!", "#name?", "#num!", "#null!", "#spill!", "#calc!", "#error!"]
USUAL_MARKS = frozenset(["na", "n/a", "n.a.", "#na", "<na>", "nan", "nat", "null", "none", "\\n", "?", *FORMULA_ERRORS])
REAL_NAMES = ("Na", "Nan", "Nat")  # of people and places, when spelled so
DOUBTFUL = frozenset(["unknown", "missing", "undefined", "nil", "-", "--", ".", "-1", "-9", "-99", "-999", "-9999"])
YES = frozenset(["1", "true", "yes", "y"])
NO = frozenset(["0", "false", "no", "n"])


def as_text(value: Any) -> str:
    """Spell a value from a workbook or from memory as it would stand in a text file.

    >>> [as_text(value) for value in (" ann ", 7.0, None, datetime.datetime(2011, 7, 19))]
    ['ann', '7', '', '2011-07-19']
    """
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return _float_as_text(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def _float_as_text(value: float | np.floating) -> str:
    if value != value:  # NaN
        return ""
    if not float(value).is_integer():
        return str(value)
    if abs(float(value)) < LARGEST_EXACT:
        return str(int(value))
    return np.format_float_scientific(value).upper()


def plain(cell: str) -> str:
    """Bring a cell into the form in which it is compared with marks.

    >>> plain("0.0"), plain("N/A")
    ('0', 'n/a')
    """
    if re.fullmatch(WHOLE_NUMBER, cell):
        return str(int(float(cell.replace(",", "."))))
    return fold(cell)


def is_usual_mark(cell: str) -> bool:
    """Tell whether a cell is one of the usual marks of a missing value.

    >>> is_usual_mark("NaN"), is_usual_mark("Nan")
    (True, False)
    """
    return fold(cell) in USUAL_MARKS and cell not in REAL_NAMES


def in_any_case(words: Iterable[str]) -> frozenset[str]:
    """Spell words in each way that people capitalise them. That is quicker than to fold a million cells.

    >>> sorted(in_any_case(["no one"]))
    ['NO ONE', 'No One', 'No one', 'no one']
    """
    return frozenset(spelled for word in words for spelled in (word, word.capitalize(), word.title(), word.upper()))


def address_of(user: str) -> str:
    """Reduce an id that has a mail address to that address, in lower case. Any other id stays.

    >>> address_of("Ann Lee <Ann@x.test>"), address_of("Bo")
    ('ann@x.test', 'Bo')
    """
    found = re.fullmatch(DISPLAY_NAME, user)
    address = found[1] if found else user
    return address.casefold() if "@" in address else user


def remember_labels(originals: dict[str, Any], labels: Iterable) -> None:
    """Note in `originals` which text each label from memory became, so that the number 7 can come out as 7 again."""
    for label in dict.fromkeys(labels):
        original = int(label) if isinstance(label, float) and label.is_integer() else label
        text = as_text(original)
        if not text:
            continue

        earlier = originals.setdefault(text, original)
        if isinstance(earlier, str) != isinstance(original, str):
            raise ValueError(f"The users {earlier!r} and {label!r} read the same as text. Use one form.")
