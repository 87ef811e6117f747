"""Results kept on disk, under a key that covers everything that decides them.

The key is a hash of the function, its arguments, the library's computing code and the versions of the numerical
libraries. A call that depends on anything else, such as a file or the user's own code, has no key and is never kept.
"""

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
from pathlib import Path
from typing import Any, TypeAlias

from sanlib.core import code_version
from sanlib.core.checksums import checksum_for, read_checked
from sanlib.core.network import SAN
from sanlib.core.paths import atomically, cache_folder
from sanlib.models.base import Model

LIBRARIES = ("numpy", "scipy", "scikit-learn", "pandas", "numba")
# The modules of sanlib whose results follow from their arguments. Readers are not here: theirs follow from files.
COMPUTING = (
    "core",
    "solvers",
    "models",
    "paper",
    "extensions",
    "evaluation",
    "legacy.evaluation",
    "study.benchmarks",
    "study.experiments",
    "data.preprocessing",
    "data.synthetic",
    "data.vanishing",
)
# Other packages whose classes and functions may appear in a key or a result. `_loss` is a part of scikit-learn.
TRUSTED_PACKAGES = (
    "builtins",
    "collections",
    "copyreg",
    "datetime",
    "functools",
    "numpy",
    "pandas",
    "pyarrow",  # where it is installed, pandas keeps text in it
    "scipy",
    "sklearn",
    "_loss",
)
NOTEBOOK_STACK_LEVEL = 4  # a helper here, `cached`, `Study.run`, and then the line of the notebook

Warnings: TypeAlias = list[tuple[str, type[Warning]]]  # the message and the category of each


def cached(function: Callable, *args: Any, **keywords: Any) -> Any:
    """Call a function of the library, or a method of a model, unless its result is on disk.

    The call gets copies of the models, so that they are left as they were whether it runs or not. Its warnings are
    kept with the result, and given again whenever that is used.
    """
    if inspect.ismethod(function):
        args = (function.__self__, *args)
        function = function.__func__
    args = tuple(_copy_if_model(value) for value in args)
    keywords = {name: _copy_if_model(value) for name, value in keywords.items()}

    key = _key(function, args, keywords)
    if key is None:
        return function(*args, **keywords)

    path = cache_folder() / f"{key}.pickle"
    entry = _load(path)
    if entry is not None:
        result, its_warnings = entry
        _warn_again(its_warnings)
        return result

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = function(*args, **keywords)
    its_warnings = list(dict.fromkeys((str(warning.message), warning.category) for warning in caught))

    # The result may hold outside code, and the library's files may have changed while the call ran.
    if _content_hash(result) is not None and code_version.code_version():
        result = _store(path, result, its_warnings)
    _warn_again(its_warnings)
    return result


def _copy_if_model(value: Any) -> Any:
    return copy.copy(value) if isinstance(value, Model) else value


def _load(path: Path) -> tuple[Any, Warnings] | None:
    """A result and its warnings, or None if the entry is absent or damaged."""
    content = read_checked(path)
    if content is None:
        return None
    try:
        return pickle.loads(content)
    except Exception:  # it may need a package that has been removed since
        return None


def _store(path: Path, result: Any, its_warnings: Warnings) -> Any:
    """Write an entry, and return the result as a later run will read it. A key that holds it is then the same too."""
    content = pickle.dumps((result, its_warnings))
    with contextlib.suppress(OSError), atomically(path) as scratch:  # a read-only cache only costs time
        scratch.write_bytes(content + checksum_for(path, content))

    stored_result, _ = pickle.loads(content)
    return stored_result


def _warn_again(its_warnings: Warnings) -> None:
    for message, category in its_warnings:
        warnings.warn(message, category, stacklevel=NOTEBOOK_STACK_LEVEL)


def _key(function: Callable, args: tuple, keywords: dict) -> str | None:
    """The name of a call's entry, or None if the call must not be cached."""
    if not _is_computing_code(function):
        return None

    code_hash = code_version.code_version()
    if code_hash is None:
        message = "sanlib's files have changed, so nothing is cached until Python restarts."
        warnings.warn(message, stacklevel=NOTEBOOK_STACK_LEVEL)
        return None

    # A call has the same key whether it gives an argument by position, by name or by default.
    call = inspect.signature(function).bind(*args, **keywords)
    call.apply_defaults()
    return _content_hash((function, dict(call.arguments), code_hash, _library_versions()))


@cache
def _library_versions() -> list[str]:
    return [version(name) for name in LIBRARIES]


def _is_computing_code(code: Any) -> bool:
    module = str(getattr(code, "__module__", ""))
    return module.startswith(tuple(f"sanlib.{name}" for name in COMPUTING))


def _content_hash(value: Any) -> str | None:
    """A hash of all that the value holds, or None if it holds code whose changes could not be noticed."""
    stream = io.BytesIO()
    pickler = _KeyPickler(stream, protocol=4)
    pickler.fast = True  # no references, so that equal values read alike whether or not they are one object
    try:
        pickler.dump(value)
    except (pickle.PicklingError, AttributeError, TypeError, ValueError, RecursionError):
        return None
    return hashlib.sha256(stream.getbuffer()).hexdigest()


class _KeyPickler(pickle.Pickler):
    """Writes a value only to have it hashed. What it writes is never loaded."""

    def reducer_override(self, value: Any) -> Any:
        """Write a tuple in place of a network or a model, and refuse code that the key does not cover."""
        if isinstance(value, SAN):
            return _as_tuple(type(value), value.fingerprint, value.name)
        if isinstance(value, Model):
            return _as_tuple(type(value), _members_of(type(value)), sorted(value.__getstate__().items()))

        if callable(value) and not _is_computing_code(value):  # a wrapper or a compiled function too pickles by name
            module = getattr(value, "__module__", None) or ""
            if module.split(".")[0] not in TRUSTED_PACKAGES:
                raise pickle.PicklingError(module)
        return NotImplemented  # pickle it as usual


def _as_tuple(*items: Any) -> tuple:
    """What `reducer_override` returns to have `tuple(items)` written."""
    return tuple, (items,)


def _members_of(model_class: type) -> list[tuple[str, Any]]:
    """The methods and constants of a class as they are now, in case one of them was patched."""
    names = [name for name in dir(model_class) if not name.startswith("__")]
    return [(name, _origin_or_value(inspect.getattr_static(model_class, name))) for name in names]


def _origin_or_value(member: Any) -> Any:
    """Where a method or a property was written, or the value of a constant."""
    code = getattr(member, "fget", None) or getattr(member, "func", member)  # of a property, or a cached one
    if not inspect.isfunction(code):
        return member
    if not _is_computing_code(code):
        raise pickle.PicklingError(code.__module__)
    return code.__module__, code.__qualname__
