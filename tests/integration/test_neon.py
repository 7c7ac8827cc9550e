"""The kernels on ARM, under emulation. It takes minutes, so it runs when $COSTLY_TESTS is set."""

import os
import subprocess

import pytest

from cluster import ROOT


@pytest.mark.skipif("COSTLY_TESTS" not in os.environ, reason="set COSTLY_TESTS to run it")
def test_the_kernels_pass_their_tests_on_neon():
    subprocess.run([ROOT / "scripts/test-neon"], check=True)
