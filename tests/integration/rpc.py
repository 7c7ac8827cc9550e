"""The gRPC API as any client sees it, built from the protos alone."""

import functools
import subprocess

import grpc
import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory

from cluster import PATIENCE, ROOT, wait_until

QUEUED, RUNNING, SUCCEEDED, FAILED, CANCELLED = range(1, 6)
CHUNK_BYTES = 1 << 20


@functools.cache
def definitions(protos=("shardmeans/v1/service.proto", "shardmeans/cluster/v1/transport.proto")):
    """Every method by name, with its path, its descriptor and its two message classes."""
    compiled = subprocess.check_output(
        ["protoc", "-I", ROOT / "proto", "--include_imports", "-o/dev/stdout", *protos])
    files = descriptor_pb2.FileDescriptorSet.FromString(compiled).file
    pool = descriptor_pool.DescriptorPool()
    for file in files:
        pool.Add(file)
    classes = message_factory.MessageFactory(pool).GetMessages([file.name for file in files])
    return {
        method.name: (f"/{file.package}.{service.name}/{method.name}", method,
                      classes[method.input_type[1:]], classes[method.output_type[1:]])
        for file in files for service in file.service for method in service.method
    }


class Api:
    """A connection to a coordinator. Requests are written as in JSON."""

    def __init__(self, address, token=None, tls_ca=None, tls_name=None):
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1),
                   ("grpc.initial_reconnect_backoff_ms", 100),
                   ("grpc.max_reconnect_backoff_ms", 200)]
        if tls_name:
            options.append(("grpc.ssl_target_name_override", tls_name))
        if tls_ca:
            credentials = grpc.ssl_channel_credentials(tls_ca.read_bytes())
            self.channel = grpc.secure_channel(address, credentials, options)
        else:
            self.channel = grpc.insecure_channel(address, options)
        self.options = {"timeout": PATIENCE, "wait_for_ready": True,
                        "metadata": [("authorization", f"Bearer {token}")] if token else []}

    def method(self, name):
        """The callable for a method, which takes messages or raw bytes."""
        path, method, _, response = definitions()[name]
        kind = "_".join("stream" if streams else "unary"
                        for streams in (method.client_streaming, method.server_streaming))
        return getattr(self.channel, kind)(
            path, lambda sent: sent if isinstance(sent, bytes) else sent.SerializeToString(),
            response.FromString)

    def call(self, method, /, **fields):
        request = json_format.ParseDict(fields, definitions()[method][2]())
        return self.method(method)(request, **self.options)

    def stream(self, method, messages):
        """Calls a method that takes a stream. Here a message is a dict of Python values."""
        request = definitions()[method][2]
        return self.method(method)((request(**fields) for fields in messages), **self.options)

    def upload(self, array, request_id="", **dataset):
        """Returns the new dataset's name."""
        data = array.tobytes()
        described = {"columns": array.size // len(array),
                     "value_type": f"VALUE_TYPE_{array.dtype.name.upper()}", **dataset}
        chunks = [{"data": data[at:at + CHUNK_BYTES]} for at in range(0, len(data), CHUNK_BYTES)]
        first = {"dataset": described, "request_id": request_id}
        return self.stream("UploadDataset", [first, *chunks, {"finish": True}]).name

    def submit(self, points, problem, request_id="", **job):
        """Returns the new job's name. `points` is a dataset's name or a list of rows."""
        table = {"dataset": points} if isinstance(points, str) else {"rows": points}
        return self.call("SubmitJob", job={"points": table, "problem": problem, **job},
                         request_id=request_id).name

    def job(self, name):
        return self.call("GetJob", name=name)

    def workers(self):
        return self.call("ListWorkers").workers

    def wait_running(self, name, rounds=1):
        wait_until(lambda: (job := self.job(name)).state > RUNNING
                   or job.state == RUNNING and job.progress.round >= rounds)
        assert self.job(name).state == RUNNING, self.job(name)

    def wait(self, name):
        """Returns the job once it has ended."""
        return list(self.call("WatchJob", name=name))[-1]

    def read(self, name, kind):
        chunks = list(self.call("ReadResult", job=name, kind=kind))
        result = chunks[0].result
        value_type = json_format.MessageToDict(result)["valueType"].rsplit("_")[-1].lower()
        values = np.frombuffer(b"".join(chunk.data for chunk in chunks), value_type)
        return values.reshape(result.rows, result.columns)

    def outcome(self, name):
        """Waits for a job to succeed, and returns all of its results as bytes."""
        job = self.wait(name)
        assert job.state == SUCCEEDED, job
        return job.report.cost, {
            result.kind: self.read(name, result.kind).tobytes() for result in job.results}


def refusal(function, *args, **kwargs):
    """The name of the status code and the message with which a call fails."""
    try:
        result = function(*args, **kwargs)
        if isinstance(result, grpc.Call):
            result = list(result)
    except grpc.RpcError as error:
        return error.code().name, error.details()
    raise AssertionError(f"the call succeeded: {result}")
