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
from typing import IO, NamedTuple

from sanlib.core.errors import did_you_mean, require_memory
from sanlib.readers.files.encodings import decode
from sanlib.readers.record import Record

MAX_LINE = 2**24  # bytes; a user with a million friends takes half of that in the paper's format
MAX_EXPANSION = 250  # real tables shrink 3 to 30 times when they are packed
SMALL_CONTENT = 2**26  # bytes; up to here any expansion is allowed
COPIES_IN_MEMORY = 3  # of a file's content: its chunks, their concatenation, and the text
CHUNK_SIZE = 2**20
HEAD_SIZE = 2**17  # bytes from which a format is recognised

BYTE_ORDER_MARKS = "^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)+"  # as they read in Latin-1
END_OF_FILE = "\x1a"  # DOS programs append it
NO_DATA_IN_ZIP = r"(^|/)(\.|__MACOSX)|/$"  # hidden files, what macOS adds, and folders
DAMAGE = (EOFError, OSError, RuntimeError, UnicodeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class TooMuchContent(ValueError):
    """A file is over a limit on its unpacked size."""


class Packer(NamedTuple):
    """A way to compress a file: the pattern of its first bytes, and the function that opens it."""

    name: str
    start: bytes
    open: Callable


PACKERS = (
    Packer("gzip", rb"\x1f\x8b", gzip.open),
    Packer("bzip2", rb"BZh\d1AY&SY", bz2.open),
    Packer("xz", rb"\xfd7zXZ", lzma.open),
    Packer("zip", rb"PK\x03\x04", zipfile.ZipFile),
)


class Content(NamedTuple):
    """An open file after unpacking, and its name. In a zip, that is the name of the member."""

    stream: IO[bytes]
    name: str


class Head(NamedTuple):
    """Enough of a file to recognise its format: its first bytes as characters, and the name of its content."""

    text: str
    name: str


def read_head(path: Path) -> Head:
    """Read the beginning of a file. Without zeros and byte-order marks, ASCII looks alike in UTF-8, -16 and -32."""
    with _unpacked(path) as content:
        text = content.stream.read(HEAD_SIZE).replace(b"\0", b"").decode("latin-1")

    text = re.sub("\r\n?", "\n", text)
    text = re.sub(BYTE_ORDER_MARKS, "", text)
    return Head(text, unpacked_name(content.name).name)


def read_bytes(path: Path, limit_lines: bool = True) -> bytes:
    """Read the unpacked content of a file. Formats that need no line breaks turn off the limit on a line's length."""
    chunks = []
    size = 0
    last_line_size = 0

    with _unpacked(path) as content:
        check_size(path, path.stat().st_size)

        # A packed file does not tell its true size, so the limits are checked as it unfolds.
        while chunk := content.stream.read(CHUNK_SIZE):
            chunks.append(chunk)
            size += len(chunk)
            check_size(path, size)

            last_break = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            if last_break < 0:
                last_line_size += len(chunk)
            else:
                last_line_size = len(chunk) - last_break
            if limit_lines and last_line_size > MAX_LINE:
                number = sum(part.count(b"\n") for part in chunks) + 1
                raise ValueError(f"{path.name}, line {number}: longer than the limit of {MAX_LINE // 2**20} MiB.")

    return b"".join(chunks)


def read_text(path: Path, record: Record, encoding: str | None = None, limit_lines: bool = True) -> str:
    """Read a file as text, in which every line ends in a line feed."""
    text = decode(read_bytes(path, limit_lines), path.name, encoding, record)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip(END_OF_FILE)


def read_lines(path: Path, record: Record, encoding: str | None = None) -> list[str]:
    """Read the lines of a file, without their line breaks."""
    return read_text(path, record, encoding).split("\n")


def checksum(path: Path) -> str:
    """Compute the SHA-256 of a file as it lies on the disk, in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def nearest_file(path: Path) -> str:
    """Offer the name that is nearest to the first part of a path that does not exist."""
    missing = next((part for part in [*reversed(path.parents), path] if not part.exists()), path)
    return did_you_mean(missing.name, (other.name for other in missing.parent.glob("[!.]*")))


def unpacked_name(name: str) -> Path:
    """Strip the suffix of a packer, so that links.csv.gz becomes links.csv."""
    return Path(re.sub(r"(?i)(?<=.)\.(gz|bz2|xz|zip)$", "", name))


def check_size(path: Path, unpacked_size: int, advice: str = "unpack it first") -> None:
    """Refuse a file that holds more bytes than the limit, than its packed size makes likely, or than fit in memory."""
    limit = int(float(os.environ.get("SANLIB_MAX_FILE_GIB", 2)) * 2**30)
    if unpacked_size > limit:
        raise TooMuchContent(
            f"{path.name} holds more than the limit of {limit / 2**30:g} GiB. SANLIB_MAX_FILE_GIB raises it."
        )
    if unpacked_size > max(SMALL_CONTENT, MAX_EXPANSION * path.stat().st_size):
        raise TooMuchContent(f"{path.name} unpacks to over {MAX_EXPANSION} times its size. If that is right, {advice}.")
    require_memory(COPIES_IN_MEMORY * unpacked_size, f"Reading {path.name}", "Give a part of it.")


@contextmanager
def _unpacked(path: Path) -> Iterator[Content]:
    """Open a file, packed or not. Damage that shows while the caller reads comes out as a ValueError."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.{nearest_file(path)}")

    with path.open("rb") as raw:
        packer = _packer_of(raw)
        if packer is None:
            yield Content(raw, path.name)
            return

        try:
            with packer.open(raw) as opened:
                if packer.name == "zip":
                    with _only_member(opened, Content(raw, path.name)) as content:
                        yield content
                else:
                    yield Content(opened, path.name)
        except DAMAGE:
            locked = ", or one with a password" if packer.name == "zip" else ""
            raise ValueError(f"{path.name} is a damaged or truncated {packer.name} file{locked}.") from None


def _packer_of(raw: IO[bytes]) -> Packer | None:
    start = raw.read(10)
    raw.seek(0)
    return next((packer for packer in PACKERS if re.match(packer.start, start)), None)


@contextmanager
def _only_member(archive: zipfile.ZipFile, whole: Content) -> Iterator[Content]:
    """Open the one file in a zip. A zip of several files, such as a workbook, stays whole."""
    names = [name for name in archive.namelist() if not re.search(NO_DATA_IN_ZIP, name)]
    if len(names) == 1:
        with archive.open(names[0]) as member:
            yield Content(member, Path(names[0]).name)
    else:
        whole.stream.seek(0)
        yield whole
