"""Runs the built programs, and measures them from outside."""

import json
import os
import re
import resource
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(os.environ.get("SHARDMEANS_BIN", ROOT / "build/bin"))
POLL_SECONDS = 0.02
LIMIT_SECONDS = 240  # Twice the longest goal.


class Failed(Exception):
    """A program ended with an error, or its result is wrong."""


@dataclass
class Run:
    seconds: float  # Of the whole process, with its private cluster's start and stop.
    processor_seconds: float  # Likewise.
    report: dict[str, Any]
    folder: Path
    resident: list[tuple[str, int]]  # Each process's name and peak in bytes, if they were watched.

    def array(self, name: str) -> npt.NDArray[Any]:
        values: npt.NDArray[Any] = np.load(self.folder / f"{name}.npy", mmap_mode="r")
        return values

    def files_unlike(self, other: "Run") -> int:
        names = {path.name for run in (self, other) for path in run.folder.glob("*.npy")}
        return sum((self.folder / name).read_bytes() != (other.folder / name).read_bytes()
                   for name in names)


def _family_peaks(root: int) -> dict[int, tuple[str, int]]:
    """The kernel's record of the peak resident size, for a process and its descendants."""
    peaks: dict[int, tuple[str, int]] = {}
    family = [root]
    for pid in family:
        folder = Path(f"/proc/{pid}")
        try:
            for children in folder.glob("task/*/children"):
                family += map(int, children.read_text().split())
            program = Path((folder / "cmdline").read_text().split("\0")[0]).name
            peak = re.search(r"VmHWM:\s*(\d+) kB", (folder / "status").read_text())
        except OSError:  # It has just ended.
            continue
        if peak and program:
            peaks[pid] = (program, int(peak[1]) * 1024)
    return peaks


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _plain_environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items()
            if not name.startswith(("SHARDMEANS_", "AWS_"))}


def run(scratch: Path, *words: object, watch: bool = False,
        variables: dict[str, str] | None = None, launcher: Sequence[str] = ()) -> Run:
    """Runs the client on a private cluster. Watching the processes takes time from them."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    environment = _plain_environment() | (variables or {})
    command = [*launcher, str(BIN.resolve() / "shardmeans"), *map(str, words), "--json"]
    spent = _children_seconds()
    peaks: dict[int, tuple[str, int]] = {}
    with (folder / "stdout").open("w") as output, (folder / "stderr").open("w") as errors:
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, env=environment, stdout=output,
                              stderr=errors) as client:
            limit = threading.Timer(LIMIT_SECONDS, client.kill)
            limit.daemon = True
            limit.start()
            while watch and client.poll() is None:
                peaks |= _family_peaks(client.pid)
                time.sleep(POLL_SECONDS)
        seconds = time.perf_counter() - start
        limit.cancel()
    if seconds >= LIMIT_SECONDS:
        raise Failed(f"stopped after {LIMIT_SECONDS} s")
    if client.returncode != 0:
        last = (folder / "stderr").read_text().strip().rpartition("\n")[2]
        raise Failed(f"exit status {client.returncode}: {last}")
    report = json.loads((folder / "stdout").read_text())
    return Run(seconds, _children_seconds() - spent, report, folder / "shardmeans-out",
               list(peaks.values()))


def simulate(*flags: object) -> dict[str, Any]:
    """What shardmeans-simulate prints; see simulate/costs.h."""
    command = [str(BIN.parent / "bench/shardmeans-simulate"), *map(str, flags)]
    ended = subprocess.run(command, env=_plain_environment(), capture_output=True, text=True)
    if ended.returncode != 0:
        raise Failed(f"exit status {ended.returncode}: {ended.stderr.strip()}")
    account: dict[str, Any] = json.loads(ended.stdout)
    return account


def kernel_rates(dimensions: int, rows: int) -> dict[str, float]:
    """On one core; see kernel/main.cc."""
    command = [str(BIN.parent / "bench/kernel-bench"), str(dimensions), str(rows)]
    rates: dict[str, float] = json.loads(subprocess.check_output(command))
    return rates
