"""A real cluster of worker processes, on loopback."""

import os
import signal

import pandas as pd
import pytest

import sanlib
from sanlib import cli
from sanlib.core import parallel
from sanlib.core.paths import SAMPLE

distributed = pytest.importorskip("distributed", reason="needs the dask extra")


@pytest.fixture(scope="module")
def client():
    # Dask listens on every interface unless each of these says otherwise.
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(parallel, "BLOCK_ENTRIES", 6000)


def tasks_executed(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def residents(dask_worker):
    """The identity of each network that a worker holds."""
    return [id(plugin.san) for name, plugin in dask_worker.plugins.items() if name.startswith("sanlib")]


@pytest.mark.parametrize(
    "model",
    [sanlib.AdamicAdar(), sanlib.LowRank(9, "cn"), sanlib.RandomWalk(solver="local"), sanlib.SupervisedLinks("III")],
    ids=repr,
)
def test_results_equal_those_of_one_machine(client, small, model):
    def results():
        model.tune(small[0], small[1], "hop2")
        aucs = [sanlib.evaluate_links(model, small[1], small[2], scope).auc for scope in ("hop2", "any")]
        frames = [model.recommend(), model.infer(), sanlib.evaluate_attributes(model, small[2], trials=3).trials]
        return aucs, frames

    expected_aucs, expected_frames = results()
    with sanlib.use_cluster(client):
        aucs, frames = results()

    assert aucs == expected_aucs
    for found, expected in zip(frames, expected_frames):
        pd.testing.assert_frame_equal(found, expected)


def test_the_network_reaches_each_worker_once_and_is_released(client, small):
    with sanlib.use_cluster(client):
        sanlib.AdamicAdar().fit(small[0]).recommend()
        first = client.run(residents)
        sanlib.CommonNeighbors().fit(small[0]).infer()
        assert client.run(residents) == first
    assert [len(kept) for kept in first.values()] == [1, 1]
    assert not any(client.run(residents).values())


def test_a_worker_killed_midway_changes_nothing(client, small, tmp_path):
    class Fatal(sanlib.AdamicAdar):
        def top_links(self, rows, k):
            if 150 in rows and not (tmp_path / "killed").exists():
                (tmp_path / "killed").write_text(str(os.getpid()))
                os.kill(os.getpid(), signal.SIGKILL)
            return super().top_links(rows, k)

    with sanlib.use_cluster(client):
        found = Fatal().fit(small[0]).recommend()
    assert int((tmp_path / "killed").read_text()) != os.getpid()
    pd.testing.assert_frame_equal(found, sanlib.AdamicAdar().fit(small[0]).recommend())

    client.wait_for_workers(2, timeout=60)  # the next tests share the cluster


def test_predict_takes_a_scheduler_and_writes_the_same_file(client, tmp_path):
    predict = ["predict", "--data", str(SAMPLE), "--method", "aa", "--out"]
    before = tasks_executed(client)

    assert cli.main([*predict, str(tmp_path / "alone.csv")]) == 0
    assert cli.main([*predict, str(tmp_path / "dask.csv"), "--scheduler", client.scheduler.address]) == 0
    assert (tmp_path / "alone.csv").read_text() == (tmp_path / "dask.csv").read_text()
    assert tasks_executed(client) > before


def test_an_experiment_is_the_same_on_a_cluster(client, small):
    def frame():
        methods = [sanlib.RandomWalk(grid=[0.1, 0.7]), sanlib.Custom("Mine", lambda san, i, j: san.degrees[i] * 1.0)]
        measures = ["Recall@5", "AUC (any hop)", "Pre@2", "Accuracy"]
        results = sanlib.experiment(methods, small[-1], measures, splits=2, without="school")
        return results.frame.drop(columns="seconds"), results.only(method="RWwR-SAN", variant="").by("degree")

    expected = frame()
    before = tasks_executed(client)
    with sanlib.use_cluster(client):
        found = frame()
    assert tasks_executed(client) > before
    for ours, theirs in zip(found, expected):
        pd.testing.assert_frame_equal(ours, theirs)


def test_study_takes_a_scheduler(client, tmp_path):
    study = ["study", "--data", "synthetic:120", "--only", "04", "--out", str(tmp_path / "out")]
    least_work = ["-p", "trials", "2", "-p", "rounds", "1", "-p", "ranks", "5"]
    before = tasks_executed(client)

    assert cli.main([*study, *least_work, "--scheduler", client.scheduler.address]) == 0
    assert tasks_executed(client) > before
