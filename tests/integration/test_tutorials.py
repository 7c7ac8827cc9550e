"""The tutorials and the README's first run work as written."""

import os
import pathlib
import subprocess
import sys

import pytest

from cluster import BIN, PATIENCE, ROOT
from manual import TUTORIALS, follow

# scripts/packages/test.txt lists what the pages install.
NO_INSTALLING = "sudo() { :; }\n"


@pytest.fixture
def shell(cli):
    path = os.pathsep.join([str(BIN), str(pathlib.Path(sys.executable).parent), os.environ["PATH"]])

    def run(script):
        return subprocess.check_output(["bash", "-ec", NO_INSTALLING + script], cwd=cli.folder,
                                       env={**cli.environment, "PATH": path}, text=True,
                                       timeout=PATIENCE)

    return run


@pytest.mark.slow
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_prints_what_it_shows(page, shell):
    follow(page.read_text(), shell)


@pytest.mark.slow
def test_the_readme_prints_what_it_shows(shell):
    follow((ROOT / "README.md").read_text().split("\n## ")[0], shell)
