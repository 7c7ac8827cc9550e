"""What the rows of one run share: the mode, the inputs, and the fits already timed."""

import contextlib
import dataclasses
import enum
import math
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bench import check, data, product
from bench.product import Run
from bench.results import Outcome

# A timing is the median of up to this many runs, as far as they fit into this many seconds.
REPEATS = 3
REPEAT_SECONDS = 20

TINY_DIVISOR = 200

# A simulation first touches this many times its input in memory; simulate/main.cc says why.
WARM_FILES = 2.5


class Mode(enum.Enum):
    FULL = "full"
    QUICK = "quick"
    TINY = "tiny"


@dataclasses.dataclass(frozen=True)
class Work:
    """The first `rows` points of a data set, and a number of centers."""

    name: str
    rows: int
    k: int


PATCHES = Work("patches", 1_120_000, 4096)
POOL = Work("directions", 1_000_000, 16_384)


class Context:
    def __init__(self, inputs: Path, scratch: Path) -> None:
        self.mode = Mode.FULL
        self.own_file: Path | None = None  # In place of POOL's points.
        self._inputs = inputs
        self._scratch = scratch
        self._timed: dict[tuple[object, ...], Run] = {}
        self._simulated: dict[tuple[object, ...], dict[str, Any]] = {}

    @staticmethod
    @contextlib.contextmanager
    def open(inputs: Path) -> Iterator["Context"]:
        with tempfile.TemporaryDirectory(prefix="shardmeans-bench-") as scratch:
            yield Context(inputs.resolve(), Path(scratch))

    def sized(self, work: Work) -> Work:
        """The work that is really done in this mode."""
        if self.mode is not Mode.TINY:
            return work
        return Work(work.name, min(work.rows, max(300, work.rows // TINY_DIVISOR)),
                    min(work.k, max(20, work.k // TINY_DIVISOR)))

    def workers(self, count: int) -> int:
        return min(count, 3) if self.mode is Mode.TINY else count

    def file(self, work: Work) -> Path:
        if work == POOL and self.own_file:
            return self.own_file
        return data.make(self._inputs, work.name, self.sized(work).rows)

    def points(self, work: Work) -> data.Points:
        return data.load(self.file(work))

    def run(self, command: str, work: Work, *flags: object, watch: bool = False,
            launcher: Sequence[str] = ()) -> Run:
        return product.run(self._scratch, command, self.file(work), *flags, watch=watch,
                           launcher=launcher)

    def fit_path(self, path: object, work: Work, variables: dict[str, str]) -> Run:
        """The default fit of the same points in another form or place."""
        return product.run(self._scratch, "fit", path, "-k", self.sized(work).k,
                           variables=variables)

    def fit_points(self, points: data.Points, k: int, *flags: object) -> Run:
        """A fit of points that are no data set."""
        path = self._scratch / "points.npy"
        np.save(path, points)
        return product.run(self._scratch, "fit", path, "-k", k, *flags)

    def fit(self, work: Work, *flags: object, watch: bool = False) -> Run:
        return self.run("fit", work, "-k", self.sized(work).k, *flags, watch=watch)

    def timed_fit(self, work: Work, *flags: object, labels: str = "none") -> Run:
        """A fit with the median time of a few, and its input in the page cache."""
        key = (work, labels, *flags)
        if key not in self._timed:
            self.points(work).max()
            runs = [self.fit(work, "--labels", labels, *flags)]
            if self.mode is not Mode.TINY and REPEATS * runs[0].seconds <= REPEAT_SECONDS:
                runs += (self.fit(work, "--labels", labels, *flags) for _ in range(REPEATS - 1))
            seconds = statistics.median(run.seconds for run in runs)
            self._timed[key] = dataclasses.replace(runs[0], seconds=seconds)
        return self._timed[key]

    def simulate(self, work: Work, workers: int, *flags: object) -> dict[str, Any]:
        """A fit with nearby labels on simulated machines, with its input in the page cache."""
        key = (work, workers, *flags)
        if key not in self._simulated:
            self.points(work).max()
            self._simulated[key] = product.simulate(
                "--input", self.file(work), "--workers", workers, "--steps", *flags,
                "--warm", math.ceil(WARM_FILES * self.file(work).stat().st_size / 2**30),
                "--problem", f"k: {self.sized(work).k} labeling: LABELING_NEARBY")
        return self._simulated[key]

    def verify(self, work: Work, fit: Run, outcome: Outcome) -> None:
        """Compares the cost and the exact labels of a fit with float64."""
        result = self.points(work), fit.array("centers"), fit.array("labels")
        error = abs(fit.report["cost"] / check.cost_of(*result) - 1)
        outcome.at_most("Relative error of the reported cost", float(f"{error:.1e}"), 1e-5)
        wrong, size = check.wrong_labels(*result)
        outcome.at_most(f"Labels that are not the nearest center, of {size:,} checked", wrong, 0)


Row = Callable[[Context, Outcome], None]
