"""Results kept on disk, by function, data, settings, and the code that they depend on."""

import ast
import contextlib
import hashlib
import pickle
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib

from sanlib.core.network import SAN
from sanlib.models.base import Model
from sanlib.places import PACKAGE, atomically, cache_folder


def cached(function: Callable, *args: Any, **keywords: Any) -> Any:
    """Call a function of the library, or a method of a model, unless its result is on disk.

    Models are passed and returned unfitted. A call that involves code from outside the library is never kept,
    because a change to that code could not be noticed.
    """
    if isinstance(owner := getattr(function, "__self__", None), Model):
        function, args = getattr(type(owner), function.__name__), (owner, *args)
    args = tuple(_unfitted(argument) for argument in args)
    modules: set[str] = set()
    call = _describe((function, args, keywords), modules)
    if not all(module.startswith("sanlib.") for module in modules):
        return _unfitted(function(*args, **keywords))
    path = cache_folder() / f"{joblib.hash((call, code_version(frozenset(modules))), 'sha1')}.pickle"
    with contextlib.suppress(Exception):  # an absent or damaged entry is computed again
        return pickle.loads(path.read_bytes())
    result = _unfitted(function(*args, **keywords))
    with contextlib.suppress(OSError), atomically(path) as scratch:  # a read-only cache only costs time
        scratch.write_bytes(pickle.dumps(result))
    return result


def _unfitted(value: Any) -> Any:
    return value.unfitted() if isinstance(value, Model) else value


def _describe(value: Any, modules: set[str]) -> Any:
    """What decides a result, as plain values. Collects the modules of the code that is involved."""
    if isinstance(value, SAN):
        return value.fingerprint
    if isinstance(value, Model):
        settings = {name: setting for name, setting in vars(value.unfitted()).items() if name != "search"}
        return _describe((type(value), settings), modules)
    if isinstance(value, dict):
        return _describe(sorted(value.items(), key=lambda item: repr(item[0])), modules)
    if isinstance(value, list | tuple):
        return repr([_describe(item, modules) for item in value])
    if callable(value):
        modules.add(getattr(value, "__module__", ""))
        return getattr(value, "__qualname__", "")
    return repr(value) if value is None or isinstance(value, str | int | float) else joblib.hash(value)


def _source(module: str) -> Path | None:
    path = PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    return path if module.startswith("sanlib.") and path.is_file() else None


@cache
def code_version(modules: frozenset[str]) -> str:
    """A hash of these modules, of all that they import from the library, and of the numerical libraries' versions."""
    waiting, sources = list(modules), {}
    while waiting:
        if (module := waiting.pop()) not in sources and (path := _source(module)):
            sources[module] = path.read_bytes()
            for node in ast.parse(sources[module]).body:
                if isinstance(node, ast.ImportFrom):
                    waiting += [node.module or "", *(f"{node.module}.{alias.name}" for alias in node.names)]
    libraries = " ".join(version(name) for name in ("numpy", "scipy", "scikit-learn", "pandas", "numba"))
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources)) + libraries.encode()).hexdigest()
