"""A graph as rows. The data of its edges gives weights and times, and each key of its nodes a type of attribute."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sanlib.core.exports import UNTYPED
from sanlib.core.labels import fold
from sanlib.core.spelling import as_text
from sanlib.readers.cleaning import cleaned
from sanlib.readers.columns.link_roles import ENDS, two_kinds
from sanlib.readers.columns.links import read_links
from sanlib.readers.columns.times import Times, read_times
from sanlib.readers.graphs.graph import Graph, dated_values
from sanlib.readers.record import Record
from sanlib.readers.rows import RawNetwork, profile_rows
from sanlib.readers.tables.table import Table

DRAWING_KEYS = {"id", "label", "x", "y", "z", "r", "g", "b", "pos", "size", "shape", "viz", "graphics"}
COUNTING_ID = r"(?P<prefix>n?)(?P<number>[0-9]{1,12})"  # 7, or n7 as igraph writes it
NO_START = r"(?i)(-?inf(inity)?)?"  # empty, or infinite


def graph_rows(graph: Graph, record: Record, from_file: bool) -> RawNetwork:
    """Read both parts from a graph. One from memory is taken as it is: its nodes are users, and keep their labels."""
    if from_file and graph.first_side() and "source" not in record.options.link_columns:
        raise two_kinds(graph.source, "source", "target", is_table=False)

    links = _links(graph, record)
    name_key = _name_key(graph, record, from_file)
    profiles = _profiles(graph, name_key, links.attrs.get("time"), record)

    rows = RawNetwork(links, profiles, labels=graph.values_of("label") or graph.values_of("name"))
    if name_key:
        return rows.renamed(graph.values_of(name_key), name_key, graph.source, record)
    return rows


def graph_profiles(graph: Graph, record: Record) -> pd.DataFrame:
    """Read only attributes from a graph: its node data or, if it has none or has two kinds of node, its edges."""
    first_side = graph.first_side()
    if not first_side and any(graph.nodes.values()):
        return graph_rows(replace(graph, edges=[], directed=[]), record, from_file=True).profiles

    name_key = _name_key(graph, record, from_file=True)
    names = graph.values_of(name_key) if name_key else {}

    users = []
    attributes = []
    for edge in graph.edges:
        ends = [as_text(edge[end]) for end in ENDS]
        if edge["target"] in first_side:
            ends.reverse()
        user, attribute = ends
        users.append(names.get(user, user))
        attributes.append(names.get(attribute, attribute))

    record.note(f"{graph.source}: took {len(users):,} links as attributes of their first ends.")
    return cleaned(profile_rows(users, attributes), graph.source, record, wide=False)


def _name_key(graph: Graph, record: Record, from_file: bool) -> str | None:
    """The node key to call the users by, or None to keep their ids."""
    if record.options.names and fold(record.options.names) == "id":
        return None
    if record.options.names and graph.values_of(record.options.names):
        return record.options.names
    if graph.name_key or not from_file:
        return graph.name_key

    if _ids_only_count(graph) and graph.can_name("name"):
        record.doubt(
            f"{graph.source}: its ids only count the nodes, so users go by 'name'", "names='id' overrules that."
        )
        return "name"
    return None


def _ids_only_count(graph: Graph) -> bool:
    """Whether the ids are 0, 1, 2... in this order, or n0, n1, n2... in any."""
    for position, node in enumerate(graph.nodes):
        found = re.fullmatch(COUNTING_ID, as_text(node))
        if not found or not (found["prefix"] or int(found["number"]) == position):
            return False
    return True


# Edges.


def _links(graph: Graph, record: Record) -> pd.DataFrame:
    """Lay the edges out as a table with a column for each key, and leave that to the reader of tables."""
    if any(graph.directed):
        record.doubt_direction(graph.source)
    edges = _with_undirected_returned(graph) if record.options.directed == "mutual" else graph.edges
    frame = pd.DataFrame(edges, columns=None if edges else list(ENDS), dtype=object)

    columns = {"source": "source", "target": "target"}
    if _value_is_weight(frame, graph.source, record):
        columns["weight"] = "value"
    for key in frame:
        if fold(key) == columns.get("weight", "weight"):
            frame[key] = [as_text(weight) or "1" for weight in frame[key]]

    if "start" in frame and "time" not in record.options.link_columns:
        starts = [as_text(start) for start in frame.pop("start")]
        if _has_times(starts):
            frame["start"] = _starts_of_edges(graph, edges, starts, record)

    # These formats have their own way to write numbers, whatever the option says for the user's tables.
    table_options = record.with_options(link_columns=columns | dict(record.options.link_columns), decimal=None)
    return read_links(frame, table_options, title=graph.source, ids_are_exact=True).links


def _with_undirected_returned(graph: Graph) -> list[dict]:
    """An undirected edge is mutual, so it is listed in both directions."""
    undirected = [edge for edge, directed in zip(graph.edges, graph.directed) if directed is False]
    return graph.edges + [edge | {"source": edge["target"], "target": edge["source"]} for edge in undirected]


def _value_is_weight(edges: pd.DataFrame, source: str, record: Record) -> bool:
    """GML and D3 call the weight "value"."""
    if "value" not in edges or "weight" in map(fold, edges) or record.ignores("value", "links"):
        return False

    numbers = pd.to_numeric(edges["value"].map(as_text).replace("", "1"), errors="coerce")
    if not (numbers >= 0).all():
        return False
    if (numbers == 0).any() and "weight" not in record.options.link_columns:
        record.doubt(f"{source}: dropped the edges of value 0", "link_columns={'weight': ''} keeps them.")
    return True


def _starts_of_edges(graph: Graph, edges: list[dict], starts: list[str], record: Record) -> list[str]:
    """An edge without a start begins once both of its ends exist."""
    candidates = []
    for edge, start in zip(edges, starts):
        if start:
            candidates.append([start])
        else:
            candidates.append([graph.arrivals.get(edge[end], "") for end in ENDS])
    return _latest(candidates, graph, record)


# Nodes.


def _profiles(graph: Graph, name_key: str | None, kind_of_link_times: str | None, record: Record) -> pd.DataFrame:
    """The node data as attributes. Their times count only if the links have times too."""
    rows, starts = _node_rows(graph, name_key, record)
    profiles = profile_rows(*zip(*rows))

    if kind_of_link_times and _has_times(starts):
        starts = _latest([[start] for start in starts], graph, record)
        times = _as_times(starts, graph.source, record)
        if "date" not in (kind_of_link_times, times.kind):
            # One file has one axis of time, even if the numbers of one part happen to look like years.
            times = Times(times.values, kind_of_link_times)
        times.add_to(profiles)
    return cleaned(profiles, graph.source, record, wide=True)


def _node_rows(graph: Graph, name_key: str | None, record: Record) -> tuple[list[tuple], list[str]]:
    """Rows of user, attribute and type, and the start of each."""
    rows = []
    starts = []
    skipped_keys = set()
    for node, data in graph.nodes.items():
        user = as_text(node)
        if not user:
            raise ValueError(f"{graph.source} has a user with an empty id.")
        arrival = graph.arrivals.get(node, "")
        rows.append((user, "", ""))
        starts.append(arrival)

        for key, held in data.items():
            key = as_text(key)
            values = dated_values(held)
            is_nested = any(isinstance(since.value, Mapping | list | np.ndarray) for since in values)
            if key in DRAWING_KEYS or is_nested:
                skipped_keys.add(key)
            elif not name_key or fold(key) != fold(name_key):
                kind = "" if key == UNTYPED else key
                for value, start in values:
                    rows.append((user, as_text(value), kind))
                    starts.append(start or arrival)

    unread = sorted(key for key in skipped_keys if key != name_key)
    if unread:
        keys = ", ".join(unread)
        record.note(f"{graph.source}: ignored the node keys {keys}, which are nested or describe a drawing.")
    return rows, starts


# Times.


def _has_times(starts: list[str]) -> bool:
    return any(re.search(r"\d", start) for start in starts)


def _latest(candidates: list[list[str]], graph: Graph, record: Record) -> list[str]:
    """The latest start in each list. What has none has been there from the first time that the graph knows."""
    known = {start for starts in candidates for start in starts} | {as_text(edge.get("start")) for edge in graph.edges}
    texts = sorted(start for start in known if not re.fullmatch(NO_START, start))
    time_of = dict(zip(texts, _as_times(texts, graph.source, record).values))
    first = min(time_of, key=lambda start: time_of[start])

    latest = []
    for starts in candidates:
        real_starts = [start for start in starts if start in time_of]
        latest.append(max([first, *real_starts], key=lambda start: time_of[start]))
    return latest


def _as_times(starts: list[str], source: str, record: Record) -> Times:
    return read_times(Table.of_column(source, "start", starts), 0, record)
