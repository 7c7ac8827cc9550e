"""Predictions in the Python process: they equal the service's, and need no programs."""

import pathlib
import pickle

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

from shardmeans import Client, Error, KMeans, KMedian, _model

# Written by version 0.1.0 from the points (1, 0), (3, 0), (0, 10) and (0, 14). Never change them.
RELEASED = pathlib.Path(__file__).parent / "pickles-0.1.0"


@pytest.fixture
def no_programs(programs_on_path, monkeypatch, tmp_path):
    """No job can run: not on a new private cluster, nor on one that an earlier test started."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("shardmeans._private_cluster._shared", {})


def model_with(centers, kind=KMeans, **parameters):
    model = kind(len(centers), **parameters)
    model.cluster_centers_ = centers
    return model


def normal(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def lattice(*shape):
    """Few different values, so that rows repeat and distances tie."""
    return np.random.default_rng(shape).integers(1, 6, shape)


def two_towns(rows, columns):
    return normal(rows, columns) + 1e9 * (np.arange(rows) % 2)[:, None]


HARD_INPUTS = {
    "plain": lambda n: np.float32(normal(n, 40)),
    "ties": lambda n: lattice(n, 3),
    "ties in bytes": lambda n: np.uint8(lattice(n, 20) * 50),
    "ties at an offset": lambda n: np.float32(lattice(n, 5) + 16_000_000),
    "an offset": lambda n: normal(n, 6) + 1e12,
    "two offsets": lambda n: two_towns(n, 6),
    "half precision": lambda n: np.float16(normal(n, 9) * 1000),
    "squares beyond float32": lambda n: np.float32(normal(n, 3) * 1e30),
    "squares below float32": lambda n: np.float32(normal(n, 3) * 1e-30),
    "squares below float64": lambda n: normal(n, 3) * 1e-200,
    "squares beyond float64": lambda n: normal(n, 3) * 1e200,
}


@pytest.mark.parametrize("name", HARD_INPUTS)
def test_labels_are_those_of_the_service(cluster, name, monkeypatch):
    points, centers = HARD_INPUTS[name](5000), HARD_INPUTS[name](70)
    with Client(cluster.address) as client:
        model = model_with(centers, KMedian, server=client)
        local = model.predict(points)
        assert [model.predict(row[None])[0] for row in points[:20]] == local[:20].tolist()
        monkeypatch.setattr(_model, "_LOCAL_WORK", 0)
        assert_array_equal(local, model.predict(points), strict=True)


@pytest.mark.parametrize("name", ["plain", "an offset", "half precision", "squares below float64"])
def test_normalized_labels_are_those_of_the_service(cluster, name, monkeypatch):
    points, centers = HARD_INPUTS[name](5000), HARD_INPUTS[name](70)
    model = model_with(centers, normalize=True, server=cluster.address)
    local = model.predict(points)
    monkeypatch.setattr(_model, "_LOCAL_WORK", 0)
    assert_array_equal(local, model.predict(points))


def test_only_a_large_prediction_asks_the_server(no_programs, tmp_path, monkeypatch):
    model = model_with([[0], [10]], server=f"unix:{tmp_path}/nothing")
    assert model.predict([[6]]) == [1]
    monkeypatch.setattr(_model, "_LOCAL_WORK", 0)
    with pytest.raises(Error, match="cannot reach"):
        model.predict([[6]])
    assert model.set_params(server=None).predict([[6]]) == [1]


def test_centers_that_are_set_are_a_model(no_programs):
    model = pickle.loads(pickle.dumps(model_with([[0, 0], [6, 8], [6, 8]])))
    points = [[3, 4], [6, 9]]
    assert model.predict(points).tolist() == model.predict(points, [0, 7]).tolist() == [0, 1]
    assert_allclose(model.transform(points), [[5, 5, 5], [117**0.5, 1, 1]])
    assert model.score(points, sample_weight=[2, 3]) == -53
    assert model_with([[0, 0]], KMedian).score([[3e200, 4e200]]) == pytest.approx(-5e200)
    assert len(model.get_feature_names_out()) == 3


def test_follows_centers_that_change(no_programs):
    model = model_with(np.array([[0.0], [10]]))
    assert model.predict([[4]]) == [0]
    model.cluster_centers_[1] = 5
    assert model.predict([[4]]) == [1]
    model.cluster_centers_ = [[9], [8], [4]]
    assert model.predict([[4]]) == [2]


def test_set_centers_measure_as_the_parameters_say(no_programs):
    cosine = model_with([[2, 0], [0, 50]], metric="cosine")
    assert_allclose(cosine.transform([[3, 4]]), [[0.4, 0.2]])
    assert (cosine.predict([[3, 4]]), cosine.score([[3, 4]])) == ([1], pytest.approx(-0.2))
    scaled = model_with([[0, 0], [1, 400]], standardize=True)
    with pytest.raises(NotFittedError, match="set column_scales_"):
        scaled.predict([[1, 0]])
    scaled.column_scales_ = [0.1, 100]
    assert_allclose(scaled.transform([[1, 0]]), [[10, 4]])
    assert (scaled.predict([[1, 0]]), scaled.score([[1, 0]])) == ([1], pytest.approx(-16))


@pytest.mark.parametrize("model, points, weights, message", [
    (model_with([[1, 2]]), [[1]], None, "1 features, but the centers have 2"),
    (model_with([1, 2]), [[1]], None, "centers must be one row each"),
    (model_with([[1], [np.nan]]), [[1]], None, "index 1 of the centers holds NaN"),
    (model_with([[1]]), np.float16([[1], [np.inf]]), None, "index 1 of the points holds NaN"),
    (model_with([[1]], normalize=True), [[1], [0]], None, "index 1 of the points is all zeros"),
    (model_with([[1]]), [[1]], [1, 2], "one weight for each"),
    (model_with([[1]]), [[1]], [-1], "not negative")])
def test_refuses_bad_input(no_programs, model, points, weights, message):
    with pytest.raises(ValueError, match=message):
        model.predict(points, sample_weight=weights)


def released(name):
    return pickle.loads((RELEASED / f"{name}.pickle").read_bytes())


def test_released_pickles_predict(no_programs):
    points = [[2, 3], [0, 8]]
    table = pandas.DataFrame(points, columns=["x", "y"])
    for name, X, labels, score in (("kmeans", table, [0, 1], -25),
                                   ("kmedian", points, [0, 1], -2 - 10**0.5),
                                   ("normalized", points, [1, 1], 6 / 13**0.5 - 2)):
        model = released(name)
        assert (model.predict(X).tolist(), model.score(X)) == (labels, pytest.approx(score))
        assert model.transform(X).argmin(axis=1).tolist() == labels
        assert model.get_params().keys() == KMeans().get_params().keys()
        assert model.report_.points == 4
    assert_allclose(released("faiss").assign(points), [[9, 16], [0, 1]])
    assert_allclose(released("faiss_spherical").assign(points), [[3, 8], [1, 1]])


def test_released_pickles_fit_again(programs_on_path):
    assert released("unfitted").fit([[0], [2], [50]]).inertia_ == 2
    kmeans = released("faiss")
    assert (kmeans.cp.seed, kmeans.train([[0, 0], [2, 0], [50, 0]])) == (5, 2)
