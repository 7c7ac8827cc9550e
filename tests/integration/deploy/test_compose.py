"""docker-compose.yml on a real engine, under the installed Compose and under version 2."""

import contextlib
import shutil
import subprocess

import pytest

from cli import blobs, check_result
from cluster import wait_until
from engine import (FASHION, arrays, attempt, costly, failing_rules, free_ports, inspect, query,
                    run, unique_name)
from go_programs import program
from rpc import RUNNING, Api

pytestmark = pytest.mark.containers

MIB = 1 << 20
WORKER_MIB = 416
# The name of a container that is gone must not be looked up beyond the engine.
CLOSED_DNS = """
services:
  server: {dns: 127.0.0.1}
  worker: {dns: 127.0.0.1}
  prometheus: {dns: 127.0.0.1}
"""


@pytest.fixture(params=["installed", pytest.param("version 2", marks=costly)])
def compose(request):
    """The words that run Compose."""
    if request.param != "installed":
        return [program("compose")]
    return ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]


class Project:
    def __init__(self, compose, checkout, tag, *overrides):
        (checkout / "closed-dns.yml").write_text(CLOSED_DNS)
        self.checkout = checkout
        self.name = unique_name()
        self.command = [*compose, "-p", self.name]
        for file in ("docker-compose.yml", *overrides, "closed-dns.yml"):
            self.command += ["-f", file]
        port, metrics_port, prometheus_port = free_ports(3)
        self.server = f"127.0.0.1:{port}"
        self.prometheus = f"127.0.0.1:{prometheus_port}"
        self.variables = {
            "SHARDMEANS_TAG": tag, "SHARDMEANS_WORKER_MIB": str(WORKER_MIB),
            "SHARDMEANS_PORT": str(port), "SHARDMEANS_METRICS_PORT": str(metrics_port),
            "SHARDMEANS_PROMETHEUS_PORT": str(prometheus_port)}

    def compose(self, *words):
        return run(*self.command, *words, cwd=self.checkout, env=self.variables)

    def containers(self, *services):
        return self.compose("ps", "-q", *services).split()

    def wait_healthy(self):
        containers = self.containers()
        for name in containers:
            wait_until(lambda: inspect(name)["State"]["Health"]["Status"] == "healthy")
        return containers

    def close(self):
        try:
            print(self.compose("logs", "--tail=30"))
        finally:
            self.compose("down", "--volumes")

    @contextlib.contextmanager
    def events(self):
        """Yields a list, which on leaving holds all that happened to the containers."""
        seen = []
        with subprocess.Popen(
                ["docker", "events", "--format={{.Status}}", "--filter=event=oom",
                 "--filter=event=die", f"--filter=label=com.docker.compose.project={self.name}"],
                stdout=subprocess.PIPE, text=True) as listener:
            try:
                yield seen
            finally:
                listener.terminate()
                seen += listener.stdout.read().split()


def test_a_job_outlives_a_killed_worker_a_cut_network_and_a_new_server(compose, checkout, tag,
                                                                       cli):
    fit = ("fit", FASHION, "-k", 256, "--seed", 7)
    cli.run(*fit, "--out", "local")

    project = Project(compose, checkout, tag)
    with contextlib.closing(project), project.events() as events:
        project.compose("up", "-d", "--scale", "worker=3")
        for facts in map(inspect, project.wait_healthy()):
            assert run("docker", "exec", facts["Id"], "id", "-u") != "0"
            for bindings in facts["HostConfig"]["PortBindings"].values():
                assert [binding["HostIp"] for binding in bindings] == ["127.0.0.1"]
        api = Api(project.server)
        workers = killed, cut, restarted = project.containers("worker")
        assert [inspect(name)["HostConfig"]["Memory"] for name in workers] == [WORKER_MIB * MIB] * 3
        assert [w.memory_budget_bytes for w in api.workers()] == [(WORKER_MIB - 160) * MIB] * 3

        # Slow workers keep the job running until each fault has met it, on any machine.
        run("docker", "update", "--cpu-quota=10000", *workers)
        job_id = cli.run(*fit, "--server", project.server, "--detach").stdout.strip()
        name = "jobs/" + job_id

        def wait_for_attempt(number):
            wait_until(lambda: api.job(name).attempts >= number or api.job(name).state > RUNNING)
            api.wait_running(name)
            return api.job(name).attempts

        attempts = wait_for_attempt(1)
        run("docker", "kill", killed)
        attempts = wait_for_attempt(attempts + 1)
        run("docker", "start", killed)

        network = f"{project.name}_default"
        lost = inspect(cut)["NetworkSettings"]["Networks"][network]["IPAddress"] + ":7411"
        assert lost in [worker.address for worker in api.workers()]
        run("docker", "network", "disconnect", network, cut)
        wait_until(lambda: lost not in [worker.address for worker in api.workers()])
        attempts = wait_for_attempt(attempts + 1)
        run("docker", "network", "connect", "--alias=worker", network, cut)

        old_server = project.containers("server")
        api.wait_running(name)
        project.compose("up", "-d", "--no-deps", "--force-recreate", "server")
        assert project.containers("server") != old_server
        run("docker", "update", "--cpu-quota=-1", *workers)
        cli.run("fetch", job_id, "--wait", "--server", project.server, "--out", "remote")
        assert api.job(name).attempts > attempts
        assert arrays(cli.folder / "remote") == arrays(cli.folder / "local")

        # A process that ends is started again.
        attempt("docker", "exec", restarted, "sh", "-c", "kill 1")
        wait_until(lambda: inspect(restarted)["RestartCount"] == 1 and len(api.workers()) == 3)

        for expression in [
                'count(up{job="shardmeans-worker"} == 1) == 3',
                'count(shardmeans_worker_memory_budget_bytes{job="shardmeans-worker"}) == 3',
                "shardmeans_rounds_total > 0", "shardmeans_round_bytes_total > 0",
                "shardmeans_round_duration_seconds_count > 0", "shardmeans_worker_memory_bytes",
                "shardmeans_worker_memory_peak_bytes > 0"]:
            wait_until(lambda: query(project.prometheus, expression))
        assert failing_rules(project.prometheus) == {}
    assert "die" in events and "oom" not in events


def test_the_override_needs_tls_and_the_token(compose, checkout, tag, cli):
    run(checkout / "scripts/make-secrets")
    secrets = checkout / "deploy/secrets"
    with contextlib.closing(Project(compose, checkout, tag, "docker-compose.tls.yml")) as project:
        project.compose("up", "-d", "--scale", "worker=2", "server", "worker")
        project.wait_healthy()
        plain = ("--server", project.server)
        tls = (*plain, "--tls-ca", secrets / "ca.crt")
        token = ("--token-file", secrets / "client.token")
        assert "--tls-ca" in cli.refusal("jobs", *plain, *token, status=1)
        assert "token" in cli.refusal("jobs", *tls, status=1)
        points = blobs(20000, groups=8)
        result = cli.fit(points, 8, *tls, *token)
        check_result(points, result, 8)
        assert result.report["workers"] == 2
