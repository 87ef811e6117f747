"""From the columns of users in a table of links to ids: lists are split, and blanks and NA are no users."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import ENDS_OF_ET_AL, NA_SPELLINGS, NO_AUTHOR, NO_RECIPIENT, NUMBER, PADDING, SURE_MARKS
from sanlib.core.sparse import Array
from sanlib.core.spelling import remember_labels
from sanlib.readers.columns import cell_lists, ids, name_lists
from sanlib.readers.columns.cell_lists import WHOLE, Listed, Splitter, has_mark
from sanlib.readers.record import Record, first_few
from sanlib.readers.tables.table import Table


class Users(NamedTuple):
    """The users of a table, with "" for nobody.

    `sources` has one for each row, and is None in a table of groups. `others` are the targets or the members.
    """

    sources: Array | None
    others: Listed
    has_several: bool  # whether a row can have more than one of the others


def read_users(
    table: Table,
    source: int | None,
    columns: Sequence[int],
    record: Record,
    one_may_be_all: bool = False,
    originals: dict[str, Any] | None = None,
) -> Users:
    """Read the column `source`, and the `columns` of targets. Without a source, those hold the members of groups.

    `one_may_be_all` says that a group is spread over several rows. `originals` learns the labels of users from memory.
    """
    sources = None if source is None else table.cells[source].to_numpy()
    if source is None:
        table = _without_et_al(table, columns, record)
    lists = []
    for column in columns:
        splitter = _choose_splitter(table, column, source, record, one_may_be_all or len(columns) > 1)
        cells = _without_point_zero(table, column, columns[0] if source is None else source, record)
        lists.append(cell_lists.listed(cells, splitter))
        if originals is not None and table.originals:
            remember_labels(originals, _labels_in(table.originals[column], splitter))
    if source is not None and originals is not None and table.originals:
        remember_labels(originals, _labels_in(table.originals[source], WHOLE))

    has_several = source is None or len(columns) > 1 or len(lists[0].rows) > len(table.cells)
    all_ids = [part.values for part in lists] + ([] if sources is None else [sources])
    usual = _usual_marks(table, all_ids, sources, has_several, record)

    if source is not None and sources is not None:
        sources = _blanked(sources, usual | _given_marks(table, source, record, is_padded=False), record)
    for position, column in enumerate(columns):
        marks = usual | _given_marks(table, column, record, is_padded=has_several)
        lists[position] = lists[position]._replace(values=_blanked(lists[position].values, marks, record))
    if has_several and sources is not None and record.options.missing is None:
        _warn_of_codes(table, sources, lists, record)
    return Users(sources, _in_order_of_rows(lists), has_several)


def _without_et_al(table: Table, columns: Sequence[int], record: Record) -> Table:
    """The words for the authors who are not named are no part of the last name."""
    cells = table.cells.copy(deep=False)
    for column in columns:
        is_cut_short = cells[column].str.endswith(ENDS_OF_ET_AL).to_numpy(bool)
        if is_cut_short.any() and record.options.missing != []:
            cells[column] = cells[column].mask(is_cut_short, cells[column][is_cut_short].map(name_lists.without_et_al))
            record.note(f"{table.source}: took 'et al.' and its like as nobody; missing=[] keeps it.")
    return replace(table, cells=cells)


def _without_point_zero(table: Table, column: int, first: int, record: Record) -> Array:
    """The cells of a column. Where a column of whole numbers has gaps, pandas writes 7.0 for the `first` one's 7."""
    cells = table.cells[column]
    filled = ids.filled_cells(table, column)
    if not filled or not all(re.fullmatch(r"\d+\.0", cell) for cell in filled):
        return cells.to_numpy()

    has_gaps = cells.isin(NA_SPELLINGS | {""}).any()
    if not has_gaps or not all(cell.isdigit() for cell in ids.filled_cells(table, first)):
        return cells.to_numpy()
    record.note(f"{table.source}: read the ids of {table.name(column)} without their '.0'.")
    return cells.str.removesuffix(".0").to_numpy()


def _in_order_of_rows(lists: list[Listed]) -> Listed:
    if len(lists) == 1:
        return lists[0]
    rows = np.concatenate([part.rows for part in lists])
    order = np.argsort(rows, kind="stable")
    return Listed(rows[order], np.concatenate([part.values for part in lists])[order])


def _labels_in(cells: list, splitter: Splitter) -> list:
    """The labels in a column of a frame. Those within a text that is split are only text."""
    labels: list = []
    for cell in cells:
        if isinstance(cell, list | set | np.ndarray) or (isinstance(cell, tuple) and splitter is not WHOLE):
            labels += cell.tolist() if isinstance(cell, np.ndarray) else list(cell)
        elif splitter is WHOLE or not isinstance(cell, str):
            labels.append(cell)
    return labels


# Lists.


def _choose_splitter(table: Table, column: int, source: int | None, record: Record, one_may_be_all: bool) -> Splitter:
    cells = ids.filled_cells(table, column)
    users = set() if source is None else ids.filled_cells(table, source)
    guessed = ids.splitter_of_members(cells, one_may_be_all) if source is None else ids.splitter_beside(cells, users)

    given = record.separator_of(table.header(column), "links")
    splitter = guessed
    if given is not None and _separator_applies(given, table, column, users, guessed, record):
        splitter = cell_lists.at(given)
        record.note_effect("separator")
    elif guessed is WHOLE and source is not None:
        _warn_if_marks_remain(table, column, cells, users, record)
    elif guessed is not WHOLE and source is None:
        members = cell_lists.distinct_values(cells, guessed)
        _warn_if_lists_remain(table, column, members, record)
        _warn_if_names_were_cut(table, column, members, record)
    if splitter is name_lists.IN_PAIRS:
        example = cell_lists.values_of(max(sorted(cells), key=len), splitter)[0]
        record.doubt(
            f"{table.source}: took {example!r} and its like as one member each, with the surname first",
            f"separator={ {table.header(column): ','} } splits at every comma.",
        )

    if splitter is not WHOLE and source is None:
        splitter = name_lists.without_full_stop(splitter, cells)
    if splitter is not WHOLE:
        whole = {table.header(column): ""}
        record.note(f"{table.source}: split {table.name(column)} {splitter.words}; separator={whole} keeps it whole.")
    return splitter


def _separator_applies(
    separator: str, table: Table, column: int, users: set[str], guessed: Splitter, record: Record
) -> bool:
    """One separator for everything may be meant for the attributes, and must not cut users' names in two."""
    if record.options.is_specific("separator", table.header(column), "links"):
        return not separator or has_mark(table.cells[column], separator)
    if not separator:
        return not record.has_attributes and not record.options.link_columns.get("attributes")
    if not has_mark(table.cells[column], separator) or has_mark(users, separator):
        return False

    serves_attributes = record.has_attributes or record.options.link_columns.get("attributes")
    if not serves_attributes:
        return True
    return guessed is WHOLE and (not users or separator not in (",", " "))


def _warn_if_marks_remain(table: Table, column: int, cells: set[str], users: set[str], record: Record) -> None:
    """Lists of people who are never a source cannot be told from odd names."""
    for mark in (*SURE_MARKS, ","):
        suspects = sorted(cell for cell in cells if mark in cell and not re.fullmatch(NUMBER, cell))
        is_common = len(suspects) > 1 or 2 * len(suspects) >= len(cells) > 0
        if suspects and is_common and not has_mark(users, mark):
            name = table.header(column)
            record.doubt(
                f"{table.source}: took {suspects[0]!r} and its like as one user each",
                f"If they list several, set separator={ {name: mark} }, and otherwise separator={ {name: ''} }.",
            )
            return


def _warn_if_lists_remain(table: Table, column: int, members: set[str], record: Record) -> None:
    """A few rows may list their members in another style than the rest."""
    suspects = sorted(name for name in members if name_lists.has_several_commas_or_and(name))
    if suspects:
        record.doubt(
            f"{table.source}: took {first_few(suspects, most=2)} as one member each",
            f"If such a name lists several, part them as the other rows of {table.name(column)} do.",
        )


def _warn_if_names_were_cut(table: Table, column: int, members: set[str], record: Record) -> None:
    """BibTeX keeps a name whole by braces, as in {Barnes and Noble}. A piece of one has a brace too few."""
    pieces = sorted(name for name in members if name.count("{") != name.count("}"))
    if pieces:
        record.doubt(
            f"{table.source}: split a name within its braces, and took {first_few(pieces, most=2)} as one member each",
            f"Put semicolons between the members, and set separator={ {table.header(column): ';'} }.",
        )


# Nobody.


def _usual_marks(
    table: Table, all_ids: list[Array], sources: Array | None, is_padded: bool, record: Record
) -> set[str]:
    """The marks such as NA that stand for nobody here. Among names, in a table of pairs, NA is a name."""
    if record.options.missing == []:
        return set()
    spellings = NA_SPELLINGS | NO_AUTHOR if sources is None else NA_SPELLINGS
    found = set().union(*((spellings | NO_RECIPIENT).intersection(values) for values in all_ids))
    if not found:
        return set()

    distinct = set().union(*all_ids)
    others = distinct - found - {""}
    if len(others) > 1 and ids.are_numbers(others):
        marks = found
    elif is_padded:
        marks = found if sources is None else found.difference(sources)
    else:
        marks = found & NO_RECIPIENT

    if marks:
        record.note(f"{table.source}: took {first_few(sorted(marks))} as nobody; missing=[] makes a user of it.")
    return marks


def _given_marks(table: Table, column: int, record: Record, is_padded: bool) -> set[str]:
    """The user's marks for this column. A code such as 0, given for the attributes, does not remove the user 0."""
    marks = set(record.missing_marks(table.header(column)) or ())
    numbers = {mark for mark in marks if re.fullmatch(NUMBER, mark)}
    if numbers and record.has_attributes and not record.options.is_specific("missing", table.header(column), "links"):
        others = [table.cells[other] for other in table.columns[:1] if other != column]
        is_a_user = not is_padded or any(cells.isin(numbers).any() for cells in others)
        if is_a_user:
            return marks - numbers
    return marks | {f"{number}.0" for number in numbers}


def _warn_of_codes(table: Table, sources: Array, lists: list[Listed], record: Record) -> None:
    """A survey may fill its unused places with a code, which would be everyone's friend."""
    codes = set().union(*(PADDING.intersection(part.values) for part in lists)).difference(sources)
    if codes:
        advice = f"If it means nobody, set missing={sorted(codes)}."
        record.doubt(f"{table.source}: took {first_few(sorted(codes))} as a user, who names no one", advice)


def _blanked(values: Array, marks: set[str], record: Record) -> Array:
    if not marks:
        return values
    is_mark = pd.Series(values, dtype=object, copy=False).isin(marks).to_numpy()
    if record.options.missing and is_mark.any():
        record.note_effect("missing")
    return np.where(is_mark, "", values)
