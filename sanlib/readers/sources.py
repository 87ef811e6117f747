"""One source of links, with its attributes, on its way to snapshots.

A *source* is the path of a file, or an object in memory. This file sends each down the road for its kind (a table, a
graph or a matrix), joins the two parts, and gives the users their names.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core.labels import fold
from sanlib.core.network import SAN
from sanlib.core.spelling import address_of, remember_labels
from sanlib.readers import formats, paper_format
from sanlib.readers.columns.links import read_links
from sanlib.readers.columns.profiles import read_profiles
from sanlib.readers.graphs.graph import Graph, from_networkx
from sanlib.readers.graphs.graph_rows import graph_profiles, graph_rows
from sanlib.readers.matrices import matrix_rows as matrices
from sanlib.readers.matrices.matrix_rows import Matrices
from sanlib.readers.record import Record
from sanlib.readers.rows import RawNetwork, with_names
from sanlib.readers.snapshots.assembly import assemble
from sanlib.readers.tables.workbooks import has_both_parts, is_workbook

SAMPLED_LINKS = 200_000  # whose users help to read a table of attributes
WHOLE_NUMBER = r"0|-?[1-9][0-9]*"  # as Python prints one, so not 007


class Reading(NamedTuple):
    """The snapshots of one source, and what else its file calls each user."""

    networks: list[SAN]
    labels: Mapping[str, str]


@dataclass(frozen=True)
class Together:
    """Several sources of attributes, all of which serve every snapshot."""

    sources: list

    def __repr__(self) -> str:
        return ", ".join(map(str, self.sources))

    @classmethod
    def of(cls, source: Any) -> list:
        """The sources that this one stands for."""
        if isinstance(source, cls):
            return source.sources
        return [] if source is None else [source]


def read_source(links: Any, attributes: Any, name: str, record: Record, cut: bool) -> Reading:
    """Read one source. Unless `cut` is set, it is one snapshot of several, even if its links have times."""
    if is_matrix(links):
        return Reading([matrices.from_matrices(links, attributes, record).replace(name=name)], {})

    if isinstance(links, Path):
        if links.is_dir():
            raise FileNotFoundError(f"{links} is a folder: use load.")
        if not record.options.link_columns and not record.of_file("format", "links") and paper_format.looks_like(links):
            paper_format.check_options(record, attributes)
            return Reading([paper_format.read_snapshot(links, record)], {})
        if attributes is None and is_workbook(links) and has_both_parts(links, record):
            attributes = links
            record = replace(record, has_attributes=True)

    originals: dict[str, Any] = {}
    rows = _link_rows(links, record, originals)
    rows = replace(rows, links=_by_address(rows.links, ["source", "target"], record))
    rows = replace(rows, profiles=_by_address(rows.profiles, ["user"], record))
    for source in Together.of(attributes):
        profiles = _profile_rows(source, rows, record)
        rows = _joined(rows, _by_address(profiles, ["user"], record), record)

    if record.options.names and fold(record.options.names) not in ("id", fold(rows.named_by)):
        first = next(iter(Together.of(attributes)), None)
        title = first.name if isinstance(first, Path) else "The attributes"
        rows = _named_by_type(rows, record.options.names, title, record)

    if not cut and "time" in rows.profiles and "time" not in rows.links:
        raise ValueError(
            "Attributes with times cannot be matched to files without. Give an attribute file for each snapshot."
        )

    networks = assemble(rows, record, name, cut)
    if originals and not rows.names:
        networks = [_with_original_labels(san, originals) for san in networks]
    return Reading(networks, rows.labels)


def is_matrix(source: Any) -> bool:
    """Whether this is a matrix in memory. An array of text, or of a few columns, lists links."""
    if not isinstance(source, np.ndarray):
        return sp.issparse(source)
    holds_text = source.ndim == 2 and source.dtype.kind in "OU"
    return not holds_text and not matrices.is_pairs(source)


# Each part on its own.


def _link_rows(source: Any, record: Record, originals: dict[str, Any]) -> RawNetwork:
    """The links, and any attributes that come with them. `originals` learns the labels of users from memory."""
    if hasattr(source, "is_multigraph"):  # a graph of NetworkX, which takes long to import
        remember_labels(originals, source)
        return graph_rows(from_networkx(source, "The graph"), record, from_file=False)

    content = formats.parse(source, "links", record) if isinstance(source, Path) else source
    if isinstance(content, Graph):
        return graph_rows(content, record, from_file=True)
    if isinstance(content, Matrices):
        return _rows_of_variables(content, record)
    if isinstance(source, Path) and isinstance(content, pd.DataFrame):  # the ids of a file are text
        return read_links(content, record, title=source.name)
    if isinstance(content, np.ndarray):
        content = pd.DataFrame(content)
    return read_links(content, record, originals)


def _rows_of_variables(content: Matrices, record: Record) -> RawNetwork:
    """A file of MATLAB or NumPy may hold a list of links in place of a matrix."""
    array = content.variables[matrices.links_variable(content)]
    is_matrix_market = content.first_row == 1
    if is_matrix_market or not matrices.is_pairs(array):
        return matrices.matrix_rows(content, record)

    if len(content.variables) > 1:
        record.note(f"{content.source}: read only its list of links.")
    return read_links(pd.DataFrame(array), record, title=content.source)


def _profile_rows(source: Any, rows: RawNetwork, record: Record) -> pd.DataFrame:
    """The attributes of a source of their own. `rows` has the links, which are read already."""
    content = formats.parse(source, "attributes", record) if isinstance(source, Path) else source
    if isinstance(content, Graph):
        return graph_profiles(content, record)
    if isinstance(content, Matrices):
        return matrices.matrix_profiles(content, rows.users, record)

    if isinstance(content, np.ndarray) and content.ndim == 2 and content.dtype.kind in "OU":
        content = pd.DataFrame(content)
    if isinstance(content, np.ndarray) or sp.issparse(content):
        return matrices.profiles_of_numbered_users(content, rows, record)

    sample = rows.links.iloc[:SAMPLED_LINKS]
    users = {*sample["source"], *sample["target"], *rows.names}
    file_name = source.name if isinstance(source, Path) else ""
    return read_profiles(content, file_name, record, users, links_have_times="time" in rows.links)


# The two parts together.


def _joined(rows: RawNetwork, added: pd.DataFrame, record: Record) -> RawNetwork:
    """Add attributes to rows. A graph or a matrix brings its own, which list all of its users."""
    if rows.names and _fit_ids_better(added, rows.names):
        record.doubt(
            f"The attributes fit the graph's ids better than its {rows.named_by}s, and were matched by id",
            "names='id' keeps the ids throughout.",
        )
        added = with_names(added, ["user"], rows.names)

    if not len(rows.profiles):
        return replace(rows, profiles=added)

    _check_same_users(rows, added)
    return replace(rows, profiles=_concatenated(rows.profiles, added, rows.links))


def _fit_ids_better(profiles: pd.DataFrame, names: Mapping[str, str]) -> bool:
    users = set(profiles["user"])
    return len(users & set(names)) > len(users & set(names.values()))


def _check_same_users(rows: RawNetwork, added: pd.DataFrame) -> None:
    if rows.users:
        strangers = set(added["user"]) - set(rows.users)
        if strangers:
            raise ValueError(
                f"The user {min(strangers)!r} has no row in the matrix, whose rows count from {rows.users[0]}."
            )

    own_users = rows.profiles["user"]
    known = (own_users, rows.links["source"], rows.links["target"])
    if len(added) and not any(added["user"].isin(users).any() for users in known):
        raise ValueError(
            f"No user of the attributes is among those of the links: one has ids such as {added['user'].iloc[0]!r}, "
            f"and the other such as {own_users.iloc[0]!r}. The option names calls a graph's users by one of its keys."
        )


def _concatenated(own: pd.DataFrame, added: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Both frames of attributes as one. If only one has times, the other holds from the first time on."""
    frames = [own, added]
    timed = [frame for frame in frames if "time" in frame]
    if len({frame.attrs["time"] for frame in timed}) > 1:
        raise ValueError("The links' times and the attributes' are of different kinds. Use one form for both.")

    if timed:
        first_time = min(frame["time"].min() for frame in [*timed, links] if "time" in frame)
        frames = [frame if "time" in frame else frame.assign(time=first_time) for frame in frames]

    both = pd.concat(frames)
    both.attrs = timed[0].attrs if timed else {}
    return both


# What the users are called.


def _by_address(rows: pd.DataFrame, columns: list[str], record: Record) -> pd.DataFrame:
    """With the option `addresses`, "Ann Lee <Ann@x.test>" becomes "ann@x.test"."""
    if not record.options.addresses:
        return rows
    addresses = {user: address_of(user) for column in columns for user in rows[column].unique()}
    if any("@" in address for address in addresses.values()):
        record.note_effect("addresses")
    return with_names(rows, columns, addresses)


def _named_by_type(rows: RawNetwork, key: str, source: str, record: Record) -> RawNetwork:
    """Call the users by one type of attribute, which then is no attribute any more."""
    profiles = rows.profiles
    types = [kind for kind in profiles["type"].unique() if kind]
    spellings = [kind for kind in types if fold(kind) == fold(key)]
    is_name = profiles["type"].isin(spellings) & (profiles["attribute"] != "")

    names = profiles.loc[is_name, ["user", "attribute"]].drop_duplicates()
    if names.empty:
        raise ValueError(f"names={key!r} is no node key, and no column of the attributes. There are {types[:20]}.")
    with_several = names["user"][names["user"].duplicated()]
    if len(with_several):
        raise ValueError(
            f"The user {with_several.iloc[0]!r} has several values of {key!r}, so that cannot be their name."
        )

    rows = replace(rows, profiles=profiles.assign(attribute=profiles["attribute"].mask(is_name, "")))
    return rows.renamed(dict(zip(names["user"], names["attribute"])), key, source, record)


def _with_original_labels(san: SAN, originals: dict[str, Any]) -> SAN:
    """Give back the labels from memory. If all are whole numbers, so are the ids that only the attributes have."""
    label_of = originals
    if all(isinstance(label, Integral) for label in originals.values()):
        label_of = {user: int(user) for user in san.users if re.fullmatch(WHOLE_NUMBER, user)} | originals
    return san.replace(users=[label_of.get(user, user) for user in san.users])
