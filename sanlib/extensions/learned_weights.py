"""The SAN's weights, learned on a validation pair: link weights for the walk, and node weights for CN-SAN."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from sanlib.core import sparse
from sanlib.core.network import SAN, node_weights, user_rows
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.link_ages import ages
from sanlib.models.delegate import Delegating
from sanlib.models.learner import Learner
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.supervised_walk import StrengthFunction, SupervisedRandomWalk

MOST_TYPES = 8  # of attributes, with a weight of their own
MOST_POSITIVES = 3_000
NEGATIVES_PER_POSITIVE = 30  # most share no neighbour, and say nothing about the weights
FIRST_SLOPE = 1
FIRST_INTERCEPT = -3  # about the log-odds of that ratio
LARGEST_COEFFICIENT = 8  # which keeps the exponentials in range
SCORE_FLOOR = 1e-3  # added before the logarithm, for the pairs that share nothing


def attribute_traits(san: SAN) -> pd.DataFrame:
    """A row for each attribute: that it is one, its popularity, and its type if that is among the commonest."""
    traits = pd.DataFrame({"Is an attribute": 1.0, "Log holders": np.log(np.maximum(san.holders, 1))})
    links_of_type = pd.Series(san.holders).groupby(san.attribute_types.to_numpy()).sum()
    if len(links_of_type) > 1:
        for name in links_of_type.nlargest(MOST_TYPES).index:
            traits[f"Type: {name}"] = 1.0 * (san.attribute_types == name)
    return traits


class LearnedWalk(SupervisedRandomWalk):
    """The supervised random walk, run on the whole SAN so that it weighs attribute links too.

    A social link's weight follows its common neighbours and attributes, and its age and repeats where it has a
    history. An attribute link's weight follows the attribute's popularity and type.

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

    Examples
    --------
    >>> from sanlib import synthesize
    >>> first, second, _ = synthesize(200)
    >>> "Log holders" in LearnedWalk(widths=[0.01], starts=1).tune(first, second).learned.weights
    True
    """

    name = "Learned RWwR-SAN"
    _work = 12_000_000  # more than SRW's, for a larger graph and more weights

    def links(self, san: SAN) -> tuple[Array, Array, Array, int]:
        i, j, weights, n_users = super().links(san)
        users, attributes = sparse.entries(san.positive)
        all_weights = np.r_[weights, san.positive.data]
        return np.r_[i, users], np.r_[j, n_users + attributes], all_weights, n_users + san.n_attributes

    def _link_features(self, san: SAN) -> pd.DataFrame:
        of_social_links = np.log1p(super()._link_features(san))
        if san.history is not None:
            of_social_links["Age"] = ages(san.history, "last")
            of_social_links["Log repeats"] = np.log(san.history["count"])
        of_attribute_links = attribute_traits(san).iloc[san.positive.indices]
        return pd.concat([of_social_links, of_attribute_links], ignore_index=True).fillna(0)

    def _with_strengths(self, san: SAN, function: StrengthFunction) -> SAN:
        i, j = san.links
        strengths = self._edges(san, function).strengths(function.w)
        social = sparse.undirected(i, j, san.n_users, strengths[: len(i)])
        positive = sparse.from_pairs(*sparse.entries(san.positive), san.positive.shape, strengths[len(i) :])
        return san.replace(social=social, positive=positive)

    def attribute_block(self, rows: Array) -> Array:
        return self._delegate.attribute_block(rows)


class LearnedNeighbors(Learner, Delegating):
    """CN-SAN with learned node weights: w(t) = exp(a linear function of t's kind, popularity and type).

    Adamic-Adar fixes such a function by hand. Here `tune` fits it, by logistic regression on the score's logarithm.

    Attributes
    ----------
    learned : pandas.Series
        After `tune`, the coefficient of each trait.

    Examples
    --------
    >>> from sanlib import synthesize
    >>> first, second, _ = synthesize(200)
    >>> list(LearnedNeighbors().tune(first, second).learned.index[:3])
    ['Log friends', 'Is an attribute', 'Log holders']
    """

    name = "Learned CN-SAN"

    def _learn(self, task: LinkTask) -> pd.Series:
        san = task.train
        traits = _node_traits(san)
        i, j, is_link = task.examples(NEGATIVES_PER_POSITIVE, self.seed, MOST_POSITIVES)

        neighbors = sparse.pattern(user_rows(san))
        shared = sparse.scaled(neighbors[i].multiply(neighbors[j]).tocsr(), columns=node_weights(san))

        start = np.r_[np.zeros(traits.shape[1]), FIRST_SLOPE, FIRST_INTERCEPT]
        bounds = [(-LARGEST_COEFFICIENT, LARGEST_COEFFICIENT)] * len(start)
        best = minimize(node_loss, start, (shared, traits.to_numpy(), is_link), "L-BFGS-B", jac=True, bounds=bounds)
        return pd.Series(best.x[:-2], traits.columns)

    def _make_delegate(self) -> CommonNeighbors:
        san = self.san
        coefficients = self._learned_state
        traits = _node_traits(san).reindex(columns=coefficients.index, fill_value=0)
        weights = np.exp(traits.to_numpy() @ coefficients.to_numpy()) * node_weights(san)

        weighted = san.replace(user_weights=weights[: san.n_users], attribute_weights=weights[san.n_users :])
        return CommonNeighbors().fit(weighted)


def _node_traits(san: SAN) -> pd.DataFrame:
    of_users = pd.DataFrame({"Log friends": np.log(np.maximum(san.degrees, 1))})
    return pd.concat([of_users, attribute_traits(san)], ignore_index=True).fillna(0)


def node_loss(point: Array, shared: Matrix, traits: Array, is_link: Array) -> tuple[float, Array]:
    """The penalised logistic loss and its gradient, at (the traits' coefficients..., slope, intercept).

    `shared` has a row for each example, with the given weights of its common neighbours.
    """
    coefficients = point[:-2]
    slope, intercept = point[-2:]
    weights = np.exp(traits @ coefficients)
    scores = shared @ weights + SCORE_FLOOR
    log_odds = slope * np.log(scores) + intercept
    loss = (np.logaddexp(0, log_odds) - is_link * log_odds).sum() + coefficients @ coefficients / 2

    errors = expit(log_odds) - is_link
    by_coefficients = traits.T @ (weights * (shared.T @ (errors * slope / scores))) + coefficients
    by_slope = errors @ np.log(scores)
    by_intercept = errors.sum()
    return float(loss), np.r_[by_coefficients, by_slope, by_intercept]
