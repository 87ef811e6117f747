"""Text that fits its place in a figure. Widths are estimated from the number of letters, before anything is drawn."""

import re
import textwrap

import pandas as pd

# Letters to an inch, for three uses of text.
TITLE_LETTERS = 15
TICK_LETTERS = 16
SMALL_LETTERS = 18  # in a legend, or in the node of a network
TICK_ROOM = 0.15  # inches that an axis takes beside its labels
LINE_HEIGHT = 0.12  # inches, of a line of small text
WORD_IN_CLASS_NAME = re.compile(r"(?<=[a-z])(?=[A-Z])")  # where one starts
UNLIMITED = 100  # inches, which no label reaches


def wrapped(label: object, inches: float = UNLIMITED) -> str:
    """A label in lines of at most this width. One with mathematics, between dollar signs, is left whole."""
    text = str(label)
    if "$" in text:
        return text

    letters = int(TITLE_LETTERS * inches)
    return "\n".join(textwrap.fill(line, letters, break_long_words=False) for line in text.split("\n"))


def plain(label: object, inches: float = UNLIMITED) -> str:
    """A name that fits, and that Matplotlib will not take for mathematics."""
    return wrapped(label, inches).replace("$", r"\$")


def wrapped_small(label: str, inches: float, letters_per_inch: int = SMALL_LETTERS) -> str:
    """Small text in lines of at most this width. Even a long word is broken, at its capitals if it has any."""
    letters = max(1, int(letters_per_inch * inches))
    label = re.sub(rf"\w{{{letters + 1},}}", lambda word: _broken(word[0], letters), label)
    return "\n".join(textwrap.fill(line, letters) for line in label.split("\n"))


def _broken(word: str, letters: int) -> str:
    spaced = WORD_IN_CLASS_NAME.sub(" ", word)
    return textwrap.fill(spaced, letters + 1).replace(" ", "")


def tick_label_width(labels: pd.Series) -> float:
    """The inches that these labels take on the left of a panel."""
    return TICK_ROOM + labels.str.len().max() / TICK_LETTERS
