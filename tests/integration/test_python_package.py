"""The Python client as people install it, used from outside the checkout."""

import shutil
import subprocess
import sys
import tomllib

import pytest

import shardmeans
from cluster import BIN, ROOT, clean_environment

PACKAGE = ROOT / "client" / "python"
# scikit-learn is optional, and the other tests have it.
USE = """
import sys
sys.modules["sklearn"] = None
import shardmeans
model = shardmeans.KMedian(2).fit([[0], [1], [2], [50]])
print(shardmeans.__file__, round(model.inertia_, 2), model.predict([[60]]) == model.labels_[3])
"""


def run(*command, cwd, **variables):
    done = subprocess.run(command, cwd=cwd, env=clean_environment(**variables), text=True,
                          capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pip(action, *arguments, cwd):
    run(sys.executable, "-m", "pip", action, "--no-index", "--no-build-isolation", "--no-deps",
        "--no-cache-dir", *arguments, cwd=cwd)


def as_wheel(checkout):
    pip("wheel", "./client/python", cwd=checkout)
    return next(checkout.glob("*.whl"))


def as_git_url(checkout):
    for command in ("init", "add .", "-c user.name=test -c user.email= commit -m test"):
        run("git", *command.split(), cwd=checkout, GIT_CONFIG_GLOBAL="/dev/null")
    return f"git+file://{checkout}#subdirectory=client/python"


@pytest.mark.parametrize("source", [as_wheel, as_git_url])
def test_installs_and_runs(tmp_path, source):
    checkout, site = tmp_path / "checkout", tmp_path / "site"
    shutil.copytree(PACKAGE, checkout / "client" / "python", symlinks=True,
                    ignore=shutil.ignore_patterns("build", "__pycache__", "*.egg-info"))
    shutil.copy(ROOT / "LICENSE", checkout)
    pip("install", "--target", site, source(checkout), cwd=tmp_path)
    shutil.rmtree(checkout)
    output = run(sys.executable, "-c", USE, cwd=tmp_path, PYTHONPATH=str(site), PATH=str(BIN))
    assert output == f"{site}/shardmeans/__init__.py 2.0 [ True]\n"
    assert {"py.typed", "job_pb2.pyi", "LICENSE"} <= {path.name for path in site.rglob("*")}
    assert "\nLicense: Apache-2.0\n" in next(site.glob("*.dist-info/METADATA")).read_text()


def test_uses_no_spelling_of_the_license_that_a_setuptools_refuses():
    project = tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"]
    assert not project.keys() & {"license", "license-files"}


def test_has_the_version_of_the_programs(cli):
    assert shardmeans.__version__ in cli.run("--version").stdout.split()


def test_message_classes_match_the_protos(tmp_path):
    run(ROOT / "scripts" / "generate-python", tmp_path, cwd=tmp_path)
    fresh, kept = ({path.name: path.read_text() for path in folder.glob("shardmeans/v1/*_pb2.*")}
                   for folder in (tmp_path, PACKAGE))
    assert fresh and fresh == kept, "run scripts/generate-python"
