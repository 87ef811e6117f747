"""`read`: a network from files or from objects in memory."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots
from sanlib.readers import formats, graphs, matrices, paper_format
from sanlib.readers.assembly import assemble
from sanlib.readers.links import read_links
from sanlib.readers.options import Options, warn
from sanlib.readers.profiles import read_profiles
from sanlib.readers.rows import Rows, with_names
from sanlib.readers.spelling import fold, remember_labels
from sanlib.readers.text import checksum, unpacked_name
from sanlib.readers.workbooks import has_both_parts, is_workbook


class TooLarge(ValueError, MemoryError):
    """A file that holds, or claims to hold, more than the memory can take."""


def read(links: Any, attributes: Any = None, cuts: Sequence | None = None, **options: Any) -> Snapshots:
    """Read a network. `.report` on the result says what was read, guessed, merged and dropped.

    `links` is a file, a pandas frame, a NetworkX graph or a matrix, or a list with one for each snapshot.
    `attributes` is a file, a frame, a mapping from user to attributes or a matrix, or a list with one for each
    snapshot. Links with times are cut into snapshots at `cuts`. `missing` lists the cells that mean "unknown", `ignore`
    the columns to leave out, and `names` is the key or column to call users by. `fixed_profiles` declares whether
    attributes without times are older than the links. docs/reading.md lists all options.

    >>> read(pd.DataFrame({"source": ["ann", "bo"], "target": ["bo", "cy"]}), {"ann": ["Yale"]})[0].summary()["users"]
    3
    """
    settings = Options.of({"cuts": cuts, **options}, has_attributes=attributes is not None)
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
    sources, profiles = ([Path(s).expanduser() if is_path(s) else s for s in group] for group in (sources, profiles))
    names = [stem(source) if is_path(source) else "" for source in sources]
    if not all(names) or len(set(names)) < len(names):
        names = [f"T{place + 1}" for place in range(len(sources))]
    networks, labels = [], []
    for source, profile, name in zip(sources, profiles, names):
        with naming_files(source, profile):
            found, called = _read_one(source, profile, name, settings, notes, len(sources) > 1)
        networks += found
        labels.append(called)
    settings.check_all_found()
    _check_matching(labels, notes)
    title = names[0] if len(sources) == 1 and is_path(sources[0]) else "Network"
    paths = list(filter(is_path, [*sources, *profiles]))
    data = finished(networks, title, notes, paths, settings)
    return replace(data, caveats=("synthetic",) * bool(settings.synthetic))


def finished(
    networks: Sequence[SAN], name: str, notes: list[str], paths: Sequence[Path], options: Options
) -> Snapshots:
    if options.fixed_profiles is not None:
        networks = [san.replace(fixed_profiles=bool(options.fixed_profiles)) for san in networks]
    unique = len({path.name for path in paths}) == len(set(paths))
    checksums = {
        path.name if unique else f"{path.parent.name}/{path.name}": checksum(path) for path in dict.fromkeys(paths)
    }
    return Snapshots(tuple(networks), name, report="\n".join(dict.fromkeys(notes)), checksums=checksums)


@contextmanager
def naming_files(*sources: Any) -> Iterator[None]:
    """Whatever is wrong with these files comes out as a ValueError that names them."""
    names = list(dict.fromkeys(source.name for source in sources if isinstance(source, Path)))
    try:
        yield
    except (ValueError, RecursionError, MemoryError) as error:
        cause = "the content is nested too deeply." if isinstance(error, RecursionError) else str(error)
        named = any(name in cause for name in names)
        if not names or (named and isinstance(error, ValueError)):
            raise
        message = cause if named else f"{' with '.join(names)}: {cause or 'there is too little memory to read it.'}"
        raise (TooLarge if isinstance(error, MemoryError) else ValueError)(message) from None


def _is_rows(source: Any) -> bool:
    """Whether this is a list of pairs, rather than of snapshots."""
    return isinstance(source, list | tuple) and bool(source) and isinstance(source[0], tuple | list)


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def stem(path: Path) -> str:
    """The name without its suffixes. KONECT's files are called out.NAME."""
    name = unpacked_name(path.name)
    return name.suffix[1:] if name.stem == "out" and name.suffix not in ("", *formats.SUFFIXES) else name.stem


def _read_one(
    source: Any, attributes: Any, name: str, options: Options, notes: list[str], whole: bool
) -> tuple[list[SAN], Mapping[str, str]]:
    """The snapshots of one source, and its unused labels. With `whole` it is one of several, and is not cut."""
    if sp.issparse(source) or (isinstance(source, np.ndarray) and not _lists_links(source)):
        return [matrices.from_matrices(source, attributes, options, notes).replace(name=name)], {}
    if is_path(source):
        if source.is_dir():
            raise FileNotFoundError(f"{source} is a folder: use load.")
        if not (options.link_columns or options.of_file("format", "links")) and paper_format.looks_like(source):
            paper_format.check_options(options, attributes)
            return [paper_format.read_snapshot(source, notes)], {}
        if attributes is None and is_workbook(source) and has_both_parts(source, options):
            attributes = source
    originals: dict[str, Any] = {}
    rows = _links(source, options, notes, originals)
    if attributes is not None:
        rows = _with_profiles(rows, attributes, options, notes)
    if options.names and fold(options.names) not in ("id", fold(rows.named_by)):
        rows = _named(rows, options.names, getattr(attributes, "name", None) if is_path(attributes) else None, notes)
    if whole and "time" in rows.profiles and "time" not in rows.links:
        raise ValueError(
            "Attributes with times cannot be matched to files without. Give an attribute file for each snapshot."
        )
    networks = assemble(rows, options, notes, name, cut=not whole)
    return [_relabelled(san, {} if rows.names else originals) for san in networks], rows.labels


def _lists_links(array: np.ndarray) -> bool:
    return matrices.is_pairs(array) or (array.ndim == 2 and array.dtype.kind in "OU")


def _links(source: Any, options: Options, notes: list[str], originals: dict) -> Rows:
    if hasattr(source, "is_multigraph"):  # from NetworkX, which takes long to import
        remember_labels(originals, source)
        return graphs.graph_rows(graphs.from_networkx(source, "The graph"), options, notes, from_file=False)
    found = formats.parse(source, "links", options, notes) if is_path(source) else source
    if isinstance(found, graphs.Graph):
        return graphs.graph_rows(found, options, notes, from_file=True)
    if isinstance(found, matrices.Matrices):
        array = found.variables[matrices.links_variable(found)]
        if found.first or not matrices.is_pairs(array):
            return matrices.matrix_rows(found, options, notes)
        notes += [f"{found.source}: read only its list of links."] * (len(found.variables) > 1)
        return read_links(pd.DataFrame(array), options, notes, title=found.source)
    return read_links(pd.DataFrame(found) if isinstance(found, np.ndarray) else found, options, notes, originals)


def _with_profiles(rows: Rows, source: Any, options: Options, notes: list[str]) -> Rows:
    found = formats.parse(source, "attributes", options, notes) if is_path(source) else source
    if isinstance(found, graphs.Graph):
        more = graphs.graph_profiles(found, options, notes)
    elif isinstance(found, matrices.Matrices):
        more = matrices.matrix_profiles(found, rows.users, options, notes)
    else:
        ids = {*rows.links["source"].iloc[:200_000], *rows.links["target"].iloc[:200_000], *rows.names}
        more = read_profiles(found, source.name if is_path(source) else "", options, notes, ids, "time" in rows.links)
    users, own = set(more["user"]), rows.profiles
    if len(users & set(rows.names)) > len(users & set(rows.names.values())):
        warn(notes, f"The attributes fit the graph's ids better than its {rows.named_by}s, and were matched by id.")
        more = with_names(more, ["user"], rows.names)
    for stranger in sorted(set(more["user"]) - set(rows.users))[:1] if len(own) and rows.users else ():
        raise ValueError(f"The user {stranger!r} has no row in the matrix, whose rows count from {rows.users[0]}.")
    if not len(own):
        return replace(rows, profiles=more)
    if len(more) and not more["user"].isin(own["user"]).any():
        raise ValueError(
            f"No user of the attributes is in the graph: one has ids such as {more['user'].iloc[0]!r}, and the other "
            f"such as {own['user'].iloc[0]!r}. The option names calls the graph's users by one of its keys."
        )
    timed = [frame for frame in (own, more) if "time" in frame]
    if len({frame.attrs["time"] for frame in timed}) > 1:
        raise ValueError("The graph's times and the attributes' are of different kinds. Use one form for both.")
    first = min((frame["time"].min() for frame in [*timed, rows.links] if "time" in frame), default=None)
    both = pd.concat([frame.assign(time=first) if timed and "time" not in frame else frame for frame in (own, more)])
    both.attrs = timed[0].attrs if timed else {}
    return replace(rows, profiles=both)


def _named(rows: Rows, key: str, source: str | None, notes: list[str]) -> Rows:
    """Call the users by one type of attribute, which then is none."""
    profiles = rows.profiles
    types = [kind for kind in profiles["type"].unique() if kind]
    here = profiles["type"].isin([kind for kind in types if fold(kind) == fold(key)]) & (profiles["attribute"] != "")
    pairs = profiles.loc[here, ["user", "attribute"]].drop_duplicates()
    if pairs.empty:
        raise ValueError(f"names={key!r} is no node key, and no column of the attributes. There are {types[:20]}.")
    for user in pairs["user"][pairs["user"].duplicated()]:
        raise ValueError(f"The user {user!r} has several values of {key!r}, so that cannot be their name.")
    unnamed = replace(rows, profiles=profiles.assign(attribute=profiles["attribute"].mask(here, "")))
    return unnamed.renamed(dict(pairs.to_numpy().tolist()), key, source or "The attributes", notes)


def _check_matching(labels: Sequence[Mapping[str, str]], notes: list[str]) -> None:
    """Programs number the nodes of each file afresh, so one id can be different people in two snapshots."""
    for earlier, later in combinations(labels, 2):
        for user in (user for user, label in earlier.items() if later.get(user, label) != label):
            return warn(
                notes,
                f"The snapshots are matched by id, and {user!r} is {earlier[user]!r} in one and {later[user]!r} in "
                "another. Set names='label' or names='name' to match them by that key.",
            )


def _relabelled(san: SAN, originals: dict[str, Any]) -> SAN:
    """Give back the labels from memory. If all are whole numbers, so are ids that only the attributes have."""
    if not originals:
        return san
    numbers = all(isinstance(label, Integral) for label in originals.values())
    others = {user: int(user) for user in san.users if numbers and re.fullmatch(r"0|-?[1-9][0-9]*", user)}
    return san.replace(users=[originals.get(user, others.get(user, user)) for user in san.users])
