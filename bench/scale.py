"""The rows on scale and memory. A row's docstring is its title."""

import re

import numpy as np

from bench.context import Context, Row, Work
from bench.product import Failed, Run
from bench.results import Bar, Outcome

MIB = 1 << 20
UNITS = {"KiB": 1 << 10, "MiB": MIB, "GiB": 1 << 30}
ROLES = {"shardmeans": "client", "shardmeans-server": "coordinator", "shardmeans-worker": "worker"}


def _peak_mib(fit: Run) -> float:
    return float(fit.report["peak_worker_bytes"] / MIB)


def many_centers(context: Context, outcome: Outcome) -> None:
    """400,000 patches, k=100,000 (55 MiB of centers), on 16 workers of 48 MiB."""
    work = Work("patches", 400_000, 100_000)
    workers = context.workers(16)
    tight = context.fit(work, "--workers", workers, "--threads", 1, "--memory", "48MiB", watch=True)
    ample = context.fit(work)
    outcome.reports = {"tight": tight.report, "ample": ample.report}
    outcome.bar_unit = "MiB"
    for program, role in ROLES.items():
        peaks = [size / MIB for name, size in tight.resident if name == program]
        if len(peaks) != (workers if role == "worker" else 1):
            raise Failed(f"saw {len(peaks)} processes of {program}")
        label = f"largest of {len(peaks)} workers" if len(peaks) > 1 else role
        outcome.at_most(f"Peak resident size: {label}", max(peaks), 144, "MiB")
        outcome.bars.append(Bar(label, max(peaks), "peak resident size"))
    outcome.reports["resident_bytes"] = tight.resident
    outcome.at_most("Most counted memory on a worker", _peak_mib(tight), 48, "MiB")
    outcome.bars.append(Bar("a worker's counted memory", _peak_mib(tight), "at its peak"))
    for name, array in (("centers", tight.array("centers")), ("points", context.points(work))):
        outcome.bars.append(Bar(f"all the {name}", array.nbytes / MIB, ours=False))
    outcome.at_most("Files that differ from those with ample memory", tight.files_unlike(ample), 0)
    outcome.at_most("Cost", tight.report["cost"], 2.09e10)
    outcome.note("Waves", tight.report["waves"])
    outcome.note("Time", tight.seconds, "s")
    outcome.note("Time with ample memory", ample.seconds, "s")
    context.verify(work, tight, outcome)


def _least_budget(context: Context, work: Work, *flags: object) -> int:
    """The bytes that a job asks for when it is refused, or one MiB if it is not."""
    try:
        context.fit(work, *flags, "--memory", "1MiB")
    except Failed as refusal:
        if not (need := re.search(r"needs ([\d.]+) (.iB)", str(refusal))):
            raise
        return round(float(need[1]) * UNITS[need[2]])
    return MIB


def skew(context: Context, outcome: Outcome) -> None:
    """400,000 patches, 90% of them one point, k=1,000, on 4 workers at the least budget."""
    work = Work("skewed", 400_000, 1000)
    flags = ("--workers", 4, "--threads", 1)
    budget = _least_budget(context, work, *flags)
    fit = context.fit(work, *flags, "--memory", f"{budget // 1024}KiB")
    outcome.reports["fit"] = fit.report
    outcome.note("Least budget admitted", budget / MIB, "MiB")
    outcome.at_most("That budget over the most that was held", budget / MIB / _peak_mib(fit), 2)
    outcome.note("Time", fit.seconds, "s")
    context.verify(work, fit, outcome)


def rounds(context: Context, outcome: Outcome) -> None:
    """Rounds until k centers first exist, in 16 dimensions."""
    outcome.bar_unit = "rounds"
    for rows, k in ((20_000, 1000), (200_000, 1000), (2_000_000, 1000), (200_000, 20_000)):
        label = f"n={rows:,}, k={k:,}"
        fit = context.fit(Work("groups", rows, k), "--labels", "none")
        report = outcome.reports[label] = fit.report
        outcome.at_most(label, report["seeding_rounds"], 100)
        outcome.bars.append(Bar(label, report["seeding_rounds"]))
    counts = [bar.value for bar in outcome.bars]
    outcome.note("Most rounds over those of the smallest job", max(counts) / counts[0])


def ten_times(context: Context, outcome: Outcome) -> None:
    """Ten times the points, in 16 dimensions at k=1,000."""
    fits = {rows: context.timed_fit(Work("groups", rows, 1000)) for rows in (200_000, 2_000_000)}
    for rows, fit in fits.items():
        label = f"n={rows:,}"
        outcome.reports[label] = fit.report
        outcome.note(f"{label}: time", fit.seconds, "s")
        outcome.note(f"{label}: most memory on a worker", _peak_mib(fit), "MiB")
        outcome.bars.append(Bar(label, fit.seconds, f"{_peak_mib(fit):.0f} MiB on a worker"))
    small, large = fits.values()
    outcome.at_most("Growth of time", large.seconds / small.seconds, 12, "×")
    outcome.at_most("Growth of memory", _peak_mib(large) / _peak_mib(small), 12, "×")


def large_file(context: Context, outcome: Outcome) -> None:
    """A file over 4 GiB: 1,420,000 × 768, k=2,000, exact labels."""
    work = Work("embeddings", 1_420_000, 2000)
    fit = context.fit(work)
    outcome.reports["fit"] = fit.report
    outcome.at_least("File", context.file(work).stat().st_size / UNITS["GiB"], 4, "GiB")
    outcome.note("Time", fit.seconds, "s")
    context.verify(work, fit, outcome)


def many_workers(context: Context, outcome: Outcome) -> None:
    """64 workers, on 100,000 patches at k=1,000 and fast effort."""
    work = Work("patches", 100_000, 1000)
    many = context.fit(work, "--effort", "fast", "--workers", context.workers(64), "--threads", 1)
    one = context.fit(work, "--effort", "fast", "--workers", 1)
    outcome.reports["fit"] = many.report
    outcome.at_least("Workers that ran the job", many.report["workers"], 64)
    outcome.at_most("Files that differ from those of one worker", many.files_unlike(one), 0)
    outcome.note("Time", many.seconds, "s")


def line(context: Context, outcome: Outcome) -> None:
    """40 million points in one dimension, k=2: more in a cluster than float32 can count."""
    work = Work("line", 40_000_000, 2)
    fit = context.fit(work)
    outcome.reports["fit"] = fit.report
    outcome.note("Time", fit.seconds, "s")
    outcome.at_most("Sizes that differ from a count of the labels",
                    int((np.bincount(fit.array("labels")) != fit.array("sizes")).sum()), 0)
    context.verify(work, fit, outcome)


ROWS: list[Row] = [many_centers, skew, rounds, ten_times, large_file, many_workers, line]
