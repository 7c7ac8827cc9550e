"""Runs one job on arrays in memory, and leaves nothing of it on the server."""

import contextlib
import dataclasses
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from numpy.typing import ArrayLike, NDArray

from shardmeans._client import Client
from shardmeans._errors import Error
from shardmeans._private_cluster import shared_client
from shardmeans.v1 import Job, Problem, Report, Result

# What the server keeps for a process that is killed before it can delete it.
_LEFTOVER_SECONDS = 24 * 3600
_KINDS = {Result.CENTERS: "centers", Result.LABELS: "labels", Result.DISTANCES: "distances"}


@dataclasses.dataclass
class Solution:
    report: Report
    arrays: dict[str, NDArray[Any]]  # By the names that `Client.read_result` takes.


def solve(server: str | Client | None, problem: Problem, points: ArrayLike, *,
          weights: ArrayLike | None = None, centers: ArrayLike | None = None,
          verbose: bool = False) -> Solution:
    """The report's warnings become Python's. An interrupt cancels the job."""
    with _connect(server) as client, contextlib.ExitStack() as cleanup:
        hasty = client._without_retries()

        def upload(values: ArrayLike) -> str:
            name = client.upload_dataset(values, ttl=_LEFTOVER_SECONDS).name
            cleanup.callback(_try, hasty.delete_dataset, name)
            return name

        name = client.submit_job(
            problem, upload(points), weights=None if weights is None else upload(weights),
            centers=None if centers is None else upload(centers), ttl=_LEFTOVER_SECONDS).name
        cleanup.callback(_try, hasty.delete_job, name)
        cleanup.callback(_try, hasty.cancel_job, name)
        job = client.wait_for_job(name, _Narrator(verbose))
        kinds: list[Any] = [_KINDS[result.kind] for result in job.results if result.kind in _KINDS]
        arrays = {kind: client.read_result(name, kind) for kind in kinds}
    for warning in job.report.warnings:
        warnings.warn(warning, stacklevel=4)
    return Solution(job.report, arrays)


@contextlib.contextmanager
def _connect(server: str | Client | None) -> Iterator[Client]:
    if isinstance(server, Client):
        yield server
    elif server or os.environ.get("SHARDMEANS_SERVER"):
        with Client.from_environment(server) as client:
            yield client
    else:
        yield shared_client()


def _try(step: Callable[[str], object], name: str) -> None:
    with contextlib.suppress(Error):
        step(name)


class _Narrator:
    """Prints each new phase, or why the job waits."""

    def __init__(self, verbose: bool) -> None:
        self._verbose = verbose
        self._last = ""

    def __call__(self, job: Job) -> None:
        now = job.wait_reason or job.progress.phase
        if self._verbose and now and now != self._last:
            print(f"shardmeans: {now}", file=sys.stderr)
        self._last = now
