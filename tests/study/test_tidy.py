"""Tidy frames, the tables and sentences that come from them, and the report's summary."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sanlib
from sanlib.study import Study, findings, summaries, tidy

SCORES = {"b": [0.5, 0.6, 0.7], "a": [0.4, 0.49, 0.6], "c": [0.1, 0.9, 0.2]}


def trials(*methods):
    runs = tidy.sweep(lambda method, trial: SCORES[method][trial], method=methods, trial=range(3))
    return tidy.average(runs, "trial")


def test_the_shortfall_of_an_roc_curve_is_that_of_the_two_curves(small):
    networks = {"without": small[0].without_attributes(), "with": small[0]}
    model = sanlib.CommonNeighbors()
    runs = tidy.sweep(
        lambda network, scope: sanlib.evaluate_links(model, network, small[2], scope), network=networks, scope=["hop2"]
    )

    rates = np.linspace(0, 1, 1001)[1:-1]
    plain = np.interp(rates, *runs["result"][0].roc)
    joint = np.interp(rates, *runs["result"][1].roc)

    found = summaries.roc_shortfalls(runs, "without", than="with").loc["hop2"]
    assert found["Gain there"].value == pytest.approx((plain - joint).min())
    assert 0 < found["Share of the curve below"] == pytest.approx((plain < joint - 1e-9).mean())


def test_a_paired_gain_has_the_interval_of_a_paired_t_test():
    gain = tidy.gains(trials("b", "a", "c"), "method", of="b", than="a").iloc[0]
    assert [gain["low"], gain["high"]] == pytest.approx(stats.ttest_rel(SCORES["b"], SCORES["a"]).confidence_interval())


def test_an_average_has_the_deviation_of_its_trials():
    assert trials("b", "a", "c")["sd"].tolist() == pytest.approx([stats.tstd(values) for values in SCORES.values()])


def test_gains_over_one_level_are_those_of_all_the_others():
    assert tidy.gains(trials("b", "a", "c"), "method", than="a")["method"].tolist() == ["b", "c"]


def test_a_gain_of_an_unknown_level_is_refused():
    with pytest.raises(ValueError, match="No row has the method 'z'"):
        tidy.gains(trials("b", "a", "c"), "method", of="z")


def unequal_pairs():
    return tidy.sweep(lambda z, a: None if z == a else [z, a], each="place", z=[2, 1], a={"one": 1, "nine": 9})


def test_a_sweep_keeps_its_order_and_skips_what_gives_nothing():
    table = tidy.wide(unequal_pairs(), ["z", "a"], "place", "value")
    assert table.reset_index().values.tolist() == [[2, "one", 2, 1], [2, "nine", 2, 9], [1, "nine", 1, 9]]


def test_a_table_with_two_runs_in_one_cell_is_refused():
    with pytest.raises(ValueError, match="Several rows have 2"):
        tidy.wide(unequal_pairs(), "z", "place")


def test_tables_are_the_same_from_a_frame_and_from_a_mapping(small):
    models = [sanlib.CommonNeighbors(), sanlib.AdamicAdar()]
    networks = {"a": small[1].without_attributes(), "b": small[1]}

    def evaluate(method, network):
        return sanlib.evaluate_links(method, network, small[2])

    def assert_same(summarize, frame, mapping, *arguments):
        pd.testing.assert_frame_equal(summarize(frame, *arguments), summarize(mapping, *arguments))

    runs = tidy.sweep(evaluate, method=models, network=networks)
    nested = {model.name: {name: evaluate(model, san) for name, san in networks.items()} for model in models}
    listed = {name: list(row.values()) for name, row in nested.items()}

    assert_same(summaries.comparison, runs, nested, "b", "a")
    assert_same(summaries.over_samples, runs.rename(columns={"network": "sample"}), listed, "CN-SAN")
    assert_same(summaries.contests, tidy.gains(runs, "network", of="a"), listed, "Method")
    assert_same(summaries.precision, runs.query("network == 'b'"), {name: row["b"] for name, row in nested.items()})


def test_a_winner_is_sure_only_if_it_leads_every_method():
    assert findings.winner(trials("a", "b"), "score").endswith("every lead is beyond noise.")
    sentence = findings.winner(trials("a", "b", "c"), "score")
    assert sentence.startswith("b has the best score of 3 methods, 0.600")
    assert sentence.endswith("noise of it: c.")


@pytest.mark.parametrize(
    ("verdicts", "answer"),
    [
        (["helps", "helps", "within noise"], "Yes"),
        (["helps", "within noise", "within noise"], "For some"),
        (["helps", "helps", "hurts"], "For some"),
        (["hurts", "within noise", "within noise"], "No."),
        (["within noise", "within noise", "within noise"], "Not beyond"),
    ],
)
def test_attributes_help_only_if_they_raise_most_aucs_and_lower_none(verdicts, answer):
    gains = pd.DataFrame({"method": "m", "verdict": verdicts, "value": 0})
    assert findings.do_attributes_help(gains).startswith(answer)


def test_the_summary_takes_the_last_answer_on_one_data_set(tmp_path):
    for name, users in ("01_a", 100), ("02_b", 100), ("03_c", 120):
        study = Study(name, f"synthetic:{users}", out=tmp_path)
        study.answer("links", f"Says {name}.")
        study.finish()

    summary = (tmp_path / "report.html").read_text(encoding="utf-8").partition("</header>")[0]
    assert [name for name in ("01_a", "02_b", "03_c") if f"Says {name}" in summary] == ["02_b"]
    assert "not summarised: 3. C." in summary
    assert "No answer is on record" in summary
