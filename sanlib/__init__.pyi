from .cluster import use_cluster as use_cluster
from .core.errors import Unsupported as Unsupported
from .core.network import SAN as SAN
from .core.pairs import link_candidates as link_candidates
from .data.loading import load as load
from .data.synthetic import synthesize as synthesize
from .evaluation.attributes import evaluate_attributes as evaluate_attributes
from .evaluation.backtest import backtest as backtest
from .evaluation.comparison import compare as compare
from .evaluation.iterative import evaluate_iterative as evaluate_iterative
from .evaluation.links import evaluate_links as evaluate_links
from .extensions.ensemble.model import Ensemble as Ensemble
from .models.base import Model as Model
from .models.custom import Custom as Custom
from .models.learned import Learned as Learned
from .paper.adamic_adar import AdamicAdar as AdamicAdar
from .paper.adjacency_classifier import AdjacencyClassifier as AdjacencyClassifier
from .paper.baselines import Baseline as Baseline
from .paper.baselines import Random as Random
from .paper.common_neighbors import CommonNeighbors as CommonNeighbors
from .paper.low_rank import LowRank as LowRank
from .paper.random_walk import RandomWalk as RandomWalk
from .paper.supervised_attributes import SupervisedAttributes as SupervisedAttributes
from .paper.supervised_links import SupervisedLinks as SupervisedLinks
from .paper.supervised_walk import SupervisedRandomWalk as SupervisedRandomWalk
from .readers.reading import read as read

__version__: str
