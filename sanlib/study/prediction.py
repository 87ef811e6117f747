"""Predictions for a data set's latest snapshot, by the name of a method."""

from pathlib import Path

import pandas as pd

from sanlib.core.errors import check_choice
from sanlib.core.paths import write_text
from sanlib.core.snapshots import Snapshots, observed
from sanlib.models.base import Model
from sanlib.models.learner import tune_and_fit
from sanlib.readers.text import checksum
from sanlib.study.methods import METHODS, new_model
from sanlib.study.tables import to_csv


def ready_model(method: str, data: Snapshots, tune: bool = True) -> Model:
    check_choice("method", method, tuple(METHODS))
    return tune_and_fit(new_model(method), observed(data)) if tune else new_model(method).fit(data[-1])


def check_output(path: Path, data: Snapshots, force: bool) -> None:
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Give a file, such as {path / 'predictions.csv'}.")
    if path.exists() and checksum(path) in data.checksums.values():
        raise ValueError(f"{path} is one of the input files. Choose another --out.")
    if path.exists() and not force:
        raise FileExistsError(f"{path} exists. Choose another --out, or replace it with --force.")


def write_predictions(frame: pd.DataFrame, path: Path) -> None:
    write_text(path, to_csv(frame.assign(approximate=True) if frame.attrs.get("approximate") else frame))
