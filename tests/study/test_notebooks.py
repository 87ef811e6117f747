"""Every notebook, through papermill on a small synthetic network, and again on a network that supports little."""

import html
import json
import re
from pathlib import Path

import matplotlib.image
import nbformat
import pandas as pd
import pytest
from helpers import is_finished, run_here

import sanlib
from sanlib import cli
from sanlib.core import paths
from sanlib.plots.style import FigureStyle
from sanlib.study.figures import redraw

DATA = "synthetic:400"
NOTEBOOKS = sorted(paths.NOTEBOOKS.glob("*.ipynb"))


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """The results folder of one whole study, which sees none of the real data sets."""
    folder = tmp_path_factory.mktemp("study")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SANLIB_DATA", str(folder / "nothing"))
        assert cli.main(["study", "--data", DATA, "--out", str(folder), "-p", "trials", "2"]) == 0
    return folder


def table(out, name):
    return pd.read_csv(out / f"{name}.csv", index_col=0)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_notebook_writes_labelled_tables_and_figures(out, path):
    items = json.loads((out / "records" / f"{path.stem}.json").read_text())["items"]
    assert {"table", "figure"} <= {item["kind"] for item in items}

    for item in items:
        if item["kind"] == "table":
            assert table(out, item["name"])["Data"].str.contains("synthetic", case=False).all()
            assert "\\toprule" in (out / f"{item['name']}.tex").read_text()
        if item["kind"] == "figure":
            assert (out / f"{item['name']}.pdf").read_bytes().startswith(b"%PDF")
            assert matplotlib.image.imread(out / f"{item['name']}.png")[..., :3].std() > 0.03  # it is not blank


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_notebook_writes_to_standard_error(out, path):
    cells = nbformat.read(out / "notebooks" / path.name, 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert not [output for output in outputs if output.get("name") == "stderr"]


def test_tables_hold_the_librarys_numbers(out):
    first, second, third = sanlib.load(DATA)
    assert table(out, "table1_statistics").loc["T2", "All social links"] == second.summary()["social_links"]

    walk = sanlib.RandomWalk(grid=[0.1, 0.7]).tune(first, second, "any")
    expected = {
        ("table2a_hop2", "AA-SAN", "With attributes"): sanlib.evaluate_links(sanlib.AdamicAdar(), second, third),
        ("table2c_any", "RWwR-SAN", "With attributes"): sanlib.evaluate_links(walk, second, third, "any"),
        ("attribute_inference", "CN-SAN", "AUC"): sanlib.evaluate_attributes(sanlib.CommonNeighbors(), third, 2),
        ("table4a_iterative", "CN-SAN", "Without attributes"): sanlib.evaluate_links(
            sanlib.CommonNeighbors(), second.without_attributes(), third
        ),
    }
    for (name, row, column), result in expected.items():
        assert table(out, name).loc[row, column] == pytest.approx(result.auc)
        assert not any(column.startswith("Paper") for column in table(out, name))


def test_the_same_seed_gives_the_same_tables_without_the_cache(out, tmp_path, monkeypatch):
    monkeypatch.setenv("SANLIB_CACHE", str(tmp_path / "cache"))
    assert cli.main(["study", "--data", DATA, "--out", str(tmp_path), "--only", "03", "-p", "trials", "2"]) == 0
    assert [path.name for path in (tmp_path / "notebooks").iterdir()] == ["03_attribute_inference.ipynb"]
    assert (tmp_path / "attribute_inference.csv").read_text() == (out / "attribute_inference.csv").read_text()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_committed_notebooks_have_one_parameters_cell(path):
    tags = [tag for cell in nbformat.read(path, 4).cells for tag in cell.metadata.get("tags", ())]
    assert tags == ["parameters"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_committed_notebooks_have_no_local_path(path):
    assert not any(place in path.read_text() for place in ("site-packages", "/tmp/", "/home/", "/Users/"))


def test_missing_links_are_labelled_simulated(out):
    files = [*out.glob("table3*.csv"), *out.glob("table4b*.csv")]
    assert len(files) == 6
    assert all(pd.read_csv(path)["Data"].str.contains("simulated missing links").all() for path in files)


def test_the_report_opens_with_the_answers(out):
    summary = html.unescape((out / "report.html").read_text().partition("</header>")[0])
    recall = table(out, "benchmark_top").iloc[0][["Ensemble", "Its recall"]].max()
    verdicts = pd.concat([table(out, name)["Verdict"] for name in ("table2a_hop2", "table2c_any")])

    assert f"has the best Recall@10 of 6 methods, {recall:.3f}" in summary
    assert f"attributes raise {(verdicts == 'helps').sum()} and lower {(verdicts == 'hurts').sum()}" in summary
    assert f"{table(out, 'attribute_inference')['Pre@4'].idxmax()} has the best Pre@4" in summary
    assert all(words in summary for words in ("Synthetic", "400 users", "quick profile"))
    assert all(f'href="#{path.stem}"' in summary for path in NOTEBOOKS)


def test_every_figure_comes_back_from_its_numbers(out, tmp_path):
    assert len(list(redraw(out, tmp_path, FigureStyle(), ["png"]))) == 1  # the count, and no complaint
    captions = (tmp_path / "captions.md").read_text()
    assert "## figure3_roc\n\nFigure 3. ROC curves of CN+LRA-SAN for new links. Data: Synthetic" in captions
    for path in out.glob("*.png"):
        before = matplotlib.image.imread(path)
        after = matplotlib.image.imread(tmp_path / path.name)
        assert (abs(before - after) > 0.1).mean() < 1e-4, path.name


def test_the_index_lists_every_file_with_the_papers_figure_or_table(out):
    index = (out / "index.md").read_text()
    assert all(f"({path.name})" in index for path in out.glob("*.*") if path.name not in ("index.md", "report.html"))
    assert re.search(r"\| table2a_hop2 \|.*\| Table 2\(a\) \|", index)
    assert re.search(r"\| supervised_auc \|.*\| Table 2\(d\) \|", index)


def test_the_report_is_whole_and_self_contained(out):
    page = (out / "report.html").read_text()
    assert page.count('src="data:image/png;base64,') == len(list(out.glob("*.png")))
    assert page.count("<figure>") == len([*out.glob("*.png"), *out.glob("*.tex")])
    assert f"{table(out, 'table2a_hop2').loc['AA-SAN', 'With attributes']:.4f}" in page
    assert all(word in page for word in ("SHA-256", "seed 0", "scikit-learn"))
    assert not any(word in page for word in ("http://", "https://", "did not run", str(out)))


@pytest.fixture
def tree(tmp_path):
    """A network without profiles, times or triangles."""
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "links.csv").write_text("".join(f"{n},{n // 2}\n" for n in range(2, 40)))
    return str(tmp_path / "data")


def test_the_command_prints_why_it_skips_an_experiment_or_the_rest_of_a_notebook(tree, tmp_path, capsys):
    assert cli.main(["study", "--data", tree, "--only", "02", "03", "--out", str(tmp_path / "out")]) == 0

    printed = capsys.readouterr().out
    assert "no new links between users with a common friend" in printed
    assert "needs at least two users with attributes" in printed
    assert table(tmp_path / "out", "table2c_any")["Data"].str.contains("random split").all()
    assert all(is_finished(tmp_path / "out", path.stem) for path in NOTEBOOKS[1:3])


@pytest.mark.parametrize("path", [NOTEBOOKS[0], *NOTEBOOKS[3:]], ids=lambda path: path.stem)
def test_the_other_notebooks_finish_on_data_that_supports_little(tree, tmp_path, path):
    """This follows the whole study, so that the cache has notebook 09's measurements, which need no data."""
    run_here(nbformat.read(path, 4), data=tree, out=str(tmp_path / "out"))
    assert is_finished(tmp_path / "out", path.stem)


@pytest.mark.released_notebooks
@pytest.mark.parametrize("release", ["e52b08d", "34de4d9", "695a981"])
def test_a_releases_own_notebooks_run_and_give_todays_tables(out, release, tmp_path, monkeypatch):
    """Users hold copies of them. This stands beside today's notebooks, so that the cache serves both."""
    monkeypatch.setenv("SANLIB_DATA", str(tmp_path / "nothing"))
    copies = Path(__file__).parents[1] / "released" / f"notebooks_{release}"
    arguments = ["--data", DATA, "--out", str(tmp_path), "-p", "trials", "2", "--notebooks", str(copies)]
    assert cli.main(["study", *arguments]) == 0

    assert all(is_finished(tmp_path, path.stem) for path in copies.iterdir())
    for name, column in ("table2a_hop2", "With attributes"), ("attribute_inference", "AUC"):
        pd.testing.assert_series_equal(table(tmp_path, name)[column], table(out, name)[column])
