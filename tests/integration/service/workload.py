"""Points and jobs for the tests of the service."""

import signal
import time

import numpy as np

from cluster import wait_until
from rpc import RUNNING

# Three pairs: with k=3 the optimum costs 1.5.
PAIRS = [[0, 0], [0, 1], [10, 0], [10, 1], [20, 0], [20, 1]]
# A job on blobs() with enough rounds to be disturbed in the middle.
LONG = {"k": 30, "distances": True}


def quick(k):
    return {"k": k, "effort": "EFFORT_FAST"}


def blobs(rows=6000, columns=8, seed=0):
    random = np.random.default_rng(seed)
    centers = random.normal(size=(40, columns)) * 3
    points = centers[random.integers(len(centers), size=rows)] + random.normal(size=(rows, columns))
    return points.astype(np.float32)


def submit_and_hold(api, worker, points, problem=LONG, rounds=8, **job):
    """Returns a new job's name once it is some rounds in, with `worker` frozen so that it stays so.

    The worker runs in short pulses, so that a fast machine does not finish the job meanwhile.
    """
    worker.signal(signal.SIGSTOP)
    name = api.submit(points, problem, **job)

    def far_enough():
        worker.signal(signal.SIGCONT)
        time.sleep(0.003)
        worker.signal(signal.SIGSTOP)
        now = api.job(name)
        assert now.state <= RUNNING, now
        return now.progress.round >= rounds

    wait_until(far_enough, pause=0)
    return name


def stored_files(cluster):
    return sorted(path.name for path in (cluster.state_dir / "files").iterdir())
