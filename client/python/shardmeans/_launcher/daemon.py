"""A coordinator or a worker, as a child of this process."""

import contextlib
import dataclasses
import json
import os
import secrets
import select
import subprocess
import tempfile

from shardmeans._errors import Error
from shardmeans._programs import find_program

_START_SECONDS = 60
_STOP_SECONDS = 10
# How much of a daemon's last words an error repeats.
_LOG_BYTES = 2000


@dataclasses.dataclass(frozen=True)
class Keys:
    """The name of one launch, and its tokens. They are made anew for each."""

    name: str = dataclasses.field(default_factory=lambda: secrets.token_hex(8))
    client_token: str = dataclasses.field(default_factory=secrets.token_hex, repr=False)
    cluster_token: str = dataclasses.field(default_factory=secrets.token_hex, repr=False)


def bracketed(host: str) -> str:
    """The host as it is written before a port."""
    return f"[{host}]" if ":" in host else host


class Daemon:
    """It is ready once constructed, and listens at `port`. It ends when this process does."""

    def __init__(self, program: str, bind: str, flags: dict[str, object],
                 tokens: dict[str, str]) -> None:
        """`tokens` maps flags to the contents of their files, which never reach a disk."""
        path = find_program(program)
        if path is None:
            raise Error("FAILED_PRECONDITION",
                        f"the program {program} was not found on {os.uname().nodename}; install "
                        "the wheel that holds the programs there, or add their folder to the PATH")
        with contextlib.ExitStack() as stack:
            log = stack.enter_context(tempfile.TemporaryFile())
            files = {flag: os.memfd_create(flag) for flag in tokens}
            for flag, descriptor in files.items():
                stack.callback(os.close, descriptor)
                os.write(descriptor, tokens[flag].encode())
            settings = {**flags, **{flag: f"/proc/self/fd/{fd}" for flag, fd in files.items()},
                        "listen": f"{bracketed(bind)}:0", "metrics": "off", "log-level": "warning",
                        "ready-fd": 1, "lifeline-fd": 0}
            # The user's variables are meant for another cluster, and would be taken for flags.
            environment = {name: value for name, value in os.environ.items()
                           if not name.startswith("SHARDMEANS_")}
            # In a session of its own, it is spared the terminal's Ctrl-C and ends in order.
            self._process = subprocess.Popen(
                [path, "--insecure",
                 *(f"--{flag}" + ("" if value is True else f"={value}")
                   for flag, value in settings.items())],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=environment,
                pass_fds=list(files.values()), start_new_session=True)
            assert self._process.stdout is not None
            waiting = select.poll()
            waiting.register(self._process.stdout, select.POLLIN)
            line = self._process.stdout.readline() if waiting.poll(1000 * _START_SECONDS) else b""
            if not line:
                self.close()
                log.seek(0)
                raise Error("UNAVAILABLE", f"{program} did not start on {os.uname().nodename}: "
                            + log.read()[-_LOG_BYTES:].decode(errors="replace").strip())
        self.port = int(json.loads(line)["listen"].rpartition(":")[2])

    def is_running(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        self._process.terminate()
        try:
            self._process.communicate(timeout=_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()
