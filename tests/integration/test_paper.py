"""The paper's method, through the command line and real processes."""

import gzip
import pathlib
import re

import numpy as np
import pytest

from cli import Result, blobs, check_result

PAPER = ("--method", "paper")
FASHION = pathlib.Path("/usr/share/datasets/fashion-mnist")


def planted(count, dimensions, groups):
    """Row i is in group i % groups. Groups are about 1 wide and 1e12 apart."""
    random = np.random.default_rng(dimensions)
    means = 1e12 * random.normal(size=(groups, dimensions))
    return means[np.arange(count) % groups] + random.normal(size=(count, dimensions))


@pytest.mark.parametrize("dimensions, power, ruling_set", [
    (2, 1, "grid"), (2, 2, "random"), (200, 1, "random"),
    pytest.param(200, 2, "random", marks=pytest.mark.sanitized)])
def test_every_planted_group_gets_a_center(cli, dimensions, power, ruling_set):
    points = planted(600, dimensions, 12)
    result = cli.fit(points, 12, *PAPER, "--power", power, "--ruling-set", ruling_set)
    check_result(points, result, 12)
    assert result.sizes.tolist() == [50] * 12
    assert {tuple(center) for center in result.centers} <= {tuple(point) for point in points}
    assert result.report["paper"]["ruling_set"] == ruling_set
    assert result.report["warnings"] == []


def test_spare_places_are_filled_and_no_estimate_exceeds_a_cost(cli):
    points = cli.save("points.npy", blobs())
    done = cli.run("fit", points, "-k", 20, *PAPER, "--gamma", 9.5)
    result = Result.load(cli.out)
    check_result(blobs(), result, 20)
    report = result.report
    paper = report["paper"]
    assert paper["rounded_centers"] <= paper["separated_points"] < paper["centers"] == 20
    assert (paper["gamma"], paper["dimensions"], paper["net_points"]) == (9.5, 3, 300)
    assert paper["opening"] == pytest.approx(20) and paper["price"] > 0
    assert report["estimate"] == paper["estimate"] == report["cost"]
    assert f"its rounding chose {paper['rounded_centers']}" in done.stdout + done.stderr

    both = cli.fit(points, 20, "--method", "both", "--gamma", 9.5)
    check_result(blobs(), both, 20)
    assert both.report["chosen_method"] == "tuned"
    assert both.report["paper"] == paper | {"estimate": both.report["cost"]}
    assert both.report["estimate"] <= both.report["cost"] < report["cost"] < 4 * both.report["cost"]

    estimates = cli.json("estimate", points, "-k", "20,4", *PAPER, "--gamma", 9.5)["estimates"]
    assert estimates[0] == {"k": 20, "estimate": report["estimate"]}
    assert estimates[1]["estimate"] > estimates[0]["estimate"]


def test_locate_writes_the_fractional_solution(cli):
    points = cli.save("points.npy", planted(600, 2, 12))
    report = cli.json("locate", points, "--price", 1e9, *PAPER)
    openings = np.load(cli.out / "openings.npy")
    assert report["paper"]["opening"] == pytest.approx(openings.sum())
    assert openings.reshape(50, 12).sum(axis=0) == pytest.approx(np.ones(12))
    assert not (cli.out / "labels.npy").exists()


def test_a_gamma_too_small_is_refused_with_one_that_would_do(cli):
    points = cli.save("points.npy", blobs(count=200, dimensions=40))
    message = cli.refusal("fit", points, "-k", 4, *PAPER, "--gamma", 8)
    gamma = int(re.search(r"at least (\d+)", message)[1])
    assert cli.fit(points, 4, *PAPER, "--gamma", gamma).report["paper"]["gamma"] == gamma


def test_the_files_are_the_same_on_any_number_of_workers(cli):
    points = planted(900, 20, 30)
    files = []
    for workers in (1, 3):
        cli.fit(points, 50, *PAPER, "--workers", workers)
        files.append({name: data for name, data in cli.written().items() if ".npy" in name})
    assert len(files[0]) == 5 and files[0] == files[1]


def test_a_matrix_that_is_a_metric_takes_every_command(cli):
    points = planted(120, 2, 6)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    matrix = (cli.save("matrix.npy", distances), "--metric", "precomputed", *PAPER)
    files = []
    for workers in (1, 5):
        done = cli.run("fit", *matrix, "-k", 9, "--certify", "--workers", workers)
        files.append({name: data for name, data in cli.written().items() if ".npy" in name})
    assert files[0] == files[1] and "gamma 2 in the given metric" in done.stdout + done.stderr
    result = Result.load(cli.out)
    chosen = distances[:, np.load(cli.out / "center_rows.npy")]
    assert result.labels.tolist() == chosen.argmin(axis=1).tolist()
    report = result.report
    assert report["lower_bound"] <= report["cost"] == pytest.approx(chosen.min(axis=1).sum())
    assert (report["paper"]["rounded_centers"], report["centers"]) == (6, 9)
    assert cli.json("estimate", *matrix, "-k", 9)["estimate"] == report["cost"]

    cli.run("locate", *matrix, "--price", 1e6)
    openings = np.load(cli.out / "openings.npy")
    assert openings.reshape(20, 6).sum(axis=0) == pytest.approx(np.ones(6), abs=1e-4)

    cli.save("matrix.npy", distances ** 2)
    assert "breaks the triangle inequality: row" in cli.refusal("fit", *matrix, "-k", 9)


@pytest.mark.slow
def test_fashion_mnist_runs_on_workers_that_cannot_hold_it(cli):
    parts = (FASHION / f"{part}-images-idx3-ubyte.gz" for part in ("train", "t10k"))
    pixels = b"".join(gzip.decompress(part.read_bytes())[16:] for part in parts)
    points = np.frombuffer(pixels, np.uint8).reshape(-1, 784)
    result = cli.fit(points, 1024, *PAPER, "--workers", 4, "--memory", "96MiB", timeout=600)
    assert result.report["peak_worker_bytes"] <= 96 << 20
    assert result.report["paper"]["opening"] == pytest.approx(1024)
    assert len(result.sizes) == 1024 and result.sizes.sum() == 70_000
