"""One call from results to a figure.

Each function takes a *tidy frame*: a row for each mark, with a column `value`, and `low` and `high` if there are
intervals. As in seaborn, `y` or `x`, `hue` and `col` name its columns for the axis, the series and the panels. Most
also take a mapping from each panel's title to a *wide frame*, which has a column for each series.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sanlib.plots.canvas import Chart, Drawing, name_data
from sanlib.plots.frames import Results, by_role, for_each_mark, marks, named_rankings
from sanlib.plots.renderers import render

# A large network's ROC curve has a corner for each new link. One is kept of those that agree to so many decimals.
ROC_VISIBLE_DECIMALS = 3
ROC_STORED_DECIMALS = 5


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
    """Draw horizontal bars, with whiskers for intervals. The frame of `sanlib.compare` needs no other argument.

    Parameters
    ----------
    panels : pandas.DataFrame or mapping
        A tidy frame with a column `value`, and `low` and `high` if there are intervals. Or a mapping from each
        panel's title to a wide frame, with a column for each series and numbers or intervals as cells.
    label : str or list of str, optional
        The label of the axis of values: one for all panels, or one for each. If the panels are the measures, it is
        the measure by default.
    base : float or list of float
        Where the bars start, such as 0.5 for an AUC: one for all panels, or one for each.
    reference : mapping, optional
        From the titles of some panels to wide frames of the paper's values, which are drawn as diamonds.
    y : str
        The column of a tidy frame that names the rows of bars.
    hue : str, optional
        The column that names the series, which are the bars within a row.
    col : str, optional
        The column that names the panels. Without `hue`, it is `measure` by default, if the frame has that column.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import pandas as pd
    >>> results = pd.DataFrame({"method": ["CN-SAN", "AA-SAN"], "value": [0.625, 0.75]})
    >>> figure = bars(results, "AUC", base=0.5)
    >>> [float(bar.get_width()) for bar in figure.axes[0].patches]
    [0.125, 0.25]
    """
    has_measures = isinstance(panels, pd.DataFrame) and "measure" in panels
    if has_measures and not hue and not col and y != "measure":
        col = "measure"

    numbers = marks(panels, {"row": y, "series": hue, "panel": col})
    if label is None and col == "measure":
        numbers["measure"] = numbers["panel"]
    else:
        numbers["measure"] = for_each_mark(numbers, label or "")
    numbers["base"] = for_each_mark(numbers, base)

    numbers["paper"] = np.nan
    for title, table in (reference or {}).items():
        _fill_in_reference(numbers, str(title), table)
    return _rendered(panels, Drawing("bars", numbers, {}))


def _fill_in_reference(numbers: pd.DataFrame, title: str, table: pd.DataFrame) -> None:
    """Write the paper's values for one panel into the column `paper`."""
    is_unnamed = numbers["series"] == ""
    if table.shape[1] > 1 and is_unnamed.all():
        raise ValueError("The reference has several columns. Select one, or name the series with hue=.")

    in_panel = numbers["panel"] == title
    for series, values in table.items():
        matches = in_panel & ((numbers["series"] == str(series)) | is_unnamed)
        numbers.loc[matches, "paper"] = numbers["row"][matches].map(values.rename(str))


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
    """Draw lines with markers, in panels that share one vertical scale.

    Parameters
    ----------
    panels : pandas.DataFrame or mapping
        A tidy frame with a column `value`, and `low` and `high` if there are intervals. Or a mapping from each
        panel's title to a wide frame, with x as its index and a column for each series.
    ylabel : str
        The label of the vertical axis.
    columns : int, optional
        The most panels side by side. By default there are as many as fit.
    log_x : bool, str or list of str
        True for a logarithmic x in every panel, or the titles of the panels that have one.
    log_y : bool
        Whether the vertical axis is logarithmic.
    joined : bool
        Whether lines join the markers.
    x : str
        The column of a tidy frame that holds x.
    hue : str, optional
        The column that names the series, each of which is a line.
    col : str, optional
        The column that names the panels.
    xlabel : str or list of str, optional
        One for all panels, or one for each. By default it is the name of the column `x`, or of a wide frame's index.
    bands : bool
        Whether the intervals are drawn, as bands around the lines.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import pandas as pd
    >>> results = pd.DataFrame({"rank": [10, 100, 1000], "value": [0.6, 0.7, 0.65]})
    >>> (ax,) = curves(results, "AUC", x="rank", log_x=True).axes
    >>> ax.get_xlabel(), ax.get_xscale(), ax.lines[0].get_ydata().tolist()
    ('Rank', 'log', [0.6, 0.7, 0.65])
    """
    numbers = marks(panels, {"x": x, "series": hue, "panel": col})
    numbers["measure"] = ylabel
    numbers["x_label"] = for_each_mark(numbers, _default_xlabel(panels, x) if xlabel is None else xlabel)
    if not bands:
        numbers[["low", "high"]] = np.nan

    options = {
        "columns": columns,
        "log_x": _chosen_panels(numbers, log_x),
        "log_y": bool(log_y),
        "joined": bool(joined),
    }
    figure = _rendered(panels, Drawing("curves", numbers, options))
    if not pd.api.types.is_numeric_dtype(numbers["x"]):  # dates and names would not come back from a file of numbers
        figure.drawing = None
    return figure


def _default_xlabel(panels: Results, x: str) -> str | list[str]:
    if isinstance(panels, Mapping):
        return [table.index.name or "" for table in panels.values()]
    return x.capitalize()


def _chosen_panels(numbers: pd.DataFrame, choice: Any) -> list[str]:
    """The titles of the panels that a choice means: True for all, one title, or several."""
    titles = list(numbers["panel"].unique())
    if choice is True:
        return titles
    if isinstance(choice, str):
        choice = [choice]

    chosen = {str(title) for title in choice or ()}
    return [title for title in titles if title in chosen]


def dots(results: pd.DataFrame, label: str, highlight: str = "", *, y: str = "method", col: str | None = None) -> Chart:
    """Draw a dot with whiskers for each row. Each panel has a scale of its own, which starts at 0.

    Parameters
    ----------
    results : pandas.DataFrame
        A tidy frame with a column `value`, and `low` and `high` if there are intervals.
    label : str
        The label of the axis of values.
    highlight : str
        The name of a row to draw as a diamond in another colour.
    y : str
        The column that names the rows.
    col : str, optional
        The column that names the panels.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import pandas as pd
    >>> results = pd.DataFrame({"method": ["AA-SAN", "Ensemble"], "value": [0.2, 0.3]})
    >>> figure = dots(results, "Recall@10", highlight="Ensemble")
    >>> [(line.get_marker(), line.get_xdata().tolist()) for line in figure.axes[0].lines]
    [('o', [0.2]), ('D', [0.3])]
    """
    numbers = marks(results, {"row": y, "panel": col})
    numbers["measure"] = label
    return _rendered(results, Drawing("dots", numbers, {"highlight": highlight}))


def reliability(results: pd.DataFrame, *, col: str | None = None) -> Chart:
    """Draw a reliability diagram: how often suggestions came true, against the probability that they were given.

    The dots of a well calibrated model lie on the diagonal.

    Parameters
    ----------
    results : pandas.DataFrame
        A row for each bin of suggestions. `predicted` is their mean probability, `value` the share that came true,
        and `low` and `high` are the bounds of that share.
    col : str, optional
        The column that names the panels.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import pandas as pd
    >>> bins = pd.DataFrame({"predicted": [0.1, 0.4], "value": [0.1, 0.3], "low": [0.05, 0.2], "high": [0.2, 0.4]})
    >>> diagonal, points = reliability(bins).axes[0].lines
    >>> points.get_xydata().tolist()
    [[0.1, 0.1], [0.4, 0.3]]
    """
    numbers = marks(results, {"predicted": "predicted", "panel": col})
    return _rendered(results, Drawing("reliability", numbers, {}))


def roc_curves(panels: Any, columns: Any = None, *, hue: str = "method", col: str | None = None) -> Chart:
    """Draw ROC curves, with each AUC in the legend.

    Parameters
    ----------
    panels : result, list, dict or pandas.DataFrame
        A result of `sanlib.evaluate_links`, a list of results, or a dictionary from names to results. A pair (labels,
        scores) serves as a result too, and `roc_curves(labels, scores)` draws one. For several panels, give a
        dictionary from their titles to any of those, or a tidy frame with the results in its column `result`.
    columns : int, optional
        The most panels side by side. By default there are as many as fit. After plain labels, the scores stand here.
    hue : str
        The column of a tidy frame that names the curves.
    col : str, optional
        The column that names the panels.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import sanlib
    >>> _, train, test = sanlib.synthesize(2000)
    >>> figure = roc_curves(sanlib.evaluate_links(sanlib.AdamicAdar(), train, test))
    >>> figure.axes[0].get_legend().get_texts()[0].get_text()
    'AA-SAN (0.648)'
    >>> figure = roc_curves([1, 0, 1, 0], [0.9, 0.8, 0.7, 0.1])
    >>> figure.axes[0].get_legend().get_texts()[0].get_text()
    'Scores (0.750)'
    """
    if np.ndim(columns):
        panels = (panels, columns)
        columns = None

    if isinstance(panels, pd.DataFrame):
        rows = by_role(panels, {"panel": col, "series": hue}, ["result"])
        parts = [_roc_numbers(row.result, row.panel, row.series) for row in rows.itertuples()]
    else:
        parts = [_roc_numbers(*curve) for curve in named_rankings(panels)]
    return _rendered(panels, Drawing("roc", pd.concat(parts), {"columns": columns}))


def _roc_numbers(result: Any, panel: str, series: str) -> pd.DataFrame:
    false_positive_rate, true_positive_rate = result.roc
    corners = pd.DataFrame({"false_positive_rate": false_positive_rate, "true_positive_rate": true_positive_rate})
    visible = corners[~corners.round(ROC_VISIBLE_DECIMALS).duplicated()]
    return visible.round(ROC_STORED_DECIMALS).assign(panel=panel, series=series, auc=result.auc)


def _rendered(results: Results, drawing: Drawing) -> Chart:
    """A frame that knows its data, as that of `compare` does, passes the name and its caveats on to the figure."""
    figure = render(drawing)
    label = getattr(results, "attrs", {}).get("data")
    if label:
        figure.data_label = label
        name_data(figure, label)
    return figure
