"""Errors that callers tell apart, and the checks that many modules share."""

import difflib
import inspect
import math
import numbers
import os
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

import psutil

GIB = 2**30
ALWAYS_FITS = 2**20  # bytes, up to which it is not worth asking the system
CONTAINER_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")  # cgroup v2, v1
MOST_COMPARED = 20_000  # names, among which the nearest to a mistyped one is looked for


class Unsupported(ValueError):
    """The data is valid, but cannot support the experiment: it has no new links, say.

    Catch it to skip an experiment that does not suit a network, without hiding a mistake in the arguments, which is a
    plain `ValueError`.

    Attributes
    ----------
    args : tuple of str
        The message, which says what the data lacks.

    Examples
    --------
    >>> from sanlib import SAN
    >>> from sanlib.data.preprocessing import largest_component
    >>> try:
    ...     largest_component(SAN.from_links([("ann", "bo")], [("ann", "Yale")]), k=4)
    ... except Unsupported as reason:
    ...     print(reason)
    No user has 4 attributes or more.
    """


class ReadingWarning(UserWarning):
    """A guess about the user's files may be wrong. The report of the snapshots has the same text."""


class HindsightWarning(UserWarning):
    """An earlier network knows of later links, or may, which would make a model look better than it is."""


class GapWarning(UserWarning):
    """A method failed in an experiment, which went on without it."""


class NotebookFailed(RuntimeError):
    """A cell raised an error, or the kernel died."""


def warn_user(text: str, category: type[Warning] = UserWarning) -> None:
    """Give a warning at the user's own line, however deep in sanlib the finding was made."""
    outermost_of_ours = 1  # as `warnings` counts: 1 is this function, and 2 its caller
    for level, (frame, _) in enumerate(traceback.walk_stack(inspect.currentframe()), start=1):
        if frame.f_globals.get("__name__", "").startswith("sanlib."):
            outermost_of_ours = level
    warnings.warn(text, category, stacklevel=outermost_of_ours + 1)


@contextmanager
def reporting_hindsight(report: Callable[[str], None]) -> Iterator[None]:
    """Hand the text of each `HindsightWarning` to `report`, in place of Python's display of a warning."""
    show_as_usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **keywords: Any) -> None:
        if issubclass(category, HindsightWarning):
            report(str(message))
        else:
            show_as_usual(message, category, *place, **keywords)

    with warnings.catch_warnings(action="always", category=HindsightWarning):
        warnings.showwarning = show
        yield


def check_count(name: str, value: object, least: int = 1) -> None:
    """Refuse anything but a whole number of at least `least`. True and False do not count as numbers."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}.")


def check_share(name: str, value: object) -> None:
    """Refuse anything but a number strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie between 0 and 1, both excluded, not {value!r}.")


def check_choice(name: str, value: object, choices: tuple) -> None:
    """Refuse anything but one of the choices."""
    if value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}.")


def did_you_mean(given: object, known: Iterable) -> str:
    """A question that offers the nearest of the known names, to end a message. It is empty if none is near.

    >>> did_you_mean("shcool", ["city", "School"]), did_you_mean("age", ["city"])
    (" Did you mean 'School'?", '')
    """
    by_text = {str(name).casefold(): name for name in islice(known, MOST_COMPARED)}
    nearest = difflib.get_close_matches(str(given).casefold(), by_text, n=1)
    return f" Did you mean {by_text[nearest[0]]!r}?" if nearest else ""


def available_memory() -> float:
    """Give the bytes that one request may take: $SANLIB_MEMORY_GIB, or what the machine, ulimit and container leave."""
    setting = os.environ.get("SANLIB_MEMORY_GIB")
    if setting:
        try:
            return float(setting) * GIB
        except ValueError:
            raise ValueError(f"SANLIB_MEMORY_GIB must be a number, not {setting!r}.") from None

    process = psutil.Process()
    left_on_machine = float(psutil.virtual_memory().available)
    return min(left_on_machine, _left_under_ulimit(process), _left_in_container(process))


def require_memory(size: float, work: str, advice: str) -> None:
    """Refuse work of `size` bytes before it starts, if it cannot fit. The message names the work and gives advice."""
    if size <= ALWAYS_FITS:
        return

    free = available_memory()
    if size > free:
        raise MemoryError(f"{work} needs about {size / GIB:,.2f} GiB, and {free / GIB:,.2f} GiB is free. {advice}")


def _left_under_ulimit(process: psutil.Process) -> float:
    if not hasattr(psutil, "RLIMIT_AS"):  # not every system has this limit
        return math.inf

    soft_limit, _ = process.rlimit(psutil.RLIMIT_AS)
    if soft_limit == psutil.RLIM_INFINITY:
        return math.inf
    return soft_limit - process.memory_info().vms


def _left_in_container(process: psutil.Process) -> float:
    for file in CONTAINER_LIMIT_FILES:
        with suppress(OSError, ValueError):  # no such container, or one without a limit
            return float(Path(file).read_text()) - process.memory_info().rss
    return math.inf
