"""Checks that the given C++ files include only what their folder may depend on."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

RPC = ("grpc/", "grpcpp/", "common/rpc/")
PROTOS = ("shardmeans/", "google/")

# What files under each folder must not include.
FORBIDDEN = {
    "": ("../",),
    "common/": ("formats/", "server/", "worker/", "client/", "tests/", "bench/"),
    "formats/": ("server/", "worker/", "client/", "tests/", "bench/", *RPC, *PROTOS),
    "server/": ("worker/", "client/", "tests/", "bench/"),
    "server/plans/": ("server/api/", "server/jobs/", "server/cluster/", "sqlite3.h", *RPC),
    "worker/": ("server/", "client/", "tests/", "bench/"),
    "worker/steps/": RPC,
    "worker/kernels/": ("worker/runtime/", "worker/steps/", "formats/", *RPC, *PROTOS),
    "client/": ("server/", "worker/", "shardmeans/cluster/", "tests/", "bench/"),
}

INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)')


def faults(path: str) -> Iterator[str]:
    for number, line in enumerate(Path(path).read_text().splitlines(), 1):
        if not (include := INCLUDE.match(line)):
            continue
        for folder, forbidden in FORBIDDEN.items():
            if path.startswith(folder) and include[1].startswith(forbidden):
                yield f"{path}:{number}: {folder or 'a file'} must not include {include[1]}"


if __name__ == "__main__":
    sys.exit("\n".join(fault for path in sys.argv[1:] for fault in faults(path)) or 0)
