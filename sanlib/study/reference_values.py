"""Values printed by Gong et al. 2012 and by later papers. They are only ever shown for reference.

`TABLES` has the paper's tables by number, such as "2a". The paper has two Google+ networks: in the small one (k = 4)
every user has at least four attributes, and in the large one (k = 2) at least two.
"""

from collections.abc import Sequence

import pandas as pd

from sanlib.core.snapshots import Snapshots
from sanlib.evaluation.tasks.loop import INFERRED, WITH, WITHOUT

METHODS = ("Random", "CN-SAN", "AA-SAN", "LRA-SAN", "CN+LRA-SAN", "AA+LRA-SAN", "RWwR-SAN")
SUPERVISED = ("SLP-I", "SLP-II", "SLP-SAN-III", "SLP-SAN-VI", "SRW")
RANDOM_AUC = 0.5

MISSING_LINK_TABLES = ("3a", "3b", "3c", "3d", "3e", "3f", "4b")
LARGE_NETWORK_TABLES = {"1": "1, k=2", "2a": "2b", "3a": "3b"}  # from a table of the small network to its counterpart

SHOWN_AS = {  # our figures and tables whose captions do not name the paper's
    "link_auc": "Tables 2(a) and 2(c)",
    "roc_dominance": "Figure 3",
    "attribute_inference": "Figure 4",
    "iterative_auc": "Table 4(a)",
    "supervised_auc": "Table 2(d)",
    "missing_auc": "Tables 3(a), 3(d) and 3(e)",
}


def _unsupervised(
    without: Sequence[float], with_attributes: Sequence[float], inferred: Sequence[float] = ()
) -> pd.DataFrame:
    """A table of AUCs. Each column is given in the order of `METHODS`, from the one after Random."""
    columns = {WITHOUT: without, WITH: with_attributes}
    if inferred:
        columns[INFERRED] = inferred
    return pd.DataFrame({name: dict(zip(METHODS, [RANDOM_AUC, *aucs])) for name, aucs in columns.items()})


def _supervised(*aucs: float) -> pd.DataFrame:
    """A table of AUCs, in the order of `SUPERVISED`."""
    return pd.DataFrame({"AUC": dict(zip(SUPERVISED, aucs))})


TABLES = {
    "1": pd.DataFrame(
        {
            "Crawled social links": [7062, 7430, 7422],
            "All social links": [7062, 7813, 8100],
            "Users": 5200,
            "Attribute links": 24690,
            "Attributes": 9539,
        },
        index=["JUL4", "AUG4", "SEP4"],
    ),
    "1, k=2": pd.DataFrame(
        {
            "Crawled social links": [287_906, 328_761, 332_398],
            "All social links": [287_906, 339_059, 354_572],
            "Users": 170_002,
            "Attribute links": 442_208,
            "Attributes": 47_944,
        },
        index=["JUL2", "AUG2", "SEP2"],
    ),
    "2a": _unsupervised(
        without=[0.6730, 0.7109, 0.6003, 0.6969, 0.7118, 0.6033],
        with_attributes=[0.7315, 0.7476, 0.6262, 0.7671, 0.7471, 0.6143],
    ),
    "2b": _unsupervised(
        without=[0.6936, 0.7638, 0.6410, 0.5642, 0.6032, 0.6788],
        with_attributes=[0.7508, 0.7895, 0.6385, 0.6373, 0.6557, 0.6912],
    ),
    "2c": _unsupervised(
        without=[0.7482, 0.7483, 0.8075, 0.7857, 0.8193, 0.9363],
        with_attributes=[0.8298, 0.8324, 0.8237, 0.8651, 0.8552, 0.9548],
    ),
    "2d": _supervised(0.9128, 0.9580, 0.9450, 0.9706, 0.9383),
    "3a": _unsupervised(
        without=[0.7180, 0.7437, 0.6569, 0.7147, 0.7410, 0.5731],
        with_attributes=[0.7925, 0.7697, 0.6237, 0.7986, 0.7668, 0.5676],
    ),
    "3b": _unsupervised(
        without=[0.6938, 0.7633, 0.6044, 0.5816, 0.6212, 0.6595],
        with_attributes=[0.7309, 0.7796, 0.6059, 0.6266, 0.6569, 0.6706],
    ),
    "3c": _supervised(0.5453, 0.6991, 0.7161, 0.8481),
    "3d": _unsupervised(
        without=[0.5460, 0.5460, 0.5495, 0.5547, 0.5640, 0.2000],
        with_attributes=[0.7012, 0.7033, 0.6177, 0.7048, 0.7325, 0.7619],
    ),
    "3e": _unsupervised(
        without=[0.7329, 0.7330, 0.7316, 0.7515, 0.8104, 0.7797],
        with_attributes=[0.7765, 0.7784, 0.7401, 0.7510, 0.8116, 0.8838],
    ),
    "3f": _supervised(0.8023, 0.8403, 0.8620, 0.8854),
    "4a": _unsupervised(
        without=[0.6730, 0.7109, 0.6003, 0.6969, 0.7111],
        with_attributes=[0.7174, 0.7408, 0.6274, 0.7497, 0.7373],
        inferred=[0.7291, 0.7440, 0.6320, 0.7534, 0.7442],
    ),
    "4b": _unsupervised(
        without=[0.7180, 0.7437, 0.6569, 0.7147, 0.7410],
        with_attributes=[0.7780, 0.7626, 0.6189, 0.7838, 0.7591],
        inferred=[0.7856, 0.7661, 0.6134, 0.7969, 0.7673],
    ),
}
# Meng et al., ACM TOIS 38(2), 2020, Tables 3 and 5.
CSAN = pd.DataFrame(
    {"Links": [0.985, 0.950, 0.988, 0.837, 0.914], "Attributes": [0.932, 0.954, 0.974, 0.868, 0.867]},
    index=["cora", "citeseer", "ego-facebook", "BlogCatalog", "Flickr"],
)
# HeaRT's Table 4 (Li et al., NeurIPS 2023) and a later paper, as transcribed by a third party: GitHub HayesShi/EvoGFM.
# EvoGFM is that party's own model, in the configuration that it chose by validation MRR.
HEART = pd.DataFrame(
    {
        "MRR": [13.16, 22.84, 24.10, 26.34, 28.65, 25.25, 31.17],
        "Hits@10": [27.37, 48.35, 53.72, None, 53.41, 49.65, 51.87],
    },
    index=[f"{name} (published)" for name in ("SEAL", "BUDDY", "NCNC", "LPFormer", "NCN", "GAE", "EvoGFM")],
)
# The README of GitHub snudatalab/SVGA.
SVGA = pd.DataFrame({"Recall@10": 0.177, "Recall@20": 0.258, "Recall@50": 0.387}, index=["SVGA (published)"])


def table_for(data: Snapshots, number: str) -> pd.DataFrame:
    """One of the paper's tables if the data is the network that it was measured on, and an empty frame otherwise."""
    if number in MISSING_LINK_TABLES and not data.crawled:  # our missing links are simulated, and the paper's are real
        return pd.DataFrame()
    if _is_described_by(data, TABLES["1"]):
        return TABLES[number]
    if _is_described_by(data, TABLES["1, k=2"]) and number in LARGE_NETWORK_TABLES:
        return TABLES[LARGE_NETWORK_TABLES[number]]
    return pd.DataFrame()


def _is_described_by(data: Snapshots, statistics: pd.DataFrame) -> bool:
    """Whether the snapshots have the names and the numbers of users that this part of Table 1 gives."""
    return [(san.name.upper(), san.n_users) for san in data] == list(statistics["Users"].items())


def beside(table: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """A copy of our table, with each of the paper's columns after our column of that name."""
    table = table.copy()
    for name in reference.columns.intersection(table.columns):
        heading = "Paper" if name == "AUC" else f"Paper: {name.lower()}"
        table.insert(table.columns.get_loc(name) + 1, heading, reference[name].reindex(table.index))
    return table
