"""Values at the ends of their types' ranges, from a file to the centers as written."""

import numpy as np
import pytest

from cli import blobs, check_result

INTEGERS = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"]


def test_float16_near_its_maximum(cli):
    points = np.array([[65504, 65504], [65440, 65504], [-65504, 0], [-65440, 0]], np.float16)
    result = cli.fit(points, 2)
    assert result.sorted_centers == [[-65472, 0], [65472, 65504]]
    assert result.centers.dtype == np.float32
    assert result.report["cost"] == pytest.approx(4 * 32 ** 2)


@pytest.mark.parametrize("dtype, unit", [
    ("float64", 1e150), ("float64", 1e-150), ("float32", 1e36), ("float32", 1e-36)])
def test_extreme_units_change_only_the_scale(cli, dtype, unit):
    points = (blobs().astype(np.float64) * unit).astype(dtype)
    result = cli.fit(points, 4)
    check_result(points, result, 4)
    assert result.centers.dtype == dtype
    means = [points[group::4].mean(axis=0, dtype=np.float64) for group in range(4)]
    np.testing.assert_allclose(result.centers[result.labels[:4]], means, atol=1e-4 * unit)


def test_a_cost_beyond_float64_is_an_error(cli):
    points = cli.save("points.npy", blobs().astype(np.float64) * 1e200)
    assert "cost" in cli.refusal("fit", points, "-k", 4)
    assert not cli.out.exists()


@pytest.mark.parametrize("dtype", INTEGERS)
def test_integers_over_their_full_range(cli, dtype):
    limits = np.iinfo(dtype)
    step = 2 ** 13 if limits.bits == 64 else 1  # Float64 must tell the points apart.
    ends = [limits.min, limits.min + 2 * step, limits.max - 2 * step, limits.max]
    result = cli.fit(np.array(ends, dtype), 2)
    assert result.sorted_centers == [[float(limits.min + step)], [float(limits.max - step)]]
    assert result.centers.dtype == (np.float32 if limits.bits <= 16 else np.float64)
    assert result.report["cost"] == pytest.approx(4 * step ** 2)


def test_integers_that_float64_rounds_are_reported(cli):
    result = cli.fit(np.array([0, 2 ** 60 + 1]), 2)
    assert any("round" in warning for warning in result.report["warnings"])


@pytest.mark.parametrize("weight", [1e-8, 1e8])
def test_equal_weights_of_any_size_change_only_the_cost(cli, weight):
    result = cli.fit(np.array([1.0, 5, 100]), 2, weights=[weight] * 3)
    assert result.sorted_centers == [[3], [100]]
    assert result.report["cost"] == pytest.approx(8 * weight)


def test_too_few_distinct_points_give_fewer_centers_and_a_warning(cli):
    done = cli.run("fit", cli.save("points.npy", np.arange(1000) % 9), "-k", 10, "--workers", 3)
    assert done.stdout.startswith("9 centers") and "warning: " in done.stderr
    assert sorted(np.load(cli.out / "centers.npy").ravel()) == list(range(9))
