"""Where sanlib keeps things, in a checkout and when installed, and how it writes them."""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from sanlib.core.code_version import PACKAGE

# An installed package holds the notebooks and the sample. In a checkout they stand beside it.
CHECKOUT = None if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent
NOTEBOOKS = (CHECKOUT or PACKAGE) / "notebooks"
SAMPLE = CHECKOUT / "data" / "sample" if CHECKOUT else PACKAGE / "sample"

PRIVATE_MODE = 0o600
USUAL_MODE = 0o666  # which the umask then narrows, as for any new file


def data_folder() -> Path:
    """Find the folder in which `sanlib.load` looks for data sets by name.

    Returns
    -------
    pathlib.Path
        $SANLIB_DATA, or else the checkout's data folder, or else one in the user's cache. It need not exist.

    Examples
    --------
    >>> from unittest.mock import patch
    >>> with patch.dict(os.environ, SANLIB_DATA="~/networks"):
    ...     data_folder().name
    'networks'
    """
    default = CHECKOUT / "data" if CHECKOUT else user_cache_path("sanlib") / "data"
    folder = os.environ.get("SANLIB_DATA") or default
    return Path(folder).expanduser().resolve()


def cache_folder() -> Path:
    """Find the folder of cached results: $SANLIB_CACHE, or else one in the user's cache."""
    folder = os.environ.get("SANLIB_CACHE") or user_cache_path("sanlib") / "results"
    return Path(folder).expanduser().resolve()


def results_folder() -> Path:
    """Find the checkout's figures folder from anywhere inside it, and otherwise one in the working folder."""
    if CHECKOUT and Path.cwd().is_relative_to(CHECKOUT):
        return CHECKOUT / "figures"
    return Path.cwd() / "figures"


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` once the block has written all of it.

    A file that is replaced keeps its permissions and its group, and its scratch file is private meanwhile.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}.{path.name}")
    replaced = path.stat() if path.exists() else None

    try:
        scratch.touch(PRIVATE_MODE if replaced else USUAL_MODE, exist_ok=False)
        yield scratch

        if replaced:
            _copy_permissions(replaced, scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a file whole or not at all, in UTF-8 and with the same line ends on every system."""
    with atomically(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def finished_files(folder: Path, suffix: str) -> list[Path]:
    """List the files of a kind, without the scratch files that a killed run leaves, whose names begin with a dot."""
    return sorted(folder.glob(f"[!.]*{suffix}"))


def _copy_permissions(source: os.stat_result, path: Path) -> None:
    mode = stat.S_IMODE(source.st_mode)
    if path.stat().st_gid != source.st_gid:
        try:
            os.chown(path, -1, source.st_gid)  # -1 leaves the owner as it is
        except OSError:
            mode &= ~stat.S_IRWXG  # those rights were another group's

    with suppress(OSError):  # some file systems have no permissions
        path.chmod(mode)
