"""The experiment on the iterative loop (section 5.2.3 of the paper): do inferred attributes help to predict links?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sanlib.core.edits import hide_attributes
from sanlib.core.errors import Unsupported, check_count, check_share
from sanlib.core.markup import percent
from sanlib.core.network import SAN
from sanlib.evaluation.attributes import trial_seed
from sanlib.evaluation.tasks.base import ALL_ATTRIBUTES, SIMULATED_PROFILES, Task, Trial
from sanlib.evaluation.tasks.new_links import LinkTrial, NewLinks
from sanlib.models.base import Model
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.iterative import fill_in

# The stages, which are the columns of the paper's Table 4.
WITHOUT = "Without attributes"
WITH = "With attributes"
INFERRED = "With inferred attributes"


@dataclass(frozen=True)
class Loop(Task):
    """The paper's iterative loop: hide some profiles, infer them, and predict new links before and after.

    Each stage is a variant of the results: "Without attributes", "With attributes" for the remaining ones, "With
    inferred attributes", and then one for each later round. The splits hide different profiles, and all predict the
    same links. A method is tuned once with all attributes, and once without any. The measures are those of `NewLinks`.

    Parameters
    ----------
    share : float
        The share of the users with a profile who lose it.
    rounds : int
        The rounds of inference. A later round guesses afresh, from the network that the one before filled in.
        With 0, profiles are only hidden.
    inferrer : Model, optional
        It infers the attributes. By default it is AA-SAN, as in the paper.
    k : int
        The number of attributes that are inferred for each of those users.
    links : NewLinks
        How the links are split.

    References
    ----------
    Gong et al. 2012, sections 3.2.3 and 5.2.3.

    Examples
    --------
    >>> from sanlib import CommonNeighbors, experiment, synthesize
    >>> experiment([CommonNeighbors()], synthesize(300), task=Loop(share=0.5)).frame["variant"].tolist()
    ['Without attributes', 'With attributes', 'With inferred attributes']
    """

    share: float = 0.1
    rounds: int = 1
    inferrer: Model | None = None
    k: int = 4
    links: NewLinks = NewLinks()  # noqa: RUF009  (it is frozen)

    MEASURES = NewLinks.MEASURES
    DEFAULT_MEASURES = ("AUC (hop-2)",)
    DEFAULT_SPLITS = 3

    def __post_init__(self) -> None:
        check_share("The share of users to hide", self.share)
        check_count("rounds", self.rounds, 0)
        check_count("k", self.k)
        if not isinstance(self.inferrer, Model | None):
            raise TypeError(f"inferrer must be a model, such as sanlib.AdamicAdar(), not {self.inferrer!r}.")

    def splits(self, snapshots: Sequence[SAN], count: int, seed: int) -> list[list[Trial]]:
        whole = self.links._trial(snapshots, seed)
        names = [WITH, INFERRED, *(f"{INFERRED}, round {number}" for number in range(2, self.rounds + 1))]

        splits = []
        for number in range(count):
            hidden, rows = hide_attributes(whole.train, self.share, trial_seed(seed, number))
            networks = [hidden, *fill_in(hidden, self.inferrer or AdamicAdar(), rows, self.k, self.rounds)]
            splits.append([self._stage(whole, name, network) for name, network in zip(names, networks)])

        bare = whole.without(ALL_ATTRIBUTES)
        assert isinstance(bare, LinkTrial)
        splits[0].insert(0, self._stage(bare, WITHOUT, bare.train))
        return splits

    def _stage(self, trial: LinkTrial, name: str, network: SAN) -> Trial:
        return Stage(trial.task, trial.split, trial.seed, True, trial.is_in_doubt, "test", name, network, self.share)


@dataclass(frozen=True, eq=False)
class Stage(LinkTrial):
    """A method is fitted on `network`, and is tuned as if nothing had been hidden."""

    variant: str = ""
    network: Any = None
    share: float = 0

    @property
    def train(self) -> SAN:
        return self.network

    @cached_property
    def tested_on(self) -> str:
        return f"{self.split.description}; simulated: {percent(self.share)} of the profiles hidden"

    @property
    def caveats(self) -> tuple[str, ...]:
        return (*super().caveats, SIMULATED_PROFILES)

    def without(self, part: Any) -> Trial:
        raise Unsupported("The loop has its own stage without attributes. To leave out a type, give data without it.")
