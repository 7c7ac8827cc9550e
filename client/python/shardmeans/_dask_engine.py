"""Dask as an engine of the launcher: the head on its scheduler, and a member at each worker."""

from __future__ import annotations

import asyncio
import concurrent.futures
import contextlib
import dataclasses
import functools
import urllib.parse
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dask
import distributed
import distributed.system
from numpy.typing import NDArray

from shardmeans._dask_tasks import take
from shardmeans._errors import Error
from shardmeans._launcher import Host, Piece

# The share of a Dask worker's memory limit that the worker beside it takes. Dask spills to disk at
# 0.6 of the limit, so that together they stay within it.
_MEMORY_SHARE = 0.4
# A job waits for its reads, so they go before the cluster's other tasks.
_READ_PRIORITY = 100


@contextlib.contextmanager
def engine_for(client: Any, partitions: dict[str, list[Any]]) -> Iterator[DaskEngine]:
    """`partitions` are the futures of each table, which workers find by a name on the scheduler."""
    dataset = f"shardmeans-{uuid.uuid4().hex}"
    try:
        client.publish_dataset(partitions, name=dataset)
        memory = dask.config.get("shardmeans.memory", None)
        yield DaskEngine(client, _Settings(dataset, _host(client.scheduler_info()["address"]),
                                           memory and dask.utils.parse_bytes(memory)))
    finally:
        _unpublish(client, dataset)


@dataclasses.dataclass
class _Settings:
    dataset: str  # The name under which the partitions are published.
    scheduler_host: str  # As the scheduler itself gives it.
    memory: int | None  # Of each worker, if the user has set it.


@dataclasses.dataclass
class DaskEngine:
    client: Any
    settings: _Settings

    def on_head(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.client.run_on_scheduler(_on_scheduler, _Call(function, arguments)).result()

    def on_hosts(self, function: Callable[..., None], *arguments: Any) -> None:
        outcomes = self.client.run(_on_worker, _Call(function, arguments), self.settings,
                                   on_error="return")
        for outcome in outcomes.values():
            if isinstance(outcome, _Outcome):
                outcome.result()
            elif not isinstance(outcome, (OSError, asyncio.TimeoutError)):  # Else it is dying.
                raise outcome

    def count_hosts(self) -> int:
        return len(self.client.nthreads())


@dataclasses.dataclass(repr=False)
class _Outcome:
    """An error travels as a value, or Dask would log it as a fault of its own."""

    value: Any = None
    error: Exception | None = None

    def result(self) -> Any:
        if self.error:
            raise self.error
        return self.value


@dataclasses.dataclass(repr=False)
class _Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    async def __call__(self, first: object) -> _Outcome:
        try:
            return _Outcome(await asyncio.to_thread(self.function, first, *self.arguments))
        except Exception as error:
            return _Outcome(error=error)


async def _on_scheduler(call: _Call, dask_scheduler: Any) -> _Outcome:
    return await call(_bind(dask_scheduler))


async def _on_worker(call: _Call, settings: _Settings, dask_worker: Any) -> _Outcome:
    limit = dask_worker.memory_manager.memory_limit
    threads = dask_worker.state.nthreads
    if not limit:  # Then Dask's own default: the machine's memory, shared out by threads.
        limit = distributed.system.MEMORY_LIMIT * min(threads / dask.system.CPU_COUNT, 1)
    scheduler = dask_worker.scheduler.address
    return await call(Host(
        name=dask_worker.address, bind=_bind(dask_worker), advertise=_host(dask_worker.address),
        # What the worker dialed comes second: it may be a gateway that forwards only Dask's port.
        head_hosts=(settings.scheduler_host, _host(scheduler)), threads=threads,
        memory=settings.memory or int(_MEMORY_SHARE * limit),
        scratch_dir=dask_worker.local_directory,
        open_reader=functools.partial(_Reader, scheduler, dask_worker.security, settings.dataset)))


def _host(address: str) -> str:
    url = urllib.parse.urlsplit(address)
    return "127.0.0.1" if url.scheme == "inproc" else url.hostname or ""


def _bind(node: Any) -> str:
    """We listen where Dask does, and so are no more exposed than it is."""
    host = _host(node.listen_address)
    return "" if host in ("0.0.0.0", "::") else host


def _unpublish(client: Any, dataset: str) -> None:
    with contextlib.suppress(Exception):  # Without a scheduler there is nothing to withdraw.
        client.unpublish_dataset(dataset)


class _Reader:
    """Each piece is cut by a task where its partition lies, and comes straight from that worker.

    Dask so keeps track of where partitions are, and computes again those that are lost.
    """

    def __init__(self, scheduler: str, security: Any, dataset: str) -> None:
        self._dataset = dataset
        self._client = distributed.Client(scheduler, security=security, set_as_default=False,
                                          direct_to_workers=True)
        try:
            self._partitions = self._client.get_dataset(dataset)
        except BaseException:
            self._client.close()
            raise

    def read(self, table: str, pieces: Sequence[Piece]) -> list[NDArray[Any]]:
        partitions = self._partitions[table]
        # It is ours, unless the whole cluster is one process: there futures are not copied.
        client = partitions[0].client
        try:
            tasks = [client.submit(take, partitions[part], rows, pure=False,
                                   priority=_READ_PRIORITY) for part, rows in pieces]
            return list(client.gather(tasks, direct=True))
        except (asyncio.CancelledError, concurrent.futures.CancelledError):
            raise Error("DATA_LOSS", "Dask has lost a partition that it cannot compute again, "
                        "such as one that was scattered") from None

    def release(self) -> None:
        _unpublish(self._client, self._dataset)

    def close(self) -> None:
        self._client.close()
