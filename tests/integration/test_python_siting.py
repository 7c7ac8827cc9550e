"""Siting with the estimators: the globe, fixed sites, candidates, capacities and given costs."""

import pickle

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from places import PACIFIC, cities, kilometers, pairs_of, road_costs
from shardmeans import InvalidArgumentError, KMeans, KMedian, _model

pytestmark = pytest.mark.usefixtures("programs_on_path")

ISLANDS = cities(*PACIFIC)
NORWAY = cities("NO")
PORTS = NORWAY.nlargest(12, "people")


def test_on_the_globe_degrees_go_by_name_here_and_on_the_service(tmp_path, monkeypatch):
    frame = ISLANDS[["people", "longitude", "city", "latitude"]]
    model = KMedian(5, metric="haversine", centers="points").fit(frame, sample_weight=frame.people)
    depots = ISLANDS.iloc[model.medoid_indices_]
    distances = kilometers(ISLANDS, depots)
    assert model.center_names_.tolist() == depots.city.tolist()
    assert_allclose(model.cluster_centers_, depots[["latitude", "longitude"]])
    assert_array_equal(model.labels_, distances.argmin(axis=1))
    renamed = ISLANDS.rename(columns={"latitude": "Lat", "longitude": "Lng"})
    assert_allclose(pickle.loads(pickle.dumps(model)).transform(renamed), distances, atol=1e-6)
    assert model.score(renamed, sample_weight=frame.people) == pytest.approx(-model.inertia_)
    renamed.to_csv(tmp_path / "new.csv", index=False)
    assert_array_equal(model.predict(tmp_path / "new.csv"), model.labels_)
    with pytest.raises(InvalidArgumentError, match="index 1 .* beyond 90"), pytest.warns():
        model.predict([[10, 170], [170, 10]])
    monkeypatch.setattr(_model, "_LOCAL_WORK", 0)
    assert_array_equal(model.predict(renamed), model.labels_)


def test_fixed_sites_come_first_and_candidates_keep_their_names():
    barn = pandas.DataFrame({"lon": [15], "name": ["Our barn"], "lat": [67]})
    model = KMedian(3, metric="haversine", fixed_centers=barn, candidates=PORTS).fit(NORWAY)
    chosen = PORTS.iloc[model.medoid_indices_[1:]]
    assert model.center_names_.tolist() == ["Our barn", *chosen.city]
    assert_allclose(model.cluster_centers_, [[67, 15], *chosen[["latitude", "longitude"]].values])


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("given", ["fixed_centers", "candidates", "init"])
def test_arrays_have_the_latitude_first_whatever_the_frame_has(tmp_path, given, stored):
    X = frame = pandas.DataFrame({"lon": [10., 20.], "lat": [60., 70.]})
    places = [[70., 20.], [60., 10.]]
    np.save(tmp_path / "new.npy", places)
    if stored:
        frame.to_csv(X := tmp_path / "X.csv", index=False)
    with pytest.warns(UserWarning, match="latitude, then longitude"):
        model = KMedian(2, metric="haversine", **{given: places}).fit(X)
        assert model.inertia_ < 1e-6
        assert_allclose(model.cluster_centers_[model.labels_], places[::-1])
        assert model.predict(model.cluster_centers_).tolist() == [0, 1]
        assert model.score(tmp_path / "new.npy" if stored else places) > -1e-6
    assert model.score(X) > -1e-6


def test_frames_of_places_match_in_any_case_and_none_is_misread_in_silence():
    X = pandas.DataFrame({"x": [0, 1], "y": [0, 100]})
    with pytest.warns(UserWarning, match="limits no site"):
        model = KMeans(1, candidates=pandas.DataFrame({"Y": [50], "X": 3, "capacity": 1})).fit(X)
    assert model.cluster_centers_.tolist() == [[3, 50]]
    with pytest.raises(InvalidArgumentError, match="the same names"):
        KMeans(1, init=pandas.DataFrame({"y": [50], "z": 3})).fit(X)


@pytest.mark.parametrize("columns", [None, ["store", "warehouse", "minutes"]])
def test_a_frame_that_may_be_pairs_is_refused(columns):
    X = pandas.DataFrame([[1, 10, 5], [1, 20, 7], [2, 10, 9], [3, 20, 4]], columns=columns)
    with pytest.raises(InvalidArgumentError, match="If each row is a pair"):
        KMedian(1, metric="precomputed").fit(X)


def test_fixed_centers_keep_their_order_at_no_cost():
    model = KMeans(2, fixed_centers=[[9, 9]]).fit([[0, 0], [9, 9]])
    assert model.cluster_centers_.tolist() == [[9, 9], [0, 0]]


def test_demands_fill_the_capacity():
    demands = [6, 5, 4, 5]
    model = KMeans(2, capacity=10).fit([[0], [1], [2], [100]], demands=demands)
    assert np.bincount(model.labels_, demands).tolist() == model.loads_.tolist() == [10, 10]
    with pytest.raises(InvalidArgumentError, match="one demand for each of the 4"):
        model.fit([[0], [1], [2], [100]], demands=[1, 2])


@pytest.mark.parametrize("farthest, k, long", [(500, 6, False), (500, 6, True), (25, 30, True)])
def test_given_costs_come_back_with_their_names(farthest, k, long):
    matrix = road_costs(NORWAY, NORWAY, farthest)
    X = pairs_of(matrix).sample(frac=1, random_state=0) if long else matrix
    model = KMedian(k, metric="precomputed", fixed_centers=[matrix.columns[5]]).fit(X)
    assert model.center_names_[0] == matrix.columns[5]
    costs = matrix.loc[model.point_names_, model.center_names_].fillna(np.inf).to_numpy()
    assert_array_equal(costs[np.arange(len(costs)), model.labels_], costs.min(axis=1))
    assert model.inertia_ == pytest.approx(costs.min(axis=1).sum())
    assert_array_equal(model.transform(X), costs)
    assert model.score(matrix.iloc[:, ::-1]) == pytest.approx(-model.inertia_)


def test_an_array_of_costs_takes_its_sites_by_position(tmp_path):
    costs = np.array([[0, 5, np.nan], [5, 0, 7], [np.inf, 7, 1]])
    model = KMedian(2, metric="precomputed", fixed_centers=[1]).fit(costs)
    assert model.medoid_indices_.tolist() == [1, 2]
    np.save(tmp_path / "costs.npy", costs)
    for X in [costs, tmp_path / "costs.npy"]:
        assert model.predict(X).tolist() == [0, 0, 1]
    with pytest.raises(InvalidArgumentError, match="serve the row at index 0"):
        model.predict([[1, np.nan, np.nan]])
    with pytest.raises(InvalidArgumentError, match="0 sites named 'Oslo'"):
        KMedian(2, metric="precomputed", candidates=["Oslo"]).fit(costs)


def test_a_stored_long_table_is_not_taken_for_a_matrix(tmp_path):
    (tmp_path / "pairs.csv").write_text("origin,destination,cost\n1,1,5\n1,2,6\n")
    with pytest.raises(InvalidArgumentError, match="into a DataFrame"):
        KMedian(1, metric="precomputed").fit(tmp_path / "pairs.csv")
