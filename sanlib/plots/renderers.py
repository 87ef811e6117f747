"""From a drawing's numbers to a figure, in any look. One function for each kind of drawing."""

import textwrap
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, MultipleLocator, NullLocator

from sanlib.plots.canvas import LETTERS, Chart, Drawing, legend, panels, plain, wrapped
from sanlib.plots.style import COLORS, FigureStyle

LINKS: dict[str, tuple] = {  # colour, dashes, and both again in gray
    "Social link": (COLORS[0], "-", "0", "-"),
    "Positive attribute link": (COLORS[1], "-", "0.45", (0, (7, 1))),
    "Negative attribute link": ("0.45", ":", "0", ":"),
    "Mutex link": (COLORS[4], "-.", "0", "-."),
    "Predicted link": (COLORS[2], "--", "0", (0, (2.5, 2))),
    "Other link": ("0.8", "-", "0.8", "-"),
}
NODES = {"User": ("round", "#DCEBF5", COLORS[0], "1"), "Attribute": ("square", "#FCF0D6", COLORS[1], "0.88")}


def bars(look: FigureStyle, numbers: pd.DataFrame) -> Chart:
    numbers = numbers.assign(repeat=numbers.groupby(["panel", "row", "series"]).cumcount())
    groups = [group for _, group in numbers.groupby("panel", sort=False)]
    rows = [list(dict.fromkeys(zip(group["row"], group["repeat"]))) for group in groups]
    height = 0.7 + max(len(own) * (0.09 + 0.085 * group["series"].nunique()) for own, group in zip(rows, groups))
    shared, labels = all(own == rows[0] for own in rows), _margin(numbers["row"])
    figure, parts, width = panels(look, numbers, (1.05 + labels * (not shared), height), labels * shared, sharey=shared)
    series, entries, papers = list(numbers["series"].unique()), {}, {}
    for (ax, panel), own in zip(parts, rows):
        thickness, base = 0.8 / panel["series"].nunique(), panel["base"].iloc[0]
        for place, (name, part) in enumerate(panel.groupby("series", sort=False)):
            y = np.array([own.index(row) for row in zip(part["row"], part["repeat"])]) - 0.4 + thickness * (place + 0.5)
            fill = look.fill(series.index(name))
            entries[name] = ax.barh(y, part["value"] - base, thickness, left=base, label=plain(name), **fill)
            ax.hlines(y, part["low"], part["high"], color="0", linewidth=0.7 * look.scale)
            if part["paper"].notna().any():
                (papers["Paper (reference)"],) = ax.plot(part["paper"], y, "D", color="0", markerfacecolor="1")
        ax.axvline(base, color="0.3", linewidth=0.6 * look.scale)
        ax.set_yticks(range(len(own)), [plain(name) for name, _ in own])
        ax.set(xlabel=wrapped(panel["measure"].iloc[0], width), ylim=(len(own) - 0.5, -0.5))
        ticks = MaxNLocator(6 if width > 1.6 else 4, steps=[1, 2, 5, 10]).tick_values(*ax.get_xlim())
        ax.xaxis.set_major_locator(MultipleLocator(ticks[1] - ticks[0], base))  # so that the bars' start has a label
        ax.grid(axis="x")
    legend(figure, (entries if len(entries) > 1 else {}) | papers)
    return figure


def curves(
    look: FigureStyle, numbers: pd.DataFrame, columns: int | None, log_x: Sequence[str], log_y: bool, joined: bool
) -> Chart:
    figure, parts, width = panels(look, numbers, (1.3, 1.9), 0.55, columns, sharey=True)
    series, entries, shown = list(numbers["series"].unique()), {}, numbers["value"][numbers["value"] > 0]
    for ax, panel in parts:
        panel = panel.infer_objects()  # another panel may have names for x
        for name, part in panel.dropna(subset="value").groupby("series", sort=False):
            line = look.line(series.index(name)) | ({} if joined else {"ls": ""})
            (entries[name],) = ax.plot(part["x"], part["value"], label=plain(name), **line)
            ax.fill_between(part["x"], part["low"], part["high"], color=line["color"], alpha=0.15, linewidth=0)
        first, left = panel.iloc[0], ax.get_subplotspec().is_first_col()
        ax.set(xlabel=wrapped(first["x_label"], width), ylabel=first["measure"] * left)
        if log_y:
            ax.set_yscale("log")
            _log_ticks(ax.yaxis, shown.max() / shown.min())
        if first["panel"] in log_x:
            ax.set_xscale("log")
            _log_ticks(ax.xaxis, panel["x"].max() / max(panel["x"].min(), 1e-9), crowded=width < 2)
        elif pd.api.types.is_numeric_dtype(panel["x"]):
            whole = bool((panel["x"] % 1 == 0).all())
            ax.xaxis.set_major_locator(MaxNLocator(6 if width > 1.6 else 5, integer=whole, steps=[1, 2, 5, 10]))
        ax.grid()
    legend(figure, entries if len(entries) > 1 else {})
    return figure


def dots(look: FigureStyle, numbers: pd.DataFrame, highlight: str) -> Chart:
    rows = pd.Index(numbers["row"].unique())
    figure, parts, width = panels(look, numbers, (1, 0.55 + 0.15 * len(rows)), _margin(numbers["row"]), 4, sharey=True)
    for ax, panel in parts:
        for chosen, part in panel.groupby(panel["row"] == highlight):
            color = ("0" if chosen else "0.5") if look.gray else COLORS[3 * chosen]
            y = rows.get_indexer(part["row"])
            ax.hlines(y, part["low"], part["high"], color=color, linewidth=0.9 * look.scale)
            ax.plot(part["value"], y, "D" if chosen else "o", color=color)
        ax.set_yticks(range(len(rows)), [plain(name) for name in rows])
        ax.set(xlabel=wrapped(panel["measure"].iloc[0], width), ylim=(len(rows) - 0.5, -0.5))
        ax.set_xlim(left=np.nanmin([0, *panel["low"], *panel["value"]]))
        ax.xaxis.set_major_locator(MaxNLocator(5 if width > 1.6 else 3, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.grid()
    return figure


def reliability(look: FigureStyle, numbers: pd.DataFrame) -> Chart:
    figure, parts, _ = panels(look, numbers, (1.45, 1.6), 0.2, 4)
    color = look.line(0)["color"]
    for ax, panel in parts:
        predicted, value, low, high = panel[["predicted", "value", "low", "high"]].to_numpy().T
        ends = np.array([np.r_[predicted, value[value > 0]].min() / 2, min(1, 1.3 * np.r_[predicted, high].max())])
        band = ax.fill_between(ends, ends / 1.5, ends * 1.5, color="0.9", linewidth=0)
        ax.plot(ends, ends, color="0.5", linewidth=0.6 * look.scale)
        ax.vlines(predicted, np.maximum(low, ends[0]), high, color=color, linewidth=0.9 * look.scale)
        (dot,) = ax.plot(predicted, np.where(value > 0, value, np.nan), "o", color=color)
        ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends, xlabel="Predicted")
        ax.set_ylabel("Came true" * ax.get_subplotspec().is_first_col())
        for axis in ax.xaxis, ax.yaxis:
            _log_ticks(axis, ends[1] / ends[0], lambda share: f"{100 * share:g}%")
    legend(figure, {"Within a factor of 1.5": band, "A bin of suggestions": dot})
    return figure


def roc(look: FigureStyle, numbers: pd.DataFrame, columns: int | None) -> Chart:
    figure, parts, _ = panels(look, numbers, (2, 2.5), 0.4, columns)
    series = list(numbers["series"].unique())
    for ax, panel in parts:
        ax.plot([0, 1], [0, 1], color="0.75", linewidth=0.6 * look.scale)
        entries = {}
        for name, part in panel.groupby("series", sort=False):
            place = series.index(name)
            marks = {"markevery": (0.02 * (place + 1), 0.15), "markerfacecolor": "1"} if look.gray else {"marker": ""}
            label, line = f"{plain(name)} ({part['auc'].iloc[0]:.3f})", look.line(place) | marks
            (entries[label],) = ax.plot(part["false_positive_rate"], part["true_positive_rate"], label=label, **line)
        ax.set(xlabel="False positive rate", ylabel="True positive rate", xlim=(-0.01, 1), ylim=(0, 1.01))
        box = {"frameon": True, "edgecolor": "none", "framealpha": 0.9, "labelspacing": 0.25, "handlelength": 3.2}
        ax.legend(entries.values(), entries, loc="lower right", title="AUC in brackets", **box)
    return figure


def network(look: FigureStyle, numbers: pd.DataFrame, size: Sequence[float], across: int, note: str) -> Chart:
    """`across` labels must fit side by side."""
    figure = Chart(look, *size)
    ax, entries = figure.subplots(), {}
    for kind, looks in LINKS.items():
        color, dashes = looks[2:] if look.gray else looks[:2]
        for link in numbers[numbers["kind"] == kind].itertuples():
            (entries[kind],) = ax.plot([link.x, link.to_x], [link.y, link.to_y], color=color, linestyle=dashes)
    letters = min(24, int(18 * figure.get_figwidth() / look.scale / across))
    for node in numbers[numbers["kind"].isin(NODES)].itertuples():
        shape, fill, edge, gray = NODES[node.kind]
        text = textwrap.fill(node.name, letters, max_lines=2 + (letters < 18), placeholder="...")
        text += "" if np.isnan(node.weight) else f"\n{node.weight:+.3g}"
        box = {"boxstyle": f"{shape},pad=0.3", "fc": gray if look.gray else fill, "ec": "0.2" if look.gray else edge}
        ax.text(node.x, node.y, plain(text), ha="center", va="center", fontsize=7 * look.scale, bbox=box)
        ax.update_datalim([(node.x, node.y)])
    ax.margins(0.12, 0.1)
    ax.set_axis_off()
    ax.set_title(plain(note), loc="right", fontsize=7 * look.scale, color="0.4")
    legend(figure, entries)
    return figure


# Each kind's painter, and its columns of text and of numbers.
KINDS: dict[str, tuple[Callable[..., Chart], str, str]] = {
    "bars": (bars, "panel row series measure", "value low high paper base"),
    "curves": (curves, "panel series x_label measure", "x value low high"),
    "dots": (dots, "panel row measure", "value low high"),
    "reliability": (reliability, "panel", "predicted value low high"),
    "roc": (roc, "panel series", "auc false_positive_rate true_positive_rate"),
    "network": (network, "kind name", "weight x y to_x to_y"),
}


def render(drawing: Drawing, look: FigureStyle | None = None) -> Chart:
    painter, texts, values = KINDS[drawing.kind]
    numbers, look = drawing.numbers[f"{texts} {values}".split()].reset_index(drop=True), look or FigureStyle()
    with look.applied():
        figure = painter(look, numbers, **drawing.options)
    for box in filter(None, [*figure.legends, *(ax.get_legend() for ax in figure.axes)]):
        for text in box.get_texts():  # unlike other artists, these report no change by themselves
            text.stale_callback = figure.stale_callback
    figure.drawing, figure.edited = drawing._replace(numbers=numbers), False
    return figure


def _margin(labels: pd.Series) -> float:
    return 0.15 + labels.str.len().max() / (LETTERS + 1)


def _log_ticks(axis: Axis, span: float, spelled: Callable = "{:,.10g}".format, crowded: bool = False) -> None:
    """Enough for an axis whose ends are `span` apart, and spelled out: powers would be set in another font."""
    steps = (1,) if span > (10 if crowded else 60) else (1, 3) if span > 9 else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: spelled(value)))
    axis.set_minor_locator(NullLocator())
