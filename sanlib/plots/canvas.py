"""A figure that knows what it shows: its panels, its legend, its title and its files."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from sanlib.core.paths import atomically
from sanlib.plots.fonts import fallback_fonts
from sanlib.plots.style import COLUMN, PAGE, FigureStyle

FORMATS: dict[str, dict] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}  # each with its metadata
LETTERS = 15  # to an inch of text


class Drawing(NamedTuple):
    """All that a figure shows, from which it can be drawn again in any look."""

    kind: str
    numbers: pd.DataFrame
    options: dict[str, Any]


class Chart(Figure):
    """A figure that shows itself in Jupyter without pyplot. `edited` says that it is no longer just its `drawing`."""

    drawing: Drawing | None = None
    edited = False
    data_label = ""  # of results that know their data

    def __init__(self, look: FigureStyle, width: float, height: float) -> None:
        """The look's own width comes first, and a slide is 16:9."""
        width = look.width or width
        super().__init__(figsize=(width, width * 9 / 16 if look.style == "slides" else height), layout="constrained")
        self.look, self.stale_callback = look, lambda *_: setattr(self, "edited", True)

    def draw(self, renderer: Any) -> None:
        with _output(self):
            super().draw(renderer)

    def savefig(self, *args: Any, **keywords: Any) -> None:
        with _output(self):
            super().savefig(*args, **keywords)

    def _repr_png_(self) -> tuple[bytes, dict]:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=170)
        return image.getvalue(), {"width": round(135 * self.get_figwidth())}


@contextmanager
def _output(figure: Any) -> Iterator[FigureStyle]:
    """Work on any figure in its look. That is no edit."""
    look, edited = getattr(figure, "look", FigureStyle()), getattr(figure, "edited", False)
    with look.applied(), fallback_fonts(figure):
        yield look
    figure.edited = edited


def wrapped(label: object, inches: float = 100) -> str:
    """A label that fits. Mathematics is left whole."""
    lines = (textwrap.fill(line, int(LETTERS * inches), break_long_words=False) for line in str(label).split("\n"))
    return str(label) if "$" in str(label) else "\n".join(lines)


def plain(label: object, inches: float = 100) -> str:
    """A name that fits, and that Matplotlib will not take for mathematics."""
    return wrapped(label, inches).replace("$", r"\$")


def panels(
    look: FigureStyle,
    numbers: pd.DataFrame,
    size: tuple[float, float],
    margin: float,
    columns: int | None = None,
    **sharing: Any,
) -> tuple[Chart, list[tuple[Any, pd.DataFrame]], float]:
    """A figure, each panel's axes and numbers, and a panel's width.

    `size` is a panel's least width and its height, and `margin` the room for labels on the left. As many panels stand
    side by side as fit, and no more than `columns`, except on a slide.
    """
    groups = list(numbers.groupby("panel", sort=False))
    count = len(groups)
    most = count if look.style == "slides" else min(columns or count, count)
    width = look.width or (COLUMN if most == 1 else PAGE)
    room = max(1, width / look.scale - margin)
    fit = max(1, min(most, int(room / size[0])))
    rows = 3 if (count, fit) == (3, 2) and look.style != "slides" and not columns else -(-count // fit)
    columns = -(-count // rows)
    figure = Chart(look, width, 0.6 + rows * size[1])
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    for ax, (title, _) in zip(axes, groups):
        ax.set_title(plain(title, room / columns))
    return figure, [(ax, group) for ax, (_, group) in zip(axes, groups)], room / columns


def legend(figure: Chart, entries: dict[str, Any]) -> None:
    """Below the panels, in as many columns as fit."""
    if entries:
        inches = figure.get_figwidth() / figure.look.scale
        rows = -(-len(entries) // max(1, int(inches * 18 / (max(map(len, entries)) + 8))))
        labels = [plain(label, inches - 0.5) for label in entries]
        figure.legend(
            entries.values(), labels, loc="outside lower center", ncols=-(-len(labels) // rows), columnspacing=1
        )


def name_data(figure: Figure, label: str) -> None:
    with _output(figure) as look:
        figure.suptitle(plain(label, figure.get_figwidth() / look.scale), x=0.01, ha="left")


def save(figure: Figure, stem: Path, label: str, formats: Sequence[str] = ("pdf", "png")) -> None:
    """Write a file in each format, under a title that names the data."""
    name_data(figure, label)
    engine = figure.get_layout_engine()
    try:
        for suffix in filter(formats.__contains__, FORMATS):
            with atomically(stem.with_name(f"{stem.name}.{suffix}")) as scratch, _output(figure) as look:
                figure.savefig(scratch, dpi=300 / look.scale, metadata=FORMATS[suffix])
                figure.set_layout_engine("none")  # one layout serves all formats, in half the time
    finally:
        figure.set_layout_engine(engine or "none")
