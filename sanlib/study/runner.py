"""Run a study's notebooks, side by side where that is safe, or copy them out for editing."""

import json
import os
import re
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

import joblib

from sanlib.cluster import use_cluster
from sanlib.core.errors import NotebookFailed, available_memory, check_count
from sanlib.core.parallel import VARIABLES, thread_budget
from sanlib.core.paths import NOTEBOOKS, cache_folder, data_folder, write_text
from sanlib.data.loading import locate
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.study import dataset
from sanlib.study.parameters import FILES, defaults_of, typed
from sanlib.study.report import write_report
from sanlib.study.settings import Settings, checked

# Side by side these start first: the one whose tuning the others reuse, and then the longest.
FIRST = (
    "02_link_prediction",
    "03_attribute_inference",
    "07_beyond_the_paper",
    "10_benchmark",
    "06_missing_links",
    "04_iterative_loop",
)
NOTEBOOK_BYTES = 4 * 2**30  # the free memory that each of several notebooks at once must have


def find_notebooks(folder: Path, only: Sequence[str] = ()) -> list[Path]:
    """The numbered notebooks of a folder, or those that `only` gives by number or by name."""
    paths = sorted(folder.resolve().glob("[0-9][0-9]_*.ipynb"))
    if not paths:
        raise ValueError(f"{folder} has no numbered notebooks. `sanlib init FOLDER` makes a copy of them.")
    names = {path: {path.name, path.stem, path.stem[:2], path.stem[:2].lstrip("0"), path.stem[3:]} for path in paths}
    for wanted in set(only).difference(*names.values()):
        raise ValueError(f"There is no notebook {wanted!r}. Choose from {', '.join(path.stem for path in paths)}.")
    return [path for path in paths if not only or names[path] & set(only)]


def run_study(
    parameters: dict[str, Any],
    only: Sequence[str] = (),
    source: Path = NOTEBOOKS,
    texts: Mapping[str, str] = {},
    jobs: int | None = None,
) -> Path:
    """Run notebooks, each with those of the parameters that it has. Returns the folder of results.

    `texts` are further parameters, as they were typed. Each takes the type of its default. `jobs` run at once.
    """
    if jobs is not None:
        check_count("--jobs", jobs)
    accepted = {path: defaults_of(path) for path in find_notebooks(source, only)}
    defaults = {name: value for found in accepted.values() for name, value in found.items()}
    parameters = parameters | {name: typed(name, text, defaults.get(name)) for name, text in texts.items()}
    parameters |= {name: _from_here(parameters[name]) for name in FILES if name in parameters}
    only_files = parameters.get("links") and all("links" in names for names in accepted.values())
    parameters, users = _completed(parameters, set(defaults), bool(only_files))
    folder = Path(parameters["out"])
    if (folder / "notebooks").resolve() in (source.resolve(), NOTEBOOKS):
        raise ValueError(f"The executed notebooks would overwrite their sources in {source}. Choose another --out.")
    given = {path: {name: parameters[name] for name in names & parameters.keys()} for path, names in accepted.items()}
    if (jobs := jobs or _safe_jobs(source, users)) > 1:
        timed = [path for path in given if _measures_time(path)]
        others = sorted(set(given) - set(timed), key=lambda path: ((*FIRST, path.stem).index(path.stem), path))
        _run_all({path: given.pop(path) for path in others}, folder, jobs)
    _run_all(given, folder, 1)
    write_report(folder)  # two notebooks that end together may each have missed the other
    return folder


def _measures_time(notebook: Path) -> bool:
    """Whether it imports the benchmarks, by today's path or a release's. Such a notebook needs the machine alone."""
    source = notebook.read_text(encoding="utf-8")
    return re.search(r"sanlib(\.study)?(\.| import [\w, ]*)benchmarks", source) is not None


def _safe_jobs(source: Path, users: int) -> int:
    """One if edited copies may read each other's files, if memory is hard to foresee, or if open files are locked."""
    if source.resolve() != NOTEBOOKS or users > DENSE_USERS or os.name == "nt":
        return 1
    return max(1, min(thread_budget(), int(available_memory() / NOTEBOOK_BYTES)))


def _run_all(notebooks: dict[Path, dict[str, Any]], folder: Path, jobs: int) -> None:
    """Start them in order, with equal shares of the threads and of a limit on memory. A failure stops them all."""
    jobs = max(1, min(jobs, len(notebooks)))
    setting = {"SANLIB_DATA": str(data_folder()), "SANLIB_CACHE": str(cache_folder()), "TQDM_DISABLE": "1"}
    setting |= dict.fromkeys(VARIABLES, str(max(1, thread_budget() // jobs)))
    if os.environ.get("SANLIB_MEMORY_GIB"):
        setting["SANLIB_MEMORY_GIB"] = str(available_memory() / 2**30 / jobs)
    bar = jobs == 1 and sys.stderr.isatty()
    runs = (joblib.delayed(_run_one)(path, folder, given, setting, bar) for path, given in notebooks.items())
    try:  # in processes, because papermill changes the working folder
        for path, seconds in joblib.Parallel(jobs, "loky", "generator_unordered", batch_size=1)(runs):
            record = folder / "records" / f"{path.stem}.json"
            for item in json.loads(record.read_text(encoding="utf-8"))["items"] if record.is_file() else ():
                if item["kind"] == "skipped":
                    _tell(f"{path.stem}: {item['text']}")
            _tell(f"{path.stem}: done in {seconds:.0f} s")
    except BrokenExecutor:
        raise NotebookFailed("A notebook's process was killed, perhaps for lack of memory. Try --jobs 1.") from None
    finally:
        for scratch in (file for path in notebooks for file in (folder / "notebooks").glob(f".*.{path.name}")):
            scratch.unlink(missing_ok=True)


def _run_one(path: Path, folder: Path, given: dict[str, Any], setting: dict[str, str], bar: bool) -> tuple[Path, float]:
    _tell(f"{path.stem}: started")
    start = time.perf_counter()
    from sanlib.study.execution import execute  # papermill takes seconds to import

    execute(path, folder / "notebooks" / path.name, given, setting, bar)
    return path, time.perf_counter() - start


def _from_here(file: Any) -> Any:
    """A notebook runs in its own folder, so it must be told in full where a file of the working folder is."""
    if isinstance(file, list):
        return list(map(_from_here, file))
    return (
        str(path.resolve()) if isinstance(file, str) and file and (path := Path(file).expanduser()).exists() else file
    )


def _completed(given: dict[str, Any], known: set[str], only_files: bool) -> tuple[dict[str, Any], int]:
    """Check the parameters and the data before any work, and settle the data and the folder for all notebooks.

    With `only_files`, every notebook reads the parameters links and attributes in place of the data. The number of
    users comes back too.
    """
    if unknown := set(given) - known - {"data", "profile", "seed", "out", "options", "scheduler"}:
        raise ValueError(f"Unknown parameter {min(unknown)!r}. These notebooks take {', '.join(sorted(known))}.")
    for name in set(given) & set(Settings.__annotations__):
        checked(name, given[name])
    with use_cluster(given.get("scheduler")):
        pass  # fails now if the cluster cannot be reached
    seed, source = given.get("seed", 0), dataset.choose(given.get("data"))
    check_count("seed", seed, 0)
    options, files = dataset.as_options(given.get("options")), {}
    if only_files and Path(given["links"]).is_file():
        source, files = given["links"], {"attributes": given.get("attributes")}
    if "attributes" in options and not dataset.is_named(source) and locate(source).is_file():
        options = options | {"attributes": _from_here(options["attributes"])}
    data = dataset.prepare(source, files | options, seed)
    why = (
        ""
        if given.get("data") or files or source == "gplus"
        else ", as the Google+ files are absent (--data gplus gets them)"
    )
    _tell(f"Data: {data.label}{why}\n{data.report}".rstrip())
    custom = any(value for name, value in given.items() if name not in ("data", "profile", "out", "scheduler"))
    folder = dataset.output_folder(given.get("out"), data, given.get("profile", "quick"), custom)
    if not dataset.is_named(source):
        source = str(locate(source))
        if folder == Path(source):
            raise ValueError("The results would be mixed with the data. Choose another --out.")
    return {**given, "data": source, "options": options or None, "out": str(folder)}, data[-1].n_users


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the notebooks without their outputs. Nothing is written if one of them is already there."""
    copies = {folder / path.name: json.loads(path.read_bytes()) for path in find_notebooks(NOTEBOOKS)}
    for target in filter(Path.exists, copies):
        raise FileExistsError(f"{target} exists, and would be overwritten. Choose another folder.")
    for target, notebook in copies.items():
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code":
                cell.update(outputs=[], execution_count=None)
        write_text(target, json.dumps(notebook, indent=1, ensure_ascii=False) + "\n")
    return list(copies)


def _tell(message: str) -> None:
    print(message, flush=True)
