"""Run one notebook through papermill, in a kernel that is this interpreter."""

import json
import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from sanlib.core.errors import NotebookFailed
from sanlib.core.paths import atomically, write_text

KERNEL = "sanlib-study"
NOTEBOOK_FORMAT = 4
LAUNCHER = (
    "import atexit, gc, sys; "
    # Fewer searches for garbage among the libraries' objects save each notebook a second.
    "gc.set_threshold(50_000); "
    "atexit.register(gc.freeze); "
    # Take the notebook's folder off the path. The kernel adds it again, behind the libraries.
    "sys.path[:] = filter(None, sys.path); "
    "from ipykernel.kernelapp import launch_new_instance; "
    "launch_new_instance()"
)


def execute(path: Path, output: Path, parameters: dict[str, Any], environment: dict[str, str], progress: bool) -> None:
    """Run one notebook. An earlier output is replaced only by a whole one, and a failed run is kept beside it.

    Parameters
    ----------
    path, output : pathlib.Path
        The notebook, and where its executed copy goes.
    parameters : dict
        The values that replace those of its parameters cell.
    environment : dict
        Environment variables for its kernel.
    progress : bool
        Whether to show a progress bar.
    """
    failed = output.with_suffix(".failed.ipynb")
    logging.getLogger("papermill").setLevel(logging.CRITICAL)

    with atomically(output) as scratch, _own_kernel(environment):
        try:
            papermill.execute_notebook(
                _as_format_string(path),
                _as_format_string(scratch),
                parameters,
                kernel_name=KERNEL,
                cwd=path.parent,
                progress_bar=progress,
                request_save_on_cell_execute=False,  # saving the figures after every cell takes long
                autosave_cell_every=0,
            )
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            write_text(failed, scratch.read_text(encoding="utf-8"))
            raise NotebookFailed(f"{path.name} {_cause(error, failed)}\nThe run is saved in {failed}") from None
        _restore_kernel_name(scratch, path)

    failed.unlink(missing_ok=True)


def _as_format_string(path: Path) -> str:
    """Papermill fills parameters into its paths, so a brace must be doubled."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _restore_kernel_name(executed: Path, source: Path) -> None:
    """Our kernel exists only during the run, so the executed copy must name the one that its source names."""
    notebook = nbformat.read(executed, NOTEBOOK_FORMAT)
    notebook.metadata.kernelspec = nbformat.read(source, NOTEBOOK_FORMAT).metadata.kernelspec
    nbformat.write(notebook, executed)


def _cause(error: Exception, failed: Path) -> str:
    """What went wrong, and the code of the cell in which it did."""
    if isinstance(error, papermill.PapermillExecutionError):
        return f"failed in cell [{error.exec_count}]: {error.ename}: {error.evalue}\n\n{error.source}\n"

    cells = nbformat.read(failed, NOTEBOOK_FORMAT).cells
    started = [cell for cell in cells if cell.metadata.get("papermill", {}).get("start_time")]
    source = started[-1].source if started else ""
    return f"failed: the kernel died, perhaps for lack of memory, in this cell:\n\n{source}\n"


@contextmanager
def _own_kernel(environment: dict[str, str]) -> Iterator[None]:
    """Offer Jupyter a kernel that is this interpreter, whatever "python3" means on the machine."""
    specification = {
        "argv": [sys.executable, "-c", LAUNCHER, "-f", "{connection_file}", "--log-level=CRITICAL"],
        "display_name": "sanlib",
        "language": "python",
        "env": environment,
    }
    path_before = os.environ.get("JUPYTER_PATH")

    with tempfile.TemporaryDirectory() as folder:
        write_text(Path(folder, "kernels", KERNEL, "kernel.json"), json.dumps(specification))
        os.environ["JUPYTER_PATH"] = os.pathsep.join([folder, path_before]) if path_before else folder
        try:
            yield
        finally:
            if path_before:
                os.environ["JUPYTER_PATH"] = path_before
            else:
                del os.environ["JUPYTER_PATH"]
