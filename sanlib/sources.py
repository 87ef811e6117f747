"""Whether the library's files are still the code that is running. Imported first, before any of that code is read."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
PRESENTATION = ("plots", "study", "tables.py", "cli.py")  # these only show results, so editing them changes none


def _stamps() -> dict[Path, tuple[int, ...]]:
    paths = (path for path in PACKAGE.rglob("[!.]*.py") if path.relative_to(PACKAGE).parts[0] not in PRESENTATION)
    found = {path: path.stat() for path in paths if ".ipynb_checkpoints" not in path.parts}
    return {path: (stat.st_mtime_ns, stat.st_ctime_ns, stat.st_size) for path, stat in found.items()}


_AT_IMPORT = _stamps()


def code_version() -> str | None:
    """A hash of the code that computes results, or None if a file has changed since the import.

    After an edit there is no telling which version runs: the old one, or the new one through a reload.
    """
    try:
        digest = _digest()
        return digest if _stamps() == _AT_IMPORT else None
    except OSError:  # a file is being replaced
        return None


@cache
def _digest() -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in sorted(_AT_IMPORT))).hexdigest()
