"""The files of the notebooks: finding them, telling which one measures time, and copying them out for editing."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from sanlib.core.paths import NOTEBOOKS, write_text

# "sanlib.study.benchmarks" or "from sanlib.study import ..., benchmarks". The releases had them without "study".
BENCHMARKS_IMPORT = re.compile(r"sanlib(\.study)?(\.| import [\w, ]*)benchmarks")


def find_notebooks(folder: Path, only: Sequence[str] = ()) -> list[Path]:
    """The numbered notebooks of a folder, or those that `only` gives by number or by name."""
    paths = sorted(folder.resolve().glob("[0-9][0-9]_*.ipynb"))
    if not paths:
        raise ValueError(f"{folder} has no numbered notebooks. `sanlib init FOLDER` makes a copy of them.")
    if not only:
        return paths

    known = {name for path in paths for name in _names_of(path)}
    unknown = [name for name in only if name not in known]
    if unknown:
        raise ValueError(f"There is no notebook {unknown[0]!r}. Choose from {', '.join(path.stem for path in paths)}.")
    return [path for path in paths if _names_of(path) & set(only)]


def _names_of(path: Path) -> set[str]:
    """What a user may call 09_scaling.ipynb: that, 09_scaling, 09, 9 or scaling."""
    number, _, title = path.stem.partition("_")
    return {path.name, path.stem, number, number.lstrip("0"), title}


def measures_time(notebook: Path) -> bool:
    """Whether a notebook imports the benchmarks. Such a notebook needs the machine to itself."""
    return BENCHMARKS_IMPORT.search(notebook.read_text(encoding="utf-8")) is not None


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the notebooks without their outputs. Nothing is written if one of them is already there."""
    copies = {folder / path.name: _without_outputs(path) for path in find_notebooks(NOTEBOOKS)}
    existing = [target for target in copies if target.exists()]
    if existing:
        raise FileExistsError(f"{existing[0]} exists, and would be overwritten. Choose another folder.")

    for target, text in copies.items():
        write_text(target, text, replace=False)
    return list(copies)


def _without_outputs(path: Path) -> str:
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
