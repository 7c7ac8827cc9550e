"""The part of a launch that runs in the user's process."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from shardmeans._launcher import head, member
from shardmeans._launcher.daemon import Keys
from shardmeans._launcher.engine import Engine, Partitions
from shardmeans._solve import Narrator, Solution
from shardmeans._warnings import warn
from shardmeans.v1 import Problem


class Launch:
    """A cluster for one job on an engine's workers, which runs for the length of a `with`.

    `tables` has the job's "points", and may have "weights" and "centers". The engine's `Reader`
    is asked for those that are `Partitions`, by these names.
    """

    def __init__(self, engine: Engine, tables: dict[str, Partitions | ArrayLike]) -> None:
        self._engine = engine
        self._tables = tables
        self._keys = Keys()
        self._recruiter: threading.Thread | None = None
        self._failure: Exception | None = None
        self.name = self._keys.name
        self.job = ""  # Its name, once it is submitted.

    def __enter__(self) -> Launch:
        with contextlib.ExitStack() as stack:
            stack.push(self)
            self._port = self._engine.on_head(head.start, self._keys)
            self._start_members()
            stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        # The head goes first, so that no member can start any more. If the engine itself is gone,
        # both end by themselves, and the error that matters is the one under way.
        with contextlib.suppress(Exception):
            self._engine.on_head(head.stop, self.name)
        with contextlib.suppress(Exception):
            self._engine.on_hosts(member.stop, self.name)

    def solve(self, problem: Problem, verbose: bool) -> Solution:
        """The solution has no labels: `read_labels` gives them to the engine's workers."""
        self.job = self._ask(head.Head.submit, problem, self._tables)
        narrate, warned = Narrator(verbose), False
        while True:
            job, members = self._ask(head.Head.watch, self.job)
            if job.HasField("end_time"):
                solution: Solution = self._ask(head.Head.solution, self.job)
                return solution
            narrate(job)
            if self._failure and not warned:
                warned = True
                warn(f"A worker that came later could not join the job: {self._failure}")
            if members < self._engine.count_hosts():
                self._recruit()

    def renew(self) -> None:
        """Keeps the cluster running. Call it every few seconds of a long wait after `solve`."""
        self._ask(head.Head.renew)

    def _ask(self, method: Callable[..., Any], *arguments: Any) -> Any:
        return self._engine.on_head(head.call, self.name, method, *arguments)

    def _start_members(self) -> None:
        held = {key: table for key, table in self._tables.items() if isinstance(table, Partitions)}
        self._engine.on_hosts(member.start, self._keys, self._port, held)

    def _recruit(self) -> None:
        """Starts members on new hosts, aside: one that is frozen must not hold up the job."""
        def start() -> None:
            try:
                self._start_members()
            except Exception as error:
                self._failure = error

        if not (self._recruiter and self._recruiter.is_alive()):
            self._recruiter = threading.Thread(target=start, daemon=True)
            self._recruiter.start()
