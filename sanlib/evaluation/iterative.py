"""The experiment on the iterative loop (section 5.2.3 of the paper): do inferred attributes help to predict links?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sanlib.core.edits import hide_attributes
from sanlib.core.errors import check_count
from sanlib.core.network import SAN
from sanlib.core.pairs import check_network
from sanlib.core.parallel import with_progress
from sanlib.core.ranking import LinkResult, matching_links
from sanlib.evaluation.attributes import trial_seed
from sanlib.evaluation.links import evaluate_links
from sanlib.models.base import Model
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.iterative import fill_in

# The stages, which are the columns of the paper's Table 4.
WITHOUT = "Without attributes"
WITH = "With attributes"
INFERRED = "With inferred attributes"


def evaluate_iterative(
    model: Model,
    train: SAN,
    test: SAN,
    trials: int = 10,
    rounds: int = 1,
    seed: int = 0,
    share: float = 0.1,
    inferrer: Model | None = None,
) -> pd.DataFrame:
    """Find out whether inferring attributes first helps to predict links, as the paper's Table 4 does.

    A trial hides the profiles of some users, and predicts the new hop-2 links with the remaining attributes. It then
    infers four attributes for each of those users, adds them to the network, and predicts the links again.

    Parameters
    ----------
    model : Model
        It predicts the links. It is copied, and keeps its settings in every stage.
    train, test : SAN
        The snapshot that the models see, and the one with the links to find.
    trials : int
        The number of times that profiles are hidden.
    rounds : int
        The rounds of inference. A later round guesses afresh, from the network that the one before filled in.
    seed : int
        Decides whose profiles are hidden.
    share : float
        The share of the users with a profile who lose it.
    inferrer : Model, optional
        It infers the attributes. By default it is AA-SAN, as in the paper.

    Returns
    -------
    pandas.DataFrame
        The columns stage, value, low and high: the mean hop-2 AUC with its 95% interval. The stages are "Without
        attributes", "With attributes" for the remaining ones, "With inferred attributes", and then one for each later
        round. `attrs["trials"]` has a list of results for each stage, for paired gains.

    References
    ----------
    Gong et al. 2012, sections 3.2.3 and 5.2.3.

    Examples
    --------
    >>> from sanlib import CommonNeighbors, synthesize
    >>> _, train, test = synthesize(300)
    >>> evaluate_iterative(CommonNeighbors(), train, test, trials=2)["stage"].tolist()
    ['Without attributes', 'With attributes', 'With inferred attributes']
    """
    check_network(train)
    check_count("trials", trials)
    check_count("rounds", rounds)
    inferrer = inferrer or AdamicAdar()

    by_trial = []
    for trial in with_progress(range(trials), "Trials", trials):
        by_trial.append(iterative_trial(model, inferrer, train, test, trial_seed(seed, trial), share, rounds))
    stages = [WITH, INFERRED, *(f"{INFERRED}, round {number}" for number in range(2, rounds + 1))]
    results = {WITHOUT: [evaluate_links(model.unfitted(), train.without_attributes(), test)]}
    results |= dict(zip(stages, map(list, zip(*by_trial))))

    rows = [(stage, *averaged(of_stage).interval) for stage, of_stage in results.items()]
    frame = pd.DataFrame(rows, columns=["stage", "value", "low", "high"])
    frame.columns.name = "simulated"  # the corner of the printed table
    frame.attrs["data"] = f"simulated: {share:.0%} of the profiles hidden"
    frame.attrs["trials"] = results
    return frame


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
    first = trials[0]
    aligned = [trial._at(matching_links(first, trial)) for trial in trials]
    above = np.sum([trial.above for trial in aligned], axis=0)
    tied = np.sum([trial.tied for trial in aligned], axis=0)
    return replace(
        first,
        scores=-(above + tied / 2),
        above=above,
        tied=tied,
        negatives=first.negatives * len(trials),
        compared=first.compared * len(trials),
    )
