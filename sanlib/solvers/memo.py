"""The latest decompositions and inverses, kept so that one serves a whole grid and every model that needs it."""

import threading
from collections.abc import Callable, Hashable

from sanlib.core.sparse import Array

BUDGET = 900 * 2**20
_kept: dict[Hashable, tuple[Array, ...]] = {}
_lock = threading.RLock()


def remember(key: Hashable, compute: Callable[[], tuple[Array, ...]]) -> tuple[Array, ...]:
    with _lock:
        value = _kept.pop(key, None) or compute()
        _kept[key] = value
        while len(_kept) > 64 or (len(_kept) > 1 and sum(a.nbytes for kept in _kept.values() for a in kept) > BUDGET):
            del _kept[next(iter(_kept))]
        return value


def forget() -> None:
    with _lock:
        _kept.clear()
