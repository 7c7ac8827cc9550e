"""The package and the images, made once from the programs under test."""

import sys

import pytest

from cluster import BIN, ROOT
from engine import BASE, attempt, copy_checkout, run, unique_name


@pytest.fixture(scope="session")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", folder)
    return next(folder.glob("*.deb"))


@pytest.fixture(scope="session")
def tag(package):
    """The tag of both images. The base stays, for the next run."""
    name = unique_name()
    try:
        run(ROOT / "scripts/build-image", "--package", package, "--tag", name)
        yield name
    finally:
        for image in ("shardmeans", "shardmeans-prometheus"):
            attempt("docker", "rmi", f"{image}:{name}")


@pytest.fixture
def checkout(tmp_path):
    return copy_checkout(tmp_path)


@pytest.fixture(scope="session")
def base():
    """The name of an image of bare Debian, which stays for the next run."""
    run(ROOT / "scripts/build-image", "--only-base")
    return BASE


@pytest.fixture(scope="session")
def dist(tmp_path_factory):
    """A folder with the platform wheel and the tarball."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, ROOT / "deploy/wheel/pack.py", BIN, folder)
    folder.chmod(0o755)
    return folder
