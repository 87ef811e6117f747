"""Copy the notebooks that the full Google+ study executed over their sources, without what belongs to one machine."""

import nbformat

from sanlib.core.paths import NOTEBOOKS, finished_files, write_text

RESULTS = NOTEBOOKS.parent / "figures" / "gplus"
WIDGET = "application/vnd.jupyter.widget-view+json"


def code_of(notebook: nbformat.NotebookNode) -> list[str]:
    return [cell.source for cell in notebook.cells]


def main() -> None:
    for path in finished_files(RESULTS / "notebooks", ".ipynb"):
        notebook = nbformat.read(path, 4)
        notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", ())]
        if path.suffixes != [".ipynb"] or code_of(notebook) != code_of(nbformat.read(NOTEBOOKS / path.name, 4)):
            raise SystemExit(f"{path.name} failed, or has been edited since it ran. Run the study again.")
        notebook.metadata = {key: notebook.metadata[key] for key in ("kernelspec", "language_info")}
        for cell in notebook.cells:
            cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
            if "outputs" in cell:  # a widget needs a running kernel
                cell.outputs = [output for output in cell.outputs if WIDGET not in output.get("data", {})]
        write_text(NOTEBOOKS / path.name, nbformat.writes(notebook) + "\n")


if __name__ == "__main__":
    main()
