"""The experiment on the iterative loop (section 5.2.3 of the paper): do inferred attributes help to predict links?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sanlib.core.edits import hide_attributes
from sanlib.core.network import SAN
from sanlib.core.ranking import LinkResult
from sanlib.evaluation.links import evaluate_links
from sanlib.models.base import Model
from sanlib.paper.iterative import fill_in


def iterative_trial(
    model: Model, inferrer: Model, train: SAN, test: SAN, seed: int, share: float = 0.1, rounds: int = 1, k: int = 4
) -> list[LinkResult]:
    """Hide some users' attributes, and predict hop-2 links: at once, and after each round of inferring them.

    Parameters
    ----------
    model : Model
        It predicts the links. It is copied.
    inferrer : Model
        It infers the attributes. The paper takes AA-SAN.
    train, test : SAN
        The snapshot that the models see, and the one with the links to find.
    seed : int
        Decides who is hidden.
    share : float
        Of the users who have attributes.
    rounds : int
        The number of rounds of inference.
    k : int
        The number of attributes that each hidden user gets.

    Returns
    -------
    list of LinkResult
        The result with the attributes hidden, and one for each round.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> _, train, test = synthesize(300)
    >>> len(iterative_trial(AdamicAdar(), AdamicAdar(), train, test, seed=0, rounds=2))
    3
    """
    hidden, rows = hide_attributes(train, share, seed)
    networks = [hidden, *fill_in(hidden, inferrer, rows, k, rounds)]
    return [evaluate_links(model.unfitted(), network, test) for network in networks]


def averaged(trials: Sequence[LinkResult]) -> LinkResult:
    """Pool several trials on the same links, for their mean AUC and its intervals.

    Parameters
    ----------
    trials : sequence of LinkResult
        Results on the same snapshots and scope.

    Returns
    -------
    LinkResult
        Each link has its mean placement over the trials. The counts of negatives are those of all trials together.

    Examples
    --------
    >>> from sanlib import CommonNeighbors, Random
    >>> links = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
    >>> train, test = SAN.from_links(links), SAN.from_links([*links, ("ann", "cy")])
    >>> averaged([evaluate_links(model, train, test, "any") for model in (CommonNeighbors(), Random())]).auc
    0.625
    """
    above = np.sum([trial.above for trial in trials], axis=0)
    tied = np.sum([trial.tied for trial in trials], axis=0)
    first = trials[0]
    return replace(
        first,
        scores=-(above + tied / 2),
        above=above,
        tied=tied,
        negatives=first.negatives * len(trials),
        compared=first.compared * len(trials),
    )
