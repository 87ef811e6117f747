"""Figures from tidy frames, and again from the numbers that are kept with them."""

import copy
import json
import re
import shutil

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import sanlib
from sanlib import cli, plots
from sanlib.core import paths, tables
from sanlib.core.intervals import Interval
from sanlib.plots.renderers import render
from sanlib.plots.style import FigureStyle
from sanlib.study import Study
from sanlib.study.records import read_records

NAMES = ["007", "NA", "=SUM(A1)", "$a$", "two,\nlines", "_under"]
RUNS = pd.DataFrame({"method": NAMES, "value": np.arange(1, 7) / 10}).eval("low = value - 0.05\nhigh = value + 0.02")
GPLUS = paths.CHECKOUT / "figures" / "gplus"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = Study("01_mine", "synthetic:100", out=tmp_path_factory.mktemp("results"))
    study.figure("bars", plots.bars(RUNS, "AUC"), "Bars.")
    study.finish()
    return study


@pytest.fixture
def study(finished, tmp_path):
    """A copy of that study and of its folder, which a test may change."""
    study = copy.deepcopy(finished)
    study.folder = shutil.copytree(finished.folder, tmp_path / "results")
    return study


def redraw(study, *options):
    """Run `sanlib figures` into the folder "new" beside the study's, and return its exit status."""
    return cli.main(["figures", str(study.folder), "--out", str(study.folder.parent / "new"), *options])


def test_bars_show_the_frame_of_compare_and_name_its_data(small):
    mine = sanlib.Custom("Mine", lambda san, i, j: san.degrees[i])
    found = sanlib.compare([sanlib.AdamicAdar(), mine], small)
    figure = plots.bars(found)
    assert figure.get_suptitle().startswith("Synthetic")
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == ["AA-SAN", "Mine"]
    for ax, (measure, rows) in zip(figure.axes, found.groupby("measure", sort=False), strict=True):
        assert ax.get_xlabel() == measure
        assert [bar.get_width() for bar in ax.patches] == rows["value"].tolist()
        assert [list(ends[:, 0]) for ends in ax.collections[0].get_segments()] == rows[["low", "high"]].values.tolist()


def wide_and_tidy():
    """The same results in both forms."""
    wide = pd.DataFrame({"a": [Interval(0.7, 0.6, 0.8), 0.9], "b": [0.6, np.nan]}, pd.Index([1, 2], name="X"))
    tidy = pd.DataFrame({"x": [1, 2, 1, 2], "hue": list("aabb"), "value": [0.7, 0.9, 0.6, np.nan], "col": "P"})
    tidy.loc[0, ["low", "high"]] = 0.6, 0.8
    return {"P": wide}, tidy


def test_bars_of_wide_frames_are_those_of_a_tidy_one():
    wide, tidy = wide_and_tidy()
    reference = {"P": pd.DataFrame({"b": [0.2, 0.1]}, [2, 1])}
    from_wide = plots.bars(wide, "AUC", 0.5, reference).drawing.numbers
    from_tidy = plots.bars(tidy, "AUC", 0.5, reference, y="x", hue="hue", col="col").drawing.numbers

    pd.testing.assert_frame_equal(from_wide, from_tidy, check_dtype=False)
    assert from_wide["paper"].fillna(0).tolist() == [0, 0, 0.1, 0.2]


def test_curves_of_wide_frames_are_those_of_a_tidy_one():
    wide, tidy = wide_and_tidy()
    from_wide = plots.curves(wide, "AUC").drawing.numbers
    from_tidy = plots.curves(tidy, "AUC", hue="hue", col="col").drawing.numbers
    pd.testing.assert_frame_equal(from_wide, from_tidy, check_dtype=False)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.concat([RUNS, RUNS]), "Several rows have 007"),
        (RUNS[["value"]], "no column 'method'"),
        (RUNS[:0], "no rows"),
    ],
)
def test_a_frame_that_cannot_be_drawn_truly_is_refused(frame, message):
    with pytest.raises(ValueError, match=message):
        plots.bars(frame)


def test_a_thinned_roc_curve_keeps_its_area(small):
    result = sanlib.evaluate_links(sanlib.RandomWalk(), *small[1:], "any")
    curve = plots.roc_curves({"": {"walk": result}}).axes[0].lines[1]
    assert np.trapezoid(curve.get_ydata(), curve.get_xdata()) == pytest.approx(result.auc, abs=1e-3)


def test_names_come_back_from_the_file_as_they_were(study):
    found = tables.from_csv((study.folder / "bars.numbers.csv").read_text(), ["row", "Data"], ["value", "paper"])
    assert found["row"].tolist() == NAMES
    assert found["value"].tolist() == RUNS["value"].tolist()
    assert found["paper"].isna().all()
    assert (found["Data"] == "Synthetic, quick profile").all()


def test_the_formats_the_width_and_the_font_reach_the_files(study):
    new = study.folder.parent / "new"
    assert redraw(study, "--format", "pdf", "svg", "png", "--width", "5", "--font", "DejaVu Serif") == 0

    pdf = (new / "bars.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 360 ", pdf)  # 5 inches of 72 points
    assert b"/FontFile2" in pdf and b"Type3" not in pdf  # embedded as TrueType
    assert b"DejaVuSerif" in pdf and b"DejaVuSans" not in pdf
    assert 'width="360pt"' in (new / "bars.svg").read_text()


@pytest.mark.parametrize(("style", "pixels"), [("paper", 990), ("slides", 1920), ("gray", 990)])
def test_each_style_has_its_width_and_only_gray_lacks_colour(study, style, pixels):
    assert redraw(study, "--style", style, "--format", "png") == 0
    image = matplotlib.image.imread(study.folder.parent / "new" / "bars.png")[..., :3]
    lacks_colour = np.ptp(image, axis=2).max() == 0
    assert image.shape[1] == pixels
    assert lacks_colour == (style == "gray")


def test_gray_tells_eight_series_apart():
    style = FigureStyle("gray")
    assert len({style.line(series)["marker"] for series in range(8)}) == 8
    assert len({str(style.fill(series)) for series in range(8)}) == 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--font", "DejaVu Serf"], "not installed.* DejaVu Serif"),
        (["--width", "0"], "inches"),
        (["--width", "nan"], "inches"),
    ],
)
def test_bad_options_are_refused(study, capsys, options, message):
    assert redraw(study, *options) == 1
    assert re.search(message, capsys.readouterr().err)


def test_figures_are_never_drawn_into_a_results_folder(study, capsys):
    assert cli.main(["figures", str(study.folder), "--out", str(study.folder)]) == 1
    assert "would be replaced" in capsys.readouterr().err


def test_a_folder_without_results_is_refused(study, capsys):
    assert cli.main(["figures", str(study.folder.parent), "--out", str(study.folder.parent / "new")]) == 1
    assert "no study's results" in capsys.readouterr().err


def test_what_cannot_be_drawn_as_it_was_is_named(study, capsys):
    changed = plots.bars(RUNS)
    changed.axes[0].axvline(0.3)
    shown = plots.bars(RUNS)
    shown._repr_png_()  # which is no edit
    for name, figure in {"changed": changed, "shown": shown, "foreign": Figure()}.items():
        study.figure(name, figure, "")

    path = study.folder / "bars.numbers.csv"
    path.write_text(path.read_text().replace("0.1,", "0.9,"))
    capsys.readouterr()

    assert redraw(study) == 0
    said = capsys.readouterr().out
    assert "shown" not in said
    assert "Drew 3 of 4" in said
    assert "can draw foreign" in said
    assert "changed is drawn without" in said
    assert "bars.numbers.csv has changed" in said


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "must name the columns"),
        (lambda text: text.replace(",", ";"), "between commas"),
        (lambda text: text.replace("0.1,", "0.1x,"), "'0.1x', which is no number"),
        (lambda text: text[:-40], "rows of 10 cells"),
    ],
)
def test_damaged_numbers_fail_and_the_other_figures_are_drawn(study, capsys, damage, message):
    study.figure("other", plots.bars(RUNS), "")
    path = study.folder / "bars.numbers.csv"
    path.write_text(damage(path.read_text()))

    assert redraw(study) == 1
    assert re.search(f"bars.numbers.csv cannot be drawn.*{message}.* Rerun 01_mine", capsys.readouterr().err)
    assert {path.stem for path in (study.folder.parent / "new").iterdir()} == {"other", "captions"}


def test_a_record_cannot_lead_outside_its_folder(study, capsys):
    path = study.folder / "records" / "01_mine.json"
    path.write_text(path.read_text().replace('"name": "bars"', '"name": "../results/bars"'))
    assert redraw(study) == 1
    assert "outside its folder" in capsys.readouterr().err


def test_a_record_of_a_newer_format_is_left_out(study):
    path = study.folder / "records" / "01_mine.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 3}))
    with pytest.warns(UserWarning, match="newer sanlib"):
        assert read_records(study.folder) == []


def test_slides_have_larger_text_than_print():
    drawing = plots.bars(RUNS, "AUC").drawing
    for style, least in (FigureStyle("paper", 3.3), 7), (FigureStyle("slides", 12.8), 14):
        figure = render(drawing, style)
        figure.draw_without_rendering()
        assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) == least


def test_the_committed_figures_keep_their_numbers_and_no_real_persons_links():
    items = [item for record in read_records(GPLUS) for item in record["items"] if item["kind"] == "figure"]
    assert {item["name"] for item in items} == {path.stem for path in GPLUS.glob("*.png")}
    for item in items:
        assert (GPLUS / f"{item['name']}.numbers.csv").is_file()
        assert item["chart"]["kind"] != "network" or "synthetic" in item["label"]


def test_a_result_keeps_its_own_caveats_when_the_study_saves_it(study, small):
    found = sanlib.compare([sanlib.AdamicAdar()], small, "attributes", trials=1)
    study.figure("hidden", plots.bars(found), "")
    study.table("hidden", found, "")
    for name in "hidden.numbers.csv", "hidden.csv":
        assert pd.read_csv(study.folder / name)["Data"].str.contains("simulated").all()


def test_a_reference_of_several_series_needs_to_know_which():
    with pytest.raises(ValueError, match="several columns"):
        plots.bars(RUNS, reference={"": pd.DataFrame({"p": [9], "q": [1]}, ["007"])})


def test_large_times_are_stored_whole(study):
    times = [1.7e12 + 1, 1.7e12 + 20]
    study.figure("times", plots.curves(pd.DataFrame({"x": times, "value": [1, 2]}), "y"), "")
    assert pd.read_csv(study.folder / "times.numbers.csv")["x"].tolist() == times


def test_a_changed_legend_counts_as_an_edit():
    figure = plots.bars({"": pd.DataFrame({"a": [1], "b": [2]})})
    figure.legends[0].get_texts()[0].set_text("Mine")
    assert figure.edited


def test_the_start_of_the_bars_is_a_tick_and_a_wider_axis_gets_more():
    (ax,) = plots.bars(pd.DataFrame({"method": ["a"], "value": [0.99]}), base=0.5).axes
    assert 0.5 in ax.get_xticks()
    ax.set_xlim(0, 1)
    assert ax.get_xticks().min() <= 0


def test_no_link_of_a_small_drawing_passes_behind_a_node():
    friends = [("Ann", "Bo"), ("Bo", "Cy"), ("Cy", "Di"), ("Di", "Ed"), ("Ed", "Ann"), ("Bo", "Di")]
    profiles = [("Ann", "Yale"), ("Cy", "Yale"), ("Di", "Yale"), ("Cy", "Intel"), ("Ed", "Intel")]
    (ax,) = sanlib.SAN.from_links(friends, profiles).draw().axes
    for line in ax.lines:
        along = np.linspace(*line.get_xydata(), 200)
        distances = [np.hypot(*(along - text.get_position()).T).min() for text in ax.texts]
        assert sum(distance < 0.1 for distance in distances) == 2  # its own two ends
