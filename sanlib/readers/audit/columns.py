"""Does a column that was left out look like users, like times, or like an answer to "is this a link?"."""

import re

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import NA_SPELLINGS, NUMBER, SHARE_OF_ANSWERS
from sanlib.readers.columns import ids
from sanlib.readers.columns.link_roles import rises, time_like_columns, two_kinds
from sanlib.readers.columns.links import LinkTable
from sanlib.readers.columns.profiles import LongTable
from sanlib.readers.columns.times import numbers_of_periods, read_times
from sanlib.readers.columns.values import answer_in
from sanlib.readers.record import Record
from sanlib.readers.tables.roles import AMOUNT, PERIOD_WORD, bare, role_of, stem_of
from sanlib.readers.tables.table import Table

FEWEST_ROWS = 3  # in which two columns that were picked from several should share an id
SHARE_OF_BLANKS = 0.1  # from which blanks beside ticks say no
SHARE_OF_ZEROS = 0.25  # from which a count divides the rows, and does not just begin at 0
TYPES_PER_ATTRIBUTE = 1.2  # on average: Google may be both an employer and a school
SHARE_OF_USUAL = 0.9  # of a column's cells, beside which the others are strays
SPREADSHEET_DAYS = (36_526, 54_789)  # from 2000 to 2050
FALL_OF_COUNTS = 8  # times as many rows have the lowest value as the highest
WITH_YEAR = r"\D{0,12}\d{0,2}\D?(19|20)\d\d\D?\d{0,2}\D{0,12}"  # 2020-01, Jan 2020 or Fall 2019
MOST_PERIODS = 60
ROWS_PER_PERIOD = 3  # at least, on average


def check_tables(record: Record) -> None:
    """Check each table of links in the record, and then whether all were read alike."""
    for read in record.link_tables:
        _check_ends_share_ids(read, record)
        users = _check_for_users(read, record)
        others = [column for column in read.unused if column not in users and not _counts_repeats(read, column)]
        answers = _check_for_answers(read, others, record)
        _check_for_times(read, [column for column in others if column not in answers], record)
    _check_all_are_labelled(record)
    for long_table in record.long_tables:
        _check_long_table(long_table, record)


def _without_strays(table: Table, column: int) -> pd.Series:
    """The filled cells. One spoilt cell must not hide what a column is, so a few of another form are left out."""
    cells = table.cells[column]
    cells = cells[~cells.isin(NA_SPELLINGS | {""})]
    forms = cells.map({cell: _form(cell) for cell in cells.unique()})
    is_usual = forms == forms.mode().iloc[0] if len(cells) else np.zeros(0, bool)
    return cells[is_usual] if is_usual.sum() >= SHARE_OF_USUAL * len(cells) else cells


def _form(cell: str) -> str:
    """What all answers, all numbers, or all names of periods have in common."""
    return "number" if answer_in(cell) is not None or re.fullmatch(NUMBER, cell) else re.sub(r"\d+", "0", cell)


# Users.


def _check_ends_share_ids(read: LinkTable, record: Record) -> None:
    """The two ends of links are the same people, so some are in both columns."""
    columns = read.columns
    table = columns.table
    if "source" not in columns.roles or table.konect or read.ends_share_ids:
        return
    source = columns.roles["source"]
    target = columns.others[0]
    were_given = not {"source", "target"} & columns.guessed
    is_named_so = [role_of(table.header(column)) for column in (source, target)] == ["source", "target"]

    was_picked = table.names and len(table.columns) > 2
    if was_picked and not is_named_so:
        fewest = FEWEST_ROWS
    elif were_given and not (read.unused and table.names):
        return
    else:
        fewest = ids.ENOUGH_ROWS

    if read.n_links >= fewest:
        cause = f"no id is in both {table.name(source)} and {table.name(target)}"
        remedy = f"It may be that {two_kinds('it', table.choice(source), table.choice(target))}"
        record.doubt(f"{table.source}: {cause}", remedy)


def _check_for_users(read: LinkTable, record: Record) -> list[int]:
    """Returns the columns that are full of users."""
    columns = read.columns
    table = columns.table
    beside = columns.roles.get("source", columns.others[0])
    suspects = []
    for column in read.in_question:
        if ids.is_numeric(table, column) and not _could_be_numbered_users(table, column, beside):
            continue
        if ids.are_full_of_users(table, [column], read.users, beside):
            suspects.append(column)
    if not suspects:
        return []

    all_others = [table.choice(column) for column in [*columns.others, *suspects]]
    if "source" in columns.roles:
        with_them: dict = {"source": table.choice(beside), "target": all_others}
    else:
        with_them = {"members": all_others}
    without = {"links": [table.choice(column) for column in suspects]}
    record.doubt(
        f"{table.source}: read no users from {table.listing(suspects)}, which is full of their ids",
        f"To link those too, set link_columns={with_them}. Otherwise set ignore={without}.",
    )
    return suspects


def _could_be_numbered_users(table: Table, column: int, beside: int) -> bool:
    """Counts and ratings are small numbers too. But in many rows, one of them would equal the row's own id."""
    if role_of(stem_of(table.header(column))) in ("user", "source", "target"):
        return True
    return len(table.cells) >= ids.ENOUGH_ROWS and not (table.cells[column] == table.cells[beside]).any()


# Rows that are no links.


def _check_for_answers(read: LinkTable, unused: list[int], record: Record) -> list[int]:
    """Returns the columns that divide the rows into yes and no, of which the user has been told or has spoken."""
    table = read.columns.table
    roles = read.columns.roles
    is_one_group_a_row = "source" not in roles and "group" not in roles  # whose other columns describe the group
    lists_all_it_reads = read.given and not table.names
    if "sign" in roles or lists_all_it_reads or is_one_group_a_row:
        return []

    shares = {column: _share_of_denials(table, column) for column in unused}
    suspects = sorted((column for column in unused if shares[column]), key=lambda column: -shares[column])
    if suspects and "sign" not in read.given:
        first = suspects[0]
        as_sign, without = [read.given | {"sign": choice} for choice in (table.choice(first), "")]
        remedy = f"If those are no links, set link_columns={as_sign}, and otherwise link_columns={without}."
        if "time" not in {*roles, *read.given} and _could_be_time(table, first):
            remedy += f" If it numbers periods, set link_columns={read.given | {'time': table.choice(first)}}."
        if suspects[1:]:
            remedy += f" Like it are {table.listing(suspects[1:])}."
        cause = f"{table.name(first)} says no, 0, less or nothing in {shares[first]:.0%} of them"
        record.doubt(f"{table.source}: every row was read as a link, although {cause}", remedy)
    return suspects


def _share_of_denials(table: Table, column: int) -> float:
    """The share of the rows in which a column says no, or 0 if it does not divide them so."""
    counts = _without_strays(table, column).value_counts()
    if counts.empty:
        return 0
    answers = pd.Series([answer_in(cell) for cell in counts.index], counts.index, dtype=object)
    n_yes, n_no = [counts[answers.isin([answer])].sum() for answer in (True, False)]
    share_of_blanks = 1 - counts.sum() / len(table.cells)

    if n_yes == counts.sum():  # a roster, in which only the links are ticked
        return share_of_blanks if share_of_blanks >= SHARE_OF_BLANKS else 0
    if not all(re.fullmatch(NUMBER, cell) for cell in counts.index) or answers.notna().all():
        return n_no / len(table.cells) if n_yes and n_yes + n_no >= SHARE_OF_ANSWERS * counts.sum() else 0

    numbers = pd.Series(pd.to_numeric(counts.index.str.replace(",", "."), errors="coerce"), counts.index)
    is_rating = (numbers < 0).any() and (numbers % 1 == 0).all()
    is_often_zero = counts[numbers == 0].sum() >= SHARE_OF_ZEROS * counts.sum()
    return counts[numbers <= 0].sum() / len(table.cells) if (is_rating or is_often_zero) and (numbers > 0).any() else 0


def _counts_repeats(read: LinkTable, column: int) -> bool:
    """Whether a column numbers the rows of each pair from 0, as the keys of a multigraph do."""
    cells = read.columns.table.cells
    if (cells[column].iloc[:1] != "0").any():  # which spares most columns the grouping
        return False
    pair = [read.columns.roles.get("source", column), read.columns.others[0]]
    return bool((cells.groupby(pair).cumcount().astype(str) == cells[column]).all())


def _check_all_are_labelled(record: Record) -> None:
    """Beside a file that says which of its pairs are links, one that does not may list the pairs to be scored."""
    if not record.link_tables or record.link_tables[0].label is None:
        return
    first = record.link_tables[0]
    table = first.columns.table
    for read in record.link_tables[1:]:
        if not {"sign", "weight"} & set(read.columns.roles):
            record.doubt(
                f"{read.columns.table.source} lacks the label {table.name(first.label)} of {table.source}, "
                f"so all its {read.n_links:,} pairs became links",
                f"If they are only pairs to score, leave it out: links={table.source!r} in a folder. If they are "
                "links, give it that column too.",
            )


# Times.


def _check_for_times(read: LinkTable, unused: list[int], record: Record) -> None:
    table = read.columns.table
    if "time" in read.columns.roles or "time" in read.given:
        return
    like_times = time_like_columns(table, unused)
    suspects = like_times.dates or like_times.named or like_times.numbers
    suspects = suspects or [column for column in unused if _could_be_time(table, column)]
    if not suspects:
        return

    try:
        read_times(table, suspects[0], record)
    except ValueError as error:
        remedy = f"{error} For no times, set link_columns={read.given | {'time': ''}}."
        record.doubt(f"The links were read without times, although {table.name(suspects[0])} could hold them", remedy)
        return
    as_time = read.given | {"time": table.choice(suspects[0])}
    record.doubt(
        f"{table.source}: the links were read without times, although {table.listing(suspects)} could hold them",
        f"Set link_columns={as_time}, or for no times link_columns={read.given | {'time': ''}}.",
    )


def _could_be_time(table: Table, column: int) -> bool:
    """Whether a column has a few ordered values, many by which the rows are sorted, or a spreadsheet's days."""
    cells = _without_strays(table, column)
    if len(cells) < SHARE_OF_USUAL * len(table.cells) or cells.empty:
        return False

    distinct = pd.Series(cells.unique(), dtype=object)
    name = bare(table.header(column))
    is_named_so = bool(re.search(PERIOD_WORD, name))
    most = len(cells) if is_named_so else min(MOST_PERIODS, len(cells) / ROWS_PER_PERIOD)
    are_few = 1 < len(distinct) <= most
    if not distinct.str.fullmatch(NUMBER).all():
        return are_few and (numbers_of_periods(distinct) is not None or distinct.str.fullmatch(WITH_YEAR).all())

    # Ratings and ids can look just the same, so here the header breaks the tie.
    numbers = pd.to_numeric(distinct, errors="coerce")
    if not is_named_so and (re.search(AMOUNT, name) or name.endswith("id")):
        return False
    counts_rows = len(distinct) == len(cells) == numbers.max() - numbers.min() + 1
    if counts_rows or len(distinct) < 2:
        return False
    if numbers.between(*SPREADSHEET_DAYS).all():
        return True
    if (numbers % 1 != 0).any():
        return False

    # Counts get rarer as they rise, and periods do not.
    rows_at = cells.value_counts()[distinct].set_axis(numbers).sort_index()
    is_like_count = not is_named_so and rows_at.iloc[0] > FALL_OF_COUNTS * rows_at.iloc[-1]
    is_sorted = len(cells) >= ids.ENOUGH_ROWS and rises(table, column)
    return (are_few and not is_like_count) or is_sorted


# A long table of attributes.


def _check_long_table(read: LongTable, record: Record) -> None:
    table = read.table
    like_times = {column for columns in time_like_columns(table, read.unused) for column in columns}
    for column in read.unused:
        if _share_of_denials(table, column):
            role = "sign"
        elif column in like_times or _could_be_time(table, column):
            role = "time" if read.links_have_times else ""
        else:
            role = "type" if _groups_attributes(table, column, read.roles["attribute"]) else ""

        if role and role not in {*read.roles, *read.given}:
            with_it, without = [read.given | {role: choice} for choice in (table.choice(column), "")]
            record.doubt(
                f"{table.source}: ignored {table.name(column)}, which looks like the {role} of each attribute",
                f"If it is, set attribute_columns={with_it}, and otherwise attribute_columns={without}.",
            )


def _groups_attributes(table: Table, column: int, attribute: int) -> bool:
    """Whether a column has a few words, of which each attribute nearly always has the same."""
    n_attributes = table.cells[attribute].nunique()
    n_pairs = len(table.cells[[column, attribute]].drop_duplicates())
    are_few = 1 < table.cells[column].nunique() < n_attributes
    return are_few and n_pairs <= TYPES_PER_ATTRIBUTE * n_attributes and not ids.is_numeric(table, column)
