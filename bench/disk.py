"""The rows on narrow types and on points on disk. A row's docstring is its title."""

import dataclasses
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

from bench import product
from bench.context import PATCHES, Context, Mode, Row, Work
from bench.product import Failed, Run
from bench.results import Outcome

MIB, GIB = 1 << 20, 1 << 30
DIRECTIONS = Work("directions", 1_000_000, 4096)
HALVES = Work("directions-float16", 1_000_000, 1024)
INPUT_READS = 3  # To check, count and send the points. The report counts only the scratch disk's.


def _worker_resident(fit: Run) -> int:
    return max(size for name, size in fit.resident if name == "shardmeans-worker")


def narrow(context: Context, outcome: Outcome) -> None:
    """Points in their own type: the patches as uint8, and a million directions as float16."""
    as_bytes = dataclasses.replace(PATCHES, name="patches-uint8")
    for work, goal in ((as_bytes, 1.8), (HALVES, 1.3)):
        fit = context.fit(work, watch=True)
        outcome.reports[work.name] = fit.report
        outcome.at_most(f"{work.name}: the worker's resident size over the file",
                        _worker_resident(fit) / context.file(work).stat().st_size, goal, "×")
    own, wide = (context.timed_fit(work, labels="exact") for work in (as_bytes, PATCHES))
    outcome.at_most("Time as uint8 over that as float32", own.seconds / wide.seconds, 1, "×")
    outcome.at_most("Files that differ", own.files_unlike(wide), 0)


def spill(context: Context, outcome: Outcome) -> None:
    """A million directions (2 GB), k=4,096, in 256 MiB, with the page cache behind the disk."""
    ample = context.timed_fit(DIRECTIONS, labels="exact")
    flags = ("--memory", "256MiB")
    tight = context.timed_fit(DIRECTIONS, *flags, labels="exact")
    fast = context.fit(DIRECTIONS, *flags, "--effort", "fast")
    outcome.reports = {"ample": ample.report, "tight": tight.report, "fast": fast.report}
    outcome.note("Time with ample memory", ample.seconds, "s")
    outcome.at_most("Time over that", tight.seconds / ample.seconds, 2, "×")
    outcome.at_most("The worker's resident size",
                    _worker_resident(context.fit(DIRECTIONS, *flags, watch=True)) / MIB, 352, "MiB")
    outcome.at_most("Files that differ from those with ample memory", tight.files_unlike(ample), 0)
    size = context.file(DIRECTIONS).stat().st_size
    for effort, fit in (("Default", tight), ("Fast", fast)):
        outcome.note(f"{effort} effort: bytes read over the file",
                     INPUT_READS + fit.report["reloaded_bytes"] / size, "×")
        outcome.note(f"{effort} effort: bytes written over the file",
                     fit.report["spilled_bytes"] / size, "×")


def _evict(path: Path) -> None:
    """Takes a file out of the page cache."""
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _in_container(path: Path, script: str) -> tuple[float, str]:
    """Runs a script within 2 GiB, page cache included, on this machine's programs and libraries.

    Returns its time and its output. The file starts on the disk, and /scratch is empty.
    """
    _evict(path)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        mounts = ["/usr:/usr:ro", f"{product.BIN.resolve()}:/programs:ro", f"{path}:/points.npy:ro",
                  f"{scratch}:/scratch"]
        command = ["docker", "run", "--rm", "--network=none", "--memory=2g", "--memory-swap=2g",
                   f"--user={os.getuid()}", *(f"--volume={mount}" for mount in mounts),
                   "shardmeans-base", "sh", "-ec", script]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True)
        seconds = time.perf_counter() - start
    if done.returncode != 0:
        raise Failed(f"exit status {done.returncode}: {done.stderr.strip()[-300:]}")
    return seconds, done.stdout


def container(context: Context, outcome: Outcome) -> None:
    """16 GiB of float16, k=4,096, in a container of 2 GiB. It needs Docker and 40 GB of disk."""
    if context.mode is Mode.TINY:
        return
    work = Work(HALVES.name, 16 * GIB // 1024, 4096)
    path = context.file(work)
    subprocess.run([product.ROOT / "scripts/build-image", "--only-base"], check=True)
    reading, _ = _in_container(path, "dd if=/points.npy of=/dev/null bs=4M")
    # A shell's counters include those of the children that it has waited for.
    seconds, output = _in_container(
        path, f"/programs/shardmeans fit /points.npy -k {work.k} --memory 1GiB --json"
        " --scratch-dir /scratch --out /scratch/out; cat /proc/$$/io")
    report = outcome.reports["fit"] = json.JSONDecoder().raw_decode(output)[0]
    outcome.note("Time", seconds, "s")
    outcome.note("One sequential read of the file", reading, "s")
    outcome.note("Written to the scratch disk", report["spilled_bytes"] / GIB, "GiB")
    outcome.note("Read back from it", report["reloaded_bytes"] / GIB, "GiB")
    for name, count in re.findall(r"^(read|write)_bytes: (\d+)", output, re.MULTILINE):
        outcome.note(f"The kernel's count of bytes to {name}, over the file",
                     int(count) / path.stat().st_size, "×")


ROWS: list[Row] = [narrow, spill, container]
