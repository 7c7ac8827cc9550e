"""Clients submit mixed jobs to a cluster on loopback while its processes are killed.

Every result must equal that of a calm run, and memory and descriptors must stay flat. A leak shows
only in a process that lives long, so one worker is never killed, and the coordinator is killed only
in the first batches. Before those, one long job must outlast many kills.
"""

import argparse
import contextlib
import hashlib
import itertools
import json
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from bench.service import Daemon, Usage, start_service

BATCHES = 10
BATCHES_THAT_KILL_THE_COORDINATOR = 4
# What may be added after the first batch that spares the coordinator: caches and idle threads.
RESIDENT_SLACK_MIB = 8
DESCRIPTOR_SLACK = 2
# A client that meets no coordinator before it has a job ends at once, and is started again.
NOT_SUBMITTED = ("cannot reach a server", "lost the server during an upload")
MOST_STARTS = 10
# The long job takes this many times the gap between kills, when it is left alone.
GAPS_IN_LONG_JOB = 10


def make_jobs(folder: Path) -> list[list[str]]:
    """The kinds of job, as arguments of the client."""
    draw = np.random.default_rng(0)
    for name, shape in {"flat": (3000, 2), "deep": (1500, 48), "long": (12000, 8)}.items():
        np.save(folder / f"{name}.npy", draw.normal(size=shape).astype(np.float32))
    np.save(folder / "weights.npy", draw.uniform(size=3000))
    return [line.split() for line in (
        "fit flat.npy -k 10",
        "fit flat.npy -k 25 --weights weights.npy --distances",
        "fit flat.npy -k 5 --power 1 --centers points --effort fast",
        "fit deep.npy -k 30 --normalize --effort fast",
        "fit long.npy -k 200 --effort fast",
        "estimate long.npy -k 10,100",
        "locate flat.npy --price 20 --effort fast",
        "predict flat.npy --model calm-0",
    )]


def run_job(client: Path, server: str, job: list[str], out: Path) -> str:
    """A digest of all that the job returned, but for what tells how it ran."""
    for _ in range(MOST_STARTS):
        done = subprocess.run([client, *job, "--server", server, "--out", out, "--json"],
                              cwd=out.parent, capture_output=True, text=True)
        if not any(words in done.stderr for words in NOT_SUBMITTED):
            break
        time.sleep(0.2)
    if done.returncode != 0:
        return f"status {done.returncode}: {done.stderr[-500:]}"
    report = json.loads(done.stdout)
    digest = hashlib.sha256(repr([report.get(key) for key in ("cost", "estimates")]).encode())
    for array in sorted(out.glob("*.npy")):
        digest.update(array.read_bytes())
    return "digest " + digest.hexdigest()


@contextlib.contextmanager
def killing(victims: Iterator[Daemon], interval: float, kills: Counter[Daemon]) -> Iterator[None]:
    """Meanwhile kills the next victim after each interval, and starts it again."""
    enough = threading.Event()

    def keep_killing() -> None:
        while not enough.wait(interval):
            victim = next(victims)
            victim.kill()
            victim.start()
            kills[victim] += 1

    with ThreadPoolExecutor(1) as pool:
        killer = pool.submit(keep_killing)
        try:
            yield
        finally:
            enough.set()
            killer.result()


def growth(name: str, history: list[Usage]) -> Iterator[str]:
    first, last = history[BATCHES_THAT_KILL_THE_COORDINATOR], history[-1]
    if (last.resident_mib > first.resident_mib + RESIDENT_SLACK_MIB
            or last.descriptors > first.descriptors + DESCRIPTOR_SLACK):
        yield f"the {name} grew from {first} to {last}"


def outlast(options: argparse.Namespace, folder: Path, server: Daemon,
            workers: list[Daemon]) -> list[str]:
    """Runs the long job while every process is killed in turn. Returns the faults that it found."""
    points = np.random.default_rng(0).normal(size=(4000, 16)).astype(np.float32)
    np.save(folder / "even.npy", points)
    job = "fit even.npy -k 100 --effort best".split()
    start = time.monotonic()
    calm = run_job(options.bin / "shardmeans", server.address, job, folder / "calm")
    seconds = time.monotonic() - start
    if not calm.startswith("digest"):
        return [calm]
    kills: Counter[Daemon] = Counter()
    with killing(itertools.cycle([*workers, server]), seconds / GAPS_IN_LONG_JOB, kills):
        result = run_job(options.bin / "shardmeans", server.address, job, folder / "out")
    print(f"The long job took {seconds:.1f} s when calm, and "
          f"{time.monotonic() - start - seconds:.1f} s with {kills.total()} kills", flush=True)
    if kills.total() < GAPS_IN_LONG_JOB // 2:
        return ["the long job met too few kills; run it on a machine that is otherwise idle"]
    return [] if result == calm else [f"the long job: {result}"]


def soak(options: argparse.Namespace, folder: Path, server: Daemon,
         workers: list[Daemon]) -> list[str]:
    """Returns the faults that it found."""
    jobs = make_jobs(folder)

    def run(number: int, prefix: str = "out") -> str:
        return run_job(options.bin / "shardmeans", server.address, jobs[number % len(jobs)],
                       folder / f"{prefix}-{number}")

    calm = [run(number, "calm") for number in range(len(jobs))]
    if faults := [result for result in calm if not result.startswith("digest")]:
        return faults
    watched = {"coordinator": server, "spared worker": workers[0]}
    history: dict[str, list[Usage]] = {name: [] for name in watched}
    kills: Counter[Daemon] = Counter()
    for batch in range(BATCHES):
        numbers = range(options.jobs * batch // BATCHES, options.jobs * (batch + 1) // BATCHES)
        victims = [server] * (batch < BATCHES_THAT_KILL_THE_COORDINATOR) + workers[1:]
        with killing(itertools.cycle(victims), options.interval, kills), \
                ThreadPoolExecutor(options.clients) as clients:
            faults += [f"job {number}, {' '.join(jobs[number % len(jobs)])}: {result}"
                       for number, result in zip(numbers, clients.map(run, numbers))
                       if result != calm[number % len(jobs)]]
        time.sleep(1)  # For the last connections to close.
        for name, daemon in watched.items():
            history[name].append(daemon.usage())
        print(f"{numbers.stop:5} jobs, {len(faults)} wrong, {kills.total():3} kills;", "; ".join(
            "{} {:.1f} MiB, {} descriptors".format(name, *history[name][-1]) for name in watched),
            flush=True)
    attempts = server.log.read_text().count('"message":"attempt began"')
    print(f"{attempts - len(jobs)} attempts; the coordinator was killed {kills[server]} times")
    if attempts == len(jobs) + options.jobs:
        faults.append("no kill hit a job; lower --interval")
    return faults + [fault for name in watched for fault in growth(name, history[name])]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--jobs", type=int, default=500, help="in all, beside the long one")
    parser.add_argument("--clients", type=int, default=8, help="at once")
    parser.add_argument("--interval", type=float, default=2, help="seconds between kills")
    parser.add_argument("--bin", type=lambda path: Path(path).resolve(), help="the programs",
                        default=Path(__file__).resolve().parents[1] / "build" / "bin")
    options = parser.parse_args()
    # Attempts are limited as by default, so the long job ends only if progress does not count.
    with start_service(options.bin, 3, memory="512MiB") as service:
        faults = outlast(options, *service)
    if options.jobs > 0:
        with start_service(options.bin, 3, "--max-attempts=1000", memory="512MiB") as service:
            faults += soak(options, *service)
    print("\n".join(faults) or "Every result equals that of a calm run, and nothing grew.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
