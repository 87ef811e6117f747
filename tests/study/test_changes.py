"""The notebooks as a reader changes them, with the things to try that each ends with."""

import re
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from helpers import is_finished, run_here
from sklearn.metrics import roc_auc_score

import sanlib
from sanlib import plots
from sanlib.core import paths
from sanlib.study import Study
from sanlib.study.settings import BEST_ON_GPLUS

DATA = "synthetic:400"
DEGREE_SUM = sanlib.Custom("Degree sum", lambda san, i, j: san.degrees[i] + san.degrees[j])


def tried(number, folder):
    """Run a notebook with all its things to try pasted in, and return a function that reads its tables."""
    (path,) = paths.NOTEBOOKS.glob(f"{number}*.ipynb")
    notebook = nbformat.read(path, 4)
    (advice,) = [cell for cell in notebook.cells if cell.source.startswith("## Things to try")]
    (experiment,) = [cell for cell in notebook.cells if cell.source.endswith("# Add your changes below.")]
    changes = re.findall(r"```python\n(.*?)```", advice.source, re.S)
    assert len(changes) == 3
    experiment.source = "\n".join([experiment.source, *changes])

    run_here(notebook, data=DATA, out=str(folder))
    assert is_finished(folder, path.stem)
    return lambda name: pd.read_csv(folder / f"{name}.csv", index_col=0)


def with_holders(san, least, most=10**9):
    return san.only_attributes(names=san.attribute_labels[(san.holders >= least) & (san.holders <= most)])


def test_notebook_02_keeps_a_rank_and_gives_a_third_network_its_own_gain(tmp_path):
    _, second, third = sanlib.load(DATA)
    table = tried("02", tmp_path)("table2a_hop2")

    def auc(model, train=second):
        return pytest.approx(sanlib.evaluate_links(model, train, third).auc)

    assert table.loc["CN+LRA-SAN, rank 30", "With attributes"] == auc(sanlib.LowRank(30, "cn"))
    assert table.loc["CN+LRA-SAN, rank 30", "Setting"] == "rank 30; 30; 30"
    assert table.loc["Degree sum", "With attributes"] == auc(DEGREE_SUM)

    row = table.loc["AA-SAN"]
    assert row["Rare attributes"] == auc(sanlib.AdamicAdar(), with_holders(second, 0, 5))
    assert row["Gain"] == pytest.approx(row["With attributes"] - row["Without attributes"], abs=1e-7)
    assert row["Gain: Rare attributes"] == pytest.approx(row["Rare attributes"] - row["Without attributes"], abs=1e-7)


def test_notebook_03_takes_another_rank_a_model_and_fewer_attributes(tmp_path):
    class TwoSteps(sanlib.Baseline):
        def attribute_block(self, rows):
            social = self.san.social.toarray()
            return (social @ social @ self.san.positive.toarray())[rows]

    san = with_holders(sanlib.load(DATA)[-1], 3)
    table = tried("03", tmp_path)("attribute_inference")
    for name, model in {"CN+LRA-SAN, rank 3": sanlib.LowRank(3, "cn"), "Friends of friends": TwoSteps()}.items():
        result = sanlib.evaluate_attributes(model, san, 3)
        assert table.loc[name, "AUC"] == pytest.approx(result.auc)


def test_notebook_04_takes_another_rank_a_function_and_fewer_attributes(tmp_path):
    _, second, third = sanlib.load(DATA)
    shared = sanlib.Custom("Shared", lambda san, i, j: (san.positive[i] * san.positive[j]).sum(axis=1))
    table = tried("04", tmp_path)("table4a_iterative")
    for name, model in {"CN+LRA-SAN, rank 30": sanlib.LowRank(30, "cn"), "Shared attributes": shared}.items():
        stages = sanlib.evaluate_iterative(model, with_holders(second, 0, 5), third, trials=3)
        assert table.loc[name, stages["stage"]].tolist() == pytest.approx(stages["value"].tolist())


def test_notebook_05_gives_the_svms_further_features(tmp_path):
    first, second, third = sanlib.load(DATA)
    first = with_holders(first, 0, 5)
    second = with_holders(second, 0, 5)
    table = tried("05", tmp_path)

    low_rank = [sanlib.LowRank(of=of, grid=[5, 20, 100]) for of in (None, "cn", "aa")]
    tuned = [model.tune(first, second, "any") for model in [*low_rank, sanlib.RandomWalk(grid=[0.1, 0.7])]]
    features = [sanlib.CommonNeighbors(), sanlib.AdamicAdar(), *tuned, sanlib.LowRank(30, "cn"), DEGREE_SUM]
    svms = [sanlib.SupervisedLinks("III", seed, features, features).tune(first, second, "any") for seed in (0, 1)]
    aucs = [sanlib.evaluate_links(svm, second, third, "any").auc for svm in svms]
    assert table("table2d_supervised").loc["SLP-SAN-III", "AUC"] == pytest.approx(sum(aucs) / 2, abs=1e-6)
    assert table("supervised_features").loc["CN+LRA-SAN, rank 30", "Setting"] == "rank 30; 30"


def test_the_quick_grids_on_gplus_have_what_the_full_ones_chose(gplus, tmp_path):
    choices = pd.read_csv(paths.CHECKOUT / "figures/gplus/tuning_choices.csv", index_col=0).drop(columns="Data")
    assert {name: tuple(sorted(set(row))) for name, row in choices.iterrows()} == BEST_ON_GPLUS

    model = sanlib.LowRank(of="cn")
    quick = Study("02_test", "gplus", out=tmp_path)
    assert quick._with_grid(model, [san.without_attributes() for san in gplus]).grid == [5, 20, 100, 3000, 3500]
    assert list(Study("02_test", "gplus", out=tmp_path, ranks=[7])._with_grid(model, gplus).grid) == [7]


def legends(figure):
    return [[text.get_text() for text in ax.get_legend().get_texts()] for ax in figure.axes]


def test_roc_curves_takes_a_result_a_list_a_dictionary_or_labels_and_scores(small):
    aa, cn = (sanlib.evaluate_links(model, *small[1:]) for model in (sanlib.AdamicAdar(), sanlib.CommonNeighbors()))
    of_aa = f"({aa.auc:.3f})"
    assert legends(plots.roc_curves(aa)) == [[f"AA-SAN {of_aa}"]]
    assert legends(plots.roc_curves([aa, cn])) == [[f"AA-SAN {of_aa}", f"CN-SAN ({cn.auc:.3f})"]]
    assert legends(plots.roc_curves([aa, aa])) == [[f"AA-SAN 1 {of_aa}", f"AA-SAN 2 {of_aa}"]]
    assert legends(plots.roc_curves({"Mine": aa})) == [[f"Mine {of_aa}"]]
    assert legends(plots.roc_curves({"Left": {"Mine": aa}, "Right": [aa]})) == [[f"Mine {of_aa}"], [f"AA-SAN {of_aa}"]]
    assert [len(names) for names in legends(plots.roc_curves({"Left": [aa, cn], "Right": aa}))] == [2, 1]

    labels = pd.Series([True, False, True, False, False])
    scores = [0.9, 0.8, 0.5, 0.5, 0.1]
    for arguments in (labels, scores), ((labels, scores),):
        assert legends(plots.roc_curves(*arguments)) == [[f"Scores ({roc_auc_score(labels, scores):.3f})"]]
    with pytest.raises(ValueError, match="labels come first"):
        plots.roc_curves(scores, labels)
    with pytest.raises(TypeError, match="result of evaluate_links"):
        plots.roc_curves(sanlib.AdamicAdar())


@pytest.mark.parametrize(("label", "title"), [("Any-hop AUC", ""), ("AUC", "AUC (any hop)")])
def test_a_lone_panel_has_a_title_only_if_it_says_more_than_the_axis(small, label, title):
    results = sanlib.experiment([sanlib.AdamicAdar()], small, ["AUC (any hop)"])
    (ax,) = plots.bars(results, label).axes
    assert (ax.get_title(), ax.get_xlabel()) == (title, label)


def test_plots_need_no_import_of_their_own():
    code = "import sanlib; print(sanlib.plots.roc_curves.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "roc_curves\n"


def test_the_papers_diamond_is_set_apart_from_our_whisker():
    results = pd.DataFrame({"method": ["AA-SAN"], "value": 0.7, "low": 0.6, "high": 0.8})
    figure = plots.bars(results, "AUC", 0.5, {"": pd.DataFrame({"AUC": {"AA-SAN": 0.7}})})
    (ax,) = figure.axes
    assert ax.lines[0].get_ydata()[0] - ax.collections[0].get_segments()[0][0, 1] > 0.3
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["Our 95% interval", "Paper (reference)"]
