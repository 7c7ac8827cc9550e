"""KMeans and KMedian on a Dask cluster."""

from __future__ import annotations

import asyncio
import functools
import itertools
from typing import Any

import dask
import distributed
import numpy as np
from numpy.typing import ArrayLike

from shardmeans import _arrays, _dask_tasks, _estimators, _places, _sklearn
from shardmeans._dask_engine import engine_for
from shardmeans._dask_tables import Table, stack
from shardmeans._errors import invalid_argument
from shardmeans._launcher import Launch, Partitions
from shardmeans._model import Model
from shardmeans._solve import Solution
from shardmeans._space import Space
from shardmeans.v1 import Problem

__all__ = ["KMeans", "KMedian"]

# How often a fit that waits for its labels tells its cluster to stay.
_RENEW_SECONDS = 10


class _OnDask(_estimators._Clustering):
    """
    X may be a Dask array or frame, and `sample_weight` a Dask array or series. `fit` then runs on
    the current Dask client's cluster, with a worker beside each of Dask's until it returns.
    `labels_` is a Dask array with the partitions of X, and is left out of a pickle. `predict` and
    `transform` return lazy Dask arrays. Any other X is treated as it is without Dask.
    """

    def predict(self, X: Any, sample_weight: Any = None) -> Any:
        if not dask.is_dask_collection(X):
            return super().predict(X, sample_weight)
        return self._table(X).map(Model.local_labels, self._model(), np.int32)

    def transform(self, X: Any) -> Any:
        if not dask.is_dask_collection(X):
            return super().transform(X)
        dtype = "f4" if getattr(X, "dtype", None) == np.float32 else "f8"
        return self._table(X).map(Model.all_distances, self._model(), dtype, self._n_features_out)

    def score(self, X: Any, y: object = None, sample_weight: Any = None) -> float:
        if not dask.is_dask_collection(X):
            return super().score(X, y, sample_weight)
        costs = self._table(X).map(
            functools.partial(_dask_tasks.costs, power=self._power), self._model(), np.float64)
        if sample_weight is None:
            return -float(costs.sum().compute())
        costs = costs.persist().compute_chunk_sizes()
        if dask.is_dask_collection(sample_weight):
            weights = Table.of(sample_weight).map(_dask_tasks.weights, None, np.float64)
            weights.compute_chunk_sizes()
            _check_weights(len(weights), 1, len(costs))
        else:
            weights = _arrays.as_weights(sample_weight, len(costs))
        return -float((costs * weights).sum().compute())

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__() if _sklearn.BASES else vars(self))
        if dask.is_dask_collection(state.get("labels_")):
            del state["labels_"]
        return state

    def _renumber_labels(self, numbers: Any) -> None:
        labels: Any = self.labels_
        self.labels_ = (labels.map_blocks(functools.partial(np.take, numbers), dtype=np.int32)
                        if dask.is_dask_collection(labels) else numbers[labels])

    def _table(self, X: Any, reset: bool = False) -> Table:
        if not reset:
            self._model()  # Says so if there is none.
        if getattr(X, "ndim", None) != 2:
            raise ValueError("X must be a Dask frame, or a Dask array with one row for each point")
        if not reset and self._model().space.axes:
            X = _places.latitude_first(X, self._fitted_columns())
            if not _places.is_frame(X) or _places.names_degrees(X):
                return Table.of(X)  # The names need not be those of the fit.
        table = Table.of(X)
        _sklearn.check_columns(self, table.columns, table.column_names, reset=reset)
        return table

    def _solve(self, problem: Problem, X: Any, sample_weight: Any, demands: Any) -> Solution:
        if not dask.is_dask_collection(X):
            return super()._solve(problem, X, sample_weight, demands)
        # A partition whose labels are lost finds them again as the nearest centers.
        if self.capacity is not None or demands is not None or self.metric == "precomputed":
            raise ValueError("a Dask collection takes no capacity, demands or precomputed costs; "
                             "give X as an array or a path")
        if self.server is not None:
            raise ValueError("a Dask collection is fitted on Dask's workers; leave server at None")
        X = _places.on_globe(X) if self.metric == "haversine" else X
        places = self._tables(self._start(None, problem.seed), _arrays.column_names_of(X))
        client = distributed.get_client()
        points, shape = self._table(X, reset=True).hold(client)
        futures = {"points": points}
        tables: dict[str, Partitions | ArrayLike] = {"points": shape}
        if dask.is_dask_collection(sample_weight):
            futures["weights"], weights = Table.of(sample_weight).hold(client)
            _check_weights(sum(weights.lengths), weights.columns, sum(shape.lengths))
            tables["weights"] = weights
        elif (given := _arrays.as_weights(sample_weight, sum(shape.lengths))) is not None:
            tables["weights"] = given
        tables.update({key: _arrays.as_table(table) for key, table in places.items()})
        with engine_for(client, futures) as engine, Launch(engine, tables) as launch:
            solution = launch.solve(problem, bool(self.verbose))
            model = Model(solution.arrays["centers"], Space.of(solution.report))
            solution.arrays["labels"] = _fetch_labels(launch, model, points, shape.lengths)
        return solution


class KMeans(_OnDask, _estimators.KMeans):
    __doc__ = f"`shardmeans.KMeans` on a Dask cluster.\n{_OnDask.__doc__}"


class KMedian(_OnDask, _estimators.KMedian):
    __doc__ = f"`shardmeans.KMedian` on a Dask cluster.\n{_OnDask.__doc__}"


def _check_weights(rows: int, columns: int, points: int) -> None:
    if (rows, columns) != (points, 1):
        raise invalid_argument(f"the weights have the shape {rows, columns}; give one weight for "
                               f"each of the {points} points")


def _fetch_labels(launch: Launch, model: Model, partitions: list[Any],
                  lengths: tuple[int, ...]) -> Any:
    """Has Dask's workers take the labels from the job, while it is there."""
    one_copy = dask.delayed(model, traverse=False)
    ends = itertools.accumulate(lengths)
    fetch = dask.delayed(_dask_tasks.labels)
    parts = [fetch(partition, one_copy, launch.name, launch.job, end - length, end)
             for partition, length, end in zip(partitions, lengths, ends)]
    labels = stack(parts, lengths, np.int32).persist()
    while True:
        try:
            distributed.wait(labels, timeout=_RENEW_SECONDS)
            return labels
        except (asyncio.TimeoutError, TimeoutError):
            launch.renew()
