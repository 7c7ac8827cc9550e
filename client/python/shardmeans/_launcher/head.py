"""The coordinator of a launch. The driver reaches it through the engine, and needs no open port."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from shardmeans._client import Client
from shardmeans._errors import Error
from shardmeans._launcher.daemon import Daemon, Keys, bracketed
from shardmeans._launcher.engine import Partitions
from shardmeans._solve import Solution, result_kinds
from shardmeans.v1 import Job, Problem

# A head that has not heard from its driver for this long takes it for dead.
_LEASE_SECONDS = 120.0
# How long one `watch` lasts at most: the driver looks for new workers between two of them.
_WATCH_SECONDS = 2
_POLL_SECONDS = 0.05

_heads: dict[str, Head] = {}
_lock = threading.Lock()


def start(bind: str, keys: Keys) -> int:
    """Returns the coordinator's port."""
    with _lock:
        head = _heads[keys.name] = Head(bind, keys)
    return head.port


def call(_: str, name: str, method: Callable[..., Any], *arguments: Any) -> Any:
    """Calls a method of `Head`, and renews the lease."""
    head = _heads.get(name)
    if head is None:
        raise Error("ABORTED", "the job was ended, because this process did not ask about it for "
                    f"{_LEASE_SECONDS:g} s")
    head.heard = time.monotonic()
    return method(head, *arguments)


def stop(_: str, name: str) -> None:
    with _lock:
        if head := _heads.pop(name, None):
            head.close()


class Head:
    """A coordinator with one job."""

    def __init__(self, bind: str, keys: Keys) -> None:
        with contextlib.ExitStack() as stack:
            folder = tempfile.mkdtemp(prefix="shardmeans-")
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            daemon = stack.enter_context(contextlib.closing(Daemon(
                "shardmeans-server", bind, {"state-dir": folder, "ephemeral": True},
                {"token-file": keys.client_token, "cluster-token-file": keys.cluster_token})))
            self._client = stack.enter_context(Client(
                f"{bracketed(bind or '127.0.0.1')}:{daemon.port}", token=keys.client_token,
                reconnect_timeout=0, use_proxy=False))
            self._cleanup = stack.pop_all()
        self.port = daemon.port
        self.heard = time.monotonic()
        self._closed = threading.Event()
        threading.Thread(target=self._stop_when_abandoned, args=[keys.name], daemon=True).start()

    def submit(self, problem: Problem, tables: dict[str, Partitions | ArrayLike]) -> str:
        """`tables` are by the names that `Client.submit_job` gives them. Returns the job's."""
        names: dict[str, Any] = {
            key: (self._client._declare_dataset(key, sum(table.lengths), table.columns,
                                                table.dtype, table.column_names)
                  if isinstance(table, Partitions) else self._client.upload_dataset(table)).name
            for key, table in tables.items()}
        return self._client.submit_job(problem, **names).name

    def watch(self, name: str) -> tuple[Job, int]:
        """The job, once it has ended or a moment has passed, and the number of workers."""
        deadline = time.monotonic() + _WATCH_SECONDS
        while not (job := self._client.get_job(name)).HasField("end_time"):
            if time.monotonic() > deadline or self._closed.wait(_POLL_SECONDS):
                break
        return job, len(self._client.list_workers())

    def solution(self, name: str) -> Solution:
        """All but the labels, which members read. It raises what the job failed with."""
        job = self._client.wait_for_job(name)
        return Solution(job.report, {kind: self._client.read_result(name, kind)
                                     for kind in result_kinds(job) if kind != "labels"})

    def renew(self) -> None:
        """Does nothing, for a driver that has nothing to ask."""

    def close(self) -> None:
        self._closed.set()
        self._cleanup.close()

    def _stop_when_abandoned(self, name: str) -> None:
        while not self._closed.wait(_WATCH_SECONDS):
            if time.monotonic() >= self.heard + _LEASE_SECONDS:
                stop("", name)
