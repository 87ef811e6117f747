"""Keeps two runs from writing the same results to one folder at once, where each would replace the other's files.

A run locks a hidden file for each thing that it writes. The system frees a lock when its process ends, so a run that
was killed blocks no later one. Windows and some network drives have no such locks, and there runs are not kept apart.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from sanlib.core.paths import naming_failures, real_path


@contextmanager
def reserving(folder: Path, names: Iterable[str]) -> Iterator[None]:
    """Reserve these results in a folder while the block runs, or fail at once if another run has one of them."""
    with ExitStack() as locks:
        for name in names:
            locks.enter_context(_reserving_one(folder, name))
        yield


@contextmanager
def _reserving_one(folder: Path, name: str) -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return

    path = real_path(folder) / f".{name}.lock"
    with naming_failures(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a")

    with file:
        if _is_taken(file, path):
            raise FileExistsError(f"Another run is writing {name} to {folder}. Wait for it, or choose another --out.")
        try:
            yield
        finally:
            path.unlink(missing_ok=True)


def _is_taken(file: IO, path: Path) -> bool:
    """Try to lock the open file, and tell whether another run was first."""
    import fcntl  # which Windows lacks

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:  # a file system without locks
        return False

    # The other run may have ended and removed the file since it was opened. A lock on that would keep nobody out.
    return not path.exists() or not os.path.samestat(os.fstat(file.fileno()), path.stat())
