"""A job too large to simulate, worked out from one that is not.

Each phase of the simulated job grows by the count of its main arithmetic, and what it sends by the
count of the rows that travel. Whatever else a phase does grows more slowly, and is overcounted.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bench import product
from bench.context import POOL, Context, Row
from bench.results import Bar, Outcome

POINTS, DIMENSIONS, CENTERS = 10**9, 768, 10**7
WORKERS, CORES, MEMORY = 256, 32, "32GiB"
LINK_BYTES_PER_SECOND = 10e9 / 8


@dataclass(frozen=True)
class Sizes:
    n: int
    d: int
    k: int
    summary: int
    cells: int

    @staticmethod
    def of(job: dict[str, Any]) -> "Sizes":
        return Sizes(*(job[name] for name in
                       ("points", "dimensions", "centers", "summary", "pivots")))


Count = Callable[[Sizes], float]

# For each phase, what its work and what its bytes between workers are in proportion to.
_JOIN_OF_SUMMARY: tuple[Count, Count] = (lambda s: s.summary * s.k / s.cells * s.d,
                                         lambda s: s.k * s.d)
GROWTH: dict[str, tuple[Count, Count]] = {
    "load": (lambda s: s.n * s.d, lambda s: 1),
    "cells": (lambda s: s.n * s.cells * s.d, lambda s: s.n * s.d),
    "summary": (lambda s: s.n * s.summary / s.cells * s.d, lambda s: 1),
    "lists": (lambda s: s.summary * s.summary / s.cells * s.d, lambda s: s.summary * s.d),
    "fractional": (lambda s: s.summary, lambda s: s.summary),
    "separate": _JOIN_OF_SUMMARY,
    "prune": _JOIN_OF_SUMMARY,
    "relocate": _JOIN_OF_SUMMARY,
    "refine": (lambda s: s.n * s.k / s.cells * s.d, lambda s: s.k * s.d),
    "labels": (lambda s: s.k * s.d, lambda s: s.k * s.d),
    "write": (lambda s: s.n, lambda s: s.n),
}


def billion(context: Context, outcome: Outcome) -> None:
    """Worked out from a simulation: 10⁹ × 768, k=10⁷, on 256 machines of 32 cores and 32 GiB."""
    run = context.simulate(POOL, 64)
    admitted = product.simulate("--rows", POINTS, "--dimensions", DIMENSIONS, "--workers", WORKERS,
                                "--threads", CORES, "--memory", MEMORY,
                                "--problem", f"k: {CENTERS} labeling: LABELING_NEARBY")
    small, large, threads = Sizes.of(run), Sizes.of(admitted), admitted["threads"]
    all_work = all_bytes = 0.0
    for phase in run["phases"]:
        by_work, by_bytes = (count(large) / count(small) for count in GROWTH[phase["name"]])
        work, sent = phase["work"] * by_work, phase["bytes"] * by_bytes
        # Computing and sending are taken not to overlap, and the slowest worker to lag as much.
        seconds = (work / threads + sent / LINK_BYTES_PER_SECOND) / WORKERS
        seconds *= phase["slowest"] / (phase["seconds"] - phase["idle"])
        if phase["name"] == "write":
            seconds += 4 * (large.k * large.d + large.n) / LINK_BYTES_PER_SECOND
        all_work, all_bytes = all_work + work, all_bytes + sent
        outcome.reports[phase["name"]] = {"work": work, "bytes": sent, "seconds": seconds}
        outcome.bars.append(Bar(phase["name"], seconds, scaled=True, simulated=True,
                                note=f"{work / 3600:,.0f} core-hours, {sent / 1e12:.1f} TB"))
    outcome.note("Threads that admission grants each worker", threads)
    outcome.note("Work", all_work / 3600, "core-hours")
    outcome.note("Sent", all_bytes / 1e12, "TB")
    outcome.note("Time", sum(bar.value for bar in outcome.bars) / 60, "min")


ROWS: list[Row] = [billion]
