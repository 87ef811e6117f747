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
# Fewer searches for garbage among the libraries' objects save each notebook a second.
LAUNCHER = (
    "import atexit, gc, sys; gc.set_threshold(50_000); atexit.register(gc.freeze); "
    "sys.path[:] = filter(None, sys.path); "  # the kernel adds the notebook's folder again, behind the libraries
    "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)


def execute(path: Path, output: Path, parameters: dict[str, Any], setting: dict[str, str], bar: bool) -> None:
    """Run one notebook. An earlier output is replaced only by a whole one; a failed run is kept beside it.

    `setting` holds the kernel's environment variables.
    """
    failed = output.with_suffix(".failed.ipynb")
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with atomically(output) as scratch, _own_kernel(setting):
        try:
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
def _own_kernel(setting: dict[str, str]) -> Iterator[None]:
    """Offer a kernel that is this interpreter, whatever "python3" means on the machine."""
    before = os.environ.get("JUPYTER_PATH")
    with tempfile.TemporaryDirectory() as folder:
        argv = [sys.executable, "-c", LAUNCHER, "-f", "{connection_file}", "--log-level=CRITICAL"]
        spec = {"argv": argv, "display_name": "sanlib", "language": "python", "env": setting}
        write_text(Path(folder, "kernels", KERNEL, "kernel.json"), json.dumps(spec))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [folder, before]))
        try:
            yield
        finally:
            del os.environ["JUPYTER_PATH"]
            os.environ.update({"JUPYTER_PATH": before} if before else {})
