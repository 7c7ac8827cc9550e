"""--simd, and what a pool says about its workers' instruction sets."""

import os
import pathlib

import numpy as np
import pytest

from cli import blobs
from cluster import run_daemon

needs_avx2 = pytest.mark.skipif(" avx2 " not in pathlib.Path("/proc/cpuinfo").read_text(),
                                reason="this processor has no AVX2")


def arrays(cli):
    return {name: data for name, data in cli.written().items() if name.endswith(".npy")}


@needs_avx2
@pytest.mark.parametrize("dtype, dimensions, flags", [
    (np.float32, 203, ""),
    (np.float32, 37, "--metric cosine --labels nearby"),
    (np.float64, 27, "--power 1.5"),
])
def test_every_avx_set_gives_the_same_bytes(cli, dtype, dimensions, flags):
    points = np.random.default_rng(0).normal(size=(4000, dimensions)).astype(dtype)
    points *= np.linspace(2, 0.1, dimensions, dtype=dtype)
    results = []
    for simd in "avx2", "avx-vnni", "avx512", "auto":
        fit = cli.fit(points, 300, "--simd", simd, "--effort", "fast", "--distances",
                      *flags.split())
        assert simd != "avx2" or fit.report["instruction_sets"] == ["avx2"]
        results.append((fit.report["cost"], arrays(cli)))
    assert all(result == results[0] for result in results)


@needs_avx2
@pytest.mark.skipif("COSTLY_TESTS" not in os.environ, reason="set COSTLY_TESTS to run it")
@pytest.mark.parametrize("dtype, rows, dimensions, words", [
    ("f4", 20_000, 256, "fit -k 2000 --effort fast"),
    ("f4", 20_000, 70, "fit -k 500 --labels nearby --workers 3"),
    ("f4", 60_000, 144, "fit -k 100 --effort fast --memory 32MiB --threads 1"),
    ("u1", 10_000, 144, "fit -k 200 --effort fast"),
    ("f2", 10_000, 100, "fit -k 200 --effort fast --normalize --weights weights.npy"),
    ("f8", 5000, 33, "fit -k 200 --effort fast --standardize --power 3"),
    ("f4", 5000, 2, "fit -k 1000 --power 1"),
    ("f4", 3000, 2, "fit -k 20 --metric haversine --effort fast"),
    ("f4", 1000, 7, "fit -k 20 --centers points --certify --effort fast"),
    ("f4", 5000, 64, "fit -k 100 --balance --parents 10 --effort fast"),
    ("f4", 1000, 30, "fit -k 10 --capacity 110 --effort fast"),
    ("f4", 3000, 30, "fit -k 20 --candidates others.npy --effort fast"),
    ("f4", 3000, 30, "fit -k 150 --fixed others.npy --effort fast"),
    ("f4", 3000, 30, "fit --init others.npy --effort fast"),
    ("f4", 500, 30, "fit -k 10 --method paper"),
    ("f4", 5000, 130, "predict --model others.npy"),
    ("f4", 3000, 30, "locate --price 300 --effort fast"),
    ("f4", 3000, 30, "estimate -k 5,50"),
])
def test_avx2_gives_the_same_bytes_with_any_option(cli, dtype, rows, dimensions, words):
    random = np.random.default_rng(0)
    points = random.normal(size=(rows + 100, dimensions)) / np.sqrt(1 + np.arange(dimensions) / 4)
    points = (np.abs(points) * 40 if dtype == "u1" else points).astype(dtype)
    cli.save("points.npy", points[:rows])
    cli.save("others.npy", points[rows:])
    cli.save("weights.npy", random.exponential(size=rows))
    results = []
    for simd in "avx2", "auto":
        report = cli.json(*words.split(), "points.npy", "--simd", simd)
        figures = {name: report.get(name) for name in ("cost", "lower_bound", "estimates")}
        assert any(figures.values())
        results.append((figures, cli.out.exists() and arrays(cli)))
    assert results[0] == results[1]


@needs_avx2
def test_only_a_pool_that_could_differ_warns(cli, start_cluster):
    cluster = start_cluster(workers=1)
    cluster.add_workers(simd="avx2")
    server = "--server", cluster.address
    points = blobs(2000, 40)
    assert cli.fit(points, 50, "--effort", "fast", *server).report["warnings"] == []
    mixed = arrays(cli)
    cli.fit(points, 50, "--effort", "fast")
    assert arrays(cli) == mixed

    cluster.add_workers(simd="sse4")
    sets = [worker["instruction_set"] for worker in cli.json("workers", *server)["workers"]]
    assert sets[1:] == ["avx2", "sse4"]
    assert "sse4" in cli.run("workers", *server).stdout
    report = cli.fit(points, 50, "--effort", "fast", *server).report
    assert report["instruction_sets"] == sorted(set(sets))
    [warning] = report["warnings"]
    assert "sse4) may round differently" in warning


def test_an_unknown_set_is_refused_with_the_known_ones(cli):
    assert "portable" in cli.refusal("fit", cli.save("points.npy", blobs()), "-k", 2, "--simd=mmx")
    status, errors = run_daemon("shardmeans-worker", {"SHARDMEANS_SIMD": "mmx"})
    assert status == 2 and "portable" in errors
