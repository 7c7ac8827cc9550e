"""TLS, tokens, the data root, and text from users."""

import contextlib
import os
import re
import stat
import subprocess

import numpy as np
import pytest

from cluster import Cluster, run_daemon, wait_until
from relay import Relay
from rpc import SUCCEEDED, Api, definitions, refusal
from workload import PAIRS, blobs, quick, stored_files

CLIENT_TOKEN = "client-0b1f6c2e"
CLUSTER_TOKEN = "cluster-93ad57e4"
CLUSTER_METHODS = {"Enlist", "RunRounds", "FetchCheckpoint", "FetchParts", "FetchRows",
                   "StoreOutput", "Deliver"}


def make_certificate(folder, name, names):
    """Self-signed, so it is its own authority."""
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
         "-nodes", "-subj", f"/CN={name}", "-addext", f"subjectAltName={names}",
         "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return {"tls_cert": certificate, "tls_key": key}


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """A cluster with TLS and both tokens. Its workers' certificate names no address."""
    folder = tmp_path_factory.mktemp("secured")
    server = make_certificate(folder, "server", "IP:127.0.0.1")
    worker = make_certificate(folder, "worker", "DNS:worker.test")
    (folder / "ca.pem").write_text(server["tls_cert"].read_text() + worker["tls_cert"].read_text())
    (folder / "client").write_text(CLIENT_TOKEN + "\n")
    (folder / "cluster").write_text(CLUSTER_TOKEN + "\r\n")
    shared = {"cluster_token_file": folder / "cluster", "log_level": "debug"}
    server["token_file"] = folder / "client"
    with contextlib.closing(Cluster(folder, **server, **shared)) as it:
        it.tls_ca = folder / "ca.pem"
        it.worker_flags = {"tls_ca": it.tls_ca, "advertise_tls_name": "worker.test",
                           **worker, **shared}
        it.add_workers(1, **it.worker_flags)
        yield it


def empty_call(api, name):
    streams = definitions()[name][1].client_streaming
    return api.method(name)(iter([b""]) if streams else b"", **api.options)


@pytest.mark.sanitized
@pytest.mark.parametrize("tls", [True, False])
def test_with_tls_no_link_shows_points_or_tokens(secured, start_cluster, tls):
    cluster = secured if tls else start_cluster(1)
    with Relay(cluster.address) as client_link, Relay(cluster.address) as worker_link, \
            Relay() as peer_link:
        worker, = cluster.add_workers(server=worker_link.address, advertise=peer_link.address,
                                      **(secured.worker_flags if tls else {}))
        peer_link.target = worker.address
        api = Api(client_link.address, CLIENT_TOKEN, secured.tls_ca if tls else None)
        points = blobs(2000, 4)
        job = api.wait(api.submit(api.upload(points), quick(5)))
        assert (job.state, job.report.workers) == (SUCCEEDED, 2), job
        worker.stop()
    assert (CLIENT_TOKEN.encode() in client_link.seen) != tls
    assert (points[0].tobytes() in client_link.seen) != tls
    for link in worker_link, peer_link:
        assert (b"/shardmeans.cluster.v1." in link.seen) != tls and len(link.seen) > 1000


def test_a_client_without_tls_is_turned_away(secured):
    api = Api(secured.address, CLIENT_TOKEN)
    api.options["wait_for_ready"] = False
    assert refusal(api.workers)[0] == "UNAVAILABLE"


@pytest.mark.sanitized
@pytest.mark.parametrize("token", [None, "wrong", CLIENT_TOKEN[:-1], CLIENT_TOKEN, CLUSTER_TOKEN])
def test_each_method_takes_its_own_token_and_no_other(secured, token):
    coordinator = Api(secured.address, token, secured.tls_ca)
    worker = Api(secured.workers[0].address, token, secured.tls_ca, "worker.test")
    for name in definitions():
        needed = CLUSTER_TOKEN if name in CLUSTER_METHODS else CLIENT_TOKEN
        if token == needed and name.startswith("List"):
            empty_call(coordinator, name)
            continue
        code, _ = refusal(empty_call, worker if name == "Deliver" else coordinator, name)
        assert (code == "UNAUTHENTICATED") == (token != needed), name
    for daemon in secured.server, *secured.workers:
        assert not re.search(f"{CLIENT_TOKEN[:-1]}|{CLUSTER_TOKEN}", daemon.log_path.read_text())


@pytest.mark.parametrize("flag, file, reason", [
    ("cluster_token_file", "client", "the token is wrong"), ("tls_ca", "worker.pem", "handshake")])
def test_a_worker_with_the_wrong_secret_does_not_join(secured, flag, file, reason):
    flags = {**secured.worker_flags, flag: secured.folder / file}
    stranger, = secured.add_workers(wait=False, **flags)
    wait_until(lambda: reason in stranger.log_path.read_text().lower())
    assert not stranger.logged("joined the pool")
    assert stranger.stop() == 0


@pytest.mark.parametrize("flag", ["listen", "metrics"])
def test_listening_beyond_loopback_needs_tls_and_tokens_or_insecure(secured, tmp_path, flag):
    safe = {name: secured.server.flags[name]
            for name in ("tls_cert", "tls_key", "token_file", "cluster_token_file")}
    exposed = {flag: "0.0.0.0:0", "state_dir": tmp_path}
    for missing in ["token_file"], ["cluster_token_file"], ["tls_cert", "tls_key"]:
        status, message = run_daemon(
            "shardmeans-server", **exposed, **{**safe, **dict.fromkeys(missing)})
        assert status == 2 and "--insecure" in message
    assert run_daemon("shardmeans-server", **exposed, **safe)[0] == 0
    assert run_daemon("shardmeans-server", {"SHARDMEANS_INSECURE": "true"}, **exposed)[0] == 0
    status, message = run_daemon("shardmeans-worker", server=secured.address, **{flag: ":0"})
    assert status == 2 and "--insecure" in message


def test_an_import_cannot_leave_the_data_root(cluster):
    root = cluster.data_root
    outside = root.with_name(root.name + "-beside")
    outside.mkdir()
    for folder in root, outside:
        np.save(folder / "points.npy", blobs(5))
    (root / "file-link.npy").symlink_to(outside / "points.npy")
    (root / "folder-link").symlink_to(outside)
    (root / "inner-link.npy").symlink_to("points.npy")
    os.mkfifo(root / "pipe")
    api = Api(cluster.address)
    for path in (f"../{outside.name}/points.npy", f"{outside}/points.npy", f"{outside}/absent.npy",
                 "file-link.npy", "folder-link/points.npy", "folder-link/absent.npy"):
        assert refusal(api.call, "ImportDataset", path=path)[0] == "PERMISSION_DENIED", path
    for path in "points.npy", "inner-link.npy", f"{root}/points.npy", f"../{root.name}/points.npy":
        assert api.call("ImportDataset", path=path).rows == 5
    (root / "parts").mkdir()
    (root / "parts/link.npy").symlink_to(outside / "points.npy")
    for path in "folder-link", "parts", "..":
        assert refusal(api.call, "ImportDataset", path=path)[0] == "PERMISSION_DENIED", path
    for path in "pipe", "", "points.npy\0.csv":
        assert refusal(api.call, "ImportDataset", path=path)[0] == "INVALID_ARGUMENT", path
    assert refusal(api.call, "ImportDataset", path="absent.npy")[0] == "NOT_FOUND"

    dataset = api.call("ImportDataset", path="inner-link.npy").name
    (root / "inner-link.npy").unlink()
    (root / "inner-link.npy").symlink_to(outside / "points.npy")
    assert "outside the data root" in refusal(api.submit, dataset, {"k": 1})[1]


def test_without_a_data_root_nothing_can_be_imported(secured):
    api = Api(secured.address, CLIENT_TOKEN, secured.tls_ca)
    code, message = refusal(api.call, "ImportDataset", path=str(secured.folder / "client"))
    assert code == "FAILED_PRECONDITION" and "--data-root" in message


def test_the_state_is_closed_to_other_users(cluster):
    Api(cluster.address).upload(blobs(5))
    for path in cluster.state_dir, *cluster.state_dir.rglob("*"):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0, path


@pytest.mark.sanitized
def test_text_from_users_stays_text(cluster):
    text = "O'Brien\"); -- {0} %s %n ../up\\\n\x1b[31m\0 né 点"
    api = Api(cluster.address)
    dataset = api.upload(np.array(PAIRS), request_id=text, display_name=text)
    job = api.wait(api.submit(dataset, quick(3), request_id=text, display_name=text))
    assert job.display_name == api.call("GetDataset", name=dataset).display_name == text
    assert api.submit(dataset, quick(3), request_id=text) == job.name
    assert api.submit(dataset, quick(3), request_id=text.split("\0")[0]) != job.name
    assert refusal(api.job, "jobs/" + text)[0] == "NOT_FOUND"
    assert text in [entry["display_name"] for entry in cluster.server.logged("job accepted")]
    assert "Brien" not in cluster.server.http("/metrics")[1]
    assert all(re.fullmatch(r"[0-9a-f]{16}\.[a-z-]+", name) for name in stored_files(cluster))
