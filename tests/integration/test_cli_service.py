"""The command line against a running service."""

import re
import signal
import socket
import subprocess

import numpy as np
import pytest

from cli import Result, blobs, check_result
from cluster import PATIENCE, wait_until

POINTS = blobs()


@pytest.fixture
def served(cli, cluster):
    """The client, with the module's cluster as its server."""
    cli.environment["SHARDMEANS_SERVER"] = cluster.address
    cli.save("points.npy", POINTS)
    return cli


@pytest.fixture
def idle(cli, start_cluster):
    """A cluster without workers, on which jobs wait. It is the client's server."""
    cluster = start_cluster(workers=0)
    cli.environment["SHARDMEANS_SERVER"] = cluster.address
    cli.save("points.npy", POINTS)
    return cluster


def wait_for_line(process, text):
    assert any(text in line for line in process.stderr)


@pytest.mark.sanitized
def test_a_service_gives_the_bytes_of_a_private_cluster(cli, cluster):
    private = cli.fit(POINTS, 7)
    before = cli.json("datasets", "--server", cluster.address)
    remote = cli.fit(POINTS, 7, "--server", cluster.address)
    assert remote.centers.tobytes() == private.centers.tobytes()
    assert remote.labels.tobytes() == private.labels.tobytes()
    assert cli.json("datasets", "--server", cluster.address) == before


def test_a_detached_job_is_watched_listed_fetched_and_deleted(served):
    job = served.run("fit", "points.npy", "-k", 4, "--detach", "--name", "mine").stdout.strip()
    assert not served.out.exists()
    assert "SUCCEEDED" in served.run("watch", job).stdout
    assert re.search(rf"^{job} +SUCCEEDED +fit +4 .* mine$", served.run("jobs").stdout, re.M)
    assert job in [listed["id"] for listed in served.json("jobs")["jobs"]]
    report = served.json("fetch", job)
    check_result(POINTS, Result.load(served.out), 4)
    assert served.json("job", f"jobs/{job}")["report"]["cost"] == report["cost"]
    served.run("delete", job)
    assert job in served.refusal("job", job)


def test_one_upload_serves_many_jobs_and_a_job_serves_as_a_model(served):
    points = served.run("upload", "points.npy", "--ttl", "1h").stdout.strip()
    assert re.search(rf"^{points} +300 +3 +float32", served.run("datasets").stdout, re.M)
    job = served.json("fit", points, "-k", 4, "--power", 1, "--detach")["name"]
    model = served.json("fetch", job, "--wait")
    prediction = served.json("predict", points, "--model", job)
    assert prediction["cost"] == pytest.approx(model["cost"], rel=1e-6)
    served.run("delete", points)
    assert points not in served.run("datasets").stdout


def test_import_reads_a_file_of_the_server(served, cluster):
    np.save(cluster.data_root / "there.npy", POINTS)
    check_result(POINTS, served.fit(served.run("import", "there.npy").stdout.strip(), 4), 4)
    assert "absent.npy" in served.refusal("import", "absent.npy")


def test_workers_are_listed_with_their_budget(served):
    assert served.run("workers").stdout.count("256") >= 2
    assert [it["memory_budget_bytes"] for it in served.json("workers")["workers"]] == [2 ** 28] * 2


def test_a_bad_input_leaves_no_dataset(served):
    before = served.json("datasets")
    assert "row 2" in served.refusal("fit", served.save("nan.npy", [1, np.nan]), "-k", 1)
    served.refusal("fit", "points.npy", "-k", 301)
    assert served.json("datasets") == before


def test_a_waiting_job_says_why_and_can_be_cancelled(cli, idle):
    job = cli.run("fit", "points.npy", "-k", 4, "--detach").stdout.strip()
    wait_until(lambda: "worker" in cli.json("job", job)["wait_reason"])
    assert "--wait" in cli.refusal("fetch", job, status=1)
    assert cli.json("cancel", job)["state"] == "CANCELLED"
    assert "cancelled" in cli.run("watch", job, status=1).stderr


def test_a_job_fails_at_its_timeout(cli, idle):
    cli.refusal("fit", "points.npy", "-k", 4, "--timeout", "100ms", status=1)
    assert cli.json("jobs")["jobs"][0]["error"]["code"] == 4


@pytest.mark.sanitized
def test_ctrl_c_cancels_the_job_and_deletes_its_upload(cli, idle):
    with cli.start("fit", "points.npy", "-k", 4) as process:
        wait_for_line(process, "queued")
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 1
    assert [job["state"] for job in cli.json("jobs")["jobs"]] == ["CANCELLED"]
    assert cli.json("datasets") == {"datasets": []}


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_waiting_client_outlasts_a_restart_of_the_coordinator(cli, idle, how):
    with cli.start("fit", "points.npy", "-k", 4) as process:
        wait_for_line(process, "queued")
        idle.server.stop(how)
        wait_for_line(process, "lost the server")
        idle.server.start()
        idle.add_workers(1)
        assert process.wait(PATIENCE) == 0
    check_result(POINTS, Result.load(cli.out), 4)
    assert len(cli.json("jobs")["jobs"]) == 1


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_an_upload_begins_again_after_a_restart(cli, idle, how):
    rows = "1,2\n" * 300_000
    with cli.start("upload", "-", "--json") as process:
        process.stdin.write(rows)
        process.stdin.flush()
        wait_for_line(process, "read standard input")
        idle.server.stop(how)
        idle.server.start()
        errors = process.communicate(rows, PATIENCE)[1]
    assert process.returncode == 0, errors
    assert [dataset["rows"] for dataset in cli.json("datasets")["datasets"]] == [600_000]


def test_a_proxy_is_used_only_on_request(served, cluster):
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        proxy.settimeout(PATIENCE)
        served.environment.update(grpc_proxy="http://127.0.0.1:%d" % proxy.getsockname()[1],
                                  no_grpc_proxy="")
        served.run("jobs")
        for flags, variable in [(["--use-proxy"], ""), ([], "1")]:
            served.environment["SHARDMEANS_USE_PROXY"] = variable
            with served.start("jobs", *flags) as process, proxy.accept()[0] as caller:
                assert caller.recv(1000).startswith(f"CONNECT {cluster.address} ".encode())
                process.kill()


def test_an_unreachable_server_is_reported_without_waiting_for_it(cli):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = "127.0.0.1:%d" % unused.getsockname()[1]
        for words in [["jobs"], ["fit", cli.save("points.npy", POINTS), "-k", 2]]:
            message = cli.refusal(*words, "--server", address, status=1)
            assert f"cannot reach a server at {address}" in message and "refused" in message


def test_a_token_and_tls_come_from_files(cli, start_cluster):
    subprocess.run(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=pool"
        " -addext subjectAltName=DNS:pool -keyout key.pem -out cert.pem".split(),
        cwd=cli.folder, check=True, capture_output=True)
    cluster = start_cluster(
        workers=0, token_file=cli.folder / cli.save("token", "0123456789abcdef-right\n"),
        cluster_token_file=cli.folder / cli.save("other", "0123456789abcdef-other\n"),
        tls_cert=cli.folder / "cert.pem", tls_key=cli.folder / "key.pem")
    plain = ["jobs", "--server", cluster.address]
    secure = [*plain, "--tls-ca", "cert.pem", "--tls-name", "pool"]
    assert cli.json(*secure, "--token-file", "token") == {"jobs": []}
    assert "--token-file" in cli.refusal(*secure, "--token-file", "other", status=1)
    assert "--tls-ca" in cli.refusal(*plain, status=1)
