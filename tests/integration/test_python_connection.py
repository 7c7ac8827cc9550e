"""The Python client while its server restarts, and behind a proxy."""

import concurrent.futures
import contextlib
import http.server
import select
import socket
import threading

import grpc
import numpy as np
import pytest

from cluster import PATIENCE, wait_until
from shardmeans import Client, Error, PrivateCluster, Problem


def test_restarts_under_four_busy_clients_break_no_call(start_cluster):
    cluster = start_cluster(workers=0)
    done, turns = threading.Event(), [0] * 4

    def work(number, client):
        while not done.is_set():
            dataset = client.upload_dataset(np.zeros((20_000, 4)))
            job = client.submit_job(Problem(k=1), dataset.name)
            assert client.get_job(job.name).points.dataset == dataset.name
            client.cancel_job(job.name)
            client.delete_job(job.name)
            client.delete_dataset(dataset.name)
            turns[number] += 1

    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(concurrent.futures.ThreadPoolExecutor(4))
        clients = [stack.enter_context(Client(cluster.address)) for _ in turns]
        stack.callback(done.set)
        busy = [pool.submit(work, *each) for each in enumerate(clients)]
        for _ in range(10):
            before = list(turns)
            wait_until(lambda: all(np.greater(turns, before)) or any(it.done() for it in busy))
            assert cluster.server.stop() == 0
            cluster.server.start()
        done.set()
        assert [it.exception(PATIENCE) for it in busy] == [None] * 4
        assert clients[0].list_jobs() == clients[0].list_datasets() == []


@contextlib.contextmanager
def scripted_server(*codes):
    """Yields the address of a server whose calls end with these codes in turn."""
    script = iter(codes)

    def answer(_, context):
        context.set_code(grpc.StatusCode[next(script)])
        return b""

    class Handler(grpc.GenericRpcHandler):
        def service(self, _):
            return grpc.unary_unary_rpc_method_handler(answer)

    server = grpc.server(concurrent.futures.ThreadPoolExecutor(1), [Handler()])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(None).wait()


def test_a_delete_that_was_cut_off_after_it_took_effect_succeeds():
    with scripted_server("OK", "CANCELLED", "NOT_FOUND", "NOT_FOUND") as address:
        with Client(address) as client:
            client.delete_job("jobs/1")
            with pytest.raises(Error) as raised:
                client.delete_job("jobs/1")
    assert raised.value.code == "NOT_FOUND"


def test_a_server_that_stopped_is_not_taken_for_a_cancelled_job():
    with scripted_server("OK", "CANCELLED") as address:
        with Client(address, reconnect_timeout=0) as client, pytest.raises(Error) as raised:
            client.get_job("jobs/1")
    assert raised.value.code == "UNAVAILABLE"


def test_closing_ends_the_calls_of_other_threads(start_cluster):
    client = Client(start_cluster(workers=0).address)
    job, seen = client.submit_job(Problem(k=1), client.upload_dataset([1]).name), []
    with concurrent.futures.ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.wait_for_job, job.name, seen.append)
        wait_until(lambda: seen)
        client.close()
        assert waiting.exception(PATIENCE).code == "CANCELLED"


@pytest.fixture
def tunnels(monkeypatch):
    """Runs an HTTP proxy that grpc_proxy names, and is the list of addresses asked of it."""
    asked = []

    class Tunnel(http.server.BaseHTTPRequestHandler):
        def do_CONNECT(self):
            asked.append(self.path)
            with socket.create_connection(("127.0.0.1", int(self.path.rsplit(":")[-1]))) as far:
                self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
                other_end = {self.connection: far, far: self.connection}
                with contextlib.suppress(OSError):
                    while data := (end := select.select(other_end, [], [])[0][0]).recv(1 << 16):
                        other_end[end].sendall(data)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tunnel) as proxy:
        threading.Thread(target=proxy.serve_forever, args=[0.02]).start()
        monkeypatch.setenv("grpc_proxy", f"http://127.0.0.1:{proxy.server_port}")
        for name in ("no_grpc_proxy", "no_proxy"):
            monkeypatch.delenv(name, raising=False)
        yield asked
        proxy.shutdown()


@pytest.mark.parametrize("argument, variable, used", [
    (None, "", False), (None, "0", False), (None, "1", True), (True, "", True),
    (False, "1", False)])
def test_uses_the_proxy_only_when_asked(cluster, tunnels, monkeypatch, argument, variable, used):
    monkeypatch.setenv("SHARDMEANS_USE_PROXY", variable)
    with Client(cluster.address, use_proxy=argument) as client:
        assert len(client.list_workers()) == 2
    assert tunnels == [cluster.address] * used


def test_a_private_cluster_never_uses_the_proxy(programs_on_path, tunnels, monkeypatch):
    monkeypatch.setenv("SHARDMEANS_USE_PROXY", "1")
    with PrivateCluster(workers=1) as cluster:
        assert len(cluster.client.list_workers()) == 1
    assert tunnels == []
