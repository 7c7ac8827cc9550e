"""A real Kubernetes cluster of one node, in a container that has no network."""

import contextlib
import json
import pathlib
import subprocess

from engine import BASE, DATA, attempt, container, inspect, run, share_apt_settings
from go_programs import PROGRAMS, SOURCES, program

PACKAGES = ("conntrack containerd containernetworking-plugins etcd-server iproute2 ipset iptables "
            "openssl procps runc")
# What it takes to run containers within one. Unlike --privileged, this leaves out the host's
# devices and its kernel's settings.
RIGHTS = ("--cap-add=SYS_ADMIN", "--cap-add=NET_ADMIN", "--cap-add=SYS_PTRACE",
          "--security-opt=seccomp=unconfined", "--security-opt=apparmor=unconfined")
LIMITS = ("--memory=5g", "--memory-swap=5g", "--pids-limit=2048")
# For pods to start or go, on a loaded machine.
SECONDS_TO_SETTLE = 600


class Node:
    def __init__(self, name):
        self.name = name

    def run(self, *words, input="", how=run):
        """`how` is `attempt` for a command that may fail."""
        return how("docker", "exec", "-i", self.name, *words, input=input)

    def kubectl(self, *words, **options):
        return self.run("/programs/kubernetes", "kubectl", *words, **options)

    def get(self, *words):
        return json.loads(self.kubectl("get", "--output=json", *words))

    def wait(self, *words):
        self.kubectl(*words, f"--timeout={SECONDS_TO_SETTLE}s")

    def load(self, *images):
        """Copies images from Docker, as a registry would."""
        with subprocess.Popen(["docker", "save", *images], stdout=subprocess.PIPE) as saved:
            run("docker", "exec", "-i", self.name, "ctr", "--namespace=k8s.io", "images", "import",
                "-", stdin=saved.stdout)

    def print_state(self):
        for done in (self.kubectl("get", "pods,events", "--all-namespaces", how=attempt),
                     self.run("sh", "-c", "tail -n 20 /var/log/node/* /var/log/pods/*/*/*",
                              how=attempt)):
            print(done.stdout, done.stderr)


@contextlib.contextmanager
def start_node(max_pods, *options):
    """Yields a Node that is ready for pods. `options` are those of `docker run`."""
    program("kubernetes")
    program("coredns")
    with container(*RIGHTS, *LIMITS, "--cgroupns=private", "--init", "--hostname=node",
                   "--shm-size=1g", "--volume=/var/lib/node", f"--volume={PROGRAMS}:/programs:ro",
                   f"--volume={SOURCES}/start-node:/start-node:ro", DATA, *options,
                   BASE, "sleep", "infinity") as name:
        node = Node(name)
        _check_control_groups(name)
        share_apt_settings(name)
        node.run("sh", "-ec", "export DEBIAN_FRONTEND=noninteractive; apt-get -qq update\n"
                 f"apt-get -qq install --no-install-recommends {PACKAGES}")
        run("docker", "network", "disconnect", "bridge", name)
        try:
            node.run("/start-node", max_pods)
            _add_pause_image(node)
            node.wait("wait", "--for=condition=Ready", "node/node")
            yield node
        finally:
            node.print_state()


def _check_control_groups(name):
    """The node writes to its control groups, so it must share none of them with the host."""
    facts = inspect(name)
    groups = pathlib.Path(f"/proc/{facts['State']['Pid']}/cgroup").read_text()
    assert all(facts["Id"] in group for group in groups.splitlines()), groups


def _add_pause_image(node):
    """Each pod has a process that only holds its namespaces. This one is the node's `sleep`."""
    node.run("bash", "-ec", r"""
        cd "$(mktemp -d)"
        tar -chf layer.tar /bin/sleep $(ldd /bin/sleep | grep -o '/[^ ]*')
        layer=$(sha256sum layer.tar | cut -d' ' -f1)
        cat >config.json <<END
          {"os": "linux", "architecture": "$(dpkg --print-architecture)",
           "config": {"Entrypoint": ["/bin/sleep", "infinity"]},
           "rootfs": {"type": "layers", "diff_ids": ["sha256:$layer"]}}
END
        echo '[{"Config": "config.json", "RepoTags": ["pause:latest"], "Layers": ["layer.tar"]}]' \
          >manifest.json
        tar -c * | ctr --namespace=k8s.io images import -""")
