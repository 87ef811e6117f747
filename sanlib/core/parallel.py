"""The one budget of threads, and the one loop that spends it: with progress, interruptible, here or on a cluster.

BLAS and OpenMP threads spin while they wait, so two programs that use them slow each other several times over. Inside
these loops they are held to one, and the cores go to the loop's own threads, which sleep.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import lru_cache, partial
from typing import Any

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController
from tqdm.auto import tqdm

from sanlib.aliases import resolve_on_first_use
from sanlib.core.sparse import Array

BLOCK_ENTRIES = 2_000_000  # scores that one block holds at once
LOG_SECONDS = 15  # between two lines of progress in a log
MOST_THREADS = 8  # each thread holds a block, so their number bounds the memory
VARIABLES = tuple(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA"))

remote: ContextVar[Callable | None] = ContextVar("remote", default=None)
inside_block = threading.local()
_held = threading.local()  # the numbers of threads that the libraries had before `one_thread`


def thread_budget() -> int:
    """The cores that affinity and a container's quota allow, or the lowest of the usual variables if that is less."""
    given = (os.environ.get(name, "").split(",")[0].strip() for name in VARIABLES)
    return min(joblib.cpu_count(), MOST_THREADS, *(int(text) for text in given if text.isdecimal() and int(text)))


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS and OpenMP to one thread. BLAS has one limit for the process, which a block leaves to its caller.

    What is at one already is left alone: it may be another thread's to give back.
    """
    libraries = _libraries().select(user_api="openmp") if _is_inside() else _libraries()
    lowered = {found.filepath: found.num_threads for found in libraries.lib_controllers if found.num_threads > 1}
    before = getattr(_held, "threads", {})
    _held.threads = before | lowered
    try:
        with libraries.select(filepath=list(lowered)).limit(limits=1) if lowered else nullcontext():
            yield
    finally:
        _held.threads = before


def all_threads() -> AbstractContextManager:
    """Give back what `one_thread` took, within the budget, for a decomposition that cannot be split into blocks."""
    if _is_inside() or not (taken := getattr(_held, "threads", {})):
        return nullcontext()
    return _libraries().select(filepath=list(taken)).limit(limits=min(thread_budget(), *taken.values()))


def row_blocks(rows: Array, width: int) -> list[Array]:
    """Split rows so that a dense block of `width` columns stays small."""
    step = max(1, BLOCK_ENTRIES // max(width, 1))
    return [rows[start : start + step].astype(np.int32) for start in range(0, len(rows), step)]


def thread_map(task: Callable, items: Iterable) -> Iterator:
    """Yield task(item) for each item in order, on this machine's threads. Loops within a task run in turn."""

    def held(item: Any) -> Any:
        with one_thread():
            return task(item)

    items = list(items)
    if _is_inside() or len(items) < 2 or (threads := thread_budget()) < 2:
        yield from map(held, items)
        return
    with one_thread():
        pool = ThreadPoolExecutor(threads, initializer=partial(setattr, inside_block, "active", True))
        try:
            yield from pool.map(held, items)
        finally:
            pool.shutdown(cancel_futures=True)


def map_with_progress(
    task: Callable, subject: Any, items: Sequence, description: str, threads: bool = True
) -> Iterator:
    """Yield task(subject, item) for each item in order. The subject is a network or a fitted model.

    Without `threads` the items run in turn, for work such as a whole trial that uses the cores itself.
    """
    if _is_inside():
        return thread_map(partial(task, subject), items)
    if cluster := remote.get():
        return _with_progress(cluster(task, subject, items), description, len(items))
    # The first goes alone, so that what a model prepares on first use is prepared once, and with all threads.
    groups = (items[:1], items[1:]) if threads else ([item] for item in items)
    results = (result for group in groups for result in thread_map(partial(task, subject), group))
    return _with_progress(results, description, len(items))


def _is_inside() -> bool:
    return getattr(inside_block, "active", False)


def _with_progress(results: Iterator, description: str, total: int) -> Iterator:
    """A bar in a terminal or a notebook. A log gets a plain line now and then."""
    if os.environ.get("TQDM_DISABLE") or "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()):
        yield from tqdm(results, description, total, leave=False, delay=2)
        return
    last = time.monotonic()
    for done, result in enumerate(results, 1):
        if done < total and time.monotonic() - last > LOG_SECONDS:
            print(f"{description}: {done:,} of {total:,}", file=sys.stderr, flush=True)
            last = time.monotonic()
        yield result


def _libraries() -> ThreadpoolController:
    return _loaded(len(sys.modules))


@lru_cache(1)
def _loaded(modules: int) -> ThreadpoolController:
    """Looked up again after an import, which may have brought a library with threads of its own."""
    return ThreadpoolController()


resolve_on_first_use(__name__)
