"""s3:// for the command line and the API, against a real server on loopback."""

import contextlib
import gzip
import io
import itertools
import json
import subprocess
import urllib.parse

import h5py
import numpy as np
import pytest

from cli import blobs
from cluster import ROOT, as_flags
from object_store import KEY_ID, REGION, SECRET, ObjectStore
from rpc import FAILED, Api, refusal

POINTS = blobs(6000, 64)
FAST = "--effort", "fast"
QUICK = {"k": 4, "effort": "EFFORT_FAST"}


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def error(status, code):
    return status, f"<Error><Code>{code}</Code><Message>{SECRET}</Message></Error>".encode()


@pytest.fixture(scope="module")
def running_store(tmp_path_factory):
    with contextlib.closing(ObjectStore(tmp_path_factory.mktemp("store"))) as it:
        it.put("data")
        it.put("data/points.npy", npy(POINTS))
        yield it


@pytest.fixture
def store(running_store, cli):
    """Its bucket "data" has POINTS as "points.npy". `cli` has its keys."""
    running_store.tamper = lambda exchange: None
    running_store.exchanges.clear()
    cli.environment.update(running_store.variables)
    return running_store


def fitted(cli, path, *flags, k=4):
    result = cli.fit(path, k, *FAST, *flags)
    return result.centers.tobytes(), result.labels.tobytes()


def with_variables(variables):
    return ["env", *(f"{name}={value}" for name, value in variables.items())]


def without_keys(cli):
    del cli.environment["AWS_ACCESS_KEY_ID"], cli.environment["AWS_SECRET_ACCESS_KEY"]


@pytest.mark.sanitized
def test_partitions_with_odd_keys_give_the_bytes_of_one_file(cli, store):
    keys = ["day=1/a b+c.npy", "day=1/größe=%41/é.npy", "day=2/a&b?.npy"]
    for key, part in zip(keys, np.split(POINTS, [1000, 1001])):
        store.put(f"data/odd set/{key}", npy(part))
    for other in "odd set/_SUCCESS", "odd set/", "odd set2/a.npy":
        store.put(f"data/{other}")
    expected = fitted(cli, POINTS)
    for url in "s3://data/odd set", "s3://data/odd set/", "s3://data/points.npy":
        assert fitted(cli, url, "--workers", 3) == expected


def test_an_object_is_fetched_once_and_pinned_to_its_version(cli, store):
    fitted(cli, "s3://data/points.npy", "--workers", 2)
    assert 1 <= sum(exchange.sent for exchange in store.exchanges) / POINTS.nbytes < 1.1
    assert all("if-match" in exchange.headers or exchange.headers["range"].startswith("bytes=0-")
               for exchange in store.exchanges)


def test_parquet_gives_the_bytes_of_its_array_and_its_ids_back(cli, store):
    subprocess.run([ROOT / "scripts/parquet-tool", "split", cli.folder / cli.save("a.npy", POINTS),
                    cli.folder / "parts", "3"], check=True)
    for path in (cli.folder / "parts").iterdir():
        store.put(f"data/parquet/{path.name}", path.read_bytes())
    assert fitted(cli, "s3://data/parquet", "--table", "table.csv") == fitted(cli, "a.npy")
    table = np.genfromtxt(cli.folder / "table.csv", delimiter=",", names=True)
    assert table["id"].tolist() == list(range(len(POINTS)))


def test_formats_that_are_not_read_in_place_work_too(cli, store):
    points = POINTS[:500].astype(np.float64)
    np.savetxt(text := io.BytesIO(), points, delimiter=",")
    with h5py.File(hdf5 := io.BytesIO(), "w") as file:
        file["train"], file["test"] = points, points[:9]
    expected = fitted(cli, points)
    for url in (store.put("data/a.csv.gz", gzip.compress(text.getvalue())),
                store.put("data/a.h5", hdf5.getvalue()) + ":train",
                store.put("data/fortran.npy", npy(np.asfortranarray(points)))):
        assert fitted(cli, url) == expected, url


def test_a_listing_is_followed_to_its_last_page(cli, store):
    # Written past the server, these objects have no ETag either.
    (folder := store.root / "buckets/data/many").mkdir()
    for row in range(1100):
        np.save(folder / f"{row:04}.npy", POINTS[row:row + 1])
    cli.environment["AWS_ENDPOINT_URL"] = f"http://127.0.0.1:{store.port}"
    assert fitted(cli, "s3://data/many") == fitted(cli, POINTS[:1100])


def test_overload_and_cut_connections_are_outlasted(cli, store):
    turns = itertools.count()

    def misbehave(exchange):
        turn = next(turns) % 5
        exchange.answer = {0: error(503, "SlowDown"), 3: error(500, "InternalError")}.get(turn)
        exchange.cut_at = 100 if turn == 1 else None

    store.put("data/shaky/a.npy", npy(POINTS))
    store.tamper = misbehave
    assert fitted(cli, "s3://data/shaky") == fitted(cli, POINTS)


@pytest.mark.parametrize("url, variables, answer, status, complaint", [
    ("s3://data/absent", {}, None, 2, "s3://data/absent: no such object"),
    ("s3://data/absent/", {}, None, 2, "the folder is empty"),
    ("s3://absent/a.npy", {}, None, 2, "no such bucket"),
    ("s3:///a.npy", {}, None, 2, "does not name a bucket"),
    ("s3://data/points.npy", {"AWS_SECRET_ACCESS_KEY": "wrong"}, None, 1, "SignatureDoesNotMatch"),
    ("s3://data/points.npy", {"AWS_MAX_ATTEMPTS": "2"}, error(503, "SlowDown"), 1, "after 2 tries"),
    ("s3://data/points.npy", {}, error(307, "TemporaryRedirect"), 1, "check AWS_REGION"),
])
def test_a_failure_names_its_cause(cli, store, url, variables, answer, status, complaint):
    cli.environment.update(variables)
    store.tamper = lambda exchange: setattr(exchange, "answer", answer)
    message = cli.refusal("fit", url, "-k", 2, status=status)
    assert complaint in message and SECRET not in message


def test_without_keys_only_a_public_bucket_can_be_read(cli, store):
    store.put("public")
    store.put("public/set/a.npy", npy(POINTS))
    store.put("public", json.dumps({"Statement": [{
        "Effect": "Allow", "Principal": "*", "Action": ["s3:GetObject", "s3:ListBucket"],
        "Resource": ["arn:aws:s3:::public", "arn:aws:s3:::public/*"]}]}).encode(), "policy=")
    without_keys(cli)
    assert fitted(cli, "s3://public/set") == fitted(cli, POINTS)
    assert "there are no AWS keys" in cli.refusal("fit", "s3://data/points.npy", "-k", 2, status=1)


def test_a_profile_gives_the_endpoint_and_the_keys(cli, store):
    (cli.folder / ".aws").mkdir()
    cli.save(".aws/config", f"[profile work]\nregion = {REGION}\n"
                            f"endpoint_url = {store.variables['AWS_ENDPOINT_URL']}\n")
    cli.save(".aws/credentials",
             f"[work]\naws_access_key_id = {KEY_ID}\naws_secret_access_key = {SECRET}\n")
    cli.environment = {name: value for name, value in cli.environment.items() if name[:4] != "AWS_"}
    cli.environment.update(HOME=str(cli.folder), AWS_PROFILE="work")
    assert fitted(cli, "s3://data/points.npy") == fitted(cli, POINTS)


def test_a_web_identity_is_traded_for_keys_again_when_they_expire(cli, store):
    sessions = itertools.count()

    def issue_keys(exchange):
        if exchange.body:
            form = urllib.parse.parse_qs(exchange.body.decode())
            assert (form["WebIdentityToken"], form["RoleArn"]) == (["proof+1"], ["arn:reader"])
            exchange.answer = 200, (
                f"<Credentials><AccessKeyId>{KEY_ID}</AccessKeyId><SecretAccessKey>{SECRET}"
                f"</SecretAccessKey><SessionToken>session-{next(sessions)}</SessionToken>"
                "<Expiration>2999-01-01T00:00:00Z</Expiration></Credentials>").encode()
        elif exchange.headers["x-amz-security-token"] == "session-0":
            exchange.answer = error(400, "ExpiredToken")

    store.tamper = issue_keys
    without_keys(cli)
    cli.environment.update(AWS_ROLE_ARN="arn:reader",
                           AWS_WEB_IDENTITY_TOKEN_FILE=str(cli.folder / cli.save("t", "proof+1\n")))
    assert fitted(cli, "s3://data/points.npy") == fitted(cli, POINTS)
    assert "x-amz-security-token," in store.exchanges[-1].headers["authorization"]


@pytest.fixture
def service(store, start_cluster):
    """May read "data/allowed". It has no workers yet."""
    store.put("data/allowed/a.npy", npy(POINTS))
    return start_cluster(0, wrapper=with_variables(store.variables), log_level="debug",
                         s3_prefixes="s3://other, s3://data/allowed")


def test_a_service_reads_only_under_its_prefixes(store, service, start_cluster):
    api = Api(service.address)
    for url in ("s3://data/points.npy", "s3://data", "s3://data/allowed2/a.npy", "s3://other2/a",
                "s3://data/allowed/../points.npy", "s3://data/allowed/..\\points.npy"):
        assert refusal(api.call, "ImportDataset", path=url)[0] == "PERMISSION_DENIED", url
    closed = Api(start_cluster(0, wrapper=with_variables(store.variables)).address)
    assert "--s3-prefixes" in refusal(closed.call, "ImportDataset", path="s3://data/allowed")[1]
    assert not store.exchanges
    assert api.call("ImportDataset", path="s3://data/allowed").rows == len(POINTS)


def test_a_client_needs_keys_only_for_what_the_service_may_not_read(cli, store, service):
    service.add_workers(2, wrapper=with_variables(store.variables))
    server = as_flags({"server": service.address})
    expected = fitted(cli, POINTS)
    assert fitted(cli, "s3://data/points.npy", *server) == expected
    without_keys(cli)
    assert fitted(cli, "s3://data/allowed", *server) == expected
    assert "outside this server's" in cli.refusal("fit", "s3://data/points.npy", "-k", 2, *server,
                                                  status=1)


@pytest.mark.sanitized
def test_workers_that_cannot_read_the_store_are_served_and_no_secret_is_kept(store, service):
    able, keyless, unconfigured = (
        service.add_workers(wrapper=with_variables(variables), log_level="debug")[0]
        for variables in (store.variables, store.anonymous, store.unconfigured))
    api = Api(service.address)
    dataset = api.call("ImportDataset", path="s3://data/allowed").name
    outcome = api.outcome(api.submit(dataset, QUICK))
    assert [bool(worker.logged("reading from the coordinator"))
            for worker in (able, keyless, unconfigured)] == [False, True, True]
    assert outcome == api.outcome(api.submit(api.upload(POINTS), QUICK))
    for path in service.folder.rglob("*"):
        assert path.is_dir() or SECRET.encode() not in path.read_bytes(), path


def test_an_object_that_changes_under_a_job_fails_it(store, service):
    def replace_once_read(exchange):
        if "if-match" in exchange.headers:
            store.put("data/allowed/a.npy", npy(POINTS + 1))

    service.add_workers(1, wrapper=with_variables(store.variables))
    api = Api(service.address)
    dataset = api.call("ImportDataset", path="s3://data/allowed").name
    store.tamper = replace_once_read
    job = api.wait(api.submit(dataset, QUICK))
    assert job.state == FAILED and "s3://data/allowed/a.npy has changed" in job.error.message
