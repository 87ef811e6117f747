"""Results kept on disk, under a key that covers everything that decides them."""

import contextlib
import copy
import hashlib
import inspect
import io
import pickle
import warnings
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any

from sanlib.core import code_version
from sanlib.core.network import SAN
from sanlib.core.paths import atomically, cache_folder
from sanlib.models.base import Model

LIBRARIES = ("numpy", "scipy", "scikit-learn", "pandas", "numba")
# Code whose result follows from its arguments. Readers are not here: theirs follows from files.
COMPUTING = (
    "core",
    "solvers",
    "models",
    "paper",
    "extensions",
    "evaluation",
    "study.benchmarks",
    "study.experiments",
    "data.preprocessing",
    "data.synthetic",
    "data.vanishing",
)
PLAIN = ("builtins", "collections", "copyreg", "datetime", "functools", "numpy", "pandas", "scipy", "sklearn", "_loss")


def cached(function: Callable, *args: Any, **keywords: Any) -> Any:
    """Call a function of the library, or a method of a model, unless its result is on disk.

    The call gets copies of the models, so that they are left as they were whether it runs or not. A call that involves
    files or code from outside the library is never kept, because a change to those could not be noticed.
    """
    if inspect.ismethod(function):
        args, function = (function.__self__, *args), function.__func__
    args, keywords = tuple(map(_copied, args)), {name: _copied(value) for name, value in keywords.items()}
    key = _key(function, args, keywords)
    if key is None:
        return function(*args, **keywords)
    path = cache_folder() / f"{key}.pickle"
    with contextlib.suppress(Exception):  # an absent or damaged entry is computed again
        result, cautions = pickle.loads(path.read_bytes())
        return _repeating(cautions, result)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = function(*args, **keywords)
    cautions = list(dict.fromkeys((str(warning.message), warning.category) for warning in caught))
    if _described(result) is not None and code_version.code_version():
        content = pickle.dumps((result, cautions))
        with contextlib.suppress(OSError), atomically(path) as scratch:  # a read-only cache only costs time
            scratch.write_bytes(content)
        result = pickle.loads(content)[0]  # so that a later key that holds it is the same on every run
    return _repeating(cautions, result)


def _repeating(cautions: list[tuple[str, type[Warning]]], result: Any) -> Any:
    """A warning belongs to its result, however that was come by."""
    for message, category in cautions:
        warnings.warn(message, category, stacklevel=4)
    return result


def _copied(value: Any) -> Any:
    return copy.copy(value) if isinstance(value, Model) else value


def _key(function: Callable, args: tuple, keywords: dict) -> str | None:
    if not _is_ours(function):
        return None
    if (code := code_version.code_version()) is None:
        warnings.warn("sanlib's files have changed, so nothing is cached until Python restarts.", stacklevel=4)
        return None
    call = inspect.signature(function).bind(*args, **keywords)
    call.apply_defaults()
    return _described((function, dict(call.arguments), code, _versions()))


@cache
def _versions() -> list[str]:
    return [version(name) for name in LIBRARIES]


def _is_ours(code: Any) -> bool:
    return str(getattr(code, "__module__", "")).startswith(tuple(f"sanlib.{name}" for name in COMPUTING))


def _described(value: Any) -> str | None:
    """A hash of all that the value holds, or None if that does not tell all about it."""
    stream = io.BytesIO()
    describer = _Describer(stream, protocol=4)
    describer.fast = True  # no references, so that equal values read alike whether or not they are one object
    try:
        describer.dump(value)
    except (pickle.PicklingError, AttributeError, TypeError, ValueError, RecursionError):
        return None
    return hashlib.sha256(stream.getbuffer()).hexdigest()


class _Describer(pickle.Pickler):
    """Writes a network as its fingerprint, and refuses code that the key does not cover."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, SAN):
            return tuple, ((type(value), value.fingerprint, value.name),)
        if isinstance(value, Model):  # with its class as it is now, in case that was patched
            members = [(name, inspect.getattr_static(type(value), name)) for name in dir(type(value))]
            traits = [(name, _code_of(member)) for name, member in members if not name.startswith("__")]
            return tuple, ((type(value), traits, sorted(value.__getstate__().items())),)
        if callable(value) and not _is_ours(value):  # a wrapper or a compiled function too may pickle as its name
            module = getattr(value, "__module__", None) or ""
            if module.split(".")[0] not in PLAIN:
                raise pickle.PicklingError(module)
        return NotImplemented


def _code_of(member: Any) -> Any:
    """Where a method or a property was written, or the value of a class's constant."""
    code = getattr(member, "fget", None) or getattr(member, "func", member)
    if not inspect.isfunction(code):
        return member
    if not _is_ours(code):
        raise pickle.PicklingError(code.__module__)
    return code.__module__, code.__qualname__
