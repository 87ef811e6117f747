"""Write the generated parts of the docs.

docs/api.md comes from the docstrings. docs/reproduction.md, and the marked tables in other pages, come from the
results in figures/gplus.
"""

import re
from pathlib import Path

import jinja2
import pandas as pd
from api_page import api_page

from sanlib.core.paths import write_text
from sanlib.study import reference_values
from sanlib.study.records import read_records

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "figures" / "gplus"
CLOSE = 0.005  # two AUCs that differ by no more are close
MARKED = re.compile(r"(<!-- table (\w+) -->\n).*?(<!-- end -->)", re.S)


def csv(name: str, levels: int = 1) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv", index_col=list(range(levels)))


def markdown(columns: list, rows: list) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in [columns, ["---"] * len(columns), *rows])


def shown(name: str) -> str:
    """A table as its notebook shows it."""
    item = next(item for record in read_records(RESULTS) for item in record["items"] if item.get("name") == name)
    return f"{item['text']}\n\n{markdown(item['cells']['columns'], item['cells']['data'])}"


def cell(row: pd.Series, column: str) -> str:
    return f"{row[column]:.4f} [{row[f'{column} low']:.3f}, {row[f'{column} high']:.3f}]"


def agreement(ours: float, printed: float) -> str:
    """Both values are from the same links, so no interval applies to their difference."""
    if round(ours, 4) == printed:
        return "equal"
    return "close" if round(abs(ours - printed), 4) <= CLOSE else "**different**"


def compared(name: str, number: str) -> str:
    """Each cell has the paper's value, ours, and how well they agree."""
    ours = csv(name)
    table = reference_values.TABLES[number].drop("Random", errors="ignore")
    rows = []
    for method, row in table.iterrows():
        pairs = [(ours.loc[method, column], printed) for column, printed in row.items()]
        rows.append([method, *(f"{printed:.4f}; {value:.4f}, {agreement(value, printed)}" for value, printed in pairs)])
    return markdown(["Method", *(f"{column}: the paper; ours" for column in table)], rows)


def claim(gains: pd.DataFrame, *columns: str, sign: int = 1) -> str:
    """The verdict on a claim that each of these gains is positive in each column, or with `sign` -1 negative."""
    gains = gains.drop(["Random", "SLP-I"], errors="ignore")
    measures_by_verdict: dict[str, list[str]] = {}
    for column in columns or ["Gain"]:
        measures_by_verdict.setdefault(verdicts(gains, column, sign), []).append(column)
    if len(columns) < 2:
        return next(iter(measures_by_verdict))
    return "<br>".join(f"{', '.join(measures)}: {text}" for text, measures in measures_by_verdict.items())


def verdicts(gains: pd.DataFrame, column: str, sign: int) -> str:
    bounds = sign * gains[[f"{column} low", f"{column} high"]]
    low, high = bounds.min(axis=1), bounds.max(axis=1)
    groups = {"**differs**": high < 0, "within noise": (low <= 0) & (high >= 0), "reproduced": low > 0}
    parts = []
    for word, rows in groups.items():
        if rows.all():
            return word
        if rows.any():
            parts.append(f"{word} for {'the rest' if word == 'reproduced' else ', '.join(gains.index[rows])}")
    return "; ".join(parts)


def several_behind(gains: pd.DataFrame, *columns: str) -> str:
    """The verdict on a claim that more than one of these gains is negative, in each of the columns."""
    lines = []
    for column in columns:
        surely = gains.index[gains[f"{column} high"] < 0]
        perhaps = gains.index[gains[f"{column} low"] < 0]
        if len(surely) > 1:
            word = "reproduced"
        elif len(perhaps) > 1:
            word = "within noise"
        else:
            word = "**differs**"
        lines.append(f"{column}: {word} (clearly ahead: {', '.join(surely) or 'none'})")
    return "<br>".join(lines)


def gaps(gains: pd.DataFrame, *columns: str) -> str:
    """For a claim that results are alike, the largest difference in each of the columns."""
    lines = []
    for column in columns:
        name = gains[column].abs().idxmax()
        which = f" for {name}" if len(gains) > 1 else ""
        lines.append(f"{cell(gains.loc[name], column)}{which}")
    if len(columns) == 1:
        return lines[0]
    return "<br>".join(f"{column}: {line}" for column, line in zip(columns, lines))


def ahead(gains: pd.DataFrame, column: str) -> str:
    """The methods whose gain is positive beyond noise."""
    return " and ".join(gains.index[gains[f"{column} low"] > 0])


def pages() -> dict[Path, str]:
    helpers = {
        helper.__name__: helper for helper in (csv, cell, compared, claim, gaps, several_behind, ahead, shown)
    } | {"paper": reference_values}
    template = jinja2.Template(
        (ROOT / "scripts" / "reproduction.md.j2").read_text(encoding="utf-8"), keep_trailing_newline=True
    )
    texts = {path: path.read_text(encoding="utf-8") for path in ROOT.glob("docs/*.md")}
    texts[ROOT / "docs" / "reproduction.md"] = re.sub(r"\n{3,}", "\n\n", template.render(helpers))
    texts[ROOT / "docs" / "api.md"] = api_page()
    return {path: MARKED.sub(lambda found: found[1] + shown(found[2]) + found[3], text) for path, text in texts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        write_text(path, text)
