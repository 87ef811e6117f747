"""The styles of figures: colour-blind-safe for a journal's column, enlarged for slides, or without colour."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib as mpl
import seaborn as sns

from sanlib.core.errors import check_choice
from sanlib.plots.fonts import DEFAULT_FONT, check_font

# Widths are in inches.
COLUMN_WIDTH = 3.3
PAGE_WIDTH = 7.0
SLIDE_WIDTH = 12.8
DEFAULT_WIDTHS = {"paper": COLUMN_WIDTH, "slides": SLIDE_WIDTH, "gray": COLUMN_WIDTH}
LEAST_WIDTH = 2.5
MOST_WIDTH = 40
SLIDE_SCALE = 2  # text and lines on a slide of the default width, against those in print

# The palette of Okabe and Ito. Matplotlib reads a number in quotes as a gray, from "0" for black to "1" for white.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY_BLUE = "#56B4E9"
COLORS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY_BLUE, "#000000", "#999999")
GRAYS = ("0", "0.5")
MARKERS = "osD^vPX*"
DASHES = ("-", "--", "-.", ":", (0, (7, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 2)))


class GrayFill(NamedTuple):
    """How a bar is filled when there is no colour."""

    shade: str
    hatch: str = ""


GRAY_FILLS = (
    GrayFill("0.85"),
    GrayFill("0.5"),
    GrayFill("1", "/"),
    GrayFill("1"),
    GrayFill("0.7", "x"),
    GrayFill("1", "."),
    GrayFill("0.7", "|"),
    GrayFill("1", "\\"),
)
HATCH_DENSITY = 6  # Matplotlib draws a hatch more densely the more often its sign is repeated

# Matplotlib's settings that are sizes, and grow on a slide.
SCALED_SETTINGS = {
    "font.size": 8,
    "figure.titlesize": 8,
    "figure.constrained_layout.w_pad": 0.04,
    "figure.constrained_layout.h_pad": 0.04,
    "axes.labelsize": 8,
    "axes.labelpad": 4,
    "axes.titlesize": 8,
    "axes.titlepad": 5,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.6,
    "xtick.labelsize": 7,
    "xtick.major.width": 0.6,
    "xtick.major.size": 3,
    "xtick.major.pad": 3,
    "ytick.labelsize": 7,
    "ytick.major.width": 0.6,
    "ytick.major.size": 3,
    "ytick.major.pad": 3,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "patch.linewidth": 0.8,
    "hatch.linewidth": 0.3,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.7,
}
FIXED_SETTINGS = {
    **sns.axes_style("ticks"),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.usetex": False,
    "grid.color": "0.9",
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "savefig.bbox": "standard",  # so that a file has the width that was asked for
    "pdf.fonttype": 42,  # embedded as TrueType, since journals refuse Type 3
    "svg.fonttype": "path",
    "svg.hashsalt": "sanlib",  # or else the ids in an SVG file would be random
}


@dataclass(frozen=True)
class FigureStyle:
    """Everything about a figure that does not depend on its numbers.

    Parameters
    ----------
    name : {"paper", "slides", "gray"}
        What the figure is for.
    width : float, optional
        In inches. Without it, a figure takes one column of a page if it has one panel, and two otherwise.
    font : str
        The name of an installed font.
    """

    name: str = "paper"
    width: float | None = None
    font: str = DEFAULT_FONT

    def __post_init__(self) -> None:
        check_choice("The style", self.name, tuple(DEFAULT_WIDTHS))
        if self.width is not None and not LEAST_WIDTH <= self.width <= MOST_WIDTH:
            raise ValueError(f"The width is in inches, from {LEAST_WIDTH} to {MOST_WIDTH}, not {self.width:g}.")
        check_font(self.font)

    @property
    def is_gray(self) -> bool:
        """Whether the figure must do without colour."""
        return self.name == "gray"

    @property
    def is_slide(self) -> bool:
        """Whether the figure fills a slide."""
        return self.name == "slides"

    @property
    def scale(self) -> float:
        """In print, text keeps its size at any width. A slide is projected whole, so its text grows with it."""
        if not self.is_slide:
            return 1
        return SLIDE_SCALE * (self.width or SLIDE_WIDTH) / SLIDE_WIDTH

    def applied(self) -> AbstractContextManager:
        """A context in which Matplotlib has this style. The user's own settings come back after it."""
        sizes = {name: size * self.scale for name, size in SCALED_SETTINGS.items()}
        families = list(dict.fromkeys([self.font, DEFAULT_FONT]))
        settings: Any = {**FIXED_SETTINGS, **sizes, "font.family": families}
        return mpl.rc_context(settings)

    def line(self, series: int) -> dict[str, Any]:
        """The keywords for the line of a series. Series differ in dashes and markers too, so none needs its colour."""
        colors = GRAYS if self.is_gray else COLORS
        return {
            "color": colors[series % len(colors)],
            "linestyle": DASHES[series % len(DASHES)],
            "marker": MARKERS[series % len(MARKERS)],
        }

    def fill(self, series: int) -> dict[str, Any]:
        """The keywords for the bars of a series. When the fills run out they start again, under a further hatch."""
        if not self.is_gray:
            repeats, position = divmod(series, len(COLORS))
            return {"facecolor": COLORS[position], "linewidth": 0, "hatch": "////" * repeats}

        repeats, position = divmod(series, len(GRAY_FILLS))
        fill = GRAY_FILLS[position]
        hatch = fill.hatch * HATCH_DENSITY + "--" * repeats
        return {"facecolor": fill.shade, "edgecolor": "0.2", "linewidth": 0.4, "hatch": hatch}
