"""Where a figure's panels and its legend go. Lengths are in inches of print, which a slide magnifies."""

from math import ceil
from typing import Any, NamedTuple

import pandas as pd

from sanlib.plots.canvas import Chart
from sanlib.plots.labels import SMALL_LETTERS, plain
from sanlib.plots.style import COLUMN_WIDTH, PAGE_WIDTH, FigureStyle

TITLE_AND_LEGEND_HEIGHT = 0.6
# The room that a legend's sample of a line or a bar takes beside its label.
HANDLE_LETTERS = 8
HANDLE_INCHES = 0.5


class Grid(NamedTuple):
    """A figure with empty panels. `panels` has the axes of each, and the rows of numbers that belong on them."""

    figure: Chart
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
    """
    groups = list(numbers.groupby("panel", sort=False))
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
    axes = list(figure.subplots(n_rows, n_columns, squeeze=False, sharey=share_y).flat)
    for spare in axes[n_panels:]:
        spare.remove()

    panels = []
    for ax, (title, group) in zip(axes, groups):
        ax.set_title(plain(title, panel_width))
        panels.append((ax, group))
    return Grid(figure, panels, panel_width)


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
