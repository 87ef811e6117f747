"""`read`: a network from files or from objects in memory."""

import os
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sanlib.aliases import resolve_on_first_use
from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots
from sanlib.readers.audit import audit
from sanlib.readers.files.file_names import split_files
from sanlib.readers.files.text import checksum
from sanlib.readers.formats import stem
from sanlib.readers.options import PARTS, Options
from sanlib.readers.record import Record
from sanlib.readers.snapshots import series
from sanlib.readers.sources import Together, is_matrix, read_source

resolve_on_first_use(__name__)


def read(links: Any, attributes: Any = None, cuts: Sequence | None = None, **options: Any) -> Snapshots:
    """Read a network from files, or from objects in memory.

    Whatever the options leave open is worked out from the data. The `report` of the result says what was read,
    guessed, merged and dropped. A guess that drops rows or decides who the users are gives a warning, and data that
    has two readings is refused. Both name the option that settles the matter. An option that has no effect gives a
    warning too.

    Parameters
    ----------
    links : path, pandas.DataFrame, list of pairs, networkx.Graph, matrix, or a list of these
        The social links. A row of a table may have two users, a user and several targets, or the members of a group.
        A list of sources has one for each snapshot, oldest first. A graph, a workbook or a file of matrices may bring
        its attributes with it.
    attributes : path, pandas.DataFrame, list of pairs, mapping, matrix, or a list of these, optional
        What the users have, such as `{"ann": ["Yale"]}` or, with types, `{"ann": {"school": ["Yale"]}}`. One source
        serves all snapshots, and a list has one for each. With one source of links, all of a list are read. Users who
        are row numbers may have a vector of labels, or a matrix of users by attributes, in which a negative entry is a
        negative link.
    cuts : sequence, optional
        The last time of each snapshot, for links with times: `[2017, "2020-06-30"]`. A year, a month or a day
        includes all of it. By default there are three snapshots, with 70%, 85% and 100% of the links.
    **options : dict
        Any of the parameters below. Each of `format`, `header`, `delimiter`, `encoding`, `comment`, `sheet`, `skip`
        and `ignore` takes one value for both files, or one for each: `header={"links": False, "attributes": True}`.

    Returns
    -------
    Snapshots
        The networks, oldest first. One source without times gives one network, which is `read(...)[0]`.

    Other Parameters
    ----------------
    directed : {"either", "mutual"}, optional
        "either" links two users if one follows the other, and "mutual", the paper's rule, only if both do. The
        default is "either", with a warning if the data looks directed. For the authors' full crawl it is "mutual".
    cumulative : bool, optional
        Whether each of several sources has only the links of its own period, so that they must be added up. By default
        each is a whole snapshot, with a warning if it lacks most links of the one before. Files that are named train,
        valid and test are added up unless this is False.
    mutex : sequence of str, optional
        The types of which a user has at most one value, such as `["gender"]`. By default there are none.
    bins : mapping, optional
        The numeric types whose values are grouped into ranges. Give the edges, as in `{"age": [30, 50]}`, or a number
        of ranges of about equal size, as in `{"age": 4}`. Those are the quantiles of the first snapshot that has the
        type. By default each number is an attribute of its own.
    missing : sequence of str, or mapping, optional
        The cells that mean "unknown": `["0"]` in all types, or `{"dorm": ["0"]}` in one. By default they are NA,
        NULL, ? and their like, in a wide table and in the node data of a graph. Your list adds to those, unless it is
        empty or names one of them. Among the users of a table of links, such a mark stands for nobody if you list it,
        if it pads a row of several users, or if all other ids are numbers. If there are attributes too, a number such
        as 0 removes a user only where you name the column: `{"friend2": ["0"]}`.
    ignore : sequence of str or int, optional
        The columns, node keys or types to leave out, such as `["Label"]`. A number counts the columns from 1: those of
        the attributes if you give any, and else those of the links. `{"links": [3]}` says which. By default a wide
        table loses only Gephi's columns for labels and times, and `[]` keeps even those.
    names : str, optional
        The node key or the column of attributes to call the users by, such as "label". Two users with one name are an
        error. "id" keeps the ids. That is the default, except that GML and Pajek go by label, and that a graph whose
        ids only count its nodes goes by "name".
    link_columns : mapping, optional
        The columns of the roles "source", "target", "weight", "time" and "sign", by name or by number from 1:
        `{"source": "who", "time": 3}`. `""` says that no column has the role. The target may be a list of columns, such
        as `["To", "Cc"]`, and the time may be a date and a time of day. For groups, give "members" in place of the
        source and the target: `{"members": "Authors"}` if a row lists a group, or `{"group": "paper", "members":
        "author"}` if a row has one member. "attributes" then lists the columns whose values the members hold from that
        row's time on. By default the header and the content tell.
    largest_group : int, default 1000
        The most members that a group may have. A group of n members makes n (n - 1) / 2 links, and a larger one is
        refused.
    addresses : bool, optional
        Whether to call users by their mail addresses, in lower case, so that "Ann Lee <Ann@x.test>" is "ann@x.test".
        By default ids stay as they are, with a warning if two have one address.
    attribute_columns : mapping, optional
        The same for the roles "user", "attribute", "type", "sign", "weight" and "time": `{"user": "email"}`.
    layout : {"long", "wide", "binary"}, optional
        The shape of a table of attributes. A long table has a row for each attribute of each user. A wide one has a
        row for each user and a column for each type. "binary" is wide, but each column of yes and no is one
        attribute, which a user has or is known to lack. By default the header and the content tell.
    separator : str or mapping, optional
        What stands between several users or attributes in one cell, such as ",". `""` keeps the cells whole. A mapping
        gives it for a column or a part: `{"Keywords": ",", "links": ";"}`. By default the targets of links are split
        where the pieces are users, and the cells of a wide table at semicolons, bars or line breaks. Those of a long
        table are not split.
    format : str, optional
        One of "table", "xlsx", "parquet", "feather", "graphml", "gexf", "gml", "json", "pajek", "mtx", "mat", "numpy",
        "sif", "edgelist" and "adjlist". By default the content tells, and failing that the suffix.
    header : bool, optional
        Whether a table's first row names its columns. By default it is guessed.
    delimiter : str, optional
        The character between the cells of a row, or "tab" or "space". By default it is whichever of tab, semicolon,
        comma, bar and space fits best.
    encoding : str, optional
        The encoding of the text, such as "cp1251". A byte-order mark in the file overrules it. The default is UTF-8,
        unless the bytes look like UTF-16 or Windows-1252.
    comment : str, optional
        The characters that start a comment line. The default is "#%", and `""` reads every line as data.
    sheet : str, optional
        The sheet of a workbook to read. By default it is the only one in use, or the one whose name or header fits.
    skip : int, optional
        The number of lines to pass over at the top of a table. By default none are, but for recognised titles.
    decimal : {".", ","}, optional
        The decimal mark, which settles what 1,234 is. By default the other numbers of the column tell.
    dayfirst : bool, optional
        Whether 03/04/2011 is in April. By default the other dates of the column tell. 19/07/11 needs it.
    fixed_profiles : bool, optional
        Whether attributes without times are older than the links. False leaves all attributes out when links are
        learned and tested. By default sanlib looks for signs in the data that the attributes know of later links.
    synthetic : bool, default False
        Whether to label every result as synthetic.
    k : int, default 4
        Which network of the authors' archive `load` reads: 2 gives JUL2, AUG2 and SEP2.

    Raises
    ------
    ValueError
        If the data is damaged, too large or ambiguous, or an option is wrong. The message names the file.

    See Also
    --------
    load : Reads a folder, or a data set by its name.

    Examples
    --------
    >>> import pandas as pd
    >>> friends = pd.DataFrame({"source": ["ann", "bo"], "target": ["bo", "cy"], "year": [2010, 2012]})
    >>> data = read(friends, {"ann": ["Yale"], "bo": ["Yale"]}, cuts=[2010, 2012])
    >>> data.summary()[["users", "social_links", "attributes"]]
          users  social_links  attributes
    2010      2             1           1
    2012      3             2           1
    >>> print(data.report.splitlines()[0])
    The frame of links: 2 rows; source = 'source', target = 'target', time = 'year'.
    """
    record = new_record({"cuts": cuts, **options}, has_attributes=attributes is not None)
    return read_sources(links, attributes, record)


def new_record(options: Mapping[str, Any], has_attributes: bool = True) -> Record:
    """Check the user's options, and begin the record of a reading with them."""
    return Record(Options.of(options, has_attributes), has_attributes)


def read_sources(links: Any, attributes: Any, record: Record, is_split: bool = False) -> Snapshots:
    """Do the work of `read`. `is_split` says that the files are known to be the parts of a benchmark's split."""
    link_sources = _as_sources(links, count=1)
    attribute_sources = _as_sources(_with_labels_as_array(attributes, links), count=len(link_sources))
    is_single = len(link_sources) == 1
    if is_single and len(attribute_sources) > 1:
        attribute_sources = [Together(attribute_sources)]
    if not link_sources or len(attribute_sources) != len(link_sources):
        raise ValueError(f"{len(link_sources)} snapshots of links need one source of attributes, or one for each.")
    if record.options.cuts and not is_single:
        raise ValueError("cuts apply to one table with times, not to a file for each snapshot.")

    record.add_files(link_sources, "links")
    record.add_files((one for source in attribute_sources for one in Together.of(source)), "attributes")
    names = _snapshot_names(link_sources)
    readings = []
    for link_source, attribute_source, name in zip(link_sources, attribute_sources, names):
        with record.refusals(link_source, *Together.of(attribute_source)):
            readings.append(read_source(link_source, attribute_source, name, record, cut=is_single))

    record.check_all_found()
    _doubt_if_ids_moved([reading.labels for reading in readings], record)
    networks = [san for reading in readings for san in reading.networks]
    if is_single:
        return as_snapshots(networks, names[0] if isinstance(link_sources[0], Path) else "Network", record)

    _doubt_if_out_of_order(link_sources, record)
    cumulative = record.use("cumulative")
    if cumulative is not False and (is_split or _are_parts_of_split(link_sources, networks)):
        record.note("The files are parts of one fixed split, so each snapshot has all users and the earlier links.")
        return as_snapshots(series.as_split(networks), "Network", record, caveats=("fixed split",))
    if cumulative:
        record.note("Each snapshot has the users and the links of those before it too.")
        networks = series.added_up(networks)
    return as_snapshots(networks, "Network", record, are_separate=True)


def _doubt_if_out_of_order(sources: list, record: Record) -> None:
    """In the order of the alphabet the test links come first, and a model would learn from them."""
    in_order = split_files(sources) if all(isinstance(source, Path) for source in sources) else []
    if in_order and in_order != sources:
        given, wanted = [", ".join(path.name for path in paths) for paths in (sources, in_order)]
        record.doubt(f"The snapshots are {given}, oldest first", f"For a split, list them as {wanted}.")


def _are_parts_of_split(sources: list, networks: list[SAN]) -> bool:
    """Whether files are named train, valid and test, in this order, and do not already include one another."""
    if not all(isinstance(source, Path) for source in sources) or split_files(sources) != sources:
        return False
    return any(2 * series.count_kept(earlier, later) < earlier.social.nnz // 2 for earlier, later in pairwise(networks))


def _with_labels_as_array(attributes: Any, links: Any) -> Any:
    """A list of numbers has a label for each row, and so has a series beside a matrix."""
    if isinstance(attributes, pd.Series):
        return attributes.to_numpy() if is_matrix(links) else attributes.to_dict()
    if isinstance(attributes, list) and attributes and all(isinstance(label, Number) for label in attributes):
        return np.array(attributes)
    return attributes


def _as_sources(given: Any, count: int) -> list:
    """A list of sources, in which each path is a `Path`. A single source is repeated `count` times."""
    if isinstance(given, Together):
        sources = _as_sources(given.sources, 1)
        return [Together(sources) if len(sources) > 1 else sources[0]] * count
    is_list = isinstance(given, list | tuple)
    if is_list and given and isinstance(given[0], list | tuple):  # a list of pairs is one table
        return [pd.DataFrame(given, dtype=object)] * count

    sources = given if is_list else [given] * count
    return [Path(source).expanduser() if isinstance(source, str | os.PathLike) else source for source in sources]


def _snapshot_names(sources: list) -> list[str]:
    """The names of the files, if those tell the snapshots apart, and else T1, T2 and so on."""
    names = [stem(source) if isinstance(source, Path) else "" for source in sources]
    if all(names) and len(set(names)) == len(names):
        return names
    return [f"T{number}" for number in range(1, len(sources) + 1)]


def _doubt_if_ids_moved(labels: Sequence[Mapping[str, str]], record: Record) -> None:
    """Programs number the nodes of each file afresh, so one id can be different people in two snapshots."""
    for earlier, later in combinations(labels, 2):
        moved = next((user for user in earlier if user in later and later[user] != earlier[user]), None)
        if moved is not None:
            record.doubt(
                f"The snapshots are matched by id, and {moved!r} is {earlier[moved]!r} in one and {later[moved]!r} in "
                "another",
                "Set names='label' or names='name' to match them by that key.",
            )
            return


def as_snapshots(
    networks: Sequence[SAN], name: str, record: Record, caveats: tuple[str, ...] = (), are_separate: bool = False
) -> Snapshots:
    """End a reading: audit it, give its warnings, and bundle the networks with its report and its files' checksums."""
    options = record.options
    if options.fixed_profiles is not None:
        networks = [san.replace(fixed_profiles=bool(options.fixed_profiles)) for san in networks]
    audit(networks, record, are_separate)
    record.warn()

    paths = record.files_of(*PARTS)
    names_are_distinct = len({path.name for path in paths}) == len(paths)
    checksums = {}
    for path in paths:
        key = path.name if names_are_distinct else f"{path.parent.name}/{path.name}"
        checksums[key] = checksum(path)

    caveats = ("synthetic", *caveats) if options.synthetic else caveats
    files = tuple(str(path.resolve()) for path in paths)
    return Snapshots(tuple(networks), name, caveats=caveats, report=record.report(), checksums=checksums, files=files)
