"""Evidence, the predict command, the explorer, and studies of data that supports little."""

import json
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


def test_evidence_by_eye():
    san = sanlib.SAN.from_links([("a", "b"), ("b", "c"), ("c", "d"), ("b", "e")], [("a", "<i>"), ("c", "<i>")])
    model = sanlib.AdamicAdar().fit(san)
    evidence = model.explain("a", "c")
    assert evidence.table.values.tolist() == [
        ["shared attribute", "<i>", 1 / np.log(2)],
        ["shared friend", "b", 1 / np.log(3)],
    ]
    assert "<i>" not in evidence._repr_html_()
    assert {text.get_text() for text in evidence.draw().axes[0].texts} == {"a", "c", "d", "<i>\n+1.44", "b\n+0.91"}
    assert "e – b – c – d" in model.explain("e", "d").note
    assert "not a sum" in sanlib.LowRank(2).fit(san).explain("a", "c").note


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("what", ["links", "attributes"])
def test_predict_writes_the_librarys_answer(tmp_path, method, what):
    out = tmp_path / "out.csv"
    assert (
        cli.main(
            [
                "predict",
                what,
                "--data",
                str(SAMPLE),
                "--out",
                str(out),
                "--method",
                method,
                "-k",
                "2",
                "--users",
                "007",
                "120",
            ]
        )
        == 0
    )
    model = prediction.ready_model(method, sanlib.load(SAMPLE), tune=what == "links")
    expected = (model.recommend if what == "links" else model.infer)(["007", "120"], 2)
    assert pd.read_csv(out, dtype=str).iloc[:, :2].values.tolist() == expected.iloc[:, :2].values.tolist()
    assert expected["user"].tolist() == ["007", "007", "120", "120"]


def test_predict_overwrites_nothing_by_surprise(tmp_path, capsys):
    data = shutil.copytree(SAMPLE, tmp_path / "data")
    (tmp_path / "notes.csv").write_text("mine")
    command = ["predict", "--data", str(data), "--method", "aa", "--out"]
    assert cli.main([*command, str(data / "links.csv"), "--force"]) == 1
    assert cli.main([*command, str(tmp_path / "notes.csv")]) == 1
    assert (data / "links.csv").read_text() == (SAMPLE / "links.csv").read_text()
    assert (tmp_path / "notes.csv").read_text() == "mine"
    assert "input files" in capsys.readouterr().err


def test_explorer_follows_its_controls():
    data = sanlib.load(SAMPLE)
    explorer, model = Explorer(data), sanlib.CommonNeighbors().fit(data[-1])
    explorer.user.value, explorer.method.value = "120", "cn"
    assert explorer.choice.value == model.recommend(["120"])["candidate"][0]
    assert "shared attribute" in explorer.reasons.value
    assert bytes(explorer.drawing.value).startswith(b"\x89PNG")
    explorer.kind.value = "attributes"
    assert model.infer(["120"])["attribute"][0] in explorer.reasons.value


def test_what_the_data_cannot_support_is_skipped_with_a_reason(tmp_path, capsys):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "links.csv").write_text(
        "".join(f"{n},{n // 2}\n" for n in range(2, 40))
    )  # a tree, no profiles
    assert cli.main(["study", "--data", str(tmp_path / "data"), "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    assert "no new links between users with a common friend" in printed
    assert "needs at least two users with attributes" in printed
    assert pd.read_csv(tmp_path / "out" / "table2c_any.csv")["Data"].str.contains("random split").all()
    assert all(json.loads(path.read_text())["finished"] for path in (tmp_path / "out" / "records").iterdir())
