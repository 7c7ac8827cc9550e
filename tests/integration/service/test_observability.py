"""Metrics, logs and health."""

import contextlib
import json
import re
import socket
import subprocess
import urllib.parse

import pytest

from cluster import fetch, run_daemon, wait_until
from rpc import Api, refusal
from workload import PAIRS, blobs, quick


@contextlib.contextmanager
def prometheus(folder, daemons):
    """Yields a function that returns the values of a query, by label."""
    jobs = [{"job_name": name, "static_configs": [{"targets": [d.metrics_address for d in group]}]}
            for name, group in daemons.items()]
    (folder / "prometheus.yml").write_text(json.dumps(
        {"global": {"scrape_interval": "500ms"}, "scrape_configs": jobs}))
    log_path = folder / "prometheus.log"
    with open(log_path, "w") as log:
        process = subprocess.Popen(
            ["prometheus", f"--config.file={folder}/prometheus.yml",
             f"--storage.tsdb.path={folder}/series", "--web.listen-address=127.0.0.1:0"],
            stderr=log)
    try:
        address = wait_until(
            lambda: re.search(r"address=(127\.0\.0\.1:[1-9]\d*)", log_path.read_text()))[1]

        def query(expression, label=None):
            status, body = fetch(address, "/api/v1/query?query=" + urllib.parse.quote(expression))
            results = json.loads(body)["data"]["result"] if status == 200 else []
            return {it["metric"].get(label): float(it["value"][1]) for it in results}

        yield query
    finally:
        process.kill()
        process.wait()


def test_prometheus_scrapes_every_metric(start_cluster, tmp_path):
    cluster = start_cluster()
    api = Api(cluster.address)
    report = api.wait(api.submit(api.upload(blobs(2000, 4)), quick(5))).report
    refusal(api.job, "jobs/absent")
    with prometheus(tmp_path, {"server": [cluster.server], "workers": cluster.workers}) as query:
        wait_until(lambda: query("sum(up)") == {None: 3}, pause=0.2)
        wait_until(lambda: query("count(shardmeans_process_open_fds)") == {None: 3})
        assert query("shardmeans_jobs", "state") == {
            "QUEUED": 0, "RUNNING": 0, "SUCCEEDED": 1, "FAILED": 0, "CANCELLED": 0}
        assert query("shardmeans_workers") == {None: 2}
        assert query("shardmeans_attempts_total") == {None: 1}
        assert query("shardmeans_attempts_lost_total") == {None: 0}
        for name, field in [("rounds_total", "rounds"), ("round_duration_seconds_count", "rounds"),
                            ("round_duration_seconds_sum", "seconds"),
                            ("round_bytes_total", "bytes")]:
            assert query(f"shardmeans_{name}", "phase") == pytest.approx(
                {phase.name: getattr(phase, field) for phase in report.phases if phase.rounds})
        addresses = [worker.address for worker in cluster.workers]
        for job in "server", "workers":
            def memory(name):
                return query(f'shardmeans_worker_memory_{name}{{job="{job}"}}', "worker")

            assert memory("bytes") == dict.fromkeys(addresses, 0)
            assert memory("budget_bytes") == dict.fromkeys(addresses, 256 << 20)
            peak = max(memory("peak_bytes").values())
            assert peak == pytest.approx(report.peak_worker_bytes, 0.1)
        assert query('shardmeans_rpcs_total{code="NOT_FOUND"}', "method") == {"GetJob": 1}
        assert query("shardmeans_rpc_duration_seconds_count", "method")["SubmitJob"] == 1
        assert query("min(shardmeans_process_resident_memory_bytes)")[None] > 1 << 20


def test_metrics_pass_promtool_and_do_not_grow_with_jobs(cluster):
    api = Api(cluster.address)

    def series_after_a_job():
        api.wait(api.submit(PAIRS, quick(3)))
        return {line.rsplit(" ", 1)[0] for line in cluster.server.http("/metrics")[1].splitlines()}

    assert series_after_a_job() == series_after_a_job()
    for daemon in cluster.server, cluster.workers[0]:
        subprocess.run(["promtool", "check", "metrics"], input=daemon.http("/metrics")[1],
                       text=True, check=True)


def test_a_failed_job_stays_counted_when_it_is_deleted(start_cluster):
    cluster = start_cluster(1)
    api = Api(cluster.address)
    api.call("DeleteJob", name=api.wait(api.submit([[0], [None]], quick(1))).name)
    assert cluster.server.metric('jobs{state="FAILED"}') == 0
    assert cluster.server.metric('jobs_ended_total{state="FAILED"}') == 1


def test_logs_are_json_and_carry_the_jobs_name(cluster):
    api = Api(cluster.address)
    name = api.wait(api.submit(PAIRS, quick(3))).name

    def story(daemon):
        return [entry["message"] for entry in daemon.log() if entry.get("job") == name]

    assert story(cluster.server) == ["job accepted", "attempt began", "job ended"]
    wait_until(lambda: story(cluster.workers[0]) == ["attempt began", "attempt ended"])
    assert all({"time", "level"} <= entry.keys() for entry in cluster.server.log())


def health(daemon):
    """Whether it is alive and whether it is ready, once HTTP, --probe and gRPC agree."""
    check = Api(daemon.address).channel.unary_unary("/grpc.health.v1.Health/Check")
    program = daemon.command[-1].name
    over_http = [daemon.http(path)[0] == 200 for path in ("/healthz", "/readyz")]
    over_grpc = [check(request) == b"\x08\x01" for request in (b"", b"\n\x05ready")]
    probed = [run_daemon(program, probe=question, metrics=daemon.metrics_address)[0] == 0
              for question in ("alive", "ready")]
    return over_http if over_http == over_grpc == probed else None


@pytest.mark.sanitized
def test_health_tells_alive_from_ready(start_cluster):
    cluster = start_cluster(0)
    assert health(cluster.server) == [True, False]
    assert cluster.server.http("/readyz") == (503, "no workers are connected\n")
    worker, = cluster.add_workers()
    wait_until(lambda: health(cluster.server) == health(worker) == [True, True])
    cluster.server.kill()
    wait_until(lambda: health(worker) == [True, False])
    cluster.server.start()
    wait_until(lambda: health(worker) == [True, True])


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.skipif(not has_ipv6(), reason="this machine has no IPv6")
@pytest.mark.parametrize("host", ["[::1]", "0.0.0.0", "[::]"])
def test_a_cluster_works_and_is_watched_over_ipv6(start_cluster, host):
    flags = {"metrics": f"{host}:0", "insecure": True}
    cluster = start_cluster(2, {"listen": f"{host}:0", "advertise": "::1", **flags},
                            listen="[::1]:0", **flags)
    api = Api(cluster.address)
    assert all(worker.address.startswith("[::1]:") for worker in api.workers())
    assert api.wait(api.submit(PAIRS, quick(3))).report.workers == 2
    for daemon in cluster.server, *cluster.workers:
        port = daemon.metrics_address.rsplit(":", 1)[1]
        for reached in ["[::1]"] if host == "[::1]" else ["[::1]", "127.0.0.1"]:
            assert fetch(f"{reached}:{port}", "/readyz") == (200, "ready\n")
        assert run_daemon("shardmeans-worker", probe="ready", metrics=f"{host}:{port}")[0] == 0
