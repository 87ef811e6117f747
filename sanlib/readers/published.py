"""Two published layouts of several files: SNAP's ego networks, and the authors' full Google+ crawl."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from sanlib.readers.cleaning import cleaned
from sanlib.readers.links import read_links
from sanlib.readers.options import Options
from sanlib.readers.profiles import read_profiles
from sanlib.readers.rows import Rows, profile_rows
from sanlib.readers.text import read_lines

EGO_SUFFIXES = (".edges", ".feat", ".egofeat", ".featnames")
CRAWL_FILES = ("direct_social_structure.txt", "node_attri.txt", "attri_type.txt")


def read_egos(folder: Path, options: Options, notes: list[str]) -> Rows:
    """Merge the ego networks of a folder. An ego is linked to every user in its .feat file."""
    links, held = [], []
    egos = sorted({path.stem for path in folder.glob("[!.]*") if path.suffix in EGO_SUFFIXES})
    for ego in egos:
        names = [words[1].rpartition(";") for words in _lines(folder / f"{ego}.featnames", 2, notes, split=1)]
        rows = list(_lines(folder / f"{ego}.feat", len(names) + 1, notes))
        links += [*_lines(folder / f"{ego}.edges", 2, notes), *([ego, row[0]] for row in rows)]
        for user, *flags in [*rows, *([ego, *row] for row in _lines(folder / f"{ego}.egofeat", len(names), notes))]:
            if strange := set(flags) - {"0", "1"}:
                raise ValueError(f"{ego}.feat: user {user} has the value {min(strange)!r}, where 0 or 1 is expected.")
            held += [(user, name, kind) for (kind, _, name), flag in zip(names, flags) if flag == "1"]
    notes.append(f"{folder.name}: merged {len(egos)} SNAP ego networks.")
    profiles = cleaned(profile_rows(*zip(*held)), folder.name, options, notes, wide=False)
    return Rows(pd.DataFrame(links, columns=["source", "target"], dtype=object).assign(weight=1.0), profiles)


def read_crawl(paths: list[Path], options: Options, notes: list[str]) -> Rows:
    """Follows (from, to, time), attribute links (user, attribute, time), and each attribute's type."""
    columns = {
        "link_columns": {"source": 1, "target": 2, "time": 3},
        "attribute_columns": {"user": 1, "attribute": 2, "time": 3},
    }
    fixed = replace(options, header=False, **columns)  # type: ignore[arg-type]
    links, profiles = read_links(paths[0], fixed, notes).links, read_profiles(paths[1], "", fixed, notes, (), True)
    types = profiles["attribute"].map({words[0]: words[1] for words in _lines(paths[2], 2, notes, split=1)})
    for attribute in profiles["attribute"][types.isna() & (profiles["attribute"] != "")]:
        raise ValueError(f"{paths[2].name} gives no type for the attribute {attribute!r}.")
    profiles = profiles.assign(type=np.asarray(types.fillna(""), object))
    return Rows(links, cleaned(profiles, paths[1].name, options, notes, wide=False))


def _lines(path: Path, width: int, notes: list[str], split: int = -1) -> Iterator[list[str]]:
    for number, line in enumerate(read_lines(path, notes), 1):
        if (words := line.strip().split(None, split)) and not words[0].startswith("#"):
            if len(words) != width:
                raise ValueError(f"{path.name}, line {number}: {len(words)} items where {width} are expected.")
            yield words
