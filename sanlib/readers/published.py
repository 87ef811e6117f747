"""Folders in a published layout: SNAP's ego networks, the authors' full Google+ crawl, and their archive."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.snapshots import Snapshots
from sanlib.readers import paper_format
from sanlib.readers.cleaning import cleaned
from sanlib.readers.columns.links import read_links
from sanlib.readers.columns.profiles import read_profiles
from sanlib.readers.files.file_names import order_key
from sanlib.readers.files.text import read_lines
from sanlib.readers.formats import stem
from sanlib.readers.reading import as_snapshots
from sanlib.readers.record import Record
from sanlib.readers.rows import RawNetwork, profile_rows
from sanlib.readers.snapshots.assembly import assemble

EGO_SUFFIXES = (".edges", ".feat", ".egofeat", ".featnames")
CRAWL_FILES = ("direct_social_structure.txt", "node_attri.txt", "attri_type.txt")
USUAL_K = 4  # the network of the paper's tables
ARCHIVE_FILE = r"(jul|aug|sep)\d"  # the month, and the k of the network


class Feature(NamedTuple):
    """One column of an ego network's table of 0 and 1."""

    kind: str
    name: str


def read_published(folder: Path, record: Record) -> Snapshots | None:
    """Read a folder, if it has one of the published layouts."""
    if any(folder.glob("[!.]*.featnames")):
        paths = sorted(path for path in folder.glob("[!.]*") if path.suffix in EGO_SUFFIXES)
        rows = _read_egos(folder, sorted({path.stem for path in paths}), record)
    elif any(folder.glob(f"{CRAWL_FILES[0]}*")):
        paths = [next(folder.glob(f"{name}*"), folder / name) for name in CRAWL_FILES]  # they may be packed
        record = record.with_options(directed=record.options.directed or "mutual")  # the paper's rule
        rows = _read_crawl(paths, record)
        record = record.with_options(cuts=record.options.cuts or sorted(rows.links["time"].unique()))
    else:
        return _read_archive(folder, record)

    record.check_all_found()
    if record.options.names:
        raise ValueError("These files have no names for their users.")
    record.add_files(paths, "links")
    return as_snapshots(assemble(rows, record, folder.name), folder.name, record)


def _words_of_lines(path: Path, width: int, record: Record, last_has_spaces: bool = False) -> Iterator[list[str]]:
    """The words of each line, of which there must be `width`."""
    most_splits = width - 1 if last_has_spaces else -1
    for number, line in enumerate(read_lines(path, record), 1):
        words = line.strip().split(maxsplit=most_splits)
        if not words or words[0].startswith("#"):
            continue
        if len(words) != width:
            raise ValueError(f"{path.name}, line {number}: {len(words)} items where {width} are expected.")
        yield words


# SNAP's ego networks.


def _read_egos(folder: Path, egos: list[str], record: Record) -> RawNetwork:
    """Merge the networks of these egos. An ego is linked to every user in its .feat file."""
    links = []
    held = []
    for ego in egos:
        features = _read_features(folder / f"{ego}.featnames", record)
        friends = list(_words_of_lines(folder / f"{ego}.feat", 1 + len(features), record))
        links += list(_words_of_lines(folder / f"{ego}.edges", 2, record))
        links += [[ego, words[0]] for words in friends]

        own = [[ego, *flags] for flags in _words_of_lines(folder / f"{ego}.egofeat", len(features), record)]
        for user, *flags in friends + own:
            strange = set(flags) - {"0", "1"}
            if strange:
                raise ValueError(f"{ego}.feat: user {user} has the value {min(strange)!r}, where 0 or 1 is expected.")
            held += [(user, feature.name, feature.kind) for feature, flag in zip(features, flags) if flag == "1"]

    record.note(f"{folder.name}: merged {len(egos)} SNAP ego networks.")
    profiles = cleaned(profile_rows(*zip(*held)), folder.name, record, wide=False)
    return RawNetwork(pd.DataFrame(links, columns=["source", "target"], dtype=object).assign(weight=1.0), profiles)


def _read_features(path: Path, record: Record) -> list[Feature]:
    """In "7 education;school;id;anonymized feature 50", the type is all between the number and the last semicolon."""
    features = []
    for _, text in _words_of_lines(path, 2, record, last_has_spaces=True):
        kind, _, name = text.rpartition(";")
        features.append(Feature(kind, name))
    return features


# The authors' full crawl.


def _read_crawl(paths: list[Path], record: Record) -> RawNetwork:
    """Three files without headers: the follows, the attribute links, and the type of each attribute."""
    follows_path, profiles_path, types_path = paths
    layout = record.with_options(
        header=False,
        link_columns={"source": 1, "target": 2, "time": 3},
        attribute_columns={"user": 1, "attribute": 2, "time": 3},
    )
    links = read_links(follows_path, layout, ids_are_exact=True).links
    profiles = read_profiles(profiles_path, "", layout, users=(), links_have_times=True)

    type_of = {words[0]: words[1] for words in _words_of_lines(types_path, 2, record, last_has_spaces=True)}
    types = profiles["attribute"].map(type_of)
    untyped = profiles["attribute"][types.isna() & (profiles["attribute"] != "")]
    if len(untyped):
        raise ValueError(f"{types_path.name} gives no type for the attribute {untyped.iloc[0]!r}.")

    # Only now can the options that name a type be applied.
    profiles = profiles.assign(type=np.asarray(types.fillna(""), object))
    return RawNetwork(links, cleaned(profiles, profiles_path.name, record, wide=False))


# The authors' archive.


def _read_archive(folder: Path, record: Record) -> Snapshots | None:
    """The files for new links are the snapshots, and those for missing links the same snapshots as crawled."""
    root = folder / "snakdd12" if (folder / "snakdd12").is_dir() else folder
    k = record.use("k") or USUAL_K
    filled_paths = _monthly_files(root, k) or _monthly_files(root / "predict-new-links", k)
    crawled_paths = _monthly_files(root / "predict-missing-links", k)
    if not filled_paths and not crawled_paths:
        return None
    paper_format.check_options(record)

    filled = [paper_format.read_snapshot(path, record) for path in filled_paths]
    crawled = [paper_format.read_snapshot(path, record) for path in crawled_paths]
    if filled and crawled and [san.name.upper() for san in filled] != [san.name.upper() for san in crawled]:
        raise ValueError("predict-missing-links must have the same snapshots as the new-links files beside it.")

    record.add_files(filled_paths + crawled_paths, "links")
    data = as_snapshots(filled, folder.name, record)
    crawled = [san.replace(fixed_profiles=record.options.fixed_profiles) for san in crawled]
    return replace(data, crawled=tuple(crawled) or None)


def _monthly_files(folder: Path, k: int) -> list[Path]:
    """Files such as JUL4, AUG4 and SEP4 in the paper's format, oldest first. `k` chooses among several networks."""
    paths = sorted(path for path in folder.glob("*") if re.fullmatch(ARCHIVE_FILE, stem(path), re.I))
    if len({stem(path)[-1] for path in paths}) > 1:
        paths = [path for path in paths if stem(path)[-1] == str(k)]

    if not paths or not paper_format.looks_like(paths[0]):
        return []
    return sorted(paths, key=order_key)
