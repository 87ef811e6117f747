"""`load`: data sets by name, and users' folders and files by path."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from sanlib.core.paths import data_folder
from sanlib.core.snapshots import Snapshots
from sanlib.data import gplus
from sanlib.data.preprocessing import fill_vanished
from sanlib.data.synthetic import synthesize
from sanlib.readers.folders import read_folder
from sanlib.readers.reading import read


def load(source: str | os.PathLike, **options: Any) -> Snapshots:
    """Load "gplus", "synthetic", "synthetic:USERS", a folder or a file, by path or by name under $SANLIB_DATA.

    The options are those of `read`, and `links` and `attributes` name files of the folder. A file sanlib.toml in the
    folder can hold them.
    """
    if isinstance(source, str) and (size := re.fullmatch(r"synthetic(?::(\d+))?", source)):
        if options:
            raise ValueError(f"Synthetic data takes no reading options, such as {min(options)}.")
        return synthesize(int(size[1])) if size[1] else synthesize()
    if source == "gplus":
        gplus.fetch(data_folder() / "gplus")
    path = data_folder() / "gplus" if source == "gplus" else locate(source)
    if path.is_file():
        return read(path, **options)
    if not path.is_dir():  # one of several benchmarks in a folder
        return read(path.with_name(f"{path.name}.edge"), path.with_name(f"{path.name}.node"), **options)
    data = read_folder(path, options)
    if data.crawled and not data.networks:
        data = replace(data, networks=fill_vanished(data.crawled))
    own = {name: digest for name, digest in data.checksums.items() if "missing-links" not in name}
    return replace(data, name=gplus.NAME if list(own.values()) == list(gplus.CHECKSUMS.values()) else path.name)


def locate(source: str | os.PathLike) -> Path:
    for folder in Path(), data_folder(), data_folder() / "benchmarks":
        path = (folder / Path(source).expanduser()).resolve()
        if path.exists() or path.with_name(f"{path.name}.edge").is_file():
            return path
    raise FileNotFoundError(f"There is no folder or file {str(source)!r}, here or under {data_folder()}.")
