"""What an engine provides to the launcher."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The number of a partition, and some of its rows.
Piece: TypeAlias = "tuple[int, slice | NDArray[np.int64]]"


@dataclasses.dataclass(frozen=True)
class Partitions:
    """The shape of a table that the engine holds, as runs of rows in order."""

    lengths: tuple[int, ...]
    columns: int
    dtype: np.dtype[Any]
    column_names: tuple[str, ...] = ()


class Reader(Protocol):
    """Fetches rows from wherever the engine holds them. Any thread may call it."""

    def read(self, table: str, pieces: Sequence[Piece]) -> list[NDArray[Any]]:
        """An array for each piece. It waits while the engine recovers a lost partition."""

    def release(self) -> None:
        """The driver has died: lets go of the tables that it had the engine keep."""

    def close(self) -> None:
        """Reads under way fail."""


@dataclasses.dataclass(frozen=True)
class Host:
    """One of the engine's workers, as it sees itself."""

    name: str  # Differs from that of any other in the same process.
    bind: str  # The address to listen on; empty for every interface.
    advertise: str  # The address at which the others reach it.
    head_hosts: tuple[str, ...]  # Those at which the head may be found, the likeliest first.
    threads: int
    memory: int  # What the worker process may take in all, in bytes.
    scratch_dir: str
    open_reader: Callable[[], Reader]


class Engine(Protocol):
    """Calls functions in other processes, off any event loop, and passes on what they raise.

    The arguments hold secrets, and must not be logged.
    """

    def on_head(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Returns `function(bind, *arguments)`, where `bind` is as in `Host`."""

    def on_hosts(self, function: Callable[..., None], *arguments: Any) -> None:
        """Calls `function(host, *arguments)` on each worker, but for those that are dying."""

    def count_hosts(self) -> int:
        """The number of workers that it has now."""
