"""No command loses a file or a result, and each names what it cannot write before it starts to work."""

import errno
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from sanlib import cli
from sanlib.core import paths
from sanlib.plots.style import FigureStyle
from sanlib.study import Study, figures, notebook_files, prediction, runner

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and locks")

RESULTS = Path(__file__).parents[1] / "released" / "format2"
COMMANDS = {  # each ends where the path of its output follows
    "predict": ["predict", "--data", "data", "--method", "aa", "--no-backtest", "--out"],
    "study": ["study", "--data", "data", "--only", "01", "--out"],
    "figures": ["figures", "results", "--format", "png", "--out"],
    "init": ["init"],
}


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    """A working folder with data, a study's results, and an empty folder."""
    shutil.copytree(paths.SAMPLE, tmp_path / "data")
    shutil.copytree(RESULTS, tmp_path / "results")
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def refusal(monkeypatch, capsys):
    """Run a command that must fail before any work, and give its message."""

    def run(command, *arguments):
        for module, work in (prediction, "ready_model"), (runner, "run_notebooks"), (figures, "render"):
            monkeypatch.setattr(module, work, lambda *_, **__: pytest.fail("the work has begun"))
        assert cli.main([*COMMANDS[command], *arguments]) == 1
        return capsys.readouterr().err

    return run


def predict(*arguments):
    return cli.main([*COMMANDS["predict"], *arguments])


def write_notebook(path, code):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    Path(path).parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)], metadata=kernel), path)


# Inputs.


@pytest.mark.parametrize("name", ["sanlib.toml", "links.csv", "profiles.csv"])
@pytest.mark.parametrize("out", ["data/{}", "out/../data/{}", "absent/../data/{}", "alias/{}", "soft.csv", "hard.csv"])
def test_predict_overwrites_no_input_under_any_name(refusal, name, out):
    Path("alias").symlink_to("data")
    Path("soft.csv").symlink_to(f"data/{name}")
    Path("hard.csv").hardlink_to(f"data/{name}")
    assert "input files" in refusal("predict", out.format(name), "--force")
    assert Path("data", name).read_bytes() == (paths.SAMPLE / name).read_bytes()


@pytest.mark.parametrize("out", ["seen.csv", "absent/../seen.csv"])
def test_predict_does_not_overwrite_the_pairs_to_exclude(refusal, out):
    Path("seen.csv").write_text("001,002\n")
    assert "--exclude" in refusal("predict", out, "--force", "--exclude", "seen.csv")


@pytest.mark.parametrize(
    ("command", "link", "target"),
    [
        ("study", "out/report.html", "data/links.csv"),
        ("study", "out/figure1_toy.numbers.csv", "data/sanlib.toml"),
        ("figures", "out/captions.md", "results/figure1_toy.numbers.csv"),
        ("figures", "out/figure1_toy.png", "results/figure1_toy.png"),
    ],
)
def test_a_link_in_the_folder_of_results_does_not_lead_to_an_input(refusal, command, link, target):
    Path(link).symlink_to(Path(target).resolve())
    assert "input files" in refusal(command, "out")


def test_an_executed_notebook_does_not_replace_its_source_through_a_link(refusal):
    write_notebook("mine/01_mine.ipynb", "1")
    Path("out/notebooks").mkdir()
    Path("out/notebooks/01_mine.ipynb").symlink_to("../../mine/01_mine.ipynb")
    assert "input files" in refusal("study", "out", "--notebooks", "mine")


def test_a_table_may_stand_beside_the_data_but_not_replace_it():
    study = Study("01_example", "data/links.csv", out="data")
    study.table("scores", pd.DataFrame({"AUC": [0.5]}), "Scores.")
    with pytest.raises(ValueError, match="links.csv is one of the input files"):
        study.table("links", pd.DataFrame({"AUC": [0.5]}), "Scores.")
    assert Path("data/links.csv").read_bytes() == (paths.SAMPLE / "links.csv").read_bytes()


# Two runs at once.


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_of_two_predictions_at_once_the_later_fails_and_keeps_its_result(monkeypatch, capsys, has_hard_links):
    def no_link(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    def after_another_run(*arguments, **keywords):
        monkeypatch.setattr(prediction, "ready_model", ready_model)
        assert predict("out/x.csv", "-k", "1") == 0
        return ready_model(*arguments, **keywords)

    ready_model = prediction.ready_model
    monkeypatch.setattr(prediction, "ready_model", after_another_run)
    if not has_hard_links:
        monkeypatch.setattr(os, "link", no_link)

    assert predict("out/x.csv", "-k", "2") == 1
    (kept,) = set(Path("out").iterdir()) - {Path("out/x.csv")}
    assert (len(pd.read_csv("out/x.csv")), len(pd.read_csv(kept))) == (120, 240)
    assert kept.name in capsys.readouterr().err


def test_two_studies_share_a_folder_only_for_different_notebooks(monkeypatch, capsys):
    def start_others(*_):
        monkeypatch.setattr(runner, "run_notebooks", lambda *_: None)
        assert cli.main([*COMMANDS["study"], "out"]) == 1
        assert "Another run is writing 01_preprocessing" in capsys.readouterr().err
        assert cli.main(["study", "--data", "data", "--only", "02", "--out", "out"]) == 0

    monkeypatch.setattr(runner, "run_notebooks", start_others)
    assert cli.main([*COMMANDS["study"], "out"]) == 0
    assert cli.main([*COMMANDS["study"], "out"]) == 0
    assert list(Path("out").iterdir()) == []


def test_two_runs_do_not_mix_their_figures(monkeypatch, capsys):
    def start_another(*_):
        monkeypatch.setattr(figures, "save", lambda *_: None)
        assert cli.main([*COMMANDS["figures"], "out"]) == 1

    monkeypatch.setattr(figures, "save", start_another)
    list(figures.redraw(Path("results"), Path("out"), FigureStyle(), ["png"]))
    assert "Another run" in capsys.readouterr().err


def test_init_does_not_replace_a_notebook_that_appears_meanwhile(monkeypatch):
    def write_after_another(path, *arguments, **keywords):
        path.write_text("mine")
        paths.write_text(path, *arguments, **keywords)

    monkeypatch.setattr(notebook_files, "write_text", write_after_another)
    assert cli.main(["init", "out"]) == 1
    assert Path("out/01_preprocessing.ipynb").read_text() == "mine"


# What a path is, and what its name promises.


@pytest.mark.parametrize(
    ("command", "out", "pipe"),
    [
        ("predict", "pipe.csv", "pipe.csv"),
        ("study", "out", "out/report.html"),
        ("study", "out", "out/pipeline.csv"),
        ("figures", "out", "out/figure2_attributes.png"),
    ],
)
def test_a_named_pipe_is_refused(refusal, command, out, pipe):
    os.mkfifo(pipe)
    assert f"{pipe} is a pipe" in refusal(command, out)
    assert Path(pipe).is_fifo()


def test_no_function_replaces_a_pipe():
    os.mkfifo("pipe")
    with pytest.raises(ValueError, match="pipe"):
        paths.write_text(Path("pipe"), "text")


@pytest.mark.parametrize("exists", [True, False])
def test_predict_writes_through_a_link(exists):
    Path("latest.csv").symlink_to("out/monday.csv")
    if exists:
        Path("out/monday.csv").write_text("stale")
    assert predict("latest.csv", *["--force"] * exists) == 0
    assert Path("latest.csv").is_symlink()
    assert len(pd.read_csv("out/monday.csv")) == 1200


def test_a_figure_is_written_through_a_link():
    Path("out/figure1_toy.png").symlink_to("../first")
    assert cli.main([*COMMANDS["figures"], "out"]) == 0
    assert Path("first").read_bytes().startswith(b"\x89PNG")


def test_a_failed_notebook_is_written_through_a_link():
    write_notebook("mine/01_mine.ipynb", "1 / 0")
    Path("out/notebooks").mkdir()
    Path("out/notebooks/01_mine.failed.ipynb").symlink_to("../../failed.ipynb")
    assert cli.main([*COMMANDS["study"], "out", "--notebooks", "mine"]) == 1
    assert "ZeroDivisionError" in Path("failed.ipynb").read_text()


def test_a_circle_of_links_is_refused(refusal):
    Path("x.csv").symlink_to("x.csv")
    assert "x.csv" in refusal("predict", "x.csv", "--force")


@pytest.mark.parametrize("suffix", ["xlsx", "XLS", "parquet", "csv.gz", "zip", "json", "feather", "tsv", "pkl", "gexf"])
def test_a_name_that_promises_another_format_is_refused_before_the_data_is_read(refusal, suffix):
    shutil.rmtree("data")
    assert "writes CSV" in refusal("predict", f"x.{suffix}")


def test_another_format_is_refused_behind_a_link_and_with_force(refusal):
    Path("x.xlsx").write_text("mine")
    Path("x.csv").symlink_to("x.xlsx")
    assert "writes CSV" in refusal("predict", "x.csv", "--force")


@pytest.mark.parametrize("name", ["x.CSV", "x.txt", "x", "x.2024", "x.json.csv", "new/folder/x.csv"])
def test_any_other_name_gets_csv(name):
    assert predict(name) == 0
    assert len(pd.read_csv(name)) == 1200


# Failures.


@pytest.mark.parametrize("command", COMMANDS)
def test_a_file_in_place_of_a_folder_is_found_first(refusal, command):
    Path("file").touch()
    assert "file is not a folder" in refusal(command, "file/below/x")


@pytest.mark.parametrize("command", COMMANDS)
def test_an_unwritable_folder_is_found_first(refusal, monkeypatch, command):
    """File modes do not stop the superuser, so the system's refusal is imitated."""

    def guarded_open(path, *arguments, **keywords):
        if Path("out").resolve() in Path(path).resolve().parents:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return usual_open(path, *arguments, **keywords)

    usual_open = os.open
    monkeypatch.setattr(os, "open", guarded_open)
    message = refusal(command, "out/x")
    assert all(words in message for words in ("Could not write", "out/x", "Permission denied"))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_write_that_runs_out_of_room_names_its_file_and_leaves_no_part(command):
    """A limit on the size of files makes a write fail midway, as a full disk does."""
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))"
    code = f"{limit}; from sanlib import cli; raise SystemExit(cli.main())"
    run = subprocess.run(
        [sys.executable, "-B", "-c", code, *COMMANDS[command], "out/x"], capture_output=True, text=True
    )
    assert run.returncode == 1
    assert all(words in run.stderr for words in ("Could not write", "out/x", "File too large")), run.stderr
    assert list(Path("out").rglob(".*")) == []


def test_a_character_that_the_output_cannot_show_is_escaped(monkeypatch):
    profiles = Path("data/profiles.csv")
    profiles.write_text(profiles.read_text().replace("skills", "zespół"), encoding="utf-8")
    output = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", output)

    assert predict("x.csv", "attributes") == 0
    assert "zespó\\u0142" in output.buffer.getvalue().decode("cp1252")
    assert "zespół" in Path("x.csv").read_text(encoding="utf-8")
    assert output.errors == "strict"


def test_notebooks_side_by_side_may_have_names_that_the_output_cannot_show():
    for name in "01_zespół", "02_team":
        write_notebook(f"mine/{name}.ipynb", "1")
    command = [sys.executable, "-m", "sanlib", "study", "--data", "data", "--notebooks", "mine", "--out", "out"]
    run = subprocess.run(
        [*command, "--jobs", "2"], env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    )
    assert run.returncode == 0, run.stderr
