"""Siting from the command line: the globe, fixed sites, candidates, given costs, and names."""

import itertools
import json
import os
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

from cli import Result, blobs
from cluster import BIN, PATIENCE, ROOT
from manual import follow
from places import PACIFIC, cities, kilometers, pairs_of, road_costs

ISLANDS = cities(*PACIFIC)
NORWAY = cities("NO")
PORTS = NORWAY.nlargest(12, "people").reset_index(drop=True)
ROADS = road_costs(NORWAY, NORWAY, 500)
SVG = "{http://www.w3.org/2000/svg}"


def save(cli, name, frame, index=False, **options):
    return cli.save(name, frame.to_csv(index=index, **options))


def read(cli, name):
    return pandas.read_csv(cli.folder / name)


def listed_sites(summary):
    """The name and the last figure of each line of the summary's list."""
    lines = re.findall(r"^ +\d+  (\S.*?)  .*?([\d,]+)(?:  fixed)?$", summary, re.M)
    return [(name, int(figure.replace(",", ""))) for name, figure in lines]


def test_the_manual_shows_what_its_commands_print(cli):
    environment = {**cli.environment, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    follow((ROOT / "docs/siting.md").read_text(), lambda script: subprocess.check_output(
        ["bash", "-ec", script], cwd=cli.folder, env=environment, text=True, timeout=PATIENCE))


def test_degrees_are_found_by_name_and_depots_come_back_by_theirs(cli):
    shuffled = ISLANDS[["people", "longitude", "city", "latitude"]].assign(founded=1900)
    done = cli.run("fit", save(cli, "c.csv", shuffled), "-k", 5, "--metric", "haversine",
                   "--weight-column", "people", "--centers", "points", "--certify",
                   "--table", "t.csv")
    assert "warning" not in done.stderr
    depots, table = read(cli, "shardmeans-out/center_table.csv"), read(cli, "t.csv")
    distances = kilometers(ISLANDS, depots)
    assert table.site.tolist() == depots.city[distances.argmin(axis=1)].tolist()
    assert_allclose(table.distance, distances.min(axis=1), atol=1e-6)
    loads = table.groupby("cluster").people.sum()
    assert listed_sites(done.stdout) == list(zip(depots.city, loads))
    mean, most = re.search(r"distance +([\d.]+) km .*at most ([\d,.]+) km", done.stdout).groups()
    assert float(mean) == pytest.approx(np.average(table.distance, weights=table.people), 1e-3)
    assert float(most.replace(",", "")) == pytest.approx(table.distance.max(), 1e-3)
    assert "no solution costs less" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("  work ")


def test_degrees_that_are_in_doubt_get_a_warning_or_an_error(cli):
    warnings = cli.json("fit", save(cli, "c.csv", ISLANDS), "-k", 2)["warnings"]
    assert any("--metric haversine" in warning for warning in warnings)
    trips = cli.save("trips.csv", "from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n5,6,7,8\n")
    assert "several columns of degrees" in cli.refusal("fit", trips, "-k1", "--metric=haversine")
    words = cli.save("words.csv", "lat,lon,people\n60N,5,30\n61N,6,40\n")
    assert 'words.csv:2: column "lat"' in cli.refusal("fit", words, "-k1", "--metric=haversine")


def test_fixed_sites_and_candidates_keep_their_names_in_any_order_of_columns(cli):
    fixed = cli.save("fixed.csv", "lng,name,lat\n15,Our barn,67\n")
    sites = save(cli, "sites.csv", PORTS[["city", "longitude", "people", "latitude"]])
    done = cli.run("fit", save(cli, "c.csv", NORWAY), "-k", 3, "--metric", "haversine",
                   "--fixed", fixed, "--candidates", sites, "--out", "model")
    barn = pandas.DataFrame({"latitude": [67], "longitude": [15]})
    to_barn, to_ports = kilometers(NORWAY, barn), kilometers(NORWAY, PORTS)
    best = min(itertools.combinations(range(len(PORTS)), 2),
               key=lambda pair: np.hstack([to_barn, to_ports[:, pair]]).min(axis=1).sum())
    names = [name for name, _ in listed_sites(done.stdout)]
    assert names[0] == "Our barn" and set(names[1:]) == set(PORTS.city[list(best)])
    assert read(cli, "model/center_table.csv").city.tolist() == names
    assert re.search("Our barn .* fixed", done.stdout)

    fitted = Result.load(cli.folder / "model")
    other = NORWAY[["longitude", "people", "latitude"]].set_axis(["Lng", "n", "Lat"], axis=1)
    cli.run("predict", save(cli, "new.csv", other), "--model", "model", "--table", "t.csv")
    assert read(cli, "t.csv").site.tolist() == [names[label] for label in fitted.labels]


def test_columns_without_names_are_latitude_and_longitude_whatever_they_meet(cli):
    plain = cli.save("plain.npy", NORWAY[["latitude", "longitude"]].to_numpy())
    swapped = save(cli, "swapped.csv", NORWAY[["longitude", "latitude"]])
    for fitted, new in [(plain, swapped), (swapped, plain)]:
        cost = cli.json("fit", fitted, "-k", 3, "--metric", "haversine", "--out", "model")["cost"]
        assert cli.json("predict", new, "--model", "model")["cost"] == pytest.approx(cost)
    fixed = cli.save("fixed.npy", np.array([[67.0, 15.0]]))
    result = cli.fit(swapped, 2, "--metric", "haversine", "--fixed", fixed)
    assert result.centers[0].tolist() == [15, 67]


def test_a_demand_column_fills_the_capacity_and_is_no_coordinate(cli):
    text = "shop,x,pallets\nA,0,6\nB,1,5\nC,2,4\nD,100,5\n"
    done = cli.run("fit", cli.save("s.csv", text), "-k", 2, "--capacity", 10,
                   "--demand-column", "pallets")
    result = Result.load(cli.out)
    assert result.report["columns"] == ["x"]
    assert np.bincount(result.labels, [6, 5, 4, 5]).tolist() == [10, 10]
    assert re.search(r"loads +10, of a capacity of 10\n", done.stdout)


def test_geojson_has_each_row_as_a_point(cli):
    text = 'name;zip;lon;lat\n"Å ""A""";007;181,5;-16,5\nNowhere;1;;\nB;2;170,25;-17\n'
    cli.run("fit", "-", "-k", 2, "--metric", "haversine", "--centers", "points", "--skip-missing",
            "--table", "t.geojson", input=text)
    first, missing, last = json.loads((cli.folder / "t.geojson").read_text())["features"]
    assert first["geometry"] == {"type": "Point", "coordinates": [-178.5, -16.5]}
    assert first["properties"].items() >= {"name": 'Å "A"', "zip": "007", "site": 'Å "A"'}.items()
    assert missing["geometry"] is missing["properties"]["cluster"] is None
    assert last["properties"]["zip"] == 2 and last["properties"]["distance"] < 1e-6
    plane = cli.save("p.csv", "x,y\n1,2\n")
    assert "--metric haversine" in cli.refusal("fit", plane, "-k", 1, "--table", "t.geojson")


def test_the_map_is_whole_across_the_180th_meridian_and_true_in_shape(cli):
    text = "name,lon,lat,people\nWest,179,60,4\nEast,-179,60,1\nNorth,179,61,1\nSouth,179,59,1\n"
    cli.fit(cli.save("c.csv", text), 4, "--metric", "haversine", "--centers", "points",
            "--weight-column", "people", "--plot")
    picture = ElementTree.parse(cli.out / "points.svg")
    circles = [[float(each.get(key)) for key in ("cx", "cy", "r")]
               for each in picture.iter(SVG + "circle")]
    west, east, north, south, heaviest, light = circles[:6]
    assert west[1] == east[1] and north[0] == south[0]
    # At 60 degrees, two of longitude are as long as one of latitude.
    assert (east[0] - west[0]) / (west[1] - north[1]) == pytest.approx(1, abs=0.01)
    assert heaviest[:2] == west[:2] and heaviest[2] == pytest.approx(2 * light[2], abs=0.1)
    assert {"West", "East", "180°", "179°W", "60.0°N"} <= {
        each.text.replace("179.0", "179").replace("180.0", "180")
        for each in picture.iter(SVG + "text")}


def test_many_clusters_in_many_dimensions_are_drawn_as_sizes_and_distances(cli):
    result = cli.fit(blobs(300, 8), 40, "--plot", "--effort", "fast")
    assert {path.stem for path in cli.out.glob("*.svg")} == {"sizes", "distances", "clusters"}
    assert len(list(ElementTree.parse(cli.out / "clusters.svg").iter(SVG + "circle"))) == 40
    assert f"{result.report['mean_distance']:.4g} on" in (cli.out / "distances.svg").read_text()
    assert result.distances is None


def check_served(cli, matrix):
    """The result names each town's cheapest open site."""
    sites = read(cli, "shardmeans-out/center_table.csv").site.tolist()
    served = pandas.read_csv(cli.out / "label_table.csv", index_col=0).site
    assert sorted(served.index) == sorted(matrix.index)
    paid = [matrix.at[town, site] for town, site in served.items()]
    assert paid == matrix.loc[served.index, sites].min(axis=1).tolist()
    assert Result.load(cli.out).report["cost"] == pytest.approx(sum(paid))
    return sites


@pytest.mark.parametrize("form", ["matrix", "pairs", "sparse pairs", "numbered pairs"])
def test_given_costs_come_back_with_their_names(cli, form):
    matrix, k = (road_costs(NORWAY, NORWAY, 25), 30) if form == "sparse pairs" else (ROADS, 6)
    if form == "numbered pairs":
        codes = 9000 - np.arange(len(matrix))
        matrix = pandas.DataFrame(matrix.to_numpy(), codes, codes)
    pairs = pairs_of(matrix).sample(frac=1, random_state=0)
    costs = save(cli, "c.csv", matrix if form == "matrix" else pairs, index=form == "matrix")
    kept = matrix.columns[5]
    cli.run("fit", costs, "-k", k, "--metric", "precomputed", "--plot", "--format", "csv",
            "--fixed", cli.save("open.txt", f"{kept}\n"), "--table", "t.csv")
    sites = check_served(cli, matrix)
    assert sites[0] == kept
    assert read(cli, "t.csv").columns.tolist()[1:] == ["cluster", "distance", "site"]
    # A model finds its sites by name.
    cli.run("predict", save(cli, "new.csv", matrix.iloc[::-1, ::-1], index=True),
            "--model", "shardmeans-out")
    assert check_served(cli, matrix) == sites


@pytest.mark.parametrize("corner", ["", "origin", "zip"])
def test_postal_codes_are_not_taken_for_costs(cli, corner):
    text = f"{corner},101,102,103\n501,,7,inf\n502,,1,2\n503,,9,1\n"
    cli.run("fit", cli.save("m.csv", text), "-k", 1, "--metric", "precomputed")
    assert Result.load(cli.out).report["cost"] == 17
    assert (cli.out / "center_table.csv").read_text() == "cluster,row,site\n0,1,102\n"
    assert (cli.out / "label_table.csv").read_text().endswith("\n502,0,102\n503,0,102\n")


@pytest.mark.parametrize("text", [
    "town,people,North,South\nAlm,10,1,5\nBeck,1,9,2\n",
    "depot,town,km,people\nNorth,Alm,1,10\nSouth,Alm,5,10\nNorth,Beck,9,1\nSouth,Beck,2,1\n"])
def test_a_column_of_weights_goes_with_given_costs(cli, text):
    done = cli.run("fit", "-", "-k", 1, "--metric", "precomputed", "--weight-column", "people",
                   input=text)
    assert listed_sites(done.stdout) == [("North", 11)]
    assert Result.load(cli.out).report["cost"] == 19


@pytest.mark.parametrize("text", [
    "i,j,d\n1,1,0\n1,2,5\n2,1,5\n2,2,0\n", "1,10,5\n1,20,7\n2,10,9\n2,20,1\n3,20,4\n",
    "1,10,5\n2,10,9\n1,20,7\n3,20,4\n", "store,warehouse,minutes\n1,10,5\n2,20,7\n"])
def test_what_may_be_pairs_is_a_matrix_only_if_the_user_says_so(cli, text):
    fit = ["fit", cli.save("p.csv", text), "-k1", "--metric=precomputed"]
    advice = re.search(r"If each row is a pair.*--columns (\d-3)", cli.refusal(*fit), re.S)
    assert cli.json(*fit, "--columns", advice[1])["cost"] > 0


def test_a_file_without_a_header_does_not_take_the_longitude_first_from_another(cli):
    named, plain = cli.save("a.csv", "lon,lat\n10,60\n"), cli.save("b.csv", "62,12\n")
    for files in [(named, plain), (plain, named), (named, plain, "--columns=1,2")]:
        assert "every file a header" in cli.refusal("fit", *files, "-k1", "--metric=haversine")
    assert "b.csv: has no header" in cli.run("fit", named, plain, "-k1").stderr


def test_the_server_reads_unnamed_columns_latitude_first_and_a_job_by_its_names(cli, cluster):
    cli.environment["SHARDMEANS_SERVER"] = cluster.address
    named = cli.save("a.csv", "lon,lat\n10,60\n")
    plain = re.search(r"[\w/-]+", cli.run("upload", cli.save("b.csv", "60,10\n")).stdout)[0]
    plain = "datasets/" + plain.removeprefix("datasets/")
    job = "jobs/" + cli.run("fit", named, "-k1", "--metric=haversine", "--detach").stdout.strip()
    cli.run("fetch", job, "--wait", "--out", "model")
    for points, model in [(plain, job), (plain, "model"), (named, plain), (named, "model"),
                          (job, plain)]:
        assert cli.json("predict", points, "--model", model, "--metric=haversine")["cost"] < 1e-6


def test_the_columns_of_places_match_in_any_case_and_none_is_misread_in_silence(cli):
    fit = ["fit", cli.save("p.csv", "x,y\n0,0\n1,100\n"), "-k1"]
    site = cli.save("f.csv", "name,Y,X,Capacity\nF,50,3,1\n")
    for flag in ["--fixed", "--candidates"]:
        assert '"Capacity" limits no site' in cli.run(*fit, flag, site).stderr
        assert Result.load(cli.out).centers.tolist() == [[3, 50]]
    assert cli.json("predict", "p.csv", "--model", cli.save("m.csv", "Y,X\n0,1\n"))["cost"] == 10001
    assert "the same names" in cli.refusal(*fit, "--fixed", cli.save("g.csv", "y,z\n50,3\n"))


def test_a_place_that_is_spelled_in_two_ways_gets_a_warning(cli):
    pairs = cli.save("p.csv", "from,to,km\nAlm,St. Olav,1\nBeck,St Olav,2\n")
    assert '"St. Olav" and "St Olav"' in cli.run("fit", pairs, "-k2", "--metric=precomputed").stderr


def test_a_detached_job_keeps_the_names_of_a_matrix(cli, cluster):
    cli.environment["SHARDMEANS_SERVER"] = cluster.address
    costs = cli.save("m.csv", "North,South,town\n1,5,Alm\n9,2,Beck\n")
    job = cli.run("fit", costs, "-k", 1, "--metric", "precomputed", "--detach").stdout.strip()
    assert listed_sites(cli.run("fetch", job, "--wait").stdout) == [("South", 2)]
    cli.save("new.csv", "South,North,town\n3,1,Cove\n")
    cli.run("predict", "new.csv", "--model", f"jobs/{job}")
    assert (cli.out / "label_table.csv").read_text() == "town,cluster,site\nCove,0,South\n"


def test_an_array_of_costs_takes_its_sites_by_number(cli):
    result = cli.fit(np.array([[0, 5, 9], [5, 0, 7], [9, 7, 1.0]]), 2, "--metric", "precomputed",
                     "--fixed", cli.save("open.txt", "1\n"))
    assert result.centers.tolist() == [[1], [2]]
    assert cli.json("predict", "points.npy", "--model", "shardmeans-out")["cost"] == 6


@pytest.mark.parametrize("rows, flags, message", [
    ("A,X,1\nA,X,2\n", [], 'from "A" to "X" is both 1 and 2'),
    ("A,X,1\nB,X,-2\n", [], 'from "B" to "X", has a negative cost'),
    ("A,X,1\nB,Y,2\n", ["--fixed", "twice.txt"], 'twice.txt:2: names "X" a second time'),
    ("A,X,1\nB,X,\n", [], 'the origin "B"'),
    ("A,X,1\nB,X,2\n", ["--fixed", "open.txt"], 'open.txt:1: no site is named "Xx"')])
def test_a_fault_in_a_long_table_is_named(cli, rows, flags, message):
    cli.save("twice.txt", "X\nX\n")
    cli.save("open.txt", "Xx\nX\n")
    assert message in cli.refusal("fit", cli.save("c.csv", "from,to,cost\n" + rows), "-k", 1,
                                  "--metric", "precomputed", *flags)
