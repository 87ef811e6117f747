"""The latest decompositions and inverses, kept so that one serves a whole grid and every model that needs it.

When there are too many, or they take too much memory, the one that was used longest ago is dropped.
"""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

BUDGET = 1_200 * 2**20  # bytes; the latest result stays even if it is larger
MOST_RESULTS = 64

Result = TypeVar("Result", bound=tuple)

_kept: dict[Hashable, Any] = {}  # in the order of their last use
_key_locks: WeakValueDictionary = WeakValueDictionary()  # a lock for each key in use, so that one thread computes it
_lock = threading.Lock()  # for changes to the two dictionaries


def remember(key: Hashable, compute: Callable[[], Result]) -> Result:
    """Return the result that is kept under the key, or compute and keep it. Each of its parts must have `nbytes`."""
    with _lock:
        key_lock = _key_locks.setdefault(key, threading.Lock())

    with key_lock:
        result = _kept.get(key) or compute()
        with _lock:
            _kept.pop(key, None)  # so that it moves to the end
            _kept[key] = result
            while _is_over_budget():
                oldest = next(iter(_kept))
                del _kept[oldest]
    return result


def forget() -> None:
    """Drop everything that is kept."""
    with _lock:
        _kept.clear()


def _is_over_budget() -> bool:
    if len(_kept) <= 1:
        return False
    size = sum(part.nbytes for result in _kept.values() for part in result)
    return len(_kept) > MOST_RESULTS or size > BUDGET
