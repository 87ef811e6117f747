"""Batch runs and installs: parameters, leftovers, permissions and fonts."""

import json
import os
import shutil
import stat
import subprocess
import sys
import time
import warnings

import nbformat
import pandas as pd
import psutil
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import sanlib
from sanlib import cli
from sanlib.core import paths
from sanlib.plots import canvas, fonts
from sanlib.study.parameters import typed
from sanlib.study.report import write_report


def test_relative_paths_and_an_id_that_looks_like_a_number_reach_the_notebook(tmp_path, monkeypatch, capsys):
    (tmp_path / "mine").mkdir()
    links = pd.read_csv(paths.SAMPLE / "links.csv", dtype=str).replace({"001": "1.100", "002": "1.1"})
    links.to_csv(tmp_path / "mine" / "office.csv", index=False)
    (tmp_path / "mine" / "people.csv").write_text("user,team\n1.100,red\n1.1,0\n")
    monkeypatch.chdir(tmp_path)

    files = ["-p", "links", "mine/office.csv", "-p", "attributes", "mine/people.csv"]
    assert cli.main(["study", "--only", "08", *files, "-p", "user", "1.100", "--missing", "0"]) == 0
    assert set(pd.read_csv("figures/office/your_links.csv", dtype=str)["user"]) == {"1.100"}
    assert "Data: office" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "text", "default", "expected"),
    [
        ("title", "1.100", "a", "1.100"),
        ("title", "None", "a", "None"),
        ("user", "null", None, "null"),
        ("user", '"007"', None, "007"),
        ("links", "2020", None, "2020"),
        ("share", "1", 0.5, 1.0),
        ("share", ".5", 1, 0.5),
        ("count", "007", 1, 7),
        ("flag", "false", True, False),
        ("flag", "1", False, True),
        ("ids", "1.100", ["a"], ["1.100"]),
        ("sizes", "[1, 2]", None, [1, 2]),
    ],
)
def test_a_parameter_takes_the_type_of_its_default(name, text, default, expected):
    assert repr(typed(name, text, default)) == repr(expected)


@pytest.mark.parametrize("default", [1, 0.5, True, {}])
def test_a_parameter_of_another_type_is_refused(default):
    with pytest.raises(ValueError, match="parameter x takes .* not 'many'"):
        typed("x", "many", default)


@pytest.fixture
def report(tmp_path):
    """The page of a results folder with one record."""
    record = json.loads((paths.CHECKOUT / "figures/gplus/records/01_preprocessing.json").read_text())
    paths.write_text(tmp_path / "records" / "01_preprocessing.json", json.dumps(record))
    return write_report(tmp_path).read_text()


def test_the_report_ignores_the_scratch_file_of_a_killed_run(tmp_path, report):
    (tmp_path / "records" / ".1a2b3c4d.02_link_prediction.json").write_text('{"format": 1, "noteb')
    with warnings.catch_warnings(action="error"):
        assert write_report(tmp_path).read_text() == report


def test_the_report_leaves_out_a_damaged_record_with_a_warning(tmp_path, report):
    (tmp_path / "records" / "03_cut.json").write_text("{")
    with pytest.warns(UserWarning, match="03_cut.json"):
        assert write_report(tmp_path).read_text() == report


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o444])
def test_a_replaced_file_keeps_its_mode_and_is_never_more_open(tmp_path, mode):
    path = tmp_path / "guesses.csv"
    path.touch()
    path.chmod(mode)
    with paths.atomically(path) as scratch:
        scratch.write_text("private")
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o600
    assert (stat.S_IMODE(path.stat().st_mode), path.read_text()) == (mode, "private")


def test_an_install_with_nowhere_to_write_works(tmp_path):
    """A file stands where each cache folder would be, which stops the superuser too."""
    shutil.copytree(paths.PACKAGE, tmp_path / "sanlib", ignore=shutil.ignore_patterns("__pycache__"))
    for path in [tmp_path / "home", *(init.with_name("__pycache__") for init in tmp_path.rglob("__init__.py"))]:
        path.touch()

    environment = {"HOME": str(tmp_path / "home"), "PATH": os.environ["PATH"]}
    code = "from sanlib import *; print(CommonNeighbors().fit(SAN.from_links(['ab', 'bc'])).score_links([('a', 'c')]))"
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.stdout == "[1.]\n", run.stderr


def test_a_compiled_kernel_notices_a_change_to_one_that_it_calls(tmp_path):
    header = "from sanlib.core.kernels import kernel\n"
    (tmp_path / "outer.py").write_text(
        f"{header}from inner import value\n@kernel\ndef call(): return value()\nprint(call())"
    )
    for number in 1, 22:
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef value(): return {number}")
        assert subprocess.check_output([sys.executable, "outer.py"], cwd=tmp_path, text=True) == f"{number}\n"


@pytest.fixture
def only_fonts(monkeypatch):
    """Make these the machine's fonts, beside Matplotlib's own."""

    def install(*files):
        own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
        monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
        monkeypatch.setattr(font_manager, "findSystemFonts", lambda: list(map(str, files)))
        for function in fonts._installed_fonts, fonts._fallback_for, fonts._warn_once:
            function.cache_clear()

    yield install
    install()


def write_triangle_font(path, characters):
    """A font named Triangles, which draws each of these characters as a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()

    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "sign"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, characters), "sign"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "sign": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (800, 0), "sign": (800, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


def draw_chinese_names(folder):
    """Save a drawing as names.pdf, and return its image and the start of each warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure = sanlib.SAN.from_links([("王", "李")]).draw()
        canvas.save(figure, folder / "names", "王")
        image, _ = figure._repr_png_()
    return image, [str(warning.message)[:17] for warning in caught if warning.category is UserWarning]


def test_names_that_no_font_can_draw_warn_once(tmp_path, only_fonts):
    only_fonts()
    _, first_warnings = draw_chinese_names(tmp_path)
    _, later_warnings = draw_chinese_names(tmp_path)
    assert first_warnings == ["No installed font"]
    assert later_warnings == []


def test_chinese_names_take_a_fallback_font(tmp_path, only_fonts):
    only_fonts()
    with_empty_boxes, _ = draw_chinese_names(tmp_path)

    write_triangle_font(tmp_path / "triangles.ttf", "王李")
    only_fonts(tmp_path / "triangles.ttf")
    image, warned = draw_chinese_names(tmp_path)
    assert not warned
    assert image != with_empty_boxes
    assert b"Triangles" in (tmp_path / "names.pdf").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_terminated_study_stops_its_notebooks(tmp_path):
    (tmp_path / "mine").mkdir()
    source = "import os, time\nprint(os.getpid(), file=open('pid', 'w'), flush=True)\ntime.sleep(100)"
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)], metadata=kernel)
    nbformat.write(notebook, tmp_path / "mine" / "01_waiting.ipynb")

    pid_file = tmp_path / "mine" / "pid"
    arguments = ["--data", "synthetic:200", "--notebooks", "mine", "--out", "out"]
    command = [sys.executable, "-m", "sanlib", "study", *arguments]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as study:
        while study.poll() is None and not (pid_file.exists() and pid_file.read_text()):
            time.sleep(0.1)
        waiting = psutil.Process(int(pid_file.read_text()))

        study.terminate()
        assert study.wait(60) == 130
        assert "interrupted" in study.stderr.read()

    _, still_alive = psutil.wait_procs([waiting], 30)
    assert not still_alive
