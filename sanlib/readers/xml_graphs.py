"""GraphML and GEXF. NetworkX drops or garbles nested graphs, shared keys, times and lists, so they are read here."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from sanlib.readers.graphs import Graph, Since
from sanlib.readers.options import Options
from sanlib.readers.text import read_head, read_text


def _only_graph(path: Path, kind: str, part: str, options: Options, notes: list[str]) -> tuple[Element, Element]:
    """The document's root and its graph, with tags that have lost their namespaces."""
    declared = re.match(r"<\?xml[^>]*encoding=.(?!utf)([\w-]+)", read_head(path)[0], re.I)
    text = read_text(path, notes, options.of_file("encoding", part) or (declared[1] if declared else None), False)
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))  # decoded now, whatever it declared
    except ParseError as error:
        cause = "is cut short or damaged" if "<" in text else "is no XML. If it is a plain table, set format='table'"
        raise ValueError(f"{path.name}, line {error.position[0]}: this {kind} file {cause}.") from None
    except DefusedXmlException:
        raise ValueError(f"{path.name} defines XML entities, which are not read. Export it again without.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    graphs = root.findall("graph")
    if root.tag != kind.lower() or not graphs:
        raise ValueError(f"{path.name} is XML, but holds no {kind} graph.")
    if len(graphs) > 1:
        raise ValueError(f"{path.name} holds {len(graphs)} graphs. Save each to a file; a list of files is snapshots.")
    if root.find(".//hyperedge") is not None:
        raise ValueError(f"{path.name} has hyperedges. Give each as an attribute that its members share.")
    return root, graphs[0]


def _needed(element: Element, key: str, graph: Graph) -> str:
    if not (value := element.get(key, "").strip()):
        raise ValueError(f"{graph.source}: one {element.tag} has no {key}.")
    return value


def _declare(graph: Graph, node: Element, data: dict) -> None:
    if (name := _needed(node, "id", graph)) in graph.nodes:
        data = graph.nodes[name] | data
    graph.nodes[name] = data


def _typed(text: str, kind: str) -> Any:
    """Numbers and truth values in one spelling, so that 30.0 and 30 are one attribute."""
    if kind.startswith("list"):  # [a, b] since GEXF 1.3, and a|b before
        items = re.findall(r'\s*("[^"]*"|\'[^\']*\'|[^|,;]+)', re.sub(r"^\s*\[(.*)\]\s*$", r"\1", text, flags=re.S))
        items = text.split("|") if "|" in text and not text.lstrip().startswith("[") else items
        return [_typed(item.strip().strip("\"'"), kind[4:]) for item in items]
    if kind == "boolean":
        return {"true": True, "1": True, "false": False, "0": False}.get(text.strip().lower(), text)
    if kind in ("float", "double") and re.fullmatch(r"\s*([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan)\s*", text, re.I):
        return float(text)
    return text


def read_graphml(path: Path, part: str, options: Options, notes: list[str]) -> Graph:
    root, top = _only_graph(path, "GraphML", part, options, notes)
    keys, graph = {key.get("id"): key for key in root.findall("key")}, Graph(path.name)

    def entry(key: str | None, text: str | None) -> tuple[str, Any]:
        declared = keys[key].attrib if key in keys else {}
        return declared.get("attr.name", str(key)), _typed(text or "", declared.get("attr.type", ""))

    defaults = {
        tag: dict(
            entry(name, key.findtext("default"))
            for name, key in keys.items()
            if key.get("for", "all") in (tag, "all") and key.findtext("default", "").strip()
        )
        for tag in ("node", "edge")
    }

    def data_of(element: Element) -> dict:
        plain = (entry(data.get("key"), data.text) for data in element.findall("data") if not len(data))
        drawn = element.findtext("data//NodeLabel")  # yEd keeps its labels among the shapes and colours
        return defaults[element.tag] | ({"label": drawn} if drawn else {}) | dict(plain)

    for node in top.iter("node"):
        _declare(graph, node, data_of(node))
    for inner in top.iter("graph"):
        usual = "true" if inner.get("edgedefault") == "directed" else "false"
        for edge in inner.findall("edge"):
            ends = _needed(edge, "source", graph), _needed(edge, "target", graph)
            graph.link(*ends, data_of(edge), edge.get("directed", usual) == "true")
    groups = {node.get("id") for node in top.iter("node") if node.find("graph") is not None}
    if groups := groups - {edge[end] for edge in graph.edges for end in ("source", "target")}:
        notes.append(f"{path.name}: read the nested graphs as one. Their {len(groups):,} enclosing nodes are no users.")
        graph.nodes = {name: data for name, data in graph.nodes.items() if name not in groups}
    return graph


def _starts(element: Element) -> list[str]:
    """When each spell begins. An empty text stands for one that has always been."""
    spells = [*element.findall("spells/spell"), *element.findall("slices/slice")] or [element]
    starts = [spell.get("start") or spell.get("startopen") or spell.get("timestamp") or "" for spell in spells]
    stamps = re.findall(r"[^<>\[\],\s]+", element.get("timestamps", ""))
    return stamps or re.findall(r"[\[(]\s*([^,]+),", element.get("intervals", "")) or starts


def read_gexf(path: Path, part: str, options: Options, notes: list[str]) -> Graph:
    _, top = _only_graph(path, "GEXF", part, options, notes)
    graph, groups = Graph(path.name), top.findall("attributes")
    keys = {(group.get("class", "node"), key.get("id")): key for group in groups for key in group.findall("attribute")}

    def data_of(element: Element) -> dict[str, list]:
        """The values of each attribute, with their starts."""
        data: dict[str, list] = {}
        given = {value.get("for", value.get("id")) for value in element.findall("attvalues/attvalue")}
        found = [
            (v.get("for", v.get("id")), v.get("value", ""), _starts(v)[0])
            for v in element.findall("attvalues/attvalue")
        ]
        found += [(name, text, "") for name, text in defaults[element.tag].items() if name not in given]
        for name, text, start in found:
            key = keys.get((element.tag, name), Element("attribute"))
            values = _typed(text, key.get("type", ""))
            own = data.setdefault(key.get("title", str(name)), [])
            own += [Since(value, start) for value in (values if isinstance(values, list) else [values])]
        return data

    defaults = {
        tag: {name: text for (kind, name), key in keys.items() if kind == tag and (text := key.findtext("default"))}
        for tag in ("node", "edge")
    }
    for node in top.iter("node"):
        _declare(graph, node, {"label": node.get("label", "")} | data_of(node))
        graph.arrivals[_needed(node, "id", graph)] = _starts(node)[0]
    for edge in top.iter("edge"):
        ends, values = (_needed(edge, "source", graph), _needed(edge, "target", graph)), data_of(edge)
        direction = edge.get("type", top.get("defaultedgetype"))
        data = {name: found[0].value for name, found in values.items() if found}
        data |= {"weight": edge.get("weight")} if edge.get("weight") else {}
        weights = [w for name, found in values.items() if name.lower() == "weight" for w in found if w.start]
        data = {name: value for name, value in data.items() if not (weights and name.lower() == "weight")}
        for start in _starts(edge) if any(_starts(edge)) or not weights else ():
            graph.link(
                *ends,
                data | {"start": start} | ({"weight": weights[0].value} if weights else {}),
                direction == "directed",
            )
        for weight in weights:  # a weight that changes is the link again, so a snapshot sees none of a later time
            graph.link(*ends, data | {"weight": weight.value, "start": weight.start}, direction == "directed")
    return graph
