"""Tidy frames, the tables and sentences that come from them, and the report's summary."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sanlib
from sanlib.study import Study, findings, summaries, tidy

SCORES = {"b": [0.5, 0.6, 0.7], "a": [0.4, 0.49, 0.6], "c": [0.1, 0.9, 0.2]}


def trials(*methods):
    return tidy.average(
        tidy.sweep(lambda method, trial: SCORES[method][trial], method=methods, trial=range(3)), "trial"
    )


def test_the_shortfall_of_an_roc_curve_is_that_of_the_two_curves(small):
    networks = {"without": small[0].without_attributes(), "with": small[0]}
    model = sanlib.CommonNeighbors()
    runs = tidy.sweep(
        lambda network, scope: sanlib.evaluate_links(model, network, small[2], scope), network=networks, scope=["hop2"]
    )
    rates = np.linspace(0, 1, 1001)[1:-1]
    plain, joint = (np.interp(rates, *result.roc) for result in runs["result"])
    found = summaries.roc_shortfalls(runs, "without", than="with").loc["hop2"]
    assert found["Gain there"].value == pytest.approx((plain - joint).min())
    assert 0 < found["Share of the curve below"] == pytest.approx((plain < joint - 1e-9).mean())


def test_means_and_paired_gains_are_students():
    runs = trials("b", "a", "c")
    gain = tidy.gains(runs, "method", of="b", than="a").iloc[0]
    assert [gain["low"], gain["high"]] == pytest.approx(stats.ttest_rel(SCORES["b"], SCORES["a"]).confidence_interval())
    assert runs["sd"].tolist() == pytest.approx([stats.tstd(values) for values in SCORES.values()])
    assert tidy.gains(runs, "method", than="a")["method"].tolist() == ["b", "c"]
    with pytest.raises(ValueError, match="No row has the method 'z'"):
        tidy.gains(runs, "method", of="z")


def test_a_sweep_keeps_its_order_and_skips_what_gives_nothing():
    runs = tidy.sweep(lambda z, a: None if z == a else [z, a], each="place", z=[2, 1], a={"one": 1, "nine": 9})
    table = tidy.wide(runs, ["z", "a"], "place", "value")
    assert table.reset_index().values.tolist() == [[2, "one", 2, 1], [2, "nine", 2, 9], [1, "nine", 1, 9]]
    with pytest.raises(ValueError, match="Several rows have 2"):
        tidy.wide(runs, "z", "place")


def test_tables_are_the_same_from_a_frame_and_from_a_mapping(small):
    models, networks = (
        [sanlib.CommonNeighbors(), sanlib.AdamicAdar()],
        {"a": small[1].without_attributes(), "b": small[1]},
    )

    def test(method, network):
        return sanlib.evaluate_links(method, network, small[2])

    runs = tidy.sweep(test, method=models, network=networks)
    nested = {model.name: {name: test(model, san) for name, san in networks.items()} for model in models}
    listed = {name: list(row.values()) for name, row in nested.items()}
    for make, frame, mapping in [
        (lambda r: summaries.comparison(r, "b", "a"), runs, nested),
        (lambda r: summaries.over_samples(r, "CN-SAN"), runs.rename(columns={"network": "sample"}), listed),
        (lambda r: summaries.contests(r, "Method"), tidy.gains(runs, "network", of="a"), listed),
        (summaries.precision, runs.query("network == 'b'"), {name: row["b"] for name, row in nested.items()}),
    ]:
        pd.testing.assert_frame_equal(make(frame), make(mapping))


def test_a_winner_is_sure_only_if_it_leads_every_method():
    assert findings.winner(trials("a", "b"), "score").endswith("every lead is beyond noise.")
    sentence = findings.winner(trials("a", "b", "c"), "score")
    assert sentence.startswith("b has the best score of 3 methods, 0.600") and sentence.endswith("noise of it: c.")


@pytest.mark.parametrize(
    ("verdicts", "answer"),
    [("hhn", "Yes"), ("hnn", "For some"), ("hhu", "For some"), ("unn", "No."), ("nnn", "Not beyond")],
)
def test_whether_attributes_help(verdicts, answer):
    words = [{"h": "helps", "u": "hurts", "n": "within noise"}[letter] for letter in verdicts]
    assert findings.do_attributes_help(pd.DataFrame({"method": "m", "verdict": words, "value": 0})).startswith(answer)


def test_the_summary_takes_the_last_answer_on_one_data_set(tmp_path):
    for name, users in ("01_a", 100), ("02_b", 100), ("03_c", 120):
        (study := Study(name, f"synthetic:{users}", out=tmp_path)).answer("links", f"Says {name}.")
        study.finish()
    summary = (tmp_path / "report.html").read_text(encoding="utf-8").partition("</header>")[0]
    assert [name for name in ("01_a", "02_b", "03_c") if f"Says {name}" in summary] == ["02_b"]
    assert "not summarised: 3. C." in summary and "No answer is on record" in summary
