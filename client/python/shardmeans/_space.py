"""How a model measures: what is done to rows before Euclidean distances are taken."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from shardmeans import _places
from shardmeans.v1 import Problem, Report, problem_pb2

# A length outside this range may have lost its value in squares that overflowed or vanished.
_SAFE_LENGTHS = (1e-140, 1e140)
_EARTH_RADIUS_KM = 6371.0088


@dataclasses.dataclass(frozen=True)
class Space:
    """The local twin of a problem's `column_scales`, `normalize` and `metric`."""

    scales: tuple[float, ...] = ()
    normalize: bool = False
    cosine: bool = False
    axes: tuple[str, ...] = ()  # On the globe: "latitude" and "longitude", in the columns' order.

    @staticmethod
    def of(report: Report) -> Space:
        """The one that a job measured in."""
        globe = report.metric == problem_pb2.METRIC_HAVERSINE
        return Space(tuple(report.column_scales), report.normalize,
                     report.metric == problem_pb2.METRIC_COSINE,
                     _places.axes_of(report.column_names) if globe else ())

    @property
    def spherical(self) -> bool:
        return self.normalize or self.cosine

    @property
    def plain(self) -> bool:
        """Whether `place` leaves rows as they are."""
        return not (self.scales or self.spherical or self.axes)

    def place(self, rows: NDArray[Any], precision: DTypeLike = np.float64) -> NDArray[Any]:
        """Rows of floats, scaled and normalized in the workers' steps, which round to `precision`.

        A row that has no place becomes one that is not finite.
        """
        with np.errstate(all="ignore"):
            if self.axes:
                return _unit_vectors(rows, self.axes.index("latitude"))
            if self.scales:
                rows = (rows / np.array(self.scales)).astype(precision, copy=False)
            if self.spherical:
                rows = rows / np.abs(rows).max(axis=1, keepdims=True).astype(np.float64)
                rows = (rows / lengths(rows)[:, None]).astype(precision, copy=False)
        return rows

    def measure(self, euclidean: NDArray[np.float64]) -> NDArray[np.float64]:
        """The metric's distances, from the Euclidean ones between placed rows."""
        if self.axes:
            angles: NDArray[np.float64] = 2 * np.arcsin(np.minimum(euclidean / 2, 1))
            return _EARTH_RADIUS_KM * angles
        return euclidean * euclidean / 2 if self.cosine else euclidean

    def prediction(self) -> Problem:
        """The problem that has the service measure in this space.

        Labels do not depend on the power, and at the least one the cost is the last to overflow.
        """
        metric = "METRIC_COSINE" if self.cosine else "METRIC_HAVERSINE" if self.axes else None
        return Problem(task="TASK_PREDICT", column_scales=self.scales, normalize=self.normalize,
                       metric=metric, power=None if self.cosine else 1)


def _unit_vectors(degrees: NDArray[Any], latitude: int) -> NDArray[np.float64]:
    """The nearest place by the chord between these is also the nearest along a great circle."""
    north, east = np.radians(degrees[:, [latitude, 1 - latitude]].T, dtype=np.float64)
    north = np.where(np.abs(degrees[:, latitude]) <= 90, north, np.nan)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east),
                            np.sin(north)])


def lengths(rows: NDArray[Any]) -> NDArray[np.float64]:
    """The Euclidean length of each row, however large or small."""
    rows = rows.astype(np.float64, copy=False)
    with np.errstate(all="ignore"):
        found: NDArray[np.float64] = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        unsafe = (found < _SAFE_LENGTHS[0]) | (found > _SAFE_LENGTHS[1])
        if unsafe.any():
            found[unsafe] = np.hypot.reduce(rows[unsafe], axis=1, initial=0)
    return found
