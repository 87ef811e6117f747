"""The one budget of threads, and the one loop that spends it: with progress, interruptible, here or on a cluster.

Work is cut into *blocks*, such as some rows of a matrix of scores, and each thread takes one block at a time.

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
BAR_DELAY_SECONDS = 2  # shorter work shows no bar
LOG_SECONDS = 10  # between two lines of progress in a log
MOST_THREADS = 8  # each thread holds a block, so their number bounds the memory
VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")

remote: ContextVar[Callable | None] = ContextVar("remote", default=None)  # within `use_cluster`, the cluster's loop
_this_thread = threading.local()

resolve_on_first_use(__name__)


def thread_budget() -> int:
    """Count the cores that affinity and a container's quota allow, or fewer if one of the usual variables says so."""
    limits = [joblib.cpu_count(), MOST_THREADS]
    for name in VARIABLES:
        text = os.environ.get(name, "").split(",")[0].strip()  # OpenMP takes a list, with the outermost level first
        if text.isdecimal() and int(text) > 0:
            limits.append(int(text))
    return min(limits)


def mark_as_worker() -> None:
    """Note that this thread is one of several that run blocks, so that loops within its blocks start no more."""
    _this_thread.is_worker = True


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS and OpenMP to one thread.

    BLAS has one limit for the process, which a worker leaves to the thread that started it. What is at one already is
    left alone: it may be another thread's to give back.
    """
    libraries = _native_libraries()
    if _is_worker():
        libraries = libraries.select(user_api="openmp")

    lowered = {found.filepath: found.num_threads for found in libraries.lib_controllers if found.num_threads > 1}
    before = _lowered_limits()
    _this_thread.lowered_limits = before | lowered
    try:
        with libraries.select(filepath=list(lowered)).limit(limits=1) if lowered else nullcontext():
            yield
    finally:
        _this_thread.lowered_limits = before


def all_threads() -> AbstractContextManager:
    """Give back what `one_thread` took, within the budget, for a decomposition that cannot be split into blocks."""
    lowered = _lowered_limits()
    if _is_worker() or not lowered:
        return nullcontext()

    threads = min(thread_budget(), *lowered.values())
    return _native_libraries().select(filepath=list(lowered)).limit(limits=threads)


def row_blocks(rows: Array, width: int) -> list[Array]:
    """Split rows so that a dense block of `width` columns stays small."""
    step = max(1, BLOCK_ENTRIES // max(width, 1))
    return [rows[start : start + step].astype(np.int32) for start in range(0, len(rows), step)]


def thread_map(task: Callable, items: Iterable) -> Iterator:
    """Apply a function to each item, on this machine's threads.

    Nothing runs until the first result is asked for. Loops within a task run in turn, so that the budget holds. After
    an error or an interruption, no further item is started.

    Parameters
    ----------
    task : callable
        Takes one item. Threads help only if it releases Python's lock, as kernels and most of NumPy do.
    items : iterable
        The arguments.

    Yields
    ------
    object
        task(item) for each item, in the order of the items.

    Examples
    --------
    >>> list(thread_map(np.sum, [[1, 2], [3, 4]])) == [3, 7]
    True
    """

    def run(item: Any) -> Any:
        with one_thread():
            return task(item)

    items = list(items)
    threads = 1 if _is_worker() or len(items) < 2 else thread_budget()
    if threads < 2:
        yield from map(run, items)
        return

    with one_thread():
        pool = ThreadPoolExecutor(threads, initializer=mark_as_worker)
        try:
            yield from pool.map(run, items)
        finally:
            pool.shutdown(cancel_futures=True)


def map_with_progress(
    task: Callable, subject: Any, items: Sequence, description: str, threads: bool = True
) -> Iterator:
    """Apply a function to a subject and each item, and show the progress. Within `use_cluster` it runs on the cluster.

    Parameters
    ----------
    task : callable
        Takes the subject and one item.
    subject : SAN or Model
        A network or a fitted model, which all items share. A cluster gets the network only once.
    items : sequence
        Such as blocks of rows, or the seeds of trials.
    description : str
        What the display of progress calls the work.
    threads : bool
        With False the items run in turn on this machine, for work such as a whole trial that uses the cores itself.

    Returns
    -------
    iterator
        task(subject, item) for each item, in the order of the items.

    Examples
    --------
    >>> from sanlib import SAN
    >>> def count_friends(san, rows):
    ...     return san.degrees[rows].tolist()
    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")])
    >>> list(map_with_progress(count_friends, san, [[0, 1], [2]], "Counting"))
    [[1, 2], [1]]
    """
    if _is_worker():
        return thread_map(partial(task, subject), items)

    cluster = remote.get()
    if cluster:
        results = cluster(task, subject, items)
    else:
        results = _map_here(partial(task, subject), items, threads)
    return with_progress(results, description, len(items))


def _map_here(task: Callable, items: Sequence, threads: bool) -> Iterator:
    if threads:
        # The first goes alone, so that what a model prepares on first use is prepared once, and with all threads.
        yield from thread_map(task, items[:1])
        yield from thread_map(task, items[1:])
    else:
        for item in items:
            yield from thread_map(task, [item])


def with_progress(results: Iterable, description: str, total: int) -> Iterator:
    """Pass the results on, and show the stage and the time left: as a bar, or in a log as a line now and then."""
    if _is_worker():
        yield from results
        return

    is_silenced = os.environ.get("TQDM_DISABLE")  # tqdm then shows nothing
    if is_silenced or "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()):
        yield from tqdm(results, description, total, leave=False, delay=BAR_DELAY_SECONDS)
        return

    last_line = time.monotonic()
    for done, result in enumerate(results, 1):
        now = time.monotonic()
        if done == 1:  # the first includes what is prepared once, and so says little of the pace
            after_first = now
        elif done < total and now - last_line > LOG_SECONDS:
            left = tqdm.format_interval((now - after_first) / (done - 1) * (total - done))
            print(f"{description}: {done:,} of {total:,}, {left} left", file=sys.stderr, flush=True)
            last_line = now
        yield result


def _is_worker() -> bool:
    return getattr(_this_thread, "is_worker", False)


def _lowered_limits() -> dict[str, int]:
    """The file of each library that this thread holds to one thread, and the number that it had before."""
    return getattr(_this_thread, "lowered_limits", {})


def _native_libraries() -> ThreadpoolController:
    """The copies of BLAS and OpenMP that are loaded."""
    return _find_native_libraries(len(sys.modules))


@lru_cache(1)
def _find_native_libraries(n_modules: int) -> ThreadpoolController:
    """Looked up again after an import, which may have brought a library with threads of its own."""
    return ThreadpoolController()
