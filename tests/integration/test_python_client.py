"""The thin Python client and its private cluster."""

import concurrent.futures
import os
import pathlib
import pickle
import subprocess
import sys

import numpy as np
import pytest

import shardmeans
from cli import blobs
from cluster import BIN, PATIENCE, ROOT, clean_environment, wait_until
from shardmeans import Client, Problem
from shardmeans.v1 import Job

GRID = np.arange(12).reshape(4, 3)


@pytest.fixture
def client(cluster):
    with Client(cluster.address) as connected:
        yield connected


def centers_of(client, points, k):
    job = client.wait_for_job(client.submit_job(Problem(k=k), points).name)
    return sorted(client.read_result(job.name, "centers").tolist())


@pytest.mark.parametrize("values", [
    *(GRID.astype(code) for code in "f2 f4 f8 g i1 i2 i4 i8 u1 u2 u4 u8 >f4 O".split()),
    np.asfortranarray(GRID), GRID[:, ::2], GRID.tolist(), np.eye(4, dtype=bool)[::-1], GRID[:, 0]])
def test_uploads_any_array_of_numbers(client, values):
    expected = np.reshape(values, (4, -1)).astype(float).tolist()
    assert centers_of(client, client.upload_dataset(values).name, 4) == expected


@pytest.mark.parametrize("values", [[], 3, [["a"]], [[1j]], np.zeros((2, 2, 2))])
def test_refuses_other_arrays(client, values):
    with pytest.raises(ValueError, match="the values must be"):
        client.upload_dataset(values)


def test_masked_values_are_missing(client):
    points = client.upload_dataset(np.ma.masked_equal(GRID, 4)).name
    job = client.submit_job(Problem(k=1, skip_missing=True), points)
    client.wait_for_job(job.name)
    assert client.read_result(job.name, "labels").tolist() == [0, -1, 0, 0]


def test_moves_arrays_above_the_message_limit(client):
    points = np.random.default_rng(0).normal(size=600_000)
    job = client.submit_job(
        Problem(task="TASK_PREDICT", distances=True), client.upload_dataset(points).name,
        centers=client.upload_dataset([-1.0, 1.0]).name)
    client.wait_for_job(job.name)
    np.testing.assert_array_equal(client.read_result(job.name, "labels"), points > 0)
    np.testing.assert_allclose(client.read_result(job.name, "distances"), abs(abs(points) - 1))


def test_manages_datasets_and_jobs(cluster, client):
    np.save(cluster.data_root / "blobs.npy", blobs())
    dataset = client.import_dataset("blobs.npy", display_name="blobs", ttl=3600.5)
    assert client.get_dataset(dataset.name) == client.list_datasets()[0] == dataset
    assert dataset.display_name == "blobs" and dataset.HasField("expire_time")
    seen = []
    fit = client.wait_for_job(client.submit_job(Problem(k=4), dataset.name).name, seen.append)
    assert seen[-1] == fit == client.get_job(fit.name)
    again = client.submit_job(Problem(task="TASK_PREDICT"), dataset.name, centers=fit.name)
    assert client.wait_for_job(again.name).report.cost == pytest.approx(fit.report.cost)
    assert [job.name for job in client.list_jobs()[:2]] == [again.name, fit.name]
    assert len(client.list_workers()) == 2
    client.delete_job(again.name)
    client.delete_dataset(dataset.name)
    for get, name in ((client.get_job, again.name), (client.get_dataset, dataset.name)):
        with pytest.raises(shardmeans.Error) as raised:
            get(name)
        assert pickle.loads(pickle.dumps(raised.value)).code == "NOT_FOUND"


def test_lists_more_than_a_page(client):
    names = {client.upload_dataset([i]).name for i in range(101)}
    assert names <= {dataset.name for dataset in client.list_datasets()}


def test_bad_input_is_a_value_error(client):
    points = client.upload_dataset([1, np.nan, 3]).name
    with pytest.raises(ValueError, match="only 3 points"):
        client.submit_job(Problem(k=4), points)
    with pytest.raises(shardmeans.InvalidArgumentError, match="row 2"):
        client.wait_for_job(client.submit_job(Problem(k=1), points).name)


def test_waiting_outlasts_a_restart_and_ends_with_a_cancel(start_cluster):
    cluster = start_cluster(workers=0)
    with Client(cluster.address) as client, concurrent.futures.ThreadPoolExecutor() as pool:
        job = client.submit_job(Problem(k=1), client.upload_dataset(GRID).name)
        seen = []
        waiting = pool.submit(client.wait_for_job, job.name, seen.append)
        wait_until(lambda: seen)
        cluster.server.kill()
        cluster.server.start()
        assert client.cancel_job(job.name).state == Job.CANCELLED
        assert waiting.exception(PATIENCE).code == "CANCELLED"


def test_reports_a_server_that_is_not_there(tmp_path):
    with pytest.raises(shardmeans.Error, match="cannot reach a server at unix:"):
        Client(f"unix:{tmp_path}/nothing")


def test_takes_token_and_tls_from_the_environment(start_cluster, tmp_path, monkeypatch):
    key, certificate, token = (tmp_path / name for name in ("key", "certificate", "token"))
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-keyout", key,
                    "-out", certificate, "-subj", "/CN=coordinator"], check=True)
    token.write_text("a-token-for-this-test\n")
    cluster = start_cluster(workers=0, tls_cert=certificate, tls_key=key, token_file=token)
    for name, value in {"SERVER": cluster.address, "TLS_CA": certificate,
                        "TLS_NAME": "coordinator"}.items():
        monkeypatch.setenv(f"SHARDMEANS_{name}", str(value))
    monkeypatch.delenv("SHARDMEANS_TOKEN_FILE", raising=False)
    with pytest.raises(shardmeans.Error) as raised:
        Client.from_environment()
    assert raised.value.code == "UNAUTHENTICATED"
    monkeypatch.setenv("SHARDMEANS_TOKEN_FILE", str(token))
    with Client.from_environment() as client:
        assert client.upload_dataset(GRID).rows == 4


def test_private_cluster_follows_its_settings():
    with shardmeans.PrivateCluster(workers=2, threads=1, memory=64 << 20,
                                   program=BIN / "shardmeans") as cluster:
        workers = cluster.client.list_workers()
    assert [(w.threads, w.memory_budget_bytes) for w in workers] == [(1, 64 << 20)] * 2
    with pytest.raises(shardmeans.Error, match="--workers"):
        shardmeans.PrivateCluster(workers=0, program=BIN / "shardmeans")
    with pytest.raises(shardmeans.Error, match="add its folder to the PATH"):
        shardmeans.PrivateCluster(program=BIN / "missing")


def processes_with(text):
    found = []
    for path in pathlib.Path("/proc").glob("[0-9]*/environ"):
        try:
            found += [path] * (text.encode() in path.read_bytes())
        except OSError:
            pass
    return found


@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), 9)"])
def test_private_cluster_ends_with_python(tmp_path, ending):
    script = ("import os, shardmeans.faiss as f;"
              f"print(f.Kmeans(1, 1).train([[1], [3]]), flush=True); {ending}")
    environment = clean_environment(TMPDIR=str(tmp_path), PYTHONPATH=str(ROOT / "client/python"),
                                    PATH=f"{BIN}:{os.defpath}")
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True,
                          text=True, timeout=PATIENCE)
    assert (done.stdout, done.stderr) == ("2.0\n", "")
    wait_until(lambda: not processes_with(f"TMPDIR={tmp_path}") and not list(tmp_path.iterdir()))
