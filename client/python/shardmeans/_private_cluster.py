"""A coordinator and workers on this machine, which end with this process."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
import threading
import weakref

from shardmeans._client import Client
from shardmeans._errors import Error
from shardmeans._programs import find_program

PROGRAM = "shardmeans"


class PrivateCluster:
    """Runs `shardmeans cluster`. Close it, or use it in `with`. `client` is connected to it.

    Args:
        workers: Worker processes.
        threads: Threads for each worker.
        memory: Memory for each worker, in bytes or as text such as "256MiB".
        scratch_dir: Where points that do not fit in that memory are kept; by default $TMPDIR.
        scratch_limit: The most that each worker keeps there, given as `memory` is.
        simd: The best vector instructions that the workers may use, such as "avx2".
        program: The command line client, by name on the PATH or by path.

    What is left out is chosen from the machine.
    """

    def __init__(self, *, workers: int | None = None, threads: int | None = None,
                 memory: int | str | None = None,
                 scratch_dir: str | os.PathLike[str] | None = None,
                 scratch_limit: int | str | None = None, simd: str | None = None,
                 program: str | os.PathLike[str] = PROGRAM) -> None:
        path = find_program(program)
        if path is None:
            raise Error("FAILED_PRECONDITION",
                        f"a private cluster needs the program {os.fspath(program)}, which was not "
                        "found; add its folder to the PATH, or name a server in SHARDMEANS_SERVER")
        settings = {"workers": workers, "threads": threads, "memory": memory,
                    "scratch-dir": scratch_dir and os.fspath(scratch_dir),
                    "scratch-limit": scratch_limit, "simd": simd}
        flags = [f"--{name}={value}" for name, value in settings.items() if value is not None]
        with tempfile.TemporaryFile("w+") as messages:
            # The cluster ends when its standard input does. In a session of its own, it survives
            # the Ctrl-C that interrupts one fit.
            self._process = subprocess.Popen(
                [path, "cluster", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                stderr=messages, start_new_session=True)
            self._stop = weakref.finalize(self, _stop, self._process, os.getpid())
            assert self._process.stdout is not None
            if not (line := self._process.stdout.readline()):
                self._stop()
                messages.seek(0)
                raise Error("UNAVAILABLE", f"the cluster did not start: {messages.read().strip()}")
        access = json.loads(line)
        self.client = Client(access["server"], token=access["token"], reconnect_timeout=0,
                             use_proxy=False)
        self.client._owner = self

    def close(self) -> None:
        """Stops the processes, and deletes their datasets and jobs."""
        self.client.close()
        self._stop()

    def __enter__(self) -> PrivateCluster:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _stop(process: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() != owner:
        return
    process.terminate()  # A forked child may be holding its standard input open.
    process.communicate()


_shared: dict[int, PrivateCluster] = {}
_shared_lock = threading.Lock()


def shared_client() -> Client:
    """The client of this process's own cluster, which is started if it is not running."""
    with _shared_lock:
        cluster = _shared.get(os.getpid())
        if cluster is None or cluster._process.poll() is not None:
            cluster = _shared[os.getpid()] = PrivateCluster()
        return cluster.client
