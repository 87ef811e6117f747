"""What the releases promised: their names, arguments, flags and parameters, and what users stored with them."""

import base64
import html
import inspect
import json
import pickle
import pkgutil
import re
import shutil
import subprocess
import sys
import zipfile
from collections import defaultdict
from dataclasses import fields
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sanlib
from sanlib import aliases, cli, places, plots
from sanlib.readers.options import Options
from sanlib.study import Study
from sanlib.study.parameters import defaults_of
from sanlib.study.records import read_records

needs_pandas_3 = pytest.mark.skipif(pd.__version__.startswith("2."), reason="pandas 2 cannot open pickles of pandas 3")

RELEASED = Path(__file__).parent / "released"
SECTIONS = defaultdict(list)
for path in sorted(RELEASED.glob("names*.txt")):
    for section, text in re.findall(r"^\[(\w+)\]\n((?:.+\n)+)", path.read_text(), re.M):
        SECTIONS[section] += text.strip().splitlines()


@pytest.mark.parametrize("line", SECTIONS["python"], ids=lambda line: line.partition("(")[0])
def test_names_keep_their_paths_and_arguments(line):
    name, bracket, arguments = line.partition("(")
    found = pkgutil.resolve_name(name)
    if not bracket:
        return
    before = list(inspect.signature(eval(f"lambda {arguments[:-1]}: None")).parameters.values())
    now = [given.replace(annotation=given.empty) for given in inspect.signature(found).parameters.values()]
    added = [given for given in now if given.name not in {old.name for old in before}]
    required = {old.name for old in before if old.default is old.empty}  # these may have become optional
    now = [given.replace(default=given.empty) if given.name in required else given for given in now]
    assert [given for given in now if given not in added] == before
    assert all(given.default is not given.empty for given in added)
    by_position = [given for given in before if given.kind <= given.VAR_POSITIONAL]
    assert now[: len(by_position)] == by_position


def test_results_keep_their_fields(small):
    model = sanlib.AdamicAdar()
    links = sanlib.evaluate_links(model, *small[:2])
    promised = [
        (small, "summary report label checksums crawled caveats name"),
        (
            links,
            "auc interval gain_over roc average_precision hits_at positives negatives new_users sampled approximate",
        ),
        (links, "pairs subset"),
        (links.interval, "value low high verdict"),
        (sanlib.evaluate_attributes(model, small[0], 1), "auc auc_held interval precision_at trials approximate"),
        (model.explain("u1", "u2"), "table score note draw"),
    ]
    assert [name for result, names in promised for name in names.split() if not hasattr(result, name)] == []
    assert list(model.recommend(["u1"])) == ["user", "candidate", "score", "rank"]
    assert list(model.infer(["u1"])) == ["user", "attribute", "type", "score", "rank"]


def test_documented_modules_need_no_import_of_their_own():
    code = """
import sanlib
sanlib.core.labels.draw, sanlib.AdamicAdar, sanlib.models.supervised_links.VARIANTS, sanlib.places.SAMPLE
sanlib.data.preprocessing, sanlib.evaluation.splits, sanlib.models.ensemble.model
import sanlib.study
sanlib.study.paper.TABLES, sanlib.study.dataset
from sanlib import *
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_flags_keep_their_choices():
    commands = cli.parser()._subparsers._group_actions[0].choices
    for command, flag, *choices in map(str.split, SECTIONS["commands"]):
        (action,) = (
            action for action in commands[command]._actions if flag in (action.option_strings or [action.dest])
        )
        assert set(choices) <= set(action.choices or ())


def test_notebooks_keep_their_parameters_and_read_its_options():
    for name, *parameters in map(str.split, SECTIONS["notebooks"]):
        assert set(parameters) <= set(defaults_of(places.NOTEBOOKS / name))
    assert set(" ".join(SECTIONS["options"]).split()) <= {option.name for option in fields(Options)}


def test_plots_take_any_mapping_of_wide_frames():
    numbers = pd.DataFrame({"a": [1.0, 2], "b": [2.0, 3]}, pd.Index([1, 10], name=r"$\alpha$"))
    figure = plots.curves({1: numbers, 2: numbers[:0], 3: numbers.set_axis(["x", "y"])}, r"$\beta$", log_x=[1])
    first = figure.axes[0]
    assert [ax.get_xscale() for ax in figure.axes] == ["log", "linear", "linear"]
    assert (first.get_xlabel(), first.get_ylabel()) == (r"$\alpha$", r"$\beta$")
    (bars,) = plots.bars({"": numbers.set_axis(["same", "same"])}, r"$\Delta$").axes
    assert first.get_legend_handles_labels()[1] == bars.get_legend_handles_labels()[1] == ["a", "b"]
    assert (bars.get_xlabel(), len({bar.get_y() for bar in bars.patches})) == (r"$\Delta$", 4)


@pytest.mark.parametrize("version", ["format1", "format2"])
def test_a_released_results_folder_opens_whole(tmp_path, version):
    stored = RELEASED / version
    folder = shutil.copytree(stored, tmp_path / "results")
    Study("02_link_prediction", "synthetic:100", out=folder).finish()
    page = html.unescape((folder / "report.html").read_text(encoding="utf-8"))
    items = json.loads((stored / "records/01_preprocessing.json").read_text())["items"]
    assert {item["kind"] for item in items} == {"figure", "table", "finding"}
    for item in items:
        assert item["text"] in page
        if item["kind"] == "figure":
            assert base64.b64encode((stored / f"{item['name']}.png").read_bytes()).decode() in page
        if item["kind"] == "table":
            assert all(f">{cell}<" in page for row in item["cells"]["data"] for cell in row)
    for path in stored.rglob("*.*"):
        assert (folder / path.relative_to(stored)).read_bytes() == path.read_bytes()


def test_the_figures_of_format_2_are_drawn_again(tmp_path):
    assert cli.main(["figures", str(RELEASED / "format2"), "--out", str(tmp_path), "--format", "png"]) == 0
    assert {path.name for path in tmp_path.glob("*.png")} == {"figure1_toy.png", "figure2_attributes.png"}


def test_format_1_is_migrated_in_memory_and_its_figures_are_named(tmp_path, capsys):
    stored = json.loads((RELEASED / "format1/records/01_preprocessing.json").read_text())
    (record,) = read_records(RELEASED / "format1")
    assert all(record[key] == value for key, value in stored.items() if key != "items")
    assert all(old.items() <= new.items() for old, new in zip(stored["items"], record["items"], strict=True))
    assert cli.main(["figures", str(RELEASED / "format1"), "--out", str(tmp_path)]) == 0
    assert "Rerun 01_preprocessing for figure1_toy, figure2_attributes" in capsys.readouterr().out


@needs_pandas_3
@pytest.mark.parametrize("release", ["e52b08d", "34de4d9"])
def test_every_kind_of_pickled_model_is_refused_with_advice_unless_it_holds_nothing(release):
    with zipfile.ZipFile(RELEASED / f"models_{release}.zip") as pickles:
        for name in pickles.namelist():
            try:
                model = pickle.loads(pickles.read(name))
            except ValueError as refusal:
                assert re.search("another version of sanlib.*tune it again", str(refusal)), name
            else:
                assert vars(model) == {}, name


def popularity(san, i, j):
    """The function of the pickled `Custom` models, which find it by this name."""
    return san.degrees[i] * san.degrees[j]


MODELS_695A981 = zipfile.Path(RELEASED / "models_695a981.zip")
SCORED_BY_695A981 = json.loads((MODELS_695A981 / "scores.json").read_text())


@needs_pandas_3
@pytest.mark.parametrize("name", SCORED_BY_695A981["scores"])
def test_a_model_pickled_by_695a981_scores_the_same_or_is_refused_with_advice(name):
    try:
        model = pickle.loads((MODELS_695A981 / name).read_bytes())
    except ValueError as refusal:
        assert re.search("another version of sanlib.*tune it again", str(refusal))
        return

    for method, expected in SCORED_BY_695A981["scores"][name].items():
        scores = getattr(model, method)(SCORED_BY_695A981["pairs"][method])
        assert scores == pytest.approx(expected, rel=1e-4, abs=1e-7), method


def test_a_model_of_another_pickle_version_is_refused_with_advice(monkeypatch):
    stored = pickle.dumps(sanlib.AdamicAdar())
    monkeypatch.setattr("sanlib.models.base.PICKLE_VERSION", -1)
    with pytest.raises(ValueError, match="another version of sanlib.*tune it again"):
        pickle.loads(stored)


@pytest.mark.parametrize("path", aliases.MOVED)
def test_a_moved_path_gives_the_same_objects_as_its_new_homes(path):
    old = pkgutil.resolve_name(path)
    for home in map(pkgutil.resolve_name, aliases.MOVED[path]):
        if not inspect.ismodule(home):
            assert old is home
            continue
        defined = [name for name, value in vars(home).items() if getattr(value, "__module__", "") == home.__name__]
        assert [name for name in defined if name[0] != "_" and getattr(old, name) is not getattr(home, name)] == []


def test_moved_modules_answer_every_form_of_import():
    code = """
import sanlib.models.ensemble.model
import sanlib.benchmarks.peers as peers
from sanlib import places, prediction
from sanlib.evaluation import published
from sanlib.models.neighbors import *
from sanlib.core.parallel import each
assert sanlib.models.ensemble.model.Ensemble is sanlib.Ensemble is sanlib.extensions.ensemble.model.Ensemble
assert (AdamicAdar, CommonNeighbors) == (sanlib.AdamicAdar, sanlib.CommonNeighbors)
peers.ROUNDS = 1
assert sanlib.study.benchmarks.peers.ROUNDS == 1
assert not hasattr(sanlib, "nothing") and not hasattr(places, "nothing")
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_subclass_written_from_the_released_docs_gets_the_whole_contract(small):
    from sanlib.models.base import Model

    class Mine(Model):
        name = "Mine"

        @cached_property
        def friends(self):
            return (self.san.social > 0).toarray().astype(float)

        def link_pairs(self, i, j):
            return (self.friends[i] * self.friends[j]).sum(axis=1)

        def attribute_block(self, rows):
            return self.friends[rows] @ (self.san.positive > 0).toarray()

    first, second, third = small
    mine = Mine().fit(third).tune(first.without_attributes(), second.without_attributes())
    ours = sanlib.CommonNeighbors().tune(first.without_attributes(), second.without_attributes())
    mine.recommend(["u1"])

    for model in mine, ours:
        model.fit(second.without_attributes())
    pd.testing.assert_frame_equal(mine.recommend(probability=True), ours.recommend(probability=True))
    pd.testing.assert_frame_equal(mine.fit(third).infer(), ours.fit(third).infer())
    assert mine.explain("u1", "u2").score == mine.score_links([("u1", "u2")])[0]


def test_an_override_under_a_members_old_name_still_counts():
    class OnlyFriends(sanlib.CommonNeighbors):
        @cached_property
        def link_votes(self):
            return np.r_[np.ones(self.san.n_users), np.zeros(self.san.n_attributes)]

    san = sanlib.SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale"), ("cy", "Yale")])
    model = OnlyFriends().fit(san.without_attributes())
    assert model.score_links([("ann", "cy")]) == model.fit(san).score_links([("ann", "cy")]) == [1]


@pytest.mark.parametrize("name", ["tuned_model", "untuned_model"])
def test_a_model_pickled_by_34de4d9_is_refused_with_advice(name):
    with pytest.raises(ValueError, match="another version of sanlib.*tune it again"):
        pickle.loads((RELEASED / f"{name}.pickle").read_bytes())


def test_a_subclass_may_choose_its_own_state(small):
    class Mine(sanlib.AdamicAdar):
        def __getstate__(self):
            return {"name": "Mine"}

    assert set(sanlib.compare([Mine()], small)["method"]) == {"AA-SAN"}


@needs_pandas_3
def test_a_network_pickled_by_34de4d9_opens_whole():
    san = pickle.loads((RELEASED / "network.pickle").read_bytes())
    assert (san.name, san.fixed_profiles) == ("2020", None)
    assert san.fingerprint == (RELEASED / "network.sha256").read_text().strip()


@needs_pandas_3
def test_a_network_and_snapshots_pickled_by_695a981_open_whole():
    stored = json.loads((RELEASED / "networks_695a981.json").read_text())
    san = pickle.loads((RELEASED / "network_695a981.pickle").read_bytes())
    assert (san.name, san.fixed_profiles, san.fingerprint) == ("2020", True, stored["network"])

    data = pickle.loads((RELEASED / "snapshots_695a981.pickle").read_bytes())
    assert {san.name: san.fingerprint for san in data} == stored["snapshots"]
    assert (data.label, data.report, data.checksums) == (stored["label"], stored["report"], stored["checksums"])
    assert [field.name for field in fields(data) if not hasattr(data, field.name)] == []


def test_a_released_toml_file_opens_whole(tmp_path):
    (tmp_path / "a.txt").write_text("who;whom;when\nann;bo;2019\nbo;ann;2019\nbo;cy;2020\n")
    (tmp_path / "b.txt").write_text("user;age\nann;29,5\nbo;41\n")
    (tmp_path / "sanlib.toml").write_text(
        'links = "a.txt"\nattributes = "b.txt"\nsynthetic = true\ncuts = [2019, 2020]\ndirected = "mutual"\n'
        'mutex = ["age"]\nbins = { age = [30] }\ndecimal = ","\nlink_columns = { source = "who", target = 2 }\n'
    )
    data = sanlib.load(tmp_path)
    assert (data.caveats, data.summary().loc["2020"].tolist()) == (("synthetic",), [3, 1, 2, 2, 0, 1])
