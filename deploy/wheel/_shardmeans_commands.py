"""The commands that the platform wheel installs. Each becomes the program of its name.

It lies outside the package, since importing that takes longer than many a command.
"""

import os
import signal
import sys


def _become(program: str) -> None:
    # Python ignores these signals, and a program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    path = os.path.join(os.path.dirname(__file__), "shardmeans", "_bundle", "bin", program)
    os.execv(path, [path, *sys.argv[1:]])


def client() -> None:
    _become("shardmeans")


def server() -> None:
    _become("shardmeans-server")


def worker() -> None:
    _become("shardmeans-worker")
