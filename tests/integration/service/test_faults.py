"""Jobs on workers that are killed, frozen, cut off, stopped and added."""

import re
import signal
import time

import pytest

from cluster import wait_until
from relay import Relay
from rpc import CANCELLED, FAILED, QUEUED, SUCCEEDED, Api, refusal
from workload import LONG, PAIRS, blobs, quick, stored_files, submit_and_hold

# Far shorter than the default, yet longer than a loaded machine keeps a healthy process waiting.
QUICK = {"failure_timeout": "3s"}


@pytest.fixture(scope="module")
def calm(cluster):
    api = Api(cluster.address)
    return api.outcome(api.submit(api.upload(blobs()), LONG))


def start_held_job(cluster, **job):
    """A job that stands still until the cluster's first worker goes on or is lost."""
    api = Api(cluster.address)
    return api, submit_and_hold(api, cluster.workers[0], api.upload(blobs()), **job)


@pytest.mark.parametrize("rounds", [1, pytest.param(30, marks=pytest.mark.sanitized)])
def test_a_killed_worker_changes_no_byte(start_cluster, calm, rounds):
    cluster = start_cluster(3)
    api, name = start_held_job(cluster, rounds=rounds)
    cluster.workers[0].kill()
    assert api.outcome(name) == calm
    assert (api.job(name).attempts, api.job(name).report.workers) == (2, 2)
    assert cluster.server.metric("attempts_lost_total") == 1


@pytest.mark.parametrize("flags", [QUICK, pytest.param({}, marks=pytest.mark.slow)])
def test_a_frozen_worker_is_given_up_within_20_seconds_and_joins_again(start_cluster, calm, flags):
    cluster = start_cluster(2, flags, **flags)
    api, name = start_held_job(cluster)
    wait_until(lambda: len(api.workers()) == 1, seconds=20)
    wait_until(lambda: api.job(name).attempts == 2)
    # It wakes up in an old epoch, and goes on sending until it finds out.
    cluster.workers[0].signal(signal.SIGCONT)
    assert api.outcome(name) == calm
    wait_until(lambda: len(api.workers()) == 2)


def test_a_worker_that_is_cut_off_is_given_up_and_joins_again(start_cluster, calm):
    cluster = start_cluster(1, QUICK, **QUICK)
    with Relay(cluster.address) as relay:
        remote, = cluster.add_workers(server=relay.address, **QUICK)
        api, name = start_held_job(cluster)
        relay.cut = True
        cluster.workers[0].signal(signal.SIGCONT)
        assert api.outcome(name) == calm
        assert api.job(name).report.workers == 1
        wait_until(lambda: remote.http("/readyz")[0] == 503)
        wait_until(lambda: remote.metric("worker_memory_bytes") == 0)
        relay.cut = False
        wait_until(lambda: len(api.workers()) == 2)


def test_workers_that_cannot_reach_each_other_fail_the_job_with_the_address(start_cluster):
    cluster = start_cluster(1, QUICK, max_attempts=1, **QUICK)
    with Relay() as relay:
        relay.target = cluster.add_workers(advertise=relay.address, **QUICK)[0].address
        relay.cut = True
        api = Api(cluster.address)
        job = api.wait(api.submit(PAIRS, quick(3)))
        assert job.state == FAILED and relay.address in job.error.message


@pytest.mark.sanitized
def test_a_worker_that_is_stopped_costs_no_attempt(start_cluster, calm):
    cluster = start_cluster(3, max_attempts=1)
    api, name = start_held_job(cluster)
    assert cluster.workers[1].stop() == 0
    cluster.workers[0].signal(signal.SIGCONT)
    assert api.outcome(name) == calm
    assert api.job(name).attempts == 2


def test_without_enough_workers_a_job_waits_and_says_why(start_cluster, calm):
    cluster = start_cluster(1)
    cluster.add_workers(memory="1MiB")
    api, name = start_held_job(cluster)
    cluster.workers[0].kill()
    wait_until(lambda: "of memory" in api.job(name).wait_reason)
    assert api.job(name).state == QUEUED
    cluster.workers[1].kill()
    wait_until(lambda: api.job(name).wait_reason == "no workers are connected")
    cluster.add_workers()
    assert api.outcome(name) == calm


def test_a_job_that_keeps_losing_workers_fails_and_the_next_one_runs(start_cluster):
    cluster = start_cluster(1, max_attempts=2)
    api, name = start_held_job(cluster)
    second, = cluster.add_workers()
    second.signal(signal.SIGSTOP)
    cluster.workers[0].kill()
    wait_until(lambda: api.job(name).attempts == 2)
    second.kill()
    job = api.wait(name)
    assert job.state == FAILED and "gave up after 2 attempts" in job.error.message
    assert second.address in job.error.message
    cluster.add_workers()
    assert api.wait(api.submit(PAIRS, quick(3))).state == SUCCEEDED


def test_cancel_takes_effect_within_2_seconds_and_frees_the_memory(start_cluster):
    cluster = start_cluster()
    api = Api(cluster.address)
    name = api.submit(api.upload(blobs(200_000, 32)), {"k": 4000, "effort": "EFFORT_BEST"})
    files = stored_files(cluster)
    api.wait_running(name, rounds=8)
    assert all(worker.metric("worker_memory_bytes") > 0 for worker in cluster.workers)
    start = time.monotonic()
    assert api.call("CancelJob", name=name).state == CANCELLED
    wait_until(lambda: not any(worker.jobs or worker.memory_bytes for worker in api.workers()))
    assert time.monotonic() - start < 2
    assert api.wait(name).state == CANCELLED and stored_files(cluster) == files


@pytest.mark.sanitized
def test_a_job_fails_at_its_deadline(start_cluster):
    cluster = start_cluster()
    cluster.workers[0].signal(signal.SIGSTOP)
    api = Api(cluster.address)
    job = api.wait(api.submit(PAIRS, quick(3), timeout="0.3s"))
    assert (job.state, job.error.code) == (FAILED, 4) and "300ms" in job.error.message
    cluster.workers[0].signal(signal.SIGCONT)
    wait_until(lambda: not any(worker.jobs for worker in api.workers()))


@pytest.mark.sanitized
def test_jobs_that_fit_together_run_together(start_cluster, calm):
    cluster = start_cluster()
    api, first = start_held_job(cluster)
    second = api.submit(api.job(first).points.dataset, LONG)
    wait_until(lambda: all(len(worker.jobs) == 2 for worker in api.workers()))
    cluster.workers[0].signal(signal.SIGCONT)
    assert api.outcome(first) == api.outcome(second) == calm


def test_a_job_too_large_for_the_pool_is_refused_with_what_it_needs(start_cluster):
    cluster = start_cluster(2, {"memory": "8MiB"})
    api = Api(cluster.address)
    dataset = api.upload(blobs(200_000, 32))
    code, message = refusal(api.submit, dataset, quick(10))
    assert code == "FAILED_PRECONDITION" and not api.call("ListJobs").jobs
    needed = re.search(r"needs (\d+ MiB) of memory on each of 2 workers", message)[1]
    cluster.add_workers(2, memory=needed)
    assert api.wait(api.submit(dataset, quick(10))).state == SUCCEEDED
