"""How a model measures: what is done to rows before Euclidean distances are taken."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from shardmeans.v1 import Problem, Report, problem_pb2

# A length outside this range may have lost its value in squares that overflowed or vanished.
_SAFE_LENGTHS = (1e-140, 1e140)


@dataclasses.dataclass(frozen=True)
class Space:
    """The local twin of a problem's `column_scales`, `normalize` and `metric`."""

    scales: tuple[float, ...] = ()
    normalize: bool = False
    cosine: bool = False

    @staticmethod
    def of(report: Report) -> Space:
        """The one that a job measured in."""
        return Space(tuple(report.column_scales), report.normalize,
                     report.metric == problem_pb2.METRIC_COSINE)

    @property
    def spherical(self) -> bool:
        return self.normalize or self.cosine

    @property
    def plain(self) -> bool:
        """Whether `place` leaves rows as they are."""
        return not (self.scales or self.spherical)

    def place(self, rows: NDArray[Any], precision: DTypeLike = np.float64) -> NDArray[Any]:
        """Rows of floats, scaled and normalized in the workers' steps, which round to `precision`.

        A row that has no place becomes one that is not finite.
        """
        with np.errstate(all="ignore"):
            if self.scales:
                rows = (rows / np.array(self.scales)).astype(precision, copy=False)
            if self.spherical:
                rows = rows / np.abs(rows).max(axis=1, keepdims=True).astype(np.float64)
                rows = (rows / lengths(rows)[:, None]).astype(precision, copy=False)
        return rows

    def measure(self, euclidean: NDArray[np.float64]) -> NDArray[np.float64]:
        """The metric's distances, from the Euclidean ones between placed rows."""
        return euclidean * euclidean / 2 if self.cosine else euclidean

    def prediction(self) -> Problem:
        """The problem that has the service measure in this space.

        Labels do not depend on the power, and at the least one the cost is the last to overflow.
        """
        return Problem(task="TASK_PREDICT", column_scales=self.scales, normalize=self.normalize,
                       metric="METRIC_COSINE" if self.cosine else None,
                       power=None if self.cosine else 1)


def lengths(rows: NDArray[Any]) -> NDArray[np.float64]:
    """The Euclidean length of each row, however large or small."""
    rows = rows.astype(np.float64, copy=False)
    with np.errstate(all="ignore"):
        found: NDArray[np.float64] = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        unsafe = (found < _SAFE_LENGTHS[0]) | (found > _SAFE_LENGTHS[1])
        if unsafe.any():
            found[unsafe] = np.hypot.reduce(rows[unsafe], axis=1, initial=0)
    return found
