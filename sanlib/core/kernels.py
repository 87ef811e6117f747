"""How the inner loops are compiled."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import is_jitted


def kernel(function: Callable, **options: Any) -> Any:
    """Compile with Numba on first use, and keep the result on disk if any folder for that can be written.

    Numba notices only a change to the kernel's own file. The name under which it is kept therefore also covers the
    files of the kernels that its module imports, and whether bounds are checked.
    """
    imported = {inspect.getfile(value.py_func) for value in function.__globals__.values() if is_jitted(value)}
    sources = b"".join(Path(name).read_bytes() for name in sorted(imported - {inspect.getfile(function)}))
    function.__qualname__ += f"_{zlib.crc32(sources, bool(numba.config.BOUNDSCHECK)):x}"  # type: ignore[attr-defined]
    try:
        return numba.njit(function, cache=True, nogil=True, **options)
    except RuntimeError:  # a read-only install, and no home folder
        return numba.njit(function, nogil=True, **options)


def inlined(function: Callable) -> Any:
    """A small kernel that is copied into those that call it."""
    return kernel(function, inline="always")
