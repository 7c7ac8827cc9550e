"""What comes back as tables: --table, center_table.csv, Parquet and the estimates."""

import csv
import io
import json
import resource
import subprocess

import numpy as np
import pytest

from cli import Result, blobs
from cluster import ROOT

POINTS = blobs()
CELLS = [["zip", "note", "x", "y"],
         ["007", 'says "hi",\nand goes', "0.50", "-1"],
         ["010", "=1+1", "0.5", "+1"],
         ["020", "no y", "7", ""],
         ["030", " Zoë ", "1e2", "100"],
         ["Total", "", "108", "100"]]
SHOPS = ("--columns", "x,y", "--skip-missing")


def csv_text(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def parquet_tool(*words, table=None):
    return subprocess.run([ROOT / "scripts/parquet-tool", *words], input=json.dumps(table),
                          text=True, stdout=subprocess.PIPE, check=True).stdout


def read_parquet(path):
    return json.loads(parquet_tool("read", path))["columns"]


def columns_of(path):
    """The values of each column by its name. Parquet is read by Apache's library."""
    if path.suffix == ".parquet":
        return {column["name"]: column["values"] for column in read_parquet(path)}
    with path.open(newline="") as file:
        return {name: values for name, *values in zip(*csv.reader(file), strict=True)}


def numbers(values):
    return [None if value in ("", None) else float(value) for value in values]


@pytest.mark.parametrize("source, separator, name", [
    ("shops.csv", ",", "t.csv"), ("shops.csv", ";", "new/t.parquet"), ("-", "\t", "t.csv")])
def test_every_cell_of_a_text_table_comes_back(cli, source, separator, name):
    text = csv_text(CELLS, delimiter=separator)
    cli.save("shops.csv", text)
    result = cli.fit(source, 2, *SHOPS, "--table", name, input=text)
    near, _, _, far = result.labels.tolist()
    found = columns_of(cli.folder / name)
    assert numbers(found.pop("cluster")) == [near, near, None, far, None]
    assert numbers(found.pop("distance")) == [1, 1, None, 0, None]
    expected = {name: values for name, *values in zip(*CELLS)}
    if name.endswith(".csv"):
        expected["note"][1] = "'=1+1"
    assert list(found.items()) == list(expected.items())
    assert result.distances is None


def test_a_prediction_gives_back_the_chosen_columns_of_all_files(cli):
    cli.save("a.csv", "name,Cluster,x\nAnn,7,1\n")
    cli.save("b.csv", "name,Cluster,x\nBo,8,12\n")
    done = cli.run("predict", "a.csv", "b.csv", "--model", cli.save("model.csv", "x\n10\n0\n"),
                   "--table", "t.csv", "--keep-columns", "2,name")
    assert (cli.folder / "t.csv").read_text() == (
        "input_Cluster,name,cluster,distance\n7,Ann,1,1\n8,Bo,0,2\n")
    assert "input_Cluster" in done.stderr


def test_an_array_comes_back_as_the_numbers_of_its_rows(cli):
    result = cli.fit(blobs(70_000, 1), 4, "--distances", "--table", "t.parquet")
    assert columns_of(cli.folder / "t.parquet") == {
        "row": list(range(70_000)), "cluster": result.labels.tolist(),
        "distance": result.distances.tolist()}


def test_parquet_ids_keep_their_types_and_vectors_come_back_on_request(cli):
    table = {"columns": [
        {"name": "id", "type": "uint64", "values": [2**64 - 1, 5, None]},
        {"name": "url", "type": "string", "values": ["=a", None, ""]},
        {"name": "ok", "type": "bool", "values": [True, None, False]},
        {"name": "grade", "type": "int8", "values": [-3, 4, None]},
        {"name": "day", "type": "date", "values": [1, None, 3]},
        {"name": "seen", "type": "timestamp", "values": [None, 10**15, -1]},
        {"name": "tokens", "type": "int16", "list": True, "values": [[], None, [1, -2, 3]]},
        {"name": "vector", "type": "float", "list": True, "values": [[0, 1], [0, 3], [9, 9]]}]}
    parquet_tool("write", cli.folder / "in.parquet", table=table)
    given = read_parquet(cli.folder / "in.parquet")
    for flags, count in [([], 6), (["--keep-columns", "1-8"], 8)]:
        cli.fit("in.parquet", 2, "--columns", "vector", "--table", "t.parquet", *flags)
        *kept, _, distance = read_parquet(cli.folder / "t.parquet")
        assert [(it["name"], it["physical"], it["values"]) for it in kept] == [
            (it["name"], it["physical"], it["values"]) for it in given[:count]]
        assert [it["logical"] for it in kept] == [it["logical"] for it in given[:count]]
        assert distance["values"] == [1, 1, 0]


def test_parquet_has_distinct_names_and_valid_text(cli):
    cli.fit(cli.save("t.csv", b",a,a,a_2\n0,caf\xe9,1,2\n1,b,3,5\n"), 1, "--table", "t.parquet")
    found = columns_of(cli.folder / "t.parquet")
    assert list(found) == ["column_1", "a", "a_3", "a_2", "cluster", "distance"]
    assert found["a"] == ["café", "b"]


@pytest.mark.parametrize("name", ["groups.csv", "groups.parquet"])
def test_each_cluster_has_a_folder_with_its_nearest_row_first(cli, name):
    points = POINTS.copy()
    points[5] = np.nan
    for k in [6, 4]:
        result = cli.fit(points, k, "--skip-missing", "--distances", "--table", name,
                         "--by-cluster")
    folders = {"cluster=__HIVE_DEFAULT_PARTITION__": -1, **{f"cluster={i}": i for i in range(4)}}
    assert {path.name for path in (cli.folder / name).iterdir()} == set(folders)
    for folder, label in folders.items():
        [part] = (cli.folder / name / folder).iterdir()
        rows = np.flatnonzero(result.labels == label)
        assert numbers(columns_of(part)["row"]) == sorted(rows, key=lambda i: result.distances[i])
    assert not list(cli.folder.glob(".*"))


def test_clusters_may_outnumber_the_open_files(cli):
    cli.fit(POINTS, 250, "--table", "groups", "--by-cluster",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100)))
    assert len(list(cli.folder.glob("groups/cluster=*/part-0.parquet"))) == 250


@pytest.mark.parametrize("flags, message", [
    ("--table t.txt", "must end in .csv, .parquet or .geojson"),
    ("--table ./data/../data/a.csv", "would replace this input"),
    ("--table shardmeans-out/labels.csv", "needs this name"),
    ("--table mine --by-cluster", "more than an earlier table"),
    ("--table mine/notes.txt/t.csv", "not a folder; choose another --table"),
    ("--table t.csv --labels none", "needs labels"),
    ("--table t.csv --keep-columns z", '--keep-columns: data: has no column "z"'),
    ("--keep-columns x", "needs --table"),
    ("--by-cluster", "--table"),
])
def test_a_table_that_cannot_be_written_is_refused_before_the_work(cli, flags, message):
    for name in ["data/a.csv", "mine/notes.txt"]:
        (cli.folder / name).parent.mkdir()
        cli.save(name, "x\n1\n2\n")
    assert message in cli.refusal("fit", "data", "-k", 1, *flags.split())
    assert sorted(path.name for path in cli.folder.rglob("*")) == [
        "a.csv", "data", "mine", "notes.txt"]


@pytest.mark.parametrize("name, message", [("a.csv", "has changed"), ("b.csv", "has appeared")])
def test_an_input_that_changes_leaves_the_earlier_table(cli, start_cluster, name, message):
    cluster = start_cluster(workers=0)
    cli.save("t.csv", "earlier")
    (cli.folder / "in").mkdir()
    cli.save("in/a.csv", "name,x\nAnn,1\nBo,2\n")
    with cli.start("fit", "in", "-k1", "--table", "t.csv", "--server", cluster.address) as process:
        assert any("queued" in line for line in process.stderr)
        (cli.folder / "in/a.csv").unlink()
        cli.save(f"in/{name}", "name,x\nBob,2\nAnn,1\n")
        cluster.add_workers(1)
        assert f"in/{name}: {message}" in process.stderr.read()
        assert process.wait() == 2
    assert (cli.folder / "t.csv").read_text() == "earlier"


def test_a_server_keeps_the_names_of_columns_and_a_models_scales(cli, cluster):
    cli.environment["SHARDMEANS_SERVER"] = cluster.address
    dataset = cli.run("upload", cli.save("xy.csv", "x,y\n0,0\n0,200\n4,0\n4,200\n")).stdout.strip()
    job = cli.run("fit", dataset, "-k", 1, "--standardize", "--detach").stdout.strip()
    cli.run("fetch", job, "--wait", "--format", "csv")
    assert columns_of(cli.out / "centers.csv") == {"x": ["2"], "y": ["100"]}
    cli.run("predict", cli.save("yx.csv", "y,name,x\n400,Ann,10\n"), "--model", f"jobs/{job}",
            "--table", "t.csv")
    assert (cli.folder / "t.csv").read_text() == "y,name,x,cluster,distance\n400,Ann,10,0,5\n"
    cli.run("predict", dataset, "--model", f"jobs/{job}", "--table", "t.csv")
    assert columns_of(cli.folder / "t.csv")["row"] == list("0123")


@pytest.mark.parametrize("source", ["towns.csv", "-"])
def test_centers_that_are_points_come_with_their_rows(cli, source):
    text = "town,x,people\nAlm,0,1\nNil,,4\nBeck,4,9\nCove,50,7\nDale,54,1\n"
    cli.save("towns.csv", text)
    result = cli.fit(source, 2, "--centers", "points", "--weight-column", "people",
                     "--skip-missing", input=text)
    rows = np.load(cli.out / "center_rows.npy").tolist()
    assert dict(zip(rows, np.load(cli.out / "loads.npy"))) == {2: 10, 3: 8}
    lines = text.splitlines()
    assert (cli.out / "center_table.csv").read_text() == f"cluster,row,{lines[0]}\n" + "".join(
        f"{center},{row},{lines[row + 1]}\n" for center, row in enumerate(rows))
    assert result.centers.tolist() == [[{2: 4, 3: 50}[row]] for row in rows]
    cli.fit("towns.csv", 2, "--skip-missing")
    assert not list(cli.out.glob("center_*"))


@pytest.mark.parametrize("named", [False, True])
def test_arrays_in_parquet_are_those_in_npy_and_serve_as_a_model(cli, named):
    source = cli.save("p.csv", "a,b,c\n" * named + csv_text(POINTS.tolist()))
    expected = cli.fit(source, 4)
    cli.run("fit", source, "-k", 4, "--format", "parquet", "--out", "model")
    centers = columns_of(cli.folder / "model/centers.parquet")
    assert centers == (dict(zip("abc", expected.centers.T.tolist())) if named
                       else {"center": expected.centers.tolist()})
    assert columns_of(cli.folder / "model/labels.parquet") == {"label": expected.labels.tolist()}
    assert cli.json("predict", source, "--model", "model")["warnings"] == []
    assert Result.load(cli.out).labels.tolist() == expected.labels.tolist()


def test_cosine_distances_are_one_minus_the_cosine(cli):
    points = np.random.default_rng(0).normal(size=(200, 5))
    cli.fit(points, 3, "--metric", "cosine")
    cli.run("predict", "points.npy", "--model", "shardmeans-out", "--table", "t.csv")
    result = Result.load(cli.out)
    cosines = points @ result.centers.T / np.linalg.norm(points, axis=1, keepdims=True)
    distances = numbers(columns_of(cli.folder / "t.csv")["distance"])
    np.testing.assert_allclose(distances, 1 - cosines.max(axis=1), atol=1e-6)
    assert result.report["cost"] == pytest.approx(sum(distances))


def test_estimates_come_as_csv_with_their_elbow(cli):
    words = ("estimate", cli.save("points.npy", POINTS), "-k", "1-8")
    printed = cli.run(*words, "--format", "csv").stdout
    assert not cli.out.exists()
    report = cli.json(*words, "--format", "csv", "--plot")
    assert (cli.out / "estimates.csv").read_text() == printed
    found = columns_of(cli.out / "estimates.csv")
    assert numbers(found["estimate"]) == [at["estimate"] for at in report["estimates"]]
    assert (report["elbow"], found["elbow"]) == (4, list("00010000"))
    assert ">elbow<" in (cli.out / "costs.svg").read_text()
    [marked] = [line for line in cli.run(*words).stdout.splitlines() if "elbow" in line]
    assert marked.split()[0] == "k=4"
    even = cli.save("even.npy", np.random.default_rng(0).random((2000, 2)))
    assert "elbow" not in cli.json("estimate", even, "-k", "1-12")
