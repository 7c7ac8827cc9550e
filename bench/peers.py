"""The peers, each timed on its training alone, with all the points already in memory."""

import functools
import time
import timeit
from dataclasses import dataclass

import faiss
import numpy as np
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from bench.check import cost_of
from bench.data import Points

ITERATIONS = 25  # faiss's default.


@dataclass
class Training:
    seconds: float
    cost: float | None  # Unknown where the time is scaled up from fewer iterations.


def train_faiss(points: Points, k: int, iterations: int) -> Training:
    """The time is for ITERATIONS: that of the iterations run is scaled up, and no other."""
    points = np.array(points)
    model = faiss.Kmeans(points.shape[1], k, niter=iterations, min_points_per_centroid=1,
                         max_points_per_centroid=len(points))
    start = time.perf_counter()
    model.train(points)
    seconds = time.perf_counter() - start
    if iterations < ITERATIONS:
        iterating = model.iteration_stats[-1]["time"]
        return Training(seconds + iterating * (ITERATIONS / iterations - 1), None)
    return Training(seconds, cost_of(points, model.centroids, model.assign(points)[1]))


def train_sklearn(points: Points, k: int) -> tuple[float, float]:
    """The time and the cost of one start."""
    points = np.array(points)
    start = time.perf_counter()
    model = KMeans(k, n_init=1, random_state=0).fit(points)
    return time.perf_counter() - start, cost_of(points, model.cluster_centers_, model.labels_)


@functools.cache
def sgemm_rate(dimensions: int, rows: int, threads: int | None = None) -> float:
    """The best rate, in GFLOP/s, of all products of two sets of rows."""
    first, second = np.random.default_rng(0).random((2, rows, dimensions), dtype=np.float32)
    products = np.empty((rows, rows), np.float32)
    with threadpool_limits(threads):
        times = timeit.repeat(lambda: np.matmul(first, second.T, out=products), number=1, repeat=8)
    return 2 * dimensions * rows**2 / min(times) / 1e9
