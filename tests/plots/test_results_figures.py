"""Figures of an experiment's results: their layout, their labels, and where they are drawn."""

import io
from dataclasses import replace
from itertools import combinations

import matplotlib as mpl
import matplotlib.image
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from stand_in import LABEL, MEASURES, METHODS, results

from sanlib import cli, plots
from sanlib.study import Study

ALL = results()
ONE_PANEL = ALL.only(data="forum", measure=MEASURES[0])
ABLATED = results(METHODS[:4], variants=("", "without attributes"))
each_chart = pytest.mark.parametrize("chart", [plots.bars, plots.roc_curves, plots.pr_curves])


def words(text):
    return " ".join(text.split())


def names(legend):
    return [words(text.get_text()) for text in legend.get_texts()]


def visible_texts(figure):
    figure.draw_without_rendering()
    texts = list(figure.texts)
    for ax in figure.axes:
        texts += [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
        for axis in ax.xaxis, ax.yaxis:
            low, high = sorted(axis.get_view_interval())
            texts += [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
    for legend in filter(None, [*figure.legends, *(ax.get_legend() for ax in figure.axes)]):
        texts += [legend.get_title(), *legend.get_texts()]
    return [text for text in texts if text.get_visible() and text.get_text()]


def assert_legible(figure):
    texts = visible_texts(figure)
    boxes = [(text.get_text(), text.get_window_extent().padded(-0.5)) for text in texts]
    assert min(text.get_fontsize() for text in texts) >= 7
    assert [name for name, box in boxes if not all(figure.bbox.contains(*corner) for corner in box.corners())] == []
    assert [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)] == []


@each_chart
@pytest.mark.parametrize(
    "given",
    [ALL, ONE_PANEL, ABLATED, results(METHODS[:2], data=("a", "b", "c"), measures=MEASURES[:1])],
    ids=["all", "one panel", "ablated", "three data sets"],
)
def test_a_column_wide_figure_is_legible_and_labelled(chart, given):
    figure = chart(given, width=3.3)
    assert_legible(figure)
    assert LABEL in words(figure.get_suptitle())


@each_chart
@pytest.mark.parametrize(("style", "width"), [("paper", 7), ("gray", 7), ("slides", 12.8)])
def test_each_style_is_legible_and_leaves_the_settings_alone(chart, style, width):
    before = dict(mpl.rcParams)
    figure = chart(ALL, style=style)
    assert_legible(figure)
    assert figure.get_figwidth() == width
    assert dict(mpl.rcParams) == before


@each_chart
def test_the_file_has_the_width_and_the_style_whatever_the_users_settings(chart):
    file = io.BytesIO()
    with mpl.rc_context({"savefig.bbox": "tight"}):
        chart(ONE_PANEL, width=4.25, style="gray").savefig(file, dpi=100)
    file.seek(0)
    image = matplotlib.image.imread(file)[..., :3]
    assert image.shape[1] == 425
    assert np.ptp(image, axis=2).max() == 0


def test_bars_have_a_panel_for_each_measure_and_mark_a_gap():
    figure = plots.bars(ALL, base=0.5)
    assert names(figure.legends[0]) == ["school", "forum"]
    for ax, (measure, rows) in zip(figure.axes, ALL.frame.groupby("measure", sort=False), strict=True):
        assert (ax.get_xlabel(), ax.get_title()) == (measure, "")
        np.testing.assert_allclose([bar.get_width() for bar in ax.patches], rows["value"] - 0.5)
        assert [(text.get_text(), text.xy) for text in ax.texts] == [("no value", (0.5, pytest.approx(2.2)))]
        assert [list(ends[:, 0]) for ends in ax.collections[0].get_segments()] == rows[["low", "high"]][
            :6
        ].values.tolist()


def test_a_panel_of_gaps_alone_is_drawn():
    figure = plots.bars(ONE_PANEL.only(method=METHODS[2]))
    assert_legible(figure)
    assert [text.get_text() for text in figure.axes[0].texts] == ["no value"]


@pytest.mark.parametrize(
    ("chosen", "keywords", "row", "series", "panel"),
    [
        ({}, {}, "CN-SAN", "school, without attributes", "AUC (hop-2)"),
        ({"data": "school"}, {}, "CN-SAN", "without attributes", "AUC (hop-2)"),
        ({"variant": "without attributes"}, {}, "CN-SAN, without attributes", "school", "AUC (hop-2)"),
        ({}, {"hue": "variant"}, "CN-SAN", "without attributes", "school, AUC (hop-2)"),
        ({}, {"hue": "measure"}, "CN-SAN, without attributes", "AUC (hop-2)", "school"),
        ({}, {"col": "data"}, "CN-SAN", "without attributes", "school, AUC (hop-2)"),
        ({}, {"y": "data", "hue": "method"}, "school", "CN-SAN, without attributes", "AUC (hop-2)"),
    ],
)
def test_what_the_user_does_not_place_gets_a_place(chosen, keywords, row, series, panel):
    given = ABLATED.only(**chosen) if chosen else ABLATED
    numbers = plots.bars(given, **keywords).drawing.numbers.set_index(["row", "series", "panel"])
    cell = ABLATED.only(data="school", method="CN-SAN", variant="without attributes", measure=MEASURES[0])
    assert len(numbers) == len(given.frame)
    assert numbers["value"].to_dict()[row, series, panel] == cell.frame["value"].item()


def test_variants_are_named_even_if_there_is_one():
    assert names(plots.bars(ABLATED.only(data="school")).legends[0]) == ["no ablation", "without attributes"]
    alone = ABLATED.only(variant="without attributes")
    assert names(plots.bars(alone, hue="variant").legends[0]) == ["without attributes"]


def test_label_base_and_reference_work_with_results():
    reference = {MEASURES[1]: pd.DataFrame({"forum": [0.7]}, ["CN-SAN"])}
    figure = plots.bars(ALL, "Area", [0.5, 0], reference)
    assert [(ax.get_title(), ax.get_xlabel()) for ax in figure.axes] == [(name, "Area") for name in MEASURES]
    (shown,) = figure.drawing.numbers.dropna(subset="paper").itertuples()
    assert (shown.panel, shown.row, shown.series, shown.base) == (MEASURES[1], "CN-SAN", "forum", 0)


def test_frames_keep_their_caveats_when_joined_or_read_from_a_file():
    toy = results(METHODS[:2], data=("toy",)).frame.assign(caveats="synthetic, simulated")
    joined = pd.concat([ALL.frame, toy])
    expected = f"school, forum, toy (simulated); approximate scores: {METHODS[3]}; synthetic: toy"
    assert plots.bars(joined).data_label == expected
    assert plots.bars(pd.read_csv(io.StringIO(joined.to_csv()))).data_label == expected


@each_chart
def test_a_caveat_that_the_label_lacks_is_added(chart):
    given = results(METHODS[:2])
    table = given.table.assign(caveats=np.where(given.table["data"] == "forum", "synthetic", ""))
    assert chart(replace(given, table=table, label="Two")).data_label == "Two; synthetic: forum"


@pytest.mark.parametrize(("chart", "score"), [(plots.roc_curves, "auc"), (plots.pr_curves, "average_precision")])
def test_curves_have_a_panel_for_each_data_set_and_measure_with_its_scores(chart, score):
    figure = chart(ALL, width=3.3)
    titles = ["school, hop-2", "school, any-hop", "forum, hop-2", "forum, any-hop"]
    assert [ax.get_title() for ax in figure.axes] == titles
    assert names(figure.legends[0])[:6] == METHODS

    shown = names(figure.axes[2].get_legend())[:6]
    assert shown.pop(2) == "no value"
    expected = [getattr(result, score) for result in ONE_PANEL.rankings()["result"]]
    assert list(map(float, shown)) == pytest.approx(expected, rel=0.005)


def test_curves_take_hue_and_col():
    given = results(METHODS[:2], measures=MEASURES[:1])
    by_method = plots.roc_curves(given, hue="data").drawing.numbers
    assert list(by_method["series"].unique()) == ["school", "forum"]
    assert by_method["panel"][0] == "CN-SAN, hop-2"
    assert plots.pr_curves(given, col="measure").drawing.numbers["series"][0] == "CN-SAN, school"


@each_chart
@pytest.mark.parametrize("layout", ["constrained", None])
def test_a_users_axes_get_the_drawing_and_the_label(chart, layout):
    before = dict(mpl.rcParams)
    figure = Figure(figsize=(3.3, 4), layout=layout)
    ax = figure.subplots()
    assert chart(ONE_PANEL, ax=ax) is figure
    ax.set_title("Mine", fontsize=8)
    assert any(LABEL in words(text.get_text()) for text in ax.texts)
    assert (figure.get_suptitle(), figure.axes, dict(mpl.rcParams)) == ("", [ax], before)
    assert_legible(figure)


def test_a_grid_of_axes_in_a_subfigure_serves():
    figure = Figure(figsize=(7, 7), layout="constrained")
    axes = figure.subfigures(1, 1).subplots(2, 2)
    assert plots.roc_curves(ALL, ax=axes, style="gray") is figure
    assert axes[1, 0].get_title() == "forum, hop-2"
    assert_legible(figure)


@each_chart
def test_bad_places_are_refused_before_anything_is_drawn(chart):
    ax = Figure().subplots()
    refusals = [
        ({"ax": ax}, ValueError, r"has 1 Axes, and needs [24].*results\.only\(measure=\.\.\., data=\.\.\.\)"),
        ({"ax": ax, "width": 3.3}, ValueError, "width= or ax="),
        ({"ax": [ax, ax]}, ValueError, "same Axes twice"),
        ({"ax": [ax, Figure().subplots()]}, ValueError, "one figure"),
        ({"ax": []}, ValueError, "empty"),
        ({"ax": ax.figure}, TypeError, "not Figure"),
        ({"width": 0}, ValueError, "inches"),
        ({"width": "3.3"}, TypeError, "number of inches"),
        ({"style": "grey"}, ValueError, "'gray'"),
        ({"hue": "colour"}, ValueError, "no column 'colour'"),
    ]
    for keywords, error, message in refusals:
        with pytest.raises(error, match=message):
            chart(ALL, **keywords)
    assert not ax.has_data()


def test_nothing_is_ignored_in_silence():
    with pytest.raises(ValueError, match="columns= or ax="):
        plots.roc_curves(ONE_PANEL, 2, ax=Figure().subplots())
    with pytest.raises(ValueError, match="matches no bar"):
        plots.bars(ALL, reference={"AUC": pd.DataFrame({"forum": [0.7]}, ["CN-SAN"])})
    with pytest.raises(ValueError, match="one for each, not the 3"):
        plots.bars(ALL, base=[0, 0, 0])
    with pytest.raises(ValueError, match="Several rows have CN-SAN"):
        plots.bars(pd.concat([ALL.frame, ALL.frame]))
    with pytest.raises(ValueError, match="Give the results themselves"):
        plots.pr_curves(ALL.frame)
    with pytest.raises(ValueError, match="cannot share y"):
        plots.bars(
            ALL.frame[2:].query("method != 'CN-SAN' or measure == 'AUC (hop-2)'"), ax=Figure().subplots(2, sharey=True)
        )
    with pytest.warns(UserWarning, match="col= has no effect"):
        plots.pr_curves([1, 0], [2, 1], col="data")


def test_a_study_saves_the_figures_and_draws_them_again_alike(tmp_path):
    study = Study("01_mine", "synthetic:100", out=tmp_path / "results")
    charts = plots.bars, plots.roc_curves, plots.pr_curves
    for chart in charts:
        study.figure(chart.__name__, chart(ONE_PANEL), "A caption.")
    study.finish()

    assert cli.main(["figures", str(study.folder), "--out", str(tmp_path / "new"), "--format", "png"]) == 0
    for chart in charts:
        name = f"{chart.__name__}.png"
        first, second = (matplotlib.image.imread(folder / name) for folder in (study.folder, tmp_path / "new"))
        assert np.abs(first - second).mean() < 1e-3
