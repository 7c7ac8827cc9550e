"""The rows on speed. A row's docstring is its title."""

import dataclasses
import os

import numpy as np

from bench import check, peers, product
from bench.context import PATCHES, Context, Mode, Row, Work
from bench.results import Bar, Outcome, show

FASHION = Work("fashion", 70_000, 1024)
TOPICS = Work("topics", 90_000, 4096)

# What the peers reached in full runs. Only a run that cuts them short judges by these.
RECORDED_FAISS_COST = 1.7908e11  # On PATCHES.
RECORDED_FAISS_COST_16K = 1.4724e11  # The same at k=16,384.
RECORDED_SKLEARN_COST = 6.640e10  # On FASHION.

SHORT_ITERATIONS = 2


def _flat_pass_gflop(context: Context, work: Work) -> float:
    return 2 * context.points(work).size * context.sized(work).k / 1e9


def _matrix_rows(context: Context) -> int:
    return 256 if context.mode is Mode.TINY else 4096


def _ours(context: Context, outcome: Outcome, work: Work, *flags: str) -> tuple[float, float]:
    """Records a fit with exact labels, as by default, and returns its time and its cost."""
    label = " ".join(("shardmeans", *flags))
    fit = context.timed_fit(work, *flags, labels="exact")
    cost = check.cost_of(context.points(work), fit.array("centers"), fit.array("labels"))
    outcome.reports[label] = fit.report
    _record(outcome, label, fit.seconds, cost, ours=True)
    return fit.seconds, cost


def _record(outcome: Outcome, label: str, seconds: float, cost: float, ours: bool = False) -> None:
    outcome.note(f"{label}: time", seconds, "s")
    outcome.note(f"{label}: cost", cost)
    outcome.bars.append(Bar(label, seconds, f"cost {show(cost)}", ours))


def _faiss(context: Context, outcome: Outcome, work: Work, in_full: bool) -> peers.Training:
    iterations = peers.ITERATIONS if in_full else SHORT_ITERATIONS
    faiss = peers.train_faiss(context.points(work), context.sized(work).k, iterations)
    if faiss.cost is None:
        how = f"{iterations} iterations scaled to {peers.ITERATIONS}"
        outcome.note(f"faiss: time, {how}", faiss.seconds, "s")
        outcome.bars.append(Bar("faiss", faiss.seconds, how, ours=False, scaled=True))
    else:
        _record(outcome, "faiss", faiss.seconds, faiss.cost)
    return faiss


def _faiss_cost(faiss: peers.Training, recorded: float) -> tuple[str, float]:
    """A name for the cost to compare with, and that cost."""
    if faiss.cost:
        return "faiss's", faiss.cost
    return f"faiss's recorded {show(recorded)}", recorded


def _flat_lloyd(context: Context, outcome: Outcome, work: Work, seconds: float) -> None:
    """The products alone of a Lloyd that meets every pair, at sgemm's best rate on all cores."""
    rate = peers.sgemm_rate(1024, _matrix_rows(context))
    flat = peers.ITERATIONS * _flat_pass_gflop(context, work) / rate
    how = f"{peers.ITERATIONS} passes at sgemm's {rate:.0f} GFLOP/s"
    outcome.note(f"Flat Lloyd's products: {how}", flat, "s")
    outcome.note("Speed against those", flat / seconds, "×")
    outcome.bars.append(Bar("flat Lloyd's products", flat, how, ours=False, scaled=True))


def patches(context: Context, outcome: Outcome) -> None:
    """Image patches, 1,120,000 × 144, k=4,096."""
    fast = _ours(context, outcome, PATCHES, "--effort", "fast")
    default = _ours(context, outcome, PATCHES)
    _flat_lloyd(context, outcome, PATCHES, default[0])
    faiss = _faiss(context, outcome, PATCHES, context.mode is Mode.FULL)
    theirs, their_cost = _faiss_cost(faiss, RECORDED_FAISS_COST)
    for effort, (seconds, cost), speed, ratio in (("Default", default, 40, 0.993),
                                                  ("Fast", fast, 70, 1.01)):
        outcome.at_least(f"{effort} effort: speed against faiss",
                         faiss.seconds / seconds, speed, "×")
        outcome.at_most(f"{effort} effort: cost over {theirs}", cost / their_cost, ratio)


def patches_16k(context: Context, outcome: Outcome) -> None:
    """Image patches, 1,120,000 × 144, k=16,384."""
    work = dataclasses.replace(PATCHES, k=16_384)
    seconds, cost = _ours(context, outcome, work)
    _flat_lloyd(context, outcome, work, seconds)
    faiss = _faiss(context, outcome, work, context.mode is Mode.FULL)
    outcome.at_least("Speed against faiss", faiss.seconds / seconds, 80, "×")
    outcome.at_most("Cost", cost, 1.450e11)
    theirs, their_cost = _faiss_cost(faiss, RECORDED_FAISS_COST_16K)
    outcome.note(f"Cost over {theirs}", cost / their_cost)


def fashion(context: Context, outcome: Outcome) -> None:
    """Fashion-MNIST, 70,000 × 784, k=1,024."""
    seconds, cost = _ours(context, outcome, FASHION)
    _flat_lloyd(context, outcome, FASHION, seconds)
    faiss = _faiss(context, outcome, FASHION, in_full=True)
    theirs, their_cost = f"recorded {show(RECORDED_SKLEARN_COST)}", RECORDED_SKLEARN_COST
    if context.mode is Mode.FULL:
        their_seconds, their_cost = peers.train_sklearn(context.points(FASHION), FASHION.k)
        _record(outcome, "scikit-learn", their_seconds, their_cost)
        theirs = "with one start"
    outcome.at_least("Speed against faiss", faiss.seconds / seconds, 8, "×")
    outcome.at_most(f"Cost over scikit-learn's {theirs}", cost / their_cost, 1)


def _against_sklearn(context: Context, outcome: Outcome, k: int) -> None:
    work = dataclasses.replace(FASHION, k=k)
    seconds, cost = _ours(context, outcome, work)
    their_seconds, their_cost = peers.train_sklearn(context.points(work), context.sized(work).k)
    _record(outcome, "scikit-learn", their_seconds, their_cost)
    outcome.at_least("Speed against scikit-learn with one start", their_seconds / seconds, 1, "×")
    outcome.at_most("Cost over scikit-learn's", cost / their_cost, 1)


def fashion_10(context: Context, outcome: Outcome) -> None:
    """Fashion-MNIST, k=10."""
    _against_sklearn(context, outcome, 10)


def fashion_100(context: Context, outcome: Outcome) -> None:
    """Fashion-MNIST, k=100."""
    _against_sklearn(context, outcome, 100)


def labels(context: Context, outcome: Outcome) -> None:
    """Exact labels for the patches at k=4,096."""
    exact = context.timed_fit(PATCHES, labels="exact")
    rate = product.kernel_rates(144, _matrix_rows(context))["chosen"] * len(os.sched_getaffinity(0))
    outcome.reports["exact"] = exact.report
    outcome.note("Time with exact labels", exact.seconds, "s")
    outcome.at_most(f"Time added, against one flat pass at the kernel's {rate:,.0f} GFLOP/s",
                    exact.seconds - context.timed_fit(PATCHES).seconds,
                    _flat_pass_gflop(context, PATCHES) / rate, "s")
    context.verify(PATCHES, exact, outcome)


def startup(context: Context, outcome: Outcome) -> None:
    """150 points, k=3."""
    fit = context.timed_fit(Work("three-groups", 150, 3))
    outcome.reports["fit"] = fit.report
    outcome.at_most("Time, with the private cluster's start and stop", fit.seconds, 0.1, "s")


def plane(context: Context, outcome: Outcome) -> None:
    """10 million points in the plane, k=1,000,000, exact labels."""
    work = Work("plane", 10_000_000, 1_000_000)
    fit = context.timed_fit(work, labels="exact")
    outcome.reports["fit"] = fit.report
    outcome.at_most("Time", fit.seconds, 120, "s")
    context.verify(work, fit, outcome)


def shorelines(context: Context, outcome: Outcome) -> None:
    """The world's shorelines, 10,995,687 points in the plane, exact labels."""
    for k in (1000, 100_000):
        work = Work("shorelines", 10_995_687, k)
        fit = context.timed_fit(work, labels="exact")
        outcome.reports[f"k={k}"] = fit.report
        _record(outcome, f"k={k:,}", fit.seconds, fit.report["cost"], ours=True)
        context.verify(work, fit, outcome)


def topics(context: Context, outcome: Outcome) -> None:
    """Like a text encoder's output, 90,000 × 512, k=4,096."""
    seconds, cost = _ours(context, outcome, TOPICS)
    faiss = _faiss(context, outcome, TOPICS, context.mode is Mode.FULL)
    outcome.at_least("Speed against faiss", faiss.seconds / seconds, 26, "×")
    if faiss.cost:
        outcome.at_most("Cost over faiss's", cost / faiss.cost, 1)


def simd(context: Context, outcome: Outcome) -> None:
    """Each AVX set against the processor's best: 90,000 × 512, k=4,096, exact labels."""
    best = context.timed_fit(TOPICS, labels="exact")
    seen = set()
    for flags in [(), *(("--simd", limit) for limit in ("avx512", "avx-vnni", "avx2"))]:
        fit = context.timed_fit(TOPICS, *flags, labels="exact")
        [name] = fit.report["instruction_sets"]
        if name in seen:  # The processor lacks that set.
            continue
        seen.add(name)
        outcome.reports[name] = fit.report
        outcome.note(f"{name}: time", fit.seconds, "s")
        outcome.bars.append(Bar(name, fit.seconds))
        if flags:
            outcome.at_most(f"{name}: time against the best", fit.seconds / best.seconds, 1.8, "×")
            outcome.at_most(f"{name}: files that differ", fit.files_unlike(best), 0)


def kernel(context: Context, outcome: Outcome) -> None:
    """Nearest of 4,096 centers on one core, at 2d operations a pair."""
    outcome.bar_unit = "GFLOP/s"
    for d in (144, 784):
        sgemm = peers.sgemm_rate(d, _matrix_rows(context), threads=1)
        rates = product.kernel_rates(d, _matrix_rows(context))
        outcome.note(f"d={d}: sgemm", sgemm, "GFLOP/s")
        outcome.bars.append(Bar(f"d={d}: sgemm", sgemm, ours=False))
        for name, label in (("float32", "float32 products"), ("chosen", "as chosen at run time")):
            outcome.at_least(f"d={d}: {label}, against sgemm", 100 * rates[name] / sgemm, 80, "%")
            outcome.bars.append(Bar(f"d={d}: {label}", rates[name]))


def two_workers(context: Context, outcome: Outcome) -> None:
    """Two workers against one, a thread each, on the patches at k=4,096."""
    one, two = (context.timed_fit(PATCHES, "--workers", count, "--threads", 1) for count in (1, 2))
    for label, fit in (("One worker", one), ("Two workers", two)):
        outcome.reports[label] = fit.report
        outcome.note(label, fit.seconds, "s")
        outcome.bars.append(Bar(label, fit.seconds))
    outcome.at_least("Speedup", one.seconds / two.seconds, 1.7, "×")


def estimate(context: Context, outcome: Outcome) -> None:
    """Estimates for twenty values of k from 5 to 4,096, on the patches."""
    values = np.unique(np.geomspace(5, context.sized(PATCHES).k, 20).round().astype(int))
    fit = context.timed_fit(PATCHES)
    curve = context.run("estimate", PATCHES, "-k", ",".join(map(str, values)))
    outcome.reports["estimate"] = curve.report
    outcome.at_most("Time, against two fits at the largest", curve.seconds, 2 * fit.seconds, "s")
    outcome.note("Estimate over the fit's cost, at the largest",
                 curve.report["estimates"][-1]["estimate"] / fit.report["cost"])


ROWS: list[Row] = [patches, patches_16k, fashion, fashion_10, fashion_100, labels, startup, plane,
                   shorelines, topics, simd, kernel, two_workers, estimate]
