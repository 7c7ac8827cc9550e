"""Measures shardmeans beside its peers, and writes results.md, results.json and the charts.

A row that is run again replaces its earlier result in the output folder; other rows are kept.
"""

import argparse
import sys
import time
from pathlib import Path

from bench import (billion, charts, disk, pools, recall, recovery, results, scale, sites, sizes,
                   sources, speed)
from bench.context import Context, Mode, Row
from bench.product import ROOT, Failed

ROWS: dict[str, Row] = {row.__name__.replace("_", "-"): row
                        for part in (speed, recall, sizes, scale, pools, billion, disk, recovery,
                                     sources, sites)
                        for row in part.ROWS}


def row_names(text: str) -> list[str]:
    names = text.split(",")
    if unknown := [name for name in names if name not in ROWS]:
        raise argparse.ArgumentTypeError(f"no row is called {unknown[0]}; see --help")
    return names


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bench/run", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="rows:\n" + "\n".join(f"  {name:14}{row.__doc__}" for name, row in ROWS.items()))
    parser.add_argument("rows", nargs="*", type=row_names, metavar="ROW",
                        help="default: all but container and slow-links")
    parser.add_argument("--skip", type=row_names, default=[], metavar="ROW,...")
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument("--quick", dest="mode", action="store_const", const=Mode.QUICK,
                       help="on patches, time faiss for 2 iterations and scale those up to 25; "
                            "leave out scikit-learn at k=1,024, and large-file unless it is named")
    modes.add_argument("--tiny", dest="mode", action="store_const", const=Mode.TINY,
                       help="check the benchmarks themselves on tiny inputs; no goal is judged")
    modes.add_argument("--redraw", action="store_true", help="only write the table and the charts")
    parser.add_argument("--full-peers", type=row_names, default=[], metavar="ROW,...",
                        help="with --quick, run these rows' peers in full all the same")
    parser.add_argument("--out", type=Path, default=ROOT / "build/bench/results", metavar="DIR",
                        help="default: build/bench/results")
    parser.add_argument("--data", type=Path, default=ROOT / "build/bench/data", metavar="DIR",
                        help="where the inputs are kept, 10 GB in all; default: build/bench/data")
    parser.add_argument("--pool-input", type=Path, metavar="FILE",
                        help="a .npy file in place of the million directions of the rows on pools")
    parser.set_defaults(mode=Mode.FULL)
    return parser.parse_args()


def measure(name: str, context: Context) -> results.Outcome:
    print(f"==> {name}", file=sys.stderr, flush=True)
    outcome = results.Outcome(title=ROWS[name].__doc__ or name, mode=context.mode.value)
    if context.own_file:
        outcome.title = outcome.title.replace("a million directions", context.own_file.name)
    start = time.monotonic()
    try:
        ROWS[name](context, outcome)
    except Failed as failure:
        outcome.error = str(failure)
    outcome.seconds = time.monotonic() - start
    if context.mode is Mode.TINY:
        for figure in outcome.figures:
            figure.met = None
    print(*results.table_lines(outcome), f"({outcome.seconds:.0f} s)", sep="\n", flush=True)
    return outcome


def main() -> int:
    arguments = parse_arguments()
    named = [name for names in arguments.rows for name in names]
    left_out = {"container", "slow-links"}  # They need Docker, and root.
    if arguments.mode is Mode.QUICK:
        left_out.add("large-file")
    usual = [name for name in ROWS if name not in left_out]
    chosen = [] if arguments.redraw else named or usual
    outcomes = results.load(arguments.out)
    broken = False
    with Context.open(arguments.data) as context:
        context.own_file = arguments.pool_input and arguments.pool_input.resolve()
        for name in (name for name in chosen if name not in arguments.skip):
            in_full = arguments.mode is Mode.QUICK and name in arguments.full_peers
            context.mode = Mode.FULL if in_full else arguments.mode
            outcomes[name] = measure(name, context)
            broken |= bool(outcomes[name].error)
            outcomes = {name: outcomes[name] for name in ROWS if name in outcomes}
            results.save(arguments.out, outcomes)
    results.save(arguments.out, outcomes)
    charts.draw_all(arguments.out, outcomes)
    print(f"The results are in {arguments.out}", file=sys.stderr)
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
