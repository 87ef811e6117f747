"""Numba's cache of compiled kernels, with a checksum on each of its files.

By itself Numba runs damaged machine code, and fails on a truncated file until someone deletes it. It has no public way
to change that, so these classes override its private methods. Its pickles still open, as the checksum follows them.
"""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from sanlib.core.checksums import checksum_for, read_checked
from sanlib.core.paths import atomically


class CheckedCache(FunctionCache):
    """The cache of one kernel. What is damaged in it counts as absent, and so is compiled and written again."""

    def __init__(self, function: Callable) -> None:
        super().__init__(function)
        source_stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, source_stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        """Keep compiled code, if there is room. A full disk only costs the next run time."""
        with suppress(OSError):
            super().save_overload(sig, data)


class _CheckedFiles(IndexDataCacheFile):
    """A kernel's index, and the file of code for each set of types that it was called with."""

    def _load_index(self) -> dict:
        if read_checked(Path(self._index_path)) is None:
            return {}
        return super()._load_index()

    def _load_data(self, name: str) -> Any:
        if read_checked(Path(self._data_path(name))) is None:
            return None
        return super()._load_data(name)

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[IO[bytes]]:
        stream = io.BytesIO()
        yield stream

        path = Path(filepath)
        content = stream.getvalue()
        with atomically(path) as scratch:
            scratch.write_bytes(content + checksum_for(path, content))
