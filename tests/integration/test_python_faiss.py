"""The stand-in for faiss's Kmeans, call for call beside the real one."""

import os
import subprocess
import sys

import faiss
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cli import blobs
from cluster import ROOT
from shardmeans import _model
from shardmeans.faiss import Kmeans

pytestmark = pytest.mark.usefixtures("programs_on_path")


def rays(count=400, seed=0):
    """Points near the four axes in turn, of lengths that differ a hundredfold."""
    random = np.random.default_rng(seed)
    directions = np.eye(4)[np.arange(count) % 4] + random.normal(0, 0.05, (count, 4))
    return np.float32(directions * 10 ** random.uniform(-1, 1, (count, 1)))


def points_for(spherical, seed=0):
    return rays(seed=seed) if spherical else blobs(dimensions=4, seed=seed) / 10


def train_both(points, k, weights=None, start=None, **options):
    """Ours and faiss's, once it is checked that `train` returned the same."""
    pair = [kind(points.shape[1], k, **options) for kind in (Kmeans, faiss.Kmeans)]
    ours, theirs = (kmeans.train(points, weights, start) for kmeans in pair)
    assert ours == pytest.approx(theirs, rel=1e-3, abs=1e-6)
    return pair


def assert_alike(ours, theirs, **tolerance):
    assert (ours.dtype, ours.shape) == (theirs.dtype, theirs.shape)
    assert_allclose(ours, theirs, **tolerance)


@pytest.mark.parametrize("spherical", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_trains_as_faiss_does(spherical, weighted):
    points = points_for(spherical)
    weights = np.float32(np.arange(len(points)) % 5) if weighted else None
    ours, theirs = train_both(points, 4, weights, points[:4], spherical=spherical, niter=12,
                              update_index=True)
    assert_alike(ours.centroids, theirs.centroids, atol=1e-4)
    assert (ours.obj.dtype, ours.obj.shape) == (theirs.obj.dtype, theirs.obj.shape)
    assert [stats["obj"] for stats in ours.iteration_stats] == ours.obj.tolist()
    last, their_last = ours.iteration_stats[-1], theirs.iteration_stats[-1]
    assert last.keys() == their_last.keys()
    for name in ("obj", "imbalance_factor", "nsplit"):
        assert last[name] == pytest.approx(their_last[name], rel=1e-3)
    assert isinstance(ours.index, type(theirs.index))
    assert_array_equal(ours.index.search(points, 1)[1], theirs.index.search(points, 1)[1])


@pytest.mark.parametrize("spherical", [False, True])
@pytest.mark.parametrize("local_work", [0, _model._LOCAL_WORK])
def test_assigns_as_faiss_does(spherical, local_work, monkeypatch):
    monkeypatch.setattr(_model, "_LOCAL_WORK", local_work)
    points, others = points_for(spherical), points_for(spherical, seed=1)
    pair = train_both(points, 4, start=points[:4], spherical=spherical)

    def compare(rows):
        for ours, theirs in zip(*(kmeans.assign(rows) for kmeans in pair)):
            assert_alike(ours, theirs, rtol=1e-4, atol=1e-3)

    for rows in (others, others[:1], others[:0], np.zeros((2, 4)), np.float64(-others)):
        compare(rows)
    assert pair[0].index.ntotal == 4
    for kmeans in pair:
        kmeans.centroids = others[:7]
    compare(points)
    assert pair[0].index.ntotal == pair[1].index.ntotal == 7


def test_has_the_parameters_of_faiss():
    ours, theirs = Kmeans(4, 4, nredo=2), faiss.Kmeans(4, 4, nredo=2)
    names = [name for name in dir(theirs.cp) if not name.startswith(("_", "this"))]
    assert {n: getattr(ours.cp, n) for n in names} == {n: getattr(theirs.cp, n) for n in names}
    points = rays()
    for kmeans in (ours, theirs):
        assert (kmeans.d, kmeans.k, kmeans.gpu, kmeans.centroids) == (4, 4, False, None)
        kmeans.cp.spherical, kmeans.cp.niter = True, 7
        kmeans.train(points, init_centroids=points[:4])
    assert_alike(ours.centroids, theirs.centroids, atol=1e-4)
    assert len(ours.obj) == 7
    ours.reset(2)
    assert ours.centroids is None
    ours.train(points)
    assert ours.index.ntotal == 2


@pytest.mark.parametrize("rows, start, options", [
    (300, 4, {"int_centroids": True}), (300, 4, {"niter": 0}), (300, 6, {}), (4, 0, {})])
def test_special_cases_give_the_centroids_of_faiss(rows, start, options):
    points = blobs(rows)
    ours, theirs = train_both(points, 4, start=points[:start] if start else None, **options)
    assert_alike(ours.centroids, theirs.centroids, atol=1e-3)
    assert len(ours.obj) == len(theirs.obj) == len(ours.iteration_stats)


def test_fills_up_a_start_that_is_too_short():
    points = blobs()
    ours, theirs = Kmeans(3, 6), faiss.Kmeans(3, 6)
    costs = [kmeans.train(points, init_centroids=points[3::-1].copy()) for kmeans in (ours, theirs)]
    assert costs[0] < 1.1 * costs[1]
    assert len(np.unique(ours.centroids, axis=0)) == len(theirs.centroids) == 6
    assert np.linalg.norm(ours.centroids[:4] - points[3::-1], axis=1).max() < 10


@pytest.mark.parametrize("spherical", [False, True])
def test_returns_k_centroids_for_fewer_distinct_points(spherical):
    points = np.tile(np.float32([[1, 0], [0, 2], [-3, -3]]), (70, 1))
    ours, theirs = (kind(2, 5, spherical=spherical) for kind in (Kmeans, faiss.Kmeans))
    with pytest.warns(UserWarning, match="only 3 distinct points, so some centroids repeat"):
        assert ours.train(points) == pytest.approx(theirs.train(points), rel=1e-4, abs=0.01)
    assert ours.centroids.shape == theirs.centroids.shape
    assert ours.index.ntotal == 5
    assert_allclose(ours.assign(points)[0], theirs.assign(points)[0], atol=1e-4)


def test_a_spherical_training_takes_rows_of_zeros():
    points = rays()
    points[10::7] = 0
    ours, theirs = train_both(points, 4, start=points[:4], spherical=True)
    assert_alike(ours.centroids, theirs.centroids, atol=1e-4)


@pytest.mark.parametrize("kind", [Kmeans, faiss.Kmeans])
def test_fails_with_the_errors_of_faiss(kind):
    with pytest.raises(AttributeError, match="n_iter"):
        kind(3, 4, n_iter=5)
    for points in (blobs(3), blobs() * np.nan):
        with pytest.raises(RuntimeError):
            kind(3, 4).train(points)


def test_frozen_centroids_stay_and_the_others_are_trained():
    points, frozen = blobs(), np.array([[500, 0, 0], [1, 1, 1]], np.float32)
    ours = Kmeans(3, 5, frozen_centroids=True)
    ours.train(points, init_centroids=frozen)
    assert ours.centroids[:2].tolist() == frozen.tolist()
    assert ours.assign(points)[0].max() < 100


def test_says_what_it_cannot_do():
    with pytest.raises(ValueError, match="only 3 points"):
        Kmeans(3, 4).train(blobs(3))
    with pytest.warns(UserWarning, match="niter=1 does not limit"):
        Kmeans(3, 4, niter=1).train(blobs())


def test_balances_unless_told_not_to():
    random = np.random.default_rng(0)
    points = np.float32(random.normal(size=(3000, 16)) * random.lognormal(0, 0.4, (3000, 1)))
    imbalances = []
    for options in ({}, {"balance": False}):
        kmeans = Kmeans(16, 60, **options)
        kmeans.train(points)
        imbalances.append(kmeans.iteration_stats[-1]["imbalance_factor"])
    assert imbalances[0] - 1 < (imbalances[1] - 1) / 2


def test_the_ivf_example_compares_at_equal_recall():
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "client/python"), "OMP_NUM_THREADS": "1"}
    output = subprocess.check_output(
        [sys.executable, ROOT / "examples/python/faiss_ivf.py", "--points=2000", "--queries=100",
         "--lists=16"], env=environment, text=True)
    assert "at 90% recall" in output and "queries/s" in output
    scanned = {name: list(map(float, rest[1::2])) for name, _, *rest in
               map(str.split, output.splitlines()[3:])}
    assert list(scanned) == ["shardmeans", "faiss"]
    assert scanned["shardmeans"] == pytest.approx(scanned["faiss"], rel=0.5)
    assert 0 < scanned["shardmeans"][0] < scanned["shardmeans"][-1] < 2000
