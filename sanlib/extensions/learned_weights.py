"""The SAN's weights, learned on a validation pair: link weights for the walk, and node weights for CN-SAN."""

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.optimize import minimize
from scipy.special import expit

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.ensemble.recency import ages
from sanlib.models.delegate import Delegating
from sanlib.models.learner import Learner
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.supervised_walk import Strengths, SupervisedRandomWalk

MOST_TYPES = 8


def attribute_traits(san: SAN) -> pd.DataFrame:
    """A row for each attribute: that it is one, its popularity, and its type if that is among the commonest."""
    traits = pd.DataFrame({"Is an attribute": 1.0, "Log holders": np.log(np.maximum(san.holders, 1))})
    sizes = pd.Series(san.holders).groupby(san.attribute_types.to_numpy()).sum().nlargest(MOST_TYPES)
    return traits.assign(
        **{f"Type: {kind}": 1.0 * (san.attribute_types == kind) for kind in sizes.index if len(sizes) > 1}
    )


class LearnedWalk(SupervisedRandomWalk):
    """The supervised random walk, run on the whole SAN so that it weighs attribute links too.

    A social link's weight follows its common neighbours and attributes, and its age and repeats where it has a
    history. An attribute link's follows the attribute's popularity and type.
    """

    name = "Learned RWwR-SAN"
    work = 12_000_000

    def features(self, san: SAN) -> pd.DataFrame:
        social = np.log1p(super().features(san))
        if san.history is not None:
            social = social.assign(**{"Age": ages(san.history, "last"), "Log repeats": np.log(san.history["count"])})
        return pd.concat([social, attribute_traits(san).iloc[san.positive.indices]], ignore_index=True).fillna(0)

    def links(self, san: SAN) -> tuple[Array, Array, Array, int]:
        i, j, weights, n = super().links(san)
        users, attributes = sparse.entries(san.positive)
        return np.r_[i, users], np.r_[j, n + attributes], np.r_[weights, san.positive.data], n + san.n_attributes

    def weighted(self, san: SAN, learned: Strengths) -> SAN:
        social, held = np.split(self.edges(san, learned).strengths(learned.w), [len(san.links[0])])
        positive = sparse.from_pairs(*sparse.entries(san.positive), san.positive.shape, held)
        return san.replace(social=sparse.undirected(*san.links, san.n_users, social), positive=positive)

    def attribute_block(self, rows: Array) -> Array:
        return self.inner.attribute_block(rows)


class LearnedNeighbors(Learner, Delegating):
    """CN-SAN with node weights w(t) = exp(a linear function of t's kind, popularity and type).

    Adamic-Adar fixes that function by hand. Here it is fitted by logistic regression on the logarithm of the score.
    """

    name = "Learned CN-SAN"
    floor = 0.0

    def learn(self, task: LinkTask) -> pd.Series:
        san, traits = task.train, _node_traits(task.train)
        i, j, truth = task.examples(ratio=30, seed=self.seed, most=3_000)
        neighbors = sparse.pattern(sp.hstack([san.social, san.positive], format="csr"))
        shared = sparse.scaled(
            neighbors[i].multiply(neighbors[j]).tocsr(), columns=np.r_[san.user_weights, san.attribute_weights]
        )
        start = np.r_[np.zeros(traits.shape[1]), 1, -3]
        found = minimize(
            node_loss, start, (shared, traits.to_numpy(), truth), "L-BFGS-B", jac=True, bounds=[(-8, 8)] * len(start)
        )
        return pd.Series(found.x[:-2], traits.columns)

    def weighted(self) -> SAN:
        """The fitted network with the learned node weights."""
        san, traits = self.san, _node_traits(self.san).reindex(columns=self.knowledge.index, fill_value=0)
        users, attributes = np.split(np.exp(traits.to_numpy() @ self.knowledge.to_numpy()), [san.n_users])
        return san.replace(user_weights=users * san.user_weights, attribute_weights=attributes * san.attribute_weights)

    def delegate(self) -> CommonNeighbors:
        return CommonNeighbors().fit(self.weighted())


def _node_traits(san: SAN) -> pd.DataFrame:
    users = pd.DataFrame({"Log friends": np.log(np.maximum(san.degrees, 1))})
    return pd.concat([users, attribute_traits(san)], ignore_index=True).fillna(0)


def node_loss(point: Array, shared: Matrix, traits: Array, truth: Array) -> tuple[float, Array]:
    """Penalised logistic loss and its gradient, at (the traits' coefficients..., slope, intercept)."""
    theta, slope, intercept = point[:-2], point[-2], point[-1]
    weights = np.exp(traits @ theta)
    scores = shared @ weights + 1e-3
    odds = slope * np.log(scores) + intercept
    errors = expit(odds) - truth
    by_theta = traits.T @ (weights * (shared.T @ (errors * slope / scores))) + theta
    loss = (np.logaddexp(0, odds) - truth * odds).sum() + theta @ theta / 2
    return float(loss), np.r_[by_theta, errors @ np.log(scores), errors.sum()]
