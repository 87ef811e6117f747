"""`load`: data sets by name, and folders whose layout is worked out from their files."""

import os
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from sanlib.core.snapshots import Snapshots
from sanlib.data import gplus, paper_format, published
from sanlib.data.assembly import assemble
from sanlib.data.graphs import GRAPH_SUFFIXES
from sanlib.data.options import Options
from sanlib.data.preprocessing import fill_vanished
from sanlib.data.reading import finished, read, stem, suffix
from sanlib.data.synthetic import synthesize
from sanlib.data.text import read_text
from sanlib.places import data_folder

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".json", ".edge", ".edges", ".edgelist", ".node", *GRAPH_SUFFIXES)
LINK_WORDS = r"link|edge|friend|follow|network|graph|relation|connection|snapshot"
ATTRIBUTE_WORDS = r"attr|profile|feature|node|user|people|member|\.json"
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH = rf"(?<![a-z])({'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?(?![a-z])"


def load(source: str | os.PathLike, **options: Any) -> Snapshots:
    """Load "gplus", "synthetic", "synthetic:USERS", a folder or a file, by path or by name under $SANLIB_DATA.

    The options are those of `read`, and `links` and `attributes` name files of the folder. A file sanlib.toml in the
    folder can hold them.
    """
    if isinstance(source, str) and (size := re.fullmatch(r"synthetic(?::(\d+))?", source)):
        if options:
            raise ValueError(f"Synthetic data takes no reading options, such as {min(options)}.")
        return synthesize(int(size[1])) if size[1] else synthesize()
    if source == "gplus":
        gplus.fetch(data_folder() / "gplus")
    path = data_folder() / "gplus" if source == "gplus" else locate(source)
    if path.is_file():
        return read(path, **options)
    if not path.is_dir():  # one of several benchmarks in a folder
        return read(path.with_name(f"{path.name}.edge"), path.with_name(f"{path.name}.node"), **options)
    options = _saved_options(path) | options
    files = options.pop("links", None), options.pop("attributes", None)
    data = (None if files[0] else _published(path, Options.of(options))) or _tables(path, *files, options)
    own = {name: digest for name, digest in data.checksums.items() if "missing-links" not in name}
    return replace(data, name=gplus.NAME if list(own.values()) == list(gplus.CHECKSUMS.values()) else path.name)


def locate(source: str | os.PathLike) -> Path:
    for folder in Path(), data_folder(), data_folder() / "benchmarks":
        path = (folder / Path(source).expanduser()).resolve()
        if path.exists() or path.with_name(f"{path.name}.edge").is_file():
            return path
    raise FileNotFoundError(f"There is no folder or file {str(source)!r}, here or under {data_folder()}.")


def _saved_options(folder: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(folder / "sanlib.toml", [])) if (folder / "sanlib.toml").exists() else {}
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"sanlib.toml: {error}.") from None


def _published(folder: Path, options: Options) -> Snapshots | None:
    notes: list[str] = []
    if any(folder.glob("*.featnames")):
        paths = sorted(path for path in folder.iterdir() if path.suffix in published.EGO_SUFFIXES)
        rows = published.read_egos(folder, notes)
    elif any(folder.glob(f"{published.CRAWL_FILES[0]}*")):
        paths = [next(folder.glob(f"{name}*"), folder / name) for name in published.CRAWL_FILES]
        options = replace(options, directed=options.directed or "mutual")
        rows = published.read_crawl(paths, options, notes)
        options = replace(options, cuts=options.cuts or sorted(rows[0]["time"].unique()))
    else:
        return _authors_archive(folder, options)
    return finished(assemble(*rows, options, notes, folder.name), folder.name, notes, paths)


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
    if options.cuts or options.mutex or options.bins:
        raise ValueError("The paper's files have no times or types, so cuts, mutex and bins do not apply.")
    notes: list[str] = []
    filled, crawled = (tuple(paper_format.read_snapshot(path, notes) for path in paths) for paths in (new, missing))
    if filled and crawled and [san.name.upper() for san in filled] != [san.name.upper() for san in crawled]:
        raise ValueError("predict-missing-links must have the same snapshots as the new-links files beside it.")
    data = finished(filled or fill_vanished(crawled), folder.name, notes, new + missing)
    return replace(data, crawled=crawled or None)


def _tables(folder: Path, links: Any, attributes: Any, options: dict[str, Any]) -> Snapshots:
    files = [path for path in folder.iterdir() if path.is_file() and suffix(path) in SUFFIXES]
    files = sorted((path for path in files if not re.match(r"(?i)[.~]|readme|licen[cs]e", path.name)), key=_in_order)

    def named(given: Any) -> list[Path]:
        return [folder / str(name) for name in (given if isinstance(given, list | tuple) else [given]) if name]

    def matching(words: str, paths: list[Path]) -> list[Path]:
        return [path for path in paths if re.search(words, path.name, re.I)]

    sure = matching(r"attr|profile|node", files)
    rest = [path for path in files if path not in (*sure, *named(attributes))]
    found = named(links) or matching(LINK_WORDS, rest) or [p for p in rest if p not in matching(ATTRIBUTE_WORDS, rest)]
    others = [path for path in files if path not in found]
    profiles = named(attributes) if attributes is not None else sure or matching(ATTRIBUTE_WORDS, others)
    if not found:
        raise ValueError(f"{folder} has no file of links. Call it links.csv, or name it with the option links.")
    for option, paths, given in ("links", found, links), ("attributes", profiles, attributes):
        if (
            not given
            and len(paths) > 1
            and not (_is_series(paths) and [_in_order(p)[:3] for p in paths] == [_in_order(p)[:3] for p in found])
        ):
            raise ValueError(
                f"{folder.name}: any of {', '.join(path.name for path in paths)} could hold the {option}. Set "
                f"the option {option} to one file, or to a list with one for each snapshot, oldest first."
            )
    data = read(
        found if len(found) > 1 else found[0], profiles if len(profiles) > 1 else next(iter(profiles), None), **options
    )
    notes = [f"Snapshots, oldest first: {', '.join(path.name for path in found)}."] * (len(found) > 1)
    if unused := [path.name for path in others if path not in profiles]:
        notes.append(f"Not read: {', '.join(unused)}. The options links and attributes name the files to read.")
    return replace(data, report="\n".join([data.report, *notes]))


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
