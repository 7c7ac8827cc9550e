"""fit --parents, and the tree of centers that it writes."""

import csv
import json

import numpy as np
import pytest

from cli import blobs


def read_tree(folder):
    with open(folder / "center_tree.csv") as file:
        rows = list(csv.DictReader(file))
    assert [int(row["id"]) for row in rows] == list(range(len(rows)))
    return ([int(row["parent"]) if row["parent"] else None for row in rows],
            np.array([json.loads(row["vector"]) for row in rows], np.float32))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_each_center_hangs_under_its_nearest_parent_and_those_under_one_root(cli, metric):
    result = cli.fit(blobs(2000, dimensions=5), 30, "--parents", 4, "--metric", metric)
    parents, vectors = read_tree(cli.out)
    assert vectors[:30].tolist() == result.centers.astype(np.float32).tolist()
    distances = np.linalg.norm(vectors[:30, None] - vectors[30:34], axis=2)
    assert parents == [*(30 + distances.argmin(axis=1)), 34, 34, 34, 34, None]
    assert set(parents[:30]) == {30, 31, 32, 33}
    if metric == "cosine":
        np.testing.assert_allclose(np.linalg.norm(vectors[:34], axis=1), 1, rtol=1e-5)

    cli.fit("points.npy", 2)
    assert "center_tree.csv" not in cli.written()


def test_few_distinct_points_leave_no_parent_without_a_child(cli, cluster):
    cli.fit(np.array([[0], [0], [5], [5]], np.float32), 4, "--parents", 3,
            "--server", cluster.address)
    parents, _ = read_tree(cli.out)
    assert sorted(parents[:2]) == [2, 3] and parents[2:] == [4, 4, None]
    assert len(cli.json("jobs", "--server", cluster.address)["jobs"]) == 1


@pytest.mark.parametrize("flags, cause", [
    ("--parents 5", "more than the 4 centers"),
    ("--parents 2 --standardize", "no --standardize"),
    ("--parents 2 --detach --server 127.0.0.1:1", "leave out --detach")])
def test_what_makes_no_tree_is_refused(cli, flags, cause):
    assert cause in cli.refusal("fit", cli.save("points.npy", blobs()), "-k", 4, *flags.split())
