"""The cluster that the client starts for itself is private, and leaves nothing behind."""

import json
import os
import pathlib
import signal
import stat
import time

import numpy as np
import pytest

from cli import blobs
from cluster import PATIENCE, wait_until


def processes_of(cli):
    """The ids, by program, of the live processes that have this test's scratch folder."""
    marker = os.fsencode("TMPDIR=" + cli.environment["TMPDIR"])
    found = {}
    for process in pathlib.Path("/proc").glob("[0-9]*"):
        try:
            if marker in (process / "environ").read_bytes().split(b"\0"):
                found.setdefault((process / "exe").readlink().name, []).append(int(process.name))
        except OSError:
            continue
    return found


def assert_nothing_is_left(cli):
    assert processes_of(cli) == {}
    assert list(cli.scratch.iterdir()) == []


def start_long_fit(cli):
    points = cli.save("points.npy", np.random.default_rng(0).random((200_000, 32), np.float32))
    return cli.start("fit", points, "-k", 5000, "--effort", "best", "--workers", 2,
                     start_new_session=True)


def wait_for_rounds(process):
    assert any(line.split()[-1] != "load" for line in process.stderr)


def test_a_finished_run_leaves_nothing(cli):
    cli.fit(cli.save("points.csv", "1\n2\n3\n"), 2, "--workers", 4)
    assert_nothing_is_left(cli)


@pytest.mark.sanitized
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_cleans_up_before_it_exits(cli, how):
    with start_long_fit(cli) as process:
        wait_for_rounds(process)
        assert len(processes_of(cli)["shardmeans-worker"]) == 2
        os.killpg(process.pid, how)
        assert process.wait(PATIENCE) == 1
        assert_nothing_is_left(cli)
        assert process.stderr.read().endswith("shardmeans: interrupted\n")
    assert not cli.out.exists()


@pytest.mark.parametrize("moment", ["starting", "running"])
def test_a_killed_client_takes_its_cluster_with_it(cli, moment):
    with start_long_fit(cli) as process:
        if moment == "running":
            wait_for_rounds(process)
        else:
            wait_until(lambda: "shardmeans-server" in processes_of(cli))
        os.killpg(process.pid, signal.SIGKILL)
    wait_until(lambda: not processes_of(cli))
    assert_nothing_is_left(cli)


@pytest.mark.parametrize("program", ["shardmeans-worker", "shardmeans-server"])
def test_a_dead_process_ends_the_run_with_its_name(cli, program):
    with start_long_fit(cli) as process:
        wait_for_rounds(process)
        os.kill(processes_of(cli)[program][0], signal.SIGKILL)
        assert process.wait(PATIENCE) == 1
        assert f"{program} was ended by signal 9" in process.stderr.read()
    assert_nothing_is_left(cli)


@pytest.mark.slow
def test_a_client_that_was_suspended_goes_on(cli):
    with cli.start("fit", cli.save("points.npy", blobs(20_000)), "-k", 50) as process:
        wait_for_rounds(process)
        process.send_signal(signal.SIGSTOP)
        time.sleep(20)  # The coordinator drops a connection that is silent for 15 s.
        process.send_signal(signal.SIGCONT)
        assert process.wait(PATIENCE) == 0, process.stderr.read()


def test_the_cluster_command_serves_only_its_user_until_its_input_ends(cli):
    with cli.start("cluster", "--workers", 2, "--memory", "128MiB", "--threads", 3) as process:
        server = json.loads(process.stdout.readline())["server"]
        workers = cli.json("workers", "--server", server)["workers"]
        assert [(it["memory_budget_bytes"], it["threads"]) for it in workers] == [(2 ** 27, 3)] * 2

        (folder,) = cli.scratch.iterdir()
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700
        sockets = {link.readlink().name for ids in processes_of(cli).values() for id in ids
                   for link in pathlib.Path(f"/proc/{id}/fd").iterdir() if link.is_symlink()}
        on_the_network = {f"socket:[{line.split()[9]}]"
                          for table in pathlib.Path("/proc/net").glob("tcp*")
                          for line in table.read_text().splitlines()[1:]}
        assert any(name.startswith("socket:") for name in sockets)
        assert not sockets & on_the_network

        process.stdin.close()
        assert process.wait(PATIENCE) == 0
    assert_nothing_is_left(cli)


def test_a_scratch_folder_too_long_for_a_socket_works(cli):
    cli.scratch = cli.scratch / ("a long name, with 100% odd signs? " * 4)
    cli.scratch.mkdir()
    cli.environment["TMPDIR"] = str(cli.scratch)
    assert cli.fit(blobs(), 4, "--workers", 2).sizes.tolist() == [75] * 4
    assert_nothing_is_left(cli)


def test_settings_meant_for_a_service_do_not_reach_it(cli):
    cli.environment.update(SHARDMEANS_CLUSTER_TOKEN_FILE="absent", SHARDMEANS_MAX_DATASET_SIZE="1")
    assert cli.fit(cli.save("points.csv", "1\n3\n"), 1).sorted_centers == [[2]]
