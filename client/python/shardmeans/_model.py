"""Centers and their space: what it takes to label new points, here or on the service."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from shardmeans import _arrays
from shardmeans._distances import Distances
from shardmeans._errors import invalid_argument
from shardmeans._nearest import Search
from shardmeans._solve import Service
from shardmeans._space import Space, lengths

# Up to this many multiplications, about a second's worth, a search ends here before a job would
# have repaid its start and its upload.
_LOCAL_WORK = 1 << 34
# Besides its coordinates, a pair of a point and a center costs as much as this many of them.
_WORK_PER_PAIR = 32
# A product with fewer rows than this waits for the centers to come from memory...
_PRODUCT_ROWS = 256
# ...but the scores of one block are never more than this many.
_MOST_SCORES = 1 << 22

_models: weakref.WeakKeyDictionary[object, Model] = weakref.WeakKeyDictionary()


def model_of(owner: object, centers: ArrayLike, space: Space) -> Model:
    """The model that `owner` last used, unless its centers or its space have changed since.

    Preparing centers takes far longer than labeling one row. What is prepared is kept beside the
    owner and not in it, so that it is never pickled and a prediction changes no attribute.
    """
    if np.ndim(centers) != 2:
        raise ValueError(f"the centers must be one row each, not of shape {np.shape(centers)}")
    table = _arrays.as_floats(_arrays.as_table(centers))
    model = _models.get(owner)
    if model is None or model.space != space or not np.array_equal(model.centers, table):
        model = _models[owner] = Model(table.copy(), space)
    return model


class Model:
    """Its methods take a table of any type that `_arrays.as_table` returns."""

    def __init__(self, centers: NDArray[Any], space: Space) -> None:
        if space.scales and len(space.scales) != centers.shape[1]:
            raise ValueError(f"there are {len(space.scales)} column scales, but the centers have "
                             f"{centers.shape[1]} columns")
        if space.axes and centers.shape[1] != 2:
            raise ValueError(f"a place has 2 columns of degrees, not {centers.shape[1]}")
        self.centers = centers
        self.space = space
        self._placed = self._place(centers, np.float64, "centers")
        self._searches: dict[str, Search] = {}

    def is_local(self, points: NDArray[Any], service: Service) -> bool:
        """Whether `labels` runs no job: the work is small, or there is nowhere to run one."""
        count, columns = self.centers.shape
        work = len(points) * count * (columns + _WORK_PER_PAIR)
        return work <= _LOCAL_WORK or not service.exists()

    def labels(self, points: NDArray[Any], service: Service) -> NDArray[np.int32]:
        """The nearest center of each point."""
        if not self.is_local(points, service):
            job = service.solve(self.space.prediction(), points, centers=self.centers,
                                column_names=self.space.axes)
            return job.arrays["labels"]
        return self.local_labels(points)

    def local_labels(self, points: NDArray[Any]) -> NDArray[np.int32]:
        """As `labels`, in this process however many the points are."""
        # Workers hold scaled rows in float32 if that holds the input, which can decide a near tie.
        scaled = not (self.space.plain or self.space.axes)
        narrow = scaled and self._fits_float32 and _fits_float32(points)
        precision = "f4" if narrow else "f8"
        if precision not in self._searches:
            self._searches[precision] = Search(self.space.place(self.centers, precision))
        labels = np.empty(len(points), np.int32)
        for place, block in self.blocks(points, precision):
            labels[place] = self._searches[precision].nearest(block)
        return labels

    def distances(self, points: NDArray[Any], labels: NDArray[Any]) -> NDArray[np.float64]:
        """From each point to the center of its label."""
        found = np.empty(len(points))
        for place, block in self.blocks(points):
            found[place] = lengths(np.subtract(block, self._placed[labels[place]], dtype="f8"))
        return self.space.measure(found)

    def costs(self, points: NDArray[Any], labels: NDArray[Any], power: float) -> NDArray[Any]:
        """What each point costs at the center of its label, before its weight."""
        distances = self.distances(points, labels)
        return distances if self.space.cosine else distances ** power

    def all_distances(self, points: NDArray[Any]) -> NDArray[Any]:
        """From each point to each center: in float32 if the points are, else in float64."""
        found = np.empty((len(points), len(self.centers)),
                         "f4" if points.dtype == np.float32 else "f8")
        for place, block in self.blocks(points):
            found[place] = self.space.measure(self._distances.from_each(block))
        return found

    def blocks(self, points: NDArray[Any],
               precision: DTypeLike = np.float64) -> Iterator[tuple[slice, NDArray[Any]]]:
        """The points, checked and placed, as many at a time as are compared with all centers."""
        if points.shape[1] != self.centers.shape[1]:
            raise invalid_argument(f"X has {points.shape[1]} features, but the centers have "
                                   f"{self.centers.shape[1]}")
        widest = max(self.centers.shape)
        rows = max(_arrays.rows_per_chunk(widest), min(_PRODUCT_ROWS, _MOST_SCORES // widest))
        for place, block in _arrays.float_blocks(points, rows):
            yield place, self._place(block, precision, "points", place.start)

    @functools.cached_property
    def _distances(self) -> Distances:
        return Distances(self._placed)

    @functools.cached_property
    def _fits_float32(self) -> bool:
        return _fits_float32(self.centers)

    def _place(self, rows: NDArray[Any], precision: DTypeLike, what: str,
               first: int = 0) -> NDArray[Any]:
        placed = self.space.place(rows, precision)
        if np.isfinite(placed).all():
            return placed
        row = int(np.isfinite(placed).all(axis=1).argmin())
        fault = ("holds NaN or infinity, or overflows when it is scaled" if rows[row].any()
                 else "is all zeros, so it has no direction")
        if self.space.axes:
            fault = "holds NaN or infinity, or a latitude beyond 90 degrees"
        raise invalid_argument(f"the row at index {first + row} of the {what} {fault}; remove it")


def _fits_float32(table: NDArray[Any]) -> bool:
    blocks = _arrays.float_blocks(table, _arrays.rows_per_chunk(table.shape[1]))
    with np.errstate(over="ignore"):
        return all(np.array_equal(block, block.astype("f4", copy=False)) for _, block in blocks)
