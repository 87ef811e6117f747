"""What the cache's key covers, and what is not cached at all. models/test_contract.py tries it with every model."""

import os
import shutil
import struct
import subprocess
import sys

import pytest

import sanlib
from sanlib.core import code_version, edits
from sanlib.solvers import spectrum
from sanlib.study import Study
from sanlib.study.cache import cached


@pytest.fixture
def entries(tmp_path, monkeypatch):
    """Start with an empty cache, and give a function that lists its files."""
    monkeypatch.setenv("SANLIB_CACHE", str(tmp_path / "cache"))
    return lambda: list(tmp_path.glob("cache/*"))


def test_a_change_of_data_settings_or_code_makes_a_new_entry(small, entries, monkeypatch):
    def run(model, train):
        return cached(sanlib.evaluate_links, model, train, small[2]).auc

    assert run(sanlib.LowRank(5), small[0]) == run(sanlib.LowRank(5), small[0])
    assert len(entries()) == 1

    run(sanlib.LowRank(6), small[0])
    run(sanlib.LowRank(5), small[0].without_attributes())
    monkeypatch.setattr(code_version, "code_version", lambda: "edited")
    run(sanlib.LowRank(5), small[0])
    assert len(entries()) == 4


def test_an_argument_is_the_same_by_position_by_name_and_by_default(small, entries):
    cached(sanlib.evaluate_links, sanlib.AdamicAdar(), *small[:2])
    cached(sanlib.evaluate_links, sanlib.AdamicAdar(), small[0], test=small[1], sample=None, scope="hop2")
    assert len(entries()) == 1


def test_a_tuned_model_from_the_cache_finds_its_own_results_again(small, entries):
    for _ in range(2):
        cached(sanlib.evaluate_links, cached(sanlib.Ensemble().tune, *small[:2]), *small[1:])
    assert len(entries()) == 2


def test_the_owner_of_a_method_is_in_the_key(small, entries):
    assert [cached(san.summary) for san in small] == [san.summary() for san in small]


def test_the_name_of_a_network_is_in_the_key(small, entries):
    assert [cached(edits.hold_out_links, small[0].replace(name=name), 0.1, 0).name for name in "ab"] == ["a", "b"]


def test_the_type_of_a_label_is_in_the_key(entries):
    for labels in (1, 2, 3), (1, 2, "3"):
        model = sanlib.AdamicAdar().fit(sanlib.SAN.from_links([labels[:2], labels[1:]]))
        assert cached(model.recommend, [1])["candidate"].tolist() == [labels[2]]


def test_a_call_that_reads_files_is_not_cached(entries, tmp_path):
    path = tmp_path / "links.csv"
    for n_links in 1, 2:
        path.write_text("source,target\n" + "".join(f"a,b{n}\n" for n in range(n_links)))
        assert cached(sanlib.read, str(path))[0].n_users == 1 + n_links
    assert not entries()


def test_a_model_from_outside_the_library_is_not_cached(small, entries):
    class Mine(sanlib.AdamicAdar):
        pass

    expected = sanlib.evaluate_links(sanlib.AdamicAdar(), *small[:2]).auc
    assert cached(sanlib.evaluate_links, Mine(), *small[:2]).auc == expected
    assert not entries()


def test_a_damaged_entry_is_computed_again(small, entries):
    expected = cached(sanlib.evaluate_links, sanlib.AdamicAdar(), *small[:2]).auc
    entries()[0].write_bytes(b"half")
    assert cached(sanlib.evaluate_links, sanlib.AdamicAdar(), *small[:2]).auc == expected


def test_an_entry_that_still_opens_with_a_changed_number_is_computed_again_and_mended(entries):
    model = sanlib.CommonNeighbors().fit(sanlib.SAN.from_links(["ab", "bc"]))
    cached(model.score_links, [("a", "c")])
    (entry,) = entries()
    whole = entry.read_bytes()
    entry.write_bytes(whole.replace(struct.pack("d", 1), struct.pack("d", 9)))
    assert entry.read_bytes() != whole

    assert cached(model.score_links, [("a", "c")]) == [1]
    assert entry.read_bytes() == whole


def test_an_entry_under_anothers_name_is_computed_again(small, entries):
    expected = [cached(san.summary) for san in small[:2]]
    shutil.copy(*entries())
    assert [cached(san.summary) for san in small[:2]] == expected


KERNEL = """
from sanlib.core.kernels import kernel
@kernel
def value(): return 0x1122334455667788
print(hex(value()), "loaded" if value.stats.cache_hits else "compiled")
"""


def run_kernel(folder, first_line=""):
    (folder / "script.py").write_text(first_line + KERNEL)
    os.utime(folder / "script.py", (0, 0))  # or Numba would take it for edited
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    return subprocess.check_output([sys.executable, "-B", folder / "script.py"], env=environment, text=True).split()


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbc", lambda content: content.replace(struct.pack("q", 0x1122334455667788), struct.pack("q", 7))),
        ("nbc", lambda content: content[:100]),
        ("nbi", lambda content: b""),
    ],
    ids=["changed code", "cut code", "empty index"],
)
def test_a_damaged_kernel_is_compiled_again_and_mended(tmp_path, suffix, damage):
    run_kernel(tmp_path)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert run_kernel(tmp_path) == ["0x1122334455667788", "compiled"]
    assert run_kernel(tmp_path) == ["0x1122334455667788", "loaded"]


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_kernel_runs_although_there_is_no_room_to_keep_it(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert run_kernel(tmp_path, limit) == ["0x1122334455667788", "compiled"]


def test_a_patched_method_does_not_get_the_old_result(small, entries, monkeypatch):
    assert cached(sanlib.evaluate_links, sanlib.AdamicAdar(), *small[:2]).auc != 0.5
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


def test_an_experiment_computes_only_what_is_new_and_keeps_the_seconds_of_the_real_work(entries, tmp_path):
    study = Study("01_test", "synthetic:300", out=tmp_path / "out")
    methods = [sanlib.RandomWalk(), sanlib.SupervisedLinks("I")]
    first = study.experiment(methods, measures=["Recall@10"]).frame
    n_entries = len(entries())
    assert n_entries == (2 + 1) + (1 + 1)  # two candidates and a test; learning and a test

    assert study.experiment(methods, measures=["Recall@10"]).frame.equals(first)
    study.experiment([*methods, sanlib.AdamicAdar()], measures=["Recall@10"])
    assert len(entries()) == n_entries + 1


EDITED = """
import pathlib, sys, sanlib
from sanlib.study.cache import cached
model = sanlib.Baseline()
if sys.argv[1] == "edit":
    path = pathlib.Path("sanlib/paper/baselines.py")
    path.write_text(path.read_text().replace("return degrees[i]", "return 0 * degrees[i]"))
print(cached(model.fit(sanlib.SAN.from_links(["ab", "bc"])).score_links, [("a", "c")]))
"""


def test_nothing_is_cached_after_an_edit_under_a_running_kernel(entries, tmp_path):
    shutil.copytree(code_version.PACKAGE, tmp_path / "sanlib", ignore=shutil.ignore_patterns("__pycache__"))

    def run(step):
        command = [sys.executable, "-c", EDITED, step]
        return subprocess.run(command, cwd=tmp_path, env=os.environ, capture_output=True, text=True)

    with_old_code = run("edit")
    assert with_old_code.stdout == "[1.]\n"
    assert "nothing is cached until Python restarts" in with_old_code.stderr

    with_new_code = run("run")
    assert with_new_code.stdout == "[0.]\n"
    assert len(entries()) == 1
