"""A thin client for datasets, jobs and their results."""

from __future__ import annotations

import copy
import os
import pathlib
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, NoReturn

import numpy as np
from google.protobuf.duration_pb2 import Duration
from numpy.typing import ArrayLike, NDArray

from shardmeans import _arrays
from shardmeans._connection import Connection, open_channel
from shardmeans._errors import Error, error_for
from shardmeans.v1 import (Dataset, Job, Problem, Result, Worker, dataset_pb2, job_pb2, result_pb2,
                           worker_pb2)

_DEFAULT_SERVER = "127.0.0.1:7411"
# How long a host that neither answers nor refuses is given at first.
_CONNECT_SECONDS = 10

ResultKind = Literal["centers", "labels", "sizes", "distances", "openings", "center_rows", "loads"]


class Client:
    """A connection to a coordinator, for any number of threads. Close it, or use it in `with`.

    Names are resource names, "datasets/{id}" and "jobs/{id}". Times are in seconds. A call that
    fails raises `Error`.

    Args:
        server: HOST:PORT or unix:PATH. If it cannot be reached, this fails without trying again.
        token: The client token, if the coordinator has one.
        tls_ca: The PEM text of the authorities to trust. It turns TLS on.
        tls_name: The name in the coordinator's certificate, if it is not the host.
        reconnect_timeout: How long a call goes on trying when the coordinator goes away.
        use_proxy: Whether to connect through the proxy that grpc_proxy, https_proxy or http_proxy
            names. None is whether SHARDMEANS_USE_PROXY is 1.
    """

    def __init__(self, server: str = _DEFAULT_SERVER, *, token: str | None = None,
                 tls_ca: bytes | None = None, tls_name: str | None = None,
                 reconnect_timeout: float = 600, use_proxy: bool | None = None) -> None:
        if use_proxy is None:
            use_proxy = os.environ.get("SHARDMEANS_USE_PROXY") == "1"
        self._server = server
        self._owner: object = None  # A private cluster, which must last as long as its client.
        self._connection = Connection(open_channel(server, tls_ca, tls_name, use_proxy), token, 0)
        try:
            self._connection.call(
                "WorkerService/ListWorkers", worker_pb2.ListWorkersRequest(page_size=1),
                worker_pb2.ListWorkersResponse, _CONNECT_SECONDS)
        except Error as error:
            self.close()
            if error.code == "UNAUTHENTICATED":
                raise
            raise Error("UNAVAILABLE", f"cannot reach a server at {server} ({error})") from None
        self._connection.reconnect_timeout = reconnect_timeout

    @classmethod
    def from_environment(cls, server: str | None = None) -> Client:
        """Connects as the command line does: by SHARDMEANS_SERVER (unless `server` is given),
        SHARDMEANS_TOKEN_FILE, SHARDMEANS_TLS_CA, SHARDMEANS_TLS_NAME and SHARDMEANS_USE_PROXY."""
        token_file = os.environ.get("SHARDMEANS_TOKEN_FILE")
        tls_ca = os.environ.get("SHARDMEANS_TLS_CA")
        return cls(server or os.environ.get("SHARDMEANS_SERVER") or _DEFAULT_SERVER,
                   token=pathlib.Path(token_file).read_text().strip() if token_file else None,
                   tls_ca=pathlib.Path(tls_ca).read_bytes() if tls_ca else None,
                   tls_name=os.environ.get("SHARDMEANS_TLS_NAME"))

    def upload_dataset(self, values: ArrayLike, *, display_name: str = "",
                       ttl: float | None = None,
                       column_names: Sequence[str] | None = None) -> Dataset:
        """Stores an array in its own type. One with a single axis is a column.

        `column_names` are by default those of a DataFrame, if all of them are text.
        """
        table = _arrays.as_table(values)
        if column_names is None:
            column_names = _arrays.column_names_of(values)
        dataset = Dataset(display_name=display_name, rows=table.shape[0], columns=table.shape[1],
                          value_type=_arrays.value_type_of(table.dtype), ttl=_duration(ttl),
                          column_names=column_names)
        first = dataset_pb2.UploadDatasetRequest(dataset=dataset, request_id=_request_id())

        def requests() -> Iterator[dataset_pb2.UploadDatasetRequest]:
            yield first
            for chunk in _arrays.chunks_of(table):
                yield dataset_pb2.UploadDatasetRequest(data=chunk)

        return self._connection.send("DatasetService/UploadDataset", requests, Dataset)

    def import_dataset(self, path: str | os.PathLike[str], *, display_name: str = "",
                       ttl: float | None = None, columns: str | None = None) -> Dataset:
        """Makes a dataset of a file or a folder under the server's data root, or of an s3://
        address that the server may read.

        `columns` chooses among them as the command line does: "x,y" or "2-5".
        """
        request = dataset_pb2.ImportDatasetRequest(
            path=os.fspath(path), dataset=Dataset(display_name=display_name, ttl=_duration(ttl)),
            columns=columns, request_id=_request_id())
        return self._connection.call("DatasetService/ImportDataset", request, Dataset)

    def get_dataset(self, name: str) -> Dataset:
        return self._connection.call(
            "DatasetService/GetDataset", dataset_pb2.GetDatasetRequest(name=name), Dataset)

    def list_datasets(self) -> list[Dataset]:
        """Newest first."""
        pages = self._pages("DatasetService/ListDatasets", dataset_pb2.ListDatasetsRequest(),
                            dataset_pb2.ListDatasetsResponse)
        return [dataset for page in pages for dataset in page.datasets]

    def delete_dataset(self, name: str) -> None:
        self._connection.delete(
            "DatasetService/DeleteDataset", dataset_pb2.DeleteDatasetRequest(name=name))

    def submit_job(self, problem: Problem, points: str, *, weights: str | None = None,
                   centers: str | None = None, fixed_centers: str | None = None,
                   candidates: str | None = None, demands: str | None = None,
                   display_name: str = "",
                   timeout: float | None = None, ttl: float | None = None) -> Job:
        """Queues a job. Each table is the name of a dataset, or of a job for its centers."""
        job = Job(problem=problem, points=_table(points), weights=_table(weights),
                  centers=_table(centers), fixed_centers=_table(fixed_centers),
                  candidates=_table(candidates), demands=_table(demands),
                  display_name=display_name, timeout=_duration(timeout), ttl=_duration(ttl))
        request = job_pb2.SubmitJobRequest(job=job, request_id=_request_id())
        return self._connection.call("JobService/SubmitJob", request, Job)

    def get_job(self, name: str) -> Job:
        return self._connection.call("JobService/GetJob", job_pb2.GetJobRequest(name=name), Job)

    def list_jobs(self) -> list[Job]:
        """Newest first, without their reports."""
        pages = self._pages(
            "JobService/ListJobs", job_pb2.ListJobsRequest(), job_pb2.ListJobsResponse)
        return [job for page in pages for job in page.jobs]

    def wait_for_job(self, name: str, on_change: Callable[[Job], object] | None = None) -> Job:
        """Returns the job once it has succeeded, and raises `Error` if it fails or is cancelled."""
        request = job_pb2.WatchJobRequest(name=name)
        for job in self._connection.receive("JobService/WatchJob", request, Job):
            if on_change:
                on_change(job)
        if job.state == Job.CANCELLED:
            raise Error("CANCELLED", f"{name} was cancelled")
        if job.state != Job.SUCCEEDED:
            raise error_for(job.error.code, job.error.message)
        return job

    def cancel_job(self, name: str) -> Job:
        return self._connection.call(
            "JobService/CancelJob", job_pb2.CancelJobRequest(name=name), Job)

    def delete_job(self, name: str) -> None:
        self._connection.delete("JobService/DeleteJob", job_pb2.DeleteJobRequest(name=name))

    def read_result(self, job: str, kind: ResultKind) -> NDArray[Any]:
        """One array of a job that succeeded. Only the centers have two axes."""
        return self._read_rows(job, kind, None)

    def list_workers(self) -> list[Worker]:
        pages = self._pages("WorkerService/ListWorkers", worker_pb2.ListWorkersRequest(),
                            worker_pb2.ListWorkersResponse)
        return [worker for page in pages for worker in page.workers]

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self._server!r})"

    def __deepcopy__(self, _: object) -> Client:
        # The clones of an estimator share its connection.
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Client holds a connection and a token, and cannot be pickled; "
                        "give the estimator an address or None as its server")

    def _column_names(self, path: str) -> list[str]:
        """Those that `import_dataset` would give, without creating anything."""
        request = dataset_pb2.ImportDatasetRequest(path=path, validate_only=True)
        found = self._connection.call("DatasetService/ImportDataset", request, Dataset)
        return list(found.column_names)

    def _declare_dataset(self, key: str, rows: int, columns: int, dtype: np.dtype[Any],
                         column_names: Sequence[str]) -> Dataset:
        """A dataset whose rows each worker asks of its supplier, by `key`."""
        dataset = Dataset(supplier_key=key, rows=rows, columns=columns,
                          value_type=_arrays.value_type_of(dtype), column_names=column_names)
        request = dataset_pb2.UploadDatasetRequest(dataset=dataset, request_id=_request_id())
        return self._connection.send(
            "DatasetService/UploadDataset", lambda: iter([request]), Dataset)

    def _read_rows(self, job: str, kind: ResultKind, wanted: range | None) -> NDArray[Any]:
        """A run of an array's rows; None is all of them."""
        first = wanted.start if wanted else 0
        request = result_pb2.ReadResultRequest(job=job, kind=kind.upper(), first_row=first)
        array = None
        for chunk in self._connection.receive(
                "ResultService/ReadResult", request, result_pb2.ReadResultResponse):
            result = chunk.result
            if array is None:
                array = np.empty((len(wanted) if wanted else result.rows, result.columns),
                                 _arrays.dtype_of(result.value_type))
            done = chunk.first_row - first
            rows = np.frombuffer(chunk.data, array.dtype).reshape(-1, result.columns)
            array[done:done + len(rows)] = rows[:len(array) - done]
            if done + len(rows) >= len(array):
                return array if request.kind == Result.CENTERS else array[:, 0]
            request.first_row = chunk.first_row + len(rows)
        raise Error("DATA_LOSS", f"the server sent only a part of the {kind} of {job}")

    def _without_retries(self) -> Client:
        twin = object.__new__(Client)
        twin._server, twin._connection = self._server, copy.copy(self._connection)
        twin._connection.reconnect_timeout = 0
        return twin

    def _pages(self, method: str, request: Any, response: Any) -> Iterator[Any]:
        while True:
            page = self._connection.call(method, request, response)
            yield page
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token


def _request_id() -> str:
    return str(uuid.uuid4())


def _duration(seconds: float | None) -> Duration | None:
    if seconds is None:
        return None
    duration = Duration()
    duration.FromNanoseconds(round(seconds * 1e9))
    return duration


def _table(name: str | None) -> job_pb2.Table | None:
    if name is None:
        return None
    if not isinstance(name, str):
        raise TypeError("a job takes a dataset by name, as in client.upload_dataset(array).name")
    return job_pb2.Table(job=name) if name.startswith("jobs/") else job_pb2.Table(dataset=name)
