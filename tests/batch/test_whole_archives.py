"""Ingest as real processes: killed, doubled, and on a real scheduler on this machine."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import altikit
from altikit.batch import Settings
from altikit.simulate.ers import write_opr
from support.flights import flight, pass_files, times

PASSES, PIECES = 12, 60


@pytest.fixture(scope="module")
def tapes(tmp_path_factory):
    """Five tapes share each pass, so that writers meet."""
    folder = tmp_path_factory.mktemp("tapes")
    for i, part in enumerate(np.array_split(times(passes=PASSES), PIECES)):
        (folder / ("even", "odd")[i % 2]).mkdir(exist_ok=True)
        write_opr(folder / ("even", "odd")[i % 2] / f"tape{i:02d}", flight(part))
    return folder


@pytest.fixture(scope="module")
def unbroken(tapes, tmp_path_factory):
    db = tmp_path_factory.mktemp("unbroken")
    assert altikit.ingest(tapes, db, settings=Settings(jobs=1)).exit_status == 0
    assert len(pass_files(db)) == PASSES
    return pass_files(db)


def start(*args, **options):
    command = [sys.executable, "-m", "altikit", "ingest", *map(str, args)]
    return subprocess.Popen(command, start_new_session=True, **options)


def wait_for(db, passes, process):
    deadline = time.monotonic() + 120
    while len(list(db.rglob("*.nc"))) < passes:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.002)


@pytest.mark.parametrize("passes", [1, 6])
def test_after_a_kill_a_rerun_gives_the_unbroken_result(tapes, unbroken, tmp_path, passes):
    process = start(tapes, "--db", tmp_path, "--jobs", 2)
    wait_for(tmp_path, passes, process)
    os.killpg(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL
    for path in tmp_path.rglob("*.nc"):
        assert altikit.open(path).load()["time"].size > 0
    assert altikit.ingest(tapes, tmp_path).exit_status == 0
    assert pass_files(tmp_path) == unbroken
    assert not list((tmp_path / "e1").rglob(".*"))


def test_two_ingests_at_once_lose_no_records(tapes, unbroken, tmp_path):
    processes = [start(tapes / half, "--db", tmp_path, "--jobs", 1) for half in ("even", "odd")]
    assert [process.wait() for process in processes] == [0, 0]
    assert pass_files(tmp_path) == unbroken


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("kill_a_worker", [False, True])
def test_a_cluster_gives_the_local_result(tapes, unbroken, cluster, tmp_path, kill_a_worker):
    workers = list(cluster.run(os.getpid).values())
    assert len(set(workers)) == 2
    # A relative path, from a folder that the workers are not in.
    process = start(tapes, "--db", "db", "--scheduler", cluster.scheduler.address, cwd=tmp_path)
    if kill_a_worker:
        wait_for(tmp_path / "db", 3, process)
        os.kill(workers[0], signal.SIGKILL)
    assert process.wait(120) == 0
    assert pass_files(tmp_path / "db") == unbroken


def test_a_lost_scheduler_is_one_line(tapes, tmp_path):
    from distributed import LocalCluster

    # With no worker, every task is still waiting when the scheduler goes.
    with LocalCluster(
        host="127.0.0.1",
        n_workers=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as idle:
        options = ("--db", tmp_path, "--scheduler", idle.scheduler.address)
        process = start(tapes, *options, stderr=subprocess.PIPE, text=True)
        deadline = time.monotonic() + 120
        while len(idle.scheduler.tasks) < PIECES:
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.01)
    *_, loss, summary = process.communicate(timeout=120)[1].splitlines()
    assert (process.returncode, summary) == (1, "ingest: 60 inputs: 60 not run; 0 outputs")
    assert loss.startswith("error: lost the scheduler")
