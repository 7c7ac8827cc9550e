"""The examples in C++, Go and grpcurl, built and run outside the source tree."""

import base64
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from cluster import BIN, ROOT, clean_environment
from rpc import Api

BUILD_PATIENCE = 900


def output_of(*words, path=None, **options):
    """`path` is a folder to search first for programs."""
    environment = clean_environment()
    if path:
        environment["PATH"] = f"{path}{os.pathsep}{environment['PATH']}"
    done = subprocess.run(words, capture_output=True, text=True, env=environment,
                          timeout=BUILD_PATIENCE, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def messages_in(output):
    """grpcurl prints one JSON object after another."""
    return [json.loads(text) for text in re.findall(r"^\{$.*?^\}$", output, re.M | re.S)]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation that was moved after it was made."""
    folder = tmp_path_factory.mktemp("installed")
    output_of("cmake", "--install", BIN.parent, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def grpcurl():
    output_of(ROOT / "scripts/tool", "grpcurl", "-version")
    return ROOT / "build/tools/grpcurl"


def test_the_cpp_example_builds_against_the_installed_package(prefix, cluster, tmp_path):
    for file in prefix.rglob("*.cmake"):
        assert str(ROOT) not in file.read_text()
    shutil.copytree(ROOT / "examples/cpp", tmp_path / "source")
    output_of("cmake", "-S", "source", "-B", "build", "-G", "Ninja",
              f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path)
    output_of("cmake", "--build", "build", cwd=tmp_path)
    expected = ["cost 24", "0,0 -> 1,1", "0,3 -> 1,1", "3,0 -> 1,1",
                "10,10 -> 11,11", "10,13 -> 11,11", "13,10 -> 11,11"]
    assert output_of(tmp_path / "build/fit", cluster.address).splitlines() == expected
    assert output_of(tmp_path / "build/fit", path=prefix / "bin").splitlines() == expected


def test_the_grpcurl_example_needs_only_reflection(grpcurl, cluster, tmp_path):
    centers, labels = messages_in(output_of(
        ROOT / "examples/grpcurl/fit.sh", cluster.address, path=grpcurl.parent, cwd=tmp_path))
    nearest = np.reshape(centers["values"], (2, 2))[labels["values"]]
    assert nearest.tolist() == [[1, 1]] * 3 + [[11, 11]] * 3


@pytest.mark.parametrize("as_values", [False, True])
def test_a_result_over_4_mib_reaches_grpcurl(grpcurl, cluster, as_values):
    api = Api(cluster.address)
    points = np.random.default_rng(0).random((18, 60_000), np.float32)
    job = api.wait(api.submit(api.upload(points), {"k": 18}))
    request = json.dumps({"job": job.name, "kind": "CENTERS", "as_values": as_values})
    chunks = messages_in(output_of(grpcurl, "-plaintext", "-d", request, cluster.address,
                                   "shardmeans.v1.ResultService/ReadResult"))
    centers = np.concatenate([
        chunk["values"] if as_values else np.frombuffer(base64.b64decode(chunk["data"]), "<f4")
        for chunk in chunks]).reshape(points.shape)
    assert points.nbytes > 4 * 2 ** 20
    assert sorted(centers.tolist()) == sorted(points.tolist())


def test_a_go_client_generated_from_the_installed_protos_gets_over_4_mib(
        prefix, cluster, tmp_path):
    source = shutil.copytree(ROOT / "examples/go", tmp_path / "source",
                             ignore=shutil.ignore_patterns("shardmeans"))
    assert output_of("gofmt", "-l", source) == ""
    output_of(source / "generate.sh", prefix / "include")
    lines = output_of("go", "run", ".", cluster.address, cwd=source).splitlines()
    assert sorted(lines) == [*(f"center {at} has 400000 points" for at in [100, 200, 300]),
                             "cost 2400000"]
