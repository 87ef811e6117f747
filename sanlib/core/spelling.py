"""How values are spelled as text, which texts are no values, and how a user's label is found again from its text.

The readers and `SAN.with_links` share these rules.
"""

import datetime
import re
from collections.abc import Iterable
from email.utils import getaddresses
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import OUTLOOK_ADDRESS, REAL_NAMES, USUAL_MARKS, WHOLE_NUMBER
from sanlib.core.labels import fold

LARGEST_EXACT = 1e15  # a float keeps 15 digits, so a longer whole number may have been rounded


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
    if isinstance(value, bytes):
        return _bytes_as_text(value)
    if isinstance(value, pd.Period):
        is_year_or_month = value.freqstr[0] in "YM"
        return str(value) if is_year_or_month else as_text(value.start_time)
    return str(value)


def _bytes_as_text(value: bytes) -> str:
    """Bytes that are no text, such as a hash, are spelled in hexadecimal."""
    text = value.decode(errors="surrogateescape")
    return text.strip() if text.isprintable() else value.hex()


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


def address_of(user: str) -> str:
    """Reduce an id that has a mail address to that address, in lower case. Any other id stays.

    >>> address_of("Ann Lee <Ann@x.test>"), address_of("cy@x.test (Cy)"), address_of("Bo")
    ('ann@x.test', 'cy@x.test', 'Bo')
    """
    if "@" not in user:
        return user
    of_outlook = re.fullmatch(OUTLOOK_ADDRESS, user) if user.endswith(("'", "]")) else None
    if of_outlook:
        return (of_outlook[1] or of_outlook[2]).casefold()
    if "<" not in user and "(" not in user:
        return user.casefold()

    # What stands before the bracket is a name, even if it has commas or an address of its own without quotes.
    is_one = user.count("<") <= 1
    addresses = [address for _, address in getaddresses([user[max(0, user.find("<")) :]]) if "@" in address[1:]]
    return (addresses[0] if is_one and len(addresses) == 1 else user).casefold()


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
