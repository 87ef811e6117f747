"""The one place where bytes become text: compression, encodings and the limits on size."""

import codecs
import gzip
import hashlib
import os
import re
import zlib
from pathlib import Path
from typing import BinaryIO

MAX_LINE = 2**24  # bytes; a user with a million friends takes half of that in the paper's format
MAX_EXPANSION = 250  # real tables shrink 3 to 30 times; more than this is refused, once past 64 MiB
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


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


def read_bytes(path: Path, lines: bool = True) -> bytes:
    """The file's content, unpacked if it is gzip. With `lines`, the length of a line is limited too."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    check_size(path, path.stat().st_size)
    chunks, size, open_line = [], 0, 0
    try:
        with _opened(path) as stream:
            while chunk := stream.read(2**20):
                chunks.append(chunk)
                size += len(chunk)
                check_size(path, size)
                end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
                open_line = open_line + len(chunk) if end < 0 else len(chunk) - end
                if lines and open_line > MAX_LINE:
                    number = sum(part.count(b"\n") for part in chunks) + 1
                    raise ValueError(f"{path.name}, line {number}: longer than the limit of {MAX_LINE >> 20} MiB.")
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"{path.name} is a damaged or truncated gzip file: {error}.") from None
    return b"".join(chunks)


def read_head(path: Path) -> str:
    """The ASCII characters among the file's first bytes: enough to recognise a format."""
    try:
        with _opened(path) as stream:
            return stream.read(2**17).replace(b"\0", b"").decode("ascii", "ignore")
    except (EOFError, gzip.BadGzipFile, zlib.error):  # reading it in full will say what is wrong
        return ""


def _opened(path: Path) -> BinaryIO | gzip.GzipFile:
    with path.open("rb") as raw:
        packed = raw.read(2) == b"\x1f\x8b"
    return gzip.open(path) if packed else path.open("rb")


def read_text(path: Path, notes: list[str], encoding: str | None = None, lines: bool = True) -> str:
    """The file as text, with every line ending in a line feed."""
    content = read_bytes(path, lines)
    marked = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
    head = content[:4096]
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    chosen = marked or encoding
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not a known encoding.") from None
    except UnicodeDecodeError as error:
        text = _legacy(path, content, error, chosen, notes)
    if "\0" in text:
        raise ValueError(f"{path.name} is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def _legacy(path: Path, content: bytes, error: UnicodeDecodeError, chosen: str | None, notes: list[str]) -> str:
    """Read as Windows-1252 what looks like it: no UTF-8 anywhere, and few accented letters in a row."""
    text = content.decode("cp1252", "replace")
    has_utf8 = re.search(rb"[\xc2-\xc5][\x80-\xbf]|[\xe1-\xef][\x80-\xbf]{2}", content)
    if chosen or has_utf8 or "\ufffd" in text or re.search(rb"[\x80-\xff]{4}", content):
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{path.name}, line {line}: this is not {chosen or 'UTF-8'} text. Name its encoding with the option "
            "encoding, such as encoding='cp1251', or save it as UTF-8."
        )
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    notes.append(
        f"{path.name}: guessed Windows-1252, as in {example and example[0]!r}; if that is garbled, set encoding."
    )
    return text


def read_lines(path: Path, notes: list[str], encoding: str | None = None) -> list[str]:
    return read_text(path, notes, encoding).split("\n")


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
