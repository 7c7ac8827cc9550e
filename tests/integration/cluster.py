"""Real coordinator and worker processes on free loopback ports."""

import json
import os
import pathlib
import re
import select
import signal
import subprocess
import time
import urllib.error
import urllib.request

ROOT = pathlib.Path(__file__).resolve().parents[2]
BIN = pathlib.Path(os.environ.get("SHARDMEANS_BIN", ROOT / "build" / "bin")).resolve()
# For anything that should happen at once. It is generous, for a loaded machine.
PATIENCE = 120


def wait_until(condition, seconds=PATIENCE, pause=0.02):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(pause)
    return value


def clean_environment(**variables):
    """This process's environment without the settings of the user who runs the tests."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("SHARDMEANS_", "AWS_"))}
    return {**kept, **variables}


def as_flags(settings):
    """max_attempts=2 is --max-attempts=2; True is a bare switch, and None is left out."""
    return [
        "--" + name.replace("_", "-") + ("" if value is True else f"={value}")
        for name, value in settings.items() if value is not None
    ]


def fetch(address, path):
    """The status and the body of a GET."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        response = opener.open(f"http://{address}{path}", timeout=PATIENCE)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        return response.status, response.read().decode()


def run_daemon(program, environment=None, **flags):
    """The exit status and the errors of a daemon that is expected not to start."""
    flags = {"listen": "127.0.0.1:0", "metrics": "off", "lifeline_fd": 0, **flags}
    done = subprocess.run(
        [BIN / program, *as_flags(flags)], stdin=subprocess.DEVNULL, capture_output=True, text=True,
        env=clean_environment(**(environment or {})), timeout=PATIENCE)
    return done.returncode, done.stderr


class Daemon:
    """One process, which can be stopped and started again with the same `flags`.

    `address` and `metrics_address` are known once it is ready. `wrapper` is a command that runs it.
    """

    def __init__(self, program, log_path, flags, wrapper=()):
        self.command = [*wrapper, BIN / program]
        self.log_path = log_path
        self.flags = flags
        self.process = None
        self.address = None
        self.metrics_address = None
        self._ready = None

    def start(self, wait=True):
        ready, theirs = os.pipe()
        self._ready = os.fdopen(ready)
        with open(self.log_path, "ab") as log:
            # Its lifeline is a pipe from this process, so it ends even if the tests are killed.
            self.process = subprocess.Popen(
                [*self.command, *as_flags(self.flags), f"--ready-fd={theirs}", "--lifeline-fd=0"],
                stdin=subprocess.PIPE, stdout=log, stderr=log, pass_fds=[theirs],
                env=clean_environment())
        os.close(theirs)
        return self.wait_ready() if wait else self

    def wait_ready(self):
        """A coordinator is ready when it serves, and a worker when it has joined."""
        waiting = select.poll()
        waiting.register(self._ready, select.POLLIN)
        line = self._ready.readline() if waiting.poll(PATIENCE * 1000) else ""
        assert line, "the process did not start:\n" + self.log_path.read_text()
        addresses = json.loads(line)
        self.address, self.metrics_address = addresses["listen"], addresses["metrics"]
        return self

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(how)
        self.process.send_signal(signal.SIGCONT)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            self.process.stdin.close()
            self._ready.close()

    def kill(self):
        self.stop(signal.SIGKILL)

    def signal(self, number):
        self.process.send_signal(number)

    def log(self):
        """The entries so far, of all runs."""
        return [json.loads(line) for line in self.log_path.read_text().split("\n")[:-1]]

    def logged(self, message):
        return [entry for entry in self.log() if entry["message"] == message]

    def http(self, path):
        """The status and the body of a GET from the metrics port."""
        return fetch(self.metrics_address, path)

    def peak_resident_bytes(self):
        status = pathlib.Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024

    def metric(self, series):
        """The sum of a metric over its labels, or one series such as 'jobs{state="QUEUED"}'."""
        samples = [line.rsplit(" ", 1) for line in self.http("/metrics")[1].splitlines()]
        name = "shardmeans_" + series
        return sum(float(value) for key, value in samples if name in (key, key.split("{")[0]))


class Cluster:
    """A coordinator, `server`, and its `workers`. Keyword arguments are flags."""

    def __init__(self, folder, wrapper=(), **flags):
        folder.mkdir(exist_ok=True)
        self.folder = folder
        self.workers = []
        defaults = {"listen": "127.0.0.1:0", "metrics": "127.0.0.1:0",
                    "state_dir": folder / "state"}
        self.server = Daemon(
            "shardmeans-server", folder / "server.log", {**defaults, **flags}, wrapper).start()
        self.address = self.server.address
        self.state_dir = self.server.flags["state_dir"]
        # A coordinator that is started again must be where its workers and clients look for it.
        self.server.flags["listen"] = self.address

    def add_workers(self, count=1, wait=True, wrapper=(), **flags):
        """Returns the new workers, by default once they have joined."""
        defaults = {"server": self.address, "memory": "256MiB", "threads": 1}
        for _ in range(count):
            log_path = self.folder / f"worker-{len(self.workers)}.log"
            worker = Daemon("shardmeans-worker", log_path, {**defaults, **flags}, wrapper)
            self.workers.append(worker.start(wait=False))
        added = self.workers[len(self.workers) - count:]
        return [worker.wait_ready() for worker in added] if wait else added

    def close(self):
        """Stops every process, and fails if one has crashed or does not stop cleanly."""
        daemons = [*self.workers, self.server]
        for daemon in daemons:
            daemon.process.terminate()
        statuses = [daemon.stop() for daemon in daemons]
        for daemon, status in zip(daemons, statuses):
            # SIGTERM ends a process that has only just been started.
            assert status in (0, -signal.SIGKILL, -signal.SIGTERM), (
                f"status {status}:\n{daemon.log_path.read_text()}")
