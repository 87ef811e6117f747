"""From a drawing's numbers to a figure, in any style. There is one renderer for each kind of drawing.

Results folders store the kinds, their columns and the names of the renderers' options, so none of these may change.
Sizes of panels are in inches, and widths of lines in points.

Some renderers take a user's `axes` to draw into, and the option `fitted`. It wraps long names, makes room for legends,
and marks each missing value. Without it, drawings that were stored earlier look as they did.
"""

import textwrap
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from sanlib.plots.canvas import Chart, Drawing, borrowed, inches_across, keep_text_in_view, name_data_above
from sanlib.plots.labels import (
    LINE_HEIGHT,
    SMALL_LETTERS,
    TICK_LETTERS,
    plain,
    tick_label_width,
    wrapped,
    wrapped_small,
)
from sanlib.plots.layout import HANDLE_INCHES, Grid, add_legend, add_legend_below, grow, height_of, panel_grid
from sanlib.plots.style import BLUE, COLUMN_WIDTH, GREEN, ORANGE, PAGE_WIDTH, PURPLE, VERMILION, FigureStyle
from sanlib.plots.ticks import NARROW_LOG_PANEL, TICK_SPACING, round_ticks, set_log_ticks

GUIDE_WIDTH = 0.6  # of a line that only guides the eye, such as a diagonal
BAR_WHISKER_WIDTH = 0.7
DOT_WHISKER_WIDTH = 0.9

BAR_PANEL_WIDTH = 1.05
BAR_AXIS_HEIGHT = 0.7  # for a panel's title and its axis
BAR_HEIGHT = 0.085
BAR_GAP = 0.09  # between the bars of two rows
BARS_SHARE_OF_ROW = 0.8
# Where the paper's values are shown, a bar is thicker. Our whisker runs above its middle, and the diamond lies below.
BAR_HEIGHT_WITH_REFERENCE = 0.15
REFERENCE_OFFSET = 0.25  # of the bar's thickness

FITTED_BAR_PANEL_WIDTH = 0.9
FITTED_BAR_HEIGHT = 0.1  # enough for the words that mark a gap
NAMES_SHARE_OF_WIDTH = 0.36  # the most that the names of the rows take
LEAST_NAMES_WIDTH = 1.1
MOST_BAR_STEPS = 6  # between the ticks of a panel
LONG_TICKS_BELOW = 0.03  # an axis with a smaller range has ticks of three decimals or more
GAP_TEXT = "no value"
GAP_FONT_SIZE = 7
GAP_PAD = 2  # points between the base and the words

DOT_AXIS_HEIGHT = 0.55
DOT_ROW_HEIGHT = 0.15
MOST_SMALL_PANELS = 4  # side by side, of dots or of reliability

LEAST_LOG_X = 1e-9  # in place of 0, which has no logarithm
CALIBRATION_FACTOR = 1.5  # the band around the diagonal reaches this factor above it and below it

# In gray, an ROC curve has markers along it. Each series starts at another offset, so that they do not hide each other.
ROC_MARKER_SPACING = 0.15
ROC_MARKER_OFFSET = 0.02

CURVE_PANEL_WIDTH = 1.3  # the least, if the figure is fitted
CURVE_PANEL_HEIGHT = 2.5
CURVE_AXIS_HEIGHT = 0.6  # for a panel's title and its axis
CURVE_ASPECT = 0.8  # the height of a panel's inside, against the panel's width
NAMED_LEGEND_WIDTH = 2  # a narrower panel lists only its numbers, and the names follow once for all
LEGEND_OVERHANG = 0.15  # by which a legend below a panel is kept narrower than the panel with its labels
LOG_PRECISION_BELOW = 0.05  # if chance has a lower precision, the axis is logarithmic
LOG_PRECISION_ROOM = 1.5  # the factor by which that axis reaches past the curves
PRECISION_DIGITS = 3  # significant ones

MOST_NODE_LETTERS = 24  # in a line of a node's name
NARROW_NODE_LETTERS = 18  # with shorter lines than this, a name may take a third line
NODE_FONT_SIZE = 7


class Stroke(NamedTuple):
    """A line's colour and its dashes, in Matplotlib's notation."""

    color: str
    dashes: Any


class LinkStyle(NamedTuple):
    """How a kind of link is drawn with colour and without."""

    colored: Stroke
    gray: Stroke


class NodeStyle(NamedTuple):
    """How the box around a node's name is drawn."""

    shape: str
    fill: str
    edge: str
    gray_fill: str


LINKS = {
    "Social link": LinkStyle(Stroke(BLUE, "-"), Stroke("0", "-")),
    "Positive attribute link": LinkStyle(Stroke(ORANGE, "-"), Stroke("0.45", (0, (7, 1)))),
    "Negative attribute link": LinkStyle(Stroke("0.45", ":"), Stroke("0", ":")),
    "Mutex link": LinkStyle(Stroke(PURPLE, "-."), Stroke("0", "-.")),
    "Predicted link": LinkStyle(Stroke(GREEN, "--"), Stroke("0", (0, (2.5, 2)))),
    "Other link": LinkStyle(Stroke("0.8", "-"), Stroke("0.8", "-")),
}
NODES = {
    "User": NodeStyle("round", fill="#DCEBF5", edge=BLUE, gray_fill="1"),
    "Attribute": NodeStyle("square", fill="#FCF0D6", edge=ORANGE, gray_fill="0.88"),
}


def bars(style: FigureStyle, numbers: pd.DataFrame, fitted: bool = False, axes: Sequence[Axes] | None = None) -> Figure:
    """Render horizontal bars with whiskers, and the paper's values as diamonds."""
    if fitted:
        numbers = _with_wrapped_rows(style, numbers, axes)
    # Rows of the same name are told apart by counting them.
    numbers = numbers.assign(repeat=numbers.groupby(["panel", "row", "series"]).cumcount())
    grid = _bar_grid(style, numbers, fitted, axes)

    all_series = list(numbers["series"].unique())
    series_entries: dict[str, Any] = {}
    reference_entries: dict[str, Any] = {}
    for ax, panel in grid.panels:
        for name, part, y in _bar_positions(panel):
            series_entries[name] = _draw_bars(style, ax, panel, part, y, all_series.index(name))
            offset = REFERENCE_OFFSET * _bar_thickness(panel) if panel["paper"].notna().any() else 0
            width = BAR_WHISKER_WIDTH * style.scale
            whiskers = ax.hlines(y - offset, part["low"], part["high"], color="0", linewidth=width)
            if part["paper"].notna().any():
                if part["low"].notna().any():
                    reference_entries["Our 95% interval"] = whiskers
                (diamonds,) = ax.plot(part["paper"], y + offset, "D", color="0", markerfacecolor="1")
                reference_entries["Paper (reference)"] = diamonds
        _set_bar_axes(style, ax, panel, grid.panel_width, fitted)
        if fitted:
            _mark_gaps(style, ax, panel)

    # The name of a single series may be that of an ablation, which a reader must see.
    is_named = fitted and any(all_series)
    entries = (series_entries if is_named else _if_several(series_entries)) | reference_entries
    if axes is None:
        add_legend(grid.figure, entries)
        if fitted and entries:
            grow(grid.figure, height_of(grid.figure.legends[0]))
    elif entries:
        add_legend_below(style, axes[-1], list(entries.items()), inches_across(axes[-1], style), side="right")
    return grid.figure


def _with_wrapped_rows(style: FigureStyle, numbers: pd.DataFrame, axes: Sequence[Axes] | None) -> pd.DataFrame:
    """Break the names of the rows into lines, so that they leave room for the bars."""
    if axes:
        width = inches_across(axes[0], style)
    elif style.width:
        width = style.width / style.scale
    else:
        width = PAGE_WIDTH if numbers["panel"].nunique() > 1 else COLUMN_WIDTH

    inches = max(LEAST_NAMES_WIDTH, NAMES_SHARE_OF_WIDTH * width)
    return numbers.assign(row=[wrapped_small(name, inches, TICK_LETTERS) for name in numbers["row"]])


def _bar_grid(style: FigureStyle, numbers: pd.DataFrame, fitted: bool, axes: Sequence[Axes] | None) -> Grid:
    groups = [group for _, group in numbers.groupby("panel", sort=False)]
    height = BAR_AXIS_HEIGHT + max(_height_of_bars(group, fitted) for group in groups)
    width = FITTED_BAR_PANEL_WIDTH if fitted else BAR_PANEL_WIDTH
    label_width = tick_label_width(numbers["row"].str.split("\n").explode() if fitted else numbers["row"])

    # Panels with the same rows share one column of labels. Otherwise each needs room for its own.
    if all(_bar_rows(group) == _bar_rows(groups[0]) for group in groups):
        return panel_grid(style, numbers, least_width=width, height=height, margin=label_width, share_y=True, axes=axes)

    if axes and any(ax.get_shared_y_axes().joined(ax, other) for ax, other in combinations(axes, 2)):
        raise ValueError("The panels have different rows, so their axes cannot share y. Make them without sharey.")
    grid = panel_grid(style, numbers, least_width=width + label_width, height=height, margin=0, axes=axes)
    if fitted:
        return grid._replace(panel_width=max(width, grid.panel_width - label_width))
    return grid


def _mark_gaps(style: FigureStyle, ax: Any, panel: pd.DataFrame) -> None:
    """Write in the place of each bar that has no value, so that nobody reads it as one of no length."""
    base = panel["base"].iloc[0]
    left, right = ax.get_xlim()
    has_room_on_right = right - base >= base - left

    for _, part, y in _bar_positions(panel):
        for middle in y[part["value"].isna()]:
            ax.annotate(
                GAP_TEXT,
                xy=(base, middle),
                xytext=(GAP_PAD * style.scale * (1 if has_room_on_right else -1), 0),
                textcoords="offset points",
                ha="left" if has_room_on_right else "right",
                va="center_baseline",
                annotation_clip=False,
                color="0.3",
                fontsize=GAP_FONT_SIZE * style.scale,
                fontstyle="italic",
            )


def _bar_rows(panel: pd.DataFrame) -> list[tuple[str, int]]:
    """The name of each row from the top down, with the number of earlier rows of that name."""
    return list(dict.fromkeys(zip(panel["row"], panel["repeat"])))


def _height_of_bars(panel: pd.DataFrame, fitted: bool) -> float:
    bar_height = FITTED_BAR_HEIGHT if fitted else BAR_HEIGHT
    if panel["paper"].notna().any():
        bar_height = BAR_HEIGHT_WITH_REFERENCE

    row_height = bar_height * panel["series"].nunique()
    if fitted:
        most_lines = 1 + panel["row"].str.count("\n").max()
        row_height = max(row_height, LINE_HEIGHT * most_lines)
    return len(_bar_rows(panel)) * (BAR_GAP + row_height)


def _bar_thickness(panel: pd.DataFrame) -> float:
    return BARS_SHARE_OF_ROW / panel["series"].nunique()


def _bar_positions(panel: pd.DataFrame) -> list[tuple[str, pd.DataFrame, np.ndarray]]:
    """Each series' name and numbers, and the middle of each of its bars. The middles of the rows are 0, 1, 2..."""
    rows = _bar_rows(panel)
    positions = []
    for place, (name, part) in enumerate(panel.groupby("series", sort=False)):
        row_middles = np.array([rows.index(row) for row in zip(part["row"], part["repeat"])])
        y = row_middles - BARS_SHARE_OF_ROW / 2 + _bar_thickness(panel) * (place + 0.5)
        positions.append((name, part, y))
    return positions


def _draw_bars(style: FigureStyle, ax: Any, panel: pd.DataFrame, part: pd.DataFrame, y: np.ndarray, series: int) -> Any:
    """Draw the bars of one series, and return them."""
    base = panel["base"].iloc[0]
    label = plain(part["series"].iloc[0])
    return ax.barh(y, part["value"] - base, _bar_thickness(panel), left=base, label=label, **style.fill(series))


def _set_bar_axes(style: FigureStyle, ax: Any, panel: pd.DataFrame, panel_width: float, fitted: bool) -> None:
    base = panel["base"].iloc[0]
    ax.axvline(base, color="0.3", linewidth=GUIDE_WIDTH * style.scale)
    _label_rows(ax, [name for name, _ in _bar_rows(panel)], panel, panel_width)

    locator = round_ticks(panel_width, if_wide=MOST_BAR_STEPS, if_narrow=4)
    if fitted:
        if panel["panel"].iloc[0] == panel["measure"].iloc[0] != "":
            ax.set_title("")  # the axis says it already
        if panel[["value", "paper"]].isna().all(axis=None):
            ax.set_xlim(base, 1 if base < 1 else base + 1)
        has_long_ticks = np.ptp(ax.get_xlim()) < LONG_TICKS_BELOW
        least_steps = 2 if has_long_ticks else 3
        locator.set_params(nbins=np.clip(panel_width // TICK_SPACING, least_steps, MOST_BAR_STEPS))

    # The ticks are counted from the base, so that the start of the bars has a label.
    ticks = locator.tick_values(*ax.get_xlim())
    ax.xaxis.set_major_locator(MultipleLocator(ticks[1] - ticks[0], offset=base))
    ax.grid(True, axis="x")


def _label_rows(ax: Any, names: Sequence[str], panel: pd.DataFrame, panel_width: float) -> None:
    """Name the rows from the top down, and the measure below them."""
    ax.set_yticks(range(len(names)), [plain(name) for name in names])
    ax.set(xlabel=wrapped(panel["measure"].iloc[0], panel_width), ylim=(len(names) - 0.5, -0.5))


def _if_several(entries: dict[str, Any]) -> dict[str, Any]:
    """A single series needs no entry in the legend."""
    return entries if len(entries) > 1 else {}


def curves(
    style: FigureStyle, numbers: pd.DataFrame, columns: int | None, log_x: Sequence[str], log_y: bool, joined: bool
) -> Chart:
    """Render lines with bands for their intervals. `log_x` has the titles of the panels with a logarithmic x."""
    grid = panel_grid(style, numbers, least_width=1.3, height=1.9, margin=0.55, most_columns=columns, share_y=True)
    all_series = list(numbers["series"].unique())
    positive_values = numbers["value"][numbers["value"] > 0]

    entries = {}
    for ax, panel in grid.panels:
        panel = panel.infer_objects()  # another panel may have names for x
        for name, part in panel.dropna(subset="value").groupby("series", sort=False):
            line = style.line(all_series.index(name))
            if not joined:
                line["linestyle"] = ""
            (entries[name],) = ax.plot(part["x"], part["value"], label=plain(name), **line)
            ax.fill_between(part["x"], part["low"], part["high"], color=line["color"], alpha=0.15, linewidth=0)

        first = panel.iloc[0]
        ax.set_xlabel(wrapped(first["x_label"], grid.panel_width))
        _label_y_if_leftmost(ax, first["measure"])
        if log_y:
            ax.set_yscale("log")
            set_log_ticks(ax.yaxis, positive_values.max() / positive_values.min())
        _set_curve_x_ticks(ax, panel["x"], first["panel"] in log_x, grid.panel_width)
        ax.grid()

    add_legend(grid.figure, _if_several(entries))
    return grid.figure


def _label_y_if_leftmost(ax: Any, label: str) -> None:
    ax.set_ylabel(label if ax.get_subplotspec().is_first_col() else "")


def _set_curve_x_ticks(ax: Any, x: pd.Series, is_log: bool, panel_width: float) -> None:
    if is_log:
        ax.set_xscale("log")
        set_log_ticks(ax.xaxis, x.max() / max(x.min(), LEAST_LOG_X), is_narrow=panel_width < NARROW_LOG_PANEL)
    elif pd.api.types.is_numeric_dtype(x):
        is_whole = bool((x % 1 == 0).all())
        ax.xaxis.set_major_locator(round_ticks(panel_width, if_wide=6, if_narrow=5, integer=is_whole))


def dots(style: FigureStyle, numbers: pd.DataFrame, highlight: str) -> Chart:
    """Render a dot with whiskers for each row, and a diamond for the row named `highlight`."""
    rows = pd.Index(numbers["row"].unique())
    grid = panel_grid(
        style,
        numbers,
        least_width=1,
        height=DOT_AXIS_HEIGHT + DOT_ROW_HEIGHT * len(rows),
        margin=tick_label_width(numbers["row"]),
        most_columns=MOST_SMALL_PANELS,
        share_y=True,
    )

    for ax, panel in grid.panels:
        for is_highlighted, part in panel.groupby(panel["row"] == highlight):
            color = _dot_color(style, is_highlighted)
            y = rows.get_indexer(part["row"])
            ax.hlines(y, part["low"], part["high"], color=color, linewidth=DOT_WHISKER_WIDTH * style.scale)
            ax.plot(part["value"], y, "D" if is_highlighted else "o", color=color)

        _label_rows(ax, rows, panel, grid.panel_width)
        ax.set_xlim(left=np.nanmin([0, *panel["low"], *panel["value"]]))
        ax.xaxis.set_major_locator(round_ticks(grid.panel_width, if_wide=5, if_narrow=3))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.grid()
    return grid.figure


def _dot_color(style: FigureStyle, is_highlighted: bool) -> str:
    if style.is_gray:
        return "0" if is_highlighted else "0.5"
    return VERMILION if is_highlighted else BLUE


def reliability(style: FigureStyle, numbers: pd.DataFrame) -> Chart:
    """Render the share that came true against the predicted one, on logarithmic axes of the same range."""
    grid = panel_grid(style, numbers, least_width=1.45, height=1.6, margin=0.2, most_columns=MOST_SMALL_PANELS)
    color = style.line(0)["color"]

    for ax, panel in grid.panels:
        predicted, value, low, high = panel[["predicted", "value", "low", "high"]].to_numpy().T

        # The axes leave some room around the marks. A share of 0 has no place on them, so only its whisker shows.
        lowest = np.concatenate([predicted, value[value > 0]]).min() / 2
        highest = min(1, 1.3 * np.concatenate([predicted, high]).max())
        ends = np.array([lowest, highest])

        band = ax.fill_between(ends, ends / CALIBRATION_FACTOR, ends * CALIBRATION_FACTOR, color="0.9", linewidth=0)
        ax.plot(ends, ends, color="0.5", linewidth=GUIDE_WIDTH * style.scale)
        ax.vlines(predicted, np.maximum(low, lowest), high, color=color, linewidth=DOT_WHISKER_WIDTH * style.scale)
        (dot,) = ax.plot(predicted, np.where(value > 0, value, np.nan), "o", color=color)

        ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends, xlabel="Predicted")
        _label_y_if_leftmost(ax, "Came true")
        for axis in ax.xaxis, ax.yaxis:
            set_log_ticks(axis, ends[1] / ends[0], spell=lambda share: f"{100 * share:g}%")

    add_legend(grid.figure, {f"Within a factor of {CALIBRATION_FACTOR}": band, "A bin of suggestions": dot})
    return grid.figure


def roc(
    style: FigureStyle,
    numbers: pd.DataFrame,
    columns: int | None,
    fitted: bool = False,
    axes: Sequence[Axes] | None = None,
) -> Figure:
    """Render ROC curves above the diagonal of chance. Each panel has its own legend, which gives the AUCs."""
    if fitted:
        grid = _curve_grid(style, numbers, columns, margin=0.4, axes=axes)
    else:
        grid = panel_grid(style, numbers, least_width=2, height=CURVE_PANEL_HEIGHT, margin=0.4, most_columns=columns)
    all_series = list(numbers["series"].unique())

    entries_of_panels = []
    for ax, panel in grid.panels:
        ax.plot([0, 1], [0, 1], color="0.75", linewidth=GUIDE_WIDTH * style.scale)

        entries = []
        for name, part in panel.groupby("series", sort=False):
            points = part[["false_positive_rate", "true_positive_rate"]]
            auc = part["auc"].iloc[0]
            entries.append(_draw_curve(ax, name, f"{auc:.3f}", points, _roc_line(style, all_series.index(name))))
        entries_of_panels.append(entries)
        ax.set(xlabel="False positive rate", ylabel="True positive rate", xlim=(-0.01, 1), ylim=(0, 1.01))

    if fitted:
        _fit_curve_axes(grid, axes)
    if fitted and not all(_fits_below_diagonal(entries, grid.panel_width) for entries in entries_of_panels):
        _add_curve_legends(style, grid, entries_of_panels, "AUC", axes)
        return grid.figure

    for (ax, _), entries in zip(grid.panels, entries_of_panels):
        ax.legend(
            [entry.line for entry in entries],
            [plain(entry.label) for entry in entries],
            loc="lower right",
            title="AUC in brackets",
            frameon=True,
            edgecolor="none",
            framealpha=0.9,
            labelspacing=0.25,
            handlelength=3.2,
        )
    return grid.figure


def precision_recall(
    style: FigureStyle, numbers: pd.DataFrame, columns: int | None, axes: Sequence[Axes] | None = None
) -> Figure:
    """Render precision against recall as steps above the level of chance, on one scale for all panels."""
    grid = _curve_grid(style, numbers, columns, margin=0.55, axes=axes)
    all_series = list(numbers["series"].unique())

    entries_of_panels = []
    for ax, panel in grid.panels:
        entries = []
        for name, part in panel.groupby("series", sort=False):
            score = _significant(part["average_precision"].iloc[0])
            line = _roc_line(style, all_series.index(name)) | {"drawstyle": "steps-pre"}
            entries.append(_draw_curve(ax, name, score, part[["recall", "precision"]], line))

        for chance in panel["chance"].dropna().unique():
            guide = ax.axhline(chance, color="0.75", linewidth=GUIDE_WIDTH * style.scale, zorder=1)
            entries.append(CurveEntry("Chance", _significant(chance), guide))
        entries_of_panels.append(entries)

        ax.set(xlabel="Recall", ylabel="Precision", xlim=(0, 1))
        _set_precision_axis(ax, numbers)

    _fit_curve_axes(grid, axes)
    _add_curve_legends(style, grid, entries_of_panels, "Average precision", axes)
    return grid.figure


def _significant(share: float) -> str:
    """A share that may be tiny, written out to a few significant digits."""
    if not share > 0:
        return f"{share:g}"
    rounded = float(f"{share:.{PRECISION_DIGITS}g}")
    decimals = PRECISION_DIGITS - 1 - int(np.floor(np.log10(rounded)))
    return f"{share:.{decimals}f}"


def _set_precision_axis(ax: Any, numbers: pd.DataFrame) -> None:
    """Among all pairs few are links, and on a linear axis every curve would lie flat along the bottom."""
    if numbers["chance"].min() >= LOG_PRECISION_BELOW:
        ax.set_ylim(0, 1.02)
        return

    shares = numbers[["precision", "chance"]]
    lowest = shares.min(axis=None) / LOG_PRECISION_ROOM
    highest = shares.max(axis=None) * LOG_PRECISION_ROOM
    ax.set(yscale="log", ylim=(lowest, highest))
    set_log_ticks(ax.yaxis, highest / lowest, spell=lambda share: f"{share:.12f}".rstrip("0").rstrip("."))


class CurveEntry(NamedTuple):
    """What a legend says of a curve: its name, and its AUC or its average precision as text."""

    name: str
    score: str
    line: Any

    @property
    def label(self) -> str:
        """The name with the score in brackets."""
        return f"{self.name} ({self.score})"


def _draw_curve(ax: Any, name: str, score: str, points: pd.DataFrame, keywords: dict[str, Any]) -> CurveEntry:
    """Draw a curve from its columns for x and y. A gap has no points, and its entry says so."""
    x, y = points.dropna().to_numpy().T
    (line,) = ax.plot(x, y, **keywords)
    entry = CurveEntry(name, score if len(x) else GAP_TEXT, line)
    line.set_label(plain(entry.label))
    return entry


def _curve_grid(
    style: FigureStyle, numbers: pd.DataFrame, columns: int | None, margin: float, axes: Sequence[Axes] | None
) -> Grid:
    """Panels that are about as high as they are wide."""
    grid = panel_grid(
        style,
        numbers,
        least_width=CURVE_PANEL_WIDTH,
        height=0,
        margin=margin,
        most_columns=columns or numbers["panel"].nunique(),
        share_y=True,
        axes=axes,
    )
    if axes is None:
        height = min(CURVE_PANEL_HEIGHT, CURVE_AXIS_HEIGHT + CURVE_ASPECT * grid.panel_width)
        grow(grid.figure, height * grid.figure.axes[0].get_gridspec().nrows)
    return grid


def _fit_curve_axes(grid: Grid, axes: Sequence[Axes] | None) -> None:
    """Keep the ticks apart, and name the shared vertical axis once in each row."""
    for ax, _ in grid.panels:
        ax.xaxis.set_major_locator(round_ticks(grid.panel_width, if_wide=5, if_narrow=2))
        ax.xaxis.set_major_formatter("{x:g}")
        if axes is None:
            _label_y_if_leftmost(ax, ax.get_ylabel())


def _fits_below_diagonal(entries: list[CurveEntry], panel_width: float) -> bool:
    """Whether a legend in the lower right corner would leave the curves of an ROC panel in view."""
    width = HANDLE_INCHES + max(len(entry.label) for entry in entries) / SMALL_LETTERS
    height = LINE_HEIGHT * (len(entries) + 1)
    panel_height = min(CURVE_PANEL_HEIGHT - CURVE_AXIS_HEIGHT, CURVE_ASPECT * panel_width)
    return width / panel_width + height / panel_height <= 1


def _add_curve_legends(
    style: FigureStyle, grid: Grid, entries_of_panels: list[list[CurveEntry]], measure: str, axes: Sequence[Axes] | None
) -> None:
    """Put each panel's scores below it. If the panels are too narrow for names, one legend has those for all."""
    has_names = axes is not None or grid.panel_width >= NAMED_LEGEND_WIDTH
    title = f"{measure} in brackets" if has_names else measure
    for (ax, _), entries in zip(grid.panels, entries_of_panels):
        labelled = [(entry.label if has_names else entry.score, entry.line) for entry in entries]
        inches = grid.panel_width - LEGEND_OVERHANG if axes is None else inches_across(ax, style)
        add_legend_below(style, ax, labelled, inches, title)
    if axes is not None:
        return

    tallest = max(height_of(ax.get_legend()) for ax, _ in grid.panels)
    grow(grid.figure, tallest * grid.figure.axes[0].get_gridspec().nrows)
    if not has_names:
        add_legend(grid.figure, {entry.name: entry.line for entries in entries_of_panels for entry in entries})
        grow(grid.figure, height_of(grid.figure.legends[0]))


def _roc_line(style: FigureStyle, series: int) -> dict[str, Any]:
    line = style.line(series)
    if not style.is_gray:
        return line | {"marker": ""}

    offset = ROC_MARKER_OFFSET * (series + 1)
    return line | {"markevery": (offset, ROC_MARKER_SPACING), "markerfacecolor": "1"}


def network(style: FigureStyle, numbers: pd.DataFrame, size: Sequence[float], across: int, note: str) -> Chart:
    """Render nodes as names in boxes, and links as lines. The names are wrapped so that `across` fit side by side."""
    figure = Chart(style, *size)
    ax = figure.subplots()

    entries = {}
    for kind, link_style in LINKS.items():
        stroke = link_style.gray if style.is_gray else link_style.colored
        for link in numbers[numbers["kind"] == kind].itertuples():
            x = [link.x, link.to_x]
            y = [link.y, link.to_y]
            (entries[kind],) = ax.plot(x, y, color=stroke.color, linestyle=stroke.dashes)

    letters = min(MOST_NODE_LETTERS, int(SMALL_LETTERS * figure.get_figwidth() / style.scale / across))
    # The boxes of the other neighbours begin where their links end, so that no link passes behind one.
    outer = numbers[numbers["kind"] == "Other link"]
    outer_places = set(zip(outer["to_x"], outer["to_y"]))
    for node in numbers[numbers["kind"].isin(NODES)].itertuples():
        side = "right" if node.x < 0 else "left"
        _draw_node(style, ax, node, letters, side if (node.x, node.y) in outer_places else "center")

    ax.margins(0.12, 0.1)
    ax.set_axis_off()
    ax.set_title(plain(note), loc="right", fontsize=NODE_FONT_SIZE * style.scale, color="0.4")
    add_legend(figure, entries)
    return figure


def _draw_node(style: FigureStyle, ax: Any, node: Any, letters: int, anchor: str) -> None:
    most_lines = 3 if letters < NARROW_NODE_LETTERS else 2
    text = textwrap.fill(node.name, letters, max_lines=most_lines, placeholder="...")
    if not np.isnan(node.weight):
        text += f"\n{node.weight:+.3g}"

    node_style = NODES[node.kind]
    box = {
        "boxstyle": f"{node_style.shape},pad=0.3",
        "facecolor": node_style.gray_fill if style.is_gray else node_style.fill,
        "edgecolor": "0.2" if style.is_gray else node_style.edge,
    }
    ax.text(node.x, node.y, plain(text), ha=anchor, va="center", fontsize=NODE_FONT_SIZE * style.scale, bbox=box)
    ax.update_datalim([(node.x, node.y)])  # text alone does not widen the axes


class Kind(NamedTuple):
    """A kind of drawing: its renderer, and the columns that its numbers must have."""

    renderer: Callable[..., Any]
    text_columns: list[str]
    number_columns: list[str]


KINDS = {
    "bars": Kind(bars, ["panel", "row", "series", "measure"], ["value", "low", "high", "paper", "base"]),
    "curves": Kind(curves, ["panel", "series", "x_label", "measure"], ["x", "value", "low", "high"]),
    "dots": Kind(dots, ["panel", "row", "measure"], ["value", "low", "high"]),
    "reliability": Kind(reliability, ["panel"], ["predicted", "value", "low", "high"]),
    "roc": Kind(roc, ["panel", "series"], ["auc", "false_positive_rate", "true_positive_rate"]),
    "pr": Kind(precision_recall, ["panel", "series"], ["average_precision", "chance", "recall", "precision"]),
    "network": Kind(network, ["kind", "name"], ["weight", "x", "y", "to_x", "to_y"]),
}


def render(drawing: Drawing, style: FigureStyle | None = None) -> Chart:
    """Make the figure of a drawing. The figure keeps the drawing, and notices when it is edited afterwards."""
    kind = KINDS[drawing.kind]
    numbers = drawing.numbers[kind.text_columns + kind.number_columns].reset_index(drop=True)
    style = style or FigureStyle()
    with style.applied():
        figure = kind.renderer(style, numbers, **drawing.options)

    _watch_legends(figure)
    figure.drawing = drawing._replace(numbers=numbers)
    figure.edited = False
    return figure


def render_into(axes: Sequence[Axes], drawing: Drawing, style: FigureStyle, label: str) -> Figure:
    """Draw into a user's axes, with the name of the data above the first. Their figure keeps no drawing."""
    with borrowed(axes, style):
        figure = KINDS[drawing.kind].renderer(style, drawing.numbers, axes=axes, **drawing.options)
        if label:
            name_data_above(axes[0], label, style)
    keep_text_in_view(axes)
    return figure


def _watch_legends(figure: Chart) -> None:
    """Unlike other artists, the texts of a legend do not tell their figure of a change by themselves."""
    legends = [*figure.legends, *(ax.get_legend() for ax in figure.axes)]
    for legend in filter(None, legends):
        for text in legend.get_texts():
            text.stale_callback = figure.stale_callback
