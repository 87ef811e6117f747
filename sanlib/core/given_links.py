"""The forms in which `SAN.from_links` and `SAN.with_links` take links: pairs, a mapping, a frame or a graph's edges.

This file finds the two ends and the weight of each link. `given_labels` then finds what the ends stand for.
"""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core import labels
from sanlib.core.errors import warn_user
from sanlib.core.spelling import as_text

MOST_ITEMS = 3  # of a link: its two ends and its weight
FEWEST_KEYS = 3  # fewer links that all weigh 0 may be meant so
# `read` takes a third column of such numbers as times.
YEARS = (1900, 2100)
FIRST_EPOCH_SECOND = 1e9


class Link(NamedTuple):
    """The labels of a link's ends, and its weight. A second end of None says only that the first is a user."""

    first: Any
    second: Any
    weight: float


def as_links(given: Any, name: str, types: Collection = (), is_lenient: bool = False) -> list[Link]:
    """Read the argument `name`, which is "social", "positive" or "negative". `types` are those of the network.

    With `is_lenient`, "ab" is a pair too, and items after the weight cost only a warning.
    """
    if isinstance(given, pd.DataFrame):
        rows = _rows_of_frame(given, name, types)
    else:
        rows = [_as_row(item, name, is_lenient) for item in _items_of(given, name)]
        rows = _without_edge_keys(rows, given, name)
        _warn_of_unread_data(rows, name)

    links = [link for row in rows for link in _links_of(row, name)]
    _warn_of_empty_links(links, name)
    return links


# From any form to rows of two ends, and perhaps a weight.


def _items_of(given: Any, name: str) -> Iterable:
    if hasattr(given, "is_multigraph"):  # a graph of NetworkX, which would yield its nodes
        raise ValueError(f"{name} takes a list of pairs. For a graph, give graph.edges(data=True).")
    if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
        raise ValueError(f"{name} takes a list of pairs, not {given!r}. Files are read by sanlib.read.")
    if isinstance(given, dict):  # from a pair to its weight, or from a user to their friends or attributes
        return [(*key, value) if isinstance(key, tuple) else (key, value) for key, value in given.items()]
    return given


def _as_row(item: Any, name: str, is_lenient: bool) -> tuple:
    if isinstance(item, tuple) and 2 <= len(item) <= MOST_ITEMS:  # the usual form, spared the slower tests
        return item

    is_text = isinstance(item, str) and not (is_lenient and len(item) == 2)
    lacks_order = isinstance(item, Mapping) or (isinstance(item, Set) and name != "social")
    row = () if is_text or lacks_order or not isinstance(item, Iterable) else tuple(item)
    if len(row) < 2 or (len(row) > MOST_ITEMS and not is_lenient):
        raise ValueError(f"{name} takes a list of pairs, each perhaps with a weight; {item!r} is no such pair.")
    return row


def _without_edge_keys(rows: list[tuple], given: Any, name: str) -> list[tuple]:
    """A multigraph of NetworkX gives each edge a key, which by default counts the edges of its pair from 0."""
    is_view_with_keys = type(given).__name__.endswith("MultiEdgeView") or getattr(given, "keys", None) is True
    if is_view_with_keys:
        return [row[:2] + row[3:] for row in rows]
    if len(rows) < FEWEST_KEYS or not all(len(row) > 2 and type(row[2]) is int for row in rows):
        return rows

    counts: Counter = Counter()
    for first, second, key, *_ in rows:
        if not (_is_plain_label(first) and _is_plain_label(second)) or key != counts[first, second]:
            return rows
        counts[first, second] += 1
    warn_user(f"{name}: took the third items as the keys of a multigraph. If they are weights, write {{'weight': 0}}.")
    return [row[:2] + row[3:] for row in rows]


def _rows_of_frame(frame: pd.DataFrame, name: str, types: Collection) -> list[tuple]:
    """The links in a frame. A further column could be a year or a score, and so must say what it is."""
    headers = [labels.fold(str(header)) for header in frame.columns]
    if name != "social" and {"user", "attribute"} <= set(headers):
        first, second = headers.index("user"), headers.index("attribute")
    else:
        first, second = labels.pair_columns(frame.columns)

    others = {}
    allowed = ("weight",) if name == "social" else ("weight", "type", "sign")
    for column, header in enumerate(headers):
        if column in (first, second):
            continue
        if header not in allowed:
            unknown = frame.columns[column]
            raise ValueError(f"{name} takes two columns and perhaps 'weight'. Leave out the column {unknown!r}.")
        others[header] = frame.iloc[:, column].tolist()

    sign = -1 if name == "negative" else 1
    if any(given != sign for given in others.get("sign", ())):
        raise ValueError(f"{name} cannot take the rows whose sign is not {sign}. Leave them out.")

    # As in a wide table, a column may be named after the type of its values.
    type_of_header = {labels.fold(str(kind)): kind for kind in types}
    if headers[first] in type_of_header:
        raise ValueError(f"The column {frame.columns[first]!r} holds attributes, and the users must come first.")
    kinds = others.get("type", [type_of_header.get(headers[second])] * len(frame))

    seconds = map(_with_type, frame.iloc[:, second].tolist(), kinds)
    return list(zip(frame.iloc[:, first].tolist(), seconds, others.get("weight", [1] * len(frame))))


def _with_type(cell: Any, kind: Any) -> Any:
    if _is_list(cell):
        return [_with_type(value, kind) for value in cell]
    if _is_blank(kind) or _is_blank(cell) or as_text(cell).startswith(f"{kind}:"):
        return cell
    return f"{kind}: {as_text(cell)}"


# From a row to links.


def _links_of(row: tuple, name: str) -> list[Link]:
    """A link for the row's second end, or for each in a list of them."""
    first, second = row[:2]
    if _is_plain_label(first) and _is_plain_label(second):
        return [Link(first, second, _weight_of(row))]

    seconds = _as_list(second) or [None]
    for end in first, *seconds:
        if _is_list(end) or isinstance(end, Mapping):
            advice = "Give a pair for each link, and write an attribute with a type as 'type: name'."
            raise ValueError(f"{end!r}, in the link {row!r}, is no label. {advice}")

    if _is_blank(first) or (name == "social" and any(map(_is_blank, seconds))):
        raise ValueError(f"The link {row!r} lacks one of its ends.")
    weight = _weight_of(row)
    return [Link(first, None if _is_blank(end) else end, weight) for end in seconds]


def _weight_of(row: tuple) -> float:
    """The third item, or the weight in the data of an edge. An edge without one weighs 1, as in `read`."""
    if len(row) == 2:
        return 1.0

    weight = row[2]
    if isinstance(weight, Mapping):
        weight = next((value for key, value in weight.items() if _is_weight(key)), None)
    try:
        return 1.0 if weight is None else float(weight)
    except (TypeError, ValueError):
        raise ValueError(f"The third item of the link {row!r} must be its weight, a number of 0 or more.") from None


def _is_weight(key: Any) -> bool:
    return labels.fold(str(key)) == "weight"


def _is_plain_label(end: Any) -> bool:
    return isinstance(end, int) or (isinstance(end, str) and bool(end.strip()))


def _is_list(end: Any) -> bool:
    return isinstance(end, list | set | np.ndarray)  # a tuple may be one label


def _as_list(end: Any) -> list:
    if isinstance(end, set):
        return sorted(end, key=as_text)
    return list(end) if _is_list(end) else [end]


def _is_blank(end: Any) -> bool:
    return not as_text(end)


# What `read` would put in its report.


def _warn_of_unread_data(rows: list[tuple], name: str) -> None:
    if any(len(row) > MOST_ITEMS for row in rows):
        warn_user(f"{name}: left out the items after the weight. sanlib.read takes links with times.")

    thirds = [row[2] for row in rows if len(row) > 2]
    keys = {str(key) for data in thirds if isinstance(data, Mapping) for key in data if not _is_weight(key)}
    if keys:
        warn_user(f"{name}: left out {sorted(keys)} of the edges' data. Only 'weight' is read, and no time or sign.")

    if thirds and all(map(_looks_like_time, thirds)):
        warn_user(
            f"{name}: took numbers such as {thirds[0]} as weights, although they look like times. If they are weights, "
            f"write {{'weight': {thirds[0]}}}. sanlib.read takes links with times."
        )


def _looks_like_time(value: Any) -> bool:
    text = as_text(value)
    return text.isdecimal() and (YEARS[0] <= int(text) < YEARS[1] or int(text) >= FIRST_EPOCH_SECOND)


def _warn_of_empty_links(links: list[Link], name: str) -> None:
    blank = [link.first for link in links if link.second is None]
    if blank:
        warn_user(f"{name}: {len(blank):,} links name no attribute, as for {blank[0]!r}. Their users are kept.")

    weightless = [link[:2] for link in links if link.weight == 0]
    if weightless:
        warn_user(f"{name}: dropped {len(weightless):,} links of weight 0, such as {weightless[0]!r}.")
