"""Checks of the files that a command is about to write, so that it fails before its work and loses nothing."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from sanlib.core.paths import check_writable, real_path

# What a study writes. Most names come up only as a notebook runs.
FIXED_RESULTS = ("report.html", "index.md", "records/any.json", "notebooks/any.ipynb")  # "any" tries its folder
RESULT_PATTERNS = ("*.csv", "*.tex", "*.pdf", "*.png", "records/*.json", "notebooks/*.ipynb")


def is_among(path: Path, files: Iterable[str | Path]) -> bool:
    """Tell whether a path leads to one of these files, however it is spelled or linked."""
    target = real_path(path)
    for file in files:
        with suppress(OSError):  # one of the two does not exist
            if target.samefile(file):
                return True
    return False


def check_not_input(path: Path, inputs: Iterable[str | Path]) -> None:
    """Refuse to write to a file that was read."""
    if is_among(path, inputs):
        raise ValueError(f"{path} is one of the input files. Choose another --out.")


def check_files(paths: Iterable[Path], inputs: Collection[str | Path]) -> None:
    """Refuse files that are inputs, or that could not be written."""
    for path in paths:
        check_not_input(path, inputs)
        check_writable(path)


def check_results_folder(folder: Path, inputs: Collection[str | Path]) -> None:
    """Refuse a folder that a study could not write to, or in which it might replace one of its inputs."""
    check_files([folder / name for name in FIXED_RESULTS], inputs)

    for path in (path for pattern in RESULT_PATTERNS for path in folder.glob(pattern)):
        # The data may lie beside the tables. `Study.table` refuses the name of an input, if it ever comes up.
        may_be_data = path.suffix == ".csv" and not path.name.endswith(".numbers.csv")
        if not may_be_data:
            check_not_input(path, inputs)
        if not path.is_file() and not path.is_dir():  # a pipe, say, or a link that leads nowhere
            check_writable(path)
