"""What Dask's workers do with one partition. Apart, it spares them loading scikit-learn."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from shardmeans import _arrays
from shardmeans._launcher import read_labels
from shardmeans._model import Model


def take(partition: Any, rows: slice | NDArray[Any]) -> NDArray[Any]:
    """Some rows of an array or a frame, as a table of numbers."""
    return _arrays.as_table(getattr(partition, "iloc", partition)[rows])


def describe(partition: Any) -> tuple[int, int, Any]:
    """Its rows and, if it has any, its columns and its type as a table."""
    if not len(partition):
        return 0, 0, None
    first = take(partition, slice(1))
    return len(partition), first.shape[1], first.dtype


def apply(function: Callable[..., NDArray[Any]], partition: Any, shared: object,
          dtype: DTypeLike, width: tuple[int, ...]) -> NDArray[Any]:
    if not len(partition):
        return np.empty((0, *width), dtype)
    return function(shared, take(partition, slice(None))).astype(dtype, copy=False)


def labels(partition: Any, model: Model, launch: str, job: str, first: int,
           end: int) -> NDArray[Any]:
    """The job's. If Dask loses them after the job is gone, the centers give the same ones again."""
    found = read_labels(launch, job, range(first, end)) if end > first else None
    return apply(Model.local_labels, partition, model, np.int32, ()) if found is None else found


def costs(model: Model, points: NDArray[Any], power: float) -> NDArray[Any]:
    return model.costs(points, model.local_labels(points), power)


def weights(_: None, column: NDArray[Any]) -> Any:
    return _arrays.as_weights(column, len(column))
