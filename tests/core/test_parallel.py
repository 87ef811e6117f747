"""The budget of threads, and the loops that keep to it."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sklearn.ensemble  # noqa: F401  (loads OpenMP)
from threadpoolctl import threadpool_info, threadpool_limits

from sanlib.core import parallel


@pytest.fixture
def unlimited(monkeypatch):
    for name in parallel.VARIABLES:
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def native_before(monkeypatch):
    """Set a budget of 3 threads and a limit of 2 for BLAS and OpenMP, and give the limits that those then report."""
    monkeypatch.setattr(parallel, "thread_budget", lambda: 3)
    with threadpool_limits(2):
        yield native_threads()


def native_threads(_=None):
    return {library["num_threads"] for library in threadpool_info()}


@pytest.mark.parametrize(("text", "expected"), [("3", 3), ("2,4", 2), ("64", 6), ("0", 6), ("", 6), ("many", 6)])
@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"])
def test_the_budget_follows_the_usual_variables(unlimited, monkeypatch, name, text, expected):
    monkeypatch.setattr(parallel.joblib, "cpu_count", lambda: 6)
    monkeypatch.setenv(name, text)
    assert parallel.thread_budget() == expected


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_the_budget_follows_affinity(unlimited):
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        assert parallel.thread_budget() == 1
    finally:
        os.sched_setaffinity(0, cores)


def test_a_loop_holds_the_libraries_to_one_thread_and_gives_back_their_limits(native_before):
    assert list(parallel.thread_map(native_threads, range(5))) == [{1}] * 5
    assert native_threads() == native_before


def test_loops_within_a_loop_keep_to_the_budget(native_before):
    all_three_running = threading.Barrier(3, timeout=30)

    def inner_threads(_):
        all_three_running.wait()
        return set(parallel.thread_map(lambda _: threading.get_ident(), range(4)))

    assert len(set.union(*parallel.thread_map(inner_threads, range(6)))) == 3
    assert native_threads() == native_before


def test_limits_come_back_after_an_error(native_before):
    with pytest.raises(ZeroDivisionError):
        list(parallel.map_with_progress(divmod, 1, [2, 1, 0, 1], "Dividing"))
    assert native_threads() == native_before


def test_a_log_gets_plain_lines_of_progress(capsys, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.delitem(parallel.sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(parallel, "LOG_SECONDS", -1)
    assert list(parallel.map_with_progress(pow, 2, range(3), "Powers")) == [1, 2, 4]
    assert capsys.readouterr().err == "Powers: 2 of 3, 00:00 left\n"


def test_limits_come_back_when_two_threads_overlap(native_before):
    first = parallel.one_thread()
    second = parallel.one_thread()

    first.__enter__()
    with ThreadPoolExecutor(1) as other:
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        other.submit(second.__exit__, None, None, None).result()
    assert native_threads() == native_before


def test_all_threads_keeps_to_the_callers_own_limit(native_before):
    with parallel.one_thread(), parallel.all_threads():
        assert native_threads() == native_before
    assert native_threads() == native_before
