"""Link prediction and attribute inference on social-attribute networks, after Gong et al. 2012."""

from importlib.metadata import version

from sanlib import sources  # noqa: F401  (first, to see the files as they are before they are read)
from sanlib.cluster import use_cluster
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.pairs import link_candidates
from sanlib.data.loading import load
from sanlib.data.synthetic import synthesize
from sanlib.evaluation.attributes import evaluate_attributes
from sanlib.evaluation.links import evaluate_links
from sanlib.models.baselines import Baseline, Random
from sanlib.models.ensemble.model import Ensemble
from sanlib.models.low_rank import LowRank
from sanlib.models.neighbors import AdamicAdar, CommonNeighbors
from sanlib.models.random_walk import RandomWalk
from sanlib.models.supervised_attributes import AdjacencyClassifier, SupervisedAttributes
from sanlib.models.supervised_links import SupervisedLinks
from sanlib.models.supervised_walk import SupervisedRandomWalk
from sanlib.readers.reading import read

__version__ = version("sanlib")
__all__ = [
    "SAN",
    "AdamicAdar",
    "AdjacencyClassifier",
    "Baseline",
    "CommonNeighbors",
    "Ensemble",
    "LowRank",
    "Random",
    "RandomWalk",
    "SupervisedAttributes",
    "SupervisedLinks",
    "SupervisedRandomWalk",
    "Unsupported",
    "evaluate_attributes",
    "evaluate_links",
    "link_candidates",
    "load",
    "read",
    "synthesize",
    "use_cluster",
]
