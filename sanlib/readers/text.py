"""The one place where files become bytes and text: unpacking, and the limits on size."""

import bz2
import gzip
import hashlib
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sanlib.core.errors import require_memory
from sanlib.readers.encodings import decoded

MAX_LINE = 2**24  # bytes; a user with a million friends takes half of that in the paper's format
MAX_EXPANSION = 250  # real tables shrink 3 to 30 times; more than this is refused, once past 64 MiB
PACKERS: dict[str, tuple[bytes, Callable]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
    "zip": (rb"PK\x03\x04", zipfile.ZipFile),
}
DAMAGE = (EOFError, OSError, RuntimeError, UnicodeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def size_limit() -> int:
    """The most bytes that a file may hold, unpacked: 2 GiB, or $SANLIB_MAX_FILE_GIB."""
    return int(float(os.environ.get("SANLIB_MAX_FILE_GIB", 2)) * 2**30)


def check_size(path: Path, unpacked: int) -> None:
    if unpacked > size_limit():
        limit = f"{size_limit() / 2**30:g} GiB"
        raise ValueError(f"{path.name} holds more than the limit of {limit}. SANLIB_MAX_FILE_GIB raises it.")
    if unpacked > max(2**26, MAX_EXPANSION * path.stat().st_size):
        raise ValueError(
            f"{path.name} unpacks to over {MAX_EXPANSION} times its size. If that is right, unpack it first."
        )
    require_memory(3 * unpacked, f"Reading {path.name}", "Give a part of it.")


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, str]]:
    """The unpacked stream, and the name of what it holds. A zip of several files, such as a workbook, stays whole."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    with path.open("rb") as raw:
        start = raw.read(10)
        raw.seek(0)
        packer = next((name for name, (mark, _) in PACKERS.items() if re.match(mark, start)), None)
        if packer is None:
            yield raw, path.name
            return
        try:
            with PACKERS[packer][1](raw) as stream:
                if packer != "zip":
                    yield stream, path.name
                elif len(names := [n for n in stream.namelist() if not re.search(r"(^|/)(\.|__MACOSX)|/$", n)]) == 1:
                    with stream.open(names[0]) as member:
                        yield member, Path(names[0]).name
                else:
                    raw.seek(0)
                    yield raw, path.name
        except DAMAGE:
            locked = ", or one with a password" * (packer == "zip")
            raise ValueError(f"{path.name} is a damaged or truncated {packer} file{locked}.") from None


def unpacked_name(name: str) -> Path:
    return Path(re.sub(r"(?i)(?<=.)\.(gz|bz2|xz|zip)$", "", name))


def read_bytes(path: Path, lines: bool = True) -> bytes:
    """The file's unpacked content. With `lines`, the length of a line is limited too."""
    chunks, size, open_line = [], 0, 0
    with _opened(path) as (stream, _):
        check_size(path, path.stat().st_size)
        while chunk := stream.read(2**20):
            chunks.append(chunk)
            size += len(chunk)
            check_size(path, size)
            end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            open_line = open_line + len(chunk) if end < 0 else len(chunk) - end
            if lines and open_line > MAX_LINE:
                number = sum(part.count(b"\n") for part in chunks) + 1
                raise ValueError(f"{path.name}, line {number}: longer than the limit of {MAX_LINE >> 20} MiB.")
    return b"".join(chunks)


def read_head(path: Path) -> tuple[str, str]:
    """Enough to recognise a format: the first bytes as characters, without zeros and marks, and the content's name."""
    with _opened(path) as (stream, name):
        head = stream.read(2**17).replace(b"\0", b"").decode("latin-1")
    return re.sub("^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)+", "", re.sub("\r\n?", "\n", head)), unpacked_name(name).name


def read_text(path: Path, notes: list[str], encoding: str | None = None, lines: bool = True) -> str:
    """The file as text, with every line ending in a line feed."""
    text = decoded(read_bytes(path, lines), path.name, encoding, notes)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def read_lines(path: Path, notes: list[str], encoding: str | None = None) -> list[str]:
    return read_text(path, notes, encoding).split("\n")


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
