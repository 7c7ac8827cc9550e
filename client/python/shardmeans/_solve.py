"""Runs one job on arrays in memory, and leaves nothing of it on the server."""

import contextlib
import dataclasses
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from numpy.typing import ArrayLike, NDArray

from shardmeans._client import Client
from shardmeans._errors import Error
from shardmeans._private_cluster import PROGRAM, shared_client
from shardmeans.v1 import Job, Problem, Report, Result

# What the server keeps for a process that is killed before it can delete it.
_LEFTOVER_SECONDS = 24 * 3600
_KINDS = {Result.CENTERS: "centers", Result.LABELS: "labels", Result.DISTANCES: "distances",
          Result.CENTER_ROWS: "center_rows", Result.LOADS: "loads"}


@dataclasses.dataclass
class Solution:
    report: Report
    arrays: dict[str, NDArray[Any]]  # By the names that `Client.read_result` takes.


@dataclasses.dataclass(frozen=True)
class Service:
    """Where jobs run: `server` is as for the estimators. With `verbose`, progress is printed."""

    server: str | Client | None
    verbose: bool = False

    def exists(self) -> bool:
        """Whether a server is named, or a private cluster could be started."""
        return not self._is_private() or shutil.which(PROGRAM) is not None

    def solve(self, problem: Problem, points: ArrayLike, *, weights: ArrayLike | None = None,
              centers: ArrayLike | None = None, column_names: Sequence[str] = ()) -> Solution:
        """An interrupt cancels the job. The report's warnings are left to the caller."""
        with self._connect() as client, contextlib.ExitStack() as cleanup:
            hasty = client._without_retries()

            def upload(values: ArrayLike, names: Sequence[str] | None = None) -> str:
                name = client.upload_dataset(values, column_names=names, ttl=_LEFTOVER_SECONDS).name
                cleanup.callback(_try, hasty.delete_dataset, name)
                return name

            name = client.submit_job(
                problem, upload(points, column_names),
                weights=None if weights is None else upload(weights),
                centers=None if centers is None else upload(centers), ttl=_LEFTOVER_SECONDS).name
            cleanup.callback(_try, hasty.delete_job, name)
            cleanup.callback(_try, hasty.cancel_job, name)
            job = client.wait_for_job(name, _Narrator(self.verbose))
            _check_understood(problem, job.report)
            kinds: list[Any] = [_KINDS[each.kind] for each in job.results if each.kind in _KINDS]
            arrays = {kind: client.read_result(name, kind) for kind in kinds}
        return Solution(job.report, arrays)

    def _is_private(self) -> bool:
        return not (self.server or os.environ.get("SHARDMEANS_SERVER"))

    @contextlib.contextmanager
    def _connect(self) -> Iterator[Client]:
        if isinstance(self.server, Client):
            yield self.server
        elif self._is_private():
            yield shared_client()
        else:
            with Client.from_environment(self.server) as client:
                yield client


def _check_understood(problem: Problem, report: Report) -> None:
    """An older server skips the fields that it does not know, and so answers another question."""
    unscaled = (problem.standardize or problem.column_scales) and not report.column_scales
    if unscaled or problem.metric and not report.metric:
        raise Error("UNIMPLEMENTED", "the server is too old to "
                    f"{'scale columns' if unscaled else 'take a metric'}; upgrade it")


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
