"""How the inner loops, or *kernels*, are compiled.

Numba turns a kernel into machine code on its first call. Some habits in them look odd, and are there for speed:

- An index is cast to an unsigned type. Otherwise each look-up tests whether it is negative, and so counts from the end.
- A truth value is added or multiplied in place of an `if`, where the processor could not predict the branch.
- Callers pass arrays of the same types and layout each time, because Numba compiles anew for each combination.
"""

import inspect
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.extending import is_jitted

from sanlib.core.kernel_cache import CheckedCache


def kernel(function: Callable, **options: Any) -> Any:
    """Compile a function with Numba on first use, and keep the result on disk if any folder for that can be written.

    The kernel releases Python's lock, so several threads can run it at once.

    Parameters
    ----------
    function : callable
        It must keep to what Numba can compile without Python objects.
    **options : any
        Passed on to `numba.njit`.

    Returns
    -------
    callable
        It takes the same arguments, and other kernels can call it.

    Notes
    -----
    Numba notices only a change to the kernel's own file. The name under which a kernel is kept therefore also covers
    whether bounds are checked, the files of the kernels that its module imports, and the names and fields of its
    module's named tuples. So import or define those above the kernel, by their own names.

    Examples
    --------
    >>> @kernel
    ... def sum_of_squares(n):
    ...     total = 0
    ...     for number in range(n + 1):
    ...         total += number * number
    ...     return total
    >>> sum_of_squares(3)
    14
    """
    dependencies = _imported_kernel_sources(function) + _named_tuple_layouts(function)
    checks_bounds = bool(numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]
    function.__qualname__ += f"_{zlib.crc32(dependencies, checks_bounds):x}"

    compiled: Any = numba.njit(function, nogil=True, **options)
    with suppress(RuntimeError):  # a read-only install, and no home folder
        compiled._cache = CheckedCache(function)  # in place of the one that `cache=True` would give it
    return compiled


def inlined(function: Callable) -> Any:
    """Compile a small kernel that is copied into those that call it."""
    return kernel(function, inline="always")


def _imported_kernel_sources(function: Callable) -> bytes:
    """The text of the other files whose kernels this one may call, and so hold a compiled copy of."""
    files = {inspect.getfile(value.py_func) for value in function.__globals__.values() if is_jitted(value)}
    files.discard(inspect.getfile(function))
    return b"".join(Path(name).read_bytes() for name in sorted(files))


def _named_tuple_layouts(function: Callable) -> bytes:
    """The path and the fields of each class of named tuple in the function's module.

    Numba's cache refers to such a class by its path, and fails to open once that is gone. The compiled code reads a
    field by its position, and would read the wrong one after the fields were reordered.
    """
    layouts = set()
    for value in function.__globals__.values():
        if inspect.isclass(value) and issubclass(value, tuple) and hasattr(value, "_fields"):
            layouts.add(f"{value.__module__}.{value.__qualname__}{value._fields}")
    return "".join(sorted(layouts)).encode()
