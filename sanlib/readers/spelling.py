"""How values are spelled as text, and which spellings count as the same."""

import datetime
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd


def as_text(value: Any) -> str:
    """A value from a workbook or from memory, as it would stand in a text file."""
    if isinstance(value, str):
        return value.strip()
    if (
        value is None
        or value is pd.NA
        or value is pd.NaT
        or (isinstance(value, float | np.floating) and value != value)
    ):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value)) if abs(float(value)) < 1e15 else np.format_float_scientific(value).upper()
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def fold(text: str) -> str:
    """What two spellings of one attribute have in common."""
    return " ".join(unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).casefold()).split())


def remember_labels(originals: dict[str, Any], labels: Iterable) -> None:
    """Note which text each label from memory became, so that the number 7 can come out as the number 7."""
    for label in dict.fromkeys(labels):
        whole = int(label) if isinstance(label, float) and label.is_integer() else label
        text = as_text(whole)
        if text and isinstance(originals.setdefault(text, whole), str) != isinstance(whole, str):
            raise ValueError(f"The users {originals[text]!r} and {label!r} read the same as text. Use one form.")
