"""Datasets that workers read for themselves: folders, Parquet, and suppliers."""

import concurrent.futures
import pathlib
import re
import signal
import subprocess

import grpc
import numpy as np
import pytest

from cluster import ROOT
from rpc import FAILED, Api, definitions, refusal
from workload import blobs, quick, stored_files, submit_and_hold

POINTS = blobs(8000, 128)


def bytes_read(daemon):
    """From files, and not from sockets."""
    counts = pathlib.Path(f"/proc/{daemon.process.pid}/io").read_text()
    return int(re.search(r"rchar: (\d+)", counts)[1])


def write_arrays(folder, points, files):
    folder.mkdir(parents=True)
    for number, part in enumerate(np.array_split(points, files)):
        np.save(folder / f"{number:05}.npy", part)


def write_parquet(folder, points, files):
    np.save(whole := folder.with_suffix(".npy"), points)
    subprocess.run([ROOT / "scripts/parquet-tool", "split", whole, folder, str(files)], check=True)


@pytest.mark.sanitized
@pytest.mark.parametrize("write", [write_arrays, write_parquet])
def test_no_point_of_a_folder_passes_through_the_coordinator(cluster, write):
    api = Api(cluster.address)
    write(cluster.data_root / write.__name__, POINTS, 21)
    files, read = stored_files(cluster), bytes_read(cluster.server)
    dataset = api.call("ImportDataset", path=write.__name__)
    assert (dataset.rows, dataset.columns, stored_files(cluster)) == (*POINTS.shape, files)
    outcome = api.outcome(api.submit(dataset.name, quick(9)))
    # It reads footers, and the first page of Parquet for the length of a list.
    assert bytes_read(cluster.server) - read < POINTS.nbytes / 4
    assert outcome == api.outcome(api.submit(api.upload(POINTS), quick(9)))


def test_several_paths_and_a_choice_of_columns_can_be_imported(cluster):
    api = Api(cluster.address)
    (cluster.data_root / "tables").mkdir()
    for name, row in ("tables/a.csv", "1,2,3"), ("b.csv", "4,5,6"):
        (cluster.data_root / name).write_text(f"x,y,z\n{row}\n")
    request = {"paths": ["b.csv", "tables"], "columns": "z,y,x", "excluded_column": "y"}
    before = api.call("ListDatasets")
    described = api.call("ImportDataset", **request, validate_only=True)
    assert described.column_names == ["z", "x"] and api.call("ListDatasets") == before
    job = api.submit(api.call("ImportDataset", **request).name, quick(2))
    api.wait(job)
    assert api.read(job, "CENTERS")[api.read(job, "LABELS").ravel()].tolist() == [[6, 4], [3, 1]]
    assert "either" in refusal(api.call, "ImportDataset", path="b.csv", **request)[1]


def test_a_part_that_changes_during_a_job_fails_it(cluster):
    api = Api(cluster.address)
    write_arrays(cluster.data_root / "changing/day=1", blobs(), 3)
    dataset = api.call("ImportDataset", path="changing").name
    running = submit_and_hold(api, cluster.workers[0], dataset)
    np.save(cluster.data_root / "changing/day=1/00001.npy", blobs(2000, seed=1))
    cluster.workers[0].signal(signal.SIGCONT)
    job = api.wait(running)
    assert job.state == FAILED and "changing/day=1/00001.npy has changed" in job.error.message


@pytest.mark.slow
def test_twenty_thousand_files_need_few_descriptors(cli):
    points = blobs(40_000, 4)
    write_arrays(cli.folder / "many", points, 20_000)
    many = cli.fit("many", 5, wrapper=["prlimit", "--nofile=512"])
    assert many.labels.tobytes() == cli.fit(points, 5).labels.tobytes()


@pytest.fixture
def supplier():
    """The address of a RowSupplierService that has POINTS under the key "points"."""
    methods = definitions(("shardmeans/v1/supplier.proto",))
    path, _, request_type, response_type = methods["ReadRows"]

    def read_rows(request, context):
        if request.key != "points":
            context.abort(grpc.StatusCode.NOT_FOUND, "no such array")
        rows = list(request.rows) or slice(request.first_row, request.first_row + request.row_count)
        return response_type(data=POINTS[rows].tobytes())

    _, service, method = path.split("/")
    server = grpc.server(concurrent.futures.ThreadPoolExecutor(2), [
        grpc.method_handlers_generic_handler(service, {method: grpc.unary_unary_rpc_method_handler(
            read_rows, request_type.FromString, response_type.SerializeToString)})])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    yield f"127.0.0.1:{port}"
    server.stop(None)


def test_workers_get_a_supplied_dataset_from_their_supplier(start_cluster, cluster, supplier):
    def run(api, key):
        dataset = {"rows": len(POINTS), "columns": POINTS.shape[1],
                   "value_type": "VALUE_TYPE_FLOAT32", "supplier_key": key}
        return api.submit(api.stream("UploadDataset", [{"dataset": dataset}]).name, quick(9))

    api, plain = Api(start_cluster(2, {"supplier": supplier}).address), Api(cluster.address)
    assert api.outcome(run(api, "points")) == api.outcome(api.submit(api.upload(POINTS), quick(9)))
    assert "no such array" in api.wait(run(api, "other")).error.message
    assert "--supplier" in plain.wait(run(plain, "points")).error.message
    assert "no data" in refusal(api.upload, POINTS[:1], rows=1, supplier_key="points")[1]
