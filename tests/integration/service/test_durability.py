"""What the state directory keeps through crashes, full disks and time."""

import os
import pathlib
import queue
import shutil
import signal
import sqlite3
import threading

import grpc
import numpy as np
import pytest

from cluster import run_daemon, wait_until
from rpc import CANCELLED, FAILED, SUCCEEDED, Api, definitions, refusal
from workload import LONG, PAIRS, blobs, quick, stored_files, submit_and_hold

FORMAT_1 = pathlib.Path(__file__).parent / "format-1"


@pytest.mark.parametrize("how", [
    pytest.param(signal.SIGTERM, marks=pytest.mark.sanitized), signal.SIGKILL])
def test_a_restarted_coordinator_finishes_what_it_had_accepted(start_cluster, how):
    cluster = start_cluster(max_attempts=1, max_running_jobs=1)
    api = Api(cluster.address)
    dataset = api.upload(blobs(), request_id="points")
    finished = api.submit(dataset, LONG)
    calm = api.outcome(finished)
    running = submit_and_hold(api, cluster.workers[0], dataset)
    queued = api.submit(PAIRS, quick(3), request_id="pairs")
    assert cluster.server.stop(how) == (0 if how == signal.SIGTERM else -how)
    cluster.workers[0].signal(signal.SIGCONT)
    cluster.server.start()

    api = Api(cluster.address)
    assert api.outcome(running) == api.outcome(finished) == calm
    assert api.job(running).attempts == 2
    assert api.outcome(queued)[0] == pytest.approx(1.5)
    assert api.submit(PAIRS, quick(3), request_id="pairs") == queued
    assert api.upload(blobs(), request_id="points") == dataset


def test_racing_requests_with_one_id_make_one_job(start_cluster):
    cluster = start_cluster(0)
    api = Api(cluster.address)
    names = []
    threads = [threading.Thread(target=lambda: names.append(api.submit(PAIRS, quick(1), "same")))
               for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    job, = api.call("ListJobs").jobs
    assert names == [job.name] * 8
    assert len(stored_files(cluster)) == 1


def test_leftovers_of_a_crash_are_swept_at_start(start_cluster):
    cluster = start_cluster(0)
    api = Api(cluster.address)
    api.upload(blobs(10))
    kept = stored_files(cluster)
    crashed = threading.Event()

    def unfinished_upload():
        yield {"dataset": {"columns": 1, "value_type": "VALUE_TYPE_UINT8"}, "data": b"some"}
        wait_until(lambda: stored_files(cluster) != kept)
        cluster.server.kill()
        crashed.set()

    assert refusal(api.stream, "UploadDataset", unfinished_upload())[0] == "UNAVAILABLE"
    wait_until(crashed.is_set)
    cluster.server.start()
    assert stored_files(cluster) == kept


def test_a_state_directory_serves_one_coordinator_at_a_time(start_cluster):
    cluster = start_cluster(0)
    status, message = run_daemon("shardmeans-server", state_dir=cluster.state_dir)
    assert status == 1 and "another coordinator is using it" in message


def test_a_newer_format_is_refused_and_left_as_it_is(tmp_path):
    (tmp_path / "FORMAT").write_text("2\n")
    status, message = run_daemon("shardmeans-server", state_dir=tmp_path)
    assert status == 1 and "format 2" in message and "upgrade" in message
    assert os.listdir(tmp_path) == ["FORMAT"]


@pytest.mark.parametrize("missing", [["state.db"], ["state.db", "FORMAT"]])
def test_files_without_their_database_are_refused_and_kept(tmp_path, missing):
    state = shutil.copytree(FORMAT_1, tmp_path / "state", ignore=lambda *_: missing)
    status, message = run_daemon("shardmeans-server", state_dir=state)
    assert status == 1 and "state.db is missing" in message
    assert sorted(os.listdir(state / "files")) == sorted(os.listdir(FORMAT_1 / "files"))


@pytest.mark.sanitized
def test_a_directory_of_format_1_is_read_and_its_waiting_job_is_run(start_cluster, tmp_path):
    api = Api(start_cluster(state_dir=shutil.copytree(FORMAT_1, tmp_path / "state")).address)
    dataset, = api.call("ListDatasets").datasets
    assert (dataset.display_name, dataset.rows, dataset.columns) == ("pairs", 6, 2)
    jobs = {job.display_name: api.wait(job.name) for job in api.call("ListJobs").jobs}
    assert {name: job.state for name, job in jobs.items()} == {
        "succeeded": SUCCEEDED, "failed": FAILED, "cancelled": CANCELLED, "queued": SUCCEEDED}
    assert "row 2" in jobs["failed"].error.message
    for name, cost in ("succeeded", 1.5), ("queued", 3):
        assert jobs[name].report.cost == pytest.approx(cost)
        centers = api.read(jobs[name].name, "CENTERS")[api.read(jobs[name].name, "LABELS")[:, 0]]
        assert centers.tolist() == [[x, 0.5] for x, _ in PAIRS]
    assert api.submit(PAIRS, quick(1), request_id="first") == jobs["succeeded"].name


def test_a_backup_taken_while_running_can_be_served(start_cluster, tmp_path):
    cluster = start_cluster()
    api = Api(cluster.address)
    name = api.submit(api.upload(blobs(500)), quick(3))
    outcome = api.outcome(name)
    backup = tmp_path / "backup"
    backup.mkdir()
    sqlite3.connect(cluster.state_dir / "state.db").execute(
        "VACUUM INTO ?", [str(backup / "state.db")]).connection.close()
    shutil.copy(cluster.state_dir / "FORMAT", backup)
    shutil.copytree(cluster.state_dir / "files", backup / "files")
    assert Api(start_cluster(0, state_dir=backup).address).outcome(name) == outcome


def rewrite_keeping_size_and_time(path):
    before = path.stat()
    with open(path, "r+b") as file:
        file.seek(-4, os.SEEK_END)
        file.write(b"\0\0\x80\x3f")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("change", [
    rewrite_keeping_size_and_time, os.unlink, lambda path: os.truncate(path, 200)])
def test_an_imported_file_that_changes_is_noticed(cluster, change):
    api = Api(cluster.address)
    np.save(cluster.data_root / "changing.npy", blobs())
    dataset = api.call("ImportDataset", path="changing.npy").name
    running = submit_and_hold(api, cluster.workers[0], dataset, rounds=1)
    change(cluster.data_root / "changing.npy")
    cluster.workers[0].signal(signal.SIGCONT)
    job = api.wait(running)
    assert job.state == FAILED and "changing.npy has changed" in job.error.message
    code, message = refusal(api.submit, dataset, {"k": 2})
    assert code == "FAILED_PRECONDITION" and "import it again" in message


@pytest.mark.sanitized
def test_a_full_disk_fails_one_job_and_harms_nothing_else(start_cluster):
    # No file of the coordinator can grow past the limit: the points fit, their distances do not.
    cluster = start_cluster(wrapper=["prlimit", "--fsize=500000"])
    api = Api(cluster.address)
    earlier = api.submit(PAIRS, quick(3))
    outcome = api.outcome(earlier)
    dataset = api.upload(np.arange(100_000, dtype=np.float32))
    files = stored_files(cluster)
    job = api.wait(api.submit(dataset, {"task": "TASK_PREDICT", "distances": True},
                              centers={"rows": [[0]]}))
    assert (job.state, job.error.code, job.attempts) == (FAILED, 8, 1)
    assert "disk is full" in job.error.message
    code, message = refusal(api.upload, blobs(20_000))
    assert code == "RESOURCE_EXHAUSTED" and "disk is full" in message
    wait_until(lambda: stored_files(cluster) == files)
    assert api.outcome(earlier) == api.outcome(api.submit(PAIRS, quick(3))) == outcome


@pytest.mark.parametrize("limit", [150_000, 300_000])
def test_a_database_at_its_size_limit_can_be_emptied_and_used_again(start_cluster, limit):
    cluster = start_cluster(0, wrapper=["prlimit", f"--fsize={limit}"])
    api = Api(cluster.address)
    names = []
    with pytest.raises(grpc.RpcError) as full:
        while True:
            names.append(api.submit(PAIRS, quick(3), display_name="x" * 900))
    assert full.value.code().name == "RESOURCE_EXHAUSTED" and "disk is full" in full.value.details()
    cluster.add_workers(1)
    assert {api.wait(name).state for name in names} == {SUCCEEDED}
    for name in reversed(names):
        api.call("DeleteJob", name=name)
    assert not stored_files(cluster)
    assert api.outcome(api.submit(PAIRS, quick(3)))[0] == pytest.approx(1.5)


def test_jobs_and_datasets_expire_with_their_files(start_cluster):
    cluster = start_cluster(job_ttl="100ms")
    api = Api(cluster.address)
    lasting = api.submit(PAIRS, quick(3), ttl="3600s")
    api.wait(lasting)
    files = stored_files(cluster)
    api.submit(PAIRS, quick(3))
    api.upload(blobs(10), ttl={"nanos": 1})
    wait_until(lambda: stored_files(cluster) == files and len(api.call("ListJobs").jobs) == 1)
    assert not api.call("ListDatasets").datasets
    assert api.job(lasting).state == SUCCEEDED


@pytest.mark.sanitized
def test_an_upload_that_breaks_off_leaves_no_dataset(start_cluster):
    cluster = start_cluster(0)
    api = Api(cluster.address)
    upload = api.method("UploadDataset")
    first = definitions()["UploadDataset"][2](
        dataset={"columns": 1, "value_type": "VALUE_TYPE_UINT8"}, data=b"whole rows")
    for bad_message in b"\xff", bytes(5 << 20):
        refusal(upload, iter([first, bad_message]))
    for _ in range(20):
        wait_until(lambda: not stored_files(cluster), pause=0.001)
        messages = queue.SimpleQueue()
        messages.put(first)
        call = upload.future(iter(messages.get, None))
        wait_until(lambda: stored_files(cluster), pause=0.001)
        call.cancel()
        messages.put(None)
    wait_until(lambda: not stored_files(cluster))
    assert not api.call("ListDatasets").datasets
