"""Real and large inputs through the command line."""

import gzip
import pathlib
import re
import time

import numpy as np
import pytest

from cli import Result

pytestmark = pytest.mark.slow

FASHION = pathlib.Path("/usr/share/datasets/fashion-mnist")
IMAGES = [FASHION / f"{part}-images-idx3-ubyte.gz" for part in ["train", "t10k"]]
LONG_PATIENCE = 900


def fashion_images():
    parts = [np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8, offset=16)
             for path in IMAGES]
    return np.concatenate(parts).reshape(-1, 28, 28)


def check_large_result(points, result, k, checked_labels):
    """Checks the whole cost, and that `checked_labels` random points have no nearer center."""
    centers = result.centers.astype(np.float64)
    assert len(np.unique(centers, axis=0)) == k
    assert result.sizes.tolist() == np.bincount(result.labels, minlength=k).tolist()
    assert result.sizes.min() > 0
    own = np.concatenate([
        np.square(points[at:at + 4096] - centers[result.labels[at:at + 4096]]).sum(axis=1)
        for at in range(0, len(points), 4096)])
    assert result.report["cost"] == pytest.approx(own.sum(), rel=1e-5)
    rows = np.random.default_rng(0).permutation(len(points))[:checked_labels]
    for some in np.array_split(rows, checked_labels // 1000):
        block = points[some].astype(np.float64)
        nearest = (np.square(centers).sum(axis=1) - 2 * block @ centers.T).min(axis=1)
        np.testing.assert_allclose(own[some], nearest + np.square(block).sum(axis=1),
                                   rtol=1e-6, atol=1e-6)


def test_fashion_mnist_costs_no_more_than_with_scikit_learn(cli):
    cli.run("fit", *IMAGES, "-k", 1024, "--workers", 2, timeout=LONG_PATIENCE)
    result = Result.load(cli.out)
    check_large_result(fashion_images().reshape(70_000, 784), result, 1024, 10_000)
    assert result.report["cost"] <= 6.640e10


def test_patches_of_fashion_mnist_cost_less_than_with_faiss(cli):
    images, offsets = fashion_images(), [2, 6, 10, 14]
    patches = np.stack([images[:, y:y + 12, x:x + 12] for y in offsets for x in offsets], axis=1)
    patches = patches.reshape(1_120_000, 144)
    result = cli.fit(patches, 4096, timeout=LONG_PATIENCE)
    check_large_result(patches, result, 4096, 10_000)
    assert result.report["cost"] <= 1.782e11


def test_40_million_labels_stream_through_a_small_client(cli):
    points = np.random.default_rng(0).random(40_000_000, np.float32)
    with cli.start("fit", cli.save("points.npy", points), "-k", 3, "--effort", "fast") as process:
        peak_kib = 0
        status = pathlib.Path(f"/proc/{process.pid}/status")
        while peak := re.search(r"VmHWM:\s*(\d+)", status.read_text()):  # Until it exits.
            peak_kib = int(peak[1])
            time.sleep(0.01)
        assert process.wait() == 0, process.stderr.read()
    result = Result.load(cli.out)
    assert 0 < peak_kib < 144 * 1024 < result.labels.nbytes / 1024
    assert result.sizes.tolist() == np.bincount(result.labels).tolist()
    own = points - result.centers.astype(np.float64).ravel()[result.labels]
    assert result.report["cost"] == pytest.approx(own @ own, rel=1e-5)
