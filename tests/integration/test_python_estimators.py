"""Fitting KMeans and KMedian."""

import pickle
import signal
import subprocess
import sys
import warnings

import numpy as np
import pandas
import pytest
from sklearn.base import clone
from sklearn.cluster import kmeans_plusplus
from sklearn.metrics.pairwise import cosine_distances
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from cli import blobs
from cluster import PATIENCE, ROOT, clean_environment
from shardmeans import Client, KMeans, KMedian, PrivateCluster
from shardmeans.v1 import Job

PACKAGE = str(ROOT / "client" / "python")
pytestmark = pytest.mark.usefixtures("programs_on_path")


def distances(points, centers):
    return np.linalg.norm(np.float64(points)[:, None] - centers, axis=2)


@parametrize_with_checks([KMeans(), KMedian()])
@pytest.mark.filterwarnings("ignore:.*distinct", "ignore:max_iter")
def test_passes_the_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind, power", [(KMeans, 2), (KMedian, 1)])
def test_results_agree_with_numpy(kind, power):
    points, others = blobs(), blobs(seed=1)
    weights = np.arange(len(points)) % 3
    model = kind(4, certify=True).fit(points, sample_weight=weights)
    apart = distances(points, model.cluster_centers_)
    np.testing.assert_array_equal(model.labels_, np.tile(model.labels_[:4], 75))
    np.testing.assert_array_equal(model.labels_, apart.argmin(axis=1))
    assert model.inertia_ == pytest.approx(weights @ apart.min(axis=1) ** power, rel=1e-5)
    assert 0 < model.report_.lower_bound <= model.inertia_
    model = pickle.loads(pickle.dumps(model))
    apart = distances(others, model.cluster_centers_)
    np.testing.assert_allclose(model.transform(others), apart, rtol=1e-6)
    np.testing.assert_array_equal(model.predict(others), apart.argmin(axis=1))
    assert model.score(others) == pytest.approx(-np.sum(apart.min(axis=1) ** power), rel=1e-5)


def test_sorts_centers_that_are_the_points():
    model = KMeans(3).fit([[5, 1], [2, 9], [5, 0], [2, 9]])
    assert model.cluster_centers_.tolist() == [[2, 9], [5, 0], [5, 1]]
    assert model.labels_.tolist() == [2, 0, 1, 0]


def test_transform_is_accurate_far_from_the_origin():
    points = np.array([[0], [1e9], [1e9 + 0.25]])
    model = KMeans(3).fit(points)
    np.testing.assert_allclose(model.transform(points), distances(points, model.cluster_centers_))


def test_options_reach_the_job():
    points = blobs()
    medoids = KMedian(4, centers="points", random_state=7, effort="fast").fit(points)
    assert medoids.report_.seed == 7
    assert not distances(medoids.cluster_centers_, points).min(axis=1).any()
    started = KMeans(4, init=points[3::-1], n_init=1, max_iter=50).fit(points)
    assert started.labels_[:4].tolist() == [3, 2, 1, 0]
    sphere = KMeans(2, normalize=True).fit([[2, 0], [5, 0], [0, 3]])
    assert sorted(sphere.transform([[9, 0]])[0]) == pytest.approx([0, 2**0.5])
    with pytest.warns(UserWarning, match="distinct"):
        assert KMeans(2).fit([[1], [1]]).cluster_centers_.tolist() == [[1]]


@pytest.mark.parametrize("bad", [{"n_clusters": 0}, {"n_clusters": 2.5}, {"effort": "most"},
                                 {"centers": "any"}, {"init": "pca"}, {"random_state": -1},
                                 {"metric": "manhattan"}])
def test_names_a_bad_parameter(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must be"):
        KMeans(**bad).fit(blobs())


def test_a_function_gives_the_start():
    points, calls = blobs(), []

    def last_rows(X, n_clusters, random_state):
        calls.append((X.tolist(), n_clusters, random_state.randint(1000)))
        X[:] = X[::-1].copy()
        return X[:n_clusters]

    model = KMeans(4, init=last_rows, random_state=3).fit(points)
    assert model.labels_[:4].tolist() == [3, 2, 1, 0]
    assert calls == [(blobs().tolist(), 4, np.random.RandomState(3).randint(1000))]
    np.testing.assert_array_equal(points, blobs())
    for wrong in (kmeans_plusplus, lambda X, k, random_state: X[:k - 1], lambda *_, **__: None):
        with pytest.raises(ValueError, match=r"init must return .* shape \(4, 3\)"):
            KMeans(4, init=wrong).fit(points)


def test_warns_of_a_max_iter_that_is_meant():
    with pytest.warns(UserWarning, match="max_iter=1 has no effect") as caught:
        KMeans(2, max_iter=1).fit_predict(blobs())
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        KMeans(2, max_iter=20).fit(blobs())


def test_weights_pose_the_problem_of_repeated_rows_but_declare_another_fit():
    random = np.random.default_rng(0)
    points, weights = blobs(), random.integers(0, 5, 300)
    weighted = KMeans(4).fit(points, sample_weight=weights)
    repeated = KMeans(4).fit(points.repeat(weights, axis=0))
    assert weighted.inertia_ == pytest.approx(repeated.inertia_, rel=1e-5)
    check = "check_sample_weight_equivalence_on_dense_data"
    assert check in KMedian().expected_failed_checks()
    assert check in KMeans()._get_tags()["_xfail_checks"]


def test_standardize_measures_as_a_scaler_would_and_keeps_the_units(monkeypatch):
    points = np.float64(blobs()) * [1, 1e4, 1e-3]
    points[:, 1] = np.random.default_rng(0).permutation(points[:, 1])
    model = KMeans(4, standardize=True).fit(points)
    np.testing.assert_allclose(model.column_scales_, points.std(axis=0))
    scaled = distances(points / points.std(axis=0), model.cluster_centers_ / points.std(axis=0))
    assert model.inertia_ == pytest.approx(np.square(scaled.min(axis=1)).sum())
    check_measures(model, points, scaled, monkeypatch)


def test_cosine_is_the_distance_and_the_cost(monkeypatch):
    points = np.random.default_rng(0).normal(size=(300, 5))
    model = KMeans(4, metric="cosine").fit(points)
    expected = cosine_distances(points, model.cluster_centers_)
    assert model.inertia_ == pytest.approx(expected.min(axis=1).sum())
    check_measures(model, points, expected, monkeypatch)


def check_measures(model, points, expected, monkeypatch):
    """`expected` has the distance from each fitted point to each center."""
    model = pickle.loads(pickle.dumps(model))
    np.testing.assert_allclose(model.transform(points), expected, atol=1e-9)
    assert model.score(points) == pytest.approx(-model.inertia_)
    np.testing.assert_array_equal(model.labels_, expected.argmin(axis=1))
    np.testing.assert_array_equal(model.predict(points), model.labels_)
    monkeypatch.setattr("shardmeans._model._LOCAL_WORK", 0)
    np.testing.assert_array_equal(model.predict(points), model.labels_)


@pytest.mark.parametrize("name", ["uint8", "int8", "float16", "bfloat16"])
def test_narrow_types_are_sent_as_they_are(name, monkeypatch):
    wide = np.float32(np.random.default_rng(0).integers(0, 128, (300, 6)))
    if name == "bfloat16":  # To NumPy, that of ml_dtypes is two opaque bytes with this name.
        opaque = np.dtype((type("bfloat", (np.void,), {}), 2))
        narrow = np.uint16(wide.view(np.uint32) >> 16).view(opaque)
    else:
        narrow = wide.astype(name)
    expected, sent, upload = KMeans(5).fit(wide), [], Client.upload_dataset
    monkeypatch.setattr(Client, "upload_dataset",
                        lambda *given, **named: sent.append(upload(*given, **named)) or sent[-1])
    model = KMeans(5).fit(narrow)
    assert [dataset.size_bytes for dataset in sent] == [narrow.nbytes]
    assert model.cluster_centers_.tobytes() == expected.cluster_centers_.tobytes()
    np.testing.assert_array_equal(model.predict(narrow), expected.labels_)


@pytest.mark.parametrize("points", [blobs(), np.float32([[9], [1], [5], [3]] * 75)])
def test_medoids_and_loads_follow_the_centers(points):
    weights = np.arange(300) % 7 + 0.5
    model = KMedian(4, centers="points").fit(points, sample_weight=weights)
    np.testing.assert_array_equal(points[model.medoid_indices_], model.cluster_centers_)
    np.testing.assert_allclose(model.loads_, np.bincount(model.labels_, weights))
    assert not hasattr(model.set_params(centers="free").fit(blobs()), "medoid_indices_")


def test_points_beyond_the_memory_give_the_same_centers(tmp_path):
    points = blobs(150_000, 64)
    with PrivateCluster(workers=1, memory="24MiB", scratch_dir=tmp_path) as cluster:
        model = KMeans(8, effort="fast", server=cluster.client).fit(points)
    assert model.report_.spilled_bytes > 0
    expected = KMeans(8, effort="fast").fit(points)
    assert model.cluster_centers_.tobytes() == expected.cluster_centers_.tobytes()


def test_works_in_a_pipeline_and_a_search():
    table = pandas.DataFrame(blobs(), columns=list("xyz"))
    pipeline = make_pipeline(StandardScaler(), KMeans()).set_output(transform="pandas")
    search = GridSearchCV(pipeline, {"kmeans__n_clusters": [1, 4]}, cv=2).fit(table)
    assert list(search.transform(table)) == ["kmeans0", "kmeans1", "kmeans2", "kmeans3"]
    assert np.bincount(search.predict(table)).tolist() == [75] * 4


def test_gives_the_same_on_a_server_and_leaves_nothing_there(cluster):
    expected = KMeans(7).fit(blobs()).cluster_centers_
    with Client(cluster.address) as client:
        for server in (cluster.address, client):
            model = clone(KMeans(7, server=server)).fit(blobs())
            assert model.report_.workers == 2
            np.testing.assert_array_equal(model.cluster_centers_, expected)
        with pytest.raises(ValueError, match="negative"):
            model.fit(blobs(), sample_weight=-1)
        assert client.list_jobs() == client.list_datasets() == []


def test_an_interrupt_cancels_the_job(start_cluster):
    cluster = start_cluster(workers=0)
    script = ("import signal, shardmeans.faiss as f;"
              "signal.signal(signal.SIGINT, signal.default_int_handler);"
              "f.Kmeans(1, 1, verbose=True).train([[1], [2]])")
    environment = clean_environment(SHARDMEANS_SERVER=cluster.address, PYTHONPATH=PACKAGE)
    with Client(cluster.address) as client, subprocess.Popen(
            [sys.executable, "-c", script], env=environment, stderr=subprocess.PIPE) as process:
        assert b"worker" in process.stderr.readline()
        assert [job.state for job in client.list_jobs()] == [Job.QUEUED]
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=PATIENCE)[1]
        assert client.list_jobs() == client.list_datasets() == []
