"""A stand-in for `faiss.Kmeans`. Only its `index` needs faiss."""

import dataclasses
import functools
import importlib
import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shardmeans import _arrays
from shardmeans._client import Client
from shardmeans._errors import InvalidArgumentError, invalid_argument
from shardmeans._model import Model, model_of
from shardmeans._solve import Service
from shardmeans._space import Space, lengths
from shardmeans._warnings import warn
from shardmeans.v1 import Problem

__all__ = ["ClusteringParameters", "Kmeans"]

# A niter below this asks for a step or two from the start, and not for convergence.
_FEW_ITERATIONS = 3
# Up to this product of points, centroids and dimensions, exact labels for the objective take a
# moment. Beyond it they could take longer than the training, and nearby ones serve.
_EXACT_WORK = 1 << 36
# How far from 1 rounding to float32 can leave the length of a unit vector.
_UNIT_TOLERANCE = 1e-6


@dataclasses.dataclass(slots=True)
class ClusteringParameters:
    """faiss's options, with its defaults. `Kmeans.cp` holds them, and each training reads them."""

    seed: int = 1234
    spherical: bool = False  # Unit centroids, ranked by inner product.
    int_centroids: bool = False  # The trained centroids are rounded to whole numbers.
    verbose: bool = False
    niter: int = 25  # The length of `obj`. At 0, nothing is trained.
    frozen_centroids: bool = False  # Those in `init_centroids` stay, and the others are trained.

    # faiss's ways to trade time for cost, which the service settles for itself.
    nredo: int = 1
    update_index: bool = False
    min_points_per_centroid: int = 39
    max_points_per_centroid: int = 256
    decode_block_size: int = 32768
    check_input_data_for_NaNs: bool = True
    use_faster_subsampling: bool = False
    init_method: int = 0
    afkmc2_chain_length: int = 50
    early_stop_threshold: float = 0.0
    progressive_dim_steps: int = 10
    apply_pca: bool = True


class _OptionError(TypeError, AttributeError):
    """Python's error for an unknown keyword, and faiss's."""


class _InputError(InvalidArgumentError, RuntimeError):
    """This package's error for points that cannot be trained on, and faiss's."""


class Kmeans:
    """Trains `k` centroids of `d` dimensions on all of the points.

    `server` is as for `shardmeans.KMeans`, `gpu` has no effect, and the other options are the
    fields of `ClusteringParameters`. `balance` evens out the sizes of the clusters, so that a query
    of an index scans fewer points. It is left out when `init_centroids` are given and not frozen.

    Attributes:
        centroids: Always `k` rows of float32. With fewer distinct points, some of them repeat.
        obj, iteration_stats: An entry for each of faiss's `niter` iterations. The service runs no
            such iterations, so every entry describes the final centroids.
    """

    balance = True  # For a pickle that is older than this option.

    def __init__(self, d: int, k: int, *, server: str | Client | None = None, balance: bool = True,
                 gpu: bool | int = False, **options: Any) -> None:
        known = {field.name for field in dataclasses.fields(ClusteringParameters)}
        if unknown := options.keys() - known:
            raise _OptionError(f"Kmeans has no option {', '.join(sorted(unknown))}")
        self.d = d
        self.balance = balance
        self.gpu = gpu
        self.cp = ClusteringParameters(**options)
        self._server = server
        self.reset(k)

    def reset(self, k: int | None = None) -> None:
        """Forgets the training, and takes another number of centroids if one is given."""
        if k is not None:
            self.k = int(k)
        self.centroids: NDArray[np.float32] | None = None
        self.obj: NDArray[np.float64] = np.empty(0)
        self.iteration_stats: list[dict[str, float]] = []

    def train(self, x: ArrayLike, weights: ArrayLike | None = None,
              init_centroids: ArrayLike | None = None) -> float:
        """Sets `centroids`, and returns the objective: the sum of what `assign` gives for `x`.

        As in faiss, weights shape the centroids but do not enter that sum, and random points make
        up for `init_centroids` that are fewer than `k`.
        """
        began = time.perf_counter()
        try:
            points = self._rows("x", x)
            centroids, labels = self._find_centroids(
                points, _arrays.as_weights(weights, len(points)), init_centroids)
        except InvalidArgumentError as error:
            raise _InputError(error.code, error.message) from None
        self.reset()
        self.centroids = (centroids.round() if self.cp.int_centroids else centroids).astype("f4")
        self.set_index()
        if self.cp.niter <= 0:
            return 0.0
        if labels is None or self.cp.int_centroids:
            labels = self._labels(points)
        objective = float(self._values(points, labels).sum())
        shares = np.bincount(labels) / len(labels)
        seconds = time.perf_counter() - began
        stats = {"obj": objective, "time": seconds, "time_search": seconds,
                 "imbalance_factor": self.k * float(shares @ shares), "nsplit": 0}
        # faiss too has a single entry when every point is a centroid.
        self.obj = np.full(1 if len(points) == self.k else self.cp.niter, objective)
        self.iteration_stats = [dict(stats) for _ in self.obj]
        return objective

    def assign(self, x: ArrayLike) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
        """For each row, the squared distance to its nearest centroid, and that centroid.

        If spherical, the largest inner product with a centroid, and that centroid.
        """
        centroids = self._model().centers
        if "index" in vars(self):
            self.index.reset()
            self.index.add(centroids.astype(np.float32, copy=False))
        if np.shape(x) == (0, self.d):
            return np.empty(0, np.float32), np.empty(0, np.int64)
        points = self._rows("x", x)
        labels = self._labels(points)
        return self._values(points, labels).astype(np.float32), labels.astype(np.int64)

    @functools.cached_property
    def index(self) -> Any:
        """A flat faiss index of the centroids: by inner product if spherical, else by distance."""
        faiss = importlib.import_module("faiss")
        index = (faiss.IndexFlatIP if self.cp.spherical else faiss.IndexFlatL2)(self.d)
        if self.centroids is not None:
            index.add(np.ascontiguousarray(self.centroids, np.float32))
        return index

    def set_index(self) -> None:
        """Has `index` made anew when it is next used."""
        vars(self).pop("index", None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "cp" not in state:  # Version 0.1.0 kept three options as attributes.
            options = {name: state.pop(f"_{name}") for name in ("seed", "spherical", "verbose")}
            Kmeans.__init__(self, state["d"], state["k"], **options)
        vars(self).update(state)

    def _rows(self, name: str, values: ArrayLike) -> NDArray[Any]:
        if np.shape(values)[1:] != (self.d,):
            raise ValueError(f"{name} must have {self.d} columns, not the shape {np.shape(values)}")
        return _arrays.as_table(values)

    def _find_centroids(self, points: NDArray[Any], weights: NDArray[Any] | None,
                        given: ArrayLike | None) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """`k` centroids, and the label of every point if the job has found them."""
        if len(points) < self.k:
            raise invalid_argument(f"k is {self.k}, but there are only {len(points)} points")
        usable = points
        if self.cp.spherical:
            # faiss does not normalize the points: each pulls its centroid by its length. So one of
            # length 0, which the service would refuse, has no say.
            pulls = _row_lengths(points)
            weights = pulls if weights is None else pulls * weights
            if pulls.any() and not pulls.all():
                usable, weights = points[pulls != 0], weights[pulls != 0]
        k = min(self.k, len(usable))
        if given is not None and not np.size(given):
            given = None
        frozen = None
        if self.cp.frozen_centroids and given is not None:
            frozen = self._rows("init_centroids", given)[:k]
        if self.cp.niter <= 0 or len(usable) == k:
            start = usable if len(usable) == k and frozen is None else self._start(usable, given, k)
            checked = Model(_arrays.as_floats(start), Space(normalize=bool(self.cp.spherical)))
            return np.resize(checked.space.place(checked.centers), (self.k, self.d)), None
        if self.cp.niter < _FEW_ITERATIONS:
            warn(f"niter={self.cp.niter} does not limit the training, which runs to its end.")
        exact = usable.size * k <= _EXACT_WORK
        initial = None if given is None or frozen is not None else self._start(usable, given, k)
        problem = Problem(k=k, seed=self._seed(), normalize=bool(self.cp.spherical),
                          balance=bool(self.balance) and initial is None,
                          labeling="LABELING_EXACT" if exact else "LABELING_NEARBY")
        solution = self._service().solve(problem, usable, weights=weights, fixed_centers=frozen,
                                         centers=initial)
        centers = solution.arrays["centers"]
        if len(centers) < k:
            warn(f"There are only {len(centers)} distinct points, so some centroids repeat.")
        else:
            for warning in solution.report.warnings:
                warn(warning)
        labels = solution.arrays["labels"] if usable is points else None
        return np.resize(centers, (self.k, self.d)), labels

    def _start(self, points: NDArray[Any], given: ArrayLike | None, k: int) -> NDArray[Any]:
        """The first `k` of the given centroids, and random points for those that are missing."""
        parts = []
        if given is not None and np.size(given):
            parts.append(self._rows("init_centroids", given)[:k])
        random = np.random.default_rng(self._seed())
        parts.append(points[random.choice(len(points), k - sum(map(len, parts)), replace=False)])
        return np.concatenate([_arrays.as_floats(part) for part in parts])

    def _labels(self, points: NDArray[Any]) -> NDArray[Any]:
        model, service = self._model(), self._service()
        if not self.cp.spherical:
            return model.labels(points, service)
        # The service ranks by angle, which agrees with the inner product for unit centroids.
        if (not model.is_local(points, service) and _row_lengths(points).all()
                and np.abs(lengths(model.centers) - 1).max() < _UNIT_TOLERANCE):
            return Model(model.centers, Space(normalize=True)).labels(points, service)
        return np.concatenate([(block @ model.centers.T).argmax(axis=1)
                               for _, block in model.blocks(points)])

    def _values(self, points: NDArray[Any], labels: NDArray[Any]) -> NDArray[np.float64]:
        """What faiss's index gives for each point and the centroid of its label."""
        model = self._model()
        if not self.cp.spherical:
            return np.square(model.distances(points, labels))
        return np.concatenate([
            np.einsum("ij,ij->i", block, model.centers[labels[place]], dtype=np.float64)
            for place, block in model.blocks(points)])

    def _seed(self) -> int:
        return int(self.cp.seed or 0) % 2**64

    def _model(self) -> Model:
        if self.centroids is None:
            raise ValueError("there are no centroids yet; call train")
        return model_of(self, self.centroids, Space())

    def _service(self) -> Service:
        return Service(self._server, bool(self.cp.verbose))


def _row_lengths(points: NDArray[Any]) -> NDArray[np.float64]:
    blocks = _arrays.float_blocks(points, _arrays.rows_per_chunk(points.shape[1]))
    return np.concatenate([lengths(block) for _, block in blocks])
