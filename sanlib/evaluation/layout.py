"""An experiment's cells laid out as a table: for a notebook, and for a paper."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core.errors import check_choice
from sanlib.core.intervals import Interval
from sanlib.core.tables import escaped
from sanlib.evaluation.cells import FACTORS, Cell, factor_of, levels_of, settings_as_text
from sanlib.evaluation.gains import BEST_OTHER, NOT_PAIRED, compared_factor, paired_gains
from sanlib.evaluation.running import NOT_TUNED
from sanlib.evaluation.tasks.base import APPROXIMATE, SAMPLED

HEADINGS = {"data": "Network", "method": "Method", "variant": "Variant", "measure": "Measure", "than": "Against"}
GAP_MARK = "n/a"
AS_GIVEN = "As given"  # the heading of the variant that lacks nothing
MOST_MEASURES_IN_ROWS = 2  # of a table of gains
OF_ONE_METHOD = (APPROXIMATE, SAMPLED, NOT_TUNED)  # the caveats that stand beside a method, and not in the label
LATEX_MARKS = {"helps": r"$^{\uparrow}$", "hurts": r"$^{\downarrow}$", NOT_PAIRED: "$^{?}$"}
LATEX_DECIMALS = 3
MOST_IN_ONE_COLUMN = 3  # columns of numbers, above which a table spans both columns of an article


def label_of(cells: Sequence[Cell]) -> str:
    """The data sets, with the caveats of each."""
    names_by_caveats: dict[tuple, list[str]] = {}
    for name in levels_of(cells, "source"):
        caveats = [caveat for cell in cells if cell.source == name for caveat in cell.caveats]
        names_by_caveats.setdefault(_of_the_data(caveats), []).append(name)
    return "; ".join(_with_caveats(names, caveats) for caveats, names in names_by_caveats.items())


def _of_the_data(caveats: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(caveat for caveat in caveats if caveat not in OF_ONE_METHOD))


def _with_caveats(names: list[str], caveats: Sequence[str]) -> str:
    unsaid = [caveat for caveat in _of_the_data(caveats) if not all(caveat in name.lower() for name in names)]
    return ", ".join(names) + (f" ({', '.join(unsaid)})" if unsaid else "")


def as_table(cells: Sequence[Cell], by: str, than: str | None, correction: str | None, sd: bool) -> pd.DataFrame:
    """The table of `Results.table`."""
    check_choice("by", by, FACTORS)
    row_factors = [factor for factor in FACTORS if factor != by and len(levels_of(cells, factor)) > 1]
    row_factors = row_factors or ["data" if by == "method" else "method"]

    cells_of: dict[tuple, list[Cell]] = {}
    for cell in cells:
        cells_of.setdefault(tuple(getattr(cell, factor) for factor in row_factors), []).append(cell)
    rows = [{getattr(cell, by): _shown(cell) for cell in of_row} for of_row in cells_of.values()]
    index = pd.MultiIndex.from_tuples(list(cells_of), names=[HEADINGS[factor] for factor in row_factors])
    table = pd.DataFrame(rows, index, columns=levels_of(cells, by))

    if sd:
        for level in levels_of(cells, by):
            deviations = [
                [cell.values.std() for cell in row if getattr(cell, by) == level] for row in cells_of.values()
            ]
            column = [next(iter(found), np.nan) for found in deviations]
            if not np.isnan(column).all():
                table["SD" if len(rows[0]) == 1 else f"SD: {level}"] = column
    if than is not None:
        _add_gains(table, cells, by, row_factors, than, correction)

    notes = [", ".join(_notes(of_row)) for of_row in cells_of.values()]
    settings = [_settings_of(of_row, by) for of_row in cells_of.values()]
    for heading, texts in {"Note": notes, "Setting": settings}.items():
        if any(texts):
            table[heading] = texts
    table.index = index if len(row_factors) > 1 else index.get_level_values(0)
    return _labelled(table.rename(columns={"": AS_GIVEN}), cells)


def _labelled(table: pd.DataFrame, cells: Sequence[Cell]) -> pd.DataFrame:
    table.attrs["data"] = label_of(cells)  # which a study prints with it
    return table


def _shown(cell: Cell) -> Interval | str:
    return cell.interval if cell.runs else GAP_MARK


def _settings_of(row: Sequence[Cell], by: str) -> str:
    """Those of each column in turn, or just once if all measures agree."""
    if by == "measure" and len({settings_as_text(cell.settings) for cell in row}) == 1:
        row = row[:1]
    return settings_as_text([settings for cell in row for settings in cell.settings])


def _notes(cells: Sequence[Cell]) -> list[str]:
    caveats = [caveat for cell in cells for caveat in cell.caveats if caveat in OF_ONE_METHOD]
    return list(dict.fromkeys([*caveats, *(cell.gap for cell in cells if cell.gap)]))


def _add_gains(
    table: pd.DataFrame, cells: Sequence[Cell], by: str, row_factors: list[str], than: str, correction: str | None
) -> None:
    """Over another row, each column gets a gain. Over a column, those that follow it do, or else all others."""
    levels = levels_of(cells, by)
    is_over_column = factor_of(cells, than) == by
    if is_over_column:
        levels = levels[levels.index(than) + 1 :] or levels[:-1]
        cells = [cell for cell in cells if getattr(cell, by) in (than, *levels)]

    gains = paired_gains(cells, than, None, correction)
    heading = "Gain" if is_over_column else f"Gain over {than}"
    for level in levels:
        of_level = gains[gains[by] == level]
        index = pd.MultiIndex.from_frame(of_level[row_factors])
        suffix = "" if len(levels) == 1 or (is_over_column and level == levels[0]) else f": {level}"
        intervals = list(map(Interval, of_level["gain"], of_level["low"], of_level["high"]))
        table[heading + suffix] = pd.Series(intervals, index, dtype=object).reindex(table.index)
        table["Verdict" + suffix] = pd.Series(list(of_level["verdict"]), index).reindex(table.index).fillna("")


def gain_table(cells: Sequence[Cell], than: str | None, of: str | None, correction: str | None) -> pd.DataFrame:
    """The table of `Results.gain_table`."""
    gains = paired_gains(cells, than, of, correction)
    compared = compared_factor(cells, than, of)
    cell_at = {tuple(cell.levels.values()): cell for cell in cells}
    ours = [cell_at[levels] for levels in gains[list(FACTORS)].itertuples(index=False, name=None)]
    theirs = [cell_at[tuple((cell.levels | {compared: name}).values())] for cell, name in zip(ours, gains["than"])]

    varying = [factor for factor in (*FACTORS, "than") if gains[factor].nunique() > 1]
    if than in (None, BEST_OTHER) and "than" not in varying:
        varying.append("than")
    labels = gains[varying or [compared]].rename(columns=HEADINGS)
    intervals = list(map(Interval, gains["gain"], gains["low"], gains["high"]))

    measures = list(gains["measure"].unique())
    rows = [name for name in labels if name != "Measure"]
    is_crossed = bool(rows) and len(gains) == len(labels.drop_duplicates(rows)) * len(measures) > len(measures)
    if is_crossed and len(measures) > MOST_MEASURES_IN_ROWS:
        table = labels.assign(Gain=intervals).pivot(index=rows, columns="Measure", values="Gain")
        in_order = labels.drop_duplicates(rows).set_index(rows).index
        return _labelled(table.reindex(index=in_order, columns=measures).rename_axis(columns=None), cells)

    kinds = {cell.taken.name.partition(" (")[0] for cell in ours}  # such as "AUC", whatever its scope
    heading = kinds.pop() if len(kinds) == 1 else "Value"
    table = labels.set_index(list(labels))
    table[heading] = [_shown(cell) for cell in ours]
    table[f"{heading} of the other"] = [_shown(cell) for cell in theirs]
    table["Gain"] = intervals
    table["Verdict"] = list(gains["verdict"])
    notes = [", ".join(_notes(pair)) for pair in zip(ours, theirs)]
    return _labelled(table.assign(Note=notes) if any(notes) else table, cells)


# For a reader of the notebook


def overview(cells: Sequence[Cell]) -> pd.DataFrame:
    """Methods by data sets, or by measures if there is one data set."""
    by = "data" if len(levels_of(cells, "data")) > 1 else "measure"
    if by == "data":
        cells = sorted(cells, key=lambda cell: levels_of(cells, "measure").index(cell.measure))
    return as_table(cells, by, None, None, sd=False).drop(columns=["Note", "Setting"], errors="ignore")


def footnotes(cells: Sequence[Cell]) -> list[str]:
    """How each data set was split, and then each caveat and gap with the methods that it concerns."""
    lines = []
    for name in levels_of(cells, "data"):
        of_data = [cell for cell in cells if cell.data == name]
        for tested_on in dict.fromkeys(cell.tested_on for cell in of_data if cell.runs):
            of_test = [cell for cell in of_data if cell.tested_on == tested_on]
            n_splits = max(len({id(run.trial) for run in cell.runs.values()}) for cell in of_test)
            caveats = [caveat for cell in of_test for caveat in cell.caveats if not caveat.startswith("simulated")]
            as_named = _with_caveats([name], caveats)  # what was simulated follows in full
            lines.append(f"{as_named}: {tested_on}" + (f"; {n_splits} splits." if n_splits > 1 else "."))

        for note in _notes(of_data):
            methods = levels_of([cell for cell in of_data if note in _notes([cell])], "method")
            remark = f"{note}." if note in OF_ONE_METHOD else f"{GAP_MARK}. {note}"
            lines.append(f"{', '.join(methods)} on {name}: {remark}")
    return lines


# For a paper


def as_latex(cells: Sequence[Cell], than: str | None, correction: str | None) -> str:
    """The text of `Results.to_latex`."""
    columns = list(dict.fromkeys((cell.data, cell.measure) for cell in cells))
    columns.sort(key=lambda column: levels_of(cells, "data").index(column[0]))
    verdicts = {}
    if than is not None:
        gains = paired_gains(cells, than, None, correction)
        verdicts = dict(zip(gains[list(FACTORS)].itertuples(index=False, name=None), gains["verdict"]))

    values = {tuple(cell.levels.values()): cell.interval.value for cell in cells}
    lines = []
    for method, variant in dict.fromkeys((cell.method, cell.variant) for cell in cells):
        entries = [escaped(f"{method}, {variant}" if variant else method)]
        for data, measure in columns:
            key = data, method, variant, measure
            rivals = [value for other, value in values.items() if (other[0], other[3]) == (data, measure)]
            entries.append(_latex_value(values.get(key, np.nan), rivals) + LATEX_MARKS.get(verdicts.get(key, ""), ""))
        lines.append(" & ".join(entries) + r" \\")

    environment = "table*" if len(columns) > MOST_IN_ONE_COLUMN else "table"
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}",
            rf"\begin{{{environment}}}",
            r"\centering\small",
            rf"\caption{{{_latex_caption(cells, than, correction, set(verdicts.values()))}}}",
            rf"\begin{{tabular}}{{{'l' * (len(columns) + 1)}}}",
            r"\toprule",
            *_latex_headings(columns),
            r"\midrule",
            *lines,
            r"\bottomrule",
            r"\end{tabular}",
            rf"\end{{{environment}}}",
            "",
        ]
    )


def _latex_value(value: float, column: list[float]) -> str:
    if np.isnan(value):
        return GAP_MARK
    text = f"{value:.{LATEX_DECIMALS}f}"
    return rf"\textbf{{{text}}}" if value == np.nanmax(column) else text


def _latex_headings(columns: list[tuple[str, str]]) -> list[str]:
    """The data sets, each with a rule over its measures."""
    spans = []
    rules = []
    start = 2
    for data, width in pd.Series([data for data, _ in columns]).value_counts(sort=False).items():
        spans.append(rf"\multicolumn{{{width}}}{{c}}{{{escaped(str(data))}}}")
        rules.append(rf"\cmidrule(lr){{{start}-{start + width - 1}}}")
        start += width

    measures = [escaped(measure) for _, measure in columns]
    return [" & ".join(["", *spans]) + r" \\", " ".join(rules), " & ".join(["Method", *measures]) + r" \\"]


def _latex_caption(cells: Sequence[Cell], than: str | None, correction: str | None, verdicts: set[str]) -> str:
    sentences = ["The best of each column is in bold."]
    if than is not None:
        corrected = " with Holm's correction" if correction else ", uncorrected"
        marks = f"{LATEX_MARKS['helps']} and {LATEX_MARKS['hurts']}"
        sentences.append(f"{marks}: better and worse than {escaped(than)} (paired $p < 0.05${corrected}).")
    if NOT_PAIRED in verdicts:
        sentences.append(f"{LATEX_MARKS[NOT_PAIRED]}: {NOT_PAIRED}.")
    return " ".join([*sentences, *(escaped(" ".join(line.split())) for line in footnotes(cells))])
