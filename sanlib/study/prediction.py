"""Predictions for a data set's latest snapshot, by the name of a method."""

from pathlib import Path

import pandas as pd

from sanlib.core import labels
from sanlib.core.errors import check_choice
from sanlib.core.network import SAN
from sanlib.core.paths import write_text
from sanlib.core.snapshots import Snapshots, observed
from sanlib.models.base import Model
from sanlib.models.learner import tune_and_fit
from sanlib.models.scoring import find_ordered_pairs
from sanlib.readers.headers import read_table
from sanlib.readers.options import Options
from sanlib.readers.reading import naming_files
from sanlib.readers.text import checksum
from sanlib.study.methods import METHODS, new_model
from sanlib.study.tables import to_csv, unquote_formula


def ready_model(method: str, data: Snapshots, tune: bool = True) -> Model:
    """Make the model that `sanlib predict` uses: tuned on the past, and fitted on the latest snapshot.

    Parameters
    ----------
    method : {"ensemble", "rwwr", "aa", "cn", "lra", "cn+lra", "aa+lra", "slp", "srw"}
        The name of the method, as on the command line.
    data : Snapshots
        From `sanlib.load` or `sanlib.read`.
    tune : bool
        Whether to tune the model for link prediction first. Inferring attributes does not need that.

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
        return tune_and_fit(model, observed(data))
    return model.fit(data[-1])


def read_pairs(path: Path, san: SAN) -> list[tuple[str, str]]:
    """Read pairs of users from a text table, as `sanlib predict` writes one.

    A first row without any user is a header. Without the names user and candidate, the first two columns are read.
    """
    with naming_files(path):
        table = read_table(path, "links", Options.of({"header": False, "comment": ""}), notes=[])
        if len(table.columns) < 2:
            raise ValueError("each row needs a user and a candidate.")
        cells = table.cells.map(unquote_formula)
        has_header = not set(cells.iloc[0, :2]) & set(labels.texts(san.users))
        columns = labels.pair_columns(cells.iloc[0]) if has_header else [0, 1]
        pairs = list(cells.iloc[int(has_header) :, columns].itertuples(index=False, name=None))
        find_ordered_pairs(san, pairs)  # which refuses an unknown user
    return pairs


def check_output(path: Path, data: Snapshots, force: bool) -> None:
    """Refuse to write over a folder or one of the input files, and over any other file unless `force` is set."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Give a file, such as {path / 'predictions.csv'}.")
    if path.exists() and checksum(path) in data.checksums.values():
        raise ValueError(f"{path} is one of the input files. Choose another --out.")
    if path.exists() and not force:
        raise FileExistsError(f"{path} exists. Choose another --out, or replace it with --force.")


def write_predictions(frame: pd.DataFrame, path: Path) -> None:
    """Write the frame of `recommend` or `infer` as CSV. If the scores are approximate, a further column says so."""
    if frame.attrs.get("approximate"):
        frame = frame.assign(approximate=True)
    write_text(path, to_csv(frame))
