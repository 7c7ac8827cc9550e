"""Dask arrays and frames as runs of rows, and back."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import dask
import dask.array
import numpy as np
from numpy.typing import DTypeLike, NDArray

from shardmeans import _arrays, _dask_tasks
from shardmeans._errors import invalid_argument
from shardmeans._launcher import Partitions


@dataclasses.dataclass
class Table:
    """A Dask array, frame or series. Nothing of it is computed yet."""

    parts: list[Any]  # Each is a delayed run of whole rows.
    lengths: Sequence[float]  # NaN where one is unknown.
    columns: int
    column_names: list[str]

    @staticmethod
    def of(collection: Any) -> Table:
        if not isinstance(collection, dask.array.Array):
            parts = list(collection.to_delayed())
            columns = len(collection.columns) if collection.ndim == 2 else 1
            return Table(parts, [math.nan] * len(parts), columns,
                         _arrays.column_names_of(collection))
        if collection.ndim == 2 and collection.numblocks[1] > 1:
            collection = collection.rechunk({1: -1})
        return Table(list(collection.to_delayed().ravel()), collection.chunks[0],
                     math.prod(collection.shape[1:]), [])

    def hold(self, client: Any) -> tuple[list[Any], Partitions]:
        """Computes the parts on the cluster. They stay there as long as their futures do."""
        futures = client.compute(self.parts)
        found = client.gather(client.map(_dask_tasks.describe, futures, pure=False))
        filled = [(columns, dtype) for length, columns, dtype in found if length]
        if not filled:
            raise invalid_argument("the Dask collection has no rows")
        if widths := {columns for columns, _ in filled} - {self.columns}:
            raise invalid_argument(f"a partition has {widths.pop()} columns, but its Dask "
                                   f"collection declares {self.columns}")
        return futures, Partitions(
            tuple(length for length, _, _ in found), self.columns,
            np.result_type(*{dtype for _, dtype in filled}), tuple(self.column_names))

    def map(self, function: Callable[..., NDArray[Any]], shared: object, dtype: DTypeLike,
            *width: int) -> Any:
        """The lazy array of `function(shared, rows)` for each part, which keeps its length."""
        one_copy = dask.delayed(shared, traverse=False)
        return stack([dask.delayed(_dask_tasks.apply)(function, part, one_copy, dtype, width)
                      for part in self.parts], self.lengths, dtype, *width)


def stack(parts: Sequence[Any], lengths: Sequence[float], dtype: DTypeLike, *width: int) -> Any:
    """One Dask array of delayed runs of rows, with a chunk for each, even an empty one."""
    name = f"shardmeans-{dask.base.tokenize(*(part.key for part in parts))}"
    zeros = (0,) * len(width)
    layer = {(name, number, *zeros): part.key for number, part in enumerate(parts)}
    graph = dask.highlevelgraph.HighLevelGraph.from_collections(name, layer, dependencies=parts)
    return dask.array.Array(graph, name, (tuple(lengths), *((size,) for size in width)), dtype)
