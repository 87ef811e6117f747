"""What the files that `base` imports need from a model. `Model` has all of it, and they need not import `Model`.

Each class is a `typing.Protocol`: a list of members, against which mypy checks both `Model` and the code that uses it.
No model inherits from them. Users and attributes are row and column numbers here.
"""

from collections.abc import Iterable
from typing import NamedTuple, Protocol, Self

from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.models.holdout import Split
from sanlib.solvers.top import TopLists


class Scorer(Protocol):
    """What `scoring` and `top_k` need."""

    name: str  # what a message calls the model

    @property
    def san(self) -> SAN:
        """The network that it was fitted on."""

    @property
    def _is_one_sided(self) -> bool:
        """Whether the order of a pair's users matters to `link_pairs`."""

    def link_pairs(self, i: Array, j: Array) -> Array:
        """The scores of pairs of users."""

    def link_block(self, rows: Array, start: int = 0) -> Array:
        """The scores of some users against every user from the row `start` on."""

    def attribute_block(self, rows: Array) -> Array:
        """The scores of some users against all attributes."""

    def _attribute_columns(self, rows: Array, columns: Array) -> Array:
        """Some columns of `attribute_block`."""

    def top_links(self, rows: Array, k: int) -> TopLists:
        """Some users' k best new links."""

    def _top_links_among(self, rows: Array, k: int, allowed: Array) -> TopLists:
        """`top_links` among the users whom a mask marks."""

    def _top_attributes(self, rows: Array, k: int, exclusions: Matrix | None = None) -> TopLists:
        """Some users' k best missing attributes."""


class Refittable(Scorer, Protocol):
    """What `calibration` and `attribute_calibration` need, to try a model on a network whose answers are known."""

    _tuning_split: Split | None  # of the last `tune`

    def unfitted(self) -> Self:
        """A copy with the same settings and tuning, and no network."""

    def fit(self, san: SAN) -> Self:
        """Take the network to be scored."""

    def _calibration_split(self) -> Split:
        """The pair of networks that the probabilities of links come from."""

    def _refit_on(self, split: Split) -> Self:
        """The model as it would have scored the split's earlier network."""


class Contributions(NamedTuple):
    """What each shared neighbour contributes, and a sentence on what that means.

    If they are terms of the score, `remainder` names whatever else the score has.
    """

    values: Array
    meaning: str
    remainder: str = ""


class Explainable(Scorer, Protocol):
    """What `evidence` needs. Nodes are numbered as users and then attributes."""

    def score_links(self, pairs: Iterable[tuple]) -> Array:
        """The scores of pairs of users, by their labels."""

    def score_attributes(self, pairs: Iterable[tuple]) -> Array:
        """The scores of pairs of a user and an attribute, by their labels."""

    def _contributions(self, u: int, v: int, shared: Array) -> Contributions:
        """What each shared neighbour adds to the score of two nodes."""

    def _factors(self, u: int, v: int) -> dict[str, float] | None:
        """Named parts that add up to the score, if the contributions do not."""


class Guarded(Scorer, Protocol):
    """What `subclasses` needs, to check a model that a user wrote."""

    def _shortlists_links(self, allowed: Array | None) -> bool:
        """Whether `recommend` leaves some candidates unscored."""

    def _is_cached(self, name: str) -> bool:
        """Whether an attribute is a cached property, which `fit` clears."""

    def _note_tuning(self, train: SAN, later: SAN) -> None:
        """Remember which links it has learned from."""


class Configurable(Protocol):
    """What `settings` needs, besides a constructor."""

    name: str  # it may follow from the settings, or be the user's own

    def _is_cached(self, name: str) -> bool:
        """Whether an attribute is a cached property, and so no setting."""

    def _forget(self) -> None:
        """Drop all that was derived from the network."""

    def _after_change_of(self, setting: str) -> None:
        """What a change of a setting means for the tuning."""
