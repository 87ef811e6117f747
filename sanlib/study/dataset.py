"""Which data a study runs on, and where its results go."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sanlib.core.edits import without_types
from sanlib.core.network import SAN
from sanlib.core.paths import CHECKOUT, data_folder, results_folder
from sanlib.core.snapshots import Snapshots
from sanlib.data import gplus
from sanlib.data.loading import load
from sanlib.data.preprocessing import fill_vanished
from sanlib.models import holdout
from sanlib.models.holdout import Split
from sanlib.study.arguments import parsed
from sanlib.study.catalog import Entry


def choose(data: Any) -> str:
    """Without a choice: Google+ if its files are already there, and synthetic data otherwise."""
    if data in (None, ""):
        return "gplus" if gplus.is_present(data_folder() / "gplus") else "synthetic"
    return str(data)


def is_named(data: Any) -> bool:
    """Whether this is the default, the paper's data or the generator's, and not a user's files."""
    return bool(re.fullmatch(r"gplus|synthetic(:\d+)?", choose(data)))


def if_present(name: str, **options: Any) -> Snapshots | None:
    """A real data set, if its files are under $SANLIB_DATA. Nothing is downloaded."""
    paths = data_folder() / name, data_folder() / "benchmarks" / f"{name}.edge"
    if not any(path.exists() for path in paths) or (name == "gplus" and choose(None) != name):
        return None
    with warnings.catch_warnings(action="ignore"):  # they are in its report
        return load(paths[0] if paths[0].exists() else paths[1].with_suffix(""), **options)


def gathered(entries: Mapping[str, Entry]) -> tuple[dict[str, Snapshots], list[str]]:
    """Those of these data sets that are present, and a sentence on where to get each of the others."""
    found = {name: if_present(entry.path, **entry.options) for name, entry in entries.items()}
    missing = [
        f"{name} is missing. It belongs in $SANLIB_DATA/{entry.path}, and comes from {entry.source}."
        for name, entry in entries.items()
        if found[name] is None
    ]
    return {name: data for name, data in found.items() if data is not None}, missing


def as_options(options: Any) -> dict:
    options = parsed(options) or {}
    if not isinstance(options, dict):
        raise ValueError(f'options must be a mapping, such as {{"mutex": ["gender"]}}, not {options!r}.')
    return options


def prepare(data: Any, options: Any, seed: int) -> Snapshots:
    """The three growing snapshots that the experiments need. Those that the data lacks come from a random split.

    The first two lack whatever would give away the links of the next: see `sanlib.models.holdout`.
    """
    with warnings.catch_warnings(action="ignore"):  # they are in the report, which a study shows
        loaded = load(choose(data), **as_options(options))
    given, notes, caveats = loaded[-3:], [loaded.report], loaded.caveats
    networks, crawled = fill_vanished(given), loaded.crawled and loaded.crawled[-3:]
    if len(loaded) > 3:
        notes.append(f"The study uses the last three of {len(loaded)} snapshots.")
    if any(filled.social.nnz > san.social.nnz for filled, san in zip(networks, given)):
        notes.append("Links that vanish are filled back in to predict new links, and serve as real missing links.")
        crawled = crawled or given
    if departed := networks[-1].n_users - given[-1].n_users:
        notes.append(f"{departed:,} users are gone by the last snapshot. They are kept, so their pairs are negatives.")
    if len(networks) < 3:
        caveats += ("random split" if len(networks) == 1 else "validation by random split",)
        notes.append(f"The data has {len(networks)} of 3 snapshots. Each earlier one is a sample of the next.")
        crawled = None

    splits = _guarded_splits(networks, seed)
    for split in splits:
        if split.simulated:
            notes.append(f"{split.train.name} is {split.how}.")
        if split.unlinked:
            notes.append(f"{split.train.name} leaves out {split.unlinked:,} users who have no link in it.")
    if found := next((split for split in splits if split.hindsight.leaking), None):
        caveats += ("undated profiles left out of link prediction",)
        crawled = crawled and tuple(without_types(san, found.hindsight.leaking) for san in crawled)
    elif found := next((split for split in splits if split.hindsight.doubtful), None):
        caveats += ("profiles may know the future",)
    if found:
        notes.append(f"Warning: {found.hindsight.warning}")
        found.warn()

    test, validation = splits
    networks = validation.train, test.train, test.later
    return replace(loaded, networks=networks, crawled=crawled, caveats=caveats, report="\n".join(notes).strip())


def _guarded_splits(networks: tuple[SAN, ...], seed: int) -> tuple[Split, Split]:
    """The test pair and the validation pair. The last snapshot stays whole, for inferring attributes."""
    if len(networks) == 1:
        test = _sampled(networks[0].replace(name="all links"), 1, 2 * seed + 1)
        return test, _sampled(test.train, 2, 2 * seed + 2)
    test = holdout.between(networks[-2], networks[-1])
    if len(networks) == 2:
        return test, _sampled(test.train, 1, 2 * seed + 2)
    return test, holdout.between(without_types(networks[0], test.hindsight.leaking), networks[1])


def _sampled(san: SAN, depth: int, seed: int) -> Split:
    """`depth` is 1 for a sample of the data, and 2 for a sample of that."""
    split = holdout.by_chance(san, seed)
    name = f"group sample {depth}" if split.of_groups else f"{(1 - holdout.HIDDEN_LINKS) ** depth:.0%} sample"
    return split._replace(train=split.train.replace(name=name))


def output_folder(out: Any, data: Snapshots, profile: str, custom: bool) -> Path:
    """figures/gplus is for the full profile with default settings on the paper's data. Other runs go beside it."""
    reference = data.name == gplus.NAME and profile == "full" and not custom and not data.crawled
    if out not in (None, ""):
        folder = Path(str(out)).expanduser().resolve()
        if CHECKOUT and folder == CHECKOUT / "figures" / "gplus" and not reference:
            raise ValueError("figures/gplus holds the full study on Google+. Choose another folder for this run.")
        return folder
    name = "gplus" if data.name == gplus.NAME else re.sub(r"\W+", "-", data.name.lower()).strip("-") or "network"
    if name == "gplus" and not reference:
        name += "-quick" if profile == "quick" and data.name == gplus.NAME and not custom else "-custom"
    return results_folder() / name
