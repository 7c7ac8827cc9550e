"""The estimators on points that the service reads itself."""

import contextlib

import numpy as np
import pandas
import pytest
from numpy.testing import assert_array_equal

from cli import blobs
from object_store import ObjectStore
from shardmeans import Client, Error, KMeans, KMedian, PrivateCluster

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


def test_the_names_of_a_files_columns_are_kept_and_compared(tmp_path):
    table = pandas.DataFrame(blobs(), columns=list("xyz"))
    table.to_csv(tmp_path / "xyz.csv", index=False)
    table[list("yxz")].to_csv(tmp_path / "yxz.csv", index=False)
    model = KMeans(4).fit(tmp_path / "xyz.csv")
    assert model.feature_names_in_.tolist() == list("xyz")
    assert_array_equal(model.predict(table), model.labels_)
    with pytest.raises(ValueError, match=r"columns \['y', 'x', 'z'\], but the fit had"):
        model.predict(tmp_path / "yxz.csv")


def test_a_dataset_chooses_columns(tmp_path):
    table = pandas.DataFrame(np.float64(blobs()).round(), columns=list("xyz"))
    table.to_csv(tmp_path / "xyz.csv", index=False)
    with PrivateCluster(workers=1) as cluster:
        dataset = cluster.client.import_dataset(tmp_path / "xyz.csv", columns="z,x")
        model = KMeans(4, server=cluster.client).fit(dataset)
    assert_array_equal(model.cluster_centers_, KMeans(4).fit(table[["z", "x"]]).cluster_centers_)


def test_a_folder_and_an_s3_prefix_stand_for_their_rows(tmp_path, monkeypatch):
    folder, expected = tmp_path / "parts", KMeans(4).fit(blobs())
    folder.mkdir()
    with contextlib.closing(ObjectStore(tmp_path)) as store:
        store.put("data")
        for name, part in zip(("a.npy", "b.npy"), np.split(blobs(), [100])):
            np.save(folder / name, part)
            store.put(f"data/parts/{name}", (folder / name).read_bytes())
        for name, value in store.variables.items():
            monkeypatch.setenv(name, value)
        with PrivateCluster(workers=1) as cluster:
            for path in (folder, "s3://data/parts/"):
                with pytest.warns(UserWarning, match="read in this order"):
                    model = KMeans(4, server=cluster.client).fit(path)
                assert model.cluster_centers_.tobytes() == expected.cluster_centers_.tobytes()
                with pytest.warns(UserWarning, match="read in this order"):
                    assert_array_equal(model.predict(path), expected.labels_)
