"""Jobs that do not fit the workers' memory, on workers with scratch disks."""

import os
import pathlib
import signal
import tempfile

import pytest

from cluster import run_daemon, wait_until
from rpc import FAILED, Api, refusal
from workload import blobs, quick, submit_and_hold

# The points alone take 24 MiB.
MEMORY = "20MiB"
PROBLEM = quick(10)


@pytest.fixture(scope="module")
def points():
    return blobs(100_000, 64)


@pytest.fixture(scope="module")
def in_memory(cluster, points):
    api = Api(cluster.address)
    return api.outcome(api.submit(api.upload(points), PROBLEM))


def scratch_files(worker, folder):
    descriptors = pathlib.Path(f"/proc/{worker.process.pid}/fd")
    return [path for path in map(os.path.realpath, descriptors.iterdir())
            if path.startswith(str(folder))]


def test_a_job_spills_to_the_same_bytes_and_leaves_nothing(start_cluster, tmp_path, points,
                                                           in_memory):
    folder = tmp_path / "scratch"
    cluster = start_cluster(1, {"memory": MEMORY, "scratch_dir": folder, "scratch_limit": "1GiB"})
    api = Api(cluster.address)
    worker, = cluster.workers
    name = submit_and_hold(api, worker, api.upload(points), PROBLEM, rounds=12)
    assert scratch_files(worker, folder) and not list(folder.iterdir())
    worker.signal(signal.SIGCONT)

    assert api.outcome(name) == in_memory
    report = api.job(name).report
    assert cluster.server.metric("spilled_bytes_total") == report.spilled_bytes > points.nbytes / 8
    assert cluster.server.metric("reloaded_bytes_total") == report.reloaded_bytes > 0
    assert not scratch_files(worker, folder)
    assert worker.metric("worker_scratch_bytes") == 0
    assert api.workers()[0].scratch_budget_bytes == 1 << 30


def test_a_refusal_names_the_scratch_space_that_would_do(start_cluster, tmp_path, points):
    cluster = start_cluster(1, {"memory": MEMORY, "scratch_dir": tmp_path, "scratch_limit": "1MiB"})
    api = Api(cluster.address)
    code, message = refusal(api.submit, api.upload(points), PROBLEM)
    assert code == "FAILED_PRECONDITION" and "of scratch space on each of 1 worker" in message
    assert message.endswith("with 1 MiB of scratch space")


def test_a_full_scratch_disk_is_named_and_the_worker_lives_on(start_cluster, tmp_path, points):
    cluster = start_cluster(0, max_attempts=2)
    worker, = cluster.add_workers(wrapper=["prlimit", "--fsize=1000000"], memory=MEMORY,
                                  scratch_dir=tmp_path)
    api = Api(cluster.address)
    job = api.wait(api.submit(api.upload(points), PROBLEM))
    assert (job.state, job.attempts) == (FAILED, 2)
    assert f"cannot write a scratch file in {tmp_path}: File too large" in job.error.message
    wait_until(lambda: worker.metric("worker_scratch_bytes") == 0)


def test_a_job_that_spilled_to_memory_says_so(start_cluster, points):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        api = Api(start_cluster(1, {"memory": MEMORY, "scratch_dir": folder}).address)
        small, large = (api.wait(api.submit(api.upload(rows), PROBLEM)).report.warnings
                        for rows in (points[:100], points))
    assert not small and f"{folder}, which is itself in memory" in large[0]


def test_a_worker_does_not_start_with_a_scratch_folder_that_it_cannot_use():
    status, errors = run_daemon("shardmeans-worker", scratch_dir="/dev/null/scratch")
    assert status == 2 and "/dev/null/scratch" in errors
