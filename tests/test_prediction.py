"""Evidence, the predict command, and the explorer."""

import shlex
import shutil

import numpy as np
import pandas as pd
import pytest

import sanlib
from sanlib import cli
from sanlib.core.paths import SAMPLE
from sanlib.study import prediction
from sanlib.study.explorer import Explorer
from sanlib.study.methods import METHODS


@pytest.mark.parametrize("model", [sanlib.CommonNeighbors(), sanlib.AdamicAdar(), sanlib.RandomWalk()], ids=repr)
def test_contributions_add_up_to_the_score(weighted, model):
    model.fit(weighted)
    for user, candidate, score, _ in model.recommend(range(8), k=2).itertuples(index=False):
        assert model.explain(user, candidate).table["contribution"].sum() == pytest.approx(score)
    for user, attribute, _, score, _ in model.infer(range(8), k=2).itertuples(index=False):
        assert model.explain(user, attribute=attribute).table["contribution"].sum() == pytest.approx(score)


@pytest.fixture
def tiny():
    """a and c share the friend b, and an attribute whose name looks like markup."""
    return sanlib.SAN.from_links([("a", "b"), ("b", "c"), ("c", "d"), ("b", "e")], [("a", "<i>"), ("c", "<i>")])


def test_evidence_lists_each_shared_neighbour_with_its_contribution(tiny):
    assert sanlib.AdamicAdar().fit(tiny).explain("a", "c").table.values.tolist() == [
        ["shared attribute", "<i>", 1 / np.log(2)],
        ["shared friend", "b", 1 / np.log(3)],
    ]


def test_evidence_escapes_names_in_html(tiny):
    assert "<i>" not in sanlib.AdamicAdar().fit(tiny).explain("a", "c")._repr_html_()


def test_a_drawing_of_evidence_shows_names_and_contributions(tiny):
    (ax,) = sanlib.AdamicAdar().fit(tiny).explain("a", "c").draw().axes
    assert {text.get_text() for text in ax.texts} == {"a", "c", "d", "<i>\n+1.44", "b\n+0.91"}


def test_evidence_gives_a_path_between_users_who_share_nothing(tiny):
    assert "e – b – c – d" in sanlib.AdamicAdar().fit(tiny).explain("e", "d").note


def test_evidence_says_when_a_score_is_no_sum(tiny):
    assert "not a sum" in sanlib.LowRank(2).fit(tiny).explain("a", "c").note


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("what", ["links", "attributes"])
@pytest.mark.usefixtures("brief_training")
def test_predict_writes_the_librarys_answer(tmp_path, method, what):
    out = tmp_path / "out.csv"
    options = ["--method", method, "-k", "2", "--users", "007", "120"]
    assert cli.main(["predict", what, "--data", str(SAMPLE), "--out", str(out), *options]) == 0

    model = prediction.ready_model(method, sanlib.load(SAMPLE), tune=what == "links", k=2)
    suggest = model.recommend if what == "links" else model.infer
    expected = suggest(["007", "120"], 2)
    assert pd.read_csv(out, dtype=str).iloc[:, :2].values.tolist() == expected.iloc[:, :2].values.tolist()
    assert expected["user"].tolist() == ["007", "007", "120", "120"]


def test_predict_never_overwrites_an_input_file(tmp_path, capsys):
    data = shutil.copytree(SAMPLE, tmp_path / "data")
    links = data / "links.csv"
    assert cli.main(["predict", "--data", str(data), "--method", "aa", "--out", str(links), "--force"]) == 1
    assert links.read_text() == (SAMPLE / "links.csv").read_text()
    assert "input files" in capsys.readouterr().err


def test_predict_overwrites_no_file_without_force(tmp_path):
    notes = tmp_path / "notes.csv"
    notes.write_text("mine")
    assert cli.main(["predict", "--data", str(SAMPLE), "--method", "aa", "--out", str(notes)]) == 1
    assert notes.read_text() == "mine"


def test_explorer_follows_its_controls():
    data = sanlib.load(SAMPLE)
    explorer = Explorer(data)
    model = sanlib.CommonNeighbors().fit(data[-1])

    explorer.user.value = "120"
    explorer.method.value = "cn"
    assert explorer.choice.value == model.recommend(["120"])["candidate"][0]
    assert "shared attribute" in explorer.reasons.value
    assert bytes(explorer.drawing.value).startswith(b"\x89PNG")

    explorer.kind.value = "attributes"
    assert model.infer(["120"])["attribute"][0] in explorer.reasons.value


@pytest.mark.parametrize("names", [["'=x"], ["'=x", "=x", "''=x"]])
def test_our_own_output_can_be_excluded_whatever_its_users_are_called(names, tmp_path):
    links = pd.DataFrame({"source": "hub", "target": [*names, "bo", "cy"]})
    links.to_csv(tmp_path / "links.csv", index=False)
    command = ["predict", "--data", str(tmp_path / "links.csv"), "--method", "cn", "--no-backtest"]
    assert not cli.main([*command, "--out", str(tmp_path / "first.csv")])
    assert not cli.main([*command, "--exclude", str(tmp_path / "first.csv"), "--out", str(tmp_path / "second.csv")])
    assert pd.read_csv(tmp_path / "second.csv").empty


def test_a_repeated_flag_drops_no_value(capsys):
    command = ["predict", "--data", "x", "--out", "y"]
    repeated = shlex.split("--cuts 1 --cuts 2 --missing 0 -o missing NA --exclude a --exclude b -k 3 -k 3")
    columns = ["-o", "link_columns", '{"time": 3}', "-o", "link_columns", '{"sign": 4}']
    arguments = cli.parser().parse_args([*command, *repeated, *columns])
    expected = {"cuts": ["1", "2"], "missing": ["0", "NA"], "link_columns": {"time": 3, "sign": 4}}
    assert cli._reading_options(arguments) == expected
    assert len(arguments.exclude) == 2

    with pytest.raises(SystemExit):
        cli.main([*command, "--data", "z"])
    assert "--data was given twice" in capsys.readouterr().err
    assert cli.main([*command, "--directed", "mutual", "-o", "directed", "either"]) == 1
    assert "directed was given twice" in capsys.readouterr().err
