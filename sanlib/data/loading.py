"""`load`: data sets by name, and users' folders and files by path."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from sanlib.core.errors import did_you_mean
from sanlib.core.paths import data_folder
from sanlib.core.snapshots import Snapshots
from sanlib.data import gplus, math_sx, workplace
from sanlib.data.preprocessing import fill_vanished
from sanlib.data.synthetic import synthesize
from sanlib.readers.files.text import nearest_file
from sanlib.readers.folders import OPTIONS_FILE, read_folder, saved_options
from sanlib.readers.reading import new_record, read

SYNTHETIC = r"synthetic(?::(?P<users>\d+))?"
DOWNLOADS = {"gplus": gplus.files, math_sx.NAME: math_sx.files, workplace.NAME: workplace.files}


def load(source: str | os.PathLike, **options: Any) -> Snapshots:
    """Load a data set by its name, or a folder or a file by its path.

    In a folder, the names of the files tell which hold the links and which the attributes, as links.csv and
    profiles.csv do. Files of links whose names differ only by numbers or months are snapshots.

    Parameters
    ----------
    source : str or path
        "gplus" is the paper's Google+ data, "math-sx" a network of 176,436 users of Mathematics Stack Exchange, and
        "workplace" one of 217 colleagues. These three are downloaded on first use, to the data folder ($SANLIB_DATA).
        "synthetic" is a generated network, and "synthetic:500" one of 500 users. Anything else is a folder or a file.
        It is looked for in the working folder, then in the data folder, and then in that one's folder "benchmarks".
        NAME also finds the pair of files NAME.edge and NAME.node.
    **options : dict
        The options of `read`, and for a folder the two below. A folder can keep its options in a file sanlib.toml,
        and those given here overrule them. Synthetic data takes none.

    Returns
    -------
    Snapshots
        The networks, oldest first. Their `report` says what was read, guessed, merged and dropped.

    Other Parameters
    ----------------
    links : str or list of str, optional
        The file of the folder that holds the links, such as "friends.csv", or one for each snapshot, oldest first.
    attributes : str or list of str, optional
        The file that holds the attributes, or one for each snapshot. With one file of links, all of a list are read.

    Raises
    ------
    FileNotFoundError
        If there is no such data set, folder or file.
    OSError
        If a download fails. The message says where to put the files by hand.
    ValueError
        If the files cannot be read, or it is unclear which to read.

    See Also
    --------
    read : Reads single files and objects in memory, and describes every option.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "links.csv").write_text("source,target\\nann,bo\\nbo,cy\\n")
    ...     _ = Path(folder, "profiles.csv").write_text("user,school\\nann,Yale\\ncy,Yale\\n")
    ...     data = load(folder)
    >>> list(data[0].users), list(data[0].attribute_labels)
    (['ann', 'bo', 'cy'], ['school: Yale'])
    """
    synthetic = re.fullmatch(SYNTHETIC, source) if isinstance(source, str) else None
    if synthetic:
        if options:
            raise ValueError(f"Synthetic data takes no reading options, such as {min(options)}.")
        return synthesize(int(synthetic["users"])) if synthetic["users"] else synthesize()

    if isinstance(source, str) and source in DOWNLOADS and not _is_users_own(source):
        path = data_folder() / source
        DOWNLOADS[source]().fetch(path)
    else:
        path = locate(source)

    if path.is_file():
        return read(path, **options)
    if path.is_dir():
        return _with_options_file(_load_folder(path, options), path)
    return read(_benchmark_file(path, ".edge"), _benchmark_file(path, ".node"), **options)


def _is_users_own(name: str) -> bool:
    """Whether a name such as "workplace" means the user's own folder or file, and not the published data set."""
    if name == "gplus":
        return False
    try:
        path = locate(name)
    except FileNotFoundError:
        return False
    if path != (data_folder() / name).resolve() or not path.is_dir():
        return True

    present = {file.name for file in path.glob("[!.]*")}
    return bool(present) and present.isdisjoint(DOWNLOADS[name]().names)


def locate(source: str | os.PathLike) -> Path:
    """Find a folder, a file or a benchmark: here, in the data folder, or among the benchmarks in that."""
    for folder in Path(), data_folder(), data_folder() / "benchmarks":
        path = (folder / Path(source).expanduser()).resolve()
        if path.exists() or _benchmark_file(path, ".edge").is_file():
            return path

    nearest = nearest_file(Path(source).expanduser()) or did_you_mean(source, [*DOWNLOADS, "synthetic"])
    raise FileNotFoundError(f"There is no folder or file {str(source)!r}, here or under {data_folder()}.{nearest}")


def _benchmark_file(benchmark: Path, suffix: str) -> Path:
    """Several benchmarks share one folder, each as NAME.edge and NAME.node."""
    return benchmark.with_name(benchmark.name + suffix)


def _with_options_file(data: Snapshots, folder: Path) -> Snapshots:
    """The file that says how to read a folder is an input too, although it has no checksum in the records."""
    path = folder / OPTIONS_FILE
    return replace(data, files=(*data.files, str(path))) if path.exists() else data


def _load_folder(folder: Path, options: dict[str, Any]) -> Snapshots:
    if math_sx.files().is_in(folder) and "links" not in options:
        if "attributes" in options:
            raise ValueError(f"{math_sx.NAME} has its own attributes, and takes no others.")
        record = new_record(saved_options(folder) | options)
        with record.refusals(folder):
            return math_sx.build(folder, record)

    data = read_folder(folder, options)
    if data.crawled and not data.networks:  # the authors' files for missing links, without those for new links
        data = replace(data, networks=fill_vanished(data.crawled))

    # The paper's data is known by its content, whatever the folder is called.
    checksums = [digest for name, digest in data.checksums.items() if "missing-links" not in name]
    is_gplus = checksums == list(gplus.CHECKSUMS.values())
    return replace(data, name=gplus.NAME if is_gplus else folder.name)
