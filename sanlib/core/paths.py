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


def real_path(path: Path) -> Path:
    """Find where a path leads, through any symbolic links. It need not exist."""
    return Path(os.path.realpath(path))  # unlike Path.resolve, this leaves a circle of links to fail as an OSError


@contextmanager
def atomically(path: Path, replace: bool = True) -> Iterator[Path]:
    """Yield a scratch path, which becomes `path` once the block has written all of it.

    A symbolic link stays, and its target is written. A file that is replaced keeps its permissions and its group, and
    its scratch file is private meanwhile. Without `replace`, a file that is there by the end gives a FileExistsError.
    """
    with naming_failures(path):
        target = real_path(path)
        replaced = _status_of_file(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = _scratch_in(target.parent, path.name)
        scratch.touch(PRIVATE_MODE if replaced else USUAL_MODE, exist_ok=False)

    try:
        with naming_failures(path, only_about=scratch):
            yield scratch

        with naming_failures(path):
            if replaced:
                _copy_permissions(replaced, scratch)
            if replace:
                scratch.replace(target)
            else:
                _move_if_absent(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str, replace: bool = True) -> None:
    """Write a file whole or not at all, in UTF-8 and with the same line ends on every system."""
    with atomically(path, replace) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def check_writable(path: Path) -> None:
    """Fail now if `atomically` would fail later. It tries a small file in the nearest folder, and leaves nothing."""
    with naming_failures(path):
        _status_of_file(path)
        scratch = _scratch_in(_nearest_parent(path), path.name)
        scratch.touch(PRIVATE_MODE, exist_ok=False)
        try:
            scratch.write_bytes(b"\n")  # a full disk may still take an empty file
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def naming_failures(path: Path, only_about: Path | None = None) -> Iterator[None]:
    """Let a failure of the system name this path. By itself it names a scratch file or, on a full disk, nothing.

    With `only_about`, a failure that names any other file is left as it is.
    """
    try:
        yield
    except OSError as error:
        is_about_another = only_about and error.filename and str(error.filename) != str(only_about)
        if error.errno is None or is_about_another:
            raise
        raise OSError(error.errno, f"Could not write {path}: {error.strerror}.") from None


def finished_files(folder: Path, suffix: str) -> list[Path]:
    """List the files of a kind, without the scratch files that a killed run leaves, whose names begin with a dot."""
    return sorted(folder.glob(f"[!.]*{suffix}"))


def _status_of_file(path: Path) -> os.stat_result | None:
    """The status of the file that a path leads to, or None if there is none yet. Anything but a file is refused."""
    parent = _nearest_parent(path)
    if not parent.is_dir():
        raise NotADirectoryError(f"Could not write {path}: {parent} is not a folder.")

    # The path as given comes first, since one like /dev/stdout may lead to a pipe that has no name.
    try:
        status = path.stat() if path.exists() else real_path(path).stat()
    except FileNotFoundError:
        return None

    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe, a socket or a device"
        raise ValueError(f"{path} is {kind}, and sanlib writes only ordinary files. Choose another path.")
    return status


def _nearest_parent(path: Path) -> Path:
    """The folder of the file that a path leads to or, if that is yet to be made, the nearest one above it."""
    target = real_path(path)
    return next((parent for parent in target.parents if parent.exists()), target)


def _scratch_in(folder: Path, name: str) -> Path:
    """A hidden name that ends like the file's, since some writers choose their format by the suffix."""
    return folder / f".{uuid.uuid4().hex[:8]}.{name}"


def _move_if_absent(scratch: Path, target: Path) -> None:
    """Take the name in one step of the system, so that only one of two runs at once can succeed."""
    try:
        os.link(scratch, target)
    except FileExistsError:
        raise
    except OSError:  # some file systems have no hard links
        target.touch(exist_ok=False)
        scratch.replace(target)


def _copy_permissions(source: os.stat_result, path: Path) -> None:
    mode = stat.S_IMODE(source.st_mode)
    if path.stat().st_gid != source.st_gid:
        try:
            os.chown(path, -1, source.st_gid)  # -1 leaves the owner as it is
        except OSError:
            mode &= ~stat.S_IRWXG  # those rights were another group's

    with suppress(OSError):  # some file systems have no permissions
        path.chmod(mode)
