"""The paper's Google+ snapshots: where they are kept, and how they are fetched."""

from pathlib import Path
from urllib.parse import quote

from sanlib.readers.text import checksum

NAME = "Google+"
CHECKSUMS = {
    "JUL4.txt": "11d762d17e50a64abbdbcfe6ef3151dc2738675b7f0e47aef1b8638afe60d7af",
    "AUG4.txt": "9efe3c6a049d5f13f043ba4b9a3731ef3f6de5b6645b9bc66fb77acf571563df",
    "SEP4.txt": "e12880803c13561cfd855230c64ecd1f07df5cff141772c394e0ba1e986accf1",
}

# A third party's copy of the files, at a pinned commit. The checksums tell whether they are the paper's.
REPOSITORY = "https://raw.githubusercontent.com/sofiathefirst/pythonsrc/9f035ecf15ead7220bb6f859e1de624abe064e7d/"
URL = REPOSITORY + quote("研究生毕设python/src/src_server_0107/data/")
AUTHORS_PAGE = "https://gonglab.pratt.duke.edu/google-dataset"
TIMEOUT_SECONDS = 20


def is_present(folder: Path) -> bool:
    """Tell whether the folder has all three files, without checking their contents."""
    return all((folder / name).is_file() for name in CHECKSUMS)


def fetch(folder: Path) -> None:
    """Download the files that the folder lacks, and check them all. A file that is there is never replaced."""
    for name, expected in CHECKSUMS.items():
        path = folder / name
        if not path.exists():
            _download(name, expected, folder)
        elif checksum(path) != expected:
            raise ValueError(
                f"{path} is not the paper's file: its SHA-256 should be {expected}. Move it away to have "
                "it downloaded again, or load its folder by path to use it as it is."
            )


def _download(name: str, sha256: str, folder: Path) -> None:
    """Pooch keeps the file only if it has this checksum."""
    import pooch  # slow to load, and seldom needed

    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
    try:
        pooch.retrieve(URL + name, f"sha256:{sha256}", name, folder, downloader=downloader)
    except (OSError, ValueError) as error:
        cause = "its SHA-256 is wrong" if "SHA256" in str(error) else type(error).__name__
        raise OSError(
            f"Could not download {name} ({cause}). Put {', '.join(CHECKSUMS)} in {folder} by hand, or point "
            f"SANLIB_DATA at a folder with a gplus folder that has them. They are at {URL} and in the "
            f"predict-new-links folder of the authors' archive at {AUTHORS_PAGE}."
        ) from error
