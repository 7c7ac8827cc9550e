"""--simd, and what a pool says about its workers' instruction sets."""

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
