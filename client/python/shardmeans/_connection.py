"""Calls over gRPC that outlast a restart of the coordinator."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import grpc
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import Message

from shardmeans._errors import Error, error_for

Response = TypeVar("Response", bound=Message)

_RETRY_SECONDS = 0.2
# A server that stops in order ends its open calls with CANCELLED. That code has no other meaning on
# a call: a job that was cancelled arrives as a message.
_SERVER_GONE = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
_CHANNEL_OPTIONS = {
    # A server that is silent for 15 s counts as lost.
    "grpc.keepalive_time_ms": 5000,
    "grpc.keepalive_timeout_ms": 10000,
    # Newer versions of gRPC wait this long for a ping's answer instead, by default a minute.
    "grpc.http2.ping_timeout_ms": 10000,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 800,
    # Despite its name, this is how long one try at connecting may take.
    "grpc.min_reconnect_backoff_ms": 15000,
    "grpc.dns_min_time_between_resolutions_ms": 1000,
    "grpc.use_local_subchannel_pool": 1,
}


def open_channel(server: str, tls_ca: bytes | None, tls_name: str | None, use_proxy: bool) -> Any:
    options: list[tuple[str, int | str]] = list(_CHANNEL_OPTIONS.items())
    options.append(("grpc.enable_http_proxy", int(use_proxy)))
    if tls_name:
        if not tls_ca:
            raise ValueError("tls_name needs tls_ca, which turns TLS on")
        options.append(("grpc.ssl_target_name_override", tls_name))
    if tls_ca is None:
        return grpc.insecure_channel(server, options)
    return grpc.secure_channel(server, grpc.ssl_channel_credentials(tls_ca), options)


class Connection:
    """A method is named as "JobService/GetJob". Every request must be safe to send twice."""

    def __init__(self, channel: Any, token: str | None, reconnect_timeout: float) -> None:
        self.channel = channel
        self.reconnect_timeout = reconnect_timeout
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        self._closed = threading.Event()

    def close(self) -> None:
        """Calls that other threads have under way end with CANCELLED."""
        self._closed.set()
        self.channel.close()

    def call(self, method: str, request: Message, response: type[Response],
             timeout: float | None = None) -> Response:
        stub = self._stub(self.channel.unary_unary, method, response)
        answer: Response = self._retry(
            lambda: stub(request, metadata=self._metadata, timeout=timeout))
        return answer

    def delete(self, method: str, request: Message) -> None:
        """As `call`. If a repeat finds nothing to delete, the try that was cut off has done it."""
        stub = self._stub(self.channel.unary_unary, method, Empty)
        tries = 0

        def attempt() -> None:
            nonlocal tries
            tries += 1
            stub(request, metadata=self._metadata)

        try:
            self._retry(attempt)
        except Error as error:
            if error.code != "NOT_FOUND" or tries == 1:
                raise

    def send(self, method: str, requests: Callable[[], Iterator[Message]],
             response: type[Response]) -> Response:
        """`requests` is called again for each try."""
        stub = self._stub(self.channel.stream_unary, method, response)

        def attempt() -> Any:
            future = stub.future(requests(), metadata=self._metadata)
            try:
                return future.result()
            finally:
                future.cancel()

        answer: Response = self._retry(attempt)
        return answer

    def receive(self, method: str, request: Message,
                response: type[Response]) -> Iterator[Response]:
        """A broken stream is opened again with `request` as it is by then."""
        stub = self._stub(self.channel.unary_stream, method, response)
        stream = None

        def take() -> Any:
            nonlocal stream
            if stream is None:
                stream = stub(request, metadata=self._metadata)
            try:
                return next(stream, None)
            except grpc.RpcError:
                stream = None
                raise

        try:
            while (message := self._retry(take)) is not None:
                yield message
        finally:
            if stream is not None:
                stream.cancel()

    @staticmethod
    def _stub(kind: Any, method: str, response: type[Message]) -> Any:
        return kind(f"/shardmeans.v1.{method}", lambda request: request.SerializeToString(),
                    response.FromString)

    def _retry(self, attempt: Callable[[], Any]) -> Any:
        deadline = None
        while True:
            try:
                return attempt()
            except grpc.RpcError as error:
                deadline = deadline or time.monotonic() + self.reconnect_timeout
                if error.code() not in _SERVER_GONE:
                    raise error_for(error.code().value[0], error.details()) from None
                if time.monotonic() >= deadline and not self._closed.is_set():
                    raise Error("UNAVAILABLE", error.details()) from None
            if self._closed.wait(_RETRY_SECONDS):
                raise Error("CANCELLED", "the client was closed")
