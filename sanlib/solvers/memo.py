"""The latest decompositions and inverses, kept so that one serves a whole grid and every model that needs it."""

import threading
from collections.abc import Callable, Hashable
from weakref import WeakValueDictionary

BUDGET = 1_200 * 2**20
_kept: dict[Hashable, tuple] = {}
_turns: WeakValueDictionary = WeakValueDictionary()  # a lock for each key in use, so that one thread computes it
_lock = threading.Lock()


def remember(key: Hashable, compute: Callable[[], tuple]) -> tuple:
    """Each part of the result has `nbytes`."""
    with _lock:
        turn = _turns.setdefault(key, threading.Lock())
    with turn:
        value = _kept.get(key) or compute()
        with _lock:
            _kept.pop(key, None)
            _kept[key] = value
            while len(_kept) > 64 or (len(_kept) > 1 and _size() > BUDGET):
                del _kept[next(iter(_kept))]
    return value


def _size() -> int:
    return sum(part.nbytes for value in _kept.values() for part in value)


def forget() -> None:
    with _lock:
        _kept.clear()
