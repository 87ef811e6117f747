"""`evaluate_iterative`: the experiment on the iterative loop, for one model as it is."""

import pandas as pd

from sanlib.aliases import resolve_on_first_use
from sanlib.core.errors import check_count
from sanlib.core.network import SAN
from sanlib.core.pairs import check_network
from sanlib.evaluation.comparison import cells_without_gaps
from sanlib.evaluation.tasks.loop import Loop
from sanlib.evaluation.tasks.new_links import NewLinks
from sanlib.models.base import Model

resolve_on_first_use(__name__)


def evaluate_iterative(
    model: Model,
    train: SAN,
    test: SAN,
    trials: int = 10,
    rounds: int = 1,
    seed: int = 0,
    share: float = 0.1,
    inferrer: Model | None = None,
    k: int = 4,
) -> pd.DataFrame:
    """Find out whether inferring attributes first helps to predict links, as the paper's Table 4 does.

    A trial hides the profiles of some users, and predicts the new hop-2 links with the remaining attributes. It then
    infers k attributes for each of those users, adds them to the network, and predicts the links again.
    It is a short form of `experiment` with the task `Loop`.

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
    k : int
        The number of attributes that are inferred for each of those users.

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
    task = Loop(share, rounds, inferrer, k, links=NewLinks(as_given=True))
    check_network(test)
    stages = cells_without_gaps([model], [train, test], splits=trials, seed=seed, task=task, tune=False)

    rows = [(stage.variant, *stage.interval) for stage in stages]
    frame = pd.DataFrame(rows, columns=["stage", "value", "low", "high"])
    frame.columns.name = "simulated"  # the corner of the printed table
    frame.attrs["data"] = f"simulated: {share:.0%} of the profiles hidden"
    frame.attrs["trials"] = {stage.variant: [run.outcome for run in stage.runs.values()] for stage in stages}
    return frame
