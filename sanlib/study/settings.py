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


@dataclass(frozen=True)
class Settings:
    ranks: Sequence[int]  # the grid for link prediction
    restarts: Sequence[float]
    attribute_ranks: Sequence[int]  # fixed, as in the paper
    trials: int
    rounds: int  # of the iterative loop
    samples: int  # of negatives, for each supervised link model
    size: int = 1_000  # users of the large synthetic network


def settings_for(profile: str, san: SAN, overrides: dict[str, Any]) -> Settings:
    """A profile's settings at this network's size. An override of None keeps the profile's value."""
    check_choice("profile", profile, ("quick", "full"))
    n, ranks = san.n_users, LowRank().values(san)
    low, high = attribute_ranks(san)
    if profile == "full":
        settings = Settings(ranks, RandomWalk().values(san), (low, high), trials=10, rounds=4, samples=10, size=170_000)
    else:
        few = [rank for rank in ranks if rank in (5, 20, 100)] or ranks
        settings = Settings(
            few,
            (0.1, 0.7) if n <= DENSE_USERS else (0.5,),
            (20, 100) if high == 1_000 else (low, high),
            trials=3,
            rounds=2,
            samples=2,
        )
    given = {name: checked(name, value) for name, value in overrides.items() if value is not None}
    return replace(settings, **given)


def checked(name: str, value: Any) -> Any:
    value = parsed(value)
    if not name.endswith(("ranks", "restarts")):
        check_count(name, value)
        return value
    values = tuple(value) if isinstance(value, list | tuple) else (value,)
    for item in values or [None]:
        (check_share if name == "restarts" else check_count)(f"Each of {name}", item)
    return values
