"""Commands, containers and Prometheus queries for the deployment tests."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import urllib.parse
import urllib.request
import uuid

import pytest

from cluster import ROOT, clean_environment, wait_until

FASHION = "/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz"
DATA = f"--volume={FASHION}:/data/images.gz:ro"
# The image that scripts/build-image makes with debootstrap.
BASE = "shardmeans-base"
# Enough for a command that has to compile everything.
SECONDS_TO_BUILD = 3600
costly = pytest.mark.skipif("COSTLY_TESTS" not in os.environ, reason="set COSTLY_TESTS to run it")


def attempt(*words, env=None, **options):
    return subprocess.run(list(map(str, words)), capture_output=True, text=True,
                          env=clean_environment(**(env or {})), timeout=SECONDS_TO_BUILD, **options)


def run(*words, **options):
    """The output of a command that must succeed."""
    done = attempt(*words, **options)
    assert done.returncode == 0, f"{words}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done.stdout.strip()


def unique_name():
    return "shardmeans-test-" + uuid.uuid4().hex[:8]


def inspect(name):
    return json.loads(run("docker", "inspect", name))[0]


@contextlib.contextmanager
def container(*arguments):
    """Yields the id of `docker run ARGUMENTS`, and removes it afterward."""
    name = unique_name()
    try:
        yield run("docker", "run", "--detach", "--pull=never", "--name", name, *arguments)
    finally:
        log = attempt("docker", "logs", "--tail=30", name)
        print(log.stdout, log.stderr)
        attempt("docker", "rm", "--force", "--volumes", name)


def share_apt_settings(name):
    """Has a container's apt fetch packages as this machine's does."""
    settings = run("apt-config", "dump", "Acquire::Check-Valid-Until", "Acquire::Check-Date",
                   "Acquire::http::Proxy")
    run("docker", "exec", "-i", name, "sh", "-ec", "cat >/etc/apt/apt.conf.d/90host\n"
        "echo force-unsafe-io >/etc/dpkg/dpkg.cfg.d/fast", input=settings)


@contextlib.contextmanager
def bare_debian(*options):
    """Yields a function that runs a script there."""
    with container("--init", "--env=DEBIAN_FRONTEND=noninteractive", DATA, *options, BASE,
                   "sleep", "infinity") as name:
        def shell(script, user="root", input=""):
            return run("docker", "exec", "-i", "--user", user, name, "bash", "-ec", script,
                       input=input)

        share_apt_settings(name)
        yield shell


def copy_checkout(folder):
    """Returns a copy in `folder` of the files that deploy, in which a test may make secrets."""
    copy = folder / "checkout"
    for name in ("deploy", "scripts"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("secrets*"))
    for file in ROOT.glob("docker-compose*.yml"):
        shutil.copy(file, copy)
    run("chmod", "-R", "a+rX", copy)
    return copy


def free_ports(count):
    with contextlib.ExitStack() as stack:
        listeners = [stack.enter_context(socket.create_server(("127.0.0.1", 0)))
                     for _ in range(count)]
        return [listener.getsockname()[1] for listener in listeners]


def get(url):
    """The body of a successful answer, or None."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(url, timeout=10) as response:
            return response.read().decode()
    except OSError:
        return None


def query(prometheus, expression):
    """The values that an expression has now. There are none until Prometheus has started."""
    body = get(f"http://{prometheus}/api/v1/query?" + urllib.parse.urlencode({"query": expression}))
    return [float(row["value"][1]) for row in json.loads(body)["data"]["result"]] if body else []


def failing_rules(prometheus):
    """Waits until every alert rule has been evaluated anew, and returns the errors by rule."""
    def rules():
        body = get(f"http://{prometheus}/api/v1/rules")
        groups = json.loads(body)["data"]["groups"] if body else []
        return {rule["name"]: rule for group in groups for rule in group["rules"]}

    before = wait_until(rules)
    wait_until(lambda: all(rule["lastEvaluation"] != before[name]["lastEvaluation"]
                           for name, rule in rules().items()), pause=0.5)
    return {name: rule.get("lastError") for name, rule in rules().items() if rule["health"] != "ok"}


def arrays(folder):
    """The bytes of a result's arrays."""
    return [(folder / f"{name}.npy").read_bytes() for name in ("centers", "labels", "sizes")]
