"""A coordinator and workers, whose processes can be killed and started again."""

import contextlib
import json
import os
import re
import subprocess
import tempfile
import urllib.request
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    resident_mib: float
    descriptors: int


class Host(NamedTuple):
    address: str = "127.0.0.1"
    launcher: tuple[str, ...] = ()  # The start of a command that runs a program there.


class Daemon:
    """A process that ends with this one, and comes back at the same address when it is killed."""

    def __init__(self, program: Path, log: Path, *flags: str, host: Host = Host()) -> None:
        self.command = [*host.launcher, str(program), *flags, "--metrics=127.0.0.1:0",
                        "--lifeline-fd=0", "--ready-fd=1", *(["--insecure"] * (host != Host()))]
        self.log = log
        self.address = f"{host.address}:0"
        self.start()

    def start(self) -> None:
        with open(self.log, "ab") as log:
            self.process = subprocess.Popen([*self.command, f"--listen={self.address}"],
                                            stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                            stderr=log)
        assert self.process.stdout
        if not (line := self.process.stdout.readline()):
            raise RuntimeError(f"{self.command[0]} did not start: {self.log.read_text()[-2000:]}")
        addresses = json.loads(line)
        self.address, self.metrics = addresses["listen"], addresses["metrics"]

    def kill(self) -> None:
        ended = self.process.poll()
        self.process.kill()
        self.process.communicate()
        if ended is not None:
            raise RuntimeError(f"{self.command[0]} ended by itself, with status {ended}")

    def metric(self, name: str) -> float:
        """The sum of a metric over its labels."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{self.metrics}/metrics") as response:
            text = response.read().decode()
        return sum(map(float, re.findall(rf"^shardmeans_{name}(?:{{.*}})? (.*)$", text, re.M)))

    def usage(self) -> Usage:
        folder = Path(f"/proc/{self.process.pid}")
        pages = int((folder / "statm").read_text().split()[1])
        return Usage(pages * os.sysconf("SC_PAGESIZE") / 2**20, len(os.listdir(folder / "fd")))


class Service(NamedTuple):
    folder: Path  # It is removed with the service.
    server: Daemon
    workers: list[Daemon]


@contextlib.contextmanager
def start_service(programs: Path, workers: int, *server_flags: str, memory: str,
                  hosts: Sequence[Host] = ()) -> Iterator[Service]:
    """Each worker has one thread. `hosts` has the coordinator's first; by default all are on
    loopback."""
    hosts = hosts or [Host()] * (workers + 1)
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

        def start(host: Host, program: str, *flags: str) -> Daemon:
            daemon = Daemon(programs / program, folder / f"{program}.log", *flags, host=host)
            stack.callback(daemon.kill)
            return daemon

        server = start(hosts[0], "shardmeans-server", f"--state-dir={folder}/state", *server_flags)
        yield Service(folder, server, [
            start(host, "shardmeans-worker", f"--server={server.address}", f"--memory={memory}",
                  "--threads=1") for host in hosts[1:]])
