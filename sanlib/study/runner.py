"""Run the notebooks through papermill, or copy them out for editing."""

import json
import logging
import os
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from sanlib.cluster import use_cluster
from sanlib.core.errors import NotebookFailed, check_count
from sanlib.data.loading import locate
from sanlib.places import NOTEBOOKS, atomically, cache_folder, data_folder, write_text
from sanlib.study import dataset
from sanlib.study.parameters import FILES, defaults_of, typed
from sanlib.study.settings import Settings, checked

KERNEL = "sanlib-study"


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
    parameters: dict[str, Any], only: Sequence[str] = (), source: Path = NOTEBOOKS, texts: Mapping[str, str] = {}
) -> Path:
    """Run notebooks in order, each with those of the parameters that it has. Returns the folder of results.

    `texts` are further parameters, as they were typed. Each takes the type of its default.
    """
    accepted = {path: defaults_of(path) for path in find_notebooks(source, only)}
    defaults = {name: value for found in accepted.values() for name, value in found.items()}
    parameters = parameters | {name: typed(name, text, defaults.get(name)) for name, text in texts.items()}
    parameters |= {name: _from_here(parameters[name]) for name in FILES if name in parameters}
    only_files = parameters.get("links") and all("links" in names for names in accepted.values())
    parameters = _completed(parameters, set(defaults), bool(only_files))
    folder = Path(parameters["out"])
    if (folder / "notebooks").resolve() in (source.resolve(), NOTEBOOKS):
        raise ValueError(f"The executed notebooks would overwrite their sources in {source}. Choose another --out.")
    for place, (path, names) in enumerate(accepted.items(), 1):
        _tell(f"[{place}/{len(accepted)}] {path.stem}")
        start = time.perf_counter()
        execute(
            path, folder / "notebooks" / path.name, {name: parameters[name] for name in names if name in parameters}
        )
        if (record := folder / "records" / f"{path.stem}.json").is_file():
            for item in json.loads(record.read_text(encoding="utf-8"))["items"]:
                if item["kind"] == "skipped":
                    _tell(f"      {item['text']}")
        _tell(f"      done in {time.perf_counter() - start:.0f} s")
    return folder


def _from_here(file: Any) -> Any:
    """A notebook runs in its own folder, so it must be told in full where a file of the working folder is."""
    if isinstance(file, list):
        return list(map(_from_here, file))
    return (
        str(path.resolve()) if isinstance(file, str) and file and (path := Path(file).expanduser()).exists() else file
    )


def _completed(given: dict[str, Any], known: set[str], only_files: bool) -> dict[str, Any]:
    """Check the parameters and the data before any work, and settle the data and the folder for all notebooks.

    With `only_files`, every notebook reads the parameters links and attributes in place of the data.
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
    return {**given, "data": source, "options": options or None, "out": str(folder)}


def execute(path: Path, output: Path, parameters: dict[str, Any]) -> None:
    """Run one notebook. An earlier output is replaced only by a whole one; a failed run is kept beside it."""
    failed = output.with_suffix(".failed.ipynb")
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with atomically(output) as scratch, _own_kernel():
        try:
            bar = {"leave": False, "desc": "      cells"} if sys.stderr.isatty() else False
            papermill.execute_notebook(path, scratch, parameters, kernel_name=KERNEL, cwd=path.parent, progress_bar=bar)
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            scratch.replace(failed)
            raise NotebookFailed(f"{path.name} {_cause(error, failed)}\nThe run is saved in {failed}") from None
        notebook = nbformat.read(scratch, 4)
        notebook.metadata.kernelspec = nbformat.read(path, 4).metadata.kernelspec
        nbformat.write(notebook, scratch)
    failed.unlink(missing_ok=True)


def _cause(error: Exception, failed: Path) -> str:
    if isinstance(error, papermill.PapermillExecutionError):
        return f"failed in cell [{error.exec_count}]: {error.ename}: {error.evalue}\n\n{error.source}\n"
    cells = [cell for cell in nbformat.read(failed, 4).cells if cell.metadata.get("papermill", {}).get("start_time")]
    return (
        f"failed: the kernel died, perhaps for lack of memory, in this cell:\n\n{cells[-1].source if cells else ''}\n"
    )


@contextmanager
def _own_kernel() -> Iterator[None]:
    """Offer a kernel that is this interpreter, whatever "python3" means on the machine."""
    before = os.environ.get("JUPYTER_PATH")
    with tempfile.TemporaryDirectory() as folder:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
        places = {"SANLIB_DATA": str(data_folder()), "SANLIB_CACHE": str(cache_folder()), "TQDM_DISABLE": "1"}
        spec = {"argv": argv, "display_name": "sanlib", "language": "python", "env": places}
        write_text(Path(folder, "kernels", KERNEL, "kernel.json"), json.dumps(spec))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [folder, before]))
        try:
            yield
        finally:
            del os.environ["JUPYTER_PATH"]
            os.environ.update({"JUPYTER_PATH": before} if before else {})


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the notebooks without their outputs. Nothing is written if one of them is already there."""
    copies = {folder / path.name: nbformat.read(path, 4) for path in find_notebooks(NOTEBOOKS)}
    for target in filter(Path.exists, copies):
        raise FileExistsError(f"{target} exists, and would be overwritten. Choose another folder.")
    for target, notebook in copies.items():
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
        write_text(target, nbformat.writes(notebook) + "\n")
    return list(copies)


def _tell(message: str) -> None:
    print(message, flush=True)
