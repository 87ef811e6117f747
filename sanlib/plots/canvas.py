"""A figure that knows what it shows and in which style, and how any figure is titled and saved."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.transforms import Bbox

from sanlib.core.paths import atomically
from sanlib.plots.fonts import fallback_fonts
from sanlib.plots.labels import plain, wrapped_small
from sanlib.plots.style import FigureStyle

# The metadata of each format. Without a date, the same figure gives the same file.
METADATA: dict[str, dict] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
FILE_DPI = 300
NOTEBOOK_DPI = 170
LABEL_PAD = 3  # points between a user's axes and the name of the data
CLIPPING_TOLERANCE = 0.01  # inches
SCREEN_PIXELS_PER_INCH = 135  # the size at which a notebook shows the image


class Drawing(NamedTuple):
    """All that a figure shows, from which it can be drawn again in any style.

    Attributes
    ----------
    kind : str
        Chooses the renderer, such as "bars".
    numbers : pandas.DataFrame
        A row for each mark.
    options : dict
        Further keywords for the renderer.
    """

    kind: str
    numbers: pd.DataFrame
    options: dict[str, Any]


class Chart(Figure):
    """A Matplotlib figure that keeps its style, and shows itself in Jupyter without pyplot.

    Parameters
    ----------
    style : FigureStyle
        It is applied whenever the figure is drawn or saved.
    width, height : float
        In inches. The style's own width comes first, and a slide is always 16:9.

    Attributes
    ----------
    drawing : Drawing or None
        What the figure was rendered from.
    edited : bool
        Whether the figure was changed after that, so that `drawing` no longer tells all about it.
    data_label : str
        The name of the data, if the results knew it.
    """

    drawing: Drawing | None = None
    edited = False
    data_label = ""

    def __init__(self, style: FigureStyle, width: float, height: float) -> None:
        width = style.width or width
        if style.is_slide:
            height = width * 9 / 16
        super().__init__(figsize=(width, height), layout="constrained")

        self.style = style
        self.stale_callback = self._note_edit  # Matplotlib calls this when any part of the figure changes

    def _note_edit(self, *_: Any) -> None:
        self.edited = True

    def draw(self, renderer: Any) -> None:
        """Draw the figure in its own style, whatever Matplotlib's settings are now."""
        with _in_own_style(self):
            super().draw(renderer)

    def savefig(self, *args: Any, **keywords: Any) -> None:
        """Save the figure in its own style. The arguments are those of Matplotlib's `savefig`."""
        with _in_own_style(self):
            super().savefig(*args, **keywords)

    def _repr_png_(self) -> tuple[bytes, dict]:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=NOTEBOOK_DPI)
        return image.getvalue(), {"width": round(SCREEN_PIXELS_PER_INCH * self.get_figwidth())}


@contextmanager
def _in_own_style(figure: Any) -> Iterator[FigureStyle]:
    """Work on a figure in its style, or in the default one if it is no `Chart`. That work does not count as an edit."""
    style = getattr(figure, "style", FigureStyle())
    was_edited = getattr(figure, "edited", False)
    with style.applied(), fallback_fonts(figure):
        yield style
    figure.edited = was_edited


def name_data(figure: Figure, label: str) -> None:
    """Put the name of the data in the figure's top left corner."""
    with _in_own_style(figure) as style:
        figure.suptitle(plain(label, figure.get_figwidth() / style.scale), x=0.01, ha="left")


@contextmanager
def borrowed(axes: Sequence[Axes], style: FigureStyle) -> Iterator[None]:
    """Draw into a user's axes in a style. They keep the user's typeface, which the rest of their figure has."""
    typeface = mpl.rcParams["font.family"]
    with style.applied(), mpl.rc_context({"font.family": typeface}):
        for ax in axes:
            ax.tick_params(labelsize=mpl.rcParams["xtick.labelsize"])
            ax.xaxis.label.set_fontsize(mpl.rcParams["axes.labelsize"])
            ax.yaxis.label.set_fontsize(mpl.rcParams["axes.labelsize"])
            ax.set_axisbelow(True)
            ax.tick_params(grid_color=mpl.rcParams["grid.color"], grid_linewidth=mpl.rcParams["grid.linewidth"])
        yield


def figure_of(ax: Any) -> Figure:
    """The whole figure, even if the axes are in a subfigure."""
    return ax.figure.figure


def inches_across(ax: Any, style: FigureStyle) -> float:
    """The width of a user's axes as they stand, in inches of print."""
    return ax.bbox.width / ax.figure.dpi / style.scale


def name_data_above(ax: Axes, label: str, style: FigureStyle) -> None:
    """Put the name of the data above a user's axes. It is no title, so a title that the user sets leaves it there."""
    ax.annotate(
        plain(wrapped_small(label, inches_across(ax, style))),
        xy=(0, 1),
        xycoords=partial(_box_with_labels, ax),
        xytext=(0, LABEL_PAD * style.scale),
        textcoords="offset points",
        va="bottom",
        fontsize=mpl.rcParams["legend.fontsize"],
    )


def _box_with_labels(ax: Any, renderer: Any) -> Bbox:
    """The box around axes, their title and the labels on their left."""
    boxes = [ax.bbox, ax.yaxis.get_tightbbox(renderer), ax.title.get_window_extent(renderer)]
    return Bbox.union([box for box in boxes if box is not None])


def keep_text_in_view(axes: Sequence[Axes]) -> None:
    """Find fonts for the text on a user's axes. If nothing lays out their figure and text is cut off, tighten it."""
    figure = figure_of(axes[0])
    engine = figure.get_layout_engine()
    has_layout = engine is not None and not isinstance(engine, PlaceHolderLayoutEngine)  # which `tight_layout` leaves
    for ax in axes:
        with fallback_fonts(ax):
            box = ax.get_tightbbox()
            page = figure.bbox.padded(CLIPPING_TOLERANCE * figure.dpi)
            is_cut_off = box is not None and not all(page.contains(x, y) for x, y in box.corners())
            if is_cut_off and not has_layout and ax.get_subplotspec():
                figure.tight_layout()


def save(figure: Figure, stem: Path, label: str, formats: Sequence[str] = ("pdf", "png")) -> None:
    """Write a file in each format, under a title that names the data. `stem` is their path without the suffix."""
    name_data(figure, label)

    suffixes = [suffix for suffix in METADATA if suffix in formats]
    layout_engine = figure.get_layout_engine()
    try:
        for suffix in suffixes:
            path = stem.with_name(f"{stem.name}.{suffix}")
            with atomically(path) as scratch, _in_own_style(figure) as style:
                figure.savefig(scratch, dpi=FILE_DPI / style.scale, metadata=METADATA[suffix])
                figure.set_layout_engine("none")  # one layout serves all formats, in half the time
    finally:
        figure.set_layout_engine(layout_engine or "none")
