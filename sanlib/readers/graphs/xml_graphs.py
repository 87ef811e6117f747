"""GraphML and GEXF. NetworkX drops or garbles nested graphs, shared keys, times and lists, so they are read here.

Both formats first declare their *keys*, each with a name, a type and perhaps a default. Nodes and edges then give
values by the id of a key.
"""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from sanlib.readers.files.text import read_head, read_text
from sanlib.readers.graphs.graph import Graph, Since
from sanlib.readers.record import Record

DECLARATION = r"^\s*<\?xml[^>]*>"
DECLARED_ENCODING = r"<\?xml[^>]*encoding=.(?!utf)([\w-]+)"  # the kinds of UTF are told from the bytes
FLOAT = r"\s*([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan)\s*"
TRUTH_VALUES = {"true": True, "1": True, "false": False, "0": False}

IN_BRACKETS = r"^\s*\[(.*)\]\s*$"
LIST_ITEM = r'\s*("[^"]*"|\'[^\']*\'|[^|,;]+)'  # in either kind of quotes, or up to the next separator
TIMESTAMP = r"[^<>\[\],\s]+"  # each number in <[2019, 2020]>
INTERVAL_START = r"[\[(]\s*([^,]+),"  # each first number in <[2019, 2020]; [2022, 2023]>


# What the two formats share.


def _read_document(path: Path, form: str, part: str, record: Record) -> tuple[Element, Element]:
    """The root of a document in this format, and its only graph. The tags have lost their namespaces."""
    root = _parse(path, form, record.of_file("encoding", part), record)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]

    graphs = root.findall("graph")
    if root.tag != form.lower() or not graphs:
        raise ValueError(f"{path.name} is XML, but holds no {form} graph.")
    if len(graphs) > 1:
        raise ValueError(f"{path.name} holds {len(graphs)} graphs. Save each to a file; a list of files is snapshots.")
    if root.find(".//hyperedge") is not None:
        raise ValueError(f"{path.name} has hyperedges. Give each as an attribute that its members share.")
    return root, graphs[0]


def _parse(path: Path, form: str, encoding: str | None, record: Record) -> Element:
    declared = re.match(DECLARED_ENCODING, read_head(path).text, re.I)
    if declared and not encoding:
        encoding = declared[1]
    text = read_text(path, record, encoding, limit_lines=False)

    try:
        return ElementTree.fromstring(re.sub(DECLARATION, "", text))  # it is decoded now, whatever it declared
    except ParseError as error:
        cause = "is cut short or damaged" if "<" in text else "is no XML. If it is a plain table, set format='table'"
        raise ValueError(f"{path.name}, line {error.position[0]}: this {form} file {cause}.") from None
    except DefusedXmlException:
        raise ValueError(f"{path.name} defines XML entities, which are not read. Export it again without.") from None


def _required(element: Element, name: str, graph: Graph) -> str:
    value = element.get(name, "").strip()
    if not value:
        raise ValueError(f"{graph.source}: one {element.tag} has no {name}.")
    return value


def _ends(edge: Element, graph: Graph) -> tuple[str, str]:
    return _required(edge, "source", graph), _required(edge, "target", graph)


def _add_node(graph: Graph, node: Element, data: dict) -> str:
    """Add a node, and return its id. One that is declared twice has the data of both."""
    name = _required(node, "id", graph)
    graph.nodes[name] = graph.nodes.get(name, {}) | data
    return name


def _typed(text: str, kind: str) -> Any:
    """A value in its declared type, so that 30.0 and 30 are one attribute, and so are "true" and "1"."""
    if kind.startswith("list"):
        return [_typed(item, kind.removeprefix("list")) for item in _list_items(text)]
    if kind == "boolean":
        return TRUTH_VALUES.get(text.strip().lower(), text)
    if kind in ("float", "double") and re.fullmatch(FLOAT, text, re.I):
        return float(text)
    return text


def _list_items(text: str) -> list[str]:
    """A list is written [a, b] since GEXF 1.3, and a|b before."""
    if "|" in text and not text.lstrip().startswith("["):
        items = text.split("|")
    else:
        items = re.findall(LIST_ITEM, re.sub(IN_BRACKETS, r"\1", text, flags=re.S))
    return [item.strip().strip("\"'") for item in items]


# GraphML.


def read_graphml(path: Path, part: str, record: Record) -> Graph:
    """Read a GraphML file. Graphs that are nested in its nodes become one with it."""
    root, top = _read_document(path, "GraphML", part, record)
    keys = _GraphmlKeys(root)
    graph = Graph(path.name)

    for node in top.iter("node"):
        _add_node(graph, node, keys.data_of(node))

    for inner in top.iter("graph"):
        directed_by_default = "true" if inner.get("edgedefault") == "directed" else "false"
        for edge in inner.findall("edge"):
            is_directed = edge.get("directed", directed_by_default) == "true"
            graph.link(*_ends(edge, graph), keys.data_of(edge), is_directed)

    _drop_enclosing_nodes(graph, top, record)
    return graph


class _GraphmlKeys:
    """The keys that a GraphML file declares."""

    def __init__(self, root: Element) -> None:
        self.by_id = {key.get("id"): key for key in root.findall("key")}
        self.defaults = {tag: self._defaults_for(tag) for tag in ("node", "edge")}

    def data_of(self, element: Element) -> dict:
        """Read the data of a node or an edge, under the names of its keys."""
        data = dict(self.defaults[element.tag])

        drawn_label = element.findtext("data//NodeLabel")  # yEd keeps its labels among the shapes and colours
        if drawn_label:
            data["label"] = drawn_label

        without_children = [entry for entry in element.findall("data") if len(entry) == 0]
        data.update(self._name_and_value(entry.get("key"), entry.text) for entry in without_children)
        return data

    def _defaults_for(self, tag: str) -> dict:
        return dict(
            self._name_and_value(key_id, key.findtext("default"))
            for key_id, key in self.by_id.items()
            if key.get("for", "all") in (tag, "all") and key.findtext("default", "").strip()
        )

    def _name_and_value(self, key_id: str | None, text: str | None) -> tuple[str, Any]:
        declared = self.by_id[key_id].attrib if key_id in self.by_id else {}
        return declared.get("attr.name", str(key_id)), _typed(text or "", declared.get("attr.type", ""))


def _drop_enclosing_nodes(graph: Graph, top: Element, record: Record) -> None:
    """A node that holds a graph only groups the users, unless it has an edge of its own."""
    enclosing = {node.get("id") for node in top.iter("node") if node.find("graph") is not None}
    enclosing -= {edge[end] for edge in graph.edges for end in ("source", "target")}
    if enclosing:
        record.note(
            f"{graph.source}: read the nested graphs as one. Their {len(enclosing):,} enclosing nodes are no users."
        )
        graph.nodes = {name: data for name, data in graph.nodes.items() if name not in enclosing}


# GEXF.


def read_gexf(path: Path, part: str, record: Record) -> Graph:
    """Read a GEXF file, with the times at which its nodes, edges and values start."""
    _, top = _read_document(path, "GEXF", part, record)
    node_keys = _GexfKeys(top, "node")
    edge_keys = _GexfKeys(top, "edge")
    graph = Graph(path.name)

    for node in top.iter("node"):
        name = _add_node(graph, node, {"label": node.get("label", "")} | node_keys.data_of(node))
        graph.arrivals[name] = _starts(node)[0]

    for edge in top.iter("edge"):
        source, target = _ends(edge, graph)
        is_directed = edge.get("type", top.get("defaultedgetype")) == "directed"
        for data in _contacts(edge, edge_keys.data_of(edge)):
            graph.link(source, target, data, is_directed)
    return graph


class _GexfKeys:
    """The keys that a GEXF file declares for its nodes, or for its edges. The format calls them attributes."""

    def __init__(self, top: Element, tag: str) -> None:
        groups = [group for group in top.findall("attributes") if group.get("class", "node") == tag]
        self.by_id = {key.get("id"): key for group in groups for key in group.findall("attribute")}
        self.defaults = {key_id: key.findtext("default", "") for key_id, key in self.by_id.items()}

    def data_of(self, element: Element) -> dict[str, list[Since]]:
        """Read the values of a node or an edge, with their starts, under the names of their keys."""
        data: dict[str, list[Since]] = {}
        given = set()
        for entry in element.findall("attvalues/attvalue"):
            key_id = entry.get("for", entry.get("id"))
            given.add(key_id)
            self._add(data, key_id, entry.get("value", ""), _starts(entry)[0])

        for key_id, default in self.defaults.items():
            if default and key_id not in given:
                self._add(data, key_id, default, start="")
        return data

    def _add(self, data: dict[str, list[Since]], key_id: str | None, text: str, start: str) -> None:
        declared = self.by_id[key_id].attrib if key_id in self.by_id else {}
        typed = _typed(text, declared.get("type", ""))
        values = typed if isinstance(typed, list) else [typed]
        data.setdefault(declared.get("title", str(key_id)), []).extend(Since(value, start) for value in values)


def _starts(element: Element) -> list[str]:
    """When each spell of an element begins, in any version's notation. An empty text stands for "always"."""
    timestamps = re.findall(TIMESTAMP, element.get("timestamps", ""))
    intervals = re.findall(INTERVAL_START, element.get("intervals", ""))
    if timestamps or intervals:
        return timestamps or intervals

    spells = [*element.findall("spells/spell"), *element.findall("slices/slice")] or [element]
    return [spell.get("start") or spell.get("startopen") or spell.get("timestamp") or "" for spell in spells]


def _contacts(edge: Element, values: dict[str, list[Since]]) -> list[dict]:
    """The data of an edge, once for each spell and once for each change of its weight.

    A weight that changes is listed as the link again, so that no snapshot sees the weight of a later time.
    """
    data = {name: held[0].value for name, held in values.items() if held}
    if edge.get("weight"):
        data["weight"] = edge.get("weight")

    starts = _starts(edge)
    weights = [weight for name, held in values.items() if name.lower() == "weight" for weight in held if weight.start]
    if not weights:
        return [data | {"start": start} for start in starts]

    data = {name: value for name, value in data.items() if name.lower() != "weight"}
    changes = [data | {"weight": weight.value, "start": weight.start} for weight in weights]
    if not any(starts):
        return changes
    return [data | {"start": start, "weight": weights[0].value} for start in starts] + changes
