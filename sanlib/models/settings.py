"""What happens when a user changes a setting of a model that exists, as in `model.restart = 0.2`."""

from __future__ import annotations

import inspect
import sys
from typing import Any

from sanlib.models.protocols import Configurable
from sanlib.models.subclasses import is_from_outside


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
