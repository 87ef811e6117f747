"""GML and JSON: nested text, which NetworkX turns into graphs."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

import lazy_loader

from sanlib.readers.graphs import Graph, from_networkx
from sanlib.readers.options import Options
from sanlib.readers.text import read_text

nx = lazy_loader.load("networkx")

FAULTS = (ValueError, LookupError, TypeError, AttributeError)  # what NetworkX lets out, beside its own error
GML_CAUSES = {
    r"found EOF": "it ends early",
    r"at \((\d+), \d+\)": r"it breaks off or is damaged in line \1",
    r"undefined (?:source|target) (.*)": r"an edge names the node \1, which is not declared",
    r"node id (.*) is duplicated": r"two nodes have the id \1",
    r"more than one graph": "it holds several graphs; save each to a file of its own",
    r"(node|edge) #(\d+) has no '(\w+)'": r"one \1 has no \3",
    r"no graph": "it holds no graph. If it is a plain table, set format='table'",
}


def read_gml(path: Path, part: str, options: Options, notes: list[str]) -> Graph:
    text = read_text(path, notes, options.of_file("encoding", part), lines=False)
    text = re.sub(r"(?m)^([^#\"\n]*?\bgraph\s*\[)", r"\1 multigraph 1 ", text, count=1)  # edges may repeat
    try:
        graph = from_networkx(nx.parse_gml(text, label=None), path.name)
    except (nx.NetworkXError, *FAULTS) as error:
        found = ((re.search(pattern, str(error)), cause) for pattern, cause in GML_CAUSES.items())
        cause = next((match.expand(cause) for match, cause in found if match), "a node or an edge is malformed")
        raise ValueError(f"{path.name} is not a readable GML file: {cause}.") from None
    graph.name_key = "label" if graph.can_name("label") else None
    return graph


def read_json(path: Path, part: str, options: Options, notes: list[str]) -> Any:
    """A node-link graph, as NetworkX and D3 write it; or for attributes, a mapping from users."""

    def unique(pairs: list[tuple[str, Any]]) -> dict:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise ValueError(f"{path.name} has the key {key!r} twice in one object. Merge the two entries.")
        return found

    text = read_text(path, notes, options.of_file("encoding", part), lines=False)
    try:
        content = json.loads(text, object_pairs_hook=unique, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            raise ValueError(f"{path.name} is JSON Lines. Read it with pandas.read_json, and pass the frame.") from None
        raise ValueError(f"{path.name}, line {error.lineno}: not valid JSON; it is cut short or damaged.") from None
    lists = {key for key, value in content.items() if _are_objects(value)} if isinstance(content, dict) else set()
    if "nodes" in lists and content["nodes"] and lists & {"edges", "links"}:
        return _node_link(content["nodes"], content[min(lists & {"edges", "links"})], content, path.name)
    if part == "links":
        raise ValueError(
            f"{path.name} is JSON, but no node-link graph, which has lists of 'nodes' and of 'edges' or 'links'. "
            "Export Cytoscape's JSON as GraphML; load other JSON yourself, and pass a frame or a NetworkX graph."
        )
    return content


def _are_objects(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _flat(item: dict) -> dict:
    """Graphology keeps the data of a node or an edge one level down."""
    inner = item.get("attributes")
    return (
        inner | {key: value for key, value in item.items() if key != "attributes"} if isinstance(inner, dict) else item
    )


def _node_link(nodes: list[dict], edges: list[dict], content: dict, name: str) -> Graph:
    """Edges name their ends by id, by key, by name, or by position."""
    nodes, edges = ([_flat(item) for item in items] for items in (nodes, edges))
    ends = {str(edge.get(end)) for edge in edges for end in ("source", "target")}
    numbered = [{**node, "position": str(place)} for place, node in enumerate(nodes)]
    numeric = any(str(node.get(key, "")).isdigit() for node in nodes for key in ("id", "key"))
    keys = ("id", "key") if numeric else ("id", "key", "name", "position")
    for key in keys:
        ids = {str(node[key]) for node in numbered if key in node}
        if len(ids) == len(nodes) and ends <= ids:
            data = {"nodes": numbered if key == "position" else nodes, "edges": edges}
            try:
                read = nx.node_link_graph(data, content.get("directed") is True, name=key, edges="edges")
            except (nx.NetworkXError, *FAULTS):
                break
            graph = from_networkx(read, name)
            graph.name_key = "id" if key == "position" and graph.can_name("id") else None
            return graph
    raise ValueError(f"{name}: each node needs an id of its own, and each edge a source and a target among those.")
