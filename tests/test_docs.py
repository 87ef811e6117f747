import re
import shutil

import api_page
import networkx as nx
import pytest
import write_docs

import sanlib
from sanlib import cli
from sanlib.core.paths import CHECKOUT

PAGES = [CHECKOUT / "README.md", CHECKOUT / "data" / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]


def test_the_readme_leads_from_two_files_to_predictions_with_a_backtest(tmp_path, monkeypatch, capsys):
    text = PAGES[0].read_text(encoding="utf-8")
    monkeypatch.chdir(shutil.copytree(CHECKOUT / "data" / "sample", tmp_path / "data" / "sample").parents[1])
    assert cli.main(re.search(r"^sanlib (predict .*)", text, re.M)[1].split()) == 0
    assert "Backtest" in capsys.readouterr().out
    assert len((tmp_path / "suggestions.csv").read_text().splitlines()) == 1 + 1200
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], {})
    printed = capsys.readouterr().out
    assert "candidate" in printed and "Recall@10" in printed


def test_the_example_of_an_experiment_does_the_whole_job(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = re.search(r"```python\n(.*?)```", (CHECKOUT / "docs" / "compare.md").read_text(encoding="utf-8"), re.S)[1]
    names = {}
    exec(code, names)

    frame = names["results"].frame
    assert len(code.splitlines()) <= 25
    assert len(frame) == 16 and frame["value"].notna().all() and set(frame["splits"]) == {5}
    assert frame["caveats"].str.contains("synthetic").all()
    assert "toprule" in capsys.readouterr().out
    assert {path.name for path in tmp_path.iterdir()} == {"results.csv", "results.pdf"}


def test_the_example_of_a_new_model_scores_jaccards_index(small):
    page = (CHECKOUT / "docs" / "development.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"## Add a model.*?```python\n(.*?)```", page, re.S)[1], names)
    top = names["Jaccard"]().fit(small[0]).recommend(["u1", "u2"])
    expected = nx.jaccard_coefficient(small[0].to_networkx(), list(zip(top["user"], top["candidate"])))
    assert top["score"].tolist() == pytest.approx([score for _, _, score in expected])


def test_the_api_page_has_every_exported_name():
    listed = {path for paths in api_page.TOPICS.values() for path in paths}
    assert {*sanlib.__all__, *(f"plots.{name}" for name in sanlib.plots.__all__)} <= listed


def test_generated_docs_match_the_docstrings_and_the_committed_results():
    for path, text in write_docs.pages().items():
        assert path.read_text(encoding="utf-8") == text, f"run `make docs` to refresh {path.name}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(CHECKOUT)))
def test_links_in_the_docs_lead_to_files_and_headings_that_exist(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (path := page.parent / target if target else page).exists(), target
        if anchor:
            assert re.search(f"^#+ {anchor.replace('-', '.')}$", path.read_text(encoding="utf-8"), re.M | re.I), anchor


@pytest.mark.parametrize(("ours", "word"), [(0.61432, "equal"), (0.6193, "close"), (0.6721, "**different**")])
def test_a_value_on_the_papers_own_links_is_judged_without_an_interval(ours, word):
    assert write_docs.agreement(ours, printed=0.6143) == word
