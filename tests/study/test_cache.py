"""What the cache's key covers, and what is not cached at all. models/test_contract.py tries it with every model."""

import os
import shutil
import subprocess
import sys

import pytest

import sanlib
from sanlib.core import code_version, edits
from sanlib.evaluation.attributes import run_trials
from sanlib.solvers import spectrum
from sanlib.study.cache import cached


@pytest.fixture
def entries(tmp_path, monkeypatch):
    monkeypatch.setenv("SANLIB_CACHE", str(tmp_path / "cache"))
    return lambda: list(tmp_path.glob("cache/*"))


def test_it_notices_data_settings_and_code(small, entries, monkeypatch):
    def run(model, train):
        return cached(sanlib.evaluate_links, model, train, small[2]).auc

    assert run(sanlib.LowRank(5), small[0]) == run(sanlib.LowRank(5), small[0])
    assert len(entries()) == 1
    run(sanlib.LowRank(6), small[0])
    run(sanlib.LowRank(5), small[0].without_attributes())
    monkeypatch.setattr(code_version, "code_version", lambda: "edited")
    run(sanlib.LowRank(5), small[0])
    assert len(entries()) == 4


def test_defaults_are_bound(small, entries):
    cached(sanlib.evaluate_links, sanlib.AdamicAdar(), *small[:2])
    cached(sanlib.evaluate_links, sanlib.AdamicAdar(), small[0], test=small[1], sample=None, scope="hop2")
    assert len(entries()) == 1


def test_a_tuned_model_from_the_cache_finds_its_own_results_again(small, entries):
    for _ in range(2):
        cached(sanlib.evaluate_links, cached(sanlib.Ensemble().tune, *small[:2]), *small[1:])
    assert len(entries()) == 2


def test_names_labels_and_the_owner_of_a_method_count(small, entries):
    assert [cached(san.summary) for san in small] == [san.summary() for san in small]
    assert [cached(edits.hold_out_links, small[0].replace(name=name), 0.1, 0).name for name in "ab"] == ["a", "b"]
    for labels in (1, 2, 3), (1, 2, "3"):
        model = sanlib.AdamicAdar().fit(sanlib.SAN.from_links([labels[:2], labels[1:]]))
        assert cached(model.recommend, [1])["candidate"].tolist() == [labels[2]]


def test_files_outside_code_and_damaged_entries_are_not_trusted(small, entries, tmp_path, monkeypatch):
    class Mine(sanlib.AdamicAdar):
        pass

    for count in 1, 2:
        (tmp_path / "links.csv").write_text("source,target\n" + "".join(f"a,b{n}\n" for n in range(count)))
        assert cached(sanlib.read, str(tmp_path / "links.csv"))[0].n_users == 1 + count
    expected = cached(sanlib.evaluate_links, Mine(), *small[:2]).auc
    assert not entries()
    cached(sanlib.evaluate_links, sanlib.AdamicAdar(), *small[:2])
    entries()[0].write_bytes(b"half")
    assert cached(sanlib.evaluate_links, sanlib.AdamicAdar(), *small[:2]).auc == expected
    monkeypatch.setattr(sanlib.AdamicAdar, "discount", lambda self, degrees: 0.0 * degrees)
    assert cached(sanlib.evaluate_links, sanlib.AdamicAdar(), *small[:2]).auc == 0.5


def test_a_warning_comes_back_with_its_result(entries, monkeypatch):
    monkeypatch.setattr(spectrum, "DOUBLE_USERS", 10)
    monkeypatch.setattr(spectrum, "DENSE_USERS", 10)
    model = sanlib.LowRank(3).fit(sanlib.SAN.from_links([(user, -user) for user in range(1, 150)]))
    for _ in range(2):
        with pytest.warns(UserWarning, match="equal singular values"):
            cached(model.score_links, [(1, 2)])
    assert len(entries()) == 1


def test_a_clusters_trials_are_cached(entries, small):
    cached(run_trials, [sanlib.AdamicAdar()], small[0], 2, 0)
    assert len(entries()) == 1


EDITED = """
import pathlib, sys, sanlib
from sanlib.study.cache import cached
model = sanlib.Baseline()
if sys.argv[1] == "edit":
    path = pathlib.Path("sanlib/paper/baselines.py")
    path.write_text(path.read_text().replace("return self.san.degrees[i]", "return 0 * self.san.degrees[i]"))
print(cached(model.fit(sanlib.SAN.from_links(["ab", "bc"])).score_links, [("a", "c")]))
"""


def test_an_edit_under_a_running_kernel_poisons_nothing(entries, tmp_path):
    shutil.copytree(code_version.PACKAGE, tmp_path / "sanlib", ignore=shutil.ignore_patterns("__pycache__"))
    runs = [
        subprocess.run(
            [sys.executable, "-c", EDITED, step], cwd=tmp_path, env=os.environ, capture_output=True, text=True
        )
        for step in ("edit", "run")
    ]
    assert [run.stdout for run in runs] == ["[1.]\n", "[0.]\n"]
    assert "nothing is cached until Python restarts" in runs[0].stderr
    assert len(entries()) == 1
