"""Printing names from the user's data, whatever the encoding of standard output."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def printing_any_character() -> Iterator[None]:
    """Show a character that standard output cannot encode by its number, as Python does on standard error."""
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper):  # a notebook's output takes any text
        yield
        return

    errors_before = stream.errors
    stream.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        stream.reconfigure(errors=errors_before)
