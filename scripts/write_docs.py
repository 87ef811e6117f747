"""Write the docs' numbers from the tables in figures/gplus: docs/reproduction.md, and marked tables in other pages."""

import re
from pathlib import Path

import jinja2
import pandas as pd

from sanlib.places import write_text
from sanlib.study import paper
from sanlib.study.report import read_records

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "figures" / "gplus"
MARKED = re.compile(r"(<!-- table (\w+) -->\n).*?(<!-- end -->)", re.S)
CAUSES = {
    "LRA": "the rank, which the paper does not print, is our validation pair's choice",
    "RWwR": "the walk covers the whole graph, and its restart is our validation pair's choice",
    "SLP": "the paper gives no kernel or feature scaling",
    "SRW": "the paper gives no settings",
}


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


def verdict(method: str, row: pd.Series, column: str, printed: float) -> str:
    if round(row[column], 4) == printed:
        return "reproduced"
    if row[f"{column} low"] <= printed <= row[f"{column} high"]:
        return "within noise"
    return "differs: " + next((cause for key, cause in CAUSES.items() if key in method), "cause unknown")


def compared(name: str, number: str, simulated: bool = False) -> str:
    ours, rows = csv(name), []
    for method, printed in paper.TABLES[number].drop("Random", errors="ignore").iterrows():
        for column, value in printed.items():
            row = ours.loc[method]
            judged = "data unavailable" if simulated else verdict(method, row, column, value)
            rows.append(
                [
                    method if column == "AUC" else f"{method}, {column.lower()}",
                    f"{value:.4f}",
                    cell(row, column),
                    judged,
                ]
            )
    return markdown(["Method", "Paper", "Ours, not on the paper's data" if simulated else "Ours", "Verdict"], rows)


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
