"""The files of tables, the choice of data and of a folder, and the command that runs the notebooks."""

import contextlib
import os
import subprocess
import sys
import zipfile

import nbformat
import pandas as pd
import psutil
import pytest

from sanlib import cli
from sanlib.core import paths, tables
from sanlib.core.intervals import Interval
from sanlib.study import dataset


def awkward_names():
    """A table whose names look like a formula, HTML, LaTeX and a number."""
    names = ["=SUM(A1)", "<b>x</b>", "R&D_50%", "$a$", "-12"]
    return pd.DataFrame({"name": names, "AUC": [Interval(0.5, 0.25, 0.75)] * 5})


def negative_gains():
    return pd.DataFrame({"Method": ["CN-SAN", "Hop-2"], "Gain": [Interval(-0.5, -0.75, 0.25)] * 2})


def write_notebook(path, cells):
    kernel = {"name": "python3", "language": "python", "display_name": "Python"}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)


def test_names_stay_text_in_csv():
    lines = tables.to_csv(awkward_names()).splitlines()
    assert lines[:2] == ["name,AUC,AUC low,AUC high", "'=SUM(A1),0.5,0.25,0.75"]
    assert lines[-1].startswith("-12,")


def test_names_stay_text_in_html():
    markup = tables.to_html(awkward_names())
    assert "&lt;b&gt;x" in markup
    assert "$a$" not in markup


def test_names_stay_text_in_latex():
    latex = tables.to_latex(awkward_names(), "5%")
    assert all(text in latex for text in (r"R\&D\_50\%", r"\$a\$", r"\caption{5\%}"))


def test_latex_tells_minus_signs_from_hyphens():
    assert r"Hop-2 & $-$0.5000 {[}$-$0.750, 0.250{]} \\" in tables.to_latex(negative_gains(), "Gains.")


def test_latex_leaves_the_number_of_a_table_to_the_article():
    latex = tables.to_latex(negative_gains(), "Table 2(a). Hop-2 AUC.")
    assert r"\caption{After Table 2(a) of Gong et al. 2012. Hop-2 AUC.}" in latex


def test_a_wide_latex_table_puts_bounds_under_their_values():
    table = negative_gains()
    wide = table.assign(**dict.fromkeys("abcde", table["Gain"]))
    assert r"$-$0.5000\\{[}" in tables.to_latex(wide, "Wide")


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(UnicodeEncodeError):
        paths.write_text(tmp_path / "t.csv", "\ud800")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_default_data_is_gplus_only_if_its_files_are_there(tmp_path, monkeypatch):
    monkeypatch.setenv("SANLIB_DATA", str(tmp_path))
    assert dataset.choose(None) == "synthetic"
    (tmp_path / "gplus").mkdir()
    for name in "JUL4", "AUG4", "SEP4":
        (tmp_path / "gplus" / f"{name}.txt").touch()
    assert dataset.choose(None) == "gplus"


def test_only_the_reference_run_goes_to_the_committed_folder_by_default(small, gplus):
    assert dataset.output_folder(None, gplus, "full", custom=False).name == "gplus"
    assert dataset.output_folder(None, gplus, "quick", custom=False).name == "gplus-quick"
    assert dataset.output_folder(None, gplus, "full", custom=True).name == "gplus-custom"
    assert dataset.output_folder(None, small, "full", custom=False).name == "synthetic"


def test_another_run_may_not_ask_for_the_committed_folder(small):
    with pytest.raises(ValueError, match="holds the full study"):
        dataset.output_folder(paths.CHECKOUT / "figures" / "gplus", small, "full", custom=False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "trails", "3"], "Unknown parameter 'trails'"),
        (["-p", "trials", "0"], "trials must be a whole number"),
        (["-p", "restarts", "[0.5, 2]"], "between 0 and 1"),
        (["--only", "77"], "no notebook '77'"),
        (["--out", str(paths.CHECKOUT)], "overwrite their sources"),
    ],
)
def test_bad_requests_are_refused_before_any_work(arguments, message, capsys):
    assert cli.main(["study", "--data", "synthetic:100", *arguments]) == 1
    assert message in capsys.readouterr().err


def test_a_failure_names_notebook_cell_and_cause(tmp_path, capsys):
    cells = [
        nbformat.v4.new_code_cell("sizes = None", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell("import sys, helpers\nraise KeyError(helpers.total(sizes), sys.executable)"),
    ]
    (tmp_path / "helpers.py").write_text("total = sum")
    write_notebook(tmp_path / "01_mine.ipynb", cells)

    arguments = ["--notebooks", str(tmp_path), "--out", str(tmp_path / "out"), "-p", "sizes", "[1, 2]"]
    assert cli.main(["study", "--data", "synthetic:100", *arguments]) == 1
    assert f"01_mine.ipynb failed in cell [3]: KeyError: (3, {sys.executable!r})" in capsys.readouterr().err


def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=paths.CHECKOUT, check=True
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")

    def run(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        return subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    assert run("-c", "from sanlib.core.paths import CHECKOUT; print(CHECKOUT)").stdout == "None\n"
    assert run("-m", "sanlib", "study", "--data", "synthetic:100", "--only", "1").returncode == 0
    assert (tmp_path / "figures" / "synthetic" / "table1_statistics.csv").is_file()

    assert run("-m", "sanlib", "init", "mine").returncode == 0
    assert len(list((tmp_path / "mine").glob("*.ipynb"))) == len(list(paths.NOTEBOOKS.glob("*.ipynb")))
    assert "would be overwritten" in run("-m", "sanlib", "init", "mine").stderr


def test_notebooks_run_side_by_side_and_a_failure_stops_them(tmp_path, capsys):
    """The second notebook fails once it has seen the mark of the first, which would go on for two minutes."""
    start = "import os, pathlib, time\nmark = pathlib.Path('mark')\n"
    sources = {
        "01_endless": "pathlib.Path('pid').write_text(str(os.getpid()))\nmark.touch()\ntime.sleep(120)",
        "02_failing": "[time.sleep(0.1) for _ in range(600) if not mark.exists()]\nraise KeyError(mark.exists())",
    }
    for name, source in sources.items():
        write_notebook(tmp_path / f"{name}.ipynb", [nbformat.v4.new_code_cell(start + source)])

    arguments = ["--notebooks", str(tmp_path), "--out", str(tmp_path / "out"), "--jobs", "2"]
    assert cli.main(["study", "--data", "synthetic:100", *arguments]) == 1
    assert "02_failing.ipynb failed in cell [1]: KeyError: True" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "out" / "notebooks").iterdir()] == ["02_failing.failed.ipynb"]
    with contextlib.suppress(psutil.NoSuchProcess):
        assert psutil.Process(int((tmp_path / "pid").read_text())).status() == psutil.STATUS_ZOMBIE
