"""What deploy/kubernetes says. test_kubernetes_cluster.py runs it, but not in CI."""

import pytest
import yaml

from cluster import ROOT
from engine import run

SERVER, WORKER = ("StatefulSet", "shardmeans-server"), ("Deployment", "shardmeans-worker")


@pytest.fixture
def objects(checkout):
    run(checkout / "scripts/make-secrets")
    manifests = run(ROOT / "scripts/tool", "kustomize", "build", checkout / "deploy")
    return {(it["kind"], it["metadata"]["name"]): it for it in yaml.safe_load_all(manifests)}


def test_a_restart_leaves_the_files_of_a_volume_untouched(objects):
    for key in SERVER, WORKER:
        context = objects[key]["spec"]["template"]["spec"]["securityContext"]
        assert context["fsGroupChangePolicy"] == "OnRootMismatch"


def test_selectors_and_ports_lead_to_the_right_pods(objects):
    pods = {key: objects[key]["spec"]["template"] for key in (SERVER, WORKER)}

    def selected(selector):
        return [key for key, pod in pods.items()
                if selector.items() <= pod["metadata"]["labels"].items()]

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
