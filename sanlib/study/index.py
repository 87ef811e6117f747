"""Two pages in Markdown: the index of a results folder, and the captions of its figures."""

import re
from pathlib import Path
from urllib.parse import quote

from sanlib.core.paths import write_text
from sanlib.study.reference_values import SHOWN_AS

IN_PAPER = re.compile(r"(?:Counterpart of )?((?:Table|Figure) \d(?:\(\w\))?)")  # at the start of a caption
SUFFIXES = {"table": ("csv", "tex"), "figure": ("png", "pdf", "numbers.csv")}


def write_index(folder: Path, records: list[dict]) -> None:
    """Write index.md, with the files of each notebook, and the paper's figure or table that each answers to."""
    lines = ["# The files of this study", "", "The numbers of tables and figures are those of Gong et al. 2012."]
    for record in records:
        lines += ["", f"## {record['notebook']}", "", "| Name | Files | In the paper | Caption |", "|---|---|---|---|"]
        for item in record["items"]:
            if item["kind"] in SUFFIXES:
                cells = [item["name"], _links(folder, item), _in_paper(item), _in_one_line(item["text"])]
                lines.append(f"| {' | '.join(cells)} |")
    write_text(folder / "index.md", "\n".join(lines) + "\n")


def write_captions(out: Path, figures: list[dict]) -> None:
    """Write captions.md, with each figure's caption and the name of its data."""
    lines = ["# Captions"]
    for item in figures:
        lines += ["", f"## {item['name']}", "", f"{item['text']} Data: {item['label']}."]
    write_text(out / "captions.md", "\n".join(lines) + "\n")


def _links(folder: Path, item: dict) -> str:
    names = {suffix: f"{item['name']}.{suffix}" for suffix in SUFFIXES[item["kind"]]}
    return ", ".join(f"[{suffix}]({quote(name)})" for suffix, name in names.items() if (folder / name).exists())


def _in_paper(item: dict) -> str:
    named = IN_PAPER.match(item["text"])
    return named[1] if named else SHOWN_AS.get(item["name"], "")


def _in_one_line(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|").replace("<", "&lt;")
