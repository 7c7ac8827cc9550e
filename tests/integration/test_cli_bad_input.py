"""Bad input and bad usage end with status 2, a message with the cause, and nothing written."""

import io

import numpy as np
import pytest

from cli import blobs


def npy_bytes(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def spoiled(array, row, value):
    array = array.copy()
    array[row] = value
    return array


def assert_refused(cli, words, *expected):
    message = cli.refusal(*words)
    for part in expected:
        assert part in message
    assert not cli.out.exists() and not list(cli.scratch.iterdir())


BAD_FILES = {
    "empty.csv": ("", ["empty"]),
    "empty.npy": ("", ["empty"]),
    "no-rows.npy": (np.zeros((0, 3)), ["empty"]),
    "cut.npy": (npy_bytes(blobs(10))[:-30], ["cut off", "row 8"]),
    "ragged.csv": ("1,2\n3,4\n5\n7,8\n", ["ragged.csv:3"]),
    "nan.csv": ("1,2\n3,4\nnan,6\n", ["nan.csv:3", "--skip-missing"]),
    "nan.npy": (spoiled(blobs(), 41, np.nan), ["row 42", "NaN", "--skip-missing"]),
    "inf.npy": (spoiled(blobs(), 6, np.inf), ["row 7", "infinite"]),
    # The upload is under way when the fault is found.
    "late.csv": ("1,2\n" * 400_000 + "3,x\n", ["late.csv:400001", '"x"']),
}


@pytest.mark.sanitized
@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_named_with_the_cause_and_the_row(cli, name):
    contents, expected = BAD_FILES[name]
    assert_refused(cli, ["fit", cli.save(name, contents), "-k", 2], name, *expected)


@pytest.mark.parametrize("line, expected", [
    ("fit absent.csv -k 2", "absent.csv: no such file"),
    ("fit points.npy", "-k is required"),
    ("fit points.npy -k 0", "at least 1"),
    ("fit points.npy -k -3", "at least 1"),
    ("fit points.npy -k 2.5", "whole number"),
    ("fit points.npy -k 301", "k is 301, but there are only 300 points"),
    ("fit points.npy -k 2 --power 0.5", "from 1 to 16"),
    ("fit points.npy -k 2 --method quick", "tuned, paper, both"),
    ("fit points.npy -k 2 --memory 256", "256MiB"),
    ("fit points.npy -k 2 --workers 5000", "1 to 256 workers"),
    ("fit points.npy -k 2 --detach", "--server"),
    ("fit points.npy -k 2 --colour", "--colour"),
    ("fit points.npy -k 2 --out points.npy/out", "not a folder"),
    ("fit points.npy -k 2 --init points.npy", "300 centers were given"),
    ("fit - -k 2 --weights -", "only once"),
    ("estimate points.npy -k 9-2", "ends before it begins"),
    ("locate points.npy --price 0", "above 0"),
    ("predict points.npy --model absent", "--model"),
    ("fti points.npy", "fti"),
    ("", "a command is needed"),
])
def test_bad_usage_says_what_to_do(cli, line, expected):
    cli.save("points.npy", blobs())
    assert_refused(cli, line.split(), expected)


@pytest.mark.parametrize("weights, expected", [
    ([1, 1, -2, 1], ["row 3", "negative"]),
    ([1, np.nan, 1, 1], ["row 2", "NaN"]),
    ([1, 1, 1, np.inf], ["row 4", "infinite"]),
    ([0, 0, 0, 0], ["all weights are 0"]),
    ([1, 1, 1], ["too few weights"]),
    ([1, 1, 1, 1, 1], ["too many weights"]),
    ([[1, 1]] * 4, ["2 columns"]),
])
def test_bad_weights_are_named(cli, weights, expected):
    words = ["fit", cli.save("points.npy", blobs(4)), "-k", 2, "--weights",
             cli.save("weights.npy", weights)]
    assert_refused(cli, words, "weights.npy", *expected)


def test_a_zero_vector_cannot_be_normalized(cli):
    points = cli.save("points.npy", spoiled(blobs(), 16, 0))
    assert_refused(cli, ["fit", points, "-k", 2, "--normalize"], "row 17", "zero")


def test_a_model_of_another_dimension_is_refused(cli):
    cli.run("fit", cli.save("points.npy", blobs()), "-k", 2, "--out", "model")
    assert_refused(cli, ["predict", cli.save("flat.npy", blobs(9, 2)), "--model", "model"],
                   "3 dimensions", "have 2")


def test_a_job_too_large_for_the_pool_is_refused_with_what_it_needs(cli):
    np.lib.format.open_memmap(cli.folder / "large.npy", "w+", np.float32, (2_000_000, 128))
    for flags in (["--memory", "64MiB", "--scratch-limit", 0], ["--memory", "8MiB"]):
        assert_refused(cli, ["fit", "large.npy", "-k", 100, "--workers", 2, *flags],
                       "needs", "MiB", "scratch space", "--memory")


def test_a_result_never_replaces_its_input(cli):
    points = cli.save("centers.npy", blobs())
    assert_refused(cli, ["fit", points, "-k", 2, "--out", "."], "replace this input")
    assert np.load(cli.folder / points).shape == (300, 3)
