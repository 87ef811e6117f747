"""What a newcomer meets first: mistakes, reruns, odd folders and wide tables."""

import os
import re

import pandas as pd
import pytest
from helpers import is_finished

import sanlib
from sanlib import cli
from sanlib.core import errors, paths, tables
from sanlib.core.intervals import Interval
from sanlib.study import SAMPLE, Explorer, Study, dataset
from sanlib.study.mistakes import told_in_one_line
from sanlib.study.reading_aids import how_to_read
from sanlib.study.records import read_records, record_path
from sanlib.study.report import write_report

LINKS = SAMPLE / "links.csv"
PROFILES = SAMPLE / "profiles.csv"


@pytest.mark.parametrize(
    "arguments, words",
    [
        ({"data": SAMPLE / "lniks.csv"}, "Did you mean 'links.csv'?"),
        ({"data": SAMPLE.with_name("smaple") / "links.csv"}, "Did you mean 'sample'?"),
        ({"data": "gpuls"}, "Did you mean 'gplus'?"),
        ({"data": LINKS, "attributes": SAMPLE / "profile.csv"}, "Did you mean 'profiles.csv'?"),
        ({"data": LINKS, "options": {"link_columns": {"source": "sorce"}}}, "Did you mean 'source'?"),
        ({"data": LINKS, "attributes": PROFILES, "options": {"mutex": ["teem"]}}, "Did you mean 'team'?"),
        ({"data": LINKS, "attributes": PROFILES, "options": {"ignore": ["ofice"]}}, "Did you mean 'office'?"),
        ({"data": "synthetic:100", "attributes": PROFILES}, "takes no reading options"),
    ],
)
def test_a_mistake_is_told_in_one_line(arguments, words, tmp_path):
    with pytest.raises((ValueError, OSError)) as mistake:
        Study("08_test", out=tmp_path, **arguments)
    (line,) = mistake.value._render_traceback_()
    assert words in line


def test_published_data_refuses_other_attributes(gplus):
    with pytest.raises(ValueError, match="has its own attributes"):
        sanlib.load("gplus", attributes=PROFILES)


def test_a_fault_of_the_library_keeps_its_traceback(monkeypatch, tmp_path):
    monkeypatch.setattr("sanlib.readers.sources.assemble", lambda *_: int("a fault"))
    with pytest.raises(ValueError, match="invalid literal") as fault:
        Study("08_test", LINKS, out=tmp_path)
    assert not hasattr(fault.value, "_render_traceback_")


def test_a_mistyped_user():
    with pytest.raises(ValueError, match="Did you mean 'Annabel'") as mistake, told_in_one_line():
        sanlib.SAN.from_links([("Bo", "Annabel")]).find_users(["anabel"])
    assert len(mistake.value._render_traceback_()) == 1


def test_data_of_one_name_and_other_seeds_get_their_own_folders(tmp_path, monkeypatch):
    monkeypatch.setattr(dataset, "results_folder", lambda: tmp_path / "figures")
    other = tmp_path / "links.csv"
    pd.read_csv(LINKS, dtype=str).iloc[5:].to_csv(other, index=False)

    runs = [(LINKS, 0), (other, 0), (LINKS, 1), (LINKS, 0), (other, 0)]
    names = [Study("01_test", data, seed=seed).folder.name for data, seed in runs]
    assert names[0] == "links"
    assert re.fullmatch("links-[0-9a-f]{6}", names[1])
    assert names[2:] == ["links-seed1", *names[:2]]


@pytest.mark.parametrize("change", [{"seed": 1}, {"profile": "full"}, {"ranks": [3]}])
def test_the_summary_has_no_verdict_from_an_earlier_run_with_other_settings(change, tmp_path):
    for notebook, answer, settings in ("10_last", "Stale verdict.", {}), ("02_first", "Fresh verdict.", change):
        study = Study(notebook, "synthetic:100", out=tmp_path, **settings)
        study.answer("links", answer)
        study.finish()
    os.utime(record_path(tmp_path, "10_last"), (0, 0))

    summary = write_report(tmp_path).read_text().partition("</header>")[0]
    assert "Fresh verdict." in summary
    assert "Stale verdict." not in summary


def test_braces_in_the_folder_and_the_report_named_first(tmp_path, capsys):
    out = tmp_path / "{run} {0}"
    assert not cli.main(["study", "--data", "synthetic:100", "--only", "01", "--out", str(out)])
    assert is_finished(out, "01_preprocessing")
    printed = capsys.readouterr().out
    assert printed.index(str(out / "report.html")) < printed.index("done in")


@pytest.mark.parametrize("contents", [("max", "3000000000"), ("3000000000", None), (None, "3000000000")])
def test_a_containers_limit_is_seen_in_either_version(contents, tmp_path, monkeypatch):
    files = [tmp_path / "v2", tmp_path / "v1"]
    for file, content in zip(files, contents):
        if content:
            file.write_text(content)
    monkeypatch.setattr(errors, "CONTAINER_LIMIT_FILES", files)
    monkeypatch.delenv("SANLIB_MEMORY_GIB", raising=False)
    assert errors.available_memory() < 3e9


def test_every_committed_table_and_figure_has_a_sentence_on_how_to_read_it():
    records = read_records(paths.CHECKOUT / "figures" / "gplus")
    names = [item["name"] for record in records for item in record["items"] if "name" in item]
    assert names
    assert [name for name in names if not how_to_read(name)] == []


def test_times_have_two_digits_and_an_interval_may_go_below_its_value():
    table = pd.DataFrame({"Seconds": [20.1221, 0.60352, 123.4]})
    assert tables.as_text(table)["Seconds"].tolist() == ["20", "0.60", "123"]
    markup = tables.to_html(pd.DataFrame({"AUC": [Interval(0.5, 0.25, 0.75)]}))
    assert re.findall('nowrap">(.*?)<', markup) == ["0.5000", "[0.250, 0.750]"]


def test_a_table_that_cannot_fit_goes_on_below_with_its_labels():
    wide = pd.DataFrame({f"AUC {number}": [Interval(0.5, 0.25, 0.75)] for number in range(12)})
    markup = tables.to_html(wide.set_axis(pd.Index(["Mine"], name="Method")))
    assert (markup.count("<table"), markup.count("Mine"), markup.count("0.5000")) == (2, 2, 12)


def test_the_explorer_opens_on_a_user_with_something_to_show():
    links = pd.DataFrame([("aa", "ab"), ("x", "y"), ("y", "z"), ("z", "w")], columns=["source", "target"])
    explorer = Explorer(sanlib.read(links, {"y": ["Yale"], "aa": ["Yale"]}), method="cn")
    assert explorer.user.value == "y"
