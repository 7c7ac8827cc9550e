"""The estimators on points that the service reads itself."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cli import blobs
from shardmeans import Client, Error, KMeans, KMedian

pytestmark = pytest.mark.usefixtures("programs_on_path")


@pytest.mark.parametrize("kind", [KMeans, KMedian])
def test_a_path_stands_for_its_array(kind, tmp_path, monkeypatch):
    points, weights = blobs(), np.arange(300) % 3
    np.save(tmp_path / "points.npy", points)
    monkeypatch.chdir(tmp_path)
    expected = kind(4).fit(points, sample_weight=weights)
    model = kind(4).fit("points.npy", sample_weight=weights)
    assert model.cluster_centers_.tobytes() == expected.cluster_centers_.tobytes()
    assert model.n_features_in_ == 3
    assert_array_equal(model.predict(tmp_path / "points.npy"), expected.labels_, strict=True)
    assert model.score("points.npy", sample_weight=weights) == pytest.approx(-expected.inertia_)


def test_a_server_reads_its_own_files_and_keeps_only_the_callers_dataset(start_cluster, tmp_path):
    root = tmp_path / "root"
    root.mkdir()
    np.save(root / "points.npy", blobs())
    with Client(start_cluster(workers=1, data_root=root).address) as client:
        dataset = client.upload_dataset(blobs())
        model = KMeans(4, server=client)
        assert_array_equal(model.fit_predict("points.npy"), model.fit_predict(dataset))
        assert (client.list_jobs(), client.list_datasets()) == ([], [dataset])


def test_a_local_file_is_not_taken_for_the_servers_of_that_name(cluster, tmp_path, monkeypatch):
    for folder in (cluster.data_root, tmp_path):
        np.save(folder / "twin.npy", blobs())
    monkeypatch.chdir(tmp_path)
    with pytest.raises(Error, match="data root"):
        KMeans(server=cluster.address).fit("twin.npy")


def test_says_what_a_path_cannot_do(tmp_path):
    path = tmp_path / "points.npy"
    with pytest.raises(Error, match="points.npy"):
        KMeans().fit(path)
    np.save(path, blobs())
    with pytest.raises(TypeError, match="X must be an array"):
        KMeans().fit_transform(path)
    with pytest.raises(ValueError, match="init can be a function only"):
        KMeans(init=lambda X, k, random_state: X[:k]).fit(path)
    with pytest.raises(ValueError, match="3 features, but the centers have 2"):
        KMeans().fit(blobs(dimensions=2)).predict(path)
