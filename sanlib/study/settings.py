"""The quick and full profiles, and the notebook parameters that override them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sanlib.core.errors import check_choice, check_count, check_share
from sanlib.core.network import SAN
from sanlib.paper.low_rank import LowRank, attribute_ranks
from sanlib.paper.random_walk import RandomWalk
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.study.arguments import parsed

QUICK_RANKS = (5, 20, 100)
QUICK_RESTARTS = (0.1, 0.7)
QUICK_RESTARTS_IF_LARGE = (0.5,)
QUICK_ATTRIBUTE_RANKS = (20, 100)
PAPER_ATTRIBUTE_RANK = 1_000  # the higher of the paper's two
PAPER_LARGE_USERS = 170_000  # about the size of the paper's network for k = 2

# What the full grids chose on the paper's validation pair, in either scope, with attributes or without. On that pair
# the quick profile tries these too, and so ends with the same choices. A test holds them to the committed results.
BEST_ON_GPLUS: dict[str, tuple[float, ...]] = {
    "LRA-SAN": (5, 50, 500, 1000),
    "CN+LRA-SAN": (20, 100, 3000, 3500),
    "AA+LRA-SAN": (20, 200, 3500, 5000),
    "RWwR-SAN": (0.05, 0.5),
}
# A high rank takes a dense decomposition of each network. This notebook makes new networks in every trial.
AT_LOW_RANKS = ("04_iterative_loop",)


@dataclass(frozen=True)
class Settings:
    """How much work the notebooks do.

    Attributes
    ----------
    ranks : sequence of int
        The grid of ranks on which the low-rank methods are tuned for link prediction.
    restarts : sequence of float
        The grid of restart probabilities of the random walk.
    attribute_ranks : sequence of int
        The ranks for attribute inference. They are fixed and not tuned, as in the paper.
    trials : int
        How often an experiment that hides attributes at random is repeated.
    rounds : int
        The rounds of the iterative loop.
    samples : int
        The samples of negatives, for each supervised link model.
    size : int
        The users of the large synthetic network.
    """

    ranks: Sequence[int]
    restarts: Sequence[float]
    attribute_ranks: Sequence[int]
    trials: int
    rounds: int
    samples: int
    size: int = 1_000


def settings_for(profile: str, san: SAN, overrides: dict[str, Any]) -> Settings:
    """A profile's settings at this network's size. An override of None keeps the profile's value."""
    check_choice("profile", profile, ("quick", "full"))
    settings = _full_settings(san) if profile == "full" else _quick_settings(san)
    given = {name: checked(name, value) for name, value in overrides.items() if value is not None}
    return replace(settings, **given)


def _full_settings(san: SAN) -> Settings:
    return Settings(
        ranks=LowRank().values(san),
        restarts=RandomWalk().values(san),
        attribute_ranks=attribute_ranks(san),
        trials=10,
        rounds=4,
        samples=10,
        size=PAPER_LARGE_USERS,
    )


def _quick_settings(san: SAN) -> Settings:
    all_ranks = LowRank().values(san)
    few_ranks = [rank for rank in all_ranks if rank in QUICK_RANKS]
    low, high = attribute_ranks(san)
    return Settings(
        ranks=few_ranks or all_ranks,
        restarts=QUICK_RESTARTS if san.n_users <= DENSE_USERS else QUICK_RESTARTS_IF_LARGE,
        attribute_ranks=QUICK_ATTRIBUTE_RANKS if high == PAPER_ATTRIBUTE_RANK else (low, high),
        trials=3,
        rounds=2,
        samples=2,
    )


def checked(name: str, value: Any) -> Any:
    """Parse and check the value of one setting. A grid comes back as a tuple, even if it was given as one number."""
    value = parsed(value)
    is_grid = name.endswith(("ranks", "restarts"))
    if not is_grid:
        check_count(name, value)
        return value

    grid = tuple(value) if isinstance(value, list | tuple) else (value,)
    check = check_share if name == "restarts" else check_count
    for item in grid or [None]:  # an empty grid is refused too
        check(f"Each of {name}", item)
    return grid
