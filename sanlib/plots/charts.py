"""Bar charts and curves. Each takes a mapping from a panel's title to what the panel shows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from sanlib.core.intervals import Interval
from sanlib.core.metrics import Ranking
from sanlib.plots.style import COLORS, COLUMN, DASHES, MARKERS, PAGE, Chart, plain, styled


def _panels(titles: Any, height: float, columns: int | None = None, **sharing: Any) -> tuple[Chart, list]:
    columns = min(columns or len(titles), len(titles))
    rows = -(-len(titles) // columns)
    figure = Chart(COLUMN if columns == 1 else PAGE, 0.6 + rows * height)
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[len(titles) :]:
        spare.remove()
    for ax, title in zip(axes, titles):
        ax.set_title(plain(title))
    return figure, axes[: len(titles)]


def _legend(figure: Chart, axes: list) -> None:
    entries = {label: handle for ax in axes for handle, label in zip(*ax.get_legend_handles_labels())}
    if len(entries) > 1:
        columns = max(1, int(figure.get_figwidth() * 18 / (max(map(len, entries)) + 8)))
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns, columnspacing=1.2)


def _bounds(cells: Any) -> np.ndarray:
    return np.array([cell if isinstance(cell, Interval) else (cell, np.nan, np.nan) for cell in cells], dtype=float).T


@styled()
def bars(
    panels: Mapping[str, pd.DataFrame], label: Any, base: Any = 0, reference: Mapping[str, pd.DataFrame] | None = None
) -> Chart:
    """A group of bars for each row, and a colour for each column. Bars grow from `base`; intervals get whiskers.

    The axis label and the base are one for all panels, or a list with one for each.
    """
    height = max(len(frame) * (0.09 + 0.085 * frame.shape[1]) for frame in panels.values()) + 0.7
    first = next(iter(panels.values())).index
    figure, axes = _panels(panels, height, sharey=all(frame.index.equals(first) for frame in panels.values()))
    series = list(dict.fromkeys(column for frame in panels.values() for column in frame))
    labels, bases = np.broadcast_to(label, len(axes)), np.broadcast_to(base, len(axes))
    for ax, (title, frame), label, base in zip(axes, panels.items(), labels, bases):
        thickness = 0.8 / frame.shape[1]
        for place, column in enumerate(frame):
            y = np.arange(len(frame)) - 0.4 + thickness * (place + 0.5)
            value, low, high = _bounds(frame[column])
            ax.barh(
                y, value - base, thickness, left=base, color=COLORS[series.index(column)], label=plain(column), lw=0
            )
            ax.hlines(y, low, high, color="0.15", linewidth=0.7)
            if reference and title in reference and column in reference[title]:
                paper = reference[title][column].reindex(frame.index)
                ax.plot(paper, y, "D", color="black", markerfacecolor="white", mew=0.7, label="Paper (reference)")
        ax.axvline(base, color="0.3", linewidth=0.6)
        ax.set_yticks(range(len(frame)), [plain(name) for name in frame.index])
        ax.set(xlabel=str(label), ylim=(len(frame) - 0.5, -0.5))
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.grid(axis="x")
    _legend(figure, axes)
    return figure


@styled()
def curves(
    panels: Mapping[str, pd.DataFrame],
    ylabel: str,
    columns: int | None = None,
    log_x: Any = (),
    log_y: bool = False,
    joined: bool = True,
) -> Chart:
    """A line for each column, over the index. Intervals get a band. `log_x` is True, or lists panels.

    The panels share their vertical scale. Without `joined` there are markers only.
    """
    figure, axes = _panels(panels, 1.9, columns, sharey=True)
    series = list(dict.fromkeys(column for frame in panels.values() for column in frame))
    for ax, (title, frame) in zip(axes, panels.items()):
        for column in frame:
            points, look = frame[column].dropna(), series.index(column)
            if len(points):
                value, low, high = _bounds(points)
                style = {"color": COLORS[look % 8], "marker": MARKERS[look % 8], "label": plain(column)}
                ax.plot(points.index, value, linestyle=DASHES[look % 4] if joined else "", **style)
                ax.fill_between(points.index, low, high, color=style["color"], alpha=0.15, linewidth=0)
        ax.set(
            xlabel=frame.index.name,
            ylabel=ylabel * ax.get_subplotspec().is_first_col(),
            yscale="log" if log_y else "linear",
        )
        if log_x is True or title in log_x:
            ax.set_xscale("log")
            ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            ax.xaxis.set_minor_formatter(NullFormatter())
        elif pd.api.types.is_integer_dtype(frame.index):
            ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        ax.grid()
    _legend(figure, axes)
    return figure


@styled()
def dots(panels: Mapping[str, pd.Series], label: str, highlight: str, columns: int = 4) -> Chart:
    """A dot with whiskers for each interval, on a scale from 0 for each panel. All panels have the same rows."""
    first = next(iter(panels.values())).index
    figure, axes = _panels(panels, 0.5 + 0.15 * len(first), columns, sharey=True)
    for ax, cells in zip(axes, panels.values()):
        (value, low, high), y = _bounds(cells.reindex(first)), np.arange(len(first))
        for here, look in (first != highlight, 0), (first == highlight, 3):
            ax.hlines(y[here], low[here], high[here], color=COLORS[look], linewidth=0.9)
            ax.plot(value[here], y[here], MARKERS[min(look, 2)], color=COLORS[look], markersize=3.5)
        ax.set_yticks(y, [plain(name) for name in first])
        ax.set(xlabel=label, xlim=(0, None), ylim=(len(first) - 0.5, -0.5))
        ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        ax.grid()
    return figure


@styled()
def reliability(panels: Mapping[str, pd.DataFrame], columns: int = 4) -> Chart:
    """The second column, of intervals, against the first, of probabilities. On the diagonal they agree."""
    figure, axes = _panels(panels, 1.7, columns)
    for ax, frame in zip(axes, panels.values()):
        predicted, (value, low, high) = frame.iloc[:, 0].to_numpy(), _bounds(frame.iloc[:, 1])
        ends = np.array([np.r_[predicted, value[value > 0]].min() / 2, min(1, 1.3 * np.r_[predicted, high].max())])
        ax.fill_between(ends, ends / 1.5, ends * 1.5, color="0.9", linewidth=0, label="Within a factor of 1.5")
        ax.plot(ends, ends, color="0.5", linewidth=0.6)
        ax.vlines(predicted, np.maximum(low, ends[0]), high, color=COLORS[0], linewidth=0.9)
        ax.plot(predicted, np.where(value > 0, value, np.nan), "o", color=COLORS[0], label="A bin of suggestions")
        ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends, xlabel=frame.columns[0])
        ax.set_ylabel(frame.columns[1] * ax.get_subplotspec().is_first_col())
        for axis in ax.xaxis, ax.yaxis:
            axis.set_major_locator(LogLocator(subs=(1,) if ends[1] > 40 * ends[0] else (1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
            axis.set_minor_formatter(NullFormatter())
    _legend(figure, axes)
    return figure


@styled()
def roc_curves(panels: Mapping[str, Mapping[str, Ranking]], columns: int | None = None) -> Chart:
    figure, axes = _panels(panels, 2.3, columns)
    for ax, results in zip(axes, panels.values()):
        ax.plot([0, 1], [0, 1], color="0.75", linewidth=0.6)
        for look, (name, result) in enumerate(results.items()):
            label = f"{plain(name)} ({result.auc:.3f})"
            ax.plot(*result.roc, color=COLORS[look % 8], linestyle=DASHES[look % 4], label=label)
        ax.set(xlabel="False positive rate", ylabel="True positive rate", xlim=(-0.01, 1), ylim=(0, 1.01))
        ax.legend(loc="lower right", title="AUC in brackets", title_fontsize=7, labelspacing=0.25)
    return figure
