"""Text that fits its place in a figure. Widths are estimated from the number of letters, before anything is drawn."""

import textwrap

import pandas as pd

# Letters to an inch, for three uses of text.
TITLE_LETTERS = 15
TICK_LETTERS = 16
SMALL_LETTERS = 18  # in a legend, or in the node of a network
TICK_ROOM = 0.15  # inches that an axis takes beside its labels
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


def tick_label_width(labels: pd.Series) -> float:
    """The inches that these labels take on the left of a panel."""
    return TICK_ROOM + labels.str.len().max() / TICK_LETTERS
