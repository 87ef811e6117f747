"""GML and JSON: nested text, which NetworkX turns into graphs."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

import lazy_loader

from sanlib.readers.files.text import read_text
from sanlib.readers.graphs.graph import Graph, from_networkx
from sanlib.readers.record import Record

nx = lazy_loader.load("networkx")

NETWORKX_FAULTS = (ValueError, LookupError, TypeError, AttributeError)  # what it lets out, beside its own error
GML_OPENING = r"(?m)^([^#\"\n]*?\bgraph\s*\[)"  # "graph [", outside comments and quotes
GML_CAUSES = {  # NetworkX's words, and ours
    r"found EOF": "it ends early",
    r"at \((\d+), \d+\)": r"it breaks off or is damaged in line \1",
    r"undefined (?:source|target) (.*)": r"an edge names the node \1, which is not declared",
    r"node id (.*) is duplicated": r"two nodes have the id \1",
    r"more than one graph": "it holds several graphs; save each to a file of its own",
    r"(node|edge) #(\d+) has no '(\w+)'": r"one \1 has no \3",
    r"no graph": "it holds no graph. If it is a plain table, set format='table'",
}


def read_gml(path: Path, part: str, record: Record) -> Graph:
    """Read a GML file. Its users go by their labels, if each has one of its own."""
    text = read_text(path, record, record.of_file("encoding", part), limit_lines=False)
    text = re.sub(GML_OPENING, r"\1 multigraph 1 ", text, count=1)  # or NetworkX would refuse a repeated edge

    try:
        graph = from_networkx(nx.parse_gml(text, label=None), path.name)
    except (nx.NetworkXError, *NETWORKX_FAULTS) as error:
        raise ValueError(f"{path.name} is not a readable GML file: {_gml_cause(error)}.") from None

    if graph.can_name("label"):
        graph.name_key = "label"
    return graph


def _gml_cause(error: Exception) -> str:
    for pattern, cause in GML_CAUSES.items():
        found = re.search(pattern, str(error))
        if found:
            return found.expand(cause)
    return "a node or an edge is malformed"


def read_json(path: Path, part: str, record: Record) -> Any:
    """Read a node-link graph, as NetworkX and D3 write it. Other JSON can hold attributes, and is given as it is."""
    text = read_text(path, record, record.of_file("encoding", part), limit_lines=False)
    content = _parse_json(text, path.name)

    edges_key = _key_of_edges(content)
    if edges_key:
        return _node_link_graph(content["nodes"], content[edges_key], content.get("directed") is True, path.name)

    if part == "links":
        raise ValueError(
            f"{path.name} is JSON, but no node-link graph, which has lists of 'nodes' and of 'edges' or 'links'. "
            "Export Cytoscape's JSON as GraphML; load other JSON yourself, and pass a frame or a NetworkX graph."
        )
    return content


def _parse_json(text: str, name: str) -> Any:
    """Numbers stay text, as ids do in any file. A key that stands twice is refused, since Python would keep one."""

    def as_dict(pairs: list[tuple[str, Any]]) -> dict:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
            raise ValueError(f"{name} has the key {key!r} twice in one object. Merge the two entries.")
        return entries

    try:
        return json.loads(text, object_pairs_hook=as_dict, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            raise ValueError(f"{name} is JSON Lines. Read it with pandas.read_json, and pass the frame.") from None
        raise ValueError(f"{name}, line {error.lineno}: not valid JSON; it is cut short or damaged.") from None


def _key_of_edges(content: Any) -> str | None:
    """Where a node-link graph has its edges. None, if this is no such graph."""
    if not isinstance(content, dict) or not content.get("nodes") or not _is_list_of_objects(content["nodes"]):
        return None
    return next((key for key in ("edges", "links") if _is_list_of_objects(content.get(key))), None)


def _is_list_of_objects(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _node_link_graph(nodes: list[dict], edges: list[dict], directed: bool, name: str) -> Graph:
    nodes = [_flattened(node) for node in nodes]
    edges = [_flattened(edge) for edge in edges]
    malformed = f"{name}: each node needs an id of its own, and each edge a source and a target among those."

    key = _key_of_ids(nodes, edges)
    if key is None:
        raise ValueError(malformed)
    if key == "position":
        nodes = [node | {"position": str(position)} for position, node in enumerate(nodes)]

    try:
        parsed = nx.node_link_graph({"nodes": nodes, "edges": edges}, directed, name=key, edges="edges")
    except (nx.NetworkXError, *NETWORKX_FAULTS):
        raise ValueError(malformed) from None

    graph = from_networkx(parsed, name)
    if key == "position" and graph.can_name("id"):
        graph.name_key = "id"
    return graph


def _flattened(item: dict) -> dict:
    """Graphology keeps the data of a node or an edge one level down, under "attributes"."""
    inner = item.get("attributes")
    if not isinstance(inner, dict):
        return item
    return inner | {key: value for key, value in item.items() if key != "attributes"}


def _key_of_ids(nodes: list[dict], edges: list[dict]) -> str | None:
    """What the edges call their ends by: a node's "id", "key" or "name", or its "position" in the list."""
    ends = {str(edge.get(end)) for edge in edges for end in ("source", "target")}

    # Where the ids are numbers, a wrong one must not pass for a position.
    has_numeric_ids = any(str(node.get(key, "")).isdigit() for node in nodes for key in ("id", "key"))
    keys = ("id", "key") if has_numeric_ids else ("id", "key", "name", "position")

    for key in keys:
        if key == "position":
            ids = set(map(str, range(len(nodes))))
        else:
            ids = {str(node[key]) for node in nodes if key in node}
        if len(ids) == len(nodes) and ends <= ids:
            return key
    return None
