"""Write the docs' numbers from the tables in figures/gplus: docs/reproduction.md, and marked tables in other pages."""

import re
from pathlib import Path

import jinja2
import pandas as pd

from sanlib.places import write_text
from sanlib.study import paper
from sanlib.study.records import read_records

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "figures" / "gplus"
MARKED = re.compile(r"(<!-- table (\w+) -->\n).*?(<!-- end -->)", re.S)


def csv(name: str) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv", index_col=0)


def markdown(columns: list, rows: list) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in [columns, ["---"] * len(columns), *rows])


def shown(name: str) -> str:
    """A table as its notebook shows it."""
    item = next(item for record in read_records(RESULTS) for item in record["items"] if item.get("name") == name)
    return f"{item['text']}\n\n{markdown(item['cells']['columns'], item['cells']['data'])}"


def cell(row: pd.Series, column: str) -> str:
    return f"{row[column]:.4f} [{row[f'{column} low']:.3f}, {row[f'{column} high']:.3f}]"


def verdict(row: pd.Series, column: str, printed: float) -> str:
    if round(row[column], 4) == printed:
        return "reproduced"
    return "within noise" if row[f"{column} low"] <= printed <= row[f"{column} high"] else "**differs**"


def compared(name: str, number: str) -> str:
    """Each cell has the paper's value, ours and the verdict."""
    ours, table = csv(name), paper.TABLES[number].drop("Random", errors="ignore")
    rows = [
        [method, *(f"{v:.4f}; {cell(ours.loc[method], c)}, {verdict(ours.loc[method], c, v)}" for c, v in row.items())]
        for method, row in table.iterrows()
    ]
    return markdown(["Method", *(f"{column}: the paper; ours" for column in table)], rows)


def claim(gains: pd.DataFrame, column: str = "Gain") -> str:
    """The verdict on a claim that each of these gains is positive."""
    gains = gains.drop(["Random", "SLP-I"], errors="ignore")
    low, high = gains[f"{column} low"], gains[f"{column} high"]
    groups = {"reproduced": low > 0, "within noise": (low <= 0) & (high >= 0), "**differs**": high < 0}
    return "; ".join(f"{word} for {', '.join(gains.index[mask])}" for word, mask in groups.items() if mask.any())


def ahead(gains: pd.DataFrame, column: str) -> str:
    """The methods whose gain is positive beyond noise."""
    return " and ".join(gains.index[gains[f"{column} low"] > 0])


def pages() -> dict[Path, str]:
    helpers = {helper.__name__: helper for helper in (csv, cell, compared, claim, ahead, shown)} | {"paper": paper}
    template = jinja2.Template(
        (ROOT / "scripts" / "reproduction.md.j2").read_text(encoding="utf-8"), keep_trailing_newline=True
    )
    texts = {path: path.read_text(encoding="utf-8") for path in ROOT.glob("docs/*.md")}
    texts[ROOT / "docs" / "reproduction.md"] = re.sub(r"\n{3,}", "\n\n", template.render(helpers))
    return {path: MARKED.sub(lambda found: found[1] + shown(found[2]) + found[3], text) for path, text in texts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        write_text(path, text)
