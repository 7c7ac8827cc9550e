"""The rows on the sizes of clusters. A row's docstring is its title."""

from dataclasses import dataclass

import faiss
import numpy as np

from bench import peers
from bench.context import Context, Row, Work
from bench.data import Points
from bench.results import Bar, Outcome

INDEXED = Work("topics", 90_000, 1024)
QUERIES = 2000
NEIGHBORS = 10
RECALL = 0.9


@dataclass
class Lists:
    """An inverted index, in which each point is filed under its nearest center."""

    scanned: float  # The mean number of points that queries have scanned when they reach RECALL.
    cost: float
    largest: float  # Over the mean size.


class Trial:
    """The last points of a data set are the queries, and the others are indexed."""

    def __init__(self, rows: Points) -> None:
        count = min(QUERIES, len(rows) // 10)
        self.points, self.queries = np.array(rows[:-count]), np.array(rows[-count:])
        self._neighbors = faiss.knn(self.queries, self.points, NEIGHBORS)[1]

    def lists_of(self, centers: Points) -> Lists:
        k, centers = len(centers), np.array(centers, np.float32)
        squared, labels = (found[:, 0] for found in faiss.knn(self.points, centers, 1))
        sizes = np.bincount(labels, minlength=k)
        probed = faiss.knn(self.queries, centers, k)[1]
        turns = np.take_along_axis(probed.argsort(axis=1), labels[self._neighbors], axis=1)
        recalls = np.bincount(turns.ravel(), minlength=k).cumsum() / turns.size
        scanned = np.interp(RECALL, recalls, sizes[probed].cumsum(axis=1).mean(axis=0))
        return Lists(float(scanned), float(squared.sum(dtype=float)), sizes.max() / sizes.mean())


def index(context: Context, outcome: Outcome) -> None:
    """An index of 90,000 embedding-like vectors, k=1,024, at 90% recall of the 10 nearest."""
    trial, k = Trial(context.points(INDEXED)), context.sized(INDEXED).k
    model = faiss.Kmeans(trial.points.shape[1], k, niter=peers.ITERATIONS,
                         min_points_per_centroid=1)
    model.train(trial.points)
    theirs = trial.lists_of(model.centroids)
    outcome.bar_unit = "points"
    outcome.bars.append(Bar("faiss", theirs.scanned, ours=False))
    outcome.note("faiss: largest list over the mean", theirs.largest, "×")

    plain, balanced = (context.fit_points(trial.points, k, *flags)
                       for flags in ((), ("--balance",)))
    for label, fit in (("shardmeans", plain), ("shardmeans --balance", balanced)):
        lists = trial.lists_of(fit.array("centers"))
        outcome.reports[label] = fit.report
        outcome.bars.append(Bar(label, lists.scanned))
        for name, value, goal in (
                ("points scanned, over faiss's", lists.scanned / theirs.scanned, 0.93),
                ("cost over faiss's", lists.cost / theirs.cost, 1),
                ("largest list over the mean", lists.largest, 2)):
            if fit is plain:
                outcome.note(f"{label}: {name}", value)
            else:
                outcome.at_most(f"{label}: {name}", value, goal)
    outcome.at_most("Time with --balance, over that without", balanced.seconds / plain.seconds,
                    1.5, "×")


def equal_sizes(context: Context, outcome: Outcome) -> None:
    """A million points in the plane in 1,000 equal clusters."""
    work = Work("plane", 1_000_000, 1000)
    sized = context.sized(work)
    capacity = -(-sized.rows // sized.k)
    plain, capped = (context.timed_fit(work, *flags, labels="exact")
                     for flags in ((), ("--capacity", capacity)))
    outcome.reports["capacity"] = capped.report
    outcome.note("Time", capped.seconds, "s")
    outcome.at_most("Time, over that without a capacity", capped.seconds / plain.seconds, 5, "×")
    outcome.at_most("The largest cluster", int(np.bincount(capped.array("labels")).max()), capacity)
    outcome.note("Cost, over that without a capacity", capped.report["cost"] / plain.report["cost"])


ROWS: list[Row] = [index, equal_sizes]
