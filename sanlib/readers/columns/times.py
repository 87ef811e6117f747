"""A column of text as times: years, dates in many forms, or plain numbers."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from email.utils import parsedate_to_datetime

import numpy as np
import pandas as pd

from sanlib.core.cell_patterns import DAY_IN_WORDS, MONTH_NAME
from sanlib.core.sparse import Array
from sanlib.readers.columns.values import numbers
from sanlib.readers.record import Record
from sanlib.readers.tables.table import Table, all_match, most_match

MONTHS_IN_YEAR = 12
FIRST_YEAR = 1000
SECONDS_IN_DAY = 86_400
FIRST_SECOND = 1e8  # in 1973; a column of smaller numbers is not taken for epoch seconds
LAST_SECOND = 9e9  # in 2255, near the end of the dates that pandas can name

# A spreadsheet counts days since 1900.
FIRST_SPREADSHEET_DAY = 20_000  # in 1954
LAST_SPREADSHEET_DAY = 60_000  # in 2064
SPREADSHEET_DAY_OF_EPOCH = 25_569  # 1 January 1970

GEPHI_INTERVAL = r"^<[\[(]\s*([^,\])]+).*"  # <[start, end]>
COMPACT_DATE = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d[0-5]\d[0-5]\d)?"  # 20110719 or 20110719120000
PLAIN_NUMBER = r"[+-]?\d+([.,]\d+)?([eE]\+?\d+)?"
YEAR_LAST = r"^(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})\b"  # 19/07/2011 or 07/19/2011
SHORT_YEAR_LAST = r"^(\d\d?[/.]\d\d?[/.])(\d\d)\b"  # 19/07/11
CLOCK = r"(?i)\d\d?:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?"  # 20:15:00 or 8:15 PM
# For guesses: 2011-07-19 or 19/07/11 but no version such as 1.2.3, and 19 Jul 2011 or Tue, Jul 19, 2011.
ANY_DATE = (
    r"(?i)(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d\.\d\d\.\d\d)(?:[T ,].*)?"
    rf"|(?=.*\d{{4}}){DAY_IN_WORDS}.*"
)
MAIL_DATE = (  # as RFC 5322 has it, with one of the zones that it knows
    rf"(?:\w{{3}}, *)?\d\d? {MONTH_NAME} \d{{4}} \d\d?:\d\d(?::\d\d)? (?:[+-]\d{{4}}|UTC?|GMT|Z|[ECMP][SD]T)"
)
ZONE_COMMENT = r"(?<=\w)\s+\([^()]*\)$"  # (Pacific Daylight Time)
HOURS_FROM_GMT = r"\s*(?:GMT|UTC) ?([+-])(\d\d?):?(\d\d)?$"  # GMT+9, which dateutil would take for 9 hours behind
PERIOD = r"(\D*)(\d{1,9})(?:(\D+)(\d{1,4}))?(\D*)"  # wave 2, 2020Q1 or 2019/20
DATE_IN_WORDS = r"(?i)(?=.*\d{4})(?=.*(?:[a-z]{3}|[ap]m))"  # a year, and the name of a month or "am" or "pm"


@dataclass(frozen=True)
class Times:
    """A time for each row. `kind` is "year", "date" (in epoch seconds) or "number" (such as that of a snapshot)."""

    values: Array
    kind: str

    def as_dates(self) -> Array:
        """Turn years into epoch seconds. A year stands for its last second, so that nothing in it is seen early."""
        if self.kind != "year":
            return self.values
        next_years = (self.values.astype(int) - 1969).astype("datetime64[Y]")  # NumPy counts years from 1970
        return next_years.astype("datetime64[s]").astype(float) - 1

    def add_to(self, frame: pd.DataFrame) -> None:
        """Make these the column "time" of a frame, which keeps their kind in `attrs["time"]`."""
        frame["time"] = self.values
        frame.attrs["time"] = self.kind


def date_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """Select the columns whose cells are dates, whatever their header."""
    return [column for column in columns if most_match(table.cells[column], ANY_DATE)]


def with_clock_joined(table: Table, day: int, clock: int, record: Record) -> Table:
    """Append the time of day in one column to the date in another, and ignore the first from then on."""
    record.note(f"{table.source}: read {table.name(day)} and {table.name(clock)} together as one time.")
    days = table.cells[day].str.replace(r"[T ]00:00:00$", "", regex=True)
    hours = table.cells[clock].str.replace(r"^(\d:)", r"0\1", regex=True)

    cells = table.cells.copy(deep=False)
    cells[day] = (days + " " + hours).str.strip().where(days != "", "").astype(object)
    return replace(table, cells=cells).without([clock])


def read_times(table: Table, column: int, record: Record) -> Times:
    """Read a column as times. All of its cells together decide their kind."""
    if all_match(table.cells[column].iloc[:1], "<.*>"):
        starts = table.cells[column].str.replace(GEPHI_INTERVAL, r"\1", regex=True)
        table = replace(table, cells=starts.to_frame())

    codes, cells = pd.factorize(table.filled(column))
    texts = pd.Series(cells, dtype=object)
    if texts.str.fullmatch(COMPACT_DATE).all():
        texts = texts.str.replace(r"^(\d{8})(?=\d)", r"\1T", regex=True)  # ISO 8601 wants a T before the hour
    elif texts.str.fullmatch(PLAIN_NUMBER).all():
        return _from_numbers(table, column, record)

    periods = numbers_of_periods(texts)
    if periods is not None:
        return Times(periods[codes], "number")

    texts = _with_year_first(table, column, cells, _with_plain_zones(texts), record)
    return Times(_epoch_seconds(table, column, cells, texts)[codes], "date")


def numbers_of_periods(texts: pd.Series) -> Array | None:
    """Number the distinct names of periods in their order. None, if they are anything else.

    >>> numbers_of_periods(pd.Series(["wave 10", "wave 9"])), numbers_of_periods(pd.Series(["2021Q1", "2020Q4"]))
    (array([10.,  9.]), array([2., 1.]))
    """
    if not all(re.fullmatch(PERIOD, text) for text in texts):
        return None
    parts = texts.str.extract(PERIOD).fillna("")
    words = parts[[0, 2, 4]].drop_duplicates()
    if len(words) != 1 or re.search(rf"\b{MONTH_NAME}|:", " ".join(words.iloc[0])):  # a date, or a time of day
        return None

    has_letters = any(map(str.isalpha, "".join(words.iloc[0])))
    first = parts[1].astype(float).to_numpy()
    if not words.iloc[0, 1]:
        return first if has_letters else None

    second = parts[3].astype(float).to_numpy()
    are_seasons = ((first + 1) % 100 == second % 100).all() and (second > MONTHS_IN_YEAR).any()
    if (second >= FIRST_YEAR).all() and (first < FIRST_YEAR).all():  # Q1 2020 or 01/2020
        first, second = second, first
    elif not (has_letters or (are_seasons and (first >= FIRST_YEAR).all())):
        return None
    return pd.Series(list(zip(first, second))).rank(method="dense").to_numpy()


def _with_plain_zones(texts: pd.Series) -> pd.Series:
    """Rewrite each zone as an offset such as +0900, and each date of a mail in ISO 8601."""
    if not texts.str.contains(r"[A-Za-z]{2}").any():
        return texts

    def as_offset(zone: re.Match) -> str:
        return f" {zone[1]}{zone[2]:0>2}{zone[3] or '00'}"

    texts = texts.str.replace(ZONE_COMMENT, "", regex=True).str.replace(HOURS_FROM_GMT, as_offset, regex=True)
    return texts.map(_mail_date_in_iso).astype(object)


def _mail_date_in_iso(text: str) -> str:
    if re.fullmatch(MAIL_DATE, text):
        with suppress(ValueError):  # the 31st of June is refused later, with its line
            return parsedate_to_datetime(text).isoformat()
    return text


def _from_numbers(table: Table, column: int, record: Record) -> Times:
    """The size of the numbers tells years, a spreadsheet's days, mere counts and epoch times apart."""
    values = numbers(table, column, record)
    could_be_year = (values >= FIRST_YEAR) & (values < 3000)
    if (could_be_year & (values % 1 == 0)).all():
        return Times(values, "year")

    is_called_date = "date" in table.name(column).casefold()
    if is_called_date and ((values > FIRST_SPREADSHEET_DAY) & (values < LAST_SPREADSHEET_DAY)).all():
        return Times((values - SPREADSHEET_DAY_OF_EPOCH) * SECONDS_IN_DAY, "date")
    if values.max(initial=0) < FIRST_SECOND:
        return Times(values, "number")

    if could_be_year.any():
        cell = table.cells[column][could_be_year].iloc[0]
        raise table.fault(column, cell, f"mixes the year {cell} with epoch times. Use one form throughout.")
    if np.isinf(values).any():
        cell = table.cells[column][np.isinf(values)].iloc[0]
        raise table.fault(column, cell, f"is {cell}, which is no time.")

    # Milli-, micro- and nanoseconds each have three more digits.
    extra_digits = int(np.log10(values.max()) - 8)
    seconds = values / 1000.0 ** max(0, extra_digits // 3)
    if np.abs(seconds).max() < LAST_SECOND:
        return Times(seconds, "date")
    return Times(values, "number")


def _with_year_first(table: Table, column: int, cells: Array, texts: pd.Series, record: Record) -> pd.Series:
    """Rewrite dates such as 19/07/2011 as 2011-07-19. `texts` are the distinct `cells`, as rewritten so far."""
    if record.options.dayfirst is not None or _short_year_is_last(texts):
        texts = texts.str.replace(SHORT_YEAR_LAST, _with_century, regex=True)

    parts = texts.str.extract(YEAR_LAST).astype(float)
    if parts[0].isna().all():
        return texts

    day_is_first = record.use("dayfirst")
    if day_is_first is None:
        day_is_first = _guess_day_first(table, column, cells, parts[0], parts[1])
    return texts.str.replace(YEAR_LAST, r"\3-\2-\1" if day_is_first else r"\3-\1-\2", regex=True)


def _short_year_is_last(texts: pd.Series) -> bool:
    """19/07/11 could be in 2019. But a year has two digits, and is followed by a month."""
    parts = texts.str.extract(r"^(\d\d?)[/.](\d\d?)[/.]\d\d\b").dropna()
    return bool((parts[0].str.len() == 1).any() or (parts[1].astype(int) > 12).any())


def _with_century(date: re.Match) -> str:
    day_and_month, year = date.groups()
    century = 19 if int(year) >= 69 else 20  # the POSIX rule
    return f"{day_and_month}{century}{year}"


def _guess_day_first(table: Table, column: int, cells: Array, first: pd.Series, second: pd.Series) -> bool:
    """A number above 12 is no month."""
    first_is_day = (first > 12).any()
    second_is_day = (second > 12).any()

    with_two_readings = cells[first.notna() & (first != second)]
    if first_is_day == second_is_day and len(with_two_readings):
        cell = with_two_readings[0]
        raise table.fault(column, cell, f"is {cell!r}: day or month first? Set dayfirst=True or dayfirst=False.")
    return bool(first_is_day)


def _epoch_seconds(table: Table, column: int, cells: Array, texts: pd.Series) -> Array:
    """Parse dates in ISO 8601 or in words. Without a zone they are in UTC."""
    dates = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    is_in_words = dates.isna() & texts.str.contains(DATE_IN_WORDS)
    if is_in_words.any():
        dates = dates.where(~is_in_words, pd.to_datetime(texts[is_in_words], format="mixed", utc=True, errors="coerce"))

    unread = cells[dates.isna() | ~texts.str.contains(r"\d{4}")]
    if len(unread):
        advice = "Give years, dates such as 2011-07-19, or epoch seconds; a two-digit year needs dayfirst."
        raise table.fault(column, unread[0], f"is {unread[0]!r}. {advice}")

    seconds = (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(copy=True)
    is_year = texts.str.fullmatch(r"\d{4}").to_numpy(bool)
    seconds[is_year] = Times(cells[is_year].astype(float), "year").as_dates()
    return seconds
