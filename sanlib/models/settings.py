"""A model's settings: changing one, as in `model.restart = 0.2`, and reading, setting and cloning them all.

The *parameters* of a model are those of its constructor, as in scikit-learn. That library is slow to import, so it is
imported only to clone.
"""

from __future__ import annotations

import inspect
import numbers
import pickle
import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from sanlib.models.protocols import Configurable
from sanlib.models.subclasses import is_from_outside

NESTING = "__"  # between the names of a parameter and of its own parameter, as in "classifier__C"
AnyModel = TypeVar("AnyModel", bound=Configurable)

# Assignment


def is_changed_by_user(model: Configurable, name: str) -> bool:
    """Whether an assignment, which `Model.__setattr__` is making, replaces a setting from outside the model.

    A model's own methods may keep what they like, and a user may attach a note under a new name.
    """
    if name.startswith("_") or name == "name" or model._is_cached(name):
        return False
    if name not in vars(model) and not hasattr(type(model), name):
        return False

    frame = sys._getframe(1)
    while frame.f_code.co_name == "__setattr__" and frame.f_back:
        frame = frame.f_back
    return frame.f_locals.get("self") is not model


def changes_for(model: Configurable, name: str, value: Any) -> dict[str, Any]:
    """The attributes to set, so that the model is as if it had been made with this setting.

    The value is checked as the constructor checks it, and a name that follows from the settings follows along.
    """
    model_class = type(model)
    if is_from_outside(model_class) or name not in vars(model) or model_class.__init__ is object.__init__:
        return {name: value}
    parameters = inspect.signature(model_class).parameters
    if name not in parameters:
        return {name: value}

    settings = {parameter: getattr(model, parameter) for parameter in parameters}
    as_it_was = model_class(**settings)
    as_it_is = model_class(**(settings | {name: value}))

    changes = {name: getattr(as_it_is, name)}
    if model.name == as_it_was.name != as_it_is.name:
        changes["name"] = as_it_is.name
    return changes


# Reading the parameters


def get_params(model: Configurable, deep: bool) -> dict[str, Any]:
    """The work of `Model.get_params`."""
    params = {name: _kept_argument(model, name) for name in _parameters(type(model))}
    return _with_nested(params) if deep else params


def _parameters(model_class: type) -> Mapping[str, inspect.Parameter]:
    """The constructor's parameters, all of which can be given by name."""
    parameters = inspect.signature(model_class).parameters
    for parameter in parameters.values():
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            raise TypeError(
                f"{model_class.__name__}.__init__ takes the {parameter.kind.description} parameter {parameter}. "
                "get_params, set_params and clone need a constructor that takes each of its parameters by name."
            )
    return parameters


def _kept_argument(model: Configurable, name: str) -> Any:
    """The value of one parameter. What a user's class inherits under that name is not what it was given."""
    model_class = type(model)
    is_kept = name in vars(model) or isinstance(getattr(model_class, name, None), property)
    if is_from_outside(model_class) and not is_kept:
        raise TypeError(f"{model_class.__name__} does not keep its argument {name!r}. {_advice_to_keep(name)}")
    return getattr(model, name)


def _advice_to_keep(name: str) -> str:
    return f"get_params, set_params and clone need `self.{name} = {name}` in its __init__."


def _has_params(value: Any) -> bool:
    """Whether this is a model or a scikit-learn estimator, and not the class of one."""
    return hasattr(value, "get_params") and not isinstance(value, type)


def _with_nested(params: dict[str, Any]) -> dict[str, Any]:
    """The parameters, and then those of each model or estimator among them."""
    nested = {}
    for outer, value in params.items():
        if _has_params(value):
            for inner, inner_value in value.get_params(deep=True).items():
                nested[outer + NESTING + inner] = inner_value
    return params | nested


def _made_anew(model: AnyModel) -> AnyModel:
    """What the constructor makes of the model's present parameters."""
    params = get_params(model, deep=False)
    anew = type(model)(**params)
    for name, given in params.items():
        kept = getattr(anew, name)
        if isinstance(given, numbers.Number | str) and kept is not given and kept != given:
            raise TypeError(
                f"{type(model).__name__} keeps {kept!r} when its argument {name!r} is {given!r}. "
                f"{_advice_to_keep(name)}"
            )
    return anew


# Setting them


def set_params(model: Configurable, params: dict[str, Any]) -> None:
    """The work of `Model.set_params`. The model is left as it was if a name or a value is refused."""
    changes = _new_arguments(model, params)
    if not changes:
        return
    _construct_again(model, changes)

    model._forget()
    for name in changes:
        if name != "name":  # as in an assignment, it has no bearing on what was learned
            model._after_change_of(name)


def _new_arguments(model: Configurable, params: dict[str, Any]) -> dict[str, Any]:
    """The constructor's arguments that change. For "a__b" that is a changed clone of a, which copies may share."""
    present = get_params(model, deep=False)
    changes = {name: value for name, value in params.items() if NESTING not in name}
    _check_names(model, changes, valid=_with_nested(present))

    # From the outside in, since what "a__b__c" means depends on a new "a__b".
    for depth in sorted({name.count(NESTING) for name in params} - {0}):
        at_depth = {name: value for name, value in params.items() if name.count(NESTING) == depth}
        arguments = present | changes
        _check_names(model, at_depth, valid=_with_nested(arguments))
        for outer, inner_params in _by_outer_name(at_depth).items():
            changes[outer] = _cloned(arguments[outer]).set_params(**inner_params)
    return changes


def _check_names(model: Configurable, names: Iterable[str], valid: Collection[str]) -> None:
    for name in names:
        if name not in valid:
            choices = f"Its parameters are {', '.join(valid)}." if valid else "It has no parameters."
            raise ValueError(f"{type(model).__name__} has no parameter {name!r}. {choices}")


def _by_outer_name(params: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """From {"a__b": 1} to {"a": {"b": 1}}."""
    groups: dict[str, dict[str, Any]] = {}
    for name, value in params.items():
        outer, _, inner = name.partition(NESTING)
        groups.setdefault(outer, {})[inner] = value
    return groups


def _construct_again(model: Configurable, changes: dict[str, Any]) -> None:
    """Renew the attributes that the constructor makes differently after these changes, and keep all others."""
    model_class = type(model)
    arguments = get_params(model, deep=False) | changes
    as_it_was = _made_anew(model)
    as_it_is = model_class(**arguments)  # this checks the values

    renewed = set(changes) | _differing_names(vars(as_it_was), vars(as_it_is))
    if _has_custom_name(model, as_it_was) and "name" not in changes:
        renewed.discard("name")
    kept = {name: value for name, value in vars(model).items() if name not in renewed}

    # The constructor runs on the model itself, because what it makes may refer to `self`, as a bound method does.
    vars(model).clear()
    model_class.__init__(model, **arguments)
    vars(model).update(kept)


def _differing_names(first: dict[str, Any], second: dict[str, Any]) -> set[str]:
    in_one_only = first.keys() ^ second.keys()
    in_both = first.keys() & second.keys()
    return in_one_only | {name for name in in_both if not _are_alike(first[name], second[name])}


def _are_alike(first: Any, second: Any) -> bool:
    """Whether two values surely hold the same. Pickles can be compared where == cannot, as for arrays."""
    try:
        return first is second or pickle.dumps(first) == pickle.dumps(second)
    except (pickle.PicklingError, AttributeError, TypeError):  # a lambda, say
        return False


def _has_custom_name(model: Configurable, made_anew: Configurable) -> bool:
    return "name" in vars(model) and model.name != made_anew.name


# Cloning


def clone(model: AnyModel) -> AnyModel:
    """A new model with clones of the parameters, and with nothing that was fitted or learned."""
    model_class = type(model)
    parameters = _parameters(model_class)
    searched = _searched_setting(model)

    arguments = {}
    for name, value in get_params(model, deep=False).items():
        default = parameters[name].default
        if value is default or (name == searched and default is not inspect.Parameter.empty):
            arguments[name] = default  # not a copy, which would pass for a grid of the user's own
        else:
            arguments[name] = _cloned(value)
    twin = model_class(**arguments)

    if _has_custom_name(model, _made_anew(model)):
        twin.name = model.name
    if "_is_open" in vars(model):  # the constructor was given every setting, and took each for the user's choice
        vars(twin)["_is_open"] = vars(model)["_is_open"]
    return twin


def _searched_setting(model: Configurable) -> str | None:
    """The name of a `Tunable`'s setting, if its value is for `tune` to choose and not the user's."""
    return getattr(model, "setting", None) if vars(model).get("_is_open") else None


def _cloned(value: Any) -> Any:
    """A clone of a model or an estimator, and a deep copy of anything else."""
    import sklearn.base

    return sklearn.base.clone(value, safe=False)
