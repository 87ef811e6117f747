"""One call from results to a figure.

Each function takes a *tidy frame*: a row for each mark, with a column `value`, and `low` and `high` if there are
intervals. As in seaborn, `y` or `x`, `hue` and `col` name its columns for the axis, the series and the panels. Most
also take a mapping from each panel's title to a *wide frame*, which has a column for each series.
"""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sanlib.plots import experiments
from sanlib.plots.canvas import Chart, Drawing, figure_of, name_data
from sanlib.plots.experiments import Experiment
from sanlib.plots.frames import Results, by_role, for_each_mark, marks, named_rankings
from sanlib.plots.renderers import render, render_into
from sanlib.plots.style import SLIDE_WIDTH, FigureStyle

# A large network's ROC curve has a corner for each new link. One is kept of those that agree to so many decimals.
ROC_VISIBLE_DECIMALS = 3
ROC_STORED_DECIMALS = 5
LOG_PRECISION_VISIBLE_DECIMALS = 2  # likewise for the logarithm of a precision


def bars(
    panels: Results | Experiment,
    label: Any = None,
    base: Any = 0,
    reference: Mapping[str, pd.DataFrame] | None = None,
    *,
    y: str = "method",
    hue: str | None = None,
    col: str | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    width: float | None = None,
    style: str = "paper",
) -> Figure:
    """Draw horizontal bars, with whiskers for intervals.

    The results of `sanlib.experiment` and the frame of `sanlib.compare` need no other argument. An experiment gets a
    panel for each measure, a row for each method, and a series for each data set and variant. Its gaps read "no value".

    Parameters
    ----------
    panels : results, pandas.DataFrame or mapping
        The results of an experiment, or their `frame`, or several such frames concatenated. Or a tidy frame with a
        column `value`, and `low` and `high` if there are intervals. Or a mapping from each panel's title to a wide
        frame, with a column for each series and numbers or intervals as cells.
    label : str or list of str, optional
        The label of the axis of values: one for all panels, or one for each. If the panels are the measures, it is
        the measure by default. A lone panel of results has no title if your label says the same.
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
        Whatever else tells the results of an experiment apart is added to the names of the series or the panels.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Axes of your own figure to draw into, one for each panel. The name of the data stands above the first.
    width : float, optional
        The exact width of the figure in inches, also when it is saved. It cannot go with `ax`.
    style : {"paper", "gray", "slides"}
        For print in colour, for print without, or for a slide. Matplotlib's own settings stay as they are.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `savefig` writes it to a file. With `ax`, it is the figure of those axes.

    Examples
    --------
    >>> import pandas as pd
    >>> results = pd.DataFrame({"method": ["CN-SAN", "AA-SAN"], "value": [0.625, 0.75]})
    >>> figure = bars(results, "AUC", base=0.5)
    >>> [float(bar.get_width()) for bar in figure.axes[0].patches]
    [0.125, 0.25]
    """
    frame = experiments.frame_of(panels)
    if frame is None:
        numbers = _bar_numbers(panels, label, y, hue, col)
    else:
        table = experiments.bar_table(frame, y, hue, col)
        numbers = marks(table, {"row": "row", "series": "series", "panel": "panel"})
        numbers["measure"] = for_each_mark(numbers, experiments.measure_of_panels(table) if label is None else label)
    numbers["base"] = for_each_mark(numbers, base)

    numbers["paper"] = np.nan
    for title, values in (reference or {}).items():
        _fill_in_reference(numbers, str(title), values)
        if frame is not None and not values.empty:  # a study's is empty on other data than the paper's
            _check_reference_is_shown(numbers, str(title))

    if frame is not None and label is not None and _title_repeats_the_axis(numbers):
        numbers["panel"] = ""

    options = _fitted_if(frame is not None or ax is not None or width is not None)
    return _placed(panels, Drawing("bars", numbers, options), ax, width, style)


def _title_repeats_the_axis(numbers: pd.DataFrame) -> bool:
    """Whether there is one panel, and each word of its title is in the label of its axis."""
    if numbers["panel"].nunique() != 1:
        return False
    title_words = re.findall(r"\w+", numbers["panel"].iloc[0].lower())
    axis_words = re.findall(r"\w+", str(numbers["measure"].iloc[0]).lower())
    return set(title_words) <= set(axis_words)


def _bar_numbers(panels: Any, label: Any, y: str, hue: str | None, col: str | None) -> pd.DataFrame:
    if not isinstance(panels, pd.DataFrame):
        if not hasattr(panels, "items"):
            raise TypeError(f"Bars need results, a frame or a mapping of frames, not {type(panels).__name__}.")
        _warn_of_unused(y=y != "method", hue=bool(hue), col=bool(col))

    has_measures = isinstance(panels, pd.DataFrame) and "measure" in panels
    if has_measures and not hue and not col and y != "measure":
        col = "measure"

    numbers = marks(panels, {"row": y, "series": hue, "panel": col})
    if label is None and col == "measure":
        numbers["measure"] = numbers["panel"]
    else:
        numbers["measure"] = for_each_mark(numbers, label or "")
    return numbers


def _warn_of_unused(**is_given: bool) -> None:
    unused = [f"{name}=" for name, given in is_given.items() if given]
    if unused:
        warnings.warn(f"{', '.join(unused)} has no effect: it names a column, and this is no tidy frame.", stacklevel=4)


def _fitted_if(is_fitted: bool) -> dict[str, bool]:
    """The option of a drawing whose text must be fitted to its place. Other drawings are stored without it."""
    return {"fitted": True} if is_fitted else {}


def _check_reference_is_shown(numbers: pd.DataFrame, title: str) -> None:
    if numbers.loc[numbers["panel"] == title, "paper"].isna().all():
        panels, rows, series = (numbers[role].unique().tolist() for role in ("panel", "row", "series"))
        raise ValueError(
            f"The reference for {title!r} matches no bar. Its key must be one of the panels {panels}, "
            f"its index must name rows of {rows}, and its columns series of {series}."
        )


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


def roc_curves(
    panels: Any,
    columns: Any = None,
    *,
    hue: str = "method",
    col: str | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    width: float | None = None,
    style: str = "paper",
) -> Figure:
    """Draw ROC curves, with each AUC in the legend.

    Parameters
    ----------
    panels : results, result, list, dict or pandas.DataFrame
        The results of `sanlib.experiment`, which get a panel for each data set and set of ranked pairs. Or a result of
        `sanlib.evaluate_links`, a list of those, or a dictionary from names to them. A pair (labels, scores) serves as
        a result too, and `roc_curves(labels, scores)` draws one. For several panels, give a dictionary from their
        titles to any of those, or a tidy frame with the results in its column `result`.
    columns : int, optional
        The most panels side by side. By default there are as many as fit. After plain labels, the scores stand here.
    hue : str
        The column of a tidy frame, or of an experiment's rankings, that names the curves.
    col : str, optional
        The column that names the panels.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Axes of your own figure to draw into, one for each panel. The name of the data stands above the first.
    width : float, optional
        The exact width of the figure in inches, also when it is saved. It cannot go with `ax`.
    style : {"paper", "gray", "slides"}
        For print in colour, for print without, or for a slide. Matplotlib's own settings stay as they are.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `savefig` writes it to a file. With `ax`, it is the figure of those axes.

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

    numbers = _curve_numbers(panels, hue, col, _roc_numbers)
    is_fitted = experiments.is_experiment(panels) or ax is not None or width is not None
    return _placed(panels, Drawing("roc", numbers, {"columns": columns} | _fitted_if(is_fitted)), ax, width, style)


def pr_curves(
    panels: Any,
    columns: Any = None,
    *,
    hue: str = "method",
    col: str | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    width: float | None = None,
    style: str = "paper",
) -> Figure:
    """Draw precision-recall curves as steps, with the area under each, its average precision, in the legend.

    A gray line marks chance, which is the share of links among the ranked pairs. If that is below 5% in any panel, the
    axis of precision is logarithmic. Sampled negatives are scaled up to all, which makes the left end of a curve rough.

    Parameters
    ----------
    panels : results, result, list, dict or pandas.DataFrame
        The results of `sanlib.experiment`, which get a panel for each data set and set of ranked pairs. Or a result of
        `sanlib.evaluate_links`, a list of those, or a dictionary from names to them. A pair (labels, scores) serves as
        a result too, and `pr_curves(labels, scores)` draws one. For several panels, give a dictionary from their
        titles to any of those, or a tidy frame with the results in its column `result`.
    columns : int, optional
        The most panels side by side. By default there are as many as fit. After plain labels, the scores stand here.
    hue : str
        The column of a tidy frame, or of an experiment's rankings, that names the curves.
    col : str, optional
        The column that names the panels.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Axes of your own figure to draw into, one for each panel. The name of the data stands above the first.
    width : float, optional
        The exact width of the figure in inches, also when it is saved. It cannot go with `ax`.
    style : {"paper", "gray", "slides"}
        For print in colour, for print without, or for a slide. Matplotlib's own settings stay as they are.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `savefig` writes it to a file. With `ax`, it is the figure of those axes.

    Examples
    --------
    >>> figure = pr_curves([1, 0, 1, 0], [0.9, 0.8, 0.7, 0.1], width=3.3)
    >>> [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    ['Scores (0.833)', 'Chance (0.500)']
    """
    if np.ndim(columns):
        panels = (panels, columns)
        columns = None

    numbers = _curve_numbers(panels, hue, col, _pr_numbers)
    return _placed(panels, Drawing("pr", numbers, {"columns": columns}), ax, width, style)


def _curve_numbers(given: Any, hue: str, col: str | None, points_of: Callable[[Any], pd.DataFrame]) -> pd.DataFrame:
    """The points of all curves. A gap has one row without numbers."""
    curves: Any
    if experiments.is_experiment(given):
        curves = experiments.curve_table(given, hue, col)[["result", "panel", "series"]].to_numpy()
    elif isinstance(given, pd.DataFrame):
        if "result" not in given and experiments.frame_of(given) is not None:
            raise ValueError("The frame of an experiment has no rankings to draw. Give the results themselves.")
        curves = by_role(given, {"panel": col, "series": hue}, ["result"])[["result", "panel", "series"]].to_numpy()
    else:
        _warn_of_unused(hue=hue != "method", col=bool(col))
        curves = named_rankings(given)

    parts = []
    for result, panel, series in curves:
        points = pd.DataFrame(index=[0]) if result is None else points_of(result)
        parts.append(points.assign(panel=panel, series=series))
    return pd.concat(parts, ignore_index=True)


def _roc_numbers(result: Any) -> pd.DataFrame:
    false_positive_rate, true_positive_rate = result.roc
    corners = pd.DataFrame({"false_positive_rate": false_positive_rate, "true_positive_rate": true_positive_rate})
    visible = corners[~corners.round(ROC_VISIBLE_DECIMALS).duplicated()]
    return visible.round(ROC_STORED_DECIMALS).assign(auc=result.auc)


def _pr_numbers(result: Any) -> pd.DataFrame:
    precision, recall = result.precision_recall
    steps = pd.DataFrame({"recall": np.r_[0, recall], "precision": np.r_[precision[0], precision]})

    places = steps.round(ROC_VISIBLE_DECIMALS)
    places["precision"] = np.log10(steps["precision"]).round(LOG_PRECISION_VISIBLE_DECIMALS)
    is_visible = ~places.duplicated(keep="last")
    is_visible[0] = True

    chance = result.positives / (result.positives + result.negatives)
    return steps[is_visible].assign(average_precision=result.average_precision, chance=chance)


def _placed(results: Any, drawing: Drawing, ax: Any, width: float | None, style: str) -> Figure:
    """Render a drawing as a figure of its own, or into the user's axes."""
    if width is not None and not isinstance(width, Real):
        raise TypeError(f"The width is a number of inches, not {width!r}.")
    if ax is None:
        if style == "slides" and width is None:
            width = SLIDE_WIDTH
        return _rendered(results, drawing, FigureStyle(style, width))

    if width is not None:
        raise ValueError("Give width= or ax=, not both. With ax=, the width is that of your own figure.")
    if drawing.options.get("columns") is not None:
        raise ValueError("Give columns= or ax=, not both. With ax=, the panels stand where your axes do.")
    return render_into(_as_axes(ax), drawing, FigureStyle(style), experiments.data_label(results))


def _as_axes(ax: Any) -> list[Axes]:
    """A list from one Axes, or from a sequence or a grid of them, which is read row by row."""
    axes = list(np.asarray(ax, dtype=object).flat)
    for given in axes:
        if not isinstance(given, Axes):
            raise TypeError(f"ax must be Matplotlib's Axes or a sequence of them, not {type(given).__name__}.")

    if not axes:
        raise ValueError("ax is empty. Give one Axes for each panel.")
    if len(set(axes)) < len(axes):
        raise ValueError("ax has the same Axes twice. Each panel needs its own.")
    if len(set(map(figure_of, axes))) > 1:
        raise ValueError("The Axes in ax must all belong to one figure.")
    return axes


def _rendered(results: Any, drawing: Drawing, style: FigureStyle | None = None) -> Chart:
    """Results that know their data pass its name and its caveats on to the figure."""
    figure = render(drawing, style)
    label = experiments.data_label(results)
    if label:
        figure.data_label = label
        name_data(figure, label)
    return figure
