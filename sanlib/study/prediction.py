"""Predictions for a data set's latest snapshot, by the name of a method."""

import uuid
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sanlib.core import labels
from sanlib.core.errors import check_choice
from sanlib.core.network import SAN
from sanlib.core.paths import check_writable, real_path, write_text
from sanlib.core.snapshots import Snapshots
from sanlib.core.tables import to_csv, unquote_formula
from sanlib.evaluation.backtest import ready_to_suggest
from sanlib.models.base import Model
from sanlib.models.scoring import find_ordered_pairs
from sanlib.readers.formats import SUFFIXES
from sanlib.readers.reading import new_record
from sanlib.readers.tables.headers import read_table
from sanlib.study.methods import METHODS, new_model
from sanlib.study.outputs import check_not_input, is_among

CSV_SUFFIXES = (".csv", ".txt", ".dat")
# A name that ends in one of these promises something else than CSV. Those that sanlib reads are in `SUFFIXES`.
OTHER_SUFFIXES = (
    *(".gz", ".bz2", ".xz", ".zst", ".lz4", ".zip", ".7z", ".rar", ".tar", ".tgz"),
    *(".xls", ".xlsb", ".ods", ".numbers", ".psv"),
    *(".jsonl", ".ndjson", ".xml", ".yaml", ".yml", ".toml"),
    *(".pkl", ".pickle", ".joblib", ".h5", ".hdf", ".hdf5", ".orc", ".avro", ".ipc"),
    *(".rds", ".rda", ".rdata", ".dta", ".sav", ".sas7bdat", ".db", ".sqlite", ".sqlite3", ".duckdb", ".sql"),
    *(".html", ".htm", ".md", ".tex", ".pdf", ".doc", ".docx", ".png", ".svg", ".jpg", ".ipynb", ".py"),
)


def ready_model(method: str, data: Sequence[SAN], tune: bool = True, k: int = 10) -> Model:
    """Make the model that `sanlib predict` uses: tuned on the past, and fitted on the latest snapshot.

    Parameters
    ----------
    method : {"ensemble", "rwwr", "aa", "cn", "lra", "cn+lra", "aa+lra", "slp", "srw"}
        The name of the method, as on the command line.
    data : Snapshots
        From `sanlib.load` or `sanlib.read`.
    tune : bool
        Whether to tune the model for link prediction first. Inferring attributes does not need that.
    k : int
        The length of the lists, by whose recall a rank or a restart probability is chosen.

    Returns
    -------
    Model
        A fitted model, on which `recommend` and `infer` can be called.

    Examples
    --------
    >>> import sanlib
    >>> model = ready_model("cn", sanlib.synthesize(100))
    >>> model.recommend(["u1"], k=1)
      user candidate  score  rank
    0   u1       u66    3.0     1
    """
    check_choice("method", method, tuple(METHODS))
    model = new_model(method)
    if tune:
        return ready_to_suggest(model, data, k)
    return model.fit(data[-1])


def read_pairs(path: Path, san: SAN) -> list[tuple[str, str]]:
    """Read pairs of users from a text table, as `sanlib predict` writes one.

    A first row without any user is a header. Without the names user and candidate, the first two columns are read.
    """
    record = new_record({"header": False, "comment": ""})
    with record.refusals(path):
        table = read_table(path, "links", record)
        if len(table.columns) < 2:
            raise ValueError("each row needs a user and a candidate.")
        users = set(labels.texts(san.users))
        cells = table.cells.map(lambda cell: _user_in(cell, users))
        has_header = not set(cells.iloc[0, :2]) & users
        columns = labels.pair_columns(cells.iloc[0]) if has_header else [0, 1]
        pairs = list(cells.iloc[int(has_header) :, columns].itertuples(index=False, name=None))
        find_ordered_pairs(san, pairs)  # which refuses an unknown user
    record.warn()
    return pairs


def _user_in(cell: str, users: set[str]) -> str:
    """Our own files have an apostrophe before what looks like a formula. In anyone else's, it is part of the name."""
    unquoted = unquote_formula(cell)
    return cell if cell in users and unquoted not in users else unquoted


def check_destination(path: Path) -> None:
    """Refuse a path that cannot take a CSV file. This needs no data, and so comes before any is read."""
    if real_path(path).is_dir():
        raise ValueError(f"{path} is a folder. Give a file, such as {path / 'predictions.csv'}.")
    check_writable(path)
    if not real_path(path).exists():  # a file that exists may be an input, which is the more important thing to say
        _check_suffix(path)


def check_output(path: Path, data: Snapshots, force: bool, exclude: Path | None = None) -> None:
    """Refuse to write over one of the input files, and over any other file unless `force` is set."""
    check_not_input(path, data.files)
    if exclude and is_among(path, [exclude]):
        raise ValueError(f"{path} is the file of --exclude. Choose another --out.")
    _check_suffix(path)
    if real_path(path).exists() and not force:
        raise FileExistsError(f"{path} exists. Choose another --out, or replace it with --force.")


def _check_suffix(path: Path) -> None:
    for named in path, real_path(path):
        suffix = named.suffix.lower()
        if suffix in (*SUFFIXES, *OTHER_SUFFIXES) and suffix not in CSV_SUFFIXES:
            raise ValueError(
                f"sanlib writes CSV, and the name {named.name} promises another format. Give a name that ends in .csv."
            )


def write_predictions(frame: pd.DataFrame, path: Path, force: bool = True) -> None:
    """Write the frame of `recommend` or `infer` as CSV. If the scores are approximate, a further column says so.

    Without `force`, a file that is at the path by now stays. The predictions go beside it, and an error says where.
    """
    _check_suffix(path)
    if frame.attrs.get("approximate"):
        frame = frame.assign(approximate=True)
    text = to_csv(frame)

    try:
        write_text(path, text, replace=force)
    except FileExistsError:
        target = real_path(path)
        beside = target.with_stem(f"{target.stem}-{uuid.uuid4().hex[:8]}")
        write_text(beside, text, replace=False)
        raise FileExistsError(
            f"{path} was written by another run or program meanwhile, and is kept. These predictions are in {beside}."
        ) from None
