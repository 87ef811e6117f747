"""A folder of files: which of them hold the links and the attributes, and in what order."""

import re
import tomllib
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import pandas as pd

from sanlib.core.edits import links_among, with_users
from sanlib.core.snapshots import Snapshots
from sanlib.readers import formats, paper_format, published
from sanlib.readers.assembly import assemble
from sanlib.readers.options import Options, warn
from sanlib.readers.reading import finished, naming_files, read, stem
from sanlib.readers.text import read_text, unpacked_name

# Files of the other formats count only where these leave something open, so a backup or a model beside them does not.
USUAL = r"\.(csv|tsv|txt|xlsx?|json|edges?|edgelist|node|graphml|gexf|gml|net|paj|pajek)(\.gz)?$"
LINK_WORDS = r"link|edge|friend|follow|network|graph|relation|connection|snapshot"
ATTRIBUTE_WORDS = r"attr|profile|feature|node|user|people|member|\.json"
SPLITS = ("train", "val", "test")
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH = rf"(?<![a-z])({'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?(?![a-z])"


def read_folder(folder: Path, options: dict[str, Any]) -> Snapshots:
    """The authors' files for missing links alone give `crawled` snapshots and no others."""
    options = _saved_options(folder) | options
    files = options.pop("links", None), options.pop("attributes", None)
    with naming_files(folder):
        data = None if files[0] else _published(folder, Options.of(options))
    return _tables(folder, *files, options) if data is None else data


def _saved_options(folder: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(folder / "sanlib.toml", [])) if (folder / "sanlib.toml").exists() else {}
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"sanlib.toml: {error}.") from None


def _published(folder: Path, options: Options) -> Snapshots | None:
    notes: list[str] = []
    if any(folder.glob("[!.]*.featnames")):
        paths = sorted(path for path in folder.glob("[!.]*") if path.suffix in published.EGO_SUFFIXES)
        rows = published.read_egos(folder, options, notes)
    elif any(folder.glob(f"{published.CRAWL_FILES[0]}*")):
        paths = [next(folder.glob(f"{name}*"), folder / name) for name in published.CRAWL_FILES]
        options = replace(options, directed=options.directed or "mutual")
        rows = published.read_crawl(paths, options, notes)
        options = replace(options, cuts=options.cuts or sorted(rows.links["time"].unique()))
    else:
        return _authors_archive(folder, options)
    options.check_all_found()
    if options.names:
        raise ValueError("These files have no names for their users.")
    return finished(assemble(rows, options, notes, folder.name), folder.name, notes, paths, options)


def _authors_archive(folder: Path, options: Options) -> Snapshots | None:
    """The JUL, AUG and SEP files of the folder, of its predict-new-links folder, and of predict-missing-links."""

    def months(place: Path) -> list[Path]:
        files = sorted(path for path in place.glob("*") if re.fullmatch(r"(jul|aug|sep)\d", stem(path), re.I))
        ks = {stem(path)[3] for path in files}
        files = [path for path in files if len(ks) == 1 or stem(path)[3] == str(options.k)]
        return sorted(files, key=_in_order) if files and paper_format.looks_like(files[0]) else []

    root = folder / "snakdd12" if (folder / "snakdd12").is_dir() else folder
    new, missing = months(root) or months(root / "predict-new-links"), months(root / "predict-missing-links")
    if not new and not missing:
        return None
    paper_format.check_options(options)
    notes: list[str] = []
    filled, crawled = (tuple(paper_format.read_snapshot(path, notes) for path in paths) for paths in (new, missing))
    if filled and crawled and [san.name.upper() for san in filled] != [san.name.upper() for san in crawled]:
        raise ValueError("predict-missing-links must have the same snapshots as the new-links files beside it.")
    data = finished(filled, folder.name, notes, new + missing, options)
    crawled = tuple(san.replace(fixed_profiles=options.fixed_profiles) for san in crawled)
    return replace(data, crawled=crawled or None)


def _tables(folder: Path, links: Any, attributes: Any, options: dict[str, Any]) -> Snapshots:
    files = [path for path in folder.iterdir() if path.is_file() and _may_be_data(path.name.lower())]
    files.sort(key=_in_order)
    usual, profiles = _matching(USUAL, files), _named(folder, attributes)
    split = [] if links else _split_files(usual)
    found = _named(folder, links) or split or _link_files(usual, profiles) or _link_files(files, profiles)
    found = found or ([] if profiles or len(files) > 1 else files)
    if not found:
        raise ValueError(f"{folder} has no file of links. Call it links.csv, or name it with the option links.")
    others, doubtful = [path for path in files if path not in found], []
    if attributes is None:
        profiles = _attribute_files([path for path in others if path in usual])
        doubtful = [] if profiles else _attribute_files(others) or _matching("meta", others)
        profiles = profiles or doubtful * (len(doubtful) == 1)
    for option, paths, given in ("links", found, links or split), ("attributes", profiles, attributes):
        in_step = [_in_order(path)[:3] for path in paths] == [_in_order(path)[:3] for path in found]
        if not given and len(paths) > 1 and not (_is_series(paths) and in_step):
            raise ValueError(
                f"{folder.name}: any of {', '.join(path.name for path in paths)} could hold the {option}. Set "
                f"the option {option} to one file, or to a list with one for each snapshot, oldest first."
            )
    notes = [f"Snapshots, oldest first: {', '.join(path.name for path in found)}."] * (len(found) > 1)
    if (
        not (links or split)
        and found != sorted(found, key=lambda path: _in_order(path)[2])
        and not _in_order(found[0])[0]
    ):
        warn(notes, "The snapshots were ordered by month, and then by number. The option links gives another order.")
    try:
        data = read(found, profiles if len(profiles) > 1 else next(iter(profiles), None), **options)
    except ValueError as error:
        if not (doubtful and profiles and profiles[0].name in str(error)) or set(options) - {"cuts", "directed"}:
            raise
        data, profiles = read(found, **options), []
        warn(notes, f"Went on without attributes. {error}")
    if split:
        notes.append("The files are parts of one fixed split, so each snapshot has all users and the earlier links.")
        data = _accumulated(data)
    if unused := [path.name for path in others if path not in profiles]:
        notes.append(f"Not read: {', '.join(unused)}. The options links and attributes name the files to read.")
    return replace(data, report="\n".join([data.report, *notes]))


def _may_be_data(name: str) -> bool:
    known = (
        unpacked_name(name).suffix in (*formats.SUFFIXES, ".xls") or name.startswith("out.") or name.endswith(".zip")
    )
    return known and not re.match(r"[.~]|readme|licen[cs]e", name)


def _named(folder: Path, given: Any) -> list[Path]:
    return [folder / str(name) for name in (given if isinstance(given, list | tuple) else [given]) if name]


def _matching(words: str, paths: list[Path]) -> list[Path]:
    return [path for path in paths if re.search(words, path.name, re.I)]


def _link_files(files: list[Path], taken: list[Path]) -> list[Path]:
    rest = [path for path in files if path not in (*_matching(r"attr|profile|node(?!.?link)", files), *taken)]
    return _matching(LINK_WORDS, rest) or [
        p for p in rest if p not in _matching(f"{ATTRIBUTE_WORDS}|(?<![a-z])meta(data)?(?![a-z])", rest)
    ]


def _attribute_files(files: list[Path]) -> list[Path]:
    return _matching(r"attr|profile|node", files) or _matching(ATTRIBUTE_WORDS, files)


def _split_files(files: list[Path]) -> list[Path]:
    """The links of a benchmark's training, validation and test parts, if those are all the links there are."""
    positive = [path for path in _link_files(files, []) if "neg" not in path.name.lower()]
    parts = [_matching(rf"(?<![a-z]){word}", positive) for word in SPLITS]
    whole = [len(part) for part in parts] in ([1, 1, 1], [1, 0, 1]) and sum(map(len, parts)) == len(positive)
    return [path for part in parts for path in part] if whole else []


def _accumulated(data: Snapshots) -> Snapshots:
    users = pd.Index([user for san in data for user in san.users], dtype=object).unique()
    parts = [with_users(san, users) for san in data]
    socials = accumulate((links_among(san, parts[0]) for san in parts), lambda earlier, new: earlier.maximum(new))
    networks = tuple(parts[0].replace(social=social, history=None, name=san.name) for san, social in zip(data, socials))
    return replace(data, networks=networks, caveats=(*data.caveats, "fixed split"))


def _is_series(paths: list[Path]) -> bool:
    """Whether the names differ only by numbers or months, in a form that has one order."""
    shapes = {re.sub(rf"\d+|{MONTH}", "0", path.name.lower()) for path in paths}
    return len(shapes) == 1 and not re.search(
        r"(?<!\d)\d\d?[-_.]\d\d?[-_.]\d{4}|part|shard|chunk|\d-of-\d", paths[0].name.lower()
    )


def _in_order(path: Path) -> tuple:
    """Years first, then months, then other numbers."""
    name = path.name.lower()
    months = [MONTHS.index(month) for month in re.findall(MONTH, name)]
    return (
        re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name),
        months,
        list(map(int, re.findall(r"\d+", name))),
        name,
    )
