"""Commands, containers and Prometheus queries for the deployment tests."""

import contextlib
import json
import socket
import subprocess
import urllib.parse
import urllib.request
import uuid

from cluster import clean_environment

FASHION = "/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz"
# The image that scripts/build-image makes with debootstrap.
BASE = "shardmeans-base"
# Enough for a command that has to compile everything.
SECONDS_TO_BUILD = 3600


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


def arrays(folder):
    """The bytes of a result's arrays."""
    return [(folder / f"{name}.npy").read_bytes() for name in ("centers", "labels", "sizes")]
