"""The report that loading gives.

Each stage adds sentences to a list called `notes`, which becomes `Snapshots.report`. There are three levels of doubt:

- What was read, merged or safely guessed is a note.
- A guess that drops rows, or decides who the users are, is a warning.
- A file that has two readings is refused with a ValueError.

Warnings and refusals name the option that settles the matter.
"""

import warnings
from collections.abc import Callable, Collection
from typing import Any

from sanlib.readers.options import Options


def warn(notes: list[str], message: str) -> None:
    """Put a doubt in the report, and raise it as a warning too."""
    notes.append(f"Warning: {message}")
    warnings.warn(message, stacklevel=2)


def warn_directed(source: str, options: Options, notes: list[str]) -> None:
    """Ask what to do with directed links, unless the user has said so."""
    if options.directed is None:
        warn(notes, f"{source} looks directed. Set directed='mutual' (the paper's rule) or directed='either'.")


def first_few(items: Collection, most: int = 5, show: Callable[[Any], str] = repr) -> str:
    """List the first items for a message, and count the rest.

    >>> first_few(["a", "b", "c"], most=2)
    "'a', 'b' and 1 more"
    """
    text = ", ".join(map(show, list(items)[:most]))
    if len(items) > most:
        text += f" and {len(items) - most:,} more"
    return text
