"""The rows on choosing among sites. A row's docstring is its title."""

import numpy as np

from bench.context import Context, Row, Work
from bench.results import Outcome


def matrix(context: Context, outcome: Outcome) -> None:
    """Distances from 100,000 places on coasts to 2,000 of them, k=100, 4 workers of 256 MiB."""
    work = Work("coast-distances", 100_000, 100)
    distances = context.points(work)
    distances.max()
    fit = context.fit(work, "--metric", "precomputed", "--certify", "--memory", "256MiB",
                      "--workers", context.workers(4))
    outcome.reports["shardmeans"] = fit.report
    cost = distances[:, fit.array("center_rows").ravel()].min(axis=1).sum(dtype=np.float64)
    error = abs(fit.report["cost"] / cost - 1)
    outcome.at_most("Time", fit.seconds, 60, "s")
    outcome.at_most("Relative error of the reported cost", float(f"{error:.1e}"), 1e-5)
    outcome.at_most("Cost over the lower bound", cost / fit.report["lower_bound"], 1.01, "×")


ROWS: list[Row] = [matrix]
