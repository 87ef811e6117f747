"""Predictions for a data set's latest snapshot, by the name of a method."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from sanlib.core.edits import hold_out_links
from sanlib.core.errors import Unsupported, check_choice
from sanlib.core.snapshots import Snapshots
from sanlib.methods import METHODS, new_model
from sanlib.models.base import Model
from sanlib.models.learner import HELD_OUT, Learner, is_instructive
from sanlib.places import write_text
from sanlib.readers.text import checksum
from sanlib.tables import to_csv


def ready_model(method: str, data: Snapshots, tune: bool = True) -> Model:
    """Fitted on the last snapshot. Tuned on the last two if they are instructive, or else on a held-out part."""
    check_choice("method", method, tuple(METHODS))
    model, latest = new_model(method), data[-1]
    if tune and latest.social.nnz:
        sources = [earlier for earlier in data[-2:-1] if is_instructive(earlier, latest)]
        if not isinstance(model, Learner):  # a learner holds out its own
            sources.append(hold_out_links(latest, HELD_OUT, 0))
        for earlier in sources:
            with suppress(Unsupported):  # without negatives to learn from, the next way is tried
                return model.tune(earlier, latest, "any").fit(latest)
    return model.fit(latest)


def check_output(path: Path, data: Snapshots, force: bool) -> None:
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Give a file, such as {path / 'predictions.csv'}.")
    if path.exists() and checksum(path) in data.checksums.values():
        raise ValueError(f"{path} is one of the input files. Choose another --out.")
    if path.exists() and not force:
        raise FileExistsError(f"{path} exists. Choose another --out, or replace it with --force.")


def write_predictions(frame: pd.DataFrame, path: Path) -> None:
    write_text(path, to_csv(frame.assign(approximate=True) if frame.attrs.get("approximate") else frame))
