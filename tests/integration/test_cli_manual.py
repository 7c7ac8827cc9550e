"""docs/cli.md says what the client does."""

import os
import re
import subprocess

import pytest

from cluster import BIN, PATIENCE, ROOT

MANUAL = (ROOT / "docs/cli.md").read_text()


def test_its_commands_run_as_written(cli, cluster):
    private, served = MANUAL.split("## A running service")
    for text, server in [(private, ""), (served, cluster.address)]:
        script = "".join(re.findall(r"^```sh\n(.*?)^```", text, re.M | re.S))
        assert "shardmeans fit" in script
        environment = {**cli.environment, "SHARDMEANS_SERVER": server,
                       "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
        subprocess.run(["bash", "-ec", script], cwd=cli.folder, env=environment, check=True,
                       timeout=PATIENCE)


def test_it_has_every_command_and_flag(cli):
    listed = cli.run("--help").stdout.split("Commands:")[1].split("Examples:")[0]
    commands = re.findall(r"^  (\w+)", listed, re.M)
    assert "fit" in commands
    for command in commands:
        assert re.search(rf"`(shardmeans )?{command}\b", MANUAL), command
        for flag in re.findall(r"--[a-z-]+", cli.run(command, "--help").stdout):
            assert flag in MANUAL


@pytest.mark.parametrize("words", [
    "fit -k 2 --certify --method both", "locate --price 1", "estimate -k 2"])
def test_it_has_every_field_of_the_report(cli, words):
    for field in cli.json(*words.split(), cli.save("points.csv", "x\n1\n2\n9\n")):
        assert f"`{field}`" in MANUAL
