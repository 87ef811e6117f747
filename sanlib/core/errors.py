"""Errors that callers tell apart, and the checks that many modules share."""

import numbers
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil


class Unsupported(ValueError):
    """The data is valid, but cannot support the experiment: it has no new links, say."""


class HindsightWarning(UserWarning):
    """An earlier network knows of later links, or may, which would make a model look better than it is."""


class NotebookFailed(RuntimeError):
    """A cell raised an error, or the kernel died."""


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
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}.")


def check_share(name: str, value: object) -> None:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie between 0 and 1, both excluded, not {value!r}.")


def check_choice(name: str, value: object, choices: tuple) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def available_memory() -> float:
    """Bytes that one request may take: $SANLIB_MEMORY_GIB, or what the machine, its container and ulimit leave."""
    if limit := os.environ.get("SANLIB_MEMORY_GIB"):
        try:
            return float(limit) * 2**30
        except ValueError:
            raise ValueError(f"SANLIB_MEMORY_GIB must be a number, not {limit!r}.") from None
    free, process = float(psutil.virtual_memory().available), psutil.Process()
    if hasattr(psutil, "RLIMIT_AS") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        free = min(free, cap - process.memory_info().vms)
    try:
        return min(free, float(Path("/sys/fs/cgroup/memory.max").read_text()) - process.memory_info().rss)
    except (OSError, ValueError):  # no container, or one without a limit
        return free


def require_memory(size: float, work: str, advice: str) -> None:
    """Refuse work of `size` bytes before it starts, if it cannot fit."""
    if size > 2**20 and size > (free := available_memory()):
        raise MemoryError(f"{work} needs about {size / 2**30:,.2f} GiB, and {free / 2**30:,.2f} GiB is free. {advice}")
