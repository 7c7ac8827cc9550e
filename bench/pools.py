"""The rows on many workers and threads, and on the simulator that measures most of them.

A row's docstring is its title. All fits here have nearby labels.
"""

import os
from typing import Any

from bench import product
from bench.context import POOL, Context, Mode, Row, Work
from bench.namespaces import slow_hosts
from bench.product import Run
from bench.results import Bar, Outcome
from bench.service import start_service

GB = 1e9
ONE_THREAD = ("--labels", "nearby", "--threads", 1)

# The simulator's flags for the links between two processes of one machine.
LOOPBACK = ("--megabits", 1_000_000, "--latency", "30us", "--one-machine")


def _workers(count: int) -> str:
    return f"{count} worker{'s' * (count != 1)}"


def pool(context: Context, outcome: Outcome) -> None:
    """Simulated: a million directions, k=16,384, on one-core machines at 10 Gbit/s and 0.2 ms."""
    goals = {16: 10, 64: 25}
    one = context.simulate(POOL, 1)
    counts = (1, 2, 4, 16, 64) + (256,) * (context.mode is Mode.FULL)
    runs = {workers: context.simulate(POOL, workers) for workers in counts}
    for workers, run in runs.items():
        label, speedup = _workers(workers), one["seconds"] / run["seconds"]
        outcome.reports[label] = run
        outcome.note(f"{label}: time", run["seconds"], "s")
        if workers in goals:
            outcome.at_least(f"{label}: speedup", speedup, goals[workers], "×")
        note = f"{speedup:.1f} times as fast, {run['bytes'] / GB:.1f} GB in {run['messages']:,}"
        outcome.bars.append(Bar(label, run["seconds"], f"{note} messages" * (workers > 1),
                                simulated=True))
    outcome.at_most("Results that differ from that of one worker",
                    sum(run["checksum"] != one["checksum"] for run in runs.values()), 0)


def tight_pool(context: Context, outcome: Outcome) -> None:
    """Simulated: a million directions, k=16,384, at the least budget admitted without a disk."""
    for workers in (16, 64):
        ample = context.simulate(POOL, workers)
        least = outcome.reports[_workers(workers)] = context.simulate(
            POOL, workers, "--memory", "least")
        outcome.note(f"{workers} workers: that budget", least["budget_bytes"] / 2**20, "MiB")
        outcome.at_most(f"{workers} workers: time over that with ample memory",
                        least["seconds"] / ample["seconds"], 1.5, "×")
        outcome.at_most(f"{workers} workers: results that differ",
                        int(least["checksum"] != ample["checksum"]), 0)


def threads(context: Context, outcome: Outcome) -> None:
    """Simulated: a million directions, k=16,384, on 32 threads; each phase's longest chain."""
    run = outcome.reports["fit"] = context.simulate(POOL, 1, "--threads", 32)
    outcome.bar_unit = "%"
    outcome.note("Time", run["seconds"], "s")
    outcome.note("Its work over that time", run["work"] / run["seconds"], "×")
    for phase in run["phases"]:
        total = phase["plan"] + phase["work"]
        part = 100 * phase["chain"] / total
        outcome.at_most(f"`{phase['name']}`: longest chain, of its work", part, 10, "%")
        outcome.bars.append(Bar(phase["name"], part, f"of {total:.2f} s of work", simulated=True))


def crowd(context: Context, outcome: Outcome) -> None:
    """What real workers add to the processor time: a million directions, k=16,384."""
    context.points(POOL).max()
    one, many, most = (
        context.fit(POOL, *ONE_THREAD, "--workers", context.workers(workers), "--memory", memory)
        for workers, memory in ((1, "12GiB"), (16, "1GiB"), (64, "256MiB")))
    outcome.note("1 worker: processor time", one.processor_seconds, "s")
    for fit, goal in ((many, 1.5), (most, 3)):
        label = _workers(fit.report["workers"])
        outcome.reports[label] = fit.report
        outcome.at_most(f"{label}: times that", fit.processor_seconds / one.processor_seconds,
                        goal, "×")
        sent = sum(phase["bytes"] for phase in fit.report["phases"]) / GB
        if fit is many:
            outcome.at_most(f"{label}: sent", sent, 6, "GB")
        else:
            outcome.note(f"{label}: sent", sent, "GB")
    outcome.at_most("Files that differ", many.files_unlike(one) + most.files_unlike(one), 0)


def _compare(label: str, real: Run, simulated: dict[str, Any], outcome: Outcome) -> None:
    """The times are those of the job itself, without the start of its processes."""
    if real.report["cost"] != simulated["cost"]:
        raise product.Failed(f"{label}: the simulator ran another job")
    ratio = simulated["seconds"] / real.report["seconds"]
    outcome.reports[label] = {"real": real.report, "simulated": simulated}
    outcome.note(f"{label}: real time", real.report["seconds"], "s")
    outcome.note(f"{label}: simulated time over that", ratio, "×")
    outcome.bars += (Bar(label, real.report["seconds"]),
                     Bar("", simulated["seconds"], f"{ratio:.2f} times that", simulated=True))


def loopback(context: Context, outcome: Outcome) -> None:
    """The simulator against real workers on this machine: 200,000 directions, k=4,096."""
    large = Work("directions", 200_000, 4096)
    short_rounds = Work("groups", 4000, 400)  # Thousands of them, so messages take most time.
    for label, work, workers, cores in (("1 worker", large, 1, 1), ("2 workers", large, 2, 1),
                                        ("1 worker of 2 threads", large, 1, 2),
                                        ("2 workers, 4,000 points", short_rounds, 2, 1)):
        if workers * cores > len(os.sched_getaffinity(0)):
            continue
        real = context.timed_fit(work, "--workers", workers, "--threads", cores, labels="nearby")
        _compare(label, real, context.simulate(work, workers, "--threads", cores, *LOOPBACK),
                 outcome)


def slow_links(context: Context, outcome: Outcome) -> None:
    """The simulator against real workers in network namespaces: 50,000 directions, k=1,024."""
    work = Work("directions", 50_000, 1024)
    # In turn the processors, the rate and the latency take most of the time. More workers than
    # cores must spend it waiting, or they would slow each other.
    for workers, megabits, milliseconds in ((2, 1000, 1), (4, 100, 1), (6, 500, 10)):
        with (slow_hosts(workers + 1, megabits, milliseconds / 1000) as hosts,
              start_service(product.BIN.resolve(), workers, "--checkpoint-after=1h",
                            memory="2GiB", hosts=hosts) as service):
            real = context.run("fit", work, "-k", context.sized(work).k, "--labels", "nearby",
                               "--server", service.server.address, launcher=hosts[0].launcher)
        simulated = context.simulate(work, workers, "--megabits", megabits,
                                     "--latency", f"{milliseconds}ms", "--one-machine")
        _compare(f"{workers} at {megabits:,} Mbit/s, {milliseconds} ms", real, simulated, outcome)


ROWS: list[Row] = [pool, tight_pool, threads, crowd, loopback, slow_links]
