"""Whether the library's files are still the code that is running. The cache of results depends on that.

This module is imported first, before any of that code is read.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
PRESENTATION = ("plots", "study", "cli.py")  # these only show results, so editing them changes none
COMPUTING_IN_STUDY = ("benchmarks", "experiments")  # the folders of `study` that do compute


def code_version() -> str | None:
    """A hash of the code that computes results, or None if a file has changed since the import.

    After an edit there is no telling which version runs: the old one, or the new one through a reload.
    """
    try:
        digest = _digest()
        is_unchanged = _stamps(_STAMPS_AT_IMPORT) == _STAMPS_AT_IMPORT
    except OSError:  # a file is being replaced
        return None
    return digest if is_unchanged else None


def computing_files() -> list[Path]:
    """The source files that can change a result."""
    paths = []
    for path in PACKAGE.rglob("[!.]*.py"):
        parts = path.relative_to(PACKAGE).parts
        if ".ipynb_checkpoints" in parts:
            continue
        if parts[0] not in PRESENTATION or (parts[0] == "study" and parts[1] in COMPUTING_IN_STUDY):
            paths.append(path)
    return paths


def _stamps(paths: Iterable[Path]) -> dict[Path, tuple[int, ...]]:
    """The times and the size of each file, which tell of an edit faster than its contents do."""
    stamps: dict[Path, tuple[int, ...]] = {}
    for path in paths:
        status = path.stat()
        stamps[path] = status.st_mtime_ns, status.st_ctime_ns, status.st_size
    return stamps


@cache
def _digest() -> str:
    contents = [path.read_bytes() for path in sorted(_STAMPS_AT_IMPORT)]
    return hashlib.sha256(b"\0".join(contents)).hexdigest()


_STAMPS_AT_IMPORT = _stamps(computing_files())
