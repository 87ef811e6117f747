"""The one loop over blocks of work: with progress, interruptible, on every core or on a cluster."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache
from typing import Any

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController
from tqdm.auto import tqdm

from sanlib.core.sparse import Array

BLOCK_ENTRIES = 2_000_000  # scores that one block holds at once
LOG_SECONDS = 15  # between two lines of progress in a log
THREADS = min(joblib.cpu_count(), 8)  # each thread holds a block, so their number bounds the memory

remote: ContextVar[Callable | None] = ContextVar("remote", default=None)
inside_block = threading.local()


def row_blocks(rows: Array, width: int) -> list[Array]:
    """Split rows so that a dense block of `width` columns stays small."""
    step = max(1, BLOCK_ENTRIES // max(width, 1))
    return [rows[start : start + step].astype(np.int32) for start in range(0, len(rows), step)]


def each(task: Callable, subject: Any, items: Sequence, description: str, threads: bool = True) -> Iterator:
    """Yield task(subject, item) for each item in order. The subject is a network or a fitted model.

    Without `threads` the items run in turn, for work such as a whole trial that uses the cores itself.
    """
    if getattr(inside_block, "active", False):
        return (task(subject, item) for item in items)
    if cluster := remote.get():
        results = cluster(task, subject, items)
    elif threads and len(items) > 2:
        results = _threaded(task, subject, items)
    else:
        results = (task(subject, item) for item in items)
    return _with_progress(results, description, len(items))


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


def _threaded(task: Callable, subject: Any, items: Sequence) -> Iterator:
    yield task(subject, items[0])  # alone, so that what a model prepares on first use is prepared once
    pool = ThreadPoolExecutor(THREADS, initializer=_enter_block)
    try:
        with _libraries().limit(limits=1, user_api="blas"):
            yield from pool.map(lambda item: task(subject, item), items[1:])
    finally:
        pool.shutdown(cancel_futures=True)


def _enter_block() -> None:
    inside_block.active = True
    _libraries().limit(limits=1, user_api="openmp")  # OpenMP's limit belongs to this thread alone


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
