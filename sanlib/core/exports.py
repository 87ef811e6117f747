"""A network as pandas frames, and as a NetworkX graph."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sanlib.core import sparse

if TYPE_CHECKING:
    from sanlib.core.network import SAN

UNTYPED = "attribute"  # the node key for attributes without a type


def to_pandas(san: "SAN") -> tuple[pd.DataFrame, pd.DataFrame]:
    users, (i, j) = san.users.to_numpy(), san.links
    links = pd.DataFrame({"source": users[i], "target": users[j], "weight": sparse.values_at(san.social, i, j)})
    signed = san.positive - san.negative
    user, column = sparse.entries(signed)
    names = {"user": users[user], "type": san.attribute_types[column], "attribute": san.attributes[column]}
    profiles = pd.DataFrame(names).assign(sign=np.sign(signed.data).astype(int), weight=np.abs(signed.data))
    return (links if san.history is None else links.join(san.history)).infer_objects(), profiles.infer_objects()


def to_networkx(san: "SAN") -> Any:
    import networkx as nx

    links, profiles = to_pandas(san)
    graph = nx.Graph(name=san.name)
    graph.add_nodes_from(san.users)
    graph.add_edges_from(zip(links["source"], links["target"], links.iloc[:, 2:].to_dict("records")))
    for user, kind, attribute in profiles[profiles["sign"] > 0].iloc[:, :3].itertuples(index=False):
        graph.nodes[user].setdefault(kind or UNTYPED, []).append(attribute)
    return graph
