"""Fetching a data set's files from a pinned address. A file is kept only if it has the expected checksum."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sanlib.core.paths import atomically
from sanlib.readers.files.text import checksum

TIMEOUT_SECONDS = 20


class Download(NamedTuple):
    """The files of a data set, which all go into one folder."""

    url: str
    checksums: Mapping[str, str]  # the SHA-256 of each file, by its path below the address
    whose: str  # as in "this is not the paper's file"
    elsewhere: str = ""  # where else they can be had, to end a sentence

    @property
    def names(self) -> list[str]:
        """The names of the files."""
        return [Path(address).name for address in self.checksums]

    def is_in(self, folder: Path) -> bool:
        """Tell whether the folder has all the files, without checking their contents."""
        return all((folder / name).is_file() for name in self.names)

    def fetch(self, folder: Path) -> None:
        """Download the files that the folder lacks, and check them all. A file that is there is never replaced."""
        for name, (address, expected) in zip(self.names, self.checksums.items()):
            path = folder / name
            if not path.exists():
                self._download(address, path)
            elif checksum(path) != expected:
                raise ValueError(
                    f"{path} is not {self.whose} file: its SHA-256 should be {expected}. Move it away to have "
                    "it downloaded again, or load its folder by path to use it as it is."
                )

    def _download(self, address: str, path: Path) -> None:
        import pooch  # slow to load, and seldom needed

        folder = path.parent
        downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
        try:
            # What pooch saves, only its owner can read. The copy gets the usual permissions.
            with tempfile.TemporaryDirectory() as private, atomically(path) as scratch:
                expected = f"sha256:{self.checksums[address]}"
                fetched = pooch.retrieve(self.url + address, expected, path.name, private, None, downloader)
                shutil.copyfile(fetched, scratch)
        except (OSError, ValueError) as error:
            cause = "its SHA-256 is wrong" if "SHA256" in str(error) else type(error).__name__
            raise OSError(
                f"Could not download {path.name} ({cause}). Put {', '.join(self.names)} in {folder} by hand, or point "
                f"SANLIB_DATA at a folder with a {folder.name} folder that has them. They are under {self.url}"
                f"{self.elsewhere}."
            ) from error
