"""In which order notebooks run, how many at once, and with what share of the machine."""

import json
import os
import sys
import time
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any, NamedTuple

import joblib

from sanlib.core.errors import NotebookFailed, available_memory
from sanlib.core.parallel import VARIABLES, thread_budget
from sanlib.core.paths import NOTEBOOKS, cache_folder, data_folder
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.study.console import printing_any_character
from sanlib.study.notebook_files import measures_time
from sanlib.study.records import record_path

# Side by side these start first: the one whose tuning the others reuse, and then the longest.
FIRST_TO_START = (
    "02_link_prediction",
    "07_beyond_the_paper",
    "03_attribute_inference",
    "10_benchmark",
    "06_missing_links",
    "04_iterative_loop",
    "05_supervised_links",
    "09_scaling",
)
GIB = 2**30
NOTEBOOK_BYTES = 4 * GIB  # the free memory that each of several notebooks at once must have


class Run(NamedTuple):
    """A notebook, and the parameters to run it with."""

    path: Path
    parameters: dict[str, Any]


def safe_jobs(source: Path, n_users: int) -> int:
    """How many notebooks of the folder `source` may run at once on a network of this size."""
    may_read_each_others_files = source.resolve() != NOTEBOOKS  # edited copies
    memory_is_hard_to_foresee = n_users > DENSE_USERS
    open_files_are_locked = os.name == "nt"
    if may_read_each_others_files or memory_is_hard_to_foresee or open_files_are_locked:
        return 1

    fitting_in_memory = int(available_memory() / NOTEBOOK_BYTES)
    return max(1, min(thread_budget(), fitting_in_memory))


def run_notebooks(runs: list[Run], folder: Path, jobs: int) -> None:
    """Run `jobs` notebooks at a time into a results folder. Those that measure time run alone, at the end."""
    if jobs == 1:
        _run_batch(runs, folder, jobs=1)
        return

    timed = [run for run in runs if measures_time(run.path) and not _is_only_a_glance(run)]
    others = [run for run in runs if run not in timed]
    _run_batch(sorted(others, key=_starting_order), folder, jobs)
    _run_batch(timed, folder, jobs=1)


def _is_only_a_glance(run: Run) -> bool:
    """The quick profile's networks are too small for times that would be worth an idle machine."""
    return run.parameters.get("profile", "quick") == "quick" and not run.parameters.get("users")


def _starting_order(run: Run) -> tuple[int, Path]:
    if run.path.stem in FIRST_TO_START:
        return FIRST_TO_START.index(run.path.stem), run.path
    return len(FIRST_TO_START), run.path


def _run_batch(runs: list[Run], folder: Path, jobs: int) -> None:
    """Start the notebooks in order, and report on each as it ends. A failure stops them all."""
    jobs = max(1, min(jobs, len(runs)))
    environment = _kernel_environment(jobs)
    progress = jobs == 1 and sys.stderr.isatty()

    # In processes and not in threads, because papermill changes the working folder.
    parallel = joblib.Parallel(jobs, backend="loky", return_as="generator_unordered", batch_size=1)
    calls = (joblib.delayed(_run_one)(run, folder, environment, progress) for run in runs)
    try:
        for notebook, seconds in parallel(calls):
            for reason in _reasons_for_skipping(folder, notebook):
                print(f"{notebook}: {reason}", flush=True)
            print(f"{notebook}: done in {seconds:.0f} s", flush=True)
    except BrokenExecutor:
        raise NotebookFailed("A notebook's process was killed, perhaps for lack of memory. Try --jobs 1.") from None
    finally:
        _remove_scratch_files(runs, folder)


def _kernel_environment(jobs: int) -> dict[str, str]:
    """Variables that give each of so many kernels our folders, and an equal share of the threads and the memory."""
    environment = {"SANLIB_DATA": str(data_folder()), "SANLIB_CACHE": str(cache_folder()), "TQDM_DISABLE": "1"}

    threads = max(1, thread_budget() // jobs)
    environment |= dict.fromkeys(VARIABLES, str(threads))
    if os.environ.get("SANLIB_MEMORY_GIB"):
        environment["SANLIB_MEMORY_GIB"] = str(available_memory() / GIB / jobs)
    return environment


def _run_one(run: Run, folder: Path, environment: dict[str, str], progress: bool) -> tuple[str, float]:
    """Run a notebook, and return its name and the seconds that it took."""
    with printing_any_character():  # this may be another process than the command's
        print(f"{run.path.stem}: started", flush=True)
    start = time.perf_counter()
    from sanlib.study.execution import execute  # papermill takes seconds to import

    execute(run.path, folder / "notebooks" / run.path.name, run.parameters, environment, progress)
    return run.path.stem, time.perf_counter() - start


def _reasons_for_skipping(folder: Path, notebook: str) -> list[str]:
    path = record_path(folder, notebook)
    if not path.is_file():  # a user's own notebook need not keep a record
        return []

    items = json.loads(path.read_text(encoding="utf-8"))["items"]
    return [item["text"] for item in items if item["kind"] == "skipped"]


def _remove_scratch_files(runs: list[Run], folder: Path) -> None:
    """A notebook whose process was stopped leaves its half-written output behind, under a hidden name."""
    for run in runs:
        for scratch in (folder / "notebooks").glob(f".*.{run.path.name}"):
            scratch.unlink(missing_ok=True)
