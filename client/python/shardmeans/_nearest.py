"""The nearest center of each point, in this process.

The answer is the workers': centers rank by their squared differences summed in float64, and a tie
goes to the lower index. A matrix product is much faster than that sum, but loses digits, so it only
rules centers out, with its rounding error allowed for. It is tried in float32, then in float64 for
the points still in doubt, and the sum decides among the centers that are left.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shardmeans._arrays import rows_per_chunk

# Differences are summed with the largest coordinate near 2 to this power, as far from underflow as
# squares can be without overflowing.
_WORKING_EXPONENT = 400


class _Screen:
    """Scores that rank the centers as their squared distances do, up to a known error."""

    def __init__(self, centers: NDArray[Any], dtype: str) -> None:
        # Measured from the centers' mean, an offset that all rows share costs no digits.
        self._origin = centers.mean(axis=0, dtype=np.float64).astype(centers.dtype)
        targets = np.subtract(centers, self._origin, dtype=np.float64)
        squares = np.einsum("ij,ij->i", targets, targets)
        self._radius = float(np.sqrt(squares.max()))
        # With a 1 appended to each query q, one product gives |t|² - 2 q·t for each target t.
        self._targets = np.column_stack([-2 * targets, squares]).astype(dtype)

    def scores(self, points: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """A row of scores for each point, and by how much its nearest may exceed the lowest."""
        dtype, terms = self._targets.dtype, self._targets.shape[1]
        queries = np.ones((len(points), terms), dtype)
        np.subtract(points, self._origin, out=queries[:, :-1],
                    dtype=np.result_type(points.dtype, self._origin.dtype, dtype))
        reach = np.sqrt(np.einsum("ij,ij->i", queries[:, :-1], queries[:, :-1])) + self._radius
        limits = np.finfo(dtype)
        # One rounding for each term of the product, and a few for making its factors.
        margins = (terms + 4) * (limits.eps * np.square(reach) + limits.tiny)
        return queries @ self._targets.T, margins


class Search:
    """Finite centers, prepared for any number of searches from any thread."""

    def __init__(self, centers: NDArray[Any]) -> None:
        self._centers = centers
        self._screens: dict[str, _Screen] = {}

    def nearest(self, points: NDArray[Any]) -> NDArray[np.intp]:
        """`points` are finite floats. It holds a few numbers for each point and center."""
        # Where a score overflows, so does its margin, and no comparison rules a center out.
        with np.errstate(all="ignore"):
            scores, margins = self._screen("f4").scores(points)
            each = np.arange(len(points))
            labels: NDArray[np.intp] = scores.argmin(axis=1)
            limits = scores[each, labels] + margins
            scores[each, labels] = np.inf
            doubtful = ~(scores[each, scores.argmin(axis=1)] > limits)
            if doubtful.any():
                labels[doubtful] = self._decide(points[doubtful].astype(np.float64))
        return labels

    def _decide(self, points: NDArray[np.float64]) -> NDArray[np.intp]:
        scores, margins = self._screen("f8").scores(points)
        rows, centers = np.nonzero(~(scores > (scores.min(axis=1) + margins)[:, None]))
        largest = max(np.abs(points).max(), np.abs(self._centers[np.unique(centers)]).max())
        shift = _WORKING_EXPONENT - np.frexp(largest)[1]
        squares = np.full_like(scores, np.inf)
        step = rows_per_chunk(points.shape[1])
        for first in range(0, len(rows), step):
            row, center = rows[first:first + step], centers[first:first + step]
            apart = (np.ldexp(points[row], shift)
                     - np.ldexp(self._centers[center].astype(np.float64), shift))
            squares[row, center] = np.square(apart).sum(axis=1)
        labels: NDArray[np.intp] = squares.argmin(axis=1)
        return labels

    def _screen(self, dtype: str) -> _Screen:
        if dtype not in self._screens:
            self._screens[dtype] = _Screen(self._centers, dtype)
        return self._screens[dtype]
