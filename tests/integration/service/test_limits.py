"""Stated limits and malformed requests."""

import os
import random
import stat

import grpc
import numpy as np
import pytest

from cluster import run_daemon
from rpc import CANCELLED, SUCCEEDED, Api, definitions, refusal
from workload import PAIRS, blobs, quick, stored_files


@pytest.fixture(scope="module")
def api(cluster):
    return Api(cluster.address)


@pytest.mark.sanitized
@pytest.mark.parametrize("job, words", [
    ({"problem": {"k": 0}}, "at least 1"),
    ({"problem": {"k": 7}}, "only 6 points"),
    ({"problem": {"k": 1, "power": "NaN"}}, "from 1 to 16"),
    ({"problem": {"k": 1, "method": 99}}, "does not know"),
    ({"points": None}, "no points"),
    ({"points": {}}, "exactly one of"),
    ({"points": {"dataset": "jobs/1"}}, "datasets/{id}"),
    ({"points": {"rows": [[1, 2], [3]]}}, "row 2 has 1 values"),
    ({"points": {"rows": [[1], ["one"]]}}, "row 2 holds something other"),
    ({"points": {"rows": [[0] * 65537]}}, "1 to 65536"),
    ({"weights": {"rows": [[1]]}}, "1 for 6 points"),
    ({"display_name": "x" * 4097}, "the limit is 4096"),
    ({"timeout": "-1s"}, "above zero"),
    ({"ttl": "315576000000s"}, "at most 100 years"),
])
def test_a_senseless_job_is_refused_and_leaves_nothing(api, cluster, job, words):
    files = stored_files(cluster)
    code, message = refusal(
        api.call, "SubmitJob", job={"problem": {"k": 1}, "points": {"rows": PAIRS}, **job})
    assert code == "INVALID_ARGUMENT" and words in message
    assert stored_files(cluster) == files


FLOATS = {"columns": 2, "value_type": "VALUE_TYPE_FLOAT32"}


@pytest.mark.sanitized
@pytest.mark.parametrize("messages, words", [
    ([], "must describe"),
    ([{"dataset": FLOATS, "finish": True}], "empty"),
    ([{"dataset": FLOATS, "data": bytes(16)}], "lacks `finish`"),
    ([{"dataset": FLOATS, "data": bytes(12), "finish": True}], "within row 2"),
    ([{"dataset": {**FLOATS, "rows": 3}, "data": bytes(16)}], "announced 3 rows but held 2"),
    ([{"dataset": FLOATS, "data": bytes(8)}, {"dataset": FLOATS}], "only the first"),
    ([{"dataset": {**FLOATS, "columns": 65537}}], "1 to 65536"),
    ([{"dataset": {**FLOATS, "value_type": 99}}], "value_type"),
    ([{"dataset": FLOATS, "request_id": "x" * 257}], "the limit is 256"),
])
def test_a_senseless_upload_is_refused_and_leaves_nothing(api, cluster, messages, words):
    files = stored_files(cluster)
    code, message = refusal(api.stream, "UploadDataset", messages)
    assert code == "INVALID_ARGUMENT" and words in message
    assert stored_files(cluster) == files


def test_requests_at_the_limits_are_served(start_cluster):
    api = Api(start_cluster(2, {"memory": "2GiB"}).address)
    dataset = api.upload(blobs(4, 65536), request_id="x" * 256, display_name="x" * 4096)
    assert api.wait(api.submit(dataset, quick(1))).state == SUCCEEDED


def test_the_operators_limits_are_named_when_they_are_reached(start_cluster, tmp_path):
    cluster = start_cluster(0, max_dataset_size="1KiB", max_queued_jobs=1, data_root=tmp_path)
    api = Api(cluster.address)
    dataset = api.upload(np.zeros(1024, np.uint8))
    (tmp_path / "long.csv").write_text("1.5\n" * 129)
    for code, message in (refusal(api.upload, np.zeros(1025, np.uint8)),
                          refusal(api.upload, np.zeros(1, np.uint8), rows=1 << 62)):
        assert code == "RESOURCE_EXHAUSTED" and "--max-dataset-size" in message
    assert "1024 bytes" in refusal(api.call, "ImportDataset", path="long.csv")[1]
    waiting = api.submit(dataset, quick(1), request_id="waiting")
    code, message = refusal(api.submit, dataset, {"k": 1})
    assert code == "RESOURCE_EXHAUSTED" and "--max-queued-jobs" in message
    assert api.submit(dataset, quick(1), request_id="waiting") == waiting
    api.call("CancelJob", name=waiting)
    api.submit(dataset, quick(1))


def test_a_crowd_of_watches_keeps_no_cancellation_out(start_cluster):
    api = Api(start_cluster(0).address)
    name = api.submit(PAIRS, quick(1))
    watches = [api.call("WatchJob", name=name) for _ in range(1024)]
    for watch in watches:
        next(watch)
    code, message = refusal(api.call, "WatchJob", name=name)
    assert code == "RESOURCE_EXHAUSTED" and "1024" in message
    assert api.call("CancelJob", name=name).state == CANCELLED
    assert all(list(watch)[-1].state == CANCELLED for watch in watches)


@pytest.mark.sanitized
def test_malformed_requests_end_no_process(start_cluster):
    cluster = start_cluster()
    api, peer = Api(cluster.address), Api(cluster.workers[0].address)
    job = api.job(api.submit(api.upload(blobs(50, 2)), quick(3)))
    valid = definitions()["SubmitJob"][2](job=job).SerializeToString()
    draw = random.Random(0)

    def damaged():
        request = bytearray(valid)
        request[draw.randrange(len(request))] = draw.randrange(256)
        return bytes(request)

    for name, (_, method, _, _) in definitions().items():
        requests = [b"", bytes(5 << 20), *(draw.randbytes(size) for size in (1, 2, 9, 200))]
        for request in requests + [damaged() for _ in range(60 if name == "SubmitJob" else 0)]:
            try:
                call = (peer if name == "Deliver" else api).method(name)
                answer = call(iter([request]) if method.client_streaming else request,
                              **api.options)
                if method.server_streaming:
                    list(answer)
            except grpc.RpcError as error:
                assert error.code().name not in ("UNAVAILABLE", "DEADLINE_EXCEEDED", "UNKNOWN")
    assert api.outcome(api.submit(PAIRS, quick(3)))[0] == pytest.approx(1.5)
    assert len(api.workers()) == 2


@pytest.mark.parametrize("flags, words", [
    ({"listen": "7411"}, "HOST:PORT"),
    ({"max_attempts": "0"}, "--max-attempts"),
    ({"job_ttl": "soon"}, "not a duration"),
    ({"data_root": "absent"}, "not a folder"),
    ({"token_file": "absent"}, "No such file"),
    ({"tls_cert": "absent"}, "--tls-key"),
    ({"state_dir": None}, "--state-dir"),
    ({"no_such_flag": True}, "--no-such-flag"),
])
def test_a_bad_flag_ends_with_status_2_and_its_name(tmp_path, flags, words):
    status, message = run_daemon("shardmeans-server", **{"state_dir": tmp_path, **flags})
    assert status == 2 and words in message


@pytest.mark.parametrize("flag", ["listen", "metrics"])
def test_a_port_in_use_is_not_shared(cluster, tmp_path, flag):
    taken = cluster.address if flag == "listen" else cluster.server.metrics_address
    status, message = run_daemon("shardmeans-server", state_dir=tmp_path, **{flag: taken})
    assert status == 1 and f"another with --{flag}" in message


def test_an_ephemeral_coordinator_removes_only_a_directory_that_it_found_empty(tmp_path):
    (tmp_path / "precious").touch()
    assert run_daemon("shardmeans-server", state_dir=tmp_path, ephemeral=True)[0] == 2
    assert run_daemon("shardmeans-server", state_dir=tmp_path / "new", ephemeral=True)[0] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize("name, kind, status", [
    ("worker0", stat.S_IFSOCK, 0), ("worker0", stat.S_IFREG, 2), ("other", stat.S_IFSOCK, 2)])
def test_an_ephemeral_coordinator_may_start_after_its_workers(tmp_path, name, kind, status):
    (folder := tmp_path / "state").mkdir()
    os.mknod(folder / name, kind)
    assert run_daemon("shardmeans-server", state_dir=folder, ephemeral=True)[0] == status
    assert folder.exists() == (status != 0)


@pytest.mark.slow
def test_64_workers_run_a_job_within_their_resident_limit(start_cluster, api):
    cluster = start_cluster(64, {"memory": "16MiB", "metrics": "off"}, ephemeral=True)
    wide = Api(cluster.address)
    name = wide.submit(wide.upload(blobs()), quick(30))
    assert wide.outcome(name) == api.outcome(api.submit(api.upload(blobs()), quick(30)))
    assert wide.job(name).report.workers == 64
    assert max(worker.peak_resident_bytes() for worker in cluster.workers) <= (16 + 96) << 20
    assert cluster.server.peak_resident_bytes() <= 96 << 20
