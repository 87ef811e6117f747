"""SRW: a walk on the social network whose link strengths are learned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.errors import check_count, check_share
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.ranking import rank_links
from sanlib.core.sparse import Array
from sanlib.models.delegate import Delegating
from sanlib.models.learner import Learner
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.random_walk import RandomWalk
from sanlib.paper.supervised_links import CommonAttributes
from sanlib.paper.walk_loss import Edges, WalkLoss
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import round_for_ties


@dataclass(frozen=True)
class Strengths:
    """Weights of the constant and of the standardised features, and the loss width b that gave them."""

    mean: pd.Series
    deviation: pd.Series
    w: Array
    b: float

    @property
    def weights(self) -> pd.Series:
        return pd.Series(self.w, pd.Index(["Constant", *self.mean.index], name="Feature"), name="Weight")


class SupervisedRandomWalk(Learner, Delegating):
    """A link's strength is a logistic function of its ends' common attributes and common neighbours.

    `tune` minimises `WalkLoss` for each width b in `widths`, and keeps the result with the best validation AUC. An
    attribute scores the share of the walk that its holders get.
    """

    name = "SRW"
    floor = 0.0
    work = 2_500_000

    def __init__(
        self, restart: float = 0.3, widths: Sequence[float] = (1e-2, 1e-3, 1e-4), starts: int = 3, seed: int = 0
    ) -> None:
        check_share("The restart probability", restart)
        check_count("starts", starts)
        check_count("seed", seed, 0)
        for width in widths:
            check_share("A width", width)
        self.restart, self.widths, self.starts, self.seed = restart, widths, starts, seed

    @property
    def approximate(self) -> bool:
        return self.san.n_users > DENSE_USERS

    @property
    def one_sided(self) -> bool:
        return self.approximate

    def features(self, san: SAN) -> pd.DataFrame:
        """A row for each of `links`."""
        models = {
            "Common attributes": CommonAttributes().fit(san),
            "Common neighbours": CommonNeighbors().fit(san.without_attributes()),
        }
        return pd.DataFrame({name: model.score_rows(*san.links) for name, model in models.items()})

    def links(self, san: SAN) -> tuple[Array, Array, Array, int]:
        """The ends and given weights of the links that the walk follows, and the number of nodes."""
        return *san.links, sparse.values_at(san.social, *san.links), san.n_users

    def edges(self, san: SAN, scale: Strengths) -> Edges:
        features = ((self.features(san).reindex(columns=scale.mean.index) - scale.mean) / scale.deviation).fillna(0)
        i, j, weights, size = self.links(san)
        return Edges(i, j, weights, np.column_stack([np.ones(len(i)), features]), size)

    def weighted(self, san: SAN, learned: Strengths) -> SAN:
        """The network that the walk runs on."""
        strengths = self.edges(san, learned).strengths(learned.w)
        return san.without_attributes().replace(social=sparse.undirected(*san.links, san.n_users, strengths))

    def learn(self, task: LinkTask) -> Strengths:
        features = self.features(task.train)
        scale = Strengths(features.mean(), features.std(ddof=0).where(features.nunique() > 1, 1), np.zeros(0), 0)
        loss = WalkLoss(self.edges(task.train, scale), task, self.restart, self.seed, work=self.work)

        def auc(learned: Strengths) -> float:
            return rank_links(RandomWalk(self.restart).fit(self.weighted(task.train, learned)), task, "validation").auc

        found = [replace(scale, w=loss.minimise(b, self.starts, self.seed), b=b) for b in self.widths]
        return max(found, key=auc) if len(found) > 1 else found[0]

    def delegate(self) -> RandomWalk:
        return RandomWalk(self.restart).fit(self.weighted(self.san, self.knowledge))

    def attribute_block(self, rows: Array) -> Array:
        walk = cast(RandomWalk, self.inner)
        return round_for_ties(
            np.ascontiguousarray(walk.per_degree(rows) * walk.strengths @ sparse.pattern(self.san.positive))
        )
