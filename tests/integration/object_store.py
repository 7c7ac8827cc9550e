"""A real S3 server on loopback, which checks signatures, behind a front that can misbehave."""

import dataclasses
import datetime
import hashlib
import hmac
import http.client
import http.server
import socket
import subprocess
import threading
import urllib.parse

from cluster import PATIENCE, ROOT, wait_until

KEY_ID = "tester-5d1c"
SECRET = "secret-77f0b2e9"
REGION = "eu-test-1"


def authorization(method, target, headers):
    """AWS Signature Version 4 of a request with these headers, whose target is canonical."""
    path, _, query = target.partition("?")
    names = sorted(headers)
    canonical = "\n".join([method, path, query, *(f"{name}:{headers[name]}" for name in names), "",
                           ";".join(names), headers["x-amz-content-sha256"]])
    scope = f"{headers['x-amz-date'][:8]}/{REGION}/s3/aws4_request"
    signed = "\n".join(["AWS4-HMAC-SHA256", headers["x-amz-date"], scope,
                        hashlib.sha256(canonical.encode()).hexdigest()])
    key = f"AWS4{SECRET}".encode()
    for step in *scope.split("/"), signed:
        key = hmac.digest(key, step.encode(), "sha256")
    return (f"AWS4-HMAC-SHA256 Credential={KEY_ID}/{scope}, SignedHeaders={';'.join(names)}, "
            f"Signature={key.hex()}")


def without_session(target, headers):
    """The store knows no temporary keys, so their signature is checked here and replaced."""
    if "x-amz-security-token" not in headers:
        return headers
    signed = {name: value for name, value in headers.items()
              if name not in ("accept", "authorization", "user-agent")}
    assert headers["authorization"] == authorization("GET", target, signed)
    del signed["x-amz-security-token"]
    return {**signed, "authorization": authorization("GET", target, signed)}


@dataclasses.dataclass
class Exchange:
    """A request to the front. `tamper` may answer it, or cut the store's answer."""

    path: str  # Decoded, with its query.
    headers: dict
    body: bytes
    answer: tuple = None  # A status and a body.
    cut_at: int = None
    sent: int = 0


class Front(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        store = self.server.store
        exchange = Exchange(
            urllib.parse.unquote(self.path), {k.lower(): v for k, v in self.headers.items()},
            self.rfile.read(int(self.headers.get("content-length", 0))))
        store.exchanges.append(exchange)
        store.tamper(exchange)
        if exchange.answer:
            (status, body), headers = exchange.answer, {}
        else:
            status, body, headers = store.ask(
                self.command, self.path, without_session(self.path, exchange.headers))
        self.send_response_only(status)
        for name, value in {**headers, "content-length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.close_connection = exchange.cut_at is not None
        body = body[:exchange.cut_at]
        exchange.sent = len(body)
        self.wfile.write(body)

    do_POST = do_GET


class FrontServer(http.server.ThreadingHTTPServer):
    request_queue_size = 128


class ObjectStore:
    """Its buckets are folders of `root`. Programs reach it by `variables`."""

    def __init__(self, root):
        self.root = root
        self.exchanges = []
        self.tamper = lambda exchange: None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        for folder in "buckets", "metadata":
            (root / folder).mkdir()
        subprocess.run([ROOT / "scripts/tool", "versitygw", "--version"], check=True,
                       stdout=subprocess.DEVNULL)
        self.process = subprocess.Popen(
            [ROOT / "build/tools/versitygw", "--quiet", "--keep-alive", "--access", KEY_ID,
             "--secret", SECRET, "--region", REGION, "--port", f"127.0.0.1:{self.port}",
             "posix", "--sidecar", root / "metadata", root / "buckets"], stdout=subprocess.DEVNULL)
        wait_until(self._is_listening)
        self.front = FrontServer(("127.0.0.1", 0), Front)
        self.front.store = self
        threading.Thread(target=self.front.serve_forever, args=[0.01]).start()
        endpoint = f"http://127.0.0.1:{self.front.server_port}"
        # The proxy keeps a program that overlooks the endpoint on this machine.
        self.unconfigured = {"HOME": str(root), "https_proxy": endpoint, "no_proxy": ""}
        self.anonymous = {**self.unconfigured, "AWS_ENDPOINT_URL": endpoint, "AWS_REGION": REGION}
        self.variables = {**self.anonymous, "AWS_ACCESS_KEY_ID": KEY_ID,
                          "AWS_SECRET_ACCESS_KEY": SECRET}

    def _is_listening(self):
        assert self.process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def close(self):
        self.front.shutdown()
        self.front.server_close()
        self.process.kill()
        self.process.wait()

    def ask(self, method, path, headers, body=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read(), {
                name.lower(): value for name, value in response.getheaders()
                if name.lower() not in ("connection", "transfer-encoding")}
        finally:
            connection.close()

    def put(self, name, body=b"", query=""):
        """Makes the bucket `name` or the object "BUCKET/KEY", and returns its URL."""
        now = datetime.datetime.now(datetime.timezone.utc).strftime("%Y%m%dT%H%M%SZ")
        target = f"/{urllib.parse.quote(name)}?{query}"
        headers = {"host": f"127.0.0.1:{self.port}", "x-amz-date": now,
                   "x-amz-content-sha256": hashlib.sha256(body).hexdigest()}
        headers["authorization"] = authorization("PUT", target, headers)
        status, answer, _ = self.ask("PUT", target, headers, body)
        assert status in (200, 204), answer
        return f"s3://{name}"
