"""Packs the bundle twice: into the Python package's wheel, and as a tarball."""

import argparse
import pathlib
import re
import shutil
import sys
import tempfile

from bundle import ROOT, make_bundle, platform_tag, run

# The module that the wheel's commands start in.
_COMMANDS = pathlib.Path(__file__).with_name("_shardmeans_commands.py")
_ENTRY_POINTS = f"""[console_scripts]
shardmeans = {_COMMANDS.stem}:client
shardmeans-server = {_COMMANDS.stem}:server
shardmeans-worker = {_COMMANDS.stem}:worker
"""


def unpack_client(work: pathlib.Path) -> pathlib.Path:
    """Builds the pure wheel from a copy of the source, and returns the folder of its files."""
    source = shutil.copytree(ROOT / "client/python", work / "source",
                             ignore=shutil.ignore_patterns("build", "__pycache__", "*.egg-info"))
    run(sys.executable, "-m", "pip", "wheel", "--no-index", "--no-build-isolation", "--no-deps",
        "--no-cache-dir", "--wheel-dir", work, source)
    run(sys.executable, "-m", "wheel", "unpack", "--dest", work / "wheel", *work.glob("*.whl"))
    return next((work / "wheel").iterdir())


def pack_wheel(files: pathlib.Path, bundle: pathlib.Path, out: pathlib.Path) -> pathlib.Path:
    shutil.copytree(bundle, files / "shardmeans" / "_bundle")
    shutil.copy(_COMMANDS, files)
    info = next(files.glob("*.dist-info"))
    (info / "entry_points.txt").write_text(_ENTRY_POINTS)
    with open(info / "top_level.txt", "a") as modules:
        print(_COMMANDS.stem, file=modules)
    # The programs are not extension modules, so any Python 3 will do.
    tag = f"py3-none-{platform_tag(bundle)}"
    header = (info / "WHEEL").read_text().replace("Root-Is-Purelib: true", "Root-Is-Purelib: false")
    (info / "WHEEL").write_text(re.sub(r"(?m)^Tag: .*$", f"Tag: {tag}", header))
    run(sys.executable, "-m", "wheel", "pack", "--dest-dir", out, files)
    return out / f"{files.name}-{tag}.whl"


def pack_tarball(bundle: pathlib.Path, out: pathlib.Path) -> pathlib.Path:
    path = out / f"{bundle.name}-{platform_tag(bundle)}.tar.gz"
    run("tar", "--create", "--gzip", "--file", path, "--owner=0", "--group=0", "--mode=a+rX",
        "--sort=name", "--directory", bundle.parent, bundle.name)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=pathlib.Path, help="the folder of the built programs")
    parser.add_argument("out", type=pathlib.Path, help="the folder to write to")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        files = unpack_client(pathlib.Path(work))
        bundle = pathlib.Path(work, files.name)  # The package's name and version.
        make_bundle(options.programs, bundle)
        print(pack_wheel(files, bundle, options.out), pack_tarball(bundle, options.out), sep="\n")


if __name__ == "__main__":
    main()
