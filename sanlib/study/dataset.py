"""Which data a study runs on, and where its results go."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from sanlib.core.snapshots import Snapshots
from sanlib.data import gplus
from sanlib.data.loading import load
from sanlib.places import CHECKOUT, data_folder, results_folder

PAPER_DATA = "Google+"


def choose(data: Any) -> str:
    """Without a choice: Google+ if its files are already there, and synthetic data otherwise."""
    if data in (None, ""):
        return "gplus" if gplus.is_present(data_folder() / "gplus") else "synthetic"
    return str(data)


def prepare(data: Any, options: dict | None, seed: int) -> Snapshots:
    """The three growing snapshots that the experiments need."""
    return replace(load(choose(data)))


def output_folder(out: Any, data: Snapshots, profile: str, custom: bool) -> Path:
    """figures/gplus is for the full profile with default settings on the paper's data. Other runs go beside it."""
    reference = data.name == PAPER_DATA and profile == "full" and not custom
    if out not in (None, ""):
        folder = Path(str(out)).expanduser().resolve()
        if CHECKOUT and folder == CHECKOUT / "figures" / "gplus" and not reference:
            raise ValueError("figures/gplus holds the full study on Google+. Choose another folder for this run.")
        return folder
    name = "gplus" if data.name == PAPER_DATA else re.sub(r"\W+", "-", data.name.lower()).strip("-") or "network"
    if name == "gplus" and not reference:
        name += "-quick" if profile == "quick" and data.name == PAPER_DATA and not custom else "-custom"
    return results_folder() / name
