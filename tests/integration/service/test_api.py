"""The public API, on a real cluster."""

import json
import signal
import subprocess

import numpy as np
import pytest

from cluster import ROOT, wait_until
from rpc import CANCELLED, FAILED, QUEUED, RUNNING, SUCCEEDED, Api, refusal
from workload import LONG, PAIRS, blobs, quick, stored_files


@pytest.fixture(scope="module")
def api(cluster):
    return Api(cluster.address)


def squared_distances(points, centers):
    return ((points[:, None, :].astype(float) - centers[None]) ** 2).sum(axis=2)


@pytest.mark.sanitized
def test_a_fit_returns_centers_with_their_labels_sizes_and_cost(api):
    points = blobs(3000, 8)
    job = api.wait(api.submit(api.upload(points), {"k": 20, "distances": True}))
    assert job.state == SUCCEEDED, job
    assert (job.report.points, job.report.centers, job.report.workers) == (3000, 20, 2)
    squares = squared_distances(points, api.read(job.name, "CENTERS"))
    labels = api.read(job.name, "LABELS")[:, 0]
    assert np.array_equal(labels, squares.argmin(axis=1))
    assert np.array_equal(api.read(job.name, "SIZES")[:, 0], np.bincount(labels))
    assert api.read(job.name, "DISTANCES")[:, 0] == pytest.approx(squares.min(axis=1) ** 0.5, 1e-4)
    assert job.report.cost == pytest.approx(squares.min(axis=1).sum(), 1e-5)


def test_clusters_of_different_sizes_give_the_same_bytes(start_cluster):
    outcomes = []
    for workers, threads in (1, 2), (3, 1), (5, 2):
        api = Api(start_cluster(workers, {"threads": threads}).address)
        name = api.submit(api.upload(blobs()), LONG)
        outcomes.append(api.outcome(name))
        assert api.job(name).report.workers == workers
    assert outcomes[0] == outcomes[1] == outcomes[2]


def test_a_watch_shows_states_in_order_and_ends_with_the_estimate(start_cluster):
    cluster = start_cluster(0)
    api = Api(cluster.address)
    watch = api.call("WatchJob", name=api.submit(api.upload(blobs()), LONG))
    seen = [next(watch)]
    assert (seen[0].state, seen[0].wait_reason) == (QUEUED, "no workers are connected")
    cluster.add_workers(2)
    seen += watch
    states = [job.state for job in seen]
    assert states == sorted(states) and set(states) == {QUEUED, RUNNING, SUCCEEDED}
    assert seen[-1].progress.round == seen[-1].report.rounds
    assert seen[-1].progress.estimate == seen[-1].report.estimate > 0


def test_an_estimate_job_answers_for_each_k(api):
    name = api.submit(api.upload(blobs(3000, 8)), {"task": "TASK_ESTIMATE", "k_values": [40, 5]})
    many, few = api.wait(name).report.estimates
    assert (many.k, few.k) == (40, 5) and 0 < many.estimate < few.estimate


def test_a_prediction_takes_the_centers_of_an_earlier_job(api):
    fit = api.wait(api.submit(PAIRS, quick(3))).name
    name = api.submit([[19, 3], [-5, 0]], {"task": "TASK_PREDICT"}, centers={"job": fit})
    assert api.wait(name).state == SUCCEEDED
    chosen = api.read(fit, "CENTERS")[api.read(name, "LABELS")[:, 0]]
    assert chosen.tolist() == [[20, 0.5], [0, 0.5]]


@pytest.mark.sanitized
def test_an_import_gives_the_same_result_as_an_upload(api, cluster):
    points = blobs(2000, 4).astype(float)
    np.save(cluster.data_root / "points.npy", points)
    np.savetxt(cluster.data_root / "points.csv", points, delimiter=",")
    before = stored_files(cluster)
    in_place = api.call("ImportDataset", path="points.npy")
    assert (in_place.rows, in_place.columns, in_place.source_path) == (2000, 4, "points.npy")
    assert stored_files(cluster) == before
    names = [in_place.name, api.call("ImportDataset", path="points.csv").name, api.upload(points)]
    first, *others = [api.outcome(api.submit(name, quick(9))) for name in names]
    assert others == [first, first]
    api.call("DeleteDataset", name=in_place.name)
    assert (cluster.data_root / "points.npy").exists()


@pytest.mark.sanitized
def test_a_worker_that_cannot_see_a_file_gets_its_rows_from_the_coordinator(start_cluster, api):
    cluster = start_cluster(2, {"log_level": "debug"})
    seeing, blind = cluster.workers
    mixed = Api(cluster.address)
    points = (blobs(9000, 2000) * 8).astype(np.int16)
    blind.signal(signal.SIGSTOP)
    name = mixed.submit(mixed.upload(points), quick(5))
    wait_until(lambda: seeing.logged("reading in place"))
    seeing.signal(signal.SIGSTOP)
    hidden = (cluster.state_dir / "files").rename(cluster.folder / "hidden")
    blind.signal(signal.SIGCONT)
    wait_until(lambda: blind.logged("reading from the coordinator"))
    hidden.rename(cluster.state_dir / "files")
    seeing.signal(signal.SIGCONT)
    assert mixed.outcome(name) == api.outcome(api.submit(api.upload(points), quick(5)))
    # Its half is 17.2 MiB, and comes once.
    assert "fetched 18 MiB through the coordinator" in str(mixed.wait(name).report.warnings)


def test_a_large_result_comes_in_chunks_and_can_be_read_from_any_row(api):
    points = np.arange(700_000, dtype=np.float32)[:, None]
    name = api.submit(api.upload(points), {"task": "TASK_PREDICT", "distances": True},
                      centers={"rows": [[0]]})
    assert api.wait(name).state == SUCCEEDED
    assert np.array_equal(api.read(name, "DISTANCES"), points)
    chunks = list(api.call("ReadResult", job=name, kind="DISTANCES"))
    assert len(chunks) > 5 and max(len(chunk.data) for chunk in chunks) <= 1 << 20
    tail, = api.call("ReadResult", job=name, kind="DISTANCES", first_row=699_998, as_values=True)
    assert list(tail.values) == [699_998, 699_999]
    assert refusal(api.call, "ReadResult", job=name, kind="DISTANCES",
                   first_row=700_001)[0] == "OUT_OF_RANGE"
    assert refusal(api.call, "ReadResult", job=name, kind="OPENINGS")[0] == "NOT_FOUND"


def test_a_bad_value_fails_the_job_and_names_its_row(api):
    job = api.wait(api.submit([[1, 2], [3, 4], [5, None]], quick(1)))
    assert (job.state, job.error.code, job.attempts) == (FAILED, 3, 1)
    assert "row 3" in job.error.message
    assert refusal(api.call, "ReadResult", job=job.name, kind="CENTERS")[0] == "FAILED_PRECONDITION"


@pytest.mark.parametrize("method, field", [
    ("ListDatasets", "datasets"), ("ListJobs", "jobs"), ("ListWorkers", "workers")])
def test_pages_add_up_to_the_whole_list(api, method, field):
    for _ in range(3):
        api.wait(api.submit(api.upload(np.array(PAIRS)), quick(1)))
    names, token = [], ""
    while not names or token:
        page = api.call(method, page_size=1, page_token=token)
        item, = getattr(page, field)
        names.append(item.name)
        token = page.next_page_token
    assert len(names) > 1 and names == [item.name for item in getattr(api.call(method), field)]
    assert refusal(api.call, method, page_token="nonsense")[0] == "INVALID_ARGUMENT"


def test_workers_are_listed_with_their_budget_and_use(api, cluster):
    api.wait(api.submit(PAIRS, quick(3)))
    wait_until(lambda: not any(worker.jobs for worker in api.workers()))
    workers = api.workers()
    assert {worker.address for worker in workers} == {worker.address for worker in cluster.workers}
    for worker in workers:
        assert (worker.threads, worker.memory_budget_bytes) == (1, 256 << 20)
        assert worker.memory_bytes == 0 < worker.memory_peak_bytes


@pytest.mark.sanitized
def test_what_an_unfinished_job_uses_cannot_be_deleted(start_cluster):
    cluster = start_cluster(0)
    api = Api(cluster.address)
    dataset = api.upload(blobs(10))
    job = api.submit(dataset, quick(2), weights={"rows": [[1]] * 10})
    assert refusal(api.call, "DeleteDataset", name=dataset)[0] == "FAILED_PRECONDITION"
    assert refusal(api.call, "DeleteJob", name=job)[0] == "FAILED_PRECONDITION"
    assert api.call("CancelJob", name=job).state == CANCELLED
    api.call("DeleteDataset", name=dataset)
    api.call("DeleteJob", name=job)
    assert refusal(api.call, "GetDataset", name=dataset)[0] == "NOT_FOUND"
    assert refusal(api.job, job)[0] == "NOT_FOUND"
    assert stored_files(cluster) == []


def test_grpcurl_runs_a_job_by_reflection_alone(cluster):
    def grpcurl(method, request):
        return json.loads(subprocess.check_output(
            [ROOT / "scripts" / "tool", "grpcurl", "-plaintext", "-d", json.dumps(request),
             cluster.address, method]))

    job = grpcurl("shardmeans.v1.JobService/SubmitJob",
                  {"job": {"problem": {"k": 3}, "points": {"rows": PAIRS}}})
    Api(cluster.address).wait(job["name"])
    job = grpcurl("shardmeans.v1.JobService/GetJob", {"name": job["name"]})
    assert job["report"]["cost"] == pytest.approx(1.5)
    assert grpcurl("grpc.health.v1.Health/Check", {}) == {"status": "SERVING"}


def test_a_dataset_keeps_the_names_of_its_columns(cluster):
    api = Api(cluster.address)
    (cluster.data_root / "named.csv").write_text("x,größe\n1,2\n3,4\n")
    for name in (api.upload(blobs(10, 2), column_names=["x", "größe"]),
                 api.call("ImportDataset", path="named.csv").name):
        assert api.call("GetDataset", name=name).column_names == ["x", "größe"]
    code, message = refusal(api.upload, blobs(10, 2), column_names=["x"])
    assert code == "INVALID_ARGUMENT" and "one for each column" in message
