from .cluster import use_cluster as use_cluster
from .core.errors import Unsupported as Unsupported
from .core.network import SAN as SAN
from .core.pairs import link_candidates as link_candidates
from .data.loading import load as load
from .data.synthetic import synthesize as synthesize
from .evaluation.attributes import evaluate_attributes as evaluate_attributes
from .evaluation.comparison import compare as compare
from .evaluation.links import evaluate_links as evaluate_links
from .models.baselines import Baseline as Baseline
from .models.baselines import Random as Random
from .models.custom import Custom as Custom
from .models.ensemble.model import Ensemble as Ensemble
from .models.low_rank import LowRank as LowRank
from .models.neighbors import AdamicAdar as AdamicAdar
from .models.neighbors import CommonNeighbors as CommonNeighbors
from .models.random_walk import RandomWalk as RandomWalk
from .models.supervised_attributes import AdjacencyClassifier as AdjacencyClassifier
from .models.supervised_attributes import SupervisedAttributes as SupervisedAttributes
from .models.supervised_links import SupervisedLinks as SupervisedLinks
from .models.supervised_walk import SupervisedRandomWalk as SupervisedRandomWalk
from .readers.reading import read as read

__version__: str
