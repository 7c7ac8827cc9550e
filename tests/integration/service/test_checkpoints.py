"""Jobs that go on from a checkpoint."""

import signal

import pytest

from cluster import wait_until
from rpc import Api
from workload import blobs, quick, stored_files, submit_and_hold

PROBLEM = quick(100)
# Far enough for k centers to have been saved.
ROUNDS = 80


@pytest.fixture(scope="module")
def calm(cluster):
    api = Api(cluster.address)
    name = api.submit(api.upload(blobs()), PROBLEM)
    return api.outcome(name), api.job(name).report.rounds


def hold_job_with_checkpoint(start_cluster, **flags):
    cluster = start_cluster(3, checkpoint_after=0, **flags)
    api = Api(cluster.address)
    name = submit_and_hold(api, cluster.workers[0], api.upload(blobs()), PROBLEM, ROUNDS)
    path = cluster.state_dir / "files" / f"{name.split('/')[1]}.checkpoint"
    wait_until(path.exists)
    return cluster, api, name, path


@pytest.mark.sanitized
def test_a_job_goes_on_with_fewer_workers_and_progress_costs_no_attempt(start_cluster, calm):
    cluster, api, name, _ = hold_job_with_checkpoint(start_cluster, max_attempts=1)
    cluster.workers[0].kill()
    assert api.outcome(name) == calm[0]
    report = api.job(name).report
    assert report.workers == 2 and report.resumed_rounds > 30
    assert report.rounds + report.resumed_rounds == pytest.approx(calm[1], abs=1)
    assert cluster.server.metric("checkpoints_total") > 1
    assert not [file for file in stored_files(cluster) if "checkpoint" in file]


@pytest.mark.parametrize("damage, reason", [
    (lambda data: data, None),
    (lambda data: data[:-1], "it is damaged"),
    (lambda data: bytes([data[0] ^ 1]) + data[1:], "it is damaged"),
], ids=["intact", "cut", "flipped"])
def test_after_a_restart_only_an_intact_checkpoint_is_used(start_cluster, calm, damage, reason):
    cluster, api, name, path = hold_job_with_checkpoint(start_cluster)
    cluster.server.kill()
    path.write_bytes(damage(path.read_bytes()))
    cluster.workers[0].signal(signal.SIGCONT)
    api = Api(cluster.server.start().address)
    assert api.outcome(name) == calm[0]
    ignored = [entry["reason"] for entry in cluster.server.logged("ignoring a checkpoint")]
    assert ignored == ([reason] if reason else [])
    assert (api.job(name).report.resumed_rounds > 0) == (reason is None)
