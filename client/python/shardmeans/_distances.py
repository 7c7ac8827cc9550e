"""All distances between points and centers, in this process."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shardmeans._space import lengths

# Below this share of the squared lengths, a squared distance has lost too many digits.
_CANCELLED = 1e-6


class Distances:
    """Euclidean distances to the given centers, in float64."""

    def __init__(self, centers: NDArray[Any]) -> None:
        self._centers = centers
        with np.errstate(all="ignore"):
            self._origin = centers.mean(axis=0, dtype=np.float64)
            self._targets = centers - self._origin
            self._squares = np.square(self._targets).sum(axis=1)

    def from_each(self, points: NDArray[Any]) -> NDArray[np.float64]:
        """A row for each point. One product gives most, and differences those that it spoils."""
        points = points.astype(np.float64, copy=False)
        with np.errstate(all="ignore"):
            queries = points - self._origin
            sizes = np.square(queries).sum(axis=1)[:, None] + self._squares
            squares = sizes - 2 * queries @ self._targets.T
            doubtful = ~(squares > _CANCELLED * sizes + np.finfo(np.float64).tiny)
            found: NDArray[np.float64] = np.sqrt(squares)
        for center in np.flatnonzero(doubtful.any(axis=0)):
            near = doubtful[:, center]
            found[near, center] = lengths(points[near] - self._centers[center])
        return found
