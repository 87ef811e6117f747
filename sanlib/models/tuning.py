"""Grid search of one setting on a validation pair (section 2 of the paper)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

from sanlib.core.errors import warn_user
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.ranking import LinkResult
from sanlib.models.base import Model
from sanlib.models.holdout import Split
from sanlib.models.ranking import rank_links

Search = dict[Any, LinkResult]  # the validation result of each value


class Default(float):
    """The default value of a setting, which can be told from the same number given by the user."""


class Tunable(Model):
    """A model with one setting, which `tune` takes from a grid. `search` then holds the result of each value."""

    setting: str  # the name of the attribute, such as "rank"
    grid: Sequence | None = None
    search: Search | None = None

    def values(self, san: SAN) -> Sequence:
        """The values that `tune` would try.

        Parameters
        ----------
        san : SAN
            The network to tune on. The default grid depends on its size.

        Returns
        -------
        sequence

        Examples
        --------
        >>> from sanlib import LowRank, synthesize
        >>> LowRank().values(synthesize(100)[0])
        [5, 10, 20, 50, 100]
        """
        raise NotImplementedError

    def using(self, value: Any) -> Self:
        """Make an unfitted copy with another value of the setting.

        Parameters
        ----------
        value : number
            The rank, say, or the restart probability.

        Returns
        -------
        Model

        Examples
        --------
        >>> from sanlib import LowRank
        >>> LowRank(of="cn").using(20)
        <CN+LRA-SAN, rank 20>
        """
        model = self.unfitted()
        setattr(model, self.setting, value)
        model._after_change_of(self.setting)
        return model

    @property
    def _given_value(self) -> Any:
        """The setting if the user chose it, and None if it is a default or the result of a search."""
        value = getattr(self, self.setting)
        return None if isinstance(value, Default) or self.search is not None else value

    def _variants(self, san: SAN) -> Iterator[tuple[Any, Self]]:
        """Each value of the grid, and a copy with that value."""
        for value in self.values(san):
            yield value, self.using(value)

    def _learn_from(self, split: Split, scope: str) -> None:
        given = self._given_value
        search = grid_search(self, split.train, split.later, [scope])[scope]
        best = best_value(search)
        if given not in (None, best):
            advice = "To keep it, call fit without tune."
            message = f"tune replaced {self.name}'s {self.setting} {given} by {best}, the best of its grid. {advice}"
            warn_user(message)
        setattr(self, self.setting, best)
        self.search = search
        self._forget()

    def _after_change_of(self, setting: str) -> None:
        if setting == self.setting:  # it is no longer the result of a search
            self.search = None
            self._tuned_on = None

    def __repr__(self) -> str:
        return f"<{self.name}, {self.setting} {getattr(self, self.setting)}>"


def grid_search(model: Tunable, train: SAN, later: SAN, scopes: Iterable[str]) -> dict[str, Search]:
    """The validation result of every value of the model's grid, in each scope."""
    tasks = [LinkTask(train, later, scope) for scope in scopes]
    searches: dict[str, Search] = {task.scope: {} for task in tasks}
    for value, variant in model._variants(train):
        variant.fit(train)
        for task in tasks:
            searches[task.scope][value] = rank_links(variant, task, "validation")
    return searches


def best_value(search: Search) -> Any:
    """The value with the highest AUC, and the first of equals."""
    return max(search, key=lambda value: search[value].auc)
