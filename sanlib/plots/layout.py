"""Where a figure's panels and its legend go. Lengths are in inches of print, which a slide magnifies."""

from collections.abc import Sequence
from math import ceil
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from sanlib.plots.canvas import Chart, figure_of, inches_across
from sanlib.plots.labels import LINE_HEIGHT, SMALL_LETTERS, plain, wrapped_small
from sanlib.plots.style import COLUMN_WIDTH, PAGE_WIDTH, FigureStyle

TITLE_AND_LEGEND_HEIGHT = 0.6
# The room that a legend's sample of a line or a bar takes beside its label.
HANDLE_LETTERS = 8
HANDLE_INCHES = 0.5
AXIS_HEIGHT = 0.25  # of the ticks below a panel, without the lines of the axis's label
LEAST_PANEL_WIDTH = 0.9  # that is assumed of a user's axes


class Grid(NamedTuple):
    """A figure with empty panels. `panels` has the axes of each, and the rows of numbers that belong on them."""

    figure: Any  # a Chart, unless the axes are the user's
    panels: list[tuple[Any, pd.DataFrame]]
    panel_width: float


def panel_grid(
    style: FigureStyle,
    numbers: pd.DataFrame,
    *,
    least_width: float,
    height: float,
    margin: float,
    most_columns: int | None = None,
    share_y: bool = False,
    axes: Sequence[Axes] | None = None,
) -> Grid:
    """Make a figure with a titled panel for each value in the column `panel`. As many stand side by side as fit.

    Parameters
    ----------
    style : FigureStyle
        The style of the figure.
    numbers : pandas.DataFrame
        The numbers of a drawing.
    least_width, height : float
        The size of one panel.
    margin : float
        The room for the labels on the left of each row of panels.
    most_columns : int, optional
        A limit on the panels side by side. A slide, which cannot grow taller, ignores it.
    share_y : bool
        Whether all panels have one vertical axis.
    axes : sequence of matplotlib.axes.Axes, optional
        The user's own, one for each panel. With them, no figure is made.
    """
    groups = list(numbers.groupby("panel", sort=False))
    if axes is not None:
        return _grid_of_axes(style, groups, axes, margin)

    n_panels = len(groups)
    wanted_columns = n_panels
    if most_columns and not style.is_slide:
        wanted_columns = min(most_columns, n_panels)

    figure_width = style.width or (COLUMN_WIDTH if wanted_columns == 1 else PAGE_WIDTH)
    room = max(1, figure_width / style.scale - margin)
    fitting_columns = max(1, min(wanted_columns, int(room / least_width)))

    n_rows = ceil(n_panels / fitting_columns)
    if n_panels == 3 and fitting_columns == 2 and not style.is_slide and not most_columns:
        n_rows = 3  # two above and one below would leave a gap
    n_columns = ceil(n_panels / n_rows)
    panel_width = room / n_columns

    figure = Chart(style, figure_width, TITLE_AND_LEGEND_HEIGHT + n_rows * height)
    new_axes = list(figure.subplots(n_rows, n_columns, squeeze=False, sharey=share_y).flat)
    for spare in new_axes[n_panels:]:
        spare.remove()

    return Grid(figure, _titled(new_axes, groups, panel_width), panel_width)


def _grid_of_axes(style: FigureStyle, groups: list, axes: Sequence[Axes], margin: float) -> Grid:
    if len(axes) != len(groups):
        titles = ", ".join(repr(title) for title, _ in groups)
        raise ValueError(
            f"ax has {len(axes)} Axes, and needs {len(groups)}: one for each of the panels {titles}. "
            "To draw fewer panels, select them with results.only(measure=..., data=...)."
        )

    narrowest = min(inches_across(ax, style) for ax in axes)
    panel_width = max(LEAST_PANEL_WIDTH, narrowest - margin / 2)  # axes start with a margin of their own
    return Grid(figure_of(axes[0]), _titled(axes, groups, panel_width), panel_width)


def _titled(axes: Sequence[Axes], groups: list, panel_width: float) -> list[tuple[Any, pd.DataFrame]]:
    panels = []
    for ax, (title, group) in zip(axes, groups):
        if title or not ax.get_title():
            ax.set_title(plain(title, panel_width))
        panels.append((ax, group))
    return panels


def grow(figure: Chart, inches: float) -> None:
    """Make a figure taller, to hold more. A slide keeps its shape."""
    if not figure.style.is_slide:
        figure.set_figheight(figure.get_figheight() + inches)


def height_of(artist: Any) -> float:
    """The inches that a legend or a text takes from top to bottom."""
    return artist.get_window_extent().height / artist.figure.dpi


def add_legend_below(
    style: FigureStyle, ax: Any, entries: list[tuple[str, Any]], inches: float, title: str = "", side: str = "center"
) -> None:
    """Put a legend below one panel, in as many columns as fit in `inches`. `entries` has each label and its artist."""
    names = [name for name, _ in entries]
    # Fewer and fewer columns are tried, and at last a single one with wrapped names.
    attempts = [(n_columns, names) for n_columns in range(len(names), 0, -1)]
    attempts.append((1, [wrapped_small(name, inches - HANDLE_INCHES / 2) for name in names]))

    drop = style.scale * (AXIS_HEIGHT + LINE_HEIGHT * len(ax.get_xlabel().splitlines()))
    below_axis = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)

    for n_columns, labels in attempts:
        legend = ax.legend(
            [artist for _, artist in entries],
            [plain(label) for label in labels],
            title=wrapped_small(title, inches),
            loc=f"upper {side}",
            bbox_to_anchor=({"center": 0.5, "right": 1}[side], 0),
            bbox_transform=below_axis,
            ncols=n_columns,
            borderpad=0,
            borderaxespad=0.3,
            columnspacing=0.7,
            handlelength=2.2,
            handletextpad=0.4,
            labelspacing=0.25,
        )
        if legend.get_window_extent().width <= inches * style.scale * ax.figure.dpi:
            return


def add_legend(figure: Chart, entries: dict[str, Any]) -> None:
    """Put a legend below the panels, in as many columns as fit. `entries` leads from each label to its artist."""
    if not entries:
        return

    inches = figure.get_figwidth() / figure.style.scale
    entry_letters = max(map(len, entries)) + HANDLE_LETTERS
    fitting_columns = max(1, int(inches * SMALL_LETTERS / entry_letters))
    n_rows = ceil(len(entries) / fitting_columns)
    n_columns = ceil(len(entries) / n_rows)

    labels = [plain(label, inches - HANDLE_INCHES) for label in entries]
    figure.legend(entries.values(), labels, loc="outside lower center", ncols=n_columns, columnspacing=1)
