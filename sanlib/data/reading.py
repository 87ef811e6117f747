"""`read`: a network from files or from objects in memory."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd
import scipy.sparse as sp

from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots
from sanlib.data import graphs, paper_format
from sanlib.data.assembly import assemble
from sanlib.data.links import read_links
from sanlib.data.options import Options
from sanlib.data.profiles import profile_rows, read_profiles
from sanlib.data.spelling import remember_labels
from sanlib.data.text import checksum
from sanlib.data.workbooks import sheets_for


def read(links: Any, attributes: Any = None, cuts: Sequence | None = None, **options: Any) -> Snapshots:
    """Read a network. `.report` on the result says what was read, guessed, merged and dropped.

    `links` is a file, a pandas frame, a NetworkX graph or a SciPy matrix, or a list with one for each snapshot.
    `attributes` is a file, a frame, a mapping from user to attributes or a matrix, or a list with one for each
    snapshot. Links with times are cut into snapshots at `cuts`. docs/reading.md lists the options.

    >>> read(pd.DataFrame({"source": ["ann", "bo"], "target": ["bo", "cy"]}), {"ann": ["Yale"]})[0].summary()["users"]
    3
    """
    settings = Options.of({"cuts": cuts, **options})
    notes: list[str] = []
    links, attributes = (
        pd.DataFrame(given, dtype=object) if _is_rows(given) else given for given in (links, attributes)
    )
    sources = list(links) if isinstance(links, list | tuple) else [links]
    profiles = list(attributes) if isinstance(attributes, list | tuple) else [attributes] * len(sources)
    if not sources or len(profiles) != len(sources):
        raise ValueError(f"{len(sources)} snapshots of links need one source of attributes, or one for each.")
    if len(sources) > 1 and settings.cuts:
        raise ValueError("cuts apply to one table with times, not to a file for each snapshot.")
    paths = [Path(source).expanduser() for source in [*sources, *profiles] if is_path(source)]
    names = [stem(Path(source)) if is_path(source) else "" for source in sources]
    if not all(names) or len(set(names)) < len(names):
        names = [f"T{place + 1}" for place in range(len(sources))]
    networks = [
        san for parts in zip(sources, profiles, names) for san in _read_one(*parts, settings, notes, len(sources) > 1)
    ]
    title = names[0] if len(sources) == 1 and is_path(sources[0]) else "Network"
    return replace(finished(networks, title, notes, paths), caveats=("synthetic",) * bool(settings.synthetic))


def finished(networks: Sequence[SAN], name: str, notes: list[str], paths: Sequence[Path]) -> Snapshots:
    unique = len({path.name for path in paths}) == len(set(paths))
    checksums = {
        path.name if unique else f"{path.parent.name}/{path.name}": checksum(path) for path in dict.fromkeys(paths)
    }
    return Snapshots(tuple(networks), name, report="\n".join(dict.fromkeys(notes)), checksums=checksums)


def _is_rows(source: Any) -> bool:
    """Whether this is a list of pairs, rather than of snapshots."""
    return isinstance(source, list | tuple) and bool(source) and isinstance(source[0], tuple | list)


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _read_one(source: Any, attributes: Any, name: str, options: Options, notes: list[str], whole: bool) -> list[SAN]:
    """The snapshots of one source. With `whole` it is one of several, and is not cut."""
    if sp.issparse(source):
        return [graphs.from_matrices(source, attributes, options, notes).replace(name=name)]
    originals: dict[str, Any] = {}
    if isinstance(source, nx.Graph):
        remember_labels(originals, source)
    title = "The graph"
    if is_path(source):
        source = Path(source).expanduser()
        if not source.is_file():
            raise FileNotFoundError(
                f"{source} is a folder: use load." if source.is_dir() else f"There is no file {source}."
            )
        if suffix(source) in graphs.GRAPH_SUFFIXES:
            title, source = source.name, graphs.read_graph_file(source, suffix(source), options, notes)
        elif suffix(source) == ".xlsx" and attributes is None:
            second = isinstance(options.sheet, dict) and options.sheet.get("attributes")
            attributes = (
                source if second or (sheets_for(source, "links") and sheets_for(source, "attributes")) else None
            )
        elif not options.link_columns and paper_format.looks_like(source):
            if attributes is not None or options.cuts or options.mutex or options.bins:
                raise ValueError(
                    f"{source.name} is in the paper's format, which takes no attributes, cuts, mutex or bins."
                )
            return [paper_format.read_snapshot(source, notes)]
    if isinstance(source, nx.Graph):
        links, profiles = graphs.graph_rows(source, title, options, notes)
    else:
        links, profiles = read_links(source, options, notes, originals), profile_rows()
    if attributes is not None:
        ids = set(links["source"].iloc[:200_000]) | set(links["target"].iloc[:200_000])
        more = read_profiles(attributes, options, notes, ids, "time" in links)
        profiles = _together(profiles, more) if len(profiles) else more
    if whole and "time" in profiles and "time" not in links:
        raise ValueError(
            "Attributes with times cannot be matched to files without. Give an attribute file for each snapshot."
        )
    networks = assemble(links, profiles, options, notes, name, cut=not whole)
    return [_relabelled(san, originals) for san in networks]


def _together(nodes: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    if len(more) and not more["user"].isin(nodes["user"]).any():
        raise ValueError(
            f"No user of the attributes is in the graph: one has ids such as {more['user'].iloc[0]!r}, and the other "
            f"such as {nodes['user'].iloc[0]!r}."
        )
    both = pd.concat([nodes.assign(time=more["time"].min()) if "time" in more else nodes, more])
    both.attrs = more.attrs
    return both


def _relabelled(san: SAN, originals: dict[str, Any]) -> SAN:
    """Give back the labels from memory. If all are whole numbers, so are ids that only the attributes have."""
    if not originals:
        return san
    numbers = all(isinstance(label, Integral) for label in originals.values())
    others = {user: int(user) for user in san.users if numbers and re.fullmatch(r"0|-?[1-9][0-9]*", user)}
    return san.replace(users=[originals.get(user, others.get(user, user)) for user in san.users])
