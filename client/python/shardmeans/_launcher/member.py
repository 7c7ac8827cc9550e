"""A worker and its supplier, beside one of the engine's workers."""

from __future__ import annotations

import contextlib
import threading
from typing import Any

from numpy.typing import NDArray

from shardmeans._client import Client
from shardmeans._errors import Error
from shardmeans._launcher.daemon import Daemon, Keys, bracketed
from shardmeans._launcher.engine import Host, Partitions
from shardmeans._launcher.supplier import Supplier

# What a worker process may hold beyond its budget.
_PROCESS_BYTES = 96 << 20
# Beside the smallest of the engine's workers, small jobs should still run.
_LEAST_BUDGET = 64 << 20
# How often a member asks whether its head is still there, and for how long it may be silent.
_CHECK_SECONDS = 2
_PATIENCE_SECONDS = 30.0

_members: dict[tuple[str, str], Member] = {}  # By the names of the launch and the host.
_lock = threading.Lock()


def start(host: Host, keys: Keys, port: int, tables: dict[str, Partitions]) -> None:
    """Starts this host's member, unless it runs. One whose worker has died is replaced."""
    with _lock:
        member = _members.get((keys.name, host.name))
        if member and member.daemon.is_running():
            return
        if member:
            member.close()
        _members[keys.name, host.name] = Member(host, keys, port, tables)


def stop(host: Host, name: str) -> None:
    with _lock:
        if member := _members.pop((name, host.name), None):
            member.close()


def read_labels(name: str, job: str, rows: range) -> NDArray[Any] | None:
    """The labels of some rows, or None unless a member of that launch runs in this process."""
    for (launch, _), member in list(_members.items()):
        if launch == name:
            with contextlib.suppress(Error):
                return member.client._without_retries()._read_rows(job, "labels", rows)
    return None


class Member:
    def __init__(self, host: Host, keys: Keys, port: int, tables: dict[str, Partitions]) -> None:
        with contextlib.ExitStack() as stack:
            server, self.client = _find_head(host, keys, port)
            stack.enter_context(self.client)
            self._reader = stack.enter_context(contextlib.closing(host.open_reader()))
            supplier = Supplier(tables, self._reader, keys.cluster_token, host.threads)
            stack.callback(supplier.close)
            self.daemon = stack.enter_context(contextlib.closing(Daemon(
                "shardmeans-worker", host.bind,
                {"server": server, "advertise": bracketed(host.advertise),
                 "supplier": supplier.address, "threads": host.threads,
                 "memory": max(host.memory - _PROCESS_BYTES, _LEAST_BUDGET),
                 "scratch-dir": host.scratch_dir},
                {"cluster-token-file": keys.cluster_token})))
            self._cleanup = stack.pop_all()
        self._closed = threading.Event()
        threading.Thread(target=self._stop_with_head, args=[host, keys.name], daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self._cleanup.close()

    def _stop_with_head(self, host: Host, name: str) -> None:
        try:
            while not self._closed.wait(_CHECK_SECONDS):
                self.client.list_workers()
        except (Error, ValueError):  # gRPC raises the second for a channel that is closed.
            if not self._closed.is_set():
                self._reader.release()
                stop(host, name)


def _find_head(host: Host, keys: Keys, port: int) -> tuple[str, Client]:
    failures = []
    for server in (f"{bracketed(each)}:{port}" for each in dict.fromkeys(host.head_hosts)):
        try:
            return server, Client(server, token=keys.client_token, use_proxy=False,
                                  reconnect_timeout=_PATIENCE_SECONDS)
        except Error as error:
            failures.append(error.message)
    raise Error("UNAVAILABLE", f"the worker {host.name} {'; '.join(failures)}. The machines of the "
                "cluster must reach each other on any port")
