"""What --model and --init take, and how their columns meet those of the points."""

import json
import shutil

import numpy as np
import pytest

from cli import Result, blobs

POINTS = blobs()
TOWNS = "name,x,y,people\nAlm,0,0,1\nBeck,4,0,3\nCove,100,100,1\nDale,100,104,1\n"
CUSTOMERS = "customer_id,x,y\n" + "".join(
    f"{1000 * (i + 1)},{10 * (i % 2)},{i / 100}\n" for i in range(20))


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_prediction_keeps_the_fit_that_it_replaces(cli):
    model = cli.fit(POINTS, 4, "--plot")
    of_the_fit = cli.written()
    for rows in [2, 5]:
        done = cli.run("predict", cli.save("few.npy", POINTS[:rows]), "--model", "shardmeans-out")
        assert "kept in shardmeans-out/fit" in done.stdout
        assert Result.load(cli.out).labels.tolist() == model.labels[:rows].tolist()
        assert files_in(cli.out / "fit") == of_the_fit
    cli.fit(POINTS, 3)
    assert not (cli.out / "fit").exists()
    assert cli.json("predict", "few.npy", "--model", "shardmeans-out")["centers"] == 3


def test_a_fit_whose_report_names_no_task_is_kept_and_such_a_prediction_is_not(cli):
    cli.fit(POINTS, 4)
    cli.run("predict", "points.npy", "--model", "shardmeans-out", "--out", "other")
    for folder in [cli.folder / "other", cli.out]:
        report = json.loads((folder / "report.json").read_text())
        del report["task"]
        (folder / "report.json").write_text(json.dumps(report))
        cli.run("predict", "points.npy", "--model", folder, "--out", folder)
        assert (folder / "fit").exists() == (folder == cli.out)


def test_the_folder_stands_for_its_fit_after_any_prediction(cli):
    cli.fit(cli.save("towns.csv", TOWNS), 2, "--columns", "x,y")
    cli.run("predict", cli.save("one.npy", [[1.0, 1]]), "--model", "one.npy")
    report = cli.json("predict", "towns.csv", "--model", "shardmeans-out")
    assert (report["columns"], report["cost"]) == (["x", "y"], 16)


@pytest.mark.parametrize("name, contents", [
    ("centers.npy", np.array([[100, 102], [2, 0]], np.float32)),
    ("plain.txt", "100 102\n2 0\n"),
    ("named.csv", "site,y,x\nFar,102,100\nNear,0,2\n"),
    ("wide.csv", "name,x,y,people\nFar,100,102,9\nNear,2,0,9\n"),
    ("-", "y,x\n102,100\n0,2\n"),
])
def test_any_file_of_centers_is_a_model(cli, name, contents):
    piped = contents if name == "-" else ""
    cli.run("predict", cli.save("towns.csv", TOWNS), "--columns", "x,y", "--power", 1, "--model",
            name if piped else cli.save(name, contents), input=piped)
    result = Result.load(cli.out)
    assert (result.labels.tolist(), result.report["cost"]) == ([1, 1, 0, 0], 8)


@pytest.mark.parametrize("name, contents", [
    ("same.csv", "name,x,y,people\nAlm,0,0,1\nCove,100,100,1\n"),
    ("shuffled.csv", "people,y,x\n1,0,0\n1,100,100\n"),
    ("numbers.npy", np.array([[0, 0, 1], [100, 100, 1]])),
    ("narrow.csv", "x,y\n0,0\n100,100\n"),
])
def test_a_start_may_have_the_inputs_column_of_weights(cli, name, contents):
    result = cli.fit(cli.save("towns.csv", TOWNS), 2, "--weight-column", "people", "--init",
                     cli.save(name, contents))
    assert result.centers.tolist() == [[3, 0], [100, 102]]


@pytest.mark.parametrize("form", ["npy", "csv"])
@pytest.mark.parametrize("source", ["customers.csv", "-"])
def test_an_id_is_a_coordinate_only_for_a_model_that_needs_it(cli, form, source):
    cli.save("customers.csv", CUSTOMERS)
    for flags, columns in [([], ["x", "y"]), (["--columns", "1-3"], ["customer_id", "x", "y"])]:
        fit = cli.json("fit", "customers.csv", "-k", 3, "--centers", "points", *flags,
                       "--format", form, "--out", "model")
        shutil.copy(cli.folder / "model" / f"centers.{form}", cli.folder / f"bare.{form}")
        for model in ["model", "bare.npy"] if form == "npy" else ["model", "model/centers.csv"]:
            report = cli.json("predict", source, "--model", model, input=CUSTOMERS)
            assert report["columns"] == fit["columns"] == columns
            assert report["cost"] == pytest.approx(fit["cost"])


def test_a_model_keeps_its_scaling_in_any_order_of_the_columns(cli):
    table = np.column_stack([np.arange(40) % 2, 1000 * np.random.default_rng(0).random(40)])
    cli.save("ab.csv", "a,b\n" + "".join(f"{a},{b}\n" for a, b in table))
    cli.save("ba.csv", "b,a\n" + "".join(f"{b},{a}\n" for a, b in table))
    fit = cli.fit("ab.csv", 2, "--standardize", "--distances")
    scaled = (table - fit.centers[fit.labels]) / table.std(axis=0)
    np.testing.assert_allclose(fit.distances, np.linalg.norm(scaled, axis=1), rtol=1e-5)
    for name, model in [("ba.csv", "shardmeans-out/centers.npy"), ("ab.csv", "shardmeans-out"),
                        ("ba.csv", "shardmeans-out")]:
        cli.run("predict", name, "--model", model, "--distances")
        np.testing.assert_allclose(Result.load(cli.out).distances, fit.distances, rtol=1e-5)
