"""Prints the table of docs/paper.md: the paper's method beside the tuned one and scikit-learn.

Run it as `/usr/bin/python3 -m bench.paper`, after scripts/build. Given files of comma-separated
numbers, it measures those instead.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from bench import data, peers, product
from bench.results import describe_machine, show

WORKERS = 2
PLANTED = "planted"

# A data set, its rows, k and the power.
CASES = [
    ("fashion", 5_000, 50, 2),
    ("groups", 20_000, 100, 2),
    ("plane", 2_000, 200, 2),
    ("plane", 100_000, 200, 2),
    ("plane", 100_000, 200, 1),
    (PLANTED, 20_000, 100, 2),
]
COLUMNS = ["Data", "n × d", "k", "z", "Rounded", "Cost", "× `tuned`", "× scikit-learn", "Rounds",
           "MiB"]


def plant(folder: Path, rows: int, groups: int) -> Path:
    """Normal groups in 200 dimensions that lie 1e12 times farther apart than they are wide."""
    random = np.random.default_rng(0)
    means = random.normal(scale=1e12, size=(groups, 200))
    path = folder / f"{PLANTED}.npy"
    np.save(path, means[np.arange(rows) % groups] + random.normal(size=(rows, 200)))
    return path


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def compare(scratch: Path, name: str, file: Path, k: int, power: int) -> None:
    paper, tuned = (product.run(scratch, "fit", file, "-k", k, "--power", power,
                                "--method", method, "--workers", WORKERS)
                    for method in ("paper", "tuned"))
    points = data.load(file)
    report = paper.report
    cost = report["cost"]
    # scikit-learn has no other power.
    over_sklearn = f"{cost / peers.train_sklearn(points, k)[1]:.2f}" if power == 2 else ""
    print_row(name, f"{len(points):,} × {points.shape[1]}", show(k), power,
              show(report["paper"]["rounded_centers"]), f"{cost:.3g}",
              f"{cost / tuned.report['cost']:.2f}", over_sklearn, report["rounds"],
              round(report["peak_worker_bytes"] / 2**20))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="DATA",
                        help="a data set, or a .csv file without a header (default: all data sets)")
    parser.add_argument("-k", type=int, default=50, help="for files (default: %(default)s)")
    parser.add_argument("--data", type=Path, default=product.ROOT / "build/bench/data",
                        metavar="DIR", help="where the inputs are kept")
    arguments = parser.parse_args()
    tables = [name for name in arguments.names if name.endswith(".csv")]
    if unknown := set(arguments.names) - set(tables) - {case[0] for case in CASES}:
        parser.error(f"no data set is called {min(unknown)}")
    print(f"Measured on {describe_machine()}, with {WORKERS} workers.\n")
    print_row(*COLUMNS)
    print_row("---", *["--:"] * (len(COLUMNS) - 1))
    with tempfile.TemporaryDirectory(prefix="shardmeans-bench-") as folder:
        scratch = Path(folder)
        for name, rows, k, power in CASES:
            if arguments.names and name not in arguments.names:
                continue
            file = (plant(scratch, rows, k) if name == PLANTED
                    else data.make(arguments.data.resolve(), name, rows))
            compare(scratch, name, file, k, power)
        for table in tables:
            file = scratch / "table.npy"
            np.save(file, np.loadtxt(table, delimiter=",", ndmin=2))
            compare(scratch, Path(table).stem, file, arguments.k, 2)


if __name__ == "__main__":
    main()
