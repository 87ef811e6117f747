"""One colour-blind-safe style, legible at the width of a journal's column."""

import io
import textwrap
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.figure import Figure

from sanlib.places import atomically
from sanlib.plots.fonts import OWN, fallback_fonts

COLUMN, PAGE = 3.4, 7.0  # inches
COLORS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#999999")  # Okabe and Ito
MARKERS = "osD^vPX*"
DASHES = ("-", "--", "-.", ":")
STYLE = {
    **sns.axes_style("ticks"),
    **dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize"], 8),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 7),
    **dict.fromkeys(["axes.spines.top", "axes.spines.right", "legend.frameon"], False),
    "font.sans-serif": [OWN],
    "axes.linewidth": 0.6,
    "grid.color": "0.9",
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "pdf.fonttype": 42,
}


def styled() -> Any:
    """A context, or a decorator, that applies the style and leaves the user's own settings alone."""
    return mpl.rc_context(STYLE)


class Chart(Figure):
    """A figure that shows itself in Jupyter without pyplot."""

    def __init__(self, width: float = COLUMN, height: float = 2.6) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def draw(self, renderer: Any) -> None:
        with fallback_fonts(self):
            super().draw(renderer)

    @styled()
    def _repr_png_(self) -> tuple[bytes, dict]:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=170)
        return image.getvalue(), {"width": round(135 * self.get_figwidth())}


def plain(label: object) -> str:
    """A label that Matplotlib will not take for mathematics."""
    return str(label).replace("$", r"\$")


@styled()
def save(figure: Figure, stem: Path, title: str) -> None:
    """Write a PDF and a PNG, under a title that names the data."""
    figure.suptitle(plain(textwrap.fill(title, int(15 * figure.get_figwidth()))), fontsize=8, x=0.01, ha="left")
    for suffix, metadata in (".pdf", {"CreationDate": None}), (".png", {}):
        with atomically(stem.with_name(stem.name + suffix)) as scratch, fallback_fonts(figure):
            figure.savefig(scratch, dpi=300, metadata=metadata)
