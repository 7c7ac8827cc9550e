"""The rows on where the points are read from. A row's docstring is its title."""

import contextlib
import secrets
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.context import Context, Row, Work
from bench.product import ROOT, Failed
from bench.results import Outcome


@contextlib.contextmanager
def _object_store(buckets: Path) -> Iterator[dict[str, str]]:
    """Serves the folders of `buckets` on loopback, and yields the variables that lead there."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = free.getsockname()
    key, secret, place = "bench", secrets.token_hex(), f"{address[0]}:{address[1]}"
    with subprocess.Popen([ROOT / "scripts/tool", "versitygw", "--quiet", "--keep-alive",
                           "--access", key, "--secret", secret, "--port", place, "posix",
                           "--nometa", buckets], stdout=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                with contextlib.suppress(ConnectionError), socket.create_connection(address):
                    break
                time.sleep(0.05)
            else:
                raise Failed("versitygw did not start")
            yield {"AWS_ENDPOINT_URL": f"http://{place}", "AWS_REGION": "us-east-1",
                   "AWS_ACCESS_KEY_ID": key, "AWS_SECRET_ACCESS_KEY": secret}
        finally:
            server.kill()


def _compare(context: Context, outcome: Outcome, work: Work, folder: Path,
             goals: dict[str, float]) -> None:
    """Fits the folder from the disk and from a store, and holds both against the one array."""
    context.points(work).max()
    whole = context.fit(work)
    outcome.note("One .npy file: time", whole.seconds, "s")
    with _object_store(folder.parent) as variables:
        for name, path in ("Folder", str(folder)), ("S3 on loopback", f"s3://{folder.name}"):
            fit = context.fit_path(path, work, variables)
            outcome.reports[name] = fit.report
            outcome.note(f"{name}: time", fit.seconds, "s")
            if name in goals:
                outcome.at_most(f"{name}: time against the .npy", fit.seconds / whole.seconds,
                                goals[name], "×")
            outcome.at_most(f"{name}: files that differ", fit.files_unlike(whole), 0)


def parquet(context: Context, outcome: Outcome) -> None:
    """500,000 × 768 embeddings as 64 Snappy Parquet files, k=16,384."""
    work = Work("embeddings", 500_000, 16_384)
    with tempfile.TemporaryDirectory(prefix="shardmeans-bench-") as scratch:
        folder = Path(scratch) / "parts"
        subprocess.run([ROOT / "scripts/parquet-tool", "split", context.file(work), folder, "64"],
                       check=True)
        _compare(context, outcome, work, folder, {"Folder": 1.25, "S3 on loopback": 1.5})


def small_files(context: Context, outcome: Outcome) -> None:
    """20,000 .npy files of 10 × 16, k=100."""
    work = Work("groups", 200_000, 100)
    points = context.points(work)
    with tempfile.TemporaryDirectory(prefix="shardmeans-bench-") as scratch:
        (folder := Path(scratch) / "parts").mkdir()
        for first in range(0, len(points), 10):
            np.save(folder / f"{first:06}.npy", points[first:first + 10])
        _compare(context, outcome, work, folder, {})


ROWS: list[Row] = [parquet, small_files]
