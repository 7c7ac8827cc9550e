"""Fitting on a Dask cluster whose workers are processes of their own."""

import contextlib
import os
import pathlib
import pickle
import signal
import subprocess
import sys
import threading

import dask
import dask.array as da
import dask.dataframe as dd
import distributed
import numpy as np
import pandas
import psutil
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import shardmeans
from cli import blobs
from cluster import BIN, PATIENCE, ROOT, clean_environment, wait_until
from shardmeans._launcher import head
from shardmeans.dask import KMeans, KMedian

pytestmark = pytest.mark.usefixtures("programs_on_path")
POINTS = blobs(6000, 5, groups=7)
CHUNKS = (1, 2500, 0, 2999, 500)
CLUSTER = {"scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.fixture(scope="module")
def dask_client(tmp_path_factory):
    # By default, Dask gives up on a killed worker that is not back within 15 s.
    patient = dask.config.set({"distributed.deploy.lost-worker-timeout": f"{PATIENCE}s"})
    with patient, distributed.LocalCluster(
            n_workers=2, memory_limit="1GiB", local_directory=tmp_path_factory.mktemp("dask"),
            env={"PATH": f"{BIN}:{os.defpath}"}, **CLUSTER) as cluster:
        with distributed.Client(cluster) as client:
            yield client


def daemons():
    """The command lines of those that a launch has started under this process."""
    found = []
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            found += [process.cmdline()] * ("--ready-fd=1" in process.cmdline())
    return found


@pytest.fixture
def client(dask_client):
    """Also checks that the test has left nothing running or published."""
    dask_client.wait_for_workers(2, PATIENCE)
    yield dask_client
    assert daemons() == []
    assert not dask_client.list_datasets()


def points(values=POINTS):
    return da.from_array(values, chunks=(CHUNKS, 3))


def with_hook(hook):
    """The points, of which the second partition calls `hook()` whenever a job reads from it."""
    class Hooked:
        def __len__(self):
            return 3000

        def __getitem__(self, rows):
            if not (isinstance(rows, slice) and rows == slice(1)):
                hook()
            return blobs(6000, 5, groups=7)[3000:][rows]

    second = da.from_delayed(dask.delayed(Hooked)(), (3000, 5), "f4")
    return da.concatenate([da.from_array(POINTS[:3000]), second])


def held_while_there_is(flag):
    """Points whose first read makes the file `flag`, and waits until it is removed."""
    def hold():
        import time
        if not flag.with_suffix(".used").exists():
            flag.with_suffix(".used").touch()
            flag.touch()
        while flag.exists():
            time.sleep(0.02)

    return with_hook(hold)


def assert_same_fit(model, expected):
    assert model.cluster_centers_.tobytes() == expected.cluster_centers_.tobytes()
    assert model.inertia_ == expected.inertia_
    assert_array_equal(model.labels_.compute(), expected.labels_, strict=True)


def test_an_array_gets_the_bytes_of_one_process(client):
    model = KMeans(n_clusters=20, random_state=3).fit(points())
    expected = shardmeans.KMeans(n_clusters=20, random_state=3).fit(POINTS)
    assert_same_fit(model, expected)
    assert model.labels_.chunks == (CHUNKS,)
    assert vars(model).keys() == vars(expected).keys()

    assert_array_equal(model.predict(points()).compute(), expected.labels_, strict=True)
    assert_allclose(model.transform(points()).compute(), expected.transform(POINTS), rtol=1e-6)
    assert model.score(points()) == pytest.approx(-model.inertia_)
    again = pickle.loads(pickle.dumps(model))
    assert_array_equal(again.predict(POINTS), expected.labels_)


def test_a_filtered_frame_with_weights(client):
    table = pandas.DataFrame(POINTS, columns=list("abcde")).astype({"b": int, "c": "f8"})
    table["weight"] = np.arange(len(table)) % 4
    frame = dd.from_pandas(table, npartitions=5)
    frame, table = frame[frame.a > 20], table[table.a > 20]
    X, rows = frame[list("abc")], table[list("abc")]
    model = KMedian(6).fit(X, sample_weight=frame.weight)
    expected = shardmeans.KMedian(6).fit(rows, sample_weight=table.weight)
    assert_same_fit(model, expected)
    assert model.labels_.chunks == (tuple(X.map_partitions(len).compute()),)
    assert model.feature_names_in_.tolist() == list("abc")
    assert_array_equal(model.predict(X).compute(), expected.labels_)
    for weights in (frame.weight, table.weight):
        assert model.score(X, sample_weight=weights) == pytest.approx(-model.inertia_)
    with pytest.raises(ValueError, match=r"columns \['b', 'a', 'c'\], but the fit had"):
        model.predict(X[list("bac")])


def test_bytes_across_many_blocks_with_a_start(client):
    values = np.random.default_rng(0).integers(0, 256, (36_000, 500), np.uint8)
    options = {"n_clusters": 3, "init": values[:3], "effort": "fast"}
    weights = np.arange(len(values)) % 3
    model = KMeans(**options).fit(da.from_array(values, (7001, -1)), sample_weight=weights)
    assert_same_fit(model, shardmeans.KMeans(**options).fit(values, sample_weight=weights))


def test_a_worker_that_dies_loses_neither_the_job_nor_its_labels(client, tmp_path):
    def die_once():
        with contextlib.suppress(FileExistsError):
            (tmp_path / "died").touch(exist_ok=False)
            os.kill(os.getpid(), signal.SIGKILL)

    model = KMeans(20).fit(with_hook(die_once))
    expected = shardmeans.KMeans(20).fit(POINTS)
    assert (tmp_path / "died").exists()
    assert_same_fit(model, expected)
    before = client.run(os.getpid)
    holder = next(iter(client.who_has(model.labels_).values()))[0]
    os.kill(before[holder], signal.SIGKILL)
    wait_until(lambda: holder not in client.nthreads())
    assert_same_fit(model, expected)


def test_errors_name_their_cause(client):
    def fail():
        raise OSError("the bucket is gone")

    bad = POINTS.copy()
    bad[4000, 1] = np.nan
    with pytest.raises(ValueError, match="row 4001"):
        KMeans().fit(points(bad))
    with pytest.raises(shardmeans.Error, match="the points: OSError: the bucket is gone"):
        KMeans().fit(with_hook(fail))
    with pytest.raises(ValueError, match="one weight for each of the 6000"):
        KMeans().fit(points(), sample_weight=da.ones(5))
    with pytest.raises(ValueError, match="has no rows"):
        KMeans().fit(points()[:0])
    with pytest.raises(ValueError, match="one row for each point"):
        KMeans().fit(points()[:, 0])


def test_a_worker_without_the_programs_is_named(client):
    def set_path(path):
        os.environ["PATH"] = path

    try:
        client.run(set_path, "", workers=list(client.nthreads())[:1])
        with pytest.raises(shardmeans.Error, match="shardmeans-worker was not found on"):
            KMeans().fit(points())
    finally:
        client.run(set_path, f"{BIN}:{os.defpath}")


@pytest.mark.parametrize("setting, memory", [(None, int(0.4 * 2**30)), ("300MiB", 300 * 2**20)])
def test_workers_are_sized_from_dask_and_end_with_an_interrupt(client, tmp_path, setting, memory):
    flag, seen = tmp_path / "flag", []

    def interrupt():
        wait_until(flag.exists)
        seen.extend(daemons())
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt), dask.config.set({"shardmeans.memory": setting}):
            KMeans().fit(held_while_there_is(flag))
        assert daemons() == []
    finally:
        signal.signal(signal.SIGINT, previous)
        flag.unlink()
    assert sorted(pathlib.Path(words[0]).name for words in seen) == [
        "shardmeans-server", "shardmeans-worker", "shardmeans-worker"]
    for words in seen:
        assert "--listen=127.0.0.1:0" in words
        if words[0].endswith("worker"):
            assert {"--threads=1", f"--memory={memory - 96 * 2**20}"} <= set(words)


@pytest.mark.slow
def test_all_ends_after_the_caller_is_killed(client, tmp_path, monkeypatch):
    def hurry(seconds):
        from shardmeans._launcher import member
        member._PATIENCE_SECONDS = seconds

    flag = tmp_path / "flag"
    script = ("import sys, pathlib, distributed, test_python_dask as t;"
              "client = distributed.Client(sys.argv[1]);"
              "t.KMeans().fit(t.held_while_there_is(pathlib.Path(sys.argv[2])))")
    paths = f"{ROOT}/client/python:{ROOT}/tests/integration"
    client.run(hurry, 0)
    with subprocess.Popen([sys.executable, "-c", script, client.scheduler.address, flag],
                          env=clean_environment(PYTHONPATH=paths)) as caller:
        try:
            wait_until(flag.exists)
            assert len(daemons()) == 3
        finally:
            caller.kill()
    monkeypatch.setattr(head, "_LEASE_SECONDS", 0)  # The scheduler runs in this process.
    wait_until(lambda: not daemons() and not client.list_datasets())
    flag.unlink()
    client.run(hurry, 30)


def test_workers_may_be_threads_of_the_caller(tmp_path):
    with distributed.LocalCluster(n_workers=2, processes=False, local_directory=tmp_path,
                                  **CLUSTER) as cluster, distributed.Client(cluster):
        values = np.float32([[5, 5], [0, 0], [3, 3]] * 4)
        assert_same_fit(KMeans(3).fit(da.from_array(values, 5)), shardmeans.KMeans(3).fit(values))
    assert daemons() == []


def test_on_the_globe_a_frame_goes_by_name_and_an_array_has_the_latitude_first(client):
    frame = pandas.DataFrame({"people": [1, 2], "lon": [10., 20.], "lat": [60., 70.]})
    X = dd.from_pandas(frame, 1)
    with pytest.warns(UserWarning, match="latitude, then longitude"):
        model = KMedian(2, metric="haversine", fixed_centers=[[70., 20.]]).fit(X)
    assert model.cluster_centers_.round(6).tolist() == [[70, 20], [60, 10]]
    assert model.labels_.compute().tolist() == model.predict(X).compute().tolist() == [1, 0]
    assert min(model.score(X), model.score(X[["lat", "lon"]])) > -1e-6
