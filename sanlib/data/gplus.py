"""The paper's Google+ snapshots: where they are kept, and how they are fetched."""

from urllib.parse import quote

from sanlib.data.downloads import Download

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


def files() -> Download:
    """The three snapshots."""
    elsewhere = f" and in the predict-new-links folder of the authors' archive at {AUTHORS_PAGE}"
    return Download(URL, CHECKSUMS, "the paper's", elsewhere)
