"""What a figure needs from the results of an experiment: a layout, and a label with the caveats.

A result is told from the others by its data, method, variant and measure. A figure has fewer roles than that, so
several of these columns may share a role, and their names are then joined, as in "school, without attributes".
"""

from typing import Any, Protocol, TypeAlias, TypeGuard

import pandas as pd

from sanlib.plots.frames import Roles, by_role, check_columns

Layout: TypeAlias = dict[str, list[str]]  # the columns that share each role

KEYS = ["data", "method", "variant", "measure"]
SIGNS_OF_A_FRAME = {"method", "measure", "caveats"}  # by these columns the frame of an experiment is recognised
NO_VARIANT = "no ablation"  # the name of the empty variant, where it stands alone beside others
AUC_OF_PAIRS = r"^AUC(?: \((.*)\))?$"  # the group names the pairs that were ranked, such as "hop-2"


class Experiment(Protocol):
    """The results of an experiment, as far as figures use them."""

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each data set, method, variant and measure, with its value, interval, caveats and gap."""

    @property
    def label(self) -> str:
        """The names of the data, and the caveats that apply to the whole."""

    def rankings(self) -> pd.DataFrame:
        """A row for each data set, method, variant and measure that has a ranking, in the column `result`."""


def is_experiment(given: Any) -> TypeGuard[Experiment]:
    """Whether these are the results of an experiment. A frame is not, though its columns pass for attributes."""
    return not isinstance(given, pd.DataFrame) and all(hasattr(given, name) for name in ("rankings", "frame", "label"))


def frame_of(given: Any) -> pd.DataFrame | None:
    """The frame of an experiment, from its results or from that frame itself. Other input gives None."""
    frame = given.frame if is_experiment(given) else given
    if not isinstance(frame, pd.DataFrame) or not SIGNS_OF_A_FRAME.issubset(frame.columns):
        return None
    return _with_texts(frame)


def _with_texts(frame: pd.DataFrame) -> pd.DataFrame:
    """Give the columns of text an empty text where they have none. A CSV file reads an empty text back as NaN."""
    frame = frame.reset_index(drop=True)
    for name in [*KEYS, "caveats", "gap"]:
        frame[name] = frame[name].astype(object).fillna("").map(str) if name in frame else ""
    return frame


# Layouts.


def bar_table(frame: pd.DataFrame, y: str, hue: str | None, col: str | None) -> pd.DataFrame:
    """The frame with the columns "row", "series" and "panel". What the user has not placed gets a place here."""
    layout = _chosen_layout(frame, {"row": y, "series": hue, "panel": col})
    for key in _unplaced(layout):
        varies = frame[key].nunique() > 1
        if key == "measure":
            if varies or not col:
                layout["panel"].append(key)
        elif varies and not hue:
            layout["series"].append(key)
        elif key == "variant":
            layout[_role_of("method", layout, otherwise="row")].append(key)
        elif varies:
            layout["panel"].append(key)
    return _with_roles(frame, layout)


def curve_table(results: Experiment, hue: str, col: str | None) -> pd.DataFrame:
    """A row for each curve, with its "panel", "series" and "result". A gap beside other curves has None as result."""
    rankings = _with_texts(results.rankings())
    layout = _chosen_layout(rankings, {"series": hue, "panel": col})

    frame = _with_texts(results.frame)
    gaps = frame[(frame["gap"] != "") & frame["measure"].isin(rankings["measure"])]
    table = pd.concat([rankings, gaps[KEYS].assign(result=None)], ignore_index=True)

    # The curves keep the order of the frame, so that a method has its place in the legend whether or not it is a gap.
    place_in_frame = pd.MultiIndex.from_frame(frame[KEYS]).unique().get_indexer(pd.MultiIndex.from_frame(table[KEYS]))
    table = table.iloc[place_in_frame.argsort(kind="stable")]
    table = table.assign(measure=table["measure"].str.replace(AUC_OF_PAIRS, r"\1", regex=True))

    for key in _unplaced(layout):
        if key == "variant":
            layout[_role_of("method", layout, otherwise="series")].append(key)
        elif table[key].nunique() > 1:
            layout["series" if col else "panel"].append(key)
        elif key == "measure":
            layout["panel"].append(key)

    curves = by_role(_with_roles(table, layout), {"panel": "panel", "series": "series"}, ["result"])
    panels_with_curves = curves["panel"][curves["result"].notna()]
    return curves[curves["panel"].isin(panels_with_curves)]


def _chosen_layout(frame: pd.DataFrame, roles: Roles) -> Layout:
    check_columns(frame, [name for name in roles.values() if name])
    return {role: [name] if name else [] for role, name in roles.items()}


def _unplaced(layout: Layout) -> list[str]:
    return [key for key in KEYS if not any(key in columns for columns in layout.values())]


def _role_of(key: str, layout: Layout, otherwise: str) -> str:
    return next((role for role, columns in layout.items() if key in columns), otherwise)


def _with_roles(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Add a column for each role, with the joined names of the columns that share it."""
    roles = {}
    for role, columns in layout.items():
        names = [", ".join(filter(None, map(str, cells))) for cells in frame[columns].to_numpy()]
        if columns == ["variant"] and any(names):
            names = [name or NO_VARIANT for name in names]
        roles[role] = names
    return frame.assign(**roles)


def measure_of_panels(table: pd.DataFrame) -> list[str]:
    """For each panel of a `bar_table`, its measure. A panel that has several has none to name its axis."""
    measures = table.groupby("panel", sort=False)["measure"].unique()
    return [names[0] if len(names) == 1 else "" for names in measures]


# Labels.


def data_label(given: Any) -> str:
    """The name of the data with its caveats, if the results know it, as those of `compare` and `experiment` do."""
    frame = frame_of(given)
    if frame is None:
        return getattr(given, "attrs", {}).get("data", "")

    label = given.label if is_experiment(given) else ", ".join(frame["data"].unique())
    stated = label.lower() if is_experiment(given) else ""

    # A gap shows no number, so it need not have the caveats of the numbers around it.
    shown = frame[(frame["gap"] == "") | (frame["caveats"] != "")]
    caveats_of_rows = [[part.strip() for part in text.split(",") if part.strip()] for text in shown["caveats"]]

    of_all = []
    of_some = []
    for caveat in dict.fromkeys(caveat for caveats in caveats_of_rows for caveat in caveats):
        applies = pd.Series([caveat in caveats for caveats in caveats_of_rows], shown.index)
        if not applies.all():
            of_some.append(f"{caveat}: {_rows_named(shown, applies)}")
        elif caveat.lower() not in stated:
            of_all.append(caveat)

    if of_all:
        label = f"{label} ({', '.join(of_all)})".strip()
    return "; ".join(filter(None, [label, *of_some]))


def _rows_named(frame: pd.DataFrame, chosen: pd.Series) -> str:
    """Name some rows by one column that tells them from the rest, or else by their methods and data."""
    for key in KEYS:
        names = frame.loc[chosen, key].unique()
        if all(names) and frame[key].isin(names).equals(chosen):
            return ", ".join(names)

    methods = ", ".join(frame.loc[chosen, "method"].unique())
    data = ", ".join(frame.loc[chosen, "data"].unique())
    return f"some results of {methods} on {data}"
