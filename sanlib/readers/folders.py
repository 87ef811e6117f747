"""A folder of files: which of them hold the links and the attributes, and how they make snapshots."""

import re
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from sanlib.core.snapshots import Snapshots
from sanlib.readers.files import file_names
from sanlib.readers.files.file_names import order_key
from sanlib.readers.files.text import read_text, unpacked_name
from sanlib.readers.formats import SUFFIXES
from sanlib.readers.published import read_published
from sanlib.readers.reading import new_record, read_sources
from sanlib.readers.record import UNREAD, Record
from sanlib.readers.sources import Together

NO_DATA = r"[.~]|readme|licen[cs]e"  # at the start of a name: hidden files, lock files and documents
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
        record = new_record(options)
        with record.refusals(folder):
            data = read_published(folder, record)
        if data is not None and given_attributes:
            raise ValueError(f"{folder.name} has its own attributes, and takes no others. Leave out attributes.")
        if data is not None:
            return data
    return _read_own_files(folder, given_links, given_attributes, options)


def saved_options(folder: Path) -> dict[str, Any]:
    """Read the options in a folder's sanlib.toml, if it has one."""
    path = folder / OPTIONS_FILE
    if not path.exists():
        return {}
    try:
        return tomllib.loads(read_text(path, Record()))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"sanlib.toml: {error}.") from None


def _read_own_files(folder: Path, given_links: Any, given_attributes: Any, options: dict[str, Any]) -> Snapshots:
    """Read a folder in no published layout. What the user has not named is told from the names of the files."""
    files = sorted((path for path in folder.iterdir() if path.is_file() and _may_be_data(path)), key=order_key)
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

    def new_folder_record(attribute_paths: list[Path]) -> Record:
        record = new_record(options, has_attributes=bool(attribute_paths))
        record.add_files([path for path in others if path not in attribute_paths], UNREAD)
        record.named_parts.update({"links"} if given_links else (), () if given_attributes is None else {"attributes"})
        if len(links.paths) > 1:
            record.note(f"Snapshots, oldest first: {', '.join(path.name for path in links.paths)}.")
        if order_is_guessed and _months_and_numbers_disagree(links.paths):
            record.doubt(
                "The snapshots were ordered by month, and then by number", "The option links gives another order."
            )
        return record

    sources: Any = attributes.paths or None
    if len(attributes.paths) == 1 or isinstance(given_attributes, Together):
        sources = Together(attributes.paths)
    try:
        return read_sources(links.paths, sources, new_folder_record(attributes.paths), links.is_split)
    except ValueError as error:
        options_may_concern_it = set(options) - {"cuts", "directed"}
        if not attributes.is_doubtful or attributes.paths[0].name not in str(error) or options_may_concern_it:
            raise
        record = new_folder_record([])
        record.named_parts.add("attributes")  # so that the audit does not tell of that file again
        record.doubt("Went on without attributes", str(error))
    return read_sources(links.paths, None, record, links.is_split)


def _may_be_data(path: Path) -> bool:
    """Tell whether a name is that of a file that could be read. KONECT's names start with "out."."""
    name = path.name.lower()
    if re.match(NO_DATA, name):
        return False
    return unpacked_name(name).suffix in (*SUFFIXES, ".xls") or name.startswith("out.") or name.endswith(".zip")


def _named_files(folder: Path, given: Any) -> list[Path]:
    names = given if isinstance(given, list | tuple) else Together.of(given)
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
