"""deploy/kubernetes, as far as it can be tested without a cluster."""

import pathlib

import pytest
import yaml

from cli import blobs, check_result
from cluster import ROOT, wait_until
from engine import attempt, query, run
from pods import Node, selects

SERVER, WORKER = ("StatefulSet", "shardmeans-server"), ("Deployment", "shardmeans-worker")


@pytest.fixture
def manifests(checkout):
    run(checkout / "scripts/make-secrets")
    return run(ROOT / "scripts/tool", "kustomize", "build", checkout / "deploy")


@pytest.fixture
def objects(manifests):
    return {(it["kind"], it["metadata"]["name"]): it for it in yaml.safe_load_all(manifests)}


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    program = tmp_path_factory.mktemp("strict") / "strict"
    run("go", "build", "-buildvcs=false", "-o", program, ".",
        cwd=pathlib.Path(__file__).parent / "strict", env={"CGO_ENABLED": "0"})
    return program


@pytest.mark.slow
def test_kubernetes_own_types_accept_every_object(strict, manifests, objects):
    assert run(strict, input=manifests).split() == [kind for kind, _ in objects]


@pytest.mark.slow
@pytest.mark.parametrize("right, wrong, complaint", [
    ("readinessProbe:", "readinessprobe:", "unknown field"),
    ("replicas: 3", "replicas: three", "cannot unmarshal"),
    ("policy/v1", "policy/v1beta1", "no kind"),
    ("runAsNonRoot: true", "runAsNonRoot: false", "runAsNonRoot"),
])
def test_a_mistake_would_be_refused(strict, manifests, right, wrong, complaint):
    done = attempt(strict, input=manifests.replace(right, wrong))
    assert done.returncode == 1 and complaint in done.stderr


def test_a_restart_leaves_the_files_of_a_volume_untouched(objects):
    for key in SERVER, WORKER:
        context = objects[key]["spec"]["template"]["spec"]["securityContext"]
        assert context["fsGroupChangePolicy"] == "OnRootMismatch"


def test_selectors_and_ports_lead_to_the_right_pods(objects):
    pods = {key: objects[key]["spec"]["template"] for key in (SERVER, WORKER)}

    def selected(selector):
        return [key for key, pod in pods.items() if selects(selector, pod["metadata"]["labels"])]

    def spec(*key):
        return objects[key]["spec"]

    for key, services in [(SERVER, ["shardmeans", spec(*SERVER)["serviceName"]]),
                          (WORKER, ["shardmeans-worker"])]:
        assert selected(spec(*key)["selector"]["matchLabels"]) == [key]
        ports = {p["name"]: p["containerPort"] for p in pods[key]["spec"]["containers"][0]["ports"]}
        for service in services:
            assert selected(spec("Service", service)["selector"]) == [key]
            for port in spec("Service", service)["ports"]:
                assert port["port"] == ports[port["targetPort"]]
    budget = spec("PodDisruptionBudget", "shardmeans-worker")
    assert selected(budget["selector"]["matchLabels"]) == [WORKER]
    clients = spec("NetworkPolicy", "shardmeans-clients")
    assert selected(clients["podSelector"]["matchLabels"]) == [SERVER]
    inside = spec("NetworkPolicy", "shardmeans")
    for peers in (inside, inside["ingress"][0]["from"][0], inside["egress"][0]["to"][0]):
        assert selected(peers["podSelector"]["matchLabels"]) == [SERVER, WORKER]
    for rule in (clients["ingress"][0], inside["ingress"][0], inside["egress"][0]):
        assert rule["ports"] == [{"port": ports["grpc"]}]


@pytest.mark.containers
def test_the_pods_pass_probes_run_a_job_and_are_scraped(objects, checkout, tag, cli, tmp_path):
    secrets = checkout / "deploy/secrets"
    with Node(objects, tag, tmp_path) as node:
        server = node.start(objects[SERVER])
        wait_until(lambda: server.passes("startupProbe"))
        assert server.passes("livenessProbe") and not server.passes("readinessProbe")
        workers = [node.start(objects[WORKER]) for _ in range(objects[WORKER]["spec"]["replicas"])]
        for pod in (server, *workers):
            wait_until(lambda: pod.passes("readinessProbe"))
            assert pod.passes("startupProbe") and pod.passes("livenessProbe")
        _, prometheus = node.attach(
            f"--volume={checkout}/deploy/prometheus:/config:ro", f"shardmeans-prometheus:{tag}",
            "--config.file=/config/kubernetes.yml")

        access = ("--server", f"{server.ip}:{server.ports['grpc']}", "--tls-ca", secrets / "ca.crt",
                  "--tls-name", "shardmeans.shardmeans.svc",
                  "--token-file", secrets / "client.token")
        points = blobs(20000, groups=8)
        result = cli.fit(points, 8, *access)
        check_result(points, result, 8)
        assert result.report["workers"] == len(workers)

        budgets = 'shardmeans_worker_memory_budget_bytes{job="shardmeans-worker"} / 2 ^ 20'
        wait_until(lambda: query(f"{prometheus}:9090", budgets) == [4096 - 160] * len(workers))
        wait_until(lambda: query(f"{prometheus}:9090", "shardmeans_workers") == [len(workers)])
