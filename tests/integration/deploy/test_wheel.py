"""The wheel that holds the programs, and the tarball of the same files."""

import json
import pathlib
import re
import sys

import h5py
import pytest

from cli import blobs
from engine import bare_debian, costly, run
from manual import TUTORIALS, follow

pytestmark = pytest.mark.slow
# It needs the client, both daemons and the reader of HDF5.
FIT = "fit points.h5 -k 4 --workers 2 --json"
USE = "import shardmeans; print(shardmeans.KMeans(2).fit([[0], [2], [50]]).inertia_)"


@pytest.fixture
def work(tmp_path):
    folder = tmp_path / "work"
    folder.mkdir()
    with h5py.File(folder / "points.h5", "w") as file:
        file["train"] = blobs()
    return folder


@pytest.fixture(scope="module")
def bundle(dist, tmp_path_factory):
    folder = tmp_path_factory.mktemp("a moved bundle")
    run("tar", "-xf", *dist.glob("*.tar.gz"), "--strip-components=1", cwd=folder)
    return folder


def test_one_install_gives_the_estimator_and_the_commands(dist, work, tmp_path):
    venv = tmp_path / "venv"
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", venv)
    run(venv / "bin/python", "-m", "pip", "install", "--no-index", "--no-deps", "--no-compile",
        *dist.glob("*.whl"))
    alone = {"cwd": work, "env": {"PATH": str(work), "PYTHONPATH": ""}}
    assert run(venv / "bin/python", "-c", USE, **alone) == "2.0"
    assert json.loads(run(venv / "bin/shardmeans", *FIT.split(), **alone))["points"] == 300
    assert "--state-dir" in run(venv / "bin/shardmeans-server", "--help", **alone)
    assert "--advertise" in run(venv / "bin/shardmeans-worker", "--help", **alone)


def test_the_tarball_runs_through_a_link_and_loads_only_its_own_libraries(bundle, work):
    (work / "link").symlink_to(bundle / "bin/shardmeans")
    assert json.loads(run(work / "link", *FIT.split(), cwd=work))["points"] == 300
    rivals = {"LD_LIBRARY_PATH": "/usr/lib/x86_64-linux-gnu"}
    listing = run("ldd", *bundle.glob("bin/*"), env=rivals)
    loaded = {pathlib.Path(path).resolve() for path in re.findall(r"=> (.*) \(0x", listing)}
    own = set(bundle.glob("lib/*"))
    assert own < loaded
    assert {path.name for path in loaded - own} <= {"libc.so.6", "libm.so.6", "libresolv.so.2"}


def test_the_tag_is_the_newest_c_library_that_is_needed(dist, bundle):
    symbols = run("objdump", "-T", *bundle.glob("bin/*"), *bundle.glob("lib/*"))
    newest = max(map(int, re.findall(r"GLIBC_2\.(\d+)", symbols)))
    assert next(dist.glob("*.whl")).name.endswith(f"-py3-none-manylinux_2_{newest}_x86_64.whl")


def test_every_library_has_its_license(bundle):
    owners = {line.rpartition("/")[2]: line.partition(":")[0]
              for line in run("dpkg-query", "-S", "*lib/x86_64-linux-gnu/*.so*").splitlines()}
    for library in bundle.glob("lib/*"):
        assert (bundle / "licenses" / owners[library.name]).stat().st_size > 0
    assert {"shardmeans", "libcli11-dev", "LGPL-2.1"} <= {
        path.name for path in bundle.glob("licenses/**/*")}


@costly
@pytest.mark.containers
def test_both_run_on_a_bare_system(base, dist, work):
    with bare_debian(f"--volume={dist}:/dist:ro", f"--volume={work}/points.h5:/tmp/points.h5:ro",
                     "--workdir=/tmp") as shell:
        report = shell(f"tar -xf /dist/*.tar.gz; shardmeans-*/bin/shardmeans {FIT}", "nobody")
        assert json.loads(report)["points"] == 300

        # The package's three dependencies come from Debian, whose grpcio holds its own gRPC.
        shell("rm -r shardmeans-*; apt-get -qq update\n"
              "apt-get -qq install --no-install-recommends python3-{venv,grpcio,numpy,protobuf}")
        assert shell("find /usr -name 'libgrpc*' -o -name 'libhdf5*' -o -name cc1plus") == ""
        shell("python3 -m venv --system-site-packages venv\n"
              "venv/bin/pip install --no-index /dist/*.whl")
        assert shell(f"venv/bin/python -c '{USE}'", "nobody") == "2.0"
        assert json.loads(shell(f"venv/bin/shardmeans {FIT}", "nobody"))["points"] == 300


@costly
@pytest.mark.containers
def test_the_tutorials_need_only_the_wheel_and_apt(base, dist):
    with bare_debian(f"--volume={dist}:/dist:ro") as shell:
        shell("apt-get -qq update\n"
              "apt-get -qq install --no-install-recommends sudo "
              "python3-{venv,grpcio,numpy,protobuf}\n"
              "useradd --create-home reader; echo 'reader ALL=NOPASSWD: ALL' >/etc/sudoers.d/it")
        shell("cd; python3 -m venv --system-site-packages venv\n"
              "venv/bin/pip install --no-index /dist/*.whl", "reader")
        for page in TUTORIALS:
            enter = f"source ~/venv/bin/activate; mkdir -p ~/{page.stem}; cd ~/{page.stem}\n"
            follow(page.read_text(), lambda script: shell(enter + script, "reader"))
