"""Usage: tidy.py BUILD_FOLDER FILE...

Runs clang-tidy on the translation units of a unity build that hold the given files, in parallel.
"""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path


def sources_of(unit: Path) -> set[Path]:
    if unit.parent.name != "Unity":
        return {unit}
    return {Path(name) for name in re.findall(r'#include "(.+)"', unit.read_text())}


def choose_units(build: Path, files: set[Path]) -> list[Path]:
    """The units that cover the sources among `files`, largest first.

    A source that the build leaves out is its own unit, for which clang-tidy infers the flags.
    """
    commands = json.loads((build / "compile_commands.json").read_text())
    units = {Path(command["file"]) for command in commands}
    covered = {unit: held for unit in units if (held := sources_of(unit) & files)}
    for source in files.difference(*covered.values()):
        if source.suffix == ".cc":
            covered[source] = {source}
    return sorted(covered, key=lambda unit: -sum(file.stat().st_size for file in covered[unit]))


def is_clean(build: Path, files: set[Path], unit: Path) -> bool:
    # To clang-tidy, a source that a unity file includes is a header.
    folders = sorted({re.escape(str(file.parent)) for file in files})
    result = subprocess.run(
        ["clang-tidy", "--quiet", "-p", build, "--config-file=.clang-tidy",
         f"--header-filter=^({'|'.join(folders)})/", unit],
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode != 0:
        print(result.stdout, end="", flush=True)
    return result.returncode == 0


def main() -> int:
    build = Path(sys.argv[1])
    files = {Path(name).resolve() for name in sys.argv[2:]}
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        clean = list(pool.map(partial(is_clean, build, files), choose_units(build, files)))
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
