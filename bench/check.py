"""Checks of a result in float64, which owe nothing to the program that made it."""

from typing import Any

import numpy as np
import numpy.typing as npt

from bench.data import Points

BLOCK_NUMBERS = 1 << 17  # Stay in the cache.
SAMPLE_NUMBERS = 1 << 28  # The most that a search by brute force subtracts.
SHARE_SAMPLE = 10_000  # A share near 99% then has a standard error of 0.1%.


def cost_of(points: Points, centers: Points, labels: npt.NDArray[Any]) -> float:
    """The sum of squared distances from the points to the centers that their labels name."""
    step = max(1, BLOCK_NUMBERS // points.shape[1])
    total = 0.0
    for first in range(0, len(points), step):
        block = slice(first, first + step)
        gaps = np.subtract(points[block], centers[labels[block]], dtype=np.float64)
        total += float(np.einsum("ij,ij->", gaps, gaps))
    return total


def wrong_labels(points: Points, centers: Points, labels: npt.NDArray[Any]) -> tuple[int, int]:
    """How many of a sample of rows, from the first to the last, have a nearer center than their
    label's; and the sample's size."""
    size = min(1000, len(points), max(2, SAMPLE_NUMBERS // centers.size))
    wide = centers.astype(np.float64)
    wrong = 0
    for row in np.linspace(0, len(points) - 1, size).astype(np.int64):
        gaps = wide - points[row]
        squared = np.einsum("ij,ij->i", gaps, gaps)
        wrong += int(squared[labels[row]] > squared.min() * (1 + 1e-9))
    return wrong, size


def share_at_nearest(points: Points, centers: Points,
                     labels: npt.NDArray[Any]) -> tuple[float, int]:
    """Which share of a sample of rows is labeled with its nearest center; and the sample's size.
    It goes by products, so it affords a larger sample than wrong_labels but is blind to ties."""
    rows = np.linspace(0, len(points) - 1, min(SHARE_SAMPLE, len(points))).astype(np.int64)
    wide = centers.astype(np.float64)
    halves = np.einsum("ij,ij->i", wide, wide) / 2
    right = sum(int(np.sum((points[block] @ wide.T - halves).argmax(axis=1) == labels[block]))
                for block in np.array_split(rows, 100))
    return right / len(rows), len(rows)
