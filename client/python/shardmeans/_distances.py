"""All distances between points and centers, in this process."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLOCK_VALUES = 1 << 20
# Below this share of the squared lengths, a squared distance has lost too many digits.
_CANCELLED = 1e-6


def all_distances(points: NDArray[Any], centers: NDArray[Any], normalize: bool) -> NDArray[Any]:
    """Computed in float64, and returned in float32 if the points are."""
    out = np.empty((len(points), len(centers)), "f4" if points.dtype == np.float32 else "f8")
    origin = centers.mean(axis=0, dtype=np.float64)
    targets = centers - origin
    target_squares = np.square(targets).sum(axis=1)
    rows = max(1, _BLOCK_VALUES // max(centers.shape))
    for first in range(0, len(points), rows):
        block = points[first:first + rows].astype(np.float64)
        if normalize:
            block /= np.linalg.norm(block, axis=1, keepdims=True)
        queries = block - origin
        lengths = np.square(queries).sum(axis=1)[:, None] + target_squares
        squares = lengths - 2 * queries @ targets.T
        doubtful = squares < _CANCELLED * lengths
        for center in np.flatnonzero(doubtful.any(axis=0)):
            near = doubtful[:, center]
            squares[near, center] = np.square(block[near] - centers[center]).sum(axis=1)
        out[first:first + rows] = np.sqrt(squares)
    return out
