"""From the results that a user passes in to the numbers of a drawing, which have a row for each mark.

Each column of those numbers has a *role* in the figure: "panel", "series", or the place on an axis, which is "row",
"x" or "predicted". A mapping `roles` says which of the user's columns plays each role, with None for no column.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from sanlib.core.intervals import Interval
from sanlib.core.metrics import Ranking

Results: TypeAlias = pd.DataFrame | Mapping[str, Any]
Roles: TypeAlias = dict[str, str | None]

INTERVAL_COLUMNS = ["value", "low", "high"]
NUMERIC_ROLES = ("x", "predicted")  # every other role holds text


def marks(results: Results, roles: Roles) -> pd.DataFrame:
    """A row for each mark, with its roles and its interval. The first of the roles is the place on the axis."""
    if isinstance(results, pd.DataFrame):
        missing_bounds = {name: np.nan for name in ("low", "high") if name not in results}
        numbers = by_role(results.assign(**missing_bounds), roles, INTERVAL_COLUMNS)
    else:
        numbers = _from_wide_frames(results, axis=next(iter(roles)))
    return numbers.astype(dict.fromkeys(INTERVAL_COLUMNS, float))


def _from_wide_frames(panels: Mapping[str, pd.DataFrame], axis: str) -> pd.DataFrame:
    rows = []
    for title, table in panels.items():
        if not table.size and axis != "row":
            table = pd.DataFrame({"": [np.nan]})  # a mark that shows nothing, so that the panel is still drawn
        for series, cells in table.items():
            for label, cell in cells.items():
                place = str(label) if axis == "row" else label
                interval = cell if isinstance(cell, Interval) else (cell, np.nan, np.nan)
                rows.append((str(title), str(series), place, *interval))
    return pd.DataFrame(rows, columns=["panel", "series", axis, *INTERVAL_COLUMNS])


def by_role(frame: pd.DataFrame, roles: Roles, kept: list[str]) -> pd.DataFrame:
    """A tidy frame's columns under the names of their roles, and the `kept` ones under their own."""
    _check_drawable(frame, [name for name in roles.values() if name], kept)
    frame = frame.reset_index(drop=True)

    columns = {}
    for role, name in roles.items():
        column = frame[name] if name else pd.Series("", frame.index)
        columns[role] = column if role in NUMERIC_ROLES else column.map(str).astype(object)
    return pd.DataFrame(columns).join(frame[kept])


def check_columns(frame: pd.DataFrame, names: list[str]) -> None:
    """Refuse a frame that lacks one of these columns, or has no rows."""
    missing = [name for name in names if name not in frame]
    if missing:
        raise ValueError(f"The frame has no column {missing[0]!r}. Its columns are {', '.join(map(str, frame))}.")
    if frame.empty:
        raise ValueError("The frame has no rows to draw.")


def _check_drawable(frame: pd.DataFrame, placing: list[str], kept: list[str]) -> None:
    """The columns `placing` decide where a mark goes. Two marks in one place would hide each other."""
    check_columns(frame, placing + kept)

    repeated = frame.loc[frame.duplicated(placing), placing]
    if not repeated.empty:
        place = ", ".join(map(str, next(repeated.itertuples(index=False))))
        raise ValueError(f"Several rows have {place}. Select one, or tell them apart with hue= or col=.")


def for_each_mark(numbers: pd.DataFrame, values: Any) -> pd.Series:
    """Give each mark the value of its panel. `values` is one for all panels, or a list with one for each."""
    titles = numbers["panel"].unique()
    if np.size(values) not in (1, len(titles)):
        raise ValueError(
            f"Give one value for all panels or one for each, not the {np.size(values)} of {values!r}. "
            f"The panels are {', '.join(map(repr, titles))}."
        )
    value_of_panel = dict(zip(titles, np.broadcast_to(values, len(titles)).tolist()))
    return numbers["panel"].map(value_of_panel)


# ROC and precision-recall curves.


class Curve(NamedTuple):
    """A ranking, the title of its panel, and its name in the legend."""

    ranking: Ranking
    panel: str
    series: str


def named_rankings(given: Any) -> list[Curve]:
    """The curves of one result, of a list or a dictionary of results, or of a dictionary of those, one a panel."""
    has_panels = isinstance(given, Mapping) and not all(map(_is_one_result, given.values()))
    curves = []
    for title, results in given.items() if has_panels else [("", given)]:
        curves += [Curve(_as_ranking(result), str(title), str(name)) for name, result in _by_name(results).items()]
    if not curves:
        raise ValueError("There are no results to draw.")
    return curves


def _is_one_result(value: Any) -> bool:
    is_pair = isinstance(value, tuple | list) and len(value) == 2
    return hasattr(value, "roc") or (
        is_pair and all(np.ndim(part) == 1 and np.isscalar(next(iter(part), 0)) for part in value)
    )


def _by_name(results: Any) -> Mapping:
    """Results go by the names of their methods, and those of one name are numbered."""
    if isinstance(results, Mapping):
        return results
    if _is_one_result(results) or not isinstance(results, tuple | list):
        results = [results]

    names = [getattr(result, "method", "") or "Scores" for result in results]
    numbered = [
        f"{name} {names[:end].count(name)}" if names.count(name) > 1 else name for end, name in enumerate(names, 1)
    ]
    return dict(zip(numbered, results))


def _as_ranking(result: Any) -> Ranking:
    if not _is_one_result(result):
        raise TypeError(
            "An ROC or precision-recall curve needs a result of evaluate_links, or labels and scores, "
            f"not {type(result).__name__}."
        )
    if hasattr(result, "roc"):
        return result

    labels, scores = map(np.asarray, result)
    if len(labels) != len(scores):
        raise ValueError(
            f"There are {len(labels):,} labels and {len(scores):,} scores. Give one of each for each pair."
        )
    if set(labels.tolist()) not in ({0, 1}, {-1, 1}):
        raise ValueError(
            "The labels come first. They must be 1 or True for a link and 0 or False otherwise, with both."
        )
    return Ranking.of(scores[labels == 1], scores[labels != 1])
