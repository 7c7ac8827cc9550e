"""Fixtures for tests that run the real programs, from $SHARDMEANS_BIN or build/bin."""

import contextlib
import itertools
import os

import pytest

from cli import Cli
from cluster import BIN, Cluster, clean_environment


@pytest.fixture
def cli(tmp_path):
    return Cli(tmp_path)


@pytest.fixture
def programs_on_path(monkeypatch):
    """Has the Python package start its private cluster from the programs under test."""
    for name in os.environ.keys() - clean_environment().keys():
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", str(BIN), prepend=os.pathsep)


@pytest.fixture
def start_cluster(tmp_path):
    """start_cluster(workers=2, worker_flags={"memory": "64MiB"}, data_root=...) is a Cluster.

    Other keyword arguments are the coordinator's flags. It is stopped after the test.
    """
    numbers = itertools.count()
    with contextlib.ExitStack() as stack:
        def start(workers=2, worker_flags=None, **flags):
            cluster = Cluster(tmp_path / f"cluster-{next(numbers)}", **flags)
            stack.callback(cluster.close)
            cluster.add_workers(workers, **(worker_flags or {}))
            return cluster

        yield start


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two workers that a module's tests share. `data_root` is a folder to import from."""
    data_root = tmp_path_factory.mktemp("data")
    with contextlib.closing(Cluster(tmp_path_factory.mktemp("cluster"), data_root=data_root)) as it:
        it.data_root = data_root
        it.add_workers(2)
        yield it
