"""A checksum at the end of each cached file. A damaged pickle may well open, with a wrong number in it.

The checksum covers the file's name too, since a cache finds its entries by their names.
"""

import hashlib
from pathlib import Path

CHECKSUM_BYTES = hashlib.sha256().digest_size


def checksum_for(path: Path, content: bytes) -> bytes:
    """Compute the bytes to write after this content, in a file of this name."""
    digest = hashlib.sha256(path.name.encode())
    digest.update(content)
    return digest.digest()


def read_checked(path: Path) -> bytes | None:
    """Read a file without its checksum. None means that it is absent, unreadable or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None

    content = stored[:-CHECKSUM_BYTES]
    is_whole = stored[-CHECKSUM_BYTES:] == checksum_for(path, content)
    return content if is_whole else None
