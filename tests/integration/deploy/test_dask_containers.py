"""A fit on Dask workers that share no disk and no network address."""

import contextlib
import json

import pytest

from engine import attempt, bare_debian, container, costly, run, unique_name

pytestmark = [pytest.mark.containers, costly]

# It runs beside the scheduler, so that one network interface sees all that either of them or the
# coordinator receives.
FIT = """
import json, pathlib
import dask.array as da, distributed, numpy as np
import shardmeans, shardmeans.dask

def received():
    return int(pathlib.Path("/sys/class/net/eth0/statistics/rx_bytes").read_text())

client = distributed.Client("127.0.0.1:8786", timeout=120)
client.wait_for_workers(2, 120)
X = da.random.RandomState(0).normal(size=(100_000, 256), chunks=(9000, -1)).astype("f4")
before = received()
model = shardmeans.dask.KMeans(50, effort="fast").fit(X)
during = received() - before
expected = shardmeans.KMeans(50, effort="fast").fit(X.compute())
print(json.dumps({
    "share": during / X.nbytes, "workers": model.report_.workers,
    "same": (model.cluster_centers_.tobytes() == expected.cluster_centers_.tobytes()
             and np.array_equal(model.labels_, expected.labels_))}))
"""


@pytest.fixture
def image(base, dist):
    """Debian's Dask and the wheel."""
    name = unique_name()
    with bare_debian(f"--volume={dist}:/dist:ro") as shell:
        shell("apt-get -qq update; apt-get -qq install --no-install-recommends "
              "python3-{pip,grpcio,numpy,protobuf,distributed}\n"
              "pip install --break-system-packages --no-index /dist/*.whl")
        run("docker", "commit", shell("cat /etc/hostname"), name)
    yield name
    attempt("docker", "rmi", name)


def test_no_partition_passes_through_the_client_or_the_coordinator(image):
    network = unique_name()
    with contextlib.ExitStack() as stack:
        run("docker", "network", "create", "--internal", network)
        stack.callback(attempt, "docker", "network", "rm", network)

        def start(alias, command):
            return stack.enter_context(container(
                "--init", f"--network={network}", f"--network-alias={alias}", image,
                "python3", "-m", *command.split()))

        head = start("head", "distributed.cli.dask_scheduler --no-dashboard")
        for alias in ("one", "two"):
            start(alias, "distributed.cli.dask_worker head:8786 --nthreads=1 --memory-limit=1GiB")
        found = json.loads(run("docker", "exec", head, "python3", "-c", FIT))
        print(found)
        assert (found["same"], found["workers"]) == (True, 2)
        assert found["share"] < 0.1
