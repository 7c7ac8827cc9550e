"""fit, estimate, locate and predict through the command line, and the files that they write."""

import csv
import gzip
import json
import os
import pty
import re
import struct
from xml.etree import ElementTree

import numpy as np
import pytest

from cli import Result, blobs, check_result

POINTS = blobs()
TOWNS = "name,x,y,people\nAlm,0,0,1\nBeck,4,0,3\nCove,100,100,1\nDale,100,104,1\n"


def read_csv(path):
    with open(path, newline="") as file:
        return list(csv.reader(file))


@pytest.mark.sanitized
def test_fit_writes_centers_labels_sizes_and_a_report(cli):
    printed = cli.json("fit", cli.save("points.npy", POINTS), "-k", 4, "--seed", 7, "--workers", 2)
    result = Result.load(cli.out)
    assert sorted(cli.written()) == [
        "centers.npy", "labels.npy", "loads.npy", "report.json", "sizes.npy"]
    check_result(POINTS, result, 4)
    assert result.centers.dtype == np.float32
    assert printed == result.report
    job = {"points": 300, "dimensions": 3, "k": 4, "power": 2, "method": "tuned", "seed": 7,
           "workers": 2, "warnings": []}
    assert {name: printed[name] for name in job} == job
    for name in ["estimate", "seconds", "peak_worker_bytes", "max_round_bytes", "seeding_rounds"]:
        assert printed[name] > 0
    assert printed["waves"] >= 0
    assert printed["rounds"] == sum(phase["rounds"] for phase in printed["phases"])
    assert set(printed["phases"][0]) == {"name", "rounds", "seconds", "bytes", "cost"}


def test_the_summary_is_on_standard_output_and_progress_on_standard_error(cli):
    done = cli.run("fit", cli.save("towns.csv", TOWNS), "-k", 2, "--columns", "x,y")
    assert done.stdout.startswith("2 centers for 4 points in 2 dimensions (k-means")
    assert re.search(r"columns +x, y\n +cost +16\n", done.stdout)
    assert "report.json in shardmeans-out" in done.stdout
    assert "read towns.csv" in done.stderr and "\r" not in done.stderr
    quiet = cli.run("fit", "towns.csv", "-k", 2, "--columns", "x,y", "--quiet")
    assert quiet.stdout == quiet.stderr == ""


def test_a_terminal_gets_a_bar_that_is_cleared_at_the_end(cli):
    ours, theirs = pty.openpty()
    with cli.start("fit", cli.save("points.npy", POINTS), "-k", 4, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        with pytest.raises(OSError):  # The end of a terminal is an error.
            while True:
                shown += os.read(ours, 4096)
        os.close(ours)
        assert process.wait() == 0
    assert re.search(rb"\r\[[# ]{20}\] ", shown)
    assert shown.endswith(b"\r\033[K")


def test_the_bytes_do_not_depend_on_the_cluster(cli):
    points = cli.save("points.npy", np.random.default_rng(1).random((6000, 8), np.float32))
    outcomes = []
    for cluster in [(1, 1, "1GiB"), (2, 2, "256MiB"), (5, 1, "64MiB")]:
        flags = "--workers {} --threads {} --memory {}".format(*cluster).split()
        result = cli.fit(points, 40, "--effort", "fast", *flags)
        assert result.report["workers"] == cluster[0]
        outcomes.append((result.centers.tobytes(), result.labels.tobytes(), result.report["cost"]))
    assert outcomes[0] == outcomes[1] == outcomes[2]


def test_every_way_to_give_the_same_points_gives_the_same_result(cli):
    points = np.random.default_rng(2).integers(256, size=(200, 6), dtype=np.uint8)
    expected = cli.fit(points.astype(np.float32), 5)
    text = "".join(",".join(map(str, row)) + "\n" for row in points)
    idx = struct.pack(">4B3i", 0, 0, 8, 3, 200, 2, 3) + points.tobytes()
    (cli.folder / "parts").mkdir()
    cli.save("parts/a.npy", points[:50])
    cli.save("parts/b.npy", points[50:])
    for name in [cli.save("points.csv", text), cli.save("idx3-ubyte.gz", gzip.compress(idx)),
                 cli.save("columns.npy", np.asfortranarray(points)), "parts", "-"]:
        result = cli.fit(name, 5, input=text if name == "-" else "")
        assert result.centers.tobytes() == expected.centers.tobytes(), name
        assert result.labels.tolist() == expected.labels.tolist(), name


def test_a_binary_file_is_read_in_place(cli):
    points = cli.save("points.npy", blobs(20_000, 100))
    no_file_above_1_mib = ["prlimit", f"--fsize={2 ** 20}"]
    assert cli.fit(points, 4, "--effort", "fast", wrapper=no_file_above_1_mib).sizes.sum() == 20_000


def test_text_columns_are_left_out_with_a_warning(cli):
    done = cli.run("fit", cli.save("towns.csv", TOWNS), "-k", 2, "--json")
    report = json.loads(done.stdout)
    assert report["columns"] == ["x", "y", "people"]
    assert len(report["warnings"]) == 1 and "name" in report["warnings"][0]
    assert done.stderr.count(report["warnings"][0]) == 1


def test_a_column_that_drowns_the_others_is_named(cli):
    people = cli.save("people.csv", "age,income\n20,31000\n25,90000\n60,33000\n70,87000\n")
    [warning] = cli.json("fit", people, "-k", 2)["warnings"]
    assert '"income"' in warning and "--standardize" in warning


def test_columns_by_name_or_number_and_a_column_of_weights(cli):
    towns = cli.save("towns.csv", TOWNS)
    assert cli.fit(towns, 2, "--columns", "y,x").sorted_centers == [[0, 2], [102, 100]]
    assert cli.fit(towns, 2, "--columns", "2-3").sorted_centers == [[2, 0], [100, 102]]
    assert cli.fit(towns, 2, "--weight-column", "people").sorted_centers == [[3, 0], [100, 102]]


@pytest.mark.parametrize("form", ["npy", "csv"])
def test_a_start_and_a_model_follow_the_order_of_a_tables_columns(cli, form):
    cli.run("fit", cli.save("xy.csv", "x,y\n0,0\n0,1\n10,0\n10,1\n"), "-k", 2, "--out", "model",
            "--format", form)
    swapped = "y,x\n0,0\n1,0\n0,10\n1,10\n"
    report = cli.json("fit", cli.save("yx.csv", swapped), "--init", "model")
    assert [phase["cost"] for phase in report["phases"] if phase["name"] == "start"] == [1]
    assert (report["columns"], report["warnings"]) == (["y", "x"], [])
    assert cli.json("predict", "-", "--model", "model", input=swapped)["cost"] == 1


@pytest.mark.parametrize("name, contents", [
    ("holes.csv", "x,y\n0,0\nNA,1\n2,0\n50,\n50,50\n"),
    ("holes.npy", np.array([[0, 0], [np.nan, 1], [2, 0], [50, np.nan], [50, 50]])),
], ids=["csv", "npy"])
def test_skip_missing_labels_the_rows_that_it_leaves_out(cli, name, contents):
    result = cli.fit(cli.save(name, contents), 2, "--skip-missing", "--distances")
    assert result.sorted_centers == [[1, 0], [50, 50]]
    assert (result.labels == -1).tolist() == [False, True, False, True, False]
    np.testing.assert_equal(result.distances, [1, np.nan, 1, np.nan, 0])
    assert (result.report["points"], result.report["skipped_rows"]) == (3, 2)


def test_csv_holds_exactly_the_values_of_npy(cli):
    result = cli.fit(POINTS, 4, "--distances")
    cli.run("fit", "points.npy", "-k", 4, "--distances", "--format", "csv")
    assert not list(cli.out.glob("*.npy"))
    for name in ["centers", "labels", "sizes", "distances"]:
        np.testing.assert_array_equal(
            np.loadtxt(cli.out / f"{name}.csv", delimiter=","), getattr(result, name))


def test_csv_keeps_the_names_of_columns_as_text(cli):
    cli.run("fit", cli.save("odd.csv", '"a,b",=1+1\n1,2\n3,4\n'), "-k", 1, "--format", "csv")
    header, center = read_csv(cli.out / "centers.csv")
    assert header[0] == "a,b" and header[1].endswith("=1+1") and not header[1].startswith("=")
    assert center == ["2", "3"]
    assert read_csv(cli.out / "labels.csv") == [["label"], ["0"], ["0"]]


def test_a_new_result_replaces_the_whole_old_one_and_nothing_else(cli):
    cli.fit(POINTS, 4, "--distances", "--plot")
    (cli.out / "mine.npy").write_text("mine")
    assert len(cli.fit(POINTS, 3, "--labels", "none").centers) == 3
    assert sorted(cli.written()) == [
        "centers.npy", "loads.npy", "mine.npy", "report.json", "sizes.npy"]


def test_a_failed_run_leaves_the_earlier_result_whole(cli):
    cli.fit(POINTS, 4)
    before = cli.written()
    cli.refusal("fit", cli.save("nan.npy", [1, np.nan]), "-k", 1)
    assert cli.written() == before
    # The cluster's files of 8-byte values fit this limit, and the same values as text do not.
    many = cli.save("many.npy", np.random.default_rng(0).random(100_000))
    message = cli.refusal("fit", many, "-k", 2, "--distances", "--format", "csv", "--effort",
                          "fast", status=1, wrapper=["prlimit", f"--fsize={2 ** 20}"])
    assert "distances.csv" in message and "too large" in message
    assert cli.written() == before


def test_other_objectives_reach_the_job(cli):
    result = cli.fit(POINTS, 4, "--power", 1, "--centers", "points", "--certify")
    check_result(POINTS, result, 4)
    assert result.report["power"] == 1
    assert all(center in POINTS.tolist() for center in result.centers.tolist())
    assert 0.9 < result.report["lower_bound"] / result.report["cost"] <= 1
    result = cli.fit(POINTS, 4, "--normalize")
    check_result(POINTS / np.linalg.norm(POINTS.astype(float), axis=1)[:, None], result, 4)
    np.testing.assert_allclose(np.linalg.norm(result.centers, axis=1), 1, rtol=1e-6)


@pytest.mark.parametrize("start", ["shardmeans-out", "shardmeans-out/centers.npy"])
def test_init_gives_k_and_is_never_made_worse(cli, start):
    first = cli.fit(POINTS, 9).report
    second = cli.json("fit", "points.npy", "--init", start, "--effort", "fast", "--seed", 1)
    assert second["centers"] == 9 and second["cost"] <= first["cost"]


@pytest.mark.parametrize("output_format", ["npy", "csv"])
def test_predict_uses_the_models_centers_power_and_columns(cli, output_format):
    cli.run("fit", cli.save("towns.csv", TOWNS), "-k", 2, "--columns", "x,y", "--power", 3,
            "--out", "model", "--format", output_format)
    more = cli.save("more.csv", "y,height,x\n3,7,2\n102,8,104\n")
    cli.run("predict", more, "--model", "model", "--distances")
    result = Result.load(cli.out)
    np.testing.assert_allclose(result.centers[result.labels], [[2, 0], [100, 102]], atol=0.01)
    np.testing.assert_allclose(result.distances, [3, 4], atol=0.01)
    assert result.report["cost"] == pytest.approx(3 ** 3 + 4 ** 3, rel=0.01)


def test_locate_opens_the_centers_that_pay(cli):
    report = cli.json("locate", cli.save("points.npy", POINTS), "--price", 1000)
    check_result(POINTS, Result.load(cli.out), 4)
    assert report["total_cost"] == pytest.approx(report["cost"] + 4000)


def test_estimate_takes_lists_and_ranges_and_writes_nothing(cli):
    estimates = cli.json("estimate", cli.save("points.npy", POINTS), "-k", "2-4,10")["estimates"]
    assert [entry["k"] for entry in estimates] == [2, 3, 4, 10]
    assert estimates[0]["estimate"] > 10 * estimates[2]["estimate"] > 0
    assert not cli.out.exists()


def test_plots_are_svg_and_an_estimate_leaves_a_fit_alone(cli):
    name = cli.save("<a&b>.csv", TOWNS)
    cli.fit(name, 2, "--plot")
    of_the_fit = cli.written()
    cli.run("estimate", name, "-k", "1-3", "--plot")
    written = cli.written()
    assert written.items() > of_the_fit.items()
    assert len(json.loads(written["estimates.json"])["estimates"]) == 3
    for picture in ["points.svg", "sizes.svg", "costs.svg"]:
        assert name in "".join(ElementTree.fromstring(written[picture]).itertext())


def test_help_has_examples_and_version_a_number(cli):
    assert re.fullmatch(r"shardmeans \d+\.\d+\.\d+\n", cli.run("--version").stdout)
    for words in [[], ["fit"], ["estimate"], ["locate"], ["predict"]]:
        assert "Examples:\n  shardmeans " in cli.run(*words, "--help").stdout
