"""KMeans and KMedian, in the style of scikit-learn."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Callable
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shardmeans import _arrays, _sklearn
from shardmeans._client import Client
from shardmeans._model import Model, model_of
from shardmeans._solve import Service, Solution, Stored, is_stored
from shardmeans._space import Space
from shardmeans._warnings import warn
from shardmeans.v1 import Problem, Report

Self = TypeVar("Self", bound="_Clustering")

# A max_iter below this asks for a few steps from the start, and not for convergence.
_FEW_ITERATIONS = 10
# The results that have a row for each center, and the attributes that they become.
_CENTER_ATTRIBUTES = {"centers": "cluster_centers_", "center_rows": "medoid_indices_",
                      "loads": "loads_"}


class _Clustering(*_sklearn.BASES):  # type: ignore[misc]
    """
    Args:
        n_clusters: The number of centers.
        init: An array of centers to start from, or a function `init(X, n_clusters, random_state)`
            that returns one. "k-means++" and "random" mean the same as None.
        random_state: The seed, or a RandomState to draw it from. None is 0.
        effort: How much time the tuned method spends on a lower cost.
        method: "tuned" has no worst-case guarantee. "paper" has one, but usually costs more.
            "both" returns the cheaper.
        centers: Whether centers lie anywhere ("free") or among the points. None is "points" for
            the paper's method, else "free".
        normalize: Whether points and centers are scaled to the unit sphere.
        standardize: Whether each column is divided by its standard deviation. The centers are in
            the units of X; the cost and all distances are in the scaled ones.
        metric: "cosine" is as `normalize`, with 1 - cosine as a point's distance and its cost.
        balance: Whether the clusters' sizes are evened out. Labels stay the nearest center.
        certify: Whether `report_.lower_bound` is computed.
        server: HOST:PORT or a Client. None is SHARDMEANS_SERVER or, without that, a private
            cluster that this process starts once and shares.
        verbose: Whether progress is printed on standard error.
        n_init, max_iter, tol, copy_x, algorithm: Have no effect; `effort` takes their place.
            They let code for scikit-learn's KMeans run unchanged. A tiny max_iter gets a warning.

    Attributes:
        cluster_centers_: One row for each center. With fewer distinct points than `n_clusters`
            there are fewer rows, and a warning. Setting it is enough to predict.
        column_scales_: What each column is divided by; None without `standardize`.
        labels_: The nearest center of each point.
        loads_: The total weight of each center's points.
        medoid_indices_: The row of X that each center is. Only where centers are points.
        inertia_: The cost.
        n_iter_: The number of rounds that the cluster ran.
        report_: All that the job found, and what it took.

    For `fit`, `predict` and `score`, X may also be the path of a file or a folder, an s3://
    address, or a `Dataset` of the server. The service reads those itself.

    Integer weights pose the same problem as repeated rows, but the random draws differ, so the two
    fits may end at different centers. `expected_failed_checks` declares this to scikit-learn.
    """

    _power: ClassVar[float]

    cluster_centers_: NDArray[np.floating[Any]]
    column_scales_: NDArray[np.float64] | None
    labels_: NDArray[np.int32]
    loads_: NDArray[np.float64]
    medoid_indices_: NDArray[np.int64]
    inertia_: float
    n_iter_: int
    n_features_in_: int
    report_: Report

    def __init__(self, n_clusters: int = 8, *,
                 init: ArrayLike | Callable[..., ArrayLike] | None = None,
                 random_state: int | np.random.RandomState | None = None,
                 effort: Literal["fast", "default", "best"] = "default",
                 method: Literal["tuned", "paper", "both"] = "tuned",
                 centers: Literal["free", "points"] | None = None, normalize: bool = False,
                 standardize: bool = False, metric: Literal["euclidean", "cosine"] = "euclidean",
                 certify: bool = False, server: str | Client | None = None, verbose: int = 0,
                 n_init: int | str = "auto", max_iter: int = 300, tol: float = 1e-4,
                 copy_x: bool = True, algorithm: str = "lloyd", balance: bool = False) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.random_state = random_state
        self.effort = effort
        self.method = method
        self.centers = centers
        self.normalize = normalize
        self.standardize = standardize
        self.metric = metric
        self.balance = balance
        self.certify = certify
        self.server = server
        self.verbose = verbose
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.copy_x = copy_x
        self.algorithm = algorithm

    def fit(self: Self, X: ArrayLike | Stored, y: object = None,
            sample_weight: ArrayLike | None = None) -> Self:
        """Chooses the centers for the rows of X. `y` is ignored."""
        problem = self._problem()
        if isinstance(self.max_iter, numbers.Integral) and self.max_iter < _FEW_ITERATIONS:
            warn(f"max_iter={self.max_iter} has no effect: the fit does not stop after so many of "
                 "Lloyd's iterations. For less work use effort='fast'; to keep given centers as "
                 "they are, set cluster_centers_ and do not fit.")
        solution = self._solve(problem, X, sample_weight)
        for warning in solution.report.warnings:
            warn(warning)
        self._keep(solution)
        return self

    def predict(self, X: ArrayLike | Stored,
                sample_weight: ArrayLike | None = None) -> NDArray[np.int32]:
        """The nearest center of each row, and of equally near ones the first.

        Weights do not change that. Of arrays, only a large one runs a job.
        """
        model = self._model()
        if is_stored(X):
            return self._predict_stored(model, X, None).arrays["labels"]
        points = _sklearn.check_points(self, X, reset=False)
        _arrays.as_weights(sample_weight, len(points))
        return model.labels(points, self._service())

    def score(self, X: ArrayLike | Stored, y: object = None,
              sample_weight: ArrayLike | None = None) -> float:
        """The cost of the rows under the fitted centers, negated so that more is better."""
        model = self._model()
        if is_stored(X):
            return -self._predict_stored(model, X, sample_weight).report.cost
        points = _sklearn.check_points(self, X, reset=False)
        weights = _arrays.as_weights(sample_weight, len(points))
        costs = model.costs(points, model.labels(points, self._service()), self._power)
        return -float(costs.sum() if weights is None else costs @ weights)

    def transform(self, X: ArrayLike) -> NDArray[np.floating[Any]]:
        """The distance from each row to each center. It is computed in this process."""
        _check_held(X)
        return self._model().all_distances(_sklearn.check_points(self, X, reset=False))

    def fit_predict(self, X: ArrayLike | Stored, y: object = None,
                    sample_weight: ArrayLike | None = None) -> NDArray[np.int32]:
        return self.fit(X, y, sample_weight).labels_

    def fit_transform(self, X: ArrayLike, y: object = None,
                      sample_weight: ArrayLike | None = None) -> NDArray[np.floating[Any]]:
        _check_held(X)
        return self.fit(X, y, sample_weight).transform(X)

    def expected_failed_checks(self) -> dict[str, str]:
        """The argument of this name to scikit-learn's `check_estimator`, from its version 1.6."""
        reason = "sample_weight is not equivalent to repeating rows: the random draws differ"
        return {"check_sample_weight_equivalence_on_dense_data": reason}

    def _more_tags(self) -> dict[str, Any]:
        # Before 1.6, scikit-learn took expected failures from here.
        return {"_xfail_checks": self.expected_failed_checks()}

    def __sklearn_tags__(self) -> Any:
        # From 1.6, a class that has the method above must have this one too.
        return super().__sklearn_tags__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A parameter that is newer than the pickle takes its default.
        _Clustering.__init__(self)
        if _sklearn.BASES:
            super().__setstate__(state)
        else:
            self.__dict__.update(state)

    @property
    def _n_features_out(self) -> int:
        return len(self.cluster_centers_)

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
            normalize=bool(self.normalize), standardize=bool(self.standardize),
            balance=bool(self.balance),
            metric="METRIC_COSINE" if self._is_cosine() else None, certify=bool(self.certify))

    def _is_cosine(self) -> bool:
        return _choice("metric", self.metric, "METRIC", "euclidean", "cosine") == "METRIC_COSINE"

    def _solve(self, problem: Problem, X: Any, sample_weight: Any) -> Solution:
        """Records the features of X, and runs the fit's job."""
        service = self._service()
        if is_stored(X):
            start = self._start(None, problem.seed)
            with service.open(X) as dataset:
                _sklearn.check_columns(self, dataset.columns, dataset.column_names, reset=True)
                return service.solve(problem, dataset, centers=start,
                                     weights=_arrays.as_weights(sample_weight, dataset.rows))
        points = _sklearn.check_points(self, X, reset=True)
        return service.solve(
            problem, points, weights=_arrays.as_weights(sample_weight, len(points)),
            centers=self._start(points, problem.seed), column_names=_arrays.column_names_of(X))

    def _predict_stored(self, model: Model, X: Any, sample_weight: ArrayLike | None) -> Solution:
        service, problem = self._service(), model.space.prediction()
        problem.power = self._power
        with service.open(X) as dataset:
            _sklearn.check_columns(self, dataset.columns, dataset.column_names, reset=False)
            solution = service.solve(problem, dataset, centers=model.centers,
                                     weights=_arrays.as_weights(sample_weight, dataset.rows))
        for warning in solution.report.warnings:  # They tell what the reader left out or assumed.
            warn(warning)
        return solution

    def _has_start(self) -> bool:
        if isinstance(self.init, str) and self.init not in ("k-means++", "random"):
            raise ValueError(
                f"init must be an array of centers, a function or None, not {self.init!r}")
        return self.init is not None and not isinstance(self.init, str)

    def _start(self, points: NDArray[Any] | None, seed: int) -> ArrayLike | None:
        """The centers to start from, if any. `points` is None if they are not in this process."""
        if not callable(self.init):
            return self.init if self._has_start() else None
        if points is None:
            raise ValueError("init can be a function only if X is in memory; give it the centers")
        state = self.random_state
        if not isinstance(state, np.random.RandomState):
            state = np.random.RandomState(seed % 2**32)
        # The function gets a copy, as in scikit-learn, so it may shuffle the rows.
        start = self.init(_arrays.as_floats(points.copy()), self.n_clusters, random_state=state)
        shape = (self.n_clusters, points.shape[1])
        if isinstance(start, tuple) or np.shape(start) != shape:
            raise ValueError(f"init must return only the centers, as an array of shape {shape}")
        return start

    def _keep(self, solution: Solution) -> None:
        """Sets the attributes of a fitted estimator."""
        report, arrays = solution.report, solution.arrays
        order = np.arange(len(arrays["centers"]))
        self.labels_ = arrays["labels"]
        if report.cost == 0 and not self._has_start():
            # The centers are then the distinct points. Sorted, their numbers do not depend on the
            # order of the rows either.
            order = np.lexsort(arrays["centers"].T[::-1])
            self._renumber_labels(np.argsort(order).astype(np.int32))
        for kind, attribute in _CENTER_ATTRIBUTES.items():
            self.__dict__.pop(attribute, None)
            if kind in arrays:
                setattr(self, attribute, arrays[kind][order])
        self.column_scales_ = np.array(report.column_scales) if report.column_scales else None
        self.report_ = report
        self.inertia_ = report.cost
        self.n_iter_ = report.rounds

    def _renumber_labels(self, numbers: NDArray[np.int32]) -> None:
        self.labels_ = numbers[self.labels_]

    def _model(self) -> Model:
        """It measures as the fit did. Centers that were only set go by the parameters."""
        if not hasattr(self, "cluster_centers_"):
            raise _sklearn.NotFittedError(
                f"this {type(self).__name__} is not fitted; call fit, or set cluster_centers_")
        given = getattr(self, "column_scales_", None)
        scales = () if given is None else tuple(np.asarray(given, np.float64).tolist())
        if hasattr(self, "report_"):
            space = dataclasses.replace(Space.of(self.report_), scales=scales)
        elif self.standardize and not scales:
            raise _sklearn.NotFittedError(
                "with standardize, set column_scales_ as well as cluster_centers_, or call fit")
        else:
            space = Space(scales, bool(self.normalize), self._is_cosine())
        return model_of(self, self.cluster_centers_, space)

    def _service(self) -> Service:
        return Service(self.server, bool(self.verbose))


class KMeans(_Clustering):
    __doc__ = f"Minimizes the sum of squared distances to the centers.\n{_Clustering.__doc__}"
    _power = 2


class KMedian(_Clustering):
    __doc__ = f"Minimizes the sum of Euclidean distances to the centers.\n{_Clustering.__doc__}"
    _power = 1


def _check_held(X: object) -> None:
    if is_stored(X):
        raise TypeError("transform computes in this process, so X must be an array, not a path or "
                        "a dataset; for each row's nearest center, use predict")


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
