"""One call from results to a figure.

Each takes a tidy frame with a column value, and low and high if there are intervals. As in seaborn, `y` or `x`, `hue`
and `col` name its columns for the axis, the series and the panels. Most also take a mapping from each panel's title to
a wide frame, with a column for each series.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sanlib.core.intervals import Interval
from sanlib.plots.canvas import Chart, Drawing, name_data
from sanlib.plots.renderers import render

BOUNDS = ["value", "low", "high"]
Results: TypeAlias = pd.DataFrame | Mapping[str, Any]


def bars(
    panels: Results,
    label: Any = None,
    base: Any = 0,
    reference: Mapping[str, pd.DataFrame] | None = None,
    *,
    y: str = "method",
    hue: str | None = None,
    col: str | None = None,
) -> Chart:
    """Bars that grow from `base`, with whiskers for intervals. The frame of `sanlib.compare` needs no other argument.

    The axis label and the base are one for all panels, or a list with one for each. `reference` has the paper's values
    for some panels, as wide frames.
    """
    if isinstance(panels, pd.DataFrame) and "measure" in panels and not (hue or col or y == "measure"):
        col = "measure"
    numbers = _numbers(panels, {"row": y, "series": hue, "panel": col})
    numbers["measure"], numbers["base"] = _by_panel(numbers, label or ""), _by_panel(numbers, base)
    if label is None and col == "measure":
        numbers["measure"] = numbers["panel"]
    numbers["paper"] = np.nan
    for title, table in (reference or {}).items():
        if table.shape[1] > 1 and (numbers["series"] == "").all():
            raise ValueError("The reference has several columns. Select one, or name the series with hue=.")
        for series, values in table.items():
            here = (numbers["panel"] == str(title)) & ((numbers["series"] == str(series)) | (numbers["series"] == ""))
            numbers.loc[here, "paper"] = numbers["row"][here].map(values.rename(str))
    return _painted(panels, Drawing("bars", numbers, {}))


def curves(
    panels: Results,
    ylabel: str,
    columns: int | None = None,
    log_x: Any = (),
    log_y: bool = False,
    joined: bool = True,
    *,
    x: str = "x",
    hue: str | None = None,
    col: str | None = None,
    xlabel: Any = None,
    bands: bool = True,
) -> Chart:
    """Lines on one vertical scale, with `bands` for intervals, or markers alone if not `joined`.

    `log_x` is True, or lists panels. `xlabel` is one for all panels, or a list with one for each.
    """
    numbers = _numbers(panels, {"x": x, "series": hue, "panel": col}).assign(measure=ylabel)
    if xlabel is None:
        wide = isinstance(panels, Mapping)
        xlabel = [table.index.name or "" for table in panels.values()] if wide else x.capitalize()
    numbers["x_label"] = _by_panel(numbers, xlabel)
    if not bands:
        numbers[["low", "high"]] = np.nan
    logged = [
        title
        for title in numbers["panel"].unique()
        if log_x is True or title in map(str, [log_x] if isinstance(log_x, str) else log_x or ())
    ]
    options = {"columns": columns, "log_x": logged, "log_y": bool(log_y), "joined": bool(joined)}
    figure = _painted(panels, Drawing("curves", numbers, options))
    if not pd.api.types.is_numeric_dtype(numbers["x"]):  # dates and names would not come back from a file of numbers
        figure.drawing = None
    return figure


def dots(results: pd.DataFrame, label: str, highlight: str = "", *, y: str = "method", col: str | None = None) -> Chart:
    """A dot with whiskers for each row, on a scale from 0 for each panel."""
    numbers = _numbers(results, {"row": y, "panel": col}).assign(measure=label)
    return _painted(results, Drawing("dots", numbers, {"highlight": highlight}))


def reliability(results: pd.DataFrame, *, col: str | None = None) -> Chart:
    """What came true against the column predicted. On the diagonal they agree."""
    return _painted(results, Drawing("reliability", _numbers(results, {"predicted": "predicted", "panel": col}), {}))


def roc_curves(panels: Results, columns: int | None = None, *, hue: str = "method", col: str | None = None) -> Chart:
    """Curves of the results of `evaluate_links`: in the column result, or in a mapping by name for each panel."""
    if isinstance(panels, Mapping):
        found = [(str(title), str(name), result) for title, own in panels.items() for name, result in own.items()]
    else:
        found = list(_roles(panels, {"panel": col, "series": hue}, "result").itertuples(index=False))
    parts = []
    for title, name, result in found:
        corners = pd.DataFrame(dict(zip(["false_positive_rate", "true_positive_rate"], result.roc)))
        visible = corners[~corners.round(3).duplicated()]  # a large network has a corner for each new link
        parts.append(visible.round(5).assign(panel=title, series=name, auc=result.auc))
    return _painted(panels, Drawing("roc", pd.concat(parts), {"columns": columns}))


def _numbers(results: Results, roles: dict[str, str | None]) -> pd.DataFrame:
    """A row for each mark, with its bounds. The first role is the axis."""
    if isinstance(results, pd.DataFrame):
        bounded = results.assign(**{name: np.nan for name in BOUNDS[1:] if name not in results})
        return _roles(bounded, roles, *BOUNDS).astype(dict.fromkeys(BOUNDS, float))
    axis = next(iter(roles))
    rows = [
        (str(title), str(series), str(at) if axis == "row" else at, *_bounds(cell))
        for title, table in results.items()
        for series, cells in (table if table.size or axis == "row" else pd.DataFrame({"": [np.nan]})).items()
        for at, cell in cells.items()
    ]
    return pd.DataFrame(rows, columns=["panel", "series", axis, *BOUNDS]).astype(dict.fromkeys(BOUNDS, float))


def _bounds(cell: Any) -> tuple:
    return cell if isinstance(cell, Interval) else (cell, np.nan, np.nan)


def _roles(frame: pd.DataFrame, roles: dict[str, str | None], *kept: str) -> pd.DataFrame:
    """The frame's columns under the names of their roles. Two rows in one place would hide each other."""
    named = [name for name in roles.values() if name]
    for name in (name for name in (*named, *kept) if name not in frame):
        raise ValueError(f"The frame has no column {name!r}. Its columns are {', '.join(map(str, frame))}.")
    if frame.empty:
        raise ValueError("The frame has no rows to draw.")
    for repeated in frame.loc[frame.duplicated(named), named].itertuples(index=False):
        raise ValueError(
            f"Several rows have {', '.join(map(str, repeated))}. Select one, or tell them apart with hue= or col=."
        )
    found = frame.reset_index(drop=True)
    columns = {role: found[name] if name else pd.Series("", found.index) for role, name in roles.items()}
    texts = {role: column.map(str).astype(object) for role, column in columns.items() if role not in ("x", "predicted")}
    return pd.DataFrame(columns | texts).join(found[list(kept)])


def _by_panel(numbers: pd.DataFrame, values: Any) -> pd.Series:
    titles = numbers["panel"].unique()
    return numbers["panel"].map(dict(zip(titles, np.broadcast_to(values, len(titles)).tolist())))


def _painted(results: Results, drawing: Drawing) -> Chart:
    """A frame that knows its data, as that of `compare` does, passes the name and its caveats on."""
    figure = render(drawing)
    if label := getattr(results, "attrs", {}).get("data"):
        figure.data_label = label
        name_data(figure, label)
    return figure
