"""A folder of files: which of them hold the links and the attributes, and how they make snapshots."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from sanlib.core.additions import with_users
from sanlib.core.edits import links_among
from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots
from sanlib.readers import file_names
from sanlib.readers.file_names import order_key
from sanlib.readers.options import Options
from sanlib.readers.published import read_published
from sanlib.readers.reading import naming_files, read
from sanlib.readers.report import warn
from sanlib.readers.text import read_text

OPTIONS_FILE = "sanlib.toml"
# Files of the other formats count only where these leave something open, so a backup or a model beside them does not.
USUAL_SUFFIXES = r"\.(csv|tsv|txt|xlsx?|json|edges?|edgelist|node|graphml|gexf|gml|net|paj|pajek)(\.gz)?$"


class LinkFiles(NamedTuple):
    """The files of links, oldest first. `is_split` says that they are a benchmark's training and test parts."""

    paths: list[Path]
    is_split: bool = False


class AttributeFiles(NamedTuple):
    """The files of attributes. `is_doubtful` says that there is one, whose name only hints at it."""

    paths: list[Path]
    is_doubtful: bool = False


def read_folder(folder: Path, options: dict[str, Any]) -> Snapshots:
    """Read a folder, with these options on top of those in its sanlib.toml.

    If it holds only the authors' files for missing links, the result has `crawled` snapshots and no others.
    """
    options = saved_options(folder) | options
    given_links = options.pop("links", None)
    given_attributes = options.pop("attributes", None)

    if not given_links:
        with naming_files(folder):
            data = read_published(folder, Options.of(options))
        if data is not None:
            return data
    return _read_own_files(folder, given_links, given_attributes, options)


def saved_options(folder: Path) -> dict[str, Any]:
    """Read the options in a folder's sanlib.toml, if it has one."""
    path = folder / OPTIONS_FILE
    if not path.exists():
        return {}
    try:
        return tomllib.loads(read_text(path, notes=[]))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"sanlib.toml: {error}.") from None


def _read_own_files(folder: Path, given_links: Any, given_attributes: Any, options: dict[str, Any]) -> Snapshots:
    """Read a folder in no published layout. What the user has not named is told from the names of the files."""
    files = sorted(
        (path for path in folder.iterdir() if path.is_file() and file_names.may_be_data(path)), key=order_key
    )
    attributes = AttributeFiles(_named_files(folder, given_attributes))
    links = _find_links(folder, files, given_links, attributes.paths)
    others = [path for path in files if path not in links.paths]
    if given_attributes is None:
        attributes = _find_attributes(others)

    order_is_guessed = not given_links and not links.is_split
    if order_is_guessed:
        _check_series(folder, "links", links.paths, links.paths)
    if not given_attributes:
        _check_series(folder, "attributes", attributes.paths, links.paths)

    notes = []
    if len(links.paths) > 1:
        notes.append(f"Snapshots, oldest first: {', '.join(path.name for path in links.paths)}.")
    if order_is_guessed and _months_and_numbers_disagree(links.paths):
        warn(notes, "The snapshots were ordered by month, and then by number. The option links gives another order.")

    data, attributes_read = _read_files(links.paths, attributes, options, notes)
    if links.is_split:
        notes.append("The files are parts of one fixed split, so each snapshot has all users and the earlier links.")
        data = _accumulated(data)

    unused = [path.name for path in others if path not in attributes_read]
    if unused:
        notes.append(f"Not read: {', '.join(unused)}. The options links and attributes name the files to read.")
    return replace(data, report="\n".join([data.report, *notes]))


def _named_files(folder: Path, given: Any) -> list[Path]:
    names = given if isinstance(given, list | tuple) else [given]
    return [folder / str(name) for name in names if name]


def _find_links(folder: Path, files: list[Path], given: Any, attribute_paths: list[Path]) -> LinkFiles:
    named = _named_files(folder, given)
    if named:
        return LinkFiles(named)

    split = [] if given else file_names.split_files(file_names.matching(USUAL_SUFFIXES, files))
    if split:
        return LinkFiles(split, is_split=True)

    free = [path for path in files if path not in attribute_paths]
    found = file_names.link_files(file_names.matching(USUAL_SUFFIXES, free)) or file_names.link_files(free)
    if found:
        return LinkFiles(found)

    if len(files) == 1 and not attribute_paths:  # whatever its name
        return LinkFiles(files)
    raise ValueError(f"{folder} has no file of links. Call it links.csv, or name it with the option links.")


def _find_attributes(files: list[Path]) -> AttributeFiles:
    usual = file_names.attribute_files(file_names.matching(USUAL_SUFFIXES, files))
    if usual:
        return AttributeFiles(usual)

    hinted = file_names.attribute_files(files) or file_names.matching("meta", files)
    if len(hinted) == 1:
        return AttributeFiles(hinted, is_doubtful=True)
    return AttributeFiles([])


def _check_series(folder: Path, part: str, paths: list[Path], link_paths: list[Path]) -> None:
    """Several files for one part must be snapshots, with the same dates as those of the links."""
    if len(paths) > 1 and not (file_names.is_series(paths) and file_names.are_in_step(paths, link_paths)):
        raise ValueError(
            f"{folder.name}: any of {', '.join(path.name for path in paths)} could hold the {part}. Set "
            f"the option {part} to one file, or to a list with one for each snapshot, oldest first."
        )


def _months_and_numbers_disagree(paths: list[Path]) -> bool:
    """Whether names without years, such as 1_dec and 2_jan, have another order by their numbers."""
    by_numbers = sorted(paths, key=lambda path: order_key(path).numbers)
    return paths != by_numbers and not order_key(paths[0]).years


def _read_files(
    links: list[Path], attributes: AttributeFiles, options: dict[str, Any], notes: list[str]
) -> tuple[Snapshots, list[Path]]:
    """The snapshots, and the files of attributes that were read. A doubtful file that cannot be read is left out."""
    if not attributes.paths:
        return read(links, **options), []
    if len(attributes.paths) > 1:
        return read(links, attributes.paths, **options), attributes.paths

    path = attributes.paths[0]
    try:
        return read(links, path, **options), [path]
    except ValueError as error:
        options_may_concern_it = set(options) - {"cuts", "directed"}
        if not attributes.is_doubtful or path.name not in str(error) or options_may_concern_it:
            raise
        data = read(links, **options)
        warn(notes, f"Went on without attributes. {error}")
        return data, []


def _accumulated(parts: Snapshots) -> Snapshots:
    """Snapshots from the parts of a split. Each has all users, and the links of the parts up to its own."""
    users = pd.Index([user for part in parts for user in part.users], dtype=object).unique()
    first = with_users(parts[0], users)

    networks: list[SAN] = []
    for part in parts:
        social = links_among(with_users(part, users), first)
        if networks:
            social = networks[-1].social.maximum(social)
        networks.append(first.replace(social=social, history=None, name=part.name))
    return replace(parts, networks=tuple(networks), caveats=(*parts.caveats, "fixed split"))
