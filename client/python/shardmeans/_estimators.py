"""KMeans and KMedian, in the style of scikit-learn."""

from __future__ import annotations

import numbers
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shardmeans import _sklearn
from shardmeans._client import Client
from shardmeans._distances import all_distances
from shardmeans._solve import Solution, solve
from shardmeans.v1 import Problem, Report

Self = TypeVar("Self", bound="_Clustering")


class _Clustering(*_sklearn.BASES):  # type: ignore[misc]
    """
    Args:
        n_clusters: The number of centers.
        init: An array of centers to start from. "k-means++" and "random" mean the same as None.
        random_state: The seed, or a RandomState to draw it from. None is 0.
        effort: How much time the tuned method spends on a lower cost.
        method: "tuned" has no worst-case guarantee. "paper" has one, but may return far fewer
            centers. "both" returns the cheaper.
        centers: Whether centers lie anywhere ("free") or among the points. None is "points" for
            the paper's method, else "free".
        normalize: Whether points and centers are scaled to the unit sphere.
        certify: Whether `report_.lower_bound` is computed.
        server: HOST:PORT or a Client. None is SHARDMEANS_SERVER or, without that, a private
            cluster that this process starts once and shares.
        verbose: Whether progress is printed on standard error.
        n_init, max_iter, tol, copy_x, algorithm: Have no effect; `effort` takes their place.
            They let code for scikit-learn's KMeans run unchanged.

    Attributes:
        cluster_centers_: One row for each center. With fewer distinct points than `n_clusters`
            there are fewer rows, and a warning.
        labels_: The nearest center of each point.
        inertia_: The cost.
        n_iter_: The number of rounds that the cluster ran.
        report_: All that the job found, and what it took.
    """

    _power: ClassVar[float]

    cluster_centers_: NDArray[np.floating[Any]]
    labels_: NDArray[np.int32]
    inertia_: float
    n_iter_: int
    n_features_in_: int
    report_: Report

    def __init__(self, n_clusters: int = 8, *, init: ArrayLike | None = None,
                 random_state: int | np.random.RandomState | None = None,
                 effort: Literal["fast", "default", "best"] = "default",
                 method: Literal["tuned", "paper", "both"] = "tuned",
                 centers: Literal["free", "points"] | None = None, normalize: bool = False,
                 certify: bool = False, server: str | Client | None = None, verbose: int = 0,
                 n_init: int | str = "auto", max_iter: int = 300, tol: float = 1e-4,
                 copy_x: bool = True, algorithm: str = "lloyd") -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.random_state = random_state
        self.effort = effort
        self.method = method
        self.centers = centers
        self.normalize = normalize
        self.certify = certify
        self.server = server
        self.verbose = verbose
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.copy_x = copy_x
        self.algorithm = algorithm

    def fit(self: Self, X: ArrayLike, y: object = None,
            sample_weight: ArrayLike | None = None) -> Self:
        """Chooses the centers for the rows of X. `y` is ignored."""
        problem = self._problem()
        start = self._start()
        points = _sklearn.check_points(self, X, reset=True)
        solution = self._solve(problem, points, sample_weight, start)
        self.cluster_centers_ = solution.arrays["centers"]
        self.labels_ = solution.arrays["labels"]
        if solution.report.cost == 0 and start is None:
            # The centers are then the distinct points. Sorted, their numbers do not depend on the
            # order of the rows either.
            order = np.lexsort(self.cluster_centers_.T[::-1])
            self.cluster_centers_ = self.cluster_centers_[order]
            self.labels_ = np.argsort(order).astype(np.int32)[self.labels_]
        self.report_ = solution.report
        self.inertia_ = solution.report.cost
        self.n_iter_ = solution.report.rounds
        self._n_features_out = len(self.cluster_centers_)
        return self

    def predict(self, X: ArrayLike) -> NDArray[np.int32]:
        """The nearest center of each row."""
        return self._assign(X, None).arrays["labels"]

    def score(self, X: ArrayLike, y: object = None,
              sample_weight: ArrayLike | None = None) -> float:
        """The cost of the rows under the fitted centers, negated so that more is better."""
        return -self._assign(X, sample_weight).report.cost

    def transform(self, X: ArrayLike) -> NDArray[np.floating[Any]]:
        """The distance from each row to each center. It is computed in this process."""
        points = self._check_new(X)
        return all_distances(points, self.cluster_centers_, self.report_.normalize)

    def fit_predict(self, X: ArrayLike, y: object = None,
                    sample_weight: ArrayLike | None = None) -> NDArray[np.int32]:
        return self.fit(X, y, sample_weight).labels_

    def fit_transform(self, X: ArrayLike, y: object = None,
                      sample_weight: ArrayLike | None = None) -> NDArray[np.floating[Any]]:
        return self.fit(X, y, sample_weight).transform(X)

    def _problem(self) -> Problem:
        if not isinstance(self.n_clusters, numbers.Integral) or self.n_clusters < 1:
            raise ValueError(
                f"n_clusters must be a whole number of at least 1, not {self.n_clusters!r}")
        return Problem(
            k=int(self.n_clusters), power=self._power, seed=_seed(self.random_state),
            effort=_choice("effort", self.effort, "EFFORT", "fast", "default", "best"),
            method=_choice("method", self.method, "METHOD", "tuned", "paper", "both"),
            center_domain=None if self.centers is None else _choice(
                "centers", self.centers, "CENTER_DOMAIN", "free", "points"),
            normalize=bool(self.normalize), certify=bool(self.certify))

    def _start(self) -> ArrayLike | None:
        if isinstance(self.init, str) and self.init in ("k-means++", "random"):
            return None
        if isinstance(self.init, str) or callable(self.init):
            raise ValueError(f"init must be an array of centers or None, not {self.init!r}")
        return self.init

    def _check_new(self, X: ArrayLike) -> NDArray[Any]:
        if not hasattr(self, "cluster_centers_"):
            raise _sklearn.NotFittedError(f"this {type(self).__name__} is not fitted; call fit")
        return _sklearn.check_points(self, X, reset=False)

    def _assign(self, X: ArrayLike, weights: ArrayLike | None) -> Solution:
        points = self._check_new(X)
        problem = Problem(task="TASK_PREDICT", power=self._power, normalize=self.report_.normalize)
        return self._solve(problem, points, weights, self.cluster_centers_)

    def _solve(self, problem: Problem, points: NDArray[Any], weights: ArrayLike | None,
               centers: ArrayLike | None) -> Solution:
        if isinstance(weights, numbers.Real):
            weights = np.full(len(points), weights)
        return solve(self.server, problem, points, weights=weights, centers=centers,
                     verbose=bool(self.verbose))


class KMeans(_Clustering):
    __doc__ = f"Minimizes the sum of squared distances to the centers.\n{_Clustering.__doc__}"
    _power = 2


class KMedian(_Clustering):
    __doc__ = f"Minimizes the sum of Euclidean distances to the centers.\n{_Clustering.__doc__}"
    _power = 1


def _choice(parameter: str, value: str, prefix: str, *choices: str) -> str:
    if value not in choices:
        raise ValueError(f"{parameter} must be one of {choices}, not {value!r}")
    return f"{prefix}_{value.upper()}"


def _seed(state: object) -> int:
    if isinstance(state, np.random.RandomState):
        return state.randint(2**31)
    if state is None or isinstance(state, numbers.Integral) and 0 <= int(state) < 2**64:
        return int(state or 0)
    raise ValueError(f"random_state must be None, a RandomState or a seed from 0, not {state!r}")
