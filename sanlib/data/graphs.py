"""NetworkX graphs and their file formats, pandas frames and SciPy matrices: in, and back out."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.errors import require_memory
from sanlib.core.network import SAN
from sanlib.data.links import read_links
from sanlib.data.options import Options, warn
from sanlib.data.profiles import from_mapping
from sanlib.data.text import read_head, read_text

GRAPH_SUFFIXES = (".graphml", ".gexf", ".gml", ".net", ".paj", ".pajek")
LOOKS = {"id", "label", "x", "y", "z", "r", "g", "b", "pos", "size", "shape", "viz", "graphics"}  # not attributes
UNTYPED = "attribute"  # the node key for attributes without a type


def read_graph_file(path: Path, suffix: str, options: Options, notes: list[str]) -> nx.Graph:
    xml = suffix in (".graphml", ".gexf")
    declared = re.match(r"<\?xml[^>]*encoding=.(?!utf)([\w-]+)", read_head(path), re.I)
    content = read_text(
        path, notes, options.of_file("encoding", "links") or (declared[1] if declared else None), lines=not xml
    )
    try:
        if xml:
            document = re.sub(r"^\s*<\?xml[^>]*>", "", content).encode()  # UTF-8 now, whatever it declared
            return (nx.read_graphml if suffix == ".graphml" else nx.read_gexf)(io.BytesIO(document))
        if suffix != ".gml":
            return _pajek(content)
        graph = nx.parse_gml(content, label=None)
        names = nx.get_node_attributes(graph, "label")
        return nx.relabel_nodes(graph, names if len(set(names.values())) == len(graph) else str)
    except (nx.NetworkXError, SyntaxError, ValueError, LookupError, TypeError, StopIteration, AttributeError) as error:
        raise ValueError(f"{path.name} is not a readable {suffix[1:]} file: {error or 'it ends early'}.") from None


def _pajek(text: str) -> nx.Graph:
    """NetworkX passes over what it does not know in silence, so that is refused here."""
    lines = [line.strip() for line in text.split("\n") if line.strip() and not line.startswith("%")]
    lines = [
        line
        for line, after in zip(lines, [*lines[1:], "*"])
        if not (re.match(r"(?i)\*(arcs|edges)", line) and after[0] == "*")
    ]
    starts = [place for place, line in enumerate(lines) if line[0] == "*" and not line.lower().startswith("*network")]
    if [lines[place].split()[0].lower() for place in starts] not in (
        ["*vertices", kind] for kind in ("*edges", "*arcs", "*matrix")
    ):
        raise ValueError("it needs *Vertices and then one section of *Edges, *Arcs or *Matrix")
    count, first, last = int(lines[starts[0]].split()[1]), starts[0] + 1, starts[1]
    require_memory(500 * count, f"A graph of {count:,} vertices", "Check the number after *Vertices.")
    vertices = lines[first:last] or [f"{number} {number}" for number in range(1, count + 1)]
    graph = nx.parse_pajek([lines[starts[0]], *vertices, *lines[last:]])
    declared = {vertex.split()[0] for vertex in vertices}
    for line in lines[last + 1 :] if not lines[last].lower().startswith("*matrix") else ():
        if len(line.split()) < 2 or not declared >= set(line.split()[:2]):
            raise ValueError(f"the line {line!r} is cut short, or names a vertex that is not declared")
    if len(graph) != count:
        raise ValueError(f"it declares {count} vertices, and has {len(graph)} different labels")
    return graph


def graph_rows(graph: nx.Graph, source: str, options: Options, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Edge data gives weights and times, and node data gives attributes, a type for each key."""
    if graph.is_directed() and options.directed is None:
        warn(notes, f"{source} is directed. Set directed='mutual' (the paper's rule) or directed='either'.")
    edges = [
        {**graph.graph.get("edge_default", {}), **data, "source": u, "target": v}
        for u, v, data in graph.edges(data=True)
    ]
    if not graph.is_directed() and options.directed == "mutual":
        edges += [{**edge, "source": edge["target"], "target": edge["source"]} for edge in edges]
    frame = pd.DataFrame(edges, columns=None if edges else ["source", "target"], dtype=object)
    if "weight" in frame:
        frame["weight"] = [edge.get("weight", 1) for edge in edges]
    own: list[str] = []
    links = read_links(
        frame, replace(options, link_columns={"source": "source", "target": "target", **options.link_columns}), own
    )
    notes += [note.replace("The frame of links", source) for note in own]
    if ignored := sorted({key for _, data in graph.nodes(data=True) for key in data} & LOOKS):
        notes.append(f"{source}: ignored the node keys {', '.join(ignored)}, which describe a drawing.")
    usual = graph.graph.get("node_default", {})
    profiles = {
        node: {"" if key == UNTYPED else key: value for key, value in (usual | data).items() if key not in LOOKS}
        for node, data in graph.nodes(data=True)
    }
    return links, from_mapping(profiles, source, notes)


def from_matrices(social: Any, attributes: Any, options: Options, notes: list[str]) -> SAN:
    """Users and attributes are row and column numbers. A negative attribute entry is a negative link."""
    n = social.shape[0]
    social = sparse.canonical(social, (n, n), "social links")
    if options.mutex or options.bins or options.cuts:
        raise ValueError(
            "Matrices have no types or times, so mutex, bins and cuts do not apply. SAN(...) takes mutex groups."
        )
    both = sparse.pattern(social).multiply(sparse.pattern(social).T)
    if both.nnz < social.nnz:
        notes.append(f"The matrix is not symmetric; used directed={options.directed or 'either'!r}.")
    merged = social.maximum(social.T).multiply(both if options.directed == "mutual" else 1)
    notes += [f"Dropped {np.count_nonzero(social.diagonal()):,} self-links."] * bool(social.diagonal().any())
    upper = sp.triu(merged, 1)
    if attributes is None:
        return SAN(upper + upper.T)
    if not (sp.issparse(attributes) or isinstance(attributes, np.ndarray)):
        raise TypeError("With a matrix of links, the attributes must be a matrix of users by attributes too.")
    signed = sp.csr_array(attributes, dtype=float)
    sparse.check_weights(np.abs(signed.data), "attribute links")
    return SAN(upper + upper.T, signed.maximum(0), (-signed).maximum(0))


def to_pandas(san: SAN) -> tuple[pd.DataFrame, pd.DataFrame]:
    users, (i, j) = san.users.to_numpy(), san.links
    links = pd.DataFrame({"source": users[i], "target": users[j], "weight": sparse.values_at(san.social, i, j)})
    signed = san.positive - san.negative
    user, column = sparse.entries(signed)
    names = {"user": users[user], "type": san.attribute_types[column], "attribute": san.attributes[column]}
    profiles = pd.DataFrame(names).assign(sign=np.sign(signed.data).astype(int), weight=np.abs(signed.data))
    return (links if san.history is None else links.join(san.history)).infer_objects(), profiles.infer_objects()


def to_networkx(san: SAN) -> nx.Graph:
    links, profiles = to_pandas(san)
    graph = nx.Graph(name=san.name)
    graph.add_nodes_from(san.users)
    graph.add_edges_from(zip(links["source"], links["target"], links.iloc[:, 2:].to_dict("records")))
    for user, kind, attribute in profiles[profiles["sign"] > 0].iloc[:, :3].itertuples(index=False):
        graph.nodes[user].setdefault(kind or UNTYPED, []).append(attribute)
    return graph
