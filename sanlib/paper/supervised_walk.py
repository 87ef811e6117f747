"""SRW, the supervised random walk (Backstrom and Leskovec, 2011): the paper's rival for links in section 5.1.

It is a random walk with restart on the social network, whose links have learned strengths:

    strength(u, v) = (the link's given weight) · logistic(features(u, v) @ w)

The features of a link are its ends' common attributes and common neighbours. The vector w is chosen so that the walk
from a user visits their future friends more often than other users. `walk_loss.py` has that objective.

The class has two parents. `Learner` calls `_learn` and keeps its result as `_learned_state`, and `Delegating` leaves
the scoring to the plain walk that `_make_delegate` gives.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.errors import check_count, check_share
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array
from sanlib.models.delegate import Delegating
from sanlib.models.learner import Learner
from sanlib.models.ranking import rank_links
from sanlib.models.scoring import score_pairs
from sanlib.paper.common_neighbors import CommonAttributes, CommonNeighbors
from sanlib.paper.random_walk import RandomWalk
from sanlib.paper.walk_loss import Edges, WalkLoss
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import round_for_ties


@dataclass(frozen=True)
class StrengthFunction:
    """What SRW learns: how it standardises the features, their weights w, and the loss width b that gave them."""

    mean: pd.Series
    deviation: pd.Series
    w: Array
    b: float

    @property
    def weights(self) -> pd.Series:
        """The entries of w, by the names of their features."""
        return pd.Series(self.w, pd.Index(["Constant", *self.mean.index], name="Feature"), name="Weight")


class SupervisedRandomWalk(Learner, Delegating):
    """SRW: a random walk with restart on the social network, whose link strengths are learned.

    A link's strength is a logistic function of its ends' common attributes and common neighbours. `tune` learns that
    function, and a model that was never tuned learns it from a held-out part of its network. An attribute scores the
    share of the walk that its holders get.

    Parameters
    ----------
    restart : float
        The walk's probability of returning to its start at each step.
    widths : sequence of float
        The values of b, the width of the smoothed step in the loss. The one with the best validation AUC is kept.
    starts : int
        The number of starting points from which the loss is minimised.
    seed : int
        Decides those points, and which users and negatives are sampled.
    effort : float
        Scales the number of users whose walks it learns from, and with it the time. A small network uses them all.

    Attributes
    ----------
    learned : StrengthFunction
        After `tune`, it has the `weights` of the standardised features, and the width `b`.

    References
    ----------
    Backstrom and Leskovec, "Supervised Random Walks", WSDM 2011, as used in section 5.1 of Gong et al. 2012.

    Examples
    --------
    >>> from sanlib import synthesize
    >>> first, second, _ = synthesize(200)
    >>> list(SupervisedRandomWalk(widths=[0.01], starts=1).tune(first, second).learned.weights.index)
    ['Constant', 'Common attributes', 'Common neighbours']
    """

    name = "SRW"
    _work = 2_500_000  # the number of sampled sources times the size of the graph, which sets the time of one step

    def __init__(
        self,
        restart: float = 0.3,
        widths: Sequence[float] = (1e-2, 1e-3, 1e-4),
        starts: int = 3,
        seed: int = 0,
        effort: float = 1,
    ) -> None:
        check_share("The restart probability", restart)
        check_count("starts", starts)
        check_count("seed", seed, 0)
        for width in widths:
            check_share("A width", width)
        if not 0 < effort < np.inf:
            raise ValueError(f"effort must be a number above 0, not {effort!r}.")

        self.restart = restart
        self.widths = widths
        self.starts = starts
        self.seed = seed
        self.effort = effort

    # The graph that the walk follows

    def links(self, san: SAN) -> tuple[Array, Array, Array, int]:
        """List the links whose strengths are learned.

        Parameters
        ----------
        san : SAN
            The network.

        Returns
        -------
        i, j : array of int
            The two ends of each link, with nodes numbered as users and then attributes.
        weights : array of float
            Their given weights.
        n_nodes : int
            The number of nodes.

        Examples
        --------
        >>> i, j, weights, n_nodes = SupervisedRandomWalk().links(SAN.from_links([("ann", "bo", 2)]))
        >>> weights, n_nodes
        (array([2.]), 2)
        """
        i, j = san.links
        return i, j, sparse.values_at(san.social, i, j), san.n_users

    def _link_features(self, san: SAN) -> pd.DataFrame:
        """A row for each of `links`."""
        common_attributes = score_pairs(CommonAttributes().fit(san), *san.links)
        common_neighbors = score_pairs(CommonNeighbors().fit(san.without_attributes()), *san.links)
        return pd.DataFrame({"Common attributes": common_attributes, "Common neighbours": common_neighbors})

    def _edges(self, san: SAN, function: StrengthFunction) -> Edges:
        """The links with a constant and their standardised features. A feature that this network lacks is 0."""
        features = self._link_features(san).reindex(columns=function.mean.index)
        standardised = ((features - function.mean) / function.deviation).fillna(0)
        i, j, weights, n_nodes = self.links(san)
        return Edges(i, j, weights, np.column_stack([np.ones(len(i)), standardised]), n_nodes)

    def _with_strengths(self, san: SAN, function: StrengthFunction) -> SAN:
        """The network that the walk runs on."""
        strengths = self._edges(san, function).strengths(function.w)
        return san.without_attributes().replace(social=sparse.undirected(*san.links, san.n_users, strengths))

    # Learning

    def _learn(self, task: LinkTask) -> StrengthFunction:
        features = self._link_features(task.train)
        deviation = features.std(ddof=0).where(features.nunique() > 1, 1)
        untrained = StrengthFunction(features.mean(), deviation, w=np.zeros(0), b=0)

        work = int(self.effort * self._work)
        loss = WalkLoss(self._edges(task.train, untrained), task, self.restart, self.seed, work)
        candidates = [replace(untrained, w=loss.minimise(b, self.starts, self.seed), b=b) for b in self.widths]
        if len(candidates) == 1:
            return candidates[0]

        def validation_auc(function: StrengthFunction) -> float:
            walk = RandomWalk(self.restart).fit(self._with_strengths(task.train, function))
            return rank_links(walk, task, "validation").auc

        return max(candidates, key=validation_auc)

    # Scoring

    def _make_delegate(self) -> RandomWalk:
        return RandomWalk(self.restart).fit(self._with_strengths(self.san, self._learned_state))

    def attribute_block(self, rows: Array) -> Array:
        visits = cast(RandomWalk, self._delegate)._visits(rows)
        return round_for_ties(np.ascontiguousarray(visits @ sparse.pattern(self.san.positive)))

    @property
    def approximate(self) -> bool:
        """Whether the network is too large for the exact walk."""
        return self.san.n_users > DENSE_USERS

    @property
    def _is_one_sided(self) -> bool:
        return self.approximate
