"""Prints the table of docs/paper.md: the paper's method beside the tuned one.

Run it as `/usr/bin/python3 -m bench.paper`, after scripts/build.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from bench import data, product
from bench.results import describe_machine, show

WORKERS = 2
PLANTED = "planted"

# A data set, its rows, k and the power.
CASES = [
    ("fashion", 70_000, 1024, 2),
    ("plane", 2_000, 200, 2),
    ("plane", 200_000, 200, 2),
    ("plane", 200_000, 200, 1),
    (PLANTED, 20_000, 100, 2),
]
COLUMNS = ["Data", "n × d", "k", "z", "Method", "Centers", "Cost", "Estimate", "Rounds", "Seconds",
           "MiB"]


def plant(folder: Path, rows: int, groups: int) -> Path:
    """Normal groups in 200 dimensions that lie 1e12 times farther apart than they are wide."""
    random = np.random.default_rng(0)
    means = random.normal(scale=1e12, size=(groups, 200))
    path = folder / f"{PLANTED}.npy"
    np.save(path, means[np.arange(rows) % groups] + random.normal(size=(rows, 200)))
    return path


def figures(run: product.Run) -> list[object]:
    report = run.report
    return [report["method"], show(report["centers"]), f"{report['cost']:.3g}",
            f"{report['estimate']:.2g}", report["rounds"], f"{run.seconds:.1f}",
            round(report["peak_worker_bytes"] / 2**20)]


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="DATA", help="default: all data sets")
    parser.add_argument("--data", type=Path, default=product.ROOT / "build/bench/data",
                        metavar="DIR", help="where the inputs are kept")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {case[0] for case in CASES}:
        parser.error(f"no data set is called {min(unknown)}")
    print(f"Measured on {describe_machine()}, with {WORKERS} workers.\n")
    print_row(*COLUMNS)
    print_row(*("---" if column in ("Data", "Method") else "--:" for column in COLUMNS))
    with tempfile.TemporaryDirectory(prefix="shardmeans-bench-") as folder:
        scratch = Path(folder)
        for name, rows, k, power in CASES:
            if arguments.names and name not in arguments.names:
                continue
            file = (plant(scratch, rows, k) if name == PLANTED
                    else data.make(arguments.data.resolve(), name, rows))
            case = [name, f"{rows:,} × {data.load(file).shape[1]}", f"{k:,}", str(power)]
            for method in ("paper", "tuned"):
                run = product.run(scratch, "fit", file, "-k", k, "--power", power,
                                  "--method", method, "--workers", WORKERS)
                print_row(*case, *figures(run))
                case = [""] * len(case)


if __name__ == "__main__":
    main()
