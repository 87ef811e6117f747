"""How figures look: colour-blind-safe for a journal's column, enlarged for slides, or without colour."""

from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import seaborn as sns

from sanlib.core.errors import check_choice
from sanlib.plots.fonts import OWN, check_font

COLUMN, PAGE, SLIDE = 3.3, 7.0, 12.8  # inches
STYLES = {"paper": COLUMN, "slides": SLIDE, "gray": COLUMN}  # each with its width
COLORS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#999999")  # Okabe and Ito
GRAYS = ("0", "0.5")
FILLS = (("0.85", ""), ("0.5", ""), ("1", "/"), ("1", ""), ("0.7", "x"), ("1", "."), ("0.7", "|"), ("1", "\\"))
MARKERS = "osD^vPX*"
DASHES = ("-", "--", "-.", ":", (0, (7, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 2)))
POINTS = {  # sizes, which grow on a slide
    **dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize", "figure.titlesize"], 8),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize", "legend.title_fontsize"], 7),
    **dict.fromkeys(["axes.linewidth", "grid.linewidth", "xtick.major.width", "ytick.major.width"], 0.6),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad"], 3),
    **dict.fromkeys(["figure.constrained_layout.w_pad", "figure.constrained_layout.h_pad"], 0.04),
    "axes.labelpad": 4,
    "axes.titlepad": 5,
    "patch.linewidth": 0.8,
    "hatch.linewidth": 0.3,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.7,
}
FIXED = {
    **sns.axes_style("ticks"),
    **dict.fromkeys(["axes.spines.top", "axes.spines.right", "legend.frameon", "text.usetex"], False),
    "grid.color": "0.9",
    "legend.handlelength": 2.6,
    "savefig.bbox": "standard",  # so that a file has the width that was asked for
    "pdf.fonttype": 42,  # embedded as TrueType, since journals refuse Type 3
    "svg.fonttype": "path",
    "svg.hashsalt": "sanlib",
}


@dataclass(frozen=True)
class FigureStyle:
    """Without a width, a figure takes one column if it has one panel, and two otherwise."""

    style: str = "paper"
    width: float | None = None
    font: str = OWN

    def __post_init__(self) -> None:
        check_choice("The style", self.style, tuple(STYLES))
        if self.width is not None and not 2.5 <= self.width <= 40:
            raise ValueError(f"The width is in inches, from 2.5 to 40, not {self.width:g}.")
        check_font(self.font)

    @property
    def gray(self) -> bool:
        return self.style == "gray"

    @property
    def scale(self) -> float:
        """In print, text keeps its size at any width. A slide is projected whole, so its text grows with it."""
        return 2 * (self.width or SLIDE) / SLIDE if self.style == "slides" else 1

    def applied(self) -> Any:
        """A context that leaves the user's own settings alone."""
        sizes: Any = {name: size * self.scale for name, size in POINTS.items()}
        return mpl.rc_context({**FIXED, **sizes, "font.family": list(dict.fromkeys([self.font, OWN]))})

    def line(self, number: int) -> dict[str, Any]:
        """Series differ in dashes and markers too, so none needs its colour."""
        colors = GRAYS if self.gray else COLORS
        return {"color": colors[number % len(colors)], "ls": DASHES[number % 7], "marker": MARKERS[number % 8]}

    def fill(self, number: int) -> dict[str, Any]:
        if not self.gray:
            return {"facecolor": COLORS[number % 8], "linewidth": 0, "hatch": "////" * (number // 8)}
        shade, hatch = FILLS[number % 8]
        return {"facecolor": shade, "edgecolor": "0.2", "linewidth": 0.4, "hatch": hatch * 6 + "--" * (number // 8)}
