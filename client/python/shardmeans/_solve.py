"""Runs one job on arrays or files, and leaves nothing of it on the server."""

import contextlib
import dataclasses
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

from numpy.typing import ArrayLike, NDArray

from shardmeans import _places
from shardmeans._client import Client
from shardmeans._errors import Error
from shardmeans._private_cluster import PROGRAM, shared_client
from shardmeans._programs import find_program
from shardmeans.v1 import Dataset, Job, Problem, Report, Result

# What the server keeps for a process that is killed before it can delete it.
_LEFTOVER_SECONDS = 24 * 3600
_KINDS = {Result.CENTERS: "centers", Result.LABELS: "labels", Result.DISTANCES: "distances",
          Result.CENTER_ROWS: "center_rows", Result.LOADS: "loads"}

# Points that the caller does not hold: a file, a folder, an s3:// address or a server's dataset.
Stored: TypeAlias = str | os.PathLike[str] | Dataset


def is_stored(points: object) -> bool:
    return isinstance(points, (str, os.PathLike, Dataset))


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
        return not self._is_private() or find_program(PROGRAM) is not None

    @contextlib.contextmanager
    def open(self, points: Stored, globe: bool = False) -> Iterator[Dataset]:
        """The points as a dataset. One that had to be imported is deleted afterward.

        With `globe`, only its latitude and longitude are imported, if it names them.
        """
        if isinstance(points, Dataset):
            yield points
            return
        path = os.fspath(points)
        # A server would look for a relative path under its data root, and might find another file.
        if "://" not in path and (self._is_private() or os.path.exists(path)):
            path = os.path.join(os.getcwd(), path)
        with self._connect() as client:
            names = _places.globe_columns(client._column_names(path)) if globe else []
            columns = ",".join('"' + name.replace('"', '""') + '"' for name in names)
            dataset = client.import_dataset(path, ttl=_LEFTOVER_SECONDS, columns=columns or None)
            try:
                yield dataset
            finally:
                _try(client._without_retries().delete_dataset, dataset.name)

    def solve(self, problem: Problem, points: ArrayLike | Dataset, *,
              column_names: Sequence[str] = (), center_columns: Sequence[str] | None = None,
              **tables: ArrayLike | None) -> Solution:
        """`tables` are by the names that `Client.submit_job` gives them. An interrupt cancels the
        job. The report's warnings are left to the caller."""
        with self._connect() as client, contextlib.ExitStack() as cleanup:
            hasty = client._without_retries()

            def upload(values: ArrayLike | Dataset, names: Sequence[str] | None = None) -> str:
                if isinstance(values, Dataset):
                    return values.name
                name = client.upload_dataset(values, column_names=names, ttl=_LEFTOVER_SECONDS).name
                cleanup.callback(_try, hasty.delete_dataset, name)
                return name

            others: dict[str, Any] = {
                key: upload(table, center_columns if key == "centers" else None)
                for key, table in tables.items() if table is not None}
            name = client.submit_job(problem, upload(points, column_names), **others,
                                     ttl=_LEFTOVER_SECONDS).name
            cleanup.callback(_try, hasty.delete_job, name)
            cleanup.callback(_try, hasty.cancel_job, name)
            job = client.wait_for_job(name, Narrator(self.verbose))
            _check_understood(problem, job.report)
            if any(not job.HasField(key) for key in others):
                raise Error("UNIMPLEMENTED", "the server is too old to place sites; upgrade it")
            arrays = {kind: client.read_result(name, kind) for kind in result_kinds(job)}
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


def result_kinds(job: Job) -> list[Any]:
    """Those of a job's arrays that belong in its Solution."""
    return [_KINDS[each.kind] for each in job.results if each.kind in _KINDS]


def _check_understood(problem: Problem, report: Report) -> None:
    """An older server skips the fields that it does not know, and so answers another question."""
    if problem.HasField("capacity") and not report.HasField("capacity"):
        raise Error("UNIMPLEMENTED", "the server is too old to keep a capacity; upgrade it")
    unscaled = (problem.standardize or problem.column_scales) and not report.column_scales
    if unscaled or problem.metric and not report.metric:
        raise Error("UNIMPLEMENTED", "the server is too old to "
                    f"{'scale columns' if unscaled else 'take a metric'}; upgrade it")
    # faiss.Kmeans asks for this by default, and the result is still a valid one.
    if problem.balance and not report.balance:
        report.warnings.append("The server is too old to even out the sizes; upgrade it.")


def _try(step: Callable[[str], object], name: str) -> None:
    with contextlib.suppress(Error):
        step(name)


class Narrator:
    """Prints each new phase, or why the job waits."""

    def __init__(self, verbose: bool) -> None:
        self._verbose = verbose
        self._last = ""

    def __call__(self, job: Job) -> None:
        now = job.wait_reason or job.progress.phase
        if self._verbose and now and now != self._last:
            print(f"shardmeans: {now}", file=sys.stderr)
        self._last = now
