"""A network's matrices as pandas frames, and those frames as a NetworkX graph."""

from typing import Any

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.sparse import Matrix

UNTYPED = "attribute"  # the node key for attributes without a type


def link_frame(social: Matrix, users: pd.Index, history: pd.DataFrame | None) -> pd.DataFrame:
    """A row for each social link: source, target, weight, and the columns of its history."""
    i, j = sparse.upper_entries(social)
    names = users.to_numpy()
    links = pd.DataFrame({"source": names[i], "target": names[j], "weight": sparse.values_at(social, i, j)})
    if history is not None:
        links = links.join(history)
    return links.infer_objects()


def attribute_frame(signed: Matrix, users: pd.Index, types: pd.Index, attributes: pd.Index) -> pd.DataFrame:
    """A row for each attribute link: user, type, attribute, sign and weight. Negative entries are negative links."""
    rows, columns = sparse.entries(signed)
    links = pd.DataFrame({"user": users.to_numpy()[rows], "type": types[columns], "attribute": attributes[columns]})
    links["sign"] = np.sign(signed.data).astype(int)
    links["weight"] = np.abs(signed.data)
    return links.infer_objects()


def networkx_graph(users: pd.Index, links: pd.DataFrame, attributes: pd.DataFrame, name: str) -> Any:
    """The graph of the two frames above. Each node has a list of its positive attributes under each type."""
    import networkx as nx  # slow to import

    graph = nx.Graph(name=name)
    graph.add_nodes_from(users)
    link_data = links.drop(columns=["source", "target"]).to_dict("records")
    graph.add_edges_from(zip(links["source"], links["target"], link_data))

    held = attributes.loc[attributes["sign"] > 0, ["user", "type", "attribute"]]
    for user, kind, attribute in held.itertuples(index=False):
        graph.nodes[user].setdefault(kind or UNTYPED, []).append(attribute)
    return graph
