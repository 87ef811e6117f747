"""Data sets by name or by folder."""

import os
from pathlib import Path

from sanlib.core.snapshots import Snapshots
from sanlib.data import gplus
from sanlib.data.paper_format import read_snapshot
from sanlib.data.synthetic import synthesize
from sanlib.data.text import checksum
from sanlib.places import data_folder


def load(source: str | os.PathLike) -> Snapshots:
    """Load "gplus", "synthetic", "synthetic:USERS", or a folder of the paper's files."""
    if isinstance(source, str) and source.partition(":")[0] == "synthetic":
        size = source.partition(":")[2]
        return synthesize(int(size)) if size else synthesize()
    folder = data_folder() / "gplus" if source == "gplus" else Path(source)
    if source == "gplus":
        gplus.fetch(folder)
    paths = [folder / name for name in gplus.CHECKSUMS]
    notes: list[str] = []
    networks = tuple(read_snapshot(path, notes) for path in paths)
    checksums = {path.name: checksum(path) for path in paths}
    name = "Google+" if checksums == gplus.CHECKSUMS else folder.name
    return Snapshots(networks, name, report="\n".join(notes), checksums=checksums)
