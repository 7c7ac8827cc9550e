"""KMeans and KMedian, in the style of scikit-learn."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shardmeans import _arrays, _costs, _places, _sklearn
from shardmeans._client import Client
from shardmeans._model import Model, model_of
from shardmeans._solve import Service, Solution, Stored, is_stored
from shardmeans._space import Space
from shardmeans._warnings import warn
from shardmeans.v1 import Problem, Report, problem_pb2

Self = TypeVar("Self", bound="_Clustering")

# A max_iter below this asks for a few steps from the start, and not for convergence.
_FEW_ITERATIONS = 10
# The results that have a row for each center, and the attributes that they become.
_CENTER_ATTRIBUTES = {"centers": "cluster_centers_", "center_rows": "medoid_indices_",
                      "loads": "loads_", "center_names": "center_names_"}
_METRICS = ("euclidean", "cosine", "haversine", "precomputed")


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
            "haversine" takes a latitude and a longitude in degrees, by name from a DataFrame, and
            measures kilometers. Every array, `cluster_centers_` too, then has the latitude first.
            With "precomputed", X holds the distances: a row for each point
            and a column for each site, or a DataFrame of origin, destination and cost.
        fixed_centers: Centers that exist already. They count toward `n_clusters`, come first and
            never move. A DataFrame is matched with X by name, and an array by position.
        candidates: The places that centers are chosen among, in the same form. With
            "precomputed", both are lists of sites: their names, or else their positions.
        capacity: The most demand that one center serves. See `fit`.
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
        labels_: The center of each point: its nearest, unless there is a `capacity`.
        loads_: The total demand, or else weight, of each center's points.
        medoid_indices_: The row of X or of the candidates that each center is, or its site; -1 for
            a fixed center that is none of them. Only where centers are chosen among such.
        center_names_: The name of each center, or None. Only where a DataFrame gave names.
        point_names_: With "precomputed", the name of each label's point, if X has them.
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
    center_names_: NDArray[Any]
    point_names_: NDArray[Any]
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
                 standardize: bool = False,
                 metric: Literal["euclidean", "cosine", "haversine", "precomputed"] = "euclidean",
                 fixed_centers: ArrayLike | None = None, candidates: ArrayLike | None = None,
                 capacity: float | None = None,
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
        self.fixed_centers = fixed_centers
        self.candidates = candidates
        self.capacity = capacity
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
            sample_weight: ArrayLike | None = None, demands: ArrayLike | None = None) -> Self:
        """Chooses the centers for the rows of X. `y` is ignored.

        A point's weight enters the cost. Its demand, by default its weight, uses up `capacity`.
        """
        problem = self._problem()
        if isinstance(self.max_iter, numbers.Integral) and self.max_iter < _FEW_ITERATIONS:
            warn(f"max_iter={self.max_iter} has no effect: the fit does not stop after so many of "
                 "Lloyd's iterations. For less work use effort='fast'; to keep given centers as "
                 "they are, set cluster_centers_ and do not fit.")
        solution = self._solve(problem, X, sample_weight, demands)
        if self.metric != "precomputed":
            names = _places.center_names(
                len(solution.arrays["centers"]), solution.arrays.get("center_rows"),
                X if self.candidates is None else self.candidates, self.fixed_centers)
            solution.arrays.update({} if names is None else {"center_names": names})
        for warning in solution.report.warnings:
            warn(warning)
        self._keep(solution)
        return self

    def predict(self, X: ArrayLike | Stored,
                sample_weight: ArrayLike | None = None) -> NDArray[np.int32]:
        """The nearest center of each row, and of equally near ones the first.

        Weights do not change that. Of arrays, only a large one runs a job.
        """
        if is_stored(X):
            return self._predict_stored(X, None).arrays["labels"]
        if self._has_sites():
            return _costs.nearest(self._costs_to_centers(X))[0]
        model, points = self._model_and_points(X)
        _arrays.as_weights(sample_weight, len(points))
        return model.labels(points, self._service())

    def score(self, X: ArrayLike | Stored, y: object = None,
              sample_weight: ArrayLike | None = None) -> float:
        """The cost of the rows under the fitted centers, negated so that more is better."""
        if is_stored(X):
            return -self._predict_stored(X, sample_weight).report.cost
        if self._has_sites():
            costs = _costs.nearest(self._costs_to_centers(X))[1] ** self._power
        else:
            model, points = self._model_and_points(X)
            costs = model.costs(points, model.labels(points, self._service()), self._power)
        weights = _arrays.as_weights(sample_weight, len(costs))
        return -float(costs.sum() if weights is None else costs @ weights)

    def transform(self, X: ArrayLike) -> NDArray[np.floating[Any]]:
        """The distance from each row to each center. It is computed in this process."""
        _check_held(X)
        if self._has_sites():
            return self._costs_to_centers(X)
        model, points = self._model_and_points(X)
        return model.all_distances(points)

    def fit_predict(self, X: ArrayLike | Stored, y: object = None,
                    sample_weight: ArrayLike | None = None,
                    demands: ArrayLike | None = None) -> NDArray[np.int32]:
        return self.fit(X, y, sample_weight, demands).labels_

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
            metric=None if self.metric == "euclidean" else self._metric(),
            capacity=None if self.capacity is None else float(self.capacity),
            certify=bool(self.certify))

    def _metric(self) -> str:
        return _choice("metric", self.metric, "METRIC", *_METRICS)

    def _solve(self, problem: Problem, X: Any, sample_weight: Any, demands: Any) -> Solution:
        """Records the features of X, and runs the fit's job."""
        service, globe = self._service(), self.metric == "haversine"

        def run(points: Any, rows: int, names: Sequence[str],
                sites: _costs.Sites | None = None) -> Solution:
            held = points if isinstance(points, np.ndarray) else None
            if held is not None and globe and _places.axes_of(names) != _places.LATITUDE_FIRST:
                held = held[:, ::-1]
            start = self._start(held, problem.seed)
            solution = service.solve(
                problem, points, column_names=names,
                weights=_arrays.as_weights(sample_weight, rows),
                demands=_arrays.as_weights(demands, rows, "demand"),
                **self._tables(start, names, sites))
            if sites and sites.names:
                chosen = solution.arrays["center_rows"]
                solution.arrays["center_names"] = np.array(sites.names, object)[chosen]
            return solution

        if is_stored(X):
            with service.open(X, globe) as dataset:
                names = list(dataset.column_names)
                _sklearn.check_columns(self, dataset.columns, names, reset=True)
                if self.metric == "precomputed":
                    _costs.warn_if_pairs(dataset, X)
                return run(dataset, dataset.rows, names,
                           _costs.Sites.of(dataset) if self.metric == "precomputed" else None)
        if self.metric == "precomputed":
            costs = _costs.Costs.of(X)
            _sklearn.check_columns(self, costs.sites.count, (), reset=True)
            problem.sparse_sites = costs.sites.count if costs.sparse else 0
            solution = run(costs.table, len(costs.table), (), costs.sites)
            if costs.point_names is not None:
                solution.arrays["point_names"] = costs.point_names
            return solution
        X = _places.on_globe(X) if globe else X
        points = _sklearn.check_points(self, X, reset=True)
        return run(points, len(points), _arrays.column_names_of(X))

    def _tables(self, start: Any, columns: Sequence[str],
                sites: _costs.Sites | None = None) -> dict[str, Any]:
        """The job's tables of places, for points with these `columns` or for these `sites`."""
        globe = self.metric == "haversine"
        given = {"centers": start, "fixed_centers": self.fixed_centers,
                 "candidates": self.candidates}
        if self.fixed_centers is not None and not np.size(self.fixed_centers):
            del given["fixed_centers"]
        return {key: sites.numbers(table) if sites
                else table if key == "centers" and not (globe or _places.is_frame(table))
                else _places.positions(table, columns, globe)
                for key, table in given.items() if table is not None}

    def _predict_stored(self, X: Any, sample_weight: ArrayLike | None) -> Solution:
        service = self._service()
        space = None if self._has_sites() else self._model().space
        axes = space.axes if space else ()
        problem = (space.prediction() if space
                   else Problem(task="TASK_PREDICT", metric="METRIC_PRECOMPUTED"))
        problem.power = self._power
        with service.open(X, bool(axes)) as dataset:
            if axes and not any(map(_places.axis_named, dataset.column_names)):
                _places.warn_of_order(self._fitted_columns())
            if space:
                names = () if axes else dataset.column_names
                _sklearn.check_columns(self, dataset.columns, names, reset=False)
            centers = self._model().centers if space else self._among(_costs.Sites.of(dataset))
            solution = service.solve(problem, dataset, centers=centers, center_columns=axes,
                                     weights=_arrays.as_weights(sample_weight, dataset.rows))
        for warning in solution.report.warnings:  # They tell what the reader left out or assumed.
            warn(warning)
        return solution

    def _has_sites(self) -> bool:
        """Whether the centers are columns of a matrix."""
        if not hasattr(self, "cluster_centers_"):
            raise _sklearn.NotFittedError(
                f"this {type(self).__name__} is not fitted; call fit, or set cluster_centers_")
        if hasattr(self, "report_"):
            return self.report_.metric == problem_pb2.METRIC_PRECOMPUTED
        return self.metric == "precomputed"

    def _among(self, sites: _costs.Sites) -> NDArray[Any]:
        """The centers' numbers among the sites of another matrix: by name, if both have names."""
        if sites.names and hasattr(self, "center_names_"):
            return sites.named(self.center_names_)
        if sites.count != getattr(self, "n_features_in_", sites.count):
            raise ValueError(f"X has {sites.count} sites, but the fit had {self.n_features_in_}")
        return _costs.Sites(sites.count, ordered=sites.ordered).numbers(self.cluster_centers_)

    def _costs_to_centers(self, X: Any) -> NDArray[np.float64]:
        costs = _costs.Costs.of(X)
        return costs.to(self._among(costs.sites))

    def _model_and_points(self, X: Any) -> tuple[Model, NDArray[Any]]:
        model = self._model()
        if model.space.axes:
            X = _places.latitude_first(X, self._fitted_columns())
            if not _places.is_frame(X) or _places.names_degrees(X):
                return model, _arrays.as_table(X)  # The names need not be those of the fit.
        return model, _sklearn.check_points(self, X, reset=False)

    def _fitted_columns(self) -> Sequence[str]:
        return list(self.report_.column_names) if hasattr(self, "report_") else []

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
        if Space.of(report).axes not in ((), _places.LATITUDE_FIRST):
            arrays["centers"] = arrays["centers"][:, ::-1]
        order = np.arange(len(arrays["centers"]))
        self.labels_ = arrays["labels"]
        if report.cost == 0 and not self._has_start() and not report.fixed_centers:
            # The centers are then the distinct points. Sorted, their numbers do not depend on the
            # order of the rows either.
            order = np.lexsort(arrays["centers"].T[::-1])
            self._renumber_labels(np.argsort(order).astype(np.int32))
        for kind, attribute in _CENTER_ATTRIBUTES.items():
            self.__dict__.pop(attribute, None)
            if kind in arrays:
                setattr(self, attribute, arrays[kind][order])
        self.__dict__.pop("point_names_", None)
        if "point_names" in arrays:
            self.point_names_ = arrays["point_names"]
        self.column_scales_ = np.array(report.column_scales) if report.column_scales else None
        self.report_ = report
        self.inertia_ = report.cost
        self.n_iter_ = report.rounds

    def _renumber_labels(self, numbers: NDArray[np.int32]) -> None:
        self.labels_ = numbers[self.labels_]

    def _model(self) -> Model:
        """It measures as the fit did. Centers that were only set go by the parameters."""
        if self._has_sites():
            raise ValueError("precomputed costs must be an array, a DataFrame or a path")
        given = getattr(self, "column_scales_", None)
        scales = () if given is None else tuple(np.asarray(given, np.float64).tolist())
        if hasattr(self, "report_"):
            space = dataclasses.replace(Space.of(self.report_), scales=scales)
            if space.axes:
                space = dataclasses.replace(space, axes=_places.LATITUDE_FIRST)
        elif self.standardize and not scales:
            raise _sklearn.NotFittedError(
                "with standardize, set column_scales_ as well as cluster_centers_, or call fit")
        else:
            space = Space(scales, bool(self.normalize), self._metric() == "METRIC_COSINE",
                          _places.LATITUDE_FIRST if self.metric == "haversine" else ())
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
