"""What the names of files say: which part each holds, and in what order they are snapshots."""

import re
from pathlib import Path
from typing import NamedTuple

LINK_WORDS = r"link|edge|friend|follow|network|graph|relation|connection|snapshot"
CLEAR_ATTRIBUTE_WORDS = r"attr|profile|node"
ATTRIBUTE_WORDS = r"attr|profile|feature|node|user|people|member|\.json"
NEVER_LINKS = r"attr|profile|node(?!.?link)"  # "node_link.json" is a graph
METADATA = r"(?<![a-z])meta(data)?(?![a-z])"
SPLIT_WORDS = ("train", "val", "test")

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH = rf"(?<![a-z])({'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?(?![a-z])"  # short or full
YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"
YEAR_LAST = r"(?<!\d)\d\d?[-_.]\d\d?[-_.]\d{4}"  # 03-04-2011, which has two orders
PIECE = r"part|shard|chunk|\d-of-\d"  # of one table, and so no snapshot


class OrderKey(NamedTuple):
    """What files are sorted by: the years in a name first, then its months, then all of its numbers."""

    years: list[str]
    months: list[int]
    numbers: list[int]
    name: str


def order_key(path: Path) -> OrderKey:
    """Make the key that sorts files from the oldest to the newest, so that dec2019 comes before jan2020."""
    name = path.name.lower()
    return OrderKey(
        years=re.findall(YEAR, name),
        months=[MONTHS.index(month) for month in re.findall(MONTH, name)],
        numbers=[int(number) for number in re.findall(r"\d+", name)],
        name=name,
    )


def is_series(paths: list[Path]) -> bool:
    """Tell whether the names differ only by numbers or months, in a form that has one order."""
    shapes = {re.sub(rf"\d+|{MONTH}", "0", path.name.lower()) for path in paths}
    return len(shapes) == 1 and not re.search(f"{YEAR_LAST}|{PIECE}", paths[0].name.lower())


def are_in_step(paths: list[Path], others: list[Path]) -> bool:
    """Tell whether two series of files have the same years, months and numbers in their names."""
    dates = [order_key(path)._replace(name="") for path in paths]
    return dates == [order_key(path)._replace(name="") for path in others]


def matching(pattern: str, paths: list[Path]) -> list[Path]:
    """Select the files whose names have this pattern in them, in any case."""
    return [path for path in paths if re.search(pattern, path.name, re.I)]


def link_files(paths: list[Path]) -> list[Path]:
    """Select the files that are named for links or, if none is, those that are not named for attributes."""
    possible = _not_matching(NEVER_LINKS, paths)
    return matching(LINK_WORDS, possible) or _not_matching(f"{ATTRIBUTE_WORDS}|{METADATA}", possible)


def _not_matching(pattern: str, paths: list[Path]) -> list[Path]:
    return [path for path in paths if not re.search(pattern, path.name, re.I)]


def attribute_files(paths: list[Path]) -> list[Path]:
    """Select the files that are named for attributes, by the clearest words that any of them has."""
    return matching(CLEAR_ATTRIBUTE_WORDS, paths) or matching(ATTRIBUTE_WORDS, paths)


def split_files(paths: list[Path]) -> list[Path]:
    """Select a benchmark's training, validation and test links, if those are all the links there are."""
    positive = [path for path in link_files(paths) if "neg" not in path.name.lower()]
    training, validation, test = [matching(rf"(?<![a-z]){word}", positive) for word in SPLIT_WORDS]

    split = training + validation + test
    has_one_of_each = len(training) == 1 and len(validation) <= 1 and len(test) == 1
    return split if has_one_of_each and len(split) == len(positive) else []
