"""deploy/kubernetes on a real cluster, by the commands of docs/deploy.md."""

import json
import pathlib

import pytest
import yaml

from cluster import BIN, wait_until
from engine import FASHION, attempt, copy_checkout, costly, run
from node import SECONDS_TO_SETTLE, start_node

pytestmark = [costly, pytest.mark.containers]

OURS = "--namespace=shardmeans"
WORKERS = "--selector=app.kubernetes.io/component=worker"
WORKER_MIB = 512
FIT = ("-k", 256, "--seed", 7)
ARRAYS = ("centers.npy", "labels.npy", "sizes.npy")


def until(condition):
    return wait_until(condition, SECONDS_TO_SETTLE, pause=1)


class Deployment:
    """The manifests on a node, with workers that are small enough for any machine."""

    def __init__(self, node, checkout, tag):
        self.node, self.checkout, self.tag = node, checkout, tag

    def apply(self, tag):
        # The limit on their processor keeps a job running until a fault has met it.
        resources = {"requests": {"cpu": "50m", "memory": f"{WORKER_MIB}Mi",
                                  "ephemeral-storage": "1Gi"},
                     "limits": {"cpu": "100m", "memory": f"{WORKER_MIB}Mi"}}
        smaller = [{"op": "replace", "path": "/spec/template/spec/containers/0/resources",
                    "value": resources}]
        (self.checkout / "kustomization.yaml").write_text(yaml.safe_dump({
            "resources": ["deploy"], "images": [{"name": "shardmeans", "newTag": tag}],
            "patches": [{"target": {"kind": "Deployment"}, "patch": json.dumps(smaller)}]}))
        self.node.kubectl("apply", "--warnings-as-errors", "-k", "/checkout")

    def settle(self, workers):
        for workload in ("statefulset/shardmeans-server", "deployment/shardmeans-worker"):
            self.node.wait("rollout", "status", OURS, workload)
        until(lambda: len(self.pods(WORKERS)) == workers)

    def pods(self, *selector):
        return self.node.get("pods", OURS, *selector)["items"]

    def client(self, *words, **options):
        return self.node.kubectl("exec", "client", "--", *words, **options)

    def ask(self, *words):
        return json.loads(self.client("shardmeans", *words, "--json"))

    def start_job(self):
        job = self.client("shardmeans", "fit", self.points, *FIT, "--detach")
        until(lambda: self.ask("job", job)["state"] != "queued")
        return job

    def finish(self, job):
        """Returns the job and the checksums of its result."""
        self.client("shardmeans", "fetch", job, "--wait", "--out", "result")
        return self.ask("job", job), self.client("sh", "-c", 'cd result; sha256sum "$@"', "-",
                                                 *ARRAYS)

    def connects(self, pod, address, port):
        """Whether the pod, given as kubectl's words, can open a connection."""
        said = self.node.kubectl("exec", *pod, "--", "sh", "-c",
                                 f"timeout 10 bash -c ': </dev/tcp/{address}/{port}' || echo no")
        return said != "no"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """The checksums of the same fit on a private cluster."""
    folder = tmp_path_factory.mktemp("local")
    run(BIN / "shardmeans", "fit", FASHION, *FIT, "--out", folder)
    return run("sha256sum", *ARRAYS, cwd=folder)


@pytest.fixture(scope="module")
def deployment(tag, tmp_path_factory):
    checkout = copy_checkout(tmp_path_factory.mktemp("kubernetes"))
    run(checkout / "scripts/make-secrets")
    # The coordinator, three workers, the client and Prometheus fill the node.
    with start_node(6, f"--volume={checkout}:/checkout:ro") as node:
        node.load(f"shardmeans:{tag}", f"shardmeans-prometheus:{tag}")
        node.kubectl("label", "namespace", "default", "shardmeans-client=true")
        node.kubectl("create", "secret", "generic", "shardmeans-client",
                     *(f"--from-file=/checkout/deploy/secrets/{name}"
                       for name in ("ca.crt", "client.token")))
        neighbors = pathlib.Path(__file__).with_name("neighbors.yaml").read_text()
        node.kubectl("apply", "-f", "-", input=neighbors.replace("TAG", tag))
        it = Deployment(node, checkout, tag)
        it.apply(tag)
        it.settle(workers=3)
        node.wait("wait", "--for=condition=Ready", "pod/client")
        it.points = it.client("shardmeans", "upload", "/data/images.gz")
        yield it


def test_the_manifests_are_accepted_as_they_are(deployment):
    deployment.node.kubectl("apply", "--dry-run=server", "--warnings-as-errors", "-k",
                            "/checkout/deploy")


def test_a_fit_through_the_service_has_the_bytes_of_a_local_one(deployment, expected):
    job, result = deployment.finish(deployment.start_job())
    assert (job["attempts"], job["report"]["workers"], result) == (1, 3, expected)


@pytest.mark.parametrize("component", ["worker", "server"])
def test_a_job_outlives_a_deleted_pod(deployment, expected, component):
    pod = deployment.pods(f"--selector=app.kubernetes.io/component={component}")[0]
    job = deployment.start_job()
    deployment.node.kubectl("delete", "pod", OURS, pod["metadata"]["name"])
    deployment.settle(workers=3)
    job, result = deployment.finish(job)
    assert job["attempts"] > 1 and result == expected


def test_the_policies_let_through_only_what_they_name(deployment):
    node, connects = deployment.node, deployment.connects
    client, prometheus = ["client"], ["--namespace=monitoring", "prometheus"]
    worker = deployment.pods(WORKERS)[0]
    monitor_address = node.get("pod", *prometheus)["status"]["podIP"]

    assert connects(prometheus, worker["status"]["podIP"], 7412)
    assert not connects(client, worker["status"]["podIP"], 7412)
    assert not connects(client, worker["status"]["podIP"], 7411)
    assert connects(client, "shardmeans.shardmeans.svc", 7411)
    assert not connects(prometheus, "shardmeans.shardmeans.svc", 7411)
    assert connects(client, monitor_address, 9090)
    assert not connects([OURS, worker["metadata"]["name"]], monitor_address, 9090)


def test_the_namespace_refuses_a_pod_that_is_not_restricted(deployment):
    done = deployment.node.kubectl("run", OURS, "loose", f"--image=shardmeans:{deployment.tag}",
                                   how=attempt)
    assert 'violates PodSecurity "restricted' in done.stderr


def test_prometheus_finds_every_pod(deployment):
    def holds(expression):
        return deployment.node.kubectl("exec", "--namespace=monitoring", "prometheus", "--",
                                       "promtool", "query", "instant", "http://127.0.0.1:9090",
                                       expression)

    budgets = 'shardmeans_worker_memory_budget_bytes{job="shardmeans-worker"}'
    until(lambda: holds(f"count({budgets} == {WORKER_MIB - 160} * 2 ^ 20) == 3"))
    until(lambda: holds("shardmeans_workers == 3"))


def test_a_drain_takes_one_worker_at_a_time(deployment):
    node = deployment.node
    until(lambda: node.get("pdb", OURS, "shardmeans-worker")["status"]["disruptionsAllowed"] == 1)
    # The first worker's successor has nowhere to go, so the second must stay.
    node.kubectl("drain", "node", WORKERS.replace("--", "--pod-"), "--delete-emptydir-data",
                 "--timeout=20s", how=attempt)
    until(lambda: len(deployment.ask("workers")["workers"]) <= 2)
    left = len(deployment.ask("workers")["workers"])
    node.kubectl("uncordon", "node")
    deployment.settle(workers=3)
    assert left == 2


def test_workers_can_be_removed_and_added_during_a_job(deployment, expected):
    for workers in (2, 3):
        job = deployment.start_job()
        deployment.node.kubectl("scale", OURS, "deployment/shardmeans-worker",
                                f"--replicas={workers}")
        deployment.settle(workers)
        assert len(deployment.ask("workers")["workers"]) == workers
        job, result = deployment.finish(job)
        # The first job loses a worker, and the second keeps those that it began with.
        assert (job["report"]["workers"], result) == (2, expected)


def test_a_new_image_rolls_out_on_a_full_node_during_a_job(deployment, expected):
    newer = f"shardmeans:{deployment.tag}-newer"
    run("docker", "build", "--tag", newer, "-",
        input=f"FROM shardmeans:{deployment.tag}\nLABEL newer=yes\n")
    try:
        deployment.node.load(newer)
    finally:
        run("docker", "rmi", newer)

    # One job alone could end before kubectl has applied the change.
    jobs = [deployment.start_job() for _ in range(3)]
    deployment.apply(f"{deployment.tag}-newer")
    deployment.settle(workers=3)
    jobs, results = zip(*map(deployment.finish, jobs))
    assert any(job["attempts"] > 1 for job in jobs) and set(results) == {expected}
    for pod in deployment.pods():
        (status,) = pod["status"]["containerStatuses"]
        assert status["image"].endswith(newer) and status["restartCount"] == 0
