"""Which data a study runs on, and where its results go."""

import hashlib
import itertools
import json
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sanlib.core.edits import without_types
from sanlib.core.network import SAN
from sanlib.core.paths import CHECKOUT, data_folder, results_folder
from sanlib.core.snapshots import Snapshots, warn_if_unrelated
from sanlib.data import gplus, math_sx
from sanlib.data.loading import DOWNLOADS, load
from sanlib.data.preprocessing import fill_vanished
from sanlib.evaluation.splitting import random_splits, sampled
from sanlib.models import caution, holdout
from sanlib.models.holdout import Split
from sanlib.study.arguments import parsed
from sanlib.study.catalog import Entry
from sanlib.study.records import read_records

DIGITS_IN_NAME = 6  # of a hash, which tell apart the folders of data with one name
N_SNAPSHOTS = 3  # tuning goes from the first to the second, and testing from the second to the third
BUILT_IN_NAME = re.compile(r"gplus|synthetic(:\d+)?")  # as in "synthetic:400", for 400 users


def choose(data: Any) -> str:
    """The name or path of the data. Without a choice, it is Google+ if its files are there, and else synthetic."""
    if data not in (None, ""):
        return str(data)
    return "gplus" if gplus.files().is_in(data_folder() / "gplus") else "synthetic"


def is_named(data: Any) -> bool:
    """Tell the data sets that sanlib knows by name from a user's own files.

    Parameters
    ----------
    data : str, pathlib.Path or None
        The parameter `data` of a notebook.

    Returns
    -------
    bool
        True for the default, for the paper's data and for the generator's.

    Examples
    --------
    >>> is_named("gplus"), is_named("synthetic:400"), is_named("my-folder")
    (True, True, False)
    """
    return BUILT_IN_NAME.fullmatch(choose(data)) is not None


def if_present(name: str, **options: Any) -> Snapshots | None:
    """Load a real data set if its files are under $SANLIB_DATA. Nothing is downloaded.

    Parameters
    ----------
    name : str
        Its file or folder under $SANLIB_DATA, or the name of an `.edge` file in the folder `benchmarks` there.
    **options : dict
        The keywords with which `sanlib.load` reads it.

    Returns
    -------
    Snapshots or None
        None if the files are not there.

    Examples
    --------
    >>> print(if_present("a-network-that-nobody-has"))
    None
    """
    path = data_folder() / name
    if name in ("gplus", math_sx.NAME) and not DOWNLOADS[name]().is_in(path):
        return None
    if not path.exists():
        benchmark = data_folder() / "benchmarks" / f"{name}.edge"
        if not benchmark.exists():
            return None
        path = benchmark.with_suffix("")
    return _load_quietly(path, options)


def _load_quietly(source: str | Path, options: Mapping[str, Any]) -> Snapshots:
    with warnings.catch_warnings(action="ignore"):  # they are in the data's report too
        return load(source, **options)


def gathered(entries: Mapping[str, Entry]) -> tuple[dict[str, Snapshots], list[str]]:
    """Load those of several real data sets that are present, and say where to get the others.

    Parameters
    ----------
    entries : mapping
        From names to entries, such as `sanlib.study.catalog.NETWORKS`.

    Returns
    -------
    present : dict
        The snapshots of each data set that is there, by name.
    missing : list of str
        A sentence for each of the others.

    Examples
    --------
    >>> gathered({"Club": Entry("our-club", "its secretary")})
    ({}, ['Club is missing. It belongs in $SANLIB_DATA/our-club, and comes from its secretary.'])
    """
    present = {}
    missing = []
    for name, entry in entries.items():
        data = if_present(entry.path, **entry.options)
        if data is None:
            missing.append(
                f"{name} is missing. It belongs in $SANLIB_DATA/{entry.path}, and comes from {entry.source}."
            )
        else:
            present[name] = data
    return present, missing


def as_options(options: Any) -> dict:
    """Turn a notebook's parameter `options` into keywords for `sanlib.load`.

    Parameters
    ----------
    options : dict, str or None
        A mapping, or one in JSON, which is how it comes from a command line.

    Returns
    -------
    dict
        It is empty for None.

    Examples
    --------
    >>> as_options('{"mutex": ["gender"]}')
    {'mutex': ['gender']}
    """
    options = parsed(options) or {}
    if not isinstance(options, dict):
        raise ValueError(f'options must be a mapping, such as {{"mutex": ["gender"]}}, not {options!r}.')
    return options


def prepare(data: Any, options: Any, seed: int) -> Snapshots:
    """Load data as the three growing snapshots that the experiments need.

    Of more than three, the last three are used. If there are fewer, each missing one is a random sample of the next.
    Links that vanish are filled back in, as in the paper. The first two snapshots lack whatever would give away the
    links of the next, which `sanlib.models.holdout` decides.

    Parameters
    ----------
    data : str, pathlib.Path or None
        What `sanlib.load` takes. None means Google+ if its files are there, and synthetic data otherwise.
    options : dict, str or None
        The keywords for `sanlib.load`, as a mapping or in JSON.
    seed : int
        Chooses the random samples, if any are needed.

    Returns
    -------
    Snapshots
        Three of them. Their `report` and `caveats` say what was done to the data.

    Examples
    --------
    >>> data = prepare("synthetic:100", options=None, seed=0)
    >>> data.summary()[["users", "social_links"]]
        users  social_links
    T1    100           136
    T2    100           150
    T3    100           156
    """
    loaded = _load_quietly(choose(data), as_options(options))
    return _without_hindsight(_growing(loaded), seed)


def _growing(loaded: Snapshots) -> Snapshots:
    """Up to three of the last snapshots, each of which has all users and links of those before it."""
    given = loaded[-N_SNAPSHOTS:]
    for earlier, later in itertools.pairwise(given):
        warn_if_unrelated(earlier, later)
    networks = fill_vanished(given)
    crawled = loaded.crawled[-N_SNAPSHOTS:] if loaded.crawled else None
    caveats = loaded.caveats
    notes = [loaded.report]

    if len(loaded) > N_SNAPSHOTS:
        notes.append(f"The study uses the last three of {len(loaded)} snapshots.")

    if any(filled.social.nnz > san.social.nnz for filled, san in zip(networks, given)):
        notes.append("Links that vanish are filled back in to predict new links, and serve as real missing links.")
        crawled = crawled or given

    departed = networks[-1].n_users - given[-1].n_users
    if departed:
        notes.append(f"{departed:,} users are gone by the last snapshot. They are kept, so their pairs are negatives.")

    if len(networks) < N_SNAPSHOTS:
        caveats += ("random split" if len(networks) == 1 else "validation by random split",)
        notes.append(f"The data has {len(networks)} of 3 snapshots. Each earlier one is a sample of the next.")
        crawled = None

    return replace(loaded, networks=networks, crawled=crawled, caveats=caveats, report="\n".join(notes))


def _without_hindsight(data: Snapshots, seed: int) -> Snapshots:
    """Exactly three snapshots, of which the first two know nothing of later links."""
    test, validation = _test_and_validation(data.networks, seed)
    crawled = data.crawled
    caveats = data.caveats
    notes = [data.report, *_notes_on(test), *_notes_on(validation)]

    leaking = [split for split in (test, validation) if split.hindsight.leaking]
    doubtful = [split for split in map(caution.with_doubts_noted, (test, validation)) if split.hindsight.has_weak_sign]
    if leaking:
        caveats += ("undated profiles left out of link prediction",)
        if crawled:
            crawled = tuple(without_types(san, leaking[0].hindsight.leaking) for san in crawled)
    elif doubtful:
        caveats += ("profiles may know the future",)

    suspect = leaking or doubtful
    if suspect:
        notes.append(f"Warning: {suspect[0].hindsight.warning}")
        suspect[0].warn()

    networks = (validation.train, test.train, test.later)
    return replace(data, networks=networks, crawled=crawled, caveats=caveats, report="\n".join(notes).strip())


def _notes_on(split: Split) -> list[str]:
    notes = []
    if split.simulated:
        notes.append(f"{split.train.name} is {split.how}.")
    if split.unlinked:
        notes.append(f"{split.train.name} leaves out {split.unlinked:,} users who have no link in it.")
    return notes


def _test_and_validation(networks: tuple[SAN, ...], seed: int) -> tuple[Split, Split]:
    """The split to test on, and the earlier one to tune on. The last snapshot stays whole, for inferring attributes."""
    if len(networks) == 1:
        return random_splits(networks[0], holdout.HIDDEN_LINKS, seed)

    test = holdout.between(networks[-2], networks[-1])
    if len(networks) == 2:
        return test, sampled(test.train, holdout.HIDDEN_LINKS, seed, depth=1)

    first = without_types(networks[0], test.hindsight.leaking)
    return test, holdout.between(first, networks[1])


def output_folder(out: Any, data: Snapshots, profile: str, custom: bool, seed: int = 0) -> Path:
    """The folder for a run's results: `out`, or else one under figures/ that is named after the data.

    figures/gplus is kept for the reference run, which is the full profile on the paper's data with no `custom` setting.
    Each seed has a folder of its own, and so has data whose name other data has taken.
    """
    is_standard_gplus = data.name == gplus.NAME and not custom
    is_reference = is_standard_gplus and profile == "full" and not data.crawled

    if out not in (None, ""):
        folder = Path(str(out)).expanduser().resolve()
        if CHECKOUT and folder == CHECKOUT / "figures" / "gplus" and not is_reference:
            raise ValueError("figures/gplus holds the full study on Google+. Choose another folder for this run.")
        return folder

    name = _folder_name(data)
    if name == "gplus" and not is_reference:
        name = "gplus-quick" if is_standard_gplus and profile == "quick" else "gplus-custom"
    if seed:
        name += f"-seed{seed}"

    checksums = checksums_of(data)
    digest = hashlib.sha256(json.dumps(checksums, sort_keys=True).encode()).hexdigest()
    own_folder = results_folder() / f"{name}-{digest[:DIGITS_IN_NAME]}"
    with warnings.catch_warnings(action="ignore"):  # the report tells of a damaged record
        held = [record["checksums"] for record in read_records(results_folder() / name)]
    is_taken = bool(held) and checksums not in held and not is_reference
    return own_folder if is_taken or own_folder.exists() else results_folder() / name


def checksums_of(data: Snapshots) -> dict[str, str]:
    """What tells one data set from another. Generated data has no files, so its networks are hashed instead."""
    return dict(data.checksums) or {san.name: san.fingerprint for san in data}


def _folder_name(data: Snapshots) -> str:
    if data.name == gplus.NAME:
        return "gplus"
    return re.sub(r"\W+", "-", data.name.lower()).strip("-") or "network"
