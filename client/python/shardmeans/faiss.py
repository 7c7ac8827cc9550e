"""A stand-in for `faiss.Kmeans`. Only its `index` needs faiss."""

import functools
import importlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shardmeans._client import Client
from shardmeans._solve import solve
from shardmeans.v1 import Problem

__all__ = ["Kmeans"]

# faiss's ways to trade time for cost, which the service settles for itself.
_IGNORED = {"niter", "nredo", "gpu", "min_points_per_centroid", "max_points_per_centroid"}


class Kmeans:
    """Trains `k` centroids of `d` dimensions on all of the points.

    `server` is as for `shardmeans.KMeans`. faiss's niter, nredo, gpu, min_points_per_centroid and
    max_points_per_centroid are accepted and have no effect.
    """

    def __init__(self, d: int, k: int, *, seed: int = 0, spherical: bool = False,
                 verbose: bool = False, server: str | Client | None = None,
                 **ignored: object) -> None:
        if unknown := ignored.keys() - _IGNORED:
            raise TypeError(f"Kmeans has no option {', '.join(sorted(unknown))}")
        self.d = d
        self.k = k
        self.centroids: NDArray[np.float32] | None = None
        self.obj: NDArray[np.float64] = np.empty(0)
        self._seed = seed
        self._spherical = spherical
        self._verbose = verbose
        self._server = server

    def train(self, x: ArrayLike, weights: ArrayLike | None = None,
              init_centroids: ArrayLike | None = None) -> float:
        """Sets `centroids`, and returns the sum of squared distances, which `obj` also holds."""
        if np.shape(x)[1:] != (self.d,):
            raise ValueError(f"x must have {self.d} columns, not the shape {np.shape(x)}")
        problem = Problem(k=self.k, seed=self._seed, normalize=self._spherical,
                          labeling="LABELING_NONE")
        solution = solve(self._server, problem, x, weights=weights, centers=init_centroids,
                         verbose=self._verbose)
        self.centroids = solution.arrays["centers"].astype(np.float32)
        self.obj = np.array([solution.report.cost])
        vars(self).pop("index", None)
        return solution.report.cost

    def assign(self, x: ArrayLike) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
        """For each row, the squared distance to its nearest centroid, and that centroid."""
        problem = Problem(task="TASK_PREDICT", normalize=self._spherical, distances=True)
        arrays = solve(self._server, problem, x, centers=self._trained()).arrays
        return np.square(arrays["distances"]).astype(np.float32), arrays["labels"].astype(np.int64)

    @functools.cached_property
    def index(self) -> Any:
        """A flat faiss index of the centroids: by inner product if spherical, else by distance."""
        faiss = importlib.import_module("faiss")
        index = (faiss.IndexFlatIP if self._spherical else faiss.IndexFlatL2)(self.d)
        index.add(self._trained())
        return index

    def _trained(self) -> NDArray[np.float32]:
        if self.centroids is None:
            raise ValueError("there are no centroids yet; call train")
        return self.centroids
