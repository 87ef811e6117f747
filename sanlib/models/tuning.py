"""Models with settings to choose on validation data (section 2 of the paper).

A model offers its *candidates*, and whoever tunes it judges each and keeps the `best_of` them. An experiment does that
by the measure that it was asked for, in `sanlib.evaluation.running`, and `tune` by the AUC.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import is_dataclass
from functools import wraps
from typing import Any, NamedTuple, Self

from sanlib.core.errors import warn_user
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.ranking import LinkResult
from sanlib.models.base import Model
from sanlib.models.holdout import Split
from sanlib.models.ranking import rank_links

Search = dict[Any, LinkResult]  # the validation result of each value


class Candidate(NamedTuple):
    """One point of a grid: its settings by name, and a model that has them and nothing left to choose.

    `on_trial` is that model as it is validated, when it may share work with the rest of the grid.
    """

    settings: dict[str, Any]
    model: Model
    on_trial: Model


class Searchable(Model):
    """A model that may have settings left to choose."""

    def _candidates(self, san: SAN) -> list[Candidate]:
        """What to choose from on this network. There is nothing if the user has chosen."""
        raise NotImplementedError

    def _without_choosing(self) -> Model:
        """The model to use where there is no validation data."""
        raise NotImplementedError


class Tunable(Searchable):
    """A model with one setting, which is taken from a grid. After `tune`, `search` holds the result of each value.

    A subclass names its `setting`, and gives `grid` or `values`. An experiment keeps a value that the user gave to the
    constructor or assigned later, unless they gave a grid too. It tunes any other.
    """

    setting: str  # the name of the attribute, such as "rank"
    grid: Sequence | None = None
    search: Search | None = None
    _is_open = True  # whether the user has left the setting to be tuned
    _skips_search = False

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
        if self.grid is None:
            raise NotImplementedError(f"{type(self).__name__} needs a grid, or a method values(self, san).")
        return self.grid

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
        value = getattr(self, self.setting, None)
        if is_dataclass(self) and "_is_open" not in vars(self):  # whose constructor is written after the class is made
            return None if value == getattr(type(self), self.setting, None) else value
        return None if self._is_open else value

    @property
    def _is_to_be_tuned(self) -> bool:
        return self._given_value is None or self._has_grid_from_user

    @property
    def _has_grid_from_user(self) -> bool:
        """A grid that comes with the class does not overrule a given value."""
        parameter = inspect.signature(type(self)).parameters.get("grid")
        default = type(self).grid if parameter is None else parameter.default
        return self.grid is not None and self.grid is not default

    def _variants(self, san: SAN) -> Iterator[tuple[Any, Self]]:
        """Each value of the grid, and a copy with that value."""
        for value in self.values(san):
            yield value, self.using(value)

    def _candidates(self, san: SAN) -> list[Candidate]:
        if not self._is_to_be_tuned:
            return []
        candidates = [
            Candidate({self.setting: value}, _settled(self.using(value)), _settled(variant))
            for value, variant in self._variants(san)
        ]
        if not candidates:
            raise ValueError(f"{self.name}'s grid is empty. Give at least one value of {self.setting}.")
        return candidates

    def _without_choosing(self) -> Model:
        return self.unfitted()

    def _learning_with_its_value(self, learning: Callable[[Model], Model]) -> Model:
        """Let a subclass's own `tune` learn whatever else it does, while the setting stays as it is."""
        model = self.unfitted()
        model._skips_search = True
        learned = learning(model)
        vars(learned).update({self.setting: getattr(self, self.setting), "_skips_search": False})
        return learned

    def _learn_from(self, split: Split, scope: str) -> None:
        if self._skips_search:
            return
        given = self._given_value
        search = grid_search(self, split.train, split.later, [scope])[scope]
        best = best_of({value: result.auc for value, result in search.items()})
        if given not in (None, best):
            advice = "To keep it, call fit without tune."
            message = f"tune replaced {self.name}'s {self.setting} {given} by {best}, the best of its grid. {advice}"
            warn_user(message)
        vars(self).update(vars(self.using(best)))
        self.search = search
        self._is_open = True
        self._forget()

    def _after_change_of(self, setting: str) -> None:
        if setting == self.setting:  # it is no longer the result of a search
            self.search = None
            self._tuned_on = None
            self._is_open = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "__init__" in vars(cls):
            cls.__init__ = _noting_a_given_value(cls.__init__)  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return f"<{self.name}, {self.setting} {getattr(self, self.setting)}>"


def _noting_a_given_value(constructor: Callable) -> Callable:
    """Let a model tell `RandomWalk(0.7)` from `RandomWalk()`, whose default is the same number."""
    signature = inspect.signature(constructor)

    @wraps(constructor)
    def construct(model: Tunable, *arguments: Any, **keywords: Any) -> None:
        constructor(model, *arguments, **keywords)
        given = signature.bind(model, *arguments, **keywords).arguments | keywords
        if model.setting in signature.parameters:
            model._is_open = model.setting not in given
        elif model.setting in given or _is_given_by_another_name(model, given):
            model._is_open = False

    return construct


def _is_given_by_another_name(model: Tunable, given: dict[str, Any]) -> bool:
    """As in `self.p = power`."""
    value = getattr(model, model.setting, None)
    others = [argument for name, argument in given.items() if not hasattr(model, name)]
    return value is not None and any(argument is value for argument in others)


def _settled(model: Tunable) -> Tunable:
    """The model without the grid that it was chosen from, so that it is not tuned again."""
    if model._has_grid_from_user:
        parameter = inspect.signature(type(model)).parameters.get("grid")
        has_default = parameter is not None and parameter.default is not parameter.empty
        vars(model)["grid"] = parameter.default if parameter and has_default else None
    return model


def grid_search(model: Tunable, train: SAN, later: SAN, scopes: Iterable[str]) -> dict[str, Search]:
    """The validation result of every value of the model's grid, in each scope."""
    tasks = [LinkTask(train, later, scope) for scope in scopes]
    searches: dict[str, Search] = {task.scope: {} for task in tasks}
    for value, variant in model._variants(train):
        variant.fit(train)
        for task in tasks:
            searches[task.scope][value] = rank_links(variant, task, "validation")
    return searches


def best_of(measures: dict[Any, float]) -> Any:
    """The key of the highest measure, and the first of equals."""
    return max(measures, key=measures.__getitem__)
