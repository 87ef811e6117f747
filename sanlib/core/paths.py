"""Where sanlib keeps things, in a checkout and when installed, and how it writes them."""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from sanlib.core.code_version import PACKAGE

CHECKOUT = None if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent
NOTEBOOKS = (CHECKOUT or PACKAGE) / "notebooks"
SAMPLE = CHECKOUT / "data" / "sample" if CHECKOUT else PACKAGE / "sample"


def data_folder() -> Path:
    """$SANLIB_DATA, or else the checkout's data folder, or else one in the user's cache."""
    default = CHECKOUT / "data" if CHECKOUT else user_cache_path("sanlib") / "data"
    return Path(os.environ.get("SANLIB_DATA") or default).expanduser().resolve()


def cache_folder() -> Path:
    """$SANLIB_CACHE, or else one in the user's cache."""
    return Path(os.environ.get("SANLIB_CACHE") or user_cache_path("sanlib") / "results").expanduser().resolve()


def results_folder() -> Path:
    """The checkout's figures folder from anywhere inside it, and otherwise one in the working folder."""
    return (CHECKOUT if CHECKOUT and Path.cwd().is_relative_to(CHECKOUT) else Path.cwd()) / "figures"


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` once the block has written all of it.

    A file that is replaced keeps its permissions and its group, and its scratch file is private meanwhile.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}.{path.name}")
    before = path.stat() if path.exists() else None
    try:
        scratch.touch(0o600 if before else 0o666, exist_ok=False)
        yield scratch
        if before:
            _inherit(scratch, before)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _inherit(path: Path, before: os.stat_result) -> None:
    mode = stat.S_IMODE(before.st_mode)
    if path.stat().st_gid != before.st_gid:
        try:
            os.chown(path, -1, before.st_gid)
        except OSError:
            mode &= ~stat.S_IRWXG  # those rights were another group's
    with suppress(OSError):  # some file systems have no permissions
        path.chmod(mode)


def finished_files(folder: Path, suffix: str) -> list[Path]:
    """The files of a kind, without the scratch files that a killed run leaves behind."""
    return sorted(folder.glob(f"[!.]*{suffix}"))


def write_text(path: Path, text: str) -> None:
    with atomically(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
