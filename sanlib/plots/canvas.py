"""A figure that knows what it shows and in which style, and how any figure is titled and saved."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from sanlib.core.paths import atomically
from sanlib.plots.fonts import fallback_fonts
from sanlib.plots.labels import plain
from sanlib.plots.style import FigureStyle

# The metadata of each format. Without a date, the same figure gives the same file.
METADATA: dict[str, dict] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
FILE_DPI = 300
NOTEBOOK_DPI = 170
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
