"""Where links with times are cut into snapshots. A *cut* is the last time that a snapshot includes."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.spelling import as_text
from sanlib.readers.columns.times import Times, read_times
from sanlib.readers.record import Record
from sanlib.readers.tables.table import Table

CUT_SHARES = (0.7, 0.85)  # of the links, in the first two of three snapshots, unless cuts are given
REST_OF_DAY = 86399.999  # seconds from midnight to the last millisecond of the day

MONTH = r"\d{4}-\d\d?"
EPOCH_TIME = r"[\d.]{9,}(?<!\.\d{4})"  # nine digits or more, but not 19.07.2011


def choose_cuts(links: pd.DataFrame, profiles: pd.DataFrame, record: Record) -> dict[str, float]:
    """Give the name and the cut of each snapshot, or nothing if the links have no times.

    The users of `links` are numbered by now. If one frame has years and the other dates, both are changed to dates.
    """
    if links.attrs.get("time") is None:
        if record.options.cuts:
            raise ValueError("cuts need links with a time column. Name it with link_columns={'time': COLUMN}.")
        if profiles.attrs.get("time") is not None:
            record.note("Ignored the attributes' times, because the links have none.")
        return {}

    kind = _unify_times(links, profiles)
    if profiles.attrs.get("time") is None and (profiles["attribute"] != "").any():
        record.note("The attributes have no times, so every snapshot has all of them, and their users.")

    if record.options.cuts:
        cuts = _given_cuts(record.options.cuts, kind, record)
        record.note(f"Cut at {', '.join(cuts)}.")
    else:
        cuts = _default_cuts(links, profiles, kind)
        record.note(f"Cut at {', '.join(cuts)}; the option cuts chooses others.")

    late_links = _count_after(links, max(cuts.values()))
    late_profiles = _count_after(profiles, max(cuts.values()))
    if late_links or late_profiles:
        record.note(f"Dropped {late_links:,} link rows and {late_profiles:,} attribute rows after the last cut.")
    return cuts


def _count_after(rows: pd.DataFrame, time: float) -> int:
    return int((rows["time"] > time).sum()) if "time" in rows else 0


def _unify_times(links: pd.DataFrame, profiles: pd.DataFrame) -> str:
    """Put the times of both frames on one axis, and return its kind."""
    of_links = links.attrs["time"]
    of_profiles = profiles.attrs.get("time")
    if of_profiles in (None, of_links):
        return of_links
    if "number" in (of_links, of_profiles):
        raise ValueError(
            f"The links' times are {of_links}s and the attributes' are {of_profiles}s. Use one form for both."
        )

    links["time"] = Times(links["time"].to_numpy(), of_links).as_dates()
    profiles["time"] = Times(profiles["time"].to_numpy(), of_profiles).as_dates()
    return "date"


def _given_cuts(given: Sequence, kind: str, record: Record) -> dict[str, float]:
    cuts = {as_text(cut): _last_moment(cut, kind, record) for cut in given}
    if len(cuts) < len(given) or (np.diff(list(cuts.values())) <= 0).any():
        raise ValueError(f"cuts must rise, and {list(given)} do not.")
    return cuts


def _last_moment(cut: Any, kind: str, record: Record) -> float:
    """The last moment that a cut includes, as a time of this kind. A year, a month or a day includes all of it."""
    text = as_text(cut)
    if re.fullmatch(MONTH, text):
        text = str(pd.Period(text, "M").end_time.date())
    parsed = read_times(Table.of_column("cuts", "a cut", [text]), 0, record)

    if kind == "date" and parsed.kind != "number":
        moment = float(parsed.as_dates()[0])
        is_whole_day = parsed.kind == "date" and ":" not in text and not re.fullmatch(EPOCH_TIME, text)
        return moment + REST_OF_DAY if is_whole_day else moment

    if kind == "year" and parsed.kind == "date":
        # Only the years that are over by then belong to the snapshot.
        next_second = pd.Timestamp(_last_moment(cut, "date", record) + 1, unit="s")
        return float(next_second.year - 1)

    if "date" in (kind, parsed.kind):
        raise ValueError(f"The cut {text} does not fit the times, which are {kind}s.")
    return float(parsed.values[0])


def _default_cuts(links: pd.DataFrame, profiles: pd.DataFrame, kind: str) -> dict[str, float]:
    """Three cuts, by the time at which each pair is first linked. Fewer times than that are a cut each."""
    pair = [np.minimum(links["source"], links["target"]), np.maximum(links["source"], links["target"])]
    has_partner = links["weight"].notna()
    first_contacts = links["time"].where(has_partner | ~has_partner.any()).groupby(pair).min().dropna().to_numpy()
    times = np.unique(first_contacts)

    if len(times) > 3:
        first, second = np.searchsorted(times, np.quantile(first_contacts, CUT_SHARES, method="lower"))
        # Many links can share a time, and yet the three cuts must differ.
        second = np.clip(second, 1, len(times) - 2)
        first = min(first, second - 1)
        times = times[[first, second, -1]]

    # The last snapshot has everything, also repeated contacts and late attributes.
    times[-1] = max(rows["time"].max() for rows in (links, profiles) if "time" in rows)
    return dict(zip(_names_of_cuts(times, kind), times))


def _names_of_cuts(times: np.ndarray, kind: str) -> list[str]:
    """Dates are named by their day, if that tells them apart."""
    if kind != "date":
        return [as_text(time) for time in times]

    moments = [as_text(pd.Timestamp(time, unit="s")) for time in times]
    days = [moment[: len("2011-07-19")] for moment in moments]
    return days if len(set(days)) == len(days) else moments
